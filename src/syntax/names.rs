//! What the names of a program stand for. The core syntax knows nothing of them.

use std::sync::{Arc, OnceLock};

use super::print::Dictionary;
use super::types::{Alias, Name, Ty, Var};
use crate::lang::{Expr, Map, Set};

/// A type declared by `data`.
pub(super) struct Data {
    pub alias: Arc<Alias>,
    pub is_recursive: bool,
    /// The sum of products, with the parameters as loose indices.
    pub contents: Ty,
    /// Each constructor, with the number of its fields.
    pub variants: Vec<(Name, usize)>,
}

#[derive(Clone)]
pub(super) struct Constructor {
    pub data: Arc<Data>,
    pub index: usize,
}

pub(super) struct Definition {
    pub name: Name,
    pub term: Expr,
    pub ty: Ty,
    pub core_type: Expr,
    /// The definitions that it mentions, by their numbers.
    pub uses: Vec<usize>,
}

/// What a parameter of a named relation takes.
pub(super) enum Parameter {
    Type(Var),
    /// Its type may mention the type parameters before it.
    Term(Option<Ty>),
    Relation(u32),
}

pub(super) struct NamedRelation {
    pub parameters: Vec<Parameter>,
    /// The type of each place, where one is known.
    pub places: Vec<Option<Ty>>,
    /// Has the parameters as loose indices, and `problem::direction` for a direction left unsaid.
    pub body: Expr,
    pub uses: Vec<usize>,
}

/// What a name that is no type or constructor stands for.
#[derive(Clone)]
pub(super) enum Global {
    Definition(usize),
    Relation(Arc<NamedRelation>),
}

/// The effect of a declaration on the names in scope.
#[derive(Clone)]
pub(super) enum Entry {
    Type(Arc<Alias>),
    Data(Arc<Data>),
    Global(Name, Global),
}

/// The names that are visible at one place of a file.
#[derive(Default)]
pub(super) struct Scope {
    pub types: Map<Name, Arc<Alias>>,
    pub constructors: Map<Name, Constructor>,
    pub globals: Map<Name, Global>,
    /// Every entry so far, hidden ones too, with the number of the file that made it.
    pub entries: Vec<(usize, Entry)>,
    files: Set<usize>,
}

impl Scope {
    pub fn add(&mut self, file: usize, entry: Entry) {
        match &entry {
            Entry::Type(alias) => drop(self.types.insert(alias.name.clone(), alias.clone())),
            Entry::Global(name, global) => drop(self.globals.insert(name.clone(), global.clone())),
            Entry::Data(data) => {
                self.types.insert(data.alias.name.clone(), data.alias.clone());
                for (index, (name, _)) in data.variants.iter().enumerate() {
                    self.constructors.insert(name.clone(), Constructor { data: data.clone(), index });
                }
            }
        }
        self.entries.push((file, entry));
    }

    /// Adds the entries of another file, but none of a file that is here already.
    pub fn import(&mut self, entries: &[(usize, Entry)]) {
        for (file, entry) in entries {
            if !self.files.contains(file) {
                self.add(*file, entry.clone());
            }
        }
        self.files.extend(entries.iter().map(|&(file, _)| file));
    }
}

/// The types, constructors, definitions and relations that are visible at the end of a program.
#[derive(Default)]
pub struct Names {
    pub(super) scope: Scope,
    /// The definitions of all files, in the order of loading.
    pub(super) definitions: Vec<Definition>,
    /// Built when something is first printed.
    pub(super) dictionary: OnceLock<Dictionary>,
}

impl Names {
    /// The name, closed term and type of each visible definition, in order of declaration.
    pub fn definitions(&self) -> impl Iterator<Item = (&str, Expr, Expr)> {
        let visible = self.definitions.iter().enumerate().filter(|(index, definition)| {
            matches!(self.scope.globals.get(&definition.name), Some(Global::Definition(found)) if found == index)
        });
        visible.map(|(_, definition)| (&*definition.name, definition.term, definition.core_type))
    }

    /// The terms of some definitions and of all that they reach, in order of declaration.
    pub(super) fn reached_from(&self, mut pending: Vec<usize>) -> Vec<Expr> {
        let mut reached = std::collections::BTreeSet::new();
        while let Some(index) = pending.pop() {
            if reached.insert(index) {
                pending.extend(&self.definitions[index].uses);
            }
        }
        let mut seen = Set::default();
        reached.into_iter().map(|index| self.definitions[index].term).filter(|&term| seen.insert(term)).collect()
    }
}
