//! Moves that come from the e-graph: closing a goal with the lemmas at hand, and conjecturing those that it lacks.

use std::cell::RefCell;

use super::generalize::Conjecture;
use super::graph::Job;
use super::symbolic::spine;
use super::tactic::{Allowance, Done, Moves, NO_WAY, Tactic};
use crate::arith;

use crate::egraph::{Goal, Judge, Plan, Request, Symbol, Term, Use, Witness};
use crate::heuristics::Cost;
use crate::kernel::Rule;
use crate::lang::{Expr, Map, Node};

/// The calls that a lemma may have at no extra cost.
const SMALL_LEMMA: Cost = 4;
/// How often a goal is looked at for conjectures, each time with more effort.
const MAX_EFFORT: usize = 2;
/// How many of the lemmas that the search has proved are put to use, the newest first.
const MAX_PROVED: usize = 24;
/// The unfoldings that following a plan may take: the e-graph has found that they end.
const PLAN_UNFOLDINGS: u16 = 12;

/// Runs `work` on the goal's e-graph, if it has one.
fn with_egraph<T>(moves: &Moves, job: &Job, work: impl FnOnce(&mut Goal) -> Option<T>) -> Option<T> {
    let (context, store, sequent) = (moves.context, moves.store, moves.sequent);
    let (total, decided) = (RefCell::new(Map::default()), RefCell::new(Map::default()));
    let is_total = |symbol| *total.borrow_mut().entry(symbol).or_insert_with(|| is_total(moves, symbol));
    let decide = |test| *decided.borrow_mut().entry(test).or_insert_with(|| arith::decide(store, &sequent.hyps, test));
    let judge = Judge { is_total: &is_total, decide: &decide, should_stop: context.policy.should_stop };
    let proved = job.proved.iter().rev().filter(|lemma| !sequent.hyps.contains(lemma)).take(MAX_PROVED);
    let lemmas: Vec<_> = context.lemmas.iter().chain(proved).copied().collect();
    work(&mut Goal::new(store, context.explorer(), judge, sequent, &lemmas)?)
}

/// Whether a call with this symbol terminates on all data, given the goal's own function variables.
fn is_total(moves: &Moves, symbol: Symbol) -> bool {
    let (store, mut sequent) = (moves.store, moves.sequent.clone());
    let functions = || moves.sequent.scope.iter().filter_map(|&it| Some((it, store.type_of(it).ok()?)));
    let types = match symbol {
        Symbol::Apply(result) => functions().find_map(|(_, ty)| match store.node(ty) {
            Node::Arrow(argument, other) if other == result => Some(vec![ty, argument]),
            _ => None,
        }),
        _ => Some(symbol.parameters(store)),
    };
    let argument = |ty| {
        let own = functions().find(|&(_, other)| other == ty && matches!(store.node(ty), Node::Arrow(..)));
        own.map(|(function, _)| function).unwrap_or_else(|| {
            sequent.scope.push(store.value_variable(sequent.next, ty));
            sequent.next += 1;
            sequent.scope[sequent.scope.len() - 1]
        })
    };
    let Some(arguments) = types.map(|types| types.into_iter().map(argument).collect::<Vec<_>>()) else { return false };
    sequent.hyps.retain(|hyp| matches!(store.node(*hyp), Node::Forall(..)));
    sequent.goal = store.add(Node::False);
    Tactic::new(moves.context, sequent).name_total(symbol.build(store, &arguments)).is_some()
}

impl Tactic<'_> {
    /// The value of a term of the e-graph. Each call in it becomes a fact.
    fn name_term(&mut self, term: &Term) -> Done<Expr> {
        let arguments = term.args.iter().map(|argument| self.name_term(argument)).collect::<Done<Vec<_>>>()?;
        let expr = term.symbol.build(self.store, &arguments);
        if !term.symbol.is_call() {
            return Ok(expr);
        }
        let result_of = |tactic: &Self| tactic.facts().find(|&(_, call, _)| call == expr).map(|(.., value)| value);
        if result_of(self).is_none() && !matches!(self.node(spine(self.store, expr).0), Node::Lam(..)) {
            self.name_total(expr);
        }
        result_of(self).or_else(|| self.value_of(expr).ok()).map_or_else(|| self.name_result(expr, Tactic::solve), Ok)
    }

    /// One rewrite of egg's explanation, as an instance of its lemma.
    fn replay(&mut self, Use { formula, witnesses }: &Use) -> Done {
        let value = |witness: &Witness| match witness {
            Witness::Type(ty) => Ok(*ty),
            Witness::Value(term) => self.name_term(term),
        };
        let witnesses = witnesses.iter().map(value).collect::<Done<Vec<_>>>()?;
        self.apply_clause(&self.context.clause(*formula), &witnesses, Tactic::solve)
    }

    /// The formulas that the plan uses and that are neither hypotheses nor the user's lemmas.
    fn borrowed(&self, plan: &Plan) -> Vec<Expr> {
        let mut formulas = plan.conjectures.clone();
        for Use { formula, .. } in &plan.uses {
            if !formulas.contains(formula) && !self.hyps().contains(formula) && !self.context.lemmas.contains(formula) {
                formulas.push(*formula);
            }
        }
        formulas
    }

    /// Closes the goal. Congruence, unfolding and arithmetic are left to the safe steps, once all instances are there.
    fn follow(&mut self, plan: &Plan) -> Done {
        self.allowance = Allowance { eager_instances: 0, informed_unfoldings: PLAN_UNFOLDINGS, ..self.allowance };
        for formula in self.borrowed(plan) {
            self.conjecture(formula)?;
            self.on_hyp(Rule::Weaken, formula)?;
        }
        plan.uses.iter().try_for_each(|step| self.replay(step))?;
        self.solve()
    }

    /// Goes on with these lemmas as hypotheses.
    fn assume(&mut self, lemmas: &[Expr]) -> Done {
        lemmas.iter().try_for_each(|&lemma| self.conjecture(lemma))?;
        if lemmas.is_empty() { Err(NO_WAY) } else { Ok(()) }
    }
}

/// Closes the goal if its sides are equal modulo the facts, the lemmas and the induction hypotheses; says whether it did.
pub fn by_egraph(moves: &mut Moves, job: &Job) -> bool {
    let context = moves.context;
    let has_laws = || !job.proved.is_empty() || !moves.tactic().clauses().is_empty();
    let is_due = context.heuristics.features.egraph && context.totality_rank.is_none() && has_laws();
    let plan = is_due.then(|| with_egraph(moves, job, |goal| goal.decide())).flatten();
    plan.is_some_and(|plan| moves.offer(0, |tactic| tactic.follow(&plan)))
}

/// What a lemma costs for its size.
pub fn size_cost(moves: &Moves, lemma: Expr) -> Cost {
    let calls = moves.context.clause(lemma).patterns.len() as Cost;
    moves.costs.large_lemma * calls.saturating_sub(SMALL_LEMMA).min(16)
}

/// Offers conjectures. `effort` starts at 1; the result is the cost of looking harder.
pub fn moves(moves: &mut Moves, job: &Job, effort: usize) -> Option<Cost> {
    let (context, costs) = (moves.context, moves.costs);
    let features = &context.heuristics.features;
    if !features.lemma_discovery || context.totality_rank.is_some() {
        return None;
    }
    let is_plausible = |formula| context.is_plausible(formula);
    let count = (moves.most_alternatives() / 3).max(1) * effort;
    let goals = job.origin.iter().map(|task| &task.sequent).chain([moves.sequent]);
    let goals = goals.map(|sequent| Conjecture::of(moves.store, sequent, false).formula(moves.store));
    let pending: Vec<_> = job.pending.iter().copied().chain(goals).collect();
    let plans = if features.egraph { count } else { 0 };
    let request = Request { effort, plans, singles: count, pending: &pending, is_plausible: &is_plausible };
    let (plans, singles) = with_egraph(moves, job, |goal| Some(goal.conjectures(&request)))?;
    for (rank, plan) in plans.iter().enumerate() {
        let size: Cost = plan.conjectures.iter().map(|&conjecture| size_cost(moves, conjecture)).max().unwrap_or(0);
        moves.offer(moves.ranked(costs.lemma_plan + size, rank), |tactic| {
            tactic.attempt(|tactic| tactic.follow(plan)).or_else(|_| tactic.assume(&tactic.borrowed(plan)))
        });
    }
    for (rank, &single) in singles.iter().enumerate() {
        let cost = costs.single_lemma + size_cost(moves, single);
        moves.offer(moves.ranked(cost, rank + 2 * plans.len()), |tactic| tactic.assume(&[single]));
    }
    (effort < MAX_EFFORT).then_some(5 * costs.discovery_stage)
}

#[cfg(test)]
mod tests {
    use crate::heuristics::Heuristics;
    use crate::outcome::{Budget, Decision};
    use crate::pool::Pool;
    use crate::prover::{Settings, decide};
    use crate::syntax::{Program, STACK_SIZE};

    const DEFINITIONS: &str = "
data list a = Nil | Cons a (list a)
data nat = Z | S nat
def rec append [a] (l r : list a) : list a = match l with Nil -> r | Cons x xs -> Cons x (append xs r)
def rec reverse [a] (l : list a) : list a = match l with Nil -> Nil | Cons x xs -> append (reverse xs) (Cons x Nil)
def rec plus (m n : nat) : nat = match m with Z -> n | S k -> S (plus k n)
def rec glue [a] (l m : list a) (k : list a -> list a) : list a =
  match l with Nil -> k m | Cons x r -> glue r m (fun v -> k (Cons x v))
";

    /// Whether the last goal is proved within so many nodes, given the lemmas before it.
    fn proves(profile: &str, nodes: u64, goals: &str) -> bool {
        let run = || {
            let program = Program::from_text("test.fmu", &format!("{DEFINITIONS}{goals}")).unwrap();
            let heuristics = &Heuristics::parse(Heuristics::named(profile).unwrap()).unwrap();
            let (budget, pool) = (Budget { max_nodes: Some(nodes), ..Budget::default() }, &Pool::new(1, STACK_SIZE));
            let settings = Settings { heuristics, budget, core_only: false, pool, interrupted: &|| false };
            let lemmas: Vec<_> = program.lemmas.iter().map(|lemma| &lemma.problem).collect();
            let problem = &program.goals.last().unwrap().problem;
            matches!(decide(&program.store.scratch(), "goal", problem, &lemmas, &settings).decision, Decision::Decided { verdict, .. } if verdict.is_proved())
        };
        std::thread::scope(|scope| {
            std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, run).unwrap().join().unwrap()
        })
    }

    #[test]
    fn a_continuation_needs_an_invented_lemma() {
        let goal = "goal g [a] (l m : list a) : glue l m (fun v -> v) ~ append l m";
        assert!(proves("default", 150, goal));
        assert!(!proves("no-lemmas", 150, goal));
    }

    #[test]
    fn an_explanation_becomes_a_checked_proof() {
        let goal = "goal g (a b c d : nat) : plus (plus a b) (plus c d) ~ plus (plus d b) (plus c a)";
        assert!(proves("default", 150, goal));
    }

    #[test]
    fn a_false_goal_is_not_proved() {
        assert!(!proves(
            "default",
            60,
            "goal g [a] (l m : list a) : reverse (append l m) ~ append (reverse l) (reverse m)"
        ));
    }
}
