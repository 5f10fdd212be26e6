//! Certificates, and the one function that turns them into verdicts.

use super::inference::{Outcome, check_in_scope, check_member, demand, member_sort, require};
use super::{Countermodel, Fault, Goals, Policy, Sequent, Step};
use crate::lang::{Expr, Node, Set, Side, Store};
use crate::logic::{Sort, Statement};

/// A statement, what is claimed of it, and the proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Certificate {
    /// The name of the goal; it has no meaning.
    pub name: String,
    pub statement: Statement,
    pub claim: Claim,
    /// Each may use those before it.
    pub lemmas: Vec<Lemma>,
    /// The proof of [`Claim::obligation`].
    pub steps: Vec<Step>,
}

/// A closed formula with its proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lemma {
    pub formula: Expr,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Claim {
    Holds,
    Fails(Counterexample),
    /// The kernel evaluates the model itself, so the obligation is just `⊤`.
    FailsAt(Countermodel),
}

/// A context that tells the two sides of a comparison apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counterexample {
    /// A closed type or value for each binder.
    pub instance: Vec<Expr>,
    /// A closed function value.
    pub observer: Expr,
    /// The side on which the observer terminates.
    pub terminates: Side,
}

/// What the kernel has established. Only [`check`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Verdict {
    holds: bool,
}

impl Verdict {
    /// Whether the statement is proved; if not, it is refuted.
    pub fn is_proved(self) -> bool {
        self.holds
    }
}

/// Where and why a certificate fails. Lemmas and steps count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    #[error("the statement: {0}")]
    Statement(Fault),
    #[error("the counterexample: {0}")]
    Counterexample(Fault),
    #[error("the statement of lemma {0}: {1}")]
    LemmaStatement(usize, Fault),
    #[error("step {step} (`{rule}`) of {}: {fault}", part(.lemma))]
    Step { lemma: Option<usize>, step: usize, rule: &'static str, fault: Fault },
    #[error("{} ends after step {steps}, with {open} of its goals open", part(.lemma))]
    Unfinished { lemma: Option<usize>, steps: usize, open: usize },
}

fn part(lemma: &Option<usize>) -> String {
    lemma.map_or("the main proof".into(), |number| format!("lemma {number}"))
}

/// Replays a certificate.
pub fn check(store: &Store, certificate: &Certificate, policy: Policy) -> Result<Verdict, Rejection> {
    let obligation = certificate.claim.obligation(store, &certificate.statement)?;
    let mut proved = Set::default();
    for (number, lemma) in (1..).zip(&certificate.lemmas) {
        check_in_scope(store, &[], lemma.formula, Sort::FORMULA)
            .map_err(|fault| Rejection::LemmaStatement(number, fault))?;
        replay(store, policy, &proved, Sequent::closed(lemma.formula), &lemma.steps, Some(number))?;
        proved.insert(lemma.formula);
    }
    replay(store, policy, &proved, obligation, &certificate.steps, None)?;
    Ok(Verdict { holds: certificate.claim == Claim::Holds })
}

fn replay(
    store: &Store,
    policy: Policy,
    lemmas: &Set<Expr>,
    sequent: Sequent,
    steps: &[Step],
    lemma: Option<usize>,
) -> Result<(), Rejection> {
    let mut goals = Goals(vec![sequent]);
    for (number, step) in (1..).zip(steps) {
        let outcome = match number % 16 == 0 && (policy.should_stop)() {
            true => Err(Fault::Limit),
            false => goals.step(store, policy, &|formula| lemmas.contains(&formula), step),
        };
        outcome.map_err(|fault| Rejection::Step { lemma, step: number, rule: step.rule.name(), fault })?;
    }
    match goals.0.len() {
        0 => Ok(()),
        open => Err(Rejection::Unfinished { lemma, steps: steps.len(), open }),
    }
}

impl Claim {
    /// The sequent whose proof establishes the claim.
    pub fn obligation(&self, store: &Store, statement: &Statement) -> Result<Sequent, Rejection> {
        let sequent = sequent_of(store, statement).map_err(Rejection::Statement)?;
        match self {
            Claim::Holds => Ok(sequent),
            Claim::Fails(counterexample) => {
                counterexample.obligation(store, statement).map(Sequent::closed).map_err(Rejection::Counterexample)
            }
            Claim::FailsAt(model) => {
                model.check(store, statement).map_err(Rejection::Counterexample)?;
                Ok(Sequent::closed(store.add(Node::True)))
            }
        }
    }
}

fn sequent_of(store: &Store, statement: &Statement) -> Outcome<Sequent> {
    let mut sequent = Sequent::closed(statement.conclusion);
    for variable in statement.variables() {
        demand!(Node::Free(name, domain) = store.node(variable), "a variable as a binder");
        require(name == sequent.next, "binders that are numbered in order")?;
        check_in_scope(store, &sequent.scope, domain, Sort::Domain)?;
        sequent.scope.push(variable);
        sequent.next += 1;
    }
    sequent.hyps.extend_from_slice(&statement.premises);
    for &formula in sequent.hyps.iter().chain([&sequent.goal]) {
        check_in_scope(store, &sequent.scope, formula, Sort::FORMULA)?;
    }
    Ok(sequent)
}

impl Counterexample {
    /// The premises at the instance, then that the observer terminates on one side, then that it does not on the other.
    fn obligation(&self, store: &Store, statement: &Statement) -> Outcome<Expr> {
        demand!(Some(comparison) = statement.comparison(store), "a statement that compares two programs");
        require(comparison.both_ways || self.terminates == Side::Left, "the left side to terminate")?;
        let variables = statement.variables();
        require(self.instance.len() == variables.len(), "one type or value for each binder")?;
        for (position, (&variable, &member)) in variables.iter().zip(&self.instance).enumerate() {
            demand!(Some(domain) = store.domain_of(variable), "a variable as a binder");
            let domain = store.substitute(domain, &variables[..position], &self.instance);
            check_in_scope(store, &[], member, member_sort(store, domain))?;
            check_member(store, member, domain)?;
        }
        check_in_scope(store, &[], self.observer, Sort::Term)?;
        require(store.is_value(self.observer), "a value as the observer")?;

        let close = |expr| store.substitute(expr, &variables, &self.instance);
        let halts = |side: Side| -> Outcome<Expr> {
            let observed = store.add(Node::App(self.observer, close(side.pick(comparison.left, comparison.right))));
            store.type_of(observed)?;
            Ok(store.add(Node::Halts(observed)))
        };
        let mut parts: Vec<Expr> = statement.premises.iter().map(|&premise| close(premise)).collect();
        parts.extend([halts(self.terminates)?, store.not(halts(self.terminates.other())?)]);
        Ok(store.conjunction(&parts))
    }
}
