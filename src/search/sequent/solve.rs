//! Small searches that need no help from the engine: backwards from the goal to a fixed depth, and forwards from the
//! hypotheses for a few rounds.

use super::clause::{Clause, is_recursive};
use super::pattern::{Bindings, Guess, Matcher, atoms, trigger, unknown, without_later};
use super::prover::{Done, NO_WAY, Prover, Steps, first_of};
use crate::derivation::{Derivation, With};
use crate::kernel::{Rule, Sequent};
use crate::lang::{Expr, Node, Side};

/// How many clauses deep, and with how much fuel, a goal is tried before it is put off.
const DEPTH: u32 = 3;
const SOLVE_FUEL: u32 = 3_000;
/// The same for a premise of a clause that is used forwards.
const PREMISE_DEPTH: u32 = 1;
const PREMISE_FUEL: u32 = 300;
/// Rounds of forward steps, and the most steps in one.
const ROUNDS: u32 = 6;
const ROUND_SIZE: usize = 12;

/// A clause of a hypothesis or a lemma, with a witness for each of its quantifiers.
pub struct Instance {
    pub source: Expr,
    pub clause: Clause,
    pub bindings: Bindings,
}

impl Instance {
    pub fn assume<'a>(&self, it: &mut Derivation<'a>, finish: &dyn Fn(&mut Derivation<'a>) -> Done) -> Done {
        let witnesses = self.bindings.witnesses(self.clause.unknowns.len()).ok_or(NO_WAY)?;
        self.clause.assume(it, self.source, &witnesses, finish)
    }
}

impl<'a> Prover<'a> {
    /// Closes the next goal, whose hypotheses are digested, or leaves what safe and forward steps make of it to the engine.
    pub fn settle(&self, it: &mut Derivation<'a>) -> Done {
        self.settle_within(it, ROUNDS)
    }

    fn settle_within(&self, it: &mut Derivation<'a>, rounds: u32) -> Done {
        let solve = |it: &mut Derivation<'a>| {
            self.within(SOLVE_FUEL, || first_of(it, 0..=DEPTH, |it, depth| self.solve(it, depth)))
        };
        // Once a V is unfolded, a clause that ends in it no longer fits.
        if matches!(self.node(it.goal()), Node::V(..)) && solve(it).is_ok() {
            return Ok(());
        }
        let open_goal = |it: &mut Derivation<'a>| self.spend(it).and_then(|()| self.open_goal(it));
        let forward = |it: &mut Derivation<'a>| self.forward(it);
        it.attempt(|it| self.after(it, open_goal, &|it| self.settle_within(it, rounds)))
            .or_else(|_| solve(it))
            .or_else(|_| {
                let rounds = rounds.checked_sub(1).ok_or(NO_WAY)?;
                it.attempt(|it| self.after(it, forward, &|it| self.settle_within(it, rounds)))
            })
            .or_else(|_| by_arithmetic(it))
            .unwrap_or_else(|_| it.defer());
        Ok(())
    }

    /// Closes the next goal, or leaves it as it is.
    pub fn solve(&self, it: &mut Derivation<'a>, depth: u32) -> Done {
        if it.knows(it.goal()) {
            return it.rule(Rule::Assumption);
        }
        self.spend(it)?;
        if self.has_failed(it.sequent(), depth) {
            return Err(NO_WAY);
        }
        let solved = it.attempt(|it| self.by_form(it, depth)).or_else(|_| self.backward(it, depth));
        solved.inspect_err(|_| self.record_failure(it.sequent(), depth))
    }

    /// Whether `solve` proves another sequent.
    pub fn holds_in(&self, it: &Derivation<'a>, sequent: Sequent, depth: u32) -> bool {
        self.solve(&mut Derivation::new(self.store, it.policy, sequent), depth).is_ok()
    }

    fn holds(&self, it: &Derivation<'a>, goal: Expr, depth: u32) -> bool {
        it.knows(goal) || self.holds_in(it, Sequent { goal, ..it.sequent().clone() }, depth)
    }

    fn by_form(&self, it: &mut Derivation<'a>, depth: u32) -> Done {
        use Node::*;
        let (goal, at) = (it.goal(), |depth| move |it: &mut Derivation<'a>| self.solve(it, depth));
        let deeper = depth.checked_sub(1).ok_or(NO_WAY);
        match self.node(goal) {
            Or(..) => first_of(it, Side::BOTH, |it, side| {
                it.then(|it| it.step(Rule::OrIntro, &[With::Side(side)]), at(depth))
            }),
            Exists(..) => {
                let candidates = self.witnesses(it, Guess::IfNeeded);
                first_of(it, candidates, |it, witnesses| it.then(|it| provide(it, &witnesses), at(depth)))
            }
            Later(inner) if !matches!(self.node(inner), And(..) | Implies(..) | Forall(..)) => {
                self.after(it, |it| it.rule(Rule::WeakLater), &at(depth))
            }
            Reduces(..) => self.reduces(it),
            Ciu(..) => self.approximates(it, depth),
            Equal(a, b) if it.knows(self.store.add(Equal(b, a))) => {
                it.on_goal(Rule::Symmetry).and_then(|()| it.rule(Rule::Assumption))
            }
            Equal(..) => by_arithmetic(it),
            V(_, _, a, b) | E(_, _, a, b) if a == b && it.attempt(|it| it.rule(Rule::Fundamental)).is_ok() => Ok(()),
            // Only the depth ends the unfolding of something recursive.
            V(_, ty, ..) if matches!(self.node(ty), Mu(_)) => self.after(it, |it| self.open_goal(it), &at(deeper?)),
            _ if is_recursive(self.store, goal) => self.after(it, |it| it.on_goal(Rule::Unfold), &at(deeper?)),
            _ => self.after(it, |it| self.open_goal(it), &at(depth)),
        }
    }

    /// Witnesses for the ∃s that the goal starts with.
    pub fn witnesses(&self, it: &Derivation<'a>, guess: Guess) -> Vec<Vec<Expr>> {
        let (store, mut body, mut unknowns) = (self.store, it.goal(), Vec::new());
        while let Node::Exists(domain, rest) = self.node(body) {
            unknowns.push(unknown(store, unknowns.len(), domain));
            body = store.instantiate(rest, &unknowns[unknowns.len() - 1..]);
        }
        let (matcher, atoms) = (Matcher { store, sequent: it.sequent() }, atoms(store, &[body], unknowns.len()));
        let instances = matcher.instances(Bindings::default(), &unknowns, &atoms, guess);
        instances.iter().filter_map(|bindings| bindings.witnesses(unknowns.len())).collect()
    }

    fn backward(&self, it: &mut Derivation<'a>, depth: u32) -> Done {
        let depth = depth.checked_sub(1).ok_or(NO_WAY)?;
        if matches!(self.node(it.goal()), Node::And(..) | Node::Implies(..) | Node::Forall(..)) {
            return Err(NO_WAY);
        }
        let instances = self.concluding(it, Guess::IfNeeded);
        first_of(it, instances, |it, instance| {
            self.prove_premises(it, &instance, depth)?;
            it.rule(Rule::Assumption)
        })
    }

    /// The instances that end in the goal, or in `⊥`.
    pub fn concluding(&self, it: &Derivation<'a>, guess: Guess) -> Vec<Instance> {
        let (matcher, mut instances) = (Matcher { store: self.store, sequent: it.sequent() }, Vec::new());
        for &source in it.hyps().iter().rev().chain(self.lemmas) {
            for clause in self.clauses(source).iter().filter(|clause| !clause.is_trivial() || !it.knows(source)) {
                let start = match self.node(clause.conclusion) {
                    Node::False => Some(Bindings::default()),
                    _ => Bindings::default().matched(self.store, clause.conclusion, it.goal(), false),
                };
                let found = start
                    .into_iter()
                    .chain(Bindings::abstracting(self.store, clause.conclusion, it.goal()))
                    .flat_map(|start| matcher.instances(start, &clause.unknowns, &clause.atoms, guess));
                instances.extend(found.map(|bindings| Instance { source, clause: clause.clone(), bindings }));
            }
        }
        instances
    }

    /// Assumes the conclusion of an instance. Its first-order premises are tried first, as they fail fastest.
    fn prove_premises(&self, it: &mut Derivation<'a>, instance: &Instance, depth: u32) -> Done {
        self.spend(it)?;
        let mut pending = instance.clause.premises.clone();
        while let Some(premise) = pending.pop() {
            if let Node::And(first, second) = self.node(premise) {
                pending.extend([first, second]);
            } else if let Some(premise) = instance.bindings.fill(self.store, premise)
                && self.store.is_first_order(premise)
                && !self.holds(it, premise, depth)
            {
                return Err(NO_WAY);
            }
        }
        instance.assume(it, &|it| self.solve(it, depth))
    }

    /// The instances of `sources` that the hypotheses suggest, or that end in something like the goal.
    pub fn suggested(&self, it: &Derivation<'a>, sources: &[Expr], guess: Guess) -> Vec<Instance> {
        let (matcher, mut instances) = (Matcher { store: self.store, sequent: it.sequent() }, Vec::new());
        for &source in sources {
            for clause in self.clauses(source).iter().filter(|clause| !clause.is_trivial() || !it.knows(source)) {
                let mut atoms = clause.atoms.clone();
                atoms.extend(trigger(self.store, clause.conclusion));
                let [conclusion, goal] =
                    [clause.conclusion, it.goal()].map(|formula| without_later(self.store, formula));
                let like_goal = Bindings::default().matched(self.store, conclusion, goal, true);
                let starts =
                    like_goal.filter(|start| *start != Bindings::default()).into_iter().chain([Bindings::default()]);
                let found = starts.flat_map(|start| matcher.instances(start, &clause.unknowns, &atoms, guess));
                instances.extend(found.map(|bindings| Instance { source, clause: clause.clone(), bindings }));
            }
        }
        instances
    }

    pub fn is_new(&self, it: &Derivation<'a>, instance: &Instance) -> bool {
        let conclusion = instance.bindings.fill(self.store, instance.clause.conclusion);
        conclusion.is_some_and(|conclusion| !self.within(PREMISE_FUEL, || self.holds(it, conclusion, 0)))
    }

    /// Whether the instance builds no term, or builds only on variables and on terms that matter anyway.
    fn is_modest(&self, it: &Derivation<'a>, Instance { source, clause, bindings }: &Instance) -> bool {
        let store = self.store;
        let matters = |witness: &Expr| {
            let mut formulas = it.hyps().iter().copied().filter(|&hyp| store.is_first_order(hyp)).chain([it.goal()]);
            store.name_of(*witness).is_some()
                || store.height(*witness) == 1
                || formulas.any(|formula| store.contains(formula, *witness))
        };
        matches!(self.node(*source), Node::E(..))
            || bindings.witnesses(clause.unknowns.len()).is_some_and(|witnesses| witnesses.iter().all(matters))
            || !clause.builds_terms(store)
    }

    /// One round of forward steps. It fails if there are none.
    pub fn forward(&self, it: &mut Derivation<'a>) -> Done {
        let mut taken = 0;
        for instance in self.suggested(it, it.hyps(), Guess::Hinted) {
            if taken < ROUND_SIZE && self.has_fuel() && self.is_modest(it, &instance) && self.is_new(it, &instance) {
                let prove = |it: &mut Derivation<'a>| self.prove_premises(it, &instance, PREMISE_DEPTH);
                taken += usize::from(self.within(PREMISE_FUEL, || it.attempt(prove)).is_ok());
            }
        }
        if taken > 0 { Ok(()) } else { Err(NO_WAY) }
    }
}

fn by_arithmetic(it: &mut Derivation) -> Done {
    if crate::arith::close(it) { Ok(()) } else { Err(NO_WAY) }
}

/// Gives the ∃s that the goal starts with their witnesses.
pub fn provide(it: &mut Derivation, witnesses: &[Expr]) -> Done {
    witnesses.iter().try_for_each(|&witness| it.with(Rule::ExistsIntro, witness))
}
