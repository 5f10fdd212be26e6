//! Recursion on an integer that its own tests confine to a few values needs no induction: it is unfolded to the end.

use crate::arith;
use crate::lang::{Expr, Integer, Node, Op, Store};
use crate::search::induction::Opening;
use crate::search::symbolic::{Blocker, PLACEHOLDER_NAMES, Stop, placeholder};
use crate::search::tactic::{Done, Tactic};

/// The widest range that is gone through value by value.
pub const MAX_RANGE: u16 = 16;
/// The most tests that are followed on the way to a recursive call.
const MAX_TESTS: usize = 4;

impl Tactic<'_> {
    /// Splits on the test of a bounded call, or unfolds the call once that test is decided.
    pub(super) fn bounded_unfolding(&mut self) -> Done<bool> {
        if self.allowance.bounded_unfoldings == 0 || self.nesting > 0 {
            return Ok(false);
        }
        let is_due = |it: &Opening| matches!(it.blocker, Blocker::Condition(test) if self.is_bounded(it.call, test));
        let Some(opening) = self.blocked_calls().find(is_due) else { return Ok(false) };
        self.allowance.bounded_unfoldings -= 1;
        self.unblock(opening).map(|()| true)
    }

    /// Whether the one variable of the condition that a call waits for lies in a small range wherever the call recurs.
    fn is_bounded(&self, call: Expr, condition: Expr) -> bool {
        let [variable] = self.store.free_variables(condition)[..] else { return false };
        let mut paths =
            vec![self.hyps().iter().copied().filter(|&hyp| arith::is_atom(self.store, hyp)).collect::<Vec<_>>()];
        let longest = paths[0].len() + MAX_TESTS;
        while let Some(path) = paths.pop() {
            match self.run_under(call, &path) {
                Ok(_) | Err(Stop::Diverge(_)) => {}
                Err(Stop::Condition(test)) if path.len() < longest => {
                    paths.extend([true, false].map(|value| [&path[..], &[self.store.holds(test, value)]].concat()));
                }
                Err(Stop::Call(..) | Stop::Condition(_) | Stop::Variable(_)) if self.is_confined(variable, &path) => {}
                Err(_) => return false,
            }
        }
        true
    }

    /// Runs the body of a call under some conditions, up to its first recursive call or open test.
    fn run_under(&self, call: Expr, path: &[Expr]) -> Result<Expr, Stop> {
        let (store, function, mut name) = (self.store, group_of(self.store, call), PLACEHOLDER_NAMES);
        self.context.run_with(call, true, |stop| match stop {
            Stop::Condition(test) => arith::decide(store, path, test).map(|value| store.boolean(value)),
            _ => placeholder(store, stop.call().filter(|&other| group_of(store, other) != function)?, &mut name),
        })
    }

    fn is_confined(&self, variable: Expr, path: &[Expr]) -> bool {
        let store = self.store;
        // An equation alone is how a base case is tested, and says nothing of the other branch.
        let is_bound = |&hyp: &Expr| {
            matches!(store.node(hyp), Node::Equal(test, _) if matches!(store.node(test), Node::Calc(Op::Le, ..)))
                && store.contains(hyp, variable)
        };
        if path.iter().filter(|hyp| is_bound(hyp)).count() < 2 {
            return false;
        }
        let value = arith::model(store, path).and_then(|model| model.into_iter().find(|&(other, _)| other == variable));
        value.is_some_and(|(_, value)| {
            let within = |op, offset: Integer| {
                arith::entails(store, path, store.holds(store.calc(op, variable, store.int(&value + offset)), true))
            };
            within(Op::Le, MAX_RANGE.into()) && within(Op::Ge, -Integer::from(MAX_RANGE))
        })
    }
}

/// The function of a call; for one of several that call each other, the `fix` that they share.
fn group_of(store: &Store, mut call: Expr) -> Expr {
    while let Node::App(head, _) | Node::TypeApp(head, _) | Node::Fst(head) | Node::Snd(head) = store.node(call) {
        call = head;
    }
    call
}
