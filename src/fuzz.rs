//! What the targets in `fuzz/` do with an input. Each panics on a fault, and needs a stack of `syntax::STACK_SIZE`.

use std::path::Path;

use crate::deadline::Deadline;
use crate::kernel::{self, Policy, format};
use crate::lang::Store;
use crate::report::refutation::Refutation;
use crate::source::{Checked, Source};
use crate::syntax::{self, Names, Printer, Program, peers};

/// A goal that is accepted is well formed to the kernel, and prints.
fn examine(program: &Program) {
    let store = program.store.scratch();
    for goal in &program.goals {
        let statement = &goal.problem.statement;
        kernel::Claim::Holds.obligation(&store, statement).expect("the elaborator's output is well formed");
        Printer::new(&store, &program.names).statement("goal", &goal.name, statement);
    }
}

/// The `.fmu` reader. Imports are left out, as they would read whatever file the input names.
pub fn fmu(bytes: &[u8]) {
    let Some(text) = syntax::decode(bytes).ok().filter(|text| !text.contains("import")) else { return };
    match Program::from_text("input.fmu", &text) {
        Ok(program) => examine(&program),
        Err(error) => assert!(error.to_string().starts_with("input.fmu:"), "an error without a place: {error}"),
    }
}

/// The reader of the `|||` format.
pub fn pair(bytes: &[u8]) {
    foreign(peers::Format::Pair, bytes);
}

/// The reader of TIP.
pub fn tip(bytes: &[u8]) {
    foreign(peers::Format::Tip, bytes);
}

fn foreign(format: peers::Format, bytes: &[u8]) {
    let Ok(text) = syntax::decode(bytes) else { return };
    match peers::convert(format, &text, "input") {
        Ok(conversion) => match Source::of(Path::new("input.fmu"), &conversion) {
            Ok(source) => examine(&source.program),
            Err(error) => panic!("the translation is not valid: {error}\n{}", conversion.text),
        },
        Err(refusal) => drop(syntax::Error::at("input", &text, refusal.span, refusal.message)),
    }
}

/// The certificate reader, and the kernel on what it reads.
pub fn certificate(bytes: &[u8]) {
    let store = Store::default();
    let Ok(certificate) = format::read(&store, bytes) else { return };
    let again = format::read(&store, format::write(&store, &certificate).as_bytes());
    assert!(again.is_ok_and(|again| again == certificate), "a certificate changes when it is written and read");
    let deadline = Deadline::after(1.0);
    let policy = Policy { core_only: false, should_stop: &|| deadline.has_passed() };
    if let Ok(verdict) = kernel::check(&store, &certificate, policy) {
        let names = &Names::default();
        Refutation::of(&store, names, &certificate);
        Checked { store, names, certificate, verdict }.statement();
    }
}
