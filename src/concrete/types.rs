//! Types as a finite graph, so that making a value unfolds nothing.

use crate::lang::{Expr, Map, Node, Store};

/// The place of a type in [`Types`].
pub type Ty = u32;

/// The `least` of a type without values.
pub const EMPTY: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Shape {
    Unit,
    Bool,
    Int,
    Variable,
    Product(Ty, Ty),
    Sum(Ty, Ty),
    Arrow(Ty, Ty),
    /// Holds the unfolding.
    Mu(Ty),
    Forall,
    Exists,
}

impl Shape {
    /// Whether two values of this shape may be told apart without a call or an `unpack`.
    pub fn may_hold_data(self) -> bool {
        matches!(self, Shape::Bool | Shape::Int | Shape::Product(..) | Shape::Sum(..) | Shape::Mu(_))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Info {
    pub expr: Expr,
    pub shape: Shape,
    /// The fewest `roll`s in a value.
    pub least: u32,
    /// The number of alternatives, if nested sums count as one.
    pub alternatives: u32,
    /// Whether a value can hold a `roll` outside functions and packages.
    pub grows: bool,
    /// Whether it is free of functions and quantifiers.
    pub is_data: bool,
}

#[derive(Default)]
pub struct Types {
    infos: Vec<Info>,
    known: Map<Expr, Ty>,
}

impl std::ops::Index<Ty> for Types {
    type Output = Info;

    #[inline]
    fn index(&self, ty: Ty) -> &Info {
        &self.infos[ty as usize]
    }
}

impl Types {
    /// Enters a locally closed type.
    pub fn of(&mut self, store: &Store, expr: Expr) -> Ty {
        if let Some(&ty) = self.known.get(&expr) {
            return ty;
        }
        let ty = self.infos.len() as Ty;
        let mut info = Info { expr, shape: Shape::Unit, least: 0, alternatives: 1, grows: false, is_data: true };
        if let Node::Mu(_) | Node::ExistsType(_) = store.node(expr) {
            // The parts of a recursive type read this before they are done.
            info.least = least_rolls(store, expr, &mut Vec::new(), &mut Map::default());
            info.grows = matches!(store.node(expr), Node::Mu(_));
            info.is_data = is_data(store, expr);
        }
        self.infos.push(info);
        // Only a `mu` closes a cycle, so no other type is ever read half done.
        if info.grows {
            self.known.insert(expr, ty);
        }
        self.infos[ty as usize] = self.complete(store, info);
        *self.known.entry(expr).or_insert(ty)
    }

    fn complete(&mut self, store: &Store, info: Info) -> Info {
        let of_shape = |shape| Info { shape, ..info };
        match store.node(info.expr) {
            Node::UnitType => info,
            Node::BoolType => of_shape(Shape::Bool),
            Node::IntType => of_shape(Shape::Int),
            node @ (Node::Product(a, b) | Node::Sum(a, b)) => {
                let (a, b) = (self.of(store, a), self.of(store, b));
                let (first, second) = (self[a], self[b]);
                let info =
                    Info { grows: first.grows || second.grows, is_data: first.is_data && second.is_data, ..info };
                if matches!(node, Node::Product(..)) {
                    return Info {
                        shape: Shape::Product(a, b),
                        least: first.least.saturating_add(second.least),
                        ..info
                    };
                }
                let alternatives = second.alternatives.saturating_add(1);
                Info { shape: Shape::Sum(a, b), least: first.least.min(second.least), alternatives, ..info }
            }
            Node::Arrow(a, b) => {
                Info { is_data: false, ..of_shape(Shape::Arrow(self.of(store, a), self.of(store, b))) }
            }
            Node::Mu(body) => of_shape(Shape::Mu(self.of(store, store.instantiate(body, &[info.expr])))),
            Node::ForallType(_) => Info { is_data: false, ..of_shape(Shape::Forall) },
            Node::ExistsType(_) => of_shape(Shape::Exists),
            _ => of_shape(Shape::Variable),
        }
    }
}

fn is_data(store: &Store, ty: Expr) -> bool {
    let mut is_data = true;
    store.walk(ty, |part| {
        is_data &= !matches!(store.node(part), Node::Arrow(..) | Node::ForallType(_) | Node::ExistsType(_));
        is_data
    });
    is_data
}

/// `binders` holds the answer for each bound variable: a smallest value never goes through its own `mu` again.
fn least_rolls(store: &Store, ty: Expr, binders: &mut Vec<u32>, closed: &mut Map<Expr, u32>) -> u32 {
    if let Some(&least) = closed.get(&ty) {
        return least;
    }
    let mut under = |binder: Option<u32>, part| {
        binders.extend(binder);
        let least = least_rolls(store, part, binders, closed);
        binders.truncate(binders.len() - usize::from(binder.is_some()));
        least
    };
    let least = match store.node(ty) {
        Node::Product(a, b) => under(None, a).saturating_add(under(None, b)),
        Node::Sum(a, b) => under(None, a).min(under(None, b)),
        Node::Mu(body) => under(Some(EMPTY), body).saturating_add(1),
        Node::ExistsType(body) => under(Some(0), body),
        Node::Bound(index) => binders.iter().rev().nth(index as usize).copied().unwrap_or(0),
        _ => 0,
    };
    if store.loose(ty) == 0 {
        closed.insert(ty, least);
    }
    least
}
