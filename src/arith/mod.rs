//! Finds arithmetic proofs and models. Not trusted.
//!
//! Each question becomes: can these constraints hold together? `difference` answers for constraints like
//! `x ≤ y + 3`. Otherwise `cases` splits disjunctions and adds what is known of `/`, `%` and products, until
//! `omega`, which takes each monomial for a variable, finds a conflict or a real solution.

mod cases;
mod difference;
mod facts;
mod nonlinear;
mod omega;
mod row;
mod script;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use crate::derivation::Derivation;
use crate::kernel::Rule;
use crate::kernel::arithmetic::Constraint;
use crate::lang::{Expr, Integer, Node, Op, Store};
use cases::Answer;
use script::Script;

/// A formula, and what it says.
type Given = (Expr, Constraint);
type Givens = SmallVec<[Given; 24]>;

/// Whether arithmetic can use the formula: an equation between integer values or between boolean values, `⊥`, or the
/// negation of one of these.
pub fn is_atom(store: &Store, formula: Expr) -> bool {
    Constraint::of(store, formula).is_some()
}

/// Closes the next goal if it is an atom that follows, or if the hypotheses are contradictory; or else changes nothing.
pub fn close(derivation: &mut Derivation) -> bool {
    let store = derivation.store;
    let mut givens = read(store, derivation.hyps());
    let negation = negation(store, derivation.goal()).filter(|_| store.node(derivation.goal()) != Node::False);
    let needs_negation = negation.filter(|negation| !givens.contains(negation)).map(|(formula, _)| formula);
    givens.extend(negation);
    let Some(script) = groups(store, givens).find_map(|group| refute(store, &group, true)) else { return false };
    let replay = |derivation: &mut Derivation| {
        if needs_negation.is_some_and(|formula| script.uses(formula)) {
            derivation.step(Rule::Negate, &[])?;
        }
        script.replay(derivation)
    };
    derivation.attempt(replay).is_ok()
}

/// Whether the atom `goal` follows from the hypotheses that are linked to it by variables. If so, [`close`] succeeds.
pub fn entails(store: &Store, hyps: &[Expr], goal: Expr) -> bool {
    match negation(store, goal) {
        Some(negation) if store.node(goal) != Node::False => {
            let mut givens = read(store, hyps);
            givens.push(negation);
            groups(store, givens).next().is_some_and(|group| refute(store, &group, false).is_some())
        }
        _ => is_contradictory(store, hyps),
    }
}

/// If so, [`close`] succeeds.
pub fn is_contradictory(store: &Store, hyps: &[Expr]) -> bool {
    groups(store, read(store, hyps)).any(|group| refute(store, &group, false).is_some())
}

/// The value that the hypotheses force on a boolean value.
pub fn decide(store: &Store, hyps: &[Expr], condition: Expr) -> Option<bool> {
    [true, false].into_iter().find(|&value| entails(store, hyps, store.holds(condition, value)))
}

/// Small values that satisfy the arithmetic hypotheses, for each variable and each size in them. A boolean variable
/// gets 1 or 0.
pub fn model(store: &Store, hyps: &[Expr]) -> Option<Vec<(Expr, Integer)>> {
    let mut values = Vec::new();
    for group in groups(store, read(store, hyps)) {
        values.extend(cases::small_model(store, &group)?);
    }
    Some(values)
}

fn read(store: &Store, hyps: &[Expr]) -> Givens {
    hyps.iter().filter_map(|&hyp| Some((hyp, Constraint::of(store, hyp)?))).collect()
}

/// What rule `negate` assumes.
fn negation(store: &Store, goal: Expr) -> Option<Given> {
    Constraint::of(store, goal)?;
    let formula = if let Node::Implies(atom, _) = store.node(goal) { atom } else { store.not(goal) };
    Some((formula, Constraint::of(store, formula)?))
}

/// Parts that share no variable. The first has the last constraint, and those without variables.
fn groups(store: &Store, mut rest: Givens) -> impl Iterator<Item = Givens> {
    std::iter::from_fn(move || {
        let (mut names, mut before) = (store.name_mask(rest.last()?.0), 0);
        while names != before {
            before = names;
            let masks = rest.iter().rev().map(|&(formula, _)| store.name_mask(formula));
            names = masks.fold(names, |names, mask| if mask & names == 0 { names } else { names | mask });
        }
        let mut group = Givens::new();
        rest.retain(|given| {
            let is_linked = store.name_mask(given.0) & !names == 0;
            if is_linked {
                group.push(*given);
            }
            !is_linked
        });
        Some(group)
    })
}

/// Shows that the constraints cannot all hold. The script may be empty unless `wants_proof`.
fn refute(store: &Store, givens: &[Given], wants_proof: bool) -> Option<Script> {
    match difference::solve(store, givens, wants_proof) {
        difference::Answer::Refuted(script) => Some(script),
        difference::Answer::Satisfiable => None,
        difference::Answer::Unknown => match cases::solve(store, givens) {
            Answer::Refuted(script) => Some(script),
            Answer::Model(_) | Answer::Unknown => None,
        },
    }
}

/// The formula `a op b`.
fn comparison(store: &Store, a: Expr, op: Op, b: Expr) -> Expr {
    store.holds(store.calc(op, a, b), true)
}
