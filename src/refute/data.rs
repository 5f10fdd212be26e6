//! Compares the data in two values: all that a context can see of them without a call.

use smallvec::{SmallVec, smallvec};

use super::choices::Topic;
use super::context::{Body, BodyId, Context, Receiver, ReceiverId};
use super::integers::Comparison;
use super::scope::Parts;
use crate::concrete::{Cell, Machine, Run, Shape, Stop, Ty, Value};
use crate::lang::Op;

/// Sharing can make a value exponentially large.
const MAX_PARTS: u32 = 1 << 16;
/// A function splits no more once it has met so much different data.
const MAX_VISITS: usize = 40;

/// What the integers should be solved for, where they can be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wish {
    Equal,
    Different,
    /// The chooser decides.
    Either,
}

impl Context<'_> {
    pub fn has_same_data(&mut self, machine: &mut Machine, a: Value, b: Value, ty: Ty, wish: Wish) -> Run<bool> {
        let mut pending: SmallVec<[_; 8]> = smallvec![(a, b, ty)];
        for _ in 0..MAX_PARTS {
            let Some((a, b, ty)) = pending.pop() else { return Ok(true) };
            let shape = self.scopes.types[ty].shape;
            if a == b || !shape.may_hold_data() {
                continue;
            }
            machine.steps += 2;
            let (a, b) = (machine.inspect(self, a)?, machine.inspect(self, b)?);
            match (shape, a, b) {
                _ if a == b => {}
                (Shape::Int, ..) if self.are_equal(machine, a, b, wish)? => {}
                (Shape::Product(first, second), Value::Pair(a), Value::Pair(b)) => {
                    let (a, b) = (machine.heap.get(a), machine.heap.get(b));
                    pending.extend([(a.1, b.1, second), (a.0, b.0, first)]);
                }
                (Shape::Sum(content, _), Value::Inl(a), Value::Inl(b))
                | (Shape::Sum(_, content), Value::Inr(a), Value::Inr(b))
                | (Shape::Mu(content), Value::Roll(a), Value::Roll(b)) => {
                    pending.push((machine.heap.first(a), machine.heap.first(b), content));
                }
                _ => return Ok(false),
            }
        }
        Err(Stop::OutOfFuel)
    }

    fn are_equal(&mut self, machine: &mut Machine, a: Value, b: Value, wish: Wish) -> Run<bool> {
        if !matches!((a, b), (Value::Traced(_), _) | (_, Value::Traced(_))) {
            return Ok(machine.heap.equal(a, b) == Some(true));
        }
        if wish == Wish::Either {
            return self.branch(machine, Op::Eq, a, b);
        }
        Ok(match self.integers.compare(machine, Op::Eq, a, b)? {
            Comparison::Settled(outcome) => outcome,
            Comparison::Open(condition, actual) => {
                let wanted = wish == Wish::Equal;
                if self.integers.impose(machine, &condition, wanted) { wanted } else { actual }
            }
        })
    }

    /// Whether one received value has the same data in two environments.
    fn agree(&mut self, machine: &mut Machine, parts: Parts, envs: [Cell; 2], wish: Wish) -> Run<bool> {
        for entry in parts.all() {
            if self.scopes[entry].is_leaf {
                let [a, b] = envs.map(|env| self.lookup(machine, env, parts.last, entry));
                if !self.has_same_data(machine, a, b, self.scopes[entry].ty, wish)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The same, but seen without any choice or solving.
    fn evidently_agree(&self, machine: &mut Machine, parts: Parts, envs: [Cell; 2]) -> bool {
        machine.steps += 1;
        parts.all().filter(|&entry| self.scopes[entry].is_leaf && self.scopes.shape(entry).may_hold_data()).all(
            |entry| {
                let [a, b] = envs.map(|env| match self.lookup(machine, env, parts.last, entry) {
                    Value::Hole(site, env) => self.hole(site, env),
                    value => value,
                });
                machine.heap.is_same(a, b, &mut 32)
            },
        )
    }

    /// The body that a receiver runs on the value that `env` ends with.
    pub fn select(&mut self, machine: &mut Machine, id: ReceiverId, env: Cell) -> Run<BodyId> {
        let known @ &Receiver { parts, default, .. } = &self.receivers[id as usize];
        if known.visits.iter().any(|&visit| self.evidently_agree(machine, parts, [env, visit])) {
            return Ok(default);
        }
        let receiver = known.clone();
        for &(key, body) in &receiver.branches {
            if self.agree(machine, parts, [env, key], Wish::Either)? {
                return Ok(body);
            }
        }
        if receiver.visits.len() + receiver.branches.len() >= MAX_VISITS {
            self.integers.is_incomplete = true;
            return Ok(receiver.default);
        }
        // An endless run offers a split at each call, and the late ones are seldom needed.
        let cost = receiver.visits.len().max(2).ilog2() as u8;
        if receiver.visits.is_empty() || !self.choose(machine, Topic::Split, &[(0, false), (cost, true)])? {
            self.receivers[id as usize].visits.push(env);
            return Ok(receiver.default);
        }
        for &visit in &receiver.visits {
            if self.agree(machine, parts, [env, visit], Wish::Different)? {
                self.receivers[id as usize].visits.push(env);
                return if self.chooser.is_systematic() { Err(Stop::Stuck) } else { Ok(receiver.default) };
            }
        }
        let body = self.body(Body { action: None, ..self.bodies[receiver.default as usize] });
        self.receivers[id as usize].branches.push((env, body));
        Ok(body)
    }
}
