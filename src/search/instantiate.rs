//! Using an induction hypothesis or a lemma: its calls are matched against the goal's, and those missing are named.

use std::sync::Arc;

use smallvec::SmallVec;

use super::clause::{Binding, Clause};
use super::symbolic::is_variable;
use super::tactic::{Done, Moves, NO_WAY, Tactic};
use crate::arith;
use crate::heuristics::Cost;
use crate::kernel::Rule;
use crate::lang::{Expr, Node};

/// The most partial matches that are looked at for one clause.
const MATCH_STEPS: usize = 400;
/// The most values that are tried for a variable that no call determines.
const GUESSES: usize = 4;
/// The instances that may go into showing that one side of a comparison terminates. Most such attempts fail.
const TERMINATION_INSTANCES: u16 = 3;

/// How far to go to establish the premises of a clause.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Each follows from the hypotheses by evaluation.
    Known,
    /// Calls of total functions may be named.
    Total,
    /// Also, a premise about their results may become a goal.
    Name,
}

pub struct Match {
    pub binding: Binding,
    /// How many of the clause's calls were not found.
    pub missing: usize,
}

/// A call of the goal, with its result and its bound if it is a fact.
type Target = (Expr, Option<(Expr, Expr)>);

impl Tactic<'_> {
    /// The clauses among the hypotheses and the user's lemmas that are first-order or give results, newest first.
    pub fn clauses(&self) -> SmallVec<[Arc<Clause>; 4]> {
        let is_clause = |formula: &Expr| {
            matches!(self.node(*formula), Node::Forall(..) | Node::Implies(..))
                && (self.store.is_first_order(*formula)
                    || matches!(self.node(self.context.clause(*formula).conclusion), Node::Exists(..)))
        };
        let given = self.context.lemmas.iter().rev().filter(|lemma| !self.hyps().contains(lemma));
        let clauses = self
            .hyps()
            .iter()
            .rev()
            .chain(given)
            .copied()
            .filter(is_clause)
            .map(|formula| self.context.clause(formula));
        let mut clauses = clauses.filter(|clause| !matches!(self.node(clause.conclusion), Node::Halts(_))).peekable();
        let mut functions = SmallVec::<[Expr; 8]>::new();
        if clauses.peek().is_some() {
            let stuck = self.goal_terms().into_iter().filter_map(|(_, term)| self.context.run(term, false).stop.call());
            for (function, _) in
                self.facts().map(|(_, call, _)| call).chain(stuck).map(|call| super::symbolic::spine(self.store, call))
            {
                if !functions.contains(&function) && !is_variable(self.store, function) {
                    functions.push(function);
                }
            }
        }
        clauses.flat_map(|clause| self.context.at_types_of(clause, &functions)).collect()
    }

    /// The ways to extend `start` by matching some of the clause's calls, the fullest first.
    pub fn matches_from(&self, clause: &Clause, start: Binding) -> Vec<Match> {
        let store = self.store;
        let fact = |&hyp: &Expr| {
            if let Node::Evals(call, value, bound) = store.node(hyp) {
                Some((call, Some((value, bound))))
            } else {
                None
            }
        };
        let stuck = self
            .goal_terms()
            .into_iter()
            .filter_map(|(_, term)| Some((self.context.run(term, false).stop.call()?, None)));
        let targets: SmallVec<[Target; 8]> = self.hyps().iter().filter_map(fact).chain(stuck).collect();
        let is_equal = |a, b| self.are_equal_integers(a, b);
        let (mut found, mut pending) = (Vec::<Match>::new(), vec![(0, Match { binding: start, missing: 0 })]);
        for _ in 0..MATCH_STEPS {
            let Some((position, so_far)) = pending.pop() else { break };
            let Some(pattern) = clause.patterns.get(position) else {
                if self.tests_hold(clause, &so_far.binding) && found.iter().all(|other| other.binding != so_far.binding)
                {
                    found.push(so_far);
                }
                continue;
            };
            let is_clocked = store.node(pattern.bound) != Node::Unit;
            let mut extensions: SmallVec<[Binding; 2]> = SmallVec::new();
            for &(call, outcome) in &targets {
                let binding =
                    so_far.binding.extended(store, pattern.call, call, &is_equal).and_then(|binding| match outcome {
                        Some((value, _)) if !is_clocked => binding.extended(store, pattern.result, value, &is_equal),
                        Some((value, bound)) => binding.extended(store, pattern.result, value, &is_equal)?.extended(
                            store,
                            pattern.bound,
                            bound,
                            &is_equal,
                        ),
                        None => Some(binding).filter(|_| !is_clocked),
                    });
                extensions.extend(binding);
            }
            // Leaving out a call that is there, with no choice about it, would lead to the same instance.
            if !is_clocked && (extensions.is_empty() || so_far.binding.instance(store, pattern.call).is_none()) {
                pending.push((position + 1, Match { binding: so_far.binding, missing: so_far.missing + 1 }));
            }
            pending.extend(
                extensions.into_iter().rev().map(|binding| (position + 1, Match { binding, missing: so_far.missing })),
            );
        }
        found.sort_by_key(|found| found.missing);
        found
    }

    pub fn matches(&self, clause: &Clause) -> Vec<Match> {
        let mut found = self.matches_from(clause, clause.empty_binding());
        found.retain(|found| found.missing < clause.patterns.len() || clause.variables.is_empty());
        found
    }

    /// Whether each arithmetic premise holds, as far as its variables are bound.
    fn tests_hold(&self, clause: &Clause, binding: &Binding) -> bool {
        let store = self.store;
        let tests = clause.premises.iter().filter(|&&premise| arith::is_atom(store, premise));
        tests.filter_map(|&premise| binding.instance(store, premise)).all(|test| self.is_known(test))
    }

    /// Whether assuming the formula would tell nothing new.
    fn is_known(&self, formula: Expr) -> bool {
        let store = self.store;
        let give_the_same = |a, b| self.value_of(a).is_ok_and(|value| self.value_of(b) == Ok(value));
        match (store.as_equivalence(formula), store.node(formula)) {
            _ if self.hyps().contains(&formula) => true,
            (Some((a, b)), _) => self.is_known(store.add(Node::Ciu(a, b))) && self.is_known(store.add(Node::Ciu(b, a))),
            (_, Node::Ciu(a, b)) => {
                let between_values = self.value_of(a).and_then(|a| Ok(store.add(Node::Ciu(a, self.value_of(b)?))));
                give_the_same(a, b) || between_values.is_ok_and(|formula| self.hyps().contains(&formula))
            }
            (_, Node::Evals(a, b, _)) => match (self.value_of(a), store.is_int_value(b)) {
                (Ok(value), true) => self.is_known(store.add(Node::Equal(value, b))),
                (value, _) => value == Ok(b),
            },
            (_, Node::Equal(a, b)) => {
                a == b || (arith::is_atom(store, formula) && arith::entails(store, self.hyps(), formula))
            }
            (_, Node::And(a, b)) => self.is_known(a) && self.is_known(b),
            (_, Node::Later(now)) => self.is_known(now),
            (_, Node::V(_, ty, a, b)) => {
                (a == b && store.is_first_order(ty))
                    || crate::logic::unfold(store, formula).is_some_and(|parts| self.is_known(parts))
            }
            (_, Node::Exists(_, body)) => {
                let witness = self.known_witness(formula);
                let fits = |&witness: &Expr| matches!(store.node(formula), Node::Exists(domain, _) if store.type_of(witness).is_ok_and(|ty| store.node(domain) == Node::ValueOf(ty)));
                witness.filter(fits).is_some_and(|witness| self.is_known(store.instantiate(body, &[witness])))
            }
            _ => false,
        }
    }

    /// Binds the results of the clause's premises. Says whether each is evidently as the clause wants it.
    fn evaluate_premises(&mut self, clause: &Clause, binding: &mut Binding, effort: Effort) -> Done<bool> {
        let store = self.store;
        let result_of = |&premise: &Expr| {
            if let Node::Evals(term, result, _) = store.node(premise) { Some((term, result)) } else { None }
        };
        let (mut waiting, mut all_hold): (SmallVec<[_; 8]>, _) =
            (clause.premises.iter().filter_map(result_of).collect(), true);
        while let Some((position, term)) = waiting
            .iter()
            .enumerate()
            .find_map(|(position, &(term, _))| Some((position, binding.instance(store, term)?)))
        {
            let (_, result) = waiting.remove(position);
            let is_bound = binding.instance(store, result).is_some();
            let value = match self.value_of(term) {
                Ok(value) => Some(value),
                Err(_) if effort == Effort::Known => return Err(NO_WAY),
                Err(_) if is_bound && effort == Effort::Name => None,
                Err(_) => Some(self.name_result(term, Tactic::solve)?),
            };
            match value.and_then(|value| binding.extended(store, result, value, &|a, b| self.are_equal_integers(a, b)))
            {
                Some(extended) => *binding = extended,
                None if effort == Effort::Name && is_bound && value.is_none_or(|value| is_variable(store, value)) => {
                    all_hold = false
                }
                None => return Err(NO_WAY),
            }
        }
        Ok(all_hold)
    }

    /// Assumes the conclusion of an instance of the clause.
    pub fn use_clause(&mut self, clause: &Clause, binding: Binding, effort: Effort) -> Done {
        let (witnesses, all_hold) = self.prepare(clause, binding, effort)?;
        self.apply_clause(clause, &witnesses, if all_hold { Tactic::solve } else { Tactic::simplify })
    }

    /// The witnesses of an instance that says something new, and whether its premises evidently hold.
    fn prepare(&mut self, clause: &Clause, mut binding: Binding, effort: Effort) -> Done<(SmallVec<[Expr; 12]>, bool)> {
        let store = self.store;
        for &premise in clause.premises.iter().filter(|&&premise| matches!(store.node(premise), Node::V(..))) {
            // One of two related values determines the other.
            let matched = self.hyps().iter().find_map(|&hyp| binding.extended(store, premise, hyp, &|_, _| false));
            binding = matched.unwrap_or(binding);
        }
        let all_hold = self.evaluate_premises(clause, &mut binding, effort)?;
        let witnesses = binding.witnesses(store, clause).ok_or(NO_WAY)?;
        let is_new = self.tests_hold(clause, &binding)
            && !self.is_known(binding.instance(store, clause.conclusion).ok_or(NO_WAY)?);
        if is_new { Ok((witnesses, all_hold)) } else { Err(NO_WAY) }
    }

    /// Assumes the conclusion of a hypothesis or a user's lemma, with `prove` for each premise that is not evident.
    pub fn apply_clause(&mut self, clause: &Clause, witnesses: &[Expr], prove: fn(&mut Self) -> Done) -> Done {
        let (floor, is_borrowed) = (self.open(), !self.hyps().contains(&clause.formula));
        if is_borrowed {
            self.with(Rule::Lemma, clause.formula)?;
        }
        self.apply(clause.formula, clause.length(), witnesses)?;
        while self.open() > floor {
            prove(self)?;
        }
        if is_borrowed { self.on_hyp(Rule::Weaken, clause.formula) } else { Ok(()) }
    }

    /// A comparison is of use at once only if its smaller side is known to terminate.
    fn is_ready(&self, clause: &Clause, binding: &Binding) -> bool {
        let terminates = |term| binding.instance(self.store, term).is_some_and(|term| self.value_of(term).is_ok());
        match (self.store.as_equivalence(clause.conclusion), self.node(clause.conclusion)) {
            (Some((left, right)), _) => terminates(left) || terminates(right),
            (_, Node::Ciu(left, _)) => terminates(left),
            _ => true,
        }
    }

    /// Makes the smaller side of the newest hypothesis, a comparison, terminate. Says whether that was evident; if it
    /// was not, the larger side is what the goal waits for, and that the smaller terminates is left as a goal.
    fn start_comparison(&mut self) -> Done<bool> {
        let sides: SmallVec<[(Expr, Expr); 2]> =
            match (self.store.as_equivalence(self.newest()), self.node(self.newest())) {
                (Some((left, right)), _) => [(left, right), (right, left)].into(),
                (_, Node::Ciu(left, right)) => SmallVec::from_slice(&[(left, right)]),
                _ => return Err(NO_WAY),
            };
        let terminates = |tactic: &mut Self, term| {
            let name = |tactic: &mut Self| {
                tactic.allowance.eager_instances = tactic.allowance.eager_instances.min(TERMINATION_INSTANCES);
                tactic.name_result(term, Tactic::solve)
            };
            tactic.value_of(term).is_ok() || tactic.attempt(name).is_ok()
        };
        if sides.iter().any(|&(smaller, _)| terminates(self, smaller)) {
            return Ok(true);
        }
        let awaited = |term| self.value_of(term).err().and_then(|stop| stop.call());
        let goal = self.goal_terms().last().and_then(|&(_, term)| awaited(term)).ok_or(NO_WAY)?;
        let is_awaited =
            |&&(smaller, larger): &&(Expr, Expr)| awaited(larger) == Some(goal) && awaited(smaller) != Some(goal);
        let &(smaller, _) = sides.iter().find(is_awaited).ok_or(NO_WAY)?;
        let comparison = self.newest();
        let without_it =
            |tactic: &mut Self| tactic.on_hyp(Rule::Weaken, comparison).and_then(|()| tactic.put_off_to_simplify());
        self.name_result(smaller, without_it).map(|_| false)
    }

    /// Uses a clause all of whose premises are at hand.
    pub(super) fn eager_instance(&mut self) -> Done<bool> {
        if self.nesting > 1 || self.allowance.eager_instances == 0 {
            return Ok(false);
        }
        for clause in self.clauses() {
            for found in self.matches(&clause) {
                if self.is_ready(&clause, &found.binding)
                    && self.attempt(|tactic| tactic.use_clause(&clause, found.binding, Effort::Known)).is_ok()
                {
                    self.allowance.eager_instances -= 1;
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The match, with each way to fill in the arguments that no call has determined from the goal's own arguments.
    fn completions(&self, clause: &Clause, found: Match) -> Vec<Match> {
        let store = self.store;
        let is_result = |variable| {
            clause.patterns.iter().any(|pattern| pattern.bound == variable || store.contains(pattern.result, variable))
                || clause
                    .premises
                    .iter()
                    .any(|&premise| matches!(store.node(premise), Node::Evals(_, result, _) if result == variable))
        };
        let is_open = |&variable: &Expr| {
            found.binding.get(store, variable).is_none() && store.type_of(variable).is_ok() && !is_result(variable)
        };
        let open: SmallVec<[Expr; 2]> = clause.variables.iter().copied().filter(is_open).collect();
        let [variable] = open[..] else { return if open.is_empty() { vec![found] } else { Vec::new() } };
        let mut candidates = Vec::new();
        self.facts()
            .map(|(fact, ..)| fact)
            .chain([self.goal()])
            .for_each(|formula| store.collect_free(formula, &mut candidates));
        candidates.extend(self.facts().map(|(_, _, value)| value).filter(|&value| !is_variable(store, value)));
        let bindings = candidates
            .into_iter()
            .filter_map(|candidate| found.binding.extended(store, variable, candidate, &|_, _| false));
        let bindings = bindings.filter(|binding| self.tests_hold(clause, binding));
        bindings.take(GUESSES).map(|binding| Match { binding, missing: found.missing + 1 }).collect()
    }
}

/// Instances that need more calls to be named. Says whether one of an induction hypothesis comes at no risk.
pub fn moves(moves: &mut Moves, base: Cost) -> bool {
    let tactic = moves.tactic();
    let mut candidates = Vec::new();
    for clause in tactic.clauses() {
        for found in tactic.matches(&clause).into_iter().flat_map(|found| tactic.completions(&clause, found)) {
            candidates.push((clause.clone(), found));
        }
    }
    candidates.sort_by_key(|(clause, found)| found.missing + usize::from(!clause.is_induction_hypothesis));
    let (mut offered, mut safe, mut uses_induction) = (Vec::new(), 0, false);
    for (clause, found) in candidates.into_iter().take(4 * moves.most_alternatives()) {
        let (costs, risky) = (moves.costs, offered.len() as Cost - safe);
        // A closed lemma has such instances without end, and the e-graph finds those that close the goal.
        let is_endless = !clause.is_induction_hypothesis && moves.store.name_mask(clause.formula) == 0;
        let base = base + if is_endless { costs.new_call * found.missing as Cost } else { 0 };
        moves.offer_priced(|tactic| {
            let (witnesses, all_hold) = tactic.prepare(&clause, found.binding, Effort::Name)?;
            tactic.apply_clause(
                &clause,
                &witnesses,
                if all_hold { Tactic::solve } else { Tactic::put_off_to_simplify },
            )?;
            let key = (clause.formula, tactic.hyps().last().copied());
            if offered.contains(&key) {
                return Err(NO_WAY);
            }
            if clause.is_comparison(tactic.store) && !tactic.start_comparison()? {
                offered.push(key);
                return Ok(base + costs.generalize + costs.rank * risky);
            }
            offered.push(key);
            if !all_hold {
                return Ok(base + costs.assumed_premise + costs.rank * risky);
            }
            // The other safe instances can still be made after the first.
            let cost = base + costs.instantiate + 2 * costs.rank * safe;
            safe += 1;
            uses_induction |= clause.is_induction_hypothesis;
            if safe == 1 { tactic.simplify().map(|()| cost) } else { Ok(cost) }
        });
        if offered.len() >= moves.most_alternatives() {
            break;
        }
    }
    uses_induction
}
