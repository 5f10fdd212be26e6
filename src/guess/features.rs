//! The terms over the two hidden values that a relation may speak of, from the simplest up.

use smallvec::SmallVec;

use super::Question;
use super::inputs::{PROBES, has, is_flat};
use super::library::{self, ListType, Text};
use super::terms::Terms;
use crate::lang::{Expr, Node, Op, Set, Store};

/// The richest vocabulary.
pub const LAST_LEVEL: u32 = 2;
const MAX_FEATURES: usize = 400;
const MAX_CALLS_OF_ONE_FUNCTION: usize = 24;

/// Bits of [`Feature::sides`].
pub const LEFT: u8 = 1;
pub const RIGHT: u8 = 2;

/// Tests, each with its outcome. A test comes after those that it needs.
pub type Guard = SmallVec<[(usize, bool); 4]>;

/// One step into a value.
#[derive(Clone, Copy)]
pub enum Step {
    First,
    Second,
    /// Into an injection or a roll of this type.
    Content(Expr),
}

/// Where a part of a hidden value lies.
#[derive(Clone)]
pub struct Place {
    pub side: usize,
    pub path: SmallVec<[Step; 4]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A part of a hidden value or of a free variable.
    Part,
    /// A part that is a `bool`, or whether a part is an `inl`.
    Switch,
    /// A comparison of integers, to split cases by.
    Comparison,
    /// A call or a calculation.
    Derived,
    /// An operation of the interface.
    Observer,
    /// Only an argument for others.
    Argument,
}

#[derive(Clone)]
pub struct Feature {
    pub term: Expr,
    /// The term, with a partial projection for each variable that a `case` binds.
    pub runnable: Expr,
    pub ty: Expr,
    pub role: Role,
    pub cost: u32,
    /// Whose hidden value it reads.
    pub sides: u8,
    /// How many values it has in one state: more than one if it mentions a probe.
    pub rows: usize,
    /// Where its values lie among those of a state.
    pub offset: usize,
    /// The cases in which it makes sense.
    pub needs: Guard,
    pub place: Option<Place>,
    /// For a test of a sum: the sum, and the variables for its two contents.
    pub split: Option<(Expr, [Expr; 2])>,
}

/// The features of one abstract type. It only grows, so their indices stay valid.
pub struct Vocabulary<'a> {
    terms: &'a Terms<'a>,
    question: &'a Question<'a>,
    text: &'a Text,
    marker: usize,
    /// The variables for the left and the right hidden value.
    pub states: [Expr; 2],
    /// The variables that a relation quantifies over.
    pub probes: Vec<Expr>,
    pub features: Vec<Feature>,
    /// How many values a state has in all.
    pub width: usize,
    known: Set<Expr>,
    /// The variables for the contents of sums, and the projections that compute them.
    contents: (Vec<Expr>, Vec<Expr>),
}

impl<'a> Vocabulary<'a> {
    pub fn new(terms: &'a Terms, question: &'a Question, text: &'a Text, marker: usize) -> Self {
        let (left, right) = question.hidden[marker];
        let states = [left, right].map(|ty| terms.variable(ty));
        let (probes, features, width, known, contents) = Default::default();
        Vocabulary { terms, question, text, marker, states, probes, features, width, known, contents }
    }

    fn store(&self) -> &'a Store {
        self.terms.store
    }

    /// Adds the features of a level; the levels come in order.
    pub fn grow(&mut self, level: u32) {
        let (store, (left, right)) = (self.store(), self.question.hidden[self.marker]);
        let is_flat = is_flat(store, left) && is_flat(store, right);
        let own = || library::own_functions(store, self.question, self.text, [left, right]);
        match level {
            0 => {
                let own = if is_flat { Vec::new() } else { own() };
                self.add_roots();
                self.add_observers(|term| !is_flat || has(store, term, |node| matches!(node, Node::Fix(..))), false);
                self.add_calls(&own, 3);
            }
            1 => {
                let own = own();
                self.add_calls(&own, 3);
                self.add_observers(|_| true, true);
                let measures: Vec<Expr> =
                    self.recursive_types().into_iter().flat_map(|ty| library::measures(self.terms, ty)).collect();
                self.add_calls(&measures, 5);
                self.add_products();
                self.open_recursive_parts();
            }
            _ => {
                self.add_quotients();
                self.add_comparisons();
                self.add_list_functions();
            }
        }
    }

    fn blank(&self, term: Expr, role: Role, cost: u32) -> Feature {
        let (needs, place, split) = Default::default();
        Feature { term, runnable: term, ty: term, role, cost, sides: 0, rows: 1, offset: 0, needs, place, split }
    }

    /// A feature that is computed from others.
    fn derive(&self, term: Expr, role: Role, cost: u32, operands: &[usize]) -> Feature {
        let mut feature = self.blank(term, role, cost);
        for operand in operands.iter().map(|&operand| &self.features[operand]) {
            feature.cost += operand.cost;
            feature.sides |= operand.sides;
            feature.needs.extend(operand.needs.iter().copied());
        }
        feature.needs.sort_unstable();
        feature.needs.dedup();
        feature
    }

    fn push(&mut self, mut feature: Feature) -> Option<usize> {
        let store = self.store();
        feature.ty = store.type_of(feature.term).ok()?;
        if self.features.len() >= MAX_FEATURES || !self.known.insert(feature.term) {
            return None;
        }
        feature.runnable = store.substitute(feature.term, &self.contents.0, &self.contents.1);
        feature.rows = if self.probes.iter().any(|&probe| store.contains(feature.term, probe)) { PROBES } else { 1 };
        feature.offset = self.width;
        self.width += feature.rows;
        if feature.role == Role::Part && store.node(feature.ty) == Node::BoolType {
            feature.role = Role::Switch;
        }
        self.features.push(feature);
        Some(self.features.len() - 1)
    }

    fn add_roots(&mut self) {
        let store = self.store();
        for side in 0..2 {
            let place = Some(Place { side, path: SmallVec::new() });
            self.add_with_parts(Feature { sides: 1 << side, place, ..self.blank(self.states[side], Role::Part, 1) });
        }
        for variable in self.question.variables(store).into_iter().filter(|&variable| store.is_value(variable)) {
            // Two variables that are only related are equal in the tests, so each is kept to its own side.
            let side_of = |&hyp: &Expr| match store.node(hyp) {
                Node::V(_, ty, left, right) if left != right && !store.is_ground(ty) => {
                    [(left, LEFT), (right, RIGHT)].into_iter().find(|&(term, _)| store.contains(term, variable))
                }
                _ => None,
            };
            let sides = self.question.hyps.iter().find_map(side_of).map_or(0, |(_, sides)| sides);
            self.add_with_parts(Feature { sides, ..self.blank(variable, Role::Part, 2) });
        }
    }

    fn part(&self, whole: &Feature, term: Expr, step: Step) -> Feature {
        let mut part = Feature { term, ..whole.clone() };
        part.place.iter_mut().for_each(|place| place.path.push(step));
        part
    }

    fn add_with_parts(&mut self, feature: Feature) {
        let Some(index) = self.push(feature) else { return };
        let whole = self.features[index].clone();
        match self.store().node(whole.ty) {
            Node::Product(..) => {
                for (term, step) in self.terms.parts(whole.term).into_iter().zip([Step::First, Step::Second]) {
                    self.add_with_parts(self.part(&whole, term, step));
                }
            }
            Node::Sum(left, right) if whole.role == Role::Part => self.add_cases(&whole, [left, right]),
            _ => {}
        }
    }

    fn add_cases(&mut self, sum: &Feature, types: [Expr; 2]) {
        let (terms, store) = (self.terms, self.store());
        let contents = types.map(|ty| terms.variable(ty));
        let term = terms.case(sum.term, contents, [true, false].map(|truth| store.boolean(truth)));
        let test = Feature { term, role: Role::Switch, place: None, split: Some((sum.term, contents)), ..sum.clone() };
        let Some(test) = self.push(test) else { return };
        for arm in (0..2).filter(|&arm| store.node(types[arm]) != Node::UnitType) {
            let arms =
                [0, 1].map(|other| if other == arm { contents[arm] } else { store.add(Node::Diverge(types[arm])) });
            self.contents.0.push(contents[arm]);
            self.contents.1.push(terms.case(sum.runnable, contents, arms));
            let mut content = self.part(sum, contents[arm], Step::Content(sum.ty));
            content.needs.push((test, arm == 0));
            self.add_with_parts(content);
        }
    }

    fn select(&self, is_wanted: impl Fn(&Feature, Node) -> bool) -> Vec<usize> {
        (0..self.features.len())
            .filter(|&index| is_wanted(&self.features[index], self.store().node(self.features[index].ty)))
            .collect()
    }

    fn recursive_parts(&self) -> Vec<usize> {
        self.select(|feature, ty| feature.place.is_some() && matches!(ty, Node::Mu(_)))
    }

    fn recursive_types(&self) -> Vec<Expr> {
        let mut seen = Set::default();
        self.recursive_parts().into_iter().map(|part| self.features[part].ty).filter(|&ty| seen.insert(ty)).collect()
    }

    fn integer_parts(&self) -> Vec<usize> {
        let mut parts = self.select(|feature, ty| feature.role == Role::Part && ty == Node::IntType);
        parts.truncate(6);
        parts
    }

    /// Looks at the first constructor of each list or tree.
    fn open_recursive_parts(&mut self) {
        for index in self.recursive_parts() {
            let whole = &self.features[index];
            let inside = self.part(whole, self.store().add(Node::Unroll(whole.term)), Step::Content(whole.ty));
            self.add_with_parts(Feature { cost: inside.cost + 1, ..inside });
        }
    }

    fn add_products(&mut self) {
        let parts = self.integer_parts();
        for (position, &a) in parts.iter().enumerate() {
            for &b in &parts[position..] {
                let term = self.terms.prim(Op::Mul, self.features[a].term, self.features[b].term);
                self.push(self.derive(term, Role::Derived, 3, &[a, b]));
            }
        }
    }

    fn add_quotients(&mut self) {
        let store = self.store();
        let parts = self.integer_parts();
        for &part in &parts {
            let variables = parts.iter().filter(|&&other| other != part && self.features[other].place.is_none());
            let mut divisors: Vec<Expr> = variables.map(|&other| self.features[other].term).collect();
            divisors.extend(self.text.divisors.iter().map(|&divisor| store.int(divisor)));
            for divisor in divisors {
                let term = self.terms.prim(Op::Mod, self.features[part].term, divisor);
                self.push(self.derive(term, Role::Derived, 3, &[part]));
            }
        }
    }

    fn add_comparisons(&mut self) {
        let (terms, store, parts) = (self.terms, self.store(), self.integer_parts());
        for (position, &a) in parts.iter().enumerate() {
            let term = self.features[a].term;
            for op in [Op::Lt, Op::Eq, Op::Le] {
                for &numeral in self.text.numerals.iter().take(5) {
                    self.push(self.derive(terms.prim(op, term, store.int(numeral)), Role::Comparison, 1, &[a]));
                }
                for &b in &parts[position + 1..] {
                    self.push(self.derive(terms.prim(op, term, self.features[b].term), Role::Comparison, 1, &[a, b]));
                }
            }
            if self.text.divisors.contains(&2) {
                let is_even = terms.prim(Op::Eq, terms.prim(Op::Mod, term, store.int(2)), store.int(0));
                self.push(self.derive(is_even, Role::Comparison, 1, &[a]));
            }
        }
    }

    fn add_list_functions(&mut self) {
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
    fn probe(&mut self, ty: Expr, nth: usize) -> Expr {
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
    fn add_calls(&mut self, functions: &[Expr], cost: u32) {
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
                && !matches!(feature.role, Role::Comparison | Role::Observer)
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
        let mut partial = vec![(function, SmallVec::<[usize; 4]>::from_slice(operands))];
        let sides = |used: &[usize]| used.iter().fold(0, |sides, &index| sides | self.features[index].sides);
        while let Node::Arrow(domain, range) = store.node(ty) {
            let arguments = self.arguments(domain);
            let mut longer = Vec::new();
            for (call, used) in &partial {
                for (argument, own) in &arguments {
                    let all: SmallVec<_> = used.iter().chain(own).copied().collect();
                    if sides(&all) != LEFT | RIGHT && !own.iter().any(|index| used.contains(index)) {
                        longer.push((self.terms.app(*call, *argument), all));
                    }
                }
            }
            longer.sort_by_key(|(_, used)| used.iter().map(|&index| self.features[index].cost).sum::<u32>());
            longer.truncate(4 * MAX_CALLS_OF_ONE_FUNCTION);
            (partial, ty) = (longer, range);
        }
        let useful = partial.iter().filter(|(call, used)| sides(used) != 0 && !self.known.contains(call));
        calls.extend(
            useful.take(MAX_CALLS_OF_ONE_FUNCTION).map(|(call, used)| self.derive(*call, Role::Derived, cost, used)),
        );
    }

    /// Adds the operations that read one hidden value; with `repeats`, also the unfoldings of those that return more.
    fn add_observers(&mut self, is_wanted: impl Fn(Expr) -> bool, repeats: bool) {
        let (terms, store) = (self.terms, self.store());
        let mut pending: Vec<_> =
            self.question.interface.iter().rev().map(|&(ty, left, right)| (ty, [left, right])).collect();
        while let Some((ty, values)) = pending.pop() {
            match store.node(ty) {
                Node::Product(first, second) => {
                    let [[a1, b1], [a2, b2]] = values.map(|value| terms.parts(value));
                    pending.extend([(second, [b1, b2]), (first, [a1, a2])]);
                }
                Node::Arrow(..) if values.into_iter().any(&is_wanted) => {
                    self.add_observer(ty, values, repeats);
                }
                _ => {}
            }
        }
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
