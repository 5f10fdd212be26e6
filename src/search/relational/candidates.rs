//! Relations that can be read off a goal without a test, and variants of a given relation.

use super::Pairing;
use super::calls::Calls;
use crate::lang::{Expr, Node, Side, Store};
use crate::search::symbolic::is_variable;

/// Variables that never reach the kernel are named from here.
const SCRATCH_NAMES: u32 = 1 << 29;
const MAX_ARGUMENTS: usize = 4;

pub fn related(store: &Store, (left, right): (Expr, Expr), holds: impl FnOnce(Expr, Expr) -> Expr) -> Expr {
    let variables = [store.value_variable(SCRATCH_NAMES, left), store.value_variable(SCRATCH_NAMES + 1, right)];
    store.add(Node::Related(left, right, store.bind(Node::Abstract, &variables, holds(variables[0], variables[1]))))
}

pub fn markers(store: &Store, count: usize) -> Vec<Expr> {
    (0..count as u32).map(|position| store.type_variable(SCRATCH_NAMES + 2 + position)).collect()
}

/// The pairs of values that stand at `marker` in two arguments of type `ty`.
fn pairs_at(store: &Store, marker: Expr, (ty, left, right): (Expr, Expr, Expr), pairs: &mut Vec<(Expr, Expr)>) {
    use Node::*;
    match (store.node(ty), store.node(left), store.node(right)) {
        _ if ty == marker && !pairs.contains(&(left, right)) => pairs.push((left, right)),
        (Product(first, second), Pair(a1, b1), Pair(a2, b2)) => {
            pairs_at(store, marker, (first, a1, a2), pairs);
            pairs_at(store, marker, (second, b1, b2), pairs);
        }
        (Sum(part, _), Inl(_, a1), Inl(_, a2)) | (Sum(_, part), Inr(_, a1), Inr(_, a2)) => {
            pairs_at(store, marker, (part, a1, a2), pairs)
        }
        (Mu(body), Roll(_, a1), Roll(_, a2)) => {
            pairs_at(store, marker, (store.instantiate(body, &[ty]), a1, a2), pairs)
        }
        _ => {}
    }
}

/// The arguments at `marker`, and what the functions among the arguments make of the arguments at other markers.
pub fn reachable_pairs(
    store: &Store,
    marker: Expr,
    interface: &[(Expr, Expr, Expr)],
    depth: usize,
) -> Vec<(Expr, Expr)> {
    let (mut pairs, mut pending) = (Vec::new(), interface.to_vec());
    interface.iter().for_each(|&entry| pairs_at(store, marker, entry, &mut pairs));
    while let Some((ty, left, right)) = pending.pop().filter(|_| depth > 0) {
        match (store.node(ty), store.node(left), store.node(right)) {
            (Node::Product(first, second), Node::Pair(a1, b1), Node::Pair(a2, b2)) => {
                pending.extend([(first, a1, a2), (second, b1, b2)])
            }
            (Node::Arrow(source, target), ..) if store.contains(target, marker) && !store.contains(source, marker) => {
                for (a1, a2) in arguments(store, source, interface, depth - 1) {
                    let (r1, r2) = (store.add(Node::App(left, a1)), store.add(Node::App(right, a2)));
                    if target == marker { pairs.push((r1, r2)) } else { pending.push((target, r1, r2)) }
                }
            }
            _ => {}
        }
    }
    pairs
}

/// What a polymorphic function can pass at type `ty`, given only its arguments.
fn arguments(store: &Store, ty: Expr, interface: &[(Expr, Expr, Expr)], depth: usize) -> Vec<(Expr, Expr)> {
    match store.node(ty) {
        Node::UnitType => vec![(store.add(Node::Unit), store.add(Node::Unit))],
        Node::Product(first, second) => {
            let [firsts, seconds] = [first, second].map(|part| arguments(store, part, interface, depth));
            let pair = |a, b| store.add(Node::Pair(a, b));
            let pairs = firsts.iter().flat_map(|a| seconds.iter().map(move |b| (pair(a.0, b.0), pair(a.1, b.1))));
            pairs.take(MAX_ARGUMENTS).collect()
        }
        _ => reachable_pairs(store, ty, interface, depth),
    }
}

/// The relation that holds of the results of these pairs of terms, and of nothing else.
pub fn table(store: &Store, types: (Expr, Expr), pairs: &[(Expr, Expr)]) -> Expr {
    let gives =
        |term, value| if store.is_value(term) { store.add(Node::Equal(value, term)) } else { store.evals(term, value) };
    related(store, types, |left, right| {
        let rows = pairs.iter().map(|&(a, b)| store.conjunction(&[gives(a, left), gives(b, right)]));
        rows.rev().reduce(|rest, row| store.add(Node::Or(row, rest))).unwrap_or_else(|| store.add(Node::False))
    })
}

/// The graph of a function or a context as Section 5.3 writes it, with E in the place of `⇓`. It asks less, which
/// matters where the function meets values that are related but not the same.
pub fn loosened(store: &Store, direction: Expr, graph: Expr) -> Option<Expr> {
    let Node::Related(left_type, right_type, relation) = store.node(graph) else { return None };
    let variables =
        [store.value_variable(SCRATCH_NAMES, left_type), store.value_variable(SCRATCH_NAMES + 1, right_type)];
    let Node::Evals(term, result, _) =
        store.node(crate::logic::unfold(store, store.member(relation, variables[0], variables[1]))?)
    else {
        return None;
    };
    let (left, right) = if result == variables[0] { (result, term) } else { (term, result) };
    let ty = store.type_of(result).ok().filter(|&ty| !store.is_ground(ty))?;
    Some(related(store, (left_type, right_type), |_, _| store.add(Node::E(direction, ty, left, right))))
}

/// A guessed relation with `(x, e) ∈ E` for each `∃y. e ⇓ y ∧ (x, y) ∈ V`. Only E is closed under `≼`, so only that
/// survives a call of a function that is known from the relation alone.
pub fn with_terms(store: &Store, relation: Expr) -> Expr {
    let in_terms = |formula| {
        let Node::Exists(_, body) = store.node(formula) else { return None };
        let Node::And(gives, related) = store.node(body) else { return None };
        let (Node::Evals(term, result, _), Node::V(direction, ty, left, right)) =
            (store.node(gives), store.node(related))
        else {
            return None;
        };
        let [left, right] = [left, right].map(|value| if value == result { term } else { value });
        store.unshift(store.add(Node::E(direction, ty, left, right)), 1)
    };
    store.transform(relation, |part, _| in_terms(part))
}

/// The relation that holds when the rest of the two programs would give the same.
pub fn context_graph(store: &Store, goal: Pairing, calls: &Calls, types: (Expr, Expr)) -> Option<Expr> {
    let result = store.value_variable(SCRATCH_NAMES - 1, Some(goal.ty).filter(|&ty| store.is_first_order(ty))?);
    let rest = |side: Side, value| store.replace_strict(goal.term(side), side.pick(calls.left, calls.right), value);
    Side::BOTH.into_iter().try_for_each(|side| rest(side, result).map(|_| ()))?;
    Some(related(store, types, |left, right| {
        let [first, second] =
            [(Side::Left, left), (Side::Right, right)].map(|(side, value)| rest(side, value).unwrap_or(value));
        match (is_variable(store, first), is_variable(store, second)) {
            (true, _) => store.evals(second, first),
            (_, true) => store.evals(first, second),
            _ => store.bind(
                Node::Exists,
                &[result],
                store.conjunction(&[store.evals(first, result), store.evals(second, result)]),
            ),
        }
    }))
}

/// The rest of the two programs as one more operation, which takes the results of the calls.
pub fn continuation(store: &Store, goal: Pairing, calls: &Calls, result: Expr) -> Option<(Expr, Expr, Expr)> {
    let rest = |side: Side| {
        let call = side.pick(calls.left, calls.right);
        let value = store.value_variable(SCRATCH_NAMES, store.type_of(call).ok()?);
        let strict = store.replace_strict(goal.term(side), call, value)?;
        // The same call may come again, perhaps inside a definition.
        let body = store.transform(strict, |part, _| match store.node(part) {
            _ if part == call => Some(value),
            Node::App(function, argument) if store.loose(part) == 0 && store.is_value(argument) => {
                let Node::Lam(_, body) = store.node(function) else { return None };
                let body = store.instantiate(body, &[argument]);
                store.contains(body, call).then(|| store.replace(body, call, value))
            }
            _ => None,
        });
        Some(store.add(Node::Lam(store.type_of(call).ok()?, store.abstract_over(body, &[value]))))
    };
    store.is_first_order(goal.ty).then_some(())?;
    Some((store.add(Node::Arrow(result, goal.ty)), rest(Side::Left)?, rest(Side::Right)?))
}

/// A guessed relation with the very same value wherever it has a related one.
pub fn exact(store: &Store, relation: Expr) -> Expr {
    store.transform(relation, |part, _| match store.node(part) {
        Node::V(_, _, left, right) => Some(store.add(Node::Equal(left, right))),
        _ => None,
    })
}

/// The relation that `inner`, an entry of ρ, holds of the components of two tuples that have its types.
pub fn lifted(store: &Store, direction: Expr, types: (Expr, Expr), inner: Expr) -> Option<Expr> {
    let Node::Related(left_type, right_type, _) = store.node(inner) else { return None };
    let parts = [(2, left_type), (3, right_type)].map(|(name, ty)| store.value_variable(SCRATCH_NAMES - name, ty));
    let mut fits = true;
    let relation = related(store, types, |left, right| {
        let (mut bound, mut conjuncts) = (Vec::new(), Vec::new());
        let [left, right] = [(left, parts[0]), (right, parts[1])].map(|(whole, part)| {
            let found = store.type_of(part).ok().and_then(|ty| component(store, whole, ty));
            fits &= found.is_some();
            let Some(projection) = found.filter(|&projection| projection != whole) else { return whole };
            bound.push(part);
            conjuncts.push(store.evals(projection, part));
            part
        });
        conjuncts.push(store.add(Node::V(direction, inner, left, right)));
        store.bind(Node::Exists, &bound, store.conjunction(&conjuncts))
    });
    (fits && types != (left_type, right_type)).then_some(relation)
}

fn component(store: &Store, whole: Expr, ty: Expr) -> Option<Expr> {
    match store.type_of(whole).ok()? {
        own if own == ty => Some(whole),
        own if matches!(store.node(own), Node::Product(..)) => {
            [Node::Fst(whole), Node::Snd(whole)].into_iter().find_map(|part| component(store, store.add(part), ty))
        }
        _ => None,
    }
}
