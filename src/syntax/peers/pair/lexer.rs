//! The words of the `|||` format. Comments and `{…}` hints are dropped here.

use crate::syntax::peers::{Result, Span, refuse};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    /// A keyword or a sign.
    Fixed,
    End,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

const KEYWORDS: [&str; 21] = [
    "fun", "let", "rec", "in", "if", "then", "else", "match", "with", "begin", "end", "true", "false", "not", "fst",
    "snd", "mod", "_", "_bot_", "_sync_", "_print_",
];

/// A sign comes before its prefixes.
const SIGNS: [&str; 29] = [
    "|||_", "|||", "==>", "||", "&&", "->", "=>", "==", "<>", "!=", "<=", ">=", "::", ":=", "|", "=", "<", ">", "+",
    "-", "*", "/", "(", ")", "[", "]", ",", ";", ":",
];

pub fn state_message(word: &str) -> String {
    format!("`{word}` uses mutable state, which F^μ does not have")
}

/// The last token is [`Kind::End`].
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while start < text.len() {
        let (kind, length) = next(&text[start..], start)?;
        let span = start..start + length;
        start = span.end;
        tokens.extend(kind.map(|kind| Token { kind, text: &text[span.clone()], span }));
    }
    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token { kind: Kind::End, text: "", span: end..end });
    Ok(tokens)
}

/// The kind and the length of what `rest` starts with. What is skipped has no kind.
fn next(rest: &str, offset: usize) -> Result<(Option<Kind>, usize)> {
    let run = |belongs: fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
    let place = |length: usize| offset..offset + length;
    let first = rest.chars().next().unwrap_or(' ');
    if let Some(comment) = rest.strip_prefix("(*") {
        return match comment.find("*)") {
            Some(length) => Ok((None, length + 4)),
            None => refuse(&place(2), "this comment has no `*)`"),
        };
    }
    if rest.starts_with("|||_bot_") {
        return Ok((Some(Kind::Fixed), 3));
    }
    if let Some(sign) = SIGNS.iter().find(|&sign| rest.starts_with(sign)) {
        return Ok((Some(Kind::Fixed), sign.len()));
    }
    match first {
        '#' => Ok((None, run(|c| c != '\n' && c != '\r'))),
        '{' => hint_length(rest).map_or_else(|| refuse(&place(1), "this hint has no `}`"), |length| Ok((None, length))),
        '!' => refuse(&place(1), state_message("!")),
        '0'..='9' => Ok((Some(Kind::Number), run(|c| c.is_ascii_digit()))),
        'a'..='z' | 'A'..='Z' | '_' => match &rest[..run(|c| c.is_ascii_alphanumeric() || c == '_' || c == '\'')] {
            "ref" => refuse(&place(3), state_message("ref")),
            word => Ok((Some(if KEYWORDS.contains(&word) { Kind::Fixed } else { Kind::Name }), word.len())),
        },
        _ if first.is_whitespace() => Ok((None, run(char::is_whitespace))),
        _ => refuse(&place(first.len_utf8()), format!("unexpected character {first:?}")),
    }
}

fn hint_length(rest: &str) -> Option<usize> {
    let mut open = 0;
    let closes = |byte: u8| {
        open += i32::from(byte == b'{') - i32::from(byte == b'}');
        open == 0
    };
    rest.bytes().position(closes).map(|last| last + 1)
}
