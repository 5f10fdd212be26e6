//! A call that gives a sum or a tuple is started with continuations that only build it, or with an empty accumulator.
//! From any other start, it gives that result taken apart and passed on, or with one of its parts changed.

use super::Conjecture;
use super::starts::{leaves, with_leaves};
use crate::lang::{Expr, Node, Op, Store};
use crate::search::Context;
use crate::search::symbolic::type_shape;
use crate::search::tactic::facts_of;

/// The variables that stand for the parts of a result until they are bound are named from here.
const PART_NAMES: u32 = 1 << 28;

/// Each has some constant arguments of one call replaced by variables, which are named from `name` on.
pub fn candidates(context: &Context, conjecture: &Conjecture, name: u32) -> Vec<Conjecture> {
    let (store, mut found) = (context.store, Vec::new());
    let formulas = [&conjecture.premises[..], &[conjecture.goal]].concat();
    let calls: Vec<_> =
        facts_of(store, &formulas).filter_map(|(_, term, _)| context.run(term, false).stop.call()).collect();
    for &call in calls.iter().filter(|&&call| matches!(type_shape(store, call), Node::Sum(..) | Node::Product(..))) {
        let (arguments, Ok(ty)) = (leaves(store, call), store.type_of(call)) else { continue };
        let result = store.value_variable(PART_NAMES, ty);
        let mut offer = |starts: &[Start], wrapped: Expr| {
            let mut arguments = arguments.clone();
            starts.iter().for_each(|start| arguments[start.position] = start.variable);
            let general_call = with_leaves(store, call, &arguments);
            let mut general = conjecture.map_formulas(|formula| store.replace(formula, call, general_call));
            general.replaced.extend(starts.iter().map(|start| (start.variable, start.constant)));
            let wrap =
                |term| store.add(Node::App(store.add(Node::Lam(ty, store.abstract_over(wrapped, &[result]))), term));
            found.extend(restated(
                store,
                general,
                general_call,
                wrap,
                store.value_variable(name + starts.len() as u32, ty),
            ));
        };
        let start = |position: usize, name| {
            let constant = arguments[position];
            let is_constant = store.free_variables(constant).iter().all(|&it| store.type_of(it).is_err());
            Some(Start { position, constant, variable: store.value_variable(name, store.type_of(constant).ok()?) })
                .filter(|_| is_constant)
        };
        let mut continuations = Vec::new();
        for position in 0..arguments.len() {
            let is_used = |&it: &Start| dispatched(store, result, &|it| it, &[it]).is_some();
            continuations.extend(start(position, name + continuations.len() as u32).filter(is_used));
        }
        if let Some(wrapped) = dispatched(store, result, &|it| it, &continuations) {
            offer(&continuations, wrapped);
        }
        for start in (0..arguments.len()).filter_map(|position| start(position, name)) {
            let change = |part| accumulated(context, &calls, start, part);
            changed(store, result, &change).into_iter().for_each(|wrapped| offer(&[start], wrapped));
        }
    }
    found
}

/// A constant among the leaves of a call, and the variable that takes its place.
#[derive(Clone, Copy)]
struct Start {
    position: usize,
    constant: Expr,
    variable: Expr,
}

/// Makes up for the new start of `call` by wrapping the other side of the goal. `result` is a spare variable.
fn restated(
    store: &Store,
    mut general: Conjecture,
    call: Expr,
    wrap: impl Fn(Expr) -> Expr,
    result: Expr,
) -> Option<Conjecture> {
    let given = facts_of(store, &general.premises).find(|&(_, other, _)| other == call).map(|(.., value)| value);
    general.goal = match store.node(general.goal) {
        Node::Evals(term, value, _) if term == call => {
            general.premises.push(store.evals(wrap(value), result));
            general.replaced.push((result, value));
            store.evals(call, result)
        }
        Node::Evals(other, value, _) | Node::Equal(other, value) if Some(value) == given => {
            store.evals(wrap(other), value)
        }
        Node::Equal(value, other) if Some(value) == given => store.evals(wrap(other), value),
        _ => return None,
    };
    Some(Conjecture { branches: true, ..general })
}

/// A variable for what a constructor holds, with a name that no enclosing part has.
fn part_of(store: &Store, whole: Expr, ty: Expr) -> Expr {
    store.value_variable(store.name_of(whole).map_or(PART_NAMES, |name| name + 1), ty)
}

fn case(store: &Store, subject: Expr, arms: [(Expr, Expr); 2]) -> Expr {
    let [left, right] = arms.map(|(variable, arm)| store.abstract_over(arm, &[variable]));
    store.add(Node::Case(subject, left, right))
}

/// Takes a variable apart, and calls the continuation that would have built `whole` of it. Nothing, if none would.
fn dispatched(store: &Store, part: Expr, whole: &dyn Fn(Expr) -> Expr, continuations: &[Start]) -> Option<Expr> {
    let ty = store.type_of(part).ok()?;
    let content = if store.node(ty) == Node::UnitType { store.add(Node::Unit) } else { part };
    let builds = |start: &Start| match store.node(start.constant) {
        Node::Lam(parameter, body) if parameter == ty && store.instantiate(body, &[content]) == whole(content) => {
            Some(store.add(Node::App(start.variable, content)))
        }
        _ => (start.constant == whole(content)).then_some(start.variable),
    };
    continuations.iter().find_map(builds).or_else(|| {
        let Node::Sum(left, right) = store.node(ty) else { return None };
        let arms = [(left, Node::Inl as fn(Expr, Expr) -> Node), (right, Node::Inr)].map(|(inner, inject)| {
            let (inner, whole) = (part_of(store, part, inner), |it| whole(store.add(inject(ty, it))));
            (inner, dispatched(store, inner, &whole, continuations), whole(inner))
        });
        let is_used = arms.iter().any(|(_, arm, _)| arm.is_some());
        is_used.then(|| case(store, part, arms.map(|(inner, arm, same)| (inner, arm.unwrap_or(same)))))
    })
}

/// The ways to rebuild a variable with a change to one of the values in its sums and tuples.
fn changed(store: &Store, whole: Expr, change: &dyn Fn(Expr) -> Vec<Expr>) -> Vec<Expr> {
    let Ok(ty) = store.type_of(whole) else { return Vec::new() };
    let (Node::Sum(first, second) | Node::Product(first, second)) = store.node(ty) else { return change(whole) };
    let (a, b) = (part_of(store, whole, first), part_of(store, whole, second));
    let (on_left, on_right) = (changed(store, a, change).into_iter(), changed(store, b, change).into_iter());
    if let Node::Sum(..) = store.node(ty) {
        let rebuilt = |x, y| case(store, whole, [(a, store.add(Node::Inl(ty, x))), (b, store.add(Node::Inr(ty, y)))]);
        return on_left.map(|x| rebuilt(x, b)).chain(on_right.map(|y| rebuilt(a, y))).collect();
    }
    let bind = |part, ty, body, value| {
        store.add(Node::App(store.add(Node::Lam(ty, store.abstract_over(body, &[part]))), value))
    };
    let (x, y) = (store.add(Node::Fst(whole)), store.add(Node::Snd(whole)));
    let pairs = on_left.map(|it| (bind(a, first, it, x), y)).chain(on_right.map(|it| (x, bind(b, second, it, y))));
    pairs.map(|(x, y)| store.add(Node::Pair(x, y))).collect()
}

/// What a part of the result may become if the start is an accumulator.
fn accumulated(context: &Context, calls: &[Expr], Start { constant, variable, .. }: Start, part: Expr) -> Vec<Expr> {
    let store = context.store;
    match (store.node(constant), type_shape(store, part)) {
        (Node::Int(number), Node::IntType) => {
            let shifted = store.add(Node::Prim(Op::Add, part, store.calc(Op::Sub, variable, constant)));
            [shifted].into_iter().chain((number == 1).then(|| store.add(Node::Prim(Op::Mul, part, variable)))).collect()
        }
        (Node::Roll(..), Node::Mu(_)) => context.explorer().combinations(store, calls, variable, part),
        _ => Vec::new(),
    }
}
