//! Conditional equations between terms, and the flat formulas that state them.

use super::term::{Symbol, Term, hole, hole_index, variable_type};
use crate::lang::{Expr, Node, Store};

/// A term to find equals for, where each condition is a term with the value that it must have.
/// Holes are numbered in the order in which they occur, the term's first.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Pattern {
    pub term: Term,
    pub conditions: Vec<(Term, Term)>,
}

impl Pattern {
    /// The type of each hole.
    pub fn hole_types(&self) -> Vec<Expr> {
        let mut types = Vec::new();
        let terms = [&self.term].into_iter().chain(self.conditions.iter().flat_map(|(term, value)| [term, value]));
        for (index, ty) in terms.flat_map(Term::holes) {
            if index == types.len() {
                types.push(ty);
            }
        }
        types
    }
}

/// If the conditions hold and `left` terminates, then `right` gives the same value.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Law {
    pub conditions: Vec<(Term, Term)>,
    pub left: Term,
    pub right: Term,
    /// Whether `left` terminates if `right` does.
    pub is_reversible: bool,
}

impl Law {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        [&self.left, &self.right].into_iter().chain(self.conditions.iter().flat_map(|(term, value)| [term, value]))
    }

    /// A guess at how hard it is to prove.
    pub fn weight(&self) -> u32 {
        // Arithmetic is nearly free.
        let weight = |term: &Term| {
            let in_calls: u32 = term.outermost_calls().into_iter().map(Term::size).sum();
            in_calls + 2 * term.calls() + (term.size() - in_calls).min(3)
        };
        self.terms().map(weight).sum()
    }

    pub fn hole_count(&self) -> usize {
        self.terms().flat_map(Term::holes).map(|(index, _)| index + 1).max().unwrap_or(0)
    }

    /// Whether the right side has more calls, or as many and more of them in its first arguments.
    pub fn is_better_reversed(&self) -> bool {
        let key = |term: &Term| (term.calls(), term.args.iter().map(Term::calls).collect::<Vec<_>>());
        self.right.symbol.is_call() && key(&self.right) > key(&self.left)
    }

    /// Whether `other` says the same, but for the names of holes and for arithmetic conditions; or
    /// whether it only takes the same term to something more complex.
    pub fn covers(&self, other: &Law) -> bool {
        let calls = |law: &Law| law.conditions.iter().filter(|(term, _)| term.symbol.is_call()).count();
        let sides = |left: &Term, right: &Term| {
            let mut seen = Vec::new();
            let mut rename = |part: &Term| {
                let Symbol::Hole(index, ty) = part.symbol else { return None };
                seen.push(index);
                Some(Term::leaf(Symbol::Hole(seen.iter().position(|&other| other == index)? as u32, ty)))
            };
            [left.map(&mut rename), right.map(&mut rename)]
        };
        let (own, forward) = (sides(&self.left, &self.right), sides(&other.left, &other.right));
        let is_detour = own[0] == forward[0] && self.right.calls() < self.left.calls().min(other.right.calls());
        calls(self) == calls(other) && (is_detour || own == forward)
    }

    /// Whether it only moves the arguments of one call around.
    pub fn is_permutation(&self) -> bool {
        self.left.symbol == self.right.symbol && self.left.size() == self.right.size()
    }

    pub fn reversed(&self) -> Law {
        Law { left: self.right.clone(), right: self.left.clone(), ..self.clone() }
    }

    /// The law as `∀ variables. facts and conditions ⇒ conclusion`. A call on the right is among the facts if it is
    /// total, and is otherwise left in the conclusion.
    pub fn statement(&self, store: &Store, is_total: &dyn Fn(Symbol) -> bool) -> Statement {
        let first = self.hole_count();
        let mut flat = Flattener { store, first, named: Vec::new(), results: Vec::new(), premises: Vec::new() };
        let left = flat.value(&self.left, &|_| true);
        for (term, value) in &self.conditions {
            let value = flat.value(value, &|_| true);
            flat.require(term, value);
        }
        let right = flat.value(&self.right, is_total);
        let conclusion = match store.is_value(right) {
            true => store.add(Node::Equal(left, right)),
            false => store.evals(right, left),
        };
        let body = store.implies(&flat.premises, conclusion);
        let totality = |function| match store.node(variable_type(store, function)?) {
            Node::Arrow(argument, result) if is_total(Symbol::Apply(result)) => {
                let halts = Node::Halts(store.add(Node::App(function, store.add(Node::Bound(0)))));
                Some(store.add(Node::Forall(store.add(Node::ValueOf(argument)), store.add(halts))))
            }
            _ => None,
        };
        let body =
            store.implies(&store.free_variables(body).into_iter().filter_map(totality).collect::<Vec<_>>(), body);
        let mut variables = store.free_variables(body);
        variables.sort_by_key(|&variable| variable_type(store, variable).is_some());
        let witness = |&variable: &Expr| match hole_index(store, variable).zip(variable_type(store, variable)) {
            Some((index, _)) if index >= first => Witness::Value(flat.named[index - first].clone()),
            Some((index, ty)) => Witness::Value(Term::leaf(Symbol::Hole(index as u32, ty))),
            None => Witness::Type(variable),
        };
        Statement { formula: store.forall(&variables, body), witnesses: variables.iter().map(witness).collect() }
    }
}

/// What to put for a quantified variable.
#[derive(Clone, Debug)]
pub enum Witness {
    Type(Expr),
    /// The value of this term.
    Value(Term),
}

/// A formula that states a law, and a witness for each of its quantifiers, in terms of the law's holes.
#[derive(Clone, Debug)]
pub struct Statement {
    pub formula: Expr,
    pub witnesses: Vec<Witness>,
}

struct Flattener<'a> {
    store: &'a Store,
    /// The hole for the first result, and the term that each result comes from.
    first: usize,
    named: Vec<Term>,
    /// The calls that are among the facts.
    results: Vec<(Expr, Expr)>,
    premises: Vec<Expr>,
}

impl Flattener<'_> {
    /// The term, with each call that `may_name` accepts replaced by a name for its result.
    fn value(&mut self, term: &Term, may_name: &dyn Fn(Symbol) -> bool) -> Expr {
        let (expr, has_values) = self.root(term, may_name);
        if !term.symbol.is_call() {
            return expr;
        }
        if let Some(&(_, result)) = self.results.iter().find(|(call, _)| *call == expr) {
            return result;
        }
        if !has_values || !may_name(term.symbol) {
            return expr;
        }
        let result = hole(self.store, self.first + self.named.len(), term.symbol.result_type(self.store));
        self.named.push(term.clone());
        self.record(expr, result);
        result
    }

    /// The term with its arguments flattened, and whether they are all values.
    fn root(&mut self, term: &Term, may_name: &dyn Fn(Symbol) -> bool) -> (Expr, bool) {
        let args: Vec<_> = term.args.iter().map(|arg| self.value(arg, may_name)).collect();
        (term.symbol.build(self.store, &args), args.iter().all(|&arg| self.store.is_value(arg)))
    }

    fn record(&mut self, call: Expr, result: Expr) {
        self.results.push((call, result));
        self.premises.push(self.store.evals(call, result));
    }

    fn require(&mut self, term: &Term, value: Expr) {
        let (expr, _) = self.root(term, &|_| true);
        if term.symbol.is_call() {
            self.record(expr, value);
        } else {
            self.premises.push(self.store.add(Node::Equal(expr, value)));
        }
    }
}
