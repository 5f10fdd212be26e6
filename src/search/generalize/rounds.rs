//! Counters that depend on each other, or on what their loop is given, cannot start just anywhere. The goal is then
//! stated for the values that they have after any number of rounds, where these are polynomials in that number.

use super::Conjecture;
use super::starts::{leaves, with_leaves};
use crate::lang::{Expr, Integer, Node, Op, Poly, Store};
use crate::search::Context;
use crate::search::symbolic::{Blocker, PLACEHOLDER_NAMES, Stop, placeholder, spine};
use crate::search::tactic::facts_of;

const MAX_DEGREE: usize = 3;
/// The most tests on the way from one round to the next.
const MAX_TESTS: u32 = 3;

/// The conjecture with all its loops ahead by a number of rounds, the variable called `name`: first by any number,
/// then by one that takes no counter past the bound that it is compared with.
pub fn candidates(context: &Context, conjecture: &Conjecture, name: u32) -> Vec<Conjecture> {
    let store = context.store;
    let rounds = store.value_variable(name, store.add(Node::IntType));
    let formulas = [&conjecture.premises[..], &[conjecture.goal]].concat();
    let (mut general, mut tests, mut is_needed) = (conjecture.clone(), Vec::new(), false);
    let mut must_bound = false;
    for (_, term, _) in facts_of(store, &formulas) {
        let Stop::Call(call, Blocker::Condition(_)) = context.run(term, false).stop else { continue };
        let Some(later) = after(context, call, rounds) else { continue };
        is_needed |= is_pinned(store, &conjecture.premises, call, later);
        general = general.map_formulas(|formula| store.replace(formula, call, later));
        if let Stop::Call(_, Blocker::Condition(test)) = context.run(later, false).stop
            && let Node::Calc(op, a, b) = store.node(test)
        {
            // Tests seldom show that a loop has missed its exit.
            must_bound |= matches!(op, Op::Eq | Op::Ne) && store.contains(conjecture.goal, call);
            tests.extend([store.calc(Op::Le, a, b), store.calc(Op::Le, b, a)]);
        }
    }
    if !is_needed {
        return Vec::new();
    }
    general.premises.push(store.holds(store.calc(Op::Le, store.int(0), rounds), true));
    general.replaced.push((rounds, store.int(0)));
    let holds_at_first = |&test: &Expr| {
        crate::arith::decide(store, &conjecture.premises, store.substitute(test, &[rounds], &[store.int(0)]))
            == Some(true)
    };
    let bounded =
        |test| Conjecture { premises: [&general.premises[..], &[store.holds(test, true)]].concat(), ..general.clone() };
    (!must_bound)
        .then(|| general.clone())
        .into_iter()
        .chain(tests.into_iter().filter(holds_at_first).map(bounded))
        .collect()
}

/// The conjecture for counters that start on the side from which they reach the value that they are tested for, if it
/// has any. Elsewhere they run on without end, which would use up the tests before one input has met the premises.
pub fn within_reach(context: &Context, conjecture: &Conjecture) -> Option<Conjecture> {
    let store = context.store;
    let distance = |call| {
        let Stop::Call(_, Blocker::Condition(test)) = context.run(call, false).stop else { return None };
        let Node::Calc(Op::Eq | Op::Ne, a, b) = store.node(test) else { return None };
        Some(store.calc(Op::Sub, a, b))
    };
    let side = |(_, call, _)| {
        let now = distance(call)?;
        let step = store.numeral(store.calc(
            Op::Sub,
            distance(next_round(context, call, &mut { PLACEHOLDER_NAMES })?)?,
            now,
        ))?;
        // One more step leaves room for a base case that is tested first.
        let beyond = store.calc(Op::Mul, store.int(step.clone()), store.calc(Op::Sub, now, store.int(step)));
        Some(store.holds(store.calc(Op::Le, beyond, store.int(0)), true))
    };
    let sides: Vec<_> = facts_of(store, &conjecture.premises).filter_map(side).collect();
    (!sides.is_empty())
        .then(|| Conjecture { premises: [&sides[..], &conjecture.premises].concat(), ..conjecture.clone() })
}

/// Whether a counter starts at a value that is fixed by the parts of the call that never change, or by two bounds.
fn is_pinned(store: &Store, premises: &[Expr], call: Expr, later: Expr) -> bool {
    let pairs = leaves(store, call).into_iter().zip(leaves(store, later));
    let (kept, counters): (Vec<_>, Vec<_>) = pairs.partition(|(old, new)| old == new);
    let mut fixed = store.free_variables(spine(store, call).0);
    kept.iter().for_each(|&(argument, _)| store.collect_free(argument, &mut fixed));
    let bounds = |variable| {
        premises.iter().filter(|&&it| crate::arith::is_atom(store, it) && store.contains(it, variable)).count()
    };
    counters
        .iter()
        .any(|&(start, _)| store.free_variables(start).iter().all(|&it| fixed.contains(&it) || bounds(it) > 1))
}

/// The call with its counters so many rounds further, and its other arguments as they are.
fn after(context: &Context, call: Expr, rounds: Expr) -> Option<Expr> {
    let (store, mut name) = (context.store, PLACEHOLDER_NAMES);
    let (mut states, mut last) = (vec![leaves(store, call)], call);
    for _ in 0..=MAX_DEGREE {
        last = next_round(context, last, &mut name)?;
        states.push(leaves(store, last));
    }
    let is_known = |value| store.free_variables(value).iter().all(|&it| store.name_of(it) < Some(PLACEHOLDER_NAMES));
    let closed_form = |position: usize| {
        let value =
            |state: &Vec<Expr>| state.get(position).copied().filter(|&it| store.is_int_value(it) && is_known(it));
        interpolate(store, states.iter().map(value).collect::<Option<_>>()?, rounds)
    };
    let later: Vec<_> = states[0].iter().enumerate().map(|(at, &start)| closed_form(at).unwrap_or(start)).collect();
    Some(with_leaves(store, call, &later))
}

/// A call of its own function that a call makes, on some path through its tests.
fn next_round(context: &Context, call: Expr, name: &mut u32) -> Option<Expr> {
    let store = context.store;
    let is_own = |other| spine(store, other).0 == spine(store, call).0;
    (0..1_u32 << MAX_TESTS).find_map(|mut path| {
        let outcome = context.run_with(call, true, |stop| match stop {
            Stop::Condition(_) => {
                let value = path & 1 == 1;
                path >>= 1;
                Some(store.boolean(value))
            }
            _ => placeholder(store, stop.call().filter(|&other| !is_own(other))?, name),
        });
        outcome.err()?.call().filter(|&other| is_own(other))
    })
}

/// Newton's polynomial through the values at 0, 1, 2…, if the last one confirms it and its coefficients are integers.
fn interpolate(store: &Store, mut values: Vec<Expr>, at: Expr) -> Option<Expr> {
    let (mut sum, mut product) = (store.int(0), store.int(1));
    for degree in 0..=MAX_DEGREE as i64 {
        sum = store.calc(Op::Add, sum, store.calc(Op::Mul, values[0], product));
        product = store.calc(Op::Mul, product, store.calc(Op::Sub, at, store.int(degree)));
        let slope = |pair: &[Expr]| divided(store, store.calc(Op::Sub, pair[1], pair[0]), (degree + 1).into());
        values = values.windows(2).map(slope).collect::<Option<_>>()?;
    }
    (values == [store.int(0)]).then_some(sum)
}

fn divided(store: &Store, value: Expr, divisor: Integer) -> Option<Expr> {
    Poly::of(store, value).terms().iter().try_fold(store.int(0), |sum, (atoms, factor)| {
        let quotient = (factor % &divisor).is_zero().then(|| store.int(factor / &divisor))?;
        Some(store.calc(Op::Add, sum, atoms.iter().fold(quotient, |product, &atom| store.calc(Op::Mul, product, atom))))
    })
}
