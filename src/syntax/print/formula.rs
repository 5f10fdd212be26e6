//! Formulas and relations.

use std::iter::repeat;

use super::{Printer, term};
use crate::lang::{Expr, Node, Op, Side, Store, Unrolls};
use crate::logic::{Sort, project, sort_of};

/// The loosest form that may stand without brackets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Open,
    Implies,
    Or,
    And,
    Atom,
    /// Under `!` or `|>`, where an atom with a symbol in it would be misread by people.
    Prefix,
    /// A relation that is given terms.
    Head,
}

/// The level of a term beside a symbol of the logic.
const OPERAND: term::Level = term::Level::Or;

fn negation(op: Op) -> Op {
    match op {
        Op::Eq => Op::Ne,
        Op::Ne => Op::Eq,
        Op::Lt => Op::Ge,
        Op::Le => Op::Gt,
        Op::Gt => Op::Le,
        _ => Op::Lt,
    }
}

/// The type of each place of a relation, as far as it is written out.
fn place_types(store: &Store, relation: Expr) -> std::vec::IntoIter<Option<Expr>> {
    let (mut inside, mut types, mut filled) = (relation, Vec::new(), 0);
    loop {
        inside = match store.node(inside) {
            Node::Recursive(_, body) => body,
            Node::Member(relation, _) => {
                filled += 1;
                relation
            }
            Node::Abstract(_, body) if filled > 0 => {
                filled -= 1;
                body
            }
            Node::Abstract(domain, body) => {
                types.push(store.node(domain).children().first().map(|&(ty, _)| ty));
                body
            }
            _ => return types.into_iter(),
        }
    }
}

impl Printer<'_> {
    pub(super) fn relation(&mut self, relation: Expr, level: Level) {
        use Node::*;
        if self.is_full() {
            return;
        }
        let store = self.store;
        match store.node(relation) {
            Free(..) => self.put_name(relation),
            True => self.put("true"),
            False => self.put("false"),
            Implies(formula, rest) if store.node(rest) == False => self.prefixed_formula("!", formula, level),
            Later(formula) => self.prefixed_formula("|>", formula, level),
            Implies(left, right) => self.junction(" => ", [Level::Implies, Level::Or], left, right, level),
            Or(left, right) => self.junction(" \\/ ", [Level::Or, Level::And], left, right, level),
            And(left, right) if store.as_equivalence(relation).is_none() => {
                self.junction(" /\\ ", [Level::And, Level::Atom], left, right, level);
            }
            Forall(..) | Exists(..) if self.total_function(relation).is_none() => {
                self.bracket_if(level > Level::Open, |this| {
                    this.put(if let Forall(..) = store.node(relation) { "forall" } else { "exists" });
                    this.binding_form(relation, ". ", |this, body| this.relation(body, Level::Open));
                });
            }
            Abstract(..) => {
                self.put("{");
                self.binding_form(relation, " | ", |this, body| this.relation(body, Level::Open));
                self.put(" }");
            }
            Recursive(arity, body) => self.bracket_if(level > Level::Open, |this| this.recursive(arity, body)),
            _ => self.bracket_if(level > Level::Atom, |this| this.atom(relation)),
        }
    }

    fn prefixed_formula(&mut self, symbol: &str, formula: Expr, level: Level) {
        self.bracket_if(level > Level::Prefix, |this| {
            this.put(symbol);
            this.relation(formula, Level::Prefix);
        });
    }

    fn junction(&mut self, symbol: &str, [own, on_left]: [Level; 2], left: Expr, right: Expr, level: Level) {
        self.bracket_if(level > own, |this| {
            this.relation(left, on_left);
            this.put(symbol);
            this.relation(right, if level == Level::Open && own == Level::Implies { Level::Open } else { own });
        });
    }

    /// The binders of a run of quantifiers, or of abstractions, then `separator` and the body.
    pub(super) fn binding_form(&mut self, mut expr: Expr, separator: &str, write_body: impl FnOnce(&mut Self, Expr)) {
        let store = self.store;
        let (shape, mut variables) = (store.node(expr).shape(), Vec::new());
        while let node @ (Node::Forall(domain, body) | Node::Exists(domain, body) | Node::Abstract(domain, body)) =
            store.node(expr)
            && node.shape() == shape
        {
            let variable;
            (variable, expr) = self.open(store.node(domain), body);
            variables.push(variable);
        }
        self.binders(&variables);
        self.put(separator);
        write_body(self, expr);
        variables.into_iter().for_each(|variable| self.forget(variable));
    }

    /// A space and a binder for each run of variables of one domain.
    pub(super) fn binders(&mut self, variables: &[Expr]) {
        let store = self.store;
        for run in variables.chunk_by(|&a, &b| store.domain_of(a) == store.domain_of(b)) {
            let Some(domain) = store.domain_of(run[0]) else { continue };
            if store.node(domain) == Node::AnyType {
                run.iter().for_each(|&variable| self.type_argument(variable));
                continue;
            }
            self.put(" ");
            self.bracket_if(store.node(domain) != Node::AnyTerm, |this| {
                this.separated(" ", run.iter().copied(), Self::put_name);
                if let Node::TermOf(ty) = store.node(domain) {
                    this.put(" :: ");
                    this.whole_type(ty);
                } else if store.node(domain) != Node::AnyTerm {
                    this.put(" : ");
                    this.domain(domain);
                }
            });
        }
    }

    fn recursive(&mut self, arity: u32, body: Expr) {
        let (variable, body) = self.open(Node::Relation(arity), body);
        let (mut inside, mut places) = (body, 0);
        while let Node::Abstract(_, inner) = self.store.node(inside) {
            (inside, places) = (inner, places + 1);
        }
        self.put("mu");
        if places == arity && !matches!(self.store.node(inside), Node::Member(..)) {
            self.put(" ");
            self.put_name(variable);
        } else {
            self.binders(&[variable]);
        }
        self.put(". ");
        self.relation(body, Level::Open);
        self.forget(variable);
    }

    /// The `f` of a formula that says `total f`.
    pub(super) fn total_function(&self, formula: Expr) -> Option<Expr> {
        use Node::*;
        let store = self.store;
        let Forall(domain, body) = store.node(formula) else { return None };
        let (ValueOf(ty), Halts(call)) = (store.node(domain), store.node(body)) else { return None };
        let App(function, argument) = store.node(call) else { return None };
        let takes_it = matches!(store.node(store.type_of(function).ok()?), Arrow(wanted, _) if wanted == ty);
        (takes_it && store.node(argument) == Bound(0)).then_some(function)
    }

    pub(super) fn atom(&mut self, atom: Expr) {
        use Node::*;
        let store = self.store;
        if let Some((left, right)) = store.as_equivalence(atom) {
            return self.comparison(left, " ~ ", right);
        }
        match store.node(atom) {
            Ciu(left, right) => self.comparison(left, " <~ ", right),
            Equal(left, right) => match (store.node(left), store.node(right)) {
                (Calc(op, a, b), Bool(holds)) if op.is_comparison() => {
                    self.is_explicit = false;
                    self.infix_operator(if holds { op } else { negation(op) }, a, b, OPERAND);
                }
                _ => self.between(left, term::Level::Sum, right, |this| this.put(" == ")),
            },
            Reduces(Unrolls::Any, left, right) => self.between(left, OPERAND, right, |this| this.put(" ~>* ")),
            Reduces(Unrolls::Zero, left, right) => self.between(left, OPERAND, right, |this| this.put(" ~>0 ")),
            Reduces(Unrolls::One, left, right) => self.between(left, OPERAND, right, |this| this.put(" ~>1 ")),
            Evals(term, value, bound) => self.evaluation(atom, term, value, bound),
            Yields(side, direction, term, value) => self.between(value, OPERAND, term, |this| {
                this.put(side.pick(" <~{1}", " <~{2}"));
                this.direction(direction);
                this.put(" ");
            }),
            IsValue(term) => self.keyword("Val ", term),
            Halts(term) => self.keyword("terminates ", term),
            HasType(term, ty) => {
                self.term_like(term, OPERAND, Some(ty));
                self.put(" : ");
                self.whole_type(ty);
            }
            ContextType(hole, context, whole) => self.context_type(hole, context, whole),
            Member(..) => self.membership(atom),
            V(direction, ty, left, right) => self.logical("V", direction, ty, [left, right]),
            E(direction, ty, left, right) => self.logical("E", direction, ty, [left, right]),
            _ => match self.total_function(atom) {
                Some(function) => self.keyword("total ", function),
                None => self.misplaced(atom),
            },
        }
    }

    fn keyword(&mut self, keyword: &str, term: Expr) {
        self.put(keyword);
        self.whole_term(term, term::Level::Atom, false);
    }

    pub(super) fn have_one_type(&self, left: Expr, right: Expr) -> bool {
        self.store.type_of(left).is_ok_and(|ty| self.store.type_of(right) == Ok(ty))
    }

    fn between(&mut self, left: Expr, level: term::Level, right: Expr, write_symbol: impl FnOnce(&mut Self)) {
        self.whole_term(left, level, false);
        write_symbol(self);
        self.term_like(right, level, self.store.type_of(left).ok());
    }

    /// A term that the reader will first try at the type `likely`.
    fn term_like(&mut self, term: Expr, level: term::Level, likely: Option<Expr>) {
        let store = self.store;
        let Some((found, likely)) = store.type_of(term).ok().zip(likely) else {
            return self.whole_term(term, level, false);
        };
        // At another type, the reader might instantiate a part of it.
        let mut is_polymorphic = false;
        store.walk(found, |part| {
            is_polymorphic |= matches!(store.node(part), Node::ForallType(_));
            found != likely
        });
        if found != likely && is_polymorphic {
            self.unchecked_term(term)
        } else {
            self.whole_term(term, level, found == likely)
        }
    }

    /// The reader insists that the sides of `~` and `<~` have one type, unless it is told not to.
    fn comparison(&mut self, left: Expr, symbol: &str, right: Expr) {
        if self.store.type_of(left).is_ok() && self.store.type_of(right).is_ok() && !self.have_one_type(left, right) {
            self.whole_term(left, OPERAND, false);
            self.put(symbol);
            self.unchecked_term(right);
        } else {
            self.between(left, OPERAND, right, |this| this.put(symbol));
        }
    }

    /// The `e` of `e ⇓ true`, if it is a boolean program.
    pub(super) fn boolean_program(&self, formula: Expr) -> Option<Expr> {
        let store = self.store;
        let Node::Evals(term, ..) = store.node(formula) else { return None };
        let is_boolean = store.type_of(term).is_ok_and(|ty| store.node(ty) == Node::BoolType);
        (is_boolean && formula == store.evals(term, store.boolean(true))).then_some(term)
    }

    fn evaluation(&mut self, atom: Expr, term: Expr, value: Expr, bound: Expr) {
        // On their own, `true` and `(diverge : bool)` are other formulas.
        if self.boolean_program(atom).is_some() && !matches!(self.store.node(term), Node::Bool(_) | Node::Diverge(_)) {
            return self.whole_term(term, OPERAND, true);
        }
        self.between(term, OPERAND, value, |this| {
            this.put(" ~>>");
            if this.store.node(bound) != Node::Unit {
                this.put("{");
                this.whole_term(bound, term::Level::Open, true);
                this.put("}");
            }
            this.put(" ");
        });
    }

    fn direction(&mut self, direction: Expr) {
        if direction != self.default_direction {
            self.put("@");
            self.whole_term(direction, term::Level::Atom, true);
        }
    }

    fn context_type(&mut self, hole: Expr, context: Expr, whole: Expr) {
        let (variable, context) = self.open(Node::TermOf(hole), context);
        self.put("(");
        self.put_name(variable);
        self.put(". ");
        self.term_like(context, term::Level::Open, Some(whole));
        self.forget(variable);
        self.put(") : ");
        self.whole_type(hole);
        self.put(" ~> ");
        self.whole_type(whole);
    }

    fn members(&mut self, terms: impl IntoIterator<Item = (Expr, Option<Expr>)>) {
        self.put("(");
        self.separated(", ", terms, |this, (term, ty)| this.term_like(term, term::Level::Open, ty));
        self.put(") in ");
    }

    fn membership(&mut self, membership: Expr) {
        let (mut relation, mut terms) = (membership, Vec::new());
        while let Node::Member(inner, term) = self.store.node(relation) {
            terms.push(term);
            relation = inner;
        }
        let terms: Vec<_> =
            terms.into_iter().rev().zip(place_types(self.store, relation).chain(repeat(None))).collect();
        if terms.len() > 1 && sort_of(self.store, membership) == Ok(Sort::FORMULA) {
            self.members(terms);
            self.relation(relation, Level::Head);
        } else {
            self.relation(relation, Level::Head);
            for (term, ty) in terms {
                self.put(" ");
                self.term_like(term, term::Level::Atom, ty);
            }
        }
    }

    fn logical(&mut self, letter: &str, direction: Expr, ty: Expr, terms: [Expr; 2]) {
        let store = self.store;
        self.members(terms.into_iter().zip(Side::BOTH.map(|side| Some(project(store, side, ty)))));
        self.put(letter);
        self.put("[[");
        self.whole_type(ty);
        self.put("]]");
        self.direction(direction);
    }
}
