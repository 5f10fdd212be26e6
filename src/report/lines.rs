//! Records, summaries and differences as lines of text.

use super::style::{BAD, DOUBTFUL, FAINT, GOOD, Palette, count, duration, indented, one_line};
use crate::batch::baseline::{Difference, Kind};
use crate::batch::{Record, Status};

const MAX_STUCK_CHARACTERS: usize = 1200;

/// The verdict on one line, and the details below it.
pub fn record(record: &Record, palette: Palette) -> String {
    let style = match record.verdict {
        _ if record.is_as_expected() => GOOD,
        Status::Unknown => DOUBTFUL,
        _ => BAD,
    };
    let verdict = palette.paint(style, format_args!("{:8}", record.verdict));
    let name = one_line(record.goal.as_deref().unwrap_or_default());
    let surprise = record.expected.filter(|_| record.verdict.is_decided() && !record.is_as_expected());
    let surprise = surprise.map(|expected| palette.paint(BAD, format_args!(" (expected {expected})")));
    let rechecked = if record.rechecked { ", rechecked" } else { "" };
    let aside = format!("{}, {}{rechecked}", one_line(&record.place()), duration(record.seconds));
    let mut text = format!("{verdict} {name}{}  {}\n", surprise.unwrap_or_default(), palette.paint(FAINT, aside));
    text += &indented(&details(record), 4);
    for warning in &record.warnings {
        text += &format!("    {} {}\n", palette.paint(DOUBTFUL, "warning:"), one_line(warning));
    }
    text
}

/// What was found, or why nothing was.
pub fn details(record: &Record) -> String {
    let mut text = record.reason.as_deref().map(|reason| indented(reason, 0)).unwrap_or_default();
    let mut section = |title: &str, entries: &[String]| {
        if !entries.is_empty() {
            text += title;
            text += "\n";
            text.extend(entries.iter().map(|entry| indented(entry, 2)));
        }
    };
    section("stuck at:", &record.stuck.iter().map(|goal| abridged(goal)).collect::<Vec<_>>());
    section("lemmas found:", &record.lemmas);
    section("relations:", &record.relations);
    text += &record.refutation.to_text(Some(&record.file));
    text.extend(record.approximates.iter().map(|direction| format!("one direction is proved: {direction}\n")));
    text
}

fn abridged(goal: &str) -> String {
    match goal.char_indices().nth(MAX_STUCK_CHARACTERS) {
        Some((end, _)) => format!("{} … (--json has the rest)", &goal[..end]),
        None => goal.into(),
    }
}

/// "12 goals: 9 proved, 2 refuted, 1 unknown; 1 not as expected".
pub fn summary(records: &[&Record], palette: Palette) -> String {
    let (bad_files, goals): (Vec<&Record>, Vec<&Record>) = records.iter().partition(|record| record.is_bad_file());
    let tally = |status| (status, goals.iter().filter(|record| record.verdict == status).count());
    let tallies = Status::ALL.map(tally).into_iter().filter(|&(_, number)| number > 0);
    let tallies: Vec<String> = tallies.map(|(status, number)| format!("{number} {status}")).collect();
    let mut text = count(goals.len(), "goal");
    if !goals.is_empty() {
        let judgement = match goals.iter().filter(|record| !record.is_as_expected()).count() {
            0 => palette.paint(GOOD, "all as expected"),
            number => palette.paint(BAD, format_args!("{number} not as expected")),
        };
        text += &format!(": {}; {judgement}", tallies.join(", "));
    }
    if !bad_files.is_empty() {
        text += &format!("; {}", palette.paint(BAD, count(bad_files.len(), "bad file")));
    }
    text
}

/// "1 lost, 2 gained", or "no difference".
pub fn tally_of_differences(differences: &[Difference]) -> String {
    let tally = |kind| (kind, differences.iter().filter(|difference| difference.kind == kind).count());
    let tallies = Kind::ALL.map(tally).into_iter().filter(|&(_, number)| number > 0);
    let tallies: Vec<String> = tallies.map(|(kind, number)| format!("{number} {kind}")).collect();
    if tallies.is_empty() { "no difference".into() } else { tallies.join(", ") }
}

pub fn differences(differences: &[Difference], palette: Palette) -> String {
    let mut text = format!("against the baseline: {}\n", tally_of_differences(differences));
    for Difference { kind, key: (file, goal), detail, fails } in differences {
        let style = match kind {
            _ if *fails => BAD,
            Kind::Gained => GOOD,
            _ => DOUBTFUL,
        };
        let (goal, file) = (one_line(goal.as_deref().unwrap_or_default()), palette.paint(FAINT, one_line(file)));
        text += &format!("{} {goal}  {file}: {detail}\n", palette.paint(style, format_args!("{kind:8}")));
    }
    text
}
