//! Terms.

use super::Parser;
use super::pattern::variable_pattern;
use crate::lang::{Integer, Op, Side};
use crate::syntax::ast::{Argument, Function, Literal, Parameter, PatternKind, Phrase, PhraseKind, Spanned, Word};
use crate::syntax::error::Outcome;
use crate::syntax::lexer::Kind;

const NEEDS_BRACKETS: &str = "an argument of this form needs brackets around it";

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Sequence,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
}

/// The level of an infix symbol, the level of its right operand, and the integer operator that it is.
fn infix(symbol: &str) -> Option<(Level, Level, Option<Op>)> {
    let comparison = |op| (Level::Comparison, Level::Sum, Some(op));
    Some(match symbol {
        ";" => (Level::Sequence, Level::Sequence, None),
        "||" => (Level::Or, Level::Or, None),
        "&&" => (Level::And, Level::And, None),
        "=" => comparison(Op::Eq),
        "<>" => comparison(Op::Ne),
        "<" => comparison(Op::Lt),
        "<=" => comparison(Op::Le),
        ">" => comparison(Op::Gt),
        ">=" => comparison(Op::Ge),
        "+" => (Level::Sum, Level::Product, Some(Op::Add)),
        "-" => (Level::Sum, Level::Product, Some(Op::Sub)),
        "*" => (Level::Product, Level::Prefix, Some(Op::Mul)),
        "/" => (Level::Product, Level::Prefix, Some(Op::Div)),
        "%" => (Level::Product, Level::Prefix, Some(Op::Mod)),
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    pub fn term(&mut self) -> Outcome<Phrase<'a>> {
        self.term_from(Level::Sequence)
    }

    /// A term with no operator looser than `loosest`.
    fn term_from(&mut self, loosest: Level) -> Outcome<Phrase<'a>> {
        self.nested(|this| {
            let mut left = this.operand()?;
            while let Some((level, right_level, op)) = infix(this.fixed()).filter(|&(level, ..)| level >= loosest) {
                this.advance();
                // An operator that nests to the right is counted by the call for its operand.
                if op.is_some() {
                    this.grow()?;
                }
                let (start, right) = (left.span, this.term_from(right_level)?);
                if level == Level::Comparison && matches!(infix(this.fixed()), Some((Level::Comparison, ..))) {
                    return Err(this.peek().span.fault("comparisons do not chain; use `&&`, or brackets"));
                }
                let kind = match (op, level) {
                    (Some(op), _) => PhraseKind::Operator(op, left, right),
                    (_, Level::Or) => PhraseKind::OrElse(left, right),
                    (_, Level::And) => PhraseKind::AndAlso(left, right),
                    _ => PhraseKind::Let(Spanned::new(PatternKind::Wildcard, start), left, right),
                };
                left = this.since(start, kind);
            }
            Ok(left)
        })
    }

    fn operand(&mut self) -> Outcome<Phrase<'a>> {
        let parse = match self.fixed() {
            "-" => Self::negation,
            "fun" => Self::fun,
            "λ" => Self::lambda,
            "Λ" => Self::type_lambda,
            "fix" => Self::fix,
            "let" => Self::binding,
            "if" => Self::conditional,
            "match" => |this: &mut Self| this.arms("with"),
            "case" => |this: &mut Self| this.arms("of"),
            "pack" => Self::pack,
            "unpack" => Self::unpack,
            _ => return self.application(),
        };
        let start = self.advance().span;
        let kind = parse(self)?;
        Ok(self.since(start, kind))
    }

    /// A term, and then a keyword or symbol.
    fn term_before(&mut self, fixed: &str) -> Outcome<Phrase<'a>> {
        let term = self.term()?;
        self.expect(fixed)?;
        Ok(term)
    }

    fn negation(&mut self) -> Outcome<PhraseKind<'a>> {
        let operand = self.term_from(Level::Prefix)?;
        if let PhraseKind::Literal(Literal::Int(value)) = &*operand.kind {
            return Ok(PhraseKind::Literal(Literal::Int(-value)));
        }
        let zero = Spanned::new(PhraseKind::Literal(Literal::Int(Integer::ZERO)), operand.span);
        Ok(PhraseKind::Operator(Op::Sub, zero, operand))
    }

    fn function_body(&mut self, parameters: Vec<Parameter<'a>>, separator: &str) -> Outcome<Function<'a>> {
        self.expect(separator)?;
        Ok(Function { parameters, result: None, body: self.term()? })
    }

    fn fun(&mut self) -> Outcome<PhraseKind<'a>> {
        let parameters = self.some_parameters()?;
        self.function_body(parameters, "->").map(PhraseKind::Fun)
    }

    /// `λx:τ. e`, or `λ` with the parameters of a `fun`.
    fn lambda(&mut self) -> Outcome<PhraseKind<'a>> {
        let parameters = match self.fixed_ahead(1) {
            ":" => vec![Parameter::Term(self.annotated_pattern()?)],
            _ => self.some_parameters()?,
        };
        self.function_body(parameters, ".").map(PhraseKind::Fun)
    }

    fn type_lambda(&mut self) -> Outcome<PhraseKind<'a>> {
        let parameters = self.binding_names()?.into_iter().map(Parameter::Type).collect();
        self.function_body(parameters, ".").map(PhraseKind::Fun)
    }

    fn fix(&mut self) -> Outcome<PhraseKind<'a>> {
        let name = self.binding_name("a name for the function")?;
        let parameters = self.some_parameters()?;
        let separator = if self.fixed() == "." { "." } else { "->" };
        Ok(PhraseKind::Fix(name, self.function_body(parameters, separator)?))
    }

    /// `param* [: τ] = e`.
    pub(super) fn equation(&mut self) -> Outcome<Function<'a>> {
        let parameters = self.parameters()?;
        let result = self.annotation()?;
        Ok(Function { result, ..self.function_body(parameters, "=")? })
    }

    /// The equation of a `def rec` or a `let rec`.
    pub(super) fn recursive_equation(&mut self, name: Word) -> Outcome<Function<'a>> {
        let function = self.equation()?;
        let mut rest = function.parameters.iter().skip_while(|parameter| matches!(parameter, Parameter::Type(_)));
        if rest.next().is_none() {
            return Err(name.span.fault(format!("`{}` is recursive, so it needs a term parameter", name.text)));
        }
        match rest.find_map(|parameter| if let Parameter::Type(late) = parameter { Some(late) } else { None }) {
            Some(late) => Err(late.span.fault("the type parameters of a recursive function come first")),
            None => Ok(function),
        }
    }

    /// What follows `let`.
    fn binding(&mut self) -> Outcome<PhraseKind<'a>> {
        if self.fixed() == "type" {
            let (name, meaning) = self.type_abbreviation()?;
            return Ok(PhraseKind::TypeAbbreviation(name, meaning, self.term()?));
        }
        if self.eat("def") {
            let name = self.name("a name for the term")?;
            self.expect("=")?;
            return Ok(PhraseKind::TermAbbreviation(name, self.term_before("in")?, self.term()?));
        }
        let (pattern, value) = if self.eat("rec") {
            let name = self.name("a name for the function")?;
            let function = self.recursive_equation(name)?;
            (variable_pattern(name), self.since(name.span, PhraseKind::Fix(name, function)))
        } else if self.peek().kind == Kind::Name && !matches!(self.fixed_ahead(1), "=" | ":") {
            let name = self.advance();
            let function = self.equation()?;
            (variable_pattern(name), self.since(name.span, PhraseKind::Fun(function)))
        } else {
            let pattern = self.annotated_pattern()?;
            self.expect("=")?;
            (pattern, self.term()?)
        };
        self.expect("in")?;
        Ok(PhraseKind::Let(pattern, value, self.term()?))
    }

    fn conditional(&mut self) -> Outcome<PhraseKind<'a>> {
        Ok(PhraseKind::If(self.term_before("then")?, self.term_before("else")?, self.term_from(Level::Or)?))
    }

    fn arms(&mut self, keyword: &str) -> Outcome<PhraseKind<'a>> {
        let subject = self.term_before(keyword)?;
        self.eat("|");
        let arms = self.separated("|", |this| {
            let pattern = this.pattern()?;
            this.expect("->")?;
            Ok((pattern, this.term()?))
        })?;
        Ok(PhraseKind::Match(subject, arms))
    }

    fn pack(&mut self) -> Outcome<PhraseKind<'a>> {
        let hidden = self.ty()?;
        self.expect(",")?;
        Ok(PhraseKind::Pack(hidden, self.term_before("as")?, self.ty()?))
    }

    fn unpack(&mut self) -> Outcome<PhraseKind<'a>> {
        let package = self.term_before("as")?;
        let hidden = self.binding_name("a type variable")?;
        self.expect(",")?;
        let pattern = self.pattern()?;
        self.expect("in")?;
        Ok(PhraseKind::Unpack(package, hidden, pattern, self.term()?))
    }

    fn application(&mut self) -> Outcome<Phrase<'a>> {
        let head = self.head()?;
        let arguments = self.many(|this| this.fixed() == "[" || this.starts_atom(), Self::argument)?;
        if self.starts_compound() {
            return Err(self.peek().span.fault(NEEDS_BRACKETS));
        }
        Ok(if arguments.is_empty() { head } else { self.since(head.span, PhraseKind::Apply(head, arguments)) })
    }

    fn argument(&mut self) -> Outcome<Argument<'a>> {
        self.type_argument()?.map_or_else(|| self.atom().map(Argument::Term), |ty| Ok(Argument::Type(ty)))
    }

    fn head(&mut self) -> Outcome<Phrase<'a>> {
        if !self.starts_prefixed() {
            return self.atom();
        }
        let keyword = self.advance();
        let kind = match keyword.text {
            "fst" => PhraseKind::Project(Side::Left, self.atom()?),
            "snd" => PhraseKind::Project(Side::Right, self.atom()?),
            "not" => PhraseKind::Not(self.atom()?),
            "unroll" => PhraseKind::Unroll(self.atom()?),
            "inl" => PhraseKind::Inject(Side::Left, self.type_argument()?, self.atom()?),
            "inr" => PhraseKind::Inject(Side::Right, self.type_argument()?, self.atom()?),
            _ => PhraseKind::Roll(self.type_argument()?, self.atom()?),
        };
        Ok(self.since(keyword.span, kind))
    }

    fn starts_prefixed(&self) -> bool {
        matches!(self.fixed(), "fst" | "snd" | "not" | "unroll" | "inl" | "inr" | "roll")
    }

    /// Whether a term that is no atom comes next.
    fn starts_compound(&self) -> bool {
        matches!(self.fixed(), "fun" | "fix" | "let" | "if" | "match" | "case" | "pack" | "unpack" | "λ" | "Λ")
            || self.starts_prefixed()
    }

    fn starts_atom(&self) -> bool {
        matches!(self.peek().kind, Kind::Name | Kind::Constructor | Kind::Numeral)
            || matches!(self.fixed(), "(" | "⟨" | "true" | "false" | "diverge")
            || self.in_logic && matches!(self.fixed(), "{" | "#")
    }

    pub(super) fn atom(&mut self) -> Outcome<Phrase<'a>> {
        let start = self.peek().span;
        let kind = match (self.peek().kind, self.fixed()) {
            (_, "(" | "⟨") => {
                return self.tuple(|| PhraseKind::Literal(Literal::Unit), PhraseKind::Pair, Self::bracketed);
            }
            _ if self.starts_logical_atom() => self.logical_atom()?,
            (Kind::Name, _) => PhraseKind::Name(self.advance().text),
            (Kind::Constructor, _) => PhraseKind::Constructor(self.advance().text),
            _ if self.eat("diverge") => PhraseKind::Diverge,
            (_, "-") => return Err(start.fault(NEEDS_BRACKETS)),
            _ if self.starts_compound() => return Err(start.fault(NEEDS_BRACKETS)),
            _ => PhraseKind::Literal(self.literal()?.ok_or_else(|| self.unexpected("a term"))?),
        };
        Ok(self.since(start, kind))
    }

    /// What a bracket, or one place of a tuple, holds.
    fn bracketed(&mut self) -> Outcome<Phrase<'a>> {
        if self.in_logic {
            return self.formula();
        }
        let term = self.term()?;
        Ok(match self.annotation()? {
            Some(ty) => self.since(term.span, PhraseKind::Annotated(term, ty)),
            None => term,
        })
    }
}
