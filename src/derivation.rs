//! Builds proofs step by step, with the kernel working out each next goal. Not trusted.

use smallvec::SmallVec;

use crate::kernel::{Arg, Fault, Goals, Lemma, Policy, Rule, Sequent, Step};
use crate::lang::{Expr, Side, Store};

/// The proof of a sequent, with the closed lemmas that it uses, each after those that it needs.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    pub lemmas: Vec<Lemma>,
    pub steps: Vec<Step>,
}

/// An argument of a step, before hypotheses are turned into positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum With {
    Goal,
    /// The last hypothesis that is this formula.
    Hyp(Expr),
    Number(u32),
    Side(Side),
    Expr(Expr),
}

/// One item of a proof in the making.
#[derive(Clone, Debug)]
pub enum Entry {
    Step(Step),
    /// The proof of a goal that was put off goes here. The number is a note to whoever takes it up.
    Hole(Box<Sequent>, u8),
    /// A closed formula that a later step uses as a lemma, and that is still to be proved.
    Conjecture(Expr),
}

/// A stack of goals, and the steps that led to it. Any closed formula passes for a lemma.
#[derive(Clone)]
pub struct Derivation<'a> {
    pub store: &'a Store,
    pub policy: Policy<'a>,
    goals: Goals,
    script: Vec<Entry>,
}

/// A state of a [`Derivation`] to go back to.
pub struct Mark {
    open: usize,
    sequent: Sequent,
    length: usize,
}

impl<'a> Derivation<'a> {
    pub fn new(store: &'a Store, policy: Policy<'a>, sequent: Sequent) -> Self {
        Derivation { store, policy, goals: Goals(vec![sequent]), script: Vec::new() }
    }

    /// How many goals are open.
    pub fn open(&self) -> usize {
        self.goals.0.len()
    }

    /// The goal that the next step works on. There must be one.
    pub fn sequent(&self) -> &Sequent {
        self.goals.0.last().expect("a goal is open")
    }

    pub fn goal(&self) -> Expr {
        self.sequent().goal
    }

    pub fn hyps(&self) -> &[Expr] {
        &self.sequent().hyps
    }

    /// The hypothesis that was added or changed last.
    pub fn newest(&self) -> Expr {
        *self.hyps().last().expect("a step has added a hypothesis")
    }

    /// Applies a rule to the next goal. After a fault, only an enclosing [`Self::attempt`] makes the derivation usable.
    pub fn step(&mut self, rule: Rule, args: &[With]) -> Result<(), Fault> {
        let hyps = self.goals.0.last().map_or(&[][..], |sequent| &sequent.hyps);
        let position = |formula| hyps.iter().rposition(|&hyp| hyp == formula).ok_or(Fault::Expected("a hypothesis"));
        let args = args.iter().map(|&arg| {
            Ok(match arg {
                With::Goal => Arg::Goal,
                With::Hyp(formula) => Arg::Hyp(position(formula)? as u32),
                With::Number(number) => Arg::Number(number),
                With::Side(side) => Arg::Number(side.pick(0, 1)),
                With::Expr(expr) => Arg::Expr(expr),
            })
        });
        self.push(Step { rule, args: args.collect::<Result<_, Fault>>()? })
    }

    pub fn push(&mut self, step: Step) -> Result<(), Fault> {
        let store = self.store;
        self.goals.step(store, self.policy, &|formula| store.name_mask(formula) == 0, &step)?;
        self.script.push(Entry::Step(step));
        Ok(())
    }

    /// Drops the hypotheses that `keep` refuses; it is asked of the last one first.
    pub fn retain(&mut self, mut keep: impl FnMut(Expr) -> bool) -> Result<(), Fault> {
        let dropped = self.hyps().iter().enumerate().rev().filter(|&(_, &hyp)| !keep(hyp));
        let args: SmallVec<_> = dropped.map(|(position, _)| Arg::Hyp(position as u32)).collect();
        if args.is_empty() { Ok(()) } else { self.push(Step { rule: Rule::Weaken, args }) }
    }

    /// Leaves the next goal to be proved elsewhere.
    pub fn defer(&mut self) {
        self.defer_with(0);
    }

    pub fn defer_with(&mut self, note: u8) {
        self.script.extend(self.goals.0.pop().map(|sequent| Entry::Hole(Box::new(sequent), note)));
    }

    /// Assumes a closed formula, and leaves it to be proved elsewhere.
    pub fn conjecture(&mut self, formula: Expr) -> Result<(), Fault> {
        self.script.push(Entry::Conjecture(formula));
        self.step(Rule::Lemma, &[With::Expr(formula)])
    }

    /// Runs `tactic` on the next goal, and undoes its work if it fails. It may not touch the goals below.
    pub fn attempt<T, E>(&mut self, tactic: impl FnOnce(&mut Self) -> Result<T, E>) -> Result<T, E> {
        let mark = self.mark();
        tactic(self).inspect_err(|_| self.undo(mark))
    }

    pub fn mark(&self) -> Mark {
        Mark { open: self.open(), sequent: self.sequent().clone(), length: self.script.len() }
    }

    /// Goes back to a mark, if the goals below the one that was next then are untouched.
    pub fn undo(&mut self, mark: Mark) {
        self.goals.0.truncate(mark.open - 1);
        self.goals.0.push(mark.sequent);
        self.script.truncate(mark.length);
    }

    pub fn into_script(self) -> Vec<Entry> {
        self.script
    }

    /// The steps, if no goal is open and none was put off.
    pub fn into_steps(self) -> Option<Vec<Step>> {
        let step = |entry| if let Entry::Step(step) = entry { Some(step) } else { None };
        self.goals.0.is_empty().then(|| self.script.into_iter().map(step).collect())?
    }
}
