//! Abbreviations for building formulas.

use crate::lang::{Expr, Node, Store};

impl Store {
    pub fn boolean(&self, value: bool) -> Expr {
        self.add(Node::Bool(value))
    }

    /// `condition = value`, for a boolean value.
    pub fn holds(&self, condition: Expr, value: bool) -> Expr {
        self.add(Node::Equal(condition, self.boolean(value)))
    }

    /// `term ⇓ value`.
    pub fn evals(&self, term: Expr, value: Expr) -> Expr {
        self.add(Node::Evals(term, value, self.add(Node::Unit)))
    }

    /// `formula ⇒ ⊥`.
    pub fn not(&self, formula: Expr) -> Expr {
        self.add(Node::Implies(formula, self.add(Node::False)))
    }

    /// `left ≈ right`.
    pub fn equivalent(&self, left: Expr, right: Expr) -> Expr {
        self.add(Node::And(self.add(Node::Ciu(left, right)), self.add(Node::Ciu(right, left))))
    }

    /// The two sides of `left ≈ right`.
    pub fn as_equivalence(&self, formula: Expr) -> Option<(Expr, Expr)> {
        let Node::And(forward, backward) = self.node(formula) else { return None };
        let Node::Ciu(left, right) = self.node(forward) else { return None };
        (self.node(backward) == Node::Ciu(right, left)).then_some((left, right))
    }

    /// `(left, right) ∈ relation`.
    pub fn member(&self, relation: Expr, left: Expr, right: Expr) -> Expr {
        self.add(Node::Member(self.add(Node::Member(relation, left)), right))
    }

    /// The conjunction, nested to the right; `⊤` if there is nothing.
    pub fn conjunction(&self, formulas: &[Expr]) -> Expr {
        let joined = formulas.iter().rev().copied().reduce(|rest, first| self.add(Node::And(first, rest)));
        joined.unwrap_or_else(|| self.add(Node::True))
    }

    /// `premises[0] ⇒ premises[1] ⇒ … ⇒ conclusion`.
    pub fn implies(&self, premises: &[Expr], conclusion: Expr) -> Expr {
        premises.iter().rev().fold(conclusion, |rest, &premise| self.add(Node::Implies(premise, rest)))
    }

    /// Binds free variables, outermost first, with `Node::Forall`, `Node::Exists` or `Node::Abstract`.
    pub fn bind(&self, binder: fn(Expr, Expr) -> Node, variables: &[Expr], body: Expr) -> Expr {
        let mut result = self.abstract_over(body, variables);
        for (position, &variable) in variables.iter().enumerate().rev() {
            let domain = self.domain_of(variable).expect("only free variables are bound");
            result = self.add(binder(self.abstract_over(domain, &variables[..position]), result));
        }
        result
    }

    pub fn forall(&self, variables: &[Expr], body: Expr) -> Expr {
        self.bind(Node::Forall, variables, body)
    }
}
