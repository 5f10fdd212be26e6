//! Formulas as the paper writes them, with names for a proof's variables and relations.

use super::codata::Codata;
use crate::lang::{Expr, Map, Node, Set, Store};
use crate::syntax::{Names, Printer};

/// A longer formula is cut off.
const MAX_CHARACTERS: usize = 700;
/// How many times a variable may be replaced by what it stands for, within one formula.
const MAX_EXPANSIONS: usize = 32;
/// The variables that stand for relations are numbered from here, far from those of any proof.
const FIRST_RELATION: u32 = 1 << 31;
/// The printer takes no name with a capital, so `R` goes through it behind this.
const RELATION_PREFIX: &str = "rho''";

enum Undo {
    Name(Expr, Option<String>),
    Meaning(Expr),
    Relation(Expr),
}

/// A relation that has just got its name.
pub struct NewRelation {
    pub name: String,
    pub types: [String; 2],
    pub definition: String,
}

/// A variable is named when it is first shown, and its name is free again at the end of its branch.
pub struct Notation<'a> {
    store: &'a Store,
    printer: Printer<'a>,
    codata: Codata,
    definitions: Set<&'a str>,
    names: Map<Expr, String>,
    /// What a variable with no name stands for: a call that gave it, or the form that it turned out to have.
    meanings: Map<Expr, Expr>,
    /// The variable that another is a part of.
    wholes: Map<Expr, Expr>,
    /// The `1` or `2` of a variable that is one of a related pair.
    sides: Map<Expr, char>,
    /// The variable for each relation that has a name.
    relations: Map<Expr, Expr>,
    /// The directions that go without saying.
    directions: Set<Expr>,
    undo: Vec<Undo>,
    pub new_relations: Vec<NewRelation>,
    /// How many bytes the printer has written.
    pub printed: usize,
}

impl<'a> Notation<'a> {
    pub fn new(store: &'a Store, names: &'a Names) -> Self {
        Notation {
            store,
            printer: Printer::new(store, names),
            codata: Codata::of(store, names),
            definitions: names.definitions().map(|(name, ..)| name).collect(),
            names: Map::default(),
            meanings: Map::default(),
            wholes: Map::default(),
            sides: Map::default(),
            relations: Map::default(),
            directions: Set::default(),
            undo: Vec::new(),
            new_relations: Vec::new(),
            printed: 0,
        }
    }

    pub fn mark(&self) -> usize {
        self.undo.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for undo in self.undo.split_off(mark).into_iter().rev() {
            match undo {
                Undo::Name(variable, name) => {
                    self.printer.name(variable, name.as_deref().unwrap_or_default());
                    self.names.remove(&variable);
                    self.names.extend(name.map(|name| (variable, name)));
                }
                Undo::Meaning(variable) => drop(self.meanings.remove(&variable)),
                Undo::Relation(relation) => drop(self.relations.remove(&relation)),
            }
        }
    }

    pub fn is_named(&self, variable: Expr) -> bool {
        self.names.contains_key(&variable)
    }

    /// The printer adds primes to a name that is taken, and invents one for "".
    pub fn name(&mut self, variable: Expr, name: &str) {
        self.printer.name(variable, name);
        let old = self.names.insert(variable, self.printer.show(variable));
        self.undo.push(Undo::Name(variable, old));
    }

    /// Hands the name of `old`, if it has one, to `new`.
    pub fn pass_name(&mut self, old: Expr, new: Expr) {
        if let Some(name) = self.names.remove(&old) {
            self.printer.name(old, "");
            self.undo.push(Undo::Name(old, Some(name.clone())));
            self.name(new, &name);
            self.sides.remove(&new);
            self.sides.extend(self.sides.get(&old).map(|&side| (new, side)));
        }
    }

    /// Shows `meaning` for a variable, unless that has a name or a meaning already.
    pub fn define(&mut self, variable: Expr, meaning: Expr) {
        if !self.is_named(variable) && !self.meanings.contains_key(&variable) {
            self.meanings.insert(variable, meaning);
            self.undo.push(Undo::Meaning(variable));
        }
    }

    pub fn has_meaning(&self, variable: Expr) -> bool {
        self.meanings.contains_key(&variable)
    }

    /// The variable that the reader knows and that this one is a part of, or else this one.
    pub fn whole_of(&self, variable: Expr) -> Expr {
        self.wholes.get(&variable).copied().filter(|_| !self.is_named(variable)).unwrap_or(variable)
    }

    /// The name of the relation in `(a, b) ∈ R`.
    pub fn relation_name(&self, mut membership: Expr) -> Option<&str> {
        while let Node::Member(relation, _) = self.store.node(membership) {
            membership = relation;
        }
        self.names.get(self.relations.get(&membership)?)?.strip_prefix(RELATION_PREFIX)
    }

    pub fn note_parts(&mut self, variable: Expr, parts: &[Expr]) {
        let whole = self.whole_of(variable);
        self.wholes.extend(parts.iter().map(|&part| (part, whole)));
    }

    pub fn hide_direction(&mut self, direction: Expr) {
        self.directions.insert(direction);
    }

    /// `(x : τ)`, or `[a]` for a type.
    pub fn binder(&mut self, variables: &[Expr]) -> String {
        let names: Vec<String> = variables.iter().map(|&variable| self.show(variable)).collect();
        let Some(domain) = self.store.domain_of(variables[0]) else { return names.join(" ") };
        clipped(match self.store.node(domain) {
            Node::AnyType => format!("[{}]", names.join("] [")),
            Node::AnyTerm => names.join(" "),
            Node::TermOf(ty) => format!("({} :: {})", names.join(" "), self.show(ty)),
            _ => format!("({} : {})", names.join(" "), self.show(domain)),
        })
    }

    /// `∀x y. body`, in the names that the variables have here.
    pub fn quantified(&mut self, variables: &[Expr], body: Expr) -> String {
        let body = self.show(body);
        let names: Vec<String> = variables.iter().take(MAX_CHARACTERS).map(|&variable| self.show(variable)).collect();
        if names.is_empty() { body } else { clipped(format!("∀{}. {body}", names.join(" "))) }
    }

    pub fn show(&mut self, expr: Expr) -> String {
        let expr = self.abbreviated(expr);
        let expr = self.expanded(expr);
        self.name_pairs(expr);
        let mut relations = Vec::new();
        for variable in self.store.free_variables(expr) {
            if !self.is_named(variable) {
                self.invent(variable);
            }
            if self.store.domain_of(variable).is_some_and(|it| matches!(self.store.node(it), Node::Relation(_))) {
                relations.push(self.names[&variable].clone());
            }
        }
        let text = self.printer.show(expr);
        self.printed += text.len();
        let text = with_memberships(&with_relations_in_types(&text), &relations);
        clipped(with_symbols(&text).replace(RELATION_PREFIX, ""))
    }

    fn refolded(&mut self, expr: Expr) -> Expr {
        self.printer.refold(self.codata.refold(self.store, expr))
    }

    /// With the user's definitions refolded, and meanings in the place of variables.
    fn expanded(&mut self, expr: Expr) -> Expr {
        let (store, mut expr) = (self.store, self.refolded(expr));
        for _ in 0..MAX_EXPANSIONS {
            let (mut variables, mut meanings) = (Vec::new(), Vec::new());
            for variable in store.free_variables(expr) {
                let Some(&meaning) = self.meanings.get(&variable).filter(|_| !self.is_named(variable)) else {
                    continue;
                };
                // Only a value has a size.
                let size = store.size(variable);
                if store.is_value(meaning) || store.numeral(size).is_some() || !store.contains(expr, size) {
                    variables.push(variable);
                    meanings.push(self.refolded(meaning));
                }
            }
            if variables.is_empty() {
                break;
            }
            expr = store.substitute(expr, &variables, &meanings);
        }
        expr
    }

    /// Without directions and step bounds, and with a variable for each relation of ρ.
    fn abbreviated(&mut self, expr: Expr) -> Expr {
        let (store, mut entries) = (self.store, Vec::new());
        store.walk(expr, |part| {
            if let Node::Related(left, right, relation) = store.node(part) {
                entries.push(([left, right], relation));
                return false;
            }
            !store.is_first_order(part)
        });
        entries.into_iter().for_each(|(types, relation)| self.name_relation(types, relation));
        self.tidied(expr, &mut Map::default())
    }

    fn tidied(&self, expr: Expr, memo: &mut Map<Expr, Expr>) -> Expr {
        let store = self.store;
        if let Some(&known) = self.relations.get(&expr).or(memo.get(&expr)) {
            return known;
        }
        let node = match unaliased(store, expr).unwrap_or(store.node(expr)) {
            Node::Free(..) => return expr,
            _ if store.is_value(expr) => return expr,
            Node::Evals(term, value, _) => return store.evals(term, value),
            node @ (Node::V(direction, ..) | Node::E(direction, ..) | Node::Yields(_, direction, ..))
                if self.directions.contains(&direction) =>
            {
                node.with_child(0, store.boolean(true))
            }
            node => node,
        };
        let tidied = store.add(node.map(|child, _| self.tidied(child, memo)));
        memo.insert(expr, tidied);
        tidied
    }

    fn name_relation(&mut self, types: [Expr; 2], relation: Expr) {
        let store = self.store;
        let is_open = types.iter().chain([&relation]).any(|&part| store.loose(part) > 0);
        if is_open || self.relations.contains_key(&relation) || store.name_of(relation).is_some() {
            return;
        }
        let (definition, types) = (self.show(relation), types.map(|ty| self.show(ty)));
        let count = self.relations.len();
        let name = if count == 0 { "R".into() } else { format!("R{}", count + 1) };
        let variable = store.add(Node::Free(FIRST_RELATION + count as u32, store.add(Node::Relation(2))));
        self.name(variable, &format!("{RELATION_PREFIX}{name}"));
        self.relations.insert(relation, variable);
        self.undo.push(Undo::Relation(relation));
        self.new_relations.push(NewRelation { name, types, definition });
    }

    /// Two new variables that V relates become `x1` and `x2`.
    fn name_pairs(&mut self, expr: Expr) {
        let (store, mut pairs) = (self.store, Vec::new());
        store.walk(expr, |part| {
            if let Node::V(_, _, left, right) = store.node(part) {
                pairs.push([left, right]);
            }
            !store.is_first_order(part)
        });
        for pair in pairs {
            if pair[0] != pair[1] && pair.iter().all(|&it| store.name_of(it).is_some() && !self.is_named(it)) {
                let Some(letter) = self.free_letter(&pair, &['1', '2']) else { return };
                for (variable, side) in pair.into_iter().zip(['1', '2']) {
                    self.name(variable, &format!("{letter}{side}"));
                    self.sides.insert(variable, side);
                }
            }
        }
    }

    /// A letter that suggests the type of each variable.
    fn free_letter(&self, variables: &[Expr], sides: &[char]) -> Option<char> {
        const ANY: &str = "xyzuvwst";
        let letters_of = |&variable: &Expr| match self.store.type_of(variable).map(|ty| self.store.node(ty)) {
            Ok(Node::Arrow(..) | Node::ForallType(_)) => "fghkpq",
            Ok(Node::IntType) => "nmijk",
            Ok(Node::BoolType) => "bcde",
            _ => ANY,
        };
        let letters = variables.iter().map(letters_of).reduce(|one, other| if one == other { one } else { ANY })?;
        let is_free = |name: String| !self.definitions.contains(&*name) && !self.names.values().any(|it| *it == name);
        letters.chars().find(|letter| sides.iter().all(|side| is_free(format!("{letter}{side}"))))
    }

    /// A part of `x1` is `y1`, and the tail of `l` is `l'`.
    fn invent(&mut self, variable: Expr) {
        let store = self.store;
        let whole = self.wholes.get(&variable).copied().filter(|&whole| self.is_named(whole));
        let side = whole.and_then(|whole| self.sides.get(&whole).copied());
        self.sides.remove(&variable);
        let name = match (whole, side) {
            (_, Some(side)) if store.type_of(variable).is_ok() => {
                self.sides.insert(variable, side);
                self.free_letter(&[variable], &[side]).map(|letter| format!("{letter}{side}"))
            }
            (Some(whole), _) if store.domain_of(whole) == store.domain_of(variable) => {
                Some(self.names[&whole].trim_end_matches('\'').to_owned() + "'")
            }
            _ => self.directions.contains(&variable).then(|| "direction".into()),
        };
        self.name(variable, &name.unwrap_or_default());
    }
}

pub fn clipped(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(MAX_CHARACTERS) {
        text.replace_range(end.., "…");
    }
    text
}

/// `(a, b) ∈ V⟦τ⟧` for `(a, b) ∈ { x y | (x, y) ∈ V⟦τ⟧ }`, which is what naming a V or an E leaves behind.
pub fn unaliased(store: &Store, membership: Expr) -> Option<Node> {
    let Node::Member(rest, right) = store.node(membership) else { return None };
    let Node::Member(relation, left) = store.node(rest) else { return None };
    let body_of = |relation| match store.node(relation) {
        Node::Abstract(domain, body) if store.node(domain) == Node::AnyTerm => Some(body),
        _ => None,
    };
    let body = store.node(body_of(body_of(relation)?)?);
    let (Node::V(direction, ty, first, second) | Node::E(direction, ty, first, second)) = body else { return None };
    let is_alias = [first, second].map(|place| store.node(place)) == [Node::Bound(1), Node::Bound(0)]
        && [direction, ty].iter().all(|&part| store.loose(part) == 0);
    is_alias.then(|| body.with_child(2, left).with_child(3, right))
}

/// The printer's `in` becomes `∈` before these names. Elsewhere it may belong to a `let`.
fn with_memberships(text: &str, relations: &[String]) -> String {
    let mut pieces = text.split(") in ");
    let start = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(start, |out, piece| {
        let word = piece.split(|character| !is_in_word(character)).next().unwrap_or_default();
        out + if relations.iter().any(|name| name == word) { ") ∈ " } else { ") in " } + piece
    })
}

/// `[[list a with a := (τ1, τ2, r)]]` becomes `[[list r]]`.
fn with_relations_in_types(text: &str) -> String {
    let rewritten = |piece: &str| {
        let (inside, rest) = piece.split_once("]]")?;
        let (ty, entries) = inside.split_once(" with ")?;
        let mut relations = Map::default();
        for entry in entries.strip_suffix(')')?.split("), ") {
            let (variable, relation) = (entry.split_once(" := ")?.0, entry.rsplit_once(", ")?.1);
            relation.chars().all(is_in_word).then_some(())?;
            relations.insert(variable, relation);
        }
        Some(format!("{}]]{rest}", map_words(ty, |word| relations.get(word).copied())))
    };
    text.split("[[").map(|piece| rewritten(piece).unwrap_or_else(|| piece.into())).collect::<Vec<_>>().join("[[")
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || "_'".contains(character)
}

fn map_words<'a>(text: &str, replacement: impl Fn(&str) -> Option<&'a str>) -> String {
    let mut result = String::new();
    for piece in text.split_inclusive(|character| !is_in_word(character)) {
        let word = piece.trim_end_matches(|character| !is_in_word(character));
        result += replacement(word).unwrap_or(word);
        result += &piece[word.len()..];
    }
    result
}

fn with_symbols(text: &str) -> String {
    const SYMBOLS: [(&str, &str); 17] = [
        (") in V[[", ") ∈ V⟦"),
        (") in E[[", ") ∈ E⟦"),
        (") in (mu ", ") ∈ (mu "),
        (") in {", ") ∈ {"),
        ("]]", "⟧"),
        ("∀ ", "∀"),
        ("∃ ", "∃"),
        ("|>", "▷"),
        (" ~>> ", " ⇓ "),
        (" ~>", " ↝"),
        (" <~", " ≼"),
        (" ~ ", " ≈ "),
        (" => ", " ⇒ "),
        (" == ", " = "),
        (" /\\ ", " ∧ "),
        (" \\/ ", " ∨ "),
        (" -> ", " → "),
    ];
    let text = map_words(text, |word| match word {
        "forall" => Some("∀"),
        "exists" => Some("∃"),
        _ => None,
    });
    SYMBOLS.iter().fold(text, |text, (ascii, symbol)| text.replace(ascii, symbol))
}
