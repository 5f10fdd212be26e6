//! Types.

use super::Parser;
use crate::syntax::ast::{Spanned, Type, TypeKind, Word};
use crate::syntax::error::Outcome;
use crate::syntax::lexer::Kind;
use crate::syntax::types::{Connective, Quantifier};

impl<'a> Parser<'a> {
    pub fn ty(&mut self) -> Outcome<Type<'a>> {
        self.type_from(Connective::Arrow)
    }

    /// A type with no operator looser than `loosest`.
    fn type_from(&mut self, loosest: Connective) -> Outcome<Type<'a>> {
        self.nested(|this| {
            let mut left = this.type_operand()?;
            let all = [Connective::Arrow, Connective::Sum, Connective::Product];
            while let Some(connective) = all.into_iter().find(|&it| it >= loosest && this.eat(it.symbol())) {
                let right = this.type_from(connective)?;
                left = this.since(left.span, TypeKind::Binary(connective, left, right));
            }
            Ok(left)
        })
    }

    fn type_operand(&mut self) -> Outcome<Type<'a>> {
        let start = self.peek().span;
        if self.peek().kind == Kind::Name {
            let name = self.advance();
            let arguments = self.type_atoms()?;
            return Ok(self.since(start, TypeKind::Named(name, arguments)));
        }
        if self.eat("let") {
            let (name, meaning) = self.type_abbreviation()?;
            let body = self.ty()?;
            return Ok(self.since(start, TypeKind::Abbreviation(name, meaning, body)));
        }
        let all = [Quantifier::Forall, Quantifier::Exists, Quantifier::Mu];
        let Some(quantifier) = all.into_iter().find(|it| self.eat(it.keyword())) else { return self.type_atom() };
        let variable = |this: &mut Self| this.binding_name("a type variable");
        let mut names = vec![variable(self)?];
        names.extend(self.many(|this| quantifier != Quantifier::Mu && this.is_binding_name(0), variable)?);
        self.expect(".")?;
        let body = self.ty()?;
        Ok(names.into_iter().rev().fold(body, |body, name| self.since(start, TypeKind::Binder(quantifier, name, body))))
    }

    /// `type t = τ in`.
    pub(super) fn type_abbreviation(&mut self) -> Outcome<(Word<'a>, Type<'a>)> {
        self.expect("type")?;
        let name = self.name("a name for the type")?;
        self.expect("=")?;
        let meaning = self.ty()?;
        self.expect("in")?;
        Ok((name, meaning))
    }

    pub(super) fn type_atoms(&mut self) -> Outcome<Vec<Type<'a>>> {
        let starts =
            |this: &mut Self| this.peek().kind == Kind::Name || matches!(this.fixed(), "unit" | "int" | "bool" | "(");
        self.many(starts, Self::type_atom)
    }

    pub(super) fn type_atom(&mut self) -> Outcome<Type<'a>> {
        let start = self.peek().span;
        let kind = match self.fixed() {
            "unit" => TypeKind::Unit,
            "int" => TypeKind::Int,
            "bool" => TypeKind::Bool,
            "(" => {
                self.advance();
                let inner = self.ty()?;
                self.close(")", start)?;
                return Ok(inner);
            }
            _ => return Ok(Spanned::new(TypeKind::Named(self.name("a type")?, Vec::new()), start)),
        };
        Ok(Spanned::new(kind, self.advance().span))
    }

    /// `[τ]`, if it comes next.
    pub(super) fn type_argument(&mut self) -> Outcome<Option<Type<'a>>> {
        let start = self.peek().span;
        if !self.eat("[") {
            return Ok(None);
        }
        let ty = self.ty()?;
        self.close("]", start)?;
        Ok(Some(ty))
    }

    /// `: τ`, if it comes next.
    pub(super) fn annotation(&mut self) -> Outcome<Option<Type<'a>>> {
        self.eat(":").then(|| self.ty()).transpose()
    }

    /// `[a]`.
    pub(super) fn type_parameter(&mut self) -> Outcome<Word<'a>> {
        self.expect("[")?;
        let name = self.binding_name("a type variable")?;
        self.expect("]")?;
        Ok(name)
    }
}
