//! The equalities that polynomial arithmetic adds to a graph. Sums are solved, not rewritten.

use egg::Id;

use super::graph::{Graph, Premises};
use super::term::{Symbol, hole};
use crate::lang::{Expr, Integer, Map, Node, Op, Poly, Store};

/// Polynomials that are taller than this are neither multiplied nor substituted, so that none explodes.
const MAX_HEIGHT: u32 = 9;
/// The oldest sums alone are solved.
const MAX_SUMS: usize = 80;

/// A class as a polynomial in the classes that are not solved for, and the nodes whose equations that took.
#[derive(Clone)]
struct Form {
    value: Expr,
    equations: Vec<Id>,
}

struct Solver<'a> {
    store: &'a Store,
    graph: &'a Graph,
    classes: Vec<Id>,
    forms: Map<Id, Form>,
}

/// Merges the classes that have one polynomial, and decides the comparisons that polynomials do.
pub fn solve(store: &Store, graph: &mut Graph) {
    let operation = |&id: &Id| if let Symbol::Prim(op) = graph.symbol(id) { Some((id, op)) } else { None };
    let (comparisons, sums): (Vec<_>, Vec<_>) =
        graph.nodes().iter().filter_map(operation).partition(|(_, op)| op.is_comparison());
    if comparisons.is_empty() && sums.is_empty() {
        return;
    }
    let mut solver = Solver { store, graph, classes: Vec::new(), forms: Map::default() };
    let numerals = graph.nodes().iter().copied().filter(|&id| matches!(graph.symbol(id), Symbol::Int(_)));
    let absurdity =
        numerals.chain(sums.into_iter().take(MAX_SUMS).map(|(id, _)| id)).find_map(|node| solver.equate(node).err());
    let mut results: Vec<_> = comparisons.into_iter().map(|(node, _)| (node, solver.compute(node))).collect();
    results.extend(solver.classes.iter().map(|class| (*class, solver.forms[class].clone())));
    let absurdity = absurdity.map(|equations| solver.premises(&equations));
    let mut first = Map::<Expr, &(Id, Form)>::default();
    let unions: Vec<_> = (results.iter())
        .filter_map(|result @ (id, form)| match (store.node(form.value), *first.entry(form.value).or_insert(result)) {
            (Node::Bool(truth), _) => Some((*id, Err(truth), solver.premises(&form.equations))),
            (_, (other, _)) if graph.are_equal(*other, *id) => None,
            (_, (other, its)) => Some((*id, Ok(*other), solver.premises(&joined(form, its)))),
        })
        .collect();
    graph.absurdity = graph.absurdity.take().or(absurdity);
    for (id, other, premises) in unions {
        let other = other.unwrap_or_else(|truth| graph.add(Symbol::boolean(store, truth), Default::default()));
        graph.union(id, other, premises, None);
    }
}

fn joined(a: &Form, b: &Form) -> Vec<Id> {
    let mut equations = [&a.equations[..], &b.equations].concat();
    equations.sort_unstable();
    equations.dedup();
    equations
}

impl Solver<'_> {
    fn form(&mut self, id: Id) -> Form {
        let class = self.graph.find(id);
        let unsolved = || {
            self.classes.push(class);
            Form { value: hole(self.store, class.into(), self.store.add(Node::IntType)), equations: Vec::new() }
        };
        self.forms.entry(class).or_insert_with(unsolved).clone()
    }

    /// What a numeral or an operator comes to.
    fn compute(&mut self, node: Id) -> Form {
        let operands: Vec<_> = self.graph.args(node).iter().map(|&arg| self.form(arg)).collect();
        let values: Vec<_> = operands.iter().map(|operand| operand.value).collect();
        let own = Form { value: self.graph.symbol(node).build(self.store, &values), equations: vec![node] };
        operands.iter().fold(own, |own, operand| Form { equations: joined(&own, operand), ..own })
    }

    /// Uses that a node equals its class. The error is a set of equations that has no solution.
    fn equate(&mut self, node: Id) -> Result<(), Vec<Id>> {
        let graph = self.graph;
        let height: u32 = graph.args(node).iter().map(|&arg| self.store.height(self.form(arg).value)).sum();
        if graph.symbol(node) == Symbol::Prim(Op::Mul) && height > MAX_HEIGHT {
            return Ok(());
        }
        let (store, computed, class) = (self.store, self.compute(node), self.form(node));
        let equations = joined(&computed, &class);
        let zero = Poly::of(store, class.value).minus(store, &Poly::of(store, computed.value));
        if let Some(constant) = zero.as_constant() {
            return if constant.is_zero() { Ok(()) } else { Err(equations) };
        }
        let occurrences =
            |atom| zero.terms().iter().flat_map(|(it, _)| it).filter(|&&it| store.contains(it, atom)).count();
        let solvable = zero.terms().iter().filter_map(|(monomial, coefficient)| {
            let &[atom] = monomial.as_slice() else { return None };
            let is_unit = coefficient.is_one() || *coefficient == Integer::NEG_ONE;
            Some((atom == class.value, store.name_of(atom)?, atom, coefficient))
                .filter(|_| is_unit && occurrences(atom) == 1)
        });
        let Some((.., atom, sign)) = solvable.max_by_key(|&(is_own, name, ..)| (is_own, name)) else { return Ok(()) };
        let solution = Form { value: Poly::of(store, atom).minus(store, &zero.scaled(sign)).to_expr(store), equations };
        let is_small = |value| store.height(value) <= MAX_HEIGHT;
        let is_due =
            |value| value == atom || (is_small(value) && is_small(solution.value) && store.contains(value, atom));
        for form in self.forms.values_mut().filter(|form| is_due(form.value)) {
            let value = store.substitute(form.value, &[atom], &[solution.value]);
            *form = Form { value, equations: joined(form, &solution) };
        }
        Ok(())
    }

    /// The equation of a node speaks of its class and of those of its operands.
    fn premises(&self, equations: &[Id]) -> Premises {
        let terms = equations.iter().flat_map(|node| self.graph.args(*node).iter().chain([node]));
        terms.map(|&id| (id, self.graph.find(id))).filter(|(id, class)| id != class).collect()
    }
}
