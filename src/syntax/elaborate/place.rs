//! The places of a relation that are written as patterns.

use super::Elaborator;
use super::decision::Test;
use super::formula::{Bound, bind_all};
use super::ir::{self, Ir};
use super::matching::{Arm, Subject};
use crate::lang::Node;
use crate::syntax::ast::{Pattern, Phrase};
use crate::syntax::error::{Outcome, Span};
use crate::syntax::types::{Base, Connective, Shape, Ty, Var};

/// A pattern, the variable for the value that it must match, and the type of that.
type Place<'p, 'a> = (&'p Pattern<'a>, Ir, Ty);

impl<'a> Elaborator<'a> {
    /// The boolean program `body` if each value matches its pattern, and `false` if not.
    pub(super) fn matched_program(&mut self, places: &[Place<'_, 'a>], body: &Phrase<'a>) -> Outcome<Ir> {
        let [(pattern, value, ty), rest @ ..] = places else { return self.check_base(body, Base::Bool) };
        let matched = self.arm(pattern, ty, |this| this.matched_program(rest, body))?;
        let other = Arm { test: Test::Any, variables: Vec::new(), body: ir::boolean(false) };
        let subject = Subject { ir: value.clone(), ty: ty.clone(), is_variable: true };
        self.compile_match(pattern.span, subject, &[matched, other], &Ty::base(Base::Bool))
    }

    /// `∃ variables. value = pattern ∧ … ∧ body`.
    pub(super) fn matched_formula(&mut self, places: &[Place<'_, 'a>], body: &Phrase<'a>) -> Outcome<Ir> {
        let [(pattern, value, ty), rest @ ..] = places else { return self.formula(body) };
        let arm = self.arm(pattern, ty, |this| this.matched_formula(rest, body))?;
        let mut bound = Vec::new();
        let spelled = self.spell(pattern.span, &arm.test, ty, &mut bound)?;
        Ok(bind_all(Node::Exists, bound, ir::two(Node::And, ir::two(Node::Equal, value.clone(), spelled), arm.body)))
    }

    /// The value of type `ty` that passes `test`, with a variable in `bound` for each part left open.
    fn spell(&mut self, span: Span, test: &Test, ty: &Ty, bound: &mut Vec<Bound>) -> Outcome<Ir> {
        let mut open = |var: Var| {
            bound.push(Bound { var, domain: ir::one(Node::ValueOf, ir::ty(ty)), ty: None });
            ir::var(var)
        };
        Ok(match test {
            Test::Any if matches!(self.solver.head(ty)?.shape, Shape::Base(Base::Unit)) => ir::leaf(Node::Unit),
            Test::Any => open(self.solver.variable()),
            Test::Bind(var) => open(*var),
            Test::Literal(literal) => ir::done(*literal),
            Test::Pair(halves) => {
                let (left, right) = self.operands(span, Connective::Product, ty, "a pair")?;
                let first = self.spell(span, &halves[0], &left, bound)?;
                ir::two(Node::Pair, first, self.spell(span, &halves[1], &right, bound)?)
            }
            Test::Inject(side, content) => {
                let (left, right) = self.operands(span, Connective::Sum, ty, "a sum")?;
                ir::inject(*side, ty, self.spell(span, content, &side.pick(left, right), bound)?)
            }
            Test::Roll(unfolded, content) => {
                ir::two(Node::Roll, ir::ty(ty), self.spell(span, content, unfolded, bound)?)
            }
            Test::Data(_, inner) => self.spell(span, inner, ty, bound)?,
        })
    }
}
