//! What every expansion of one search can see.

use std::sync::{Arc, Mutex, PoisonError};

use super::clause::Clause;
use super::symbolic::Blocker;
use crate::concrete::{self, Tested};
use crate::derivation::{Derivation, Proof};
use crate::heuristics::Heuristics;
use crate::kernel::{Policy, Sequent};
use crate::lang::{Expr, Map, Store};
use crate::problem::Hints;

/// Results that depend on their key alone, so that it does not matter which thread fills them in.
pub struct Memo<V>(Mutex<Map<Expr, V>>);

impl<V> Default for Memo<V> {
    fn default() -> Self {
        Memo(Mutex::default())
    }
}

impl<V: Clone> Memo<V> {
    pub fn get(&self, key: Expr) -> Option<V> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get(&key).cloned()
    }

    /// No lock is held while `compute` runs, so it may use the memo too.
    pub fn get_or(&self, key: Expr, compute: impl FnOnce() -> V) -> V {
        self.get(key).unwrap_or_else(|| {
            let value = compute();
            self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(key, value.clone());
            value
        })
    }
}

#[derive(Default)]
pub struct Memos {
    pub clauses: Memo<Arc<Clause>>,
    pub instances: Memo<Arc<[Arc<Clause>]>>,
    /// What keeps a call from being unfolded, if anything does.
    pub blockers: Memo<Option<Blocker>>,
    /// The proof of a closed formula that says that some calls terminate, if one was found.
    pub totality: Memo<Option<Arc<Proof>>>,
    plausible: Memo<bool>,
    pub explorer: std::sync::OnceLock<crate::egraph::Explorer>,
}

#[derive(Clone)]
pub struct Context<'a> {
    pub store: &'a Store,
    pub policy: Policy<'a>,
    pub heuristics: &'a Heuristics,
    pub hints: &'a Hints,
    pub definitions: &'a [Expr],
    /// The user's lemmas and generalizations, as closed formulas that the `lemma` rule may bring in.
    pub lemmas: Vec<Expr>,
    /// Within a proof that a function terminates, only smaller functions may be asked about.
    pub(super) totality_rank: Option<u32>,
    pub(super) memos: Arc<Memos>,
}

impl<'a> Context<'a> {
    pub fn derivation(&self, sequent: Sequent) -> Derivation<'a> {
        Derivation::new(self.store, self.policy, sequent)
    }

    pub(super) fn explorer(&self) -> &crate::egraph::Explorer {
        self.memos.explorer.get_or_init(|| crate::egraph::Explorer::new(self.definitions))
    }

    pub(super) fn test_effort(&self) -> u32 {
        concrete::DEFAULT_EFFORT * u32::from(self.heuristics.limits.test_effort)
    }

    /// Whether a closed formula passes its tests.
    pub(super) fn is_plausible(&self, formula: Expr) -> bool {
        self.memos
            .plausible
            .get_or(formula, || concrete::test(self.store, &[], formula, self.test_effort()) != Tested::Falsified)
    }

    pub(super) fn clause(&self, formula: Expr) -> Arc<Clause> {
        self.memos.clauses.get_or(formula, || Arc::new(Clause::open(self, formula)))
    }
}
