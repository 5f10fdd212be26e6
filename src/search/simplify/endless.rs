//! Runs that go on and on although nothing about them is unknown. Unfolding would never end, so they are shown to diverge.

use crate::derivation::{Derivation, With};
use crate::divergence::{self, Patience};
use crate::kernel::{Rule, Sequent};
use crate::lang::{Expr, Node, Side};
use crate::search::symbolic::Stop;
use crate::search::tactic::{Done, Tactic};

const PATIENCE: Patience = Patience { first_look: 400, most: 1_000, is_sure: false };

fn contradict(derivation: &mut Derivation) -> Done {
    divergence::contradict(derivation, PATIENCE, &mut 0)
}

impl Tactic<'_> {
    /// Whether a run that has used up its steps is to be looked into. Most are merely long, so few are.
    fn is_suspect(&mut self, stop: Stop) -> bool {
        let is_due = stop == Stop::OutOfSteps && self.allowance.suspicions > 0;
        self.allowance.suspicions -= u16::from(is_due);
        is_due
    }

    /// Closes the goal by a hypothesis `term ⇓ value`, whose run has ended so, if the term diverges.
    pub(super) fn by_endless_fact(&mut self, fact: Expr, stop: Stop) -> bool {
        let make_newest = [With::Hyp(fact), With::Side(Side::Left), With::Number(0)];
        self.is_suspect(stop)
            && self.attempt(|it| it.step(Rule::Evaluate, &make_newest).and_then(|()| contradict(it))).is_ok()
    }

    /// A step on a comparison whose `side` diverges, if it does: what is left is that the left side cannot terminate.
    pub fn endless_step(&mut self, side: Side, stop: Stop) -> Done<bool> {
        let [(_, left), (_, right)] = self.goal_terms()[..] else { return Ok(false) };
        if !self.is_suspect(stop) {
            return Ok(false);
        }
        let [halts, goal] = [Node::Halts(side.pick(left, right)), Node::False].map(|node| self.store.add(node));
        let sequent = Sequent { hyps: smallvec::smallvec![halts], goal, ..self.sequent().clone() };
        if contradict(&mut self.context.derivation(sequent)).is_err() {
            return Ok(false);
        }
        self.allowance.suspicions += 1;
        match self.node(self.goal()) {
            Node::Ciu(..) => self.with(Rule::CiuName, left).and_then(|()| self.rule(Rule::ExFalso))?,
            _ => self.rule(Rule::AndIntro)?,
        }
        Ok(true)
    }
}
