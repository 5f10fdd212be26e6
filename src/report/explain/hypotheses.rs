//! How facts are stated and used: Löb and induction hypotheses, claims, and instances.

use super::document::{Sentence, Span};
use super::narrator::Narrator;
use super::trace::Point;
use super::writer::{Draft, LabelKind, add_reason, by, take_reasons};
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Store};

impl<'n> Narrator<'n, '_> {
    /// "Prove `∀x. P` by Löb or induction, then apply it to `y`" is told as one argument about `y`.
    pub fn generalize(&mut self, cut: &Point, draft: &mut Draft) -> Option<usize> {
        let (trace, &[first, rest]) = (self.trace, &cut.premises[..]) else { return None };
        let (start, apply) = (trace.skip_idle(first), &trace.points[trace.skip_idle(rest)]);
        let is_scaffold = matches!(trace.points[start].rule(), Rule::Loeb | Rule::Induction | Rule::Intro)
            && apply.rule() == Rule::Apply
            && apply.uses[0].0 == trace.points[rest].facts.start
            && apply.premises.iter().all(|&premise| trace.points[premise].is_routine)
            && trace.points[*apply.premises.last()?].rule() == Rule::Assumption;
        if !is_scaffold {
            return None;
        }
        self.writer.flush(draft, cut.goal);
        let (variables, mut is_same) = (self.bound_variables(&trace.points[start]), true);
        for (witness, &variable) in apply.exprs().zip(variables) {
            is_same &= self.writer.notation.is_named(witness);
            self.writer.notation.pass_name(witness, variable);
        }
        // If each variable keeps its name, the premises of the general form are known already.
        let mut grounds = Vec::new();
        let sources = apply.uses[1..].iter().filter_map(|&(fact, _)| self.sources[fact]);
        sources.for_each(|label| add_reason(&mut grounds, Span::Cite(label)));
        draft.grounds = (is_same && !grounds.is_empty() && apply.premises.len() == 1).then_some(grounds);
        Some(start)
    }

    /// The variables that stand for the leading quantifiers of the goal, in the proof by Löb or induction.
    fn bound_variables(&self, point: &Point) -> &'n [Expr] {
        let trace = self.trace;
        let opening =
            if point.rule() == Rule::Loeb { &trace.points[trace.skip_idle(point.premises[0])] } else { point };
        match opening.rule() {
            Rule::Intro | Rule::Induction => &trace.points[opening.premises[0]].variables,
            _ => &[],
        }
    }

    fn state(&mut self, at: usize, kind: LabelKind, text: String) -> Span {
        let label = self.writer.label(kind, &text);
        self.sources[self.trace.points[at].facts.clone()].fill(Some(label));
        Span::Display(Some(label), text)
    }

    /// Whether the fact that is new at a point reads like one that the reader has seen. It then shares that label.
    fn repeats(&mut self, at: usize, text: &str) -> bool {
        let label = self.writer.label_of(text);
        label.inspect(|&label| self.sources[self.trace.points[at].facts.clone()].fill(Some(label))).is_some()
    }

    pub fn loeb(&mut self, point: &Point, draft: &mut Draft) -> Option<usize> {
        let variables = self.bound_variables(point);
        let text = match opened(self.store, point.goal, variables).filter(|_| !variables.is_empty()) {
            Some(body) => {
                self.writer.open(draft);
                format!("▷{}", self.writer.notation.quantified(variables, body))
            }
            None => {
                self.writer.flush(draft, point.goal);
                self.writer.notation.show(self.store.add(Node::Later(point.goal)))
            }
        };
        let hypothesis = self.state(point.premises[0], LabelKind::Loeb, text);
        let sentence = Sentence::of("By ").span(Span::Rule(Rule::Loeb.name())).words(", assume").span(hypothesis);
        self.writer.say(draft.depth, sentence);
        Some(point.premises[0])
    }

    pub fn induction(&mut self, point: &Point, draft: &mut Draft) -> Option<usize> {
        let (store, next) = (self.store, point.premises[0]);
        let (variables, body) = (&self.trace.points[next].variables, self.trace.points[next].goal);
        let Some(measure) = point.exprs().next().filter(|_| self.trace.used_facts(next).next().is_some()) else {
            draft.is_due = true;
            return Some(next);
        };
        self.writer.open(draft);
        let (subject, words, scope) = match (store.node(measure), clocked_call(store, body, measure)) {
            (_, Some(call)) => (call, "the number of unroll steps of ", ", assume for fewer steps"),
            (Node::Size(value), _) => (value, "the size of ", ", assume for smaller ones"),
            _ => (measure, "", ", assume for smaller ones (while it is not negative)"),
        };
        let is_clock = |variable: Expr| variable == measure && subject != measure;
        let variables: Vec<Expr> = variables.iter().copied().filter(|&it| !is_clock(it)).collect();
        let text = self.writer.notation.quantified(&variables, body);
        let (subject, hypothesis) = (self.writer.notation.show(subject), self.state(next, LabelKind::Induction, text));
        let sentence = Sentence::of("By induction on ").words(words).span(Span::Code(subject)).words(scope);
        self.writer.say(draft.depth, sentence.span(hypothesis));
        Some(next)
    }

    pub fn cut(&mut self, point: &Point, draft: &mut Draft) -> Option<usize> {
        let (trace, &[first, rest]) = (self.trace, &point.premises[..]) else { return None };
        let claim = &trace.points[first];
        if claim.is_routine && self.store.is_first_order(claim.goal) {
            self.note_all(first, &mut draft.reasons);
            return Some(rest);
        }
        if trace.points[rest].is_routine && self.store.is_first_order(claim.goal) {
            self.note_all(rest, &mut draft.reasons);
            draft.is_due = true;
            return Some(first);
        }
        self.writer.flush(draft, point.goal);
        let text = self.writer.notation.show(claim.goal);
        if claim.is_routine && self.repeats(rest, &text) {
            return Some(rest);
        }
        let stated = self.state(rest, LabelKind::Fact, text.clone());
        if claim.is_routine {
            let mut reasons = Vec::new();
            self.note_all(first, &mut reasons);
            self.writer.say(draft.depth, by(&mut reasons, "we have").span(stated));
        } else {
            // The claim is no fact within its own proof.
            let visible = self.writer.visible.pop();
            self.writer.head(draft.depth, Sentence::of("We claim").span(stated));
            self.prove(first, Draft { depth: draft.depth + 1, shown_goal: text, ..Draft::default() });
            self.writer.visible.extend(visible);
        }
        Some(rest)
    }

    pub fn apply(&mut self, point: &Point, draft: &mut Draft) -> Option<usize> {
        let (trace, (&rest, conditions)) = (self.trace, point.premises.split_last()?);
        let instance = trace.facts[trace.points[rest].facts.start].formula;
        let (routine, others): (Vec<usize>, Vec<usize>) =
            conditions.iter().partition(|&&it| trace.points[it].is_routine);
        if self.only_terminates(point) {
            self.note(point, &mut draft.reasons);
            return Some(rest);
        }
        let is_goal = self.is_goal_at(rest);
        match is_goal || !self.store.is_first_order(point.goal) {
            true => self.writer.flush(draft, point.goal),
            false => self.writer.open(draft),
        }
        let mut reasons = Vec::new();
        self.note(point, &mut reasons);
        let source = self.sources[point.uses[0].0].map(Span::Cite);
        routine.into_iter().for_each(|condition| self.note_all(condition, &mut reasons));
        reasons.retain(|reason| Some(reason) != source.as_ref() && matches!(reason, Span::Cite(_) | Span::Rule(_)));
        let sentence = Sentence::of(if is_goal { "This is an instance of " } else { "By " });
        let sentence = sentence.span(source.unwrap_or_else(|| self.writer.formula(point.uses[0].1)));
        let sentence = sentence.words(if reasons.is_empty() { "" } else { " with " }).list(take_reasons(&mut reasons));
        let sentence = match is_goal {
            true => sentence.words("."),
            false => {
                let text = self.writer.notation.show(instance);
                if others.is_empty() && self.repeats(rest, &text) {
                    return Some(rest);
                }
                sentence.words(", we have").span(self.state(rest, LabelKind::Fact, text))
            }
        };
        let proviso = if others.is_empty() { "" } else { " It remains to show its premises." };
        self.writer.say(draft.depth, sentence.words(proviso));
        others.into_iter().for_each(|condition| self.part(condition, draft));
        (!is_goal).then_some(rest)
    }

    /// Whether the step does no more than show that a call terminates.
    pub fn only_terminates(&self, apply: &Point) -> bool {
        let trace = self.trace;
        apply.premises.split_last().is_some_and(|(&rest, conditions)| {
            conditions.iter().all(|&condition| trace.points[condition].is_routine)
                && matches!(self.store.node(trace.facts[trace.points[rest].facts.start].formula), Node::Halts(_))
        })
    }

    /// Whether the fact that is new at a point is its goal, give or take equal terms.
    fn is_goal_at(&self, at: usize) -> bool {
        let (trace, mut point) = (self.trace, &self.trace.points[at]);
        if let (Rule::Convert, &[next]) = (point.rule(), &point.premises[..]) {
            point = &trace.points[next];
        }
        point.rule() == Rule::Assumption
            && !point.is_absurd
            && point.uses.iter().any(|&(fact, _)| fact == trace.points[at].facts.start)
    }
}

/// The body of `∀…`, at these variables.
fn opened(store: &Store, mut formula: Expr, variables: &[Expr]) -> Option<Expr> {
    for _ in variables {
        let Node::Forall(_, body) = store.node(formula) else { return None };
        formula = body;
    }
    Some(store.instantiate(formula, variables))
}

/// The call among the premises whose steps `clock` bounds.
fn clocked_call(store: &Store, mut formula: Expr, clock: Expr) -> Option<Expr> {
    while let Node::Implies(premise, rest) = store.node(formula) {
        match store.node(premise) {
            Node::Evals(call, _, bound) if bound == clock => return Some(call),
            _ => formula = rest,
        }
    }
    None
}
