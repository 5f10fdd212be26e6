//! Abbreviates the shared parts of a type or term that would otherwise be far longer than its graph.

use super::term::Level;
use super::{Class, Printer, class_of};
use crate::lang::{Expr, Map, Node};

/// Nothing lower or smaller than this is worth abbreviating in.
const MIN_HEIGHT: u32 = 7;
const MIN_SIZE: u64 = 5000;
/// How many times larger than its graph a tree may be written out.
const MAX_GROWTH: u64 = 16;
/// No smaller part gets a name.
const MIN_PART: u64 = 12;

#[derive(Default)]
struct Census {
    /// The size as a tree, and the number of parents, of each part.
    parts: Map<Expr, (u64, u32)>,
    /// Children before their parents.
    order: Vec<Expr>,
}

impl Printer<'_> {
    /// The parts of `expr` to abbreviate, each after those in it.
    pub(super) fn shared_parts(&self, expr: Expr) -> Vec<Expr> {
        if self.store.height(expr) < MIN_HEIGHT || self.is_full() {
            return Vec::new();
        }
        let mut census = Census::default();
        let size = self.count(expr, &mut census);
        if size < MIN_SIZE || size < MAX_GROWTH * census.order.len() as u64 {
            return Vec::new();
        }
        let is_worth_it = |part: &Expr| matches!(census.parts[part], (MIN_PART.., 2..));
        census.order.iter().copied().filter(is_worth_it).collect()
    }

    fn count(&self, expr: Expr, census: &mut Census) -> u64 {
        let is_named = self.is_named(expr) || self.dictionary.closed_types.contains_key(&expr);
        if is_named || matches!(self.store.node(expr), Node::Free(..)) {
            return 1;
        }
        if let Some((size, parents)) = census.parts.get_mut(&expr) {
            *parents += 1;
            return *size;
        }
        let children = self.store.node(expr).children();
        let size = children.iter().fold(1, |sum, &(child, _)| self.count(child, census).saturating_add(sum));
        census.parts.insert(expr, (size, 1));
        census.order.push(expr);
        size
    }

    /// Writes `let type t = … in` or `let def s = … in` for each locally closed part, and then the rest.
    pub(super) fn abbreviating(&mut self, mut parts: Vec<Expr>, write: impl FnOnce(&mut Self)) {
        parts.retain(|&part| self.store.loose(part) == 0);
        for &part in &parts {
            let is_type = class_of(self.store, part) == Class::Type;
            self.put(if is_type { "let type " } else { "let def " });
            self.put_name(part);
            self.put(" = ");
            if is_type {
                self.unnamed_type(part, 0)
            } else {
                self.unnamed_term(part, Level::Open, false)
            }
            self.put(" in ");
        }
        write(self);
        parts.into_iter().for_each(|part| self.forget(part));
    }
}
