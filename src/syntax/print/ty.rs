//! Types and domains.

use super::Printer;
use crate::lang::{Expr, Node};
use crate::syntax::types::{Connective, Quantifier};

/// Level 0 admits a quantifier, the next three are those of the connectives, and then come these.
const APPLICATION: usize = 4;
const ATOM: usize = 5;

fn quantifier_of(node: Node) -> Option<(Quantifier, Expr)> {
    match node {
        Node::ForallType(body) => Some((Quantifier::Forall, body)),
        Node::ExistsType(body) => Some((Quantifier::Exists, body)),
        Node::Mu(body) => Some((Quantifier::Mu, body)),
        _ => None,
    }
}

impl Printer<'_> {
    /// A type that is part of no other type or term. Its entries of ρ follow it, after `with`.
    pub(super) fn whole_type(&mut self, ty: Expr) {
        let store = self.store;
        let mut entries: Vec<(Expr, Expr)> = Vec::new();
        let plain = store.transform(ty, |part, _| match store.node(part) {
            Node::Related(..) => Some(match entries.iter().find(|&&(entry, _)| entry == part) {
                Some(&(_, variable)) => variable,
                None => {
                    entries.push((part, self.fresh(Node::AnyType)));
                    entries[entries.len() - 1].1
                }
            }),
            _ => store.is_first_order(part).then_some(part),
        });
        self.abbreviating(self.shared_parts(plain), |this| this.ty(plain));
        self.put(if entries.is_empty() { "" } else { " with " });
        self.separated(", ", &entries, |this, &(entry, variable)| {
            let Node::Related(left, right, relation) = store.node(entry) else { return };
            this.put_name(variable);
            this.put(" := (");
            this.separated(", ", [left, right], Self::whole_type);
            this.put(", ");
            this.relation(relation, super::formula::Level::Open);
            this.put(")");
        });
        entries.into_iter().for_each(|(_, variable)| self.forget(variable));
    }

    pub(super) fn ty(&mut self, ty: Expr) {
        self.type_at(ty, 0);
    }

    /// ` [τ]`.
    pub(super) fn type_argument(&mut self, ty: Expr) {
        self.put(" [");
        self.ty(ty);
        self.put("]");
    }

    fn type_at(&mut self, ty: Expr, level: usize) {
        if self.local_names.contains_key(&ty) { self.put_name(ty) } else { self.unnamed_type(ty, level) }
    }

    pub(super) fn unnamed_type(&mut self, ty: Expr, level: usize) {
        if self.is_full() {
            return;
        }
        match self.store.node(ty) {
            Node::UnitType => self.put("unit"),
            Node::IntType => self.put("int"),
            Node::BoolType => self.put("bool"),
            Node::Free(..) => self.put_name(ty),
            node => match (self.visible_alias(ty), node) {
                (Some((name, arguments)), _) => self.bracket_if(level > APPLICATION && !arguments.is_empty(), |this| {
                    this.put(&name);
                    for argument in arguments {
                        this.put(" ");
                        this.type_at(argument, ATOM);
                    }
                }),
                (_, Node::Arrow(left, right)) => self.binary_type(Connective::Arrow, left, right, level),
                (_, Node::Sum(left, right)) => self.binary_type(Connective::Sum, left, right, level),
                (_, Node::Product(left, right)) => self.binary_type(Connective::Product, left, right, level),
                _ => match quantifier_of(node) {
                    Some((quantifier, body)) => {
                        self.bracket_if(level > 0, |this| this.quantified_type(quantifier, body))
                    }
                    None => self.misplaced(ty),
                },
            },
        }
    }

    fn visible_alias(&self, ty: Expr) -> Option<(String, Vec<Expr>)> {
        let (name, arguments) = self.dictionary.alias(self.store, ty)?;
        (!self.is_hidden(true, name)).then(|| (name.to_owned(), arguments))
    }

    fn binary_type(&mut self, connective: Connective, left: Expr, right: Expr, level: usize) {
        let own = connective as usize + 1;
        self.bracket_if(level > own, |this| {
            this.type_at(left, own + 1);
            this.put(&format!(" {} ", connective.symbol()));
            this.type_at(right, own);
        });
    }

    fn quantified_type(&mut self, quantifier: Quantifier, mut body: Expr) {
        self.put(quantifier.keyword());
        let mut variables = Vec::new();
        loop {
            let variable;
            (variable, body) = self.open(Node::AnyType, body);
            variables.push(variable);
            self.put(" ");
            self.put_name(variable);
            match quantifier_of(self.store.node(body)) {
                Some((next, inner))
                    if next == quantifier && next != Quantifier::Mu && self.visible_alias(body).is_none() =>
                {
                    body = inner;
                }
                _ => break,
            }
        }
        self.put(". ");
        self.abbreviating(self.shared_parts(body), |this| this.ty(body));
        variables.into_iter().for_each(|variable| self.forget(variable));
    }

    /// A domain on its own, in words.
    pub(super) fn domain(&mut self, domain: Expr) {
        match self.store.node(domain) {
            Node::AnyType => self.put("any type"),
            Node::Relation(0) => self.put("Prop"),
            Node::Relation(arity) => self.put(&format!("Rel {arity}")),
            Node::ValueOf(ty) => self.whole_type(ty),
            Node::TermOf(ty) => {
                self.put("any term of type ");
                self.whole_type(ty);
            }
            _ => self.put("any term"),
        }
    }
}
