//! Core syntax with named variables, whose types may still hold unknowns.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::lang::{Expr, Node, Op, Side, Store};
use crate::syntax::error::Span;
use crate::syntax::types::{Ty, Var};

type Builder = Box<dyn Fn(&Store, &[Expr]) -> Expr>;

pub enum Form {
    /// Locally closed, and interned already.
    Done(Expr),
    Leaf(Node),
    Var(Var),
    Type(Ty),
    /// The body of a binder.
    Under(Var, Ir),
    /// In the last, the variable stands for the syntax of the first.
    Abbreviation(Var, Ir, Ir),
    Built(Builder, SmallVec<[Ir; 3]>),
    /// `=` or `<>`, to be chosen by the type of its operands: on `int`, and on `bool`.
    Equality(Ty, Span, [Ir; 2]),
}

#[derive(Clone)]
pub struct Ir(Rc<(Form, u32)>);

impl Ir {
    pub fn new(form: Form) -> Ir {
        let weight = match &form {
            Form::Done(_) | Form::Leaf(_) | Form::Var(_) | Form::Type(_) => 1,
            Form::Under(_, body) | Form::Equality(_, _, [_, body]) => body.weight(),
            Form::Abbreviation(_, meaning, body) => meaning.weight().saturating_add(body.weight()),
            Form::Built(_, children) => children.iter().fold(1, |sum, child| child.weight().saturating_add(sum)),
        };
        Ir(Rc::new((form, weight)))
    }

    pub fn form(&self) -> &Form {
        &self.0.0
    }

    /// The number of nodes, with a type or a definition counted as one.
    pub fn weight(&self) -> u32 {
        self.0.1
    }

    /// This, as the body of a binder for `var`.
    pub fn under(self, var: Var) -> Ir {
        Ir::new(Form::Under(var, self))
    }

    /// This, with `var` standing for `meaning`.
    pub fn given(self, var: Var, meaning: Ir) -> Ir {
        Ir::new(Form::Abbreviation(var, meaning, self))
    }
}

pub fn done(expr: Expr) -> Ir {
    Ir::new(Form::Done(expr))
}

pub fn leaf(node: Node) -> Ir {
    Ir::new(Form::Leaf(node))
}

pub fn var(var: Var) -> Ir {
    Ir::new(Form::Var(var))
}

pub fn ty(ty: &Ty) -> Ir {
    Ir::new(Form::Type(ty.clone()))
}

pub fn built(build: impl Fn(&Store, &[Expr]) -> Expr + 'static, children: impl IntoIterator<Item = Ir>) -> Ir {
    Ir::new(Form::Built(Box::new(build), children.into_iter().collect()))
}

pub fn one(node: impl Fn(Expr) -> Node + 'static, a: Ir) -> Ir {
    built(move |store, parts| store.add(node(parts[0])), [a])
}

pub fn two(node: impl Fn(Expr, Expr) -> Node + 'static, a: Ir, b: Ir) -> Ir {
    built(move |store, parts| store.add(node(parts[0], parts[1])), [a, b])
}

pub fn three(node: impl Fn(Expr, Expr, Expr) -> Node + 'static, a: Ir, b: Ir, c: Ir) -> Ir {
    built(move |store, parts| store.add(node(parts[0], parts[1], parts[2])), [a, b, c])
}

pub fn boolean(value: bool) -> Ir {
    leaf(Node::Bool(value))
}

pub fn not(operand: Ir) -> Ir {
    three(Node::If, operand, boolean(false), boolean(true))
}

pub fn operator(op: Op, left: Ir, right: Ir) -> Ir {
    two(move |a, b| Node::Prim(op, a, b), left, right)
}

pub fn project(side: Side, pair: Ir) -> Ir {
    one(side.pick::<fn(Expr) -> Node>(Node::Fst, Node::Snd), pair)
}

pub fn inject(side: Side, sum: &Ty, content: Ir) -> Ir {
    two(side.pick::<fn(Expr, Expr) -> Node>(Node::Inl, Node::Inr), ty(sum), content)
}

/// The pairs nested to the right; `()` if there are no parts.
pub fn tuple(parts: impl DoubleEndedIterator<Item = Ir>) -> Ir {
    parts.rev().reduce(|rest, first| two(Node::Pair, first, rest)).unwrap_or_else(|| leaf(Node::Unit))
}

pub fn lambda(parameter: Var, domain: &Ty, body: Ir) -> Ir {
    two(Node::Lam, ty(domain), body.under(parameter))
}

pub fn let_in(variable: Var, domain: &Ty, value: Ir, body: Ir) -> Ir {
    two(Node::App, lambda(variable, domain, body), value)
}

/// `term ⇓ true`.
pub fn holds(term: Ir) -> Ir {
    three(Node::Evals, term, boolean(true), leaf(Node::Unit))
}
