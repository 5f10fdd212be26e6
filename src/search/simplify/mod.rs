//! The steps that lose nothing, applied at once and never undone.
//!
//! They keep a goal *flat*: each recursive or unknown call that is known to terminate is a hypothesis `call ⇓ value`,
//! a *fact*; equations are solved for a variable; and a call is unfolded when its arguments decide its case analysis.

mod bounded;
mod empty;
mod endless;
mod facts;
mod goal;
mod hypotheses;

pub use bounded::MAX_RANGE;
pub use empty::is_inhabited;
pub use facts::is_clocked;

use super::Phase;
use super::tactic::{Done, Moves, NO_WAY, Tactic};
use crate::heuristics::Cost;
use crate::kernel::{Fault, Rule};
use crate::lang::Node;

/// How deep `solve` may call itself: through a premise of a lemma, a termination proof or a disjunct.
const MAX_NESTING: u32 = 4;
/// What `solve` may spend. Its goals are side conditions, which fall quickly or never.
const SOLVING_STEPS: u32 = 6_000;
const SIZE_PER_STEP: usize = 32;

pub fn moves(moves: &mut Moves) -> Option<Cost> {
    let resume = moves.costs.resume;
    moves.offer_priced(|tactic| tactic.simplify().map(|()| if tactic.steps_left == 0 { resume } else { 0 }));
    None
}

impl Tactic<'_> {
    /// Works on the next goal until each goal that comes of it is closed or put off.
    pub fn simplify(&mut self) -> Done {
        let (floor, mut turns) = (self.open() - 1, 0_u32);
        // What each open goal may still do: a goal inherits what was left when it was made.
        let mut allowances: smallvec::SmallVec<[_; 16]> = smallvec::smallvec![self.allowance];
        while self.open() > floor {
            let open = self.open();
            if self.steps_left == 0 {
                return self.put_off_down_to(floor, Phase::Simplify);
            }
            // A step looks at the whole sequent, so a large one counts for more.
            let size = self.sequent().scope.len() + self.hyps().len();
            self.steps_left = self.steps_left.saturating_sub(1 + (size / SIZE_PER_STEP) as u32);
            if turns.is_multiple_of(16) && (self.policy.should_stop)() {
                return Err(Fault::Limit);
            }
            turns += 1;
            if !self.progress()? {
                self.give_way()?;
            }
            allowances.truncate(open - floor - 1);
            allowances.resize(self.open() - floor, self.allowance);
            if let Some(&inherited) = allowances.last().filter(|_| self.open() < open) {
                self.settled.clear();
                self.allowance = inherited;
            }
        }
        Ok(())
    }

    /// Closes the next goal with safe steps alone.
    pub fn solve(&mut self) -> Done {
        if self.nesting == MAX_NESTING {
            return Err(NO_WAY);
        }
        let saved = self.steps_left.saturating_sub(SOLVING_STEPS);
        (self.nesting, self.steps_left) = (self.nesting + 1, self.steps_left - saved);
        let solved = self.simplify();
        (self.nesting, self.steps_left) = (self.nesting - 1, self.steps_left + saved);
        solved
    }

    fn progress(&mut self) -> Done<bool> {
        if self.is_evident(self.goal()) {
            return self.rule(Rule::Assumption).map(|()| true);
        }
        if self.hypothesis_step()? || self.goal_step()? {
            return Ok(true);
        }
        // What was learnt since may have given a settled hypothesis something to do.
        self.settled.clear();
        Ok(self.hypothesis_step()?
            || self.eager_instance()?
            || self.informed_unfolding()?
            || self.bounded_unfolding()?)
    }

    fn is_evident(&self, goal: crate::lang::Expr) -> bool {
        matches!(self.node(goal), Node::True)
            || matches!(self.node(goal), Node::Equal(a, b) if a == b)
            || self.hyps().contains(&goal)
    }

    /// Leaves a goal to the moves that involve a choice, unless there can be none.
    fn give_way(&mut self) -> Done {
        if crate::arith::close(self) || self.attempt(Tactic::by_empty_type).is_ok() {
            return Ok(());
        }
        match self.store.as_equivalence(self.goal()).is_some() || matches!(self.node(self.goal()), Node::Ciu(..)) {
            true => self.put_off(Phase::Compare),
            false => self.put_off(Phase::Stuck),
        }
    }
}
