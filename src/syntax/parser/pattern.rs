//! Patterns, literals and parameters.

use super::Parser;
use crate::lang::{Integer, Side};
use crate::syntax::ast::{Literal, Parameter, Pattern, PatternKind, Spanned, Word};
use crate::syntax::error::{Outcome, Span};
use crate::syntax::lexer::Kind;
use crate::syntax::limits::MAX_TYPE_SIZE;

pub fn variable_pattern(name: Word) -> Pattern {
    Spanned::new(if name.text == "_" { PatternKind::Wildcard } else { PatternKind::Variable(name.text) }, name.span)
}

impl<'a> Parser<'a> {
    pub(super) fn pattern(&mut self) -> Outcome<Pattern<'a>> {
        self.nested(|this| {
            let start = this.peek().span;
            let kind = if this.peek().kind == Kind::Constructor {
                let name = this.advance();
                PatternKind::Constructor(name, this.many(|this| this.starts_atomic_pattern(), Self::atomic_pattern)?)
            } else if this.eat("inl") {
                PatternKind::Inject(Side::Left, this.atomic_pattern()?)
            } else if this.eat("inr") {
                PatternKind::Inject(Side::Right, this.atomic_pattern()?)
            } else if this.eat("roll") {
                PatternKind::Roll(this.atomic_pattern()?)
            } else if this.eat("-") {
                PatternKind::Literal(Literal::Int(-this.numeral()?))
            } else {
                return this.atomic_pattern();
            };
            Ok(this.since(start, kind))
        })
    }

    /// `pat` or `pat : τ`.
    pub(super) fn annotated_pattern(&mut self) -> Outcome<Pattern<'a>> {
        let pattern = self.pattern()?;
        Ok(match self.annotation()? {
            Some(ty) => self.since(pattern.span, PatternKind::Annotated(pattern, ty)),
            None => pattern,
        })
    }

    fn starts_atomic_pattern(&self) -> bool {
        matches!(self.peek().kind, Kind::Name | Kind::Constructor | Kind::Numeral)
            || matches!(self.fixed(), "_" | "(" | "⟨" | "true" | "false")
    }

    fn atomic_pattern(&mut self) -> Outcome<Pattern<'a>> {
        let start = self.peek().span;
        if matches!(self.fixed(), "(" | "⟨") {
            self.tuple(|| PatternKind::Literal(Literal::Unit), PatternKind::Pair, Self::annotated_pattern)
        } else if self.peek().kind == Kind::Constructor {
            Ok(Spanned::new(PatternKind::Constructor(self.advance(), Vec::new()), start))
        } else if let Some(literal) = self.literal()? {
            Ok(Spanned::new(PatternKind::Literal(literal), start))
        } else {
            self.binding_name("a pattern").map(variable_pattern)
        }
    }

    /// A numeral or a boolean, if one comes next.
    pub(super) fn literal(&mut self) -> Outcome<Option<Literal>> {
        Ok(match self.fixed() {
            "true" | "false" => Some(Literal::Bool(self.advance().text == "true")),
            _ if self.peek().kind == Kind::Numeral => Some(Literal::Int(self.numeral()?)),
            _ => None,
        })
    }

    pub(super) fn numeral(&mut self) -> Outcome<Integer> {
        Ok(self.take(Kind::Numeral, "a numeral")?.text.parse().expect("the lexer took digits only"))
    }

    pub(super) fn starts_parameter(&self) -> bool {
        self.fixed() == "[" || self.starts_atomic_pattern()
    }

    pub(super) fn parameters(&mut self) -> Outcome<Vec<Parameter<'a>>> {
        let mut parameters = Vec::new();
        while self.starts_parameter() {
            self.grow()?;
            if self.fixed() == "[" {
                parameters.push(Parameter::Type(self.type_parameter()?));
            } else if self.fixed() == "(" && self.is_binding_name(1) && self.is_binding_name(2) {
                let opening = self.advance().span;
                let names = self.binding_names()?;
                self.expect(":")?;
                let ty = self.ty()?;
                self.close(")", opening)?;
                self.check_copies(names.len(), ty.span)?;
                parameters.extend(names.into_iter().map(|name| {
                    Parameter::Term(Spanned::new(PatternKind::Annotated(variable_pattern(name), ty.clone()), name.span))
                }));
            } else {
                parameters.push(Parameter::Term(self.atomic_pattern()?));
            }
        }
        Ok(parameters)
    }

    /// One parameter or more.
    pub(super) fn some_parameters(&mut self) -> Outcome<Vec<Parameter<'a>>> {
        if self.starts_parameter() { self.parameters() } else { Err(self.unexpected("a parameter")) }
    }

    /// The names of `(x y … : τ)`.
    pub(super) fn binding_names(&mut self) -> Outcome<Vec<Word<'a>>> {
        let mut names = vec![self.binding_name("a variable")?];
        names.extend(self.many(|this| this.is_binding_name(0), |this| Ok(this.advance()))?);
        Ok(names)
    }

    /// Each name of `(x y … : τ)` gets a copy of the type, so the product of their sizes is bounded.
    pub(super) fn check_copies(&self, names: usize, ty: Span) -> Outcome {
        let copied = (names as u64 - 1) * u64::from(ty.end - ty.start);
        match copied > MAX_TYPE_SIZE {
            true => Err(ty.fault("too many variables share this long type; give it a name with `type`")),
            false => Ok(()),
        }
    }
}
