//! Safe steps on a first-order goal.

use smallvec::{SmallVec, smallvec};

use crate::derivation::With;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side, Store};
use crate::search::symbolic::{Stop, is_variable, type_shape};
use crate::search::tactic::{Done, NO_WAY, Tactic};

impl Tactic<'_> {
    pub(super) fn goal_step(&mut self) -> Done<bool> {
        let goal = self.goal();
        if let Some((left, right)) = self.store.as_equivalence(goal) {
            return self.comparison_step(left, right);
        }
        match self.node(goal) {
            Node::Ciu(left, right) => return self.comparison_step(left, right),
            Node::Equal(a, b) => return self.equation_step(a, b),
            Node::Evals(term, ..) | Node::Halts(term) => return self.result_step(term),
            Node::V(..) | Node::E(..) => return self.related_step(),
            Node::Or(..) => return self.disjunction_step(),
            Node::Exists(..) => return Ok(self.attempt(Tactic::find_witness).is_ok()),
            Node::Forall(..) | Node::Implies(..) => self.intro_all()?,
            Node::And(..) => self.rule(Rule::AndIntro)?,
            Node::Later(_) => self.rule(Rule::WeakLater)?,
            Node::Member(..) if crate::logic::unfold(self.store, goal).is_some() => {
                self.step(Rule::Unfold, &[With::Goal])?
            }
            Node::Member(..) => return Ok(self.attempt(Tactic::by_similar_hypothesis).is_ok()),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The programs in the goal, each with its side.
    pub fn goal_terms(&self) -> SmallVec<[(Side, Expr); 2]> {
        match (self.store.as_equivalence(self.goal()), self.node(self.goal())) {
            (Some((left, right)), _) | (_, Node::Ciu(left, right) | Node::E(_, _, left, right)) => {
                smallvec![(Side::Left, left), (Side::Right, right)]
            }
            (_, Node::Evals(term, ..) | Node::Halts(term)) => smallvec![(Side::Left, term)],
            _ => SmallVec::new(),
        }
    }

    /// Unfolds the call that one side of the goal is stuck at.
    pub fn force_goal(&mut self, side: Side) -> Done {
        if matches!(self.node(self.goal()), Node::E(..)) {
            return self.force_related(&[side]);
        }
        let (_, term) = self.goal_terms().into_iter().find(|&(other, _)| other == side).ok_or(NO_WAY)?;
        self.evaluate(With::Goal, side, self.context.run(term, true))
    }

    fn result_step(&mut self, term: Expr) -> Done<bool> {
        match self.advance(With::Goal, Side::Left, term)? {
            None => {}
            Some(Stop::Value) => self.step(Rule::Return, &[With::Goal])?,
            Some(Stop::Diverge(_)) => self.rule(Rule::ExFalso)?,
            Some(_) => return Ok(false),
        }
        Ok(true)
    }

    fn equation_step(&mut self, a: Expr, b: Expr) -> Done<bool> {
        let store = self.store;
        if crate::arith::is_atom(store, self.goal()) && crate::arith::close(self) {
            return Ok(true);
        }
        if [a, b].iter().any(|&side| is_variable(store, side) || store.node(side).is_symbolic_literal()) {
            return Ok(false);
        }
        let same = With::Expr(store.add(Node::Equal(a, a)));
        let has_parts = store.node(a).shape() == store.node(b).shape();
        if !has_parts || self.attempt(|tactic| tactic.step(Rule::Convert, &[With::Goal, same])).is_err() {
            self.rule(Rule::ExFalso)?;
        }
        Ok(true)
    }

    /// Picks the disjunct that safe steps can prove, after splitting the variables that have finitely many forms.
    fn disjunction_step(&mut self) -> Done<bool> {
        if self.attempt(Tactic::some_disjunct).is_ok() {
            return Ok(true);
        }
        let is_finite = |&variable: &Expr| matches!(type_shape(self.store, variable), Node::BoolType | Node::Sum(..));
        let mut condition = None;
        self.store.walk(self.goal(), |part| {
            let is_open = |value| !self.hyps().contains(&self.store.holds(part, value));
            if matches!(self.node(part), Node::Calc(op, ..) if op.is_comparison())
                && self.store.loose(part) == 0
                && is_open(true)
                && is_open(false)
            {
                condition = condition.or(Some(part));
            }
            condition.is_none()
        });
        match (self.store.free_variables(self.goal()).into_iter().find(is_finite), condition) {
            (Some(variable), _) => self.with(Rule::Cases, variable).map(|()| true),
            (_, Some(condition)) => self.with(Rule::Split, condition).map(|()| true),
            _ => Ok(false),
        }
    }

    fn some_disjunct(&mut self) -> Done {
        if !matches!(self.node(self.goal()), Node::Or(..)) {
            return self.solve();
        }
        let choose = |tactic: &mut Self, side| {
            tactic
                .attempt(|tactic| tactic.step(Rule::OrIntro, &[With::Side(side)]).and_then(|()| tactic.some_disjunct()))
        };
        choose(self, Side::Left).or_else(|_| choose(self, Side::Right))
    }

    /// For `∃x. … ∧ e ⇓ x ∧ …` the witness is the result of `e`; for `x = v` it is `v`.
    fn find_witness(&mut self) -> Done {
        let witness = match self.known_witness(self.goal()) {
            Some(value) => value,
            None => {
                let is_whole = |&(_, pattern, variable): &(Expr, Expr, Expr)| pattern == variable;
                let (term, ..) = definitions(self.store, self.goal()).into_iter().find(is_whole).ok_or(NO_WAY)?;
                self.name_result(term, Tactic::simplify)?
            }
        };
        self.with(Rule::ExistsIntro, witness)
    }

    /// The value that the variable of an `∃` must have, by the results that are known.
    pub fn known_witness(&self, formula: Expr) -> Option<Expr> {
        let store = self.store;
        let witness = |(term, pattern, variable)| part_at(store, pattern, variable, self.value_of(term).ok()?);
        definitions(store, formula).into_iter().find_map(witness)
    }

    /// Adds `term ⇓ x` for a new `x`, after `prove` has dealt with the goal that the term terminates.
    pub fn name_result(&mut self, term: Expr, prove: impl FnOnce(&mut Self) -> Done) -> Done<Expr> {
        self.have(self.store.add(Node::Halts(term)), prove)?;
        self.open_halts()?;
        self.sequent().scope.last().copied().ok_or(NO_WAY)
    }

    /// Turns the newest hypothesis, that a term terminates, into a fact.
    pub fn open_halts(&mut self) -> Done {
        self.on_hyp(Rule::Unfold, self.newest())?;
        self.on_hyp(Rule::ExistsElim, self.newest())
    }

    /// Closes the goal with a hypothesis that differs from it in values that are provably equal.
    pub fn by_similar_hypothesis(&mut self) -> Done {
        let shape = self.node(self.goal()).shape();
        let candidates: SmallVec<[Expr; 4]> =
            self.hyps().iter().copied().filter(|&hyp| self.node(hyp).shape() == shape).collect();
        let convert = |tactic: &mut Self, hyp| {
            let floor = tactic.open();
            tactic.step(Rule::Convert, &[With::Goal, With::Expr(hyp)])?;
            while tactic.open() > floor {
                tactic.by_arithmetic()?;
            }
            tactic.rule(Rule::Assumption)
        };
        candidates.into_iter().find_map(|hyp| self.attempt(|tactic| convert(tactic, hyp)).ok()).ok_or(NO_WAY)
    }
}

/// Each `e ⇓ p` or `e = p` under the `∃` and `∧` of a formula whose `p` may mention the outermost variable: `e`, `p`,
/// and that variable as `p` sees it.
fn definitions(store: &Store, formula: Expr) -> Vec<(Expr, Expr, Expr)> {
    let (mut pending, mut found) = (vec![(formula, 0)], Vec::new());
    while let Some((formula, depth)) = pending.pop() {
        let defines = |term, pattern| depth > 0 && store.loose(term) == 0 && store.loose(pattern) == depth;
        let variable = || store.add(Node::Bound(depth - 1));
        match store.node(formula) {
            Node::Exists(_, body) => pending.push((body, depth + 1)),
            Node::And(first, second) => pending.extend([(second, depth), (first, depth)]),
            Node::Evals(term, pattern, _) | Node::Equal(term, pattern) if defines(term, pattern) => {
                found.push((term, pattern, variable()))
            }
            Node::Equal(pattern, term) if defines(term, pattern) => found.push((term, pattern, variable())),
            _ => {}
        }
    }
    found
}

/// The part of `value` that stands where `pattern` has `variable`.
fn part_at(store: &Store, pattern: Expr, variable: Expr, value: Expr) -> Option<Expr> {
    use Node::{Inl, Inr, Pair, Roll};
    match (store.node(pattern), store.node(value)) {
        _ if pattern == variable => Some(value),
        (Pair(a1, b1), Pair(a2, b2)) => part_at(store, a1, variable, a2).or_else(|| part_at(store, b1, variable, b2)),
        (Inl(_, a1), Inl(_, a2)) | (Inr(_, a1), Inr(_, a2)) | (Roll(_, a1), Roll(_, a2)) => {
            part_at(store, a1, variable, a2)
        }
        _ => None,
    }
}
