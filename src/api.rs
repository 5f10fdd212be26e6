//! The public API: load, prove, check.

use std::path::Path;
use std::sync::Arc;

use crate::source::{Source, Terms};
use crate::syntax::{STACK_SIZE, peers::Conversion};

/// Runs `work` on a stack that is deep enough for the largest input that the readers accept.
pub(crate) fn on_large_stack<T: Send>(work: impl FnOnce() -> anyhow::Result<T> + Send) -> anyhow::Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work);
        let thread = thread.map_err(|error| anyhow::anyhow!("cannot start a thread: {error}"))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Bad input or a rejected certificate. It displays as the command line's message, with the place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn of(error: anyhow::Error) -> Error {
        Error(format!("{error:#}"))
    }
}

fn run<T: Send>(work: impl FnOnce() -> anyhow::Result<T> + Send) -> Result<T, Error> {
    on_large_stack(work).map_err(Error::of)
}

/// The goals of one file, parsed and type-checked.
pub struct Goals {
    source: Arc<Source>,
}

impl Goals {
    /// Reads a file, with its imports. The extension gives the format; an unknown one means `.fmu`.
    pub fn load(path: impl AsRef<Path>) -> Result<Goals, Error> {
        let path = path.as_ref();
        run(|| Source::load(path, None)).map(|source| Goals { source: source.into() })
    }

    /// Reads `.fmu` text. Its imports are relative to the current folder.
    ///
    /// ```
    /// let goals = lslr::Goals::parse("goal double (x : int) : x + x ~ 2 * x")?;
    /// assert!(goals.names().eq(["double"]));
    ///
    /// let error = lslr::Goals::parse("goal ill_typed : 1 ~ true").err().unwrap();
    /// assert!(error.to_string().contains("bool"));
    /// # Ok::<(), lslr::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Goals, Error> {
        let text = Conversion { text: text.into(), confirmation: None };
        run(|| Source::of(Path::new("<text>"), &text)).map(|source| Goals { source: source.into() })
    }

    /// The names of the file's own goals and lemmas, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.source.program.goals.iter().map(|goal| goal.name.as_str())
    }

    /// Like [`check`], but the certificate must also state exactly the goal of its name in this file.
    pub fn check(&self, certificate: &str) -> Result<Theorem, Error> {
        replay(&self.source, certificate, true)
    }
}

/// What a valid certificate establishes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Theorem {
    /// The name of the goal.
    pub name: String,
    /// The goal, as a `.fmu` declaration.
    pub statement: String,
    /// Whether the goal is proved; if not, it is refuted.
    pub holds: bool,
}

/// Replays the text of a certificate in the kernel, without any search, for at most a minute.
///
/// ```
/// assert!(lslr::check("not a certificate").is_err());
/// ```
pub fn check(certificate: &str) -> Result<Theorem, Error> {
    replay(&Arc::default(), certificate, false)
}

fn replay(source: &Arc<Source>, text: &str, must_match: bool) -> Result<Theorem, Error> {
    let theorem = source.check(text.into(), Terms::usual(must_match), |checked| Theorem {
        statement: checked.statement(),
        holds: checked.verdict.is_proved(),
        name: checked.certificate.name,
    });
    theorem.map_err(Error::of)
}

#[cfg(feature = "search")]
pub use search::{Answer, Options};

#[cfg(feature = "search")]
mod search {
    use std::sync::atomic::AtomicBool;
    use std::time::Duration;

    use anyhow::{Context, bail};

    use super::{Error, Goals, STACK_SIZE, run};
    use crate::batch::{Attempt, Conditions, GoalFile, Prover, Status};
    use crate::heuristics::Heuristics;
    use crate::pool::Pool;

    /// What the search for one goal may cost. Start from `Options::default()`.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Options {
        /// 10 seconds by default.
        pub timeout: Option<Duration>,
        /// With this limit and no timeout, the answer is the same on every machine.
        pub max_nodes: Option<u64>,
        /// The number of threads; 1 by default.
        pub jobs: usize,
    }

    impl Default for Options {
        fn default() -> Options {
            Options { timeout: Some(Duration::from_secs_f64(Conditions::DEFAULT_TIMEOUT)), max_nodes: None, jobs: 1 }
        }
    }

    /// What came of a goal. The kernel has accepted each certificate.
    #[derive(Clone, Debug, PartialEq, Eq)]
    pub enum Answer {
        /// The goal holds.
        #[non_exhaustive]
        Proved {
            /// The proof, for [`check`](super::check).
            certificate: String,
        },
        /// The goal does not hold.
        #[non_exhaustive]
        Refuted {
            /// The refutation, for [`check`](super::check).
            certificate: String,
            /// The counterexample, for people to read.
            counterexample: String,
        },
        /// The search gave up.
        #[non_exhaustive]
        Unknown {
            /// Which budget ran out.
            reason: String,
        },
    }

    impl Goals {
        /// Proves or refutes the goal of this name, after the lemmas that it may use.
        ///
        /// ```
        /// use lslr::{Answer, Goals, Options};
        ///
        /// let goals = Goals::parse("goal double (x : int) : x + x ~ 2 * x")?;
        /// let Answer::Proved { certificate, .. } = goals.prove("double", &Options::default())? else { panic!() };
        /// assert!(lslr::check(&certificate)?.holds);
        ///
        /// let other = Goals::parse("goal double (x : int) : x + x ~ 3 * x")?;
        /// assert!(other.check(&certificate).is_err());
        /// # Ok::<(), lslr::Error>(())
        /// ```
        pub fn prove(&self, name: &str, options: &Options) -> Result<Answer, Error> {
            let conditions = Conditions {
                timeout: options.timeout.map(|timeout| timeout.as_secs_f64()),
                max_nodes: options.max_nodes,
                max_memory: Conditions::DEFAULT_MEMORY,
                heuristic: Conditions::DEFAULT_HEURISTIC.into(),
                core_only: false,
            };
            run(|| {
                let goal = self.source.program.goals.iter().find(|goal| goal.name == name);
                let goal = goal.with_context(|| format!("no goal is named `{name}`"))?;
                let prover = Prover {
                    conditions: &conditions,
                    heuristics: Heuristics::builtin(),
                    pool: &Pool::new(options.jobs, STACK_SIZE),
                    interrupted: &AtomicBool::new(false),
                    keeps_certificates: true,
                    earlier_certificates: None,
                };
                let attempt = prover.attempt(&GoalFile::new(String::new(), self.source.clone()), goal);
                let Attempt { record, certificate } = attempt.context("the search was interrupted")?;
                let (certificate, reason) = (certificate.unwrap_or_default(), record.reason.unwrap_or_default());
                Ok(match record.verdict {
                    Status::Proved => Answer::Proved { certificate },
                    Status::Refuted => Answer::Refuted { certificate, counterexample: record.refutation.to_text(None) },
                    Status::Unknown => Answer::Unknown { reason },
                    Status::Error => bail!(reason),
                })
            })
        }
    }
}
