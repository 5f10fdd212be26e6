//! Terms. A flag `known` says that the reader will have the whole type of a term before it reads
//! the term, so that annotations may go. Without it, the text alone determines the type.

use super::Printer;
use super::pattern::Pattern;
use crate::lang::{Expr, Node, Op, TypeError};

/// The loosest form that may stand without brackets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Nothing follows that the term could swallow.
    Open,
    /// The same, but a `;` would end the `if` around it.
    Else,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
    Application,
    Atom,
}

/// The symbol of an operator, its level, and the levels of its operands.
fn notation(op: Op) -> (&'static str, [Level; 3]) {
    let sum = [Level::Sum, Level::Sum, Level::Product];
    let product = [Level::Product, Level::Product, Level::Prefix];
    let comparison = [Level::Comparison, Level::Sum, Level::Sum];
    match op {
        Op::Add => (" + ", sum),
        Op::Sub => (" - ", sum),
        Op::Mul => (" * ", product),
        Op::Div => (" / ", product),
        Op::Mod => (" % ", product),
        Op::Eq => (" = ", comparison),
        Op::Ne => (" <> ", comparison),
        Op::Lt => (" < ", comparison),
        Op::Le => (" <= ", comparison),
        Op::Gt => (" > ", comparison),
        Op::Ge => (" >= ", comparison),
    }
}

impl Printer<'_> {
    /// A term that is part of no other term.
    pub(super) fn whole_term(&mut self, term: Expr, level: Level, known: bool) {
        let typing = self.store.type_of(term);
        if let Err(TypeError::Mismatch | TypeError::Escape) = typing {
            return self.unchecked_term(term);
        }
        self.is_explicit = typing.is_err();
        self.abbreviated(term, level, known);
    }

    pub(super) fn unchecked_term(&mut self, term: Expr) {
        self.is_explicit = true;
        self.put("(");
        self.abbreviated(term, Level::Open, false);
        self.put(" : ?)");
    }

    fn abbreviated(&mut self, term: Expr, level: Level, known: bool) {
        let parts = self.shared_parts(term);
        if parts.is_empty() {
            return self.term(term, level, known);
        }
        let outer = std::mem::replace(&mut self.is_shared, true);
        self.bracket_if(level > Level::Else, |this| {
            this.abbreviating(parts, |this| this.term(term, Level::Open, known))
        });
        self.is_shared = outer;
    }

    /// The body of a binder that has just been opened, whose variable then goes out of scope.
    pub(super) fn body(&mut self, variables: &[Expr], term: Expr, level: Level, known: bool) {
        if self.is_shared {
            self.abbreviated(term, level, known)
        } else {
            self.term(term, level, known)
        }
        variables.iter().for_each(|&variable| self.forget(variable));
    }

    /// Whether a term is printed as one name.
    pub(super) fn is_named(&self, term: Expr) -> bool {
        self.local_names.contains_key(&term)
            || self.dictionary.definitions.get(&term).is_some_and(|name| !self.is_hidden(false, name))
    }

    /// The node of a term that is not printed as one name.
    pub(super) fn unnamed(&self, term: Expr) -> Option<Node> {
        (!self.is_named(term)).then(|| self.store.node(term))
    }

    pub(super) fn term(&mut self, term: Expr, level: Level, known: bool) {
        if self.local_names.contains_key(&term) {
            self.put_name(term);
        } else if self.is_named(term) {
            self.put(&self.dictionary.definitions[&term]);
        } else {
            self.unnamed_term(term, level, known && !self.is_explicit);
        }
    }

    pub(super) fn unnamed_term(&mut self, term: Expr, level: Level, known: bool) {
        use Node::*;
        if self.is_full() || self.construction(term, level, known).is_some() {
            return;
        }
        let is_open = level <= Level::Else;
        match self.store.node(term) {
            Free(..) => self.put_name(term),
            Unit => self.put("()"),
            Bool(value) => self.put(if value { "true" } else { "false" }),
            Int(_) | Big(_) => {
                let text = self.store.numeral(term).unwrap_or_default().to_string();
                self.bracket_if(level > Level::Prefix && text.starts_with('-'), |this| this.put(&text));
            }
            Prim(op, left, right) | Calc(op, left, right) => self.operator(term, op, left, right, level),
            Unexpanded(left, right) => self.operator(term, Op::Mul, left, right, level),
            Size(value) => {
                self.put("#");
                self.term(value, Level::Atom, false);
            }
            If(test, yes, no) => self.conditional(test, yes, no, level, known),
            Pair(..) => self.tuple(term, known),
            Fst(pair) => self.prefixed("fst", None, pair, level, false),
            Snd(pair) => self.prefixed("snd", None, pair, level, false),
            Unroll(rolled) => self.prefixed("unroll", None, rolled, level, false),
            Inl(ty, content) => self.prefixed("inl", (!known).then_some(ty), content, level, true),
            Inr(ty, content) => self.prefixed("inr", (!known).then_some(ty), content, level, true),
            Roll(ty, content) => self.prefixed("roll", (!known).then_some(ty), content, level, true),
            Case(subject, left, right) => self.bracket_if(!is_open, |this| this.case(subject, [left, right], known)),
            Lam(..) | TypeLam(_) => self.bracket_if(!is_open, |this| {
                this.put("fun");
                this.parameters(term, Vec::new(), known);
            }),
            Fix(..) if known => self.bracket_if(!is_open, |this| this.fix(term)),
            Fix(domain, result, _) => self.annotated(self.store.add(Arrow(domain, result)), |this| this.fix(term)),
            Diverge(ty) => self.annotated(ty, |this| this.put("diverge")),
            App(function, value) if matches!(self.unnamed(function), Some(Lam(..))) => {
                self.binding(function, value, level, known);
            }
            App(..) | TypeApp(..) => self.bracket_if(level > Level::Application, |this| this.application(term, known)),
            Pack(hidden, content, ty) => self.bracket_if(!is_open, |this| this.pack(hidden, content, ty)),
            Unpack(package, body) => self.bracket_if(!is_open, |this| this.unpack(package, body, known)),
            _ => self.misplaced(term),
        }
    }

    fn annotated(&mut self, ty: Expr, write: impl FnOnce(&mut Self)) {
        self.put("(");
        write(self);
        self.put(" : ");
        self.ty(ty);
        self.put(")");
    }

    fn prefixed(&mut self, keyword: &str, ty: Option<Expr>, operand: Expr, level: Level, known: bool) {
        self.bracket_if(level > Level::Application, |this| {
            this.put(keyword);
            ty.into_iter().for_each(|ty| this.type_argument(ty));
            this.put(" ");
            this.term(operand, Level::Atom, known);
        });
    }

    fn infix(&mut self, symbol: &str, [own, on_left, on_right]: [Level; 3], left: Expr, right: Expr, level: Level) {
        self.bracket_if(level > own, |this| {
            this.term(left, on_left, !matches!(symbol, " = " | " <> "));
            this.put(symbol);
            this.term(right, on_right, true);
        });
    }

    /// `left op right`, with the levels and the symbol of `op`.
    pub(super) fn infix_operator(&mut self, op: Op, left: Expr, right: Expr, level: Level) {
        let (symbol, levels) = notation(op);
        self.infix(symbol, levels, left, right, level);
    }

    fn operator(&mut self, term: Expr, op: Op, left: Expr, right: Expr, level: Level) {
        let store = self.store;
        let is_symbolic = store.node(term).is_symbolic_literal();
        let negated = match (op, store.node(left)) {
            (Op::Sub, Node::Int(0)) => store.numeral(right).is_none(),
            (Op::Mul, Node::Int(-1)) => is_symbolic,
            _ => false,
        };
        if negated {
            self.bracket_if(level > Level::Prefix, |this| {
                this.put("-");
                this.term(right, Level::Application, true);
            });
        } else if op == Op::Add && is_symbolic && self.is_negative(right) {
            self.infix_operator(Op::Sub, left, store.calc(Op::Sub, store.int(0), right), level);
        } else {
            self.infix_operator(op, left, right, level);
        }
    }

    /// Whether a summand of a symbolic literal has a negative coefficient.
    fn is_negative(&self, summand: Expr) -> bool {
        match self.store.node(summand) {
            Node::Calc(Op::Mul, left, right) => self.is_negative(left) || self.is_negative(right),
            _ => self.store.numeral(summand).is_some_and(|value| value < 0.into()),
        }
    }

    fn conditional(&mut self, test: Expr, yes: Expr, no: Expr, level: Level, known: bool) {
        match (self.store.node(yes), self.store.node(no)) {
            (Node::Bool(false), Node::Bool(true)) => self.prefixed("not", None, test, level, true),
            (_, Node::Bool(false)) => self.infix(" && ", [Level::And, Level::Comparison, Level::And], test, yes, level),
            (Node::Bool(true), _) => self.infix(" || ", [Level::Or, Level::And, Level::Or], test, no, level),
            _ => self.bracket_if(level > Level::Else, |this| {
                this.put("if ");
                this.term(test, Level::Or, true);
                this.put(" then ");
                this.term(yes, Level::Or, known);
                this.put(" else ");
                this.term(no, Level::Else, true);
            }),
        }
    }

    fn tuple(&mut self, mut tuple: Expr, known: bool) {
        self.put("(");
        while let Node::Pair(first, rest) = self.store.node(tuple) {
            self.term(first, Level::Open, known);
            self.put(", ");
            tuple = rest;
            if self.is_named(rest) {
                break;
            }
        }
        self.term(tuple, Level::Open, known);
        self.put(")");
    }

    /// The parameters and the body of nested functions, after those for `variables`.
    fn parameters(&mut self, mut function: Expr, mut variables: Vec<Expr>, known: bool) {
        loop {
            function = match self.store.node(function) {
                _ if !variables.is_empty() && self.is_named(function) => break,
                Node::Lam(domain, body) => {
                    let (variable, body) = self.open(Node::ValueOf(domain), body);
                    self.parameter(variable, domain, body, &mut variables)
                }
                Node::TypeLam(body) => {
                    let (variable, body) = self.open(Node::AnyType, body);
                    variables.push(variable);
                    self.type_argument(variable);
                    body
                }
                _ => break,
            };
        }
        self.put(" -> ");
        self.body(&variables, function, Level::Open, known);
    }

    /// Writes ` (pattern : τ)`, and gives what is left of the body.
    fn parameter(&mut self, variable: Expr, domain: Expr, body: Expr, variables: &mut Vec<Expr>) -> Expr {
        let (pattern, body) = self.pattern_for(variable, body);
        variables.push(variable);
        self.put(" ");
        self.annotated(domain, |this| this.pattern(&pattern, variables));
        body
    }

    fn fix(&mut self, term: Expr) {
        let Node::Fix(domain, result, body) = self.store.node(term) else { return };
        let itself = self.fresh(Node::ValueOf(self.store.add(Node::Arrow(domain, result))));
        let variable = self.fresh(Node::ValueOf(domain));
        let mut variables = vec![itself];
        self.put("fix ");
        self.put_name(itself);
        let body = self.parameter(variable, domain, self.store.instantiate(body, &[itself, variable]), &mut variables);
        self.parameters(body, variables, true);
    }

    /// `App(Lam(τ, body), value)`, as `let`, as `;`, or as a comparison of booleans.
    fn binding(&mut self, function: Expr, value: Expr, level: Level, known: bool) {
        let Node::Lam(domain, body) = self.store.node(function) else { return };
        if !self.is_explicit {
            if let Some((op, right)) = self.boolean_comparison(domain, body) {
                return self.infix_operator(op, value, right, level);
            }
            if let Some((pattern, whole, body)) = self.destructuring(self.store.add(Node::App(function, value))) {
                return self.bracket_if(level > Level::Else, |this| this.let_in(&pattern, None, whole, body, known));
            }
            if let Some(rest) = self.store.unshift(body, 1) {
                return self.bracket_if(level > Level::Open, |this| {
                    this.term(value, Level::Or, false);
                    this.put("; ");
                    this.term(rest, Level::Open, known);
                });
            }
        }
        let (variable, body) = self.open(Node::ValueOf(domain), body);
        // A pattern takes a variable apart where it stands, with no `let` of its own.
        let (pattern, body) = match self.store.node(value) {
            Node::Free(..) => (Pattern::Variable(variable), body),
            _ => self.pattern_for(variable, body),
        };
        let annotation = self.is_explicit.then_some(domain);
        self.bracket_if(level > Level::Else, |this| this.let_in(&pattern, annotation, value, body, known));
    }

    fn let_in(&mut self, pattern: &Pattern, annotation: Option<Expr>, value: Expr, body: Expr, known: bool) {
        let mut variables = Vec::new();
        self.put("let ");
        self.pattern(pattern, &mut variables);
        if let Some(ty) = annotation {
            self.put(" : ");
            self.ty(ty);
        }
        self.put(" = ");
        self.term(value, Level::Open, false);
        self.put(" in ");
        self.body(&variables, body, Level::Open, known);
    }

    /// The operator and the right operand, if `λx:domain. body` finishes an `=` or `<>` on booleans.
    fn boolean_comparison(&self, domain: Expr, body: Expr) -> Option<(Op, Expr)> {
        let store = self.store;
        let (Node::BoolType, Node::If(right, yes, no)) = (store.node(domain), store.node(body)) else { return None };
        let same = store.add(Node::Bound(0));
        let opposite = store.add(Node::If(same, store.boolean(false), store.boolean(true)));
        let op =
            [(Op::Eq, same, opposite), (Op::Ne, opposite, same)].into_iter().find(|it| (it.1, it.2) == (yes, no))?.0;
        Some((op, store.unshift(right, 1)?))
    }

    fn pack(&mut self, hidden: Expr, content: Expr, ty: Expr) {
        self.put("pack ");
        self.ty(hidden);
        self.put(", ");
        self.term(content, Level::Or, true);
        self.put(" as ");
        self.ty(ty);
    }

    fn unpack(&mut self, package: Expr, body: Expr, known: bool) {
        let hidden = self.fresh(Node::AnyType);
        let content = self.fresh(match self.store.type_of(package).map(|ty| self.store.node(ty)) {
            Ok(Node::ExistsType(inside)) => Node::ValueOf(self.store.instantiate(inside, &[hidden])),
            _ => Node::AnyTerm,
        });
        let (pattern, body) = self.pattern_for(content, self.store.instantiate(body, &[hidden, content]));
        let mut variables = vec![hidden];
        self.put("unpack ");
        self.term(package, Level::Or, false);
        self.put(" as ");
        self.put_name(hidden);
        self.put(", ");
        self.pattern(&pattern, &mut variables);
        self.put(" in ");
        self.body(&variables, body, Level::Open, known);
    }
}
