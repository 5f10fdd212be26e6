//! Simple types with unknowns, and their unification.

use crate::syntax::peers::code::Code;
use crate::syntax::peers::{MAX_DEPTH, Result, Span, refuse};

/// Types share their parts, so a short file can have a huge one. This bounds all walks over them together.
const MAX_VISITS: usize = 4_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Type(usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Unknown,
    Int,
    Bool,
    List,
    /// Flat. With no components it is `unit`.
    Tuple,
    Arrow,
}

enum Entry {
    Same(Type),
    Node(Shape, Vec<Type>),
}

#[derive(Default)]
pub struct Types {
    entries: Vec<Entry>,
    visits: usize,
}

impl Types {
    pub fn make(&mut self, shape: Shape, parts: &[Type]) -> Type {
        self.entries.push(Entry::Node(shape, parts.to_vec()));
        Type(self.entries.len() - 1)
    }

    pub fn unknown(&mut self) -> Type {
        self.make(Shape::Unknown, &[])
    }

    /// The representative of a type, with its shape and parts.
    pub fn view(&mut self, start: Type) -> (Type, Shape, Vec<Type>) {
        let mut root = start;
        let (shape, parts) = loop {
            match &self.entries[root.0] {
                Entry::Same(next) => root = *next,
                Entry::Node(shape, parts) => break (*shape, parts.clone()),
            }
        };
        let mut step = start;
        while let Entry::Same(next) = &mut self.entries[step.0] {
            step = std::mem::replace(next, root);
        }
        (root, shape, parts)
    }

    fn visit(&mut self, visited: Type, depth: usize, span: &Span) -> Result<(Type, Shape, Vec<Type>)> {
        let view = self.view(visited);
        self.visits += 1 + view.2.len();
        if depth > MAX_DEPTH || self.visits > MAX_VISITS {
            return refuse(span, "the types grow too large here");
        }
        Ok(view)
    }

    /// Makes the type `found` at `span` the `expected` one.
    pub fn unify(&mut self, found: Type, expected: Type, span: &Span) -> Result<()> {
        if self.merge(found, expected, 0, span)? {
            return Ok(());
        }
        let (found, expected) = (self.describe(found, span)?, self.describe(expected, span)?);
        refuse(span, format!("this has type `{found}`, but `{expected}` is needed"))
    }

    fn merge(&mut self, left: Type, right: Type, depth: usize, span: &Span) -> Result<bool> {
        let (left, left_shape, left_parts) = self.visit(left, depth, span)?;
        let (right, right_shape, right_parts) = self.visit(right, depth, span)?;
        if left == right {
            return Ok(true);
        }
        if left_shape == Shape::Unknown || right_shape == Shape::Unknown {
            let (unknown, solution) = if left_shape == Shape::Unknown { (left, right) } else { (right, left) };
            if self.contains(solution, &|part, _| part == unknown, depth, span)? {
                return refuse(span, "the type of this would have to contain itself");
            }
            self.entries[unknown.0] = Entry::Same(solution);
            return Ok(true);
        }
        if left_shape != right_shape || left_parts.len() != right_parts.len() {
            return Ok(false);
        }
        for (left, right) in left_parts.into_iter().zip(right_parts) {
            if !self.merge(left, right, depth + 1, span)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn mentions(&mut self, whole: Type, wanted: Shape, span: &Span) -> Result<bool> {
        self.contains(whole, &|_, shape| shape == wanted, 0, span)
    }

    fn contains(&mut self, whole: Type, test: &dyn Fn(Type, Shape) -> bool, depth: usize, span: &Span) -> Result<bool> {
        let (root, shape, parts) = self.visit(whole, depth, span)?;
        let mut found = test(root, shape);
        for part in parts {
            found = found || self.contains(part, test, depth + 1, span)?;
        }
        Ok(found)
    }

    /// The type in `.fmu` syntax. What is still unknown is `int`.
    pub fn code(&mut self, printed: Type, span: &Span) -> Result<Code> {
        self.print(printed, "int", 0, span)
    }

    pub fn describe(&mut self, printed: Type, span: &Span) -> Result<String> {
        Ok(self.print(printed, "_", 0, span)?.text())
    }

    fn print(&mut self, printed: Type, unknown: &str, depth: usize, span: &Span) -> Result<Code> {
        let (_, shape, parts) = self.visit(printed, depth, span)?;
        let parts = parts.into_iter().map(|part| self.print(part, unknown, depth + 1, span));
        let mut parts = parts.collect::<Result<Vec<_>>>()?;
        Ok(match shape {
            Shape::Unknown => Code::atom(unknown),
            Shape::Int => Code::atom("int"),
            Shape::Bool => Code::atom("bool"),
            Shape::List => Code::call("list", parts),
            Shape::Tuple if parts.is_empty() => Code::atom("unit"),
            Shape::Tuple => Code::product_type(parts),
            Shape::Arrow => Code::arrow_type(parts.remove(0), parts.remove(0)),
        })
    }

    pub fn has_lists(&self) -> bool {
        self.entries.iter().any(|entry| matches!(entry, Entry::Node(Shape::List, _)))
    }
}
