//! Values, and the arena that holds their parts. It is cut back between runs, never collected.

use crate::lang::{Expr, Integer};

/// Sharing can make a value exponentially larger than its cells, so each walk gives up after this many parts.
const MAX_PARTS: u32 = 1 << 14;

/// A place in the [`Heap`] that holds two values.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Cell(u32);

impl Cell {
    /// The empty environment. Any other holds the value of index 0, then `Value::Pair` of the rest.
    pub const EMPTY: Cell = Cell(0);
}

/// A value, or a handle on one. `==` compares handles; [`Heap::equal`] compares structure.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Value {
    Unit,
    Bool(bool),
    Int(i64),
    /// An integer outside `i64`.
    Big(u32),
    Pair(Cell),
    /// The cell holds the content, then the whole type.
    Inl(Cell),
    Inr(Cell),
    Roll(Cell),
    /// The cell holds the content, then the `pack` term that made it, as a `Type`.
    Pack(Cell),
    /// The code of a `λ`, `Λ` or `fix`, and its environment.
    Closure(u32, Cell),
    /// A type in an environment. It is only looked at when a value is read back.
    Type(Expr, Cell),
    /// A pseudo-random function: its type and its seed.
    Table(u32, u32),
    /// A function that the [`World`](super::World) runs, and its environment.
    Foreign(u32, Cell),
    /// A value that the world chooses once it is inspected, and its environment.
    Hole(u32, Cell),
    /// An integer whose history the world follows.
    Traced(u32),
}

/// The outermost form of a value.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum View {
    Unit,
    Bool(bool),
    Int(Integer),
    Pair(Value, Value),
    Inl(Value),
    Inr(Value),
    Roll(Value),
    Pack(Value),
    Function,
}

/// How full a heap was.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    cells: usize,
    integers: usize,
}

pub struct Heap {
    cells: Vec<(Value, Value)>,
    integers: Vec<Integer>,
}

impl Default for Heap {
    fn default() -> Self {
        Heap { cells: vec![(Value::Unit, Value::Pair(Cell::EMPTY))], integers: Vec::new() }
    }
}

impl Heap {
    #[inline]
    pub fn cell(&mut self, first: Value, second: Value) -> Cell {
        self.cells.push((first, second));
        Cell((self.cells.len() - 1) as u32)
    }

    #[inline]
    pub fn get(&self, cell: Cell) -> (Value, Value) {
        self.cells[cell.0 as usize]
    }

    #[inline]
    pub fn first(&self, cell: Cell) -> Value {
        self.cells[cell.0 as usize].0
    }

    #[inline]
    pub fn extend(&mut self, environment: Cell, value: Value) -> Cell {
        self.cell(value, Value::Pair(environment))
    }

    #[inline]
    pub fn lookup(&self, mut environment: Cell, index: u32) -> Value {
        for _ in 0..index {
            if let Value::Pair(rest) = self.cells[environment.0 as usize].1 {
                environment = rest;
            }
        }
        self.first(environment)
    }

    pub fn pair(&mut self, first: Value, second: Value) -> Value {
        Value::Pair(self.cell(first, second))
    }

    /// An injection or a roll, at a locally closed type.
    pub fn wrap(&mut self, form: fn(Cell) -> Value, ty: Expr, content: Value) -> Value {
        form(self.cell(content, Value::Type(ty, Cell::EMPTY)))
    }

    pub fn int(&mut self, integer: Integer) -> Value {
        i64::try_from(&integer).map(Value::Int).unwrap_or_else(|_| {
            self.integers.push(integer);
            Value::Big((self.integers.len() - 1) as u32)
        })
    }

    pub fn integer(&self, value: Value) -> Option<Integer> {
        match value {
            Value::Int(small) => Some(small.into()),
            Value::Big(index) => Some(self.integers[index as usize].clone()),
            _ => None,
        }
    }

    pub fn level(&self) -> Level {
        Level { cells: self.cells.len(), integers: self.integers.len() }
    }

    /// Frees each value made since `level`.
    pub fn release(&mut self, level: Level) {
        self.cells.truncate(level.cells);
        self.integers.truncate(level.integers);
    }

    pub fn view(&self, value: Value) -> View {
        match value {
            Value::Unit => View::Unit,
            Value::Bool(truth) => View::Bool(truth),
            Value::Pair(cell) => View::Pair(self.first(cell), self.get(cell).1),
            Value::Inl(cell) => View::Inl(self.first(cell)),
            Value::Inr(cell) => View::Inr(self.first(cell)),
            Value::Roll(cell) => View::Roll(self.first(cell)),
            Value::Pack(cell) => View::Pack(self.first(cell)),
            _ => self.integer(value).map_or(View::Function, View::Int),
        }
    }

    /// Visits the parts of a value outside functions and packages, left to right. Says whether it saw them all.
    fn walk(&self, value: Value, mut visit: impl FnMut(Value)) -> bool {
        let mut pending = smallvec::SmallVec::<[Value; 16]>::new();
        let mut next = Some(value);
        for _ in 0..MAX_PARTS {
            let Some(part) = next.or_else(|| pending.pop()) else { return true };
            visit(part);
            next = match part {
                Value::Pair(cell) => {
                    pending.push(self.get(cell).1);
                    Some(self.first(cell))
                }
                Value::Inl(cell) | Value::Inr(cell) | Value::Roll(cell) => Some(self.first(cell)),
                _ => None,
            };
        }
        false
    }

    /// A hash of the data in a value. Equivalent values have one hash, since all functions and packages do.
    pub fn hash(&self, value: Value) -> u64 {
        let mut hash = 0;
        self.walk(value, |part| {
            let word = match part {
                Value::Int(small) => small as u64,
                Value::Big(index) => (&self.integers[index as usize] % i64::MAX) as u64,
                Value::Bool(false) | Value::Inl(_) => 0x51,
                Value::Bool(true) | Value::Inr(_) => 0x52,
                _ => return,
            };
            hash = mix(hash, word);
        });
        hash
    }

    /// The number of `roll`s outside functions and packages, unless the value is huge.
    pub fn size(&self, value: Value) -> Option<u64> {
        let mut rolls = 0;
        self.walk(value, |part| rolls += u64::from(matches!(part, Value::Roll(_)))).then_some(rolls)
    }

    /// Whether two values of one type are equal; `None` if they differ at most in functions or packages, or are huge.
    pub fn equal(&self, a: Value, b: Value) -> Option<bool> {
        use Value::*;
        let mut pending = smallvec::SmallVec::<[(Value, Value); 16]>::new();
        let (mut next, mut answer) = (Some((a, b)), Some(true));
        for _ in 0..MAX_PARTS {
            let Some((a, b)) = next.take().or_else(|| pending.pop()) else { return answer };
            match (a, b) {
                _ if a == b => {}
                (Pair(a), Pair(b)) => {
                    pending.push((self.get(a).1, self.get(b).1));
                    next = Some((self.first(a), self.first(b)));
                }
                (Inl(a), Inl(b)) | (Inr(a), Inr(b)) | (Roll(a), Roll(b)) => next = Some((self.first(a), self.first(b))),
                (Big(a), Big(b)) if self.integers[a as usize] == self.integers[b as usize] => {}
                (Bool(_) | Int(_) | Big(_) | Inl(_) | Inr(_), _) => return Some(false),
                _ if self.is_same(a, b, &mut 64) => {}
                _ => answer = None,
            }
        }
        None
    }

    /// Whether two values are seen to be the same but for types, within `budget` parts.
    pub fn is_same(&self, a: Value, b: Value, budget: &mut u32) -> bool {
        use Value::*;
        if a == b {
            return true;
        }
        let (a, b) = match (a, b) {
            (Type(..), Type(..)) => return true,
            (Closure(f, a), Closure(g, b)) | (Foreign(f, a), Foreign(g, b)) | (Hole(f, a), Hole(g, b)) if f == g => {
                (a, b)
            }
            (Pair(a), Pair(b)) | (Inl(a), Inl(b)) | (Inr(a), Inr(b)) | (Roll(a), Roll(b)) | (Pack(a), Pack(b)) => {
                (a, b)
            }
            _ => return false,
        };
        let (a, b) = (self.get(a), self.get(b));
        *budget = budget.saturating_sub(1);
        *budget > 0 && self.is_same(a.0, b.0, budget) && self.is_same(a.1, b.1, budget)
    }
}

/// One round of a hash.
pub fn mix(seed: u64, word: u64) -> u64 {
    let mixed = (seed.rotate_left(23) ^ word).wrapping_add(0x2545_f491_4f6c_dd1d).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ (mixed >> 29)
}
