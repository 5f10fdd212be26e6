//! The terms over the two hidden values that a relation may speak of, from the simplest up.

mod calls;
mod observers;

use smallvec::SmallVec;

use super::Question;
use super::inputs::{PROBES, has, is_flat};
use super::library::{self, Text};
use super::terms::Terms;
use crate::lang::{Expr, Node, Op, Set, Store};

/// The richest vocabulary.
pub const LAST_LEVEL: u32 = 2;
const MAX_FEATURES: usize = 400;
/// The greatest divisor whose remainders each get a case.
const MAX_RESIDUES: i64 = 6;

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
    /// A product of two parts. Only an equation about it is within reach of a proof.
    Product,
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
                if [left, right].into_iter().any(|ty| has(store, ty, |node| matches!(node, Node::ForallType(_)))) {
                    self.add_eliminators();
                }
            }
            1 => {
                let own = own();
                self.add_calls(&own, 3);
                self.add_observers(|_| true, true);
                self.add_rebuilders();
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
                self.add_eliminators();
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
        if matches!(store.node(feature.term), Node::TypeLam(_)) {
            // A closure would read a free variable only when it is called, by which time that holds another state.
            let state = self.states[usize::from(feature.sides == RIGHT)];
            let closed = store.add(Node::Lam(store.type_of(state).ok()?, store.abstract_over(feature.term, &[state])));
            feature.runnable = self.terms.app(closed, state);
        }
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
                self.push(self.derive(term, Role::Product, 3, &[a, b]));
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
            for &divisor in self.text.divisors.iter().filter(|&&divisor| divisor <= MAX_RESIDUES) {
                for residue in 0..if divisor == 2 { 1 } else { divisor } {
                    let test = terms.prim(Op::Eq, terms.prim(Op::Mod, term, store.int(divisor)), store.int(residue));
                    self.push(self.derive(test, Role::Comparison, 1, &[a]));
                }
            }
        }
    }
}
