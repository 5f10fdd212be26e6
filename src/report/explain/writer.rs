//! Gathers what a run of steps has done, and says it in a sentence or two.

use super::document::{Entry, Label, Sentence, Span};
use super::notation::{NewRelation, Notation};
use crate::lang::Expr;

/// Past either limit, what is left of a proof is only summed up.
const MAX_ENTRIES: usize = 1500;
const MAX_PRINTED_BYTES: usize = 400_000;
/// The most reasons in one sentence.
const MAX_REASONS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LabelKind {
    Fact,
    Loeb,
    Induction,
}

/// A heading waits for the first sentence under it, so that a chain of splits becomes one.
#[derive(Clone, Copy)]
pub enum Heading {
    Case,
    Part(Expr),
}

/// What has happened on one branch and is not yet said.
#[derive(Clone, Default)]
pub struct Draft {
    pub depth: usize,
    pub heading: Option<Heading>,
    /// What the case splits have found, and the facts that ruled the other cases out.
    pub forms: Vec<Expr>,
    pub exclusions: Vec<Span>,
    /// The variables that `forms` brought in.
    pub parts: Vec<Expr>,
    /// The equations that have eliminated a variable that the reader knows.
    pub solved: Vec<Expr>,
    pub reasons: Vec<Span>,
    pub arbitrary: Vec<Span>,
    pub assumed: Vec<Span>,
    /// Set if the next facts are not assumed but known, from these.
    pub grounds: Option<Vec<Span>>,
    /// The goal has changed so much that the reader must see it.
    pub is_due: bool,
    pub shown_goal: String,
}

impl Draft {
    pub fn below(&self, heading: Option<Heading>) -> Draft {
        Draft { depth: self.depth, heading, ..Draft::default() }
    }
}

pub fn add_reason(reasons: &mut Vec<Span>, reason: Span) {
    let reason = if reasons.len() < MAX_REASONS { reason } else { Span::words("more") };
    if !reasons.contains(&reason) {
        reasons.push(reason);
    }
}

/// The rules, and then the facts.
pub fn take_reasons(reasons: &mut Vec<Span>) -> Vec<Span> {
    reasons.sort_by_key(|reason| match reason {
        Span::Cite(label) => 1 + *label,
        Span::Words(words) if words == "more" => usize::MAX,
        _ => 0,
    });
    std::mem::take(reasons)
}

/// "By a and b, rest", or "Rest".
pub fn by(reasons: &mut Vec<Span>, rest: &str) -> Sentence {
    match reasons.is_empty() {
        true => Sentence::of(&(rest[..1].to_uppercase() + &rest[1..])),
        false => Sentence::of("By ").list(take_reasons(reasons)).words(", ").words(rest),
    }
}

pub struct Writer<'a> {
    pub notation: Notation<'a>,
    /// The name of each label; empty until it is known to be cited.
    pub labels: Vec<(LabelKind, String)>,
    /// The labelled formulas of this branch.
    pub visible: Vec<(String, Label)>,
    pub entries: Vec<Entry>,
    written: usize,
}

impl<'a> Writer<'a> {
    pub fn new(notation: Notation<'a>) -> Self {
        Writer { notation, labels: Vec::new(), visible: Vec::new(), entries: Vec::new(), written: 0 }
    }

    pub fn is_full(&self) -> bool {
        self.written > MAX_ENTRIES || self.notation.printed > MAX_PRINTED_BYTES
    }

    pub fn label(&mut self, kind: LabelKind, text: &str) -> Label {
        self.labels.push((kind, String::new()));
        self.visible.push((text.into(), self.labels.len() - 1));
        self.labels.len() - 1
    }

    /// The label under which the reader has seen this formula on this branch.
    pub fn label_of(&self, text: &str) -> Option<Label> {
        self.visible.iter().rfind(|(visible, _)| visible == text).map(|&(_, label)| label)
    }

    pub fn mark(&self) -> (usize, usize) {
        (self.notation.mark(), self.visible.len())
    }

    /// Forgets the names and labels that were made since the mark.
    pub fn restore(&mut self, (names, labels): (usize, usize)) {
        self.notation.restore(names);
        self.visible.truncate(labels);
    }

    pub fn formula(&mut self, formula: Expr) -> Span {
        Span::formula(self.notation.show(formula))
    }

    fn formulas(&mut self, formulas: Vec<Expr>) -> Vec<Span> {
        formulas.into_iter().map(|formula| self.formula(formula)).collect()
    }

    pub fn say(&mut self, depth: usize, sentence: Sentence) {
        self.push(Entry { depth, is_heading: false, sentence });
    }

    pub fn head(&mut self, depth: usize, sentence: Sentence) {
        self.push(Entry { depth, is_heading: true, sentence });
    }

    fn push(&mut self, entry: Entry) {
        for NewRelation { name, types: [left, right], definition } in std::mem::take(&mut self.notation.new_relations) {
            let types = vec![Span::Code(left), Span::Code(right)];
            let sentence = Sentence::of("Relate ").list(types).words(" by");
            self.say(entry.depth, sentence.span(Span::Display(None, format!("{name} = {definition}"))));
        }
        self.written += 1;
        self.entries.push(entry);
    }

    /// Writes the heading, and what is known of the variables.
    pub fn open(&mut self, draft: &mut Draft) {
        let mut stated = Vec::new();
        if let Some(heading) = draft.heading.take() {
            let sentence = match heading {
                Heading::Case => {
                    draft.exclusions.clear();
                    stated = self.formulas(std::mem::take(&mut draft.forms));
                    Sentence::of("Case ").list(stated.clone())
                }
                Heading::Part(goal) => {
                    draft.shown_goal = self.notation.show(goal);
                    Sentence::of("Show ").span(Span::formula(draft.shown_goal.clone()))
                }
            };
            self.head(draft.depth, sentence.words(":"));
            draft.depth += 1;
        }
        if !draft.forms.is_empty() {
            draft.exclusions.insert(0, Span::words("canonical forms"));
            let forms = self.formulas(std::mem::take(&mut draft.forms));
            self.say(draft.depth, by(&mut draft.exclusions, "we have ").list(forms).words("."));
        }
        let mut solved = self.formulas(std::mem::take(&mut draft.solved));
        solved.retain(|equation| !stated.contains(equation));
        if !solved.is_empty() {
            self.say(draft.depth, Sentence::of("Then ").list(solved).words("."));
        }
        draft.parts.clear();
    }

    /// Says what has been assumed, and what is left to show if that is news.
    pub fn flush(&mut self, draft: &mut Draft, goal: Expr) {
        self.open(draft);
        if !std::mem::take(&mut draft.is_due) && draft.reasons.is_empty() {
            return;
        }
        let text = self.notation.show(goal);
        let shown = (text != draft.shown_goal).then(|| Span::formula(text.clone()));
        draft.shown_goal = text;
        let (arbitrary, assumed) = (std::mem::take(&mut draft.arbitrary), std::mem::take(&mut draft.assumed));
        let is_assumed = |label| assumed.iter().any(|it| matches!(it, Span::Display(own, _) if *own == Some(label)));
        draft.reasons.retain(|reason| !matches!(reason, Span::Cite(label) if is_assumed(*label)));
        let (sentence, link) = match (arbitrary.is_empty(), assumed.is_empty()) {
            (true, true) if shown.is_none() => return,
            (true, true) => (by(&mut draft.reasons, "it suffices to show "), ""),
            (true, false) => (by(&mut draft.reasons, "assume ").list(assumed), " and show "),
            (false, true) => (by(&mut draft.reasons, "take any ").list(arbitrary), ", and show "),
            (false, false) => {
                (by(&mut draft.reasons, "take any ").list(arbitrary).words(", assume ").list(assumed), " and show ")
            }
        };
        let sentence = match shown {
            Some(goal) => sentence.words(link).span(goal),
            None => sentence,
        };
        self.say(draft.depth, sentence.words("."));
    }
}

/// Numbers the labels that are cited, in order. Hypotheses of Löb and induction always have a name.
pub fn name_labels<'s>(labels: &mut [(LabelKind, String)], spans: impl Iterator<Item = &'s Span>) {
    let mut is_cited = vec![false; labels.len()];
    for span in spans {
        if let Span::Cite(label) = span {
            is_cited[*label] = true;
        }
    }
    for (kind, stem) in [(LabelKind::Fact, ""), (LabelKind::Loeb, "LH"), (LabelKind::Induction, "IH")] {
        let is_wanted =
            |&at: &usize| labels[at].0 == kind && labels[at].1.is_empty() && (is_cited[at] || kind != LabelKind::Fact);
        let wanted: Vec<usize> = (0..labels.len()).filter(is_wanted).collect();
        for (number, &at) in (1..).zip(&wanted) {
            let is_alone = wanted.len() == 1 && kind != LabelKind::Fact;
            labels[at].1 = if is_alone { format!("({stem})") } else { format!("({stem}{number})") };
        }
    }
}
