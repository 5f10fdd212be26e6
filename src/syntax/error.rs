//! Errors in the input, and the places that they point to.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// How many characters of a long line are shown on each side of an error's start.
const CONTEXT: usize = 100;

/// A range of bytes in a text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub fn fault(self, message: impl Into<String>) -> Fault {
        Fault(Box::new((self, message.into())))
    }
}

/// An error that does not know its text yet. It is boxed to keep recursive frames small.
#[derive(Debug)]
pub(super) struct Fault(Box<(Span, String)>);

pub(super) type Outcome<T = ()> = Result<T, Fault>;

impl Fault {
    pub fn within(self, file: &str, text: &str) -> Error {
        let (span, message) = *self.0;
        Error::at(file, text, span.start as usize..span.end as usize, message)
    }
}

/// A position in a file. Lines and columns count from 1, and a column is a character.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: Arc<str>,
    pub line: u32,
    pub column: u32,
}

impl Place {
    pub(super) fn start_of(file: &str) -> Place {
        Place { file: file.into(), line: 1, column: 1 }
    }

    pub(super) fn advance(&mut self, text: &str) {
        let last_line = text.rfind('\n').map_or(0, |newline| newline + 1);
        if last_line > 0 {
            self.line += text.bytes().filter(|&byte| byte == b'\n').count() as u32;
            self.column = 1;
        }
        self.column += text[last_line..].chars().count() as u32;
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Why some input was refused. It displays with its place and the line of source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    message: String,
    place: Option<Place>,
    excerpt: String,
}

impl Error {
    /// An error about no place in particular.
    pub fn new(message: impl Into<String>) -> Error {
        Error { message: message.into(), place: None, excerpt: String::new() }
    }

    /// An error about some bytes of `text`.
    pub fn at(file: &str, text: &str, bytes: Range<usize>, message: impl Into<String>) -> Error {
        let boundary = |offset: usize| (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let start = boundary(bytes.start);
        let mut place = Place::start_of(file);
        place.advance(&text[..start]);
        let excerpt = excerpt(text, start..boundary(bytes.end).max(start), place.line);
        Error { message: message.into(), place: Some(place), excerpt }
    }

    #[cfg(test)]
    pub fn message(&self) -> &str {
        &self.message
    }

    #[cfg(test)]
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }
}

/// The line where `bytes` start, and under it a mark for each of their characters on that line.
fn excerpt(text: &str, bytes: Range<usize>, line: u32) -> String {
    let clipped = |characters: &mut dyn Iterator<Item = char>| {
        let on_line = characters.take_while(|&c| c != '\n').map(|c| if c.is_control() { ' ' } else { c });
        let mut kept: Vec<char> = on_line.take(CONTEXT + 1).collect();
        if let Some(last) = kept.get_mut(CONTEXT) {
            *last = '…';
        }
        kept
    };
    let before = clipped(&mut text[..bytes.start].chars().rev());
    let after = clipped(&mut text[bytes.start..].chars());
    let marks = "^".repeat(text[bytes].chars().take(after.len()).count().max(1));
    let shown: String = before.iter().rev().chain(&after).collect();
    let margin = " ".repeat(line.to_string().len());
    format!("\n {line} | {}\n {margin} | {}{marks}", shown.trim_end(), " ".repeat(before.len()))
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.place {
            Some(place) => write!(out, "{place}: {}{}", self.message, self.excerpt),
            None => out.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}
