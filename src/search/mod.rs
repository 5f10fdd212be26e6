//! Best-first AND/OR search over the kernel's rules. Not trusted: what it finds is replayed.
//!
//! [`engine`] picks goals from the [`graph`], and [`expand`] gives the moves for one. A goal is first simplified with
//! the steps that lose nothing ([`simplify`]); where that ends, each family of moves has its own file.

mod clause;
mod compare;
mod context;
mod discovery;
mod engine;
mod generalize;
mod graph;
mod induction;
mod instantiate;
mod polymorphic;
mod relational;
mod sequent;
mod simplify;
mod symbolic;
mod tactic;
mod team;
mod totality;
mod user_lemmas;

pub use context::Context;
pub use engine::{Search, prove};
pub use simplify::is_inhabited;

use crate::derivation::Entry;
use crate::heuristics::Cost;
use crate::kernel::Sequent;
use crate::lang::Node;
use graph::Job;

/// A goal, and what is to be done with it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Task {
    sequent: Sequent,
    phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    /// A raw sequent, for the core rules.
    Sequent,
    /// A `≼` or `≈`, for which a layer is to be chosen.
    Compare,
    /// Safe steps may apply.
    Simplify,
    /// A generalization that is to be proved by Löb as it stands.
    Loeb,
    /// No safe step applies.
    Stuck,
}

impl Phase {
    fn from_note(note: u8) -> Phase {
        [Phase::Sequent, Phase::Compare, Phase::Simplify, Phase::Loeb, Phase::Stuck][usize::from(note)]
    }
}

/// One way to reduce a goal: the holes and conjectures of the script are what is left.
pub struct Move {
    pub cost: Cost,
    pub script: Vec<Entry>,
}

/// What one look at a goal has found.
#[derive(Default)]
struct Expansion {
    moves: Vec<Move>,
    /// The cost of looking again, for dearer moves.
    next_stage: Option<Cost>,
    /// A test has shown that the goal cannot be proved.
    is_false: bool,
}

fn expand(context: &Context, job: &Job) -> Expansion {
    let sequent = &job.task.sequent;
    let mut moves = tactic::Moves::new(context, sequent);
    let next_stage = match (job.task.phase, context.store.node(sequent.goal)) {
        (Phase::Sequent, _) => {
            moves.extend(sequent::expand(context, sequent, job.depth));
            None
        }
        (Phase::Compare, _) => compare::moves(&mut moves),
        (Phase::Simplify, _) => {
            induction::before_splitting(&mut moves, job);
            simplify::moves(&mut moves)
        }
        (Phase::Loeb, _) => relational::loeb_moves(&mut moves),
        (Phase::Stuck, Node::V(..) | Node::E(..)) => relational::moves(&mut moves, job.stage),
        (Phase::Stuck, _) => induction::moves(&mut moves, job),
    };
    moves.finish(next_stage)
}

/// What a goal is expected to cost before anybody has looked at it.
fn estimate(context: &Context, task: &Task) -> Cost {
    let (store, costs) = (context.store, &context.heuristics.costs);
    let is_fact = |formula| matches!(store.node(formula), Node::Evals(..) | Node::Ciu(..) | Node::E(..));
    let mut calls = task.sequent.hyps.iter().filter(|&&hyp| is_fact(hyp)).count() as Cost;
    let mut goal = task.sequent.goal;
    while let Node::Forall(first, rest) | Node::Implies(first, rest) = store.node(goal) {
        calls += Cost::from(is_fact(first));
        goal = rest;
    }
    match task.phase {
        Phase::Sequent => costs.open_goal,
        _ => costs.open_goal + costs.named_call * calls.min(16),
    }
}
