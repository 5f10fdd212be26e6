//! Puts what the prover found into a record, in the syntax of the goal's file.

use super::refutation::Refutation;
use crate::batch::{Record, Status};
use crate::kernel::{Certificate, Verdict};
use crate::lang::Store;
use crate::logic::Statement;
use crate::outcome::{Decision, Outcome, Remark};
use crate::syntax::{Names, Printer};

pub fn note_verdict(record: &mut Record, store: &Store, names: &Names, verdict: Verdict, certificate: &Certificate) {
    record.verdict = if verdict.is_proved() { Status::Proved } else { Status::Refuted };
    record.refutation = Refutation::of(store, names, certificate);
}

pub fn note_outcome(record: &mut Record, store: &Store, names: &Names, statement: &Statement, outcome: &Outcome) {
    let goal = record.goal.clone().unwrap_or_default();
    let declare = |keyword: &str, stem: &str, statements: &[Statement]| -> Vec<String> {
        let show = |(number, found): (u32, &Statement)| {
            let mut printer = Printer::new(store, names);
            let premises = found.premises.iter().map(|&premise| printer.refold(premise)).collect();
            let folded = Statement { premises, conclusion: printer.refold(found.conclusion), ..found.clone() };
            printer.statement(keyword, &format!("{goal}_{stem}{number}"), &folded)
        };
        (1..).zip(statements).map(show).collect()
    };
    match &outcome.decision {
        Decision::Decided { verdict, certificate } => note_verdict(record, store, names, *verdict, certificate),
        Decision::Unknown { stuck, .. } => {
            record.verdict = Status::Unknown;
            record.stuck = declare("goal", "stuck", stuck);
        }
    }
    record.lemmas = declare("lemma", "lemma", &outcome.lemmas);

    let printer = || {
        let mut printer = Printer::new(store, names);
        printer.name_binders(statement);
        printer
    };
    record.relations = outcome.relations.iter().map(|relation| printer().relation_hint(relation)).collect();
    for remark in &outcome.remarks {
        match *remark {
            Remark::ContradictoryPremises => {
                record.warnings.push("the premises contradict each other, so the goal holds vacuously".into());
            }
            Remark::EmptyBinder(variable) => {
                let name = printer().show(variable);
                record.warnings.push(format!("the type of `{name}` has no values, so the goal holds vacuously"));
            }
            Remark::Approximates(side) => {
                let (lower, upper) = side.arrange("left", "right");
                record.approximates = Some(format!("{lower} <~ {upper}"));
            }
        }
    }
}
