//! The steps that may lead nowhere. Each is one move for the engine.

use super::Moves;
use super::clause::is_recursive;
use super::pattern::Guess;
use super::prover::{Done, Prover, Steps};
use super::solve::provide;
use crate::derivation::{Derivation, With};
use crate::kernel::Rule;
use crate::lang::{Expr, Machine, Node, Order, Side, Unrolls};

impl<'a> Moves<'a, '_> {
    /// The moves that the form of the goal suggests.
    pub fn for_goal(&mut self) {
        let (prover, costs, goal) = (self.prover, self.costs, self.start.goal());
        match prover.node(goal) {
            Node::Later(inner) => {
                self.offer(costs.instantiate, |it| it.rule(Rule::WeakLater));
                self.offer(costs.instantiate + costs.rank, |it| prover.later_in(it, With::Goal, inner));
            }
            Node::Or(..) => {
                self.offer_each(costs.instantiate, Side::BOTH, |it, side| it.step(Rule::OrIntro, &[With::Side(side)]))
            }
            Node::Exists(..) => {
                let candidates = prover.witnesses(&self.start, Guess::Always);
                self.offer_each(costs.instantiate, candidates, |it, witnesses| provide(it, &witnesses));
            }
            Node::E(..) => self.offer(costs.instantiate, |it| it.on_goal(Rule::Unfold)),
            _ if is_recursive(prover.store, goal) => self.offer(costs.instantiate, |it| it.on_goal(Rule::Unfold)),
            _ => {}
        }
    }

    /// Uses of a hypothesis or a lemma whose premises take more than a small search.
    pub fn for_clauses(&mut self) {
        let (prover, costs) = (self.prover, self.costs);
        let concluding = prover.concluding(&self.start, Guess::IfNeeded);
        let sources: Vec<Expr> = self.start.hyps().iter().rev().chain(prover.lemmas).copied().collect();
        let mut suggested = prover.suggested(&self.start, &sources, Guess::IfNeeded);
        // An E is the one clause whose premises are always within reach of the small searches.
        suggested.retain(|instance| !matches!(prover.node(instance.source), Node::E(..)));
        let suggested = suggested.into_iter().filter(|instance| prover.is_new(&self.start, instance));
        let suggested: Vec<_> = suggested.take(self.most_alternatives).collect();
        for (cost, instances) in [(costs.bind + costs.rank, concluding), (costs.case_split, suggested)] {
            self.offer_each(cost, instances, |it, instance| instance.assume(it, &|it| prover.settle(it)));
        }
    }

    /// `replace1` by an equation that gave no substitution, and `replace2` towards a hypothesis with another ρ.
    pub fn by_replacement(&mut self) {
        let (prover, store, goal) = (self.prover, self.prover.store, self.start.goal());
        let mut replacements = Vec::new();
        for &hyp in self.start.hyps() {
            if let Node::Equal(a, b) = store.node(hyp) {
                let occurring = [(a, b), (b, a)].into_iter().filter(|&(_, new)| store.contains(goal, new));
                replacements.extend(occurring.map(|(old, new)| (Rule::Replace1, Node::AnyTerm, old, new)));
            }
            replacements
                .extend(prover.other_entry(hyp, goal).map(|(old, new)| (Rule::Replace2, Node::Relation(2), old, new)));
        }
        self.offer_each(self.costs.bind + self.costs.rank, replacements, |it, (rule, domain, old, new)| {
            let place = store.add(Node::Free(it.sequent().next, store.add(domain)));
            let marked = store.forall(&[place], store.replace(goal, new, place));
            it.step(rule, &[marked, old, new].map(With::Expr))
        });
    }

    /// Case analyses.
    pub fn for_hyps(&mut self) {
        let (prover, store, cost) = (self.prover, self.prover.store, self.costs.case_split);
        let hyps = self.start.hyps().to_vec();
        let splits = hyps.iter().filter_map(|&hyp| match store.node(hyp) {
            Node::Reduces(Unrolls::Any, ..) => Some((Rule::FirstUnroll, hyp)),
            Node::Ciu(value, term) if store.is_value(value) && !store.is_value(term) => Some((Rule::CiuHalts, hyp)),
            Node::Or(first, _) if store.node(first) != Node::True => Some((Rule::OrElim, hyp)),
            _ => None,
        });
        self.offer_each(cost + cost, splits, |it, (rule, hyp)| it.on_hyp(rule, hyp));
        let mut blockers = Vec::new();
        for &formula in [self.start.goal()].iter().chain(&hyps) {
            blockers.extend(prover.blocker(formula).filter(|blocker| !blockers.contains(blocker)));
        }
        self.offer_each(cost, blockers, |it, variable| it.with(Rule::Cases, variable));
        let goal = self.start.goal();
        if let Node::Or(first, _) = store.node(goal)
            && !self.start.knows(store.not(first))
        {
            self.offer(cost, |it| it.with(Rule::ExcludedMiddle, first));
        }
    }

    /// Löb on the goal as it stands, and on all that the sequent says of its terms.
    pub fn by_loeb(&mut self) {
        let (prover, cost, goal) = (self.prover, self.costs.loeb, self.start.goal());
        let has_hypothesis = |&hyp: &Expr| match prover.node(hyp) {
            Node::Later(inner) => inner == goal || matches!(prover.node(inner), Node::Forall(..)),
            _ => false,
        };
        let is_timeless = self.start.hyps().iter().chain([&goal]).all(|&formula| prover.store.is_first_order(formula));
        let is_under_way = self.is_digested && self.start.hyps().iter().any(has_hypothesis);
        if is_timeless || is_under_way || matches!(prover.node(goal), Node::Later(_)) {
            return;
        }
        self.offer(cost, |it| it.rule(Rule::Loeb));
        let variables = prover.term_variables(&self.start);
        if !variables.is_empty() {
            self.offer(cost, |it| prover.generalize(it, &variables, |it| it.rule(Rule::Loeb)));
        }
        if let Node::E(_, _, left, _) = prover.node(goal)
            && prover.store.name_of(left).is_none()
        {
            self.offer(cost, |it| prover.loeb_on_reducts(it, &variables, left));
        }
    }

    /// Induction on the size of a value of a recursive type.
    pub fn by_induction(&mut self) {
        let (prover, store) = (self.prover, self.prover.store);
        let is_rolled = |variable: &Expr| {
            store.is_value(*variable) && store.type_of(*variable).is_ok_and(|ty| matches!(store.node(ty), Node::Mu(_)))
        };
        let subjects: Vec<Expr> = self.start.sequent().scope.iter().copied().filter(is_rolled).collect();
        let others = prover.term_variables(&self.start);
        self.offer_each(self.costs.unlikely_induction, subjects, |it, subject| {
            let variables: Vec<Expr> =
                [subject].into_iter().chain(others.iter().copied().filter(|&other| other != subject)).collect();
            prover.generalize(it, &variables, |it| {
                let fresh = store.value_variable(it.sequent().next, store.type_of(subject)?);
                it.step(Rule::Induction, &[With::Number(1), With::Expr(store.size(fresh))])?;
                it.with(Rule::Cases, fresh)
            })
        });
    }
}

impl<'a> Prover<'a> {
    /// The term variables that the formulas of the sequent mention.
    fn term_variables(&self, it: &Derivation) -> Vec<Expr> {
        let is_term = |domain| matches!(self.node(domain), Node::AnyTerm | Node::TermOf(_) | Node::ValueOf(_));
        let occurs =
            |variable| it.hyps().iter().chain([&it.goal()]).any(|&formula| self.store.contains(formula, variable));
        let scope = it.sequent().scope.iter().copied();
        scope.filter(|&variable| self.store.domain_of(variable).is_some_and(is_term) && occurs(variable)).collect()
    }

    /// Replaces the goal by the same for all `variables`, under the hypotheses about them, and runs `tactic` on that.
    fn generalize(
        &self,
        it: &mut Derivation<'a>,
        variables: &[Expr],
        tactic: impl FnOnce(&mut Derivation<'a>) -> Done,
    ) -> Done {
        let store = self.store;
        let is_about_them = |formula| variables.iter().any(|&variable| store.contains(formula, variable));
        let premises: Vec<Expr> = it.hyps().iter().copied().filter(|&hyp| is_about_them(hyp)).collect();
        let general = store.forall(variables, store.implies(&premises, it.goal()));
        it.with(Rule::Cut, general)?;
        it.retain(|hyp| !is_about_them(hyp))?;
        it.then(tactic, |it| self.digest(it, Vec::new(), &|it| self.settle(it)))?;
        it.apply(general, variables.len() + premises.len(), variables)?;
        it.rule(Rule::Assumption)
    }

    /// After an unroll step in `K[e]`, E asks about any `↝0` reduct of `K[e']`. So the Löb hypothesis must cover those.
    fn loeb_on_reducts(&self, it: &mut Derivation<'a>, variables: &[Expr], left: Expr) -> Done {
        let store = self.store;
        let reduct = store.add(Node::Free(it.sequent().next, store.add(Node::AnyTerm)));
        let related = store.add(self.node(it.goal()).with_child(2, reduct));
        let stronger =
            store.forall(&[reduct], store.implies(&[store.add(Node::Reduces(Unrolls::Zero, left, reduct))], related));
        it.with(Rule::Cut, stronger)?;
        self.generalize(it, variables, |it| it.rule(Rule::Loeb))?;
        it.then(|it| it.apply(stronger, 2, &[left]), |it| self.solve(it, 0))
    }

    /// The first relations of ρ in which two formulas differ, if nothing else differs before them.
    fn other_entry(&self, first: Expr, second: Expr) -> Option<(Expr, Expr)> {
        match (self.node(first), self.node(second)) {
            (Node::Related(a1, a2, old), Node::Related(b1, b2, new)) => {
                ((a1, a2) == (b1, b2) && old != new).then_some((old, new))
            }
            (a, b) if a.shape() == b.shape() => {
                let ((a, _), (b, _)) = a.children().into_iter().zip(b.children()).find(|(a, b)| a != b)?;
                self.other_entry(a, b)
            }
            _ => None,
        }
    }

    /// A variable whose form a formula is waiting for: its direction, or what its first term is stuck at.
    fn blocker(&self, formula: Expr) -> Option<Expr> {
        use Node::*;
        let is_variable = |part: &Expr| self.store.name_of(*part).is_some() && self.store.is_value(*part);
        let stuck_at = |term| match Machine::new(self.store, Order::ArgumentFirst, term).focus() {
            If(head, ..) | Case(head, ..) | Fst(head) | Snd(head) | Unpack(head, _) | Unroll(head) => {
                Some(head).filter(is_variable)
            }
            _ => None,
        };
        match self.node(formula) {
            Later(inner) => self.blocker(inner),
            E(direction, _, a, b) => {
                Some(direction).filter(is_variable).or_else(|| stuck_at(a)).or_else(|| stuck_at(b))
            }
            Reduces(_, term, _) => stuck_at(term),
            Ciu(a, b) => stuck_at(a).or_else(|| stuck_at(b)),
            _ => None,
        }
    }
}
