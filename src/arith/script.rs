//! Kernel steps that close one goal, written down before any is taken.

use smallvec::SmallVec;

use crate::derivation::{Derivation, With};
use crate::kernel::{Fault, Rule};
use crate::lang::{Expr, Op, Store};

pub type Args = SmallVec<[With; 6]>;

#[derive(Default)]
pub struct Script(Vec<(Rule, Args)>);

impl Script {
    pub fn push(&mut self, rule: Rule, args: impl IntoIterator<Item = With>) {
        self.0.push((rule, args.into_iter().collect()));
    }

    pub fn append(&mut self, rest: Script) {
        self.0.extend(rest.0);
    }

    /// Whether some step names this hypothesis.
    pub fn uses(&self, formula: Expr) -> bool {
        self.0.iter().any(|(_, args)| args.contains(&With::Hyp(formula)))
    }

    pub fn replay(&self, derivation: &mut Derivation) -> Result<(), Fault> {
        self.0.iter().try_for_each(|(rule, args)| derivation.step(*rule, args))
    }
}

/// How to cite `a op b` once a step has assumed it. What holds of all sizes is no hypothesis, as its normal form is
/// `true`: `gap`, the side that is not negative, stands for it.
pub fn cite(store: &Store, a: Expr, op: Op, b: Expr, gap: impl FnOnce() -> Expr) -> With {
    let condition = store.calc(op, a, b);
    if condition == store.boolean(true) { With::Expr(gap()) } else { With::Hyp(store.holds(condition, true)) }
}
