//! `lslr explain`.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use super::{Console, Exit, parse_seconds};
use crate::files;
use crate::report::explain::Explanation;
use crate::source::{Format, Source, Terms};
use crate::syntax::Goal;

/// Write a proof as a person would, or show a counterexample
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lslr explain goals.fmu --goal map_fusion
  lslr explain out/goals/map_fusion.cert --source goals.fmu
  lslr explain goals.fmu --goal map_fusion --output proof.tex

Exit status: 0 on success, 1 if the certificate is rejected or the goal is not decided, 2 for bad usage.")]
pub struct Explain {
    /// A certificate, a file of goals, or - for standard input
    #[arg(value_name = "CERT|FILE")]
    input: PathBuf,
    /// The goal of FILE to decide and explain, if it has several
    #[arg(long, value_name = "NAME", conflicts_with = "source")]
    goal: Option<String>,
    /// The file whose goal CERT must state exactly; its names are used in the output
    #[arg(long, value_name = "FILE")]
    source: Option<PathBuf>,
    /// The format of the file of goals, where its extension does not tell
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<Format>,
    /// Use no derived rule about V or E
    #[arg(long)]
    core_only: bool,
    /// The time for the search, and again for the check, or `inf` [default: 10 and 60]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<f64>,
    /// The form of the explanation [default: by the extension of --output, or else text]
    #[arg(long, value_name = "FORMAT")]
    format: Option<Layout>,
    /// Where to write it [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Layout {
    Text,
    Latex,
    Html,
}

impl Explain {
    pub(super) fn run(&self, console: &Console) -> Result<Exit> {
        let name = files::name(&self.input);
        let (source, certificate) = match self.read_certificate()? {
            Some(text) => {
                ensure!(self.goal.is_none(), "{name} is a certificate, and --goal is for a file of goals");
                let source = self.source.as_deref().map(|path| Source::load(path, self.input_format));
                (Arc::new(source.transpose()?.unwrap_or_default()), Ok(text))
            }
            None => {
                let source = Arc::new(Source::load(&self.input, self.input_format)?);
                let certificate = self.decide(&source, self.chosen_goal(&source)?)?;
                (source, certificate)
            }
        };
        match certificate.and_then(|text| self.explain(&source, text)) {
            Ok(explanation) => {
                console.print_to(self.output.as_deref(), &self.lay_out(&explanation)).map(|()| Exit::Success)
            }
            Err(error) => {
                console.error(format_args!("{name}: {error:#}"));
                Ok(Exit::Failure)
            }
        }
    }

    /// Nothing if the input is a file of goals. Standard input can be read only once, so there the flags decide.
    fn read_certificate(&self) -> Result<Option<String>> {
        let is_piped = self.input.as_os_str() == files::STDIN;
        if is_piped && self.source.is_none() && (self.goal.is_some() || self.input_format.is_some()) {
            return Ok(None);
        }
        let text = files::read_text(&self.input, files::MAX_OUTPUT_BYTES)?;
        let must_be_one = is_piped || self.source.is_some() || files::extension(&self.input) == "cert";
        Ok((must_be_one || text.starts_with("lslr-certificate")).then_some(text))
    }

    fn chosen_goal<'s>(&self, source: &'s Source) -> Result<&'s Goal> {
        const LISTED: usize = 12;
        let (goals, file) = (&source.program.goals, files::name(&self.input));
        let mut names: Vec<&str> = goals.iter().take(LISTED).map(|goal| goal.name.as_str()).collect();
        names.extend((goals.len() > LISTED).then_some("…"));
        match (&self.goal, &goals[..]) {
            (_, []) => bail!("{file} has no goal"),
            (None, [goal]) => Ok(goal),
            (None, _) => bail!("{file} has several goals; choose one with --goal: {}", names.join(", ")),
            (Some(name), _) => (goals.iter().find(|goal| goal.name == *name))
                .with_context(|| format!("{file} has no goal `{name}`; it has {}", names.join(", "))),
        }
    }

    /// The certificate, or why there is none.
    #[cfg(feature = "search")]
    fn decide(&self, source: &Arc<Source>, goal: &Goal) -> Result<Result<String>> {
        use crate::batch::{Conditions, GoalFile, Prover};
        let conditions = Conditions {
            timeout: Some(self.timeout.unwrap_or(Conditions::DEFAULT_TIMEOUT)).filter(|seconds| seconds.is_finite()),
            max_nodes: None,
            max_memory: Conditions::DEFAULT_MEMORY,
            heuristic: Conditions::DEFAULT_HEURISTIC.into(),
            core_only: self.core_only,
        };
        let prover = Prover {
            conditions: &conditions,
            heuristics: crate::heuristics::Heuristics::builtin(),
            pool: &crate::pool::Pool::new(1, crate::syntax::STACK_SIZE),
            interrupted: &false.into(),
            keeps_certificates: true,
            earlier_certificates: None,
        };
        let attempt = prover.attempt(&GoalFile::new(files::name(&self.input), source.clone()), goal);
        let attempt = attempt.context("the search was interrupted")?;
        let reason = attempt.record.reason.unwrap_or_default();
        Ok(attempt.certificate.with_context(|| format!("`{}` is not decided: {reason}", goal.name)))
    }

    #[cfg(not(feature = "search"))]
    fn decide(&self, _: &Arc<Source>, goal: &Goal) -> Result<Result<String>> {
        bail!("this build of lslr has no search; give a certificate of `{}`, with --source", goal.name)
    }

    fn explain(&self, source: &Arc<Source>, text: String) -> Result<Explanation> {
        let seconds = self.timeout.unwrap_or(Terms::DEFAULT_SECONDS);
        let terms = Terms { must_match: self.source.is_some(), core_only: self.core_only, seconds };
        Explanation::of_text(source, text, terms).context("the certificate is rejected")
    }

    fn lay_out(&self, explanation: &Explanation) -> String {
        let implied = match self.output.as_deref().map(files::extension).as_deref() {
            Some("tex") => Layout::Latex,
            Some("html" | "htm") => Layout::Html,
            _ => Layout::Text,
        };
        match self.format.unwrap_or(implied) {
            Layout::Text => explanation.to_text(),
            Layout::Latex => explanation.to_latex(),
            Layout::Html => explanation.to_html(),
        }
    }
}
