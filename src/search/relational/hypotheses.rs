//! Safe steps on hypotheses with V and E, and what such hypotheses say of a variable.

use super::Pairing;
use crate::concrete::{self, Tested};
use crate::derivation::With;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side};
use crate::search::symbolic::{Stop, is_variable, spine};
use crate::search::tactic::{Done, Tactic};

impl Tactic<'_> {
    pub fn use_related(&mut self, hyp: Expr) -> Done<bool> {
        match (self.node(hyp), Pairing::of(self.store, hyp)) {
            (Node::V(..), Some(pairing)) => self.use_values(hyp, pairing),
            (Node::E(..), Some(pairing)) => self.use_terms(hyp, pairing),
            (Node::Yields(_, direction, ..), _) if !is_variable(self.store, direction) => {
                self.on_hyp(Rule::Unfold, hyp).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    /// Once one of two related values has a form, so has the other.
    fn use_values(&mut self, hyp: Expr, pairing: Pairing) -> Done<bool> {
        let store = self.store;
        let is_open = |side| is_variable(store, pairing.term(side));
        match store.node(pairing.ty) {
            _ if pairing.left == pairing.right && store.is_first_order(pairing.ty) => self.on_hyp(Rule::Weaken, hyp)?,
            Node::Arrow(..) | Node::ForallType(_) => return Ok(false),
            _ if crate::logic::unfold(store, hyp).is_some() => self.on_hyp(Rule::Unfold, hyp)?,
            Node::Sum(..) | Node::Mu(_) | Node::ExistsType(_) | Node::Product(..)
                if is_open(Side::Left) != is_open(Side::Right) =>
            {
                self.with(Rule::Cases, if is_open(Side::Left) { pairing.left } else { pairing.right })?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn use_terms(&mut self, hyp: Expr, pairing: Pairing) -> Done<bool> {
        let store = self.store;
        let runs = Side::BOTH.map(|side| self.context.run(pairing.term(side), false));
        let steps = Side::BOTH.map(|side| {
            let run = side.pick(runs[0], runs[1]);
            if run.stop == Stop::OutOfSteps || (pairing.drives(store, side) && run.unrolls > 0) { 0 } else { run.steps }
        });
        let driver = pairing.driver(store);
        if steps != [0, 0] {
            let rule = if driver.is_some() { Rule::Red } else { Rule::SymRed };
            return self.step(rule, &[With::Hyp(hyp), With::Number(steps[0]), With::Number(steps[1])]).map(|()| true);
        }
        let Some(driver) = driver else { return Ok(false) };
        if store.is_value(pairing.term(driver)) {
            return self.on_hyp(Rule::BindValue, hyp).map(|()| true);
        }
        let Some(call) = driver.pick(runs[1], runs[0]).stop.call() else { return Ok(false) };
        let Some(fact) = self.fact_for(call, None)? else { return Ok(false) };
        self.step(Rule::RedKnown, &[With::Hyp(hyp), With::Hyp(fact)]).map(|()| true)
    }

    /// The two values of a hypothesis that relates them, now or later.
    pub(super) fn related_values(&self, mut hyp: Expr) -> Option<(Expr, Expr)> {
        while let Node::Later(now) = self.node(hyp) {
            hyp = now;
        }
        match self.node(hyp) {
            Node::V(_, _, left, right) => Some((left, right)),
            Node::Member(inner, right) => match self.node(inner) {
                Node::Member(_, left) => Some((left, right)),
                _ => None,
            },
            _ => None,
        }
    }

    /// What stands for `term` on the other side: each variable is replaced by the one that it is related to.
    pub(super) fn partner(&self, side: Side, term: Expr) -> Expr {
        let pairs = self
            .hyps()
            .iter()
            .rev()
            .filter_map(|&hyp| self.related_values(hyp))
            .map(|(left, right)| side.arrange(left, right));
        let (own, other): (Vec<Expr>, Vec<Expr>) = pairs
            .filter(|&(own, other)| {
                is_variable(self.store, own)
                    && self.store.type_of(own) == self.store.type_of(other)
                    && !matches!(self.node(other), Node::Lam(..) | Node::Fix(..))
            })
            .unzip();
        self.store.substitute(term, &own, &other)
    }

    /// Whether no variable of `term`, or of the calls that computed it, is known only to be related to another.
    pub(super) fn is_shared(&self, term: Expr) -> bool {
        let store = self.store;
        let mut variables = store.free_variables(term);
        for (_, call, value) in self.facts().rev() {
            if variables.iter().any(|&variable| store.type_of(variable).is_ok() && store.contains(value, variable)) {
                store.collect_free(call, &mut variables);
            }
        }
        variables.retain(|&variable| store.type_of(variable).is_ok());
        let mentions = |value| variables.iter().any(|&variable| store.contains(value, variable));
        !self
            .hyps()
            .iter()
            .filter_map(|&hyp| self.related_values(hyp))
            .any(|(left, right)| mentions(left) || mentions(right))
    }

    /// Whether these tests are about the result of a known function, and no run of it passes them.
    pub(super) fn is_unreached(&self, tests: &[Expr]) -> bool {
        let store = self.store;
        let facts = self.facts().filter(|&(_, call, _)| !is_variable(store, spine(store, call).0));
        let is_tested = |value| is_variable(store, value) && tests.iter().any(|&test| store.contains(test, value));
        let facts: Vec<_> = facts.collect();
        facts.iter().any(|&(_, _, value)| is_tested(value)) && {
            let hyps: Vec<Expr> = facts.iter().map(|&(fact, ..)| fact).chain(tests.iter().copied()).collect();
            concrete::test(store, &hyps, store.add(Node::False), self.context.test_effort()) != Tested::Falsified
        }
    }

    pub(super) fn has_later(&self) -> bool {
        self.hyps().iter().any(|&hyp| matches!(self.node(hyp), Node::Later(_)))
    }
}
