//! `lslr merge` and `lslr report`, and how a finished run is judged.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;

use super::{Console, Exit};
use crate::batch::{Conditions, Record, Results, Status, baseline, refuse_to_replace_other_data};
use crate::files;
use crate::report::style::duration;
use crate::report::{junit, lines, page};

#[derive(clap::Args)]
pub struct Judging {
    /// Compare with these earlier results, and fail only on a loss
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

impl Judging {
    pub(super) fn load_baseline(&self, conditions: &Conditions, console: &Console) -> Result<Option<Results>> {
        self.baseline.as_deref().map(|path| load_baseline(path, conditions, console)).transpose()
    }

    /// Prints the summary and the differences, on standard error if standard output `is_taken`.
    pub(super) fn conclude(
        &self,
        results: &Results,
        baseline: Option<&Results>,
        elapsed: Option<Duration>,
        is_taken: bool,
        console: &Console,
    ) -> Result<Exit> {
        let differences = baseline.map(|baseline| baseline::compare(baseline, results));
        if let Some(path) = &self.junit {
            files::write_atomically(path, &junit::document(results, differences.as_deref()))?;
        }
        let records = results.in_order();
        let palette = if is_taken { console.err } else { console.out };
        let elapsed = elapsed.map(|elapsed| format!(" ({})", duration(elapsed.as_secs_f64()))).unwrap_or_default();
        let mut text = format!("{}{elapsed}\n", lines::summary(&records, palette));
        text.extend(differences.as_ref().map(|differences| lines::differences(differences, palette)));
        if !is_taken && (differences.is_some() || !records.iter().all(|record| record.is_bad_file())) {
            console.print(&text)?;
        } else if is_taken && (differences.is_some() || io::stderr().is_terminal()) {
            console.note(&text);
        }
        if baseline.is_some_and(|baseline| is_unrelated(baseline, results)) {
            console.error("the baseline has none of these files; run from the folder where it was made");
            return Ok(Exit::BadInput);
        }
        let fails = |record: &&Record| match differences {
            Some(_) => record.verdict == Status::Error,
            None => !record.is_as_expected(),
        };
        Ok(if records.iter().any(|record| record.is_bad_file()) {
            Exit::BadInput
        } else if records.iter().any(fails) || differences.iter().flatten().any(|difference| difference.fails) {
            Exit::Failure
        } else {
            Exit::Success
        })
    }
}

/// With other paths nothing could be lost, and the comparison would pass whatever had happened.
fn is_unrelated(baseline: &Results, results: &Results) -> bool {
    let (before, now) = (&baseline.selection, &results.selection);
    !results.records.is_empty()
        && !results.records.keys().any(|(file, _)| before.reaches(file))
        && !baseline.records.keys().any(|(file, _)| now.reaches(file))
}

fn load_baseline(path: &Path, conditions: &Conditions, console: &Console) -> Result<Results> {
    let (baseline, name) = (Results::load(path)?, files::name(path));
    if !baseline.is_complete {
        console.warning(format_args!("the baseline {name} is of an unfinished run"));
    }
    // Without a time limit nothing is lost to time, whatever limit the baseline had.
    let timeout = conditions.timeout.and(baseline.conditions.timeout);
    if (Conditions { timeout, ..baseline.conditions.clone() }) != *conditions {
        let (then, now) = (baseline.conditions.flags(), conditions.flags());
        console.warning(format_args!("the baseline {name} was made with `{then}`, and this run with `{now}`"));
    }
    Ok(baseline)
}

/// Join the results of shards into those of one run
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lslr merge part1.jsonl part2.jsonl part3.jsonl --output run.jsonl
  lslr merge part*.jsonl --output run.jsonl --baseline old.jsonl --junit junit.xml

Exit status: that of `lslr prove` on the whole batch; 2 if a shard is missing, unfinished or of another run.")]
pub struct Merge {
    /// Files written by `lslr prove --results`
    #[arg(required = true, value_name = "RESULTS")]
    parts: Vec<PathBuf>,
    /// Where to write the joined results [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    judging: Judging,
}

impl Merge {
    pub(super) fn run(&self, console: &Console) -> Result<Exit> {
        let parts = self.parts.iter().map(|path| Ok((files::name(path), Results::load(path)?)));
        let merged = Results::merge(parts.collect::<Result<_>>()?)?;
        let baseline = self.judging.load_baseline(&merged.conditions, console)?;
        let output = self.output.as_deref().filter(|path| path.as_os_str() != "-");
        output.map_or(Ok(()), refuse_to_replace_other_data)?;
        console.print_to(output, &merged.to_text())?;
        for record in merged.records.values().filter(|record| record.is_bad_file()) {
            console.error(record.reason.as_deref().unwrap_or_default());
        }
        self.judging.conclude(&merged, baseline.as_ref(), None, output.is_none(), console)
    }
}

/// Make one HTML page of a run, with its proofs and counterexamples
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  lslr prove goals/ --certs out --results run.jsonl
  lslr report run.jsonl --baseline old.jsonl --output run.html

Run it in the folder of the run: it reads the goals and certificates that the results name.")]
pub struct Report {
    /// A file written by `lslr prove --results` or `lslr merge`
    #[arg(value_name = "RESULTS")]
    results: PathBuf,
    /// Show the differences from these earlier results
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Where to write the page [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Report {
    pub(super) fn run(&self, console: &Console) -> Result<Exit> {
        let results = Results::load(&self.results)?;
        let baseline = self.baseline.as_deref().map(|path| load_baseline(path, &results.conditions, console));
        let html = page::document(&files::name(&self.results), &results, baseline.transpose()?.as_ref());
        console.print_to(self.output.as_deref(), &html).map(|()| Exit::Success)
    }
}
