//! How variables, and the facts that come with them, enter and leave an explanation.

use super::document::Span;
use super::narrator::{MAX_ITEMS, Narrator};
use super::trace::Point;
use super::writer::{Draft, LabelKind, by};
use crate::kernel::Rule;
use crate::lang::{Expr, Node};

impl Narrator<'_, '_> {
    /// Whether the reader need not hear that this equation has eliminated its variable.
    pub fn is_unseen(&self, equation: Expr) -> bool {
        let (notation, Node::Equal(variable, term)) = (&self.writer.notation, self.store.node(equation)) else {
            return true;
        };
        let is_stranger = self.store.name_of(term).is_some() && !notation.is_named(term) && !notation.has_meaning(term);
        !notation.is_named(variable) || is_stranger
    }

    pub fn substitute(&mut self, equation: Expr, draft: &mut Draft) {
        let Node::Equal(variable, term) = self.store.node(equation) else { return };
        if !self.writer.notation.is_named(variable) {
            self.writer.notation.define(variable, term);
        } else if self.is_unseen(equation) && draft.heading.is_none() && draft.forms.is_empty() {
            self.writer.notation.pass_name(variable, term);
        } else if !draft.forms.iter().any(|&form| self.store.contains(form, equation)) {
            draft.solved.push(equation);
        }
    }

    /// A term that is given a type goes on being shown as that term.
    pub fn narrow(&mut self, at: usize) {
        for fact in self.trace.points[at].facts.clone() {
            if let Node::Equal(term, variable) = self.store.node(self.trace.facts[fact].formula)
                && self.store.name_of(term).is_none()
            {
                self.writer.notation.define(variable, term);
            }
        }
    }

    /// The variable that is new at a point and the call that gives it, if that is all there is to it.
    pub fn result_at(&self, at: usize) -> Option<(Expr, Expr)> {
        let point = &self.trace.points[at];
        point.facts.clone().find_map(|fact| match self.store.node(self.trace.facts[fact].formula) {
            Node::Evals(call, result, _) if point.variables[..] == [result] => Some((result, call)),
            _ => None,
        })
    }

    /// The result of a call is shown as that call. Any other new variable is introduced with what is known of it.
    pub fn obtain(&mut self, point: &Point, draft: &mut Draft) {
        let (trace, at) = (self.trace, point.premises[0]);
        if let Some((result, call)) = self.result_at(at) {
            return self.writer.notation.define(result, call);
        }
        if point.rule() == Rule::ExistsElim {
            let next = &trace.points[trace.skip_idle(at)];
            if next.rule() == Rule::ExistsElim && trace.points[at].facts.contains(&next.uses[0].0) {
                return;
            }
            draft.grounds = Some(self.sources[point.uses[0].0].map(Span::Cite).into_iter().collect());
        }
        self.assume(at, draft);
    }

    /// Tells of the facts and variables that are new at a point.
    pub fn assume(&mut self, at: usize, draft: &mut Draft) {
        let point = &self.trace.points[at];
        for &variable in &point.variables {
            if self.is_unit(variable) && self.store.is_value(variable) {
                self.writer.notation.define(variable, self.store.add(Node::Unit));
            }
        }
        self.writer.open(draft);
        let facts = self.label_facts(at);
        match draft.grounds.take() {
            Some(_) if facts.is_empty() => {}
            Some(mut grounds) => self.writer.say(draft.depth, by(&mut grounds, "we have").list(facts)),
            None => {
                draft.assumed.extend(facts);
                draft.is_due = true;
            }
        }
        let notation = &mut self.writer.notation;
        for &variable in point.variables.iter().take(MAX_ITEMS) {
            if !notation.is_named(variable)
                && !notation.has_meaning(variable)
                && self.store.contains(point.goal, variable)
            {
                draft.arbitrary.push(Span::Code(notation.show(variable)));
                draft.is_due = true;
            }
        }
    }

    /// The facts that are new at a point, except those that say nothing or that the reader has seen.
    fn label_facts(&mut self, at: usize) -> Vec<Span> {
        let (store, trace) = (self.store, self.trace);
        let (point, mut is_pair, mut shown) = (&trace.points[at], false, Vec::new());
        // The last first, since V gives the best names. What `bind` says beside it matters only if it is used.
        for fact in point.facts.clone().rev().take(MAX_ITEMS) {
            let formula = trace.facts[fact].formula;
            let says_nothing = match store.node(formula) {
                Node::Equal(left, right) => left == right,
                Node::V(_, ty, ..) => store.node(ty) == Node::UnitType,
                _ => false,
            };
            if !says_nothing && (trace.facts[fact].is_used || !is_pair) {
                shown.push((fact, self.writer.notation.show(formula)));
            }
            is_pair |= matches!(store.node(formula), Node::V(..)) && point.variables.len() == 2;
        }
        let mut facts = Vec::new();
        for (fact, text) in shown.into_iter().rev() {
            let known = self.writer.label_of(&text);
            let label = known.unwrap_or_else(|| self.writer.label(LabelKind::Fact, &text));
            self.sources[fact] = Some(label);
            facts.extend(known.is_none().then_some(Span::Display(Some(label), text)));
        }
        facts
    }
}
