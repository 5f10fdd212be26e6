//! An explanation as plain text.

use super::Explanation;
use super::document::{Sentence, Span};
use crate::report::style::printable;

const WIDTH: usize = 100;
const INDENT: usize = 2;
/// The room for a label, to the left of a displayed formula.
const MARGIN: usize = 6;

impl Explanation {
    pub fn to_text(&self) -> String {
        let mut out = String::new();
        for section in &self.sections {
            out += if out.is_empty() { "" } else { "\n" };
            let mut statement = Sentence::of(&format!("{}. ", section.title));
            statement.0.extend(section.statement().0);
            self.write_text(&mut out, &statement, 0);
            for entry in &section.body {
                self.write_text(&mut out, &entry.sentence, INDENT * (entry.depth + 1));
            }
        }
        printable(&out).into_owned()
    }

    fn write_text(&self, out: &mut String, sentence: &Sentence, indent: usize) {
        // A formula within a sentence is kept on one line.
        let mut words = vec![String::new()];
        let extend = |words: &mut Vec<String>, text: &str| words.last_mut().into_iter().for_each(|it| *it += text);
        for span in &sentence.0 {
            match span {
                Span::Words(text) => {
                    let mut pieces = text.split(' ');
                    extend(&mut words, pieces.next().unwrap_or_default());
                    words.extend(pieces.map(String::from));
                }
                Span::Rule(name) => extend(&mut words, &name.to_uppercase()),
                Span::Code(text) => extend(&mut words, text),
                Span::Cite(label) => extend(&mut words, &self.labels[*label]),
                Span::Display(label, text) => {
                    fill(out, &" ".repeat(indent), indent + INDENT, words.iter().map(String::as_str));
                    words = vec![String::new()];
                    let label = format!("{:indent$}{:>width$} ", "", self.label(*label), width = MARGIN - 1);
                    let hanging = indent + MARGIN + INDENT;
                    fill(out, &label, hanging, phrases(text, WIDTH.saturating_sub(hanging)).into_iter());
                }
            }
        }
        fill(out, &" ".repeat(indent), indent + INDENT, words.iter().map(String::as_str));
    }
}

/// Writes the words in lines, the first after `start` and the others indented.
fn fill<'a>(out: &mut String, start: &str, indent: usize, words: impl Iterator<Item = &'a str>) {
    let mut column = None;
    for word in words.filter(|word| !word.is_empty()) {
        let length = word.chars().count();
        let (gap, at) = match column {
            None => (start.to_owned(), start.chars().count()),
            Some(column) if column + 1 + length > WIDTH => (format!("\n{:indent$}", ""), indent),
            Some(column) => (" ".into(), column + 1),
        };
        *out += &gap;
        *out += word;
        column = Some(at + length);
    }
    out.extend(column.map(|_| '\n'));
}

/// A formula in pieces that fit `room`, cut where it binds most loosely.
fn phrases(formula: &str, room: usize) -> Vec<&str> {
    if formula.chars().count() <= room {
        return vec![formula];
    }
    let (mut depth, mut gaps) = (0, Vec::new());
    for (at, character) in formula.char_indices() {
        match character {
            '(' | '[' | '{' | '⟦' => depth += 1,
            ')' | ']' | '}' | '⟧' => depth -= 1,
            ' ' => gaps.push(((depth, tightness(&formula[..at], &formula[at + 1..])), at)),
            _ => {}
        }
    }
    let Some(loosest) = gaps.iter().map(|&(rank, _)| rank).min() else { return vec![formula] };
    let cuts = gaps.into_iter().filter(|&(rank, _)| rank == loosest).map(|(_, at)| at).chain([formula.len()]);
    let pieces = cuts.scan(0, |start, end| Some(&formula[std::mem::replace(start, end + 1)..end]));
    pieces.flat_map(|piece| phrases(piece, room)).collect()
}

/// How unwilling a line is to break at the space between these.
fn tightness(before: &str, after: &str) -> u8 {
    match after.chars().next() {
        _ if before.ends_with(',') => 0,
        Some('⇒') => 1,
        Some('∨') => 2,
        Some('∧') => 3,
        Some('∈' | '≈' | '≼' | '⇓') => 4,
        _ if after.starts_with("| ") => 5,
        _ => 6,
    }
}
