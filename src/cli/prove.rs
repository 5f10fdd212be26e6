//! `lslr prove`.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::runs::Judging;
use super::{Console, Exit, parse_seconds};
use crate::batch::{Batch, Conditions, Event, Journal, Prover, Record, Results, Selection, Shard, stable_hash};
use crate::files;
use crate::heuristics::Heuristics;
use crate::pool::Pool;
use crate::report::lines;
use crate::report::style::one_line;
use crate::source::{self, Format};
use crate::syntax::{MAX_FILE_BYTES, STACK_SIZE};

const EXAMPLES: &str = "\
Examples:
  lslr prove goals.fmu --goal map_fusion --timeout 60
  echo 'goal g (x : int) : x + 0 ~ x' | lslr prove -
  lslr prove goals/ --certs out --results run.jsonl --resume
  lslr prove goals/ --max-nodes 5000 --timeout inf --baseline run.jsonl --junit junit.xml
  lslr prove goals/ --shard 2/3 --results part2.jsonl

Exit status: 0 if each goal got its expected verdict (with --baseline: if none was lost), 1 if not,
2 for bad usage or bad input, 130 if interrupted.";

/// Prove or refute the goals of some files
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Prove {
    /// A file, a folder to search recursively, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Only the goals of this name; may be repeated
    #[arg(long = "goal", value_name = "NAME")]
    goals: Vec<String>,
    /// The format of the files, where their extension does not tell
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<Format>,
    /// Write one JSON object for each goal, and nothing else, to standard output
    #[arg(long)]
    json: bool,
    /// Show only the goals that miss their expected verdict or have a warning
    #[arg(long, short, conflicts_with = "json")]
    quiet: bool,
    /// Keep certificates in this folder; an unchanged goal that has one there is rechecked, not searched
    #[arg(long, value_name = "DIR")]
    certs: Option<PathBuf>,
    /// Search even for the goals that have a certificate in --certs
    #[arg(long, requires = "certs")]
    fresh: bool,
    #[command(flatten, next_help_heading = "Search")]
    search: Search,
    /// Save the results to this file, each as soon as it is known
    #[arg(long, value_name = "FILE", help_heading = "Batches")]
    results: Option<PathBuf>,
    /// Do only the goals that the --results file lacks
    #[arg(long, requires = "results", help_heading = "Batches")]
    resume: bool,
    /// Do only part I of N, from 1; `lslr merge` joins the results
    #[arg(long, value_name = "I/N", help_heading = "Batches")]
    shard: Option<Shard>,
    #[command(flatten, next_help_heading = "Batches")]
    judging: Judging,
}

#[derive(clap::Args)]
struct Search {
    /// The time for each goal, or `inf`
    #[arg(long, value_name = "SECONDS", default_value_t = Conditions::DEFAULT_TIMEOUT, value_parser = parse_seconds)]
    timeout: f64,
    /// The search nodes for each goal; unlike time, this gives the same results on every machine
    #[arg(long, value_name = "N")]
    max_nodes: Option<u64>,
    /// The memory for each goal, in megabytes or with a unit, as in 2G [default: 900]
    #[arg(long, value_name = "SIZE", value_parser = parse_bytes)]
    max_memory: Option<usize>,
    /// The number of threads [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(1..=4096))]
    jobs: Option<usize>,
    /// The costs and limits of the search: a shipped profile (default, quick, thorough) or a TOML file
    #[arg(long, value_name = "NAME|FILE", default_value = Conditions::DEFAULT_HEURISTIC)]
    heuristic: PathBuf,
    /// Use no derived rule about V or E
    #[arg(long)]
    core_only: bool,
}

fn parse_bytes(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_lowercase().as_str() {
        "k" | "kb" | "kib" => Some(10),
        "" | "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        _ => None,
    };
    let size = number.trim().parse::<f64>().ok().filter(|number| *number > 0.0).zip(shift);
    size.map(|(number, shift)| (number * f64::from(1 << shift)) as usize).ok_or("expected a size, such as 500 or 2G")
}

impl Search {
    /// The heuristics, unless they are the built-in ones, and the conditions of the run.
    fn load(&self) -> Result<(Option<Heuristics>, Conditions)> {
        let name = files::name(&self.heuristic);
        let parse = |text: &str| Heuristics::parse(text).map_err(|error| anyhow!("{name}: {error}"));
        let (heuristics, heuristic) = if name == Conditions::DEFAULT_HEURISTIC {
            (None, name.clone())
        } else if let Some(text) = Heuristics::named(&name) {
            (Some(parse(text)?), name.clone())
        } else {
            let text = files::read_text(&self.heuristic, MAX_FILE_BYTES as u64)
                .with_context(|| format!("--heuristic {name} is not a shipped profile, such as quick or thorough"))?;
            (Some(parse(&text)?), format!("file-{:016x}", stable_hash(text.bytes())))
        };
        let conditions = Conditions {
            timeout: Some(self.timeout).filter(|timeout| timeout.is_finite()),
            max_nodes: self.max_nodes,
            max_memory: self.max_memory.unwrap_or(Conditions::DEFAULT_MEMORY),
            heuristic,
            core_only: self.core_only,
        };
        Ok((heuristics, conditions))
    }
}

impl Prove {
    pub(super) fn run(&self, console: &Console) -> Result<Exit> {
        let start = Instant::now();
        let (heuristics, conditions) = self.search.load()?;
        let paths = source::find(&self.paths, self.input_format)?;
        let baseline = self.judging.load_baseline(&conditions, console)?;
        let selection = self.selection();
        let earlier = self.earlier_results(Results::new(conditions.clone(), selection.clone()))?;
        if let Some(folder) = &self.certs {
            std::fs::create_dir_all(folder)
                .with_context(|| format!("cannot make the folder {}", files::name(folder)))?;
        }
        let jobs =
            self.search.jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get));
        let interrupted = catch_interruptions()?;
        let prover = Prover {
            conditions: &conditions,
            heuristics: heuristics.as_ref().unwrap_or_else(|| Heuristics::builtin()),
            pool: &Pool::new(jobs, STACK_SIZE),
            interrupted: &interrupted,
            keeps_certificates: self.certs.is_some(),
            earlier_certificates: self.certs.as_deref().filter(|_| !self.fresh),
        };
        let (format, certificates, finished) = (self.input_format, self.certs.as_deref(), &earlier.records);
        let batch = Batch { paths: &paths, format, selection: &selection, prover, certificates, finished, jobs };

        let mut listener = Listener::new(self, console, &earlier)?;
        let mut failure = None;
        batch.run(&mut |event| {
            if let Err(error) = listener.hear(event) {
                failure.get_or_insert(error);
                interrupted.store(true, Relaxed);
            }
        });
        listener.progress.take().inspect(ProgressBar::finish_and_clear);
        failure.map_or(Ok(()), Err)?;
        if interrupted.load(Relaxed) {
            return Ok(listener.give_up());
        }
        let names = listener.names.take();
        let results = listener.finish(earlier)?;
        let exit = self.judging.conclude(&results, baseline.as_ref(), Some(start.elapsed()), self.json, console)?;
        names.map_or(Ok(()), |names| self.check_goal_names(&names, &results)).map(|()| exit)
    }

    fn selection(&self) -> Selection {
        let paths: BTreeSet<String> = self.paths.iter().map(|path| files::portable_name(path)).collect();
        let goals: BTreeSet<String> = self.goals.iter().cloned().collect();
        Selection { paths: paths.into_iter().collect(), goals: goals.into_iter().collect(), shard: self.shard }
    }

    /// `results`, with the records to resume from.
    fn earlier_results(&self, results: Results) -> Result<Results> {
        let has_contents = |path: &&Path| path.metadata().is_ok_and(|found| found.len() > 0);
        let Some(path) = self.results.as_deref().filter(|_| self.resume).filter(has_contents) else {
            return Ok(results);
        };
        let (earlier, name) = (Results::load(path)?, files::name(path));
        let (then, now) = (earlier.conditions.flags(), results.conditions.flags());
        ensure!(then == now, "cannot resume {name}: it was made with `{then}`, and this run has `{now}`");
        ensure!(earlier.lslr == results.lslr, "cannot resume {name}: it is from lslr {}", earlier.lslr);
        ensure!(earlier.selection.shard == self.shard, "cannot resume {name}: it was made with another --shard");
        Ok(Results { records: earlier.records, ..results })
    }

    fn check_goal_names(&self, names: &BTreeSet<String>, results: &Results) -> Result<()> {
        let has_bad_file = results.records.values().any(Record::is_bad_file);
        let Some(missing) = self.goals.iter().find(|&goal| !has_bad_file && !names.contains(goal)) else {
            return Ok(());
        };
        let scores = names.iter().map(|name| (strsim::jaro(missing, name), name));
        match scores.filter(|&(score, _)| score > 0.75).max_by(|one, other| one.0.total_cmp(&other.0)) {
            Some((_, closest)) => bail!("no goal is named `{missing}`; did you mean `{closest}`?"),
            None => bail!("no goal is named `{missing}`; `lslr typecheck` lists the goals of a file"),
        }
    }
}

/// A flag that the first Ctrl-C or `kill` sets. The second ends the process.
fn catch_interruptions() -> Result<Arc<AtomicBool>> {
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_shutdown(signal, Exit::Interrupted as i32, interrupted.clone())?;
        signal_hook::flag::register(signal, interrupted.clone())?;
    }
    Ok(interrupted)
}

/// Shows and saves what a batch reports.
struct Listener<'a> {
    command: &'a Prove,
    console: &'a Console,
    progress: Option<ProgressBar>,
    journal: Option<Journal>,
    results: Results,
    /// Of all the goals seen, if `--goal` is to be checked against them.
    names: Option<BTreeSet<String>>,
}

impl<'a> Listener<'a> {
    fn new(command: &'a Prove, console: &'a Console, earlier: &Results) -> Result<Self> {
        let is_typing = command.paths.iter().any(|path| path.as_os_str() == files::STDIN) && io::stdin().is_terminal();
        Ok(Listener {
            command,
            console,
            journal: command.results.as_deref().map(|path| Journal::start(path, earlier)).transpose()?,
            progress: (io::stderr().is_terminal() && !is_typing).then(progress_bar),
            results: Results::new(earlier.conditions.clone(), earlier.selection.clone()),
            names: (!command.goals.is_empty()).then(BTreeSet::new),
        })
    }

    fn hear(&mut self, event: Event) -> Result<()> {
        let progress = self.progress.as_ref();
        match event {
            Event::Loaded(file, names) => {
                let mut names = names.peekable();
                if names.peek().is_none() && self.command.paths == [Path::new(file)] {
                    self.above_progress(|| self.console.warning(format_args!("{file} has no goals")));
                }
                self.names.iter_mut().for_each(|seen| seen.extend(names.by_ref().map(String::from)));
            }
            Event::Total(total) => progress.iter().for_each(|bar| bar.set_length(total as u64)),
            Event::Started(goal) => progress.iter().for_each(|bar| bar.set_message(one_line(goal))),
            Event::Finished(record) => {
                progress.iter().for_each(|bar| bar.inc(1));
                self.journal.iter_mut().try_for_each(|journal| journal.append(record))?;
            }
            Event::InTurn(record) => {
                let shown = self.above_progress(|| self.show(&record));
                self.results.insert(*record);
                shown?;
            }
        }
        Ok(())
    }

    fn above_progress<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.progress {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    fn show(&self, record: &Record) -> Result<()> {
        if record.is_bad_file() {
            self.console.error(record.reason.as_deref().unwrap_or_default());
        }
        let is_dull = record.is_as_expected() && record.warnings.is_empty();
        if self.command.json {
            self.console.print(&(record.to_json() + "\n"))
        } else if record.is_bad_file() || (self.command.quiet && is_dull) {
            Ok(())
        } else {
            self.console.print(&lines::record(record, self.console.out))
        }
    }

    fn give_up(self) -> Exit {
        let advice = if self.journal.is_some() { "; --resume does the rest" } else { "" };
        let summary = lines::summary(&self.results.in_order(), self.console.err);
        self.console.note(&format!("interrupted after {summary}{advice}\n"));
        Exit::Interrupted
    }

    /// The results of this run. The file also keeps those of `earlier` that this run did not ask for.
    fn finish(mut self, mut earlier: Results) -> Result<Results> {
        self.results.is_complete = true;
        if let Some(journal) = self.journal {
            earlier.records.retain(|key, _| !self.results.selection.covers(key));
            let records: BTreeMap<_, _> = earlier.records.into_iter().chain(self.results.records.clone()).collect();
            journal.finish(&Results { records, is_complete: true, ..earlier })?;
        }
        Ok(self.results)
    }
}

fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("[{bar:30}] {pos}/{len}  {elapsed}  {wide_msg}");
    let bar = ProgressBar::new(0).with_style(style.expect("the template is valid").progress_chars("=> "));
    bar.enable_steady_tick(Duration::from_millis(250));
    bar
}
