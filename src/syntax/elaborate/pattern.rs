//! The typing of patterns, and of the terms that have them.

use super::Elaborator;
use super::decision::Test;
use super::ir::{self, Ir};
use super::matching::{Arm, Subject};
use super::ty::count;
use crate::lang::Side;
use crate::syntax::ast::{Literal, Pattern, PatternKind, Phrase, Word};
use crate::syntax::error::{Outcome, Span};
use crate::syntax::limits::MAX_TYPE_SIZE;
use crate::syntax::types::{Connective, Ty, Var};

/// The variables of one pattern, left to right.
struct Bindings {
    variables: Vec<(Var, Ty)>,
    /// How many locals there were before the pattern.
    outside: usize,
}

/// Whether a pattern looks inside its value.
fn is_structured(pattern: &Pattern) -> bool {
    !matches!(*pattern.kind, PatternKind::Wildcard | PatternKind::Variable(_) | PatternKind::Annotated(..))
}

/// The name that a pattern gives to its whole value, if it does no more than that.
fn plain_name<'a>(pattern: &Pattern<'a>) -> Option<&'a str> {
    match *pattern.kind {
        PatternKind::Wildcard => Some("_"),
        PatternKind::Variable(name) => Some(name),
        _ => None,
    }
}

impl<'a> Elaborator<'a> {
    /// The type of a pattern, as far as its annotations show it.
    pub(super) fn pattern_outline(&mut self, pattern: &Pattern<'a>) -> Outcome<Ty> {
        match &*pattern.kind {
            PatternKind::Annotated(_, ty) => self.ty(ty),
            PatternKind::Pair(first, second) => {
                Ok(Ty::binary(Connective::Product, self.pattern_outline(first)?, self.pattern_outline(second)?))
            }
            _ => Ok(self.solver.fresh(pattern.span)),
        }
    }

    /// A variable for a value of type `ty`, and `body`, of type `result`, under the pattern's match with it.
    pub(super) fn parameter(
        &mut self,
        pattern: &Pattern<'a>,
        ty: &Ty,
        result: &Ty,
        body: impl FnOnce(&mut Self) -> Outcome<Ir>,
    ) -> Outcome<(Var, Ir)> {
        let var = self.solver.variable();
        if let Some(name) = plain_name(pattern) {
            return self.scoped(|this| {
                this.bind_value(name, var, ty);
                Ok((var, body(this)?))
            });
        }
        let arm = self.arm(pattern, ty, body)?;
        let subject = Subject { ir: ir::var(var), ty: ty.clone(), is_variable: true };
        Ok((var, self.compile_match(pattern.span, subject, &[arm], result)?))
    }

    pub(super) fn binding(
        &mut self,
        pattern: &Pattern<'a>,
        value: &Phrase<'a>,
        body: &Phrase<'a>,
        expected: &Ty,
    ) -> Outcome<Ir> {
        let outline = self.pattern_outline(pattern)?;
        let subject = self.subject(value, outline, is_structured(pattern))?;
        let pattern = if let PatternKind::Annotated(inner, _) = &*pattern.kind { inner } else { pattern };
        if plain_name(pattern).is_some() {
            let (var, body) = self.parameter(pattern, &subject.ty, expected, |this| this.check(body, expected))?;
            return Ok(ir::let_in(var, &subject.ty, subject.ir, body));
        }
        let arm = self.arm(pattern, &subject.ty, |this| this.check(body, expected))?;
        self.compile_match(pattern.span, subject, &[arm], expected)
    }

    pub(super) fn match_arms(
        &mut self,
        span: Span,
        subject: &Phrase<'a>,
        arms: &[(Pattern<'a>, Phrase<'a>)],
        expected: &Ty,
    ) -> Outcome<Ir> {
        let outline = self.solver.fresh(subject.span);
        let heading = span.to(subject.span);
        let subject = self.subject(subject, outline, arms.iter().any(|(pattern, _)| is_structured(pattern)))?;
        let arms = arms.iter().map(|(pattern, body)| self.arm(pattern, &subject.ty, |this| this.check(body, expected)));
        let arms = arms.collect::<Outcome<Vec<_>>>()?;
        self.compile_match(heading, subject, &arms, expected)
    }

    fn subject(&mut self, term: &Phrase<'a>, ty: Ty, is_taken_apart: bool) -> Outcome<Subject> {
        let ir = self.check(term, &ty)?;
        let is_variable = self.value_variable(term).is_some() && matches!(ir.form(), ir::Form::Var(_));
        // Settling here keeps a chain of `let`s linear: later steps skip a type with no unknowns.
        let ty = self.solver.settle(&ty)?;
        if ty.size > MAX_TYPE_SIZE {
            return Err(term.span.fault(format!("the type of this has more than the limit of {MAX_TYPE_SIZE} nodes")));
        }
        if is_taken_apart && self.solver.is_forall(&ty)? {
            let (ir, ty) = self.instantiate(term.span, ir, &ty)?;
            return Ok(Subject { ir, ty, is_variable: false });
        }
        Ok(Subject { ir, ty, is_variable })
    }

    pub(super) fn arm(
        &mut self,
        pattern: &Pattern<'a>,
        ty: &Ty,
        body: impl FnOnce(&mut Self) -> Outcome<Ir>,
    ) -> Outcome<Arm> {
        self.scoped(|this| {
            let mut bindings = Bindings { variables: Vec::new(), outside: this.locals.len() };
            let test = this.pattern(pattern, ty, &mut bindings)?;
            Ok(Arm { test, variables: bindings.variables, body: body(this)? })
        })
    }

    fn pattern(&mut self, pattern: &Pattern<'a>, ty: &Ty, bindings: &mut Bindings) -> Outcome<Test> {
        let span = pattern.span;
        Ok(match &*pattern.kind {
            PatternKind::Wildcard => Test::Any,
            PatternKind::Variable(name) => {
                if self.locals.position(name).is_some_and(|position| position >= bindings.outside) {
                    return Err(span.fault(format!("`{name}` is bound twice in this pattern")));
                }
                let var = self.solver.variable();
                self.bind_value(name, var, ty);
                bindings.variables.push((var, ty.clone()));
                Test::Bind(var)
            }
            PatternKind::Literal(literal) => {
                let (expr, found) = self.literal(literal);
                self.expect(span, &found, ty)?;
                if matches!(literal, Literal::Unit) { Test::Any } else { Test::Literal(expr) }
            }
            PatternKind::Pair(first, second) => {
                let (left, right) = self.pattern_operands(span, Connective::Product, ty, [first.span, second.span])?;
                Test::Pair(Box::new([self.pattern(first, &left, bindings)?, self.pattern(second, &right, bindings)?]))
            }
            PatternKind::Inject(side, content) => {
                let (left, right) = self.pattern_operands(span, Connective::Sum, ty, [span; 2])?;
                Test::Inject(*side, Box::new(self.pattern(content, &side.pick(left, right), bindings)?))
            }
            PatternKind::Roll(content) => {
                let unfolded = self.unfolding(span, ty)?;
                let content = self.pattern(content, &unfolded, bindings)?;
                Test::Roll(unfolded, Box::new(content))
            }
            PatternKind::Constructor(name, fields) => self.constructor_pattern(span, *name, fields, ty, bindings)?,
            PatternKind::Annotated(inner, annotation) => {
                let written = self.ty(annotation)?;
                self.expect(annotation.span, &written, ty)?;
                self.pattern(inner, &written, bindings)?
            }
        })
    }

    fn pattern_operands(&mut self, span: Span, connective: Connective, ty: &Ty, spans: [Span; 2]) -> Outcome<(Ty, Ty)> {
        if let Some(operands) = self.solver.split(connective, ty, spans)? {
            return Ok(operands);
        }
        let (left, right) = (self.untyped(span), self.untyped(span));
        self.expect(span, &Ty::binary(connective, left.clone(), right.clone()), ty)?;
        Ok((left, right))
    }

    fn constructor_pattern(
        &mut self,
        span: Span,
        name: Word,
        fields: &[Pattern<'a>],
        ty: &Ty,
        bindings: &mut Bindings,
    ) -> Outcome<Test> {
        let instance = self.constructor_at(name.span, self.constructor(name)?, Vec::new())?;
        if fields.len() != instance.fields.len() {
            let wanted = count(instance.fields.len(), "field");
            return Err(span.fault(format!("`{}` has {wanted}, but this pattern has {}", name.text, fields.len())));
        }
        self.expect(span, &instance.ty, ty)?;
        let tests = fields.iter().zip(&instance.fields).map(|(field, ty)| self.pattern(field, ty, bindings));
        let tests = tests.collect::<Outcome<Vec<_>>>()?;
        let tuple = tests.into_iter().rev().reduce(|rest, first| Test::Pair(Box::new([first, rest])));
        let wrap = |content, (side, _): &(Side, Ty)| Test::Inject(*side, Box::new(content));
        let mut test = instance.injections.iter().rev().fold(tuple.unwrap_or(Test::Any), wrap);
        if instance.constructor.data.is_recursive {
            test = Test::Roll(instance.contents, Box::new(test));
        }
        Ok(Test::Data(instance.constructor.data, Box::new(test)))
    }
}
