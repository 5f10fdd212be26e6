//! Applications, with the type arguments that they leave out, and constructors.

use super::Elaborator;
use super::ir::{self, Ir};
use super::locals::unknown_name;
use crate::lang::{Node, Side};
use crate::syntax::ast::{Argument, Phrase, PhraseKind, Word};
use crate::syntax::error::{Outcome, Span};
use crate::syntax::names::Constructor;
use crate::syntax::types::{Connective, Quantifier, Shape, Ty};

/// A constructor at some types.
pub struct Instance {
    pub constructor: Constructor,
    pub fields: Vec<Ty>,
    /// The `data` type itself, and what is under its `roll`.
    pub ty: Ty,
    pub contents: Ty,
    /// The injections around the fields, outermost first, each with its sum type.
    pub injections: Vec<(Side, Ty)>,
}

impl Instance {
    fn build(&self, fields: Vec<Ir>) -> Ir {
        let wrap = |content, (side, sum): &(Side, Ty)| ir::inject(*side, sum, content);
        let injected = self.injections.iter().rev().fold(ir::tuple(fields.into_iter()), wrap);
        if self.constructor.data.is_recursive { ir::two(Node::Roll, ir::ty(&self.ty), injected) } else { injected }
    }
}

enum Operand<'p, 'a> {
    Type(Ty),
    /// A term whose check waits until the expected result has had its say.
    Pending(&'p Phrase<'a>, Ty),
    Term(Ir),
}

fn apply(function: Ir, operand: Operand) -> Ir {
    match operand {
        Operand::Type(ty) => ir::two(Node::TypeApp, function, ir::ty(&ty)),
        Operand::Term(argument) => ir::two(Node::App, function, argument),
        Operand::Pending(..) => unreachable!("each operand is checked before it is applied"),
    }
}

/// The operands of a connective that a `data` declaration put there.
fn halves(ty: &Ty) -> (Ty, Ty) {
    let Shape::Binary(_, left, right) = &ty.shape else { unreachable!("a data type is a sum of products") };
    (left.clone(), right.clone())
}

impl<'a> Elaborator<'a> {
    pub(super) fn application(
        &mut self,
        span: Span,
        head: &Phrase<'a>,
        arguments: &[Argument<'a>],
        expected: &Ty,
    ) -> Outcome<Ir> {
        if let PhraseKind::Constructor(text) = *head.kind {
            return self.construction(span, Word { text, span: head.span }, arguments, expected);
        }
        let (function, ty) = self.infer(head)?;
        let (operands, result) = self.spine(head.span, ty, arguments, expected)?;
        self.coerce(span, operands.into_iter().fold(function, apply), &result, expected)
    }

    /// Checks the arguments of a function of type `ty`, and gives the type of the result.
    fn spine<'p>(
        &mut self,
        mut span: Span,
        mut ty: Ty,
        arguments: &'p [Argument<'a>],
        expected: &Ty,
    ) -> Outcome<(Vec<Operand<'p, 'a>>, Ty)> {
        let (mut operands, mut checked) = (Vec::new(), 0);
        for argument in arguments {
            if matches!(self.solver.head(&ty)?.shape, Shape::Unknown(_)) {
                self.check_operands(&mut operands[checked..])?;
                checked = operands.len();
            }
            (ty, span) = match argument {
                Argument::Type(argument) => {
                    let given = self.ty(argument)?;
                    let instance = self.solver.open(Quantifier::Forall, &ty, &given)?;
                    operands.push(Operand::Type(given));
                    let wanted = "a term of a `forall` type";
                    (instance.map_or_else(|| self.misfit(span, &ty, wanted), Ok)?, span.to(argument.span))
                }
                Argument::Term(argument) => {
                    self.instantiate_operands(span, &mut ty, &mut operands)?;
                    let (domain, result) = self.operands(span, Connective::Arrow, &ty, "a function")?;
                    operands.push(Operand::Pending(argument, domain));
                    (result, span.to(argument.span))
                }
            };
        }
        if matches!(self.solver.head(&ty)?.shape, Shape::Unknown(_)) {
            // The result may yet turn out to be a `forall`, which the expected type would rule out.
            let plain = operands[checked..].iter().take_while(|operand| self.is_plain(operand)).count();
            self.check_operands(&mut operands[checked..checked + plain])?;
        }
        if self.is_monomorphic(expected)? {
            self.instantiate_operands(span, &mut ty, &mut operands)?;
            // If this fails, the caller says so once the arguments have made `ty` more precise.
            self.solver.unifies(&ty, expected)?;
        }
        self.check_operands(&mut operands[checked..])?;
        Ok((operands, ty))
    }

    /// Whether an operand is a type or a name, so that no expected type helps to check it.
    fn is_plain(&self, operand: &Operand) -> bool {
        !matches!(operand, Operand::Pending(term, _) if !matches!(*term.kind, PhraseKind::Name(_)))
    }

    fn instantiate_operands(&mut self, span: Span, ty: &mut Ty, operands: &mut Vec<Operand>) -> Outcome {
        while let Some((argument, instance)) = self.instantiate_once(span, ty)? {
            operands.push(Operand::Type(argument));
            *ty = instance;
        }
        Ok(())
    }

    fn check_operands(&mut self, operands: &mut [Operand<'_, 'a>]) -> Outcome {
        for operand in operands {
            if let Operand::Pending(term, ty) = operand {
                *operand = Operand::Term(self.check(term, ty)?);
            }
        }
        Ok(())
    }

    pub(super) fn constructor(&self, name: Word) -> Outcome<Constructor> {
        let known = &self.names.scope.constructors;
        known.get(name.text).cloned().ok_or_else(|| unknown_name("constructor", name, known.keys().map(|name| &**name)))
    }

    /// A constructor at some first types, and at unknowns for the rest.
    pub(super) fn constructor_at(
        &mut self,
        span: Span,
        constructor: Constructor,
        mut types: Vec<Ty>,
    ) -> Outcome<Instance> {
        let data = &constructor.data;
        types.resize_with(data.alias.arity, || self.solver.fresh(span));
        self.solver.spend(constructor.index as u64)?;
        let contents = self.solver.instantiate(&data.contents, &types)?;

        let (mut rest, mut injections) = (contents.clone(), Vec::new());
        for position in 0..(constructor.index + 1).min(data.variants.len() - 1) {
            let side = if position == constructor.index { Side::Left } else { Side::Right };
            let (left, right) = halves(&rest);
            injections.push((side, std::mem::replace(&mut rest, side.pick(left, right))));
        }
        let mut fields = Vec::new();
        for later in (0..data.variants[constructor.index].1).rev() {
            let (field, others) = if later > 0 { halves(&rest) } else { (rest.clone(), rest) };
            fields.push(field);
            rest = others;
        }
        let ty = self.solver.apply_alias(&data.alias, types)?;
        Ok(Instance { constructor, fields, ty, contents, injections })
    }

    fn construction(&mut self, span: Span, name: Word, arguments: &[Argument<'a>], expected: &Ty) -> Outcome<Ir> {
        let constructor = self.constructor(name)?;
        let mut types = Vec::new();
        while types.len() < constructor.data.alias.arity
            && let Some(Argument::Type(ty)) = arguments.get(types.len())
        {
            types.push(self.ty(ty)?);
        }
        let rest = &arguments[types.len()..];
        self.construction_at(span, name, constructor, types, rest, expected)
    }

    fn construction_at(
        &mut self,
        span: Span,
        name: Word,
        constructor: Constructor,
        mut types: Vec<Ty>,
        arguments: &[Argument<'a>],
        expected: &Ty,
    ) -> Outcome<Ir> {
        // Given only some of its types, it is polymorphic in the others like any other term.
        if (1..constructor.data.alias.arity).contains(&types.len())
            && arguments.is_empty()
            && !self.is_monomorphic(expected)?
        {
            return self.type_function(span, Word { text: "_", span }, expected, |this, variable, inner| {
                types.push(variable);
                this.construction_at(span, name, constructor, types, &[], inner)
            });
        }
        let instance = self.constructor_at(name.span, constructor, types)?;
        let ty = Ty::joined(Connective::Arrow, instance.fields.iter().chain([&instance.ty]).cloned());
        let (operands, result) = self.spine(name.span, ty, arguments, expected)?;
        let mut operands = operands.into_iter();
        let mut given = Vec::new();
        for operand in operands.by_ref().take(instance.fields.len()) {
            let Operand::Term(field) = operand else { return Err(span.fault("too many types follow the constructor")) };
            given.push(field);
        }
        let ir = match given.len() == instance.fields.len() {
            true => operands.fold(instance.build(given), apply),
            false => self.eta_expand(&instance, given),
        };
        self.coerce(span, ir, &result, expected)
    }

    /// Evaluates the fields that are given, and then waits for the others.
    fn eta_expand(&mut self, instance: &Instance, mut given: Vec<Ir>) -> Ir {
        let variables: Vec<_> = instance.fields.iter().map(|_| self.solver.variable()).collect();
        let mut ir = instance.build(variables.iter().copied().map(ir::var).collect());
        for (position, (&var, ty)) in variables.iter().zip(&instance.fields).enumerate().rev() {
            ir = match given.split_off(position.min(given.len())).pop() {
                Some(value) => ir::let_in(var, ty, value, ir),
                None => ir::lambda(var, ty, ir),
            };
        }
        ir
    }
}
