//! Types without values, such as `mu a. a`: a variable of one proves anything.

use crate::derivation::With;
use crate::kernel::Rule;
use crate::lang::{Expr, Map, Node, Store};
use crate::search::tactic::{Done, NO_WAY, Tactic};

/// Whether some value has the type, if each type variable and each existential type has one.
pub fn is_inhabited(store: &Store, ty: Expr) -> bool {
    has_finite_value(store, ty, &mut Map::default())
}

/// A least value of a recursive type holds no other, so the bound variables count as empty.
fn has_finite_value(store: &Store, ty: Expr, memo: &mut Map<Expr, bool>) -> bool {
    let (a, b, needs_both) = match store.node(ty) {
        Node::Bound(_) => return false,
        Node::Mu(body) => return has_finite_value(store, body, memo),
        Node::Sum(a, b) => (a, b, false),
        Node::Product(a, b) => (a, b, true),
        _ => return true,
    };
    if let Some(&known) = memo.get(&ty) {
        return known;
    }
    let first = has_finite_value(store, a, memo);
    let result = if first == needs_both { has_finite_value(store, b, memo) } else { first };
    if store.height(ty) > 4 {
        memo.insert(ty, result);
    }
    result
}

impl Tactic<'_> {
    pub(super) fn by_empty_type(&mut self) -> Done {
        let variable = self.empty_variable(0).ok_or(NO_WAY)?;
        self.rule(Rule::ExFalso)?;
        self.refute_variable(variable, &[])
    }

    /// A variable of an empty type, among those named `from` or later.
    fn empty_variable(&self, from: u32) -> Option<Expr> {
        let store = self.store;
        let is_empty = |variable: &Expr| {
            matches!(store.node(*variable), Node::Free(name, domain)
                if name >= from && matches!(store.node(domain), Node::ValueOf(ty) if !is_inhabited(store, ty)))
        };
        self.sequent().scope.iter().copied().find(is_empty)
    }

    /// Proves `⊥` by descending into `variable`. `assumed` holds the types on which an induction is under way.
    fn refute_variable(&mut self, variable: Expr, assumed: &[Expr]) -> Done {
        let (store, ty) = (self.store, self.store.type_of(variable)?);
        if assumed.contains(&ty) {
            let is_for_it = |hyp: &&Expr| matches!(store.node(**hyp), Node::Forall(domain, _) if Some(domain) == store.domain_of(variable));
            let (hypothesis, floor) = (*self.hyps().iter().rfind(is_for_it).ok_or(NO_WAY)?, self.open());
            self.apply(hypothesis, 3, &[variable])?;
            while self.open() > floor {
                self.by_arithmetic()?;
            }
            return self.rule(Rule::Assumption);
        }
        if !matches!(store.node(ty), Node::Mu(_)) {
            return self.descend(variable, assumed);
        }
        let emptiness = store.forall(&[variable], self.goal());
        self.have(emptiness, |tactic| {
            let fresh = store.value_variable(tactic.sequent().next, ty);
            tactic.step(Rule::Induction, &[With::Number(1), With::Expr(store.size(fresh))])?;
            tactic.descend(fresh, &[assumed, &[ty]].concat())
        })?;
        self.apply(emptiness, 1, &[variable])?;
        self.rule(Rule::Assumption)
    }

    fn descend(&mut self, variable: Expr, assumed: &[Expr]) -> Done {
        let (floor, from) = (self.open() - 1, self.sequent().next);
        self.with(Rule::Cases, variable)?;
        while self.open() > floor {
            self.steps_left = self.steps_left.checked_sub(1).ok_or(NO_WAY)?;
            self.refute_variable(self.empty_variable(from).ok_or(NO_WAY)?, assumed)?;
        }
        Ok(())
    }
}
