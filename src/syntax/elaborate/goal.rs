//! Goals, sequents and their hints.

use super::Elaborator;
use super::formula::{Bound, bind_all};
use super::ir::{self, Ir};
use crate::lang::{Expr, Node};
use crate::logic::Statement;
use crate::problem::{Hints, Problem, RelationHint};
use crate::syntax::ast::{Argument, Goal, Hint, Phrase, Type};
use crate::syntax::error::Outcome;
use crate::syntax::limits::MAX_TYPE_SIZE;
use crate::syntax::types::{Base, Ty};

impl<'a> Elaborator<'a> {
    pub fn problem(mut self, goal: &Goal<'a>) -> Outcome<Problem> {
        let mut binders = Vec::new();
        for (number, binder) in goal.binders.iter().enumerate() {
            let Bound { var, domain, .. } = self.bind(binder)?;
            let domain = self.finish(&domain, MAX_TYPE_SIZE)?;
            let variable = self.store.add(Node::Free(number as u32, domain));
            self.define(var, variable);
            binders.push((binder.name.text.to_owned(), variable));
        }
        let premises = goal.premises.iter().map(|premise| self.finished_formula(premise)).collect::<Outcome<_>>()?;
        let statement = Statement { binders, premises, conclusion: self.finished_formula(&goal.conclusion)? };
        self.follows_proof = !goal.is_sequent;
        let mut hints = Hints::default();
        for hint in &goal.hints {
            match hint {
                Hint::Relation(types, relation) => hints.relations.push(self.relation_hint(types.as_ref(), relation)?),
                Hint::Generalization(formula) => hints.generalizations.push(self.finished_formula(formula)?),
                Hint::Step(formula) => hints.steps.push(self.finished_formula(formula)?),
                Hint::Witness(witness) => hints.witnesses.push(self.witness(witness)?),
            }
        }
        Ok(Problem { statement, hints, definitions: self.names.reached_from(self.uses) })
    }

    fn finished_formula(&mut self, phrase: &Phrase<'a>) -> Outcome<Expr> {
        let ir = self.formula(phrase)?;
        self.finish_logic(&ir, phrase.span)
    }

    fn witness(&mut self, witness: &Argument<'a>) -> Outcome<Expr> {
        let (ir, span) = match witness {
            Argument::Type(ty) => (ir::ty(&self.ty(ty)?), ty.span),
            Argument::Term(phrase) if self.is_logical(phrase) => (self.relation(phrase)?.ir, phrase.span),
            Argument::Term(phrase) => (self.infer(phrase)?.0, phrase.span),
        };
        self.finish_logic(&ir, span)
    }

    fn relation_hint(&mut self, written: Option<&[Type<'a>; 2]>, phrase: &Phrase<'a>) -> Outcome<RelationHint> {
        let types = match written {
            Some([left, right]) => [self.ty(left)?, self.ty(right)?],
            None => [self.solver.fresh(phrase.span), self.solver.fresh(phrase.span)],
        };
        let (ir, apply): (Ir, fn(Expr, Expr) -> Node) = match self.is_logical(phrase) {
            true => (self.typed_relation(phrase, &types)?, Node::Member),
            false => {
                let result = Ty::arrow(types[1].clone(), Ty::base(Base::Bool));
                (self.check(phrase, &Ty::arrow(types[0].clone(), result))?, Node::App)
            }
        };
        for ty in &types {
            if self.solver.first_unknown(ty)?.is_some() {
                let advice = "write `{ (x : τ1) (y : τ2) | … }`, or `relation [τ1] [τ2] …`";
                return Err(phrase.span.fault(format!("cannot infer the two types that this relates; {advice}")));
            }
        }
        let left_type = self.finish(&ir::ty(&types[0]), MAX_TYPE_SIZE)?;
        let right_type = self.finish(&ir::ty(&types[1]), MAX_TYPE_SIZE)?;
        let mut relation = self.finish_logic(&ir, phrase.span)?;
        if !self.is_between_values(relation) {
            let bound = types.map(|ty| Bound {
                var: self.solver.variable(),
                domain: ir::one(Node::ValueOf, ir::ty(&ty)),
                ty: None,
            });
            let applied = bound.iter().fold(ir::done(relation), |ir, bound| ir::two(apply, ir, ir::var(bound.var)));
            let body = if self.is_logical(phrase) { applied } else { ir::holds(applied) };
            relation = self.finish_logic(&bind_all(Node::Abstract, bound.into(), body), phrase.span)?;
        }
        Ok(RelationHint { left_type, right_type, relation })
    }

    /// A binary relation, whose places have `types` as far as it says.
    fn typed_relation(&mut self, phrase: &Phrase<'a>, types: &[Ty; 2]) -> Outcome<Ir> {
        let relation = self.relation_of_arity(phrase, 2)?;
        for (found, expected) in relation.places.iter().zip(types) {
            found.iter().try_for_each(|found| self.expect(phrase.span, found, expected))?;
        }
        Ok(relation.ir)
    }

    /// Whether a relation has the form that a [`RelationHint`] promises.
    fn is_between_values(&self, relation: Expr) -> bool {
        let inside = |relation| match self.store.node(relation) {
            Node::Abstract(domain, body) if matches!(self.store.node(domain), Node::ValueOf(_)) => Some(body),
            _ => None,
        };
        inside(relation).and_then(inside).is_some()
    }
}
