//! A loop is called with literals, such as `0` for a counter, but an induction needs it from any start. The goal then
//! has to change to match: these are the usual ways, and tests pick among them.

use super::Conjecture;
use crate::lang::{Expr, Node, Op, Store};
use crate::search::symbolic::{is_variable, type_shape};
use crate::search::tactic::facts_of;

/// A literal argument of a call, and the variable that takes its place.
#[derive(Clone, Copy)]
struct Start {
    literal: Expr,
    variable: Expr,
}

/// Each has one literal replaced by the variable called `name`, and gives back `conjecture` at that literal.
pub fn candidates(store: &Store, conjecture: &Conjecture, name: u32) -> Vec<Conjecture> {
    let (formulas, mut found) = ([&conjecture.premises[..], &[conjecture.goal]].concat(), Vec::new());
    for (_, call, _) in facts_of(store, &formulas) {
        let arguments = leaves(store, call);
        for (position, &literal) in arguments.iter().enumerate() {
            let (Node::Int(_) | Node::Bool(_), Ok(ty)) = (store.node(literal), store.type_of(literal)) else {
                continue;
            };
            let (start, mut arguments) =
                (Start { literal, variable: store.value_variable(name, ty) }, arguments.clone());
            arguments[position] = start.variable;
            let general_call = with_leaves(store, call, &arguments);
            let with_start = |formula| store.replace(formula, call, general_call);
            let mut general = conjecture.map_formulas(with_start);
            general.replaced.push((start.variable, literal));
            general.branches |= !store.is_int_value(literal);
            found.extend(accumulated(store, general.goal, start).map(|goal| Conjecture { goal, ..general.clone() }));
            if store.is_int_value(literal) {
                found.extend(counted(store, &general, general_call, start));
                // It may bear only on a part of the result that the goal ignores.
                found.extend(matches!(type_shape(store, call), Node::Product(..)).then_some(general));
            }
        }
    }
    found
}

/// The arguments of a call to a known function, with tuples taken apart.
pub fn leaves(store: &Store, call: Expr) -> Vec<Expr> {
    let mut found = Vec::new();
    map_leaves(store, call, &mut |leaf| {
        found.push(leaf);
        leaf
    });
    found
}

/// The call with these in the place of its [`leaves`].
pub fn with_leaves(store: &Store, call: Expr, leaves: &[Expr]) -> Expr {
    let mut leaves = leaves.iter().copied();
    map_leaves(store, call, &mut |old| leaves.next().unwrap_or(old))
}

fn map_leaves(store: &Store, call: Expr, visit: &mut dyn FnMut(Expr) -> Expr) -> Expr {
    fn within(store: &Store, value: Expr, visit: &mut dyn FnMut(Expr) -> Expr) -> Expr {
        let Node::Pair(first, second) = store.node(value) else { return visit(value) };
        store.add(Node::Pair(within(store, first, visit), within(store, second, visit)))
    }
    match store.node(call) {
        Node::App(function, argument) if !is_variable(store, function) => {
            store.add(Node::App(map_leaves(store, function, visit), within(store, argument, visit)))
        }
        _ => call,
    }
}

/// The start is an accumulator: it shifts, scales or negates one side of the goal.
fn accumulated(store: &Store, goal: Expr, Start { literal, variable }: Start) -> impl Iterator<Item = Expr> {
    let sides = match store.node(goal) {
        Node::Evals(term, value, _) if store.is_int_value(value) => vec![(term, value, false), (value, term, true)],
        Node::Evals(term, value, _) => vec![(term, value, false)],
        Node::Equal(a, b) => vec![(a, b, false), (b, a, false)],
        _ => Vec::new(),
    };
    let operate = |op, a, b| if store.is_value(a) { store.calc(op, a, b) } else { store.add(Node::Prim(op, a, b)) };
    let branch = |test, yes, no| store.add(Node::If(test, yes, no));
    let changes = move |term| match store.node(literal) {
        _ if store.type_of(term) != store.type_of(literal) => Vec::new(),
        Node::Bool(is_kept) => {
            let negated = branch(term, store.boolean(false), store.boolean(true));
            vec![if is_kept { branch(variable, term, negated) } else { branch(variable, negated, term) }]
        }
        number => {
            let scaled = (number == Node::Int(1)).then(|| operate(Op::Mul, term, variable));
            [operate(Op::Add, term, store.calc(Op::Sub, variable, literal))].into_iter().chain(scaled).collect()
        }
    };
    sides.into_iter().flat_map(move |(side, other, is_result)| {
        changes(side).into_iter().map(move |changed| match is_result {
            true => store.evals(other, changed),
            false if store.is_value(changed) => store.add(Node::Equal(other, changed)),
            false => store.evals(changed, other),
        })
    })
}

/// The start is a counter: all that the rest of the goal sees of a bound is how far the counter has to go.
fn counted(store: &Store, general: &Conjecture, call: Expr, start: Start) -> Vec<Conjecture> {
    let head_start = store.calc(Op::Sub, start.variable, start.literal);
    let is_bound = |&bound: &Expr| bound != start.variable && store.is_int_value(bound);
    let with_distance = |bound| {
        let distance = store.calc(Op::Sub, bound, head_start);
        general.map_formulas(|formula| {
            store.transform(formula, |part, _| match part {
                _ if part == bound => Some(distance),
                _ => (part == call || store.name_mask(part) == 0).then_some(part),
            })
        })
    };
    store.free_variables(call).into_iter().filter(is_bound).map(with_distance).collect()
}
