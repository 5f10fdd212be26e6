//! What a goal says.

use crate::lang::{Expr, Node, Store};

/// `∀ binders. premises ⇒ conclusion`. A raw sequent `X; R; P ⊢ Q` has the same parts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    /// Free variables named 0, 1, 2…, each with the name that the user gave it.
    pub binders: Vec<(String, Expr)>,
    /// `total f` is `∀x↓τ. Halts(f x)`; a bare `e` is `e ⇓ true`; `~` is `Store::equivalent`.
    pub premises: Vec<Expr>,
    pub conclusion: Expr,
}

/// The conclusion `left ~ right` or `left <~ right`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparison {
    pub left: Expr,
    pub right: Expr,
    pub both_ways: bool,
}

impl Statement {
    pub fn variables(&self) -> Vec<Expr> {
        self.binders.iter().map(|&(_, variable)| variable).collect()
    }

    /// The statement as one closed formula.
    pub fn formula(&self, store: &Store) -> Expr {
        store.forall(&self.variables(), store.implies(&self.premises, self.conclusion))
    }

    pub fn comparison(&self, store: &Store) -> Option<Comparison> {
        match (store.as_equivalence(self.conclusion), store.node(self.conclusion)) {
            (Some((left, right)), _) => Some(Comparison { left, right, both_ways: true }),
            (_, Node::Ciu(left, right)) => Some(Comparison { left, right, both_ways: false }),
            _ => None,
        }
    }
}
