//! Random types, well-typed terms and well-formed formulas, made directly in the core syntax.

use fastrand::Rng;

use crate::lang::Node::*;
use crate::lang::{Expr, Node, Op, Side, Store, Unrolls};

pub struct Generator<'a> {
    store: &'a Store,
    rng: Rng,
    /// The variables in scope, and closed terms to use like them.
    scope: Vec<Expr>,
    /// Closed types to choose among.
    types: Vec<Expr>,
    names: u32,
}

impl<'a> Generator<'a> {
    pub fn new(store: &'a Store, seed: u64, types: &[Expr], terms: &[Expr]) -> Self {
        Generator { store, rng: Rng::with_seed(seed), scope: terms.to_vec(), types: types.to_vec(), names: 0 }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// The body of a binder for each of `domains`, made by `body` from their variables.
    fn under(&mut self, domains: &[Node], body: impl FnOnce(&mut Self, &[Expr]) -> Expr) -> Expr {
        let variables: Vec<_> = domains.iter().map(|&domain| self.variable(domain)).collect();
        self.scope.extend(&variables);
        let body = body(self, &variables);
        self.scope.truncate(self.scope.len() - variables.len());
        self.store.abstract_over(body, &variables)
    }

    fn variable(&mut self, domain: Node) -> Expr {
        self.names += 1;
        self.store.add(Free(self.names, self.store.add(domain)))
    }

    fn in_scope(&mut self, is_wanted: impl Fn(Expr) -> bool) -> Option<Expr> {
        let found: Vec<_> = self.scope.iter().copied().filter(|&it| is_wanted(it)).collect();
        (!found.is_empty()).then(|| self.pick(&found))
    }

    fn of_domain(&mut self, domain: Node) -> Option<Expr> {
        let store = self.store;
        self.in_scope(|it| store.domain_of(it) == Some(store.add(domain)))
    }

    pub fn ty(&mut self, depth: u32) -> Expr {
        let quantified = |this: &mut Self| this.under(&[AnyType], |this, _| this.ty(depth - 1));
        let node = match self.rng.u8(..if depth == 0 { 6 } else { 13 }) {
            0 => self.pick(&[UnitType, BoolType]),
            1 | 2 => return self.of_domain(AnyType).unwrap_or(self.store.add(BoolType)),
            3 => return self.pick(&self.types.clone()),
            4 | 5 => IntType,
            6 => Product(self.ty(depth - 1), self.ty(depth - 1)),
            7 => Sum(self.ty(depth - 1), self.ty(depth - 1)),
            8 | 9 => Arrow(self.ty(depth - 1), self.ty(depth - 1)),
            10 => ForallType(quantified(self)),
            11 => ExistsType(quantified(self)),
            _ => Mu(self.under(&[AnyType], |this, _| this.store.add(Sum(this.ty(0), this.ty(depth - 1))))),
        };
        self.store.add(node)
    }

    /// A term of type `ty`. Below depth 0 only variables and introductions are made.
    pub fn term(&mut self, ty: Expr, depth: i32) -> Expr {
        let store = self.store;
        let known = self.in_scope(|it| store.type_of(it) == Ok(ty));
        match self.rng.u8(..10) {
            0..=4 if depth > 0 => self.elimination(ty, depth - 1),
            0..=6 if known.is_some() => known.unwrap(),
            _ if depth < -5 => known.unwrap_or(store.add(Diverge(ty))),
            _ => self.introduction(ty, depth - 1).or(known).unwrap_or(store.add(Diverge(ty))),
        }
    }

    fn introduction(&mut self, ty: Expr, depth: i32) -> Option<Expr> {
        let (store, int) = (self.store, self.store.add(IntType));
        let operator = |this: &mut Self, ops: &[Op]| Prim(this.pick(ops), this.term(int, depth), this.term(int, depth));
        Some(store.add(match store.node(ty) {
            UnitType => Unit,
            IntType if depth >= 0 => operator(self, &[Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Mod]),
            IntType => return Some(store.int(self.pick(&[0, 0, 1, 2, -1, -7, i128::MIN]))),
            BoolType if depth > 0 => operator(self, &[Op::Eq, Op::Ne, Op::Lt, Op::Le, Op::Gt, Op::Ge]),
            BoolType => Bool(self.rng.bool()),
            Product(a, b) => Pair(self.term(a, depth), self.term(b, depth)),
            Sum(a, _) if depth < -2 || self.rng.bool() => Inl(ty, self.term(a, depth)),
            Sum(_, b) => Inr(ty, self.term(b, depth)),
            Arrow(a, b) if self.rng.u8(..3) == 0 => {
                Fix(a, b, self.under(&[ValueOf(ty), ValueOf(a)], |this, _| this.term(b, depth)))
            }
            Arrow(a, b) => Lam(a, self.body(a, b, depth)),
            ForallType(body) => {
                TypeLam(self.under(&[AnyType], |this, it| this.term(store.instantiate(body, it), depth)))
            }
            ExistsType(body) => {
                let hidden = self.ty(1);
                Pack(hidden, self.term(store.instantiate(body, &[hidden]), depth), ty)
            }
            Mu(_) => Roll(ty, self.term(store.unfold_mu(ty)?, depth)),
            _ => return None,
        }))
    }

    /// The body of a binder for a value. It often starts as a compiled pattern does.
    fn body(&mut self, domain: Expr, ty: Expr, depth: i32) -> Expr {
        let store = self.store;
        self.under(&[ValueOf(domain)], |this, variable| match store.node(domain) {
            Product(a, b) if this.rng.bool() => {
                this.scope.pop();
                let (first, second) =
                    this.pick(&[(Side::Left, Side::Right), (Side::Left, Side::Right), (Side::Right, Side::Left)]);
                let bind = |side: Side, body| {
                    store.add(App(
                        store.add(Lam(side.pick(a, b), body)),
                        store.add(side.pick(Fst(variable[0]), Snd(variable[0]))),
                    ))
                };
                let inner = this.under(&[ValueOf(first.pick(a, b))], |this, _| {
                    bind(second, this.body(second.pick(a, b), ty, depth))
                });
                this.scope.push(variable[0]);
                bind(first, inner)
            }
            Sum(a, b) if this.rng.bool() => {
                this.scope.pop();
                let case = Case(variable[0], this.body(a, ty, depth), this.body(b, ty, depth));
                this.scope.push(variable[0]);
                store.add(case)
            }
            _ => this.term(ty, depth),
        })
    }

    fn elimination(&mut self, ty: Expr, depth: i32) -> Expr {
        let (store, other) = (self.store, self.ty(2));
        let of = |this: &mut Self, node| this.term(store.add(node), depth);
        store.add(match (self.rng.u8(..10), store.node(other)) {
            (_, Sum(a, b)) => Case(self.term(other, depth), self.body(a, ty, depth), self.body(b, ty, depth)),
            (_, Mu(_)) => {
                let unrolled = store.add(Unroll(self.term(other, depth)));
                match store.node(store.unfold_mu(other).unwrap()) {
                    Sum(a, b) => Case(unrolled, self.body(a, ty, depth), self.body(b, ty, depth)),
                    unfolded => App(of(self, Arrow(store.add(unfolded), ty)), unrolled),
                }
            }
            (_, ExistsType(inside)) => {
                let rest = |this: &mut Self, hidden: &[Expr]| {
                    store.add(Lam(ty, this.body(store.instantiate(inside, hidden), ty, depth)))
                };
                let Lam(_, body) = store.node(self.under(&[AnyType], rest)) else { unreachable!("a λ was made") };
                Unpack(self.term(other, depth), body)
            }
            (0 | 1, _) => If(of(self, BoolType), self.term(ty, depth), self.term(ty, depth)),
            (2, _) => Fst(of(self, Product(ty, other))),
            (3, _) => Snd(of(self, Product(other, ty))),
            (4..=6, _) => {
                // A function that is polymorphic in some occurrences of `other`.
                let (variable, argument) =
                    (self.variable(AnyType), self.pick(&[other, ty, store.add(Product(other, ty))]));
                let general = store.replace(store.add(Arrow(argument, ty)), other, variable);
                let function = of(self, ForallType(store.abstract_over(general, &[variable])));
                App(store.add(TypeApp(function, other)), self.term(argument, depth))
            }
            _ => App(of(self, Arrow(other, ty)), self.term(other, depth)),
        })
    }

    /// A term for an atom. It may have an untyped variable in it.
    fn operand(&mut self, ty: Expr) -> Expr {
        let term = self.term(ty, 1);
        let Some(untyped) = self.of_domain(AnyTerm) else { return term };
        match (self.rng.u8(..4), self.store.node(term).children().last()) {
            (0, _) => untyped,
            (1, _) => self.store.add(App(untyped, term)),
            (2, Some(&(part, 0))) if self.store.type_of(part).is_ok() => self.store.replace(term, part, untyped),
            _ => term,
        }
    }

    fn term_domain(&mut self) -> Node {
        let ty = self.ty(1);
        self.pick(&[AnyTerm, TermOf(ty), ValueOf(ty)])
    }

    /// A relation of some arity, which is 0 for a formula.
    pub fn relation(&mut self, arity: u32, depth: u32) -> Expr {
        let (store, below) = (self.store, depth.saturating_sub(1));
        if self.rng.u8(..4) == 0
            && let Some(variable) = self.of_domain(Relation(arity))
        {
            return variable;
        }
        store.add(match self.rng.u8(..if depth == 0 { 1 } else { 12 }) {
            1 if arity == 0 => {
                Recursive(0, self.under(&[Relation(0)], |this, _| store.add(Later(this.relation(0, below)))))
            }
            1 if arity == 1 => {
                let body = |this: &mut Self, _: &[Expr]| store.add(Later(this.relation(0, below)));
                Recursive(
                    1,
                    self.under(&[Relation(1)], |this, _| {
                        store.add(Abstract(store.add(AnyTerm), this.under(&[AnyTerm], body)))
                    }),
                )
            }
            2 | 3 => {
                let ty = self.ty(1);
                Member(self.relation(arity + 1, below), self.operand(ty))
            }
            _ if arity > 0 => {
                let domain = self.term_domain();
                Abstract(store.add(domain), self.under(&[domain], |this, _| this.relation(arity - 1, below)))
            }
            4..=6 => self.pick::<fn(Expr, Expr) -> Node>(&[And, Or, Implies])(
                self.relation(0, below),
                self.relation(0, below),
            ),
            7 => Later(self.relation(0, below)),
            8..=10 => {
                let (terms, arity) = (self.term_domain(), self.rng.u32(..3));
                let domain = self.pick(&[terms, terms, AnyType, Relation(arity)]);
                let quantifier = self.pick::<fn(Expr, Expr) -> Node>(&[Forall, Exists]);
                quantifier(store.add(domain), self.under(&[domain], |this, _| this.relation(0, below)))
            }
            _ => self.atom(below),
        })
    }

    fn atom(&mut self, depth: u32) -> Node {
        let (store, ty) = (self.store, self.ty(1));
        let (a, b) = (self.operand(ty), self.operand(ty));
        let literal = store.boolean(self.rng.bool());
        let direction = self.of_domain(ValueOf(store.add(BoolType))).unwrap_or(literal);
        match self.rng.u8(..13) {
            0 => self.pick(&[True, False]),
            1 => Equal(a, b),
            2 => self.pick(&[IsValue(a), Halts(a)]),
            3 => HasType(a, ty),
            4 => Reduces(self.pick(&[Unrolls::Any, Unrolls::Zero, Unrolls::One]), a, b),
            5 => Ciu(a, b),
            6 => store.node(store.equivalent(a, b)),
            7 => Evals(a, b, self.pick(&[store.add(Unit), store.int(3)])),
            8 => store.node(store.evals(self.operand(store.add(BoolType)), literal)),
            9 => Yields(self.pick(&Side::BOTH), direction, a, b),
            10 => ContextType(ty, self.under(&[TermOf(ty)], |this, _| this.term(ty, 1)), ty),
            _ => {
                let entry = store.add(Related(ty, ty, self.relation(2, depth)));
                let indexed = self.pick(&[ty, entry, store.add(Mu(store.add(Arrow(entry, entry))))]);
                self.pick(&[V(direction, indexed, a, b), E(direction, indexed, a, b)])
            }
        }
    }
}
