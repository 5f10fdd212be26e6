//! Reading a certificate, from any bytes at all, without recursion and with work bounded by their number.

use std::iter::Peekable;
use std::str::{Lines, SplitAsciiWhitespace};

use super::field::{Field, read_node};
use super::{MAGIC, VERSION, is_name_character};
use crate::kernel::{Arg, Certificate, Claim, Counterexample, Countermodel, Lemma, Rule, Step};
use crate::lang::{Expr, Integer, MAX_HEIGHT, Map, Node, Op, Store};
use crate::logic::Statement;

const MAX_DIGITS: usize = 1 << 20;
/// The total weight of the symbolic literals that any file may have, and what each of its bytes adds to that.
const BASE_WEIGHT: usize = 1 << 24;
const WEIGHT_PER_BYTE: usize = 16;

/// Why some bytes are no certificate. Lines count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct Error {
    pub line: usize,
    pub message: String,
}

pub type Read<T> = Result<T, String>;

/// The certificate that `bytes` hold, with its syntax added to `store`.
pub fn read(store: &Store, bytes: &[u8]) -> Result<Certificate, Error> {
    let error_at = |offset: usize, message: &str| Error {
        line: 1 + bytes[..offset].iter().filter(|&&byte| byte == b'\n').count(),
        message: message.into(),
    };
    let first_line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
    check_header(&String::from_utf8_lossy(first_line)).map_err(|message| error_at(0, &message))?;
    if !bytes.ends_with(b"\n") || !bytes.trim_ascii_end().ends_with(b"\nend") {
        return Err(error_at(bytes.trim_ascii_end().len(), "the certificate is cut off: its last line is not `end`"));
    }
    let text = str::from_utf8(bytes).map_err(|error| error_at(error.valid_up_to(), "the text is not UTF-8"))?;
    let mut reader = Reader {
        store,
        lines: text.lines(),
        number: 0,
        keyword: "",
        line: Line { words: "".split_ascii_whitespace().peekable(), nodes: Vec::new() },
        weights: Map::default(),
        allowance: BASE_WEIGHT.saturating_add(bytes.len().saturating_mul(WEIGHT_PER_BYTE)),
    };
    reader.certificate().map_err(|message| Error { line: reader.number, message })
}

fn check_header(line: &str) -> Read<()> {
    let mut words = line.split_ascii_whitespace();
    match (words.next(), words.next()) {
        (Some(MAGIC), Some(version)) if version == VERSION.to_string() => Ok(()),
        (Some(MAGIC), Some(version)) => {
            Err(format!("the certificate has version {}, and this lslr reads version {VERSION}", quote(version)))
        }
        _ => Err(format!("this is not a certificate: it does not start with `{MAGIC} {VERSION}`")),
    }
}

fn quote(word: &str) -> String {
    let shown: String = word.chars().take(40).collect();
    format!("`{}{}`", shown.escape_debug(), if shown.len() < word.len() { "…" } else { "" })
}

pub fn unexpected(what: &str, word: &str) -> String {
    format!("expected {what}, found {}", quote(word))
}

pub fn unknown(what: &str, word: &str) -> String {
    format!("{} is no {what} that this version of lslr knows", quote(word))
}

fn is_decimal(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// The rest of a line, and the nodes that it may name.
pub struct Line<'a> {
    words: Peekable<SplitAsciiWhitespace<'a>>,
    pub nodes: Vec<Expr>,
}

impl<'a> Line<'a> {
    pub fn peek(&mut self) -> Option<&'a str> {
        self.words.peek().copied()
    }

    pub fn word(&mut self, what: &str) -> Read<&'a str> {
        self.words.next().ok_or_else(|| format!("expected {what}, found the end of the line"))
    }

    pub fn number(&mut self, prefix: &str, what: &str) -> Read<u32> {
        let word = self.word(what)?;
        let digits = word.strip_prefix(prefix).filter(|digits| is_decimal(digits));
        digits.and_then(|digits| digits.parse().ok()).ok_or_else(|| unexpected(what, word))
    }

    pub fn field<T: Field>(&mut self) -> Read<T> {
        T::read(self)
    }

    /// The fields up to the end of the line.
    fn fields<T: Field, All: FromIterator<T>>(&mut self) -> Read<All> {
        std::iter::from_fn(|| self.peek().map(|_| self.field())).collect()
    }

    fn name(&mut self) -> Read<String> {
        let word = self.word("a name")?;
        if word.chars().all(is_name_character) { Ok(word.into()) } else { Err(unexpected("a name", word)) }
    }

    fn numeral(&mut self) -> Read<Integer> {
        let word = self.word("a numeral")?;
        if word.len() > MAX_DIGITS {
            return Err(format!("a numeral may have {MAX_DIGITS} digits at most"));
        }
        let is_numeral = is_decimal(word.strip_prefix('-').unwrap_or(word));
        is_numeral.then(|| word.parse().ok()).flatten().ok_or_else(|| unexpected("a numeral", word))
    }

    fn finish(&mut self) -> Read<()> {
        self.words.next().map_or(Ok(()), |word| Err(unexpected("the end of the line", word)))
    }
}

struct Reader<'a> {
    store: &'a Store,
    lines: Lines<'a>,
    /// The number, the first word and the rest of the present line.
    number: usize,
    keyword: &'a str,
    line: Line<'a>,
    /// The size of each sum and product as a tree: what it costs to bring to normal form a literal that uses it.
    weights: Map<Expr, usize>,
    allowance: usize,
}

impl<'a> Reader<'a> {
    fn certificate(&mut self) -> Read<Certificate> {
        self.advance()?;
        self.expect(MAGIC, Line::field::<u32>)?;
        let name = self.expect("name", Line::name)?;
        let statement = Statement {
            binders: self.many("binder", |line| line.field().and_then(|variable| Ok((line.name()?, variable))))?,
            premises: self.many("premise", Line::field)?,
            conclusion: self.expect("conclusion", Line::field)?,
        };
        let claim = self.claim()?;
        let mut lemmas = Vec::new();
        while self.keyword == "prove-lemma" {
            lemmas.push(Lemma { formula: self.expect("prove-lemma", Line::field)?, steps: self.many("-", step)? });
        }
        self.expect("prove-claim", |_| Ok(()))?;
        let steps = self.many("-", step)?;
        self.expect("end", |_| Ok(()))?;
        match self.keyword {
            "" => Ok(Certificate { name, statement, claim, lemmas, steps }),
            other => Err(unexpected("nothing after `end`", other)),
        }
    }

    fn claim(&mut self) -> Read<Claim> {
        self.expect(
            self.keyword,
            match self.keyword {
                "holds" => |_: &mut Line| Ok(Claim::Holds),
                "fails" => |line: &mut Line| {
                    let (terminates, observer) = (line.field()?, line.field()?);
                    Ok(Claim::Fails(Counterexample { terminates, observer, instance: line.fields::<Expr, _>()? }))
                },
                "fails-at" => |line: &mut Line| {
                    Ok(Claim::FailsAt(Countermodel { world: line.field()?, valuation: line.fields::<u32, _>()? }))
                },
                other => return Err(unknown("claim", other)),
            },
        )
    }

    fn expect<T>(&mut self, keyword: &str, rest: impl FnOnce(&mut Line<'a>) -> Read<T>) -> Read<T> {
        if self.keyword != keyword {
            return Err(unexpected(&format!("`{keyword}`"), self.keyword));
        }
        let value = rest(&mut self.line)?;
        self.advance().map(|()| value)
    }

    fn many<T>(&mut self, keyword: &str, rest: impl Fn(&mut Line<'a>) -> Read<T>) -> Read<Vec<T>> {
        std::iter::from_fn(|| (self.keyword == keyword).then(|| self.expect(keyword, &rest))).collect()
    }

    /// Goes to the next line that is not blank and defines no node. At the end of the text, the keyword is empty.
    fn advance(&mut self) -> Read<()> {
        loop {
            self.line.finish()?;
            self.keyword = "";
            let Some(text) = self.lines.next() else { return Ok(()) };
            self.number += 1;
            self.line.words = text.split_ascii_whitespace().peekable();
            match self.line.peek() {
                Some(word) if word.starts_with('#') => self.define()?,
                Some(_) => return self.line.word("a keyword").map(|keyword| self.keyword = keyword),
                None => {}
            }
        }
    }

    fn define(&mut self) -> Read<()> {
        let (number, next) = (self.line.number("#", "a node")?, self.line.nodes.len());
        if number as usize != next {
            return Err(format!("expected node #{next}, found #{number}"));
        }
        let expr = match self.line.word("a kind of node")? {
            "int" => self.store.int(self.line.numeral()?),
            word => read_node(word, &mut self.line).and_then(|node| self.add(node))?,
        };
        if self.store.height(expr) > MAX_HEIGHT {
            return Err(format!("the node is nested more than {MAX_HEIGHT} deep"));
        }
        self.line.nodes.push(expr);
        Ok(())
    }

    /// Takes a symbolic literal only in normal form, so that no line can ask for a long computation and go on.
    fn add(&mut self, node: Node) -> Read<Expr> {
        let store = self.store;
        let abnormal = || "the symbolic literal is not in normal form".into();
        let weight = match node {
            Node::Size(value) if !matches!(store.node(value), Node::Free(..) | Node::Bound(_)) => {
                return Err(abnormal());
            }
            Node::Calc(_, a, b) | Node::Unexpanded(a, b) => self.weight(a) + self.weight(b),
            _ => 0,
        };
        self.allowance = self.allowance.checked_sub(weight).ok_or("the symbolic literals are too large")?;
        let expr = store.add(node);
        if matches!(node, Node::Calc(Op::Add | Op::Mul, ..)) {
            self.weights.insert(expr, weight);
        }
        if store.node(expr) == node { Ok(expr) } else { Err(abnormal()) }
    }

    fn weight(&self, value: Expr) -> usize {
        self.weights.get(&value).copied().unwrap_or_else(|| 1 + self.store.numeral_bits(value) / 512)
    }
}

fn step(line: &mut Line) -> Read<Step> {
    let name = line.word("a rule")?;
    let rule = Rule::named(name).ok_or_else(|| unknown("rule", name))?;
    Ok(Step { rule, args: line.fields::<Arg, _>()? })
}
