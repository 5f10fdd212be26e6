//! The machine, together with the functions that are made up for it.

use fastrand::Rng;

use super::generate::{Functions, Generator};
use super::heap::{Cell, Level, Value, View};
use super::machine::{Machine, Run};
use crate::lang::{Expr, Store};

/// Evaluates terms under an assignment of their free variables. A free type variable stands for `int`.
pub struct Evaluator<'a> {
    pub(super) machine: Machine<'a>,
    pub(super) generator: Generator,
}

/// A moment to go back to.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    heap: Level,
    answers: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(store: &'a Store) -> Self {
        Evaluator { machine: Machine::new(store), generator: Generator::default() }
    }

    pub fn assign(&mut self, variable: Expr, value: Value) {
        let slot = self.machine.program.slot(variable);
        self.machine.set(slot, value);
    }

    pub fn eval(&mut self, term: Expr, fuel: u64) -> Run {
        let code = self.machine.compile(term);
        self.machine.run(&mut self.generator, code, fuel)
    }

    pub fn apply(&mut self, function: Value, argument: Value, fuel: u64) -> Run {
        self.machine.apply(&mut self.generator, function, argument, fuel)
    }

    /// Applies a polymorphic value to a type.
    pub fn instantiate(&mut self, function: Value, ty: Expr, fuel: u64) -> Run {
        self.apply(function, Value::Type(ty, Cell::EMPTY), fuel)
    }

    /// The fuel spent so far.
    pub fn steps(&self) -> u64 {
        self.machine.steps
    }

    pub fn mark(&self) -> Mark {
        Mark { heap: self.machine.heap.level(), answers: self.generator.answers.len() }
    }

    /// Frees the values made since the mark. A variable that holds one must be assigned again before it is used.
    pub fn release(&mut self, mark: Mark) {
        self.machine.heap.release(mark.heap);
        self.generator.answers.truncate(mark.answers);
    }

    /// A random value with about `size` rolls, and integers no larger than that; `None` if none is found.
    pub fn generate(&mut self, ty: Expr, rng: &mut Rng, size: u32, functions: Functions) -> Option<Value> {
        let ty = self.generator.types.of(self.machine.store, ty);
        self.generator.generate(&mut self.machine, ty, rng, size, functions)
    }

    pub fn view(&self, value: Value) -> View {
        self.machine.heap.view(value)
    }

    /// A hash of the data in a value; all functions and packages have one hash.
    pub fn hash(&self, value: Value) -> u64 {
        self.machine.heap.hash(value)
    }

    /// `None` if the values differ at most in functions or packages.
    pub fn equal(&self, a: Value, b: Value) -> Option<bool> {
        self.machine.heap.equal(a, b)
    }

    /// The number of `roll`s outside functions and packages.
    pub fn size(&self, value: Value) -> u64 {
        self.machine.heap.size(value).unwrap_or(u32::MAX.into())
    }

    pub fn pair(&mut self, first: Value, second: Value) -> Value {
        self.machine.heap.pair(first, second)
    }

    pub fn inl(&mut self, ty: Expr, content: Value) -> Value {
        self.machine.heap.wrap(Value::Inl, ty, content)
    }

    pub fn inr(&mut self, ty: Expr, content: Value) -> Value {
        self.machine.heap.wrap(Value::Inr, ty, content)
    }

    pub fn roll(&mut self, ty: Expr, content: Value) -> Value {
        self.machine.heap.wrap(Value::Roll, ty, content)
    }
}
