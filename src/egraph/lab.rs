//! Finds, by testing, the terms that a pattern equals and the bounds that it keeps.

use std::sync::Arc;

use fastrand::Rng;

use super::bank::{Bank, MAX_EXHAUSTIONS, ShouldStop, Target};
use super::definition::Definitions;
use super::fit::{Column, fits, product, residue};
use super::law::{Law, Pattern};
use super::model::{Distribution, Model, Value, Values};
use super::term::{Symbol, Term};
use super::vocabulary::Vocabulary;
use crate::lang::{Expr, Map, Node, Op, Store};

/// How many rows of inputs, and of what size: those that tell terms apart, and those that confirm a law.
const SORTING: (usize, u32) = (24, 4);
const SORTING_INTEGERS: (usize, u32) = (36, 4);
const CONFIRMING: (usize, u32) = (120, 6);
/// Conditions must hold on one input in so many.
const RAREST: usize = 16;
const MAX_ATOMS: usize = 24;
/// Total functions run out of fuel now and then.
const TOLERATED_DIVERGENCES: usize = 2;

/// The vocabulary, the types of the holes, the conditions on them, and the type that is sought.
type Setting = (Arc<Vocabulary>, Vec<Expr>, Vec<(Term, Term)>, Expr);

pub struct Lab {
    model: Model,
    /// The terms of a setting, and further inputs for it.
    benches: Map<Setting, (Bank, Vec<Values>)>,
}

/// A pattern, with all that is needed to test guesses about it.
pub struct Experiment<'a> {
    store: &'a Store,
    model: &'a mut Model,
    bank: &'a mut Bank,
    further: &'a [Values],
    pattern: &'a Pattern,
    values: Vec<Value>,
    relevant_holes: u32,
    should_stop: ShouldStop<'a>,
}

fn satisfies(store: &Store, model: &mut Model, conditions: &[(Term, Term)], row: &[Value]) -> bool {
    conditions.iter().all(|(term, value)| {
        let found = model.evaluate(store, term, row);
        found.is_defined() && found == model.evaluate(store, value, row)
    })
}

fn draw_rows(store: &Store, model: &mut Model, setting: &Setting, (count, size): (usize, u32)) -> Vec<Values> {
    let (vocabulary, holes, conditions, _) = setting;
    let (mut rng, mut rows, mut repeats) = (Rng::with_seed(count as u64), Vec::<Values>::new(), 0);
    let most = model.exhaustions + MAX_EXHAUSTIONS;
    for attempt in 0..count * if conditions.is_empty() { 3 } else { RAREST } {
        let partial_functions = vocabulary.partial_functions && attempt % 3 == 0;
        // Where small inputs run out, larger ones are drawn.
        let size = size + (repeats / 12).min(4);
        let inputs = Distribution { size, landmarks: &vocabulary.landmarks, partial_functions };
        let row: Values = holes.iter().map(|&ty| model.draw(store, ty, inputs, &mut rng)).collect();
        if rows.contains(&row) {
            repeats += 1;
        } else if row.iter().all(|value| value.is_defined()) && satisfies(store, model, conditions, &row) {
            rows.push(row);
        }
        if rows.len() == count || model.exhaustions > most {
            break;
        }
    }
    rows
}

impl Lab {
    pub fn new(definitions: Arc<Definitions>) -> Lab {
        Lab { model: Model::new(definitions), benches: Map::default() }
    }

    /// Nothing, if the pattern is defined on too few inputs.
    pub fn experiment<'a>(
        &'a mut self,
        store: &'a Store,
        vocabulary: &Arc<Vocabulary>,
        pattern: &'a Pattern,
        should_stop: ShouldStop<'a>,
    ) -> Option<Experiment<'a>> {
        if should_stop() {
            return None;
        }
        let (model, ty) = (&mut self.model, pattern.term.symbol.result_type(store));
        model.trim();
        let setting = (vocabulary.clone(), pattern.hole_types(), pattern.conditions.clone(), ty);
        let (bank, further) = self.benches.entry(setting).or_insert_with_key(|setting| {
            let amount = if store.node(ty) == Node::IntType { SORTING_INTEGERS } else { SORTING };
            let (rows, operators) =
                (draw_rows(store, model, setting, amount), vocabulary.operators(store, &setting.1, ty));
            (Bank::new(store, model, &setting.1, rows, operators), draw_rows(store, model, setting, CONFIRMING))
        });
        let values: Vec<_> = bank.rows.iter().map(|row| model.evaluate(store, &pattern.term, row)).collect();
        let is_testable = values.iter().filter(|value| value.is_defined()).count() >= 4;
        let mut experiment =
            Experiment { store, model, bank, further, pattern, values, relevant_holes: 0, should_stop };
        is_testable.then(|| {
            experiment.relevant_holes = experiment.find_relevant_holes();
            experiment
        })
    }
}

impl Experiment<'_> {
    /// The holes whose value is seen to change that of the pattern.
    fn find_relevant_holes(&mut self) -> u32 {
        let (store, rows, model) = (self.store, &self.bank.rows, &mut *self.model);
        let matters = |hole: &usize| {
            (1..rows.len()).filter(|&at| self.values[at].is_defined()).any(|at| {
                let mut row = rows[at].clone();
                row[*hole] = rows[at - 1][*hole];
                let value = model.evaluate(store, &self.pattern.term, &row);
                value.is_defined() && value != self.values[at]
            })
        };
        let holes = if self.pattern.conditions.is_empty() { rows[0].len() } else { 0 };
        (0..holes).filter(matters).fold(0, |mask, hole| mask | 1 << hole)
    }

    /// The law `left = right` under the pattern's conditions, if it passes all tests.
    pub fn confirm(&mut self, left: Term, right: Term) -> Option<Law> {
        let (mut only_left, mut only_right) = (0, 0);
        for row in self.bank.rows.iter().chain(self.further) {
            match [&left, &right].map(|term| self.model.evaluate(self.store, term, row)) {
                [a, b] if a.is_defined() && b.is_defined() && a != b => return None,
                [a, Value::DIVERGES] if a.is_defined() => only_left += 1,
                [Value::DIVERGES, b] if b.is_defined() => only_right += 1,
                _ => {}
            }
            if only_left > TOLERATED_DIVERGENCES || (self.should_stop)() {
                return None;
            }
        }
        let (conditions, is_reversible) = (self.pattern.conditions.clone(), only_right <= TOLERATED_DIVERGENCES);
        (left != right).then_some(Law { conditions, left, right, is_reversible })
    }

    /// The terms of this cost that seem equal to the pattern: the smallest first, then those that keep its holes in order.
    pub fn equals(&mut self, cost: usize) -> Vec<Term> {
        let ty = self.pattern.term.symbol.result_type(self.store);
        let target = Target { ty, values: &self.values, holes: self.relevant_holes };
        let mut found = self.bank.matches(self.store, self.model, &target, cost, self.should_stop);
        if let Symbol::Hole(..) = self.pattern.term.symbol {
            // The bank keeps one of two holes that are always equal.
            let holes = self.pattern.hole_types().into_iter().enumerate().filter(|&(_, other)| other == ty);
            found.extend(holes.map(|(index, _)| Term::leaf(Symbol::Hole(index as u32, ty))));
        }
        found.sort_by_cached_key(|term| {
            let holes: Vec<_> = term.holes().map(|(index, _)| index).collect();
            (
                term.size(),
                (0..holes.len()).map(|at| holes[..at].iter().filter(|&&it| it > holes[at]).count()).sum::<usize>(),
            )
        });
        found
    }

    /// The rows on which the pattern is an integer.
    fn integer_rows(&self) -> Vec<usize> {
        (0..self.values.len()).filter(|&row| self.model.as_int(self.values[row]).is_some()).collect()
    }

    fn column(&self, values: &[Value], rows: &[usize]) -> Option<Vec<i64>> {
        rows.iter().map(|&row| self.model.as_int(values[row])).collect()
    }

    /// The integer holes, and then the integer calls that are no more complex than the pattern, with their columns.
    fn atoms(&mut self, rows: &[usize]) -> [Vec<(Term, Vec<i64>)>; 2] {
        self.bank.grow(self.store, self.model, 2, self.should_stop);
        let (ty, most_calls) = (self.store.add(Node::IntType), self.pattern.term.calls().max(2) - 1);
        let target = Target { ty, values: &self.values, holes: self.relevant_holes };
        let is_plain = |part: &Term| match part.symbol {
            Symbol::Constructor(_) => part.args.is_empty(),
            Symbol::Prim(_) => part.args.iter().any(|arg| arg.symbol == Symbol::Int(1)),
            _ => true,
        };
        let atoms = self.bank.entries.iter().enumerate().filter_map(|(at, entry)| {
            let is_atom = entry.ty == ty && (entry.symbol.is_call() || matches!(entry.symbol, Symbol::Hole(..)));
            let term = is_atom.then(|| self.bank.term(at))?;
            let is_simple = term.calls() <= most_calls && term.subterms().all(is_plain);
            (is_simple && !self.bank.contains(at, &target)).then_some((term, self.column(&entry.values, rows)?))
        });
        let (holes, mut calls): (Vec<_>, Vec<_>) = atoms.partition(|(term, _)| term.args.is_empty());
        calls.sort_by_key(|(term, _)| self.strangeness(term));
        calls.truncate(MAX_ATOMS);
        [holes, calls]
    }

    /// Lowest for a call that has few holes, each where the pattern has it.
    fn strangeness(&self, call: &Term) -> (usize, usize, u32) {
        let own = &self.pattern.term;
        let moved = call
            .args
            .iter()
            .zip(&own.args)
            .filter(|(arg, old)| arg.holes().any(|it| !old.holes().any(|other| other == it)));
        (if call.symbol == own.symbol { moved.count() } else { 0 }, call.holes().count(), call.size())
    }

    /// Equations `d * pattern = polynomial` that seem to hold. The polynomials are over holes and simpler calls.
    pub fn polynomials(&mut self, limit: usize) -> Vec<(Term, Term)> {
        let rows = self.integer_rows();
        let residues = |column: &[i64]| column.iter().copied().map(residue).collect::<Column>();
        let [holes, calls] = self
            .atoms(&rows)
            .map(|atoms| atoms.into_iter().map(|(term, column)| (term, residues(&column))).collect::<Vec<_>>());
        let times = |a: &(Term, Column), b: &(Term, Column)| {
            (Term::binary(Op::Mul, a.0.clone(), b.0.clone()), product(&a.1, &b.1))
        };
        let mut base = vec![(Term::leaf(Symbol::Int(1)), vec![1; rows.len()])];
        let mut layer: Vec<_> = holes.iter().cloned().enumerate().collect();
        for _ in 0..5_usize.saturating_sub(holes.len()).max(1) {
            base.extend(layer.iter().map(|(_, monomial)| monomial.clone()));
            let higher = |(from, monomial): &(usize, _)| {
                (*from..holes.len()).map(|at| (at, times(monomial, &holes[at]))).collect::<Vec<_>>()
            };
            layer = layer.iter().flat_map(higher).collect();
        }
        let mut features = calls.clone();
        features.extend(calls.iter().flat_map(|call| holes.iter().map(|factor| times(factor, call))));
        features.extend(
            (0..calls.len().min(8))
                .flat_map(|at| calls[..=at].iter().map(|it| times(it, &calls[at])).collect::<Vec<_>>()),
        );
        let holes_in_calls = |term: &Term| term.outermost_calls().into_iter().flat_map(Term::holes).count();
        features.sort_by_cached_key(|(term, _)| holes_in_calls(term));
        let (mut terms, base): (Vec<_>, Vec<_>) = base.into_iter().unzip();
        let (feature_terms, features): (Vec<_>, Vec<_>) = features.into_iter().unzip();
        terms.extend(feature_terms);
        let target = residues(&self.column(&self.values, &rows).unwrap_or_default());
        let equation = |fit: super::fit::Fit| {
            let summands = fit.terms.into_iter().map(|(coefficient, at)| scaled(coefficient, terms[at].clone()));
            let sum = summands.reduce(|sum, next| Term::binary(Op::Add, sum, next));
            (scaled(fit.denominator, self.pattern.term.clone()), sum.unwrap_or(Term::leaf(Symbol::Int(0))))
        };
        fits(&target, &base, &features, limit).into_iter().map(equation).collect()
    }

    /// The comparisons of the pattern with 0, 1 or an atom that seem to hold, and that are tight.
    pub fn bounds(&mut self) -> Vec<Term> {
        let rows = self.integer_rows();
        let own = self.column(&self.values, &rows).unwrap_or_default();
        let atoms = self.atoms(&rows);
        let constants = [0, 1].map(|number| (Term::leaf(Symbol::Int(number)), vec![number; rows.len()]));
        let bound = |(other, column): (Term, Vec<i64>)| {
            let gaps = || own.iter().zip(&column).map(|(a, b)| a.saturating_sub(*b));
            match (gaps().min()?, gaps().max()?) {
                (0, 1..) => Some(Term::binary(Op::Le, other, self.pattern.term.clone())),
                (..0, 0) => Some(Term::binary(Op::Le, self.pattern.term.clone(), other)),
                _ => None,
            }
        };
        constants.into_iter().chain(atoms.into_iter().flatten()).filter_map(bound).collect()
    }
}

fn scaled(coefficient: i64, term: Term) -> Term {
    match (coefficient, term.symbol) {
        (1, _) => term,
        (_, Symbol::Int(1)) => Term::leaf(Symbol::Int(coefficient)),
        _ => Term::binary(Op::Mul, Term::leaf(Symbol::Int(coefficient)), term),
    }
}
