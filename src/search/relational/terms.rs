//! Safe steps on a goal with E: both sides run, and a ▷ is taken whenever one is earned.

use super::Pairing;
use crate::derivation::With;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side};
use crate::search::clause::{Binding, Clause};
use crate::search::compare::is_contravariant;
use crate::search::instantiate::Effort;
use crate::search::symbolic::{Run, Stop, is_data, is_variable, mentions, spine, type_shape};
use crate::search::tactic::{Done, NO_WAY, Tactic};

impl Tactic<'_> {
    pub(super) fn term_step(&mut self, goal: Pairing) -> Done<bool> {
        let store = self.store;
        let runs = Side::BOTH.map(|side| self.run_to_end(goal.term(side)));
        let stops = runs.map(|run| run.stop);
        let has_steps = runs.iter().any(|run| run.steps > 0);
        for stop in stops {
            match stop {
                // Splitting first lets both sides take their unroll steps together.
                Stop::Variable(variable) if !has_steps || matches!(type_shape(store, variable), Node::Mu(_)) => {
                    return self.with(Rule::Cases, variable).map(|()| true);
                }
                Stop::Condition(condition) if !has_steps => return self.resolve(With::Goal, condition).map(|()| true),
                _ => {}
            }
        }
        // An unroll step on one side alone earns nothing in the symmetric rules, and no `roll` will make up for it.
        let is_lopsided = (runs[0].unrolls > 0) != (runs[1].unrolls > 0);
        if is_lopsided
            && goal.driver(store).is_none()
            && self.has_later()
            && !mentions(store, goal.ty, |node| matches!(node, Node::Mu(_) | Node::Related(..)))
            && self.awaits_later()
        {
            return self.with(Rule::Cases, goal.direction).map(|()| true);
        }
        if has_steps {
            return self.expand(goal, runs).map(|()| true);
        }
        if self.bind_some_hypothesis(goal, stops) || self.shrink(goal) || self.recall_call(goal, stops)? {
            return Ok(true);
        }
        match (stops, goal.driver(store)) {
            ([Stop::Value, Stop::Value], _) => self.results_step(goal),
            ([Stop::Diverge(looping), _], Some(Side::Left)) | ([_, Stop::Diverge(looping)], Some(Side::Right)) => {
                self.with(Rule::BindShared, looping).map(|()| true)
            }
            ([Stop::Diverge(_), Stop::Value] | [Stop::Value, Stop::Diverge(_)], Some(_)) => {
                self.rule(Rule::ExFalso).map(|()| true)
            }
            ([Stop::Diverge(_), _] | [_, Stop::Diverge(_)], None) => {
                self.with(Rule::Cases, goal.direction).map(|()| true)
            }
            _ => Ok(self.by_loeb_hypothesis()
                || self.bind_loeb_hypothesis(goal)
                || self.bind_eliminator(goal)
                || self.call_step(goal, stops)?),
        }
    }

    /// Whether the goal has an unknown function to which a term that is due for a Löb hypothesis may be passed, or a
    /// value whose contents are related only later.
    fn awaits_later(&self) -> bool {
        let has_contents = |&hyp: &Expr| {
            matches!(self.node(hyp), Node::Later(_))
                && self
                    .related_values(hyp)
                    .is_some_and(|(left, right)| is_variable(self.store, left) || is_variable(self.store, right))
        };
        let is_higher_order = |&variable: &Expr| matches!(type_shape(self.store, variable), Node::Arrow(argument, _) if !is_data(self.store, argument));
        self.hyps().iter().any(has_contents) || self.store.free_variables(self.goal()).iter().any(is_higher_order)
    }

    fn expand(&mut self, goal: Pairing, runs: [Run; 2]) -> Done {
        let store = self.store;
        let is_earned =
            Side::BOTH.into_iter().all(|side| !goal.drives(store, side) || side.pick(runs[0], runs[1]).unrolls > 0);
        let rule = match (goal.driver(store), is_earned && self.has_later()) {
            (Some(_), false) => Rule::Exp,
            (Some(_), true) => Rule::ExpLater,
            (None, false) => Rule::SymExp,
            (None, true) => Rule::SymExpLater,
        };
        self.steps_left = self.steps_left.saturating_sub(runs[0].steps + runs[1].steps);
        self.step(rule, &runs.map(|run| With::Number(run.steps)))
    }

    /// Unfolds the calls that these sides are stuck at.
    pub fn force_related(&mut self, sides: &[Side]) -> Done {
        let goal = self.pairing()?;
        let runs = Side::BOTH.map(|side| self.context.run(goal.term(side), sides.contains(&side)));
        if runs.iter().all(|run| run.steps == 0) { Err(NO_WAY) } else { self.expand(goal, runs) }
    }

    /// Names the results of a pair of related terms that the goal is strict in.
    pub(super) fn bind(&mut self, hyp: Expr) -> Done {
        let (store, goal, bound) = (self.store, self.pairing()?, Pairing::of(self.store, hyp).ok_or(NO_WAY)?);
        let occurs = |side| store.replace_strict(goal.term(side), bound.term(side), bound.term(side)).is_some();
        let rule = match goal.driver(store) {
            None if occurs(Side::Left) && occurs(Side::Right) => Rule::SymBind,
            Some(driver) if occurs(driver) && occurs(driver.other()) => Rule::Bind2,
            Some(driver) if occurs(driver) => Rule::Bind,
            _ => return Err(NO_WAY),
        };
        self.on_hyp(rule, hyp)
    }

    fn bind_some_hypothesis(&mut self, goal: Pairing, stops: [Stop; 2]) -> bool {
        let store = self.store;
        for position in (0..self.hyps().len()).rev() {
            let hyp = self.hyps()[position];
            let (Node::E(..), Some(bound)) = (store.node(hyp), Pairing::of(store, hyp)) else { continue };
            let has_call = !store.is_value(bound.left) || !store.is_value(bound.right);
            if has_call && self.attempt(|tactic| tactic.bind(hyp)).is_ok() {
                return true;
            }
            // The hypothesis starts with the same call as the goal, and may fit once both have made it.
            if let Some(driver) = goal.driver(store)
                && let Some(call) = driver.pick(stops[0], stops[1]).call()
                && store.replace_strict(bound.term(driver), call, call).is_some()
            {
                return self.attempt(|tactic| tactic.with(Rule::BindShared, call)).is_ok();
            }
        }
        false
    }

    /// Where `bind` has given `x ≼ v`, puts `x` for `v` on the side that does not drive: it is `x` that V speaks of.
    fn shrink(&mut self, goal: Pairing) -> bool {
        let store = self.store;
        let Some(other) = goal.driver(store).map(|driver| goal.term(driver.other())) else { return false };
        let applies = |&hyp: &Expr| {
            matches!(store.node(hyp), Node::Ciu(small, large) if store.is_value(small) && store.is_value(large)
                && !store.contains(small, large)
                && !self.hyps().contains(&store.add(Node::Ciu(large, small)))
                && store.replace_strict(other, large, large).is_some()
                && !self.hyps().contains(&goal.v(store)))
        };
        let Some(hyp) = self.hyps().iter().rev().copied().find(applies) else { return false };
        self.attempt(|tactic| tactic.on_hyp(Rule::Ciu, hyp)).is_ok()
    }

    /// Uses an instance `a ≼ b` or `a ≈ b` of a clause, where the side that does not drive waits for `b`.
    pub(super) fn shrink_by_lemma(&mut self, clause: &Clause, binding: Binding) -> Done {
        let store = self.store;
        self.use_clause(clause, binding, Effort::Total)?;
        let count = if store.as_equivalence(self.newest()).is_some() {
            self.on_hyp(Rule::AndElim, self.newest()).map(|()| 2)?
        } else {
            1
        };
        let instances = self.hyps()[self.hyps().len() - count..].to_vec();
        let shrink = |tactic: &mut Self, hyp| {
            let Node::Ciu(_, large) = store.node(hyp) else { return Err(NO_WAY) };
            tactic.evaluate(With::Hyp(hyp), Side::Right, tactic.context.run(large, false))?;
            let evaluated = tactic.newest();
            tactic.on_hyp(Rule::Ciu, evaluated)?;
            tactic.retain(|hyp| hyp != evaluated && !instances.contains(&hyp))
        };
        instances.iter().find_map(|&hyp| self.attempt(|tactic| shrink(tactic, hyp)).ok()).ok_or(NO_WAY)
    }

    /// Puts a call back in the place of its result, on the side that does not drive: a hypothesis may be about the call.
    pub(super) fn unname(&mut self, fact: Expr) -> Done {
        let Node::Evals(call, value, _) = self.node(fact) else { return Err(NO_WAY) };
        let below = self.store.add(Node::Ciu(call, value));
        self.have(below, |tactic| {
            tactic.recall(With::Goal, Side::Left, fact).and_then(|()| tactic.rule(Rule::CiuRefl))
        })?;
        self.on_hyp(Rule::Ciu, below)?;
        self.retain(|hyp| hyp != below && hyp != fact)
    }

    /// Uses the result of a call that was made before.
    fn recall_call(&mut self, goal: Pairing, stops: [Stop; 2]) -> Done<bool> {
        for (side, stop) in Side::BOTH.into_iter().zip(stops) {
            let Some(call) = stop.call() else { continue };
            if !self.awaits_instance(goal.term(side))
                && let Some(fact) = self.fact_for(call, None)?
            {
                return self.step(Rule::ExpKnown, &[With::Side(side), With::Hyp(fact)]).map(|()| true);
            }
            let is_for_it = |&hyp: &Expr| {
                matches!(self.node(hyp), Node::Yields(other, _, term, _) if other == side
                    && !self.store.is_value(term) && self.store.replace_strict(goal.term(side), term, term).is_some())
            };
            if let Some(hyp) = self.hyps().iter().copied().find(is_for_it) {
                return self.on_hyp(Rule::SymCiu, hyp).map(|()| true);
            }
        }
        Ok(false)
    }

    /// What can be done about a call without giving up a relation between the two sides.
    fn call_step(&mut self, goal: Pairing, stops: [Stop; 2]) -> Done<bool> {
        let store = self.store;
        let is_instance = |call| matches!(store.node(call), Node::TypeApp(..));
        // A recursive call that builds an infinite value is left for Löb.
        let is_for_loeb = |call| {
            !is_variable(store, spine(store, call).0) && store.type_of(call).is_ok_and(|ty| is_contravariant(store, ty))
        };
        if let [Some(call), Some(other)] = stops.map(Stop::call)
            && call == other
            && !is_instance(call)
            && !is_for_loeb(call)
        {
            return self.with(Rule::BindShared, call).map(|()| true);
        }
        if self.attempt(|tactic| tactic.bind_evident_calls(goal)).is_ok() {
            return Ok(true);
        }
        for (side, stop) in Side::BOTH.into_iter().zip(stops) {
            let Some(call) = stop.call().filter(|&call| !is_instance(call)) else { continue };
            let (function, arguments) = spine(store, call);
            let is_plain = |&argument: &Expr| store.type_of(argument).is_ok_and(|ty| is_data(store, ty));
            if (is_variable(store, function) && !arguments.iter().all(is_plain))
                || (is_for_loeb(call) && (goal.drives(store, side) || self.related_clauses().is_empty()))
            {
                continue;
            }
            let is_shared = self.is_shared(call);
            if (is_shared || !goal.drives(store, side)) && self.name_total_safely(call).is_some() {
                return Ok(true);
            }
            if is_shared && is_variable(store, function) && goal.driver(store) == Some(side) {
                return self.with(Rule::BindShared, call).map(|()| true);
            }
        }
        Ok(false)
    }
}
