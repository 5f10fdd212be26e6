//! A proof as a tree: which hypotheses each step makes and uses, and which steps a reader can do without.

use std::ops::Range;

use smallvec::SmallVec;

use crate::kernel::{Arg, Goals, Policy, Rule, Sequent, Step};
use crate::lang::{Expr, Node, Store};

/// The most that the lengths of a proof's sequents may add up to.
const MAX_WORK: usize = 1 << 25;

/// A hypothesis. It stays the same fact when a substitution or `weak-later` changes it in place.
pub struct Fact {
    /// As it was first assumed.
    pub formula: Expr,
    pub is_used: bool,
}

/// A sequent, and the step that is applied to it.
pub struct Point<'a> {
    pub step: &'a Step,
    pub goal: Expr,
    /// The facts and the variables that the step below brought in.
    pub facts: Range<usize>,
    pub variables: SmallVec<[Expr; 2]>,
    /// The facts that the step uses, as they stand here; those that it names come first.
    pub uses: SmallVec<[(usize, Expr); 2]>,
    pub premises: SmallVec<[usize; 2]>,
    /// Its proof is the points from itself up to here.
    pub end: usize,
    /// The step only adds facts that are never used.
    pub is_idle: bool,
    /// The hypotheses plainly contradict each other.
    pub is_absurd: bool,
    /// The whole proof may be given as a list of rules.
    pub is_routine: bool,
}

impl Point<'_> {
    pub fn rule(&self) -> Rule {
        self.step.rule
    }

    pub fn exprs(&self) -> impl Iterator<Item = Expr> {
        self.step.args.iter().filter_map(|arg| if let Arg::Expr(expr) = arg { Some(*expr) } else { None })
    }

    pub fn acts_on_hypothesis(&self) -> bool {
        matches!(self.step.args.first(), Some(Arg::Hyp(_)))
    }

    /// Whether the premises are cases of one goal.
    pub fn is_split(&self) -> bool {
        use Rule::*;
        matches!(self.rule(), Cases | Split | OrElim | ExcludedMiddle | Linear | FirstUnroll | Decompose)
            || self.is_arithmetic()
    }

    pub fn is_arithmetic(&self) -> bool {
        use Rule::*;
        matches!(self.rule(), Negate | Combine | Product | Square | Compare | Divide | SameOperands)
    }

    /// Whether a reader must be told of the facts that the step assumes.
    pub fn assumes(&self) -> bool {
        use Rule::*;
        matches!(self.rule(), Intro | Funext | Fix | CiuExt | CiuName | Bind | Bind2 | SymBind | BindValue | BindShared)
    }
}

/// The points are in the order of the steps.
pub struct Trace<'a> {
    pub points: Vec<Point<'a>>,
    pub facts: Vec<Fact>,
}

/// What is known of a sequent that waits for its step.
struct Waiting {
    parent: Option<usize>,
    /// The fact at each position.
    hyps: Vec<usize>,
    facts: Range<usize>,
    variables: SmallVec<[Expr; 2]>,
}

impl<'a> Trace<'a> {
    /// Nothing if the steps are no proof of the sequent, or are too much to follow.
    pub fn of(store: &Store, sequent: Sequent, steps: &'a [Step]) -> Option<Trace<'a>> {
        let mut trace = Trace { points: Vec::with_capacity(steps.len()), facts: Vec::new() };
        let mut waiting = vec![trace.wait(None, Vec::new(), &sequent, 0)];
        let (mut goals, mut work) = (Goals(vec![sequent]), 0);
        for (index, step) in steps.iter().enumerate() {
            let (before, Waiting { parent, hyps, facts, variables }) = (goals.0.last()?.clone(), waiting.pop()?);
            goals.step(store, Policy::default(), &|_| true, step).ok()?;
            for after in goals.0.get(waiting.len()..)? {
                work += after.hyps.len() + after.scope.len();
                waiting.push(trace.wait(Some(index), survivors(step, &before, &hyps, after), after, before.next));
            }
            if work > MAX_WORK {
                return None;
            }
            if let Some(parent) = parent {
                trace.points[parent].premises.push(index);
            }
            let uses = used_positions(store, step, &before).into_iter().map(|at| (hyps[at], before.hyps[at])).collect();
            trace.points.push(Point {
                step,
                goal: before.goal,
                facts,
                variables,
                uses,
                premises: SmallVec::new(),
                end: index + 1,
                is_idle: false,
                is_absurd: false,
                is_routine: false,
            });
        }
        waiting.is_empty().then_some(())?;
        (0..steps.len()).rev().for_each(|index| trace.classify(store, index));
        Some(trace)
    }

    /// `hyps` has the facts that were there before, and `fresh` was the first fresh name.
    fn wait(&mut self, parent: Option<usize>, mut hyps: Vec<usize>, sequent: &Sequent, fresh: u32) -> Waiting {
        let first = self.facts.len();
        self.facts.extend(sequent.hyps[hyps.len()..].iter().map(|&formula| Fact { formula, is_used: false }));
        hyps.extend(first..self.facts.len());
        let added = (sequent.next - fresh) as usize;
        let variables = sequent.scope[sequent.scope.len().saturating_sub(added)..].into();
        Waiting { parent, hyps, facts: first..self.facts.len(), variables }
    }

    pub fn used_facts(&self, at: usize) -> impl Iterator<Item = usize> {
        self.points[at].facts.clone().filter(|&fact| self.facts[fact].is_used)
    }

    /// The first point from `at` on whose step matters.
    pub fn skip_idle(&self, mut at: usize) -> usize {
        while let Some(&next) = self.points[at].premises.last().filter(|_| self.points[at].is_idle) {
            at = next;
        }
        at
    }

    /// Each later point is classified already.
    fn classify(&mut self, store: &Store, at: usize) {
        let point = &self.points[at];
        let premises = || point.premises.iter().map(|&premise| &self.points[premise]);
        let last = premises().next_back();
        let is_idle = self.is_idle(point);
        let (is_absurd, is_routine) = match last {
            None => (is_contradiction(store, point), true),
            Some(last) if is_idle => (last.is_absurd, last.is_routine),
            Some(_) => {
                let is_routine = premises().all(|it| it.is_routine) && !self.is_notable(store, point);
                (is_routine && premises().all(|it| it.is_absurd), is_routine)
            }
        };
        let end = last.map_or(at + 1, |last| last.end);
        let point = &mut self.points[at];
        (point.end, point.is_idle, point.is_absurd, point.is_routine) = (end, is_idle, is_absurd, is_routine);
        for &(fact, _) in point.uses.iter().filter(|_| !is_idle) {
            self.facts[fact].is_used = true;
        }
    }

    fn is_idle(&self, point: &Point) -> bool {
        let Some(&last) = point.premises.last() else { return false };
        (point.premises.len() == 1 || matches!(point.rule(), Rule::Cut | Rule::Apply))
            && !changes_in_place(point.rule())
            && self.points[last].goal == point.goal
            && self.used_facts(last).next().is_none()
    }

    fn is_notable(&self, store: &Store, point: &Point) -> bool {
        let last = point.premises[point.premises.len() - 1];
        let made = self.used_facts(last).next().map(|fact| self.facts[fact].formula);
        match point.rule() {
            Rule::Loeb | Rule::Induction => made.is_some(),
            Rule::Cut => made.is_some_and(|formula| !store.is_first_order(formula)),
            Rule::Apply => made.is_some_and(|formula| !matches!(store.node(formula), Node::Halts(_))),
            Rule::Pack | Rule::Adequacy | Rule::SymAdequacy => true,
            Rule::Unfold if !point.acts_on_hypothesis() => matches!(store.node(point.goal), Node::Member(..)),
            _ if point.is_arithmetic() => false,
            _ if point.is_split() => point.premises.iter().filter(|&&it| !self.points[it].is_absurd).count() > 1,
            _ => point.assumes(),
        }
    }
}

fn changes_in_place(rule: Rule) -> bool {
    matches!(rule, Rule::Cases | Rule::Substitute | Rule::WeakLater | Rule::BindShared | Rule::Fix)
}

fn is_contradiction(store: &Store, point: &Point) -> bool {
    match point.rule() {
        Rule::Assumption => point.uses.iter().any(|&(_, formula)| store.node(formula) == Node::False),
        rule => matches!(rule, Rule::Inject | Rule::CiuValues | Rule::Loops),
    }
}

/// The facts of `before` that are still there. They come first, since a rule puts new ones last.
fn survivors(step: &Step, before: &Sequent, facts: &[usize], after: &Sequent) -> Vec<usize> {
    let mut kept = facts.to_vec();
    if let (Rule::Substitute, Some(&Arg::Hyp(position))) = (step.rule, step.args.first()) {
        kept.remove(position as usize);
    } else if !changes_in_place(step.rule) && !after.hyps.starts_with(&before.hyps) {
        let (mut old, mut new) = (before.hyps.iter(), after.hyps.iter().peekable());
        kept.retain(|_| new.next_if_eq(&old.next().expect("one fact for each hypothesis")).is_some());
    }
    kept.truncate(after.hyps.len());
    kept
}

/// The hypotheses that a step names, and those that it finds for itself.
fn used_positions(store: &Store, step: &Step, sequent: &Sequent) -> SmallVec<[usize; 4]> {
    if step.rule == Rule::Weaken {
        return SmallVec::new();
    }
    let named = step.args.iter().filter_map(|arg| if let Arg::Hyp(at) = arg { Some(*at as usize) } else { None });
    let mut used: SmallVec<[usize; 4]> = named.collect();
    let find = |formula: Expr| sequent.hyps.iter().rposition(|&hyp| hyp == formula);
    let all = |is_wanted: &dyn Fn(Node) -> bool| -> Vec<usize> {
        (0..sequent.hyps.len()).filter(|&at| is_wanted(store.node(sequent.hyps[at]))).collect()
    };
    match (step.rule, &step.args[..]) {
        (Rule::Assumption, _) => used.extend(find(sequent.goal).or_else(|| find(store.add(Node::False)))),
        (Rule::Apply, [_, Arg::Number(count), witnesses @ ..]) => {
            let (mut body, mut given, mut witnesses) = (sequent.hyps[used[0]], Vec::new(), witnesses.iter());
            for _ in 0..*count {
                match store.node(body) {
                    Node::Implies(premise, rest) => {
                        used.extend(find(store.instantiate(premise, &given)));
                        body = rest;
                    }
                    Node::Forall(_, rest) => {
                        let Some(&Arg::Expr(witness)) = witnesses.next() else { break };
                        given.push(witness);
                        body = rest;
                    }
                    _ => break,
                }
            }
        }
        (Rule::Convert, [_, Arg::Expr(new)]) => {
            used.extend(all(&|hyp| matches!(hyp, Node::Equal(_, term) if store.contains(*new, term))));
        }
        (Rule::Step | Rule::Decompose | Rule::Evals, _) => used.extend(all(&|hyp| matches!(hyp, Node::IsValue(_)))),
        _ => {}
    }
    used
}
