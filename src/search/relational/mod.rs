//! The step-indexed layer: goals with V and E, by the rules of Fig. 7 and 9.
//!
//! The *driver* is the side that is assumed to terminate. While the direction is a variable both sides drive, and
//! the symmetric rules prove both approximations at once.

mod calls;
mod candidates;
mod carry;
mod choices;
mod eliminators;
mod hypotheses;
mod loeb;
mod relations;
mod repeated;
mod terms;
mod values;
mod widen;

pub use choices::moves;
pub use loeb::loeb_moves;

use super::tactic::{Done, NO_WAY, Tactic};
use crate::lang::{Expr, Node, Side, Store};

/// The parts of a formula with V or E.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Pairing {
    direction: Expr,
    ty: Expr,
    left: Expr,
    right: Expr,
}

impl Pairing {
    fn of(store: &Store, formula: Expr) -> Option<Pairing> {
        let (Node::V(direction, ty, left, right) | Node::E(direction, ty, left, right)) = store.node(formula) else {
            return None;
        };
        Some(Pairing { direction, ty, left, right })
    }

    fn term(self, side: Side) -> Expr {
        side.pick(self.left, self.right)
    }

    /// The driver, if the direction is known.
    fn driver(self, store: &Store) -> Option<Side> {
        let Node::Bool(forward) = store.node(self.direction) else { return None };
        Some(if forward { Side::Left } else { Side::Right })
    }

    fn drives(self, store: &Store, side: Side) -> bool {
        crate::logic::may_drive(store, self.direction, side)
    }

    fn at(self, ty: Expr, left: Expr, right: Expr) -> Pairing {
        Pairing { ty, left, right, ..self }
    }

    fn e(self, store: &Store) -> Expr {
        store.add(Node::E(self.direction, self.ty, self.left, self.right))
    }

    fn v(self, store: &Store) -> Expr {
        store.add(Node::V(self.direction, self.ty, self.left, self.right))
    }
}

impl Tactic<'_> {
    fn pairing(&self) -> Done<Pairing> {
        Pairing::of(self.store, self.goal()).ok_or(NO_WAY)
    }

    /// One safe step on a goal with V or E.
    pub fn related_step(&mut self) -> Done<bool> {
        let goal = self.pairing()?;
        if goal.left == goal.right && self.store.is_first_order(goal.ty) {
            return self.rule(crate::kernel::Rule::Fundamental).map(|()| true);
        }
        if matches!(self.node(self.goal()), Node::V(..)) { self.value_step(goal) } else { self.term_step(goal) }
    }
}
