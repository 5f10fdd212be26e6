//! Finds the user's name for a type or a term.

use std::cmp::Reverse;
use std::sync::Arc;

use crate::lang::{Expr, Map, Node, Store};
use crate::syntax::Names;
use crate::syntax::names::{Data, Entry};
use crate::syntax::types::{Alias, Name};

/// The visible names, by what they stand for.
#[derive(Default)]
pub struct Dictionary {
    pub definitions: Map<Expr, Name>,
    /// The types without parameters.
    pub closed_types: Map<Expr, Name>,
    /// The types with parameters, the most specific first.
    aliases: Vec<Arc<Alias>>,
    /// The `data` types none of whose constructors is hidden, in the same order.
    data: Vec<Arc<Data>>,
}

impl Dictionary {
    pub fn new(store: &Store, names: &Names) -> Dictionary {
        let mut dictionary = Dictionary::default();
        for (name, term, _) in names.definitions() {
            // A name for `0` or `Nil` would turn up where the user never meant it.
            if store.height(term) > 2 && !is_plain_data(store, term) || matches!(store.node(term), Node::Lam(..)) {
                dictionary.definitions.entry(term).or_insert_with(|| name.into());
            }
        }
        let scope = &names.scope;
        for (_, entry) in &scope.entries {
            let alias = match entry {
                Entry::Type(alias) => alias,
                Entry::Data(data) => {
                    let is_visible = |(name, _): &(Name, _)| Arc::ptr_eq(&scope.constructors[name].data, data);
                    if data.variants.iter().all(is_visible) && (data.is_recursive || data.variants.len() > 1) {
                        dictionary.data.push(data.clone());
                    }
                    &data.alias
                }
                Entry::Global(..) => continue,
            };
            if alias.size == 1 || alias.is_phantom || !Arc::ptr_eq(&scope.types[&alias.name], alias) {
                continue;
            }
            match alias.arity {
                0 => drop(dictionary.closed_types.insert(alias.core, alias.name.clone())),
                _ => dictionary.aliases.push(alias.clone()),
            }
        }
        dictionary.aliases.sort_by_key(|alias| (Reverse(alias.size), alias.arity));
        dictionary.data.sort_by_key(|data| (data.alias.arity, Reverse(data.alias.size)));
        dictionary
    }

    /// A name for `ty`, with its arguments.
    pub fn alias(&self, store: &Store, ty: Expr) -> Option<(&str, Vec<Expr>)> {
        let applied = |alias: &Alias| arguments(store, alias.core, alias.arity, ty);
        let closed = self.closed_types.get(&ty).map(|name| (&**name, Vec::new()));
        closed.or_else(|| self.aliases.iter().find_map(|alias| Some((&*alias.name, applied(alias)?))))
    }

    /// The `data` type that `ty` is an instance of, with its arguments.
    pub fn data(&self, store: &Store, ty: Expr) -> Option<(&Data, Vec<Expr>)> {
        self.data.iter().find_map(|data| Some((&**data, arguments(store, data.alias.core, data.alias.arity, ty)?)))
    }
}

/// Whether a term is a constructor with no fields.
fn is_plain_data(store: &Store, term: Expr) -> bool {
    match store.node(term) {
        Node::Roll(_, content) | Node::Inl(_, content) | Node::Inr(_, content) => is_plain_data(store, content),
        node => node == Node::Unit,
    }
}

/// What the `count` loose indices of `template` must be, outermost first, for it to become `expr`.
pub fn arguments(store: &Store, template: Expr, count: usize, expr: Expr) -> Option<Vec<Expr>> {
    let mut holes = vec![None; count];
    fits(store, template, expr, 0, &mut holes).then(|| holes.into_iter().rev().collect())?
}

/// Whether `template` becomes `expr`, under `binders` binders, with its loose indices as in `holes`.
fn fits(store: &Store, template: Expr, expr: Expr, binders: u32, holes: &mut [Option<Expr>]) -> bool {
    if store.loose(template) <= binders {
        return template == expr;
    }
    let (wanted, found) = (store.node(template), store.node(expr));
    if let Node::Bound(index) = wanted {
        let hole = &mut holes[(index - binders) as usize];
        return store.unshift(expr, binders).is_some_and(|filling| *hole.get_or_insert(filling) == filling);
    }
    wanted.shape() == found.shape()
        && (wanted.children().into_iter().zip(found.children()))
            .all(|((template, more), (expr, _))| fits(store, template, expr, binders + more, holes))
}
