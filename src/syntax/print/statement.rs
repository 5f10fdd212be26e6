//! Whole declarations, and hints.

use super::formula::Level;
use super::{Printer, term};
use crate::lang::{Expr, Node};
use crate::logic::Statement;
use crate::problem::{RelationHint, direction};

impl Printer<'_> {
    /// A declaration that starts with `keyword`, `goal` or `lemma`. It is a sequent only if it has to be.
    pub fn statement(&mut self, keyword: &str, name: &str, statement: &Statement) -> String {
        self.name_binders(statement);
        let variables = statement.variables();
        let is_goal =
            variables.iter().all(|&variable| self.store.domain_of(variable).is_some_and(|it| self.is_goal_domain(it)))
                && self.is_claim(statement.conclusion)
                && statement.premises.iter().all(|&premise| self.is_premise(premise));
        self.render(|this| {
            this.put(&format!("{keyword} {name}"));
            this.binders(&variables);
            if is_goal {
                for &premise in &statement.premises {
                    this.put(" assume ");
                    this.premise(premise);
                }
                this.put(" : ");
            } else {
                this.put(" : ");
                this.separated(", ", &statement.premises, |this, &premise| this.relation(premise, Level::Open));
                this.put(if statement.premises.is_empty() { "|- " } else { " |- " });
            }
            this.relation(statement.conclusion, Level::Open);
        })
    }

    /// `with relation { … }`, to follow a goal.
    pub fn relation_hint(&mut self, hint: &RelationHint) -> String {
        let outer = std::mem::replace(&mut self.default_direction, direction(self.store));
        let relation = self.show(hint.relation);
        self.default_direction = outer;
        format!("with relation {relation}")
    }

    fn is_goal_domain(&self, domain: Expr) -> bool {
        matches!(self.store.node(domain), Node::AnyType | Node::ValueOf(_))
    }

    /// Whether a formula is `e ~ e` or `e <~ e`, at one type.
    fn is_claim(&self, formula: Expr) -> bool {
        match (self.store.as_equivalence(formula), self.store.node(formula)) {
            (Some((left, right)), _) | (_, Node::Ciu(left, right)) => self.have_one_type(left, right),
            _ => false,
        }
    }

    /// Whether a formula may follow `assume`.
    fn is_premise(&mut self, formula: Expr) -> bool {
        match self.store.node(formula) {
            Node::Forall(domain, body) => {
                let (_, body) = self.open(self.store.node(domain), body);
                self.is_goal_domain(domain) && self.is_premise(body)
            }
            Node::Halts(term) => self.store.type_of(term).is_ok(),
            _ => self.is_claim(formula) || self.boolean_program(formula).is_some(),
        }
    }

    fn premise(&mut self, premise: Expr) {
        if let Some(program) = self.boolean_program(premise) {
            self.whole_term(program, term::Level::Or, true);
        } else if matches!(self.store.node(premise), Node::Forall(..)) && self.total_function(premise).is_none() {
            self.put("forall");
            self.binding_form(premise, ". ", Self::premise);
        } else {
            self.atom(premise);
        }
    }
}
