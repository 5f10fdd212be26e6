//! Proves a reduction or a `≼` by a path through the hypotheses and the steps that a term can take.

use super::prover::{Done, NO_WAY, Prover, Steps, first_of};
use super::running::normal_form;
use crate::derivation::{Derivation, With};
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side};

/// The most hypotheses, and the most steps, on the path of a reduction.
const MAX_HOPS: u32 = 8;
const MAX_STEPS: u32 = 400;
/// The most terms that are reached from one side of a `≼`.
const MAX_REACHED: usize = 48;

/// How one side of a `≼` moves towards the other.
#[derive(Clone, Copy)]
enum Hop {
    Evaluate(u32),
    /// By the first formula, a `≼`, which the second is or implies.
    Replace(Expr, Expr),
}

impl<'a> Prover<'a> {
    pub fn reduces(&self, it: &mut Derivation<'a>) -> Done {
        self.reduces_within(it, MAX_HOPS, MAX_STEPS)
    }

    fn reduces_within(&self, it: &mut Derivation<'a>, hops: u32, steps: u32) -> Done {
        self.spend(it)?;
        let Node::Reduces(_, term, target) = self.node(it.goal()) else { return self.solve(it, 0) };
        if it.knows(it.goal()) {
            return it.rule(Rule::Assumption);
        }
        if term == target && it.attempt(|it| it.rule(Rule::ReducesRefl)).is_ok() {
            return Ok(());
        }
        let leads_on =
            |&hyp: &Expr| matches!(self.node(hyp), Node::Reduces(_, start, _) if self.store.contains(term, start));
        let onward: Vec<Expr> = it.hyps().iter().copied().filter(|hyp| hops > 0 && leads_on(hyp)).collect();
        first_of(it, onward, |it, hyp| {
            it.on_hyp(Rule::ReducesTrans, hyp)?;
            self.reduces_within(it, hops - 1, steps)
        })
        .or_else(|_| {
            it.on_goal(Rule::Step)?;
            if let Node::Or(..) = self.node(it.goal()) {
                it.step(Rule::OrIntro, &[With::Side(Side::Right)])?;
            }
            self.reduces_within(it, hops, steps.checked_sub(1).ok_or(NO_WAY)?)
        })
    }

    pub fn approximates(&self, it: &mut Derivation<'a>, depth: u32) -> Done {
        let Node::Ciu(left, right) = self.node(it.goal()) else { return Err(NO_WAY) };
        let [above, below] = Side::BOTH.map(|side| self.reached(it, side, side.pick(left, right)));
        let meeting = above.iter().find_map(|(term, up)| Some([up, &below.iter().find(|(other, _)| other == term)?.1]));
        if let Some(paths) = meeting {
            Side::BOTH.into_iter().zip(paths).try_for_each(|(side, path)| follow(it, side, path))?;
            return it.rule(Rule::CiuRefl);
        }
        let diverges =
            |it: &mut Derivation<'a>| it.with(Rule::CiuName, left).and_then(|()| self.loops(it, it.newest()));
        it.attempt(diverges).or_else(|_| {
            let depth = depth.checked_sub(1).ok_or(NO_WAY)?;
            first_of(it, [Rule::CiuCongruence, Rule::CiuExt], |it, rule| {
                it.then(|it| it.rule(rule), |it| self.solve(it, depth))
            })
        })
    }

    /// The terms that the left side is known to be below, or the right side above, each with the way there.
    fn reached(&self, it: &Derivation, side: Side, start: Expr) -> Vec<(Expr, Vec<Hop>)> {
        let store = self.store;
        let edges = it.hyps().iter().flat_map(|&hyp| match self.node(hyp) {
            Node::Ciu(a, b) => vec![(a, b, hyp)],
            Node::Reduces(_, a, b) if store.type_of(a).is_ok() => vec![(a, b, hyp), (b, a, hyp)],
            _ => Vec::new(),
        });
        let edges: Vec<_> = edges.collect();
        let (mut reached, mut done) = (vec![(start, Vec::new())], 0);
        while let Some((term, path)) = reached.get(done).filter(|_| reached.len() < MAX_REACHED).cloned() {
            let evaluated = normal_form(store, term).map(|(steps, end)| (end, Hop::Evaluate(steps)));
            let replaced = edges.iter().filter_map(|&(smaller, larger, hyp)| {
                let (old, new) = side.arrange(smaller, larger);
                Some((store.replace_strict(term, old, new)?, Hop::Replace(store.add(Node::Ciu(smaller, larger)), hyp)))
            });
            for (next, hop) in evaluated.into_iter().chain(replaced) {
                if reached.iter().all(|&(other, _)| other != next) {
                    reached.push((next, [&path[..], &[hop]].concat()));
                }
            }
            done += 1;
        }
        reached
    }
}

fn follow(it: &mut Derivation, side: Side, path: &[Hop]) -> Done {
    path.iter().try_for_each(|&hop| match hop {
        Hop::Evaluate(steps) => it.step(Rule::Evaluate, &[With::Goal, With::Side(side), With::Number(steps)]),
        Hop::Replace(fact, source) => {
            if fact != source {
                it.on_hyp(Rule::ReducesCiu, source)?;
            }
            it.step(Rule::CiuReplace, &[With::Side(side), With::Hyp(fact)])
        }
    })
}
