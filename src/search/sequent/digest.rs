//! The steps that lose nothing. Hypotheses are taken apart, and variables get the types that are known of them.

use super::clause::is_recursive;
use super::pattern::{noted, without_later};
use super::prover::{Done, Finish, NO_WAY, Prover, Steps, first_of};
use super::running::{cycle, normal_form, run};
use crate::derivation::{Derivation, With};
use crate::kernel::Rule;
use crate::lang::{Expr, Machine, Node, Order, Side, Store, Unrolls};
use crate::logic::{is_never_empty, project, unfold};

/// What became of a hypothesis.
#[derive(PartialEq, Eq)]
enum Fate {
    Used,
    Kept,
}

impl<'a> Prover<'a> {
    /// Runs `step`, digests the hypotheses that it adds or changes, and gives each goal that is left to `finish`.
    pub fn after(
        &self,
        it: &mut Derivation<'a>,
        step: impl FnOnce(&mut Derivation<'a>) -> Done,
        finish: Finish<'_, 'a>,
    ) -> Done {
        let digested = it.hyps().to_vec();
        it.then(step, |it| self.digest(it, digested.clone(), finish))
    }

    /// Digests each hypothesis but those that are `digested`, and gives each goal that is left to `finish`.
    pub fn digest(&self, it: &mut Derivation<'a>, mut digested: Vec<Expr>, finish: Finish<'_, 'a>) -> Done {
        let open = it.open();
        loop {
            if it.knows(it.goal()) {
                return it.rule(Rule::Assumption);
            }
            let repeated = (1..it.hyps().len()).rev().find(|&last| it.hyps()[..last].contains(&it.hyps()[last]));
            if let Some(position) = repeated {
                it.on_hyp(Rule::Weaken, it.hyps()[position])?;
                continue;
            }
            let waiting = it.hyps().iter().copied().filter(|hyp| !digested.contains(hyp));
            let Some(hyp) = waiting.min_by_key(|&hyp| self.turn(hyp)).filter(|_| self.spend(it).is_ok()) else {
                return finish(it);
            };
            if it.attempt(|it| self.digest_one(it, hyp, &digested)) != Ok(Fate::Used) {
                digested.push(hyp);
            }
            while it.open() > open {
                self.digest(it, digested.clone(), finish)?;
            }
            if it.open() < open {
                return Ok(());
            }
        }
    }

    /// Types and equations come first, and what splits the goal last.
    fn turn(&self, hyp: Expr) -> u8 {
        match self.node(hyp) {
            Node::Equal(..) => 0,
            Node::HasType(..) | Node::IsValue(_) | Node::And(..) | Node::Exists(..) => 1,
            Node::Reduces(_, term, _) => 3 + u8::from(self.store.type_of(term).is_err()),
            Node::Or(..) => 5,
            _ => 2,
        }
    }

    fn digest_one(&self, it: &mut Derivation<'a>, hyp: Expr, digested: &[Expr]) -> Done<Fate> {
        use Node::*;
        let is_variable = |term| self.store.name_of(term).is_some();
        let is_typed = |term| self.store.type_of(term).is_ok();
        let rule = match self.node(hyp) {
            True => Rule::Weaken,
            And(..) => Rule::AndElim,
            Or(..) if noted(self.store, hyp).is_some() => return Ok(Fate::Kept),
            Or(a, b) if it.knows(a) || it.knows(b) => Rule::Weaken,
            Or(..) => Rule::OrElim,
            Exists(..) => Rule::ExistsElim,
            Later(inner) if matches!(self.node(inner), And(..) | Or(..) | Exists(..)) => {
                return self.later_in(it, With::Hyp(hyp), inner).map(|()| Fate::Used);
            }
            Later(_) if matches!(self.node(without_later(self.store, hyp)), Or(..) | Exists(..)) => {
                return self.laters_in(it, hyp).map(|()| Fate::Used);
            }
            Member(..) | Recursive(..) if is_recursive(self.store, hyp) => return self.unfold_copy(it, hyp),
            Member(..) | Yields(..) | Halts(_) => Rule::Unfold,
            Evals(..) => Rule::Evals,
            ContextType(..) => Rule::Context,
            HasType(term, _) if is_variable(term) && !is_typed(term) => Rule::Narrow,
            HasType(..) => Rule::Typing,
            IsValue(term) if is_variable(term) && !self.store.is_value(term) => Rule::Narrow,
            IsValue(_) => Rule::Value,
            Equal(a, b) => return self.equation(it, hyp, a, b).map(|()| Fate::Used),
            V(..) if unfold(self.store, hyp).is_some() => return self.unfold_copy(it, hyp),
            V(..) if it.attempt(|it| self.canonical_form(it, hyp)).is_ok() => return Ok(Fate::Used),
            E(_, _, a, b) | Ciu(a, b) if is_typed(a) && is_typed(b) => return self.comparison(it, hyp),
            V(..) | E(..) | Ciu(..) => return it.on_hyp(Rule::Types, hyp).map(|()| Fate::Kept),
            Reduces(unrolls, term, target) => return self.reduction(it, hyp, (unrolls, term, target), digested),
            _ => return Ok(Fate::Kept),
        };
        it.on_hyp(rule, hyp).map(|()| Fate::Used)
    }

    /// V and `μ` stay beside their definitions, for matching to find.
    fn unfold_copy(&self, it: &mut Derivation<'a>, hyp: Expr) -> Done<Fate> {
        it.copy(hyp)?;
        it.on_hyp(Rule::Unfold, hyp).map(|()| Fate::Kept)
    }

    /// `later-in`, with a member of the domain if one is needed.
    pub fn later_in(&self, it: &mut Derivation<'a>, place: With, inner: Expr) -> Done {
        match self.node(inner) {
            Node::Exists(domain, _) if !is_never_empty(self.store, domain) => {
                let noted = it.hyps().iter().filter_map(|&hyp| noted(self.store, hyp)).flatten();
                let members: Vec<Expr> = noted.chain(it.sequent().scope.iter().copied()).collect();
                first_of(it, members, |it, member| it.step(Rule::LaterIn, &[place, With::Expr(member)]))
            }
            _ => it.step(Rule::LaterIn, &[place]),
        }
    }

    /// Moves each ▷ in front of a hypothesis into its ∨ or ∃, the innermost first.
    fn laters_in(&self, it: &mut Derivation<'a>, hyp: Expr) -> Done {
        let (store, Node::Later(inner)) = (self.store, self.node(hyp)) else { return Ok(()) };
        if let Node::Later(_) = self.node(inner) {
            it.with(Rule::Cut, store.add(Node::Later(distributed(store, inner))))?;
            it.rule(Rule::WeakLater)?;
            self.laters_in(it, inner)?;
            it.rule(Rule::Assumption)?;
            it.on_hyp(Rule::Weaken, hyp)?;
            return self.laters_in(it, it.newest());
        }
        self.later_in(it, With::Hyp(hyp), inner)
    }

    /// Takes apart a variable that keeps a V from unfolding.
    fn canonical_form(&self, it: &mut Derivation<'a>, formula: Expr) -> Done {
        let (store, Node::V(_, ty, left, right)) = (self.store, self.node(formula)) else { return Err(NO_WAY) };
        let is_fit = |side: Side| {
            let term = side.pick(left, right);
            store.is_value(term) && store.type_of(term) == Ok(project(store, side, ty))
        };
        let variable = [left, right].into_iter().find(|&term| store.name_of(term).is_some());
        it.with(Rule::Cases, variable.filter(|_| Side::BOTH.into_iter().all(is_fit)).ok_or(NO_WAY)?)
    }

    fn equation(&self, it: &mut Derivation<'a>, hyp: Expr, a: Expr, b: Expr) -> Done {
        if a == b {
            return it.on_hyp(Rule::Weaken, hyp);
        }
        it.attempt(|it| it.on_hyp(Rule::Substitute, hyp))
            .or_else(|_| {
                it.attempt(|it| it.on_hyp(Rule::Symmetry, hyp).and_then(|()| it.on_hyp(Rule::Substitute, it.newest())))
            })
            .or_else(|_| it.on_hyp(Rule::Inject, hyp))
    }

    /// `v ≼ e` says most when it is known what becomes of `e`.
    fn comparison(&self, it: &mut Derivation<'a>, hyp: Expr) -> Done<Fate> {
        let store = self.store;
        let rule = match self.node(hyp) {
            Node::Ciu(a, b) if a == b => Rule::Weaken,
            Node::Ciu(a, b) if store.is_value(a) && store.is_value(b) => Rule::CiuValues,
            Node::Ciu(a, b) if store.is_value(a) && self.is_decided(b) => Rule::CiuHalts,
            _ => return Ok(Fate::Kept),
        };
        it.on_hyp(rule, hyp).map(|()| Fate::Used)
    }

    /// Whether the term is seen to reach a value, or to loop.
    fn is_decided(&self, term: Expr) -> bool {
        match normal_form(self.store, term) {
            Some((_, end)) => self.store.is_value(end),
            None => cycle(self.store, term).is_some(),
        }
    }

    fn reduction(
        &self,
        it: &mut Derivation<'a>,
        hyp: Expr,
        parts: (Unrolls, Expr, Expr),
        digested: &[Expr],
    ) -> Done<Fate> {
        let (store, (unrolls, term, target)) = (self.store, parts);
        let is_value = |it: &Derivation, term| store.is_value(term) || it.knows(store.add(Node::IsValue(term)));
        let mut machine = Machine::new(store, Order::LeftToRight, term);
        let (has_frame, is_stuck_at_value) = (!machine.frames().is_empty(), is_value(it, machine.enclosing(0)));
        let steps = run(store, &mut machine, |machine| unrolls != Unrolls::Any && machine.unrolls > 0);
        let must_go_on = unrolls == Unrolls::One || is_value(it, target);
        let rule = match steps {
            _ if term == target && unrolls != Unrolls::One => Rule::Weaken,
            _ if is_value(it, term) => Rule::Step,
            // The new type replaces the variable, so the hypothesis comes up again.
            _ if store.name_of(target).is_some() && store.type_of(target).is_err() && store.type_of(term).is_ok() => {
                Rule::Types
            }
            Some(0) if must_go_on && has_frame && !is_stuck_at_value => Rule::Decompose,
            Some(1) if unrolls == Unrolls::Zero && machine.unrolls > 0 => Rule::Step,
            Some(1..) if must_go_on => Rule::Step,
            None if must_go_on && unrolls == Unrolls::Any => {
                it.on_hyp(Rule::Evals, hyp)?;
                return self.loops(it, it.newest()).map(|()| Fate::Used);
            }
            _ => return self.determinism(it, hyp, digested).map(|()| Fate::Kept),
        };
        it.on_hyp(rule, hyp).map(|()| Fate::Used)
    }

    /// Closes the goal by `e ⇓ v`, where `e` loops.
    pub fn loops(&self, it: &mut Derivation<'a>, hyp: Expr) -> Done {
        let Node::Evals(term, ..) = self.node(hyp) else { return Err(NO_WAY) };
        let (entry, length) = cycle(self.store, term).ok_or(NO_WAY)?;
        it.step(Rule::Evaluate, &[With::Hyp(hyp), With::Side(Side::Left), With::Number(entry)])?;
        it.step(Rule::Loops, &[With::Hyp(it.newest()), With::Number(length)])
    }

    /// Orders the end of a reduction among the ends of the others of the same term.
    fn determinism(&self, it: &mut Derivation<'a>, hyp: Expr, digested: &[Expr]) -> Done {
        let start = |formula| if let Node::Reduces(_, term, _) = self.node(formula) { Some(term) } else { None };
        let others: Vec<Expr> =
            it.hyps().iter().copied().filter(|other| start(*other) == start(hyp) && digested.contains(other)).collect();
        for other in others {
            // It is undone if it says nothing new.
            let _ = it.attempt(|it| {
                let mut before = it.sequent().clone();
                it.step(Rule::Determinism, &[With::Hyp(other), With::Hyp(hyp)])?;
                before.goal = it.newest();
                if self.holds_in(it, before, 0) { Err(NO_WAY) } else { Ok(()) }
            });
        }
        Ok(())
    }

    /// Takes the goal apart by one step that loses nothing.
    pub fn open_goal(&self, it: &mut Derivation<'a>) -> Done {
        use Node::*;
        let goal = it.goal();
        match self.node(goal) {
            Forall(..) | Implies(..) => it.intro(1),
            And(..) => it.rule(Rule::AndIntro),
            Later(inner) if matches!(self.node(inner), And(..) | Implies(..) | Forall(..)) => it.on_goal(Rule::LaterIn),
            Member(..) | Yields(..) | Halts(_) if !is_recursive(self.store, goal) => it.on_goal(Rule::Unfold),
            V(..) if unfold(self.store, goal).is_some() => it.on_goal(Rule::Unfold),
            V(..) => self.canonical_form(it, goal),
            HasType(..) => it.on_goal(Rule::Typing),
            IsValue(_) => it.on_goal(Rule::Value),
            ContextType(..) => it.on_goal(Rule::Context),
            Evals(..) => it.on_goal(Rule::Evals),
            _ => Err(NO_WAY),
        }
    }
}

/// `▷…▷(P ∨ Q)` or `▷…▷∃x. P`, with each ▷ moved inside.
fn distributed(store: &Store, formula: Expr) -> Expr {
    let Node::Later(inner) = store.node(formula) else { return formula };
    let later = |part| store.add(Node::Later(part));
    store.add(match store.node(distributed(store, inner)) {
        Node::Exists(domain, body) => Node::Exists(domain, later(body)),
        node => node.map(|part, _| later(part)),
    })
}
