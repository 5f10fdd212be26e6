//! Says what each side does under a counterexample.

use crate::kernel::Counterexample;
use crate::lang::{Expr, Machine, Node, Order, Side, Store};
use crate::logic::Statement;

/// The most steps that a side is run for its value.
const MAX_STEPS: u32 = 1 << 20;
/// A value with more rolls is not worth reading.
const MAX_SHOWN_SIZE: i64 = 200;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Behaviour {
    /// A closed value made of data alone.
    Gives(Expr),
    Terminates,
    Diverges,
}

/// What a closed function does on the left side and on the right.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Description {
    /// The observer without its last test, or else the observer itself.
    pub probe: Expr,
    pub sides: [Behaviour; 2],
}

/// Describes a counterexample that the kernel has accepted.
pub fn describe(store: &Store, statement: &Statement, counterexample: &Counterexample) -> Description {
    by_values(store, statement, counterexample).unwrap_or_else(|| Description {
        probe: counterexample.observer,
        sides: counterexample.terminates.arrange(Behaviour::Terminates, Behaviour::Diverges).into(),
    })
}

fn by_values(store: &Store, statement: &Statement, counterexample: &Counterexample) -> Option<Description> {
    let Node::Lam(subject, body) = store.node(counterexample.observer) else { return None };
    let (body, _, test) = without_test(store, subject, body)?;
    let (probe, comparison) = (store.add(Node::Lam(subject, body)), statement.comparison(store)?);
    let behaviour = |side: Side| {
        if side != counterexample.terminates && store.node(test) == Node::Unit {
            return Some(Behaviour::Diverges);
        }
        let term = side.pick(comparison.left, comparison.right);
        let term = store.substitute(term, &statement.variables(), &counterexample.instance);
        let mut machine = Machine::new(store, Order::ArgumentFirst, store.add(Node::App(probe, term)));
        (0..MAX_STEPS).find(|_| !machine.step())?;
        let is_short = |&value: &Expr| matches!(store.node(store.size(value)), Node::Int(..=MAX_SHOWN_SIZE));
        machine.result().filter(is_short).map(Behaviour::Gives)
    };
    Some(Description { probe, sides: [behaviour(Side::Left)?, behaviour(Side::Right)?] })
}

/// For the body of a binder of type `bound`: the body that gives what the last test looks at, its type, and the test.
fn without_test(store: &Store, bound: Expr, body: Expr) -> Option<(Expr, Expr, Expr)> {
    if store.loose(body) <= 1 && !has_call(store, body) {
        let is_data = store.loose(bound) == 0 && store.is_ground(bound);
        return is_data.then(|| (store.add(Node::Bound(0)), bound, body));
    }
    let unnamed = store.add(Node::AnyType);
    let is_diverge = |arm| matches!(store.node(arm), Node::Diverge(_));
    let (node, ty, test) = match store.node(body) {
        Node::App(function, argument) => {
            let Node::Lam(bound, rest) = store.node(function) else { return None };
            match without_test(store, bound, rest)? {
                (rest, ty, test) if store.node(rest) == Node::Bound(0) => (store.node(argument), ty, test),
                (rest, ty, test) => (Node::App(store.add(Node::Lam(bound, rest)), argument), ty, test),
            }
        }
        Node::Unpack(package, rest) => {
            without_test(store, unnamed, rest).map(|(rest, ty, test)| (Node::Unpack(package, rest), ty, test))?
        }
        Node::Case(sum, left, right) if is_diverge(left) || is_diverge(right) => {
            let side = if is_diverge(left) { Side::Right } else { Side::Left };
            let (rest, ty, test) = without_test(store, unnamed, side.pick(left, right))?;
            let (left, right) = side.arrange(rest, store.add(Node::Diverge(ty)));
            (Node::Case(sum, left, right), ty, test)
        }
        _ => return None,
    };
    Some((store.add(node), ty, test))
}

fn has_call(store: &Store, term: Expr) -> bool {
    let mut found = false;
    store.walk(term, |part| {
        found |= matches!(store.node(part), Node::App(..) | Node::TypeApp(..) | Node::Unpack(..));
        !found
    });
    found
}
