//! An environment machine for F^μ. Its stack is a vector, so deep calls need no native stack.

use dashu_base::BitTest;

use super::code::{Binary, Code, Instruction, Program, Unary};
use super::heap::{Cell, Heap, Value};
use crate::lang::{Expr, Op, Store};

/// A run that needs longer integers counts as out of fuel.
const MAX_INTEGER_BITS: usize = 1 << 14;
/// The calls of a run before it is first suspected of looping, and how far two calls are compared.
const UNWATCHED_CALLS: u64 = 24;
const COMPARED_PARTS: u32 = 48;

/// Why a run has no value.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Stop {
    /// It reached `diverge`, or a call that needs itself.
    Diverges,
    OutOfFuel,
    /// It met a variable without a value, or the world gave up.
    Stuck,
}

pub type Run<T = Value> = Result<T, Stop>;

/// What a foreign function does with its argument.
pub enum Reply {
    Return(Value),
    /// Calls `function`, and then `then` on the result.
    Call {
        function: Value,
        argument: Value,
        then: Value,
    },
}

/// What lies outside the program. It must be pure: the same question always gets the same answer.
pub trait World {
    /// Runs a function that is no closure.
    fn call(&mut self, machine: &mut Machine, function: Value, argument: Value) -> Run<Reply>;

    /// The value of a `Value::Hole`, which is no hole itself.
    fn fill(&mut self, _: &mut Machine, _hole: u32, _: Cell) -> Run {
        Err(Stop::Stuck)
    }

    /// An operator, where an operand is a `Value::Traced`.
    fn trace(&mut self, _: &mut Machine, _: Op, _: Value, _: Value) -> Run {
        Err(Stop::Stuck)
    }

    /// Hears of each branch that an `if` or a `case` takes.
    #[inline(always)]
    fn cover(&mut self, _branch: usize) {}
}

/// What waits for a value.
#[derive(Clone, Copy)]
enum Frame {
    /// The instruction whose first operand is running.
    First(Code, Cell),
    Second(Binary, Value),
    Call(Value),
    /// The end of the watched call.
    Watch,
}

enum Control {
    Run(Code, Cell),
    Call(Value, Value),
    Return(Value),
}

/// Finds a call that needs itself, by Brent's method: one unfinished call is compared with each later one.
struct Watch {
    calls: u64,
    next_move: u64,
    /// A long comparison is paid for by skipping the next few.
    next_look: u64,
    /// The function, its argument, and the depth of its `Frame::Watch`.
    call: Option<(Value, Value, usize)>,
}

pub struct Machine<'a> {
    pub store: &'a Store,
    pub program: Program,
    pub heap: Heap,
    /// The fuel spent so far.
    pub steps: u64,
    globals: Vec<Option<Value>>,
    stack: Vec<Frame>,
}

impl<'a> Machine<'a> {
    pub fn new(store: &'a Store) -> Self {
        let (program, heap) = Default::default();
        Machine { store, program, heap, steps: 0, globals: Vec::new(), stack: Vec::new() }
    }

    pub fn compile(&mut self, term: Expr) -> Code {
        self.program.compile(self.store, term)
    }

    pub fn set(&mut self, slot: usize, value: Value) {
        if self.globals.len() <= slot {
            self.globals.resize(slot + 1, None);
        }
        self.globals[slot] = Some(value);
    }

    #[inline]
    pub fn global(&self, slot: usize) -> Option<Value> {
        self.globals.get(slot).copied().flatten()
    }

    pub fn run(&mut self, world: &mut impl World, code: Code, fuel: u64) -> Run {
        self.drive(world, Control::Run(code, Cell::EMPTY), fuel)
    }

    pub fn apply(&mut self, world: &mut impl World, function: Value, argument: Value, fuel: u64) -> Run {
        self.drive(world, Control::Call(function, argument), fuel)
    }

    fn drive(&mut self, world: &mut impl World, mut control: Control, fuel: u64) -> Run {
        let mut stack = std::mem::take(&mut self.stack);
        stack.clear();
        let limit = self.steps.saturating_add(fuel);
        let mut watch = Watch { calls: 0, next_move: UNWATCHED_CALLS, next_look: UNWATCHED_CALLS, call: None };
        let result = loop {
            self.steps += 1;
            let next = match control {
                Control::Run(code, environment) => self.enter(world, &mut stack, code, environment),
                Control::Call(..) if self.steps > limit => Err(Stop::OutOfFuel),
                Control::Call(function, argument) => match watch.is_loop(&self.heap, &mut stack, function, argument) {
                    true => Err(Stop::Diverges),
                    false => self.call(world, &mut stack, function, argument),
                },
                Control::Return(value) => match stack.pop() {
                    None => break Ok(value),
                    Some(Frame::First(code, environment)) => self.resume(world, &mut stack, code, environment, value),
                    Some(Frame::Second(op, first)) => self.binary(world, op, first, value).map(Control::Return),
                    Some(Frame::Call(function)) => Ok(Control::Call(function, value)),
                    Some(Frame::Watch) => {
                        watch.call = watch.call.filter(|&(_, _, depth)| depth < stack.len());
                        continue;
                    }
                },
            };
            match next {
                Ok(next) => control = next,
                Err(stop) => break Err(stop),
            }
        };
        self.stack = stack;
        result
    }

    /// Goes down to the first operand that can be run directly.
    #[inline(always)]
    fn enter(&mut self, world: &mut impl World, stack: &mut Vec<Frame>, mut code: Code, env: Cell) -> Run<Control> {
        use Instruction::*;
        if self.program.is_direct(code) {
            return self.direct(world, code, env).map(Control::Return);
        }
        loop {
            let (Unary(_, first)
            | Binary(_, first, _)
            | Apply(first, _)
            | Let(first, _)
            | If(first, ..)
            | Case(first, ..)
            | Unpack(first, _)) = self.program.at(code)
            else {
                return Err(Stop::Stuck);
            };
            if self.program.is_direct(first) {
                let value = self.operand(world, first, env)?;
                return self.resume(world, stack, code, env, value);
            }
            stack.push(Frame::First(code, env));
            code = first;
        }
    }

    /// Goes on with an instruction whose first operand is `value`.
    #[inline(always)]
    fn resume<W: World>(
        &mut self,
        world: &mut W,
        stack: &mut Vec<Frame>,
        code: Code,
        env: Cell,
        value: Value,
    ) -> Run<Control> {
        Ok(match self.program.at(code) {
            Instruction::Unary(op, _) => Control::Return(self.unary(world, op, value, env)?),
            Instruction::Binary(op, _, second) => {
                stack.push(Frame::Second(op, value));
                Control::Run(second, env)
            }
            Instruction::Apply(_, argument) if self.program.is_direct(argument) => {
                Control::Call(value, self.operand(world, argument, env)?)
            }
            Instruction::Apply(_, argument) => {
                stack.push(Frame::Call(value));
                Control::Run(argument, env)
            }
            Instruction::Let(_, body) => Control::Run(body, self.heap.extend(env, value)),
            instruction => match (instruction, self.inspect(world, value)?) {
                (Instruction::If(_, yes, no), Value::Bool(truth)) => {
                    world.cover(code as usize * 2 + usize::from(truth));
                    Control::Run(if truth { yes } else { no }, env)
                }
                (Instruction::Case(_, left, right), subject @ (Value::Inl(cell) | Value::Inr(cell))) => {
                    let is_left = matches!(subject, Value::Inl(_));
                    world.cover(code as usize * 2 + usize::from(is_left));
                    Control::Run(if is_left { left } else { right }, self.heap.extend(env, self.heap.first(cell)))
                }
                (Instruction::Unpack(_, body), Value::Pack(cell)) => {
                    let (content, hidden) = self.heap.get(cell);
                    let env = self.heap.extend(env, hidden);
                    Control::Run(body, self.heap.extend(env, content))
                }
                _ => return Err(Stop::Stuck),
            },
        })
    }

    #[inline(always)]
    fn call(
        &mut self,
        world: &mut impl World,
        stack: &mut Vec<Frame>,
        function: Value,
        argument: Value,
    ) -> Run<Control> {
        match self.inspect(world, function)? {
            Value::Closure(code, env) => {
                let (body, env) = match self.program.at(code) {
                    Instruction::Lambda(body, _) => (body, env),
                    Instruction::Fix(body, _) => (body, self.heap.extend(env, function)),
                    _ => return Err(Stop::Stuck),
                };
                Ok(Control::Run(body, self.heap.extend(env, argument)))
            }
            function => Ok(match world.call(self, function, argument)? {
                Reply::Return(value) => Control::Return(value),
                Reply::Call { function, argument, then } => {
                    stack.push(Frame::Call(then));
                    Control::Call(function, argument)
                }
            }),
        }
    }

    #[inline(always)]
    fn operand(&mut self, world: &mut impl World, code: Code, env: Cell) -> Run {
        match self.program.at(code) {
            Instruction::Local(index) => Ok(self.heap.lookup(env, index)),
            Instruction::Constant(value) => Ok(value),
            _ => self.direct(world, code, env),
        }
    }

    fn direct(&mut self, world: &mut impl World, code: Code, env: Cell) -> Run {
        match self.program.at(code) {
            Instruction::Constant(value) => Ok(value),
            Instruction::Numeral(numeral) => Ok(self.heap.int(self.store.numeral(numeral).ok_or(Stop::Stuck)?)),
            Instruction::Local(index) => Ok(self.heap.lookup(env, index)),
            Instruction::Global(slot) => self.global(slot as usize).ok_or(Stop::Stuck),
            Instruction::Lambda(..) | Instruction::Fix(..) => Ok(Value::Closure(code, env)),
            Instruction::Closed(function) => Ok(Value::Closure(function, Cell::EMPTY)),
            Instruction::Type(ty) => Ok(Value::Type(ty, env)),
            Instruction::Unary(op, operand) => {
                let value = self.operand(world, operand, env)?;
                self.unary(world, op, value, env)
            }
            Instruction::Binary(op, first, second) => {
                let (first, second) = (self.operand(world, first, env)?, self.operand(world, second, env)?);
                self.binary(world, op, first, second)
            }
            Instruction::Diverge => Err(Stop::Diverges),
            _ => Err(Stop::Stuck),
        }
    }

    /// The value, with its outermost form chosen.
    #[inline(always)]
    pub fn inspect(&mut self, world: &mut impl World, value: Value) -> Run {
        if let Value::Hole(hole, env) = value { world.fill(self, hole, env) } else { Ok(value) }
    }

    #[inline(always)]
    fn unary(&mut self, world: &mut impl World, op: Unary, value: Value, env: Cell) -> Run {
        Ok(match op {
            Unary::Inl(ty) => Value::Inl(self.heap.cell(value, Value::Type(ty, env))),
            Unary::Inr(ty) => Value::Inr(self.heap.cell(value, Value::Type(ty, env))),
            Unary::Roll(ty) => Value::Roll(self.heap.cell(value, Value::Type(ty, env))),
            Unary::Pack(term) => Value::Pack(self.heap.cell(value, Value::Type(term, env))),
            Unary::Size => Value::Int(self.heap.size(value).ok_or(Stop::OutOfFuel)? as i64),
            _ => match (op, self.inspect(world, value)?) {
                (Unary::Fst, Value::Pair(cell)) | (Unary::Unroll, Value::Roll(cell)) => self.heap.first(cell),
                (Unary::Snd, Value::Pair(cell)) => self.heap.get(cell).1,
                _ => return Err(Stop::Stuck),
            },
        })
    }

    #[inline(always)]
    fn binary(&mut self, world: &mut impl World, op: Binary, first: Value, second: Value) -> Run {
        let Binary::Prim(op) = op else { return Ok(self.heap.pair(first, second)) };
        match (self.inspect(world, first)?, self.inspect(world, second)?) {
            (a @ Value::Traced(_), b) | (a, b @ Value::Traced(_)) => world.trace(self, op, a, b),
            (a, b) => self.compute(op, a, b),
        }
    }

    /// An operator on two plain integers.
    #[inline]
    pub fn compute(&mut self, op: Op, a: Value, b: Value) -> Run {
        let (Value::Int(m), Value::Int(n)) = (a, b) else { return self.compute_long(op, a, b) };
        let result = match op {
            Op::Add => m.checked_add(n),
            Op::Sub => m.checked_sub(n),
            Op::Mul => m.checked_mul(n),
            Op::Div => m.checked_div_euclid(n),
            Op::Mod => m.checked_rem_euclid(n),
            _ => return Ok(Value::Bool(op.compare(m.cmp(&n)) == Some(true))),
        };
        result.map_or_else(|| self.compute_long(op, a, b), |result| Ok(Value::Int(result)))
    }

    #[cold]
    fn compute_long(&mut self, op: Op, a: Value, b: Value) -> Run {
        let (m, n) = self.heap.integer(a).zip(self.heap.integer(b)).ok_or(Stop::Stuck)?;
        let bits = m.bit_len() + n.bit_len();
        self.steps += 4 + bits as u64 / 32;
        if bits > MAX_INTEGER_BITS {
            return Err(Stop::OutOfFuel);
        }
        Ok(op.compute(&m, &n).map_or_else(|| Value::Bool(op.compare(m.cmp(&n)) == Some(true)), |it| self.heap.int(it)))
    }
}

impl Watch {
    #[inline(always)]
    fn is_loop(&mut self, heap: &Heap, stack: &mut Vec<Frame>, function: Value, argument: Value) -> bool {
        self.calls += 1;
        if self.calls < self.next_look {
            return false;
        }
        if let Some((watched, its_argument, _)) = self.call {
            let budget = &mut { COMPARED_PARTS };
            if heap.is_same(watched, function, budget) && heap.is_same(its_argument, argument, budget) {
                return true;
            }
            self.next_look = self.calls + u64::from((COMPARED_PARTS - *budget) / 3);
            if self.calls < self.next_move {
                return false;
            }
            self.next_move = self.calls * 2;
        }
        self.call = Some((function, argument, stack.len()));
        stack.push(Frame::Watch);
        false
    }
}
