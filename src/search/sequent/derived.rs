//! Short cuts for a raw sequent: the derived rules about V and E, and the search that compares programs.

use super::Moves;
use super::prover::{Done, Steps};
use super::running::stops;
use crate::derivation::{Derivation, With};
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side, Unrolls};
use crate::search::Phase;

impl Moves<'_, '_> {
    pub fn by_derived_rules(&mut self) {
        let Node::E(_, _, left, right) = self.prover.node(self.start.goal()) else { return };
        if self.start.policy.core_only {
            return;
        }
        let (store, cost) = (self.prover.store, self.costs.instantiate);
        if store.is_value(left) && store.is_value(right) {
            [Rule::Fix, Rule::Funext, Rule::Val].into_iter().for_each(|rule| self.offer(cost, |it| it.rule(rule)));
        }
        self.offer(cost, |it| it.rule(Rule::Construct));
        for (rule, ty) in self.compatibility_steps(left, right) {
            self.offer(cost, |it| it.with(rule, ty));
        }
        self.offer_each(cost, self.restatements(left, right), |it, (rule, terms)| {
            it.step(rule, &terms.map(With::Expr))
        });
    }

    /// The compatibility rule for two terms of one form, with each type at which their operands may be related.
    fn compatibility_steps(&self, left: Expr, right: Expr) -> Vec<(Rule, Expr)> {
        use Node::*;
        let store = self.prover.store;
        let (rule, position) = match store.node(left) {
            node if node.shape() != store.node(right).shape() => return Vec::new(),
            App(..) => (Rule::App, 1),
            Unroll(_) => (Rule::Unroll, 0),
            Roll(..) => (Rule::Compatible, 1),
            Prim(..) | If(..) | Case(..) | Fst(_) | Snd(_) | Unpack(..) => (Rule::Compatible, 0),
            _ => return Vec::new(),
        };
        let [first, second] = [left, right].map(|term| store.node(term).children()[position].0);
        let heads = [left, right].map(|term| store.node(term).children()[0].0);
        let assumed = self.start.hyps().iter().filter_map(|&hyp| match store.node(hyp) {
            V(_, ty, a, b) | E(_, ty, a, b) if (a, b) == (first, second) => Some(ty),
            V(_, ty, a, b) | E(_, ty, a, b) if rule == Rule::App && [a, b] == heads => match store.node(ty) {
                Arrow(argument, _) => Some(argument),
                _ => None,
            },
            _ => None,
        });
        let types: Vec<Expr> = assumed.collect();
        let plain = store.type_of(first).ok().filter(|_| types.is_empty());
        types.into_iter().chain(plain).map(|ty| (rule, ty)).collect()
    }

    /// Other pairs of terms that `exp`, `exp-▷` and `red` lead to.
    fn restatements(&self, left: Expr, right: Expr) -> Vec<(Rule, [Expr; 2])> {
        let store = self.prover.store;
        let ends = [left, right].map(|term| stops(store, term)[0]);
        let mut found = Vec::from_iter((ends != [left, right]).then_some((Rule::ExpTo, ends)));
        for (&hyp, side) in self.start.hyps().iter().flat_map(|hyp| Side::BOTH.map(|side| (hyp, side))) {
            let Node::Reduces(unrolls, start, end) = store.node(hyp) else { continue };
            let with = |term| <[Expr; 2]>::from(side.arrange(term, side.pick(right, left)));
            if start == side.pick(left, right) {
                found.push((
                    if unrolls == Unrolls::One && side == Side::Left { Rule::ExpLaterTo } else { Rule::ExpTo },
                    with(end),
                ));
            } else if end == side.pick(left, right) && unrolls == Unrolls::Zero {
                found.push((Rule::RedFrom, with(start)));
            }
        }
        found
    }

    /// Hands a goal about programs to the search that proves equivalences.
    pub fn as_programs(&mut self) {
        let store = self.prover.store;
        let phase = match store.node(self.start.goal()) {
            Node::Ciu(..) => Phase::Compare,
            Node::V(..) | Node::E(..) | Node::Equal(..) if !self.start.policy.core_only => Phase::Simplify,
            _ => return,
        };
        self.add(self.costs.other_layer, 0, |it| restore_evals(it).map(|()| it.defer_with(phase as u8)));
    }
}

/// That search knows `e ⇓ v`, which the safe steps have turned into `e ↝* v`.
fn restore_evals(it: &mut Derivation) -> Done {
    let store = it.store;
    let is_result = |&hyp: &Expr| matches!(store.node(hyp), Node::Reduces(Unrolls::Any, _, end) if store.is_value(end));
    let results: Vec<Expr> = it.hyps().iter().copied().filter(is_result).collect();
    results.into_iter().try_for_each(|hyp| it.on_hyp(Rule::Evals, hyp))
}
