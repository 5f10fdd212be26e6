//! Values for the free variables of a question that satisfy its hypotheses.

use fastrand::Rng;

use super::{FUEL, Question};
use crate::concrete::{Evaluator, Functions, Value, View};
use crate::lang::{Expr, Node, Op, Store};

/// How often a broken hypothesis is mended before the assignment is given up.
const REPAIRS: u32 = 80;

/// The variables that matter, and some assignments to them.
pub struct Worlds {
    pub variables: Vec<Expr>,
    pub assignments: Vec<Vec<Value>>,
}

impl Worlds {
    pub fn new(
        store: &Store,
        evaluator: &mut Evaluator,
        rng: &mut Rng,
        question: &Question,
        numerals: &[i64],
    ) -> Worlds {
        let mut variables = question.variables(store);
        let hyps = connected(store, &question.hyps, &mut variables);
        let wanted = if variables.is_empty() { 1 } else { 6 + variables.len().min(6) };
        let mut solver = Solver { store, evaluator, rng, numerals, variables: &variables, values: Vec::new() };
        let mut assignments: Vec<_> = (0..2 * wanted).filter_map(|_| solver.solve(&hyps)).take(wanted).collect();
        if assignments.is_empty() {
            assignments.extend((0..wanted).filter_map(|_| solver.solve(&[])));
        }
        Worlds { variables, assignments }
    }
}

/// The free variables of `expr` that stand for terms.
pub fn term_variables(store: &Store, expr: Expr) -> impl Iterator<Item = Expr> {
    store.free_variables(expr).into_iter().filter(|&variable| store.type_of(variable).is_ok())
}

/// The testable hypotheses that bear on `variables`, whose own variables are added.
fn connected(store: &Store, hyps: &[Expr], variables: &mut Vec<Expr>) -> Vec<Expr> {
    let mut pending: Vec<(Expr, Vec<Expr>)> = Vec::new();
    for &hyp in hyps {
        if let Some((first, second)) = as_equation(store, hyp) {
            pending.push((hyp, term_variables(store, first).chain(term_variables(store, second)).collect()));
        } else if store.is_first_order(hyp)
            && matches!(store.node(hyp), Node::And(..) | Node::Or(..) | Node::Implies(..))
        {
            pending.push((hyp, term_variables(store, hyp).collect()));
        }
    }
    let mut kept = Vec::new();
    while let Some(index) = pending.iter().position(|(_, own)| own.iter().any(|variable| variables.contains(variable)))
    {
        let (hyp, own) = pending.remove(index);
        kept.push(hyp);
        for variable in own {
            if !variables.contains(&variable) {
                variables.push(variable);
            }
        }
    }
    kept
}

/// Two terms that have one result, as far as a test can tell.
fn as_equation(store: &Store, formula: Expr) -> Option<(Expr, Expr)> {
    match store.node(formula) {
        Node::Equal(a, b) | Node::Evals(a, b, _) | Node::Yields(_, _, a, b) => Some((a, b)),
        Node::V(_, ty, a, b) if store.is_first_order(ty) => Some((a, b)),
        Node::Ciu(value, term) if store.is_value(value) => Some((term, value)),
        _ => None,
    }
}

struct Solver<'a, 's> {
    store: &'a Store,
    evaluator: &'a mut Evaluator<'s>,
    rng: &'a mut Rng,
    numerals: &'a [i64],
    variables: &'a [Expr],
    values: Vec<Value>,
}

impl Solver<'_, '_> {
    fn solve(&mut self, hyps: &[Expr]) -> Option<Vec<Value>> {
        self.values = vec![Value::Unit; self.variables.len()];
        self.variables.iter().try_for_each(|&variable| self.draw(variable))?;
        for _ in 0..REPAIRS {
            let Some(&broken) = hyps.iter().find(|&&hyp| self.truth(hyp) == Some(false)) else {
                return Some(self.values.clone());
            };
            if self.rng.u8(..8) == 0 || self.mend(broken).is_none() {
                let own: Vec<Expr> = term_variables(self.store, broken).collect();
                let variable = self.rng.choice(own)?;
                self.draw(variable)?;
            }
        }
        None
    }

    fn set(&mut self, variable: Expr, value: Value) {
        if let Some(index) = self.variables.iter().position(|&other| other == variable) {
            self.values[index] = value;
            self.evaluator.assign(variable, value);
        }
    }

    fn draw(&mut self, variable: Expr) -> Option<()> {
        let ty = self.store.type_of(variable).ok()?;
        let value = match self.store.node(ty) {
            Node::IntType if self.rng.u8(..4) == 0 => {
                Value::Int(self.rng.choice(self.numerals).unwrap_or(&0) + self.rng.i64(-2..=2))
            }
            Node::IntType => Value::Int(self.rng.i64(-5..=9)),
            _ => {
                let size = self.rng.u32(1..=4);
                let total = self.evaluator.generate(ty, self.rng, size, Functions::Total);
                total.or_else(|| self.evaluator.generate(ty, self.rng, size, Functions::Partial))?
            }
        };
        self.set(variable, value);
        Some(())
    }

    /// `None` for what cannot be tested.
    fn truth(&mut self, formula: Expr) -> Option<bool> {
        if let Some((first, second)) = as_equation(self.store, formula) {
            let (Ok(a), Ok(b)) = (self.evaluator.eval(first, FUEL), self.evaluator.eval(second, FUEL)) else {
                return Some(false);
            };
            let is_variable = matches!(self.store.node(second), Node::Free(..));
            let is_made_up = is_variable && self.store.is_value(first);
            return self.evaluator.equal(a, b).or(is_made_up.then_some(false));
        }
        match self.store.node(formula) {
            Node::False => Some(false),
            Node::And(a, b) if self.truth(a) == Some(false) || self.truth(b) == Some(false) => Some(false),
            Node::And(a, b) => self.truth(a).and(self.truth(b)),
            Node::Or(a, b) => Some(self.truth(a)? || self.truth(b)?),
            Node::Implies(a, b) => Some(!self.truth(a)? || self.truth(b)?),
            _ => None,
        }
    }

    /// Solves an equation for one of its variables.
    fn mend(&mut self, formula: Expr) -> Option<()> {
        let (first, second) = as_equation(self.store, formula)?;
        match (self.store.node(first), self.store.node(second)) {
            (Node::Calc(op @ (Op::Eq | Op::Ne | Op::Le), a, b), Node::Bool(truth)) => {
                let gap = match (op, truth) {
                    (Op::Eq, true) | (Op::Ne, false) => 0,
                    (Op::Le, true) => -self.rng.i64(0..6),
                    _ => self.rng.i64(1..6),
                };
                self.solve_linear(self.store.calc(Op::Sub, a, b), gap)
            }
            _ => {
                let is_turned =
                    self.store.name_mask(second) == 0 || self.store.name_of(first).is_some() && self.rng.bool();
                let (term, pattern) = if is_turned { (second, first) } else { (first, second) };
                let value = self.evaluator.eval(term, FUEL).ok()?;
                self.fit(pattern, value)
            }
        }
    }

    fn fit(&mut self, pattern: Expr, value: Value) -> Option<()> {
        match (self.store.node(pattern), self.evaluator.view(value)) {
            (Node::Free(..), _) => self.set(pattern, value),
            (Node::Pair(a, b), View::Pair(first, second)) => self.fit(a, first).and(self.fit(b, second))?,
            (Node::Inl(_, a), View::Inl(content))
            | (Node::Inr(_, a), View::Inr(content))
            | (Node::Roll(_, a), View::Roll(content)) => self.fit(a, content)?,
            (Node::Calc(..), View::Int(target)) => self.solve_linear(pattern, i64::try_from(target).ok()?)?,
            (Node::Unit, _) => {}
            _ => return None,
        }
        Some(())
    }

    /// Makes `sum` come to `target`, if it is linear in the variable that is tried.
    fn solve_linear(&mut self, sum: Expr, target: i64) -> Option<()> {
        let own: Vec<Expr> = term_variables(self.store, sum).filter(|&part| self.store.is_int_value(part)).collect();
        let variable = self.rng.choice(own)?;
        let mut at = |point| {
            self.set(variable, Value::Int(point));
            let Ok(Value::Int(result)) = self.evaluator.eval(sum, FUEL) else { return None };
            Some(result)
        };
        let (start, next) = (at(0)?, at(1)?);
        let solution = target.checked_sub(start)?.checked_div(next.checked_sub(start)?)?;
        (at(solution)? == target).then_some(())
    }
}
