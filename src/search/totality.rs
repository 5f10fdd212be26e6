//! Calls that are known to terminate: by a hypothesis, or because their function does on all data.

use std::sync::Arc;

use smallvec::SmallVec;

use super::engine::Engine;
use super::symbolic::{Blocker, Stop, applied, is_data, is_variable, spine};
use super::tactic::{Done, NO_WAY, Tactic};
use super::{Context, Phase};
use crate::concrete::{self, Tested};
use crate::derivation::Proof;
use crate::kernel::{Rule, Sequent};
use crate::lang::{Expr, Node};

impl Tactic<'_> {
    /// Adds the fact `call ⇓ x` for a new `x`, if the call can be shown to terminate.
    pub fn name_total(&mut self, call: Expr) -> Option<Expr> {
        let store = self.store;
        let (function, arguments) = spine(store, call);
        // Naming would hide from the logical relation that the arguments are related.
        let is_comparison = self.goal_terms().len() == 2 && !matches!(self.node(self.goal()), Node::E(..));
        let is_opaque = |&argument: &Expr| {
            !is_variable(store, argument) && store.type_of(argument).is_ok_and(|ty| !is_data(store, ty))
        };
        if is_comparison && is_variable(store, function) && arguments.iter().any(is_opaque) {
            return None;
        }
        let clauses: SmallVec<[Expr; 4]> = self.hyps().iter().copied().filter(|&hyp| self.says_halts(hyp)).collect();
        let by_hypothesis = clauses.iter().rev().any(|&hyp| self.attempt(|tactic| tactic.halts_by(hyp, call)).is_ok());
        let is_total =
            by_hypothesis || (!is_variable(store, function) && self.halts_on_all_data(call, &clauses).is_ok());
        is_total.then(|| self.newest())
    }

    /// The same, unless the call is about to build a part of an infinite value: its name would hide that from Löb.
    pub fn name_total_safely(&mut self, call: Expr) -> Option<Expr> {
        let store = self.store;
        let is_productive = self.goal_terms().len() == 2
            && store.type_of(call).is_ok_and(|ty| super::compare::is_coinductive(store, ty))
            && matches!(self.context.run(call, false).stop, Stop::Call(_, Blocker::Variable(_)));
        if is_productive { None } else { self.name_total(call) }
    }

    fn says_halts(&self, mut formula: Expr) -> bool {
        let is_quantified = matches!(self.node(formula), Node::Forall(..));
        while let Node::Forall(_, rest) | Node::Implies(_, rest) = self.node(formula) {
            formula = rest;
        }
        is_quantified && matches!(self.node(formula), Node::Halts(_))
    }

    /// Uses a hypothesis that ends in "this term terminates", where the term starts with the call.
    fn halts_by(&mut self, hyp: Expr, call: Expr) -> Done {
        let (store, clause) = (self.store, self.context.clause(hyp));
        let Node::Halts(term) = store.node(clause.conclusion) else { return Err(NO_WAY) };
        let pattern = self.context.run(term, false).stop.call().ok_or(NO_WAY)?;
        let binding = clause
            .empty_binding()
            .extended(store, pattern, call, &|a, b| self.are_equal_integers(a, b))
            .ok_or(NO_WAY)?;
        let instance = self.matches_from(&clause, binding).into_iter().find_map(|binding| {
            self.attempt(|tactic| tactic.use_clause(&clause, binding.binding, super::instantiate::Effort::Known)).ok()
        });
        instance.ok_or(NO_WAY)?;
        if self.node(self.newest()) != Node::Halts(call) {
            // The instance is a larger term, or equal only by arithmetic: flattening it gives the fact.
            return self.name_result(call, Tactic::solve).map(|_| ());
        }
        self.open_halts()
    }

    fn halts_on_all_data(&mut self, call: Expr, clauses: &[Expr]) -> Done {
        let store = self.store;
        let (function, arguments) = spine(store, call);
        let (mut general, mut variables, mut data, mut rank) =
            (arguments.clone(), Vec::new(), Vec::new(), store.height(function));
        for argument in &mut general {
            let ty = store.type_of(*argument)?;
            if is_data(store, ty) || (is_variable(store, *argument) && !matches!(store.node(ty), Node::Arrow(..))) {
                data.push(*argument);
                *argument = store.value_variable(self.sequent().next + variables.len() as u32, ty);
                variables.push(*argument);
            } else {
                rank += store.height(*argument);
            }
        }
        if self.context.totality_rank.is_some_and(|limit| rank >= limit) {
            return Err(NO_WAY);
        }
        let halts = store.forall(&variables, store.add(Node::Halts(applied(store, function, &general))));
        let mut parameters = store.free_variables(halts);
        let is_about_parameters = |&hyp: &Expr| {
            !super::clause::is_induction_hypothesis(store, hyp)
                && store
                    .free_variables(hyp)
                    .iter()
                    .all(|variable| parameters.contains(variable) || store.type_of(*variable).is_err())
                && store.name_mask(hyp) != 0
        };
        let premises: Vec<Expr> = clauses.iter().copied().filter(is_about_parameters).collect();
        premises.iter().for_each(|&premise| store.collect_free(premise, &mut parameters));
        let lemma = store.forall(&parameters, store.implies(&premises, halts));
        let context = self.context;
        context.memos.totality.get_or(lemma, || prove_total(context, lemma, rank)).ok_or(NO_WAY)?;
        self.attempt(|tactic| {
            tactic.with(Rule::Lemma, lemma)?;
            tactic.apply(lemma, parameters.len() + premises.len() + data.len(), &[parameters, data].concat())?;
            tactic.on_hyp(Rule::Weaken, lemma)?;
            tactic.open_halts()
        })
    }
}

/// A small search of its own. It may ask only about functions of a lower rank, so its result never depends on who asked.
fn prove_total(context: &Context, lemma: Expr, rank: u32) -> Option<Arc<Proof>> {
    if matches!(concrete::test(context.store, &[], lemma, concrete::DEFAULT_EFFORT / 10), Tested::Falsified) {
        return None;
    }
    let context = Context { totality_rank: Some(rank), lemmas: Vec::new(), ..context.clone() };
    let mut engine = Engine::new(&context, Sequent::closed(lemma), Phase::Simplify);
    while !engine.is_solved() {
        let left = u64::from(context.heuristics.limits.totality_nodes).saturating_sub(engine.nodes);
        if (context.policy.should_stop)() || !engine.round(&context, None, left) {
            return None;
        }
    }
    engine.proof(&context, |_| None).ok().map(Arc::new)
}
