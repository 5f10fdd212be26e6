//! `lslr check`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, ensure};
use serde::Serialize;

use super::{Console, Exit, parse_seconds};
use crate::files;
use crate::report::refutation::Refutation;
use crate::report::style::{BAD, FAINT, GOOD, count, duration, indented, one_line};
use crate::source::{Checked, Format, Source, Terms};

/// Replay certificates in the kernel, without any search
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lslr check out/goals/map_fusion.cert
  lslr check out/goals --source goals.fmu

Exit status: 0 if each certificate is valid, 1 if one is not, 2 for bad usage.")]
pub struct Check {
    /// A certificate, a folder to search for *.cert, or - for standard input
    #[arg(required = true, value_name = "CERT")]
    certificates: Vec<PathBuf>,
    #[command(flatten)]
    replay: Replay,
    /// Write one JSON object for each certificate, and nothing else, to standard output
    #[arg(long)]
    json: bool,
}

/// How a certificate is replayed.
#[derive(clap::Args)]
pub struct Replay {
    /// The file whose goal the certificate must state exactly; its names are used in the output
    #[arg(long, value_name = "FILE")]
    source: Option<PathBuf>,
    /// The format of --source, where its extension does not tell
    #[arg(long, value_name = "FORMAT", requires = "source")]
    input_format: Option<Format>,
    /// Accept no derived rule about V or E
    #[arg(long)]
    core_only: bool,
    /// The time for each certificate, or `inf`
    #[arg(long, value_name = "SECONDS", default_value_t = Terms::DEFAULT_SECONDS, value_parser = parse_seconds)]
    timeout: f64,
}

impl Replay {
    pub fn load_source(&self) -> Result<Arc<Source>> {
        let source = self.source.as_deref().map(|path| Source::load(path, self.input_format));
        Ok(source.transpose()?.unwrap_or_default().into())
    }

    /// Checks a certificate, and makes something of it if it is valid.
    pub fn check<T: Send + 'static>(
        &self,
        source: &Arc<Source>,
        bytes: &[u8],
        then: impl FnOnce(Checked) -> T + Send + 'static,
    ) -> Result<T> {
        let terms = Terms { must_match: self.source.is_some(), core_only: self.core_only, seconds: self.timeout };
        source.check(files::decode(bytes)?, terms, then)
    }
}

/// A line of `--json`.
#[derive(Default, Serialize)]
struct Finding {
    certificate: String,
    valid: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    goal: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    verdict: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    statement: Option<String>,
    #[serde(flatten)]
    refutation: Refutation,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    seconds: f64,
}

impl Check {
    pub(super) fn run(&self, console: &Console) -> Result<Exit> {
        let source = self.replay.load_source()?;
        let paths = files::find(&self.certificates, |extension| extension == "cert");
        ensure!(!paths.is_empty(), "found no certificate (*.cert) in {}", files::name(&self.certificates[0]));
        let (mut exit, mut valid) = (Exit::Success, 0);
        for path in &paths {
            match self.examine(&source, path) {
                Ok(finding) => {
                    valid += usize::from(finding.valid);
                    exit = exit.max(if finding.valid { Exit::Success } else { Exit::Failure });
                    self.show(&finding, console)?;
                }
                Err(error) => {
                    console.error(format_args!("{error:#}"));
                    exit = Exit::BadInput;
                }
            }
        }
        if paths.len() > 1 && !self.json {
            console.print(&format!("{valid} of {} valid\n", count(paths.len(), "certificate")))?;
        }
        Ok(exit)
    }

    fn examine(&self, source: &Arc<Source>, path: &Path) -> Result<Finding> {
        let bytes = files::read_bytes(path, files::MAX_OUTPUT_BYTES)?;
        let start = Instant::now();
        let seconds = move || start.elapsed().as_micros() as f64 / 1e6;
        let finding = self.replay.check(source, &bytes, move |checked| Finding {
            seconds: seconds(),
            valid: true,
            goal: Some(checked.certificate.name.clone()),
            verdict: Some(if checked.verdict.is_proved() { "proved" } else { "refuted" }),
            statement: Some(checked.statement()),
            refutation: Refutation::of(&checked.store, checked.names, &checked.certificate),
            ..Finding::default()
        });
        let rejected = |error| Finding { reason: Some(format!("{error:#}")), seconds: seconds(), ..Finding::default() };
        Ok(Finding { certificate: files::name(path), ..finding.unwrap_or_else(rejected) })
    }

    fn show(&self, finding: &Finding, console: &Console) -> Result<()> {
        if self.json {
            return console.print(&(serde_json::to_string(finding)? + "\n"));
        }
        let (name, time) = (one_line(&finding.certificate), console.out.paint(FAINT, duration(finding.seconds)));
        let source = self.replay.source.as_deref().map(files::name);
        let (word, details) = match (finding.verdict, &finding.statement) {
            (Some(verdict), Some(statement)) => {
                let refutation = finding.refutation.to_text(source.as_deref());
                (console.out.paint(GOOD, "valid   "), format!("{verdict}: {statement}\n{refutation}"))
            }
            _ => (console.out.paint(BAD, "rejected"), finding.reason.clone().unwrap_or_default()),
        };
        console.print(&format!("{word} {name}  {time}\n{}", indented(&details, 4)))
    }
}
