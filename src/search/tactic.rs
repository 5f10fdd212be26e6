//! A derivation with the state of the safe steps, and the list of moves that tactics add to.

use std::ops::{Deref, DerefMut};

use smallvec::SmallVec;

use super::clause::prefix_length;
use super::{Context, Expansion, Move, Phase};
use crate::derivation::{Derivation, With};
use crate::heuristics::{Cost, Costs};
use crate::kernel::{Fault, Rule, Sequent};
use crate::lang::{Expr, Node, Set, Store};

pub type Done<T = ()> = Result<T, Fault>;

/// The tactic does not apply.
pub const NO_WAY: Fault = Fault::Expected("a goal that the tactic can prove");

const RECURSIVE_SPLITS: u16 = 12;
const SUSPICIONS: u16 = 2;

/// What the safe steps may still do on the present path.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub informed_unfoldings: u16,
    pub bounded_unfoldings: u16,
    pub eager_instances: u16,
    /// Two related lists that are one element out of step could be split in turn for ever.
    pub recursive_splits: u16,
    /// Failed attempts to show that a long run diverges.
    pub suspicions: u16,
}

pub struct Tactic<'a> {
    pub context: &'a Context<'a>,
    derivation: Derivation<'a>,
    /// Hypotheses with which nothing could be done when they were last looked at.
    pub settled: Set<Expr>,
    pub allowance: Allowance,
    pub steps_left: u32,
    /// How many calls of `solve` are under way. Within one, no goal may be put off.
    pub nesting: u32,
}

impl<'a> Deref for Tactic<'a> {
    type Target = Derivation<'a>;

    fn deref(&self) -> &Self::Target {
        &self.derivation
    }
}

impl DerefMut for Tactic<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.derivation
    }
}

impl<'a> Tactic<'a> {
    pub fn new(context: &'a Context<'a>, sequent: Sequent) -> Self {
        Tactic {
            context,
            derivation: context.derivation(sequent),
            settled: Set::default(),
            allowance: Tactic::full_allowance(context),
            steps_left: context.heuristics.limits.steps,
            nesting: 0,
        }
    }

    pub fn full_allowance(context: &Context) -> Allowance {
        let limits = &context.heuristics.limits;
        Allowance {
            informed_unfoldings: limits.informed_unfoldings,
            bounded_unfoldings: 4 * super::simplify::MAX_RANGE,
            eager_instances: limits.eager_instances,
            recursive_splits: RECURSIVE_SPLITS,
            suspicions: SUSPICIONS,
        }
    }

    pub fn node(&self, expr: Expr) -> Node {
        self.store.node(expr)
    }

    /// Runs `tactic` on the next goal, and undoes its work if it fails.
    pub fn attempt<T>(&mut self, tactic: impl FnOnce(&mut Self) -> Done<T>) -> Done<T> {
        let (mark, allowance) = (self.mark(), self.allowance);
        let result = tactic(self);
        self.allowance = allowance;
        if result.is_err() {
            self.undo(mark);
            self.settled.clear();
        }
        result
    }

    pub fn rule(&mut self, rule: Rule) -> Done {
        self.step(rule, &[])
    }

    pub fn on_hyp(&mut self, rule: Rule, hyp: Expr) -> Done {
        self.step(rule, &[With::Hyp(hyp)])
    }

    pub fn with(&mut self, rule: Rule, expr: Expr) -> Done {
        self.step(rule, &[With::Expr(expr)])
    }

    pub fn put_off(&mut self, phase: Phase) -> Done {
        if self.nesting > 0 {
            return Err(NO_WAY);
        }
        self.defer_with(phase as u8);
        Ok(())
    }

    pub fn put_off_to_simplify(&mut self) -> Done {
        self.put_off(Phase::Simplify)
    }

    /// Puts off each goal above the first `floor`.
    pub fn put_off_down_to(&mut self, floor: usize, phase: Phase) -> Done {
        while self.open() > floor {
            self.put_off(phase)?;
        }
        Ok(())
    }

    /// Assumes `formula`, after `prove` has dealt with it as a goal.
    pub fn have(&mut self, formula: Expr, prove: impl FnOnce(&mut Self) -> Done) -> Done {
        self.with(Rule::Cut, formula)?;
        prove(self)
    }

    pub fn by_arithmetic(&mut self) -> Done {
        if crate::arith::close(self) { Ok(()) } else { Err(NO_WAY) }
    }

    pub fn intro_all(&mut self) -> Done {
        let count = prefix_length(self.store, self.goal());
        if count == 0 { Ok(()) } else { self.step(Rule::Intro, &[With::Number(count)]) }
    }

    /// Goes through `count` quantifiers and implications of a hypothesis.
    pub fn apply(&mut self, hyp: Expr, count: usize, witnesses: &[Expr]) -> Done {
        let head = [With::Hyp(hyp), With::Number(count as u32)];
        let args: SmallVec<[With; 12]> =
            head.into_iter().chain(witnesses.iter().map(|&witness| With::Expr(witness))).collect();
        self.step(Rule::Apply, &args)
    }

    /// The hypotheses `call ⇓ value`, as the formula, the call and the value.
    pub fn facts(&self) -> impl DoubleEndedIterator<Item = (Expr, Expr, Expr)> {
        facts_of(self.store, self.hyps())
    }
}

pub fn facts_of(store: &Store, hyps: &[Expr]) -> impl DoubleEndedIterator<Item = (Expr, Expr, Expr)> {
    hyps.iter().filter_map(|&hyp| match store.node(hyp) {
        Node::Evals(call, value, _) => Some((hyp, call, value)),
        _ => None,
    })
}

/// The alternatives for one goal.
pub struct Moves<'a> {
    pub context: &'a Context<'a>,
    pub store: &'a Store,
    pub costs: &'a Costs,
    pub sequent: &'a Sequent,
    expansion: Expansion,
}

impl<'a> Moves<'a> {
    pub fn new(context: &'a Context<'a>, sequent: &'a Sequent) -> Self {
        Moves {
            context,
            store: context.store,
            costs: &context.heuristics.costs,
            sequent,
            expansion: Expansion::default(),
        }
    }

    /// A tactic at the goal, to look at it.
    pub fn tactic(&self) -> Tactic<'a> {
        Tactic::new(self.context, self.sequent.clone())
    }

    /// Adds the move that `tactic` makes, if it applies. The goals that it leaves open are simplified when their turn comes.
    pub fn offer(&mut self, cost: Cost, tactic: impl FnOnce(&mut Tactic<'a>) -> Done) -> bool {
        self.offer_priced(|state| tactic(state).map(|()| cost))
    }

    pub fn offer_priced(&mut self, tactic: impl FnOnce(&mut Tactic<'a>) -> Done<Cost>) -> bool {
        if (self.context.policy.should_stop)() {
            return false;
        }
        let mut state = self.tactic();
        let Ok(cost) = tactic(&mut state) else { return false };
        if state.put_off_down_to(0, Phase::Simplify).is_ok() {
            self.expansion.moves.push(Move { cost, script: state.derivation.into_script() });
        }
        true
    }

    /// The cost of the alternative at this place in a list.
    pub fn ranked(&self, cost: Cost, rank: usize) -> Cost {
        cost + self.costs.rank * rank as Cost
    }

    pub fn most_alternatives(&self) -> usize {
        self.context.heuristics.limits.alternatives.into()
    }

    pub fn extend(&mut self, moves: Vec<Move>) {
        self.expansion.moves.extend(moves);
    }

    /// Withdraws each move, those of earlier stages too.
    pub fn give_up(&mut self) {
        self.expansion = Expansion { is_false: true, ..Expansion::default() };
    }

    pub fn finish(self, next_stage: Option<Cost>) -> Expansion {
        Expansion { next_stage, ..self.expansion }
    }
}
