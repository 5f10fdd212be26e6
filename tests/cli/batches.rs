//! Many goals: order, interruption, shards, baselines and folders of certificates.

use std::io::{BufRead, BufReader};
use std::process::Command;

use crate::contract::{MIXED, OPEN};
use crate::harness::{Folder, objects};

/// Enough output to fill a pipe, so that a run whose output is not read stops half way.
const MANY: usize = 900;

fn many_goals() -> Folder {
    let folder = Folder::with(&[]);
    for file in 0..3 {
        let goal = |n: usize| match n % 10 {
            0 => format!("goal g{n} : {n} ~ {n} + 1 expect refuted\n"),
            _ => format!("goal g{n} (x : int) : x + {n} ~ {n} + x\n"),
        };
        folder.write(&format!("goals/{file}.fmu"), (0..MANY / 3).map(goal).collect::<String>());
    }
    folder
}

#[test]
fn the_number_of_jobs_changes_nothing() {
    let folder = many_goals();
    folder.write("goals/sub/lemmas.fmu", format!("lemma l (x : int) : x ~ x + 0\n{MIXED}{OPEN}"));
    let run = |jobs| {
        let run =
            folder.run(&format!("prove goals --json --certs out --fresh --max-nodes 200 --timeout inf -j {jobs}"));
        let certificates: Vec<String> =
            run.column("certificate").iter().filter(|path| *path != "-").map(|path| folder.read(path)).collect();
        assert_eq!(certificates.len(), MANY + 3);
        (run.objects(), certificates)
    };
    assert!(run(1) == run(3));
}

#[test]
fn a_bad_file_does_not_stop_the_rest() {
    let folder =
        Folder::with(&[("d/a.fmu", MIXED), ("d/b.fmu", "goal g : 1 ~ true"), ("d/c.fmu", MIXED), ("d/notes.txt", "?")]);
    let run = folder.run("prove d missing.fmu ./d/a.fmu --json").exits(2).complains("d/b.fmu:1:");
    assert_eq!(run.column("verdict"), ["proved", "refuted", "error", "proved", "refuted", "error"]);
    assert!(run.column("reason")[5].contains("missing.fmu"));
}

#[cfg(unix)]
#[test]
fn a_batch_that_is_stopped_half_way_resumes_to_the_results_of_one_run() {
    let folder = many_goals();
    folder.run("prove goals --results whole.jsonl").exits(0);
    for (signal, status) in [("KILL", None), ("INT", Some(130))] {
        let mut child = folder.command(&["prove", "goals", "--json", "--results", signal]).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert_eq!(lines.by_ref().take(50).count(), 50);
        assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
        let shown = 50 + lines.count();
        assert_eq!(child.wait().unwrap().code(), status);

        let saved = folder.read(signal);
        assert!((shown..MANY).contains(&(saved.lines().count() - 1)));
        folder.run(&format!("merge {signal}")).exits(2).complains("unfinished");
        folder.run(&format!("prove goals --results {signal} --resume --timeout 5")).exits(2).complains("--timeout 10");
        folder.run(&format!("prove goals --results {signal} --resume")).exits(0);
        let resumed = folder.read(signal);
        assert!(objects(&resumed) == objects(&folder.read("whole.jsonl")));
        // The times are as they were, so these goals were not run again.
        assert!(saved.lines().skip(1).take(shown).all(|line| resumed.contains(line)));
    }
}

#[test]
fn resuming_redoes_an_edited_goal_and_keeps_what_was_not_asked_for() {
    let folder = Folder::with(&[("a.fmu", "goal g : 1 ~ 1"), ("b.fmu", MIXED)]);
    folder.run("prove a.fmu b.fmu --results r --resume").exits(0);
    folder.write("a.fmu", "goal g : 1 ~ 2");
    assert_eq!(folder.run("prove a.fmu --results r --resume --json").exits(1).column("verdict"), ["refuted"]);
    assert_eq!(folder.read("r").matches("b.fmu").count(), 2);
}

#[test]
fn three_shards_merge_into_the_results_of_one_run() {
    let folder = many_goals();
    folder.write("goals/bad.fmu", "goal");
    folder.run("prove goals --results whole").exits(2);
    for index in 1..=3 {
        let run = folder.run(&format!("prove goals/ --shard {index}/3 --results part{index} --json"));
        assert!((MANY / 4..MANY / 2).contains(&run.objects().len()));
    }
    folder.run("merge part1 part3").exits(2).complains("shard 2/3 is missing");
    folder.run("merge part3 part1 part2 --output merged").exits(2).prints("900 goals").prints("1 bad file");
    assert!(objects(&folder.read("merged")) == objects(&folder.read("whole")));
}

#[test]
fn a_baseline_fails_on_a_loss_alone() {
    let folder = Folder::with(&[("a.fmu", &format!("{MIXED}{OPEN}"))]);
    let compare = |flags: &str| folder.run(&format!("prove a.fmu --max-nodes 100 --baseline old{flags}"));
    folder.run("prove a.fmu --max-nodes 100 --results old").exits(1);
    compare("").exits(0).prints("no difference");
    compare(" --goal yes").exits(0).prints("no difference");
    folder.write("a.fmu", format!("{MIXED}{OPEN}goal more : 1 ~ 1"));
    compare("").exits(0).prints("gained   more");
    folder.write("a.fmu", OPEN.replace("goal open", "goal yes"));
    compare("").exits(1).prints("2 lost").prints("was proved, now unknown").prints("was refuted, now missing");
    folder.write("moved/a.fmu", OPEN);
    folder.run("prove moved --max-nodes 100 --baseline old").exits(2).complains("none of these files");
}

#[test]
fn an_unchanged_goal_is_rechecked_and_no_other() {
    let folder = Folder::with(&[("a.fmu", MIXED)]);
    let rechecked = |flags: &str| -> Vec<bool> {
        let run = folder.run(&format!("prove a.fmu --certs out --json{flags}")).exits(0);
        run.objects().iter().map(|object| object["rechecked"] == true).collect()
    };
    assert_eq!(rechecked(""), [false, false]);
    assert_eq!(rechecked(" --max-nodes 0"), [true, true]);
    assert_eq!(rechecked(" --fresh"), [false, false]);
    let certificate = folder.read("out/a/no.cert");
    folder.write("out/a/no.cert", &certificate[..certificate.len() / 2]);
    assert_eq!(rechecked(""), [true, false]);
    folder.write("a.fmu", MIXED.replace("2 * x", "3 * x expect refuted"));
    assert_eq!(rechecked(""), [false, true]);
}

#[test]
fn files_of_one_name_keep_their_certificates_apart() {
    let folder =
        Folder::with(&[("a.fmu", "goal g : 1 ~ 1"), ("in/a.fmu", "goal g : 2 ~ 2"), ("in/x/a.fmu", "goal g : 3 ~ 3")]);
    let mut command = folder.command(&["prove", "../a.fmu", ".", "--certs", "out", "--json"]);
    let paths = crate::harness::Run::of(command.current_dir(folder.path("in")), "").exits(0).column("certificate");
    assert_eq!(paths, ["out/%up/a/g.cert", "out/a/g.cert", "out/x/a/g.cert"]);
}

#[test]
fn results_never_replace_a_file_of_goals() {
    let folder = Folder::with(&[("a.fmu", MIXED), ("b.fmu", MIXED)]);
    folder.run("prove --results a.fmu b.fmu").exits(2).complains("not a results file");
    assert_eq!(folder.read("a.fmu"), MIXED);
}
