//! `lslr eval`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::{Console, Exit, parse_seconds};
use crate::deadline::Deadline;
use crate::files;
use crate::lang::{Expr, MAX_HEIGHT, Machine, Node, Order, Store};
use crate::source::{Format, Source};
use crate::syntax::{MAX_FILE_BYTES, Printer};

const MAX_BYTES: usize = 2 << 30;
const MAX_NUMERAL_BITS: usize = 1 << 22;

/// Run a closed term, and print its value and its type
#[derive(clap::Args)]
#[command(
    allow_missing_positional = true,
    after_help = "\
Examples:
  lslr eval '(fun (x : int) -> x * x) 12'
  lslr eval goals.fmu 'map (fun x -> x + 1) (Cons 1 Nil)'

Exit status: 0 if the term has a value, 1 if it diverges or reaches a limit, 2 for bad usage or bad input."
)]
pub struct Eval {
    /// A file whose types and definitions the term may use
    #[arg(allow_hyphen_values = true)]
    file: Option<PathBuf>,
    /// The term, or - for standard input
    #[arg(allow_hyphen_values = true)]
    term: String,
    /// The format of the file, where its extension does not tell
    #[arg(long, value_name = "FORMAT", requires = "file")]
    input_format: Option<Format>,
    /// The time for the run, or `inf`
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0, value_parser = parse_seconds)]
    timeout: f64,
}

/// Why a run has no value.
enum Stop {
    Diverges,
    Time,
    Memory,
    Depth,
    Numeral,
}

impl Eval {
    pub(super) fn run(&self, console: &Console) -> Result<Exit> {
        if self.file.is_none() && self.term.contains('.') && Path::new(&self.term).is_file() {
            bail!("give a term to run after the file, as in: lslr eval {} 'f 1'", self.term);
        }
        let source = self.file.as_deref().map(|path| Source::load(path, self.input_format)).transpose()?;
        let source = source.unwrap_or_default();
        let program = source.program_for(false);
        let text = match self.term.as_str() {
            files::STDIN => files::read_text(Path::new(files::STDIN), MAX_FILE_BYTES as u64)?,
            term => term.into(),
        };
        let store = program.store.scratch();
        let (term, ty) = program.term(&store, &text)?;
        let mut machine = Machine::new(&store, Order::LeftToRight, term);
        let limit = match run(&store, &mut machine, Deadline::after(self.timeout)) {
            Ok(value) => {
                let mut printer = Printer::new(&store, &program.names);
                let value = printer.show(value.context("a bug in lslr, please report it: the term is stuck")?);
                return console.print(&format!("{value} : {}\n", printer.show(ty))).map(|()| Exit::Success);
            }
            Err(Stop::Diverges) => return console.print("diverges\n").map(|()| Exit::Failure),
            Err(Stop::Time) => format!("the time ran out (--timeout {})", self.timeout),
            Err(Stop::Memory) => format!("it took {} GB of memory", MAX_BYTES >> 30),
            Err(Stop::Depth) => format!("it grew more than {MAX_HEIGHT} levels deep"),
            Err(Stop::Numeral) => format!("an integer grew to more than {MAX_NUMERAL_BITS} bits"),
        };
        let calls = machine.unrolls;
        console.print(&format!("no value after {calls} recursive calls and unrollings: {limit}\n"))?;
        Ok(Exit::Failure)
    }
}

/// Steps to a value. A state that comes back is noticed by Brent's method.
fn run(store: &Store, machine: &mut Machine, deadline: Deadline) -> Result<Option<Expr>, Stop> {
    let mut landmark = machine.clone();
    for steps in 1_u64.. {
        let bits = match machine.focus() {
            Node::Diverge(_) => return Err(Stop::Diverges),
            Node::Prim(_, a, b) => store.numeral_bits(a) + store.numeral_bits(b),
            _ => 0,
        };
        if bits > MAX_NUMERAL_BITS {
            return Err(Stop::Numeral);
        }
        if bits > 1024 || steps % 64 == 0 {
            check_limits(store, machine, deadline)?;
        }
        if !machine.step() {
            break;
        }
        if machine.focus() == landmark.focus() && machine.frames() == landmark.frames() {
            return Err(Stop::Diverges);
        }
        if steps.is_power_of_two() {
            landmark = machine.clone();
        }
    }
    Ok(machine.result())
}

fn check_limits(store: &Store, machine: &Machine, deadline: Deadline) -> Result<(), Stop> {
    if machine.height() > MAX_HEIGHT as usize {
        Err(Stop::Depth)
    } else if store.bytes() > MAX_BYTES {
        Err(Stop::Memory)
    } else if deadline.has_passed() {
        Err(Stop::Time)
    } else {
        Ok(())
    }
}
