//! Evaluates terms on test inputs. Values are interned and each call is remembered, since thousands of terms are run
//! on the same few inputs, and are then compared.

use std::sync::Arc;

use fastrand::Rng;
use smallvec::SmallVec;

use super::definition::{Body, Definitions};
use super::term::{Symbol, Term, constructors};
use crate::lang::{Expr, Map, Node, Op, Store};

/// The calls that one call may make, remembered ones included, so that no result depends on what ran before.
const FUEL: u32 = 600;
const MAX_VALUE_SIZE: u32 = 130;
/// Ends the drawing of a value from a type that has no finite one.
const MAX_DEPTH: u32 = 12;
/// The integers that follow the failures among the entries, so that they are found without hashing.
const SMALL: std::ops::Range<i64> = -32..96;

/// A closed value, or one of two failures.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Value(u32);

impl Value {
    /// Too large to compute. It agrees with everything.
    pub const UNKNOWN: Value = Value(0);
    /// It reached `diverge`, or ran out of fuel.
    pub const DIVERGES: Value = Value(1);

    pub fn is_defined(self) -> bool {
        self.0 > 1
    }
}

pub type Values = SmallVec<[Value; 4]>;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Cell {
    Failure,
    /// An integer, or a member of an unknown type.
    Int(i64),
    /// A constructor or a closure.
    Data(Symbol, Values),
    /// A function that looks random.
    Oracle {
        seed: u64,
        result: Expr,
        is_partial: bool,
    },
}

struct Entry {
    cell: Cell,
    size: u32,
    /// Depends on the structure alone.
    hash: u64,
}

/// How test inputs are drawn.
#[derive(Clone, Copy)]
pub struct Distribution<'a> {
    /// The most constructors with fields in a value.
    pub size: u32,
    /// Integers that the functions test for.
    pub landmarks: &'a [i64],
    pub partial_functions: bool,
}

/// Each constructor of a type, with the types of its fields.
type Shape = Arc<[(Symbol, Vec<Expr>)]>;

pub struct Model {
    definitions: Arc<Definitions>,
    bodies: Map<Symbol, Arc<Body>>,
    shapes: Map<Expr, Shape>,
    entries: Vec<Entry>,
    interned: Map<Cell, Value>,
    /// `false` and `true`, once they are interned.
    truths: [Option<Value>; 2],
    /// The result of a call, and the fuel that it takes.
    results: Map<(Symbol, Values), (Value, u32)>,
    fuel: u32,
    /// How many calls have run out of fuel, remembered ones included.
    pub exhaustions: usize,
}

fn mix(seed: u64, value: u64) -> u64 {
    (seed.rotate_left(23) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Model {
    pub fn new(definitions: Arc<Definitions>) -> Model {
        let failure = || Entry { cell: Cell::Failure, size: 0, hash: 0 };
        let (bodies, shapes, interned, results) = Default::default();
        let small = SMALL.map(|number| Entry { cell: Cell::Int(number), size: 1, hash: mix(1, number as u64) });
        let entries = [failure(), failure()].into_iter().chain(small).collect();
        Model { definitions, bodies, shapes, entries, interned, truths: [None; 2], results, fuel: 0, exhaustions: 0 }
    }

    /// Forgets nothing that a [`Value`] needs.
    pub fn trim(&mut self) {
        if self.results.len() > 1 << 18 {
            self.results.clear();
        }
    }

    pub fn as_int(&self, value: Value) -> Option<i64> {
        let Cell::Int(number) = self.entry(value).cell else { return None };
        Some(number)
    }

    pub fn size(&self, value: Value) -> u32 {
        self.entry(value).size
    }

    fn entry(&self, value: Value) -> &Entry {
        &self.entries[value.0 as usize]
    }

    fn intern(&mut self, store: &Store, cell: Cell) -> Value {
        if let Cell::Int(number) = cell
            && SMALL.contains(&number)
        {
            return Value((number - SMALL.start) as u32 + 2);
        }
        if let Some(&known) = self.interned.get(&cell) {
            return known;
        }
        let (size, hash) = match &cell {
            Cell::Failure => (0, 0),
            Cell::Int(number) => (1, mix(1, *number as u64)),
            Cell::Oracle { seed, .. } => (1, *seed),
            Cell::Data(symbol, fields) => {
                let root = symbol.template().map_or(0, |template| store.fingerprint(template));
                let fields = fields.iter().map(|&field| self.entry(field));
                fields.fold((1, root), |(size, hash), field| (size + field.size, mix(hash, field.hash)))
            }
        };
        if size > MAX_VALUE_SIZE {
            return Value::UNKNOWN;
        }
        let value = Value(self.entries.len() as u32);
        self.entries.push(Entry { cell: cell.clone(), size, hash });
        self.interned.insert(cell, value);
        value
    }

    /// The value of a term, given those of its holes.
    pub fn evaluate(&mut self, store: &Store, term: &Term, holes: &[Value]) -> Value {
        if let Symbol::Hole(index, _) = term.symbol {
            return holes[index as usize];
        }
        let args: Values = term.args.iter().map(|arg| self.evaluate(store, arg, holes)).collect();
        self.apply(store, term.symbol, &args)
    }

    /// The value of a symbol at these arguments.
    pub fn apply(&mut self, store: &Store, symbol: Symbol, args: &[Value]) -> Value {
        if let Some(&failure) = args.iter().find(|arg| !arg.is_defined()) {
            return failure;
        }
        self.fuel = FUEL;
        let result = self.step(store, symbol, args);
        if self.fuel == 0 {
            self.exhaustions += 1;
            self.results.insert((symbol, Values::from_slice(args)), (result, FUEL));
        }
        result
    }

    fn step(&mut self, store: &Store, symbol: Symbol, args: &[Value]) -> Value {
        match symbol {
            Symbol::Hole(..) | Symbol::Variable(_) | Symbol::Within(_) => Value::UNKNOWN,
            Symbol::Int(number) => self.intern(store, Cell::Int(number)),
            Symbol::Constructor(_) | Symbol::Closure(_) => self.intern(store, Cell::Data(symbol, args.into())),
            Symbol::Prim(op) => self.compute(store, op, args).unwrap_or(Value::UNKNOWN),
            Symbol::Call(_) | Symbol::Apply(_) => self.remember(store, symbol, args),
        }
    }

    fn compute(&mut self, store: &Store, op: Op, args: &[Value]) -> Option<Value> {
        let (a, b) = (self.as_int(args[0])?, self.as_int(args[1])?);
        let cell = match op {
            Op::Add => Cell::Int(a.checked_add(b)?),
            Op::Sub => Cell::Int(a.checked_sub(b)?),
            Op::Mul => Cell::Int(a.checked_mul(b)?),
            Op::Div | Op::Mod => Cell::Int(op.compute(&a.into(), &b.into())?.try_into().ok()?),
            _ => {
                let truth = op.compare(a.cmp(&b))?;
                let cell = || Cell::Data(Symbol::boolean(store, truth), Values::new());
                let value = self.truths[usize::from(truth)].unwrap_or_else(|| self.intern(store, cell()));
                return Some(*self.truths[usize::from(truth)].insert(value));
            }
        };
        Some(self.intern(store, cell))
    }

    fn remember(&mut self, store: &Store, symbol: Symbol, args: &[Value]) -> Value {
        let key = (symbol, Values::from_slice(args));
        let known = self.results.get(&key).copied();
        let before = self.fuel;
        self.fuel = before.saturating_sub(known.map_or(1, |(_, cost)| cost));
        if self.fuel == 0 {
            return Value::DIVERGES;
        }
        known.map(|(result, _)| result).unwrap_or_else(|| {
            let result = self.call(store, symbol, args);
            if self.fuel > 0 {
                self.results.insert(key, (result, before - self.fuel));
            }
            result
        })
    }

    fn call(&mut self, store: &Store, symbol: Symbol, args: &[Value]) -> Value {
        let (code, holes) = match (symbol, args.first().map(|&first| &self.entry(first).cell)) {
            (Symbol::Call(_), _) => (symbol, args.into()),
            (_, Some(Cell::Data(code, captured))) => (*code, captured.iter().chain(&args[1..]).copied().collect()),
            (_, Some(&Cell::Oracle { seed, result, is_partial })) => {
                let mut rng = Rng::with_seed(mix(seed, self.entry(args[1]).hash));
                if is_partial && rng.u32(..5) == 0 {
                    return Value::DIVERGES;
                }
                let inputs = Distribution { size: 2, landmarks: &[], partial_functions: is_partial };
                return self.draw(store, result, inputs, &mut rng);
            }
            _ => return Value::UNKNOWN,
        };
        let body = self.bodies.entry(code).or_insert_with(|| self.definitions.of(store, code)).clone();
        self.run(store, &body, holes)
    }

    fn run(&mut self, store: &Store, mut body: &Body, mut holes: SmallVec<[Value; 12]>) -> Value {
        loop {
            body = match body {
                Body::Return(term) => return self.within_call(store, term, &holes),
                Body::Let(term, rest) => match self.within_call(store, term, &holes) {
                    failure if !failure.is_defined() => return failure,
                    value => {
                        holes.push(value);
                        rest
                    }
                },
                Body::Match(index, arms) => {
                    let Cell::Data(found, fields) = &self.entry(holes[*index]).cell else { return Value::UNKNOWN };
                    let Some((_, arm)) = arms.iter().find(|(symbol, _)| symbol == found) else { return Value::UNKNOWN };
                    holes.extend_from_slice(fields);
                    arm
                }
                Body::Diverge => return Value::DIVERGES,
                Body::Opaque => return Value::UNKNOWN,
            };
        }
    }

    fn within_call(&mut self, store: &Store, term: &Term, holes: &[Value]) -> Value {
        if let Symbol::Hole(index, _) = term.symbol {
            return holes[index as usize];
        }
        let mut args = Values::new();
        for arg in &term.args {
            match self.within_call(store, arg, holes) {
                failure if !failure.is_defined() => return failure,
                value => args.push(value),
            }
        }
        self.step(store, term.symbol, &args)
    }

    /// A random value of a type.
    pub fn draw(&mut self, store: &Store, ty: Expr, inputs: Distribution, rng: &mut Rng) -> Value {
        self.draw_sized(store, ty, inputs, (rng.u32(..=inputs.size), 0), rng)
    }

    /// `depth` counts the changes of type on the way here; parts get smaller as it grows.
    fn draw_sized(&mut self, store: &Store, ty: Expr, inputs: Distribution, at: (u32, u32), rng: &mut Rng) -> Value {
        let cell = match store.node(ty) {
            Node::IntType => Cell::Int(match rng.u32(..8) {
                0 | 1 if !inputs.landmarks.is_empty() => {
                    inputs.landmarks[rng.usize(..inputs.landmarks.len())].saturating_add(rng.i64(-2..=2))
                }
                2 => rng.i64(-3..=0),
                _ => rng.i64(0..=i64::from(inputs.size) + 3),
            }),
            Node::Free(..) => Cell::Int(rng.i64(0..7)),
            Node::Arrow(_, result) => Cell::Oracle { seed: rng.u64(..), result, is_partial: inputs.partial_functions },
            _ => return self.draw_data(store, ty, inputs, at, rng).unwrap_or(Value::UNKNOWN),
        };
        self.intern(store, cell)
    }

    fn draw_data(
        &mut self,
        store: &Store,
        ty: Expr,
        inputs: Distribution,
        (size, depth): (u32, u32),
        rng: &mut Rng,
    ) -> Option<Value> {
        let describe = |symbol: Symbol| (symbol, symbol.parameters(store));
        let shape =
            self.shapes.entry(ty).or_insert_with(|| constructors(store, ty).into_iter().map(describe).collect());
        let shape = (depth < MAX_DEPTH).then(|| shape.clone())?;
        let (recursive, basic): (Vec<_>, Vec<_>) = shape.iter().partition(|(_, fields)| fields.contains(&ty));
        let (symbol, fields) = rng.choice(if size > 0 && !recursive.is_empty() { recursive } else { basic })?;
        let (mut left, mut sharers) = (size.saturating_sub(1), fields.iter().filter(|&&field| field == ty).count());
        let mut values = Values::new();
        for &field in fields {
            let at = if field == ty {
                sharers -= 1;
                let share = if sharers == 0 { left } else { rng.u32(..=left) };
                left -= share;
                (share, depth)
            } else {
                (rng.u32(..=inputs.size.min(3).saturating_sub(depth / 2)), depth + 1)
            };
            values.push(Some(self.draw_sized(store, field, inputs, at, rng)).filter(|value| value.is_defined())?);
        }
        Some(self.intern(store, Cell::Data(*symbol, values)))
    }
}
