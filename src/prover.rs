//! Deciding one goal: the proof search and the refuter take turns, and the kernel has the last word.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Instant;

use crate::concrete::{self, Tested};
use crate::derivation::Proof;
use crate::heuristics::Heuristics;
use crate::kernel::{self, Arg, Certificate, Claim, Goals, Policy, Rule, Sequent, Step};
use crate::lang::{Expr, Node, Side, Store};
use crate::logic::Statement;
use crate::outcome::{Budget, Decision, GaveUp, Outcome, Remark};
use crate::pool::Pool;
use crate::problem::{Problem, RelationHint};
use crate::refute::{Companion, Refuter};
use crate::search::{self, Search};

/// The expansions that a remark may take.
const REMARK_NODES: u64 = 24;
/// How often it may ask whether to stop, which bounds the work inside those.
const REMARK_POLLS: u32 = 100;

pub struct Settings<'a> {
    pub heuristics: &'a Heuristics,
    pub budget: Budget,
    pub core_only: bool,
    pub pool: &'a Pool,
    pub interrupted: &'a (dyn Fn() -> bool + Sync),
}

impl Settings<'_> {
    /// Whether work that holds so many bytes may go on.
    pub fn check_limits(&self, bytes: usize) -> Result<(), GaveUp> {
        if (self.interrupted)() {
            Err(GaveUp::Interrupted)
        } else if self.budget.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(GaveUp::Time)
        } else if self.budget.max_bytes.is_some_and(|most| bytes > most) {
            Err(GaveUp::Memory)
        } else {
            Ok(())
        }
    }
}

/// Decides a goal. `lemmas` are earlier statements that were proved; a proof that uses one proves it again inside.
pub fn decide(store: &Store, name: &str, problem: &Problem, lemmas: &[&Problem], settings: &Settings) -> Outcome {
    let mut outcome = Outcome {
        decision: Decision::Unknown { reason: GaveUp::Exhausted, stuck: Vec::new() },
        remarks: Vec::new(),
        relations: Vec::new(),
        lemmas: Vec::new(),
        nodes: 0,
        check_seconds: 0.0,
    };
    let Ok(root) = Claim::Holds.obligation(store, &problem.statement) else { return outcome };
    let found;
    (outcome.nodes, found) = find(store, name, problem, root.clone(), lemmas, settings);
    let certificate = match found {
        Ok(certificate) => certificate,
        Err(decision) => return Outcome { decision, ..outcome },
    };
    let started = Instant::now();
    // A proof that is found just before the deadline is not lost to it.
    let checked =
        kernel::check(store, &certificate, Policy { should_stop: settings.interrupted, core_only: settings.core_only });
    outcome.check_seconds = started.elapsed().as_secs_f64();
    debug_assert!(checked.is_ok() || (settings.interrupted)(), "the kernel rejects what the search built: {checked:?}");
    if let Ok(verdict) = checked {
        outcome.remarks = remarks(store, problem, &certificate.claim, &root, settings);
        outcome.relations = relations_in(store, &certificate);
        outcome.lemmas = lemmas_in(store, &certificate, lemmas);
        outcome.decision = Decision::Decided { verdict, certificate };
    }
    outcome
}

/// Runs the proof search with the refuter beside it. Gives the nodes spent, and a certificate or else why there is none.
fn find(
    store: &Store,
    name: &str,
    problem: &Problem,
    root: Sequent,
    lemmas: &[&Problem],
    settings: &Settings,
) -> (u64, Result<Certificate, Decision>) {
    if let Some(certificate) = crate::countermodel::countermodel(store, &problem.statement) {
        return (0, Ok(Certificate { name: name.into(), ..certificate }));
    }
    let companion = Companion::new(Refuter::new(store, name, problem), settings);
    let refutation = || companion.finish().map(|(certificate, nodes)| (nodes, Ok(certificate)));
    if let Some(found) = companion.catch_up().then(refutation).flatten() {
        return found;
    }
    let searched = companion.accompany(|is_refuted| {
        let settings = &Settings { interrupted: &|| is_refuted() || (settings.interrupted)(), ..*settings };
        let should_stop = || settings.check_limits(store.bytes()).is_err();
        let policy = Policy { core_only: settings.core_only, should_stop: &should_stop };
        let mut search = Search::new(store, root, Some(problem), lemmas, settings, policy);
        match search.run() {
            Ok(proof) => Ok((search.nodes(), proof)),
            Err(reason) => Err((search.nodes(), reason, search.stuck().into_iter().cloned().collect::<Vec<_>>())),
        }
    });
    match searched {
        Ok((nodes, proof)) => (nodes, Ok(certificate_of(name, &problem.statement, proof))),
        Err((nodes, reason, stuck)) => refutation().unwrap_or_else(|| {
            let stuck = stuck.iter().map(|goal| statement_of(store, goal, Some(&problem.statement)));
            (nodes, Err(Decision::Unknown { reason, stuck: stuck.collect() }))
        }),
    }
}

fn certificate_of(name: &str, statement: &Statement, proof: Proof) -> Certificate {
    Certificate {
        name: name.into(),
        statement: statement.clone(),
        claim: Claim::Holds,
        lemmas: proof.lemmas,
        steps: proof.steps,
    }
}

fn remarks(store: &Store, problem: &Problem, claim: &Claim, root: &Sequent, settings: &Settings) -> Vec<Remark> {
    let statement = &problem.statement;
    let Some(comparison) = statement.comparison(store) else { return Vec::new() };
    let heuristics = &mut settings.heuristics.with_short_runs();
    (heuristics.features.generalization, heuristics.features.egraph) = (false, false);
    let (budget, polls) = (Budget { max_nodes: Some(REMARK_NODES), ..settings.budget }, AtomicU32::new(0));
    let interrupted = &|| polls.fetch_add(1, Relaxed) > REMARK_POLLS || (settings.interrupted)();
    let settings = Settings { heuristics, budget, pool: &Pool::serial(), interrupted, ..*settings };
    let holds = |conclusion: Expr| {
        let proof = search::prove(store, Sequent { goal: conclusion, ..root.clone() }, Some(problem), &[], &settings);
        let statement = Statement { conclusion, ..statement.clone() };
        proof.is_ok_and(|proof| kernel::check(store, &certificate_of("", &statement, proof), Policy::default()).is_ok())
    };
    let absurd = store.add(Node::False);
    let is_empty = |&variable: &Expr| store.type_of(variable).is_ok_and(|ty| !search::is_inhabited(store, ty));
    let may_be_absurd = || {
        !statement.premises.is_empty()
            && !matches!(
                concrete::test(store, &statement.premises, absurd, concrete::DEFAULT_EFFORT),
                Tested::Falsified
            )
    };
    let remark = match (claim, statement.variables().into_iter().find(is_empty)) {
        (Claim::Holds, Some(variable)) => holds(absurd).then_some(Remark::EmptyBinder(variable)),
        (Claim::Holds, None) => (may_be_absurd() && holds(absurd)).then_some(Remark::ContradictoryPremises),
        (Claim::Fails(counterexample), _) if comparison.both_ways => {
            let side: Side = counterexample.terminates.other();
            let (smaller, larger) = side.arrange(comparison.left, comparison.right);
            let other_way = store.add(Node::Ciu(smaller, larger));
            let is_plausible = !matches!(
                concrete::test(store, &statement.premises, other_way, concrete::DEFAULT_EFFORT / 4),
                Tested::Falsified
            );
            (is_plausible && holds(other_way)).then_some(Remark::Approximates(side))
        }
        _ => None,
    };
    remark.into_iter().collect()
}

/// The relations that the main proof chooses, as far as they can be written over the statement's binders.
fn relations_in(store: &Store, certificate: &Certificate) -> Vec<RelationHint> {
    let (binders, mut relations) = (certificate.statement.variables(), Vec::new());
    for step in certificate.steps.iter().filter(|step| matches!(step.rule, Rule::Pack | Rule::TypeApp)) {
        let Some(&Arg::Expr(instance)) = step.args.last() else { continue };
        let Node::Related(left_type, right_type, relation) = store.node(instance) else { continue };
        let direction = crate::problem::direction(store);
        let relation = store.transform(relation, |part, _| match store.node(part) {
            node @ (Node::V(..) | Node::E(..)) => Some(store.add(node.with_child(0, direction))),
            _ => None,
        });
        let hint = RelationHint { left_type, right_type, relation };
        if matches!(store.node(relation), Node::Abstract(..)) && !relations.contains(&hint) {
            let is_expressible = store
                .free_variables(relation)
                .iter()
                .all(|variable| binders.contains(variable) || *variable == direction);
            relations.extend(is_expressible.then_some(hint));
        }
    }
    relations
}

/// The lemmas that the search came up with, but for those that only say that a function terminates.
fn lemmas_in(store: &Store, certificate: &Certificate, given: &[&Problem]) -> Vec<Statement> {
    let is_new = |formula: Expr| given.iter().all(|lemma| lemma.statement.formula(store) != formula);
    let opened = certificate.lemmas.iter().filter(|lemma| is_new(lemma.formula)).filter_map(|lemma| {
        let mut goals = Goals(vec![Sequent::closed(lemma.formula)]);
        let intro = Step { rule: Rule::Intro, args: [Arg::Number(1)].into_iter().collect() };
        while matches!(store.node(goals.0.last()?.goal), Node::Forall(..) | Node::Implies(..)) {
            goals.step(store, Policy::default(), &|_| false, &intro).ok()?;
        }
        goals.0.pop().filter(|sequent| !matches!(store.node(sequent.goal), Node::Halts(_)))
    });
    opened.map(|sequent| statement_of(store, &sequent, None)).collect()
}

/// A sequent as a statement over the variables that occur in it. The binders of `source` keep their names.
fn statement_of(store: &Store, sequent: &Sequent, source: Option<&Statement>) -> Statement {
    let mut variables = Vec::new();
    sequent.hyps.iter().chain([&sequent.goal]).for_each(|&formula| store.collect_free(formula, &mut variables));
    variables.sort_by_key(|&variable| store.name_of(variable));
    let (mut renamed, mut binders) = (Vec::new(), Vec::new());
    for (name, &variable) in (0..).zip(&variables) {
        let Some(domain) = store.domain_of(variable) else { continue };
        let fresh = store.add(Node::Free(name, store.substitute(domain, &variables[..renamed.len()], &renamed)));
        let given = source.and_then(|source| source.binders.iter().find(|(_, binder)| *binder == variable));
        binders.push((given.map(|(name, _)| name.clone()).unwrap_or_default(), fresh));
        renamed.push(fresh);
    }
    let rename = |formula: &Expr| store.substitute(*formula, &variables, &renamed);
    Statement { binders, premises: sequent.hyps.iter().map(rename).collect(), conclusion: rename(&sequent.goal) }
}
