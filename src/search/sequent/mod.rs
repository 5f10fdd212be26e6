//! Moves for a raw sequent, made of the core rules.
//!
//! After each step that is a choice ([`choices`]), the hypotheses are taken apart ([`digest`]), and small searches
//! backwards and forwards ([`solve`]) close what they can. The rest goes back to the engine.

mod choices;
mod clause;
mod derived;
mod digest;
mod paths;
mod pattern;
mod prover;
mod running;
mod solve;
mod tableau;
#[cfg(test)]
mod tests;

use super::{Context, Move};
use crate::derivation::{Derivation, Entry, With};
use crate::heuristics::{Cost, Costs};
use crate::kernel::{Rule, Sequent};
use crate::lang::Side;
use crate::problem::{Hints, direction};
use prover::{Done, Prover, Steps};

/// How many goals and hypotheses one move may look at.
const MOVE_FUEL: u32 = 60_000;
const TABLEAU_FUEL: u32 = 1_000_000;

/// The alternatives for a sequent. At depth 0 it is the user's own; any other has been through [`Prover::settle`].
pub fn expand(context: &Context, sequent: &Sequent, depth: u32) -> Vec<Move> {
    let prover = Prover::new(context.store, &context.lemmas);
    let mut moves = Moves {
        prover: &prover,
        costs: &context.heuristics.costs,
        most_alternatives: context.heuristics.limits.alternatives.into(),
        start: context.derivation(sequent.clone()),
        is_digested: false,
        found: Vec::new(),
    };
    if depth == 0 && take_hints(&prover, &mut moves.start, context.hints).is_ok() {
        moves.open();
    }
    // A sequent that no safe step changes has no child to stand in for it.
    if depth > 0 || moves.found.first().is_some_and(|first| first.script.len() == 1) {
        moves.is_digested = true;
        moves.choose();
    }
    moves.found
}

/// Notes the witnesses, and proves each generalization and then each step, with Löb's hypothesis to hand.
fn take_hints<'a>(prover: &Prover<'a>, it: &mut Derivation<'a>, hints: &Hints) -> Done {
    let store = prover.store;
    let forwards = |&hint| store.substitute(hint, &[direction(store)], &[store.boolean(true)]);
    let witnesses = hints.witnesses.iter().chain(hints.relations.iter().map(|hint| &hint.relation));
    for note in witnesses.map(forwards).filter_map(|witness| pattern::note(store, witness)) {
        it.with(Rule::Cut, note)?;
        it.step(Rule::OrIntro, &[With::Side(Side::Left)])?;
        it.rule(Rule::Assumption)?;
    }
    for formula in hints.generalizations.iter().chain(&hints.steps).map(forwards) {
        it.with(Rule::Cut, formula)?;
        it.rule(Rule::Loeb)?;
        prover.within(MOVE_FUEL, || prover.digest(it, Vec::new(), &|it| prover.settle(it)))?;
    }
    Ok(())
}

/// The moves for one sequent.
struct Moves<'a, 'p> {
    prover: &'p Prover<'a>,
    costs: &'p Costs,
    most_alternatives: usize,
    start: Derivation<'a>,
    /// Whether the hypotheses of `start` have been through the safe steps.
    is_digested: bool,
    found: Vec<Move>,
}

impl<'a> Moves<'a, '_> {
    /// The tableau comes last, since the paper's own rules give shorter proofs.
    fn open(&mut self) {
        self.offer(0, |_| Ok(()));
        self.by_loeb();
        self.by_tableau();
    }

    fn choose(&mut self) {
        self.by_tableau();
        self.for_goal();
        self.by_derived_rules();
        self.by_replacement();
        self.for_clauses();
        self.for_hyps();
        self.by_loeb();
        self.by_induction();
        self.as_programs();
    }

    /// Whether a move is known that leaves nothing to prove, bar what the hints have left.
    fn is_closed(&self) -> bool {
        let holes = |script: &[Entry]| script.iter().filter(|entry| matches!(entry, Entry::Hole(..))).count();
        self.found.last().is_some_and(|last| holes(&last.script) == holes(&self.start.clone().into_script()))
    }

    /// Adds the move that starts with `step`, if that applies.
    fn offer(&mut self, cost: Cost, step: impl FnOnce(&mut Derivation<'a>) -> Done) {
        let prover = self.prover;
        let digested = if self.is_digested { self.start.hyps().to_vec() } else { Vec::new() };
        self.add(cost, MOVE_FUEL, |it| {
            it.then(step, |it| prover.digest(it, digested.clone(), &|it| prover.settle(it)))
        });
    }

    /// Adds a move for each of the first few `items`, at rising cost.
    fn offer_each<T>(
        &mut self,
        cost: Cost,
        items: impl IntoIterator<Item = T>,
        step: impl Fn(&mut Derivation<'a>, T) -> Done,
    ) {
        for (rank, item) in (0..).zip(items).take(self.most_alternatives) {
            self.offer(cost + self.costs.rank * rank, |it| step(it, item));
        }
    }

    fn by_tableau(&mut self) {
        let prover = self.prover;
        self.add(0, TABLEAU_FUEL, |it| prover.tableau(it));
    }

    fn add(&mut self, cost: Cost, fuel: u32, tactic: impl FnOnce(&mut Derivation<'a>) -> Done) {
        if self.is_closed() || (self.start.policy.should_stop)() {
            return;
        }
        let mut it = self.start.clone();
        if self.prover.within(fuel, || tactic(&mut it)).is_ok() {
            self.found.push(Move { cost, script: it.into_script() });
        }
    }
}
