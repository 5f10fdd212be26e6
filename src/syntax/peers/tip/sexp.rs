//! S-expressions. Comments and attributes are dropped here.

use crate::syntax::peers::{Refusal, Result, Span, check_depth, refuse};

/// The most items in one list.
const MAX_ITEMS: usize = 1000;
/// The most functions or data types in one command, and fields in a constructor. Work grows with its square or cube.
const MAX_MEMBERS: usize = 100;
/// These attributes take a value. Any other takes none.
const VALUED_ATTRIBUTES: [&str; 6] = [":source", ":name", ":named", ":pattern", ":qid", ":weight"];

pub struct Sexp<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
}

pub enum Kind<'a> {
    Word(&'a str),
    /// A symbol between bars: never a keyword or a number.
    Quoted(&'a str),
    List(Vec<Sexp<'a>>),
}

impl<'a> Sexp<'a> {
    pub fn word(&self) -> Option<&'a str> {
        if let Kind::Word(word) = self.kind { Some(word) } else { None }
    }

    pub fn symbol(&self) -> Result<&'a str> {
        match self.kind {
            Kind::Word(name) | Kind::Quoted(name) => Ok(name),
            Kind::List(_) => self.expected("a name"),
        }
    }

    pub fn items(&self) -> Option<&[Sexp<'a>]> {
        if let Kind::List(items) = &self.kind { Some(items) } else { None }
    }

    pub fn list(&self) -> Result<&[Sexp<'a>]> {
        self.items().map_or_else(|| self.expected("a list"), Ok)
    }

    pub fn check_members(&self, count: usize) -> Result<()> {
        if count > MAX_MEMBERS { self.expected(&format!("at most {MAX_MEMBERS} items")) } else { Ok(()) }
    }

    /// The rest of a list that starts with `keyword`.
    pub fn after(&self, keyword: &str) -> Option<&[Sexp<'a>]> {
        let (head, rest) = self.items()?.split_first()?;
        (head.word() == Some(keyword)).then_some(rest)
    }

    /// Splits `(par (a b) inner)`. Anything else is its own inner part, with no parameters.
    pub fn parametric(&self) -> Result<(Vec<&'a str>, &Sexp<'a>)> {
        match self.after("par") {
            Some([names, inner]) => Ok((names.symbols()?, inner)),
            Some(_) => self.expected("`(par (NAME…) …)`"),
            None => Ok((Vec::new(), self)),
        }
    }

    pub fn symbols(&self) -> Result<Vec<&'a str>> {
        self.list()?.iter().map(Sexp::symbol).collect()
    }

    pub fn expected<T>(&self, wanted: &str) -> Result<T> {
        refuse(&self.span, format!("expected {wanted}"))
    }
}

pub fn parse(text: &str) -> Result<Vec<Sexp<'_>>> {
    // The lists still open: where each starts, and the items before it.
    let mut open: Vec<(usize, Vec<Sexp>)> = Vec::new();
    let mut items = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let span = start..start + token_length(first, &text[start..], start)?;
        start = span.end;
        match first {
            '(' => {
                open.push((span.start, std::mem::take(&mut items)));
                check_depth(open.len(), &span)?;
            }
            ')' => {
                let Some((opened, before)) = open.pop() else { return refuse(&span, "this `)` closes nothing") };
                let list = close(std::mem::replace(&mut items, before), opened..span.end)?;
                items.push(list);
            }
            '|' => items.push(Sexp { kind: Kind::Quoted(&text[span.start + 1..span.end - 1]), span }),
            _ if first == ';' || first.is_whitespace() => {}
            _ => items.push(Sexp { kind: Kind::Word(&text[span.clone()]), span }),
        }
    }
    open.first().map_or(Ok(items), |&(opened, _)| refuse(&(opened..opened + 1), "this `(` is never closed"))
}

fn token_length(first: char, rest: &str, offset: usize) -> Result<usize> {
    let until = |ends: fn(char) -> bool| Ok(rest.find(ends).unwrap_or(rest.len()));
    match first {
        ';' => until(|c| c == '\n' || c == '\r'),
        '|' | '"' => rest[1..]
            .find(first)
            .map(|length| length + 2)
            .ok_or_else(|| Refusal { span: offset..offset + 1, message: format!("this `{first}` is never closed") }),
        _ if first == '(' || first == ')' || first.is_whitespace() => Ok(first.len_utf8()),
        _ => until(|c| c.is_whitespace() || "()|\";".contains(c)),
    }
}

fn close(items: Vec<Sexp<'_>>, span: Span) -> Result<Sexp<'_>> {
    if items.len() > MAX_ITEMS {
        return refuse(&span, format!("this list has more than {MAX_ITEMS} items"));
    }
    let mut kept = Vec::new();
    let mut items = items.into_iter();
    while let Some(item) = items.next() {
        match item.word() {
            Some(attribute) if VALUED_ATTRIBUTES.contains(&attribute) => drop(items.next()),
            Some(attribute) if attribute.starts_with(':') => {}
            _ => kept.push(item),
        }
    }
    Ok(Sexp { kind: Kind::List(kept), span })
}
