//! Makes random well-typed terms.

use fastrand::Rng;

use super::Functions;
use crate::lang::{Expr, Node, Op, Store};

/// The first name of the variables that are bound here; no proof counts so far.
const FIRST_NAME: u32 = 3 << 30;
/// How many parts one term may try to make, which ends the attempts at an empty type.
const MAX_ATTEMPTS: u32 = 400;

const ARITHMETIC: [Op; 7] = [Op::Add, Op::Add, Op::Sub, Op::Sub, Op::Mul, Op::Div, Op::Mod];
const COMPARISONS: [Op; 6] = [Op::Eq, Op::Ne, Op::Lt, Op::Le, Op::Gt, Op::Ge];

pub struct Terms<'a> {
    store: &'a Store,
    rng: &'a mut Rng,
    kind: Functions,
    /// The values that a term may use, with their types.
    scope: Vec<(Expr, Expr)>,
    is_recursive: bool,
    depth: u32,
    attempts: u32,
}

impl<'a> Terms<'a> {
    pub fn new(store: &'a Store, rng: &'a mut Rng, kind: Functions) -> Self {
        Terms { store, rng, kind, scope: Vec::new(), is_recursive: false, depth: 0, attempts: 0 }
    }

    /// Lets the terms use `fix`, and these values of these types.
    #[cfg(any(feature = "campaign", test))]
    pub fn recursive_in(self, scope: Vec<(Expr, Expr)>) -> Self {
        Terms { scope, is_recursive: true, ..self }
    }

    /// A value of a locally closed type, if one is found.
    pub fn value(&mut self, ty: Expr, size: u32) -> Option<Expr> {
        self.construct(ty, size, Self::value)
    }

    /// A term of a locally closed type. There always is one if it may diverge.
    pub fn term(&mut self, ty: Expr, size: u32) -> Option<Expr> {
        let diverge = (self.kind == Functions::Partial).then(|| self.store.add(Node::Diverge(ty)));
        if diverge.is_some() && self.rng.u8(..16) == 0 {
            return diverge;
        }
        let eliminated = (size > 0 && self.rng.u8(..4) > 0).then(|| self.eliminate(ty, size - 1)).flatten();
        eliminated.or_else(|| self.operate(ty, size)).or_else(|| self.construct(ty, size, Self::term)).or(diverge)
    }

    fn variable(&mut self, ty: Expr) -> Option<Expr> {
        let fitting: Vec<Expr> = self.scope.iter().filter(|entry| entry.1 == ty).map(|entry| entry.0).collect();
        self.rng.choice(fitting)
    }

    fn construct(&mut self, ty: Expr, size: u32, part: fn(&mut Self, Expr, u32) -> Option<Expr>) -> Option<Expr> {
        let (store, variable) = (self.store, self.variable(ty));
        self.attempts += 1;
        if self.attempts > MAX_ATTEMPTS || (variable.is_some() && self.rng.u8(..4) > 0) {
            return variable;
        }
        let mut node = || match store.node(ty) {
            Node::UnitType => Some(Node::Unit),
            Node::BoolType => Some(Node::Bool(self.rng.bool())),
            Node::IntType => Some(Node::Int(self.rng.i64(-1..4))),
            Node::Product(a, b) => Some(Node::Pair(part(self, a, size / 2)?, part(self, b, size / 2)?)),
            Node::Sum(a, b) => {
                let mut sides = [(Node::Inl as fn(_, _) -> _, a), (Node::Inr, b)];
                if if size == 0 { store.height(b) < store.height(a) } else { self.rng.bool() } {
                    sides.reverse();
                }
                sides.into_iter().find_map(|(form, side)| Some(form(ty, part(self, side, size)?)))
            }
            Node::Mu(_) => Some(Node::Roll(ty, part(self, store.unfold_mu(ty)?, size.saturating_sub(1))?)),
            Node::Arrow(a, b) if self.is_recursive && self.rng.u8(..3) == 0 => {
                // Bound like `λf. λx. …`, whose two binders lie as those of `fix` do.
                let function = self
                    .under(ty, |this| Some(store.add(Node::Lam(a, this.under(a, |this| this.body(b, size + 2))?))))?;
                Some(Node::Fix(a, b, store.node(function).children()[1].0))
            }
            Node::Arrow(a, b) => Some(Node::Lam(a, self.under(a, |this| this.body(b, size))?)),
            Node::ForallType(body) => {
                let body = self.under_type(|this, variable| this.body(store.instantiate(body, &[variable]), size));
                body.map(Node::TypeLam)
            }
            Node::ExistsType(body) => {
                let hidden = self.small_type();
                Some(Node::Pack(hidden, part(self, store.instantiate(body, &[hidden]), size)?, ty))
            }
            _ => None,
        };
        node().map(|node| store.add(node)).or(variable)
    }

    /// A function's body. Without a limit on depth, a stream would never end.
    fn body(&mut self, ty: Expr, size: u32) -> Option<Expr> {
        if self.depth < 12 {
            return self.term(ty, size);
        }
        self.variable(ty).or((self.kind == Functions::Partial).then(|| self.store.add(Node::Diverge(ty))))
    }

    fn operate(&mut self, ty: Expr, size: u32) -> Option<Expr> {
        let op = match self.store.node(ty) {
            _ if size == 0 || self.rng.bool() => None,
            Node::IntType => self.rng.choice(ARITHMETIC),
            Node::BoolType => self.rng.choice(COMPARISONS),
            _ => None,
        }?;
        let int = self.store.add(Node::IntType);
        Some(self.store.add(Node::Prim(op, self.term(int, size / 2)?, self.term(int, size / 2)?)))
    }

    /// Uses something in scope, most likely the newest, and goes on to a term of type `ty`.
    fn eliminate(&mut self, ty: Expr, size: u32) -> Option<Expr> {
        let (store, count) = (self.store, self.scope.len());
        let position = (count > 0).then(|| self.rng.usize(..count).max(self.rng.usize(..count)))?;
        let (subject, subject_type) = self.scope[position];
        let node = match store.node(subject_type) {
            Node::BoolType => Node::If(subject, self.term(ty, size / 2)?, self.term(ty, size / 2)?),
            Node::IntType => {
                let test = Node::Prim(self.rng.choice(COMPARISONS)?, subject, self.value(subject_type, 0)?);
                Node::If(store.add(test), self.term(ty, size / 2)?, self.term(ty, size / 2)?)
            }
            Node::Sum(a, b) => {
                Node::Case(subject, self.under(a, |it| it.term(ty, size / 2))?, self.under(b, |it| it.term(ty, size))?)
            }
            Node::Product(a, b) => {
                let second = |it: &mut Self| it.bind(Node::Snd(subject), b, |it| it.term(ty, size));
                return self.bind(Node::Fst(subject), a, second);
            }
            Node::Mu(_) => {
                return self.bind(Node::Unroll(subject), store.unfold_mu(subject_type)?, |it| it.term(ty, size + 1));
            }
            Node::Arrow(a, b) if self.kind == Functions::Partial => {
                let argument = self.value(a, size / 2)?;
                return self.bind(Node::App(subject, argument), b, |it| it.term(ty, size));
            }
            Node::ForallType(body) if self.kind == Functions::Partial => {
                let instance = if self.rng.bool() { ty } else { self.small_type() };
                let result = store.instantiate(body, &[instance]);
                return self.bind(Node::TypeApp(subject, instance), result, |it| it.term(ty, size));
            }
            Node::ExistsType(body) => {
                // Bound like `Λα. λx. …`, whose two binders lie as those of `unpack` do.
                let function = self.under_type(|it, hidden| {
                    let content = store.instantiate(body, &[hidden]);
                    Some(store.add(Node::Lam(content, it.under(content, |it| it.term(ty, size))?)))
                })?;
                Node::Unpack(subject, store.node(function).children()[1].0)
            }
            _ => return None,
        };
        Some(store.add(node))
    }

    fn small_type(&mut self) -> Expr {
        self.store.add(if self.rng.bool() { Node::IntType } else { Node::BoolType })
    }

    fn bind(&mut self, bound: Node, ty: Expr, body: impl FnOnce(&mut Self) -> Option<Expr>) -> Option<Expr> {
        let (store, body) = (self.store, (self.depth < 24).then(|| self.under(ty, body))??);
        Some(store.add(match store.node(body) {
            Node::Bound(0) => bound,
            _ => Node::App(store.add(Node::Lam(ty, body)), store.add(bound)),
        }))
    }

    /// The body of a binder for a value of type `ty`.
    fn under(&mut self, ty: Expr, body: impl FnOnce(&mut Self) -> Option<Expr>) -> Option<Expr> {
        let variable = self.store.value_variable(FIRST_NAME + self.depth, ty);
        self.scope.push((variable, ty));
        let body = self.close(variable, body);
        self.scope.pop();
        body
    }

    fn under_type(&mut self, body: impl FnOnce(&mut Self, Expr) -> Option<Expr>) -> Option<Expr> {
        let variable = self.store.type_variable(FIRST_NAME + self.depth);
        self.close(variable, |this| body(this, variable))
    }

    fn close(&mut self, variable: Expr, body: impl FnOnce(&mut Self) -> Option<Expr>) -> Option<Expr> {
        self.depth += 1;
        let body = body(self);
        self.depth -= 1;
        body.map(|body| self.store.abstract_over(body, &[variable]))
    }
}
