//! What is asked of an attempt on one goal, and what comes of it.

use std::time::Instant;

use crate::kernel::{Certificate, Verdict};
use crate::lang::{Expr, Side};
use crate::logic::Statement;
use crate::problem::RelationHint;

/// What one goal may cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    pub deadline: Option<Instant>,
    /// Takes the place of the heuristics' own limit.
    pub max_nodes: Option<u64>,
    pub max_bytes: Option<usize>,
}

/// Why an attempt ended without a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GaveUp {
    Time,
    Nodes,
    Memory,
    /// Each move was tried.
    Exhausted,
    /// The caller asked to stop.
    Interrupted,
}

#[derive(Clone, Debug)]
pub enum Decision {
    Decided {
        verdict: Verdict,
        certificate: Certificate,
    },
    /// `stuck` holds a few of the goals where the search made no progress.
    Unknown {
        reason: GaveUp,
        stuck: Vec<Statement>,
    },
}

/// Something that the user should hear of, beside the verdict. The kernel has checked each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remark {
    ContradictoryPremises,
    /// The type of this binder has no values.
    EmptyBinder(Expr),
    /// `~` is refuted, but this side does approximate the other.
    Approximates(Side),
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub decision: Decision,
    pub remarks: Vec<Remark>,
    /// The relations that the proof uses for `∃` and `∀`, over the statement's binders.
    pub relations: Vec<RelationHint>,
    /// The lemmas that the search came up with and the proof uses.
    pub lemmas: Vec<Statement>,
    pub nodes: u64,
    pub check_seconds: f64,
}
