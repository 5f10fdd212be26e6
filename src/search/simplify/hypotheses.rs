//! Safe steps on hypotheses: connectives are taken apart, equations solved, and terms that terminate are run.

use crate::derivation::With;
use crate::kernel::Rule;
use crate::lang::{Expr, Integer, Node, Op, Poly, Side};
use crate::search::symbolic::{Stop, is_data, is_variable, type_shape};
use crate::search::tactic::{Done, Tactic};

/// No rule brings in more variables at once, `intro` aside.
const NEWEST_VARIABLES: usize = 3;

impl Tactic<'_> {
    pub fn hypothesis_step(&mut self) -> Done<bool> {
        if let Some(variable) = self.tuple_variable() {
            return self.with(Rule::Cases, variable).map(|()| true);
        }
        // Equations go first, since each removes a variable from all the rest.
        for equations in [true, false] {
            for position in (0..self.hyps().len()).rev() {
                let hyp = self.hyps()[position];
                if matches!(self.node(hyp), Node::Equal(..) | Node::False) == equations && !self.settled.contains(&hyp)
                {
                    if self.step_on(hyp)? {
                        return Ok(true);
                    }
                    self.settled.insert(hyp);
                }
            }
        }
        Ok(false)
    }

    /// A variable of a product or unit type. Each is taken apart, so that equal tuples look equal.
    fn tuple_variable(&self) -> Option<Expr> {
        let count = if self.settled.is_empty() { usize::MAX } else { NEWEST_VARIABLES };
        let is_tuple = |variable: &Expr| {
            matches!(self.store.domain_of(*variable).map(|domain| self.node(domain)),
                Some(Node::ValueOf(ty)) if matches!(self.node(ty), Node::Product(..) | Node::UnitType))
        };
        self.sequent().scope.iter().rev().take(count).copied().find(is_tuple)
    }

    fn step_on(&mut self, hyp: Expr) -> Done<bool> {
        let rule = match self.node(hyp) {
            Node::False => return self.rule(Rule::Assumption).map(|()| true),
            Node::Equal(a, b) => return self.use_equation(hyp, a, b),
            Node::Evals(term, ..) => return self.flatten(hyp, term),
            Node::Ciu(left, right) => return self.use_approximation(hyp, left, right),
            Node::V(..) | Node::E(..) | Node::Yields(..) => return self.use_related(hyp),
            Node::True => Rule::Weaken,
            Node::And(..) => Rule::AndElim,
            Node::Or(..) => Rule::OrElim,
            Node::Exists(..) => Rule::ExistsElim,
            Node::Halts(_) | Node::Member(..) if crate::logic::unfold(self.store, hyp).is_some() => Rule::Unfold,
            _ => return Ok(false),
        };
        self.on_hyp(rule, hyp).map(|()| true)
    }

    fn use_equation(&mut self, hyp: Expr, a: Expr, b: Expr) -> Done<bool> {
        use Node::*;
        let store = self.store;
        let is_solved_for =
            |variable, term| is_variable(store, variable) && store.is_value(term) && !store.contains(term, variable);
        let rule = match (self.node(a), self.node(b)) {
            _ if a == b => Rule::Weaken,
            (Free(first, _), Free(second, _)) if first < second => Rule::Symmetry,
            _ if is_solved_for(a, b) => Rule::Substitute,
            _ if is_solved_for(b, a) => Rule::Symmetry,
            (Calc(Op::Eq, x, y), Bool(true)) | (Calc(Op::Ne, x, y), Bool(false)) => {
                return self.solve_for_variable(x, y);
            }
            (Bool(_), Calc(..)) => Rule::Symmetry,
            (Calc(..), Bool(_)) => return Ok(false),
            (Int(_) | Big(_), Int(_) | Big(_)) => Rule::Inject,
            _ if store.is_int_value(a) => return self.solve_for_variable(a, b),
            (Free(..) | Calc(..), _) | (_, Free(..)) => return Ok(false),
            (first @ (Lam(..) | Fix(..) | TypeLam(_)), second) if first.shape() == second.shape() => return Ok(false),
            _ if store.is_value(a) && store.is_value(b) => Rule::Inject,
            _ => return Ok(false),
        };
        self.on_hyp(rule, hyp).map(|()| true)
    }

    /// Given that `a = b` follows from the hypotheses, removes the newest variable that it determines.
    fn solve_for_variable(&mut self, a: Expr, b: Expr) -> Done<bool> {
        let store = self.store;
        let difference = Poly::of(store, a).minus(store, &Poly::of(store, b));
        let solutions = difference.terms().iter().filter_map(|(atoms, factor)| {
            let is_unit = *factor == Integer::ONE || *factor == Integer::NEG_ONE;
            let variable = *atoms.first().filter(|&&atom| is_unit && atoms.len() == 1 && is_variable(store, atom))?;
            let rest = Poly::of(store, variable).minus(store, &difference.scaled(factor)).to_expr(store);
            (!store.contains(rest, variable)).then_some((variable, rest))
        });
        let Some((variable, solution)) = solutions.max_by_key(|&(variable, _)| store.name_of(variable)) else {
            return Ok(false);
        };
        let solved = store.add(Node::Equal(variable, solution));
        let substituted = self.attempt(|tactic| {
            tactic.have(solved, Tactic::by_arithmetic)?;
            tactic.on_hyp(Rule::Substitute, solved)
        });
        Ok(substituted.is_ok())
    }

    /// `left ≼ right` says something once the left is known to terminate.
    fn use_approximation(&mut self, hyp: Expr, left: Expr, right: Expr) -> Done<bool> {
        let store = self.store;
        let is_constructor =
            |term| matches!(store.node(term), Node::Pair(..) | Node::Inl(..) | Node::Inr(..) | Node::Roll(..));
        let rule = match self.advance(With::Hyp(hyp), Side::Left, left)? {
            None => return Ok(true),
            Some(Stop::Diverge(_)) => Rule::Weaken,
            Some(Stop::Value) if left == right => Rule::Weaken,
            Some(Stop::Value) if !store.is_value(right) => Rule::CiuHalts,
            Some(Stop::Value)
                if store.is_ground(store.type_of(left)?) || (is_constructor(left) && is_constructor(right)) =>
            {
                Rule::CiuValues
            }
            Some(Stop::Value) if is_constructor(left) || is_constructor(right) => {
                let variable = if is_constructor(left) { right } else { left };
                let is_finite = is_data(store, store.type_of(left)?) || !matches!(type_shape(store, left), Node::Mu(_));
                let is_wanted = is_finite
                    && !matches!(self.node(self.goal()), Node::E(..))
                    && !store.contains(left, right)
                    && !store.contains(right, left);
                return if is_wanted { self.with(Rule::Cases, variable).map(|()| true) } else { Ok(false) };
            }
            Some(_) => return Ok(false),
        };
        self.on_hyp(rule, hyp).map(|()| true)
    }
}
