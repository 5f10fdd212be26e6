//! A parsed pair. Names are resolved, and each term has a type that inference fills in.

use super::types::Type;
use crate::syntax::peers::Span;

pub struct Pair<'a> {
    pub left: Term<'a>,
    pub right: Term<'a>,
    /// The type of both sides.
    pub shared_type: Type,
    pub separator: Span,
    pub variables: Vec<Variable<'a>>,
}

pub struct Variable<'a> {
    /// `_` for a binder that cannot be referred to.
    pub name: &'a str,
    pub of_type: Type,
}

/// An index into [`Pair::variables`].
pub type VariableId = usize;

pub struct Term<'a> {
    pub form: Form<'a>,
    pub parts: Vec<Term<'a>>,
    pub of_type: Type,
    pub span: Span,
    pub depth: usize,
}

/// The comments list a form's parts.
pub enum Form<'a> {
    Variable(VariableId),
    Number(&'a str),
    Boolean(bool),
    Bottom,
    Nil,
    /// Any number of components but one.
    Tuple,
    /// The body.
    Function(VariableId),
    /// The function and its argument.
    Apply,
    /// The value and the body. Several variables take a tuple apart.
    Let(Vec<VariableId>),
    /// A function, and the body.
    LetRec(VariableId),
    /// The test and both branches.
    If,
    /// The list, the arm for `[]` and the arm for `head :: tail`.
    Match {
        head: VariableId,
        tail: VariableId,
    },
    /// The term whose value is dropped, and the other.
    Sequence,
    /// The tuple.
    Project {
        index: usize,
        width: usize,
    },
    /// The tuple and the new component.
    Update {
        index: usize,
        width: usize,
    },
    /// The operand.
    Prefix(Prefix),
    /// Both operands.
    Infix(Infix),
    /// The term.
    Annotated(Type),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    Negate,
    Not,
    /// `_print_` and `_sync_`.
    Ignore,
}

/// A sign is spelled as in `.fmu`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Infix {
    Arithmetic(&'static str),
    Order(&'static str),
    Equal,
    Differ,
    And,
    Or,
    Implies,
    Cons,
}

impl Term<'_> {
    /// Whether evaluation surely ends.
    pub fn is_total(&self) -> bool {
        match self.form {
            Form::Apply | Form::Bottom => false,
            Form::Function(_) => true,
            _ => self.parts.iter().all(Term::is_total),
        }
    }
}
