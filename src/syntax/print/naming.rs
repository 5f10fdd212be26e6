//! Names for variables: the user's where there are any, and otherwise ones that suggest their types.

use super::{Class, Printer, class_of};
use crate::lang::{Expr, Node};
use crate::logic::Statement;
use crate::problem::DIRECTION_NAME;
use crate::syntax::lexer::is_name;

/// The variables that open binders are numbered downwards from here, far from those of any proof.
const FIRST_OPENED: u32 = u32::MAX - 1024;

impl Printer<'_> {
    /// Calls a free variable `name`, with primes if another has that name already.
    pub fn name(&mut self, variable: Expr, name: &str) {
        self.forget(variable);
        if is_name(name) {
            let is_type = class_of(self.store, variable) == Class::Type;
            let primed = (0..3).map(|primes| name.to_owned() + &"'".repeat(primes));
            let numbered = (self.taken.len()..).map(|number| format!("{name}{number}"));
            let free = primed.chain(numbered).find(|name| !self.taken.contains(&(is_type, name.clone())));
            self.remember(variable, free.expect("numbers abound"));
        }
    }

    pub fn name_binders(&mut self, statement: &Statement) {
        statement.binders.iter().for_each(|(name, variable)| self.name(*variable, name));
    }

    fn remember(&mut self, expr: Expr, name: String) {
        self.taken.insert((class_of(self.store, expr) == Class::Type, name.clone()));
        self.local_names.insert(expr, name);
    }

    /// Frees the name of a variable or an abbreviation whose scope has ended.
    pub(super) fn forget(&mut self, expr: Expr) {
        if let Some(name) = self.local_names.remove(&expr) {
            self.taken.remove(&(class_of(self.store, expr) == Class::Type, name));
        }
    }

    /// Whether a variable hides the type, or the definition, of this name.
    pub(super) fn is_hidden(&self, is_type: bool, name: &str) -> bool {
        self.taken.contains(&(is_type, name.to_owned()))
    }

    /// A variable that nothing mentions yet.
    pub(super) fn fresh(&mut self, domain: Node) -> Expr {
        self.opened += 1;
        self.store.add(Node::Free(FIRST_OPENED - self.opened, self.store.add(domain)))
    }

    /// A fresh variable, and the body of a binder at it.
    pub(super) fn open(&mut self, domain: Node, body: Expr) -> (Expr, Expr) {
        let variable = self.fresh(domain);
        (variable, self.store.instantiate(body, &[variable]))
    }

    /// Writes the name of a variable or an abbreviation, which it is given now if it has none.
    pub(super) fn put_name(&mut self, expr: Expr) {
        if !self.local_names.contains_key(&expr) {
            let name = self.invent(expr);
            self.remember(expr, name);
        }
        if !self.is_full() {
            self.out.push_str(&self.local_names[&expr]);
        }
    }

    fn invent(&self, expr: Expr) -> String {
        let is_type = class_of(self.store, expr) == Class::Type;
        let is_free = |name: &String| {
            let scope = &self.names.scope;
            let is_declared =
                if is_type { scope.types.contains_key(&**name) } else { scope.globals.contains_key(&**name) };
            !is_declared && !self.is_hidden(is_type, name)
        };
        let letters = self.letters(expr);
        let first = letters.chars().next().expect("each kind of variable has a letter");
        // Past a few, the number of names in use is the likeliest number to be free.
        let numbered = (1..10).chain(self.taken.len().max(10)..).map(|number| format!("{first}{number}"));
        letters.chars().map(String::from).chain(numbered).find(is_free).expect("numbers abound")
    }

    /// The letters for a variable or an abbreviation, the best first.
    fn letters(&self, expr: Expr) -> &str {
        use Node::*;
        let Free(number, domain) = self.store.node(expr) else {
            return if class_of(self.store, expr) == Class::Type { "t" } else { "s" };
        };
        let ty = match self.store.node(domain) {
            _ if number == DIRECTION_NAME => return "d",
            AnyType => return "abc",
            Relation(0) => return "pq",
            Relation(_) => return "rs",
            ValueOf(ty) => ty,
            _ => return "e",
        };
        match self.store.node(ty) {
            IntType => "nmk",
            BoolType => "bc",
            UnitType => "u",
            Arrow(..) | ForallType(_) => "fgh",
            Product(..) | ExistsType(_) => "pq",
            Mu(_) | Sum(..) => match self.dictionary.alias(self.store, ty) {
                Some((name, _)) if name.len() == 1 => "xyz",
                Some((name, _)) if name.starts_with(|c: char| c.is_ascii_lowercase()) => &name[..1],
                _ => "vw",
            },
            _ => "xyz",
        }
    }
}
