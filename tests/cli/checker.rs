//! The commands that need no search. The checker-only build runs these too.

use crate::harness::Folder;

const GOALS: &str = include_str!("../fixtures/goals.fmu");
pub const PROOF: &str = include_str!("../fixtures/goals/doubling.cert");
const REFUTATION: &str = include_str!("../fixtures/goals/dropped_call.cert");

#[test]
fn stored_certificates_stay_valid() {
    let folder = Folder::with(&[("goals.fmu", GOALS), ("a.cert", PROOF), ("b.cert", REFUTATION)]);
    let run = folder.run("check a.cert b.cert --source goals.fmu --json").exits(0);
    assert_eq!(run.column("verdict"), ["proved", "refuted"]);
    folder.run_with(&["check", "-"], PROOF).exits(0).prints("proved: goal doubling (x : int)");
}

#[test]
fn a_certificate_that_lacks_a_line_is_rejected() {
    let folder = Folder::with(&[("good.cert", PROOF)]);
    let lines: Vec<&str> = PROOF.split_inclusive('\n').collect();
    for kept in 0..lines.len() {
        folder.write(&format!("cut{kept}.cert"), lines[..kept].concat());
    }
    folder.run("check .").exits(1).prints(&format!("1 of {} certificates valid", lines.len() + 1));
    folder.run("check good.cert missing.cert").exits(2).prints("valid").complains("missing.cert");
}

#[test]
fn eval_prints_the_value_or_why_there_is_none() {
    let folder = Folder::with(&[("goals.fmu", GOALS)]);
    let eval = |term| folder.run_with(&["eval", "goals.fmu", term, "--timeout", "0.2"], "");
    assert_eq!(eval("twice 4611686018427387904").exits(0).stdout, "9223372036854775808 : int\n");
    eval("-7 / 2").exits(0).prints("-4");
    eval("(diverge : int)").exits(1).prints("diverges");
    eval("let rec f (x : int) : int = f (1 - x) in f 0").exits(1).prints("diverges");
    eval("let rec f (x : int) : int = f (x + 1) in f 0").exits(1).prints("the time ran out");
    eval("let rec f (x : int) : int = 1 + f x in f 0").exits(1).prints("no value");
    eval("twice true").exits(2).complains("bool");
    folder.run_with(&["eval", "-"], "6 * 7").exits(0).prints("42");
    folder.run("eval goals.fmu").exits(2).complains("give a term");
}

#[test]
fn typecheck_lists_what_a_file_declares() {
    let folder = Folder::with(&[("goals.fmu", GOALS), ("bad.fmu", "def x = 1\ndef y = x + true")]);
    folder.run("typecheck goals.fmu").exits(0).prints("def twice : int -> int").prints("goal doubling");
    assert_eq!(folder.run("typecheck goals.fmu --term twice").exits(0).stdout, "int -> int\n");
    folder.run("typecheck .").exits(2).complains("bad.fmu:2:13").prints("goals.fmu: well typed");
}

#[test]
fn convert_refuses_state_by_name() {
    let folder = Folder::with(&[("a.bils", "1 ||| 2"), ("state.bils", "ref x = 0 in !x ||| 0")]);
    let converted = folder.run("convert a.bils").exits(0).stdout;
    folder.run_with(&["typecheck", "-"], &converted).exits(0).prints("1 goal");
    folder.run("convert state.bils").exits(2).complains("state.bils:1:1").complains("ref");
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        Folder::with(&[]).run(&format!("completions {shell}")).exits(0).prints("core-only");
    }
}

#[test]
fn only_the_full_build_can_search() {
    let run = Folder::with(&[("goals.fmu", GOALS)]).run("prove goals.fmu");
    run.exits(if cfg!(feature = "search") { 0 } else { 2 });
}
