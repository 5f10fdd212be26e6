//! Temporary: `LSLR_TRACE=file.fmu` prints each expansion, with the names of that file.

use super::{Context, Expansion, graph::Job};
use crate::derivation::Entry;
use crate::kernel::Sequent;
use crate::syntax::{Printer, Program};

pub fn program() -> Option<&'static Program> {
    static PROGRAM: std::sync::OnceLock<Option<Program>> = std::sync::OnceLock::new();
    PROGRAM.get_or_init(|| Program::load(std::env::var("LSLR_TRACE").ok()?.as_ref()).ok()).as_ref()
}

pub fn show(context: &Context, sequent: &Sequent) -> String {
    let Some(program) = program() else { return String::new() };
    let mut printer = Printer::new(context.store, &program.names);
    for &variable in &sequent.scope {
        printer.name(variable, &format!("v{}", context.store.name_of(variable).unwrap_or(0)));
    }
    let mut line = |formula| {
        printer.show(formula).split_whitespace().collect::<Vec<_>>().join(" ").chars().take(600).collect::<String>()
    };
    let hyps: String = sequent.hyps.iter().map(|&hyp| format!("       {}\n", line(hyp))).collect();
    format!("{hyps}    |- {}", line(sequent.goal))
}

pub fn expansion(context: &Context, job: &Job, expansion: &Expansion) {
    if program().is_none() || (context.totality_rank.is_some() && std::env::var("LSLR_TOTALITY").is_err()) {
        return;
    }
    let falsified = if expansion.is_false { " FALSE" } else { "" };
    eprintln!("#{} {:?} stage {} depth {}{falsified}", job.id, job.task.phase, job.stage, job.depth);
    if job.stage == 0 && job.task.phase != super::Phase::Simplify || job.task.sequent.scope.is_empty() {
        eprintln!("{}", show(context, &job.task.sequent));
    }
    for found in &expansion.moves {
        let name = |entry: &Entry| match entry {
            Entry::Step(step) => step.rule.name(),
            Entry::Hole(..) => "?",
            Entry::Conjecture(_) => "CONJECTURE",
        };
        let holes = found.script.iter().filter(|entry| !matches!(entry, Entry::Step(_))).count();
        eprintln!(
            "  -> cost {} open {holes}: {}",
            found.cost,
            found.script.iter().take(14).map(name).collect::<Vec<_>>().join(" ")
        );
    }
}
