//! Lemmas that are the goal made more general: with fewer facts, or with a value replaced by a variable in some of its
//! places. Dropping the fact that names a subterm is the textbook generalization of that subterm, and dropping the facts
//! that an induction hypothesis has used is cross-fertilization. Each candidate is tested first.

mod rounds;
mod starts;
mod wrappers;

use super::clause::is_induction_hypothesis;
use super::symbolic::{is_variable, spine};
use super::tactic::{Done, Moves, Tactic};
use super::{Context, Phase, discovery};
use crate::concrete::{self, Tested};
use crate::heuristics::Cost;
use crate::kernel::Sequent;
use crate::lang::{Expr, Node, Set, Store};

/// Limits on the search for places to generalize.
const MAX_OCCURRENCES: usize = 7;
const MAX_TESTS: usize = 300;
const MAX_REPLACEMENTS: usize = 4;
/// A goal with more premises is not generalized.
const MAX_PREMISES: usize = 40;

/// The first-order part of a goal.
#[derive(Clone, PartialEq, Eq)]
pub struct Conjecture {
    /// Quantified hypotheses such as `total f`. An induction leaves their variables as they are.
    pub fixed: Vec<Expr>,
    pub premises: Vec<Expr>,
    pub goal: Expr,
    /// The new variables, each with the value that it stands for.
    replaced: Vec<(Expr, Expr)>,
    /// Whether it branches on a result. Its induction must then come before the safe steps, which would split it.
    branches: bool,
}

impl Conjecture {
    /// What the goal says, without its induction hypotheses and the conditions that have no bearing on its calls.
    pub fn of(store: &Store, sequent: &Sequent, keep_bounds: bool) -> Conjecture {
        let (mut fixed, mut premises) = (Vec::new(), Vec::new());
        for &hyp in &sequent.hyps {
            match store.node(hyp) {
                _ if !store.is_first_order(hyp) || store.name_mask(hyp) == 0 || is_induction_hypothesis(store, hyp) => {
                }
                Node::Forall(..) => fixed.push(hyp),
                Node::Evals(call, value, _) if !keep_bounds => premises.push(store.evals(call, value)),
                Node::Yields(..) => {}
                _ if premises.contains(&hyp) => {}
                _ => premises.push(hyp),
            }
        }
        let mut conjecture = Conjecture { fixed, premises, goal: sequent.goal, replaced: Vec::new(), branches: false };
        conjecture.tidy(store);
        conjecture
    }

    /// Drops the hypotheses that speak of other variables, and puts the rest in an order that names do not affect.
    fn tidy(&mut self, store: &Store) {
        let is_condition = |hyp: Expr| matches!(store.node(hyp), Node::Equal(..));
        let mut used = store.free_variables(self.goal);
        self.premises.iter().filter(|&&hyp| !is_condition(hyp)).for_each(|&hyp| store.collect_free(hyp, &mut used));
        let is_used = |variable: &Expr| used.contains(variable) || store.type_of(*variable).is_err();
        self.premises.retain(|&hyp| !is_condition(hyp) || store.free_variables(hyp).iter().all(is_used));
        self.fixed.retain(|&hyp| store.free_variables(hyp).iter().all(is_used));
        self.premises.sort_by_key(|&hyp| match store.node(hyp) {
            Node::Evals(call, ..) => (0, u32::MAX - store.height(spine(store, call).0)),
            _ => (1, 0),
        });
    }

    /// The variables that stay fixed in an induction, types among them, and those that vary.
    pub fn variables(&self, store: &Store) -> (Vec<Expr>, Vec<Expr>) {
        let mut all = Vec::new();
        self.fixed.iter().for_each(|&hyp| store.collect_free(hyp, &mut all));
        let fixed = all.clone();
        self.premises.iter().chain([&self.goal]).for_each(|&formula| store.collect_free(formula, &mut all));
        all.into_iter().partition(|variable| fixed.contains(variable) || store.type_of(*variable).is_err())
    }

    fn hyps(&self) -> Vec<Expr> {
        [&self.fixed[..], &self.premises].concat()
    }

    /// The closed formula that says it.
    pub fn formula(&self, store: &Store) -> Expr {
        let (parameters, others) = self.variables(store);
        store.forall(&[parameters, others].concat(), store.implies(&self.hyps(), self.goal))
    }

    /// Closes the goal by this conjecture, as a lemma.
    fn conclude(&self, tactic: &mut Tactic) -> Done {
        let store = tactic.store;
        let (parameters, others) = self.variables(store);
        let (variables, hyps) = ([parameters, others].concat(), self.hyps());
        let lemma = self.formula(store);
        let restore = |value, &(variable, old): &(Expr, Expr)| store.substitute(value, &[variable], &[old]);
        let witnesses: Vec<Expr> =
            variables.iter().map(|&variable| self.replaced.iter().rev().fold(variable, restore)).collect();
        if self.branches {
            tactic.have(lemma, Tactic::put_off_whole)?;
        } else {
            tactic.conjecture(lemma)?;
        }
        tactic.apply(lemma, variables.len() + hyps.len(), &witnesses)?;
        while tactic.open() > 0 {
            tactic.solve()?;
        }
        Ok(())
    }

    /// Rebuilds each argument, each result and each part of one, outermost first; `visit` may give a replacement.
    fn map_values(&self, store: &Store, visit: &mut dyn FnMut(Expr) -> Option<Expr>) -> Conjecture {
        self.map_formulas(|formula| map_values(store, formula, visit))
    }

    fn map_formulas(&self, mut change: impl FnMut(Expr) -> Expr) -> Conjecture {
        let premises = self.premises.iter().map(|&premise| change(premise)).collect();
        Conjecture { premises, goal: change(self.goal), ..self.clone() }
    }
}

impl Tactic<'_> {
    /// Leaves a closed goal to the choices as it stands.
    fn put_off_whole(&mut self) -> Done {
        self.retain(|_| false)?;
        self.intro_all()?;
        self.put_off(Phase::Stuck)
    }
}

fn map_values(store: &Store, expr: Expr, visit: &mut dyn FnMut(Expr) -> Option<Expr>) -> Expr {
    use Node::*;
    let node = store.node(expr);
    let is_candidate = match node {
        Free(_, domain) => matches!(store.node(domain), ValueOf(_)),
        Roll(..) | Lam(..) => store.is_value(expr),
        Calc(op, ..) => !op.is_comparison(),
        _ => false,
    };
    match is_candidate.then(|| visit(expr)).flatten() {
        Some(replacement) => replacement,
        None if matches!(
            node,
            Evals(..) | Halts(_) | Equal(..) | App(..) | Prim(..) | Pair(..) | Inl(..) | Inr(..) | Roll(..) | Calc(..)
        ) =>
        {
            store.add(node.map(|child, _| map_values(store, child, visit)))
        }
        None => expr,
    }
}

struct Generalizer<'a> {
    store: &'a Store,
    context: &'a Context<'a>,
    next_name: u32,
    tested: Set<Expr>,
}

impl Generalizer<'_> {
    fn passes(&mut self, conjecture: &Conjecture) -> bool {
        let formula = conjecture.formula(self.store);
        let is_affordable = self.tested.len() < MAX_TESTS || self.tested.contains(&formula);
        is_affordable && !(self.context.policy.should_stop)() && {
            self.tested.insert(formula);
            rounds::within_reach(self.context, conjecture)
                .is_none_or(|it| self.context.is_plausible(it.formula(self.store)))
                && self.context.is_plausible(formula)
        }
    }

    fn without(&mut self, conjecture: &Conjecture, premise: Expr) -> Option<Conjecture> {
        let mut smaller = conjecture.clone();
        smaller.premises.retain(|&other| other != premise);
        smaller.tidy(self.store);
        (smaller.premises.len() < conjecture.premises.len() && self.passes(&smaller)).then_some(smaller)
    }

    /// Drops as many of `premises` as can go, in that order.
    fn core(&mut self, conjecture: Conjecture, premises: &[Expr]) -> Conjecture {
        premises.iter().fold(conjecture, |kept, &premise| self.without(&kept, premise).unwrap_or(kept))
    }

    /// The different ways to drop all that can go.
    fn cores(&mut self, conjecture: &Conjecture, most: usize) -> Vec<Conjecture> {
        let spare: Vec<Expr> = conjecture
            .premises
            .iter()
            .copied()
            .filter(|&premise| self.without(conjecture, premise).is_some())
            .collect();
        let mut cores = vec![self.core(conjecture.clone(), &spare)];
        for &premise in &spare {
            // Only a premise that each core so far has kept can lead to a new one.
            if cores.len() < most && cores.iter().all(|core| core.premises.contains(&premise)) {
                let order: Vec<Expr> = [premise].into_iter().chain(spare.iter().rev().copied()).collect();
                cores.push(self.core(conjecture.clone(), &order));
            }
        }
        cores.sort_by_key(|core| core.premises.len());
        cores
    }

    /// Puts a new variable for a value in some of the places where it stands.
    fn with_new_variable(&mut self, conjecture: &Conjecture) -> Option<Conjecture> {
        let (store, mut values) = (self.store, Vec::<(Expr, usize)>::new());
        conjecture.map_values(store, &mut |value| {
            match values.iter_mut().find(|(other, _)| *other == value) {
                Some((_, count)) => *count += 1,
                None => values.push((value, 1)),
            }
            None
        });
        values.sort_by_key(|&(value, _)| u32::MAX - store.height(value));
        for (value, count) in values.into_iter().filter(|&(_, count)| count <= MAX_OCCURRENCES) {
            let variable = store.value_variable(self.next_name, store.type_of(value).ok()?);
            // Renaming a variable in a set of places is the same as renaming it in the others.
            let limit = if is_variable(store, value) { 1_u32 << (count - 1) } else { 1 << count };
            for places in (1..limit).rev() {
                let mut seen = 0;
                let mut general = conjecture.map_values(store, &mut |other| {
                    seen += usize::from(other == value);
                    (other == value && places >> (seen - 1) & 1 == 1).then_some(variable)
                });
                if self.passes(&general) {
                    general.replaced.push((variable, value));
                    self.next_name += 1;
                    return Some(general);
                }
            }
        }
        None
    }

    /// Takes the first candidate that passes, again and again. Each may use the names from the one that it is given.
    fn repeatedly(
        &mut self,
        conjecture: &Conjecture,
        candidates: impl Fn(&Conjecture, u32) -> Vec<Conjecture>,
    ) -> Option<Conjecture> {
        let mut general = None;
        for _ in 0..MAX_REPLACEMENTS {
            let last = general.as_ref().unwrap_or(conjecture);
            let Some(next) = candidates(last, self.next_name).into_iter().find(|it| self.passes(it)) else { break };
            self.next_name += (next.replaced.len() - last.replaced.len()) as u32;
            general = Some(next);
        }
        general
    }

    /// Where loops start at literals: the goal for any start, as far as [`starts`] can say what becomes of the result.
    fn with_any_start(&mut self, conjecture: &Conjecture) -> Option<Conjecture> {
        let store = self.store;
        let forward = self.repeatedly(conjecture, |last, name| starts::candidates(store, last, name))?;
        // A result that has been shifted can no longer be scaled, so the order matters.
        let backward =
            self.repeatedly(conjecture, |last, name| starts::candidates(store, last, name).into_iter().rev().collect());
        backward.filter(|it| it.replaced.len() > forward.replaced.len()).or(Some(forward))
    }

    fn after_any_round(&mut self, conjecture: &Conjecture) -> Option<Conjecture> {
        rounds::candidates(self.context, conjecture, self.next_name).into_iter().find(|it| self.passes(it))
    }

    fn most_general(&mut self, core: &Conjecture) -> Conjecture {
        let mut general = core.clone();
        for _ in 0..MAX_REPLACEMENTS {
            let Some(next) = self.with_new_variable(&general) else { break };
            let premises = next.premises.clone();
            general = self.core(next, &premises);
        }
        general
    }
}

/// Offers the generalizations of the goal, unless a test shows that it is false; says which.
pub fn moves(moves: &mut Moves, is_within_induction: bool) -> bool {
    let (store, sequent) = (moves.store, moves.sequent);

    let mut generalizer =
        Generalizer { store, context: moves.context, next_name: sequent.next, tested: Set::default() };
    let plain = Conjecture::of(store, sequent, false);
    if !generalizer.passes(&plain) {
        // An induction hypothesis is true if the lemma that it belongs to is; what the tester cannot see may not be.
        let is_seen = |&hyp: &Expr| {
            is_induction_hypothesis(store, hyp) || store.name_mask(hyp) == 0 || concrete::is_testable(store, hyp)
        };
        let seen: Vec<Expr> =
            sequent.hyps.iter().copied().filter(|&hyp| !is_induction_hypothesis(store, hyp)).collect();
        if sequent.hyps.iter().all(is_seen)
            && matches!(concrete::test(store, &seen, sequent.goal, moves.context.test_effort()), Tested::Falsified)
        {
            moves.give_up();
        }
        return false;
    }
    let is_blocked = |conjecture: &Conjecture| {
        !matches!(store.node(conjecture.goal), Node::Equal(..) | Node::False)
            || conjecture.premises.iter().any(|&hyp| !matches!(store.node(hyp), Node::Equal(..)))
    };
    let mut candidates = Vec::new();
    if plain.premises.len() <= MAX_PREMISES {
        for core in generalizer.cores(&plain, moves.most_alternatives() / 2) {
            if !is_within_induction {
                let wrapped = |last: &Conjecture, name| wrappers::candidates(moves.context, last, name);
                candidates.extend(generalizer.repeatedly(&core, wrapped));
            }
            candidates.extend(generalizer.after_any_round(&core));
            candidates.extend(generalizer.with_any_start(&core));
            candidates.extend([generalizer.most_general(&core), core]);
        }
    }
    candidates.push(plain.clone());
    let mut offered: Vec<&Conjecture> = Vec::new();
    for candidate in
        candidates.iter().filter(|&candidate| is_blocked(candidate) && (is_within_induction || *candidate != plain))
    {
        if !offered.contains(&candidate) {
            // Starting afresh on the same goal is seldom the answer, unless little is left of it.
            let is_afresh = *candidate == plain && plain.premises.len() > 2;
            let penalty: Cost = if is_afresh { moves.costs.case_split } else { 0 };
            let penalty = penalty + discovery::size_cost(moves, candidate.formula(store));
            moves.offer(moves.ranked(moves.costs.generalize + penalty, offered.len()), |tactic| {
                candidate.conclude(tactic)
            });
            offered.push(candidate);
        }
    }
    true
}
