//! The lemmas and the goal of a certificate, each with its statement.

use super::Explanation;
use super::document::{Label, Section, Sentence, Span};
use super::narrator::{MAX_ITEMS, Narrator, steps};
use super::notation::{Notation, clipped};
use super::trace::Trace;
use super::writer::{Draft, LabelKind, Writer, name_labels, take_reasons};
use crate::kernel::{Certificate, Claim, Counterexample, Lemma, Rule, Sequent};
use crate::lang::{Expr, Map, Node, Side, Store};
use crate::logic::Statement;
use crate::report::behaviour::{Behaviour, Description, describe};
use crate::report::refutation::Refutation;
use crate::report::style::{count, one_line};
use crate::syntax::Names;

/// No more lemmas than this get a section.
const MAX_LEMMAS: usize = 100;

struct Author<'a> {
    store: &'a Store,
    writer: Writer<'a>,
    lemmas: Map<Expr, Label>,
}

/// `stated` has the name and the statement of each of the user's lemmas.
pub fn explain(store: &Store, names: &Names, stated: &[(&str, &Statement)], certificate: &Certificate) -> Explanation {
    let mut author = Author { store, writer: Writer::new(Notation::new(store, names)), lemmas: Map::default() };
    let lemmas = if certificate.claim == Claim::Holds { &certificate.lemmas[..] } else { &[] };
    let stated: Vec<_> = stated.iter().map(|&(name, statement)| (statement.formula(store), name, statement)).collect();
    let mut headings = Vec::new();
    for (number, lemma) in (1..).zip(lemmas) {
        author.lemmas.insert(lemma.formula, author.writer.labels.len());
        let (title, binders) = match stated.iter().find(|(formula, ..)| *formula == lemma.formula) {
            Some((_, name, statement)) => (format!("Lemma {name}"), &statement.binders[..]),
            None => (format!("Lemma {number}"), &[][..]),
        };
        author.writer.labels.push((LabelKind::Fact, title.clone()));
        headings.push((title, binders));
    }
    // The goal is written first, so that the lemmas cannot use up the room.
    let name = clipped(one_line(&certificate.name));
    let mut goal = author.section(|author| author.goal(names, &name, certificate));
    let mut sections = Vec::new();
    for (lemma, (title, binders)) in lemmas.iter().zip(headings).take(MAX_LEMMAS) {
        if !author.writer.is_full() {
            sections.push(author.section(|author| Section { title, ..author.lemma(lemma, binders) }));
        }
    }
    if sections.len() < lemmas.len() {
        let left_out = count(lemmas.len() - sections.len(), "more lemma");
        author.writer.say(0, Sentence::of(&format!("The certificate has {left_out}, not shown.")));
        goal.body.append(&mut author.writer.entries);
    }
    sections.push(goal);
    Explanation { name, sections, labels: author.writer.labels.into_iter().map(|(_, name)| name).collect() }
}

impl<'a> Author<'a> {
    /// Each section has its own names, and numbers its labels afresh.
    fn section(&mut self, write: impl FnOnce(&mut Self) -> Section) -> Section {
        let mark = self.writer.mark();
        let section = write(self);
        let body = std::mem::take(&mut self.writer.entries);
        self.writer.restore(mark);
        name_labels(&mut self.writer.labels, body.iter().flat_map(|entry| &entry.sentence.0));
        Section { body, ..section }
    }

    fn statement(&mut self, variables: &[Expr], premises: &[Expr], conclusion: Expr) -> Section {
        let (store, writer, mut section) = (self.store, &mut self.writer, Section::default());
        for &premise in premises.iter().take(MAX_ITEMS) {
            let text = writer.notation.show(premise);
            section.premises.push((Some(writer.label(LabelKind::Fact, &text)), text));
        }
        section.premises.extend((premises.len() > MAX_ITEMS).then(|| (None, "…".into())));
        section.conclusion = writer.notation.show(conclusion);
        let mut runs = variables.chunk_by(|&a, &b| store.domain_of(a) == store.domain_of(b));
        section.binders.extend(runs.by_ref().take(MAX_ITEMS).map(|run| writer.notation.binder(run)));
        section.binders.extend(runs.next().map(|_| "…".into()));
        section
    }

    fn goal(&mut self, names: &Names, name: &str, certificate: &Certificate) -> Section {
        let Certificate { statement, claim, .. } = certificate;
        statement.binders.iter().for_each(|(name, variable)| self.writer.notation.name(*variable, name));
        let section = self.statement(&statement.variables(), &statement.premises, statement.conclusion);
        match claim {
            Claim::Holds => {
                let sequent = claim.obligation(self.store, statement).ok();
                match sequent.and_then(|sequent| Trace::of(self.store, sequent, &certificate.steps)) {
                    Some(trace) => self.narrate(&trace, 0, &section),
                    None => self.leave_out(certificate.steps.len()),
                }
            }
            Claim::Fails(counterexample) => self.counterexample(statement, counterexample),
            Claim::FailsAt(_) => {
                let text = Refutation::of(self.store, names, certificate).to_text(None);
                let text = clipped(text.lines().map(str::trim).collect::<Vec<_>>().join(", "));
                self.writer.say(0, Sentence::of(&format!("In the step-indexed model, {text}.")));
            }
        }
        let kind = if *claim == Claim::Holds { "Theorem" } else { "Refuted:" };
        Section { title: format!("{kind} {name}"), ..section }
    }

    /// `binders` are those that the user wrote, if the lemma is theirs.
    fn lemma(&mut self, lemma: &Lemma, binders: &[(String, Expr)]) -> Section {
        let Some(trace) = Trace::of(self.store, Sequent::closed(lemma.formula), &lemma.steps) else {
            self.leave_out(lemma.steps.len());
            return self.statement(&[], &[], lemma.formula);
        };
        let start = usize::from(trace.points[0].rule() == Rule::Intro);
        let point = &trace.points[start];
        for (&variable, (name, _)) in point.variables.iter().zip(binders) {
            self.writer.notation.name(variable, name);
        }
        let premises: Vec<Expr> = trace.facts[point.facts.clone()].iter().map(|fact| fact.formula).collect();
        let mut section = self.statement(&point.variables, &premises, point.goal);
        if let Node::Halts(_) = self.store.node(point.goal) {
            let mut reasons = Vec::new();
            self.narrator(&trace).note_all(start, &mut reasons);
            let proof = |start| Sentence::of(start).list(take_reasons(&mut reasons.clone())).words(".");
            match (premises.is_empty(), reasons.is_empty()) {
                (true, true) => section.brief = Some(proof(", always")),
                (true, false) => section.brief = Some(proof(", always, by ")),
                (false, true) => self.writer.say(0, proof("This is immediate")),
                (false, false) => self.writer.say(0, proof("This follows by ")),
            }
        } else {
            self.narrate(&trace, start, &section);
        }
        section
    }

    fn leave_out(&mut self, length: usize) {
        self.writer.say(0, Sentence::of(&format!("The proof is too large to lay out ({}).", steps(length))));
    }

    fn narrate(&mut self, trace: &Trace, start: usize, statement: &Section) {
        let mut narrator = self.narrator(trace);
        for (fact, (label, _)) in trace.points[start].facts.clone().zip(&statement.premises) {
            narrator.sources[fact] = *label;
        }
        narrator.prove(start, Draft { shown_goal: statement.conclusion.clone(), ..Draft::default() });
    }

    fn counterexample(&mut self, statement: &Statement, counterexample: &Counterexample) {
        let (store, writer) = (self.store, &mut self.writer);
        let members = statement.variables().into_iter().zip(&counterexample.instance).take(MAX_ITEMS);
        let mut show = |expr| writer.notation.show(expr);
        let instance: Vec<Span> = members
            .map(|(variable, &member)| Span::formula(format!("{} = {}", show(variable), show(member))))
            .collect();
        let Description { probe, sides } = describe(store, statement, counterexample);
        let is_identity = matches!(store.node(probe), Node::Lam(_, body) if store.node(body) == Node::Bound(0));
        let mut sentence = Sentence::default();
        if !is_identity {
            sentence = sentence.words("Pass each side to ").span(Span::formula(show(probe))).words(". ");
        }
        for (side, behaviour) in Side::BOTH.into_iter().zip(sides) {
            sentence = sentence.words(side.pick("The left side ", ", but the right side "));
            sentence = match behaviour {
                Behaviour::Gives(value) => sentence.words("gives ").span(Span::formula(show(value))),
                Behaviour::Terminates => sentence.words("terminates"),
                Behaviour::Diverges => sentence.words("diverges"),
            };
        }
        if !instance.is_empty() {
            let premises = if statement.premises.is_empty() { "." } else { ". The premises hold of these." };
            writer.say(0, Sentence::of("Take ").list(instance).words(premises));
        }
        writer.say(0, sentence.words("."));
    }

    fn narrator<'n>(&'n mut self, trace: &'n Trace<'n>) -> Narrator<'n, 'a> {
        let sources = vec![None; trace.facts.len()];
        Narrator { store: self.store, trace, writer: &mut self.writer, lemmas: &self.lemmas, sources, branchings: 0 }
    }
}
