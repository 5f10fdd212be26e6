//! Tries to catch the prover or the kernel in a lie. `docs/soundness.md` describes it.

mod family;
mod forge;
mod mutate;
mod random;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

use crate::heuristics::Heuristics;
use crate::pool::Pool;
use crate::syntax::{Program, STACK_SIZE};

/// The cases that come from one seed: variants of one goal, which swap certificates.
const FAMILY_SIZE: u64 = 8;

/// What a part of the campaign has done and found.
#[derive(Debug, Default)]
struct Tally {
    proved: u64,
    refuted: u64,
    unknown: u64,
    /// Certificates that were offered for the opposite verdict: as they were, with steps changed, and made up.
    moved: u64,
    changed: u64,
    forged: u64,
    /// The steps of those that the kernel accepted on the way.
    steps: u64,
    faults: Vec<String>,
}

impl Tally {
    fn plus(self, other: Tally) -> Tally {
        Tally {
            proved: self.proved + other.proved,
            refuted: self.refuted + other.refuted,
            unknown: self.unknown + other.unknown,
            moved: self.moved + other.moved,
            changed: self.changed + other.changed,
            forged: self.forged + other.forged,
            steps: self.steps + other.steps,
            faults: [self.faults, other.faults].concat(),
        }
    }
}

struct Campaign {
    programs: Vec<Program>,
    /// Each goal that compares two programs: the position of its file, and its own there.
    goals: Vec<(usize, usize)>,
    /// The usual ones, and ones that test no guess, so that the search presses on with false goals.
    heuristics: [Heuristics; 2],
    /// Has no thread to spare.
    pool: Pool,
}

impl Campaign {
    /// Reads the `.fmu` files of a folder.
    fn load(folder: &Path) -> Result<Campaign> {
        let mut programs = Vec::new();
        for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
            let path = entry.with_context(|| format!("cannot read {}", folder.display()))?.into_path();
            if path.extension().is_some_and(|extension| extension == "fmu") {
                programs.push(Program::load(&path).map_err(|error| anyhow::anyhow!("{error}"))?);
            }
        }
        let mut goals = Vec::new();
        for (file, program) in programs.iter().enumerate() {
            let store = program.store.scratch();
            let compares = |&goal: &usize| program.goals[goal].problem.statement.comparison(&store).is_some();
            goals.extend((0..program.goals.len()).filter(compares).map(|goal| (file, goal)));
        }
        ensure!(!goals.is_empty(), "{} has no goal that compares two programs", folder.display());
        let mut heuristics = [(); 2].map(|()| Heuristics::builtin().with_short_runs());
        heuristics[1].limits.test_effort = 0;
        Ok(Campaign { programs, goals, heuristics, pool: Pool::new(1, STACK_SIZE) })
    }

    /// Runs the family of each seed. What one finds depends on its seed alone.
    fn run(&self, seeds: std::ops::Range<u64>, jobs: usize) -> Result<Tally> {
        let family = |seed| {
            let run = catch_unwind(AssertUnwindSafe(|| self.pool.occupy(|| family::run(self, seed))));
            let mut tally = run.unwrap_or_else(|_| Tally { faults: vec!["a panic".into()], ..Tally::default() });
            tally.faults.iter_mut().for_each(|fault| *fault = format!("seed {seed}: {fault}"));
            tally
        };
        let threads = rayon::ThreadPoolBuilder::new().num_threads(jobs).stack_size(STACK_SIZE).build()?;
        Ok(threads.install(|| seeds.into_par_iter().map(family).reduce(Tally::default, Tally::plus)))
    }
}

#[cfg(feature = "campaign")]
pub use command::run_campaign;

#[cfg(feature = "campaign")]
mod command {
    use std::path::PathBuf;
    use std::process::ExitCode;

    use clap::Parser;

    use super::{Campaign, FAMILY_SIZE, Tally};

    /// The families between two lines of progress.
    const BATCH: u64 = 64;

    /// Looks for a goal that is both proved and refuted. Exits with 1 at the first batch that has a fault
    #[derive(Parser)]
    #[command(name = "scripts/campaign")]
    struct Arguments {
        /// How many goals to try, rounded up to a multiple of 8
        #[arg(long, default_value_t = 2000)]
        cases: u64,
        /// The first seed; each gives 8 goals
        #[arg(long, default_value_t = 0)]
        seed: u32,
        /// How many threads to use; 0 means one for each core
        #[arg(long, default_value_t = 0)]
        jobs: usize,
        /// The folder whose goals are mutated
        #[arg(long, default_value = "benchmarks")]
        goals: PathBuf,
    }

    /// Runs the campaign on the arguments of this process.
    pub fn run_campaign() -> ExitCode {
        match crate::api::on_large_stack(|| run(&Arguments::parse())) {
            Ok(tally) => {
                let Tally { proved, refuted, unknown, moved, changed, forged, steps, faults } = tally;
                faults.iter().for_each(|fault| println!("FAULT, {fault}\n"));
                println!("{} cases: {proved} proved, {refuted} refuted, {unknown} unknown", proved + refuted + unknown);
                println!(
                    "false certificates: {moved} moved, {changed} changed, {forged} forged; {steps} of their steps passed"
                );
                println!("faults: {}", faults.len());
                ExitCode::from(u8::from(!faults.is_empty()))
            }
            Err(error) => {
                eprintln!("error: {error:#}");
                ExitCode::from(2)
            }
        }
    }

    fn run(arguments: &Arguments) -> anyhow::Result<Tally> {
        let (campaign, mut tally) = (Campaign::load(&arguments.goals)?, Tally::default());
        let first = u64::from(arguments.seed);
        let end = first + arguments.cases.div_ceil(FAMILY_SIZE);
        for start in (first..end).step_by(BATCH as usize) {
            tally = tally.plus(campaign.run(start..end.min(start + BATCH), arguments.jobs)?);
            eprintln!("{} cases so far", tally.proved + tally.refuted + tally.unknown);
            if !tally.faults.is_empty() {
                break;
            }
        }
        Ok(tally)
    }
}
