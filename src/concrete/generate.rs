//! Makes random values of any type. A free type variable stands for `int`.

use fastrand::Rng;

use super::heap::{Value, mix};
use super::machine::{Machine, Reply, Run, Stop, World};
use super::terms::Terms;
use super::types::{EMPTY, Shape, Ty, Types};
use crate::lang::Node;

/// A type whose smallest value is larger counts as having none.
const MAX_LEAST_ROLLS: u32 = 1 << 10;
/// The size of what a table answers.
const ANSWER_SIZE: u32 = 3;

/// Whether the functions that are made may diverge.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Functions {
    Total,
    Partial,
}

/// A call that a table has answered; `None` for divergence.
#[derive(Clone, Copy)]
pub struct Answer {
    pub table: Value,
    pub argument: Value,
    pub result: Option<Value>,
}

/// Makes values, and runs the functions among them. A *table* is `Value::Table(type, seed)`: its answer is drawn from
/// the seed and the hash of the argument. The seed's lowest bit says that it may diverge.
#[derive(Default)]
pub struct Generator {
    pub types: Types,
    pub answers: Vec<Answer>,
}

impl Generator {
    /// A value with about `size` rolls, and integers no larger than that.
    pub fn generate(
        &mut self,
        machine: &mut Machine,
        ty: Ty,
        rng: &mut Rng,
        size: u32,
        kind: Functions,
    ) -> Option<Value> {
        let spread = i64::from(size.max(1));
        let is_feasible = self.types[ty].least <= MAX_LEAST_ROLLS;
        is_feasible.then(|| Draw { types: &self.types, machine, rng, spread, kind }.value(ty, size))?
    }
}

impl World for Generator {
    fn call(&mut self, machine: &mut Machine, table: Value, argument: Value) -> Run<Reply> {
        let Value::Table(ty, seed) = table else { return Err(Stop::Stuck) };
        let Shape::Arrow(_, result) = self.types[ty].shape else { return Err(Stop::Stuck) };
        let mut rng = Rng::with_seed(mix(seed.into(), machine.heap.hash(argument)));
        let kind = if seed & 1 == 1 { Functions::Partial } else { Functions::Total };
        // Half of the tables that may diverge never do, so that long runs get through.
        let diverges = seed & 3 == 3 && rng.u8(..3) == 0;
        let answer = if diverges { None } else { self.generate(machine, result, &mut rng, ANSWER_SIZE, kind) };
        if answer.is_none() && !diverges && self.types[result].least != EMPTY {
            // The type has values, but none was found: that says nothing of the function.
            return Err(Stop::Stuck);
        }
        self.answers.push(Answer { table, argument, result: answer });
        machine.steps += 2;
        answer.map(Reply::Return).ok_or(Stop::Diverges)
    }
}

struct Draw<'a, 's> {
    types: &'a Types,
    machine: &'a mut Machine<'s>,
    rng: &'a mut Rng,
    spread: i64,
    kind: Functions,
}

impl Draw<'_, '_> {
    fn value(&mut self, ty: Ty, size: u32) -> Option<Value> {
        let info = self.types[ty];
        self.machine.steps += 1;
        Some(match info.shape {
            Shape::Unit => Value::Unit,
            Shape::Bool => Value::Bool(self.rng.bool()),
            Shape::Int => {
                let low = if self.rng.bool() { 0 } else { -self.spread };
                Value::Int(self.rng.i64(low..=self.spread))
            }
            Shape::Variable => Value::Int(self.rng.i64(0..=self.spread.min(3))),
            Shape::Product(a, b) => {
                let (first, second) = self.share(a, b, size);
                let (first, second) = (self.value(a, first)?, self.value(b, second)?);
                self.machine.heap.pair(first, second)
            }
            Shape::Sum(a, b) => {
                let (form, part) =
                    if self.goes_left(a, b, size) { (Value::Inl as fn(_) -> _, a) } else { (Value::Inr as _, b) };
                let content = self.value(part, size)?;
                self.machine.heap.wrap(form, info.expr, content)
            }
            Shape::Mu(unfolded) => {
                let content = self.value(unfolded, size.saturating_sub(1))?;
                self.machine.heap.wrap(Value::Roll, info.expr, content)
            }
            Shape::Arrow(a, b) if self.kind == Functions::Total && self.types[b].least == EMPTY => {
                (self.types[a].least == EMPTY).then_some(Value::Table(ty, 0))?
            }
            Shape::Arrow(a, _) if self.types[a].is_data || self.rng.bool() => {
                Value::Table(ty, self.rng.u32(..) << 1 | u32::from(self.kind == Functions::Partial))
            }
            // A table cannot call its argument, nor be parametric.
            Shape::Arrow(..) | Shape::Forall | Shape::Exists => self.program(ty, size)?,
        })
    }

    fn share(&mut self, a: Ty, b: Ty, size: u32) -> (u32, u32) {
        if !(self.types[a].grows && self.types[b].grows) {
            return (size, size);
        }
        let first = self.rng.u32(..=size);
        (first, (size - first).max(size / 2))
    }

    fn goes_left(&mut self, a: Ty, b: Ty, size: u32) -> bool {
        let (left, right) = (self.types[a], self.types[b]);
        if left.least != right.least && (size == 0 || left.least.max(right.least) > MAX_LEAST_ROLLS) {
            return left.least < right.least;
        }
        let weight = |grows| if grows && size > 0 { 5 } else { 1 };
        let (on_left, on_right) = (weight(left.grows), weight(right.grows) * u64::from(right.alternatives));
        self.rng.u64(..on_left + on_right) < on_left
    }

    fn program(&mut self, ty: Ty, size: u32) -> Option<Value> {
        let store = self.machine.store;
        let variables = store.free_variables(self.types[ty].expr);
        let ty = store.substitute(self.types[ty].expr, &variables, &vec![store.add(Node::IntType); variables.len()]);
        let term = Terms::new(store, self.rng, self.kind).value(ty, size.min(4) + 2)?;
        self.machine.steps += 100;
        let code = self.machine.compile(term);
        self.machine.run(&mut Generator::default(), code, u64::MAX).ok()
    }
}
