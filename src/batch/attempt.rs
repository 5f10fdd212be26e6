//! One goal of a file, from its lemmas to its record.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::record::{Limit, Record, Status};
use super::results::Conditions;
use super::{certificates, stable_hash};
use crate::deadline::Deadline;
use crate::files;
use crate::heuristics::Heuristics;
use crate::kernel::{self, Certificate, Policy, format};
use crate::lang::{Expr, Map, Store};
use crate::logic::Statement;
use crate::outcome::{Budget, Decision, GaveUp, Outcome};
use crate::pool::Pool;
use crate::problem::Problem;
use crate::prover::{self, Settings};
use crate::report::findings;
use crate::source::Source;
use crate::syntax::{Expected, Goal, Program};

/// A loaded file, with what has come of its lemmas so far.
pub struct GoalFile {
    pub name: String,
    pub source: Arc<Source>,
    lemmas: Vec<OnceLock<Option<Attempt>>>,
    /// How many goals have each name, in lower case.
    spellings: OnceLock<Map<String, usize>>,
}

impl GoalFile {
    pub fn new(name: String, source: Arc<Source>) -> GoalFile {
        let lemmas = source.program.lemmas.iter().map(|_| OnceLock::new()).collect();
        GoalFile { name, source, lemmas, spellings: OnceLock::new() }
    }

    /// The fields of a goal's record that are known before it is tried.
    pub fn blank_record(&self, goal: &Goal) -> Record {
        let program = &self.source.program;
        let store = program.store.scratch();
        let lemmas = program.lemmas[goal.lemmas.clone()].iter().map(|lemma| &lemma.problem);
        let hints = lemmas.flat_map(|lemma| parts_of(&lemma.statement).chain(hints_of(lemma)));
        Record {
            file: self.name.clone(),
            goal: Some(goal.name.clone()),
            expected: Some(if goal.expected == Expected::Proved { Status::Proved } else { Status::Refuted }),
            line: goal.place.line,
            statement_hash: hash(&store, parts_of(&goal.problem.statement)),
            hints_hash: hash(&store, hints.chain(hints_of(&goal.problem))),
            ..Record::default()
        }
    }

    pub(super) fn certificate_path(&self, folder: &Path, goal: &Goal) -> PathBuf {
        let spellings = self.spellings.get_or_init(|| {
            let mut counts = Map::default();
            for goal in &self.source.program.goals {
                *counts.entry(goal.name.to_lowercase()).or_default() += 1;
            }
            counts
        });
        let has_twin = spellings.get(&goal.name.to_lowercase()).is_some_and(|&count| count > 1);
        certificates::path(folder, &self.name, &goal.name, has_twin)
    }
}

fn parts_of(statement: &Statement) -> impl Iterator<Item = Expr> {
    statement.variables().into_iter().chain(statement.premises.iter().copied()).chain([statement.conclusion])
}

fn hints_of(problem: &Problem) -> impl Iterator<Item = Expr> {
    let hints = &problem.hints;
    let formulas = [&hints.generalizations, &hints.steps, &hints.witnesses].into_iter().flatten().copied();
    hints.relations.iter().map(|hint| hint.relation).chain(formulas)
}

fn hash(store: &Store, parts: impl Iterator<Item = Expr>) -> String {
    format!("{:016x}", stable_hash(parts.flat_map(|part| store.fingerprint(part).to_le_bytes())))
}

#[derive(Clone)]
pub struct Attempt {
    pub record: Record,
    /// The text of a new certificate, if the prover keeps them.
    pub certificate: Option<String>,
}

/// How each goal of a run is tried. Its methods give nothing once the run is interrupted.
pub struct Prover<'a> {
    pub conditions: &'a Conditions,
    pub heuristics: &'a Heuristics,
    pub pool: &'a Pool,
    pub interrupted: &'a AtomicBool,
    pub keeps_certificates: bool,
    /// The folder of an earlier run's certificates, which are rechecked in place of a search.
    pub earlier_certificates: Option<&'a Path>,
}

impl Prover<'_> {
    pub fn attempt(&self, file: &GoalFile, goal: &Goal) -> Option<Attempt> {
        match goal.is_lemma {
            true => self.lemma(file, goal.lemmas.end).cloned(),
            false => self.attempt_now(file, goal),
        }
    }

    /// Attempts the goal, and puts its certificate in `folder`.
    pub fn attempt_and_save(&self, file: &GoalFile, goal: &Goal, folder: Option<&Path>) -> Option<Record> {
        let Attempt { mut record, certificate } = self.attempt(file, goal)?;
        if let Some(folder) = folder.filter(|_| record.verdict.is_decided()) {
            let path = file.certificate_path(folder, goal);
            match certificate.map_or(Ok(()), |text| files::write_atomically(&path, &text)) {
                Ok(()) => record.certificate = Some(files::name(&path)),
                Err(error) => {
                    record.reason = Some(format!("it was {}, but: {error:#}", record.verdict));
                    record.verdict = Status::Error;
                }
            }
        }
        Some(record)
    }

    /// Each lemma is tried once, by whichever thread needs it first, so no result depends on the number of threads.
    fn lemma<'f>(&self, file: &'f GoalFile, index: usize) -> Option<&'f Attempt> {
        file.lemmas[index].get_or_init(|| self.attempt_now(file, &file.source.program.lemmas[index])).as_ref()
    }

    fn attempt_now(&self, file: &GoalFile, goal: &Goal) -> Option<Attempt> {
        if self.interrupted.load(Relaxed) {
            return None;
        }
        let blank = file.blank_record(goal);
        surviving_panics(&blank, || self.recheck(file, goal, &blank).or_else(|| self.search(file, goal, &blank)))
    }

    fn deadline(&self) -> Deadline {
        Deadline::after(self.conditions.timeout.unwrap_or(f64::INFINITY))
    }

    /// The verdict of the goal's earlier certificate, if that states the same and the kernel still accepts it.
    fn recheck(&self, file: &GoalFile, goal: &Goal, blank: &Record) -> Option<Attempt> {
        let (start, deadline) = (Instant::now(), self.deadline());
        let path = file.certificate_path(self.earlier_certificates?, goal);
        let text = files::read_text(&path, files::MAX_OUTPUT_BYTES).ok()?;
        let (store, program, certificate) = file.source.read_certificate(&text).ok()?;
        let stated = if file.source.confirmation.is_some() { program.goals.first()? } else { goal };
        if certificate.statement != stated.problem.statement || certificate.name != goal.name {
            return None;
        }
        let should_stop = || self.interrupted.load(Relaxed) || deadline.has_passed();
        let policy = Policy { core_only: self.conditions.core_only, should_stop: &should_stop };
        let verdict = self.pool.occupy(|| kernel::check(&store, &certificate, policy)).ok()?;
        let seconds = rounded(start.elapsed().as_secs_f64());
        let mut record = Record { rechecked: true, seconds, check_seconds: seconds, ..blank.clone() };
        findings::note_verdict(&mut record, &store, &program.names, verdict, &certificate);
        Some(Attempt { record, certificate: None })
    }

    fn search(&self, file: &GoalFile, goal: &Goal, blank: &Record) -> Option<Attempt> {
        let Source { program, confirmation } = &*file.source;
        let (mut lemmas, mut unproved) = (Vec::new(), Vec::new());
        for index in goal.lemmas.clone() {
            let lemma = &program.lemmas[index];
            match self.lemma(file, index)?.record.verdict {
                Status::Proved => lemmas.push(&lemma.problem),
                verdict => unproved.push(format!("the lemma `{}` was not used: its verdict is {verdict}", lemma.name)),
            }
        }
        let (start, deadline) = (Instant::now(), self.deadline());
        let mut attempt = self.decide(program, goal, &lemmas, deadline, blank.clone())?;
        if let Some(confirmation) = confirmation.as_ref().filter(|_| attempt.record.verdict == Status::Refuted) {
            let spent = Record { nodes: attempt.record.nodes, ..blank.clone() };
            attempt = self.decide(confirmation, confirmation.goals.first()?, &[], deadline, spent)?;
            if attempt.record.verdict != Status::Refuted {
                let reason = Some("the counterexample rests on a value that SMT-LIB leaves unspecified".into());
                let record = Record { verdict: Status::Unknown, nodes: attempt.record.nodes, reason, ..blank.clone() };
                attempt = Attempt { record, certificate: None };
            }
        }
        if attempt.record.verdict == Status::Unknown {
            attempt.record.warnings.append(&mut unproved);
        }
        attempt.record.seconds = rounded(start.elapsed().as_secs_f64());
        Some(attempt)
    }

    fn decide(
        &self,
        program: &Program,
        goal: &Goal,
        lemmas: &[&Problem],
        deadline: Deadline,
        mut record: Record,
    ) -> Option<Attempt> {
        let Conditions { max_nodes, max_memory, core_only, .. } = *self.conditions;
        let settings = Settings {
            heuristics: self.heuristics,
            budget: Budget { deadline: deadline.0, max_nodes, max_bytes: Some(max_memory) },
            core_only,
            pool: self.pool,
            interrupted: &|| self.interrupted.load(Relaxed),
        };
        let store = program.store.scratch();
        let outcome: Outcome =
            self.pool.occupy(|| prover::decide(&store, &goal.name, &goal.problem, lemmas, &settings));
        record.nodes += outcome.nodes;
        record.check_seconds = rounded(outcome.check_seconds);
        findings::note_outcome(&mut record, &store, &program.names, &goal.problem.statement, &outcome);
        let certificate: Option<&Certificate> = match &outcome.decision {
            Decision::Decided { certificate, .. } => Some(certificate).filter(|_| self.keeps_certificates),
            // An interruption may pass for a limit, inside the kernel.
            Decision::Unknown { .. } if self.interrupted.load(Relaxed) => return None,
            Decision::Unknown { reason, .. } => {
                let (limit, reason) = self.explain(*reason, record.nodes)?;
                (record.limit, record.reason) = (limit, Some(reason));
                None
            }
        };
        Some(Attempt { record, certificate: certificate.map(|certificate| format::write(&store, certificate)) })
    }

    fn explain(&self, reason: GaveUp, nodes: u64) -> Option<(Option<Limit>, String)> {
        let (seconds, megabytes) = (self.conditions.timeout.unwrap_or(f64::INFINITY), self.conditions.max_memory >> 20);
        Some(match reason {
            GaveUp::Time => (Some(Limit::Time), format!("the time ran out (--timeout {seconds})")),
            GaveUp::Nodes => (Some(Limit::Nodes), format!("the node budget ran out after {nodes} nodes (--max-nodes)")),
            GaveUp::Memory => (Some(Limit::Memory), format!("the memory ran out (--max-memory {megabytes})")),
            GaveUp::Exhausted => (None, "the search tried each of its moves; a hint or a lemma may help".into()),
            GaveUp::Interrupted => return None,
        })
    }
}

/// A bug costs one goal, not the run.
fn surviving_panics(blank: &Record, work: impl FnOnce() -> Option<Attempt>) -> Option<Attempt> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let record = Record { reason: Some(super::describe_panic(&*panic)), ..blank.clone() };
        Some(Attempt { record, certificate: None })
    })
}

/// To the microsecond.
fn rounded(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_the_error_of_its_goal() {
        let blank = Record { goal: Some("g".into()), ..Record::default() };
        let record = surviving_panics(&blank, || panic!("index {} is out of range", 7)).unwrap().record;
        assert_eq!((record.verdict, record.goal.as_deref()), (Status::Error, Some("g")));
        assert!(record.reason.unwrap().contains("index 7 is out of range"));
    }
}
