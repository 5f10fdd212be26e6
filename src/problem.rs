//! A goal as the search and the refuter see it: what it says, and what may help. Nothing here is trusted.

use crate::lang::Expr;
use crate::logic::Statement;

/// One statement to decide.
#[derive(Clone, Debug)]
pub struct Problem {
    pub statement: Statement,
    pub hints: Hints,
    /// The closed terms of the definitions that the statement and its hints reach, in order of declaration.
    pub definitions: Vec<Expr>,
}

/// What the user suggests. Each hint is locally closed, and may mention the statement's binders.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub relations: Vec<RelationHint>,
    /// Formulas to prove first, by Löb or by induction, and then to use.
    pub generalizations: Vec<Expr>,
    /// For raw sequents: formulas to prove and then assume, in order.
    pub steps: Vec<Expr>,
    /// For raw sequents: terms, types and relations to try for a quantifier.
    pub witnesses: Vec<Expr>,
}

/// A relation for an `∃` or a `∀`, between the values of two types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RelationHint {
    pub left_type: Expr,
    pub right_type: Expr,
    /// Of arity 2: `Abstract(ValueOf(left_type), Abstract(ValueOf(right_type), formula))`, where a boolean
    /// program `e` stands as `e ⇓ true`. A `V` or an `E` in it that follows the direction of the proof has
    /// the variable [`direction`] there.
    pub relation: Expr,
}

/// The name of the variable that [`direction`] makes. No binder has it.
pub const DIRECTION_NAME: u32 = u32::MAX - 1;

/// Stands in a hint for the `d` of Fig. 8, until the search knows which direction it is proving.
pub fn direction(store: &crate::lang::Store) -> Expr {
    store.value_variable(DIRECTION_NAME, store.add(crate::lang::Node::BoolType))
}
