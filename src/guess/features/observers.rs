//! Features that are made of the interface's own operations.

use smallvec::SmallVec;

use super::{Feature, Role, Vocabulary};
use crate::guess::inputs::has;
use crate::guess::library::{self, ListType};
use crate::lang::{Expr, Node};

impl Vocabulary<'_> {
    /// The parts of the interface that are no pairs, with their types.
    fn components(&self) -> Vec<(Expr, [Expr; 2])> {
        let interface = self.question.interface.iter().rev();
        let mut pending: Vec<_> = interface.map(|&(ty, left, right)| (ty, [left, right])).collect();
        let mut components = Vec::new();
        while let Some((ty, values)) = pending.pop() {
            if let Node::Product(first, second) = self.store().node(ty) {
                let [[a1, b1], [a2, b2]] = values.map(|value| self.terms.parts(value));
                pending.extend([(second, [b1, b2]), (first, [a1, a2])]);
            } else {
                components.push((ty, values));
            }
        }
        components
    }

    /// Where one side is a list: the state that the other side reaches when it is given that list's elements.
    pub(super) fn add_rebuilders(&mut self) -> Option<()> {
        let (terms, store, marker) = (self.terms, self.store(), self.question.markers[self.marker]);
        let components = self.components();
        let (_, empty) = *components.iter().find(|&&(ty, _)| ty == marker)?;
        for (side, state) in self.states.into_iter().enumerate() {
            let Some(list) = ListType::of(store, store.type_of(state).ok()?) else { continue };
            for &(ty, values) in &components {
                let insert =
                    |element, rest| self.insertion(ty, values[1 - side], [(list.element, element), (marker, rest)]);
                if let Some(rebuild) = list.fold(terms, empty[1 - side], insert) {
                    self.push(Feature { sides: 1 << side, ..self.blank(terms.app(rebuild, state), Role::Derived, 9) });
                }
            }
        }
        Some(())
    }

    /// The call of an operation that takes just these two arguments, given with their types, and returns a state.
    fn insertion(&self, ty: Expr, operation: Expr, arguments: [(Expr, Expr); 2]) -> Option<Expr> {
        let (terms, store, marker) = (self.terms, self.store(), self.question.markers[self.marker]);
        [[0, 1], [1, 0]].into_iter().find_map(|order| {
            let [(first, a), (second, b)] = order.map(|index| arguments[index]);
            let arrow = |domain, range| store.add(Node::Arrow(domain, range));
            if ty == arrow(first, arrow(second, marker)) {
                return Some(terms.app(terms.app(operation, a), b));
            }
            (ty == arrow(store.add(Node::Product(first, second)), marker))
                .then(|| terms.app(operation, terms.pair(a, b)))
        })
    }

    /// Adds the operations that read one hidden value; with `repeats`, also the unfoldings of those that return more.
    pub(super) fn add_observers(&mut self, is_wanted: impl Fn(Expr) -> bool, repeats: bool) {
        for (ty, values) in self.components() {
            if matches!(self.store().node(ty), Node::Arrow(..)) && values.into_iter().any(&is_wanted) {
                self.add_observer(ty, values, repeats);
            }
        }
    }

    /// Adds each polymorphic operation that reads one hidden value, as a function of its other arguments.
    pub(super) fn add_eliminators(&mut self) {
        for (ty, values) in self.components() {
            for side in (0..2).filter(|_| matches!(self.terms.store.node(ty), Node::ForallType(_))) {
                let mut reads = 0;
                if let Some(term) = self.partial(ty, values[side], side, &mut reads).filter(|_| reads == 1) {
                    self.push(Feature { sides: 1 << side, ..self.blank(term, Role::Observer, 4) });
                }
            }
        }
    }

    /// `call`, given the hidden value wherever its type asks for one. Its other arguments come one by one.
    fn partial(&self, ty: Expr, call: Expr, side: usize, reads: &mut u32) -> Option<Expr> {
        let (terms, store) = (self.terms, self.store());
        match store.node(ty) {
            Node::ForallType(body) => {
                let variable = terms.ranging_over(Node::AnyType);
                let (inside, call) = (store.instantiate(body, &[variable]), store.add(Node::TypeApp(call, variable)));
                Some(
                    store
                        .add(Node::TypeLam(store.abstract_over(self.partial(inside, call, side, reads)?, &[variable]))),
                )
            }
            Node::Arrow(domain, range) => {
                let mut others = Vec::new();
                let argument = self.partial_argument(domain, side, reads, &mut others)?;
                let body = self.partial(range, terms.app(call, argument), side, reads)?;
                others.into_iter().rev().try_fold(body, |body, other| {
                    Some(store.add(Node::Lam(store.type_of(other).ok()?, store.abstract_over(body, &[other]))))
                })
            }
            _ => (!self.question.is_abstract(store, ty)).then_some(call),
        }
    }

    fn partial_argument(&self, ty: Expr, side: usize, reads: &mut u32, others: &mut Vec<Expr>) -> Option<Expr> {
        if let Node::Product(first, second) = self.store().node(ty) {
            let first = self.partial_argument(first, side, reads, others)?;
            return Some(self.terms.pair(first, self.partial_argument(second, side, reads, others)?));
        }
        if ty == self.question.markers[self.marker] {
            *reads += 1;
            return Some(self.states[side]);
        }
        others.push((!self.question.is_abstract(self.store(), ty)).then(|| self.terms.variable(ty))?);
        others.last().copied()
    }

    fn add_observer(&mut self, mut ty: Expr, mut calls: [Expr; 2], repeats: bool) -> Option<()> {
        let (terms, store, marker) = (self.terms, self.store(), self.question.markers[self.marker]);
        let mut domains = Vec::new();
        while let Node::Arrow(domain, range) = store.node(ty) {
            domains.push(domain);
            ty = range;
        }
        let mut shown = Vec::new();
        self.visible_parts(ty, &mut SmallVec::new(), &mut shown);
        let unfolds = repeats && domains == [marker] && matches!(store.node(ty), Node::Sum(..)) && shown.is_empty();
        if shown.is_empty() && !unfolds {
            return None;
        }
        let mut used = Vec::new();
        for domain in domains {
            let arguments = self.observer_argument(domain, &mut used)?;
            calls = [0, 1].map(|side| terms.app(calls[side], arguments[side]));
        }
        (used.iter().filter(|&&part| part == marker).count() == 1).then_some(())?;
        for (side, call) in calls.into_iter().enumerate() {
            let state = self.states[side];
            let mut observe = |term, cost| {
                let term = terms.simplify(term, self.question.definitions);
                let known =
                    self.features.iter_mut().find(|feature| feature.term == term && feature.role == Role::Derived);
                known.into_iter().for_each(|feature| feature.role = Role::Observer);
                self.add_with_parts(Feature { sides: 1 << side, ..self.blank(term, Role::Observer, cost) });
            };
            for path in &shown {
                observe(path.iter().fold(call, |pair, &part| terms.parts(pair)[part]), 4);
            }
            if unfolds {
                let step = |argument| store.substitute(call, &[state], &[argument]);
                observe(terms.app(library::unfolding(terms, marker, ty, store.type_of(state).ok()?, step)?, state), 10);
            }
        }
        Some(())
    }

    /// The paths through pairs to the parts of a result that mention no abstract type.
    fn visible_parts(&self, ty: Expr, path: &mut SmallVec<[usize; 4]>, found: &mut Vec<SmallVec<[usize; 4]>>) {
        if !self.question.is_abstract(self.store(), ty) {
            found.extend((!has(self.store(), ty, |node| matches!(node, Node::ExistsType(_)))).then(|| path.clone()));
        } else if let Node::Product(first, second) = self.store().node(ty) {
            for (index, part) in [first, second].into_iter().enumerate() {
                path.push(index);
                self.visible_parts(part, path, found);
                path.pop();
            }
        }
    }

    /// The hidden values at the marker, and probes elsewhere. `used` gets the type of each.
    fn observer_argument(&mut self, ty: Expr, used: &mut Vec<Expr>) -> Option<[Expr; 2]> {
        if let Node::Product(first, second) = self.store().node(ty) {
            let (a, b) = (self.observer_argument(first, used)?, self.observer_argument(second, used)?);
            return Some([0, 1].map(|side| self.terms.pair(a[side], b[side])));
        }
        let nth = used.iter().filter(|&&other| other == ty).count();
        used.push(ty);
        if ty == self.question.markers[self.marker] {
            return Some(self.states);
        }
        (!self.question.is_abstract(self.store(), ty)).then(|| [self.probe(ty, nth); 2])
    }
}
