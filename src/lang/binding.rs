//! Variables: substitution, abstraction and free variables, for all sorts of syntax at once.

use super::arena::{ArenaMap, map_in, set_in, with_arena};
use super::{Expr, Node, Store};

/// Trees no taller than this are cheaper to walk again than to look up.
const MEMO_HEIGHT: u32 = 5;

impl Store {
    /// Rebuilds `expr`, keeping its sharing. `visit` gets each subtree and the number of binders
    /// above it, and gives a replacement, or `None` to go on into the children.
    pub fn transform(&self, expr: Expr, mut visit: impl FnMut(Expr, u32) -> Option<Expr>) -> Expr {
        with_arena(|arena| self.transform_at(expr, 0, &mut visit, &mut map_in(arena)))
    }

    fn transform_at(
        &self,
        expr: Expr,
        depth: u32,
        visit: &mut impl FnMut(Expr, u32) -> Option<Expr>,
        memo: &mut ArenaMap<(Expr, u32), Expr>,
    ) -> Expr {
        if let Some(replacement) = visit(expr, depth) {
            return replacement;
        }
        let is_tall = self.height(expr) > MEMO_HEIGHT;
        if is_tall && let Some(&known) = memo.get(&(expr, depth)) {
            return known;
        }
        let old = self.node(expr);
        let new = old.map(|child, binders| self.transform_at(child, depth + binders, visit, memo));
        let result = if new == old { expr } else { self.add(new) };
        if is_tall {
            memo.insert((expr, depth), result);
        }
        result
    }

    /// Replaces each loose index `i`, found under `depth` binders, by `f(i - depth, depth)`.
    fn map_loose(&self, expr: Expr, mut f: impl FnMut(u32, u32) -> Expr) -> Expr {
        if self.loose(expr) == 0 {
            return expr;
        }
        self.transform(expr, |part, depth| {
            if self.loose(part) <= depth {
                return Some(part);
            }
            let Node::Bound(index) = self.node(part) else { return None };
            Some(f(index - depth, depth))
        })
    }

    /// Moves `expr` under `amount` more binders.
    pub fn shift(&self, expr: Expr, amount: u32) -> Expr {
        if amount == 0 {
            return expr;
        }
        self.map_loose(expr, |index, depth| self.add(Node::Bound(index + depth + amount)))
    }

    /// Takes `body` out from under its binders, given outermost first in `arguments`.
    pub fn instantiate(&self, body: Expr, arguments: &[Expr]) -> Expr {
        let count = arguments.len() as u32;
        self.map_loose(body, |index, depth| match index.checked_sub(count) {
            Some(outer) => self.add(Node::Bound(outer + depth)),
            None => self.shift(arguments[(count - 1 - index) as usize], depth),
        })
    }

    /// Takes `body` out from under `count` binders, unless it mentions one.
    pub fn unshift(&self, body: Expr, count: u32) -> Option<Expr> {
        let mut escapes = false;
        let lowered = self.map_loose(body, |index, depth| {
            escapes |= index < count;
            self.add(Node::Bound(index.saturating_sub(count) + depth))
        });
        (!escapes).then_some(lowered)
    }

    /// The inverse of `instantiate` on a locally closed `expr` and free variables.
    pub fn abstract_over(&self, expr: Expr, variables: &[Expr]) -> Expr {
        self.map_variables(expr, variables, |position, depth| {
            self.add(Node::Bound((variables.len() - 1 - position) as u32 + depth))
        })
    }

    /// Replaces free variables by locally closed expressions, all at once.
    pub fn substitute(&self, expr: Expr, variables: &[Expr], replacements: &[Expr]) -> Expr {
        self.map_variables(expr, variables, |position, _| replacements[position])
    }

    fn map_variables(&self, expr: Expr, variables: &[Expr], f: impl Fn(usize, u32) -> Expr) -> Expr {
        let mask = variables.iter().fold(0, |mask, &variable| mask | self.own_bit(variable));
        self.transform(expr, |part, depth| {
            if self.name_mask(part) & mask == 0 {
                return Some(part);
            }
            let Node::Free(..) = self.node(part) else { return None };
            variables.iter().position(|&variable| variable == part).map(|position| f(position, depth))
        })
    }

    fn own_bit(&self, variable: Expr) -> u64 {
        self.name_of(variable).map_or(0, |name| 1 << (name % 64))
    }

    /// Replaces each occurrence of `old` by `new`. Both are locally closed.
    pub fn replace(&self, expr: Expr, old: Expr, new: Expr) -> Expr {
        self.transform(expr, |part, _| match part == old {
            true => Some(new),
            false => (!self.may_contain(part, old)).then_some(part),
        })
    }

    fn may_contain(&self, expr: Expr, part: Expr) -> bool {
        self.height(expr) > self.height(part) && self.name_mask(part) & !self.name_mask(expr) == 0
    }

    /// Calls `visit` on the subtrees, parents first and tall ones once; it says whether to go further in.
    pub fn walk(&self, expr: Expr, mut visit: impl FnMut(Expr) -> bool) {
        with_arena(|arena| {
            let mut seen = set_in(arena);
            let mut pending = smallvec::SmallVec::<[Expr; 32]>::from_slice(&[expr]);
            while let Some(part) = pending.pop() {
                if (self.height(part) <= MEMO_HEIGHT || seen.insert(part)) && visit(part) {
                    pending.extend(self.node(part).children().iter().rev().map(|&(child, _)| child));
                }
            }
        })
    }

    pub fn contains(&self, expr: Expr, part: Expr) -> bool {
        let mut found = false;
        self.walk(expr, |other| {
            found |= other == part;
            !found && self.may_contain(other, part)
        });
        found
    }

    /// Appends the free variables that `found` lacks, in order of occurrence, each after the type
    /// variables of its domain.
    pub fn collect_free(&self, expr: Expr, found: &mut Vec<Expr>) {
        self.walk(expr, |part| match self.node(part) {
            Node::Free(_, domain) => {
                if !found.contains(&part) {
                    self.collect_free(domain, found);
                    found.push(part);
                }
                false
            }
            _ => self.name_mask(part) != 0,
        });
    }

    pub fn free_variables(&self, expr: Expr) -> Vec<Expr> {
        let mut found = Vec::new();
        self.collect_free(expr, &mut found);
        found
    }

    /// The name of a free variable.
    pub fn name_of(&self, variable: Expr) -> Option<u32> {
        let Node::Free(name, _) = self.node(variable) else { return None };
        Some(name)
    }

    /// What a free variable ranges over.
    pub fn domain_of(&self, variable: Expr) -> Option<Expr> {
        let Node::Free(_, domain) = self.node(variable) else { return None };
        Some(domain)
    }

    /// A variable that ranges over the closed values of `ty`.
    pub fn value_variable(&self, name: u32, ty: Expr) -> Expr {
        self.add(Node::Free(name, self.add(Node::ValueOf(ty))))
    }

    /// A variable that ranges over the closed types.
    pub fn type_variable(&self, name: u32) -> Expr {
        self.add(Node::Free(name, self.add(Node::AnyType)))
    }
}
