//! The loop of the search: rounds of expansions, merged in a fixed order whatever the number of threads.

use super::context::Context;
use super::graph::{Graph, ROOT};
use super::team::{LOOKAHEAD, Team};
use super::user_lemmas::UserLemmas;
use super::{Phase, Task, estimate, expand};
use crate::derivation::Proof;
use crate::kernel::{Arg, Lemma, Policy, Rule, Sequent, Step};
use crate::lang::{Expr, Node, Store};
use crate::outcome::GaveUp;

use crate::problem::{Hints, Problem};
use crate::prover::Settings;

/// Rounds grow by one goal for each so many expansions or proof steps: an easy goal wastes none, and a hard one keeps threads busy.
const EXPANSIONS_PER_WIDTH: u64 = 24;
const STEPS_PER_WIDTH: u64 = 3_000;
/// Threads are not woken for less than this round.
const PARALLEL_ROUND: u64 = 2;

static NO_HINTS: Hints =
    Hints { relations: Vec::new(), generalizations: Vec::new(), steps: Vec::new(), witnesses: Vec::new() };

/// A graph, and the work done on it.
pub(super) struct Engine {
    graph: Graph,
    pub nodes: u64,
}

impl Engine {
    pub fn new(context: &Context, sequent: Sequent, phase: Phase) -> Engine {
        Engine { graph: Graph::new(Task { sequent, phase }, context.heuristics.costs.fatigue), nodes: 0 }
    }

    pub fn is_solved(&self) -> bool {
        self.graph.is_solved()
    }

    fn width(&self, context: &Context) -> u64 {
        let grown = 1 + self.nodes / EXPANSIONS_PER_WIDTH + self.graph.steps() / STEPS_PER_WIDTH;
        grown.min(context.heuristics.limits.round.max(1).into())
    }

    /// Expands at most `most` goals, and says whether there were any.
    pub fn round(&mut self, context: &Context, team: Option<&mut Team>, most: u64) -> bool {
        let width = self.width(context).min(most) as usize;
        let jobs = self.graph.select(width + if team.is_some() { LOOKAHEAD } else { 0 });
        let (jobs, ahead) = jobs.split_at(width.min(jobs.len()));
        let expansions = match team {
            Some(team) => team.expand(jobs, ahead),
            None => jobs.iter().map(|job| expand(context, job)).collect(),
        };
        for (job, expansion) in jobs.iter().zip(expansions) {
            self.graph.merge(job.id, expansion, &|task| estimate(context, task));
        }
        self.nodes += jobs.len() as u64;
        !jobs.is_empty()
    }

    /// The proof of a solved root. `given` proves the lemmas that are neither conjectures nor about termination, or
    /// else the lemma that it cannot prove is the error.
    pub fn proof(&self, context: &Context, mut given: impl FnMut(Expr) -> Option<Proof>) -> Result<Proof, Expr> {
        let mut conjectures = Vec::new();
        let steps = self.graph.extract(ROOT, &mut conjectures);
        let mut lemmas: Vec<Lemma> = Vec::new();
        let mut provide = |steps: &[Step], lemmas: &mut Vec<Lemma>| {
            for formula in lemmas_used(steps) {
                if lemmas.iter().all(|lemma| lemma.formula != formula) {
                    let totality = context.memos.totality.get(formula).flatten().map(|proof| Proof::clone(&proof));
                    let proof = totality.or_else(|| given(formula)).ok_or(formula)?;
                    proof.lemmas.into_iter().for_each(|lemma| add_once(lemmas, lemma));
                    add_once(lemmas, Lemma { formula, steps: proof.steps });
                }
            }
            Ok::<(), Expr>(())
        };
        for conjecture in conjectures {
            provide(&conjecture.steps, &mut lemmas)?;
            add_once(&mut lemmas, conjecture);
        }
        provide(&steps, &mut lemmas)?;
        Ok(Proof { lemmas, steps })
    }
}

fn lemmas_used(steps: &[Step]) -> impl Iterator<Item = Expr> {
    steps.iter().filter_map(|step| match (step.rule, step.args.first()) {
        (Rule::Lemma, Some(&Arg::Expr(formula))) => Some(formula),
        _ => None,
    })
}

fn add_once(lemmas: &mut Vec<Lemma>, lemma: Lemma) {
    if lemmas.iter().all(|known| known.formula != lemma.formula) {
        lemmas.push(lemma);
    }
}

/// A search for the proof of one sequent.
pub struct Search<'a> {
    context: Context<'a>,
    settings: &'a Settings<'a>,
    root: Sequent,
    user_lemmas: UserLemmas<'a>,
    engine: Engine,
    /// Expansions in graphs other than the present one.
    other_nodes: u64,
}

impl<'a> Search<'a> {
    pub fn new(
        store: &'a Store,
        sequent: Sequent,
        problem: Option<&'a Problem>,
        lemmas: &'a [&'a Problem],
        settings: &'a Settings<'a>,
        policy: Policy<'a>,
    ) -> Self {
        let phase = first_phase(store, &sequent, problem.map_or(&NO_HINTS, |problem| &problem.hints));
        let user_lemmas = UserLemmas::new(store, problem.filter(|_| phase != Phase::Sequent), lemmas);
        Search::with_lemmas(store, sequent, problem, user_lemmas, settings, policy)
    }

    fn with_lemmas(
        store: &'a Store,
        sequent: Sequent,
        problem: Option<&'a Problem>,
        user_lemmas: UserLemmas<'a>,
        settings: &'a Settings<'a>,
        policy: Policy<'a>,
    ) -> Self {
        let context = Context {
            store,
            policy,
            heuristics: settings.heuristics,
            hints: problem.map_or(&NO_HINTS, |problem| &problem.hints),
            definitions: problem.map_or(&[], |problem| &problem.definitions),
            lemmas: user_lemmas.formulas(),
            totality_rank: None,
            memos: Default::default(),
        };
        let engine = Engine::new(&context, sequent.clone(), first_phase(store, &sequent, context.hints));
        Search { context, settings, root: sequent, user_lemmas, engine, other_nodes: 0 }
    }

    pub fn nodes(&self) -> u64 {
        self.other_nodes + self.engine.nodes
    }

    /// A few goals on which no progress was made.
    pub fn stuck(&self) -> Vec<&Sequent> {
        self.engine.graph.stuck(3)
    }

    /// Goes on until there is a proof, or the budget ends.
    pub fn run(&mut self) -> Result<Proof, GaveUp> {
        loop {
            self.solve_root()?;
            if let Some(proof) = self.complete() {
                return Ok(proof);
            }
        }
    }

    fn solve_root(&mut self) -> Result<(), GaveUp> {
        let Search { context, settings, engine, other_nodes, .. } = self;
        let (context, pool) = (&*context, settings.pool);
        let limit = settings.budget.max_nodes.unwrap_or(context.heuristics.limits.nodes);
        let round = |engine: &mut Engine, team: Option<&mut Team>| {
            settings.check_limits(context.store.bytes() + engine.graph.bytes())?;
            match limit.saturating_sub(*other_nodes + engine.nodes) {
                0 => Err(GaveUp::Nodes),
                left => engine.round(context, team, left).then_some(()).ok_or(GaveUp::Exhausted),
            }
        };
        while !engine.is_solved() {
            match (engine.width(context) >= PARALLEL_ROUND).then(|| pool.spare()).flatten() {
                None => round(engine, None)?,
                Some(threads) => threads.in_place_scope(|scope| {
                    let team = &mut Team::new(scope, context, threads.current_num_threads());
                    while !engine.is_solved() && pool.has_idle_job() {
                        round(engine, Some(team))?;
                    }
                    Ok(())
                })?,
            }
        }
        Ok(())
    }

    /// Proves the user's lemmas that the solution uses. If one resists, the search starts again without it.
    fn complete(&mut self) -> Option<Proof> {
        let (store, policy, mut nodes) = (self.context.store, self.context.policy, self.nodes());
        let proof = self.engine.proof(&self.context, |formula| {
            let (sequent, opening, problem, earlier) = self.user_lemmas.obligation(store, formula)?;
            let mut search = Search::with_lemmas(store, sequent, Some(problem), earlier, self.settings, policy);
            if problem.statement.comparison(store).is_some() && !policy.core_only {
                search.engine = Engine::new(&search.context, search.root.clone(), Phase::Simplify);
            }
            search.other_nodes = nodes;
            let found = search.run();
            nodes = search.nodes();
            found.ok().map(|proof| Proof { steps: [opening].into_iter().chain(proof.steps).collect(), ..proof })
        });
        self.other_nodes = nodes - self.engine.nodes;
        let failed = match proof {
            Ok(proof) => return Some(proof),
            Err(formula) => formula,
        };
        self.context.lemmas.retain(|&formula| formula != failed);
        self.other_nodes = nodes;
        self.engine = Engine::new(&self.context, self.root.clone(), first_phase(store, &self.root, self.context.hints));
        None
    }
}

/// Programs are compared by the derived rules. Whatever else a user may state goes to the core rules.
fn first_phase(store: &Store, sequent: &Sequent, hints: &Hints) -> Phase {
    let is_plain = |&variable: &Expr| {
        store.domain_of(variable).is_some_and(|domain| matches!(store.node(domain), Node::AnyType | Node::ValueOf(_)))
    };
    let mut is_about_programs =
        hints.steps.is_empty() && hints.witnesses.is_empty() && sequent.scope.iter().all(is_plain);
    for &formula in sequent.hyps.iter().chain([&sequent.goal]) {
        is_about_programs &= store.is_first_order(formula);
        store.walk(formula, |part| {
            use Node::*;
            let node = store.node(part);
            is_about_programs &=
                !matches!(node, AnyTerm | TermOf(_) | Reduces(..) | HasType(..) | IsValue(_) | ContextType(..));
            is_about_programs &= !matches!(node, Or(..) | Exists(..));
            matches!(node, And(..) | Implies(..) | Forall(..))
        });
    }
    if is_about_programs { Phase::Simplify } else { Phase::Sequent }
}

/// Searches for a proof until the budget ends. The kernel has not yet seen the result.
pub fn prove(
    store: &Store,
    sequent: Sequent,
    problem: Option<&Problem>,
    lemmas: &[&Problem],
    settings: &Settings,
) -> Result<Proof, GaveUp> {
    let should_stop = || settings.check_limits(store.bytes()).is_err();
    let policy = Policy { core_only: settings.core_only, should_stop: &should_stop };
    Search::new(store, sequent, problem, lemmas, settings, policy).run()
}
