//! The Kripke model of Fig. 4, for formulas without atoms.
//!
//! A formula holds in world 0, and in each world below one where it holds. So its truth is one number: the last world
//! where it holds. A relation variable is taken to hold of all terms alike, so terms play no part.

use crate::lang::{Expr, Node, Store};

/// Quantifiers and sharing could make evaluation exponential.
const FUEL: u32 = 20_000_000;

/// Why a formula was given no truth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Undecided {
    /// It has an atom, V or E, or a domain that matters.
    NotPropositional,
    TooLarge,
}

/// The last world, up to `world`, where a well-formed formula holds. `valuation` says the same of its relation variables.
pub fn last_world(store: &Store, formula: Expr, world: u32, valuation: &[(Expr, u32)]) -> Result<u32, Undecided> {
    Model { store, world, valuation, bound: Vec::new(), fuel: FUEL }.truth(formula)
}

/// Whether a domain has a member, whatever its type variables stand for.
pub fn is_never_empty(store: &Store, domain: Expr) -> bool {
    use Node::*;
    let ValueOf(ty) = store.node(domain) else { return true };
    matches!(store.node(ty), UnitType | IntType | BoolType | Arrow(..) | ForallType(_))
}

struct Model<'a> {
    store: &'a Store,
    world: u32,
    valuation: &'a [(Expr, u32)],
    /// The truth of each bound variable, innermost last. That of a term or a type is never read.
    bound: Vec<u32>,
    fuel: u32,
}

impl Model<'_> {
    fn truth(&mut self, formula: Expr) -> Result<u32, Undecided> {
        use Node::*;
        self.fuel = self.fuel.checked_sub(1).ok_or(Undecided::TooLarge)?;
        let (store, world) = (self.store, self.world);
        let is_proposition = |domain| store.node(domain) == Relation(0);
        let is_idle = |domain| !matches!(store.node(domain), Relation(_)) && is_never_empty(store, domain);
        Ok(match store.node(formula) {
            Free(..) => {
                let entry = self.valuation.iter().find(|&&(variable, _)| variable == formula);
                entry.ok_or(Undecided::NotPropositional)?.1.min(world)
            }
            Bound(index) => *self.bound.iter().rev().nth(index as usize).ok_or(Undecided::NotPropositional)?,
            True => world,
            False => 0,
            And(p, q) => self.truth(p)?.min(self.truth(q)?),
            Or(p, q) => self.truth(p)?.max(self.truth(q)?),
            Implies(p, q) => match (self.truth(p)?, self.truth(q)?) {
                (premise, conclusion) if premise <= conclusion => world,
                (_, conclusion) => conclusion,
            },
            Later(p) => self.truth(p)?.saturating_add(1).min(world),
            Forall(domain, body) if is_proposition(domain) => {
                (0..=world).try_fold(world, |least, p| Ok(least.min(self.under(p, body)?)))?
            }
            Exists(domain, body) if is_proposition(domain) => {
                (0..=world).try_fold(0, |greatest, p| Ok(self.under(p, body)?.max(greatest)))?
            }
            Forall(domain, body) | Exists(domain, body) if is_idle(domain) => self.under(0, body)?,
            Abstract(domain, body) if store.node(domain) == AnyTerm => self.under(0, body)?,
            Member(relation, _) => self.truth(relation)?,
            Recursive(_, body) => self.fixed_point(body)?,
            _ => return Err(Undecided::NotPropositional),
        })
    }

    fn under(&mut self, variable: u32, body: Expr) -> Result<u32, Undecided> {
        self.bound.push(variable);
        let truth = self.truth(body);
        self.bound.pop();
        truth
    }

    /// A contractive body has one fixed point, and each round gets it right in one more world.
    fn fixed_point(&mut self, body: Expr) -> Result<u32, Undecided> {
        let mut guess = self.world;
        loop {
            match self.under(guess, body)? {
                next if next == guess => return Ok(guess),
                next => guess = next,
            }
        }
    }
}
