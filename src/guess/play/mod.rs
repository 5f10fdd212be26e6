//! Plays the context: makes the same moves on both implementations, and collects the hidden values that come out.

mod arguments;

use super::inputs::{Inputs, has};
use super::worlds::Worlds;
use super::{FUEL, Question, TEMPORARY};
use crate::concrete::{Stop, Value, View};
use crate::lang::{Expr, Map, Node, Set, Side};
use crate::logic::may_drive;

/// An object may hand out new methods for ever.
const MAX_OPERATIONS: usize = 24;
/// How deep the packages inside a package are opened, and how deep an argument is built.
const MAX_INNER_PACKAGES: usize = 2;
const MAX_ARGUMENT_DEPTH: u32 = 6;
/// Of a long run, this many states are kept from the start, and about as many from the rest.
const DENSE_RUN: usize = 32;
/// States beyond these sizes are not followed.
const MAX_ROLLS: u64 = 16;
const MAX_INTEGER: u64 = 1 << 24;
/// The same for a first state.
const FIRST_ROLLS: u64 = 64;
const FIRST_INTEGER: u64 = 1 << 40;

/// A left and a right value of one abstract type, under one assignment of the free variables.
#[derive(Clone, Copy)]
pub struct State {
    pub world: usize,
    pub marker: usize,
    pub values: [Value; 2],
}

/// Two functions that the context holds.
#[derive(Clone, Copy, PartialEq)]
struct Operation {
    ty: Expr,
    values: [Value; 2],
}

/// What the context saw of some calls.
#[derive(Default)]
pub struct Sighting {
    pub states: Vec<State>,
    /// Two results were different.
    pub differs: bool,
    /// One side ran out of fuel where the other returned.
    pub stalls: bool,
    operations: Vec<Operation>,
}

#[derive(Default)]
struct Holdings {
    operations: Vec<Operation>,
    states: Vec<State>,
}

pub struct Game<'a> {
    pub inputs: Inputs<'a>,
    question: &'a Question<'a>,
    worlds: Worlds,
    world: usize,
    /// What the context has reached in each world.
    holdings: Vec<Holdings>,
    /// The state to pass where one is wanted, and whether it has been passed.
    focus: Option<State>,
    focus_used: bool,
    /// Whether a package inside the interface is taken for another of the same kind, as with objects.
    is_uniform: bool,
    /// The markers and states of the other inner packages that are open.
    inner: Vec<(Expr, Vec<[Value; 2]>)>,
    is_concrete: Map<Expr, bool>,
    max_rolls: u64,
    max_integer: u64,
}

impl<'a> Game<'a> {
    pub fn new(mut inputs: Inputs<'a>, question: &'a Question, numerals: &[i64], is_uniform: bool) -> Self {
        let worlds = Worlds::new(inputs.store, &mut inputs.evaluator, &mut inputs.rng, question, numerals);
        let holdings = worlds.assignments.iter().map(|_| Holdings::default()).collect();
        let (inner, is_concrete, focus, focus_used) = Default::default();
        Game {
            inputs,
            question,
            worlds,
            world: usize::MAX,
            holdings,
            focus,
            focus_used,
            is_uniform,
            inner,
            is_concrete,
            max_rolls: MAX_ROLLS,
            max_integer: MAX_INTEGER,
        }
    }

    /// Gives the free variables their values in this world.
    pub fn enter(&mut self, world: usize) {
        if std::mem::replace(&mut self.world, world) != world {
            for (&variable, &value) in self.worlds.variables.iter().zip(&self.worlds.assignments[world]) {
                self.inputs.evaluator.assign(variable, value);
            }
        }
    }

    /// Identifies a state up to equivalence.
    pub fn key(&mut self, state: State) -> (usize, usize, [u64; 2]) {
        self.enter(state.world);
        let (left, right) = self.question.hidden[state.marker];
        let digests = [self.inputs.digest(left, state.values[0]), self.inputs.digest(right, state.values[1])];
        (state.world, state.marker, digests)
    }

    /// States that the context can reach, or `None` if it can tell the two sides apart. Each operation is also
    /// repeated `run` times.
    pub fn explore(&mut self, rounds: usize, run: usize) -> Option<Vec<State>> {
        let rounds = (rounds / self.holdings.len().max(1)).max(rounds / 4);
        let mut seen = Set::default();
        for world in 0..self.holdings.len() {
            self.enter(world);
            let mut sighting = Sighting::default();
            for &(ty, left, right) in &self.question.interface {
                let results = [left, right].map(|term| self.inputs.evaluator.eval(term, 8 * FUEL));
                self.compare(ty, results, false, &mut sighting);
            }
            self.keep(sighting, &mut seen)?;
            self.wander(rounds, &mut seen)?;
            self.repeat(if world < 2 { run } else { 0 }, &mut seen)?;
        }
        Some(self.holdings.iter().flat_map(|holdings| holdings.states.iter().copied()).collect())
    }

    /// Goes breadth first for half of the rounds, then deep.
    fn wander(&mut self, rounds: usize, seen: &mut Set<(usize, usize, [u64; 2])>) -> Option<()> {
        let (mut next, mut fresh) = (0, 0..0);
        for round in 0..rounds {
            let states = &self.holdings[self.world].states;
            let is_deep = round >= rounds / 2 && !fresh.is_empty();
            let index = if is_deep { self.inputs.rng.usize(fresh) } else { next % states.len().max(1) };
            next += usize::from(!is_deep && !states.is_empty());
            self.focus = states.get(index).copied();
            let (before, mut sighting) = (states.len(), Sighting::default());
            for operation in self.holdings[self.world].operations.clone() {
                self.call(operation, &mut sighting);
            }
            self.keep(sighting, seen)?;
            fresh = before..self.holdings[self.world].states.len();
        }
        Some(())
    }

    fn repeat(&mut self, run: usize, seen: &mut Set<(usize, usize, [u64; 2])>) -> Option<()> {
        for operation in self.holdings[self.world].operations.clone() {
            self.focus = self.holdings[self.world].states.first().copied();
            for round in 0..run {
                let mut sighting = Sighting::default();
                self.call(operation, &mut sighting);
                self.focus = sighting.states.last().copied().filter(|&state| self.is_small(state));
                if round > DENSE_RUN && self.inputs.rng.usize(..run) > DENSE_RUN {
                    sighting.states.clear();
                }
                self.keep(sighting, seen)?;
                if self.focus.is_none() {
                    break;
                }
            }
        }
        Some(())
    }

    fn keep(&mut self, sighting: Sighting, seen: &mut Set<(usize, usize, [u64; 2])>) -> Option<()> {
        for state in sighting.states {
            (!(self.question.should_stop)()).then_some(())?;
            if self.holdings[self.world].states.iter().all(|other| other.marker != state.marker) {
                self.make_room(state);
            }
            if self.is_small(state) && seen.insert(self.key(state)) {
                self.holdings[self.world].states.push(state);
            }
        }
        let known = &mut self.holdings[self.world].operations;
        let limit = if known.is_empty() { usize::MAX } else { MAX_OPERATIONS };
        for operation in sighting.operations {
            let alike = known.iter().filter(|other| other.ty == operation.ty).count();
            if known.len() < limit && (limit == usize::MAX || alike < 4) && !known.contains(&operation) {
                known.push(operation);
            }
        }
        (!sighting.differs && !(self.question.should_stop)()).then_some(())
    }

    pub fn is_small(&self, state: State) -> bool {
        let is_small =
            |value| self.inputs.evaluator.size(value) <= self.max_rolls && self.magnitude(value) <= self.max_integer;
        state.values.into_iter().all(is_small)
    }

    /// Raises the limits, so that a large first state can still be followed for a while.
    fn make_room(&mut self, first: State) {
        for value in first.values {
            let rolls = self.inputs.evaluator.size(value);
            if rolls <= FIRST_ROLLS {
                self.max_rolls = self.max_rolls.max(rolls + MAX_ROLLS / 2);
                self.max_integer = self.max_integer.max(self.magnitude(value).min(FIRST_INTEGER) * 64);
            }
        }
    }

    /// The greatest integer in a value, signs aside.
    fn magnitude(&self, value: Value) -> u64 {
        if let Value::Int(integer) = value {
            return integer.unsigned_abs();
        }
        match self.inputs.evaluator.view(value) {
            View::Int(_) => u64::MAX,
            View::Pair(first, second) => self.magnitude(first).max(self.magnitude(second)),
            View::Inl(content) | View::Inr(content) | View::Roll(content) => self.magnitude(content),
            _ => 0,
        }
    }

    /// Passes a state, reachable or not, to each operation that takes it.
    pub fn step(&mut self, state: State) -> Sighting {
        self.enter(state.world);
        self.focus = Some(state);
        let mut sighting = Sighting::default();
        for index in (0..self.holdings[state.world].operations.len()).take_while(|_| !(self.question.should_stop)()) {
            for _ in 0..2 {
                let (before, seed) = (sighting.states.len(), self.inputs.rng.get_seed());
                self.focus_used = false;
                self.call(self.holdings[state.world].operations[index], &mut sighting);
                if !self.focus_used {
                    sighting.states.truncate(before);
                }
                if !self.focus_used || self.inputs.rng.get_seed() == seed {
                    break;
                }
            }
        }
        sighting
    }

    fn call(&mut self, operation: Operation, sighting: &mut Sighting) {
        self.focus_used = false;
        self.apply(operation, sighting);
    }

    fn apply(&mut self, Operation { ty, values }: Operation, sighting: &mut Sighting) {
        let store = self.inputs.store;
        if let Node::Arrow(domain, range) = store.node(ty) {
            let Some(arguments) = self.argument(domain, MAX_ARGUMENT_DEPTH) else { return };
            if self.holdings[self.world].states.is_empty() {
                self.eavesdrop(domain, values, arguments, sighting);
            }
            let results = [0, 1].map(|side| self.inputs.evaluator.apply(values[side], arguments[side], FUEL));
            self.compare(range, results, true, sighting);
        } else {
            let results = values.map(|value| self.inputs.evaluator.instantiate(value, store.add(Node::IntType), FUEL));
            let instance = self.inputs.open(ty);
            self.compare(instance, results, true, sighting);
        }
    }

    fn compare(&mut self, ty: Expr, results: [Result<Value, Stop>; 2], is_eager: bool, sighting: &mut Sighting) {
        let (returns, stop) = match results {
            [Ok(left), Ok(right)] => return self.observe(ty, [left, right], is_eager, sighting),
            [Ok(_), Err(stop)] => (Side::Left, stop),
            [Err(stop), Ok(_)] => (Side::Right, stop),
            [Err(_), Err(_)] => return,
        };
        if may_drive(self.inputs.store, self.question.direction, returns) {
            sighting.differs |= stop == Stop::Diverges;
            sighting.stalls |= stop == Stop::OutOfFuel;
        }
    }

    /// Takes two values apart. With `is_eager` a function is called at once, and otherwise kept for later.
    fn observe(&mut self, ty: Expr, values: [Value; 2], is_eager: bool, sighting: &mut Sighting) {
        if let Some(marker) = self.question.markers.iter().position(|&marker| marker == ty) {
            return sighting.states.push(State { world: self.world, marker, values });
        }
        if let Some((_, states)) = self.inner.iter_mut().find(|(marker, _)| *marker == ty) {
            return states.push(values);
        }
        if self.is_concrete(ty) && self.inputs.is_data(ty) {
            return sighting.differs |= self.inputs.evaluator.equal(values[0], values[1]) == Some(false);
        }
        let evaluator = &self.inputs.evaluator;
        match (self.inputs.store.node(ty), evaluator.view(values[0]), evaluator.view(values[1])) {
            (Node::Product(first, second), View::Pair(a1, b1), View::Pair(a2, b2)) => {
                self.observe(first, [a1, a2], is_eager, sighting);
                self.observe(second, [b1, b2], is_eager, sighting);
            }
            (Node::Sum(part, _), View::Inl(a1), View::Inl(a2)) | (Node::Sum(_, part), View::Inr(a1), View::Inr(a2)) => {
                self.observe(part, [a1, a2], is_eager, sighting);
            }
            (Node::Mu(_), ..) if self.inputs.is_huge(values[0]) => {}
            (Node::Mu(_), View::Roll(a1), View::Roll(a2)) => {
                let inside = self.inputs.open(ty);
                self.observe(inside, [a1, a2], false, sighting);
            }
            (Node::ExistsType(body), View::Pack(a1), View::Pack(a2)) => self.open_package(body, [a1, a2], sighting),
            (Node::Arrow(..) | Node::ForallType(_), ..) if is_eager => self.apply(Operation { ty, values }, sighting),
            (Node::Arrow(..) | Node::ForallType(_), ..) if self.inner.is_empty() => {
                sighting.operations.push(Operation { ty, values });
            }
            (ty, ..) => sighting.differs |= matches!(ty, Node::Sum(..)),
        }
    }

    fn open_package(&mut self, body: Expr, contents: [Value; 2], sighting: &mut Sighting) {
        let store = self.inputs.store;
        if self.is_uniform {
            self.observe(store.instantiate(body, &self.question.markers), contents, false, sighting);
        } else if self.inner.len() < MAX_INNER_PACKAGES {
            let marker = store.type_variable(TEMPORARY + self.inner.len() as u32);
            let ty = store.instantiate(body, &[marker]);
            self.inner.push((marker, Vec::new()));
            // The second pass has the states that the first one made.
            (0..2).for_each(|_| self.observe(ty, contents, true, sighting));
            self.inner.pop();
        }
    }

    /// Whether a type mentions no abstract type.
    fn is_concrete(&mut self, ty: Expr) -> bool {
        let store = self.inputs.store;
        let is_abstract = |node| matches!(node, Node::Free(name, _) if (TEMPORARY..TEMPORARY + MAX_INNER_PACKAGES as u32).contains(&name));
        let is_concrete = || !self.question.is_abstract(store, ty) && !has(store, ty, is_abstract);
        *self.is_concrete.entry(ty).or_insert_with(is_concrete)
    }
}
