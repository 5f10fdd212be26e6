//! What the context passes to an operation, and what its callbacks are passed.

use super::{Game, Sighting};
use crate::concrete::Value;
use crate::guess::{FUEL, TEMPORARY};
use crate::lang::{Expr, Machine, Node, Order, Store};

impl Game<'_> {
    /// Two related values for the context to pass.
    pub(super) fn argument(&mut self, ty: Expr, depth: u32) -> Option<[Value; 2]> {
        if let Some(marker) = self.question.markers.iter().position(|&marker| marker == ty) {
            return self.hidden_argument(marker);
        }
        if let Some((_, states)) = self.inner.iter().find(|(marker, _)| *marker == ty) {
            return states.last().copied();
        }
        let node = self.inputs.store.node(ty);
        if let Node::Product(first, second) = node {
            // Either part may get the focus.
            let is_turned = !self.is_concrete(first) && !self.is_concrete(second) && self.inputs.rng.bool();
            let early = if is_turned { self.argument(second, depth) } else { None };
            let (a, b) = (self.argument(first, depth)?, early.or_else(|| self.argument(second, depth))?);
            return Some([0, 1].map(|side| self.inputs.evaluator.pair(a[side], b[side])));
        }
        if self.is_concrete(ty) {
            return self.inputs.draw(ty).map(|value| [value; 2]);
        }
        match node {
            Node::Sum(left, right) => {
                let goes_left = self.inputs.rng.bool();
                let contents = self.argument(if goes_left { left } else { right }, depth)?;
                let evaluator = &mut self.inputs.evaluator;
                Some(
                    contents
                        .map(|content| if goes_left { evaluator.inl(ty, content) } else { evaluator.inr(ty, content) }),
                )
            }
            Node::Mu(_) => {
                let inside = self.inputs.open(ty);
                Some(
                    self.argument(inside, depth.checked_sub(1)?)?
                        .map(|content| self.inputs.evaluator.roll(ty, content)),
                )
            }
            _ => self.function_argument(ty, depth),
        }
    }

    fn hidden_argument(&mut self, marker: usize) -> Option<[Value; 2]> {
        let focus = self.focus.filter(|focus| focus.marker == marker);
        if let Some(focus) = focus.filter(|_| !self.focus_used || self.inputs.rng.u8(..4) == 0) {
            self.focus_used = true;
            return Some(focus.values);
        }
        let states = &self.holdings[self.world].states;
        let (before, after) = states.split_at(self.inputs.rng.usize(..=states.len()));
        after.iter().chain(before).find(|state| state.marker == marker).map(|state| state.values)
    }

    /// An operation that the context was given, or else a constant function.
    fn function_argument(&mut self, ty: Expr, depth: u32) -> Option<[Value; 2]> {
        let held = self.holdings[self.world].operations.iter().filter(|operation| operation.ty == ty);
        if let Some(operation) = self.inputs.rng.choice(held.collect::<Vec<_>>()) {
            return Some(operation.values);
        }
        let store = self.inputs.store;
        let Node::Arrow(domain, range) = store.node(ty) else { return None };
        let [left, right] = self.argument(range, depth.checked_sub(1)?)?;
        let constant = store.add(Node::Lam(range, store.add(Node::Lam(domain, store.add(Node::Bound(1))))));
        let evaluator = &mut self.inputs.evaluator;
        let constant = evaluator.eval(constant, FUEL).ok()?;
        Some([evaluator.apply(constant, left, FUEL).ok()?, evaluator.apply(constant, right, FUEL).ok()?])
    }

    /// Observes what two functions first pass to a callback among their arguments. The evaluator shows only results,
    /// so they are run as terms, with a variable for the callback.
    pub(super) fn eavesdrop(
        &mut self,
        domain: Expr,
        functions: [Value; 2],
        arguments: [Value; 2],
        sighting: &mut Sighting,
    ) -> Option<()> {
        let store = self.inputs.store;
        let (path, heard) = self.callback_in(domain)?;
        let mut passed = |side: usize| {
            let [function, argument] = [functions[side], arguments[side]].map(|it| self.inputs.evaluator.read_back(it));
            let (argument, spy) = with_spy(store, argument, &path)?;
            let mut machine = Machine::new(store, Order::ArgumentFirst, store.add(Node::App(function, argument)));
            (0..FUEL).find(|_| !machine.step())?;
            let Node::App(callee, value) = machine.focus() else { return None };
            (callee == spy).then(|| self.inputs.evaluator.eval(value, FUEL).ok())?
        };
        let values = [passed(0)?, passed(1)?];
        self.observe(heard, values, false, sighting);
        Some(())
    }

    /// The way through pairs to the first function that takes hidden values, and the type that it takes.
    fn callback_in(&mut self, ty: Expr) -> Option<(Vec<usize>, Expr)> {
        match self.inputs.store.node(ty) {
            Node::Arrow(domain, _) if !self.is_concrete(domain) => Some((Vec::new(), domain)),
            Node::Product(first, second) => [first, second].into_iter().enumerate().find_map(|(position, part)| {
                self.callback_in(part).map(|(path, heard)| ([vec![position], path].concat(), heard))
            }),
            _ => None,
        }
    }
}

/// A tuple with a variable at the end of `path`, and that variable.
fn with_spy(store: &Store, tuple: Expr, path: &[usize]) -> Option<(Expr, Expr)> {
    let Some((&position, rest)) = path.split_first() else {
        // The run does not look at types.
        let unit = store.add(Node::UnitType);
        let spy = store.value_variable(TEMPORARY - 2, store.add(Node::Arrow(unit, unit)));
        return Some((spy, spy));
    };
    let node @ Node::Pair(..) = store.node(tuple) else { return None };
    let (part, spy) = with_spy(store, node.children()[position].0, rest)?;
    Some((store.add(node.with_child(position, part)), spy))
}
