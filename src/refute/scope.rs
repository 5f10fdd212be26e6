//! What a context knows at one of its places: the values that it has received, taken apart as far as their types allow.

use crate::concrete::{EMPTY, Shape, Ty, Types};
use crate::lang::{Expr, Map, Node, Store};

/// The first name of the abstract types; no statement has so many binders.
const FIRST_TYPE_NAME: u32 = 1 << 30;
/// How many parts of one value are named, and how deep a type is searched for a way to make a value.
const MAX_PARTS: usize = 256;
const MAX_DEPTH: u32 = 24;

/// The place of an [`Entry`]. It also stands for the scope that ends with that entry.
pub type Scope = u32;

pub const NOTHING: Scope = 0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Argument,
    Result,
    /// The content of a sum.
    Content(Scope),
    First(Scope),
    Second(Scope),
    Unrolled(Scope),
    Unpacked(Scope),
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub ty: Ty,
    pub origin: Origin,
    pub parent: Scope,
    pub depth: u32,
    /// Whether it was not taken apart.
    pub is_leaf: bool,
}

/// The entries for one received value, which lie in a row.
#[derive(Clone, Copy)]
pub struct Parts {
    pub whole: Scope,
    pub last: Scope,
}

impl Parts {
    pub fn all(self) -> std::ops::RangeInclusive<Scope> {
        self.whole..=self.last
    }
}

pub struct Scopes<'a> {
    store: &'a Store,
    pub types: Types,
    pub int: Ty,
    pub unit: Ty,
    entries: Vec<Entry>,
    instances: Map<(Ty, Ty), Ty>,
    variables: Map<u32, Ty>,
}

impl std::ops::Index<Scope> for Scopes<'_> {
    type Output = Entry;

    fn index(&self, scope: Scope) -> &Entry {
        &self.entries[scope as usize]
    }
}

impl<'a> Scopes<'a> {
    pub fn new(store: &'a Store) -> Self {
        let mut types = Types::default();
        let [int, unit] = [Node::IntType, Node::UnitType].map(|node| types.of(store, store.add(node)));
        let nothing = Entry { ty: unit, origin: Origin::Argument, parent: NOTHING, depth: 0, is_leaf: true };
        Scopes { store, types, int, unit, entries: vec![nothing], instances: Map::default(), variables: Map::default() }
    }

    pub fn reset(&mut self) {
        self.entries.truncate(1);
    }

    pub fn shape(&self, entry: Scope) -> Shape {
        self.types[self[entry].ty].shape
    }

    /// Whether the type mentions an abstract type.
    pub fn is_open(&self, ty: Ty) -> bool {
        self.store.name_mask(self.types[ty].expr) != 0
    }

    /// Whether the context can see all of a value of this type without a call.
    pub fn is_plain(&self, ty: Ty) -> bool {
        self.types[ty].is_data && !self.is_open(ty)
    }

    /// The entries of a scope, newest first.
    pub fn within(&self, scope: Scope) -> impl Iterator<Item = Scope> {
        std::iter::successors(Some(scope), |&entry| Some(self[entry].parent)).take_while(|&entry| entry != NOTHING)
    }

    /// The abstract type that comes with the entry at this depth.
    pub fn abstract_type(&mut self, depth: u32) -> Ty {
        let (store, types) = (self.store, &mut self.types);
        *self.variables.entry(depth).or_insert_with(|| types.of(store, store.type_variable(FIRST_TYPE_NAME + depth)))
    }

    /// The body of a `∀` or an `∃`, at a type.
    pub fn instance(&mut self, quantified: Ty, ty: Ty) -> Ty {
        let (store, types) = (self.store, &mut self.types);
        *self.instances.entry((quantified, ty)).or_insert_with(|| {
            let body: Expr = store.node(types[quantified].expr).children()[0].0;
            types.of(store, store.instantiate(body, &[types[ty].expr]))
        })
    }

    /// Extends a scope by a value and its parts.
    pub fn receive(&mut self, scope: Scope, ty: Ty, origin: Origin) -> Parts {
        let whole = self.entries.len() as Scope;
        Parts { whole, last: self.take_apart(scope, ty, origin, whole as usize + MAX_PARTS) }
    }

    fn take_apart(&mut self, parent: Scope, ty: Ty, origin: Origin, limit: usize) -> Scope {
        let (entry, depth, info) = (self.entries.len() as Scope, self[parent].depth + 1, self.types[ty]);
        self.entries.push(Entry { ty, origin, parent, depth, is_leaf: false });
        match info.shape {
            _ if info.least == EMPTY || self.entries.len() > limit => {}
            Shape::Product(first, second) => {
                let scope = self.take_apart(entry, first, Origin::First(entry), limit);
                return self.take_apart(scope, second, Origin::Second(entry), limit);
            }
            Shape::Mu(unfolded) if !self.is_plain(ty) => {
                return self.take_apart(entry, unfolded, Origin::Unrolled(entry), limit);
            }
            Shape::Exists => {
                let hidden = self.abstract_type(depth + 1);
                let content = self.instance(ty, hidden);
                return self.take_apart(entry, content, Origin::Unpacked(entry), limit);
            }
            _ => {}
        }
        self.entries[entry as usize].is_leaf = true;
        entry
    }

    /// The fewest `roll`s in a value of the type that can be written in this scope, if any can.
    pub fn least(&mut self, ty: Ty, scope: Scope) -> Option<u32> {
        self.least_within(ty, scope, &mut smallvec::SmallVec::new())
    }

    fn least_within(&mut self, ty: Ty, scope: Scope, open: &mut smallvec::SmallVec<[Ty; 8]>) -> Option<u32> {
        let info = self.types[ty];
        if !self.is_open(ty) {
            return Some(info.least).filter(|&least| least < 1 << 10);
        }
        if open.contains(&ty) || open.len() as u32 > MAX_DEPTH {
            return None;
        }
        open.push(ty);
        let least = match info.shape {
            Shape::Variable => self.within(scope).any(|entry| self[entry].ty == ty).then_some(0),
            Shape::Product(a, b) => {
                self.least_within(a, scope, open).and_then(|a| Some(a + self.least_within(b, scope, open)?))
            }
            Shape::Sum(a, b) => [a, b].into_iter().filter_map(|side| self.least_within(side, scope, open)).min(),
            Shape::Mu(unfolded) => self.least_within(unfolded, scope, open).map(|least| least + 1),
            Shape::Exists => {
                let content = self.instance(ty, self.int);
                self.least_within(content, scope, open)
            }
            _ => Some(0),
        };
        open.pop();
        least
    }
}
