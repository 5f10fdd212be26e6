//! What the three renderers share: an outline of sentences.

/// A formula longer than this stands on a line of its own.
const LONGEST_INLINE: usize = 56;

/// The index of a name in [`super::Explanation::labels`].
pub type Label = usize;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Span {
    Words(String),
    Rule(&'static str),
    Code(String),
    Cite(Label),
    /// A formula on a line of its own.
    Display(Option<Label>, String),
}

impl Span {
    pub fn words(words: impl Into<String>) -> Span {
        Span::Words(words.into())
    }

    pub fn formula(text: String) -> Span {
        if text.chars().count() > LONGEST_INLINE { Span::Display(None, text) } else { Span::Code(text) }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Sentence(pub Vec<Span>);

impl Sentence {
    pub fn of(words: &str) -> Sentence {
        Sentence::default().words(words)
    }

    /// No punctuation follows a displayed formula.
    pub fn words(mut self, mut words: &str) -> Sentence {
        if let Some(Span::Display(..)) = self.0.last() {
            words = words.trim_start_matches([',', '.', ':', ' ']);
        }
        self.0.extend((!words.is_empty()).then(|| Span::words(words)));
        self
    }

    pub fn span(mut self, span: Span) -> Sentence {
        self.0.push(span);
        self
    }

    /// "a, b and c", or one below the other if one of them is displayed.
    pub fn list(mut self, items: Vec<Span>) -> Sentence {
        let (count, is_displayed) = (items.len(), items.iter().any(|item| matches!(item, Span::Display(..))));
        for (position, item) in items.into_iter().enumerate() {
            self = match item {
                Span::Code(text) if is_displayed => self.span(Span::Display(None, text)),
                _ if is_displayed || position == 0 => self.span(item),
                _ => self.words(if position + 1 == count { " and " } else { ", " }).span(item),
            };
        }
        self
    }
}

/// A node of the tree. The entries that follow a heading at a greater depth are its children.
#[derive(Clone, Debug)]
pub struct Entry {
    pub depth: usize,
    pub is_heading: bool,
    pub sentence: Sentence,
}

/// A lemma or the goal, with its proof or its counterexample.
#[derive(Clone, Debug, Default)]
pub struct Section {
    pub title: String,
    /// The variables, with their types.
    pub binders: Vec<String>,
    pub premises: Vec<(Option<Label>, String)>,
    pub conclusion: String,
    pub body: Vec<Entry>,
    /// A proof so short that it follows the statement in its line.
    pub brief: Option<Sentence>,
}

impl Section {
    pub fn statement(&self) -> Sentence {
        let mut sentence = Sentence::default();
        if let Some(Sentence(proof)) = &self.brief {
            sentence = sentence.span(Span::Code(self.conclusion.clone()));
            return Sentence([&sentence.0[..], proof].concat());
        }
        if !self.binders.is_empty() {
            let binders = Span::Code(self.binders.join(" "));
            sentence =
                sentence.words("For all ").span(binders).words(if self.premises.is_empty() { ":" } else { ", if" });
        } else if !self.premises.is_empty() {
            sentence = sentence.words("If");
        }
        sentence.0.extend(self.premises.iter().map(|(label, text)| Span::Display(*label, text.clone())));
        sentence
            .words(if self.premises.is_empty() { "" } else { "then" })
            .span(Span::Display(None, self.conclusion.clone()))
    }
}
