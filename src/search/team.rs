//! The expansions of a round on several threads.
//!
//! A few expansions take a thousand times as long as the rest, so a thread that has nothing left of its round works
//! ahead, on the goals that are next in line. An expansion depends on its job alone, and is only used once a round asks
//! for it. So the search goes the same way as on one thread.

use std::cmp::Reverse;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};

use rayon::Scope;

use super::graph::{Job, NodeId};
use super::{Context, Expansion, Phase, expand};
use crate::lang::{Map, Set};

/// How many goals past the end of a round are worth working ahead on.
pub const LOOKAHEAD: usize = 24;
/// Work that no round has asked for is dropped when there is this much of it.
const MAX_UNUSED: usize = 2_000;

/// What tells the jobs of one graph apart: the goal, its stage, and how many lemmas it may use.
type Key = (NodeId, u8, usize);
type Report = (Key, std::thread::Result<Expansion>);

fn key_of(job: &Job) -> Key {
    (job.id, job.stage, if job.task.phase == Phase::Stuck { job.proved.len() } else { 0 })
}

pub struct Team<'a, 'scope> {
    scope: &'a Scope<'scope>,
    context: &'scope Context<'scope>,
    threads: usize,
    reports: (Sender<Report>, Receiver<Report>),
    running: Set<Key>,
    done: Map<Key, Expansion>,
}

impl<'a, 'scope> Team<'a, 'scope> {
    pub fn new(scope: &'a Scope<'scope>, context: &'scope Context<'scope>, threads: usize) -> Self {
        Team { scope, context, threads, reports: channel(), running: Set::default(), done: Map::default() }
    }

    /// The expansions of `round`, in its order.
    pub fn expand(&mut self, round: &[Job], ahead: &[Job]) -> Vec<Expansion> {
        if self.done.len() > MAX_UNUSED {
            self.done.clear();
        }
        // The later stages take longest.
        let mut due: Vec<&Job> = round.iter().collect();
        due.sort_by_key(|job| Reverse(job.stage));
        due.iter().for_each(|job| self.start(job));
        let mut ahead = ahead.iter();
        while round.iter().any(|job| !self.done.contains_key(&key_of(job))) {
            while self.running.len() < self.threads
                && let Some(job) = ahead.next()
            {
                self.start(job);
            }
            let (key, expansion) = self.reports.1.recv().expect("the team holds a sender");
            self.running.remove(&key);
            self.done.insert(key, expansion.unwrap_or_else(|panic| resume_unwind(panic)));
        }
        round.iter().filter_map(|job| self.done.remove(&key_of(job))).collect()
    }

    fn start(&mut self, job: &Job) {
        let key = key_of(job);
        if !self.done.contains_key(&key) && self.running.insert(key) {
            let (context, job, reports) = (self.context, job.clone(), self.reports.0.clone());
            self.scope.spawn(move |_| {
                // Nobody listens any more if the search has ended meanwhile.
                reports.send((key, catch_unwind(AssertUnwindSafe(|| expand(context, &job))))).ok();
            });
        }
    }
}
