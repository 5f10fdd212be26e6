//! Applications and constructors, without the type arguments that inference recovers.

use super::Printer;
use super::term::Level;
use crate::lang::{Expr, Node, Set, Side, Store, TypeError};
use crate::syntax::names::Data;

/// The type of something polymorphic, opened at fresh variables.
struct Scheme {
    variables: Vec<Expr>,
    domains: Vec<Expr>,
    result: Expr,
}

impl Scheme {
    /// If inference finds all type arguments: for each term argument, whether those before it fix its type.
    fn inferred(&self, store: &Store, is_result_known: bool) -> Option<Vec<bool>> {
        let mut open: Set<Expr> = self.variables.iter().copied().collect();
        let mut fixes = |ty: Expr| store.free_variables(ty).iter().filter(|variable| open.remove(*variable)).count();
        let known = self.domains.iter().map(|&domain| fixes(domain) == 0).collect();
        if is_result_known {
            fixes(self.result);
        }
        open.is_empty().then_some(known)
    }
}

/// The `count` parts of a right-nested product, given how to halve one.
fn parts(mut whole: Expr, count: usize, halves: impl Fn(Expr) -> Option<(Expr, Expr)>) -> Option<Vec<Expr>> {
    let mut parts = Vec::new();
    for _ in 1..count {
        let (first, rest) = halves(whole)?;
        parts.push(first);
        whole = rest;
    }
    parts.extend((count > 0).then_some(whole));
    Some(parts)
}

/// Which constructor of `data` the injections of `term` spell, and its fields.
fn constructor_of(store: &Store, data: &Data, mut term: Expr) -> Option<(usize, Vec<Expr>)> {
    let mut index = 0;
    while index + 1 < data.variants.len() {
        let side;
        (side, term) = match store.node(term) {
            Node::Inl(_, content) => (Side::Left, content),
            Node::Inr(_, content) => (Side::Right, content),
            _ => return None,
        };
        if side == Side::Left {
            break;
        }
        index += 1;
    }
    let count = data.variants[index].1;
    let halves = |pair| if let Node::Pair(first, rest) = store.node(pair) { Some((first, rest)) } else { None };
    (count > 0 || store.node(term) == Node::Unit).then(|| Some((index, parts(term, count, halves)?)))?
}

impl Printer<'_> {
    /// Writes `term` as a constructor with its fields, if it is one.
    pub(super) fn construction(&mut self, term: Expr, level: Level, known: bool) -> Option<()> {
        let store = self.store;
        let (ty, injected) = match store.node(term) {
            Node::Roll(ty, content) => (ty, content),
            Node::Inl(ty, _) | Node::Inr(ty, _) => (ty, term),
            _ => return None,
        };
        let (data, types) = self.dictionary.data(store, ty)?;
        if self.is_explicit && store.type_of(term).is_err_and(|error| error != TypeError::Untyped) {
            return None;
        }
        let (index, fields) = constructor_of(store, data, injected)?;
        let scheme = self.constructor_scheme(data, index)?;
        let inferred = scheme.inferred(store, known).filter(|_| !self.is_explicit);
        let is_bare = fields.is_empty() && (inferred.is_some() || types.is_empty());
        self.bracket_if(level > Level::Application && !is_bare, |this| {
            this.put(&data.variants[index].0);
            this.arguments(&types, &fields, inferred);
        });
        Some(())
    }

    fn constructor_scheme(&mut self, data: &Data, index: usize) -> Option<Scheme> {
        let store = self.store;
        let variables: Vec<_> = (0..data.alias.arity).map(|_| self.fresh(Node::AnyType)).collect();
        let result = store.instantiate(data.alias.core, &variables);
        let halves = |ty| if let Node::Sum(a, b) | Node::Product(a, b) = store.node(ty) { Some((a, b)) } else { None };
        let sum = if data.is_recursive { store.unfold_mu(result)? } else { result };
        let product = parts(sum, data.variants.len(), halves)?[index];
        Some(Scheme { variables, domains: parts(product, data.variants[index].1, halves)?, result })
    }

    /// The type arguments, unless they are `inferred`, and then the term arguments.
    fn arguments(&mut self, types: &[Expr], terms: &[Expr], inferred: Option<Vec<bool>>) {
        if inferred.is_none() {
            types.iter().for_each(|&ty| self.type_argument(ty));
        }
        for (position, &term) in terms.iter().enumerate() {
            self.put(" ");
            self.term(term, Level::Atom, inferred.as_ref().is_none_or(|known| known[position]));
        }
    }

    /// `head [τ]… e…`.
    pub(super) fn application(&mut self, term: Expr, known: bool) {
        let (mut head, mut types, mut terms) = (term, Vec::new(), Vec::new());
        while head == term || !self.is_named(head) {
            match self.store.node(head) {
                Node::App(function, argument)
                    if types.is_empty() && !matches!(self.unnamed(function), Some(Node::Lam(..))) =>
                {
                    terms.push(argument);
                    head = function;
                }
                Node::TypeApp(function, argument) => {
                    types.push(argument);
                    head = function;
                }
                _ => break,
            }
        }
        types.reverse();
        terms.reverse();
        let may_omit = !types.is_empty() && !terms.is_empty() && !self.is_explicit;
        let scheme = if may_omit { self.function_scheme(head, types.len(), terms.len()) } else { None };
        // After a constructor or an application, more arguments would be read as part of that.
        let is_plain = self.is_named(head)
            || !matches!(self.store.node(head), Node::Inl(..) | Node::Inr(..) | Node::Roll(..) | Node::App(..));
        self.term(head, if is_plain { Level::Application } else { Level::Atom }, false);
        self.arguments(&types, &terms, scheme.and_then(|scheme| scheme.inferred(self.store, known)));
    }

    /// The type of `head`, if it takes that many types and then that many terms whatever the types are.
    fn function_scheme(&mut self, head: Expr, types: usize, terms: usize) -> Option<Scheme> {
        let store = self.store;
        let mut body = store.type_of(head).ok()?;
        for _ in 0..types {
            let Node::ForallType(inner) = store.node(body) else { return None };
            body = inner;
        }
        let variables: Vec<_> = (0..types).map(|_| self.fresh(Node::AnyType)).collect();
        let halves = |ty| if let Node::Arrow(domain, result) = store.node(ty) { Some((domain, result)) } else { None };
        let mut domains = parts(store.instantiate(body, &variables), terms + 1, halves)?;
        Some(Scheme { variables, result: domains.pop()?, domains })
    }
}
