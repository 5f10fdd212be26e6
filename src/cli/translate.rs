//! `lslr typecheck` and `lslr convert`, which read a file and run nothing.

use std::path::PathBuf;

use anyhow::Result;

use super::{Console, Exit};
use crate::files;
use crate::report::style::{FAINT, count, one_line};
use crate::source::{self, Format, Source};
use crate::syntax::{Printer, Program};

/// Check the types of some files, and list their definitions and goals
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lslr typecheck goals.fmu
  lslr typecheck goals.fmu --term 'map [int] [bool]'

Exit status: 0 if all is well typed, 2 if not.")]
pub struct Typecheck {
    /// A file, a folder to search recursively, or - for standard input
    #[arg(required_unless_present = "term", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print only the type of this term, which may use the file's types and definitions
    #[arg(long, allow_hyphen_values = true)]
    term: Option<String>,
    /// The format of the files, where their extension does not tell
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<Format>,
    /// Print nothing but errors
    #[arg(long, short, conflicts_with = "term")]
    quiet: bool,
}

impl Typecheck {
    pub(super) fn run(&self, console: &Console) -> Result<Exit> {
        if self.paths.is_empty() {
            return console.print(&self.describe("", &Program::default(), console)?).map(|()| Exit::Success);
        }
        let mut exit = Exit::Success;
        for path in source::find(&self.paths, self.input_format)? {
            let source = Source::load(&path, self.input_format);
            match source.and_then(|source| self.describe(&files::name(&path), &source.program, console)) {
                Ok(text) => console.print(&text)?,
                Err(error) => {
                    console.error(format_args!("{error:#}"));
                    exit = Exit::BadInput;
                }
            }
        }
        Ok(exit)
    }

    fn describe(&self, file: &str, program: &Program, console: &Console) -> Result<String> {
        if self.quiet {
            return Ok(String::new());
        }
        let store = program.store.scratch();
        let mut printer = Printer::new(&store, &program.names);
        if let Some(term) = &self.term {
            return Ok(printer.show(program.term(&store, term)?.1) + "\n");
        }
        let mut text = String::new();
        for (name, _, ty) in program.names.definitions() {
            text += &format!("def {name} : {}\n", printer.show(ty));
        }
        for goal in &program.goals {
            text += &format!("{} {}\n", if goal.is_lemma { "lemma" } else { "goal" }, goal.name);
        }
        let definitions = count(program.names.definitions().count(), "definition");
        let summary = format!("{}: well typed, {definitions}, {}", one_line(file), count(program.goals.len(), "goal"));
        Ok(text + &console.out.paint(FAINT, summary) + "\n")
    }
}

/// Print a file of another tool's format as .fmu
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lslr convert factorial.bils
  lslr convert problem.smt2 --output problem.fmu")]
pub struct Convert {
    /// A .bils, .pbl, .pbil or .smt2 file, or - for standard input
    file: PathBuf,
    /// The format of the file, where its extension does not tell
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<Format>,
    /// Where to write the result [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Convert {
    pub(super) fn run(&self, console: &Console) -> Result<Exit> {
        let conversion = source::read_as_fmu(&self.file, self.input_format)?;
        Source::of(&self.file, &conversion)?;
        if conversion.confirmation.is_some() {
            console.warning("a refutation of this goal may rest on a value that SMT-LIB leaves unspecified");
        }
        console.print_to(self.output.as_deref(), &conversion.text).map(|()| Exit::Success)
    }
}
