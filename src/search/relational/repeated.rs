//! An unknown polymorphic function that is called more than once. Each call may need a relation of its own, and any
//! two calls can be related.

use super::Pairing;
use super::calls::{Calls, whole_call};
use crate::lang::{Expr, Node, Side};
use crate::search::symbolic::{is_variable, spine};
use crate::search::tactic::Tactic;

/// With how many other calls one call is compared.
const MAX_OTHERS: usize = 2;

impl Tactic<'_> {
    /// The call that a term waits for, if it is one of an unknown polymorphic function and has no result yet.
    fn open_instance(&self, term: Expr) -> Option<Expr> {
        let store = self.store;
        let first = self.context.run(term, false).stop.call()?;
        (matches!(store.node(first), Node::TypeApp(..)) && is_variable(store, spine(store, first).0)).then_some(())?;
        whole_call(store, term).filter(|&call| self.value_of(call).is_err())
    }

    /// Whether the name of an earlier instance would hide the function from the choice of a relation.
    pub(super) fn awaits_instance(&self, term: Expr) -> bool {
        self.open_instance(term).is_some()
    }

    /// The facts that name the instances which the sides wait for.
    pub(super) fn named_instances(&self, goal: Pairing) -> Vec<(Expr, Side)> {
        let named = |side| {
            self.open_instance(goal.term(side))?;
            let instance = self.context.run(goal.term(side), false).stop.call()?;
            self.facts().find(|&(_, call, _)| call == instance).map(|(fact, ..)| (fact, side))
        };
        Side::BOTH.into_iter().filter_map(named).collect()
    }

    /// A call as it was written, before its function was named.
    fn unnamed(&self, call: Expr) -> Expr {
        let store = self.store;
        let node @ (Node::App(function, _) | Node::TypeApp(function, _)) = store.node(call) else { return call };
        let earlier = self.facts().find(|&(_, _, value)| value == function).map_or(function, |(_, call, _)| call);
        store.add(node.with_child(0, self.unnamed(earlier)))
    }

    /// The driver's call, against the calls of its function that were made or are still to come.
    pub(super) fn other_calls(&self, goal: Pairing) -> Vec<Calls> {
        let store = self.store;
        let Some(driver) = goal.driver(store) else { return Vec::new() };
        let Some(call) = self.open_instance(goal.term(driver)) else { return Vec::new() };
        let mut others: Vec<Expr> = self.facts().rev().map(|(_, call, _)| self.unnamed(call)).collect();
        for term in [goal.left, goal.right] {
            store.walk(term, |part| {
                others.extend((store.loose(part) == 0 && matches!(store.node(part), Node::App(..))).then_some(part));
                true
            });
        }
        let ((function, arguments), facing) = (spine(store, call), whole_call(store, goal.term(driver.other())));
        let is_alike = |other: Expr| {
            let (head, own) = spine(store, other);
            let is_ready = |&argument: &Expr| store.is_value(argument) || store.type_of(argument).is_err();
            head == function && own.len() == arguments.len() && own.iter().all(is_ready)
        };
        let mut found: Vec<Calls> = Vec::new();
        for other in others.into_iter().filter(|&other| other != call && Some(other) != facing && is_alike(other)) {
            let (left, right) = driver.arrange(call, other);
            if found.len() < MAX_OTHERS && found.iter().all(|calls| (calls.left, calls.right) != (left, right)) {
                found.extend(self.related_calls(left, right));
            }
        }
        found
    }
}
