//! Löb hypotheses: the goal for all values of its variables, under what is known of them; and their use.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Pairing;
use crate::heuristics::Cost;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side};
use crate::search::clause::{Binding, Clause};
use crate::search::compare::is_contravariant;
use crate::search::induction::openings;
use crate::search::instantiate::Effort;
use crate::search::symbolic::{is_variable, spine};
use crate::search::tactic::{Done, Moves, NO_WAY, Tactic};

/// The most ways of matching one hypothesis that are tried.
const MATCHES: usize = 4;

impl Tactic<'_> {
    /// The variables that a Löb hypothesis leaves as they are: those that a relation or a quantified hypothesis is about.
    pub(super) fn fixed_variables(&self, goal: Pairing) -> Vec<Expr> {
        let store = self.store;
        let mut fixed = store.free_variables(goal.direction);
        store.collect_free(goal.ty, &mut fixed);
        self.context.hints.relations.iter().for_each(|hint| store.collect_free(hint.relation, &mut fixed));
        for &hyp in self.hyps() {
            let now = if let Node::Later(now) = store.node(hyp) { now } else { hyp };
            match store.node(now) {
                Node::Forall(..) | Node::Implies(..) => store.collect_free(now, &mut fixed),
                Node::V(_, ty, ..) | Node::E(_, ty, ..) => store.collect_free(ty, &mut fixed),
                _ => {}
            }
        }
        fixed
    }

    /// The variables to generalize and the hypotheses to keep as premises: those that relate the goal's variables or
    /// compute them, and with `keep_conditions` all else that speaks of these alone.
    fn loeb_premises(&self, goal: Pairing, keep_conditions: bool) -> (Vec<Expr>, Vec<Expr>) {
        let (store, fixed) = (self.store, self.fixed_variables(goal));
        let varying = |expr| {
            let mut variables = store.free_variables(expr);
            variables.retain(|variable| store.type_of(*variable).is_ok() && !fixed.contains(variable));
            variables
        };
        let (mut needed, mut premises) = (varying(self.goal()), Vec::new());
        loop {
            let touches = |expr| varying(expr).iter().any(|variable| needed.contains(variable));
            let covers = |expr| varying(expr).iter().all(|variable| needed.contains(variable));
            let is_wanted = |&hyp: &Expr| match store.node(hyp) {
                _ if premises.contains(&hyp) || !touches(hyp) => false,
                Node::V(..) | Node::Member(..) | Node::E(..) | Node::Later(_) => true,
                Node::Evals(call, value, _) if !is_variable(store, spine(store, call).0) && touches(value) => true,
                Node::Evals(call, ..) => keep_conditions && covers(call),
                Node::Yields(..) => false,
                _ => keep_conditions && covers(hyp),
            };
            let Some(hyp) = self.hyps().iter().copied().find(is_wanted) else { return (needed, premises) };
            for variable in varying(hyp) {
                if !needed.contains(&variable) {
                    needed.push(variable);
                }
            }
            premises.push(hyp);
        }
    }

    /// Proves the goal by Löb for all values of its variables; `start` takes the first step.
    pub(super) fn loeb(&mut self, keep_conditions: bool, start: impl FnOnce(&mut Self) -> Done) -> Done {
        let store = self.store;
        let mut goal = self.pairing()?;
        let (mut variables, mut premises) = self.loeb_premises(goal, keep_conditions);
        if variables.is_empty() {
            return self.rule(Rule::Loeb).and_then(|()| start(self));
        }
        // A variable that comes back as two related ones is made two from the start.
        let mut witnesses = variables.clone();
        for (name, &variable) in (self.sequent().next..).zip(&witnesses.clone()) {
            let ty = store.type_of(variable)?;
            let is_on_both = store.contains(goal.left, variable) && store.contains(goal.right, variable);
            let is_recursive = is_contravariant(store, ty);
            if is_on_both && is_recursive && !premises.iter().any(|&premise| store.contains(premise, variable)) {
                let twin = store.value_variable(name, ty);
                goal.right = store.substitute(goal.right, &[variable], &[twin]);
                premises.push(goal.at(ty, variable, twin).v(store));
                variables.push(twin);
                witnesses.push(variable);
            }
        }
        let conclusion = store.add(store.node(self.goal()).with_child(3, goal.right));
        let (general, floor) = (store.forall(&variables, store.implies(&premises, conclusion)), self.open());
        self.with(Rule::Cut, general)?;
        self.retain(|hyp| !witnesses.iter().any(|&variable| store.contains(hyp, variable)))?;
        self.rule(Rule::Loeb)?;
        self.intro_all()?;
        start(self)?;
        self.simplify_down_to(floor)?;
        self.apply(general, variables.len() + premises.len(), &witnesses)?;
        while self.open() > floor {
            self.rule(Rule::Fundamental)?;
        }
        self.rule(Rule::Assumption)
    }

    /// The facts that give the goal's two variables, if both are calls of one recursive function.
    pub(super) fn parallel_facts(&self, goal: Pairing) -> Option<[Expr; 2]> {
        let store = self.store;
        let giving = |result| {
            self.facts().rev().filter(move |&(_, call, value)| {
                value == result && is_variable(store, value) && !is_variable(store, spine(store, call).0)
            })
        };
        let faces = |call, other| self.partner(Side::Left, call) == other;
        giving(goal.left).find_map(|(first, call, _)| {
            giving(goal.right).find(|&(_, other, _)| faces(call, other)).map(|(second, ..)| [first, second])
        })
    }

    /// Shows by Löb that a function takes related arguments to related results, with the other facts put aside. The
    /// fundamental theorem says so only if the call takes fewer steps than the world has left.
    pub(super) fn by_parallel_facts(&mut self, goal: Pairing) -> Done {
        let (store, facts) = (self.store, self.parallel_facts(goal).ok_or(NO_WAY)?);
        self.retain(|hyp| !matches!(store.node(hyp), Node::Evals(..)) || facts.contains(&hyp))?;
        self.loeb(false, |tactic| tactic.start_loeb(0))
    }

    /// The hypotheses and lemmas that end in V or E, newest first.
    pub(super) fn related_clauses(&self) -> SmallVec<[Arc<Clause>; 4]> {
        let store = self.store;
        let is_related = |formula: &Expr| {
            matches!(store.node(*formula), Node::Forall(..) | Node::Implies(..)) && !store.is_first_order(*formula)
        };
        let clauses = self
            .hyps()
            .iter()
            .rev()
            .chain(&self.context.lemmas)
            .copied()
            .filter(is_related)
            .map(|formula| self.context.clause(formula));
        clauses.filter(|clause| Pairing::of(store, clause.conclusion).is_some()).collect()
    }

    /// The Löb hypotheses in force that are about the same kind of goal, newest first.
    pub(super) fn ancestors(&self, goal: Pairing) -> Vec<Arc<Clause>> {
        let store = self.store;
        let is_alike = |formula| {
            store.node(formula).shape() == store.node(self.goal()).shape()
                && Pairing::of(store, formula).is_some_and(|other| {
                    other.ty == goal.ty
                        && !(is_variable(store, other.left)
                            && is_variable(store, other.right)
                            && formula != self.goal()
                            && self.hyps().contains(&formula))
                })
        };
        let is_assumed = |&hyp: &Expr| {
            matches!(store.node(hyp), Node::Forall(..) | Node::V(..) | Node::E(..)) && !store.is_first_order(hyp)
        };
        let clauses = self.hyps().iter().rev().copied().filter(is_assumed).map(|hyp| self.context.clause(hyp));
        clauses.filter(|clause| is_alike(clause.conclusion)).collect()
    }

    /// Binds the variables that only a premise with V determines, from the hypotheses that relate values.
    fn complete_by_partners(&self, clause: &Clause, mut binding: Binding) -> Binding {
        let (store, never) = (self.store, &|_, _| false);
        for &premise in &clause.premises {
            let Some((left, right)) = self.related_values(premise) else { continue };
            let (side, known) = match (binding.instance(store, left), binding.instance(store, right)) {
                (Some(known), None) => (Side::Left, known),
                (None, Some(known)) => (Side::Right, known),
                _ => continue,
            };
            let declared = self.hyps().iter().rev().find_map(|&hyp| binding.extended(store, premise, hyp, never));
            let extended =
                declared.or_else(|| binding.extended(store, side.pick(right, left), self.partner(side, known), never));
            binding = extended.unwrap_or(binding);
        }
        binding
    }

    /// Assumes an instance of a clause that ends in V or E.
    pub(super) fn instantiate_related(&mut self, clause: &Clause, binding: Binding, effort: Effort) -> Done {
        self.use_clause(clause, self.complete_by_partners(clause, binding), effort)
    }

    /// Closes the goal if it is an instance of a Löb hypothesis whose premises hold.
    pub(super) fn by_loeb_hypothesis(&mut self) -> bool {
        self.related_clauses().iter().any(|clause| {
            let is_equal = |a, b| self.are_equal_integers(a, b);
            let Some(binding) = clause.empty_binding().extended(self.store, clause.conclusion, self.goal(), &is_equal)
            else {
                return false;
            };
            self.matches_from(clause, self.complete_by_partners(clause, binding)).into_iter().take(MATCHES).any(
                |found| {
                    let closed = self.attempt(|tactic| {
                        tactic.instantiate_related(clause, found.binding, Effort::Total)?;
                        tactic.by_similar_hypothesis()
                    });
                    closed.is_ok()
                },
            )
        })
    }

    /// The ways in which a Löb hypothesis about two terms starts with a call of the goal.
    pub(super) fn loeb_instances(&self) -> Vec<(Arc<Clause>, Binding)> {
        let mut instances = Vec::new();
        for clause in
            self.related_clauses().into_iter().filter(|clause| matches!(self.node(clause.conclusion), Node::E(..)))
        {
            instances
                .extend(self.matches(&clause).into_iter().take(MATCHES).map(|found| (clause.clone(), found.binding)));
        }
        instances
    }

    /// Whether the instance is about a call of the driver whose result is named already.
    pub(super) fn is_spent(&self, clause: &Clause, binding: &Binding) -> bool {
        let store = self.store;
        let Some(conclusion) = Pairing::of(store, clause.conclusion) else { return false };
        let term = conclusion.driver(store).and_then(|driver| binding.instance(store, conclusion.term(driver)));
        term.is_some_and(|term| {
            !store.is_value(term)
                && self.context.run(term, false).stop.call().is_some_and(|call| self.value_of(call).is_ok())
        })
    }

    /// Uses a Löb hypothesis about terms that both sides of the goal are strict in.
    pub(super) fn bind_loeb_hypothesis(&mut self, goal: Pairing) -> bool {
        let store = self.store;
        self.loeb_instances().into_iter().any(|(clause, binding)| {
            let binding = self.complete_by_partners(&clause, binding);
            let Some(bound) =
                binding.instance(store, clause.conclusion).and_then(|instance| Pairing::of(store, instance))
            else {
                return false;
            };
            let occurs = |side| store.replace_strict(goal.term(side), bound.term(side), bound.term(side)).is_some();
            let fits =
                Side::BOTH.into_iter().all(occurs) && !(store.is_value(bound.left) && store.is_value(bound.right));
            fits && self
                .attempt(|tactic| {
                    tactic.use_clause(&clause, binding, Effort::Known).and_then(|()| tactic.bind(tactic.newest()))
                })
                .is_ok()
        })
    }

    /// The first step after Löb: two functions are applied, or the call at this place in the list is unblocked.
    /// Two packages wait for their relation.
    pub(super) fn start_loeb(&mut self, opening: usize) -> Done {
        let goal = self.pairing()?;
        if matches!(self.node(self.goal()), Node::V(..))
            && matches!(self.node(goal.ty), Node::Arrow(..) | Node::ForallType(_))
        {
            return self.funext();
        }
        if matches!(self.node(goal.left), Node::Pack(..)) && self.store.is_value(goal.left) {
            return Ok(());
        }
        self.unblock_related(goal, opening)
    }

    pub(super) fn unblock_related(&mut self, goal: Pairing, position: usize) -> Done {
        let opening = *self.related_openings(goal).get(position).ok_or(NO_WAY)?;
        let is_forced = !matches!(opening.blocker, crate::search::symbolic::Blocker::Variable(_));
        // Both sides must unroll at once for the symmetric rules to earn a ▷.
        match goal.driver(self.store) {
            None if opening.fact.is_none() && is_forced && !self.needs_split(opening) => {
                self.force_related(&Side::BOTH)
            }
            _ => self.unblock(opening),
        }
    }

    /// The blocked calls, each variable or condition once; the driver's comes first, as it is the one that earns a ▷.
    pub(super) fn related_openings(&self, goal: Pairing) -> Vec<crate::search::induction::Opening> {
        let mut all = openings(self);
        all.sort_by_key(|opening| (opening.fact.is_some(), !goal.drives(self.store, opening.side)));
        let mut seen = Vec::new();
        all.retain(|opening| {
            let is_relevant = opening.fact.is_none_or(|fact| {
                self.store
                    .free_variables(fact)
                    .iter()
                    .any(|&variable| self.store.type_of(variable).is_ok() && self.store.contains(self.goal(), variable))
            });
            let is_new = is_relevant && !seen.contains(&opening.blocker);
            seen.push(opening.blocker);
            is_new
        });
        all
    }
}

/// Proves a generalization by Löb, once its equations are solved.
pub fn loeb_moves(moves: &mut Moves) -> Option<Cost> {
    moves.offer(0, |tactic| {
        tactic.intro_all()?;
        while tactic.open() == 1 && tactic.hypothesis_step()? {}
        if tactic.open() == 1 { tactic.loeb(true, |tactic| tactic.start_loeb(0)) } else { Ok(()) }
    });
    None
}
