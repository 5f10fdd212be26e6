//! A prover with no scruples: it offers the kernel steps at random, and heeds no side condition. It learns what
//! arguments a rule takes from the kernel's complaints, so it covers each rule without knowing any.

use fastrand::Rng;

use crate::derivation::Derivation;
use crate::kernel::{Arg, Certificate, Fault, Policy, Rule, Sequent, Step};
use crate::lang::{Expr, Node, Store};
use crate::logic::{IllFormed, Sort, sort_of};

/// How many steps a forgery has besides those that close a goal, and how many rules are tried for each.
const LENGTH: u32 = 6;
const RULES_TRIED: u32 = 40;
/// How many steps of a certificate may be replaced because they fail.
const REPAIRS: u32 = 3;
const MAX_ARGUMENTS: usize = 8;

pub struct Forger<'a> {
    pub store: &'a Store,
    pub rng: &'a mut Rng,
    /// The steps that the kernel has accepted.
    pub steps: u64,
}

impl<'a> Forger<'a> {
    fn start(&self, certificate: &Certificate) -> Option<Derivation<'a>> {
        let root = certificate.claim.obligation(self.store, &certificate.statement).ok()?;
        Some(Derivation::new(self.store, Policy::default(), root))
    }

    /// Fills in the steps of a certificate, if chance finds some.
    pub fn forge(&mut self, blank: &Certificate) -> Option<Certificate> {
        let mut it = self.start(blank)?;
        for _ in 0..LENGTH {
            (0..RULES_TRIED).find(|_| self.try_any_rule(&mut it))?;
            self.close_easy_goals(&mut it);
            if it.open() == 0 {
                break;
            }
        }
        Some(Certificate { steps: it.into_steps()?, ..blank.clone() })
    }

    /// Replays a certificate with one step changed at random, and a few more where they fail.
    pub fn change(&mut self, certificate: &Certificate) -> Option<Certificate> {
        let (mut it, mut repairs) = (self.start(certificate)?, 0);
        let changed = self.rng.choice(0..certificate.steps.len())?;
        for (position, step) in certificate.steps.iter().enumerate() {
            if it.open() == 0 {
                break;
            }
            if position != changed && self.offer(&mut it, step.clone()).is_ok() {
                continue;
            }
            repairs += 1;
            match self.rng.u8(..4) {
                _ if repairs > REPAIRS => return None,
                0 => {}
                1 => drop((0..RULES_TRIED).find(|_| self.try_any_rule(&mut it))),
                _ => drop((0..8).find(|_| self.try_variant(&mut it, step))),
            }
        }
        self.close_easy_goals(&mut it);
        Some(Certificate { steps: it.into_steps()?, ..certificate.clone() })
    }

    fn offer(&mut self, it: &mut Derivation, step: Step) -> Result<(), Fault> {
        it.attempt(|it| it.push(step)).inspect(|()| self.steps += 1)
    }

    fn try_variant(&mut self, it: &mut Derivation, step: &Step) -> bool {
        let mut step = step.clone();
        let Some(position) = self.rng.choice(0..step.args.len()) else { return false };
        step.args[position] = match step.args[position] {
            Arg::Number(number) => Arg::Number(number.saturating_add_signed(self.rng.i32(-3..=3))),
            Arg::Goal | Arg::Hyp(_) => self.place(it.sequent()),
            Arg::Expr(expr) => Arg::Expr(self.expr(it.sequent(), sort_of(self.store, expr).unwrap_or(Sort::Term))),
        };
        self.offer(it, step).is_ok()
    }

    fn try_any_rule(&mut self, it: &mut Derivation) -> bool {
        let rule = Rule::ALL[self.rng.usize(..Rule::ALL.len())];
        // These two pass for any goal, and `Derivation` does not check lemmas.
        !matches!(rule, Rule::Lemma | Rule::Weaken) && self.try_rule(it, Step { rule, args: Default::default() })
    }

    /// Adds arguments to a step for as long as the kernel asks for more.
    fn try_rule(&mut self, it: &mut Derivation, mut step: Step) -> bool {
        for _ in 0..2 * MAX_ARGUMENTS {
            let argument = match self.offer(it, step.clone()) {
                Ok(()) => return true,
                Err(Fault::Expected("a number as an argument")) => {
                    Arg::Number([0, 0, 0, 1, 1, 2, 3][self.rng.usize(..7)])
                }
                Err(Fault::Expected("the goal or a hypothesis as an argument")) => self.place(it.sequent()),
                Err(Fault::Expected("an expression as an argument")) => Arg::Expr(self.expr(it.sequent(), Sort::Term)),
                Err(Fault::IllFormed(IllFormed::WrongSort { expected, .. })) if step.args.pop().is_some() => {
                    Arg::Expr(self.expr(it.sequent(), expected))
                }
                Err(_) => return false,
            };
            step.args.push(argument);
        }
        false
    }

    /// Closes goals that a hypothesis gives, as it is or applied to the newest variables.
    fn close_easy_goals(&mut self, it: &mut Derivation) {
        let step = |rule, args: &[Arg]| Step { rule, args: args.into() };
        let finish = |it: &mut Derivation| {
            [Rule::Assumption, Rule::CiuRefl].iter().any(|&rule| it.attempt(|it| it.step(rule, &[])).is_ok())
        };
        while it.open() > 0 {
            if finish(it) {
                continue;
            }
            let (Some(&newest), open) = (it.hyps().last(), it.open()) else { return };
            let by_hypothesis = it.attempt(|it| {
                let args = [Arg::Hyp(it.hyps().len() as u32 - 1), Arg::Number(self.prefix_length(newest))];
                let is_closed = self.try_rule(it, step(Rule::Apply, &args)) && it.open() == open && finish(it);
                is_closed.then_some(()).ok_or(())
            });
            if by_hypothesis.is_err() {
                return;
            }
        }
    }

    /// The number of quantifiers and premises that a formula starts with.
    fn prefix_length(&self, formula: Expr) -> u32 {
        match self.store.node(formula) {
            Node::Forall(_, rest) | Node::Implies(_, rest) => 1 + self.prefix_length(rest),
            _ => 0,
        }
    }

    fn place(&mut self, sequent: &Sequent) -> Arg {
        let count = sequent.hyps.len() as u32;
        let position = self.rng.u32(..=count).max(self.rng.u32(..=count));
        if position == count && (count == 0 || self.rng.bool()) { Arg::Goal } else { Arg::Hyp(position.min(count - 1)) }
    }

    /// Something of this sort that has to do with the sequent.
    fn expr(&mut self, sequent: &Sequent, sort: Sort) -> Expr {
        let store = self.store;
        let sort = if sort == Sort::RelationalType { Sort::Type } else { sort };
        let part = self.part(sequent, sort);
        if sort == Sort::FORMULA {
            let counter = store.value_variable(sequent.next, store.add(Node::IntType));
            return match self.rng.u8(..6) {
                0 => store.add(Node::Later(sequent.goal)),
                1 => store.add(Node::Halts(self.expr(sequent, Sort::Term))),
                2 => store.add(Node::Ciu(self.expr(sequent, Sort::Term), self.expr(sequent, Sort::Term))),
                3 => part.unwrap_or(sequent.goal),
                // Induction needs a quantifier.
                _ => store.forall(&[counter], sequent.goal),
            };
        }
        let small = if sort == Sort::Type { store.add(Node::IntType) } else { store.int(self.rng.i64(0..2)) };
        match self.rng.u8(..4) {
            0 => Some(small),
            1 => sequent.scope.iter().rev().nth(self.rng.usize(..2)).copied().or(part),
            _ => part,
        }
        .unwrap_or(small)
    }

    /// A locally closed part of the goal or of a hypothesis, found by going down at random.
    fn part(&mut self, sequent: &Sequent, sort: Sort) -> Option<Expr> {
        let store = self.store;
        let mut expr = self.rng.choice(&sequent.hyps).copied().filter(|_| self.rng.bool()).unwrap_or(sequent.goal);
        let mut found = None;
        for _ in 0..12 {
            if store.loose(expr) == 0 && sort_of(store, expr) == Ok(sort) {
                found = Some(expr);
                if self.rng.u8(..3) == 0 {
                    break;
                }
            }
            let Some((child, _)) = self.rng.choice(store.node(expr).children().to_vec()) else { break };
            expr = child;
        }
        found
    }
}
