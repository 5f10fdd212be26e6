//! Walks a proof, and decides of each step whether to state it, name it in passing, or leave it out.

use super::document::{Label, Sentence, Span};
use super::notation::unaliased;
use super::trace::{Point, Trace};
use super::writer::{Draft, Heading, Writer, add_reason, by, take_reasons};
use crate::kernel::Rule;
use crate::lang::{Expr, Map, Node, Store};

/// Deeper than either, a proof is only summed up. Splits that share one heading count for the second alone.
const MAX_DEPTH: usize = 12;
const MAX_BRANCHINGS: usize = 64;
/// The most formulas or variables in one sentence.
pub const MAX_ITEMS: usize = 24;

pub struct Narrator<'n, 'a> {
    pub store: &'a Store,
    pub trace: &'n Trace<'n>,
    pub writer: &'n mut Writer<'a>,
    pub lemmas: &'n Map<Expr, Label>,
    /// For each fact, the label of the formula that the reader has seen and that it comes from.
    pub sources: Vec<Option<Label>>,
    pub branchings: usize,
}

impl Narrator<'_, '_> {
    pub fn prove(&mut self, start: usize, mut draft: Draft) {
        let mark = self.writer.mark();
        self.branchings += 1;
        let mut next = Some(start);
        while let Some(at) = next {
            let is_too_much = self.writer.is_full() || draft.depth > MAX_DEPTH || self.branchings > MAX_BRANCHINGS;
            next = if is_too_much { self.abridge(at, &mut draft) } else { self.advance(at, &mut draft) };
        }
        self.branchings -= 1;
        self.writer.restore(mark);
    }

    /// Deals with one step, and gives the point where this branch goes on.
    fn advance(&mut self, at: usize, draft: &mut Draft) -> Option<usize> {
        let at = self.trace.skip_idle(at);
        let point = &self.trace.points[at];
        let items = draft.parts.len() + draft.forms.len() + draft.solved.len() + draft.assumed.len();
        if draft.is_due && !self.is_quiet(point) || items > MAX_ITEMS {
            self.writer.flush(draft, point.goal);
        }
        match point.rule() {
            _ if point.premises.is_empty() || point.is_absurd && point.premises.len() > 1 => self.close(at, draft),
            Rule::Cut => self.generalize(point, draft).or_else(|| self.cut(point, draft)),
            Rule::Apply => self.apply(point, draft),
            Rule::Loeb => self.loeb(point, draft),
            Rule::Induction => self.induction(point, draft),
            _ if point.is_arithmetic() && point.is_routine => self.close(at, draft),
            Rule::Cases => self.split(point, draft),
            _ if point.premises.len() == 1 => self.pass(point, draft),
            _ if point.is_split() => self.split(point, draft),
            _ if point.is_routine => self.close(at, draft),
            _ => self.divide(point, draft),
        }
    }

    /// Whether the step may join the sentence of the one before it.
    fn is_quiet(&self, point: &Point) -> bool {
        use Rule::*;
        match point.rule() {
            Intro | Val | Exp | SymExp | ExpKnown | BindShared | CiuName | Lemma | AndElim | Types | Narrow => true,
            ExistsElim => self.result_at(point.premises[0]).is_some(),
            Cases => point.exprs().any(|variable| self.is_unit(variable)),
            Substitute => self.is_unseen(point.uses[0].1),
            Apply => self.only_terminates(point),
            Return => !point.acts_on_hypothesis() && !point.premises.is_empty(),
            WeakLater | CiuHalts | CiuValues | Name | Clock | Unclock | Symmetry => !point.premises.is_empty(),
            Evaluate | Recall => !matches!(self.store.node(point.goal), Node::Ciu(..) | Node::And(..)),
            Unfold => point.acts_on_hypothesis(),
            _ => false,
        }
    }

    pub fn is_unit(&self, variable: Expr) -> bool {
        self.store.type_of(variable).is_ok_and(|ty| self.store.node(ty) == Node::UnitType)
    }

    /// How a sentence mentions the step, if it does.
    fn reason(&self, point: &Point) -> Option<Span> {
        use Rule::*;
        let store = self.store;
        Some(match point.rule() {
            Evaluate | Recall | Return if point.acts_on_hypothesis() && !store.is_first_order(point.goal) => {
                return None;
            }
            Evaluate | Recall | Return => Span::words("evaluation"),
            _ if point.is_arithmetic() => Span::words("arithmetic"),
            Unfold if point.acts_on_hypothesis() || unaliased(store, point.goal).is_some() => return None,
            Unfold => match store.node(point.goal) {
                Node::V(_, ty, ..) => match store.node(ty) {
                    Node::Arrow(..) | Node::ForallType(_) => Span::Rule(Funext.name()),
                    Node::Related(..) => return None,
                    _ => Span::words("the definition of V"),
                },
                Node::E(..) => Span::words("the definition of E"),
                Node::Member(..) | Node::Recursive(..) => {
                    let name = self.writer.notation.relation_name(point.goal).unwrap_or("the relation");
                    Span::words(format!("the definition of {name}"))
                }
                _ => return None,
            },
            Induction => Span::words("induction"),
            Typing | Value | Context | Narrow | Types => Span::words("typing"),
            CiuRefl => Span::words("reflexivity"),
            Assumption | ExFalso | Cut | Weaken | Lemma | AndIntro | AndElim | OrIntro | OrElim | Intro | Apply
            | ExistsIntro | ExistsElim | Substitute | Rewrite | Convert | Symmetry | Inject | Cases | Split | Name
            | Clock | Unclock | CiuHalts | CiuValues => return None,
            rule => Span::Rule(rule.name()),
        })
    }

    /// Adds the step to the reasons, and notes where its new facts come from.
    pub fn note(&mut self, point: &Point, reasons: &mut Vec<Span>) {
        let source = match point.rule() {
            Rule::Lemma => point.exprs().find_map(|formula| self.lemmas.get(&formula).copied()),
            _ => point.uses.iter().find_map(|&(fact, _)| self.sources[fact]),
        };
        let mut keeps_goal = !point.premises.is_empty() && point.rule() != Rule::Apply;
        for premise in point.premises.iter().map(|&premise| &self.trace.points[premise]) {
            self.sources[premise.facts.clone()].fill(source);
            keeps_goal &= premise.goal == point.goal;
        }
        self.reason(point).into_iter().for_each(|reason| add_reason(reasons, reason));
        // The fact that a step changes is cited when its result is used.
        let cited = point.uses.iter().skip(usize::from(keeps_goal)).filter_map(|&(fact, _)| self.sources[fact]);
        cited.for_each(|label| add_reason(reasons, Span::Cite(label)));
    }

    /// Adds a whole proof to the reasons.
    pub fn note_all(&mut self, start: usize, reasons: &mut Vec<Span>) {
        let (trace, mut at) = (self.trace, start);
        while at < trace.points[start].end {
            at = trace.skip_idle(at);
            self.note(&trace.points[at], reasons);
            at += 1;
        }
    }

    fn close(&mut self, at: usize, draft: &mut Draft) -> Option<usize> {
        let is_absurd = self.trace.points[at].is_absurd;
        self.writer.open(draft);
        self.note_all(at, &mut draft.reasons);
        let sentence = match (draft.reasons.is_empty(), is_absurd) {
            (true, true) => Sentence::of("The assumptions are contradictory"),
            (true, false) => Sentence::of("This is immediate"),
            (false, true) => Sentence::of("The assumptions are contradictory, by "),
            (false, false) => Sentence::of("This follows by "),
        };
        self.writer.say(draft.depth, sentence.list(take_reasons(&mut draft.reasons)).words("."));
        None
    }

    fn abridge(&mut self, at: usize, draft: &mut Draft) -> Option<usize> {
        let point = &self.trace.points[at];
        if draft.is_due {
            self.writer.flush(draft, point.goal);
        }
        self.writer.open(draft);
        self.note_all(at, &mut draft.reasons);
        let sentence = Sentence::of(&format!("The rest of this part is not shown ({})", steps(point.end - at)));
        let sentence = sentence.words(if draft.reasons.is_empty() { "" } else { "; it uses " });
        self.writer.say(draft.depth, sentence.list(take_reasons(&mut draft.reasons)).words("."));
        None
    }

    /// A step with one premise.
    fn pass(&mut self, point: &Point, draft: &mut Draft) -> Option<usize> {
        let (store, next) = (self.store, point.premises[0]);
        let after = &self.trace.points[next];
        let opens_relation = point.rule() == Rule::Unfold && matches!(store.node(point.goal), Node::Member(..));
        if opens_relation && !point.acts_on_hypothesis() {
            self.show_membership(point.goal, draft);
            draft.is_due = !after.is_routine;
        }
        self.note(point, &mut draft.reasons);
        match point.rule() {
            Rule::Substitute => self.substitute(point.uses[0].1, draft),
            Rule::SymAdequacy => {
                after.variables.iter().for_each(|&direction| self.writer.notation.hide_direction(direction));
                draft.is_due = true;
            }
            Rule::Adequacy | Rule::Pack | Rule::WeakLater | Rule::Mono | Rule::CiuReplace => draft.is_due = true,
            Rule::ExistsIntro | Rule::CiuCongruence => draft.is_due |= !after.is_routine,
            Rule::Narrow => self.narrow(next),
            _ if point.assumes() => self.assume(next, draft),
            Rule::Clock | Rule::Types => {}
            _ if !after.variables.is_empty() => self.obtain(point, draft),
            _ => {}
        }
        Some(next)
    }

    /// Shows `(a, b) ∈ R`, unless the reader has just seen that pair.
    fn show_membership(&mut self, membership: Expr, draft: &mut Draft) {
        self.writer.open(draft);
        let text = self.writer.notation.show(membership);
        if text.rsplit_once('∈').is_none_or(|(pair, _)| !draft.shown_goal.starts_with(pair)) {
            self.writer.flush(draft, membership);
        }
    }

    /// Cases of one goal. Those that are plainly impossible are left out.
    fn split(&mut self, point: &Point, draft: &mut Draft) -> Option<usize> {
        let trace = self.trace;
        self.note(point, &mut draft.reasons);
        let is_possible = |&(_, premise): &(usize, usize)| point.is_absurd || !trace.points[premise].is_absurd;
        let (possible, impossible): (Vec<_>, Vec<_>) =
            point.premises.iter().copied().enumerate().partition(is_possible);
        if let [(position, premise)] = possible[..] {
            let mut reasons = Vec::new();
            impossible.into_iter().for_each(|(_, premise)| self.note_all(premise, &mut reasons));
            let cited = reasons.into_iter().filter(|reason| matches!(reason, Span::Cite(_)));
            cited.for_each(|reason| add_reason(&mut draft.exclusions, reason));
            self.enter_case(point, position, draft);
            return Some(premise);
        }
        if !matches!(draft.heading, Some(Heading::Case)) {
            self.open_before_split(point, draft);
        }
        for (position, premise) in possible {
            let (mark, mut case) = (self.writer.mark(), Draft { heading: Some(Heading::Case), ..draft.clone() });
            self.enter_case(point, position, &mut case);
            self.prove(premise, case);
            self.writer.restore(mark);
        }
        None
    }

    /// Says what holds in all cases. What is known of the value that is split stays for their headings.
    fn open_before_split(&mut self, point: &Point, draft: &mut Draft) {
        let part = point.exprs().next().filter(|variable| draft.parts.contains(variable));
        let whole = part.map(|part| self.writer.notation.whole_of(part));
        let is_its_form = |&form: &Expr| matches!(self.store.node(form), Node::Equal(left, _) if Some(left) == whole);
        let form = draft.forms.iter().rposition(is_its_form).map(|position| draft.forms.remove(position));
        let parts = if form.is_some() { draft.parts.clone() } else { Vec::new() };
        self.writer.open(draft);
        draft.exclusions.clear();
        (draft.forms, draft.parts) = (form.into_iter().collect(), parts);
    }

    fn enter_case(&mut self, point: &Point, position: usize, draft: &mut Draft) {
        let (store, case) = (self.store, &self.trace.points[point.premises[position]]);
        let Some(variable) = point.exprs().next().filter(|_| point.rule() == Rule::Cases) else {
            if point.rule() == Rule::OrElim {
                draft.forms.retain(|&form| form != point.uses[0].1);
            }
            return draft.forms.extend(case.facts.clone().take(1).map(|fact| self.trace.facts[fact].formula));
        };
        let Some(form) = canonical_form(store, variable, position, &case.variables) else { return };
        let notation = &mut self.writer.notation;
        notation.note_parts(variable, &case.variables);
        if draft.parts.contains(&variable) && !notation.is_named(variable) || store.node(form) == Node::Unit {
            notation.define(variable, form);
        } else {
            draft.forms.push(store.add(Node::Equal(variable, form)));
        }
        draft.parts.extend(&case.variables);
    }

    /// Premises with goals of their own. Routine ones get no place if just one is not.
    fn divide(&mut self, point: &Point, draft: &mut Draft) -> Option<usize> {
        let trace = self.trace;
        let is_routine = |&premise: &usize| trace.points[premise].is_routine;
        let (routine, others): (Vec<usize>, Vec<usize>) = point.premises.iter().partition(|it| is_routine(it));
        let continues_list = matches!(draft.heading, Some(Heading::Part(goal)) if goal == point.goal)
            && matches!(point.rule(), Rule::Construct | Rule::AndIntro | Rule::App)
            && draft.forms.is_empty()
            && draft.solved.is_empty();
        self.note(point, &mut draft.reasons);
        if let ([main], false) = (&others[..], continues_list) {
            routine.into_iter().for_each(|premise| self.note_all(premise, &mut draft.reasons));
            self.enter_part(*main, draft);
            return Some(*main);
        }
        if !continues_list {
            self.writer.open(draft);
            self.writer.say(draft.depth, by(&mut draft.reasons, "the proof falls into these parts."));
        }
        point.premises.iter().for_each(|&premise| self.part(premise, draft));
        None
    }

    pub fn part(&mut self, at: usize, outer: &Draft) {
        let (mark, mut draft) = (self.writer.mark(), outer.below(Some(Heading::Part(self.trace.points[at].goal))));
        self.enter_part(at, &mut draft);
        self.prove(at, draft);
        self.writer.restore(mark);
    }

    fn enter_part(&mut self, at: usize, draft: &mut Draft) {
        if !self.trace.points[at].facts.is_empty() {
            self.assume(at, draft);
        }
    }
}

pub fn steps(count: usize) -> String {
    crate::report::style::count(count, "step")
}

/// What `cases` puts for the variable in the premise at this position.
fn canonical_form(store: &Store, variable: Expr, position: usize, parts: &[Expr]) -> Option<Expr> {
    let ty = store.type_of(variable).ok()?;
    Some(store.add(match (store.node(ty), parts) {
        (Node::UnitType, _) => Node::Unit,
        (Node::BoolType, _) => Node::Bool(position == 0),
        (Node::Product(..), &[first, second]) => Node::Pair(first, second),
        (Node::Sum(..), &[content]) if position == 0 => Node::Inl(ty, content),
        (Node::Sum(..), &[content]) => Node::Inr(ty, content),
        (Node::Mu(_), &[content]) => Node::Roll(ty, content),
        (Node::ExistsType(_), &[hidden, content]) => Node::Pack(hidden, content, ty),
        _ => return None,
    }))
}
