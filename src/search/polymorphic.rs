//! A polymorphic lemma is opened once for each type at which a goal calls its functions. Matching then compares
//! functions by their index, and not line by line.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Context;
use super::clause::Clause;
use super::symbolic::{is_variable, spine};
use crate::lang::{Expr, Node};

impl Context<'_> {
    /// The clause at each choice of types that makes one of its functions one of `functions`.
    pub(super) fn at_types_of(&self, clause: Arc<Clause>, functions: &[Expr]) -> SmallVec<[Arc<Clause>; 2]> {
        let store = self.store;
        let has_types =
            clause.variables.iter().any(|&variable| store.domain_of(variable) == Some(store.add(Node::AnyType)));
        let is_recursive = |call| !is_variable(store, spine(store, call).0);
        if !has_types || !clause.patterns.iter().any(|pattern| is_recursive(pattern.call)) {
            return SmallVec::from_elem(clause, 1);
        }
        let mut instances = SmallVec::<[Arc<Clause>; 2]>::new();
        for &function in functions {
            // Any node with two children serves as the key.
            let key = store.add(Node::And(clause.formula, function));
            for instance in self.memos.instances.get_or(key, || self.fitting(&clause, function)).iter() {
                if instances.iter().all(|known| known.variables != instance.variables) {
                    instances.push(instance.clone());
                }
            }
        }
        instances
    }

    fn fitting(&self, clause: &Clause, function: Expr) -> Arc<[Arc<Clause>]> {
        let store = self.store;
        let own =
            clause.patterns.iter().map(|pattern| spine(store, pattern.call).0).filter(|&own| !is_variable(store, own));
        let mut choices: Vec<Vec<Option<Expr>>> = Vec::new();
        for binding in own.filter_map(|own| clause.empty_binding().extended(store, own, function, &|_, _| false)) {
            let type_for = |&variable: &Expr| binding.get(store, variable).filter(|_| store.type_of(variable).is_err());
            let types = clause.variables.iter().map(type_for).collect();
            if !choices.contains(&types) {
                choices.push(types);
            }
        }
        choices.iter().map(|types| Arc::new(Clause::open_at(self, clause.formula, types))).collect()
    }
}
