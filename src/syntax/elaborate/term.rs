//! Terms, except for functions, applications and patterns.

use super::Elaborator;
use super::ir::{self, Form, Ir};
use super::locals::{Local, LocalType, unknown_name};
use crate::lang::{Expr, Node, Op, Side};
use crate::syntax::ast::{Literal, Pattern, Phrase, PhraseKind, Type, Word};
use crate::syntax::error::{Fault, Outcome, Span};
use crate::syntax::names::Global;
use crate::syntax::types::{Base, Connective, Quantifier, Shape, Ty};

impl<'a> Elaborator<'a> {
    pub(super) fn infer(&mut self, term: &Phrase<'a>) -> Outcome<(Ir, Ty)> {
        let ty = self.solver.fresh(term.span);
        Ok((self.check(term, &ty)?, ty))
    }

    /// Infers the type of a term that is about to be taken apart, so that it is no `forall`.
    fn infer_instance(&mut self, term: &Phrase<'a>) -> Outcome<(Ir, Ty)> {
        let (ir, ty) = self.infer(term)?;
        self.instantiate(term.span, ir, &ty)
    }

    pub(super) fn check_base(&mut self, term: &Phrase<'a>, base: Base) -> Outcome<Ir> {
        self.check(term, &Ty::base(base))
    }

    /// Handles the forms that the expected type helps.
    pub(super) fn check(&mut self, term: &Phrase<'a>, expected: &Ty) -> Outcome<Ir> {
        use PhraseKind::*;
        let span = term.span;
        match &*term.kind {
            Diverge => Ok(ir::one(Node::Diverge, ir::ty(expected))),
            Constructor(_) => self.application(span, term, &[], expected),
            Apply(head, arguments) => self.application(span, head, arguments, expected),
            Pair(first, second) => self.pair(span, [first, second], expected),
            Inject(side, None, content) => self.injection(span, *side, content, expected),
            Roll(None, content) => self.roll(span, content, expected),
            Project(side, pair) if matches!(*pair.kind, Pair(..)) => {
                let (first, second) = side.arrange(expected.clone(), self.solver.fresh(pair.span));
                Ok(ir::project(*side, self.check(pair, &Ty::binary(Connective::Product, first, second))?))
            }
            If(test, yes, no) => {
                let test = self.check_base(test, Base::Bool)?;
                Ok(ir::three(Node::If, test, self.check(yes, expected)?, self.check(no, expected)?))
            }
            Fun(function) => self.function(span, function, 0, expected),
            Fix(name, function) => self.fix(span, name.text, function, expected),
            Let(pattern, value, body) => self.binding(pattern, value, body, expected),
            Match(subject, arms) => self.match_arms(span, subject, arms, expected),
            Unpack(package, hidden, pattern, body) => self.unpack(package, *hidden, pattern, body, expected),
            TermAbbreviation(name, meaning, body) => self.abbreviation(name.text, meaning, body, expected),
            TypeAbbreviation(name, meaning, body) => self.scoped(|this| {
                let meaning = this.ty(meaning)?;
                this.local_types.bind(name.text, LocalType::Is(meaning, 0));
                this.check(body, expected)
            }),
            _ => {
                let (ir, found) = self.synthesize(term)?;
                self.coerce(span, ir, &found, expected)
            }
        }
    }

    /// Handles the forms that have a type of their own.
    fn synthesize(&mut self, term: &Phrase<'a>) -> Outcome<(Ir, Ty)> {
        use PhraseKind::*;
        let span = term.span;
        let boolean = |ir| Ok((ir, Ty::base(Base::Bool)));
        match &*term.kind {
            Name(text) => self.variable(Word { text, span }),
            Literal(literal) => {
                let (expr, ty) = self.literal(literal);
                Ok((ir::done(expr), ty))
            }
            Annotated(inner, ty) => self.ty(ty).and_then(|ty| Ok((self.check(inner, &ty)?, ty))),
            Inject(side, Some(ty), content) => {
                self.ty(ty).and_then(|ty| Ok((self.injection(span, *side, content, &ty)?, ty)))
            }
            Roll(Some(ty), content) => self.ty(ty).and_then(|ty| Ok((self.roll(span, content, &ty)?, ty))),
            Project(side, pair) => {
                let (ir, ty) = self.infer_instance(pair)?;
                let (first, second) = self.operands(pair.span, Connective::Product, &ty, "a pair")?;
                Ok((ir::project(*side, ir), side.pick(first, second)))
            }
            Unroll(rolled) => {
                let (ir, ty) = self.infer_instance(rolled)?;
                Ok((ir::one(Node::Unroll, ir), self.unfolding(rolled.span, &ty)?))
            }
            Not(operand) => boolean(ir::not(self.check_base(operand, Base::Bool)?)),
            AndAlso(left, right) | OrElse(left, right) => {
                let (left, right) = (self.check_base(left, Base::Bool)?, self.check_base(right, Base::Bool)?);
                boolean(match *term.kind {
                    AndAlso(..) => ir::three(Node::If, left, right, ir::boolean(false)),
                    _ => ir::three(Node::If, left, ir::boolean(true), right),
                })
            }
            Operator(op @ (Op::Eq | Op::Ne), left, right) => boolean(self.equality(*op, left, right)?),
            Operator(op, left, right) => {
                let ir = ir::operator(*op, self.check_base(left, Base::Int)?, self.check_base(right, Base::Int)?);
                Ok((ir, Ty::base(if op.is_comparison() { Base::Bool } else { Base::Int })))
            }
            Pack(hidden, content, ty) => self.pack(hidden, content, ty),
            Size(value) => Ok((ir::one(Node::Size, self.measured(value)?), Ty::base(Base::Int))),
            Unchecked(inner) => {
                let outer = std::mem::replace(&mut self.is_unchecked, true);
                let inferred = self.infer(inner);
                self.is_unchecked = outer;
                Ok((inferred?.0, self.untyped(span)))
            }
            _ => Err(span.fault("expected a term, found a formula or a relation")),
        }
    }

    pub(super) fn literal(&self, literal: &Literal) -> (Expr, Ty) {
        match literal {
            Literal::Unit => (self.store.add(Node::Unit), Ty::base(Base::Unit)),
            Literal::Bool(value) => (self.store.boolean(*value), Ty::base(Base::Bool)),
            Literal::Int(value) => (self.store.int(value.clone()), Ty::base(Base::Int)),
        }
    }

    pub(super) fn variable(&mut self, name: Word) -> Outcome<(Ir, Ty)> {
        match (self.locals.get(name.text), self.names.scope.globals.get(name.text)) {
            (Some(Local::Term { ir, ty: Some(ty), .. }), _) => Ok((ir.clone(), ty.clone())),
            (Some(Local::Term { ir, ty: None, .. }), _) => Ok((ir.clone(), self.untyped(name.span))),
            (None, Some(&Global::Definition(index))) => {
                self.uses.push(index);
                let definition = &self.names.definitions[index];
                Ok((ir::done(definition.term), definition.ty.clone()))
            }
            (None, None) => {
                let declared = self.names.scope.globals.keys().map(|name| &**name);
                Err(unknown_name("name", name, declared.chain(self.locals.names())))
            }
            _ => Err(name.span.fault(format!("expected a term, but `{}` is a relation", name.text))),
        }
    }

    /// The operand of `#`, which must be a value: the size of any other term would read as 0.
    fn measured(&mut self, value: &Phrase<'a>) -> Outcome<Ir> {
        self.value_variable(value).ok_or_else(|| value.span.fault("`#` measures a variable that stands for a value"))
    }

    /// The variable that `term` is, if it stands for a value.
    pub(super) fn value_variable(&self, term: &Phrase) -> Option<Ir> {
        let PhraseKind::Name(name) = *term.kind else { return None };
        let Some(Local::Term { ir, is_value: true, .. }) = self.locals.get(name) else { return None };
        Some(ir.clone())
    }

    fn pair(&mut self, span: Span, parts: [&Phrase<'a>; 2], expected: &Ty) -> Outcome<Ir> {
        let [first, second] = parts;
        if let Some((left, right)) = self.solver.split(Connective::Product, expected, [first.span, second.span])? {
            return Ok(ir::two(Node::Pair, self.check(first, &left)?, self.check(second, &right)?));
        }
        let found = self.solver.fresh(span);
        let ir = self.pair(span, parts, &found)?;
        self.coerce(span, ir, &found, expected)
    }

    fn injection(&mut self, span: Span, side: Side, content: &Phrase<'a>, sum: &Ty) -> Outcome<Ir> {
        let part = match self.solver.split(Connective::Sum, sum, [span; 2])? {
            Some((left, right)) => side.pick(left, right),
            None if self.is_unchecked => self.untyped(span),
            None => {
                let is_rolled = matches!(self.solver.head(sum)?.shape, Shape::Binder(Quantifier::Mu, ..));
                let advice = if is_rolled { "; it needs a `roll` around it" } else { "" };
                return Err(span.fault(format!("expected type `{}`, found a sum{advice}", self.show(sum))));
            }
        };
        Ok(ir::inject(side, sum, self.check(content, &part)?))
    }

    fn roll(&mut self, span: Span, content: &Phrase<'a>, ty: &Ty) -> Outcome<Ir> {
        let unfolded = match self.solver.open(Quantifier::Mu, ty, ty)? {
            Some(unfolded) => unfolded,
            None if self.is_unchecked => self.untyped(span),
            None if matches!(self.solver.head(ty)?.shape, Shape::Unknown(_)) => {
                return Err(span.fault("the `mu` type of this `roll` is not known yet; annotate it: `roll [τ] e`"));
            }
            None => return Err(span.fault(format!("expected type `{}`, but `roll` makes a `mu` type", self.show(ty)))),
        };
        Ok(ir::two(Node::Roll, ir::ty(ty), self.check(content, &unfolded)?))
    }

    /// The type of the content of a value of type `ty`.
    pub(super) fn unfolding(&mut self, span: Span, ty: &Ty) -> Outcome<Ty> {
        self.solver.open(Quantifier::Mu, ty, ty)?.map_or_else(|| self.misfit(span, ty, "a term of a `mu` type"), Ok)
    }

    fn equality(&mut self, op: Op, left: &Phrase<'a>, right: &Phrase<'a>) -> Outcome<Ir> {
        let (first, ty) = self.infer_instance(left)?;
        let second = self.check(right, &ty)?;
        self.equality_test(op, left.span, &ty, first, second)
    }

    pub(super) fn equality_test(&mut self, op: Op, span: Span, ty: &Ty, left: Ir, right: Ir) -> Outcome<Ir> {
        let on_int = ir::operator(op, left.clone(), right.clone());
        match self.solver.head(ty)?.shape {
            _ if self.is_unchecked => return Ok(on_int),
            Shape::Base(Base::Int) => return Ok(on_int),
            Shape::Base(Base::Bool) | Shape::Unknown(_) => {}
            _ => return Err(self.not_comparable(ty, span)),
        }
        let first = self.solver.variable();
        let (same, opposite) = (ir::var(first), ir::not(ir::var(first)));
        let (if_true, if_false) = if op == Op::Eq { (same, opposite) } else { (opposite, same) };
        let on_bool = ir::let_in(first, ty, left, ir::three(Node::If, right, if_true, if_false));
        Ok(Ir::new(Form::Equality(ty.clone(), span, [on_int, on_bool])))
    }

    pub(super) fn not_comparable(&mut self, ty: &Ty, span: Span) -> Fault {
        span.fault(format!("`=` and `<>` compare an `int` or a `bool`, but this has type `{}`", self.show(ty)))
    }

    fn pack(&mut self, hidden: &Type<'a>, content: &Phrase<'a>, whole: &Type<'a>) -> Outcome<(Ir, Ty)> {
        let (hidden, ty) = (self.ty(hidden)?, self.ty(whole)?);
        let inside = match self.solver.open(Quantifier::Exists, &ty, &hidden)? {
            Some(inside) => inside,
            None if self.is_unchecked => self.untyped(whole.span),
            None => return Err(whole.span.fault(format!("expected an `exists` type, found `{}`", self.show(&ty)))),
        };
        Ok((ir::three(Node::Pack, ir::ty(&hidden), self.check(content, &inside)?, ir::ty(&ty)), ty))
    }

    fn unpack(
        &mut self,
        package: &Phrase<'a>,
        hidden: Word<'a>,
        pattern: &Pattern<'a>,
        body: &Phrase<'a>,
        expected: &Ty,
    ) -> Outcome<Ir> {
        let (ir, ty) = self.infer_instance(package)?;
        self.scoped(|this| {
            let (type_var, hidden) = this.bind_type(hidden.text);
            let inside = match this.solver.open(Quantifier::Exists, &ty, &hidden)? {
                Some(inside) => inside,
                None => this.misfit(package.span, &ty, "a term of an `exists` type")?,
            };
            let (content, body) = this.parameter(pattern, &inside, expected, |this| this.check(body, expected))?;
            Ok(ir::two(Node::Unpack, ir, body.under(content).under(type_var)))
        })
    }

    fn abbreviation(&mut self, name: &'a str, meaning: &Phrase<'a>, body: &Phrase<'a>, expected: &Ty) -> Outcome<Ir> {
        let (meaning, ty) = self.infer(meaning)?;
        let (var, ty) = (self.solver.variable(), self.solver.settle(&ty)?);
        self.scoped(|this| {
            this.locals.bind(name, Local::Term { ir: ir::var(var), ty: Some(ty), is_value: false });
            Ok(this.check(body, expected)?.given(var, meaning))
        })
    }
}
