//! A loaded file: its goals, and the scope in which more text can be read.

use std::ops::Range;
use std::path::Path;

use super::decode::DecodeError;
use super::elaborate::{Elaborator, Sizes};
use super::error::{Outcome, Span};
use super::parser::Parser;
use super::{Error, MAX_FILE_BYTES, Names, Place, load};
use crate::lang::{Expr, Frozen, Store};
use crate::problem::Problem;

/// The verdict that the author of a goal expects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    Proved,
    Refuted,
}

/// A `goal` or a `lemma`.
#[derive(Clone, Debug)]
pub struct Goal {
    pub name: String,
    pub is_lemma: bool,
    pub expected: Expected,
    pub place: Place,
    pub problem: Problem,
    /// The part of [`Program::lemmas`] that it may use. A lemma stands there just after its own part.
    pub lemmas: Range<usize>,
}

/// A file with all that it imports.
#[derive(Default)]
pub struct Program {
    pub store: Frozen,
    /// The file's own goals and lemmas, in order.
    pub goals: Vec<Goal>,
    /// Every lemma, imported or not, in order.
    pub lemmas: Vec<Goal>,
    pub names: Names,
}

impl Program {
    #[cfg(any(test, feature = "campaign"))]
    pub fn load(path: &Path) -> Result<Program, Error> {
        load::load(path, &super::read_file(path)?)
    }

    /// Loads `text` as if it were the file `file_name`, in whose folder its imports are sought.
    pub fn from_text(file_name: &str, text: &str) -> Result<Program, Error> {
        load::load(Path::new(file_name), text)
    }

    /// A closed term and its type. `store` is a scratch layer of the program's own.
    pub fn term(&self, store: &Store, text: &str) -> Result<(Expr, Expr), Error> {
        read(text, |sizes, span| {
            let term = Parser::whole(text, Parser::term)?;
            Elaborator::new(store, &self.names, sizes, span).closed_term(&term)
        })
    }

    #[cfg(test)]
    pub fn ty(&self, store: &Store, text: &str) -> Result<Expr, Error> {
        read(text, |sizes, span| {
            let ty = Parser::whole(text, Parser::ty)?;
            Elaborator::new(store, &self.names, sizes, span).closed_type(&ty)
        })
    }

    /// A closed formula or relation, read as in a sequent.
    #[cfg(test)]
    pub fn formula(&self, store: &Store, text: &str) -> Result<Expr, Error> {
        read(text, |sizes, span| {
            let formula = Parser::whole(text, Parser::formula)?;
            Elaborator::new(store, &self.names, sizes, span).closed_relation(&formula)
        })
    }
}

/// Runs a reader on a text that is no file.
fn read<T>(text: &str, reader: impl FnOnce(&mut Sizes, Span) -> Outcome<T>) -> Result<T, Error> {
    if text.len() > MAX_FILE_BYTES {
        return Err(Error::new(DecodeError::TooLarge.to_string()));
    }
    reader(&mut Sizes::default(), Span::new(0, text.len())).map_err(|fault| fault.within("<input>", text))
}
