//! Linear integer arithmetic by Pugh's Omega test, with a trace that the kernel can follow.
//!
//! Each row says `form ≥ 0`, and an equation is two opposite rows. Equations are solved by unimodular changes of
//! variables, which keep the gcd of each row: so the same sums and cuts are valid over the original variables, and the
//! trace never mentions the new ones. The dark shadow is the real shadow of rows that a case split has strengthened.

use std::cmp::Ordering;

use dashu_base::{Abs, AbsOrd, BitTest, DivEuclid, Gcd};

use super::row::{Form, is_negative, is_unit};
use crate::lang::Integer;

/// The most equations that one inexact elimination may try.
const MAX_SPLINTERS: usize = 512;
/// The longest coefficient, well within what the kernel multiplies.
const MAX_BITS: usize = 1 << 12;

/// A position in [`Omega::trace`].
pub type Line = usize;

/// Why a row is not negative.
pub enum Origin {
    /// The row that was given at this position.
    Given(usize),
    Sum([(Line, Integer); 2]),
    Tightened(Line),
    /// The case `row ≥ bound`.
    AtLeast(Line, Integer),
    /// The other case of that `AtLeast`.
    Otherwise(Line),
}

pub enum Conflict {
    /// This row is a negative constant.
    Negative(Line),
    /// An `AtLeast`, with a conflict where it holds and one where it does not.
    Split(Line, Box<[Conflict; 2]>),
}

/// Why there are no values to give.
pub enum Stop {
    Conflict(Conflict),
    OutOfWork,
}

type Solved<T = Vec<Integer>> = Result<T, Stop>;

#[derive(Clone)]
struct Row {
    form: Form,
    line: Line,
}

pub struct Omega<'a> {
    pub trace: Vec<Origin>,
    variables: usize,
    /// How many more rows may be handled.
    work: &'a mut usize,
}

/// Two opposite rows, by position, and how far apart their bounds are.
type Band = (usize, usize, Integer);

impl<'a> Omega<'a> {
    pub fn new(variables: usize, work: &'a mut usize) -> Self {
        Omega { trace: Vec::new(), variables, work }
    }

    /// Values that make no form negative.
    pub fn run(&mut self, forms: impl Iterator<Item = Form>) -> Solved {
        let rows = forms.enumerate().map(|(position, form)| self.row(form, Origin::Given(position))).collect();
        self.solve(rows)
    }

    fn note(&mut self, origin: Origin) -> Line {
        self.trace.push(origin);
        self.trace.len() - 1
    }

    fn row(&mut self, mut form: Form, origin: Origin) -> Row {
        let line = self.note(origin);
        let line = if form.tighten() { self.note(Origin::Tightened(line)) } else { line };
        Row { form, line }
    }

    fn spend(&mut self, amount: usize) -> Solved<()> {
        *self.work = self.work.saturating_sub(amount);
        if *self.work == 0 { Err(Stop::OutOfWork) } else { Ok(()) }
    }

    /// The sum of two rows with opposite signs on `variable` that is without it.
    fn cancel(&mut self, a: &Row, b: &Row, variable: usize) -> Row {
        let [m, n] = [b, a].map(|row| row.form.coefficient(variable).map_or(Integer::ONE, Abs::abs));
        let common = Integer::from((&m).gcd(&n));
        let (m, n) = (m / &common, n / &common);
        self.row(a.form.combine(&m, &b.form, &n), Origin::Sum([(a.line, m), (b.line, n)]))
    }

    fn solve(&mut self, mut rows: Vec<Row>) -> Solved {
        self.spend(rows.len() + 1)?;
        let band = self.simplify(&mut rows)?;
        match band {
            Some((up, down, width)) if width.is_zero() => self.solve_equation(rows, up, down),
            _ => match self.cheapest_variable(&rows) {
                Some(variable) => self.eliminate(&rows, variable, band),
                None => Ok(vec![Integer::ZERO; self.variables]),
            },
        }
    }

    /// Drops constant rows and all but the strongest of parallel ones. Gives the narrowest band.
    fn simplify(&mut self, rows: &mut Vec<Row>) -> Solved<Option<Band>> {
        if let Some(row) = rows.iter().find(|row| row.form.terms.is_empty() && is_negative(&row.form.constant)) {
            return Err(Stop::Conflict(Conflict::Negative(row.line)));
        }
        if rows.iter().flat_map(|row| &row.form.terms).any(|(_, factor)| factor.bit_len() > MAX_BITS) {
            return Err(Stop::OutOfWork);
        }
        rows.retain(|row| !row.form.terms.is_empty());
        rows.sort_by(|Row { form: a, .. }, Row { form: b, .. }| {
            by_direction(a, b).then_with(|| (a.is_falling(), &a.constant).cmp(&(b.is_falling(), &b.constant)))
        });
        rows.dedup_by(|weaker, kept| weaker.form.terms == kept.form.terms);
        let opposite = (1..rows.len()).filter(|&down| by_direction(&rows[down - 1].form, &rows[down].form).is_eq());
        let bands = opposite.map(|down| (down - 1, down, &rows[down - 1].form.constant + &rows[down].form.constant));
        let lacks_unit = |row: usize| !rows[row].form.terms.iter().any(|(_, factor)| is_unit(factor));
        match bands.min_by_key(|(up, _, width)| (width.clone(), lacks_unit(*up), rows[*up].form.terms.len())) {
            Some((up, down, width)) if is_negative(&width) => {
                let sum = Origin::Sum([up, down].map(|row| (rows[row].line, Integer::ONE)));
                Err(Stop::Conflict(Conflict::Negative(self.note(sum))))
            }
            band => Ok(band),
        }
    }

    /// Changes variables as in Euclid's algorithm until the equation has a coefficient ±1, and then substitutes.
    fn solve_equation(&mut self, mut rows: Vec<Row>, up: usize, down: usize) -> Solved {
        let mut changes = Vec::new();
        let variable = loop {
            let terms = &rows[up].form.terms;
            let (pivot, least) = terms.iter().min_by(|a, b| a.1.abs_cmp(&b.1)).ok_or(Stop::OutOfWork)?.clone();
            if is_unit(&least) {
                break pivot;
            }
            let others = terms.iter().filter(|(variable, _)| *variable != pivot);
            let terms = others.map(|(variable, factor)| (*variable, -(factor / &least))).collect();
            let shift = Form { terms, constant: Integer::ZERO };
            self.spend(rows.len())?;
            for row in &mut rows {
                if let Some(factor) = row.form.coefficient(pivot) {
                    row.form = row.form.combine(&Integer::ONE, &shift, factor);
                }
            }
            changes.push((pivot, shift));
        };
        let sign = |row: &Row| row.form.coefficient(variable).map(is_negative);
        let halves = [rows.remove(down), rows.remove(up)];
        for row in rows.iter_mut().filter(|row| sign(row).is_some()) {
            *row = self.cancel(row, &halves[usize::from(sign(row) == sign(&halves[0]))], variable);
        }
        let mut values = self.solve(rows)?;
        extend(&mut values, &halves, variable);
        for (pivot, shift) in changes.iter().rev() {
            let offset = shift.value(&values);
            values[*pivot] += offset;
        }
        Ok(values)
    }

    /// The variable whose elimination is exact, if there is one, and makes the fewest rows.
    fn cheapest_variable(&self, rows: &[Row]) -> Option<usize> {
        // For the lower and the upper bounds: how many there are, and the length of their longest coefficient.
        let mut tallies = vec![[(0_usize, 0_usize); 2]; self.variables];
        for (variable, factor) in rows.iter().flat_map(|row| &row.form.terms) {
            let (count, bits) = &mut tallies[*variable][usize::from(is_negative(factor))];
            *count += 1;
            *bits = (*bits).max(if is_unit(factor) { 0 } else { factor.bit_len() + 1 });
        }
        let present = tallies.iter().enumerate().filter(|(_, [lower, upper])| lower.0 + upper.0 > 0);
        present
            .min_by_key(|(_, [lower, upper])| (lower.1.min(upper.1), lower.0 * upper.0))
            .map(|(variable, _)| variable)
    }

    /// Solves the real shadow: the rows without `variable`, and the sum of each lower bound with each upper one.
    fn solve_shadow(&mut self, rows: &[Row], variable: usize) -> Solved {
        let with_sign = |sign| rows.iter().filter(move |row| row.form.coefficient(variable).map(is_negative) == sign);
        let mut shadow: Vec<Row> = with_sign(None).cloned().collect();
        self.spend(with_sign(Some(false)).count() * with_sign(Some(true)).count())?;
        for lower in with_sign(Some(false)) {
            shadow.extend(with_sign(Some(true)).map(|upper| self.cancel(lower, upper, variable)));
        }
        self.solve(shadow)
    }

    fn eliminate(&mut self, rows: &[Row], variable: usize, band: Option<Band>) -> Solved {
        let mut values = self.solve_shadow(rows, variable)?;
        if extend(&mut values, rows, variable) {
            return Ok(values);
        }
        let total = |margins: &Vec<(usize, Integer)>| margins.iter().map(|(_, margin)| margin).sum::<Integer>();
        let [lower, upper] = [false, true].map(|is_upper| margins(rows, variable, is_upper));
        let mut margins = std::cmp::min_by_key(lower, upper, total);
        let (mut lines, mut conflict) = match self.solve_dark_shadow(rows, variable, &margins) {
            Ok(values) => return Ok(values),
            Err((_, Stop::OutOfWork)) => return Err(Stop::OutOfWork),
            Err((lines, Stop::Conflict(conflict))) => (lines, conflict),
        };
        if let Some((up, down, width)) = band.filter(|(_, _, width)| *width < total(&margins)) {
            margins = vec![(up, width + 1)];
            lines = vec![self.at_least(&rows[up], &margins[0].1).line];
            let beyond = Origin::Sum([lines[0], rows[down].line].map(|line| (line, Integer::ONE)));
            conflict = Conflict::Negative(self.note(beyond));
        }
        for ((position, margin), line) in margins.iter().zip(lines) {
            conflict = match self.splinter(rows, &rows[*position], margin, line, conflict) {
                Err(Stop::Conflict(conflict)) => conflict,
                other => return other,
            };
        }
        Err(Stop::Conflict(conflict))
    }

    fn at_least(&mut self, row: &Row, bound: &Integer) -> Row {
        Row { form: row.form.clone().plus(&-bound), line: self.note(Origin::AtLeast(row.line, bound.clone())) }
    }

    /// Solves with the margins kept. If that fails, also gives the lines that assume them.
    fn solve_dark_shadow(
        &mut self,
        rows: &[Row],
        variable: usize,
        margins: &[(usize, Integer)],
    ) -> Result<Vec<Integer>, (Vec<Line>, Stop)> {
        let mut strengthened = rows.to_vec();
        for (position, margin) in margins {
            strengthened[*position] = self.at_least(&rows[*position], margin);
        }
        let lines = margins.iter().map(|(position, _)| strengthened[*position].line);
        let mut values = self.solve_shadow(&strengthened, variable).map_err(|stop| (lines.collect(), stop))?;
        extend(&mut values, rows, variable);
        Ok(values)
    }

    /// Tries each value of `row` below `margin`, given a conflict for the case `line` that it is not below.
    fn splinter(
        &mut self,
        rows: &[Row],
        row: &Row,
        margin: &Integer,
        mut line: Line,
        mut conflict: Conflict,
    ) -> Solved {
        let count = usize::try_from(margin).ok().filter(|&count| count <= MAX_SPLINTERS).ok_or(Stop::OutOfWork)?;
        for value in (0..count).rev().map(Integer::from) {
            let floor = if value.is_zero() { row.clone() } else { self.at_least(row, &value) };
            let ceiling = Row { form: floor.form.negated(), line: self.note(Origin::Otherwise(line)) };
            let next = floor.line;
            match self.solve(rows.iter().cloned().chain([floor, ceiling]).collect()) {
                Err(Stop::Conflict(exact)) => conflict = Conflict::Split(line, Box::new([conflict, exact])),
                other => return other,
            }
            line = next;
        }
        Err(Stop::Conflict(conflict))
    }
}

/// An order in which parallel and opposite forms are equal.
fn by_direction(a: &Form, b: &Form) -> Ordering {
    let (a_falls, b_falls) = (a.is_falling(), b.is_falling());
    let orders = a.terms.iter().zip(&b.terms).map(|((x, m), (y, n))| {
        x.cmp(y).then_with(|| m.abs_cmp(n)).then_with(|| (is_negative(m) != a_falls).cmp(&(is_negative(n) != b_falls)))
    });
    a.terms
        .len()
        .cmp(&b.terms.len())
        .then_with(|| orders.into_iter().find(|order| order.is_ne()).unwrap_or(Ordering::Equal))
}

/// For the bounds on one side of `variable`: by how much each must hold, for an integer to fit under the other side.
fn margins(rows: &[Row], variable: usize, is_upper: bool) -> Vec<(usize, Integer)> {
    let side = |is_upper| {
        let factors =
            rows.iter().enumerate().filter_map(|(position, row)| Some((position, row.form.coefficient(variable)?)));
        factors
            .filter(move |(_, factor)| is_negative(factor) == is_upper)
            .map(|(position, factor)| (position, factor.abs()))
    };
    let widest = side(!is_upper).map(|(_, factor)| factor).max().unwrap_or(Integer::ONE);
    let margins = side(is_upper).map(|(position, factor)| (position, factor * (&widest - 1) / &widest));
    margins.filter(|(_, margin): &(usize, Integer)| !margin.is_zero()).collect()
}

/// Gives `variable` the value nearest 0 that the rows allow, if they allow one.
fn extend(values: &mut [Integer], rows: &[Row], variable: usize) -> bool {
    values[variable] = Integer::ZERO;
    let (mut low, mut high) = (None::<Integer>, None::<Integer>);
    for Row { form, .. } in rows {
        let Some(factor) = form.coefficient(variable) else { continue };
        let room = form.value(values).div_euclid(factor.abs());
        if is_negative(factor) {
            high = high.into_iter().chain([room]).min();
        } else {
            low = low.max(Some(-room));
        }
    }
    let fits = low.as_ref().zip(high.as_ref()).is_none_or(|(low, high)| low <= high);
    values[variable] = high.into_iter().fold(low.into_iter().fold(Integer::ZERO, Integer::max), Integer::min);
    fits
}
