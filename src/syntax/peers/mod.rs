//! Readers of other tools' formats. Each writes `.fmu` text with one goal, so a file and its conversion mean the same.

mod code;
mod names;
mod pair;
#[cfg(test)]
mod testing;
mod tip;

use std::ops::Range;

/// Longer input is refused.
const MAX_BYTES: usize = 1 << 20;
/// Deeper terms and types are refused, so that no walk over them overflows [`super::STACK_SIZE`].
const MAX_DEPTH: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// `e1 ||| e2`, as Hobbit and pcfeq read it.
    Pair,
    /// Tons of Inductive Problems, a dialect of SMT-LIB.
    Tip,
}

impl Format {
    pub fn of_extension(extension: &str) -> Option<Format> {
        match extension.to_ascii_lowercase().as_str() {
            "bils" | "pbl" | "pbil" => Some(Format::Pair),
            "smt2" => Some(Format::Tip),
            _ => None,
        }
    }
}

/// A file of another format, as `.fmu` text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conversion {
    pub text: String,
    /// The same goal, limited to runs that meet no unspecified value. Where there is one, the file is refuted only
    /// if this is. A proof of it says nothing about the file.
    pub confirmation: Option<String>,
}

/// Why a file has no conversion.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    pub span: Span,
    pub message: String,
}

/// A range of bytes in the original text.
type Span = Range<usize>;
type Result<T> = std::result::Result<T, Refusal>;

fn refuse<T>(span: &Span, message: impl Into<String>) -> Result<T> {
    Err(Refusal { span: span.clone(), message: message.into() })
}

fn check_depth(depth: usize, span: &Span) -> Result<()> {
    if depth > MAX_DEPTH { refuse(span, format!("this is nested more than {MAX_DEPTH} deep")) } else { Ok(()) }
}

/// Translates `text`. The goal is named after `file_stem`.
pub fn convert(format: Format, text: &str, file_stem: &str) -> Result<Conversion> {
    if text.len() > MAX_BYTES {
        return refuse(&(0..0), format!("the file has {} bytes, and the limit is {MAX_BYTES}", text.len()));
    }
    let goal_name = names::Names::default().lower(file_stem);
    match format {
        Format::Pair => Ok(Conversion { text: pair::convert(text, &goal_name)?, confirmation: None }),
        Format::Tip => tip::convert(text, &goal_name),
    }
}
