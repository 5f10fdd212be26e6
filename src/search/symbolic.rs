//! Running terms that have free variables: how far they get, and what stops them.

use smallvec::SmallVec;

use super::Context;
use crate::lang::{Expr, Machine, Node, Op, Order, Store};

/// The most steps of one run, and of one look into the body of a function.
const RUN_STEPS: u32 = 4_000;
const PROBE_STEPS: u32 = 400;
const PROBE_DEPTH: u32 = 6;
/// The most open tests that a look into a body goes past.
const PROBE_TESTS: u32 = 3;

/// Why a recursive call is left folded: its body would not get past its first case analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blocker {
    Variable(Expr),
    Condition(Expr),
    /// The result of another call is needed first.
    Call(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Value,
    /// A variable is taken apart.
    Variable(Expr),
    /// An `if` on a symbolic comparison.
    Condition(Expr),
    /// A call of a recursive function, with all its arguments.
    Call(Expr, Blocker),
    /// A variable is applied to a value or a type.
    Unknown(Expr),
    Diverge(Expr),
    OutOfSteps,
    /// On a variable that is not known to be a value.
    Stuck,
}

impl Stop {
    /// The call that it waits for.
    pub fn call(self) -> Option<Expr> {
        match self {
            Stop::Call(call, _) | Stop::Unknown(call) => Some(call),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub steps: u32,
    pub unrolls: u64,
    pub stop: Stop,
}

/// Whether values of the type are compared without being called or unpacked. A type variable counts.
pub fn is_data(store: &Store, ty: Expr) -> bool {
    !mentions(store, ty, |node| {
        matches!(node, Node::Arrow(..) | Node::ForallType(_) | Node::ExistsType(_) | Node::Related(..))
    })
}

/// Whether some node of `expr` passes the test.
pub fn mentions(store: &Store, expr: Expr, test: impl Fn(Node) -> bool) -> bool {
    let mut found = false;
    store.walk(expr, |part| {
        found |= test(store.node(part));
        !found
    });
    found
}

/// The outermost form of a well-typed term's type.
pub fn type_shape(store: &Store, term: Expr) -> Node {
    store.type_of(term).map_or(Node::AnyType, |ty| store.node(ty))
}

pub fn is_variable(store: &Store, expr: Expr) -> bool {
    matches!(store.node(expr), Node::Free(..))
}

/// A call as its function and its arguments. A member of a mutually recursive group counts as a function.
pub fn spine(store: &Store, mut call: Expr) -> (Expr, SmallVec<[Expr; 4]>) {
    let mut arguments = SmallVec::new();
    while let Node::App(function, argument) | Node::TypeApp(function, argument) = store.node(call) {
        arguments.push(argument);
        call = function;
    }
    arguments.reverse();
    (call, arguments)
}

/// Variables that stand for the results of calls during a look ahead are named from here.
pub const PLACEHOLDER_NAMES: u32 = 1 << 28;

/// A variable for the result of a call, with the name after `last`.
pub fn placeholder(store: &Store, call: Expr, last: &mut u32) -> Option<Expr> {
    *last += 1;
    Some(store.value_variable(*last, store.type_of(call).ok()?))
}

pub fn applied(store: &Store, function: Expr, arguments: &[Expr]) -> Expr {
    arguments.iter().fold(function, |function, &argument| store.add(Node::App(function, argument)))
}

/// If the focus starts a call of a recursive function with all its arguments: how many frames belong to the call.
fn call_frames(store: &Store, machine: &Machine) -> Option<usize> {
    let Node::App(function, _) = machine.focus() else { return None };
    let Node::Fix(_, _, mut body) = store.node(function) else { return None };
    let mut frames = machine.frames().iter().rev();
    let mut count = 0;
    let is_group = matches!(store.node(body), Node::Pair(first, _) if matches!(store.node(first), Node::Lam(..)));
    loop {
        body = match (store.node(body), frames.next()) {
            (Node::Pair(part, _), Some((Node::Fst(_), _))) | (Node::Pair(_, part), Some((Node::Snd(_), _)))
                if is_group =>
            {
                part
            }
            (Node::Lam(_, rest), Some((Node::App(..), 0))) => rest,
            (Node::Lam(..), _) => return None,
            // A function that looks at one argument before it takes the next is called with both.
            (_, Some((Node::App(..), 0))) => body,
            _ => return Some(count),
        };
        count += 1;
    }
}

/// Why the machine cannot step, or should not.
fn obstacle(store: &Store, machine: &Machine) -> Option<Stop> {
    use Node::*;
    if machine.result().is_some() {
        return Some(Stop::Value);
    }
    match machine.focus() {
        Diverge(_) => Some(Stop::Diverge(machine.enclosing(0))),
        App(head, _) | TypeApp(head, _) if is_variable(store, head) => Some(Stop::Unknown(machine.enclosing(0))),
        If(head, ..) | Case(head, ..) | Fst(head) | Snd(head) | Unroll(head) | Unpack(head, _) => {
            match store.node(head) {
                Free(..) => Some(Stop::Variable(head)),
                Calc(..) => Some(Stop::Condition(head)),
                _ => None,
            }
        }
        _ => None,
    }
}

impl Context<'_> {
    /// Runs a term as far as it goes without any knowledge of its variables. With `force`, the first call is unfolded
    /// even if it is blocked.
    pub(super) fn run(&self, term: Expr, force: bool) -> Run {
        self.run_machine(&mut Machine::new(self.store, Order::ArgumentFirst, term), force)
    }

    fn run_machine(&self, machine: &mut Machine, mut force: bool) -> Run {
        let mut steps = 0;
        let stop = loop {
            if let Some(stop) = obstacle(self.store, machine) {
                break stop;
            }
            if let Some(frames) = call_frames(self.store, machine).filter(|_| !std::mem::take(&mut force)) {
                let call = machine.enclosing(frames);
                if let Some(blocker) = self.blocker(call) {
                    break Stop::Call(call, blocker);
                }
            }
            if steps == RUN_STEPS || is_costly(self.store, machine) {
                break Stop::OutOfSteps;
            }
            if !machine.step() {
                break Stop::Stuck;
            }
            steps += 1;
        };
        Run { steps, unrolls: machine.unrolls, stop }
    }

    /// Runs a term, and asks `answer` for the result of each call and the value of each condition that stops it.
    pub(super) fn run_with(
        &self,
        term: Expr,
        force: bool,
        mut answer: impl FnMut(Stop) -> Option<Expr>,
    ) -> Result<Expr, Stop> {
        let mut machine = Machine::new(self.store, Order::ArgumentFirst, term);
        let mut stop = self.run_machine(&mut machine, force).stop;
        for _ in 0..PROBE_STEPS {
            match (stop, machine.result()) {
                (_, Some(value)) => return Ok(value),
                (Stop::Call(..), _) => {
                    machine.resume(call_frames(self.store, &machine).unwrap_or(0), answer(stop).ok_or(stop)?)
                }
                (Stop::Unknown(_), _) => machine.resume(0, answer(stop).ok_or(stop)?),
                (Stop::Condition(_), _) => {
                    machine.resume(0, self.store.add(machine.focus().with_child(0, answer(stop).ok_or(stop)?)))
                }
                _ => break,
            }
            stop = self.run_machine(&mut machine, false).stop;
        }
        Err(stop)
    }

    fn blocker(&self, call: Expr) -> Option<Blocker> {
        self.memos.blockers.get_or(call, || self.probe(call, 0))
    }

    /// A call is unfolded if it gives a value at once, or if its arguments decide a whole pattern match or a test.
    fn probe(&self, call: Expr, depth: u32) -> Option<Blocker> {
        let store = self.store;
        let mut machine = Machine::new(store, Order::ArgumentFirst, call);
        let (mut has_decided, mut has_matched) = (false, false);
        let own_function = spine(store, call).0;
        for steps in 0..PROBE_STEPS {
            let blocker = match obstacle(store, &machine) {
                Some(Stop::Variable(variable)) if matches!(type_shape(store, variable), Node::Mu(_)) => {
                    return Some(Blocker::Variable(variable));
                }
                Some(Stop::Variable(variable)) => Some(Blocker::Variable(variable)),
                Some(Stop::Condition(condition)) if !has_decided => {
                    Some(Blocker::Condition(last_base_case(store, &machine, condition, PROBE_TESTS)))
                }
                Some(Stop::Condition(condition)) => {
                    let is_endless = !has_matched && keeps_literals(store, &machine, call, PROBE_TESTS);
                    return is_endless.then_some(Blocker::Condition(condition));
                }
                Some(Stop::Unknown(inner)) => Some(Blocker::Call(inner)),
                Some(_) => return None,
                None => {
                    match call_frames(store, &machine).filter(|_| steps > 0).map(|frames| machine.enclosing(frames)) {
                        Some(_) if has_decided => return None,
                        Some(inner) if depth == PROBE_DEPTH || spine(store, inner).0 == own_function => {
                            Some(Blocker::Call(inner))
                        }
                        Some(inner) => self.probe(inner, depth + 1).map(|_| Blocker::Call(inner)),
                        None => None,
                    }
                }
            };
            if blocker.is_some() {
                return blocker.filter(|_| !has_decided);
            }
            has_matched |= matches!(machine.focus(), Node::Case(..) | Node::Unroll(_));
            has_decided |= has_matched || matches!(machine.focus(), Node::If(..));
            if is_costly(store, &machine) || !machine.step() {
                break;
            }
        }
        None
    }

    /// The variable or condition that a call waits for, through the calls that it starts with.
    pub(super) fn root_blocker(&self, mut blocker: Blocker) -> Blocker {
        for _ in 0..PROBE_DEPTH {
            let Blocker::Call(inner) = blocker else { break };
            let Stop::Call(_, next) = self.run(inner, false).stop else { break };
            blocker = next;
        }
        blocker
    }
}

/// Both branches of the `if` in focus, each run up to its first obstacle or recursive call.
fn branches<'a>(store: &'a Store, machine: &Machine) -> [Machine<'a>; 2] {
    [false, true].map(|value| {
        let mut branch = Machine::new(store, Order::ArgumentFirst, machine.term());
        branch.resume(0, store.add(branch.focus().with_child(0, store.boolean(value))));
        for _ in 0..PROBE_STEPS {
            let is_due = obstacle(store, &branch).is_some() || call_frames(store, &branch).is_some();
            if is_due || is_costly(store, &branch) || !branch.step() {
                break;
            }
        }
        branch
    })
}

/// The last test of a row such as `n = 0`, `n = 1`. If a call waited only for the first, each unfolding would split on
/// the last, which decides the first test of the next call.
fn last_base_case(store: &Store, machine: &Machine, test: Expr, depth: u32) -> Expr {
    let Node::Calc(_, a, b) = store.node(test) else { return test };
    let next = |branch: &Machine| {
        let Some(Stop::Condition(next)) = obstacle(store, branch) else { return None };
        let Node::Calc(Op::Eq | Op::Ne, c, d) = store.node(next) else { return None };
        let offset = |op| store.numeral(store.calc(op, store.calc(Op::Sub, a, b), store.calc(Op::Sub, c, d)));
        offset(Op::Sub).or_else(|| offset(Op::Add))?;
        Some(last_base_case(store, branch, next, depth.checked_sub(1)?))
    };
    branches(store, machine).iter().find_map(next).unwrap_or(test)
}

/// Whether the body of `call`, which is at an open test, can go on to call its function with the same literals. The
/// tests that these have decided would then be decided again without end.
fn keeps_literals(store: &Store, machine: &Machine, call: Expr, depth: u32) -> bool {
    let (function, arguments) = spine(store, call);
    let is_literal = |argument: Expr| matches!(store.node(argument), Node::Int(_) | Node::Bool(_));
    arguments.iter().any(|&argument| is_literal(argument))
        && branches(store, machine).iter().any(|branch| match (obstacle(store, branch), call_frames(store, branch)) {
            (Some(Stop::Condition(_)), _) => depth > 1 && keeps_literals(store, branch, call, depth - 1),
            (None, Some(frames)) => {
                let (other, next) = spine(store, branch.enclosing(frames));
                let is_kept = |(&old, &new)| old == new || (!is_literal(old) && store.name_mask(old) != 0);
                other == function && arguments.iter().zip(&next).all(is_kept)
            }
            _ => false,
        })
}

/// Squaring in a loop makes numerals that would take longer to multiply than any deadline allows.
fn is_costly(store: &Store, machine: &Machine) -> bool {
    matches!(machine.focus(), Node::Prim(_, a, b) if store.numeral_bits(a) + store.numeral_bits(b) > 1 << 16)
}
