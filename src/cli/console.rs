//! Standard output and standard error, with or without colour.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anstream::AutoStream;
use anyhow::{Context, Result};
use clap::ColorChoice;

use crate::files;
use crate::report::style::{BAD, DOUBTFUL, Palette, printable};

pub struct Console {
    pub out: Palette,
    pub err: Palette,
}

impl Console {
    pub fn new(choice: ColorChoice) -> Console {
        let palette = |automatic| match choice {
            ColorChoice::Auto => Palette { has_colour: automatic != anstream::ColorChoice::Never },
            _ => Palette { has_colour: choice == ColorChoice::Always },
        };
        Console { out: palette(AutoStream::choice(&io::stdout())), err: palette(AutoStream::choice(&io::stderr())) }
    }

    /// Writes the text in one piece, so that the lines of several processes do not mix.
    pub fn print(&self, text: &str) -> Result<()> {
        let mut stdout = io::stdout().lock();
        stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()).context("cannot write to standard output")
    }

    /// To a file, or else to standard output.
    pub fn print_to(&self, path: Option<&Path>, text: &str) -> Result<()> {
        match path.filter(|path| path.as_os_str() != "-") {
            Some(path) => files::write_atomically(path, text),
            None => self.print(text),
        }
    }

    /// To standard error. If that fails there is nowhere left to say so.
    pub fn note(&self, text: &str) {
        io::stderr().write_all(text.as_bytes()).ok();
    }

    pub fn error(&self, message: impl Display) {
        self.note(&format!("{} {}\n", self.err.paint(BAD, "error:"), printable(&message.to_string())));
    }

    pub fn warning(&self, message: impl Display) {
        self.note(&format!("{} {}\n", self.err.paint(DOUBTFUL, "warning:"), printable(&message.to_string())));
    }
}
