//! Runs a term ahead of the kernel, to see what steps are worth taking.

use crate::lang::{Expr, MAX_HEIGHT, Machine, Node, Order, Store};

const MAX_STEPS: u32 = 400;
const MAX_NUMERAL_BITS: usize = 1 << 12;

/// Takes steps until the term is a value or stuck, or `is_far_enough`. Gives their number, unless they were too many.
pub fn run(store: &Store, machine: &mut Machine, mut is_far_enough: impl FnMut(&Machine) -> bool) -> Option<u32> {
    for steps in 0..MAX_STEPS {
        let is_huge = matches!(machine.focus(), Node::Prim(_, a, b) if store.numeral_bits(a) + store.numeral_bits(b) > MAX_NUMERAL_BITS);
        if is_huge || machine.height() > MAX_HEIGHT as usize / 2 {
            break;
        }
        if is_far_enough(machine) || !machine.step() {
            return Some(steps);
        }
    }
    None
}

/// How many steps `evaluate` can take, and where they lead.
pub fn normal_form(store: &Store, term: Expr) -> Option<(u32, Expr)> {
    let mut machine = Machine::new(store, Order::ArgumentFirst, term);
    run(store, &mut machine, |_| false).map(|steps| (steps, machine.term()))
}

/// Where a reduction of the term may usefully stop: at its end, right after its first unroll step, or at once.
pub fn stops(store: &Store, term: Expr) -> Vec<Expr> {
    let mut machine = Machine::new(store, Order::LeftToRight, term);
    let mut stops = vec![term];
    if run(store, &mut machine, |machine| machine.unrolls > 0).is_some_and(|steps| steps > 0) {
        stops.push(machine.term());
        stops.extend(run(store, &mut machine, |_| false).filter(|&steps| steps > 0).map(|_| machine.term()));
    }
    stops.reverse();
    stops
}

/// The steps that take a term into a loop, and the length of the loop.
pub fn cycle(store: &Store, term: Expr) -> Option<(u32, u32)> {
    let (mut machine, mut seen) = (Machine::new(store, Order::ArgumentFirst, term), Vec::new());
    let steps = run(store, &mut machine, |machine| {
        let state = machine.term();
        seen.push(state);
        seen[..seen.len() - 1].contains(&state)
    })?;
    let entry = seen.iter().position(|state| Some(state) == seen.last())? as u32;
    (entry < steps).then_some((entry, steps - entry))
}
