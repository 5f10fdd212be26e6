//! The variables in scope, and the error for a name that is not.

use super::ir::Ir;
use crate::lang::Map;
use crate::syntax::ast::Word;
use crate::syntax::error::Fault;
use crate::syntax::types::{Ty, Var};

#[derive(Clone)]
pub enum Local {
    /// `is_value` says that it is a variable for values, which a `match` need not evaluate.
    Term { ir: Ir, ty: Option<Ty>, is_value: bool },
    /// One that `μ` binds has the number of ▷ above that `μ`.
    Relation { var: Var, arity: u32, laters: Option<u32> },
}

#[derive(Clone)]
pub enum LocalType {
    /// A type, as written under this many quantifiers of the annotation being read.
    Is(Ty, u32),
    /// The `data` type being declared, and its parameters.
    Own(Ty, Vec<Var>),
}

/// A stack of bindings in which a name is found in constant time.
pub struct Locals<'a, T> {
    /// Each binding, with the position of the one that it hides.
    stack: Vec<(&'a str, T, Option<usize>)>,
    positions: Map<&'a str, usize>,
}

impl<T> Default for Locals<'_, T> {
    fn default() -> Self {
        Locals { stack: Vec::new(), positions: Map::default() }
    }
}

impl<'a, T> Locals<'a, T> {
    pub fn bind(&mut self, name: &'a str, meaning: T) {
        let hidden = self.positions.insert(name, self.stack.len());
        self.stack.push((name, meaning, hidden));
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.position(name).map(|position| &self.stack[position].1)
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.stack.iter().map(|&(name, ..)| name)
    }

    pub fn len(&self) -> usize {
        self.stack.len()
    }

    pub fn truncate(&mut self, length: usize) {
        for (name, _, hidden) in self.stack.drain(length..).rev() {
            match hidden {
                Some(position) => self.positions.insert(name, position),
                None => self.positions.remove(name),
            };
        }
    }
}

/// The error for a name that is not among `known`, with the one that was probably meant.
pub fn unknown_name<'a>(what: &str, name: Word, known: impl Iterator<Item = &'a str>) -> Fault {
    let advice = match known.filter(|other| is_one_slip_from(name.text, other)).min() {
        Some(other) => format!("; did you mean `{other}`?"),
        None => String::new(),
    };
    name.span.fault(format!("unknown {what} `{}`{advice}", name.text))
}

/// Whether one character was added, dropped, changed, or swapped with the next, in a name that is not tiny.
fn is_one_slip_from(written: &str, meant: &str) -> bool {
    let (mut a, mut b) = (written.as_bytes(), meant.as_bytes());
    while let ([x, rest_a @ ..], [y, rest_b @ ..]) = (a, b)
        && x == y
    {
        (a, b) = (rest_a, rest_b);
    }
    while let ([rest_a @ .., x], [rest_b @ .., y]) = (a, b)
        && x == y
    {
        (a, b) = (rest_a, rest_b);
    }
    written.len() > 2 && (a.len() <= 1 && b.len() <= 1 || matches!((a, b), ([p, q], [r, s]) if p == s && q == r))
}
