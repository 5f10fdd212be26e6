//! Safe steps on two values, by their type.

use super::Pairing;
use crate::derivation::With;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side};
use crate::search::symbolic::{is_data, is_variable, mentions};
use crate::search::tactic::{Done, NO_WAY, Tactic};

impl Tactic<'_> {
    /// Two values in E stay in E while they are taken apart: there a hypothesis may still shrink one side.
    pub(super) fn results_step(&mut self, goal: Pairing) -> Done<bool> {
        let store = self.store;
        let have_forms = !is_variable(store, goal.left) && !is_variable(store, goal.right);
        let are_alike =
            have_forms && store.node(goal.left).with_child(0, goal.ty).shape() == store.node(goal.right).shape();
        match store.node(goal.ty) {
            _ if self.hyps().contains(&goal.v(store)) => self.rule(Rule::Val)?,
            Node::Related(..)
            | Node::UnitType
            | Node::IntType
            | Node::BoolType
            | Node::Arrow(..)
            | Node::ForallType(_) => self.rule(Rule::Val)?,
            Node::Product(..) | Node::Sum(..) if are_alike => self.rule(Rule::Construct)?,
            Node::Sum(..) if have_forms => self.rule(Rule::ExFalso)?,
            _ if self.by_loeb_hypothesis() => {}
            _ if !self.has_later()
                && self.is_shared(goal.left)
                && self.is_shared(goal.right)
                && is_data(store, goal.ty) =>
            {
                self.by_same_result(goal)?
            }
            Node::Mu(_) if are_alike => self.rule(Rule::Roll)?,
            _ => return self.give_form(goal),
        }
        Ok(true)
    }

    /// Reduces the goal to the first-order one that a side gives the very value that the other is.
    pub(super) fn by_same_result(&mut self, goal: Pairing) -> Done {
        let store = self.store;
        let side = Side::BOTH.into_iter().find(|&side| store.is_value(goal.term(side.other()))).ok_or(NO_WAY)?;
        let gives = store.evals(goal.term(side), goal.term(side.other()));
        self.have(gives, Tactic::simplify)?;
        self.step(Rule::ExpKnown, &[With::Side(side), With::Hyp(gives)])?;
        self.rule(Rule::Fundamental)
    }

    /// Splits a variable that stands against a value with a form.
    fn give_form(&mut self, goal: Pairing) -> Done<bool> {
        let store = self.store;
        let mut variables = [goal.left, goal.right].into_iter().filter(|&value| is_variable(store, value));
        let variable: Expr = match (store.node(goal.ty), variables.next(), variables.next()) {
            (Node::Sum(..) | Node::Product(..), Some(variable), _) | (Node::ExistsType(_), Some(variable), None) => {
                variable
            }
            (Node::Mu(_), Some(variable), None) if self.allowance.recursive_splits > 0 => {
                self.allowance.recursive_splits -= 1;
                variable
            }
            _ => return Ok(false),
        };
        self.with(Rule::Cases, variable).map(|()| true)
    }

    pub(super) fn value_step(&mut self, goal: Pairing) -> Done<bool> {
        let store = self.store;
        match store.node(goal.ty) {
            Node::Arrow(..) | Node::ForallType(_) => self.function_step(goal),
            Node::Mu(_) | Node::ExistsType(_) | Node::Free(..) if self.by_loeb_hypothesis() => Ok(true),
            Node::ExistsType(_) => self.give_form(goal),
            _ if crate::logic::unfold(store, self.goal()).is_some() => {
                self.step(Rule::Unfold, &[With::Goal]).map(|()| true)
            }
            _ => self.give_form(goal),
        }
    }

    /// Two functions are the place for Löb: a proof that goes round a recursive type comes back to them.
    fn function_step(&mut self, goal: Pairing) -> Done<bool> {
        let store = self.store;
        if self.by_loeb_hypothesis() || self.attempt(Tactic::by_similar_hypothesis).is_ok() {
            return Ok(true);
        }
        let may_recur =
            |term| mentions(store, term, |node| matches!(node, Node::Fix(..) | Node::Unroll(_) | Node::Roll(..)));
        if !may_recur(goal.left) && !may_recur(goal.right) {
            return self.funext().map(|()| true);
        }
        if !self.ancestors(goal).is_empty() {
            return Ok(false);
        }
        self.loeb(true, Tactic::funext).map(|()| true)
    }

    pub(super) fn funext(&mut self) -> Done {
        self.step(Rule::Unfold, &[With::Goal])?;
        self.intro_all()
    }
}
