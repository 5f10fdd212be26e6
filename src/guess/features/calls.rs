//! Features that call a function.

use smallvec::SmallVec;

use super::{Feature, LEFT, RIGHT, Role, Vocabulary};
use crate::guess::library::ListType;
use crate::lang::{Expr, Node};

const MAX_CALLS_OF_ONE_FUNCTION: usize = 32;

impl Vocabulary<'_> {
    pub(super) fn add_list_functions(&mut self) {
        let lists: Vec<ListType> =
            self.recursive_types().into_iter().filter_map(|ty| ListType::of(self.store(), ty)).collect();
        let pairs = lists.iter().flat_map(|source| lists.iter().map(move |target| (source, target)));
        let maps: Vec<Expr> =
            pairs.flat_map(|(source, target)| source.maps(self.terms, target, &self.text.numerals)).collect();
        let joins: Vec<Expr> = lists.iter().flat_map(|list| list.joins(self.terms)).collect();
        self.add_calls(&maps, 5);
        // Twice, for a join of a reversed list.
        (0..2).for_each(|_| self.add_calls(&joins, 5));
    }

    /// The `nth` probe of a type.
    pub(super) fn probe(&mut self, ty: Expr, nth: usize) -> Expr {
        let store = self.store();
        if store.node(ty) == Node::UnitType {
            return store.add(Node::Unit);
        }
        self.probes.iter().copied().filter(|&probe| store.type_of(probe) == Ok(ty)).nth(nth).unwrap_or_else(|| {
            let probe = self.terms.variable(ty);
            self.probes.push(probe);
            self.push(self.blank(probe, Role::Argument, 2));
            probe
        })
    }

    /// Applies the functions, and those that the states and the free variables hold, to the features so far.
    pub(super) fn add_calls(&mut self, functions: &[Expr], cost: u32) {
        let held = self.select(|feature, ty| feature.role == Role::Part && matches!(ty, Node::Arrow(..)));
        let mut calls = Vec::new();
        for &function in &held {
            self.add_arguments_for(function);
        }
        for function in held {
            self.saturate(self.features[function].term, 1, &[function], &mut calls);
        }
        functions.iter().for_each(|&function| self.saturate(function, cost, &[], &mut calls));
        calls.sort_by_key(|call| call.cost);
        calls.into_iter().for_each(|call| self.add_with_parts(call));
    }

    fn add_arguments_for(&mut self, function: usize) {
        let store = self.store();
        let mut ty = self.features[function].ty;
        while let (Node::Arrow(domain, range), Some(_)) = (store.node(ty), &self.features[function].place) {
            if store.node(domain) != Node::BoolType {
                self.probe(domain, 0);
            }
            ty = range;
        }
    }

    /// The ways to give an argument of this type: a term, and the features in it.
    fn arguments(&self, ty: Expr) -> Vec<(Expr, SmallVec<[usize; 2]>)> {
        let store = self.store();
        let fits = |feature: &Feature| {
            let is_simple = feature.role != Role::Derived || feature.cost <= 6 && feature.rows == 1;
            feature.ty == ty
                && is_simple
                && feature.split.is_none()
                && !matches!(feature.role, Role::Comparison | Role::Product | Role::Observer)
        };
        let mut found: Vec<_> = self
            .select(|feature, _| fits(feature))
            .into_iter()
            .map(|index| (self.features[index].term, [index][..].into()))
            .collect();
        match store.node(ty) {
            Node::UnitType => found = vec![(store.add(Node::Unit), SmallVec::new())],
            Node::BoolType => found.extend([true, false].map(|truth| (store.boolean(truth), SmallVec::new()))),
            Node::IntType => found.push((store.int(0), SmallVec::new())),
            Node::Mu(_) => found.extend(ListType::of(store, ty).map(|list| (list.nil(store), SmallVec::new()))),
            Node::Product(first, second) => {
                let seconds = self.arguments(second);
                for (a, in_a) in self.arguments(first).into_iter().take(6) {
                    let pair = |(b, in_b): &(Expr, SmallVec<_>)| {
                        (self.terms.pair(a, *b), in_a.iter().chain(in_b).copied().collect())
                    };
                    found.extend(seconds.iter().take(6).map(pair));
                }
            }
            Node::Arrow(..) => {
                let named = self.question.definitions.iter().filter(|&&definition| store.type_of(definition) == Ok(ty));
                found.extend(named.map(|&definition| (definition, SmallVec::new())));
            }
            _ => {}
        }
        found
    }

    /// Gives a function all its arguments, in each way that reads one side.
    fn saturate(&self, function: Expr, cost: u32, operands: &[usize], calls: &mut Vec<Feature>) {
        let store = self.store();
        let Ok(mut ty) = store.type_of(function) else { return };
        let mut partial = vec![(function, SmallVec::<[usize; 4]>::from_slice(operands), cost)];
        let sides = |used: &[usize]| used.iter().fold(0, |sides, &index| sides | self.features[index].sides);
        while let Node::Arrow(domain, range) = store.node(ty) {
            let arguments = self.arguments(domain);
            let mut longer = Vec::new();
            for (call, used, cost) in &partial {
                for (argument, own) in &arguments {
                    let all: SmallVec<_> = used.iter().chain(own).copied().collect();
                    if sides(&all) != LEFT | RIGHT && !own.iter().any(|index| used.contains(index)) {
                        // A constant is a starting value for an accumulator, and seldom of use beside a call.
                        let is_constant = own.is_empty() && store.node(domain) != Node::UnitType && operands.is_empty();
                        longer.push((self.terms.app(*call, *argument), all, cost + 3 * u32::from(is_constant)));
                    }
                }
            }
            longer
                .sort_by_key(|(_, used, cost)| cost + used.iter().map(|&index| self.features[index].cost).sum::<u32>());
            longer.truncate(4 * MAX_CALLS_OF_ONE_FUNCTION);
            (partial, ty) = (longer, range);
        }
        let useful = partial.iter().filter(|(call, used, _)| sides(used) != 0 && !self.known.contains(call));
        calls.extend(
            useful
                .take(MAX_CALLS_OF_ONE_FUNCTION)
                .map(|(call, used, cost)| self.derive(*call, Role::Derived, *cost, used)),
        );
    }
}
