//! Distinct `.fmu` names for the names of another format.

use rustc_hash::{FxHashMap, FxHashSet};

const KEYWORDS: &str = "type data def rec and goal lemma import assume expect proved refuted total terminates \
    forall exists mu unit int bool fun fix let in if then else match with case of \
    pack unpack as roll unroll inl inr fst snd not true false diverge";

/// The names given out so far, here and in an enclosing scope.
#[derive(Default)]
pub struct Names<'outer> {
    outer: Option<&'outer Names<'outer>>,
    taken: FxHashSet<String>,
    last_suffix: FxHashMap<String, usize>,
}

impl Names<'_> {
    /// A scope whose names hide none of these.
    pub fn inner(&self) -> Names<'_> {
        Names { outer: Some(self), ..Names::default() }
    }

    /// A new name for a term or a type.
    pub fn lower(&mut self, original: &str) -> String {
        let mut name = spell(original);
        name[..1].make_ascii_lowercase();
        if !name.starts_with(|c: char| c.is_ascii_lowercase()) {
            name.insert(0, 'x');
        }
        if KEYWORDS.split(' ').any(|keyword| keyword == name) {
            name.push('\'');
        }
        self.claim(name)
    }

    /// A new name for a constructor.
    pub fn upper(&mut self, original: &str) -> String {
        let mut name = spell(original);
        name[..1].make_ascii_uppercase();
        if !name.starts_with(|c: char| c.is_ascii_uppercase()) {
            name.insert(0, 'C');
        }
        self.claim(name)
    }

    fn is_taken(&self, name: &str) -> bool {
        self.taken.contains(name) || self.outer.is_some_and(|outer| outer.is_taken(name))
    }

    fn claim(&mut self, stem: String) -> String {
        let mut name = stem.clone();
        while self.is_taken(&name) {
            let suffix = self.last_suffix.entry(stem.clone()).or_insert(1);
            *suffix += 1;
            name = format!("{stem}_{suffix}");
        }
        self.taken.insert(name.clone());
        name
    }
}

/// A non-empty ASCII name, with operator signs as words.
fn spell(original: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '\'';
    let has_letters = original.contains(|c: char| c.is_ascii_alphabetic());
    let mut name = String::new();
    for c in original.chars().take(100) {
        match sign_word(c) {
            _ if is_plain(c) => name.push(c),
            Some(word) if !(has_letters && c == '-') => name.extend(["_", word, "_"]),
            _ => name.push('_'),
        }
    }
    let words: Vec<&str> = name.split('_').filter(|word| !word.is_empty()).collect();
    if words.is_empty() { "x".into() } else { words.join("_") }
}

fn sign_word(sign: char) -> Option<&'static str> {
    Some(match sign {
        '+' => "plus",
        '-' => "minus",
        '*' => "times",
        '/' => "slash",
        '=' => "eq",
        '<' => "lt",
        '>' => "gt",
        '&' => "amp",
        '!' => "bang",
        '^' => "hat",
        '%' => "percent",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_legal_and_distinct() {
        let mut names = Names::default();
        let originals = ["X", "x", "x_2", "rec", "rec'", "++", "<=2", "9", "é", "_", "a-b"];
        let expected = ["x", "x_2", "x_2_2", "rec'", "rec'_2", "plus_plus", "lt_eq_2", "x9", "x_3", "x_4", "a_b"];
        assert_eq!(originals.map(|original| names.lower(original)), expected);
        assert_eq!(["nil", ":+:", "0"].map(|original| names.upper(original)), ["Nil", "Plus", "C0"]);
        assert_eq!(names.inner().lower("x9"), "x9_2");
    }
}
