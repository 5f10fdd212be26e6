//! What the tactics for raw sequents share: the lemmas, a measure of work, and what has been tried.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use smallvec::SmallVec;

use super::clause::Clause;
use crate::derivation::{Derivation, With};
use crate::kernel::{Fault, Rule, Sequent};
use crate::lang::{Expr, Map, Node, Store};

pub type Done<T = ()> = Result<T, Fault>;

/// The tactic does not apply.
pub const NO_WAY: Fault = Fault::Expected("a goal that the tactic can prove");

/// Deals with the next goal: closes it, or puts it off.
pub type Finish<'f, 'a> = &'f dyn Fn(&mut Derivation<'a>) -> Done;

pub struct Prover<'a> {
    pub store: &'a Store,
    pub lemmas: &'a [Expr],
    /// How many more goals and hypotheses may be looked at.
    fuel: Cell<u32>,
    clauses: RefCell<Map<Expr, Rc<[Clause]>>>,
    /// For hypotheses and a goal, the greatest depth at which no proof was found.
    failures: RefCell<Map<(Hypotheses, Expr), u32>>,
}

type Hypotheses = SmallVec<[Expr; 16]>;

impl<'a> Prover<'a> {
    pub fn new(store: &'a Store, lemmas: &'a [Expr]) -> Self {
        Prover { store, lemmas, fuel: Cell::new(u32::MAX), clauses: RefCell::default(), failures: RefCell::default() }
    }

    pub fn node(&self, expr: Expr) -> Node {
        self.store.node(expr)
    }

    pub fn spend(&self, it: &Derivation) -> Done {
        let mut left = self.fuel.get().checked_sub(1).ok_or(Fault::Limit)?;
        if left % 256 == 0 && (it.policy.should_stop)() {
            left = 0;
        }
        self.fuel.set(left);
        Ok(())
    }

    pub fn has_fuel(&self) -> bool {
        self.fuel.get() > 0
    }

    /// Runs `work` on at most `most` of the fuel that is left.
    pub fn within<T>(&self, most: u32, work: impl FnOnce() -> T) -> T {
        let held_back = self.fuel.get().saturating_sub(most);
        self.fuel.set(self.fuel.get() - held_back);
        let result = work();
        self.fuel.set(self.fuel.get() + held_back);
        result
    }

    pub fn clauses(&self, formula: Expr) -> Rc<[Clause]> {
        self.clauses.borrow_mut().entry(formula).or_insert_with(|| Clause::all(self.store, formula).into()).clone()
    }

    pub fn has_failed(&self, sequent: &Sequent, depth: u32) -> bool {
        self.failures.borrow().get(&(sequent.hyps.clone(), sequent.goal)).is_some_and(|&tried| depth <= tried)
    }

    pub fn record_failure(&self, sequent: &Sequent, depth: u32) {
        if self.has_fuel() {
            self.failures.borrow_mut().insert((sequent.hyps.clone(), sequent.goal), depth);
        }
    }
}

/// Short forms of common steps.
pub trait Steps: Sized {
    fn rule(&mut self, rule: Rule) -> Done;
    fn on_hyp(&mut self, rule: Rule, hyp: Expr) -> Done;
    fn on_goal(&mut self, rule: Rule) -> Done;
    fn with(&mut self, rule: Rule, expr: Expr) -> Done;
    /// Goes through `count` quantifiers and implications of a hypothesis.
    fn apply(&mut self, hyp: Expr, count: usize, witnesses: &[Expr]) -> Done;
    /// Assumes a hypothesis again, for a rule that would use it up.
    fn copy(&mut self, hyp: Expr) -> Done {
        self.apply(hyp, 0, &[])
    }
    fn intro(&mut self, count: usize) -> Done;
    /// Whether `assumption` would prove the formula.
    fn knows(&self, formula: Expr) -> bool;
    /// Runs `step`, and then `finish` on each goal that it leaves in the place of the next one.
    fn then(&mut self, step: impl FnOnce(&mut Self) -> Done, finish: impl FnMut(&mut Self) -> Done) -> Done;
}

impl Steps for Derivation<'_> {
    fn rule(&mut self, rule: Rule) -> Done {
        self.step(rule, &[])
    }

    fn on_hyp(&mut self, rule: Rule, hyp: Expr) -> Done {
        self.step(rule, &[With::Hyp(hyp)])
    }

    fn on_goal(&mut self, rule: Rule) -> Done {
        self.step(rule, &[With::Goal])
    }

    fn with(&mut self, rule: Rule, expr: Expr) -> Done {
        self.step(rule, &[With::Expr(expr)])
    }

    fn apply(&mut self, hyp: Expr, count: usize, witnesses: &[Expr]) -> Done {
        let mut args = SmallVec::<[With; 12]>::from_slice(&[With::Hyp(hyp), With::Number(count as u32)]);
        args.extend(witnesses.iter().map(|&witness| With::Expr(witness)));
        self.step(Rule::Apply, &args)
    }

    fn intro(&mut self, count: usize) -> Done {
        self.step(Rule::Intro, &[With::Number(count as u32)])
    }

    fn knows(&self, formula: Expr) -> bool {
        let node = self.store.node(formula);
        node == Node::True
            || matches!(node, Node::Equal(a, b) if a == b)
            || self.hyps().iter().any(|&hyp| hyp == formula || self.store.node(hyp) == Node::False)
    }

    fn then(&mut self, step: impl FnOnce(&mut Self) -> Done, mut finish: impl FnMut(&mut Self) -> Done) -> Done {
        let floor = self.open() - 1;
        step(self)?;
        while self.open() > floor {
            finish(self)?;
        }
        Ok(())
    }
}

/// The first of `items` with which `tactic` succeeds; the others leave no trace.
pub fn first_of<'a, T>(
    it: &mut Derivation<'a>,
    items: impl IntoIterator<Item = T>,
    mut tactic: impl FnMut(&mut Derivation<'a>, T) -> Done,
) -> Done {
    let succeeds = items.into_iter().any(|item| it.attempt(|it| tactic(it, item)).is_ok());
    if succeeds { Ok(()) } else { Err(NO_WAY) }
}
