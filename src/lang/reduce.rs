//! The small-step semantics of Fig. 2, on terms that may have free variables.
//!
//! A position is *strict* if the term cannot reach a value without evaluating it: either operand of
//! an application, pair or operator, and the hole of every other evaluation context. Divergence is
//! the only effect, so `S[e]` gives `v` after `n` unroll steps exactly if `e` gives some `x` after
//! `k` and `S[x]` gives `v` after `n - k`, whichever strict position is taken first.

use smallvec::SmallVec;

use super::arena::{ArenaSet, set_in, with_arena};
use super::{Expr, Node, Store};

/// Which strict position is evaluated first.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Order {
    /// Fig. 2, step for step.
    LeftToRight,
    /// An argument before its function, so that a curried call is reached with all its arguments.
    /// The result and the number of unroll steps are those of Fig. 2.
    ArgumentFirst,
}

/// The strict children of a node, with their positions, in the order of evaluation.
fn strict_children(node: Node, order: Order) -> [Option<(usize, Expr)>; 2] {
    use Node::*;
    match node {
        App(function, argument) if order == Order::ArgumentFirst => [Some((1, argument)), Some((0, function))],
        App(a, b) | Pair(a, b) | Prim(_, a, b) => [Some((0, a)), Some((1, b))],
        If(a, ..) | Case(a, ..) | Fst(a) | Snd(a) | TypeApp(a, _) | Unpack(a, _) | Unroll(a) => [Some((0, a)), None],
        Inl(_, a) | Inr(_, a) | Roll(_, a) | Pack(_, a, _) => [Some((1, a)), None],
        _ => [None, None],
    }
}

impl Store {
    /// What a redex with evaluated operands steps to, and whether that is an unroll step.
    fn contract(&self, redex: Node) -> Option<(Expr, bool)> {
        use Node::*;
        let head = strict_children(redex, Order::LeftToRight)[0].map(|(_, head)| self.node(head));
        let reduct = match (redex, head) {
            (Diverge(_), _) => return Some((self.add(redex), true)),
            (Unroll(_), Some(Roll(_, content))) => return Some((content, true)),
            (App(function, argument), Some(Fix(_, _, body))) => {
                return Some((self.instantiate(body, &[function, argument]), true));
            }
            (App(_, argument), Some(Lam(_, body))) | (TypeApp(_, argument), Some(TypeLam(body))) => {
                self.instantiate(body, &[argument])
            }
            (If(_, branch, _), Some(Bool(true))) | (If(_, _, branch), Some(Bool(false))) => branch,
            (Fst(_), Some(Pair(part, _))) | (Snd(_), Some(Pair(_, part))) => part,
            (Case(_, arm, _), Some(Inl(_, content))) | (Case(_, _, arm), Some(Inr(_, content))) => {
                self.instantiate(arm, &[content])
            }
            (Unpack(_, body), Some(Pack(hidden, content, _))) => self.instantiate(body, &[hidden, content]),
            (Prim(op, a, b), _) if self.is_int_value(a) && self.is_int_value(b) => self.calc(op, a, b),
            _ => return None,
        };
        Some((reduct, false))
    }

    /// `S[new]`, if `term` is `S[old]` for a strict context `S`. One occurrence is replaced.
    pub fn replace_strict(&self, term: Expr, old: Expr, new: Expr) -> Option<Expr> {
        let result = with_arena(|arena| self.replace_strict_in(term, old, new, &mut set_in(arena)))?;
        if self.cached_type(old).is_some_and(|ty| self.cached_type(new) == Some(ty)) {
            self.inherit_type(result, term);
        }
        Some(result)
    }

    /// The term after exactly `steps` steps, and how many of them were unroll steps. `may_go_on` is asked before each.
    pub fn reduce(
        &self,
        order: Order,
        term: Expr,
        steps: u32,
        mut may_go_on: impl FnMut(&Machine) -> bool,
    ) -> Option<(Expr, u64)> {
        if steps == 0 {
            return Some((term, 0));
        }
        let mut machine = Machine::new(self, order, term);
        (0..steps).all(|_| may_go_on(&machine) && machine.step()).then(|| {
            let reduct = machine.term();
            self.inherit_type(reduct, term);
            (reduct, machine.unrolls)
        })
    }

    /// Preservation saves typing each reduct afresh.
    fn inherit_type(&self, reduct: Expr, term: Expr) {
        if let Some(ty) = self.cached_type(term) {
            self.cache_type(reduct, ty);
        }
    }

    fn replace_strict_in(&self, term: Expr, old: Expr, new: Expr, missed: &mut ArenaSet<Expr>) -> Option<Expr> {
        if term == old {
            return Some(new);
        }
        if self.height(term) <= self.height(old)
            || (self.is_value(term) && !self.is_value(old))
            || missed.contains(&term)
        {
            return None;
        }
        let node = self.node(term);
        for (position, child) in strict_children(node, Order::ArgumentFirst).into_iter().flatten() {
            if let Some(child) = self.replace_strict_in(child, old, new, missed) {
                return Some(self.add(node.with_child(position, child)));
            }
        }
        missed.insert(term);
        None
    }
}

/// A locally closed term, opened at its next redex, so that a step does not rebuild the context.
#[derive(Clone)]
pub struct Machine<'a> {
    store: &'a Store,
    order: Order,
    /// The context, outermost first: each parent, and the position of the hole in it.
    frames: SmallVec<[(Node, usize); 8]>,
    focus: Node,
    /// The whole term, once it is a value.
    result: Option<Expr>,
    /// The unroll steps taken so far.
    pub unrolls: u64,
}

impl<'a> Machine<'a> {
    pub fn new(store: &'a Store, order: Order, term: Expr) -> Self {
        let mut machine =
            Machine { store, order, frames: SmallVec::new(), focus: Node::Unit, result: None, unrolls: 0 };
        machine.resume(0, term);
        machine
    }

    /// Puts `term` in the place of the focus and its `frames` innermost frames, and finds the next redex.
    pub fn resume(&mut self, frames: usize, mut term: Expr) {
        use Node::*;
        self.frames.truncate(self.frames.len() - frames);
        loop {
            let node = if self.store.is_value(term) {
                let Some((parent, position)) = self.frames.pop() else {
                    self.result = Some(term);
                    self.focus = self.store.node(term);
                    return;
                };
                parent.with_child(position, term)
            } else {
                self.store.node(term)
            };
            let mut operands = strict_children(node, self.order).into_iter().flatten();
            if let Some((position, operand)) = operands.find(|&(_, operand)| !self.store.is_value(operand)) {
                self.frames.push((node, position));
                term = operand;
            } else if matches!(node, Pair(..) | Inl(..) | Inr(..) | Roll(..) | Pack(..)) {
                term = self.store.add(node);
            } else {
                self.focus = node;
                return;
            }
        }
    }

    /// Takes one step, unless the term is a value or is stuck.
    pub fn step(&mut self) -> bool {
        let Some((reduct, is_unroll)) = self.store.contract(self.focus) else { return false };
        self.unrolls += u64::from(is_unroll);
        self.resume(0, reduct);
        true
    }

    pub fn result(&self) -> Option<Expr> {
        self.result
    }

    /// The next redex, or the subterm that is stuck, or the final value.
    pub fn focus(&self) -> Node {
        self.focus
    }

    /// The context of the focus, outermost first. The child in each hole is out of date.
    pub fn frames(&self) -> &[(Node, usize)] {
        &self.frames
    }

    /// The focus inside its `frames` innermost frames.
    pub fn enclosing(&self, frames: usize) -> Expr {
        let focus = self.result.unwrap_or_else(|| self.store.add(self.focus));
        let context = self.frames.iter().rev().take(frames);
        context.fold(focus, |inner, &(parent, position)| self.store.add(parent.with_child(position, inner)))
    }

    pub fn term(&self) -> Expr {
        self.enclosing(self.frames.len())
    }

    /// A bound on the height of the term.
    pub fn height(&self) -> usize {
        let operands = self.focus.children().into_iter().map(|(child, _)| self.store.height(child));
        self.frames.len() + 1 + operands.max().unwrap_or(0) as usize
    }
}
