//! Connectives, quantifiers, and the atoms of Section 4.2.

use super::Elaborator;
use super::ir::{self, Ir};
use super::locals::Local;
use super::ty::count;
use crate::lang::{Expr, Node, Op, Store};
use crate::logic::sort_of;
use crate::syntax::ast::{Argument, Binder, Comparison, Domain, Junction, Logic, Phrase, PhraseKind, Slot, Type};
use crate::syntax::error::{Outcome, Span};
use crate::syntax::limits::MAX_TERM_SIZE;
use crate::syntax::types::{Base, Connective, Shape, Ty, Var};

/// A binder that is in scope.
pub struct Bound {
    pub var: Var,
    pub domain: Ir,
    /// The type of a term variable that has one.
    pub ty: Option<Ty>,
}

pub fn bind_all(binder: fn(Expr, Expr) -> Node, bound: Vec<Bound>, body: Ir) -> Ir {
    bound.into_iter().rev().fold(body, |body, Bound { var, domain, .. }| ir::two(binder, domain, body.under(var)))
}

fn has_type(term: Ir, ty: &Ty) -> Ir {
    ir::two(Node::HasType, term, ir::ty(ty))
}

/// `term ↓ ty`.
fn is_value_of(term: Ir, ty: &Ty) -> Ir {
    ir::two(Node::And, has_type(term.clone(), ty), ir::one(Node::IsValue, term))
}

/// Reads arithmetic on values as the symbolic literal that it evaluates to.
fn as_literal(store: &Store, term: Expr) -> Expr {
    match store.node(term) {
        Node::Prim(op, a, b) => store.add(Node::Calc(op, as_literal(store, a), as_literal(store, b))),
        _ => term,
    }
}

impl<'a> Elaborator<'a> {
    /// Lowers a formula, a relation or a witness, and checks that it is well formed.
    pub(super) fn finish_logic(&mut self, ir: &Ir, span: Span) -> Outcome<Expr> {
        let expr = self.finish(ir, MAX_TERM_SIZE)?;
        sort_of(self.store, expr).map(|_| expr).map_err(|error| span.fault(error.to_string()))
    }

    pub(super) fn formula(&mut self, phrase: &Phrase<'a>) -> Outcome<Ir> {
        self.relation_of_arity(phrase, 0).map(|relation| relation.ir)
    }

    /// Brings a variable of the logic into scope.
    pub(super) fn bind(&mut self, binder: &Binder<'a>) -> Outcome<Bound> {
        let name = binder.name.text;
        let (domain, ty) = match &binder.domain {
            Domain::Type => {
                return Ok(Bound { var: self.bind_type(name).0, domain: ir::leaf(Node::AnyType), ty: None });
            }
            Domain::Relation(arity) => (ir::leaf(Node::Relation(*arity)), None),
            Domain::AnyTerm => (ir::leaf(Node::AnyTerm), None),
            Domain::Term(ty) => self.ty(ty).map(|ty| (ir::one(Node::TermOf, ir::ty(&ty)), Some(ty)))?,
            Domain::Value(ty) => self.ty(ty).map(|ty| (ir::one(Node::ValueOf, ir::ty(&ty)), Some(ty)))?,
        };
        let var = self.solver.variable();
        let local = match binder.domain {
            Domain::Relation(arity) => Local::Relation { var, arity, laters: None },
            _ => Local::Term { ir: ir::var(var), ty: ty.clone(), is_value: matches!(binder.domain, Domain::Value(_)) },
        };
        self.locals.bind(name, local);
        Ok(Bound { var, domain, ty })
    }

    /// A formula that is no relation applied to terms.
    pub(super) fn proposition(&mut self, span: Span, logic: &Logic<'a>) -> Outcome<Ir> {
        Ok(match logic {
            Logic::Junction(junction, left, right) => {
                let (left, right) = (self.formula(left)?, self.formula(right)?);
                match junction {
                    Junction::And => ir::two(Node::And, left, right),
                    Junction::Or => ir::two(Node::Or, left, right),
                    Junction::Implies => ir::two(Node::Implies, left, right),
                    Junction::Iff => {
                        let implies = |store: &Store, a, b| store.add(Node::Implies(a, b));
                        let both = move |store: &Store, parts: &[Expr]| {
                            store.conjunction(&[implies(store, parts[0], parts[1]), implies(store, parts[1], parts[0])])
                        };
                        ir::built(both, [left, right])
                    }
                }
            }
            Logic::Not(formula) => ir::two(Node::Implies, self.formula(formula)?, ir::leaf(Node::False)),
            Logic::Later(formula) => ir::one(Node::Later, self.guarded(|this| this.formula(formula))?),
            Logic::Forall(binders, body) => self.quantified(Node::Forall, binders, body)?,
            Logic::Exists(binders, body) => self.quantified(Node::Exists, binders, body)?,
            _ => self.atom(span, logic)?,
        })
    }

    /// Runs `inside` as under a ▷.
    pub(super) fn guarded<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.laters += 1;
        let result = inside(self);
        self.laters -= 1;
        result
    }

    fn quantified(&mut self, binder: fn(Expr, Expr) -> Node, binders: &[Binder<'a>], body: &Phrase<'a>) -> Outcome<Ir> {
        self.scoped(|this| {
            let bound = binders.iter().map(|binder| this.bind(binder)).collect::<Outcome<_>>()?;
            Ok(bind_all(binder, bound, this.formula(body)?))
        })
    }

    fn atom(&mut self, span: Span, logic: &Logic<'a>) -> Outcome<Ir> {
        Ok(match logic {
            Logic::Holds(term) => ir::holds(self.check_base(term, Base::Bool)?),
            Logic::Terminates(term) => ir::one(Node::Halts, self.infer(term)?.0),
            Logic::Total(function) => self.total(function)?,
            Logic::Compare(comparison, left, right) => self.comparison(*comparison, left, right)?,
            Logic::Evals(term, value, bound) => {
                let [term, value] = self.alike(term, value)?;
                let bound = bound.as_ref().map(|bound| self.logical_literal(bound, Base::Int)).transpose()?;
                ir::three(Node::Evals, term, value, bound.unwrap_or_else(|| ir::leaf(Node::Unit)))
            }
            &Logic::Yields(side, ref direction, ref value, ref term) => {
                let [value, term] = self.alike(value, term)?;
                ir::three(move |d, e, x| Node::Yields(side, d, e, x), self.direction(direction.as_ref())?, term, value)
            }
            Logic::ValueOf(term, ty) => {
                let ty = self.ty(ty)?;
                is_value_of(self.term_like(term, Some(&ty))?, &ty)
            }
            Logic::Typed { relation, types, on_values } => self.relation_typing(relation, types, *on_values)?,
            Logic::ContextType(context, hole, whole) => self.context_type(context, hole, whole)?,
            _ => return Err(span.fault("expected a formula, found a relation")),
        })
    }

    /// A formula that is written like a term: `Val e`, `e : τ`, `a = b`, or a boolean program.
    pub(super) fn term_as_formula(&mut self, phrase: &Phrase<'a>) -> Outcome<Ir> {
        match &*phrase.kind {
            PhraseKind::Annotated(term, ty) => {
                let ty = self.ty(ty)?;
                Ok(has_type(self.term_like(term, Some(&ty))?, &ty))
            }
            PhraseKind::Apply(head, arguments) if matches!(*head.kind, PhraseKind::Constructor("Val")) => {
                let [Argument::Term(term)] = &arguments[..] else {
                    return Err(phrase
                        .span
                        .fault(format!("`Val` takes one term, not {}", count(arguments.len(), "argument"))));
                };
                Ok(ir::one(Node::IsValue, self.infer(term)?.0))
            }
            PhraseKind::Operator(Op::Eq, left, right) => self.equation(left, right),
            _ => Ok(ir::holds(self.check_base(phrase, Base::Bool)?)),
        }
    }

    /// `=` is the boolean test where the two terms admit one, and the paper's identity elsewhere.
    fn equation(&mut self, left: &Phrase<'a>, right: &Phrase<'a>) -> Outcome<Ir> {
        let untyped_before = self.untyped_terms;
        let (first, ty) = self.infer(left)?;
        let second = self.check(right, &ty)?;
        let is_testable = matches!(self.solver.head(&ty)?.shape, Shape::Base(Base::Int | Base::Bool));
        match is_testable && self.untyped_terms == untyped_before {
            true => self.equality_test(Op::Eq, left.span, &ty, first, second).map(ir::holds),
            false => Ok(ir::two(Node::Equal, first, second)),
        }
    }

    /// A term that may have any type, but probably has the type `likely`.
    pub(super) fn term_like(&mut self, term: &Phrase<'a>, likely: Option<&Ty>) -> Outcome<Ir> {
        match likely.map(|ty| self.check(term, ty)) {
            Some(Ok(ir)) => Ok(ir),
            Some(Err(fault)) => self.infer(term).map(|(ir, _)| ir).or(Err(fault)),
            None => Ok(self.infer(term)?.0),
        }
    }

    /// Two terms that probably have one type.
    fn alike(&mut self, left: &Phrase<'a>, right: &Phrase<'a>) -> Outcome<[Ir; 2]> {
        let (left, ty) = self.infer(left)?;
        Ok([left, self.term_like(right, Some(&ty))?])
    }

    fn comparison(&mut self, comparison: Comparison, left: &Phrase<'a>, right: &Phrase<'a>) -> Outcome<Ir> {
        let terms = if let Comparison::Below | Comparison::Equivalent = comparison {
            let (left, ty) = self.infer(left)?;
            self.compared.push(ty.clone());
            [left, self.check(right, &ty)?]
        } else {
            self.alike(left, right)?
        };
        let build = move |store: &Store, terms: &[Expr]| match comparison {
            Comparison::Identical => store.add(Node::Equal(terms[0], terms[1])),
            Comparison::Reduces(unrolls) => store.add(Node::Reduces(unrolls, terms[0], terms[1])),
            Comparison::Below => store.add(Node::Ciu(terms[0], terms[1])),
            Comparison::Equivalent => store.equivalent(terms[0], terms[1]),
        };
        Ok(ir::built(build, terms))
    }

    /// `∀x↓τ. f x` terminates.
    fn total(&mut self, function: &Phrase<'a>) -> Outcome<Ir> {
        let (ir, ty) = self.infer(function)?;
        let (ir, ty) = self.instantiate(function.span, ir, &ty)?;
        let (domain, _) = self.operands(function.span, Connective::Arrow, &ty, "a function")?;
        let (domain, argument) = (self.fully_known(&domain)?, self.solver.variable());
        let halts = ir::one(Node::Halts, ir::two(Node::App, ir, ir::var(argument)));
        Ok(ir::two(Node::Forall, ir::one(Node::ValueOf, ir::ty(&domain)), halts.under(argument)))
    }

    /// `∀x y. (x, y) ∈ R ⇒ x : τ1 ∧ y : τ2`, or the same with `↓`.
    fn relation_typing(&mut self, relation: &Phrase<'a>, types: &[Type<'a>; 2], on_values: bool) -> Outcome<Ir> {
        let relation = self.relation_of_arity(relation, 2)?.ir;
        let (x, y) = (self.solver.variable(), self.solver.variable());
        let related = ir::two(Node::Member, ir::two(Node::Member, relation, ir::var(x)), ir::var(y));
        let (left, right) = (self.ty(&types[0])?, self.ty(&types[1])?);
        let has = if on_values { is_value_of } else { has_type };
        let typed = ir::two(Node::And, has(ir::var(x), &left), has(ir::var(y), &right));
        let bound = [x, y].map(|var| Bound { var, domain: ir::leaf(Node::AnyTerm), ty: None });
        Ok(bind_all(Node::Forall, bound.into(), ir::two(Node::Implies, related, typed)))
    }

    fn context_type(&mut self, context: &Phrase<'a>, hole: &Type<'a>, whole: &Type<'a>) -> Outcome<Ir> {
        let misshapen = || context.span.fault("a context is written `(x. e)`, with `x` for its hole");
        let PhraseKind::Logic(Logic::Abstract(places, body)) = &*context.kind else { return Err(misshapen()) };
        let [Slot::Variable(Binder { name, domain: Domain::AnyTerm })] = &places[..] else { return Err(misshapen()) };
        let (hole, whole, var) = (self.ty(hole)?, self.ty(whole)?, self.solver.variable());
        let body = self.scoped(|this| {
            this.locals.bind(name.text, Local::Term { ir: ir::var(var), ty: Some(hole.clone()), is_value: false });
            this.term_like(body, Some(&whole))
        })?;
        Ok(ir::three(Node::ContextType, ir::ty(&hole), body.under(var), ir::ty(&whole)))
    }

    /// The `d` of Fig. 8.
    pub(super) fn direction(&mut self, written: Option<&Phrase<'a>>) -> Outcome<Ir> {
        match written {
            Some(direction) => self.logical_literal(direction, Base::Bool),
            None if self.follows_proof => Ok(ir::done(crate::problem::direction(self.store))),
            None => Ok(ir::boolean(true)),
        }
    }

    /// A direction or a bound: arithmetic on the logic's own values.
    fn logical_literal(&mut self, phrase: &Phrase<'a>, base: Base) -> Outcome<Ir> {
        self.require_arithmetic(phrase)?;
        Ok(ir::built(|store, parts| as_literal(store, parts[0]), [self.check_base(phrase, base)?]))
    }

    fn require_arithmetic(&self, phrase: &Phrase) -> Outcome {
        match &*phrase.kind {
            PhraseKind::Literal(_) | PhraseKind::Size(_) => Ok(()),
            PhraseKind::Operator(_, left, right) => self.require_arithmetic(left).and(self.require_arithmetic(right)),
            _ if self.value_variable(phrase).is_some() => Ok(()),
            _ => Err(phrase.span.fault("a direction or a bound is made of literals, operators and value variables")),
        }
    }
}
