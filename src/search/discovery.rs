//! Moves that come from the e-graph: closing a goal with the lemmas at hand, and conjecturing those that it lacks.

use std::cell::RefCell;

use super::symbolic::spine;
use super::tactic::{Done, Moves, NO_WAY, Tactic};
use crate::arith;
use crate::concrete::{self, Tested};
use crate::egraph::{Explorer, Goal, Judge, Plan, Symbol, Term, Use, Witness};
use crate::heuristics::Cost;
use crate::kernel::Rule;
use crate::lang::{Expr, Map, Node};

/// How often a goal is looked at for conjectures, each time with more effort.
const MAX_EFFORT: usize = 2;

/// Runs `work` on the goal's e-graph, if it has one.
fn with_egraph<T>(moves: &Moves, work: impl FnOnce(&mut Goal) -> Option<T>) -> Option<T> {
    let (context, store, sequent) = (moves.context, moves.store, moves.sequent);
    let (total, decided) = (RefCell::new(Map::default()), RefCell::new(Map::default()));
    let is_total = |symbol| *total.borrow_mut().entry(symbol).or_insert_with(|| is_total(moves, symbol));
    let decide = |test| *decided.borrow_mut().entry(test).or_insert_with(|| arith::decide(store, &sequent.hyps, test));
    let explorer = context.memos.explorer.get_or_init(|| Explorer::new(context.definitions));
    work(&mut Goal::new(store, explorer, Judge { is_total: &is_total, decide: &decide }, sequent, &context.lemmas)?)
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

    /// Congruence, unfolding and arithmetic are left to the safe steps, once all instances are there.
    fn follow(&mut self, plan: &Plan) -> Done {
        plan.uses.iter().try_for_each(|step| self.replay(step))?;
        plan.conjectures.iter().try_for_each(|&conjecture| self.on_hyp(Rule::Weaken, conjecture))?;
        self.solve()
    }
}

/// Closes the goal if its sides are equal modulo the facts, the lemmas and the induction hypotheses; says whether it did.
pub fn by_egraph(moves: &mut Moves) -> bool {
    let context = moves.context;
    let is_due = context.heuristics.features.egraph && context.totality_rank.is_none();
    let plan = (is_due && !moves.tactic().clauses().is_empty()).then(|| with_egraph(moves, |goal| goal.decide()));
    plan.flatten().is_some_and(|plan| moves.offer(0, |tactic| tactic.follow(&plan)))
}

/// Offers conjectures. `effort` starts at 1; the result is the cost of looking harder.
pub fn moves(moves: &mut Moves, effort: usize) -> Option<Cost> {
    let (context, costs) = (moves.context, moves.costs);
    let features = &context.heuristics.features;
    if !features.lemma_discovery || context.totality_rank.is_some() {
        return None;
    }
    let test_effort = concrete::DEFAULT_EFFORT * u32::from(context.heuristics.limits.test_effort);
    let is_plausible = |formula| {
        let passes = || !matches!(concrete::test(context.store, &[], formula, test_effort), Tested::Falsified);
        context.memos.plausible.get_or(formula, passes)
    };
    let count = (moves.most_alternatives() / 3).max(1) * effort;
    let plan_count = if features.egraph { count } else { 0 };
    let (plans, singles) = with_egraph(moves, |goal| Some(goal.conjectures(effort, plan_count, count, &is_plausible)))?;
    for (rank, plan) in plans.iter().enumerate() {
        moves.offer(moves.ranked(costs.lemma_plan, rank), |tactic| {
            plan.conjectures.iter().try_for_each(|&conjecture| tactic.conjecture(conjecture))?;
            match tactic.attempt(|tactic| tactic.follow(plan)) {
                Err(_) if plan.conjectures.is_empty() => Err(NO_WAY),
                Err(_) => tactic.simplify(),
                done => done,
            }
        });
    }
    for (rank, &single) in singles.iter().enumerate() {
        moves.offer(moves.ranked(costs.single_lemma, rank), |tactic| {
            tactic.conjecture(single).and_then(|()| tactic.simplify())
        });
    }
    (effort < MAX_EFFORT).then_some(3 * costs.discovery_stage)
}
