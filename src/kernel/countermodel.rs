//! Refutation of a sequent in the Kripke model (Fig. 4).

use super::Fault;
use super::inference::{Outcome, require};
use crate::lang::{Expr, Node, Store};
use crate::logic::{Statement, Undecided, is_never_empty, last_world};

/// A world where the premises of a statement hold and its conclusion does not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Countermodel {
    pub world: u32,
    /// For each binder that is a relation, in order: the last world where it holds, of all terms alike.
    pub valuation: Vec<u32>,
}

impl Countermodel {
    /// The binders that the valuation is about.
    pub fn relations<'a>(store: &Store, statement: &'a Statement) -> impl Iterator<Item = &'a (String, Expr)> {
        let is_relation = |domain| matches!(store.node(domain), Node::Relation(_));
        statement.binders.iter().filter(move |&&(_, variable)| store.domain_of(variable).is_some_and(is_relation))
    }

    /// Checks it against a well-formed statement.
    pub(super) fn check(&self, store: &Store, statement: &Statement) -> Outcome {
        let mut domains = statement.binders.iter().filter_map(|&(_, variable)| store.domain_of(variable));
        require(domains.all(|domain| is_never_empty(store, domain)), "binders whose domains cannot be empty")?;
        let relations: Vec<Expr> = Self::relations(store, statement).map(|&(_, variable)| variable).collect();
        require(relations.len() == self.valuation.len(), "one world for each relation variable")?;
        let valuation: Vec<_> = relations.into_iter().zip(self.valuation.iter().copied()).collect();
        let holds = |formula| match last_world(store, formula, self.world, &valuation) {
            Ok(last) => Ok(last == self.world),
            Err(Undecided::NotPropositional) => Err(Fault::Expected("a propositional sequent")),
            Err(Undecided::TooLarge) => Err(Fault::Limit),
        };
        for &premise in &statement.premises {
            require(holds(premise)?, "a world where each premise holds")?;
        }
        require(!holds(statement.conclusion)?, "a world where the conclusion fails")
    }
}
