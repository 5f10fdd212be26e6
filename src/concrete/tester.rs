//! Tests a conjecture on concrete values.

use fastrand::Rng;

use super::machine::Run;
use super::schedule::{FIRST_NAME, Limit, Pattern, Scheduled, Task, schedule};
use super::types::{Shape, Ty};
use super::{Evaluator, Functions, Stop, Value};
use crate::lang::{Expr, Node, Op, Store};

/// Enough to reject nearly every false guess of the search.
pub const DEFAULT_EFFORT: u32 = 100;

const STEPS_PER_EFFORT: u64 = 300;
const FUEL: u64 = 3_000;
/// A goal that needs more than this on tiny inputs is taken to diverge.
const LONG_FUEL: u64 = 30_000;
const TINY: u32 = 2;
const MAX_SIZE: u32 = 7;
/// How often one trial may go back to a guess.
const RETRIES: u32 = 12;
/// How many calls deep two functions are compared.
const PROBE_DEPTH: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Tested {
    /// Some values meet the testable hypotheses, and not the goal.
    Falsified,
    /// The goal held in so many trials that met the hypotheses.
    Passed { hits: u32 },
}

/// Looks for values that meet `hyps` and not `goal`. A hypothesis that is not [testable](is_testable) is ignored.
pub fn test(store: &Store, hyps: &[Expr], goal: Expr, effort: u32) -> Tested {
    let mut conjecture = Conjecture { store, hyps: Vec::new(), total: Vec::new() };
    hyps.iter().for_each(|&hyp| conjecture.assume(hyp));
    let goal = conjecture.open(goal);
    if !is_decidable(store, goal) {
        return Tested::Passed { hits: 0 };
    }
    let tasks = schedule(store, &conjecture.hyps, goal);
    let is_guessed = |function: &Expr| {
        tasks.iter().any(|it| matches!(it.task, Task::Guess { variable, .. } if variable == *function))
    };
    let total = conjecture.total.iter().all(is_guessed).then_some(conjecture.total);
    let (evaluator, rng) = (Evaluator::new(store), Rng::with_seed(0x5eed));
    Trials { store, evaluator, rng, total, guessed: Vec::new(), size: 0, is_tiny: true }.run(&tasks, goal, effort)
}

/// Whether [`test`] heeds this hypothesis.
pub fn is_testable(store: &Store, formula: Expr) -> bool {
    match store.node(formula) {
        Node::And(a, b) => is_testable(store, a) && is_testable(store, b),
        _ => is_decidable(store, formula) || total_function(store, formula).is_some(),
    }
}

/// Whether running terms can tell if the formula holds.
fn is_decidable(store: &Store, formula: Expr) -> bool {
    match store.node(formula) {
        Node::True | Node::False => true,
        Node::And(a, b) | Node::Or(a, b) | Node::Implies(a, b) => is_decidable(store, a) && is_decidable(store, b),
        Node::Equal(a, b) => [a, b].iter().all(|&side| store.is_value(side) && store.type_of(side).is_ok()),
        Node::Evals(a, b, _) | Node::Ciu(a, b) => store.type_of(a).is_ok() && store.type_of(b).is_ok(),
        Node::Halts(term) => store.type_of(term).is_ok(),
        _ => false,
    }
}

/// The variable `f` of `∀x…. Halts(f x…)`.
fn total_function(store: &Store, mut formula: Expr) -> Option<Expr> {
    while let Node::Forall(_, body) = store.node(formula) {
        formula = body;
    }
    let Node::Halts(mut call) = store.node(formula) else { return None };
    while let Node::App(function, _) | Node::TypeApp(function, _) = store.node(call) {
        call = function;
    }
    store.domain_of(call).map(|_| call)
}

struct Conjecture<'a> {
    store: &'a Store,
    hyps: Vec<Expr>,
    total: Vec<Expr>,
}

impl Conjecture<'_> {
    fn assume(&mut self, hyp: Expr) {
        let store = self.store;
        match store.node(hyp) {
            Node::And(a, b) if store.as_equivalence(hyp).is_none() => [a, b].into_iter().for_each(|it| self.assume(it)),
            _ if !is_decidable(store, hyp) => self.total.extend(total_function(store, hyp)),
            Node::Evals(term, value, _) => self.hyps.push(store.evals(term, value)),
            _ => self.hyps.push(hyp),
        }
    }

    /// Takes the quantifiers and premises off a goal.
    fn open(&mut self, mut goal: Expr) -> Expr {
        let (store, mut variables) = (self.store, Vec::new());
        loop {
            goal = match store.node(goal) {
                Node::Forall(domain, body) => {
                    let name = FIRST_NAME + variables.len() as u32;
                    variables.push(store.add(Node::Free(name, store.instantiate(domain, &variables))));
                    body
                }
                Node::Implies(premise, rest) => {
                    self.assume(store.instantiate(premise, &variables));
                    rest
                }
                _ => return store.instantiate(goal, &variables),
            };
        }
    }
}

struct Trials<'a> {
    store: &'a Store,
    evaluator: Evaluator<'a>,
    rng: Rng,
    /// The variables whose functions must be total; `None` for all.
    total: Option<Vec<Expr>>,
    /// The data guessed in this trial, which later guesses may repeat.
    guessed: Vec<(Ty, Value)>,
    size: u32,
    is_tiny: bool,
}

impl Trials<'_> {
    fn run(&mut self, tasks: &[Scheduled], goal: Expr, effort: u32) -> Tested {
        let (start, mut hits) = (self.evaluator.mark(), 0);
        let has_guesses = tasks.iter().any(|it| matches!(it.task, Task::Guess { .. }));
        for trial in 0..if has_guesses { effort.saturating_mul(2) } else { 1 } {
            if hits >= effort || self.evaluator.steps() > u64::from(effort) * STEPS_PER_EFFORT {
                break;
            }
            self.evaluator.release(start);
            self.guessed.clear();
            self.size = if trial < 8 { 1 + trial / 2 } else { self.rng.u32(TINY..=MAX_SIZE) };
            self.is_tiny = self.size <= TINY;
            if self.meet(tasks) {
                match self.truth(goal, true) {
                    Some(false) => return Tested::Falsified,
                    holds => hits += u32::from(holds.is_some()),
                }
            }
        }
        Tested::Passed { hits: if has_guesses { hits } else { hits * effort } }
    }

    /// Tries to meet the hypotheses. After a failure it goes back to a guess that is to blame, most often the last.
    fn meet(&mut self, tasks: &[Scheduled]) -> bool {
        let (mut position, mut retries) = (0, 0);
        while let Some(Scheduled { task, causes }) = tasks.get(position) {
            if self.perform(task) {
                position += 1;
                continue;
            }
            retries += 1;
            let mut causes = *causes;
            while causes.count_ones() > 1 && self.rng.u8(..3) == 0 {
                causes &= !(1 << causes.ilog2());
            }
            match causes.checked_ilog2() {
                Some(guess) if retries <= RETRIES => position = guess as usize,
                _ => return false,
            }
        }
        true
    }

    fn perform(&mut self, task: &Task) -> bool {
        self.evaluator.machine.steps += 2;
        match task {
            Task::Guess { variable, limits } => {
                self.guess(*variable, limits).map(|value| self.evaluator.assign(*variable, value)).is_some()
            }
            Task::Match { term, pattern } => {
                self.evaluator.eval(*term, FUEL).is_ok_and(|value| self.matches(pattern, value))
            }
            Task::Check(formula) => self.truth(*formula, false) == Some(true),
        }
    }

    fn matches(&mut self, pattern: &Pattern, value: Value) -> bool {
        let heap = &self.evaluator.machine.heap;
        match (pattern, value) {
            (&Pattern::Bind(variable), _) => {
                self.evaluator.assign(variable, value);
                true
            }
            (&Pattern::Known(term), _) => {
                self.evaluator.eval(term, FUEL).is_ok_and(|known| self.evaluator.equal(known, value) == Some(true))
            }
            (Pattern::Pair(parts), Value::Pair(cell)) => {
                let (first, second) = heap.get(cell);
                self.matches(&parts.0, first) && self.matches(&parts.1, second)
            }
            (Pattern::Inl(content), Value::Inl(cell))
            | (Pattern::Inr(content), Value::Inr(cell))
            | (Pattern::Roll(content), Value::Roll(cell)) => self.matches(content, heap.first(cell)),
            _ => false,
        }
    }

    fn guess(&mut self, variable: Expr, limits: &[Limit]) -> Option<Value> {
        let Evaluator { machine, generator } = &mut self.evaluator;
        let ty = generator.types.of(self.store, self.store.type_of(variable).ok()?);
        let is_total = self.total.as_ref().is_none_or(|total| total.contains(&variable));
        let earlier = self.rng.usize(..(self.guessed.len() * 3).max(1));
        let mut value = match self.guessed.get(earlier) {
            Some(&(other, value)) if other == ty => value,
            _ => {
                let kind = if is_total { Functions::Total } else { Functions::Partial };
                generator.generate(machine, ty, &mut self.rng, self.size, kind)?
            }
        };
        let info = generator.types[ty];
        if let (Shape::Int, Value::Int(drawn)) = (info.shape, value) {
            let chosen = self.integer(variable, drawn, limits)?;
            self.is_tiny &= chosen.unsigned_abs() <= TINY.into();
            value = Value::Int(chosen);
        }
        if info.is_data {
            self.guessed.push((ty, value));
        }
        Some(value)
    }

    /// Moves a drawn integer within its limits, and at times next to a numeral of the program.
    fn integer(&mut self, variable: Expr, mut drawn: i64, limits: &[Limit]) -> Option<i64> {
        let numerals = &self.evaluator.machine.program.numerals;
        if self.size > TINY + 1 && !numerals.is_empty() && self.rng.u8(..6) == 0 {
            drawn = numerals[self.rng.usize(..numerals.len())].saturating_add(self.rng.i64(-1..=1));
        }
        let (mut least, mut most) = (i128::from(i64::MIN), i128::from(i64::MAX));
        for limit in limits {
            let Some((offset, slope)) = self.line(variable, limit) else { continue };
            // Each says that `offset + slope * variable` is not negative.
            let at_least = (limit.op != Op::Gt).then_some((offset, slope));
            let at_most = (limit.op != Op::Le).then_some((-offset - i128::from(limit.op == Op::Gt), -slope));
            for (offset, slope) in at_least.into_iter().chain(at_most) {
                match slope > 0 {
                    true => least = least.max(-offset.div_euclid(slope)),
                    false => most = most.min(offset.div_euclid(-slope)),
                }
            }
        }
        let (drawn, width) = (i128::from(drawn), (most - least + 1).max(1));
        let chosen = match drawn {
            _ if drawn < least => least + drawn.abs() % width,
            _ if drawn > most => most - drawn.abs() % width,
            _ => drawn,
        };
        chosen.try_into().ok()
    }

    /// The offset and the slope of `high - low` in the variable, if it looks like a line that is not flat.
    fn line(&mut self, variable: Expr, limit: &Limit) -> Option<(i128, i128)> {
        let mut at = |point| {
            self.evaluator.assign(variable, Value::Int(point));
            match (self.evaluator.eval(limit.high, FUEL), self.evaluator.eval(limit.low, FUEL)) {
                (Ok(Value::Int(high)), Ok(Value::Int(low))) => Some(i128::from(high) - i128::from(low)),
                _ => None,
            }
        };
        let offset = at(0)?;
        let slope = at(1)? - offset;
        (slope != 0 && at(-7)? == offset - 7 * slope).then_some((offset, slope))
    }

    /// Runs a term. In the goal, and on tiny inputs, a very long run counts as divergence.
    fn result(&mut self, term: Expr, is_goal: bool) -> Run {
        match self.evaluator.eval(term, FUEL) {
            Err(Stop::OutOfFuel) if is_goal && self.is_tiny && self.has_small_numerals() => self
                .evaluator
                .eval(term, LONG_FUEL)
                .map_err(|stop| if stop == Stop::Stuck { stop } else { Stop::Diverges }),
            result => result,
        }
    }

    /// A large numeral can make a long run of tiny inputs.
    fn has_small_numerals(&self) -> bool {
        self.evaluator.machine.program.numerals.iter().all(|numeral| numeral.unsigned_abs() <= 8)
    }

    /// Whether a decidable formula holds, if the fuel is enough to tell.
    fn truth(&mut self, formula: Expr, is_goal: bool) -> Option<bool> {
        let store = self.store;
        match (store.as_equivalence(formula), store.node(formula)) {
            (Some((a, b)), _) => self.compare(a, b, true, is_goal),
            (_, Node::Ciu(a, b)) => self.compare(a, b, false, is_goal),
            (_, Node::And(a, b)) => match self.truth(a, is_goal) {
                Some(false) => Some(false),
                first => self.truth(b, is_goal).filter(|&second| !second || first.is_some()),
            },
            (_, node @ (Node::Or(a, b) | Node::Implies(a, b))) => {
                match self.truth(a, false).map(|holds| holds == matches!(node, Node::Or(..))) {
                    Some(true) => Some(true),
                    first => self.truth(b, is_goal).filter(|&second| second || first.is_some()),
                }
            }
            (_, Node::Equal(term, value) | Node::Evals(term, value, _)) => match self.result(term, is_goal) {
                Ok(result) => self.evaluator.eval(value, FUEL).ok().and_then(|it| self.evaluator.equal(result, it)),
                Err(stop) => (stop == Stop::Diverges).then_some(false),
            },
            (_, Node::Halts(term)) => match self.result(term, is_goal) {
                Ok(_) => Some(true),
                Err(stop) => (stop == Stop::Diverges).then_some(false),
            },
            (_, node) => Some(node == Node::True),
        }
    }

    fn compare(&mut self, left: Expr, right: Expr, both_ways: bool, is_goal: bool) -> Option<bool> {
        let ty = self.evaluator.generator.types.of(self.store, self.store.type_of(left).ok()?);
        let first = self.evaluator.eval(left, FUEL);
        if first.is_err() && !both_ways {
            return (first == Err(Stop::Diverges)).then_some(true);
        }
        let second = self.result(right, is_goal && first.is_ok());
        let first = if first.is_err() && second.is_ok() { self.result(left, is_goal) } else { first };
        // Probing can show that functions differ, but a hypothesis needs more than that it failed to.
        self.probe([first, second], ty, both_ways, if is_goal { PROBE_DEPTH } else { 0 }).or_else(|| {
            let is_probed = is_goal && first.is_ok() && second.is_ok();
            is_probed.then_some(true)
        })
    }

    /// Whether one result is below the other, or equivalent to it; `None` if no difference shows.
    fn probe(&mut self, results: [Run; 2], ty: Ty, both_ways: bool, depth: u32) -> Option<bool> {
        let (a, b) = match results {
            [Ok(a), Ok(b)] => (a, b),
            [Err(Stop::Diverges), Err(Stop::Diverges)] => return Some(true),
            [Err(Stop::Diverges), Ok(_)] => return Some(!both_ways),
            [Ok(_), Err(Stop::Diverges)] => return Some(false),
            _ => return None,
        };
        let known = self.evaluator.equal(a, b);
        if known.is_some() || depth == 0 || self.evaluator.generator.types[ty].is_data {
            return known;
        }
        let Evaluator { machine, generator } = &mut self.evaluator;
        let mut parts = smallvec::SmallVec::<[_; 2]>::new();
        match (generator.types[ty].shape, a, b) {
            (Shape::Product(first, second), Value::Pair(a), Value::Pair(b)) => {
                let (a, b) = (machine.heap.get(a), machine.heap.get(b));
                parts.extend([([Ok(a.0), Ok(b.0)], first, depth), ([Ok(a.1), Ok(b.1)], second, depth)]);
            }
            (Shape::Sum(part, _), Value::Inl(a), Value::Inl(b))
            | (Shape::Sum(_, part), Value::Inr(a), Value::Inr(b))
            | (Shape::Mu(part), Value::Roll(a), Value::Roll(b)) => {
                parts.push(([a, b].map(|cell| Ok(machine.heap.first(cell))), part, depth));
            }
            (Shape::Arrow(domain, range), ..) => {
                let argument = generator.generate(machine, domain, &mut self.rng, self.size, Functions::Partial)?;
                parts.push(([a, b].map(|function| self.evaluator.apply(function, argument, FUEL)), range, depth - 1));
            }
            _ => {}
        }
        let differs =
            parts.into_iter().any(|(results, ty, depth)| self.probe(results, ty, both_ways, depth) == Some(false));
        differs.then_some(false)
    }
}
