//! What the context has at hand: a few values of each type, and a way to tell values apart by them.

use std::rc::Rc;

use fastrand::Rng;

use super::FUEL;
use super::terms::Terms;
use crate::concrete::{Evaluator, Functions, Value, View};
use crate::lang::{Expr, Map, Node, Op, Store};

/// How many values of a type there are, when a `∀` in a relation may have to range over all of them.
pub const PROBES: usize = 10;
/// On how many arguments two functions are compared, then the functions that they return, and so on.
const DIGEST_WIDTHS: [usize; 4] = [PROBES, 3, 1, 1];

const MAX_WALKED_ROLLS: u64 = 100;

/// The evaluator, with the values that tests draw from.
pub struct Inputs<'a> {
    pub store: &'a Store,
    pub evaluator: Evaluator<'a>,
    pub rng: Rng,
    pools: Map<Expr, Rc<[Value]>>,
    is_data: Map<Expr, bool>,
    opened: Map<Expr, Expr>,
}

impl<'a> Inputs<'a> {
    /// With `few`, there are just [`PROBES`] integers.
    pub fn new(store: &'a Store, numerals: &[i64], few: bool) -> Self {
        let mut integers = vec![0, 1, 2, -1, 3, -2, 4, 5];
        let near = [0, 1, -1].into_iter().flat_map(|step| numerals.iter().map(move |numeral| numeral + step));
        for integer in near.chain([7, -3, -5, 6, 12, -9, 25]) {
            if !integers.contains(&integer) && (!few || integers.len() < PROBES) {
                integers.push(integer);
            }
        }
        let pools = [(store.add(Node::IntType), integers.into_iter().map(Value::Int).collect())].into_iter().collect();
        let (is_data, opened) = Default::default();
        Inputs { store, evaluator: Evaluator::new(store), rng: Rng::with_seed(0), pools, is_data, opened }
    }

    /// The values of a type that the context passes; none if the type is empty.
    pub fn pool(&mut self, ty: Expr) -> Rc<[Value]> {
        if let Some(pool) = self.pools.get(&ty) {
            return pool.clone();
        }
        let pool: Rc<[Value]> = match self.store.node(ty) {
            Node::UnitType => [Value::Unit].into(),
            Node::BoolType => [Value::Bool(true), Value::Bool(false)].into(),
            Node::Free(..) => (0..PROBES as i64).map(Value::Int).collect(),
            _ => (0..PROBES as u32)
                .filter_map(|index| self.evaluator.generate(ty, &mut self.rng, 1 + index % 4, Functions::Partial))
                .collect(),
        };
        self.pools.insert(ty, pool.clone());
        pool
    }

    pub fn draw(&mut self, ty: Expr) -> Option<Value> {
        let pool = self.pool(ty);
        self.rng.choice(&pool[..]).copied()
    }

    /// A value that differs from this one in one place, perhaps deep inside.
    pub fn tweak(&mut self, ty: Expr, value: Value) -> Option<Value> {
        match (self.store.node(ty), self.evaluator.view(value)) {
            (Node::Product(a, b), View::Pair(first, second)) => {
                let rolls = [first, second].map(|part| self.evaluator.size(part).max(1));
                let (first, second) = match self.rng.u64(..rolls[0] + rolls[1]) < rolls[0] {
                    true => (self.tweak(a, first)?, second),
                    false => (first, self.tweak(b, second)?),
                };
                Some(self.evaluator.pair(first, second))
            }
            (Node::Sum(part, _), View::Inl(content)) => {
                self.tweak(part, content).map(|new| self.evaluator.inl(ty, new))
            }
            (Node::Sum(_, part), View::Inr(content)) => {
                self.tweak(part, content).map(|new| self.evaluator.inr(ty, new))
            }
            (Node::Mu(_), View::Roll(content)) => {
                let inside = self.open(ty);
                match self.tweak(inside, content) {
                    Some(new) => Some(self.evaluator.roll(ty, new)),
                    None => self.evaluator.generate(ty, &mut self.rng, 2, Functions::Total),
                }
            }
            (Node::UnitType, _) => None,
            (Node::Arrow(domain, range), _) if self.store.node(domain) == Node::IntType => {
                self.update(value, domain, range)
            }
            _ => self.draw(ty),
        }
    }

    /// A function on integers that differs from this one at one argument.
    fn update(&mut self, function: Value, domain: Expr, range: Expr) -> Option<Value> {
        let terms = Terms::new(self.store);
        let at_point = |old, point, new| {
            terms.lambda(domain, |argument| {
                terms.branch(terms.prim(Op::Eq, argument, point), new, terms.app(old, argument))
            })
        };
        let ty = self.store.add(Node::Arrow(domain, range));
        let updater =
            terms.lambda(ty, |old| terms.lambda(domain, |point| terms.lambda(range, |new| at_point(old, point, new))));
        let (updater, arguments) =
            (self.evaluator.eval(updater, FUEL).ok()?, [function, self.draw(domain)?, self.draw(range)?]);
        arguments.into_iter().try_fold(updater, |partial, argument| self.evaluator.apply(partial, argument, FUEL).ok())
    }

    /// Whether a type is free of functions and packages.
    pub fn is_data(&mut self, ty: Expr) -> bool {
        *self.is_data.entry(ty).or_insert_with(|| is_data(self.store, ty))
    }

    /// The type of what is inside a `roll`, or of an instance at `int`.
    pub fn open(&mut self, ty: Expr) -> Expr {
        *self.opened.entry(ty).or_insert_with(|| match self.store.node(ty) {
            Node::ForallType(body) => self.store.instantiate(body, &[self.store.add(Node::IntType)]),
            _ => self.store.unfold_mu(ty).unwrap_or(ty),
        })
    }

    /// A hash that is the same for equivalent values. Functions are called to tell them apart.
    pub fn digest(&mut self, ty: Expr, value: Value) -> u64 {
        self.digest_within(ty, value, &DIGEST_WIDTHS)
    }

    /// Sharing lets a short run build a value that is too large to walk.
    pub fn is_huge(&self, value: Value) -> bool {
        matches!(value, Value::Roll(_)) && self.evaluator.size(value) > MAX_WALKED_ROLLS
    }

    fn digest_within(&mut self, ty: Expr, value: Value, widths: &[usize]) -> u64 {
        if self.is_data(ty) || self.is_huge(value) {
            return self.evaluator.hash(value);
        }
        let join = |a: u64, b: u64| (a.rotate_left(29) ^ b).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        match (self.store.node(ty), self.evaluator.view(value)) {
            (Node::Product(a, b), View::Pair(first, second)) => {
                join(self.digest_within(a, first, widths), self.digest_within(b, second, widths))
            }
            (Node::Sum(part, _), View::Inl(content)) => join(1, self.digest_within(part, content, widths)),
            (Node::Sum(_, part), View::Inr(content)) => join(2, self.digest_within(part, content, widths)),
            (Node::Mu(_), View::Roll(content)) => {
                let inside = self.open(ty);
                self.digest_within(inside, content, widths)
            }
            (Node::ForallType(_), _) if !widths.is_empty() => {
                let (inside, instance) =
                    (self.open(ty), self.evaluator.instantiate(value, self.store.add(Node::IntType), FUEL));
                let widths = &widths[usize::from(!matches!(self.store.node(inside), Node::Arrow(..)))..];
                instance.map_or(0, |instance| self.digest_within(inside, instance, widths))
            }
            (Node::Arrow(domain, range), _) if !widths.is_empty() => {
                self.pool(domain).iter().take(widths[0]).fold(3, |digest, &argument| {
                    let result = self.evaluator.apply(value, argument, FUEL);
                    join(digest, result.map_or(4, |result| self.digest_within(range, result, &widths[1..])))
                })
            }
            _ => 0,
        }
    }
}

/// Whether some part of `expr` is of a kind.
pub fn has(store: &Store, expr: Expr, is_of_kind: impl Fn(Node) -> bool) -> bool {
    let mut found = false;
    store.walk(expr, |part| {
        let node = store.node(part);
        found |= is_of_kind(node);
        !found && !matches!(node, Node::Free(..))
    });
    found
}

/// Whether a type is free of functions and packages.
pub fn is_data(store: &Store, ty: Expr) -> bool {
    !has(store, ty, |node| matches!(node, Node::Arrow(..) | Node::ForallType(_) | Node::ExistsType(_)))
}

/// Whether a type is data of a bounded size.
pub fn is_flat(store: &Store, ty: Expr) -> bool {
    is_data(store, ty) && !has(store, ty, |node| matches!(node, Node::Mu(_)))
}
