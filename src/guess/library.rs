//! The functions that a relation may call: those of the programs, and folds made for the representations.

use super::Question;
use super::terms::Terms;
use crate::lang::{Expr, Node, Op, Store};

/// What the text of the two implementations offers.
#[derive(Default)]
pub struct Text {
    /// Each numeral, and 0.
    pub numerals: Vec<i64>,
    /// The numerals that it divides by.
    pub divisors: Vec<i64>,
    /// The locally closed recursive functions.
    pub recursive: Vec<Expr>,
    /// Whether it makes packages, all of which hide the types of the question.
    pub repacks: bool,
}

const MAX_NUMERALS: usize = 12;
const MAX_NUMERAL: u64 = 1 << 22;

fn note<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}

impl Text {
    pub fn of(store: &Store, question: &Question) -> Text {
        let mut text = Text { numerals: vec![0], ..Text::default() };
        let mut is_uniform = question.hidden.len() == 1;
        let small = |expr| match store.node(expr) {
            Node::Int(numeral) if numeral.unsigned_abs() < MAX_NUMERAL => Some(numeral),
            _ => None,
        };
        for &(_, left, right) in &question.interface {
            for (side, term) in [left, right].into_iter().enumerate() {
                store.walk(term, |part| {
                    match store.node(part) {
                        Node::Int(_) => small(part).into_iter().for_each(|numeral| note(&mut text.numerals, numeral)),
                        Node::Prim(Op::Sub, zero, operand) if small(zero) == Some(0) => {
                            small(operand).into_iter().for_each(|numeral| note(&mut text.numerals, -numeral));
                        }
                        Node::Prim(Op::Div | Op::Mod, _, divisor) => {
                            small(divisor).into_iter().filter(|&n| n > 1).for_each(|n| note(&mut text.divisors, n));
                        }
                        Node::Fix(..) if store.loose(part) == 0 => note(&mut text.recursive, part),
                        Node::Pack(hidden, ..) => {
                            text.repacks = true;
                            is_uniform &= question.hidden.iter().all(|&(left, right)| hidden == [left, right][side]);
                        }
                        _ => {}
                    }
                    true
                });
            }
        }
        text.repacks &= is_uniform;
        text.numerals.truncate(MAX_NUMERALS);
        text.divisors.truncate(MAX_NUMERALS / 2);
        text
    }
}

/// The definitions and inner recursive functions, the polymorphic ones at the types inside the representations.
pub fn own_functions(store: &Store, question: &Question, text: &Text, types: [Expr; 2]) -> Vec<Expr> {
    let mut parts = Vec::new();
    for ty in types {
        store.walk(ty, |part| {
            if store.loose(part) == 0 && store.node(part) != Node::UnitType {
                note(&mut parts, part);
            }
            store.name_of(part).is_none()
        });
    }
    parts.sort_by_key(|&part| store.height(part));
    parts.truncate(6);
    let mut functions = Vec::new();
    let mut pending: Vec<(Expr, u32)> =
        question.definitions.iter().chain(&text.recursive).map(|&term| (term, 0)).rev().collect();
    while let Some((term, instances)) = pending.pop() {
        match store.type_of(term).map(|ty| store.node(ty)) {
            Ok(Node::Arrow(..)) => note(&mut functions, term),
            Ok(Node::ForallType(_)) if instances < 2 => {
                pending.extend(parts.iter().rev().map(|&part| (store.add(Node::TypeApp(term, part)), instances + 1)));
            }
            _ => {}
        }
    }
    functions
}

/// For a recursive type: the number of its nodes that have a child, and the sum of its integers.
pub fn measures(terms: &Terms, ty: Expr) -> Vec<Expr> {
    let store = terms.store;
    let Some(inside) = store.unfold_mu(ty) else { return Vec::new() };
    let int = store.add(Node::IntType);
    let kinds = [false, true].into_iter().filter(|&sums| !sums || store.contains(ty, int));
    let measure = |sums| {
        terms.fix(ty, int, |function, argument| {
            Some(Measure { terms, whole: ty, function, sums }.of_node(inside, store.add(Node::Unroll(argument))))
        })
    };
    kinds.filter_map(measure).collect()
}

struct Measure<'a> {
    terms: &'a Terms<'a>,
    whole: Expr,
    function: Expr,
    sums: bool,
}

impl Measure<'_> {
    fn of_node(&self, ty: Expr, term: Expr) -> Expr {
        let store = self.terms.store;
        if let Node::Sum(left, right) = store.node(ty) {
            let contents = [left, right].map(|part| self.terms.variable(part));
            return self.terms.case(
                term,
                contents,
                [self.of_node(left, contents[0]), self.of_node(right, contents[1])],
            );
        }
        let mut summands = Vec::new();
        self.collect(ty, term, &mut summands);
        if !self.sums && !summands.is_empty() {
            summands.insert(0, store.int(1));
        }
        summands.into_iter().reduce(|a, b| self.terms.prim(Op::Add, a, b)).unwrap_or_else(|| store.int(0))
    }

    fn collect(&self, ty: Expr, term: Expr, summands: &mut Vec<Expr>) {
        match self.terms.store.node(ty) {
            _ if ty == self.whole => summands.push(self.terms.app(self.function, term)),
            Node::IntType if self.sums => summands.push(term),
            Node::Product(first, second) => {
                let [a, b] = self.terms.parts(term);
                self.collect(first, a, summands);
                self.collect(second, b, summands);
            }
            _ => {}
        }
    }
}

/// `μl. unit + element × l`, with either operator perhaps turned round.
#[derive(Clone, Copy)]
pub struct ListType {
    pub ty: Expr,
    pub element: Expr,
    /// The sum inside the `roll`, and the type of a cell.
    inside: Expr,
    cell: Expr,
    nil_first: bool,
    head_first: bool,
}

impl ListType {
    pub fn of(store: &Store, ty: Expr) -> Option<ListType> {
        let inside = store.unfold_mu(ty)?;
        let Node::Sum(left, right) = store.node(inside) else { return None };
        let nil_first = store.node(left) == Node::UnitType;
        let (nil, cell) = if nil_first { (left, right) } else { (right, left) };
        let Node::Product(first, second) = store.node(cell) else { return None };
        let head_first = second == ty;
        let (element, tail) = if head_first { (first, second) } else { (second, first) };
        let fits = store.node(nil) == Node::UnitType && tail == ty && !store.contains(element, ty);
        fits.then_some(ListType { ty, element, inside, cell, nil_first, head_first })
    }

    fn make(&self, store: &Store, is_nil: bool, content: Expr) -> Expr {
        let inject = if is_nil == self.nil_first { Node::Inl } else { Node::Inr };
        store.add(Node::Roll(self.ty, store.add(inject(self.inside, content))))
    }

    pub fn nil(&self, store: &Store) -> Expr {
        self.make(store, true, store.add(Node::Unit))
    }

    fn cons(&self, terms: &Terms, head: Expr, tail: Expr) -> Expr {
        self.make(terms.store, false, if self.head_first { terms.pair(head, tail) } else { terms.pair(tail, head) })
    }

    fn cases(&self, terms: &Terms, list: Expr, on_nil: Expr, on_cons: impl FnOnce(Expr, Expr) -> Expr) -> Expr {
        let (nil, cell) = (terms.variable(terms.store.add(Node::UnitType)), terms.variable(self.cell));
        let [first, second] = terms.parts(cell);
        let on_cons = if self.head_first { on_cons(first, second) } else { on_cons(second, first) };
        let subject = terms.store.add(Node::Unroll(list));
        match self.nil_first {
            true => terms.case(subject, [nil, cell], [on_nil, on_cons]),
            false => terms.case(subject, [cell, nil], [on_cons, on_nil]),
        }
    }

    /// The function that puts `empty` for the end of a list, and `insert(head, result for the tail)` for a cell.
    pub fn fold(&self, terms: &Terms, empty: Expr, insert: impl FnOnce(Expr, Expr) -> Option<Expr>) -> Option<Expr> {
        let range = terms.store.type_of(empty).ok()?;
        let placeholders = [self.element, range].map(|ty| terms.variable(ty));
        let step = insert(placeholders[0], placeholders[1])?;
        terms.fix(self.ty, range, |function, list| {
            Some(self.cases(terms, list, empty, |head, tail| {
                terms.store.substitute(step, &placeholders, &[head, terms.app(function, tail)])
            }))
        })
    }

    /// The functions into `target` that change each element in one simple way.
    pub fn maps(&self, terms: &Terms, target: &ListType, numerals: &[i64]) -> Vec<Expr> {
        let store = terms.store;
        let head = terms.variable(self.element);
        let mut images = if self.ty == target.ty { Vec::new() } else { vec![head] };
        match store.node(self.element) {
            Node::IntType => {
                images.push(terms.prim(Op::Sub, store.int(0), head));
                let positive = numerals.iter().filter(|&&numeral| numeral > 0).take(3);
                images.extend(positive.clone().map(|&numeral| terms.prim(Op::Add, head, store.int(numeral))));
                images
                    .extend(positive.filter(|&&numeral| numeral > 1).map(|&n| terms.prim(Op::Mul, store.int(n), head)));
            }
            Node::BoolType => images.extend([terms.not(head), terms.branch(head, store.int(1), store.int(0))]),
            Node::Product(..) => {
                let [first, second] = terms.parts(head);
                images.extend([first, second, terms.pair(second, first)]);
            }
            _ => {}
        }
        images.retain(|&image| store.type_of(image) == Ok(target.element));
        let map = |image| {
            let insert = |first, rest| Some(target.cons(terms, store.substitute(image, &[head], &[first]), rest));
            self.fold(terms, target.nil(store), insert)
        };
        let mut maps: Vec<Expr> = images.into_iter().filter_map(map).collect();
        if store.node(self.element) == Node::IntType && self.element == target.element {
            // A shift or a factor that the other side has yet to apply.
            let pending = terms.variable(self.element);
            let bodies = [Op::Add, Op::Sub, Op::Mul].into_iter().filter_map(|op| map(terms.prim(op, head, pending)));
            maps.extend(bodies.map(|body| store.add(Node::Lam(self.element, store.abstract_over(body, &[pending])))));
        }
        maps
    }

    /// `append`, and the function that appends a reversed list.
    pub fn joins(&self, terms: &Terms) -> Vec<Expr> {
        let range = terms.store.add(Node::Arrow(self.ty, self.ty));
        let join = |reverses: bool| {
            terms.fix(self.ty, range, |function, list| {
                Some(terms.lambda(self.ty, |end| {
                    self.cases(terms, list, end, |head, tail| match reverses {
                        true => terms.app(terms.app(function, tail), self.cons(terms, head, end)),
                        false => self.cons(terms, head, terms.app(terms.app(function, tail), end)),
                    })
                }))
            })
        };
        [false, true].into_iter().filter_map(join).collect()
    }
}

/// Given `step : state → shape[state/marker]`, the function that repeats it on each state that comes out, and so lists
/// all that `step` can show. `None` unless `shape` is made of sums and products.
pub fn unfolding(
    terms: &Terms,
    marker: Expr,
    shape: Expr,
    state: Expr,
    step: impl FnOnce(Expr) -> Expr,
) -> Option<Expr> {
    let store = terms.store;
    let tree = store.add(Node::Mu(store.abstract_over(shape, &[marker])));
    terms.fix(state, tree, |function, argument| {
        let mapped = Unfolding { terms, marker, state, tree, function }.map(shape, step(argument))?;
        Some(store.add(Node::Roll(tree, mapped)))
    })
}

struct Unfolding<'a> {
    terms: &'a Terms<'a>,
    marker: Expr,
    state: Expr,
    tree: Expr,
    function: Expr,
}

impl Unfolding<'_> {
    /// Of the terms that it is given, only the first, a sum, does any work.
    fn map(&self, shape: Expr, term: Expr) -> Option<Expr> {
        let (terms, store) = (self.terms, self.terms.store);
        let at = |ty, content| store.substitute(ty, &[self.marker], &[content]);
        match store.node(shape) {
            _ if shape == self.marker => Some(terms.app(self.function, term)),
            _ if !store.contains(shape, self.marker) => Some(term),
            Node::Product(first, second) => {
                let [a, b] = terms.parts(term);
                Some(terms.pair(self.map(first, a)?, self.map(second, b)?))
            }
            Node::Sum(left, right) => {
                let (contents, sum) =
                    ([left, right].map(|part| terms.variable(at(part, self.state))), at(shape, self.tree));
                let arms =
                    [Node::Inl(sum, self.map(left, contents[0])?), Node::Inr(sum, self.map(right, contents[1])?)];
                Some(terms.case(term, contents, arms.map(|arm| store.add(arm))))
            }
            _ => None,
        }
    }
}
