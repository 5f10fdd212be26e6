//! A file of goals, in any of the formats that are read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use crate::deadline::Deadline;
use crate::files;
use crate::kernel::{self, Certificate, Claim, Policy, Verdict, format};
use crate::lang::Store;
use crate::logic::Statement;
use crate::syntax::peers::{self, Conversion};
use crate::syntax::{self, Goal, Names, Printer, Program};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    // Our own language (.fmu)
    Fmu,
    // Two programs around `|||`, as Hobbit and pcfeq read them (.bils, .pbl, .pbil)
    Pair,
    // Tons of Inductive Problems (.smt2)
    Tip,
}

impl Format {
    fn of_extension(extension: &str) -> Option<Format> {
        match peers::Format::of_extension(extension) {
            Some(peers::Format::Pair) => Some(Format::Pair),
            Some(peers::Format::Tip) => Some(Format::Tip),
            None => (extension == "fmu").then_some(Format::Fmu),
        }
    }

    fn foreign(self) -> Option<peers::Format> {
        match self {
            Format::Fmu => None,
            Format::Pair => Some(peers::Format::Pair),
            Format::Tip => Some(peers::Format::Tip),
        }
    }
}

/// The files of goals that `paths` name. With a `format`, a folder gives only the files of that format.
pub fn find(paths: &[PathBuf], format: Option<Format>) -> Result<Vec<PathBuf>> {
    let is_wanted = |extension: &str| Format::of_extension(extension).is_some_and(|it| format.unwrap_or(it) == it);
    let found = files::find(paths, is_wanted);
    if found.is_empty() {
        let folders: Vec<String> = paths.iter().map(|path| files::name(path)).collect();
        bail!("found no file of goals (.fmu, .bils, .pbl, .pbil or .smt2) in {}", folders.join(", "));
    }
    Ok(found)
}

/// Reads a file as `.fmu` text, by translation if it is in another format.
pub fn read_as_fmu(path: &Path, format: Option<Format>) -> Result<Conversion> {
    let bytes = files::read_bytes(path, syntax::MAX_FILE_BYTES as u64)?;
    let text = syntax::decode(&bytes).with_context(|| label(path))?;
    ensure!(!text.trim().is_empty(), "{}: the file is empty", label(path));
    let format = format.or_else(|| Format::of_extension(&files::extension(path)));
    let Some(format) = format.and_then(Format::foreign) else {
        return Ok(Conversion { text, confirmation: None });
    };
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    peers::convert(format, &text, &stem)
        .map_err(|refusal| syntax::Error::at(&label(path), &text, refusal.span, refusal.message).into())
}

fn label(path: &Path) -> String {
    if path.as_os_str() == files::STDIN { "<stdin>".into() } else { files::name(path) }
}

#[derive(Default)]
pub struct Source {
    pub program: Program,
    /// A variant of the one goal, which must be refuted too before the file's problem counts as refuted.
    pub confirmation: Option<Program>,
}

impl Source {
    pub fn load(path: &Path, format: Option<Format>) -> Result<Source> {
        Source::of(path, &read_as_fmu(path, format)?)
    }

    /// Imports are relative to `path`.
    pub fn of(path: &Path, Conversion { text, confirmation }: &Conversion) -> Result<Source> {
        let load = |text: &str| Program::from_text(&label(path), text);
        Ok(Source { program: load(text)?, confirmation: confirmation.as_deref().map(load).transpose()? })
    }

    /// The program whose goals a proof, or else a refutation, must state.
    pub fn program_for(&self, is_proof: bool) -> &Program {
        self.confirmation.as_ref().filter(|_| !is_proof).unwrap_or(&self.program)
    }

    /// Reads a certificate into a store over the program whose goal it must state, so that the two can be compared.
    pub fn read_certificate(&self, text: &str) -> Result<(Store, &Program, Certificate)> {
        let read = |program: &Program| {
            let store = program.store.scratch();
            format::read(&store, text.as_bytes()).map(|certificate| (store, certificate))
        };
        let (mut store, mut certificate) = read(&self.program)?;
        let program = self.program_for(certificate.claim == Claim::Holds);
        if !std::ptr::eq(program, &self.program) {
            (store, certificate) = read(program)?;
        }
        Ok((store, program, certificate))
    }

    /// Reads a certificate, has the kernel replay it, and makes something of it, all within the time limit.
    pub fn check<T: Send + 'static>(
        self: &Arc<Self>,
        text: String,
        terms: Terms,
        then: impl FnOnce(Checked) -> T + Send + 'static,
    ) -> Result<T> {
        let (source, deadline) = (self.clone(), Deadline::after(terms.seconds));
        let checked = deadline.enforce(move || {
            let (store, program, certificate) = source.read_certificate(&text)?;
            if terms.must_match {
                check_statement(program, &certificate)?;
            }
            let policy = Policy { core_only: terms.core_only, should_stop: &|| deadline.has_passed() };
            let verdict = kernel::check(&store, &certificate, policy)?;
            Ok(then(Checked { store, names: &program.names, certificate, verdict }))
        });
        match checked {
            Err(error) if deadline.has_passed() => {
                Err(error.context(format!("the time of {} s ran out", terms.seconds)))
            }
            checked => checked,
        }
    }
}

/// What is asked of a certificate.
#[derive(Clone, Copy)]
pub struct Terms {
    /// Whether it must state the source's goal of its name.
    pub must_match: bool,
    pub core_only: bool,
    pub seconds: f64,
}

impl Terms {
    pub const DEFAULT_SECONDS: f64 = 60.0;

    pub fn usual(must_match: bool) -> Terms {
        Terms { must_match, core_only: false, seconds: Terms::DEFAULT_SECONDS }
    }
}

/// A certificate that the kernel has accepted.
pub struct Checked<'a> {
    pub store: Store,
    pub names: &'a Names,
    pub certificate: Certificate,
    pub verdict: Verdict,
}

impl Checked<'_> {
    /// As a `.fmu` declaration.
    pub fn statement(&self) -> String {
        Printer::new(&self.store, self.names).statement("goal", &self.certificate.name, &self.certificate.statement)
    }
}

fn check_statement(program: &Program, Certificate { name, statement, .. }: &Certificate) -> Result<()> {
    // The names of bound variables have no meaning.
    let is_stated = |goal: &&Goal| {
        let Statement { premises, conclusion, .. } = &goal.problem.statement;
        (goal.problem.statement.variables(), premises, conclusion)
            == (statement.variables(), &statement.premises, &statement.conclusion)
    };
    match program.goals.iter().find(|goal| goal.name == *name) {
        Some(goal) if is_stated(&goal) => Ok(()),
        Some(goal) => bail!("its statement is not that of `{name}` at {}", goal.place),
        None => match program.goals.iter().find(is_stated) {
            Some(goal) => bail!("the source has no goal `{name}`, though `{}` has its statement", goal.name),
            None => bail!("the source has no goal `{name}`"),
        },
    }
}
