//! The types that the user writes.

use super::Elaborator;
use super::locals::{LocalType, unknown_name};
use crate::syntax::ast::{Type, TypeKind, Word};
use crate::syntax::error::Outcome;
use crate::syntax::types::{Base, Shape, Ty, Var};

/// `1 thing`, or `2 things`.
pub fn count(number: usize, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

impl<'a> Elaborator<'a> {
    pub(super) fn ty(&mut self, ty: &Type<'a>) -> Outcome<Ty> {
        self.type_under(ty, 0)
    }

    /// Brings a new type variable into scope.
    pub(super) fn bind_type(&mut self, name: &'a str) -> (Var, Ty) {
        let var = self.solver.variable();
        let ty = Ty::new(Shape::Var(var, name.into()));
        self.local_types.bind(name, LocalType::Is(ty.clone(), 0));
        (var, ty)
    }

    fn type_under(&mut self, ty: &Type<'a>, binders: u32) -> Outcome<Ty> {
        self.solver.spend(1)?;
        Ok(match &*ty.kind {
            TypeKind::Unit => Ty::base(Base::Unit),
            TypeKind::Int => Ty::base(Base::Int),
            TypeKind::Bool => Ty::base(Base::Bool),
            TypeKind::Named(name, arguments) => {
                let arguments = arguments.iter().map(|it| self.type_under(it, binders)).collect::<Outcome<_>>()?;
                self.named_type(*name, arguments, binders)?
            }
            TypeKind::Binary(connective, left, right) => {
                Ty::binary(*connective, self.type_under(left, binders)?, self.type_under(right, binders)?)
            }
            TypeKind::Binder(quantifier, name, body) => self.scoped(|this| {
                this.local_types.bind(name.text, LocalType::Is(Ty::new(Shape::Bound(0)), binders + 1));
                Ok(Ty::new(Shape::Binder(*quantifier, name.text.into(), this.type_under(body, binders + 1)?)))
            })?,
            TypeKind::Abbreviation(name, meaning, body) => self.scoped(|this| {
                let meaning = this.type_under(meaning, binders)?;
                this.local_types.bind(name.text, LocalType::Is(meaning, binders));
                this.type_under(body, binders)
            })?,
        })
    }

    fn named_type(&mut self, name: Word, arguments: Vec<Ty>, binders: u32) -> Outcome<Ty> {
        let Word { text, span } = name;
        match (self.local_types.get(text), self.names.scope.types.get(text)) {
            (Some(LocalType::Is(ty, written_under)), _) if arguments.is_empty() => {
                self.solver.shift(ty, binders - written_under)
            }
            (Some(LocalType::Is(..)), _) => Err(span.fault(format!("the type variable `{text}` takes no arguments"))),
            (Some(LocalType::Own(ty, parameters)), _) => {
                let given = arguments.iter().map(|it| if let Shape::Var(var, _) = it.shape { Some(var) } else { None });
                match given.eq(parameters.iter().copied().map(Some)) {
                    true => Ok(ty.clone()),
                    false => {
                        Err(span.fault(format!("`{text}` may mention itself only at its own parameters, in order")))
                    }
                }
            }
            (None, Some(alias)) if alias.arity == arguments.len() => self.solver.apply_alias(alias, arguments),
            (None, Some(alias)) => {
                let wanted = count(alias.arity, "argument");
                Err(span.fault(format!("the type `{text}` takes {wanted}, but is given {}", arguments.len())))
            }
            (None, None) => {
                let declared = self.names.scope.types.keys().map(|name| &**name);
                Err(unknown_name("type", name, declared.chain(self.local_types.names()).chain(["unit", "int", "bool"])))
            }
        }
    }
}
