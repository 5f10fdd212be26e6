//! Proves each valid propositional sequent, by a tableau that looks for the first world where it fails.
//!
//! By Löb, `▷G` may be assumed of the goal `G`; then `linear` splits on whether a formula `A` holds now, and `A ⇒ G`
//! records that it does not. When only ▷s are left to refute, their operands become the goal of the world before. One
//! of those holds from then on, so the tableau ends. Any formula of another kind counts as an atom.

use super::prover::{Done, NO_WAY, Prover, Steps};
use crate::derivation::{Derivation, With};
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side};
use crate::logic::unfold;

/// What one branch has found true, and false, in the present world. Each has its hypothesis.
#[derive(Clone)]
struct Branch {
    truths: Vec<Expr>,
    falsehoods: Vec<Expr>,
}

/// What a formula of a branch still calls for.
#[derive(Clone, Copy)]
enum Task {
    /// The second formula is true, since the first is.
    Affirm(Expr, Expr),
    /// The second formula is false, since the first is.
    Deny(Expr, Expr),
    /// A false implication.
    Order(Expr, Expr),
    Split(Expr),
    /// A true disjunction.
    Choose(Expr, [Expr; 2]),
}

impl<'a> Prover<'a> {
    pub fn tableau(&self, it: &mut Derivation<'a>) -> Done {
        it.attempt(|it| self.enter_world(it, it.hyps().to_vec()))
    }

    fn enter_world(&self, it: &mut Derivation<'a>, mut truths: Vec<Expr>) -> Done {
        let goal = it.goal();
        it.rule(Rule::Loeb)?;
        truths.push(it.newest());
        it.with(Rule::Cut, self.store.add(Node::Implies(goal, goal)))?;
        it.intro(1)?;
        it.rule(Rule::Assumption)?;
        self.close_branch(it, Branch { truths, falsehoods: vec![goal] })
    }

    fn close_branch(&self, it: &mut Derivation<'a>, mut branch: Branch) -> Done {
        let (store, goal) = (self.store, it.goal());
        let denial = |formula| store.add(Node::Implies(formula, goal));
        loop {
            self.spend(it)?;
            if it.knows(goal) {
                return it.rule(Rule::Assumption);
            }
            if let Some(&both) = branch.falsehoods.iter().find(|&&formula| it.knows(formula)) {
                it.apply(denial(both), 1, &[])?;
                return it.rule(Rule::Assumption);
            }
            match self.next_task(&branch) {
                None => return self.leave_world(it, &branch),
                Some(Task::Affirm(whole, part)) => self.affirm(it, whole, part).map(|()| branch.truths.push(part))?,
                Some(Task::Deny(whole, part)) => self.deny(it, whole, part).map(|()| branch.falsehoods.push(part))?,
                Some(Task::Order(premise, conclusion)) => {
                    it.step(Rule::Linear, &[With::Expr(premise), With::Expr(conclusion)])?;
                    it.apply(denial(it.newest()), 1, &[])?;
                    it.rule(Rule::Assumption)?;
                    branch.truths.push(it.newest());
                }
                Some(Task::Split(formula)) => {
                    it.step(Rule::Linear, &[With::Expr(formula), With::Expr(goal)])?;
                    self.close_branch(
                        it,
                        Branch { falsehoods: [&branch.falsehoods[..], &[formula]].concat(), ..branch.clone() },
                    )?;
                    it.apply(it.newest(), 1, &[])?;
                    branch.truths.push(formula);
                }
                Some(Task::Choose(whole, [first, second])) => {
                    it.copy(whole)?;
                    if let Node::Later(_) = self.node(whole) {
                        it.on_hyp(Rule::LaterIn, whole)?;
                    }
                    it.on_hyp(Rule::OrElim, it.newest())?;
                    self.close_branch(
                        it,
                        Branch { truths: [&branch.truths[..], &[first]].concat(), ..branch.clone() },
                    )?;
                    branch.truths.push(second);
                }
            }
        }
    }

    /// A task that does not split the branch, if there is one; else one that does.
    fn next_task(&self, branch: &Branch) -> Option<Task> {
        let of_truths = branch.truths.iter().filter_map(|&formula| self.task_of_truth(branch, formula));
        let tasks =
            of_truths.chain(branch.falsehoods.iter().filter_map(|&formula| self.task_of_falsehood(branch, formula)));
        let mut splitting = None;
        for task in tasks {
            match task {
                Task::Split(_) | Task::Choose(..) => splitting = splitting.or(Some(task)),
                _ => return Some(task),
            }
        }
        splitting
    }

    fn task_of_truth(&self, branch: &Branch, formula: Expr) -> Option<Task> {
        let is_true = |part: &Expr| branch.truths.contains(part) || self.node(*part) == Node::True;
        let choose = |parts: [Expr; 2]| (!parts.iter().any(is_true)).then_some(Task::Choose(formula, parts));
        let affirm = |part| (!is_true(&part)).then_some(Task::Affirm(formula, part));
        match self.node(formula) {
            Node::And(a, b) => affirm(a).or_else(|| affirm(b)),
            Node::Or(a, b) => choose([a, b]),
            Node::Implies(a, b) if is_true(&a) => affirm(b),
            Node::Implies(a, b) => (!is_true(&b) && !branch.falsehoods.contains(&a)).then_some(Task::Split(a)),
            Node::Later(inner) => match self.node(inner) {
                Node::Or(a, b) => choose([a, b].map(|part| self.store.add(Node::Later(part)))),
                _ => None,
            },
            _ => affirm(self.definition(formula)?),
        }
    }

    fn task_of_falsehood(&self, branch: &Branch, formula: Expr) -> Option<Task> {
        let is_true = |part| branch.truths.contains(&part) || self.node(part) == Node::True;
        let deny = |part| (!branch.falsehoods.contains(&part)).then_some(Task::Deny(formula, part));
        match self.node(formula) {
            Node::And(a, b) if is_true(a) => deny(b),
            Node::And(a, b) => deny(a).and(deny(b)).map(|_| Task::Split(a)),
            Node::Or(a, b) => deny(a).or_else(|| deny(b)),
            Node::Implies(a, b) => {
                let order = self.store.add(Node::Implies(self.store.add(Node::Later(b)), a));
                deny(b).or_else(|| (!is_true(order)).then_some(Task::Order(a, b)))
            }
            _ => deny(self.definition(formula)?),
        }
    }

    fn definition(&self, formula: Expr) -> Option<Expr> {
        matches!(self.node(formula), Node::Member(..) | Node::Recursive(..)).then(|| unfold(self.store, formula))?
    }

    fn affirm(&self, it: &mut Derivation<'a>, whole: Expr, part: Expr) -> Done {
        match self.node(whole) {
            _ if it.hyps().contains(&part) => Ok(()),
            Node::Implies(..) => it.apply(whole, 1, &[]),
            Node::And(..) => it.copy(whole).and_then(|()| it.on_hyp(Rule::AndElim, whole)),
            _ => it.copy(whole).and_then(|()| it.on_hyp(Rule::Unfold, whole)),
        }
    }

    /// Assumes `part ⇒ G`, given `whole ⇒ G`, where `part` gives `whole`.
    fn deny(&self, it: &mut Derivation<'a>, whole: Expr, part: Expr) -> Done {
        let (store, goal) = (self.store, it.goal());
        it.with(Rule::Cut, store.add(Node::Implies(part, goal)))?;
        it.intro(1)?;
        it.with(Rule::Cut, whole)?;
        let toward_part = |it: &mut Derivation<'a>| match self.node(whole) {
            Node::And(..) => it.rule(Rule::AndIntro),
            Node::Or(first, _) => {
                it.step(Rule::OrIntro, &[With::Side(if first == part { Side::Left } else { Side::Right })])
            }
            Node::Implies(..) => it.intro(1),
            _ => it.on_goal(Rule::Unfold),
        };
        it.then(toward_part, |it| it.rule(Rule::Assumption))?;
        it.apply(store.add(Node::Implies(whole, goal)), 1, &[])?;
        it.rule(Rule::Assumption)
    }

    /// Proves that one of the false ▷s holds after all.
    fn leave_world(&self, it: &mut Derivation<'a>, branch: &Branch) -> Done {
        let (store, goal) = (self.store, it.goal());
        let operand = |formula| if let Node::Later(inner) = self.node(formula) { Some(inner) } else { None };
        let operands: Vec<Expr> = branch.falsehoods.iter().filter_map(|&formula| operand(formula)).collect();
        let any =
            operands.iter().rev().copied().reduce(|rest, first| store.add(Node::Or(first, rest))).ok_or(NO_WAY)?;
        it.with(Rule::Cut, store.add(Node::Later(any)))?;
        it.retain(|hyp| branch.truths.contains(&hyp))?;
        it.rule(Rule::WeakLater)?;
        self.enter_world(it, it.hyps().to_vec())?;
        for position in 1..=operands.len() {
            if position < operands.len() {
                it.on_hyp(Rule::LaterIn, it.newest())?;
                it.on_hyp(Rule::OrElim, it.newest())?;
            }
            it.apply(store.add(Node::Implies(it.newest(), goal)), 1, &[])?;
            it.rule(Rule::Assumption)?;
        }
        Ok(())
    }
}
