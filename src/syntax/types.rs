//! Types as inference sees them: with unknowns, and with the names that the user wrote.

use std::fmt::Write;
use std::sync::Arc;

use crate::lang::{Expr, Node};

pub type Name = Arc<str>;

/// A variable of any sort. Those of one declaration are numbered in the order of their binders.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

/// The binary operators on types, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Connective {
    Arrow,
    Sum,
    Product,
}

impl Connective {
    pub fn symbol(self) -> &'static str {
        ["->", "+", "*"][self as usize]
    }

    pub fn node(self) -> fn(Expr, Expr) -> Node {
        [Node::Arrow, Node::Sum, Node::Product][self as usize]
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantifier {
    Forall,
    Exists,
    Mu,
}

impl Quantifier {
    pub fn keyword(self) -> &'static str {
        ["forall", "exists", "mu"][self as usize]
    }

    pub fn node(self) -> fn(Expr) -> Node {
        [Node::ForallType, Node::ExistsType, Node::Mu][self as usize]
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Base {
    Unit,
    Int,
    Bool,
}

/// A name given by `type` or `data`. In its body the parameters are loose indices, the last one 0.
pub struct Alias {
    pub name: Name,
    pub arity: usize,
    pub body: Ty,
    pub core: Expr,
    /// The number of nodes in `core`.
    pub size: u64,
    /// Whether the body ignores a parameter. Such a name is expanded where it is used, so that two
    /// uses of any other name are equal exactly if their arguments are.
    pub is_phantom: bool,
}

pub enum Shape {
    Base(Base),
    /// To be found by unification. It stands for a locally closed type.
    Unknown(u32),
    Var(Var, Name),
    Bound(u32),
    Binary(Connective, Ty, Ty),
    Binder(Quantifier, Name, Ty),
    Alias(Arc<Alias>, Vec<Ty>),
}

/// A shape, with what is known of it without a traversal.
pub struct Summary {
    pub shape: Shape,
    /// One more than the greatest loose index.
    pub loose: u32,
    pub newest_var: Option<Var>,
    pub has_unknown: bool,
    /// The number of nodes, with no name expanded.
    pub size: u64,
}

#[derive(Clone)]
pub struct Ty(Arc<Summary>);

impl std::ops::Deref for Ty {
    type Target = Summary;

    fn deref(&self) -> &Summary {
        &self.0
    }
}

impl Shape {
    pub fn children(&self) -> impl Iterator<Item = &Ty> {
        let (few, many): ([Option<&Ty>; 2], &[Ty]) = match self {
            Shape::Binary(_, left, right) => ([Some(left), Some(right)], &[]),
            Shape::Binder(_, _, body) => ([Some(body), None], &[]),
            Shape::Alias(_, arguments) => ([None, None], arguments),
            _ => ([None, None], &[]),
        };
        few.into_iter().flatten().chain(many)
    }
}

impl Ty {
    pub fn new(shape: Shape) -> Ty {
        let (mut loose, mut newest_var, mut has_unknown, mut size) = (0, None, false, 1_u64);
        for child in shape.children() {
            (loose, newest_var) = (loose.max(child.loose), newest_var.max(child.newest_var));
            (has_unknown, size) = (has_unknown || child.has_unknown, size.saturating_add(child.size));
        }
        match shape {
            Shape::Unknown(_) => has_unknown = true,
            Shape::Var(var, _) => newest_var = Some(var),
            Shape::Bound(index) => loose = index + 1,
            Shape::Binder(..) => loose = loose.saturating_sub(1),
            _ => {}
        }
        Ty(Arc::new(Summary { shape, loose, newest_var, has_unknown, size }))
    }

    pub fn base(base: Base) -> Ty {
        Ty::new(Shape::Base(base))
    }

    pub fn binary(connective: Connective, left: Ty, right: Ty) -> Ty {
        Ty::new(Shape::Binary(connective, left, right))
    }

    pub fn arrow(argument: Ty, result: Ty) -> Ty {
        Ty::binary(Connective::Arrow, argument, result)
    }

    /// Joins some types, nested to the right; `unit` if there are none.
    pub fn joined(connective: Connective, parts: impl DoubleEndedIterator<Item = Ty>) -> Ty {
        parts.rev().reduce(|rest, first| Ty::binary(connective, first, rest)).unwrap_or_else(|| Ty::base(Base::Unit))
    }

    /// Tells two types apart while both are alive.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// The type as an error message shows it: cut off if it is long, with `_` for each unknown.
    pub fn display(&self) -> String {
        let mut writer = Writer { out: String::new(), binders: Vec::new() };
        writer.write(self, 0);
        writer.out
    }
}

struct Writer<'a> {
    out: String,
    binders: Vec<&'a str>,
}

impl<'a> Writer<'a> {
    const MAX_LENGTH: usize = 300;
    const APPLICATION: usize = 4;

    fn write(&mut self, ty: &'a Ty, level: usize) {
        if self.out.len() > Self::MAX_LENGTH {
            return self.out.extend((!self.out.ends_with('…')).then_some('…'));
        }
        let own_level = match &ty.shape {
            Shape::Binder(..) => 0,
            Shape::Binary(connective, ..) => *connective as usize + 1,
            Shape::Alias(_, arguments) if !arguments.is_empty() => Self::APPLICATION,
            _ => usize::MAX,
        };
        self.put(if own_level < level { "(" } else { "" });
        match &ty.shape {
            Shape::Base(base) => self.put(["unit", "int", "bool"][*base as usize]),
            Shape::Unknown(_) => self.put("_"),
            Shape::Var(_, name) => self.put(name),
            Shape::Bound(index) => self.put(self.binders.iter().rev().nth(*index as usize).copied().unwrap_or("_")),
            Shape::Binary(connective, left, right) => {
                self.write(left, own_level + 1);
                self.put(format_args!(" {} ", connective.symbol()));
                self.write(right, own_level);
            }
            Shape::Binder(quantifier, name, body) => {
                self.put(format_args!("{} {name}. ", quantifier.keyword()));
                self.binders.push(name);
                self.write(body, 0);
                self.binders.pop();
            }
            Shape::Alias(alias, arguments) => {
                self.put(&alias.name);
                for argument in arguments {
                    self.put(" ");
                    self.write(argument, Self::APPLICATION + 1);
                }
            }
        }
        self.put(if own_level < level { ")" } else { "" });
    }

    fn put(&mut self, text: impl std::fmt::Display) {
        if self.out.len() <= Self::MAX_LENGTH {
            write!(self.out, "{text}").expect("writing to a string cannot fail");
        }
    }
}
