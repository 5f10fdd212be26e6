//! Runs the goals of many files on plain threads, and hands on their records in a stable order.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::attempt::{GoalFile, Prover};
use super::record::{Key, Record, Status};
use super::selection::Selection;
use crate::files;
use crate::source::{Format, Source};
use crate::syntax::STACK_SIZE;

/// Files are loaded this far ahead: enough for the progress bar to know its total, and a bound on memory.
const FILES_AHEAD: usize = 64;

/// What the user of a batch is told. Events never overlap.
pub enum Event<'a> {
    /// A file was loaded, and has goals of these names.
    Loaded(&'a str, &'a mut dyn Iterator<Item = &'a str>),
    /// How many records there will be, counting one for each file that is not loaded yet.
    Total(usize),
    Started(&'a str),
    /// A record, as soon as it is known.
    Finished(&'a Record),
    /// The same record again, once all those before it have had their turn.
    InTurn(Box<Record>),
}

pub struct Batch<'a> {
    pub paths: &'a [PathBuf],
    pub format: Option<Format>,
    pub selection: &'a Selection,
    pub prover: Prover<'a>,
    pub certificates: Option<&'a Path>,
    /// The results of an unfinished run, which are not worked out again.
    pub finished: &'a BTreeMap<Key, Record>,
    pub jobs: usize,
}

enum Work {
    Goal(Arc<GoalFile>, usize),
    Known(Box<Record>),
}

struct Task {
    /// The position of its record in the output.
    turn: usize,
    file_number: usize,
    work: Work,
}

#[derive(Default)]
struct Plan {
    tasks: VecDeque<Task>,
    files_loaded: usize,
    turns: usize,
}

struct Output<'a> {
    listener: &'a mut (dyn FnMut(Event) + Send),
    next_turn: usize,
    waiting: BTreeMap<usize, Record>,
}

impl Output<'_> {
    fn finish(&mut self, turn: usize, record: Record) {
        (self.listener)(Event::Finished(&record));
        self.waiting.insert(turn, record);
        while let Some(record) = self.waiting.remove(&self.next_turn) {
            (self.listener)(Event::InTurn(record.into()));
            self.next_turn += 1;
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Batch<'_> {
    /// Runs until each goal has its record, or the prover is interrupted. The calling thread is one of the jobs.
    pub fn run(&self, listener: &mut (dyn FnMut(Event) + Send)) {
        let output = Mutex::new(Output { listener, next_turn: 0, waiting: BTreeMap::new() });
        let mut plan = Plan::default();
        self.load_ahead(&mut plan, &output);
        let threads = self.jobs.min(plan.tasks.len() + self.paths.len() - plan.files_loaded);
        let plan = Mutex::new(plan);
        let work = || self.work(&plan, &output);
        std::thread::scope(|scope| {
            for _ in 1..threads {
                // If the system has no thread to spare, the others do its share.
                std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work).ok();
            }
            work();
        });
        let mut output = lock(&output);
        for record in std::mem::take(&mut output.waiting).into_values() {
            (output.listener)(Event::InTurn(record.into()));
        }
    }

    fn work(&self, plan: &Mutex<Plan>, output: &Mutex<Output>) {
        let next = || {
            let mut plan = lock(plan);
            self.load_ahead(&mut plan, output);
            plan.tasks.pop_front().filter(|_| !self.prover.interrupted.load(Relaxed))
        };
        while let Some(Task { turn, work, .. }) = next() {
            let record = match work {
                Work::Known(record) => Some(*record),
                Work::Goal(file, index) => {
                    let goal = &file.source.program.goals[index];
                    (lock(output).listener)(Event::Started(&goal.name));
                    self.prover.attempt_and_save(&file, goal, self.certificates)
                }
            };
            if let Some(record) = record {
                lock(output).finish(turn, record);
            }
        }
    }

    fn load_ahead(&self, plan: &mut Plan, output: &Mutex<Output>) {
        while let Some(path) = self.paths.get(plan.files_loaded)
            && plan.tasks.front().is_none_or(|task| plan.files_loaded < task.file_number + FILES_AHEAD)
            && !self.prover.interrupted.load(Relaxed)
        {
            for work in self.load(path, output) {
                plan.tasks.push_back(Task { turn: plan.turns, file_number: plan.files_loaded, work });
                plan.turns += 1;
            }
            plan.files_loaded += 1;
            (lock(output).listener)(Event::Total(plan.turns + self.paths.len() - plan.files_loaded));
        }
    }

    fn load(&self, path: &Path, output: &Mutex<Output>) -> Vec<Work> {
        let (name, portable) = (files::name(path), files::portable_name(path));
        let loaded = catch_unwind(AssertUnwindSafe(|| Source::load(path, self.format)))
            .map_err(|panic| format!("{name}: {}", super::describe_panic(&*panic)))
            .and_then(|loaded| loaded.map_err(|error| format!("{error:#}")));
        let file = match loaded {
            Ok(source) => Arc::new(GoalFile::new(name, source.into())),
            Err(_) if !self.selection.picks(&(portable, None)) => return Vec::new(),
            Err(reason) => return vec![Work::Known(Box::new(Record::of_bad_file(name, reason)))],
        };
        let goals = &file.source.program.goals;
        (lock(output).listener)(Event::Loaded(&file.name, &mut goals.iter().map(|goal| goal.name.as_str())));
        let keys = goals.iter().map(|goal| (portable.clone(), Some(goal.name.clone())));
        let picked = keys.enumerate().filter(|(_, key)| self.selection.picks(key));
        let work = picked.map(|(index, key)| match self.resumed(&file, index, &key) {
            Some(record) => Work::Known(Box::new(record)),
            None => Work::Goal(file.clone(), index),
        });
        work.collect()
    }

    /// The finished record of a goal, unless the goal has been edited since, or lacks a certificate that is wanted.
    fn resumed(&self, file: &GoalFile, index: usize, key: &Key) -> Option<Record> {
        let old = self.finished.get(key).filter(|old| old.verdict != Status::Error)?;
        let goal = &file.source.program.goals[index];
        let new = file.blank_record(goal);
        let path = self.certificates.filter(|_| old.verdict.is_decided()).map(|it| file.certificate_path(it, goal));
        let has_certificate = path.is_none_or(|path| old.certificate == Some(files::name(&path)) && path.is_file());
        let is_same = old.statement_hash == new.statement_hash && old.hints_hash == new.hints_hash;
        let Record { file, line, expected, .. } = new;
        (is_same && has_certificate).then(|| Record { file, line, expected, ..old.clone() })
    }
}
