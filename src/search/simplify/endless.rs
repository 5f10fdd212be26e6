//! Runs that go on and on although nothing about them is unknown. Unfolding would never end, so they are shown to diverge.

use smallvec::smallvec;

use crate::derivation::{Derivation, With};
use crate::divergence::{self, Patience};
use crate::kernel::{Rule, Sequent};
use crate::lang::{Expr, Node, Side};
use crate::search::symbolic::{Run, Stop};
use crate::search::tactic::{Done, Tactic};

const PATIENCE: Patience = Patience { first_look: 400, most: 1_000, is_sure: false };

fn contradict(derivation: &mut Derivation) -> Done {
    divergence::contradict(derivation, PATIENCE, &mut 0)
}

impl Tactic<'_> {
    /// Tries `proves` on a run that has used up its steps. Most such runs are merely long, so failures are rationed.
    fn suspect(&mut self, stop: Stop, proves: impl FnOnce(&mut Self) -> Done) -> bool {
        if stop != Stop::OutOfSteps || self.allowance.suspicions == 0 {
            return false;
        }
        let is_proved = self.attempt(proves).is_ok();
        self.allowance.suspicions -= u16::from(!is_proved);
        is_proved
    }

    /// Closes the goal by a hypothesis `term ⇓ value`, whose run has ended so, if the term diverges.
    pub(super) fn by_endless_fact(&mut self, fact: Expr, stop: Stop) -> bool {
        let make_newest = [With::Hyp(fact), With::Side(Side::Left), With::Number(0)];
        self.suspect(stop, |it| it.step(Rule::Evaluate, &make_newest).and_then(|()| contradict(it)))
    }

    /// The run of a term of the goal. One that can be shown endless counts as stuck at `diverge` from the start.
    pub fn run_to_end(&mut self, term: Expr) -> Run {
        let run = self.context.run(term, false);
        let is_endless = self.suspect(run.stop, |it| {
            let [halts, goal] = [Node::Halts(term), Node::False].map(|node| it.store.add(node));
            contradict(&mut it.context.derivation(Sequent { hyps: smallvec![halts], goal, ..it.sequent().clone() }))
        });
        if is_endless { Run { steps: 0, unrolls: 0, stop: Stop::Diverge(term) } } else { run }
    }
}
