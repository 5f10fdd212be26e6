//! Runs the commands that the tutorial and the README show.
//!
//! A block fenced as `fmu NAME` is added to the file NAME. In a `console` block, each `$` line is run by `sh`, and
//! must print the lines below it. There `…` stands for any text, and a time for any time.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::harness::{Folder, Run};

/// The text with each "0.4 ms" or "2.1 s" blanked.
fn without_times(text: &str) -> String {
    regex_lite::Regex::new(r"\b[0-9.]+ m?s\b").unwrap().replace_all(text, "TIME").into()
}

fn run_session(folder: &Folder, session: &str) -> usize {
    let program_folder = Path::new(env!("CARGO_BIN_EXE_lslr")).parent().unwrap();
    let path = format!("{}:{}", program_folder.display(), std::env::var("PATH").unwrap());
    let session = format!("\n{}", session.trim_end());
    for exchange in session.split("\n$ ").skip(1) {
        let (line, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec 2>&1; {line}")]).current_dir(folder.path("")).env("PATH", &path);
        let printed = Run::of(shell.env("NO_COLOR", "1").stdin(Stdio::piped()).stdout(Stdio::piped()), "").stdout;
        let pattern = regex_lite::escape(&without_times(expected)).replace('…', ".*");
        let matches = regex_lite::Regex::new(&format!("(?s)^{pattern}$")).unwrap();
        assert!(matches.is_match(&without_times(printed.trim_end())), "$ {line}\n{printed}\nis not\n{expected}");
    }
    session.matches("\n$ ").count()
}

/// How many commands were run.
fn follow(document: &str) -> usize {
    let (folder, mut commands) = (Folder::with(&[]), 0);
    for block in document.split("```").skip(1).step_by(2) {
        let (fence, text) = block.split_once('\n').unwrap();
        if let Some(name) = fence.strip_prefix("fmu ") {
            folder.write(name, std::fs::read_to_string(folder.path(name)).unwrap_or_default() + text);
        } else if fence == "console" {
            commands += run_session(&folder, text);
        }
    }
    commands
}

#[test]
fn the_tutorial_is_true() {
    assert!(follow(include_str!("../../docs/tutorial.md")) >= 10);
}

#[test]
fn the_example_of_the_readme_is_true() {
    assert!(follow(include_str!("../../README.md")) >= 1);
}
