//! Writes one column of integers as a combination of others: all of a base, and the fewest of many features.
//! The arithmetic is modulo a prime, so a result is a guess until it is tested.

use crate::lang::Map;

const PRIME: u64 = (1 << 31) - 1;
const MAX_DENOMINATOR: i64 = 30;
const MAX_COEFFICIENT: i64 = 2000;
/// The base leaves so many rows to tell the features apart.
const SPARE_ROWS: usize = 4;
/// Only so many features are tried as the first of three.
const MAX_THIRD: usize = 12;

pub type Column = Vec<u64>;

pub fn residue(number: i64) -> u64 {
    number.rem_euclid(PRIME as i64) as u64
}

pub fn product(a: &Column, b: &Column) -> Column {
    a.iter().zip(b).map(|(a, b)| a * b % PRIME).collect()
}

fn inverse(number: u64) -> u64 {
    let (mut old, mut new) = ((PRIME as i64, 0_i64), (number as i64, 1_i64));
    while new.0 != 0 {
        let quotient = old.0 / new.0;
        (old, new) = (new, (old.0 - quotient * new.0, old.1 - quotient * new.1));
    }
    residue(old.1)
}

/// Scales the first `rows` entries so that the first one other than 0 is 1, and says where that is.
fn normalize(column: &mut Column, rows: usize) -> Option<usize> {
    let pivot = column[..rows].iter().position(|&entry| entry != 0)?;
    let factor = inverse(column[pivot]);
    column.iter_mut().for_each(|entry| *entry = *entry * factor % PRIME);
    Some(pivot)
}

/// Columns in echelon form. Entries past the first `rows` are carried along.
#[derive(Clone)]
struct Span {
    rows: usize,
    basis: Vec<(usize, Column)>,
}

impl Span {
    fn reduce(&self, mut column: Column) -> Column {
        for (pivot, vector) in &self.basis {
            let factor = PRIME - column[*pivot];
            if factor != PRIME {
                column.iter_mut().zip(vector).for_each(|(entry, other)| *entry = (*entry + factor * other) % PRIME);
            }
        }
        column
    }

    /// Adds the column, unless it is in the span.
    fn extend(&mut self, column: Column) -> bool {
        let mut rest = self.reduce(column);
        normalize(&mut rest, self.rows).map(|pivot| self.basis.push((pivot, rest))).is_some()
    }
}

/// `denominator * target = Σ coefficient * column`, where the base's columns are numbered before the features.
#[derive(Debug, PartialEq, Eq)]
pub struct Fit {
    pub denominator: i64,
    pub terms: Vec<(i64, usize)>,
}

/// Up to `limit` fits, those with the fewest and the earliest features first.
pub fn fits(target: &Column, base: &[Column], features: &[Column], limit: usize) -> Vec<Fit> {
    let mut span = Span { rows: target.len(), basis: Vec::new() };
    let has_room = |span: &Span| span.basis.len() + SPARE_ROWS < span.rows;
    let used: Vec<_> = (0..base.len()).filter(|&at| has_room(&span) && span.extend(base[at].clone())).collect();
    let rest = span.reduce(target.clone());
    let choices = if rest.iter().all(|&entry| entry == 0) {
        vec![Vec::new()]
    } else {
        choose(rest, features.iter().map(|feature| span.reduce(feature.clone())).collect())
    };
    let column = |at: usize| base.get(at).unwrap_or_else(|| &features[at - base.len()]);
    let solve = |choice: Vec<usize>| {
        let numbers: Vec<_> = used.iter().copied().chain(choice.into_iter().map(|at| base.len() + at)).collect();
        let (denominator, coefficients) = solve(target, &numbers.iter().map(|&at| column(at)).collect::<Vec<_>>())?;
        let terms = coefficients.into_iter().zip(numbers).filter(|&(coefficient, _)| coefficient != 0).collect();
        Some(Fit { denominator, terms })
    };
    choices.into_iter().take(8 * limit).filter_map(solve).take(limit).collect()
}

/// Sets of one, two or three features that span the target. Two do if they are parallel once it is projected away.
fn choose(target: Column, features: Vec<Column>) -> Vec<Vec<usize>> {
    let mut span = Span { rows: target.len(), basis: Vec::new() };
    span.extend(target);
    let mut directions = crate::lang::Set::default();
    let distinct = features.into_iter().enumerate().filter_map(|(at, mut feature)| {
        normalize(&mut feature, span.rows)?;
        directions.insert(feature.clone()).then(|| (at, span.reduce(feature)))
    });
    let (single, rest): (Vec<_>, Vec<_>) = distinct.partition(|(_, rest)| rest.iter().all(|&entry| entry == 0));
    let mut choices: Vec<_> = single.into_iter().map(|(at, _)| vec![at]).collect();
    choices.extend(parallel_pairs(rest.iter().cloned()));
    for (position, (third, column)) in rest.iter().enumerate().take(if choices.is_empty() { MAX_THIRD } else { 0 }) {
        let mut line = Span { rows: span.rows, basis: Vec::new() };
        line.extend(column.clone());
        let later = rest[position + 1..].iter().take(4 * MAX_THIRD);
        let pairs = parallel_pairs(later.map(|(at, other)| (*at, line.reduce(other.clone()))));
        choices.extend(pairs.into_iter().map(|pair| [vec![*third], pair].concat()));
    }
    choices
}

fn parallel_pairs(columns: impl Iterator<Item = (usize, Column)>) -> Vec<Vec<usize>> {
    let mut first = Map::default();
    let pair = |(at, mut column): (usize, Column)| {
        let rows = column.len();
        normalize(&mut column, rows)?;
        let earlier = *first.entry(column).or_insert(at);
        (earlier != at).then(|| vec![earlier, at])
    };
    columns.filter_map(pair).collect()
}

/// Small integers `d` and `c…` with `d * target = Σ c * column`.
fn solve(target: &Column, columns: &[&Column]) -> Option<(i64, Vec<i64>)> {
    let rows = target.len();
    let tagged = |column: &Column, tag: usize| {
        column.iter().copied().chain((0..columns.len()).map(|at| u64::from(at == tag))).collect()
    };
    let mut span = Span { rows, basis: Vec::new() };
    for (at, column) in columns.iter().enumerate() {
        span.extend(tagged(column, at));
    }
    let rest = span.reduce(tagged(target, usize::MAX));
    if rest[..rows].iter().any(|&entry| entry != 0) {
        return None;
    }
    (1..=MAX_DENOMINATOR).find_map(|denominator| {
        let small = |negated: &u64| {
            let scaled = (negated * denominator as u64 % PRIME) as i64;
            [-scaled, PRIME as i64 - scaled].into_iter().find(|coefficient| coefficient.abs() <= MAX_COEFFICIENT)
        };
        Some((denominator, rest[rows..].iter().map(small).collect::<Option<_>>()?))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(f: impl Fn(i64) -> i64) -> Column {
        (0..20).map(|n| residue(f(n))).collect()
    }

    #[test]
    fn finds_a_denominator() {
        let base = [column(|_| 1), column(|n| n), column(|n| n * n)];
        let found = fits(&column(|n| n * (n + 1) / 2), &base, &[], 2);
        assert_eq!(found, [Fit { denominator: 2, terms: vec![(1, 1), (1, 2)] }]);
    }

    #[test]
    fn picks_the_features_that_matter() {
        let features: Vec<_> =
            (3..12).map(|modulus| column(move |n| n * n % modulus + (1 << n) % (modulus + 20))).collect();
        let mix = |weights: [(u64, usize); 3]| -> Column {
            (0..20).map(|row| 7 + weights.iter().map(|&(weight, at)| weight * features[at][row]).sum::<u64>()).collect()
        };
        let terms = |target: Column| fits(&target, &[column(|_| 1)], &features, 1).pop().map(|fit| fit.terms);
        assert_eq!(terms(mix([(2, 1), (3, 6), (0, 0)])), Some(vec![(7, 0), (2, 2), (3, 7)]));
        assert_eq!(terms(mix([(2, 1), (3, 6), (5, 8)])), Some(vec![(7, 0), (2, 2), (3, 7), (5, 9)]));
        assert_eq!(terms(column(|n| n * n * n)), None);
    }
}
