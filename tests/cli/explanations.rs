//! `lslr explain`.

use crate::harness::Folder;

const GOALS: &str = include_str!("../fixtures/goals.fmu");
const PROOF: &str = include_str!("../fixtures/goals/doubling.cert");
const REFUTATION: &str = include_str!("../fixtures/goals/dropped_call.cert");

fn folder() -> Folder {
    Folder::with(&[("goals.fmu", GOALS), ("proof.cert", PROOF), ("refutation.cert", REFUTATION)])
}

#[test]
fn a_certificate_is_explained_in_the_names_of_its_source() {
    let folder = folder();
    folder.run("explain proof.cert --source goals.fmu").exits(0).prints("Theorem doubling").prints("twice x ≈ 2 * x");
    assert!(!folder.run("explain proof.cert").exits(0).stdout.contains("twice"));
    folder.run_with(&["explain", "-"], REFUTATION).exits(0).prints("Refuted: dropped_call").prints("diverges");
}

#[test]
fn the_output_file_implies_the_format() {
    let folder = folder();
    for (flags, file, start) in [
        ("-o a.tex", "a.tex", "\\documentclass"),
        ("-o a.html", "a.html", "<!DOCTYPE html>"),
        ("-o b.html --format text", "b.html", "Theorem"),
    ] {
        assert_eq!(folder.run(&format!("explain proof.cert {flags}")).exits(0).stdout, "");
        assert!(folder.read(file).starts_with(start), "{flags}");
    }
}

#[test]
fn a_rejected_certificate_is_not_explained() {
    let folder = folder();
    folder.write("other.fmu", GOALS.replace("2 * x", "3 * x"));
    folder.write("cut.cert", &PROOF[..PROOF.len() / 2]);
    folder.run("explain proof.cert --source other.fmu -o out.txt").exits(1).complains("rejected");
    folder.run("explain cut.cert -o out.txt").exits(1).complains("rejected");
    assert!(!folder.path("out.txt").exists());
}

#[test]
fn the_goal_must_be_clear() {
    let folder = folder();
    folder.run("explain goals.fmu").exits(2).complains("--goal: doubling, dropped_call");
    folder.run("explain goals.fmu --goal double").exits(2).complains("no goal `double`");
    folder.run("explain proof.cert --goal doubling").exits(2).complains("is a certificate");
    folder.run("explain missing.cert").exits(2).complains("missing.cert");
}

#[test]
fn a_goal_is_decided_first_if_the_build_can_search() {
    let run = folder().run("explain goals.fmu --goal doubling");
    match cfg!(feature = "search") {
        true => run.exits(0).prints("Theorem doubling"),
        false => run.exits(2).complains("no search"),
    };
}
