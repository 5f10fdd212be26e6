//! Proves that a term does not terminate: it reaches `diverge`, or a call that needs itself, or a family of calls
//! each of which needs another of the family. The last is an induction on the number of unroll steps.

mod recurrence;

use recurrence::{Generalization, Recurrence, Run, is_call};

use crate::derivation::{Derivation, With};
use crate::kernel::{Fault, Rule};
use crate::lang::{Expr, Machine, Node, Order, Side, Store};
use crate::{arith, guess};

type Outcome = Result<(), Fault>;

const NOT_FOUND: Fault = Fault::Expected("a reason why the term diverges");

/// The run looks endless, but that could not be proved.
pub const UNPROVED: Fault = Fault::Expected("an invariant of the calls that never return");

/// What a step of the kernel costs, in steps of the concrete machine.
pub const REDUCTION_STEPS: u64 = 40;
/// The most steps that a run is followed.
const MAX_STEPS: u64 = 1 << 21;
/// How many samples a family is drawn from.
const FAMILY_SAMPLES: usize = 40;
/// How often one round of a loop may be interrupted by a case or a call, and the most steps in between.
const MAX_EVENTS: u32 = 48;
const MAX_ROUND_STEPS: u32 = 4096;
/// What handling one such event costs, in steps of the concrete machine.
const EVENT_STEPS: u64 = 2_000;

/// How a run is followed, in steps of the kernel.
#[derive(Clone, Copy)]
pub struct Patience {
    /// When it is first searched for a recurrence, and when it is given up.
    pub first_look: u64,
    pub most: u64,
    /// Whether it is known to reach `diverge` or to repeat itself.
    pub is_sure: bool,
}

/// Closes a goal whose newest hypothesis is that a term terminates. The work is added to `spent`.
pub fn contradict(it: &mut Derivation, patience: Patience, spent: &mut u64) -> Outcome {
    let (Node::Halts(term) | Node::Evals(term, ..)) = it.store.node(it.newest()) else { return Err(NOT_FOUND) };
    let (mut run, mut look) = (Run::new(it.store, term), patience.first_look.min(MAX_STEPS) as usize);
    loop {
        while run.len() < look && !run.is_at_diverge() && run.step() {
            if run.len() % 1024 == 0 && (it.policy.should_stop)() {
                return Err(Fault::Limit);
            }
        }
        *spent += 2 * REDUCTION_STEPS * run.len() as u64;
        if run.is_at_diverge() {
            evaluate(it, it.newest(), run.len() as u32)?;
            return it.step(Rule::Loops, &[With::Hyp(it.newest()), With::Number(1)]);
        }
        let recurrences = run.recurrences();
        if recurrences.iter().any(|recurrence| it.attempt(|it| repeats(it, recurrence)).is_ok())
            || (!patience.is_sure && recurrences.iter().any(|recurrence| recurs(it, recurrence, spent).is_ok()))
        {
            return Ok(());
        }
        if run.len() < look || look as u64 > patience.most.min(MAX_STEPS) {
            let is_endless = run.len() == look && recurrences.iter().any(|it| it.samples.len() >= FAMILY_SAMPLES);
            return Err(if is_endless { UNPROVED } else { NOT_FOUND });
        }
        look *= 4;
    }
}

fn evaluate(it: &mut Derivation, hyp: Expr, steps: u32) -> Outcome {
    it.step(Rule::Evaluate, &[With::Hyp(hyp), With::Side(Side::Left), With::Number(steps)])
}

/// Takes `steps` steps in a hypothesis and names the result of `call`. Gives the new `call ⇓ x`.
fn reach(it: &mut Derivation, hyp: Expr, steps: u32, call: Expr) -> Result<Expr, Fault> {
    evaluate(it, hyp, steps)?;
    it.step(Rule::Name, &[With::Hyp(it.newest()), With::Expr(call)])?;
    Ok(it.hyps()[it.hyps().len() - 2])
}

fn repeats(it: &mut Derivation, recurrence: &Recurrence) -> Outcome {
    let (steps, call, period) = recurrence.repetition().ok_or(NOT_FOUND)?;
    let named = reach(it, it.newest(), steps, call)?;
    it.step(Rule::Loops, &[With::Hyp(named), With::Number(period)])
}

/// Guesses a family from the samples: first one that forgets the form of data that grows, then ones that keep its top.
fn recurs(it: &mut Derivation, recurrence: &Recurrence, spent: &mut u64) -> Outcome {
    let samples: Vec<Expr> = recurrence.samples.iter().take(FAMILY_SAMPLES).map(|sample| sample.1).collect();
    // Naming the first call and bounding its steps take one name each.
    let (store, first_name) = (it.store, it.sequent().next + 2);
    let mut families: Vec<_> = (0..3).map_while(|kept| Generalization::of(store, &samples, first_name, kept)).collect();
    families.dedup_by_key(|family| family.pattern);
    *spent += EVENT_STEPS;
    let is_proved = samples.len() > 2 && families.iter().any(|family| recurs_in(it, family, recurrence, spent).is_ok());
    is_proved.then_some(()).ok_or(NOT_FOUND)
}

/// Guesses an invariant from the samples, and weakens it until each round keeps it.
fn recurs_in(it: &mut Derivation, family: &Generalization, recurrence: &Recurrence, spent: &mut u64) -> Outcome {
    let (store, count) = (it.store, recurrence.samples.len().min(FAMILY_SAMPLES));
    let integers = || family.variables.iter().filter(|variable| store.is_int_value(variable.0)).take(8);
    let points: Vec<Vec<Expr>> = (0..count).map(|at| integers().map(|it| it.1[at]).collect()).collect();
    let mut guessed = guess::invariants(store, &points, &integers().map(|variable| variable.0).collect::<Vec<_>>());
    for (variable, values) in integers() {
        guessed.extend(extremes(store, *variable, values).into_iter().flatten());
    }
    for skips_helpers in [false, true] {
        let mut invariant = guessed.clone();
        loop {
            let mut proof =
                Induction::new(store, family, recurrence, &invariant, skips_helpers, it.sequent().next + 2)?;
            let outcome = it.attempt(|it| proof.apply(it, recurrence.samples[0]));
            *spent += EVENT_STEPS * u64::from(proof.events + 2) + REDUCTION_STEPS * u64::from(recurrence.samples[0].0);
            match (outcome, proof.broken) {
                (Ok(()), _) => return Ok(()),
                (_, broken) if broken.is_empty() => break,
                (_, broken) => invariant.retain(|atom| !broken.contains(atom)),
            }
        }
    }
    Err(NOT_FOUND)
}

/// That the variable stays between the least and the greatest of its values, as a counter that wraps round does.
fn extremes(store: &Store, variable: Expr, values: &[Expr]) -> Option<[Expr; 2]> {
    let numerals = || values.iter().filter_map(|&value| store.numeral(value));
    let at_most = |a, b| store.holds(store.calc(crate::lang::Op::Le, a, b), true);
    Some([at_most(store.int(numerals().min()?), variable), at_most(variable, store.int(numerals().max()?))])
}

/// The proof of `∀ variables result bound. invariant ⇒ pattern ⇓ result within bound ⇒ ⊥`.
struct Induction<'a> {
    family: &'a Generalization,
    frames: usize,
    invariant: &'a [Expr],
    /// Whether a call of another recursive function is named and not run.
    skips_helpers: bool,
    /// The family's variables, the result and the bound.
    variables: Vec<Expr>,
    /// The atoms of the invariant that a round was not seen to keep.
    broken: Vec<Expr>,
    events: u32,
}

/// What interrupts a round.
enum Event {
    /// A member of the family, with the values of its variables.
    Member(Expr, Vec<Expr>),
    /// A call whose result is of no interest.
    Call(Expr),
    /// A value of unknown form.
    Unknown(Expr),
    Diverge,
}

impl<'a> Induction<'a> {
    fn new(
        store: &Store,
        family: &'a Generalization,
        recurrence: &Recurrence,
        invariant: &'a [Expr],
        skips_helpers: bool,
        first_name: u32,
    ) -> Result<Self, Fault> {
        let mut variables: Vec<Expr> = family.variables.iter().map(|variable| variable.0).collect();
        for ty in [store.type_of(family.pattern)?, store.add(Node::IntType)] {
            variables.push(store.value_variable(first_name + variables.len() as u32, ty));
        }
        Ok(Induction {
            family,
            frames: recurrence.frames,
            invariant,
            skips_helpers,
            variables,
            broken: Vec::new(),
            events: 0,
        })
    }

    fn result(&self) -> Expr {
        self.variables[self.variables.len() - 2]
    }

    fn apply(&mut self, it: &mut Derivation, (steps, first): (u32, Expr)) -> Outcome {
        let (store, count, bound) = (it.store, self.variables.len() as u32, self.variables[self.variables.len() - 1]);
        let named = reach(it, it.newest(), steps, first)?;
        it.step(Rule::Clock, &[With::Hyp(named)])?;
        let (clocked, run) = (it.newest(), store.add(Node::Evals(self.family.pattern, self.result(), bound)));
        let claim = store.forall(&self.variables, store.implies(self.invariant, store.not(run)));
        it.step(Rule::Cut, &[With::Expr(claim)])?;
        it.retain(|_| false)?;
        it.step(Rule::Induction, &[With::Number(count), With::Expr(bound)])?;
        it.step(Rule::Intro, &[With::Number(self.invariant.len() as u32 + 1)])?;
        it.step(Rule::Unclock, &[With::Hyp(run)])?;
        it.retain(|hyp| hyp != store.evals(self.family.pattern, self.result()))?;
        self.round(it, false)?;
        let values = self.family.variables.iter().map(|variable| variable.1[0]).collect();
        self.conclude(it, claim, 0, clocked, values)
    }

    /// Applies the claim, or the induction hypothesis with its `guards` more premises, to a member's `⇓`.
    fn conclude(&self, it: &mut Derivation, claim: Expr, guards: u32, member: Expr, values: Vec<Expr>) -> Outcome {
        let Node::Evals(_, result, bound) = it.store.node(member) else { return Err(NOT_FOUND) };
        let count = (self.variables.len() + self.invariant.len()) as u32 + guards + 1;
        let witnesses = values.into_iter().chain([result, bound]).map(With::Expr);
        let open = it.open();
        it.step(
            Rule::Apply,
            &[With::Hyp(claim), With::Number(count)].into_iter().chain(witnesses).collect::<Vec<_>>(),
        )?;
        while it.open() > open {
            arith::close(it).then_some(()).ok_or(NOT_FOUND)?;
        }
        it.step(Rule::Assumption, &[])
    }

    /// Runs on until each branch has reached a member of the family.
    fn round(&mut self, it: &mut Derivation, has_unrolled: bool) -> Outcome {
        let store = it.store;
        self.events += 1;
        let running = it.hyps().iter().find_map(|&hyp| match store.node(hyp) {
            Node::Evals(term, result, _) if result == self.result() => Some((hyp, term)),
            _ => None,
        });
        let (hyp, term) = running.filter(|_| self.events <= MAX_EVENTS).ok_or(NOT_FOUND)?;
        let mut machine = Machine::new(store, Order::ArgumentFirst, term);
        let (steps, event) = self.next_event(store, &mut machine, has_unrolled).ok_or(NOT_FOUND)?;
        let has_unrolled = has_unrolled || machine.unrolls > 0;
        match event {
            Event::Diverge => {
                evaluate(it, hyp, steps)?;
                it.step(Rule::Loops, &[With::Hyp(it.newest()), With::Number(1)])
            }
            Event::Member(call, values) => {
                let at_member = |atom| store.substitute(atom, &self.variables[..values.len()], &values);
                self.broken = self.invariant.to_vec();
                self.broken.retain(|&atom| !arith::entails(store, it.hyps(), at_member(atom)));
                self.broken.is_empty().then_some(()).ok_or(NOT_FOUND)?;
                let member = reach(it, hyp, steps, call)?;
                let is_hypothesis = |&hyp: &Expr| matches!(store.node(hyp), Node::Forall(..));
                self.conclude(it, it.hyps().iter().copied().find(is_hypothesis).ok_or(NOT_FOUND)?, 2, member, values)
            }
            Event::Call(call) => reach(it, hyp, steps, call).and_then(|_| self.round(it, has_unrolled)),
            Event::Unknown(value) => evaluate(it, hyp, steps).and_then(|()| self.split(it, value, has_unrolled)),
        }
    }

    fn split(&mut self, it: &mut Derivation, value: Expr, has_unrolled: bool) -> Outcome {
        let (open, running, is_variable) = (it.open(), it.newest(), it.store.name_of(value).is_some());
        it.step(if is_variable { Rule::Cases } else { Rule::Split }, &[With::Expr(value)])?;
        while it.open() >= open {
            if !is_variable {
                if arith::close(it) {
                    continue;
                }
                it.step(Rule::Rewrite, &[With::Hyp(running), With::Hyp(it.newest())])?;
            }
            self.round(it, has_unrolled)?;
        }
        Ok(())
    }

    fn next_event(&self, store: &Store, machine: &mut Machine, has_unrolled: bool) -> Option<(u32, Event)> {
        for steps in 0..MAX_ROUND_STEPS {
            let focus = machine.focus();
            if matches!(focus, Node::Diverge(_)) {
                return Some((steps, Event::Diverge));
            }
            if is_call(store, focus) && (has_unrolled || machine.unrolls > 0) {
                let call = machine.enclosing(self.frames);
                if let Some(values) = self.family.matches(store, call) {
                    return Some((steps, Event::Member(call, values)));
                }
                if let Some(call) = self.helper_call(store, machine) {
                    return Some((steps, Event::Call(call)));
                }
            }
            if !machine.step() {
                let event = match focus {
                    _ if machine.result().is_some() => return None,
                    Node::App(..) | Node::TypeApp(..) => Event::Call(store.add(focus)),
                    _ => Event::Unknown(focus.children().first()?.0),
                };
                return Some((steps, event));
            }
        }
        None
    }

    /// The call at the focus with all its arguments, if it is to be skipped.
    fn helper_call(&self, store: &Store, machine: &Machine) -> Option<Expr> {
        let Node::App(function, _) = machine.focus() else { return None };
        let arguments = machine.frames().iter().rev().take_while(|frame| matches!(frame, (Node::App(..), 0))).count();
        let call = Some(machine.enclosing(arguments)).filter(|_| self.skips_helpers)?;
        let own = Machine::new(store, Order::ArgumentFirst, self.family.pattern).focus();
        let is_own = matches!(own, Node::App(own, _) if store.contains(function, own));
        (store.name_mask(call) != 0 && !is_own).then_some(call)
    }
}
