//! Lemmas are about one value, and V about two. Repeating one side's calls on the other side's values parts the
//! work: the same calls give related results, and what is left is an equation on one side.

use super::Pairing;
use crate::derivation::With;
use crate::kernel::Rule;
use crate::lang::{Expr, Side};
use crate::search::Phase;
use crate::search::symbolic::{is_data, is_variable, spine};
use crate::search::tactic::{Done, NO_WAY, Tactic};

impl Tactic<'_> {
    /// Reduces a goal with V to the equality of the other side's value with a copy of this side's.
    pub(super) fn carry_over(&mut self, goal: Pairing, side: Side) -> Done {
        let (store, own, floor) = (self.store, goal.term(side), self.open());
        if !is_data(store, goal.ty) || !store.is_first_order(goal.ty) || self.parallel_facts(goal).is_some() {
            return Err(NO_WAY);
        }
        let mut is_useful = false;
        for (call, value) in self.calls_behind(side, own) {
            let other = self.partner(side, call);
            if other == call {
                continue;
            }
            if self.value_of(other).is_err() {
                self.name_total(other).ok_or(NO_WAY)?;
            }
            let (left, right) = side.arrange(value, self.value_of(other).map_err(|_| NO_WAY)?);
            self.have(goal.at(store.type_of(value)?, left, right).v(store), Tactic::put_off_to_simplify)?;
            is_useful = true;
        }
        let (left, right) = side.arrange(own, self.partner(side, own));
        let copied = goal.at(goal.ty, left, right).v(store);
        if !is_useful || copied == self.goal() {
            return Err(NO_WAY);
        }
        self.step(Rule::Convert, &[With::Goal, With::Expr(copied)])?;
        self.put_off_down_to(floor - 1, Phase::Simplify)
    }

    /// The calls of known functions that computed `value` from related values, the earliest first.
    fn calls_behind(&self, side: Side, value: Expr) -> Vec<(Expr, Expr)> {
        let store = self.store;
        let (mut needed, mut calls) = (store.free_variables(value), Vec::new());
        for (_, call, result) in self.facts().rev() {
            let is_open = needed.contains(&result) && self.partner(side, result) == result;
            if is_open && !is_variable(store, spine(store, call).0) {
                store.collect_free(call, &mut needed);
                calls.push((call, result));
            }
        }
        calls.reverse();
        calls
    }
}
