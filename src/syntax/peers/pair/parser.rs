//! From the words of the `|||` format to its tree.

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Token, state_message};
use super::tree::{Form, Infix, Pair, Prefix, Term, Variable, VariableId};
use super::types::{Shape, Type, Types};
use crate::syntax::peers::{Result, check_depth, refuse};

/// The widest tuple that `t[i/n]` may name.
const MAX_WIDTH: usize = 256;

pub fn parse<'a>(tokens: Vec<Token<'a>>, types: &mut Types) -> Result<Pair<'a>> {
    let mut parser = Parser { tokens, next: 0, depth: 0, types, variables: Vec::new(), scope: FxHashMap::default() };
    let left = parser.sequence()?;
    let separator = parser.peek().span.clone();
    let shared_type = if parser.eat("|||_") {
        parser.arrow_type()?
    } else {
        parser.expect("|||")?;
        parser.types.unknown()
    };
    let right = parser.sequence()?;
    if parser.peek().kind != Kind::End {
        return parser.unexpected("the end of the file");
    }
    Ok(Pair { left, right, shared_type, separator, variables: parser.variables })
}

struct Parser<'a, 't> {
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: usize,
    types: &'t mut Types,
    variables: Vec<Variable<'a>>,
    /// The binders of each name, innermost last.
    scope: FxHashMap<&'a str, Vec<VariableId>>,
}

/// An operator, its precedence, and the least precedence in its right operand.
fn infix(sign: &str) -> Option<(Infix, u8, u8)> {
    Some(match sign {
        "::" => (Infix::Cons, 1, 1),
        "||" => (Infix::Or, 2, 2),
        "&&" => (Infix::And, 3, 3),
        "=" | "==" => (Infix::Equal, 4, 5),
        "<>" | "!=" => (Infix::Differ, 4, 5),
        "<" => (Infix::Order("<"), 4, 5),
        "<=" => (Infix::Order("<="), 4, 5),
        ">" => (Infix::Order(">"), 4, 5),
        ">=" => (Infix::Order(">="), 4, 5),
        "==>" | "=>" => (Infix::Implies, 5, 6),
        "+" => (Infix::Arithmetic("+"), 6, 7),
        "-" => (Infix::Arithmetic("-"), 6, 7),
        "*" => (Infix::Arithmetic("*"), 7, 8),
        "/" => (Infix::Arithmetic("/"), 7, 8),
        "mod" => (Infix::Arithmetic("%"), 7, 8),
        _ => return None,
    })
}

/// Above every binary operator.
const PREFIX: u8 = 8;

impl<'a> Parser<'a, '_> {
    fn ahead(&self, distance: usize) -> &Token<'a> {
        &self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> &Token<'a> {
        self.ahead(0)
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek().clone();
        self.next += 1;
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { self.unexpected(&format!("`{text}`")) }
    }

    fn unexpected<T>(&self, wanted: &str) -> Result<T> {
        let Token { text, span, .. } = self.peek();
        match *text {
            ":=" => refuse(span, state_message(text)),
            "" => refuse(span, format!("expected {wanted}, but the file ends")),
            _ => refuse(span, format!("expected {wanted}, but found `{text}`")),
        }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        check_depth(self.depth, &self.peek().span)?;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// A term that reaches from the byte `start` to the last token read.
    fn term(&mut self, start: usize, form: Form<'a>, parts: Vec<Term<'a>>) -> Result<Term<'a>> {
        let span = start..self.tokens[self.next - 1].span.end;
        let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        check_depth(depth, &span)?;
        Ok(Term { form, parts, of_type: self.types.unknown(), span, depth })
    }

    fn scoped<T>(&mut self, bound: &[VariableId], parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        for &variable in bound {
            self.scope.entry(self.variables[variable].name).or_default().push(variable);
        }
        let result = parse(self);
        for &variable in bound {
            self.scope.entry(self.variables[variable].name).or_default().pop();
        }
        result
    }

    fn starts_atom(&self) -> bool {
        matches!(self.peek().kind, Kind::Name | Kind::Number)
            || matches!(self.peek().text, "(" | "[" | "begin" | "true" | "false" | "_bot_")
    }

    fn starts_term(&self) -> bool {
        let keywords = ["fun", "let", "if", "match", "-", "not", "fst", "snd", "_print_", "_sync_"];
        self.starts_atom() || keywords.contains(&self.peek().text)
    }

    fn sequence(&mut self) -> Result<Term<'a>> {
        let first = self.tuple()?;
        if !self.eat(";") || !self.starts_term() {
            return Ok(first);
        }
        let second = self.nested(Self::sequence)?;
        self.term(first.span.start, Form::Sequence, vec![first, second])
    }

    fn tuple(&mut self) -> Result<Term<'a>> {
        let mut parts = vec![self.operators(0)?];
        while self.eat(",") {
            parts.push(self.operators(0)?);
        }
        if parts.len() == 1 { Ok(parts.remove(0)) } else { self.term(parts[0].span.start, Form::Tuple, parts) }
    }

    fn operators(&mut self, least: u8) -> Result<Term<'a>> {
        self.nested(|parser| {
            let mut left = parser.operand()?;
            while let Some((operator, _, right_least)) = infix(parser.peek().text).filter(|found| found.1 >= least) {
                parser.advance();
                let right = parser.operators(right_least)?;
                if operator == Infix::Implies && matches!(parser.peek().text, "==>" | "=>") {
                    return refuse(&parser.peek().span, "a chain of implications needs brackets");
                }
                left = parser.term(left.span.start, Form::Infix(operator), vec![left, right])?;
            }
            Ok(left)
        })
    }

    fn operand(&mut self) -> Result<Term<'a>> {
        let start = self.peek().span.start;
        let form = match self.peek().text {
            "fun" => return self.function(start),
            "let" => return self.binding(start),
            "if" => return self.conditional(start),
            "match" => return self.matching(start),
            "-" => Form::Prefix(Prefix::Negate),
            "not" => Form::Prefix(Prefix::Not),
            "_print_" | "_sync_" => Form::Prefix(Prefix::Ignore),
            "fst" => Form::Project { index: 0, width: 2 },
            "snd" => Form::Project { index: 1, width: 2 },
            _ => return self.application(start),
        };
        self.advance();
        let operand = self.operators(PREFIX)?;
        self.term(start, form, vec![operand])
    }

    fn application(&mut self, start: usize) -> Result<Term<'a>> {
        let mut function = self.indexed()?;
        while self.starts_atom() {
            let argument = self.indexed()?;
            function = self.term(start, Form::Apply, vec![function, argument])?;
        }
        Ok(function)
    }

    /// An atom, followed by any `[i/n]` and `[i/n := e]`.
    fn indexed(&mut self) -> Result<Term<'a>> {
        let start = self.peek().span.start;
        let mut parts = vec![self.atom()?];
        while self.ahead(1).kind == Kind::Number && self.eat("[") {
            let index = self.number_in(0..MAX_WIDTH, "an index")?;
            self.expect("/")?;
            let width = self.number_in((index + 1).max(2)..MAX_WIDTH + 1, "a width")?;
            let form = if self.eat(":=") {
                parts.push(self.sequence()?);
                Form::Update { index, width }
            } else {
                Form::Project { index, width }
            };
            self.expect("]")?;
            parts = vec![self.term(start, form, parts)?];
        }
        Ok(parts.remove(0))
    }

    fn number_in(&mut self, range: std::ops::Range<usize>, role: &str) -> Result<usize> {
        let Some(number) = self.peek().text.parse().ok().filter(|number| range.contains(number)) else {
            return self.unexpected(&format!("{role} from {} to {}", range.start, range.end - 1));
        };
        self.advance();
        Ok(number)
    }

    fn atom(&mut self) -> Result<Term<'a>> {
        if !self.starts_atom() {
            return self.unexpected("a term");
        }
        let Token { kind, text, span } = self.advance();
        let form = match text {
            "(" => return self.bracketed(span.start, ")"),
            "begin" => return self.bracketed(span.start, "end"),
            "[" => self.expect("]").map(|()| Form::Nil)?,
            "true" | "false" => Form::Boolean(text == "true"),
            "_bot_" => Form::Bottom,
            _ if kind == Kind::Number => Form::Number(text),
            _ => match self.scope.get(text).and_then(|binders| binders.last()) {
                Some(&variable) => Form::Variable(variable),
                None if self.peek().text == ":=" => return self.unexpected("a term"),
                None => return refuse(&span, format!("`{text}` is not defined")),
            },
        };
        self.term(span.start, form, Vec::new())
    }

    fn bracketed(&mut self, start: usize, closer: &str) -> Result<Term<'a>> {
        if self.eat(closer) {
            return self.term(start, Form::Tuple, Vec::new());
        }
        let mut inner = self.sequence()?;
        if self.eat(":") {
            let annotation = self.arrow_type()?;
            inner = self.term(start, Form::Annotated(annotation), vec![inner])?;
        }
        self.expect(closer)?;
        inner.span = start..self.tokens[self.next - 1].span.end;
        Ok(inner)
    }

    fn declare(&mut self, name: &'a str, of_type: Type) -> VariableId {
        self.variables.push(Variable { name, of_type });
        self.variables.len() - 1
    }

    /// A name, `_`, `()`, or a name with its type in brackets.
    fn binder(&mut self) -> Result<VariableId> {
        if !self.eat("(") {
            let (name, of_type) = (self.name()?, self.types.unknown());
            return Ok(self.declare(name, of_type));
        }
        let (name, of_type) = if self.peek().text == ")" {
            ("_", self.types.make(Shape::Tuple, &[]))
        } else {
            (self.name()?, if self.eat(":") { self.arrow_type()? } else { self.types.unknown() })
        };
        self.expect(")")?;
        Ok(self.declare(name, of_type))
    }

    fn name(&mut self) -> Result<&'a str> {
        let is_name = self.peek().kind == Kind::Name || self.peek().text == "_";
        if is_name { Ok(self.advance().text) } else { self.unexpected("a name") }
    }

    /// `separator body`, as a function of `parameter`.
    fn abstraction(&mut self, start: usize, parameter: VariableId, separator: &str) -> Result<Term<'a>> {
        self.expect(separator)?;
        let body = self.scoped(&[parameter], Self::sequence)?;
        self.term(start, Form::Function(parameter), vec![body])
    }

    fn function(&mut self, start: usize) -> Result<Term<'a>> {
        self.advance();
        let first = self.binder()?;
        if self.peek().text == "->" {
            return self.abstraction(start, first, "->");
        }
        // With two binders, the first names the function itself.
        let parameter = self.binder()?;
        let function = self.scoped(&[first], |parser| parser.abstraction(start, parameter, "->"))?;
        let itself = self.term(start, Form::Variable(first), Vec::new())?;
        self.term(start, Form::LetRec(first), vec![function, itself])
    }

    fn binding(&mut self, start: usize) -> Result<Term<'a>> {
        self.advance();
        let is_recursive = self.eat("rec");
        let bound = if is_recursive { vec![self.binder()?] } else { self.pattern()? };
        let value = if is_recursive || (bound.len() == 1 && self.peek().text != "=") {
            let parameter = self.binder()?;
            self.scoped(&bound[..usize::from(is_recursive)], |parser| parser.abstraction(start, parameter, "="))?
        } else {
            self.expect("=")?;
            self.sequence()?
        };
        self.expect("in")?;
        let body = self.scoped(&bound, Self::sequence)?;
        self.term(start, if is_recursive { Form::LetRec(bound[0]) } else { Form::Let(bound) }, vec![value, body])
    }

    fn pattern(&mut self) -> Result<Vec<VariableId>> {
        if !(self.ahead(2).text == "," && self.eat("(")) {
            return Ok(vec![self.binder()?]);
        }
        let mut bound = vec![self.binder()?];
        while self.eat(",") {
            bound.push(self.binder()?);
        }
        self.expect(")")?;
        Ok(bound)
    }

    fn conditional(&mut self, start: usize) -> Result<Term<'a>> {
        self.advance();
        let test = self.sequence()?;
        self.expect("then")?;
        let yes = self.tuple()?;
        let no = if self.eat("else") { self.tuple()? } else { self.term(start, Form::Tuple, Vec::new())? };
        self.term(start, Form::If, vec![test, yes, no])
    }

    fn matching(&mut self, start: usize) -> Result<Term<'a>> {
        self.advance();
        let list = self.sequence()?;
        self.expect("with")?;
        self.eat("|");
        let (empty, form, filled);
        if self.peek().text == "[" {
            empty = self.nil_arm(Self::sequence)?;
            self.expect("|")?;
            (form, filled) = self.cons_arm(Self::tuple)?;
        } else {
            (form, filled) = self.cons_arm(Self::sequence)?;
            self.expect("|")?;
            empty = self.nil_arm(Self::tuple)?;
        }
        self.term(start, form, vec![list, empty, filled])
    }

    fn nil_arm(&mut self, body: fn(&mut Self) -> Result<Term<'a>>) -> Result<Term<'a>> {
        ["[", "]", "->"].into_iter().try_for_each(|sign| self.expect(sign))?;
        body(self)
    }

    fn cons_arm(&mut self, body: fn(&mut Self) -> Result<Term<'a>>) -> Result<(Form<'a>, Term<'a>)> {
        let head = self.binder()?;
        self.expect("::")?;
        let tail = self.binder()?;
        self.expect("->")?;
        Ok((Form::Match { head, tail }, self.scoped(&[head, tail], body)?))
    }

    fn arrow_type(&mut self) -> Result<Type> {
        self.nested(|parser| {
            let mut factors = vec![parser.list_type()?];
            while parser.eat("*") {
                factors.push(parser.list_type()?);
            }
            let from = if factors.len() == 1 { factors[0] } else { parser.types.make(Shape::Tuple, &factors) };
            if !parser.eat("->") {
                return Ok(from);
            }
            let to = parser.arrow_type()?;
            Ok(parser.types.make(Shape::Arrow, &[from, to]))
        })
    }

    fn list_type(&mut self) -> Result<Type> {
        let mut whole = if self.eat("(") {
            let inner = self.arrow_type()?;
            self.expect(")")?;
            inner
        } else {
            let shape = match self.peek().text {
                "unit" => Shape::Tuple,
                "bool" => Shape::Bool,
                "int" => Shape::Int,
                _ => return self.unexpected("a type"),
            };
            self.advance();
            self.types.make(shape, &[])
        };
        while self.eat("list") {
            whole = self.types.make(Shape::List, &[whole]);
        }
        Ok(whole)
    }
}
