//! The choices for a flat first-order goal: a case split, or an induction with the measure that its calls suggest.

use super::clause::is_induction_hypothesis;
use super::generalize::Conjecture;
use super::graph::Job;
use super::symbolic::{Blocker, Stop, placeholder, spine, type_shape};
use super::tactic::{Done, Moves, NO_WAY, Tactic, facts_of};
use super::{Context, discovery, generalize, instantiate};
use crate::arith;
use crate::derivation::With;
use crate::egraph::Role;
use crate::heuristics::Cost;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Op, Side, Store};

/// The steps that the likeliest induction or split may spend on its goals at once.
const LOOK_AHEAD: u32 = 3_000;

pub fn moves(moves: &mut Moves, job: &Job) -> Option<Cost> {
    let (store, costs, stage) = (moves.store, moves.costs, job.stage);
    let is_within_induction = moves.sequent.hyps.iter().any(|&hyp| is_induction_hypothesis(store, hyp));
    match stage {
        0 => {
            if discovery::by_egraph(moves, job) {
                return None;
            }
            // What can be done here can also be done after that instance.
            let delay = if instantiate::moves(moves, 0) { costs.unused_hypothesis } else { 0 };
            let openings = openings(&moves.tactic());
            split_moves(moves, &openings, is_within_induction, delay);
            super::compare::same_call_moves(moves);
            if !is_within_induction {
                induction_moves(moves, &openings);
            }
            let cost = costs.generalization_stage + if is_within_induction { delay } else { costs.induction };
            moves.context.heuristics.features.generalization.then_some(cost)
        }
        1 => generalize::moves(moves, is_within_induction).then_some(costs.discovery_stage),
        _ => discovery::moves(moves, job, usize::from(stage) - 1),
    }
}

/// Safe steps split a goal that branches on the result of a call, but each case may need the induction hypothesis of
/// the others. So the root is also left to the choices as it stands.
pub fn before_splitting(moves: &mut Moves, job: &Job) {
    let (store, mut name) = (moves.store, moves.sequent.next);
    let mut branches = |term| {
        let outcome = moves.context.run_with(term, false, |stop| placeholder(store, stop.call()?, &mut name));
        matches!(outcome, Err(Stop::Variable(result)) if !moves.sequent.scope.contains(&result)
            && matches!(type_shape(store, result), Node::BoolType | Node::Sum(..)))
    };
    let is_first_order = |term| store.type_of(term).is_ok_and(|ty| super::symbolic::is_data(store, ty));
    if job.depth == 0 && moves.tactic().goal_terms().iter().any(|&(_, term)| is_first_order(term) && branches(term)) {
        moves.offer(moves.costs.case_split, |tactic| tactic.put_off(super::Phase::Stuck));
    }
}

/// A call that is blocked, and what would let it go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Opening {
    /// The fact that names the call; none if the goal is stuck at it.
    pub fact: Option<Expr>,
    pub side: Side,
    pub call: Expr,
    pub blocker: Blocker,
}

/// The blocked calls, the most promising first: those that wait for an input, and for one that many wait for.
pub fn openings(tactic: &Tactic) -> Vec<Opening> {
    let store = tactic.store;
    let all: Vec<Opening> = tactic.blocked_calls().collect();
    let mut sorted = all.clone();
    sorted.sort_by_cached_key(|opening| {
        let awaited = match opening.blocker {
            Blocker::Variable(part) | Blocker::Condition(part) | Blocker::Call(part) => part,
        };
        let is_computed = is_computed(store, tactic.hyps(), awaited);
        let waiting = all.iter().filter(|other| other.blocker == opening.blocker).count();
        // An argument that is passed on unchanged would no longer match once it is split.
        let bystanders =
            all.iter().filter(|other| other.blocker != opening.blocker && store.contains(other.call, awaited)).count();
        (is_computed, bystanders, usize::MAX - waiting)
    });
    sorted
}

impl Tactic<'_> {
    /// Those of the facts, and then those of the goal.
    pub fn blocked_calls(&self) -> impl Iterator<Item = Opening> {
        let in_goal = self.goal_terms().into_iter().map(|(side, term)| (None, side, term));
        let terms = self.facts().map(|(fact, call, _)| (Some(fact), Side::Left, call)).chain(in_goal);
        terms.filter_map(|(fact, side, term)| match self.context.run(term, false).stop {
            Stop::Call(call, blocker) => Some(Opening { fact, side, call, blocker }),
            _ => None,
        })
    }

    pub fn needs_split(&self, opening: Opening) -> bool {
        matches!(opening.blocker, Blocker::Condition(_)) && !self.is_decided(opening.call, opening.blocker)
    }

    /// Lets a blocked call go on.
    pub fn unblock(&mut self, opening: Opening) -> Done {
        match (opening.blocker, opening.fact) {
            (Blocker::Variable(variable), _) => self.with(Rule::Cases, variable),
            (Blocker::Condition(condition), _) if self.needs_split(opening) => self.with(Rule::Split, condition),
            (_, Some(fact)) => self.force_fact(fact, opening.call),
            (_, None) => self.force_goal(opening.side),
        }
    }

    /// Simplifies each goal above the first `floor`.
    pub fn simplify_down_to(&mut self, floor: usize) -> Done {
        while self.open() > floor {
            self.settled.clear();
            self.simplify()?;
        }
        Ok(())
    }

    /// Simplifies the goals of the likeliest move at once. Often none is left, and no dearer stage need be looked at.
    fn look_ahead(&mut self, floor: usize, is_likeliest: bool) -> Done {
        // Most searches for a termination proof that go on for long fail, and then their nodes had better be cheap.
        if !is_likeliest || self.context.totality_rank.is_some() {
            return self.put_off_down_to(floor, super::Phase::Simplify);
        }
        self.steps_left = self.steps_left.min(LOOK_AHEAD);
        while self.open() > floor {
            self.settled.clear();
            self.allowance = Tactic::full_allowance(self.context);
            self.simplify()?;
        }
        Ok(())
    }

    /// Proves the goal for all values of its variables, by induction on `measure`, starting with `opening`.
    fn induct(&mut self, measure: Expr, opening: Opening, is_likeliest: bool) -> Done {
        let store = self.store;
        let conjecture = Conjecture::of(store, self.sequent(), true);
        let (_, variables) = conjecture.variables(store);
        let formula = store.forall(&variables, store.implies(&conjecture.premises, conjecture.goal));
        self.with(Rule::Cut, formula)?;
        self.retain(|hyp| conjecture.fixed.contains(&hyp) || store.name_mask(hyp) == 0)?;
        let fresh = self.next_variables(&variables);
        let renamed = |expr| store.substitute(expr, &variables, &fresh);
        self.step(Rule::Induction, &[With::Number(variables.len() as u32), With::Expr(renamed(measure))])?;
        self.step(Rule::Intro, &[With::Number(conjecture.premises.len() as u32)])?;
        let fact = opening.fact.map(renamed);
        if let Some(clocked) = fact.filter(|&fact| super::simplify::is_clocked(store, fact)) {
            self.on_hyp(Rule::Unclock, clocked)?;
            self.on_hyp(Rule::Weaken, self.newest())?;
        }
        let blocker = match opening.blocker {
            Blocker::Variable(variable) => Blocker::Variable(renamed(variable)),
            Blocker::Condition(condition) => Blocker::Condition(renamed(condition)),
            Blocker::Call(call) => Blocker::Call(renamed(call)),
        };
        self.unblock(Opening { fact, call: renamed(opening.call), blocker, ..opening })?;
        self.look_ahead(1, is_likeliest)?;
        self.apply(formula, variables.len() + conjecture.premises.len(), &variables)?;
        self.rule(Rule::Assumption)
    }

    /// The variables that the kernel will make next, if they are to range over the domains of these.
    pub fn next_variables(&self, variables: &[Expr]) -> Vec<Expr> {
        let mut fresh = Vec::new();
        for (name, &variable) in (self.sequent().next..).zip(variables) {
            let domain = self.store.domain_of(variable).expect("only variables are generalized");
            fresh.push(
                self.store.add(Node::Free(name, self.store.substitute(domain, &variables[..fresh.len()], &fresh))),
            );
        }
        fresh
    }

    /// Induction on the number of unroll steps of a call: the hypothesis covers each call that it makes.
    fn induct_on_steps(&mut self, opening: Opening, is_likeliest: bool) -> Done {
        self.on_hyp(Rule::Clock, opening.fact.ok_or(NO_WAY)?)?;
        let bound = *self.sequent().scope.last().ok_or(NO_WAY)?;
        self.induct(bound, Opening { fact: Some(self.newest()), ..opening }, is_likeliest)
    }
}

fn is_recursive(store: &Store, variable: Expr) -> bool {
    matches!(type_shape(store, variable), Node::Mu(_))
}

/// Whether the value is, or depends on, the result of a call.
fn is_computed(store: &Store, hyps: &[Expr], value: Expr) -> bool {
    let inputs = store.free_variables(value);
    facts_of(store, hyps)
        .any(|(_, _, result)| inputs.iter().any(|&input| store.type_of(input).is_ok() && store.contains(result, input)))
}

/// Each argument of a blocked call, with what the function does to it.
fn roles(context: &Context, call: Expr) -> Vec<(Expr, Role)> {
    let arguments = spine(context.store, call).1;
    arguments.into_iter().rev().zip(context.explorer().roles(context.store, call).iter().copied().rev()).collect()
}

fn split_cost(moves: &Moves, opening: Opening) -> Cost {
    let (store, costs) = (moves.store, moves.costs);
    let Blocker::Variable(variable) = opening.blocker else {
        let is_past_a_base_case = matches!(moves.context.run(opening.call, true).stop, Stop::Condition(first)
            if opening.blocker != Blocker::Condition(first) && arith::decide(store, &moves.sequent.hyps, first).is_some());
        return if is_past_a_base_case { costs.finish_match } else { costs.case_split };
    };
    let is_matched =
        |(argument, role): (Expr, Role)| role.is_inspected && matches!(store.node(argument), Node::Roll(..));
    let base = if roles(moves.context, opening.call).into_iter().any(is_matched) {
        costs.finish_match
    } else {
        costs.case_split
    };
    base + if is_computed(store, &moves.sequent.hyps, variable) { costs.on_result } else { 0 }
}

fn split_moves(moves: &mut Moves, openings: &[Opening], is_within_induction: bool, delay: Cost) {
    let (store, mut seen) = (moves.store, Vec::new());
    // Outside an induction, the one on the same variable does all that a split would.
    let is_useful = |opening: &&Opening| {
        is_within_induction || !matches!(opening.blocker, Blocker::Variable(x) if is_recursive(store, x))
    };
    let base = if is_within_induction { delay } else { moves.costs.induction };
    // No round of the recursion changes a variable that its function has captured, so this split loses nothing.
    let is_constant = |opening: &&Opening| matches!(opening.blocker, Blocker::Variable(x) if !is_recursive(store, x) && store.contains(spine(store, opening.call).0, x));
    if let Some(&opening) = openings.iter().find(is_constant) {
        moves.offer(0, |tactic| tactic.unblock(opening));
        seen.push(opening.blocker);
    }
    let mut priced: Vec<_> = openings.iter().filter(is_useful).map(|&it| (split_cost(moves, it), it)).collect();
    priced.sort_by_key(|&(cost, _)| cost);
    for (cost, opening) in priced {
        if seen.len() < moves.most_alternatives() && !seen.contains(&opening.blocker) {
            moves.offer(moves.ranked(base + cost, seen.len()), |tactic| {
                tactic.unblock(opening)?;
                tactic.look_ahead(0, is_within_induction && delay == 0 && seen.is_empty())
            });
            seen.push(opening.blocker);
        }
    }
    let mut variables = store.free_variables(moves.sequent.goal);
    let in_goal = variables.len();
    moves.tactic().facts().for_each(|(fact, ..)| store.collect_free(fact, &mut variables));
    let is_worth_splitting = |&(position, variable): &(usize, Expr)| match type_shape(store, variable) {
        Node::BoolType | Node::Sum(..) => true,
        Node::Mu(_) => position < in_goal && openings.is_empty(),
        _ => false,
    };
    for (rank, (_, variable)) in variables.into_iter().enumerate().filter(is_worth_splitting).take(2).enumerate() {
        let cost = match openings {
            [] if is_recursive(store, variable) => moves.costs.case_split,
            [] => 0,
            _ if is_computed(store, &moves.sequent.hyps, variable) => {
                base + moves.costs.case_split + moves.costs.on_result
            }
            _ => moves.costs.case_split,
        };
        if !seen.contains(&Blocker::Variable(variable)) {
            moves.offer(moves.ranked(cost, seen.len() + rank), |tactic| tactic.with(Rule::Cases, variable));
        }
    }
    if let Node::Or(..) = store.node(moves.sequent.goal) {
        for side in Side::BOTH {
            moves.offer(moves.costs.instantiate, |tactic| tactic.step(Rule::OrIntro, &[With::Side(side)]));
        }
    }
}

fn induction_moves(moves: &mut Moves, openings: &[Opening]) {
    let (store, costs) = (moves.store, moves.costs);
    // Each is a cost, a measure (none for the unroll steps of the call) and the opening to start with.
    let mut candidates = Vec::new();
    let has_facts = openings.iter().any(|opening| opening.fact.is_some());
    let priced = |is_likely| if is_likely { costs.induction } else { costs.unlikely_induction };
    for &opening in openings {
        let subject = match moves.context.root_blocker(opening.blocker) {
            Blocker::Variable(variable) if is_recursive(store, variable) => Some(variable),
            _ => None,
        };
        let is_on_result = subject.is_some_and(|variable| is_computed(store, &moves.sequent.hyps, variable));
        let extra = if is_on_result { costs.on_result } else { 0 };
        let shrinks =
            |(argument, role): (Expr, Role)| role.shrinks && subject.is_some_and(|it| store.contains(argument, it));
        let is_structural = roles(moves.context, opening.call).into_iter().any(shrinks);
        if let Some(variable) = subject {
            let opening = Opening { blocker: Blocker::Variable(variable), ..opening };
            candidates.push((costs.induction + extra, Some(store.size(variable)), opening));
        }
        if opening.fact.is_some() {
            candidates.push((
                extra + if is_structural { costs.needless_clock } else { costs.induction },
                None,
                opening,
            ));
        }
        // A clock covers the calls that this one makes; a counter also covers those with other accumulators.
        let cost = match opening.blocker {
            _ if opening.fact.is_none() => priced(!has_facts && subject.is_none()),
            Blocker::Condition(_) => costs.needless_clock,
            _ => continue,
        };
        let measures = integer_measures(store, &moves.sequent.hyps, opening)
            .into_iter()
            .take(if opening.fact.is_some() { 2 } else { usize::MAX });
        candidates.extend(measures.map(|measure| (cost, Some(measure), opening)));
    }
    candidates.sort_by_key(|&(cost, ..)| cost);
    let (mut measures, mut rank) = (Vec::new(), 0);
    for (cost, measure, opening) in candidates {
        if rank < 2 * moves.most_alternatives() && !measure.is_some_and(|measure| measures.contains(&measure)) {
            measures.extend(measure);
            rank += usize::from(moves.offer(moves.ranked(cost, rank), |tactic| match measure {
                Some(measure) => tactic.induct(measure, opening, rank == 0),
                None => tactic.induct_on_steps(opening, rank == 0),
            }));
        }
    }
}

/// For a call that is not known to terminate: the distance to the bound that it tests, and the size of its arguments.
fn integer_measures(store: &Store, hyps: &[Expr], opening: Opening) -> Vec<Expr> {
    let arguments = spine(store, opening.call).1;
    let sizes = arguments.iter().fold(store.int(0), |sum, &argument| store.calc(Op::Add, sum, store.size(argument)));
    let mut measures = match opening.blocker {
        Blocker::Condition(condition) => match store.node(condition) {
            Node::Calc(Op::Eq | Op::Ne, low, high)
                if arith::decide(store, hyps, store.calc(Op::Le, low, high)) == Some(true) =>
            {
                vec![store.calc(Op::Sub, high, low)]
            }
            Node::Calc(_, low, high) => vec![store.calc(Op::Sub, low, high), store.calc(Op::Sub, high, low)],
            _ => Vec::new(),
        },
        _ => vec![sizes],
    };
    measures.extend(arguments.iter().filter(|&&argument| store.is_int_value(argument)));
    measures.retain(|&measure| store.name_mask(measure) != 0);
    measures
}
