//! From core syntax back to text. What is printed reads back as the same expression, except that a
//! symbolic literal reads back as the arithmetic that evaluates to it.

mod application;
mod dictionary;
mod formula;
mod naming;
mod pattern;
mod refold;
mod share;
mod statement;
mod term;
mod ty;

pub(super) use dictionary::Dictionary;

use super::{MAX_FILE_BYTES, Names};
use crate::lang::{Expr, Map, Node, Set, Store};

/// Prints in the user's names. It remembers what it called each free variable.
pub struct Printer<'a> {
    store: &'a Store,
    names: &'a Names,
    dictionary: &'a Dictionary,
    /// The name of each variable, and of each shared subtree that is abbreviated at the present place.
    local_names: Map<Expr, String>,
    /// The same names, each with whether it is a type's.
    taken: Set<(bool, String)>,
    /// How many variables were made to open binders.
    opened: u32,
    /// The direction of V and E that goes without saying.
    default_direction: Expr,
    /// Set in a term that has no type, where inference would recover nothing.
    is_explicit: bool,
    /// Set in a term with so much sharing that each binder's body is searched for more.
    is_shared: bool,
    /// Made when `refold` is first called.
    stages: Option<Vec<refold::Stage>>,
    out: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Domain,
    Type,
    Term,
    Relation,
}

fn class_of(store: &Store, expr: Expr) -> Class {
    use Node::*;
    match store.node(expr) {
        Free(_, domain) => match store.node(domain) {
            AnyType => Class::Type,
            Relation(_) => Class::Relation,
            _ => Class::Term,
        },
        AnyType | AnyTerm | TermOf(_) | ValueOf(_) | Relation(_) => Class::Domain,
        UnitType | IntType | BoolType | Product(..) | Sum(..) | Arrow(..) | ForallType(_) | ExistsType(_) | Mu(_)
        | Related(..) => Class::Type,
        True | False | And(..) | Or(..) | Implies(..) | Forall(..) | Exists(..) | Later(_) | Abstract(..)
        | Member(..) | Recursive(..) | Equal(..) | IsValue(_) | HasType(..) | ContextType(..) | Reduces(..)
        | Ciu(..) | Evals(..) | Halts(_) | Yields(..) | V(..) | E(..) => Class::Relation,
        _ => Class::Term,
    }
}

impl<'a> Printer<'a> {
    /// `store` is a scratch layer of the program that `names` belong to.
    pub fn new(store: &'a Store, names: &'a Names) -> Self {
        Printer {
            store,
            names,
            dictionary: names.dictionary.get_or_init(|| Dictionary::new(store, names)),
            local_names: Map::default(),
            taken: Set::default(),
            opened: 0,
            default_direction: store.boolean(true),
            is_explicit: false,
            is_shared: false,
            stages: None,
            out: String::new(),
        }
    }

    /// A printer that knows no types or definitions.
    #[cfg(test)]
    pub fn plain(store: &'a Store) -> Self {
        static NO_NAMES: std::sync::LazyLock<Names> = std::sync::LazyLock::new(Names::default);
        Printer::new(store, &NO_NAMES)
    }

    /// A type, term, formula, relation or domain, on one line. A term leaves no type to default.
    pub fn show(&mut self, expr: Expr) -> String {
        self.render(|this| match class_of(this.store, expr) {
            Class::Domain => this.domain(expr),
            Class::Type => this.whole_type(expr),
            Class::Term => this.whole_term(expr, term::Level::Open, false),
            Class::Relation => this.relation(expr, formula::Level::Open),
        })
    }

    fn render(&mut self, write: impl FnOnce(&mut Self)) -> String {
        write(self);
        if self.is_full() {
            self.out.push('…');
        }
        std::mem::take(&mut self.out)
    }

    /// A text that no reader would accept is cut off, which bounds the work on any input.
    fn is_full(&self) -> bool {
        self.out.len() > MAX_FILE_BYTES
    }

    fn put(&mut self, text: &str) {
        if !self.is_full() {
            self.out.push_str(text);
        }
    }

    fn bracket_if(&mut self, is_needed: bool, write: impl FnOnce(&mut Self)) {
        self.put(if is_needed { "(" } else { "" });
        write(self);
        self.put(if is_needed { ")" } else { "" });
    }

    fn separated<T>(
        &mut self,
        separator: &str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        for (position, item) in items.into_iter().enumerate() {
            self.put(if position > 0 { separator } else { "" });
            write(self, item);
        }
    }

    /// Stands for a node that is out of place, in syntax that is not well formed.
    fn misplaced(&mut self, expr: Expr) {
        match self.store.node(expr) {
            Node::Bound(index) => self.put(&format!("?{index}")),
            _ => self.put("?"),
        }
    }
}
