//! A recursive-descent parser. It never backtracks, and it bounds the height of what it builds.

mod declaration;
mod formula;
mod pattern;
mod term;
mod ty;

use super::MAX_NESTING;
use super::ast::{Spanned, Word};
use super::error::{Fault, Outcome, Span};
use super::lexer::{Kind, Token, tokenize};

pub struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    position: usize,
    /// How many constructs enclose the present one, and the greatest depth known in that one.
    depth: u32,
    reach: u32,
    /// Whether a bracket may hold a formula.
    in_logic: bool,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Outcome<Self> {
        Ok(Parser { text, tokens: tokenize(text)?, position: 0, depth: 0, reach: 0, in_logic: false })
    }

    /// Parses a text that holds one thing and no more.
    pub fn whole<T>(text: &'a str, parse: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let mut parser = Parser::new(text)?;
        let result = parse(&mut parser)?;
        if parser.is_done() { Ok(result) } else { Err(parser.unexpected("the end of the input")) }
    }

    pub fn is_done(&self) -> bool {
        self.peek().kind == Kind::End
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[self.position]
    }

    fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    /// The keyword or symbol that is `distance` tokens ahead, or `""`.
    fn fixed_ahead(&self, distance: usize) -> &'a str {
        let token = self.ahead(distance);
        if token.kind == Kind::Fixed { token.text } else { "" }
    }

    fn fixed(&self) -> &'a str {
        self.fixed_ahead(0)
    }

    fn advance(&mut self) -> Word<'a> {
        let Token { text, span, kind } = self.peek();
        self.position += usize::from(kind != Kind::End);
        Word { text, span }
    }

    fn eat(&mut self, fixed: &str) -> bool {
        let found = self.fixed() == fixed;
        self.position += usize::from(found);
        found
    }

    /// Takes a word that has a meaning only where no name or constructor could stand.
    fn eat_word(&mut self, word: &str) -> bool {
        let found = matches!(self.peek().kind, Kind::Name | Kind::Constructor) && self.peek().text == word;
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, fixed: &str) -> Outcome {
        if self.eat(fixed) { Ok(()) } else { Err(self.unexpected(&format!("`{fixed}`"))) }
    }

    /// Takes the bracket that closes the one at `opening`.
    fn close(&mut self, bracket: &str, opening: Span) -> Outcome {
        if self.eat(bracket) {
            return Ok(());
        }
        let line = self.text[..opening.start as usize].matches('\n').count() + 1;
        Err(self.unexpected(&format!("`{bracket}` to close the bracket of line {line}")))
    }

    fn take(&mut self, kind: Kind, what: &str) -> Outcome<Word<'a>> {
        if self.peek().kind == kind { Ok(self.advance()) } else { Err(self.unexpected(what)) }
    }

    fn name(&mut self, what: &str) -> Outcome<Word<'a>> {
        self.take(Kind::Name, what)
    }

    fn is_binding_name(&self, distance: usize) -> bool {
        self.ahead(distance).kind == Kind::Name || self.fixed_ahead(distance) == "_"
    }

    /// A name or `_`.
    fn binding_name(&mut self, what: &str) -> Outcome<Word<'a>> {
        if self.is_binding_name(0) { Ok(self.advance()) } else { Err(self.unexpected(what)) }
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let Token { kind, span, text } = self.peek();
        let written: String = self.text[span.start as usize..span.end as usize].chars().take(40).collect();
        let found = match kind {
            Kind::End => "the end of the input".to_owned(),
            Kind::Constructor => format!("the constructor `{written}`"),
            Kind::Fixed if written == text && text.starts_with(|c: char| c.is_ascii_lowercase()) => {
                format!("the keyword `{written}`")
            }
            _ => format!("`{written}`"),
        };
        span.fault(format!("expected {wanted}, found {found}"))
    }

    /// `kind`, which began at `start` and ends with the last token taken.
    fn since<T>(&self, start: Span, kind: T) -> Spanned<T> {
        Spanned::new(kind, start.to(self.tokens[self.position - 1].span))
    }

    /// Parses something one level further down.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = std::mem::replace(&mut self.reach, self.depth);
        self.depth += 1;
        self.grow()?;
        let result = parse(self);
        self.depth -= 1;
        self.reach = self.reach.max(outer);
        result
    }

    /// Counts a level that a loop puts on top of what the present construct holds so far.
    fn grow(&mut self) -> Outcome {
        self.reach += 1;
        if self.reach > MAX_NESTING {
            return Err(self
                .peek()
                .span
                .fault(format!("this is nested deeper than the limit of {MAX_NESTING} levels")));
        }
        Ok(())
    }

    /// Items for as long as `goes_on` says so.
    fn many<T>(
        &mut self,
        goes_on: impl Fn(&mut Self) -> bool,
        item: impl Fn(&mut Self) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        let mut items = Vec::new();
        while goes_on(self) {
            self.grow()?;
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// One item or more.
    fn separated<T>(&mut self, separator: &str, item: impl Fn(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = vec![item(self)?];
        items.extend(self.many(|this| this.eat(separator), item)?);
        Ok(items)
    }

    /// `()`, `(x)` or `(x, y, …)`, in round or angle brackets. Tuples nest to the right.
    fn tuple<T>(
        &mut self,
        unit: impl FnOnce() -> T,
        pair: fn(Spanned<T>, Spanned<T>) -> T,
        item: impl Fn(&mut Self) -> Outcome<Spanned<T>>,
    ) -> Outcome<Spanned<T>> {
        let opening = self.advance();
        let closing = if opening.text == "(" { ")" } else { "⟩" };
        if self.eat(closing) {
            return Ok(self.since(opening.span, unit()));
        }
        let items = self.separated(",", item)?;
        self.close(closing, opening.span)?;
        let nested = items.into_iter().rev().reduce(|rest, first| {
            let span = first.span.to(rest.span);
            Spanned::new(pair(first, rest), span)
        });
        let kind = nested.expect("a list has a first item").kind;
        Ok(Spanned { kind, span: opening.span.to(self.tokens[self.position - 1].span) })
    }
}
