//! Fig. 4, line by line, with each quantifier over a small finite universe.

use crate::lang::{Expr, Machine, Node, Order, Side, Store, Unrolls};
use crate::logic::{Sort, project, sort_of};

pub const LAST_WORLD: u32 = 4;
/// The terms of the tests either end or repeat within so many steps.
const STEPS: usize = 24;

/// A relation of arity 0 or 1: the last world where it holds, for each term of the universe if it has a place.
pub type Table = Vec<u32>;

/// What the variables of a sequent stand for.
#[derive(Clone, Debug, Default)]
pub struct Assignment {
    pub variables: Vec<Expr>,
    pub members: Vec<Expr>,
    pub relations: Vec<(Expr, Table)>,
}

/// What one variable stands for.
pub enum Meaning {
    Member(Expr),
    Relation(Table),
}

#[derive(Clone)]
pub struct Universe<'a> {
    pub store: &'a Store,
    terms: Vec<Expr>,
    types: Vec<Expr>,
}

/// Each term on the way from `term`, with the unroll steps so far.
fn trace(store: &Store, term: Expr) -> Vec<(Expr, u64)> {
    let (mut machine, mut trace) = (Machine::new(store, Order::LeftToRight, term), vec![(term, 0)]);
    while trace.len() < STEPS && machine.step() {
        trace.push((machine.term(), machine.unrolls));
    }
    trace
}

fn result(store: &Store, term: Expr) -> Option<(Expr, u64)> {
    trace(store, term).pop().filter(|&(end, _)| store.is_value(end))
}

impl<'a> Universe<'a> {
    pub fn empty(store: &'a Store) -> Self {
        Universe { store, terms: Vec::new(), types: Vec::new() }
    }

    /// Adds the closed terms in `seeds`, with their subterms and reducts, and the types of those.
    pub fn around(self, seeds: &[Expr]) -> Self {
        let (store, mut universe, mut pending) = (self.store, self, seeds.to_vec());
        while let Some(seed) = pending.pop() {
            store.walk(seed, |part| {
                let is_closed_term =
                    store.name_mask(part) == 0 && store.loose(part) == 0 && sort_of(store, part) == Ok(Sort::Term);
                let is_known = universe.terms.contains(&part);
                if is_closed_term && !is_known {
                    universe.terms.push(part);
                    universe.types.extend(store.type_of(part).ok().filter(|ty| !universe.types.contains(ty)));
                    let mut machine = Machine::new(store, Order::LeftToRight, part);
                    pending.extend(machine.step().then(|| machine.term()));
                }
                !is_known
            });
        }
        universe
    }

    /// The terms or the types of a closed domain.
    pub fn members(&self, domain: Expr) -> Vec<Expr> {
        let store = self.store;
        let is_member = |&term: &Expr| match store.node(domain) {
            Node::TermOf(ty) => store.type_of(term) == Ok(ty),
            Node::ValueOf(ty) => store.type_of(term) == Ok(ty) && store.is_value(term),
            _ => true,
        };
        if store.node(domain) == Node::AnyType {
            self.types.clone()
        } else {
            self.terms.iter().copied().filter(is_member).collect()
        }
    }

    fn tables(&self, arity: u32) -> Vec<Table> {
        let longer = |tables: Vec<Table>, _| {
            tables.iter().flat_map(|table| (0..=LAST_WORLD).map(|last| [&table[..], &[last]].concat())).collect()
        };
        (0..self.terms.len().pow(arity)).fold(vec![Vec::new()], longer)
    }

    /// What one more variable may stand for.
    pub fn meanings(&self, assignment: &Assignment, variable: Expr) -> Vec<Meaning> {
        let domain = assignment.close(self.store, self.store.domain_of(variable).expect("a variable"));
        match self.store.node(domain) {
            Node::Relation(arity) => self.tables(arity).into_iter().map(Meaning::Relation).collect(),
            _ => self.members(domain).into_iter().map(Meaning::Member).collect(),
        }
    }

    /// Whether the terms `places` are in a relation, in a world. Only relation variables are still free.
    pub fn holds(&self, relation: Expr, places: &[Expr], world: u32, delta: &[(Expr, Table)]) -> bool {
        use Node::*;
        let store = self.store;
        let holds = |formula, world| self.holds(formula, &[], world, delta);
        if world == 0 {
            return true;
        }
        match store.node(relation) {
            Free(..) => {
                let (_, table) = delta.iter().find(|(variable, _)| *variable == relation).expect("it is in scope");
                let row = places
                    .first()
                    .map(|place| self.terms.iter().position(|term| term == place).expect("it is in the universe"));
                world <= table[row.unwrap_or(0)]
            }
            True => true,
            False => false,
            And(p, q) => holds(p, world) && holds(q, world),
            Or(p, q) => holds(p, world) || holds(q, world),
            Implies(p, q) => (0..=world).all(|future| !holds(p, future) || holds(q, future)),
            Forall(domain, body) => !self.has_instance(domain, body, world, delta, false),
            Exists(domain, body) => self.has_instance(domain, body, world, delta, true),
            Later(p) => holds(p, world - 1),
            Abstract(domain, body) => {
                self.members(domain).contains(&places[0])
                    && self.holds(store.instantiate(body, &places[..1]), &places[1..], world, delta)
            }
            Member(inner, term) => self.holds(inner, &[&[term], places].concat(), world, delta),
            Recursive(_, body) => self.holds(store.instantiate(body, &[relation]), places, world, delta),
            V(_, ty, a, b) => {
                self.are_typed(ty, a, b) && store.is_value(a) && store.is_value(b) && self.agree(a, b, world)
            }
            E(direction, ty, a, b) => {
                let (driver, other) = if store.node(direction) == Bool(true) { (a, b) } else { (b, a) };
                let is_matched = |(value, unrolls): (Expr, u64)| {
                    let left = world.saturating_sub(unrolls as u32);
                    left == 0 || result(store, other).is_some_and(|(answer, _)| self.agree(value, answer, left))
                };
                self.are_typed(ty, a, b) && result(store, driver).is_none_or(is_matched)
            }
            atom => self.is_true(atom),
        }
    }

    fn has_instance(&self, domain: Expr, body: Expr, world: u32, delta: &[(Expr, Table)], truth: bool) -> bool {
        let store = self.store;
        let Node::Relation(arity) = store.node(domain) else {
            return self
                .members(domain)
                .into_iter()
                .any(|member| self.holds(store.instantiate(body, &[member]), &[], world, delta) == truth);
        };
        let variable = store.add(Node::Free(1000 + delta.len() as u32, domain));
        let body = store.instantiate(body, &[variable]);
        self.tables(arity)
            .into_iter()
            .any(|table| self.holds(body, &[], world, &[delta, &[(variable, table)]].concat()) == truth)
    }

    fn are_typed(&self, ty: Expr, left: Expr, right: Expr) -> bool {
        Side::BOTH
            .into_iter()
            .all(|side| self.store.type_of(side.pick(left, right)) == Ok(project(self.store, side, ty)))
    }

    /// V on two values of one type of data: they are equal down to as many `roll`s as the world.
    fn agree(&self, a: Expr, b: Expr, world: u32) -> bool {
        use Node::*;
        match (self.store.node(a), self.store.node(b)) {
            _ if world == 0 => true,
            (Roll(_, a), Roll(_, b)) => self.agree(a, b, world - 1),
            (Inl(_, a), Inl(_, b)) | (Inr(_, a), Inr(_, b)) => self.agree(a, b, world),
            (Pair(a1, a2), Pair(b1, b2)) => self.agree(a1, b1, world) && self.agree(a2, b2, world),
            _ => a == b,
        }
    }

    /// Section 4.2.
    fn is_true(&self, atom: Node) -> bool {
        use Node::*;
        let store = self.store;
        match atom {
            Equal(a, b) => a == b,
            IsValue(term) => store.is_value(term),
            HasType(term, ty) => store.type_of(term) == Ok(ty),
            Reduces(unrolls, term, target) => trace(store, term).into_iter().any(|(reduct, count)| {
                reduct == target && (unrolls == Unrolls::Any || count == u64::from(unrolls == Unrolls::One))
            }),
            Halts(term) => result(store, term).is_some(),
            Evals(term, value, bound) => result(store, term).is_some_and(|(end, unrolls)| {
                end == value && store.numeral(bound).is_none_or(|bound| bound >= unrolls.into())
            }),
            Ciu(a, b) => store.type_of(a).is_ok() && store.type_of(a) == store.type_of(b) && self.is_below(a, b),
            ContextType(hole, context, ty) => {
                let marker = store.add(Free(999, store.add(TermOf(hole))));
                let filled = store.instantiate(context, &[marker]);
                let mut machine = Machine::new(store, Order::LeftToRight, filled);
                let is_next = machine.focus() == store.node(marker);
                machine.resume(0, store.add(Diverge(hole)));
                is_next && !store.contains(machine.term(), marker) && store.type_of(filled) == Ok(ty)
            }
            _ => panic!("the tests make no {atom:?}"),
        }
    }

    /// `≼` on data, and on functions of booleans.
    fn is_below(&self, a: Expr, b: Expr) -> bool {
        let store = self.store;
        let Some((value, _)) = result(store, a) else { return true };
        result(store, b).is_some_and(|(other, _)| match store.node(value) {
            Node::Lam(..) | Node::Fix(..) => {
                [true, false].map(|argument| store.boolean(argument)).into_iter().all(|argument| {
                    self.is_below(store.add(Node::App(value, argument)), store.add(Node::App(other, argument)))
                })
            }
            _ => value == other,
        })
    }
}

impl Assignment {
    pub fn with(mut self, variable: Expr, meaning: Meaning) -> Assignment {
        match meaning {
            Meaning::Relation(table) => self.relations.push((variable, table)),
            Meaning::Member(member) => {
                self.variables.push(variable);
                self.members.push(member);
            }
        }
        self
    }

    pub fn close(&self, store: &Store, expr: Expr) -> Expr {
        store.substitute(expr, &self.variables, &self.members)
    }

    pub fn has(&self, variable: Expr) -> bool {
        self.variables.contains(&variable) || self.relations.iter().any(|(other, _)| *other == variable)
    }
}
