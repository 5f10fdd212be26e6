//! Runs the refuter beside the proof search, on the search's own threads: whenever the search asks whether to stop.
//!
//! One expansion can take a microsecond or a second, so the two share time and not a count of nodes. That changes no
//! result: each finds the same however its work is sliced, and they cannot both succeed.

use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::Refuter;
use crate::kernel::Certificate;
use crate::prover::Settings;

/// The work that the refuter may do in all: this much, and so much for each node of the budget.
const LEAST_WORK: u64 = 500;
const WORK_PER_NODE: u64 = 40;
/// The work of one slice. The first comes before the search starts.
const SLICE: u64 = 50;
/// The refuter gets half of the time at first, since most false goals fall at once. Later it gets a quarter.
const EVEN_SHARE: Duration = Duration::from_millis(2);

pub struct Companion<'a> {
    settings: &'a Settings<'a>,
    started: Instant,
    turns: Mutex<Turns<'a>>,
    /// The refutation, and the work that it took.
    found: OnceLock<(Certificate, u64)>,
}

struct Turns<'a> {
    refuter: Refuter<'a>,
    work_left: u64,
    time_spent: Duration,
}

impl<'a> Companion<'a> {
    pub fn new(refuter: Refuter<'a>, settings: &'a Settings<'a>) -> Self {
        let nodes = settings.budget.max_nodes.unwrap_or(settings.heuristics.limits.nodes);
        let work_left = nodes.saturating_mul(WORK_PER_NODE).saturating_add(LEAST_WORK);
        let turns = Mutex::new(Turns { refuter, work_left, time_spent: Duration::ZERO });
        Companion { settings, started: Instant::now(), turns, found: OnceLock::new() }
    }

    /// Gives the refuter the time that it is owed, and says whether it has refuted the goal.
    pub fn catch_up(&self) -> bool {
        if let Ok(mut turns) = self.turns.try_lock() {
            while turns.work_left > 0 {
                let elapsed = self.started.elapsed();
                if turns.time_spent > (elapsed + elapsed.min(EVEN_SHARE)) / 4 {
                    break;
                }
                self.take_turn(&mut turns);
                turns.time_spent += self.started.elapsed() - elapsed;
            }
        }
        self.found.get().is_some()
    }

    /// Lets the refuter use up its budget. Gives the refutation, and its work as a number of nodes.
    pub fn finish(&self) -> Option<(Certificate, u64)> {
        let mut turns = self.turns.lock().unwrap_or_else(PoisonError::into_inner);
        while turns.work_left > 0 {
            self.take_turn(&mut turns);
        }
        self.found.get().map(|(certificate, work)| (certificate.clone(), work / WORK_PER_NODE))
    }

    fn take_turn(&self, turns: &mut Turns) {
        let (refuter, work) = (&mut turns.refuter, SLICE.min(turns.work_left));
        if let Some(certificate) = refuter.advance(work, self.settings) {
            self.found.get_or_init(|| (certificate, refuter.work_allowed()));
        }
        let is_over = self.found.get().is_some()
            || refuter.is_exhausted
            || self.settings.check_limits(refuter.store.bytes()).is_err();
        turns.work_left = if is_over { 0 } else { turns.work_left - work };
    }
}
