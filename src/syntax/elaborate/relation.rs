//! Relations of any arity: variables, abstraction, membership, `μ`, V and E, and named relations.

use std::sync::Arc;

use super::formula::{Bound, bind_all};
use super::ir::{self, Ir};
use super::locals::Local;
use super::ty::count;
use super::{Declared, Elaborator};
use crate::lang::{Expr, Node, Store};
use crate::problem::direction;
use crate::syntax::ast::{Argument, Binder, Domain, Literal, Logic, Logical, Phrase, PhraseKind, Slot, Word};
use crate::syntax::error::{Outcome, Span};
use crate::syntax::limits::MAX_TERM_SIZE;
use crate::syntax::names::{Entry, Global, NamedRelation, Parameter};
use crate::syntax::types::Ty;

pub struct Relation {
    pub ir: Ir,
    /// The type of each place, where one is known. A formula has no places.
    pub places: Vec<Option<Ty>>,
}

impl Relation {
    fn formula(ir: Ir) -> Relation {
        Relation { ir, places: Vec::new() }
    }
}

fn describe(arity: usize) -> String {
    if arity == 0 { "a formula".into() } else { format!("a relation of arity {arity}") }
}

/// The parts of a tuple that is written out.
fn tuple_parts<'p, 'a>(mut tuple: &'p Phrase<'a>) -> Vec<&'p Phrase<'a>> {
    let mut parts = Vec::new();
    while let PhraseKind::Pair(first, rest) = &*tuple.kind {
        parts.push(first);
        tuple = rest;
        // `(a, (b, c))` has two parts: its second ends where a bracket of its own does.
        if matches!(&*rest.kind, PhraseKind::Pair(inner, _) if inner.span.start != rest.span.start) {
            break;
        }
    }
    parts.push(tuple);
    parts
}

impl<'a> Elaborator<'a> {
    pub(super) fn relation_of_arity(&mut self, phrase: &Phrase<'a>, arity: usize) -> Outcome<Relation> {
        if arity > 0 && !self.is_logical(phrase) {
            self.infer(phrase)?;
            return Err(phrase.span.fault(format!("expected {}, found a term", describe(arity))));
        }
        let relation = self.relation(phrase)?;
        match relation.places.len() {
            found if found == arity => Ok(relation),
            found => Err(phrase.span.fault(format!("expected {}, found {}", describe(arity), describe(found)))),
        }
    }

    /// Whether a phrase can only be a formula or a relation.
    pub(super) fn is_logical(&self, phrase: &Phrase) -> bool {
        match &*phrase.kind {
            PhraseKind::Logic(_) => true,
            PhraseKind::Apply(head, _) => matches!(*head.kind, PhraseKind::Constructor("Val")) || self.is_logical(head),
            PhraseKind::Name(name) => match self.locals.get(name) {
                Some(local) => matches!(local, Local::Relation { .. }),
                None => self.named(phrase).is_some(),
            },
            _ => false,
        }
    }

    fn named(&self, phrase: &Phrase) -> Option<&'a Arc<NamedRelation>> {
        let PhraseKind::Name(name) = *phrase.kind else { return None };
        let Some(Global::Relation(relation)) = self.names.scope.globals.get(name) else { return None };
        self.locals.get(name).is_none().then_some(relation)
    }

    pub(super) fn relation(&mut self, phrase: &Phrase<'a>) -> Outcome<Relation> {
        let span = phrase.span;
        match &*phrase.kind {
            PhraseKind::Literal(Literal::Bool(value)) => {
                Ok(Relation::formula(ir::leaf(if *value { Node::True } else { Node::False })))
            }
            PhraseKind::Name(_) if self.is_logical(phrase) => self.applied(phrase, &[]),
            PhraseKind::Apply(head, arguments) if self.is_logical(head) => self.applied(head, arguments),
            PhraseKind::Logic(Logic::Abstract(places, body)) => self.abstraction(places, body),
            PhraseKind::Logic(Logic::Recursive(name, arity, body)) => self.recursive(*name, *arity, body),
            PhraseKind::Logic(Logic::Member(terms, relation)) => self.membership(terms, relation),
            PhraseKind::Logic(Logic::Logical(logical)) => self.logical(logical, &[]),
            PhraseKind::Logic(logic) => self.proposition(span, logic).map(Relation::formula),
            _ => self.term_as_formula(phrase).map(Relation::formula),
        }
    }

    /// A relation with its parameters, if it has any, and then terms for its first places.
    fn applied(&mut self, head: &Phrase<'a>, mut arguments: &[Argument<'a>]) -> Outcome<Relation> {
        let named = self.named(head).map(|named| self.instance(head.span, named, &mut arguments)).transpose()?;
        let terms = arguments.iter().map(|argument| match argument {
            Argument::Term(term) => Ok(term),
            Argument::Type(ty) => Err(ty.span.fault("a relation relates terms, but this is a type")),
        });
        let terms = terms.collect::<Outcome<Vec<_>>>()?;
        let relation = match (named, &*head.kind) {
            (Some(relation), _) => relation,
            (_, PhraseKind::Name(text)) => self.relation_variable(Word { text, span: head.span })?,
            (_, PhraseKind::Logic(Logic::Logical(logical))) if terms.len() == 2 => {
                return self.logical(logical, &terms);
            }
            _ => self.relation(head)?,
        };
        if let Some(extra) = terms.get(relation.places.len()) {
            let (found, given) = (describe(relation.places.len()), count(terms.len(), "term"));
            return Err(head.span.to(extra.span).fault(format!("{found} is given {given}")));
        }
        self.fill(relation, &terms)
    }

    fn relation_variable(&mut self, name: Word) -> Outcome<Relation> {
        let Some(&Local::Relation { var, arity, laters }) = self.locals.get(name.text) else {
            unreachable!("the name was found to be a relation")
        };
        if laters == Some(self.laters) {
            let message = format!("`mu {0}` is not contractive: this `{0}` is not under a `|>` inside it", name.text);
            return Err(name.span.fault(message));
        }
        Ok(Relation { ir: ir::var(var), places: vec![None; arity as usize] })
    }

    /// Puts terms in the first places of a relation that has enough.
    fn fill(&mut self, Relation { mut ir, mut places }: Relation, terms: &[&Phrase<'a>]) -> Outcome<Relation> {
        for (term, ty) in terms.iter().zip(places.drain(..terms.len())) {
            ir = ir::two(Node::Member, ir, self.term_like(term, ty.as_ref())?);
        }
        Ok(Relation { ir, places })
    }

    fn membership(&mut self, terms: &Phrase<'a>, phrase: &Phrase<'a>) -> Outcome<Relation> {
        let parts = tuple_parts(terms);
        if let (PhraseKind::Logic(Logic::Logical(logical)), 2) = (&*phrase.kind, parts.len()) {
            return self.logical(logical, &parts);
        }
        if !self.is_logical(phrase) {
            return self.relation_of_arity(phrase, parts.len());
        }
        let relation = self.relation(phrase)?;
        match relation.places.len() {
            1 => self.fill(relation, &[terms]),
            0 if matches!(*terms.kind, PhraseKind::Literal(Literal::Unit)) => Ok(relation),
            arity if arity == parts.len() => self.fill(relation, &parts),
            arity => {
                let message = format!("{} is given {}", describe(arity), count(parts.len(), "term"));
                Err(terms.span.to(phrase.span).fault(message))
            }
        }
    }

    /// V or E at two terms or, given none, as a relation.
    fn logical(&mut self, logical: &Logical<'a>, terms: &[&Phrase<'a>]) -> Outcome<Relation> {
        let mut entries = Vec::new();
        for entry in &logical.rho {
            let types = [self.ty(&entry.types[0])?, self.ty(&entry.types[1])?];
            let relation = self.relation_of_arity(&entry.relation, 2)?.ir;
            entries.push((ir::three(Node::Related, ir::ty(&types[0]), ir::ty(&types[1]), relation), types));
        }
        let (variables, ty) = self.scoped(|this| {
            let variables: Vec<_> = logical.rho.iter().map(|entry| this.bind_type(entry.variable.text).0).collect();
            Ok((variables, this.ty(&logical.ty)?))
        })?;
        let (mut places, mut bound, mut operands) = (Vec::new(), Vec::new(), Vec::new());
        for side in 0..2 {
            let rho: Vec<_> =
                variables.iter().zip(&entries).map(|(&var, (_, types))| (var, types[side].clone())).collect();
            let projected = self.solver.substitute(&ty, &rho)?;
            if let Some(term) = terms.get(side) {
                operands.push(self.term_like(term, Some(&projected))?);
            } else {
                let var = self.solver.variable();
                operands.push(ir::var(var));
                bound.push(Bound { var, domain: ir::leaf(Node::AnyTerm), ty: None });
                places.push(Some(projected));
            }
        }
        let indexed =
            variables.into_iter().zip(entries).fold(ir::ty(&ty), |ty, (var, (entry, _))| ty.given(var, entry));
        let node = if logical.on_values { Node::V } else { Node::E };
        let parts = [self.direction(logical.direction.as_ref())?, indexed].into_iter().chain(operands);
        let formula = ir::built(move |store, parts| store.add(node(parts[0], parts[1], parts[2], parts[3])), parts);
        Ok(Relation { ir: bind_all(Node::Abstract, bound, formula), places })
    }

    fn abstraction(&mut self, slots: &[Slot<'a>], body: &Phrase<'a>) -> Outcome<Relation> {
        self.scoped(|this| {
            let (mut bound, mut patterns) = (Vec::new(), Vec::new());
            for slot in slots {
                bound.push(match slot {
                    Slot::Variable(Binder { name, domain: Domain::Type | Domain::Relation(_) }) => {
                        return Err(name.span.fault("the places of a relation hold terms, not types or relations"));
                    }
                    Slot::Variable(binder) => this.bind(binder)?,
                    Slot::Pattern(pattern, ty) => {
                        let (var, ty) = (this.solver.variable(), this.ty(ty)?);
                        patterns.push((pattern, ir::var(var), ty.clone()));
                        Bound { var, domain: ir::one(Node::ValueOf, ir::ty(&ty)), ty: Some(ty) }
                    }
                });
            }
            let is_program = !this.is_logical(body) && !matches!(*body.kind, PhraseKind::Annotated(..));
            let body = match patterns.is_empty() {
                true => this.relation(body)?,
                false if is_program => Relation::formula(ir::holds(this.matched_program(&patterns, body)?)),
                false => Relation::formula(this.matched_formula(&patterns, body)?),
            };
            let places = bound.iter().map(|bound| bound.ty.clone()).chain(body.places).collect();
            Ok(Relation { ir: bind_all(Node::Abstract, bound, body.ir), places })
        })
    }

    fn recursive(&mut self, name: Word<'a>, arity: Option<u32>, body: &Phrase<'a>) -> Outcome<Relation> {
        let arity = arity.unwrap_or_else(|| self.apparent_arity(body) as u32);
        self.scoped(|this| {
            let var = this.solver.variable();
            this.locals.bind(name.text, Local::Relation { var, arity, laters: Some(this.laters) });
            let Relation { ir, places } = this.relation_of_arity(body, arity as usize)?;
            Ok(Relation { ir: ir::one(move |body| Node::Recursive(arity, body), ir.under(var)), places })
        })
    }

    /// The arity of the body of a `μ`, which is needed before that body can be read.
    fn apparent_arity(&self, phrase: &Phrase) -> usize {
        match &*phrase.kind {
            PhraseKind::Logic(Logic::Abstract(places, body)) => places.len() + self.apparent_arity(body),
            PhraseKind::Logic(Logic::Recursive(_, Some(arity), _)) => *arity as usize,
            PhraseKind::Logic(Logic::Recursive(_, None, body)) => self.apparent_arity(body),
            PhraseKind::Logic(Logic::Logical(_)) => 2,
            PhraseKind::Apply(head, arguments) => self.apparent_arity(head).saturating_sub(arguments.len()),
            PhraseKind::Name(name) => match self.locals.get(name) {
                Some(Local::Relation { arity, .. }) => *arity as usize,
                _ => self.named(phrase).map_or(0, |named| named.parameters.len() + named.places.len()),
            },
            _ => 0,
        }
    }

    pub fn named_relation(mut self, name: Word<'a>, binders: &[Binder<'a>], body: &Phrase<'a>) -> Outcome<Declared> {
        self.follows_proof = true;
        let bound = binders.iter().map(|binder| self.bind(binder)).collect::<Outcome<Vec<_>>>()?;
        let Relation { ir, places } = self.relation(body)?;
        let parameters = binders.iter().zip(&bound).map(|(binder, bound)| match binder.domain {
            Domain::Type => Parameter::Type(bound.var),
            Domain::Relation(arity) => Parameter::Relation(arity),
            _ => Parameter::Term(bound.ty.clone()),
        });
        let parameters = parameters.collect();
        let open = self.finish(&bound.iter().rev().fold(ir.clone(), |ir, bound| ir.under(bound.var)), MAX_TERM_SIZE)?;
        let filled = places.iter().fold(ir, |ir, _| ir::two(Node::Member, ir, ir::leaf(Node::Unit)));
        self.finish_logic(&bind_all(Node::Forall, bound, filled), body.span)?;
        let relation = NamedRelation { parameters, places, body: open, uses: self.used_definitions() };
        Ok(Declared::Entry(Entry::Global(name.text.into(), Global::Relation(Arc::new(relation)))))
    }

    /// A named relation at the parameters that start `arguments`, which are taken off.
    fn instance(&mut self, span: Span, named: &NamedRelation, arguments: &mut &[Argument<'a>]) -> Outcome<Relation> {
        let Some((given, rest)) = arguments.split_at_checked(named.parameters.len()) else {
            let wanted = count(named.parameters.len(), "parameter");
            return Err(span.fault(format!("this relation has {wanted}, but is given {}", arguments.len())));
        };
        *arguments = rest;
        let (mut types, mut parts) = (Vec::new(), Vec::new());
        for (parameter, argument) in named.parameters.iter().zip(given) {
            parts.push(match (parameter, argument) {
                (Parameter::Type(var), Argument::Type(ty)) => {
                    types.push((*var, self.ty(ty)?));
                    ir::ty(&types[types.len() - 1].1)
                }
                (Parameter::Term(None), Argument::Term(term)) => self.infer(term)?.0,
                (Parameter::Term(Some(ty)), Argument::Term(term)) => {
                    self.solver.substitute(ty, &types).and_then(|ty| self.check(term, &ty))?
                }
                // The body may put a ▷ above it; if it does not, the final check of the formula says so.
                (Parameter::Relation(arity), Argument::Term(relation)) => {
                    self.guarded(|this| this.relation_of_arity(relation, *arity as usize))?.ir
                }
                (Parameter::Type(_), Argument::Term(term)) => return Err(term.span.fault("expected a type, as `[τ]`")),
                (_, Argument::Type(ty)) => return Err(ty.span.fault("expected a term or a relation, found a type")),
            });
        }
        self.uses.extend(&named.uses);
        let places = named.places.iter().map(|ty| ty.as_ref().map(|ty| self.solver.substitute(ty, &types)).transpose());
        let places = places.collect::<Outcome<_>>()?;
        let body = match self.follows_proof {
            true => named.body,
            false => self.store.substitute(named.body, &[direction(self.store)], &[self.store.boolean(true)]),
        };
        if !parts.is_empty() {
            self.solver.spend(self.sizes.of(self.store, body).min(1 << 16))?;
        }
        Ok(Relation {
            ir: ir::built(move |store: &Store, parts: &[Expr]| store.instantiate(body, parts), parts),
            places,
        })
    }
}
