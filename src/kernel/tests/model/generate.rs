//! Random sequents, and random arguments for rules.

use fastrand::Rng;

use crate::kernel::Sequent;
use crate::lang::{Expr, Machine, Node, Op, Order, Store, Unrolls};
use crate::logic::{Sort, sort_of};

/// Sequents are of three kinds, so that a universe can be both small and closed under what the rules do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// All connectives and quantifiers, over two terms and two types, of which one has no value.
    Connectives,
    /// The atoms of Section 4.2, and V and E at types of data, over small programs.
    Programs,
    /// Comparisons of symbolic literals.
    Arithmetic,
}

#[derive(Clone)]
pub struct Generator<'a> {
    store: &'a Store,
    pub rng: Rng,
    kind: Kind,
    scope: Vec<Expr>,
    /// The terms of the present sequent. They are few, so that its formulas have some in common.
    cast: Vec<Expr>,
}

impl<'a> Generator<'a> {
    pub fn new(store: &'a Store, kind: Kind, seed: u64) -> Self {
        use Node::*;
        let mut it = Generator { store, rng: Rng::with_seed(seed), kind, scope: Vec::new(), cast: Vec::new() };
        let [boolean, int, nat, function, pair, unfolded] = it.program_types();
        let domains = match kind {
            Kind::Connectives => vec![Relation(0), Relation(0), Relation(1), AnyTerm, AnyTerm, AnyType],
            Kind::Arithmetic => vec![ValueOf(int); 2],
            Kind::Programs => {
                let values = [boolean, int, int, nat, function, pair, unfolded].map(ValueOf);
                [&[AnyTerm, AnyTerm, TermOf(boolean), TermOf(nat)], &values[..]].concat()
            }
        };
        it.scope = (0..).zip(domains).map(|(name, domain)| store.add(Free(name, store.add(domain)))).collect();
        it
    }

    fn program_types(&self) -> [Expr; 6] {
        use Node::*;
        let add = |node| self.store.add(node);
        let (boolean, nat) = (add(BoolType), add(Mu(add(Sum(add(UnitType), add(Bound(0)))))));
        [
            boolean,
            add(IntType),
            nat,
            add(Arrow(boolean, boolean)),
            add(Product(boolean, nat)),
            add(Sum(add(UnitType), nat)),
        ]
    }

    fn void(&self) -> Expr {
        self.store.add(Node::Mu(self.store.add(Node::Bound(0))))
    }

    /// The closed terms that variables are drawn from.
    pub fn base(&mut self) -> Vec<Expr> {
        let store = self.store;
        if self.kind == Kind::Connectives {
            return vec![store.add(Node::Unit), store.add(Node::Diverge(self.void()))];
        }
        if self.kind == Kind::Arithmetic {
            return (-3..4).map(|n| store.int(n)).collect();
        }
        let scope = std::mem::take(&mut self.scope);
        let programs: Vec<Expr> = self.program_types().repeat(3).into_iter().map(|ty| self.program(ty, 2)).collect();
        let values = self.program_types().map(|ty| self.value(ty));
        self.scope = scope;
        let constants = (0..6).map(|n| store.int(n)).chain([true, false].map(|value| store.boolean(value)));
        constants.chain(values).chain(programs).collect()
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn variable(&mut self, is_fit: impl Fn(Expr) -> bool) -> Option<Expr> {
        let fit: Vec<Expr> = self.scope.iter().copied().filter(|&variable| is_fit(variable)).collect();
        (!fit.is_empty()).then(|| self.pick(&fit))
    }

    fn of_sort(&mut self, sort: Sort) -> Option<Expr> {
        let store = self.store;
        self.variable(|variable| sort_of(store, variable) == Ok(sort))
    }

    fn value(&mut self, ty: Expr) -> Expr {
        use Node::*;
        let store = self.store;
        let variable = self.variable(|variable| store.is_value(variable) && store.type_of(variable) == Ok(ty));
        variable.filter(|_| self.rng.bool()).unwrap_or_else(|| match store.node(ty) {
            IntType => store.int(self.rng.i64(0..3)),
            BoolType => store.boolean(self.rng.bool()),
            _ => self.constructed(ty, &mut |it, part| it.value(part)),
        })
    }

    fn constructed(&mut self, ty: Expr, part: &mut dyn FnMut(&mut Self, Expr) -> Expr) -> Expr {
        use Node::*;
        let store = self.store;
        let node = match store.node(ty) {
            Product(first, second) => Pair(part(self, first), part(self, second)),
            Sum(_, right) if self.rng.u32(..3) == 0 => Inr(ty, part(self, right)),
            Sum(left, _) => Inl(ty, part(self, left)),
            Mu(body) => Roll(ty, part(self, store.instantiate(body, &[ty]))),
            Arrow(boolean, _) => {
                let body = self.pick(&[Bound(0), Bool(true), Diverge(boolean)]);
                if self.rng.bool() { Lam(boolean, store.add(body)) } else { Fix(boolean, boolean, store.add(body)) }
            }
            IntType => Prim(Op::Add, part(self, ty), store.int(1)),
            BoolType => App(part(self, store.add(Arrow(ty, ty))), part(self, ty)),
            _ => Unit,
        };
        store.add(node)
    }

    /// A term that has the type, but for a variable without one here and there.
    fn program(&mut self, ty: Expr, depth: u32) -> Expr {
        use Node::*;
        let (store, [boolean, _, nat, _, pair, unfolded]) = (self.store, self.program_types());
        let mut part = |it: &mut Self, ty| it.program(ty, depth - 1);
        let node = match self.rng.u32(if depth == 0 { 0..7 } else { 0..16 }) {
            0 => Diverge(ty),
            1 => return self.variable(|variable| store.type_of(variable).is_err()).unwrap_or_else(|| self.value(ty)),
            2 | 3 => {
                return self.variable(|variable| store.type_of(variable) == Ok(ty)).unwrap_or_else(|| self.value(ty));
            }
            4..7 => return self.value(ty),
            7 | 8 => If(part(self, boolean), part(self, ty), part(self, ty)),
            9..12 if ty == boolean => Fst(part(self, pair)),
            9..12 if ty == nat => Snd(part(self, pair)),
            9..14 if ty == unfolded => Unroll(part(self, nat)),
            _ => return self.constructed(ty, &mut part),
        };
        store.add(node)
    }

    fn term(&mut self) -> Expr {
        match self.kind {
            Kind::Programs => self.cast[self.rng.usize(..self.cast.len())],
            Kind::Arithmetic => {
                let [a, b] = [(); 2].map(|()| self.value(self.store.add(Node::IntType)));
                self.store.calc(self.pick(&[Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Mod]), a, b)
            }
            Kind::Connectives if self.rng.bool() => self.base()[self.rng.usize(..2)],
            Kind::Connectives => self.of_sort(Sort::Term).expect("the scope has a term"),
        }
    }

    fn ty(&mut self) -> Expr {
        match self.kind {
            Kind::Programs | Kind::Arithmetic => self.pick(&self.program_types()),
            Kind::Connectives => {
                let variable = self.of_sort(Sort::Type).expect("the scope has a type");
                self.pick(&[self.store.add(Node::UnitType), self.void(), variable])
            }
        }
    }

    fn domain(&mut self) -> Expr {
        use Node::*;
        let ty = self.ty();
        self.store.add(self.pick(&[
            AnyTerm,
            AnyTerm,
            ValueOf(ty),
            ValueOf(ty),
            TermOf(ty),
            AnyType,
            Relation(0),
            Relation(1),
        ]))
    }

    /// Runs `body` with one more variable, and gives its result with that variable bound.
    fn under(&mut self, domain: Expr, body: impl FnOnce(&mut Self, Expr) -> Expr) -> Expr {
        let variable = self.store.add(Node::Free(100 + self.scope.len() as u32, domain));
        self.scope.push(variable);
        let body = body(self, variable);
        self.scope.pop();
        self.store.abstract_over(body, &[variable])
    }

    fn relation(&mut self, depth: u32) -> Expr {
        use Node::*;
        let (store, ty) = (self.store, self.ty());
        let domain = store.add(self.pick(&[AnyTerm, ValueOf(ty)]));
        let node = match self.rng.u32(..if depth == 0 { 1 } else { 4 }) {
            0 | 1 => return self.of_sort(Sort::Relation(1)).expect("the scope has a relation"),
            2 => Abstract(domain, self.under(domain, |it, _| it.connective(depth - 1))),
            _ => {
                let (rest, join) = (self.connective(depth - 1), self.pick(&[And as fn(_, _) -> _, Or, Implies]));
                let again = store.add(Later(store.add(Member(store.add(Bound(1)), self.term()))));
                Recursive(1, store.add(Abstract(domain, store.add(join(again, rest)))))
            }
        };
        store.add(node)
    }

    fn connective(&mut self, depth: u32) -> Expr {
        use Node::*;
        let store = self.store;
        let later = |formula| store.add(Later(formula));
        let is_delayed = self.rng.u32(..4) == 0;
        let part = |it: &mut Self| if is_delayed { later(it.connective(depth - 1)) } else { it.connective(depth - 1) };
        let node = match self.rng.u32(if depth == 0 { 0..7 } else { 3..17 }) {
            0 | 3 => return self.of_sort(Sort::FORMULA).expect("the scope has a proposition"),
            1 => self.pick(&[True, False]),
            2 => Equal(self.term(), self.term()),
            4 => HasType(self.term(), self.ty()),
            5 | 6 => Member(self.relation(depth), self.term()),
            7..12 => self.pick(&[And as fn(_, _) -> _, Or, Implies])(part(self), part(self)),
            12..15 => Later(self.connective(depth - 1)),
            _ => {
                let domain = self.domain();
                self.pick(&[Forall as fn(_, _) -> _, Exists])(domain, self.under(domain, |it, _| part(it)))
            }
        };
        store.add(node)
    }

    /// A random reduction is seldom true, and a false hypothesis tests nothing.
    fn true_reduction(&mut self, term: Expr) -> Node {
        let mut machine = Machine::new(self.store, Order::LeftToRight, term);
        for _ in 0..self.rng.u32(..8) {
            machine.step();
        }
        let counted = [Unrolls::Zero, Unrolls::One].get(machine.unrolls as usize).filter(|_| self.rng.u32(..3) > 0);
        Node::Reduces(counted.copied().unwrap_or(Unrolls::Any), term, machine.term())
    }

    fn atom(&mut self) -> Expr {
        use Node::*;
        let (store, a, b, types) = (self.store, self.term(), self.term(), self.program_types());
        let ty = store.type_of(a).ok().filter(|_| self.rng.u32(..4) > 0).unwrap_or_else(|| self.ty());
        let data = if ty == types[3] { types[0] } else { ty };
        let (value, direction) = (self.value(ty), store.boolean(self.rng.bool()));
        let node = match self.rng.u32(..20) {
            0 | 1 => Equal(a, b),
            2 => IsValue(a),
            3 | 4 => HasType(a, ty),
            5..7 => self.true_reduction(a),
            7..10 => Reduces(self.pick(&[Unrolls::Any, Unrolls::Zero, Unrolls::One]), a, self.pick(&[b, b, value])),
            10..12 => Ciu(a, b),
            12 if self.rng.bool() => return store.equivalent(a, b),
            12 => Ciu(b, a),
            13 | 14 => Evals(a, value, if self.rng.bool() { store.add(Unit) } else { self.value(types[1]) }),
            15 => Halts(a),
            16 => ContextType(types[0], store.abstract_over(a, &[self.scope[2]]), ty),
            17 => V(direction, data, a, b),
            18 => E(direction, data, a, b),
            _ => {
                let domain = store.add(ValueOf(types[1]));
                Forall(domain, self.under(domain, |_, n| store.holds(store.calc(Op::Le, n, store.int(2)), true)))
            }
        };
        store.add(node)
    }

    fn formula(&mut self) -> Expr {
        match self.kind {
            Kind::Connectives => self.connective(2),
            Kind::Programs => self.atom(),
            Kind::Arithmetic => {
                let test = self.store.calc(self.pick(&[Op::Le, Op::Lt, Op::Eq]), self.term(), self.term());
                self.store.holds(test, self.rng.bool())
            }
        }
    }

    pub fn sequent(&mut self) -> Sequent {
        if self.kind == Kind::Programs {
            let (ty, untyped) = (self.ty(), self.scope[0]);
            self.cast = vec![self.program(ty, 2), self.program(ty, 1), self.value(ty)];
            let parts: Vec<Expr> = self.store.node(self.cast[0]).children().iter().map(|&(part, _)| part).collect();
            let operand = parts
                .into_iter()
                .find(|&part| self.store.loose(part) == 0 && sort_of(self.store, part) == Ok(Sort::Term));
            let last = self.pick(&[untyped, operand.unwrap_or(untyped)]);
            self.cast.push(last);
        }
        let hyps = (0..self.rng.usize(..3)).map(|_| self.formula()).collect();
        Sequent {
            scope: self.scope.iter().copied().collect(),
            hyps,
            goal: self.formula(),
            next: self.scope.len() as u32,
        }
    }

    /// Something of the sort for a rule to use on the sequent.
    pub fn argument(&mut self, sequent: &Sequent, sort: Sort) -> Option<Expr> {
        let (store, variable) = (self.store, self.pick(&sequent.scope));
        let next = store.value_variable(sequent.next, store.add(Node::IntType));
        match (sort, self.rng.u32(..3)) {
            (Sort::Term, 0) if self.kind == Kind::Programs => Some(self.pick(&[variable, variable, next])),
            (Sort::Term, _) => Some(self.term()),
            (Sort::Type, _) => Some(self.ty()),
            (Sort::FORMULA, 0) => Some(store.forall(&[variable], sequent.goal)),
            (Sort::FORMULA, 1) if sort_of(store, variable) == Ok(Sort::Term) => {
                Some(store.replace(sequent.goal, self.term(), variable))
            }
            (Sort::FORMULA, _) => Some(self.formula()),
            (Sort::Relation(1), _) if self.kind == Kind::Connectives => Some(self.relation(1)),
            _ => None,
        }
    }
}
