//! Evaluation with the help of what the hypotheses know: the results of calls, and the values of conditions.

use crate::arith;
use crate::derivation::With;
use crate::kernel::Rule;
use crate::lang::{Expr, Machine, Node, Op, Order, Side, Store};
use crate::search::symbolic::{Blocker, Run, Stop};
use crate::search::tactic::{Done, NO_WAY, Tactic};

/// How far a term that runs on and on is followed in the hope that it comes back to itself.
const LOOP_STEPS: u32 = 256;
const LOOP_FRAMES: usize = 6;

impl Tactic<'_> {
    /// One step on a hypothesis `term ⇓ value`; none if it is a fact.
    pub(super) fn flatten(&mut self, hyp: Expr, term: Expr) -> Done<bool> {
        let run = self.context.run(term, false);
        let calls_itself = run.stop == Stop::Call(term, Blocker::Call(term));
        if (calls_itself || run.stop == Stop::OutOfSteps) && self.attempt(|tactic| tactic.by_loop(hyp, term)).is_ok() {
            return Ok(true);
        }
        if self.by_endless_fact(hyp, run.stop) {
            return Ok(true);
        }
        if run.steps > 0 {
            return self.evaluate(With::Hyp(hyp), Side::Left, run).map(|()| true);
        }
        match run.stop {
            Stop::Value => self.on_hyp(Rule::Return, hyp)?,
            Stop::Variable(variable) => self.with(Rule::Cases, variable)?,
            Stop::Condition(condition) => self.resolve(With::Hyp(hyp), condition)?,
            Stop::Diverge(_) if matches!(self.node(term), Node::Diverge(_)) => {
                self.step(Rule::Loops, &[With::Hyp(hyp), With::Number(1)])?
            }
            Stop::Diverge(call) => self.step(Rule::Name, &[With::Hyp(hyp), With::Expr(call)])?,
            Stop::Call(call, _) | Stop::Unknown(call) => return self.name_or_recall(hyp, term, call),
            Stop::OutOfSteps | Stop::Stuck => return Ok(false),
        }
        Ok(true)
    }

    fn name_or_recall(&mut self, hyp: Expr, term: Expr, call: Expr) -> Done<bool> {
        // An induction may need the bound on a call's steps, so a fact with one is never dropped for a fact without.
        let store = self.store;
        match self.fact_for(call, Some(hyp))? {
            Some(fact) if is_clocked(store, fact) || !is_clocked(store, hyp) => {
                self.recall(With::Hyp(hyp), Side::Left, fact)?
            }
            Some(fact) if term == call => self.recall(With::Hyp(fact), Side::Left, hyp)?,
            None if term == call => return Ok(false),
            _ => self.step(Rule::Name, &[With::Hyp(hyp), With::Expr(call)])?,
        }
        Ok(true)
    }

    fn by_loop(&mut self, hyp: Expr, term: Expr) -> Done {
        let store = self.store;
        let outer = Machine::new(store, Order::ArgumentFirst, term);
        for part in (0..=outer.frames().len().min(LOOP_FRAMES)).map(|frames| outer.enclosing(frames)) {
            let mut machine = Machine::new(store, Order::ArgumentFirst, part);
            let mut steps = (1..LOOP_STEPS).map_while(|steps| {
                let is_cheap = !matches!(machine.focus(), Node::Prim(_, a, b) if store.numeral_bits(a) + store.numeral_bits(b) > 0);
                (is_cheap && machine.step()).then(|| (steps, machine.term()))
            });
            if let Some((steps, _)) = steps.find(|&(_, reduct)| store.replace_strict(reduct, part, part).is_some()) {
                self.step(Rule::Name, &[With::Hyp(hyp), With::Expr(part)])?;
                let looping = self.hyps()[self.hyps().len() - 2];
                return self.step(Rule::Loops, &[With::Hyp(looping), With::Number(steps)]);
            }
        }
        Err(NO_WAY)
    }

    pub fn evaluate(&mut self, place: With, side: Side, run: Run) -> Done {
        self.steps_left = self.steps_left.saturating_sub(run.steps);
        self.step(Rule::Evaluate, &[place, With::Side(side), With::Number(run.steps)])
    }

    pub fn recall(&mut self, place: With, side: Side, fact: Expr) -> Done {
        self.step(Rule::Recall, &[place, With::Side(side), With::Hyp(fact)])
    }

    /// One step on a term that need not terminate, in the goal or in a `≼`; or else what it is stuck at.
    pub fn advance(&mut self, place: With, side: Side, term: Expr) -> Done<Option<Stop>> {
        let run = self.run_to_end(term);
        match run.stop {
            _ if run.steps > 0 => self.evaluate(place, side, run)?,
            Stop::Variable(variable) => self.with(Rule::Cases, variable)?,
            Stop::Condition(condition) => self.resolve(place, condition)?,
            Stop::Call(call, _) | Stop::Unknown(call) => {
                match self.fact_for(call, None)?.or_else(|| self.name_total_safely(call)) {
                    Some(fact) => self.recall(place, side, fact)?,
                    None => return Ok(Some(run.stop)),
                }
            }
            stop => return Ok(Some(stop)),
        }
        Ok(None)
    }

    /// Puts the value of a condition in its place if that is known, and splits on it if not.
    pub fn resolve(&mut self, place: With, condition: Expr) -> Done {
        let Some(value) = self.decide(condition) else { return self.with(Rule::Split, condition) };
        let known = self.store.holds(condition, value);
        if !self.hyps().contains(&known) {
            self.have(known, Tactic::by_arithmetic)?;
        }
        self.step(Rule::Rewrite, &[place, With::Hyp(known)])
    }

    fn decide(&self, condition: Expr) -> Option<bool> {
        let is_it = |&hyp: &Expr| match self.node(hyp) {
            Node::Equal(other, value) if other == condition => match self.node(value) {
                Node::Bool(value) => Some(value),
                _ => None,
            },
            _ => None,
        };
        self.hyps().iter().rev().find_map(is_it).or_else(|| arith::decide(self.store, self.hyps(), condition))
    }

    pub fn are_equal_integers(&self, a: Expr, b: Expr) -> bool {
        let store = self.store;
        let may_be_equal = || store.numeral(store.calc(Op::Sub, a, b)).is_none_or(|difference| difference.is_zero());
        store.name_mask(a) | store.name_mask(b) != 0
            && (!store.is_int_value(a) || may_be_equal())
            && arith::entails(store, self.hyps(), store.add(Node::Equal(a, b)))
    }

    /// The fact about this call, or about one whose integers are provably the same.
    fn similar_fact(&self, call: Expr, except: Option<Expr>) -> Option<(Expr, Expr, Expr)> {
        let mut copies = 0;
        let is_other = |fact: Expr| {
            copies += usize::from(Some(fact) == except);
            Some(fact) != except || copies > 1
        };
        let mut is_other = is_other;
        self.facts().rev().find(|&(fact, other, _)| other == call && is_other(fact)).or_else(|| {
            let has_arithmetic = self.hyps().iter().any(|&hyp| matches!(self.node(hyp), Node::Equal(..)));
            let is_equal = |a, b| self.are_equal_integers(a, b);
            let mut others = self.facts().filter(|&(fact, ..)| has_arithmetic && Some(fact) != except);
            others.find(|&(_, other, _)| differ_in_integers(self.store, call, other, &is_equal))
        })
    }

    /// A hypothesis `call ⇓ v` other than `except`, made from a similar one if need be.
    pub fn fact_for(&mut self, call: Expr, except: Option<Expr>) -> Done<Option<Expr>> {
        let Some((fact, other, _)) = self.similar_fact(call, except) else { return Ok(None) };
        if other == call {
            return Ok(Some(fact));
        }
        let (converted, floor) = (self.store.add(self.node(fact).with_child(0, call)), self.open());
        self.step(Rule::Convert, &[With::Hyp(fact), With::Expr(converted)])?;
        while self.open() > floor {
            self.by_arithmetic()?;
        }
        Ok(Some(converted))
    }

    fn answer(&self, stop: Stop) -> Option<Expr> {
        match stop {
            Stop::Condition(condition) => self.decide(condition).map(|value| self.store.boolean(value)),
            _ => self.similar_fact(stop.call()?, None).map(|(_, _, value)| value),
        }
    }

    /// What a term gives by the facts and conditions at hand.
    pub fn value_of(&self, term: Expr) -> Result<Expr, Stop> {
        self.context.run_with(term, false, |stop| self.answer(stop))
    }

    /// Whether the hypotheses decide the first test in the body of a blocked call.
    pub fn is_decided(&self, call: Expr, blocker: Blocker) -> bool {
        match blocker {
            Blocker::Variable(_) => false,
            Blocker::Condition(condition) => self.decide(condition).is_some(),
            Blocker::Call(_) => {
                let mut has_decided = false;
                let outcome = self.context.run_with(call, true, |stop| {
                    let answer = self.answer(stop).filter(|_| !has_decided && stop.call() != Some(call))?;
                    has_decided =
                        matches!(self.node(answer), Node::Bool(_) | Node::Inl(..) | Node::Inr(..) | Node::Roll(..));
                    Some(answer)
                });
                has_decided || outcome.is_ok()
            }
        }
    }

    /// Unfolds a call that a known condition or fact decides. This comes last, as it may spoil the match of an
    /// induction hypothesis, and it is rationed, as it may never end.
    pub(super) fn informed_unfolding(&mut self) -> Done<bool> {
        if self.allowance.informed_unfoldings == 0 {
            return Ok(false);
        }
        let is_due = |term| matches!(self.context.run(term, false).stop, Stop::Call(call, blocker) if self.is_decided(call, blocker));
        let fact = self.facts().find(|&(_, call, _)| is_due(call));
        let side = self.goal_terms().into_iter().find(|&(_, term)| fact.is_none() && is_due(term));
        match (fact, side) {
            (Some((fact, call, _)), _) => self.force_fact(fact, call)?,
            (_, Some((side, _))) => self.force_goal(side)?,
            _ => return Ok(false),
        }
        self.allowance.informed_unfoldings -= 1;
        Ok(true)
    }

    pub fn force_fact(&mut self, fact: Expr, call: Expr) -> Done {
        self.evaluate(With::Hyp(fact), Side::Left, self.context.run(call, true))
    }
}

pub fn is_clocked(store: &Store, fact: Expr) -> bool {
    matches!(store.node(fact), Node::Evals(_, _, bound) if store.node(bound) != Node::Unit)
}

/// Whether two calls are the same but for integer arguments that `is_equal` accepts.
fn differ_in_integers(store: &Store, a: Expr, b: Expr, is_equal: &dyn Fn(Expr, Expr) -> bool) -> bool {
    use Node::*;
    let (first, second) = (store.node(a), store.node(b));
    match first {
        _ if a == b => true,
        _ if store.is_int_value(a) => store.is_int_value(b) && is_equal(a, b),
        App(..) | Pair(..) | Inl(..) | Inr(..) | Roll(..) if first.shape() == second.shape() => first
            .children()
            .into_iter()
            .zip(second.children())
            .all(|((a, _), (b, _))| differ_in_integers(store, a, b, is_equal)),
        _ => false,
    }
}
