//! Proves what the kernel asks of a counterexample: the premises hold, one side terminates, and the other does not.

use crate::concrete::{self, Tested};
use crate::derivation::{Derivation, With};
use crate::divergence::{self, Patience, REDUCTION_STEPS};
use crate::kernel::{Certificate, Claim, Counterexample, Fault, Lemma, Policy, Rule};
use crate::lang::{Expr, Machine, Node, Order, Side};
use crate::logic::Statement;
use crate::outcome::Budget;
use crate::pool::Pool;
use crate::prover::Settings;
use crate::search;

/// The most steps that one rule takes.
const MAX_REDUCTION: u32 = 1 << 25;
/// The expansions that the proof search gets for a premise, and for divergence.
const PREMISE_NODES: u64 = 200;
const DIVERGENCE_NODES: u64 = 30;
/// The effort of testing a quantified premise.
const EFFORT: u32 = 20;

/// What a unit of testing and an expansion of the search cost, in steps of the concrete machine.
const EFFORT_STEPS: u64 = 300;
const NODE_STEPS: u64 = 30_000;

/// Whether tests find no fault with the premises that a play cannot run.
pub fn is_plausible(machine: &mut concrete::Machine, statement: &Statement, instance: &[Expr]) -> bool {
    let store = machine.store;
    let is_run = |premise: &&Expr| matches!(store.node(**premise), Node::Evals(..) | Node::Halts(_));
    statement.premises.iter().filter(|premise| !is_run(premise)).all(|&premise| {
        machine.steps += u64::from(EFFORT) * EFFORT_STEPS;
        let premise = store.substitute(premise, &statement.variables(), instance);
        concrete::test(store, &[], premise, EFFORT) != Tested::Falsified
    })
}

/// The work goes on `machine`'s count.
pub fn certify(
    machine: &mut concrete::Machine,
    statement: &Statement,
    counterexample: Counterexample,
    patience: Patience,
    settings: &Settings,
) -> Option<Certificate> {
    let (store, claim) = (machine.store, Claim::Fails(counterexample));
    let should_stop = || settings.check_limits(store.bytes()).is_err();
    let policy = Policy { core_only: settings.core_only, should_stop: &should_stop };
    let mut derivation = Derivation::new(store, policy, claim.obligation(store, statement).ok()?);
    let mut certifier = Certifier { settings, lemmas: Vec::new(), patience, steps: &mut machine.steps };
    certifier.establish(&mut derivation).ok()?;
    let (lemmas, steps) = (certifier.lemmas, derivation.into_steps()?);
    Some(Certificate { name: String::new(), statement: statement.clone(), claim, lemmas, steps })
}

struct Certifier<'a> {
    settings: &'a Settings<'a>,
    lemmas: Vec<Lemma>,
    patience: Patience,
    steps: &'a mut u64,
}

impl Certifier<'_> {
    fn establish(&mut self, it: &mut Derivation) -> Result<(), Fault> {
        let store = it.store;
        match store.node(it.goal()) {
            Node::And(..) => {
                it.step(Rule::AndIntro, &[])?;
                self.establish(it)?;
                self.establish(it)
            }
            Node::Halts(term) => {
                self.evaluate(it, Side::Left, term, MAX_REDUCTION)?;
                it.step(Rule::Return, &[With::Goal])
            }
            Node::Evals(term, ..) => {
                self.evaluate(it, Side::Left, term, MAX_REDUCTION)?;
                it.step(Rule::Return, &[With::Goal])?;
                it.step(Rule::Assumption, &[])
            }
            Node::Implies(premise, _) if matches!(store.node(premise), Node::Halts(_)) => {
                it.step(Rule::Intro, &[With::Number(1)])?;
                let by_running = it.attempt(|it| divergence::contradict(it, self.patience, self.steps));
                // The search is dear, and seldom does better.
                let is_promising =
                    by_running == Err(divergence::UNPROVED) && *self.steps > 8 * DIVERGENCE_NODES * NODE_STEPS;
                by_running.or_else(|fault| if is_promising { self.search(it, DIVERGENCE_NODES) } else { Err(fault) })
            }
            Node::Ciu(left, right) => {
                let by_running = it.attempt(|it| {
                    let limit = self.patience.most.min(MAX_REDUCTION.into()) as u32;
                    self.evaluate(it, Side::Left, left, limit)?;
                    self.evaluate(it, Side::Right, right, limit)?;
                    it.step(Rule::CiuRefl, &[])
                });
                by_running.or_else(|_| self.search(it, PREMISE_NODES))
            }
            _ => self.search(it, PREMISE_NODES),
        }
    }

    /// Runs a term of the goal to its value.
    fn evaluate(&mut self, it: &mut Derivation, side: Side, term: Expr, limit: u32) -> Result<(), Fault> {
        let (mut machine, mut steps) = (Machine::new(it.store, Order::ArgumentFirst, term), 0);
        while !matches!(machine.focus(), Node::Diverge(_)) && machine.step() {
            steps += 1;
            *self.steps += REDUCTION_STEPS;
            if steps > limit || (steps % 1024 == 0 && (it.policy.should_stop)()) {
                return Err(Fault::Limit);
            }
        }
        machine.result().ok_or(Fault::Expected("a term that has a value"))?;
        it.step(Rule::Evaluate, &[With::Goal, With::Side(side), With::Number(steps)])
    }

    fn search(&mut self, it: &mut Derivation, nodes: u64) -> Result<(), Fault> {
        let heuristics = &self.settings.heuristics.with_short_runs();
        let settings = Settings {
            heuristics,
            budget: Budget { max_nodes: Some(nodes), ..self.settings.budget },
            pool: &Pool::serial(),
            ..*self.settings
        };
        let proof = search::prove(it.store, it.sequent().clone(), None, &[], &settings).map_err(|_| {
            *self.steps += nodes * NODE_STEPS;
            Fault::Limit
        })?;
        for lemma in proof.lemmas {
            if self.lemmas.iter().all(|known| known.formula != lemma.formula) {
                self.lemmas.push(lemma);
            }
        }
        proof.steps.into_iter().try_for_each(|step| it.push(step))
    }
}
