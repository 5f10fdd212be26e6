//! Builds the small programs that relations are made of.

use std::cell::Cell;

use super::TEMPORARY;
use crate::lang::{Expr, Node, Op, Store};

/// A store, with a supply of temporary variables.
pub struct Terms<'a> {
    pub store: &'a Store,
    next_name: Cell<u32>,
}

impl<'a> Terms<'a> {
    pub fn new(store: &'a Store) -> Self {
        // The first few names are the markers of inner packages.
        Terms { store, next_name: Cell::new(TEMPORARY + 16) }
    }

    pub fn variable(&self, ty: Expr) -> Expr {
        self.store.value_variable(self.next_name.replace(self.next_name.get() + 1), ty)
    }

    /// A variable over a domain that is no type, such as the types.
    pub fn ranging_over(&self, domain: Node) -> Expr {
        self.store.add(Node::Free(self.next_name.replace(self.next_name.get() + 1), self.store.add(domain)))
    }

    pub fn prim(&self, op: Op, a: Expr, b: Expr) -> Expr {
        self.store.add(Node::Prim(op, a, b))
    }

    pub fn app(&self, function: Expr, argument: Expr) -> Expr {
        self.store.add(Node::App(function, argument))
    }

    pub fn pair(&self, first: Expr, second: Expr) -> Expr {
        self.store.add(Node::Pair(first, second))
    }

    pub fn parts(&self, pair: Expr) -> [Expr; 2] {
        match self.store.node(pair) {
            Node::Pair(first, second) if self.is_trivial(pair) => [first, second],
            _ => [self.store.add(Node::Fst(pair)), self.store.add(Node::Snd(pair))],
        }
    }

    pub fn branch(&self, test: Expr, yes: Expr, no: Expr) -> Expr {
        match (self.store.node(test), self.store.node(yes), self.store.node(no)) {
            (Node::Bool(truth), ..) => {
                if truth {
                    yes
                } else {
                    no
                }
            }
            (_, Node::Bool(true), Node::Bool(false)) => test,
            _ => self.store.add(Node::If(test, yes, no)),
        }
    }

    pub fn not(&self, test: Expr) -> Expr {
        self.branch(test, self.store.boolean(false), self.store.boolean(true))
    }

    pub fn all(&self, tests: &[Expr]) -> Expr {
        let both = |rest, first| self.branch(first, rest, self.store.boolean(false));
        tests.iter().rev().copied().reduce(both).unwrap_or_else(|| self.store.boolean(true))
    }

    /// `case subject of inl x -> a | inr y -> b`, given `[x, y]` and `[a, b]`.
    pub fn case(&self, subject: Expr, contents: [Expr; 2], arms: [Expr; 2]) -> Expr {
        let [left, right] = [0, 1].map(|arm| self.store.abstract_over(arms[arm], &[contents[arm]]));
        self.store.add(Node::Case(subject, left, right))
    }

    pub fn lambda(&self, domain: Expr, body: impl FnOnce(Expr) -> Expr) -> Expr {
        let argument = self.variable(domain);
        self.store.add(Node::Lam(domain, self.store.abstract_over(body(argument), &[argument])))
    }

    /// `fix f(x). body(f, x)`.
    pub fn fix(&self, domain: Expr, range: Expr, body: impl FnOnce(Expr, Expr) -> Option<Expr>) -> Option<Expr> {
        let (function, argument) = (self.variable(self.store.add(Node::Arrow(domain, range))), self.variable(domain));
        let body = self.store.abstract_over(body(function, argument)?, &[function, argument]);
        Some(self.store.add(Node::Fix(domain, range, body)))
    }

    /// Whether a term only takes values apart and pairs them up, so that it may be copied or dropped.
    fn is_trivial(&self, term: Expr) -> bool {
        match self.store.node(term) {
            Node::Fst(inner) | Node::Snd(inner) | Node::Unroll(inner) => self.is_trivial(inner),
            Node::Pair(first, second) => self.is_trivial(first) && self.is_trivial(second),
            _ => self.store.is_value(term),
        }
    }

    /// Reduces the outermost calls of a `λ` and projections of a pair. A definition stays, to be printed by its name.
    pub fn simplify(&self, term: Expr, definitions: &[Expr]) -> Expr {
        let store = self.store;
        match store.node(term) {
            Node::App(function, argument) => {
                let (function, argument) = (self.simplify(function, definitions), self.simplify(argument, definitions));
                match store.node(function) {
                    Node::Lam(_, body) if self.is_trivial(argument) && !definitions.contains(&function) => {
                        self.simplify(store.instantiate(body, &[argument]), definitions)
                    }
                    _ => self.app(function, argument),
                }
            }
            Node::TypeApp(function, ty) => match store.node(self.simplify(function, definitions)) {
                Node::TypeLam(body) if !definitions.contains(&function) => {
                    self.simplify(store.instantiate(body, &[ty]), definitions)
                }
                _ => term,
            },
            Node::Fst(pair) => self.parts(self.simplify(pair, definitions))[0],
            Node::Snd(pair) => self.parts(self.simplify(pair, definitions))[1],
            Node::Prim(op, a, b) => self.prim(op, self.simplify(a, definitions), self.simplify(b, definitions)),
            _ => term,
        }
    }
}
