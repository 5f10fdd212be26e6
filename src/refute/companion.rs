//! Runs the refuter beside the proof search, whenever the search asks whether to stop, and at first also on an idle thread.
//!
//! One expansion can take a microsecond or a second, so the two share time and not a count of nodes. That changes no
//! result: each finds the same however its work is sliced, and they cannot both succeed.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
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

/// A goal that lasts longer than the first of these is worth a thread, and the refuter keeps it until the second.
const OWN_THREAD: Range<Duration> = Duration::from_micros(400)..Duration::from_millis(40);

pub struct Companion<'a> {
    settings: &'a Settings<'a>,
    started: Instant,
    turns: Mutex<Turns<'a>>,
    /// The refutation, and the work that it took.
    found: OnceLock<(Certificate, u64)>,
    is_proved: AtomicBool,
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
        Companion {
            settings,
            started: Instant::now(),
            turns,
            found: OnceLock::new(),
            is_proved: AtomicBool::new(false),
        }
    }

    /// Runs a proof search, which must poll the function that it is given, and stop once that says "refuted".
    pub fn accompany<T, E>(&self, search: impl FnOnce(&(dyn Fn() -> bool + Sync)) -> Result<T, E>) -> Result<T, E> {
        let (pool, has_asked) = (self.settings.pool, AtomicBool::new(false));
        std::thread::scope(|scope| {
            let outcome = search(&|| {
                if self.started.elapsed() >= OWN_THREAD.start && !has_asked.swap(true, Relaxed) && pool.has_idle_job() {
                    pool.thread().spawn_scoped(scope, || pool.occupy(|| self.run_ahead())).ok();
                }
                self.catch_up()
            });
            self.is_proved.store(outcome.is_ok(), Relaxed);
            outcome
        })
    }

    fn run_ahead(&self) {
        let mut turns = self.turns.lock().unwrap_or_else(PoisonError::into_inner);
        while turns.work_left > 0 && self.started.elapsed() < OWN_THREAD.end {
            self.take_turn(&mut turns);
        }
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
        let (refuter, work, start) = (&mut turns.refuter, SLICE.min(turns.work_left), Instant::now());
        let interrupted = &|| self.is_proved.load(Relaxed) || (self.settings.interrupted)();
        let settings = &Settings { interrupted, ..*self.settings };
        if let Some(certificate) = refuter.advance(work, settings) {
            self.found.get_or_init(|| (certificate, refuter.work_allowed()));
        }
        let is_over =
            self.found.get().is_some() || refuter.is_exhausted || settings.check_limits(refuter.store.bytes()).is_err();
        turns.time_spent += start.elapsed();
        turns.work_left = if is_over { 0 } else { turns.work_left - work };
    }
}
