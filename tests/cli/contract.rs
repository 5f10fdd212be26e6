//! Verdicts, exit statuses, JSON and certificates.

use crate::harness::{Folder, Run};

pub const MIXED: &str = "\
def twice (x : int) : int = x + x
goal yes (x : int) : twice x ~ 2 * x
goal no [a] (f : a -> a) (x : a) : (f x; x) ~ x expect refuted
";

/// It is false, and has no counterexample of a kind that a certificate can hold, so it always stays unknown.
pub const OPEN: &str = "goal open e : |- Val e\n";

#[test]
fn the_exit_status_follows_the_expected_verdicts() {
    let folder =
        Folder::with(&[("a.fmu", MIXED), ("b.fmu", "goal g : 1 ~ 2"), ("c.fmu", "goal g : 1 ~ 1 expect refuted")]);
    folder.run("prove a.fmu").exits(0).prints("2 goals: 1 proved, 1 refuted; all as expected");
    folder.run("prove b.fmu").exits(1).prints("refuted  g (expected proved)");
    folder.run("prove c.fmu").exits(1).prints("proved   g (expected refuted)");
    for arguments in ["", " a.fmu --timeout=-1", " a.fmu --timeout nan", " a.fmu --jobs 0", " a.fmu --max-memory lots"]
    {
        folder.run(&format!("prove{arguments}")).exits(2);
    }
}

#[test]
fn json_has_one_object_for_each_goal_and_nothing_else() {
    let run = Folder::with(&[("a.fmu", MIXED)]).run("prove a.fmu --json --certs out").exits(0);
    assert_eq!(run.column("file"), ["a.fmu", "a.fmu"]);
    assert_eq!(run.column("goal"), ["yes", "no"]);
    assert_eq!(run.column("verdict"), ["proved", "refuted"]);
    assert_eq!(run.column("certificate"), ["out/a/yes.cert", "out/a/no.cert"]);
    assert!(
        ["\"seconds\":", "\"check_seconds\":", "\"nodes\":"].iter().all(|key| run.stdout.matches(key).count() == 2)
    );
}

#[test]
fn a_counterexample_behaves_as_it_says() {
    let text = format!("{MIXED}goal other (twice' : int) : twice twice' ~ twice' expect refuted");
    let folder = Folder::with(&[("a.fmu", &text)]);
    let objects = folder.run("prove a.fmu --json").exits(0).objects();
    let example = &objects[1]["counterexample"];
    assert_eq!(example["terminates"], "right");
    assert!(example["types"]["a"].is_string() && example["values"]["f"].is_string());
    let eval = |term: &serde_json::Value| folder.run_with(&["eval", "a.fmu", term.as_str().unwrap()], "");
    eval(&example["observer"]).exits(0);
    for side in objects[1..].iter().flat_map(|it| [&it["counterexample"]["left"], &it["counterexample"]["right"]]) {
        let run = eval(&side["program"]);
        match side["behaviour"].as_str().unwrap() {
            "diverges" => run.exits(1),
            behaviour => run.exits(0).prints(behaviour.strip_prefix("gives ").unwrap_or("")),
        };
    }
}

#[test]
fn unknown_names_the_budget() {
    let folder = Folder::with(&[("a.fmu", OPEN)]);
    for (flag, value, limit) in
        [("--max-nodes", "0", "nodes"), ("--timeout", "0", "time"), ("--max-memory", "0.001k", "memory")]
    {
        let run = folder.run(&format!("prove a.fmu --json {flag} {value}")).exits(1);
        assert_eq!([run.column("verdict"), run.column("limit")], [["unknown"], [limit]]);
        assert!(run.column("reason")[0].contains(flag));
    }
}

#[test]
fn certificates_are_checked_against_their_source() {
    let renamed = MIXED.replace("(x : int) : twice x ~ 2 * x", "(y : int) : twice y ~ 2 * y");
    let folder = Folder::with(&[("a.fmu", MIXED), ("renamed.fmu", &renamed)]);
    folder.write("edited.fmu", MIXED.replace("x + x", "x + x + 0"));
    folder.write("other.fmu", MIXED.replace("goal yes", "goal aye"));
    folder.run("prove a.fmu --certs out").exits(0);
    folder.run("check out").exits(0).prints("proved: goal yes").prints("refuted: goal no");
    folder.run("check out/a/yes.cert --source a.fmu").exits(0).prints("twice x ~ 2 * x");
    folder.run("check out/a/yes.cert --source renamed.fmu").exits(0);
    folder.run("check out/a/yes.cert --source edited.fmu").exits(1).prints("is not that of `yes` at edited.fmu:2");
    folder.run("check out/a/yes.cert --source other.fmu").exits(1).prints("no goal `yes`");
}

#[test]
fn a_proof_under_core_only_passes_a_check_under_it() {
    let folder = Folder::with(&[("a.fmu", "goal g : 1 + 1 ~ 2")]);
    folder.run("prove a.fmu --core-only --certs out").exits(0);
    folder.run("check out --core-only").exits(0);
}

#[test]
fn only_a_files_own_goals_are_reported() {
    let library = "lemma sound : 1 ~ 1\nlemma unsound : 1 ~ 2\ngoal theirs : 1 ~ 2";
    let main = format!("import \"lib/l.fmu\"\nlemma own : 2 ~ 2\ngoal false_one : 1 ~ 2 expect refuted\n{OPEN}");
    let folder = Folder::with(&[("lib/l.fmu", library), ("a.fmu", &main)]);
    let run = folder.run("prove a.fmu --json --max-nodes 50").exits(1);
    assert_eq!(run.column("goal"), ["own", "false_one", "open"]);
    assert_eq!(run.column("verdict"), ["proved", "refuted", "unknown"]);
    let run = folder.run("prove a.fmu --goal open --max-nodes 50").exits(1).prints("the lemma `unsound` was not used");
    assert!(!run.stdout.contains("`sound`") && !run.stdout.contains("`own`"));
}

#[test]
fn a_goal_that_matches_nothing_is_an_error() {
    let folder = Folder::with(&[("a.fmu", MIXED)]);
    folder.run("prove a.fmu --goal yess").exits(2).complains("did you mean `yes`?");
    assert_eq!(folder.run("prove a.fmu --goal no --json").exits(0).column("goal"), ["no"]);
}

#[test]
fn standard_input_is_read_in_any_format() {
    let folder = Folder::with(&[]);
    folder.run_with(&["prove", "-"], MIXED).exits(0);
    folder.run_with(&["prove", "-", "--input-format", "pair"], "1 + 1 ||| 2").exits(0).prints("proved");
}

#[test]
fn a_converted_file_gets_the_same_certificate() {
    let tip = "(prove (forall ((x Int)) (= (+ x x) (* 2 x))))";
    let folder = Folder::with(&[("p.bils", "fun x -> x + 1 ||| fun x -> 1 + x"), ("t.smt2", tip)]);
    for (file, stem) in [("p.bils", "p"), ("t.smt2", "t")] {
        folder.run(&format!("convert {file} -o {stem}.fmu")).exits(0);
        let paths = folder.run(&format!("prove {file} {stem}.fmu --certs out --json")).exits(0).column("certificate");
        assert_ne!(paths[0], paths[1]);
        assert_eq!(folder.read(&paths[0]), folder.read(&paths[1]));
        folder.run(&format!("check {} --source {file}", paths[1])).exits(0);
    }
}

#[test]
fn no_refutation_rests_on_an_unspecified_value() {
    let folder = Folder::with(&[
        ("unspecified.smt2", "(prove (forall ((x Int)) (= (div 1 (- x x)) 5)))"),
        ("false.smt2", "(prove (forall ((x Int)) (= (div 4 x) 5)))"),
    ]);
    let run = folder.run("prove unspecified.smt2 false.smt2 --json --certs out --max-nodes 500").exits(1);
    assert_eq!(run.column("verdict"), ["unknown", "refuted"]);
    assert!(run.column("reason")[0].contains("unspecified"));
    folder.run("check out --source false.smt2").exits(0);
}

#[test]
fn heuristics_come_from_a_name_or_a_file() {
    let folder =
        Folder::with(&[("a.fmu", MIXED), ("good.toml", "version = 1"), ("bad.toml", "version = 1\n[costs]\nx = 1")]);
    folder.run("prove a.fmu --heuristic good.toml").exits(0);
    folder.run("prove a.fmu --heuristic bad.toml").exits(2).complains("bad.toml");
    folder.run("prove a.fmu --heuristic nonesuch").exits(2).complains("not a shipped profile");
}

#[test]
fn colour_is_for_those_who_ask() {
    let folder = Folder::with(&[("a.fmu", MIXED)]);
    let has_colour = |arguments: &[&str], variables: &[(&str, &str)]| {
        Run::of(folder.command(arguments).envs(variables.iter().copied()), "").stdout.contains('\x1b')
    };
    assert!(!has_colour(&["prove", "a.fmu"], &[]));
    assert!(has_colour(&["prove", "a.fmu", "--color", "always"], &[]));
    assert!(has_colour(&["prove", "a.fmu"], &[("CLICOLOR_FORCE", "1")]));
    assert!(!has_colour(&["prove", "a.fmu"], &[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}
