//! What the search must find, within node budgets.

use std::collections::BTreeMap;

use regex_lite::{Captures, Regex};

use crate::harness::Folder;

const BUDGET: &str = "--max-nodes 400 --timeout inf";

fn benchmarks(names: &[&str]) -> Folder {
    let folder = Folder::with(&[]);
    for name in names.iter().chain(&["prelude"]) {
        let path = format!("{}/benchmarks/{name}.fmu", env!("CARGO_MANIFEST_DIR"));
        folder.write(&format!("{name}.fmu"), std::fs::read(path).unwrap());
    }
    folder
}

/// The text of each certificate that a run writes, by goal.
fn certificates(folder: &Folder, arguments: &str) -> BTreeMap<String, String> {
    let run = folder.run(&format!("prove {arguments} {BUDGET} --json --fresh --certs out")).exits(0);
    run.column("goal").into_iter().zip(run.column("certificate").iter().map(|path| folder.read(path))).collect()
}

fn uses(certificate: &str, rule: &str) -> bool {
    certificate.lines().any(|line| line.split(' ').take(2).eq(["-", rule]))
}

#[test]
fn the_papers_examples_need_no_hints_and_use_the_symmetric_rules() {
    let certificates = certificates(&benchmarks(&["paper"]), "paper.fmu");
    assert_eq!(certificates.len(), 5);
    for goal in ["flag_objects", "minimal_invariance"] {
        assert!(uses(&certificates[goal], "sym-adequacy") && !uses(&certificates[goal], "adequacy"), "{goal}");
    }
    assert!(uses(&certificates["minimal_invariance"], "loeb") && uses(&certificates["minimal_invariance"], "sym-bind"));
}

#[test]
fn the_papers_relations_are_used_when_given() {
    let run = benchmarks(&["paper_hinted"]).run(&format!("prove paper_hinted.fmu {BUDGET} --json")).exits(0);
    assert_eq!(run.objects().len(), 3);
    for (object, expected) in run.objects().iter().zip(["even", "in E[[s]]", "in E[[s]]"]) {
        assert!(object["relations"][0].as_str().unwrap().contains(expected), "{object}");
    }
}

#[test]
fn a_relation_that_was_found_can_be_pasted_in() {
    let goal = "type tally = exists a. a * (a -> a) * (a -> int)
        goal g : (pack int, (0, fun n -> n + 1, fun n -> n) as tally)
          ~ (pack int, (5, fun n -> n - 3, fun n -> (5 - n) / 3) as tally)";
    let folder = Folder::with(&[("a.fmu", goal)]);
    let found = folder.run(&format!("prove a.fmu {BUDGET} --json")).exits(0).objects().remove(0);
    folder.write("a.fmu", format!("{goal}\n{}", found["relations"][0].as_str().unwrap()));
    let pinned = folder.run(&format!("prove a.fmu {BUDGET} --json")).exits(0).objects().remove(0);
    assert_eq!(pinned["relations"], found["relations"]);
}

#[test]
fn wrong_hints_prove_nothing() {
    let text = "type cell = exists a. a * (a -> int)
        def rec down (n : int) : int = if n <= 0 then 0 else down (n - 1)
        goal packages : (pack int, (0, fun n -> n) as cell) ~ (pack int, (1, fun n -> n) as cell) expect refuted
          with relation { (m : int) (n : int) | true }
        goal numbers (n : int) assume n >= 0 : down n ~ n / 1000000 expect refuted
          with generalize forall (m : int). down m ~ m / 1000000";
    let run = Folder::with(&[("a.fmu", text)]).run("prove a.fmu --max-nodes 40 --timeout inf --json");
    let verdicts = run.column("verdict");
    assert_eq!(verdicts.len(), 2);
    assert!(verdicts.iter().all(|verdict| verdict == "refuted" || verdict == "unknown"), "{run:?}");
}

#[test]
fn threads_change_no_byte_of_a_certificate() {
    let folder = benchmarks(&["invariance", "recursion", "induction"]);
    // The last two are hard enough for their rounds to be shared between threads.
    for arguments in ["invariance.fmu", "recursion.fmu --goal double_step", "induction.fmu --goal fast_flatten"] {
        let alone = certificates(&folder, &format!("{arguments} --jobs 1"));
        for _ in 0..2 {
            assert!(alone == certificates(&folder, &format!("{arguments} --jobs 2")), "{arguments}");
        }
    }
}

#[test]
fn names_change_no_verdict_and_no_node_count() {
    const KEPT: &str = "type data def rec and goal import assume total forall exists mu unit int bool fun fix let in if \
        then else match with case of pack unpack as roll unroll inl inr fst snd not true false diverge prelude fmu";
    let folder = benchmarks(&["laws", "streams", "parametricity"]);
    let outcomes = || {
        let run = folder.run(&format!("prove laws.fmu streams.fmu parametricity.fmu {BUDGET} --json")).exits(0);
        run.objects().iter().map(|object| (object["verdict"].clone(), object["nodes"].clone())).collect::<Vec<_>>()
    };
    let rename = |found: &Captures| match &found[0] {
        word if KEPT.split(' ').any(|kept| kept == word) => word.to_string(),
        name => {
            let initial = if name.starts_with(char::is_uppercase) { 'K' } else { 'v' };
            [initial].into_iter().chain(name.chars().rev()).chain(['_']).collect()
        }
    };
    let (before, name) = (outcomes(), Regex::new(r"\b[A-Za-z][A-Za-z0-9_]*").unwrap());
    for file in ["laws.fmu", "streams.fmu", "parametricity.fmu", "prelude.fmu"] {
        folder.write(file, name.replace_all(&folder.read(file), rename).as_bytes());
    }
    assert_eq!(outcomes(), before);
}

#[test]
fn a_vacuous_proof_comes_with_a_warning() {
    let text = "goal premises (x : int) assume x < 0 assume x > 0 : 0 ~ 1\ngoal binder (x : mu a. int * a) : 0 ~ 1";
    let folder = Folder::with(&[("a.fmu", text)]);
    folder.run(&format!("prove a.fmu {BUDGET} --goal premises")).exits(0).prints("warning");
    folder.run(&format!("prove a.fmu {BUDGET} --goal binder")).exits(0).prints("has no values");
}
