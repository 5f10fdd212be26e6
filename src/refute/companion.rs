//! Runs the refuter beside the proof search: on an idle thread, or else whenever the search asks whether to stop.
//!
//! One expansion can take a microsecond or a second, so the two share time and not a count of nodes. That changes no
//! result: each finds the same however its work is sliced, and they cannot both succeed.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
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
/// A goal that lasts this long is worth a thread.
const THREAD_DELAY: Duration = Duration::from_millis(1);
/// On its own thread the refuter runs without a pause for so long. Then the search has more use for the core.
const SPRINT: Duration = Duration::from_millis(40);
const PAUSE: Duration = Duration::from_millis(2);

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
        Companion { settings, started: Instant::now(), turns, found: OnceLock::new(), is_proved: false.into() }
    }

    /// Runs a proof search, which must poll the function that it is given, and stop once that says "refuted".
    pub fn accompany<T, E>(&self, search: impl FnOnce(&(dyn Fn() -> bool + Sync)) -> Result<T, E>) -> Result<T, E> {
        let (pool, has_ended) = (self.settings.pool, &AtomicBool::new(false));
        std::thread::scope(|scope| {
            let thread = OnceLock::new();
            let poll = || {
                if thread.get().is_none() && self.started.elapsed() >= THREAD_DELAY && pool.has_idle_job() {
                    thread.get_or_init(|| pool.thread().spawn_scoped(scope, || self.run_beside(has_ended)));
                }
                self.catch_up()
            };
            // The scope waits for the thread, which must therefore hear of a panic too.
            let outcome = catch_unwind(AssertUnwindSafe(|| search(&poll)));
            self.is_proved.store(matches!(outcome, Ok(Ok(_))), Relaxed);
            has_ended.store(true, Relaxed);
            thread.get().into_iter().flatten().for_each(|handle| handle.thread().unpark());
            outcome.unwrap_or_else(|panic| resume_unwind(panic))
        })
    }

    /// Holds the lock throughout, so that the search takes no turn of the refuter's.
    fn run_beside(&self, has_ended: &AtomicBool) {
        let mut turns = self.lock();
        while turns.work_left > 0 && !has_ended.load(Relaxed) {
            match self.started.elapsed() < SPRINT || self.is_owed(&turns) {
                true => self.take_turn(&mut turns),
                false => std::thread::park_timeout(PAUSE),
            }
        }
    }

    /// Gives the refuter the time that it is owed, and says whether it has refuted the goal.
    pub fn catch_up(&self) -> bool {
        if let Ok(mut turns) = self.turns.try_lock() {
            while turns.work_left > 0 && self.is_owed(&turns) {
                self.take_turn(&mut turns);
            }
        }
        self.found.get().is_some()
    }

    /// Lets the refuter use up its budget. Gives the refutation, and its work as a number of nodes.
    pub fn finish(&self) -> Option<(Certificate, u64)> {
        let mut turns = self.lock();
        while turns.work_left > 0 {
            self.take_turn(&mut turns);
        }
        self.found.get().map(|(certificate, work)| (certificate.clone(), work / WORK_PER_NODE))
    }

    fn lock(&self) -> MutexGuard<'_, Turns<'a>> {
        self.turns.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_owed(&self, turns: &Turns) -> bool {
        let elapsed = self.started.elapsed();
        turns.time_spent <= (elapsed + elapsed.min(EVEN_SHARE)) / 4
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
        turns.work_left = if is_over { 0 } else { turns.work_left - work };
        turns.time_spent += start.elapsed();
    }
}
