//! Splits a text into words and symbols.

use super::error::{Outcome, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Constructor,
    Numeral,
    Quoted,
    /// A keyword or a symbol. Its text is the ASCII spelling, where there is one.
    Fixed,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

/// The longest comes first, where one starts another.
const LONG_SYMBOLS: [&str; 21] = [
    "->", "<=>", "<=", "<>", "<~", ">=", "&&", "||", "|-", "|>", "==", "=>", "::", ":=", "/\\", "\\/", "~>*", "~>0",
    "~>1", "~>>", "~>",
];
const SHORT_SYMBOLS: &str = "()[]{},.:;|=<>+-*/%~!?@#";

/// The paper's symbols, each with the tokens that it stands for.
const PAPER_SYMBOLS: [(&str, &[&str]); 45] = [
    ("∀", &["forall"]),
    ("∃", &["exists"]),
    ("μ", &["mu"]),
    ("µ", &["mu"]),
    ("λ", &["λ"]),
    ("Λ", &["Λ"]),
    ("→", &["->"]),
    ("×", &["*"]),
    ("−", &["-"]),
    ("≤", &["<="]),
    ("≥", &[">="]),
    ("≠", &["<>"]),
    ("≈", &["~"]),
    ("≼₁", &["<~", "{", "1", "}"]),
    ("≼₂", &["<~", "{", "2", "}"]),
    ("≼", &["<~"]),
    ("⪯", &["<~"]),
    ("⟨", &["⟨"]),
    ("⟩", &["⟩"]),
    ("\u{2329}", &["⟨"]),
    ("\u{232a}", &["⟩"]),
    ("⟦", &["[", "["]),
    ("⟧", &["]", "]"]),
    ("⊤", &["true"]),
    ("⊥", &["false"]),
    ("∧", &["/\\"]),
    ("∨", &["\\/"]),
    ("⇒", &["=>"]),
    ("⇔", &["<=>"]),
    ("¬", &["!"]),
    ("▷", &["|>"]),
    ("⊳", &["|>"]),
    ("⊢", &["|-"]),
    ("∈", &["in"]),
    ("≡", &["=="]),
    ("↓", &["↓"]),
    ("⇓", &["~>>"]),
    ("↦", &[":="]),
    ("≜", &[":="]),
    ("↝*", &["~>*"]),
    ("↝0", &["~>0"]),
    ("↝⁰", &["~>0"]),
    ("↝1", &["~>1"]),
    ("↝¹", &["~>1"]),
    ("↝", &["~>"]),
];

#[rustfmt::skip]
fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "_" | "type" | "data" | "def" | "rec" | "and" | "goal" | "lemma" | "import" | "assume" | "expect" | "proved"
            | "refuted" | "total" | "terminates" | "forall" | "exists" | "mu" | "unit" | "int" | "bool" | "fun" | "fix"
            | "let" | "in" | "if" | "then" | "else" | "match" | "with" | "case" | "of" | "pack" | "unpack" | "as"
            | "roll" | "unroll" | "inl" | "inr" | "fst" | "snd" | "not" | "true" | "false" | "diverge"
    )
}

fn continues_word(c: char) -> bool {
    let is_accent = ('\u{300}'..='\u{36f}').contains(&c);
    c.is_alphanumeric() || c == '_' || c == '\'' || is_accent
}

fn starts_word(c: char) -> bool {
    (c.is_alphabetic() || c == '_' || c == '\'') && !matches!(c, 'λ' | 'Λ' | 'μ' | 'µ')
}

/// Whether a variable may be called so.
pub fn is_name(word: &str) -> bool {
    word.starts_with(|c| starts_word(c) && !c.is_ascii_uppercase())
        && word.chars().all(continues_word)
        && !is_keyword(word)
}

/// The tokens of a text. The last one is `End`.
pub fn tokenize(text: &str) -> Outcome<Vec<Token<'_>>> {
    let mut tokens = Vec::with_capacity(text.len() / 4);
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let span = |length| Span::new(start, start + length);
        start += if first.is_whitespace() || first == '\u{feff}' {
            first.len_utf8()
        } else if rest.starts_with("--") {
            rest.find(['\n', '\r']).unwrap_or(rest.len())
        } else if rest.starts_with("(*") {
            comment_length(rest).ok_or_else(|| span(2).fault("this comment is never closed with `*)`"))?
        } else if let Some((kind, length)) = plain_token(rest, first, span)? {
            let text = if kind == Kind::Quoted { &rest[1..length - 1] } else { &rest[..length] };
            tokens.push(Token { kind, text, span: span(length) });
            length
        } else {
            let known = PAPER_SYMBOLS.iter().find(|(symbol, _)| rest.starts_with(symbol));
            let (symbol, spelling) = known.ok_or_else(|| span(first.len_utf8()).fault(stray(first)))?;
            tokens.extend(spelling.iter().map(|&text| {
                let kind = if matches!(text, "1" | "2") { Kind::Numeral } else { Kind::Fixed };
                Token { kind, text, span: span(symbol.len()) }
            }));
            symbol.len()
        };
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token { kind: Kind::End, text: "", span: Span { start: end, end } });
    Ok(tokens)
}

/// The kind and the length of the token that starts `rest`, unless it is one of the paper's symbols.
fn plain_token(rest: &str, first: char, span: impl Fn(usize) -> Span) -> Outcome<Option<(Kind, usize)>> {
    if starts_word(first) || first.is_ascii_digit() {
        let word = &rest[..rest.find(|c| !continues_word(c)).unwrap_or(rest.len())];
        let kind = match first {
            '0'..='9' if word.bytes().all(|byte| byte.is_ascii_digit()) => Kind::Numeral,
            '0'..='9' => return Err(span(word.len()).fault("a numeral has digits only, and no name starts with one")),
            'A'..='Z' => Kind::Constructor,
            _ if is_keyword(word) => Kind::Fixed,
            _ => Kind::Name,
        };
        return Ok(Some((kind, word.len())));
    }
    if first == '"' {
        let end = rest[1..].find(['"', '\n']).filter(|&end| rest[1 + end..].starts_with('"'));
        let end = end.ok_or_else(|| span(1).fault("this `\"` is not closed on its line"))?;
        return Ok(Some((Kind::Quoted, end + 2)));
    }
    let long = LONG_SYMBOLS.iter().find(|&&symbol| symbol.starts_with(first) && rest.starts_with(symbol));
    let length = long.map(|symbol| symbol.len()).or_else(|| SHORT_SYMBOLS.contains(first).then_some(1));
    Ok(length.map(|length| (Kind::Fixed, length)))
}

fn comment_length(rest: &str) -> Option<usize> {
    let (mut depth, mut at) = (0_u32, 0);
    loop {
        match rest.as_bytes().get(at..at + 2)? {
            b"(*" => (depth, at) = (depth + 1, at + 2),
            b"*)" if depth == 1 => return Some(at + 2),
            b"*)" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
}

fn stray(c: char) -> String {
    let advice = match c {
        '“' | '”' | '„' => "; write a straight `\"`",
        '‘' | '’' | '′' => "; write a straight `'`",
        '–' | '—' => "; write `-`, or `--` for a comment",
        '\\' => "; a function is written `fun x -> e`",
        '&' => "; conjunction is written `&&`",
        _ => "",
    };
    format!("unexpected character `{}` (U+{:04X}){advice}", if c.is_control() { ' ' } else { c }, u32::from(c))
}
