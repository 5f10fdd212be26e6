//! A cactus plot in SVG: how many goals are decided within each time.

use crate::batch::Results;

const WIDTH: f64 = 720.0;
const HEIGHT: f64 = 280.0;
const LEFT: f64 = 64.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 44.0;

/// Times are drawn between these powers of ten.
const EXPONENTS: (f64, f64) = (-5.0, 5.0);

/// The logarithms of the decided goals' times, in order.
fn curve(results: &Results) -> Vec<f64> {
    let decided = results.records.values().filter(|record| record.verdict.is_decided());
    let mut times: Vec<f64> = decided.map(|record| record.seconds.log10().max(EXPONENTS.0).min(EXPONENTS.1)).collect();
    times.sort_by(f64::total_cmp);
    times
}

fn time_label(exponent: i32) -> String {
    match exponent {
        ..-3 => format!("{} µs", 10_u32.pow((exponent + 6).unsigned_abs())),
        -3..0 => format!("{} ms", 10_u32.pow((exponent + 3).unsigned_abs())),
        _ => format!("{} s", 10_u32.pow(exponent.unsigned_abs())),
    }
}

pub fn plot(run: &Results, baseline: Option<&Results>) -> String {
    let curves = baseline.map(|it| ("baseline", curve(it))).into_iter().chain([("run", curve(run))]);
    let curves: Vec<(&str, Vec<f64>)> = curves.collect();
    let times = || curves.iter().flat_map(|(_, times)| times.iter().copied());
    let Some(lowest) = times().reduce(f64::min).map(f64::floor) else {
        return "<p class=\"aside\">No goal was decided.</p>".into();
    };
    let highest = times().fold(lowest + 1.0, f64::max).ceil();
    let most = curves.iter().map(|(_, times)| times.len()).max().unwrap_or(1);
    let x = |goals: usize| LEFT + (RIGHT - LEFT) * goals as f64 / most as f64;
    let y = |time: f64| BOTTOM - (BOTTOM - TOP) * (time - lowest) / (highest - lowest);

    let mut svg = format!(r#"<svg id="cactus" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="Cactus plot">"#);
    for exponent in lowest as i32..=highest as i32 {
        let (y, label) = (y(exponent.into()), time_label(exponent));
        svg += &format!(r#"<line x1="{LEFT}" x2="{RIGHT}" y1="{y:.1}" y2="{y:.1}"/>"#);
        svg += &format!(r#"<text x="{}" y="{:.1}" text-anchor="end">{label}</text>"#, LEFT - 8.0, y + 4.0);
    }
    let round_numbers = (0..12).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
    let step = round_numbers.into_iter().find(|step| most / step <= 10).unwrap_or(most);
    for goals in (0..=most).step_by(step) {
        svg += &format!(r#"<text x="{:.1}" y="{}" text-anchor="middle">{goals}</text>"#, x(goals), BOTTOM + 18.0);
    }
    svg += &format!(r#"<text x="{}" y="{}" text-anchor="middle">goals decided</text>"#, WIDTH / 2.0, HEIGHT - 4.0);
    for (row, (name, times)) in (1..).zip(curves.iter().rev()) {
        let steps = (0..)
            .zip(times)
            .map(|(goals, &time)| format!("{:.1},{2:.1} {:.1},{2:.1} ", x(goals), x(goals + 1), y(time)));
        svg += &format!(r#"<polyline class="{name}" points="{}"/>"#, steps.collect::<String>());
        let (x, y) = (LEFT + 12.0, TOP + 18.0 * f64::from(row));
        svg += &format!(r#"<polyline class="{name}" points="{x},{y} {},{y}"/>"#, x + 24.0);
        svg += &format!(r#"<text x="{}" y="{}">{name}: {}</text>"#, x + 32.0, y + 4.0, times.len());
    }
    svg + "</svg>"
}
