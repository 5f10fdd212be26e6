//! The command line: one file for each command.

mod check;
mod console;
mod eval;
mod explain;
#[cfg(feature = "search")]
mod prove;
#[cfg(feature = "search")]
mod runs;
mod translate;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use console::Console;

const EXAMPLES: &str = "\
Examples:
  lslr prove goals.fmu                 decide each goal of a file
  lslr prove goals/ --certs out        decide a folder of them, and keep the certificates
  lslr check out/goals/a/g.cert        replay a certificate, without any search
  lslr eval goals.fmu 'map succ Nil'   run a program

`lslr COMMAND --help` has more.";

/// Proves or refutes contextual equivalences in System F with recursive types
#[derive(Parser)]
#[command(name = "lslr", version, after_help = EXAMPLES, arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// When to colour the output; `auto` means on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value_t, display_order = 100)]
    color: clap::ColorChoice,
}

#[derive(Subcommand)]
enum Command {
    #[cfg(feature = "search")]
    Prove(Box<prove::Prove>),
    Check(check::Check),
    Explain(explain::Explain),
    Eval(eval::Eval),
    Typecheck(translate::Typecheck),
    Convert(translate::Convert),
    #[cfg(feature = "search")]
    Merge(runs::Merge),
    #[cfg(feature = "search")]
    Report(runs::Report),
    /// Print a script that completes lslr's commands in a shell
    #[command(after_help = "Example:\n  lslr completions bash > ~/.local/share/bash-completion/completions/lslr")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// The exit status. Of two, the greater wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Success = 0,
    Failure = 1,
    BadInput = 2,
    #[cfg(feature = "search")]
    Interrupted = 130,
    BrokenPipe = 141,
}

/// Runs the `lslr` program on the arguments of this process.
pub fn run_command_line() -> ExitCode {
    let Arguments { command, color } = Arguments::parse();
    let console = Console::new(color);
    let exit = crate::api::on_large_stack(|| run(command, &console));
    ExitCode::from(exit.unwrap_or_else(|error| {
        if error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe) {
            return Exit::BrokenPipe;
        }
        console.error(format_args!("{error:#}"));
        Exit::BadInput
    }) as u8)
}

fn run(command: Command, console: &Console) -> Result<Exit> {
    match command {
        #[cfg(feature = "search")]
        Command::Prove(command) => command.run(console),
        Command::Check(command) => command.run(console),
        Command::Explain(command) => command.run(console),
        Command::Eval(command) => command.run(console),
        Command::Typecheck(command) => command.run(console),
        Command::Convert(command) => command.run(console),
        #[cfg(feature = "search")]
        Command::Merge(command) => command.run(console),
        #[cfg(feature = "search")]
        Command::Report(command) => command.run(console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "lslr", &mut script);
            console.print(&String::from_utf8_lossy(&script)).map(|()| Exit::Success)
        }
    }
}

/// Reads a time limit; `inf` is none.
fn parse_seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds| *seconds >= 0.0)
        .ok_or("expected a number of seconds, such as 10 or 0.5, or `inf`")
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn each_command_is_well_formed_and_has_an_example() {
        let command = super::Arguments::command();
        for command in command.get_subcommands() {
            let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(examples.contains(&format!("lslr {}", command.get_name())), "{}", command.get_name());
        }
        command.debug_assert();
    }
}
