//! Calls of related functions on the two sides: their arguments must be related, and then their results are.

use smallvec::SmallVec;

use super::Pairing;
use crate::derivation::With;
use crate::kernel::Rule;
use crate::lang::{Expr, Machine, Node, Order, Side, Store};
use crate::search::symbolic::{is_variable, mentions, spine};
use crate::search::tactic::{Done, NO_WAY, Tactic};

/// The call that a term is stuck at, with all the types and values that its result is applied to.
pub fn whole_call(store: &Store, term: Expr) -> Option<Expr> {
    let machine = Machine::new(store, Order::ArgumentFirst, term);
    let is_applied =
        |&&(frame, position): &&(Node, usize)| position == 0 && matches!(frame, Node::App(..) | Node::TypeApp(..));
    let frames = machine.frames().iter().rev().take_while(is_applied).count();
    matches!(machine.focus(), Node::App(..) | Node::TypeApp(..)).then(|| machine.enclosing(frames))
}

/// Two calls of related functions, with as many arguments each.
#[derive(Clone)]
pub struct Calls {
    pub left: Expr,
    pub right: Expr,
    /// The type at which the functions are related.
    pub function_type: Expr,
    /// Values, or types where the functions are polymorphic.
    pub arguments: SmallVec<[(Expr, Expr); 4]>,
}

impl Calls {
    /// The types that the two functions are applied to.
    pub fn instances(&self, store: &Store) -> Vec<(Expr, Expr)> {
        self.arguments.iter().copied().filter(|&(argument, _)| store.type_of(argument).is_err()).collect()
    }

    /// The type before each argument and after the last, given how each pair of types is related.
    pub fn types(&self, store: &Store, instances: &[Expr]) -> Option<Vec<Expr>> {
        let (mut types, mut instances) = (vec![self.function_type], instances.iter());
        for _ in &self.arguments {
            types.push(match store.node(*types.last()?) {
                Node::Arrow(_, result) => result,
                Node::ForallType(body) => store.instantiate(body, &[*instances.next()?]),
                _ => return None,
            });
        }
        Some(types)
    }
}

impl Tactic<'_> {
    /// Cuts two calls down to the same number of arguments, if their functions are related.
    pub(super) fn related_calls(&self, mut left: Expr, mut right: Expr) -> Option<Calls> {
        let store = self.store;
        let ((f1, a1), (f2, a2)) = (spine(store, left), spine(store, right));
        let declared = self.hyps().iter().rev().find_map(|&hyp| match store.node(hyp) {
            Node::V(_, ty, first, second) if (first, second) == (f1, f2) => Some(ty),
            _ => None,
        });
        let function_type = declared.or_else(|| store.type_of(f1).ok().filter(|_| f1 == f2))?;
        // An abstract type may hide a function on both sides: only the arguments that the type shows count.
        let (mut count, mut ty) = (0, function_type);
        while let (Node::Arrow(_, rest) | Node::ForallType(rest), true) =
            (store.node(ty), count < a1.len().min(a2.len()))
        {
            (count, ty) = (count + 1, rest);
        }
        for (call, length) in [(&mut left, a1.len()), (&mut right, a2.len())] {
            (count..length).for_each(|_| *call = store.node(*call).children()[0].0);
        }
        Some(Calls { left, right, function_type, arguments: a1.into_iter().zip(a2).take(count).collect() })
    }

    /// The calls that the two sides are stuck at, if their functions are related.
    pub(super) fn facing_calls(&self, goal: Pairing) -> Option<Calls> {
        self.related_calls(whole_call(self.store, goal.left)?, whole_call(self.store, goal.right)?)
    }

    /// The driver's call, and the one that the other side is expected to make sooner or later.
    pub(super) fn mirrored_calls(&self, goal: Pairing) -> Option<Calls> {
        let driver = goal.driver(self.store)?;
        let call = whole_call(self.store, goal.term(driver))?;
        let mirrored = self.mirror(driver, call);
        let (left, right) = driver.arrange(call, mirrored);
        self.related_calls(left, right)
    }

    pub(super) fn mirror(&self, side: Side, term: Expr) -> Expr {
        let store = self.store;
        let direct = self
            .hyps()
            .iter()
            .filter_map(|&hyp| self.related_values(hyp))
            .map(|(left, right)| side.arrange(left, right))
            .find(|&(own, other)| own == term && (is_variable(store, other) || !is_variable(store, own)));
        match (direct, store.node(term)) {
            (Some((_, other)), _) => other,
            (_, Node::TypeApp(function, ty)) => {
                store.add(Node::TypeApp(self.mirror(side, function), self.mirror_type(side, ty)))
            }
            (_, node @ (Node::App(..) | Node::Pair(..))) => store.add(node.map(|part, _| self.mirror(side, part))),
            _ => self.partner(side, term),
        }
    }

    /// The type that ρ pairs with a type variable.
    fn mirror_type(&self, side: Side, ty: Expr) -> Expr {
        let mut mirrored = ty;
        self.store.walk(self.goal(), |part| {
            if let Node::Related(left, right, relation) = self.node(part)
                && side.pick(left, right) == ty
                && is_variable(self.store, relation)
            {
                mirrored = side.pick(right, left);
            }
            !self.store.is_first_order(part)
        });
        mirrored
    }

    /// Binds the facing calls of unknown functions, if their arguments are related with no more ado.
    pub(super) fn bind_evident_calls(&mut self, goal: Pairing) -> Done {
        let (store, calls) = (self.store, self.facing_calls(goal).ok_or(NO_WAY)?);
        let is_simple = |&(left, right): &(Expr, Expr)| {
            left == right
                || ![left, right]
                    .iter()
                    .any(|&value| mentions(store, value, |node| matches!(node, Node::Lam(..) | Node::TypeLam(_))))
        };
        if !is_variable(store, spine(store, calls.left).0)
            || !calls.instances(store).is_empty()
            || !calls.arguments.iter().all(is_simple)
        {
            return Err(NO_WAY);
        }
        self.bind_calls(&calls, &[], Tactic::solve)
    }

    /// Shows the calls related, with `prove` for each pair of arguments, and names their results.
    pub(super) fn bind_calls(&mut self, calls: &Calls, instances: &[Expr], prove: fn(&mut Self) -> Done) -> Done {
        let store = self.store;
        let types = calls.types(store, instances).ok_or(NO_WAY)?;
        let (&result, before) = types.split_last().ok_or(NO_WAY)?;
        let related = self.pairing()?.at(result, calls.left, calls.right).e(store);
        self.have(related, |tactic| tactic.relate_calls(before, instances, prove))?;
        self.bind(related)
    }

    fn relate_calls(&mut self, types: &[Expr], instances: &[Expr], prove: fn(&mut Self) -> Done) -> Done {
        let Some((&ty, earlier)) = types.split_last() else {
            let heads = self.pairing()?;
            return match self.hyps().contains(&heads.v(self.store)) {
                true => self.rule(Rule::Val).and_then(|()| self.rule(Rule::Assumption)),
                false => self.rule(Rule::Fundamental),
            };
        };
        if let Node::Arrow(domain, _) = self.node(ty) {
            self.with(Rule::App, domain)?;
            self.relate_calls(earlier, instances, prove)?;
            return prove(self);
        }
        let (&instance, others) = instances.split_last().ok_or(NO_WAY)?;
        self.step(Rule::TypeApp, &[With::Expr(ty), With::Expr(instance)])?;
        self.relate_calls(earlier, others, prove)
    }
}
