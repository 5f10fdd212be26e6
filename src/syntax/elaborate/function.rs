//! `fun` and `fix`.

use super::Elaborator;
use super::ir::{self, Ir};
use super::locals::Local;
use crate::lang::Node;
use crate::syntax::ast::{Function, Parameter, Pattern, PatternKind, Word};
use crate::syntax::error::{Outcome, Span};
use crate::syntax::types::{Connective, Quantifier, Ty, Var};

/// The type parameters that come before the first term parameter.
pub fn leading_types<'a>(function: &Function<'a>) -> Vec<Word<'a>> {
    function.parameters.iter().map_while(|it| if let Parameter::Type(name) = it { Some(*name) } else { None }).collect()
}

impl<'a> Elaborator<'a> {
    /// Checks what is left of a function after its first `taken` parameters.
    pub(super) fn function(&mut self, span: Span, function: &Function<'a>, taken: usize, expected: &Ty) -> Outcome<Ir> {
        match (function.parameters.get(taken), &function.result) {
            (None, None) => self.check(&function.body, expected),
            (None, Some(result)) => {
                let result = self.ty(result)?;
                let body = self.check(&function.body, &result)?;
                self.coerce(function.body.span, body, &result, expected)
            }
            (Some(Parameter::Type(name)), _) => self
                .type_function(span, *name, expected, |this, _, inner| this.function(span, function, taken + 1, inner)),
            (Some(Parameter::Term(pattern)), _) => {
                let spans = [pattern.span, function.body.span];
                let Some((domain, result)) = self.solver.split(Connective::Arrow, expected, spans)? else {
                    let found = self.solver.fresh(span);
                    let ir = self.function(span, function, taken, &found)?;
                    return self.coerce(span, ir, &found, expected);
                };
                let rest = |this: &mut Self| this.function(span, function, taken + 1, &result);
                let (var, domain, body) = self.annotated_parameter(pattern, domain, &result, rest)?;
                Ok(ir::lambda(var, &domain, body))
            }
        }
    }

    /// Like `parameter`, but an annotation overrules `domain`, which matters in an unchecked term.
    fn annotated_parameter(
        &mut self,
        pattern: &Pattern<'a>,
        domain: Ty,
        result: &Ty,
        body: impl FnOnce(&mut Self) -> Outcome<Ir>,
    ) -> Outcome<(Var, Ty, Ir)> {
        let (pattern, domain) = match &*pattern.kind {
            PatternKind::Annotated(inner, annotation) => {
                let written = self.ty(annotation)?;
                self.expect(annotation.span, &written, &domain)?;
                (inner, written)
            }
            _ => (pattern, domain),
        };
        let (var, body) = self.parameter(pattern, &domain, result, body)?;
        Ok((var, domain, body))
    }

    /// `Λname. body`, where `body` is given the variable and the type to check against.
    pub(super) fn type_function(
        &mut self,
        span: Span,
        name: Word<'a>,
        expected: &Ty,
        body: impl FnOnce(&mut Self, Ty, &Ty) -> Outcome<Ir>,
    ) -> Outcome<Ir> {
        self.scoped(|this| {
            let (var, variable) = this.bind_type(name.text);
            if let Some(inner) = this.solver.open(Quantifier::Forall, expected, &variable)? {
                return Ok(ir::one(Node::TypeLam, body(this, variable, &inner)?.under(var)));
            }
            let inner = this.solver.fresh(span);
            let ir = ir::one(Node::TypeLam, body(this, variable, &inner)?.under(var));
            let found = this.solver.quantify(Quantifier::Forall, var, name.text, &inner)?;
            this.coerce(span, ir, &found, expected)
        })
    }

    /// `Λā. fix name(x). λy…. e`.
    pub(super) fn fix(&mut self, span: Span, name: &'a str, function: &Function<'a>, expected: &Ty) -> Outcome<Ir> {
        self.fix_from(span, name, function, 0, expected)
    }

    fn fix_from(
        &mut self,
        span: Span,
        name: &'a str,
        function: &Function<'a>,
        taken: usize,
        expected: &Ty,
    ) -> Outcome<Ir> {
        let pattern = match function.parameters.get(taken) {
            Some(Parameter::Term(pattern)) => pattern,
            Some(Parameter::Type(parameter)) => {
                let rest = |this: &mut Self, _, inner: &Ty| this.fix_from(span, name, function, taken + 1, inner);
                return self.type_function(span, *parameter, expected, rest);
            }
            None => return Err(span.fault("a recursive function needs a term parameter")),
        };
        let (domain, result) = self.signature(function, taken)?;
        let ty = Ty::arrow(domain.clone(), result.clone());
        self.expect(span, &ty, expected)?;
        let itself = self.solver.variable();
        let (var, body) = self.scoped(|this| {
            this.bind_value(name, itself, &ty);
            this.parameter(pattern, &domain, &result, |this| this.function(span, function, taken + 1, &result))
        })?;
        Ok(ir::three(Node::Fix, ir::ty(&domain), ir::ty(&result), body.under(var).under(itself)))
    }

    /// The argument and result types of a function after its first `taken` parameters, as far as its
    /// annotations give them. A term parameter comes next.
    pub(super) fn signature(&mut self, function: &Function<'a>, taken: usize) -> Outcome<(Ty, Ty)> {
        let mut types = Vec::new();
        for parameter in &function.parameters[taken..] {
            let Parameter::Term(pattern) = parameter else { break };
            types.push(self.pattern_outline(pattern)?);
        }
        types.push(match &function.result {
            Some(result) if taken + types.len() == function.parameters.len() => self.ty(result)?,
            _ => self.solver.fresh(function.body.span),
        });
        let domain = types.remove(0);
        Ok((domain, Ty::joined(Connective::Arrow, types.into_iter())))
    }

    pub(super) fn bind_value(&mut self, name: &'a str, var: Var, ty: &Ty) {
        self.locals.bind(name, Local::Term { ir: ir::var(var), ty: Some(ty.clone()), is_value: true });
    }
}
