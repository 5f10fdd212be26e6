//! From surface syntax to core syntax. Inference checks each term against an expected type, which
//! may be an unknown, and builds an [`ir::Ir`]; lowering then interns it.

mod application;
mod decision;
mod declaration;
mod formula;
mod function;
mod goal;
mod ir;
mod locals;
mod lower;
mod matching;
mod pattern;
mod place;
mod relation;
mod solver;
mod term;
mod ty;

pub use declaration::Declared;
pub use lower::Sizes;

use self::ir::Ir;
use self::locals::{Local, LocalType, Locals};
use self::lower::Lowering;
use self::solver::{Clash, Solver};
use super::Names;
use super::ast::Phrase;
use super::error::{Fault, Outcome, Span};
use super::limits::{MAX_TERM_SIZE, MAX_TYPE_SIZE};
use super::types::{Connective, Quantifier, Shape, Ty};
use crate::lang::{Expr, Node, Store};

/// The state for one declaration.
pub struct Elaborator<'a> {
    store: &'a Store,
    names: &'a Names,
    sizes: &'a mut Sizes,
    solver: Solver,
    lowering: Lowering,
    locals: Locals<'a, Local>,
    local_types: Locals<'a, LocalType>,
    /// The definitions mentioned so far, by their numbers.
    uses: Vec<usize>,
    /// The types at which terms were compared. A verdict may depend on them.
    compared: Vec<Ty>,
    /// How many terms with no type have been met.
    untyped_terms: u32,
    /// Set inside `(e : ?)`.
    is_unchecked: bool,
    /// Whether a direction left unsaid follows the proof, as in the hint of a goal. If not it is `true`.
    follows_proof: bool,
    /// How many ▷ enclose the present place.
    laters: u32,
}

impl<'a> Elaborator<'a> {
    /// An error about the declaration as a whole points to `span`.
    pub fn new(store: &'a Store, names: &'a Names, sizes: &'a mut Sizes, span: Span) -> Self {
        Elaborator {
            store,
            names,
            sizes,
            solver: Solver::new(span),
            lowering: Lowering::default(),
            locals: Locals::default(),
            local_types: Locals::default(),
            uses: Vec::new(),
            compared: Vec::new(),
            untyped_terms: 0,
            is_unchecked: false,
            follows_proof: false,
            laters: 0,
        }
    }

    pub fn closed_term(mut self, term: &Phrase<'a>) -> Outcome<(Expr, Expr)> {
        let (term, ty) = self.infer(term)?;
        self.compared.push(ty.clone());
        Ok((self.finish(&term, MAX_TERM_SIZE)?, self.finish(&ir::ty(&ty), MAX_TYPE_SIZE)?))
    }

    #[cfg(test)]
    pub fn closed_type(mut self, ty: &super::ast::Type<'a>) -> Outcome<Expr> {
        let ty = self.ty(ty)?;
        self.finish(&ir::ty(&ty), MAX_TYPE_SIZE)
    }

    #[cfg(test)]
    pub fn closed_relation(mut self, phrase: &Phrase<'a>) -> Outcome<Expr> {
        let relation = self.relation(phrase)?;
        self.finish_logic(&relation.ir, phrase.span)
    }

    /// Runs `inside`, and then forgets the names that it bound.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let (terms, types) = (self.locals.len(), self.local_types.len());
        let result = inside(self);
        self.locals.truncate(terms);
        self.local_types.truncate(types);
        result
    }

    fn show(&mut self, ty: &Ty) -> String {
        self.solver.settle(ty).unwrap_or_else(|_| ty.clone()).display()
    }

    /// Requires that what stands at `span`, of type `found`, has the expected type.
    fn expect(&mut self, span: Span, found: &Ty, expected: &Ty) -> Outcome {
        match self.solver.unify(found, expected) {
            Ok(()) => Ok(()),
            Err(Clash::TooLarge(fault)) => Err(fault),
            Err(_) if self.is_unchecked => Ok(()),
            Err(clash) => Err(self.mismatch(span, found, expected, clash)),
        }
    }

    fn mismatch(&mut self, span: Span, found: &Ty, expected: &Ty, clash: Clash) -> Fault {
        let (found, expected) = (self.show(found), self.show(expected));
        let types = format!("expected type `{expected}`, found `{found}`");
        span.fault(match clash {
            Clash::Escape(name) => format!("the type variable `{name}` would escape its scope: {types}"),
            Clash::Infinite => format!("a type would have to contain itself, which needs `mu`: {types}"),
            _ if found == expected => format!("{types}, which is another type of the same name"),
            _ => types,
        })
    }

    /// Fits a term of type `found` to the expected type, by instantiating it if need be.
    fn coerce(&mut self, span: Span, term: Ir, found: &Ty, expected: &Ty) -> Outcome<Ir> {
        let (term, found) = match self.solver.is_forall(found)? && self.is_monomorphic(expected)? {
            true => self.instantiate(span, term, found)?,
            false => (term, found.clone()),
        };
        self.expect(span, &found, expected)?;
        Ok(term)
    }

    /// Whether a type is known not to be a `forall`.
    fn is_monomorphic(&mut self, ty: &Ty) -> Outcome<bool> {
        Ok(!matches!(self.solver.head(ty)?.shape, Shape::Unknown(_) | Shape::Binder(Quantifier::Forall, ..)))
    }

    /// Applies a term to an unknown type for each `forall` at the root of its type.
    fn instantiate(&mut self, span: Span, mut term: Ir, ty: &Ty) -> Outcome<(Ir, Ty)> {
        let mut ty = ty.clone();
        while let Some((argument, instance)) = self.instantiate_once(span, &ty)? {
            (term, ty) = (ir::two(Node::TypeApp, term, ir::ty(&argument)), instance);
        }
        Ok((term, ty))
    }

    /// A new unknown and the instance of `ty` at it, if `ty` is a `forall`.
    fn instantiate_once(&mut self, span: Span, ty: &Ty) -> Outcome<Option<(Ty, Ty)>> {
        if self.is_unchecked || !self.solver.is_forall(ty)? {
            return Ok(None);
        }
        let argument = self.solver.fresh(span);
        Ok(self.solver.open(Quantifier::Forall, ty, &argument)?.map(|instance| (argument, instance)))
    }

    /// The type of a term that has none.
    fn untyped(&mut self, span: Span) -> Ty {
        self.untyped_terms += 1;
        self.solver.unknown(span, true)
    }

    /// To be called when `ty` is not of the `wanted` form. That is an error, unless the term has no
    /// type anyway: then neither have its parts.
    fn misfit(&mut self, span: Span, ty: &Ty, wanted: &str) -> Outcome<Ty> {
        let head = self.solver.head(ty)?;
        match self.solver.unsolved(&head).map(|unknown| unknown.is_untyped) {
            _ if self.is_unchecked => Ok(self.untyped(span)),
            Some(true) => Ok(self.untyped(span)),
            Some(false) => Err(span.fault(format!("expected {wanted}, but its type is not known yet; annotate it"))),
            None => Err(span.fault(format!("expected {wanted}, found one of type `{}`", self.show(ty)))),
        }
    }

    /// The operands of `ty`, which must have this connective at its root.
    fn operands(&mut self, span: Span, connective: Connective, ty: &Ty, wanted: &str) -> Outcome<(Ty, Ty)> {
        match self.solver.split(connective, ty, [span; 2])? {
            Some(operands) => Ok(operands),
            None => Ok((self.misfit(span, ty, wanted)?, self.untyped(span))),
        }
    }

    /// `ty` with its solutions written in, which must leave no unknown.
    fn fully_known(&mut self, ty: &Ty) -> Outcome<Ty> {
        let Some(unknown) = self.solver.first_unknown(ty)? else { return self.solver.settle(ty) };
        let span = self.solver.unsolved(&unknown).map_or(self.solver.span, |unknown| unknown.span);
        Err(span.fault(format!("cannot infer the whole of the type `{}`; add a type annotation here", self.show(ty))))
    }

    /// An unknown in a compared type may default only if no context can supply a value of it.
    fn check_compared_types(&mut self) -> Outcome {
        for ty in std::mem::take(&mut self.compared) {
            let Some(unknown) = self.solver.first_unknown(&ty)? else { continue };
            if self.solver.unsolved(&unknown).is_some_and(|unknown| unknown.is_untyped) {
                continue;
            }
            let store = self.store;
            let mut is_function = |part: &Ty| match &part.shape {
                Shape::Alias(alias, _) => has_arrow(store, alias.core),
                shape => matches!(shape, Shape::Binary(Connective::Arrow, ..)),
            };
            if self.solver.find(&ty, &|_| true, &mut is_function)?.is_some() {
                self.fully_known(&ty)?;
            }
        }
        Ok(())
    }
}

fn has_arrow(store: &Store, ty: Expr) -> bool {
    let mut found = false;
    store.walk(ty, |part| {
        found |= matches!(store.node(part), Node::Arrow(..));
        !found
    });
    found
}
