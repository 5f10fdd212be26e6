//! Goals `≼` and `≈`: what can be done with shared variables, and the choice between the two layers.

use super::symbolic::{Run, Stop, is_data, is_variable, mentions, spine, type_shape};
use super::tactic::{Done, Moves, NO_WAY, Tactic};
use crate::derivation::With;
use crate::heuristics::Cost;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side, Store};

/// Whether the type has values that no finite run can take apart: then a proof needs Löb, or a relation.
pub fn is_coinductive(store: &Store, ty: Expr) -> bool {
    let mut found = false;
    store.walk(ty, |part| {
        found |= matches!(store.node(part), Node::ExistsType(_))
            || (matches!(store.node(part), Node::Mu(_)) && !is_data(store, part));
        !found
    });
    found
}

/// Whether the type has a recursive type in it whose functions take more than ground data. The two sides are then
/// given values that are related but not the same.
pub fn is_contravariant(store: &Store, ty: Expr) -> bool {
    let takes_more =
        |node| matches!(node, Node::Arrow(argument, _) if store.loose(argument) > 0 || !store.is_ground(argument));
    mentions(store, ty, |node| matches!(node, Node::Mu(body) if mentions(store, body, takes_more)))
}

impl Tactic<'_> {
    pub(super) fn comparison_step(&mut self, left: Expr, right: Expr) -> Done<bool> {
        if left == right {
            return self.rule(Rule::CiuRefl).map(|()| true);
        }
        // A recursive call that builds an infinite value is the best place for Löb, so it is not named.
        let is_recursive_call = |term| matches!(self.context.run(term, false), Run { steps: 0, stop: Stop::Call(call, _), .. } if self.value_of(call).is_err());
        if (is_recursive_call(left) || is_recursive_call(right))
            && is_contravariant(self.store, self.store.type_of(left)?)
        {
            return Ok(false);
        }
        let Some(on_left) = self.advance(With::Goal, Side::Left, left)? else { return Ok(true) };
        let is_one_way = matches!(self.node(self.goal()), Node::Ciu(..));
        if let Stop::Diverge(looping) = on_left {
            return if is_one_way { self.with(Rule::CiuName, looping) } else { self.rule(Rule::AndIntro) }
                .map(|()| true);
        }
        let Some(on_right) = self.advance(With::Goal, Side::Right, right)? else { return Ok(true) };
        if is_one_way && self.shrink_right(right) {
            return Ok(true);
        }
        match (on_left, on_right) {
            (Stop::Value, Stop::Value) => return self.compare_values(left, right),
            (Stop::Value, Stop::Diverge(_)) => self.rule(Rule::ExFalso)?,
            (Stop::Unknown(call), Stop::Unknown(other)) if call == other && !self.is_instance(call) => {
                self.with(Rule::CiuName, call)?
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// A polymorphic function is better left for a relation to be chosen.
    fn is_instance(&self, call: Expr) -> bool {
        matches!(self.node(call), Node::TypeApp(..))
    }

    /// Where a lemma has given `v ≼ w`, puts `v` for `w` on the right.
    fn shrink_right(&mut self, right: Expr) -> bool {
        let store = self.store;
        let applies = |&hyp: &Expr| {
            matches!(store.node(hyp), Node::Ciu(small, large) if is_variable(store, large) && store.is_value(small)
                && !store.contains(small, large) && !self.hyps().contains(&store.add(Node::Ciu(large, small)))
                && store.replace_strict(right, large, large).is_some())
        };
        let Some(hyp) = self.hyps().iter().copied().find(applies) else { return false };
        self.attempt(|tactic| tactic.step(Rule::CiuReplace, &[With::Side(Side::Right), With::Hyp(hyp)])).is_ok()
    }

    fn compare_values(&mut self, left: Expr, right: Expr) -> Done<bool> {
        let (store, ty) = (self.store, self.store.type_of(left)?);
        match (store.node(ty), store.node(left), store.node(right)) {
            (Node::Sum(..), Node::Inl(..), Node::Inr(..)) | (Node::Sum(..), Node::Inr(..), Node::Inl(..)) => {
                self.rule(Rule::ExFalso)?
            }
            _ if is_data(store, ty)
                && !self
                    .hyps()
                    .iter()
                    .any(|&hyp| matches!(store.node(hyp), Node::Ciu(small, _) if store.is_value(small))) =>
            {
                self.by_equality(left, right)?;
            }
            (Node::Arrow(argument, _), ..) if !is_coinductive(store, argument) => self.rule(Rule::CiuExt)?,
            (Node::ForallType(_), ..) => self.rule(Rule::CiuExt)?,
            (Node::Mu(_), ..) if is_coinductive(store, ty) => return Ok(false),
            (Node::Product(..) | Node::Sum(..) | Node::Mu(_), a, b)
                if a.shape() == b.shape() && !is_variable(store, left) =>
            {
                self.rule(Rule::CiuCongruence)?;
            }
            (Node::Sum(..), ..) => self.with(Rule::Cases, if is_variable(store, left) { left } else { right })?,
            _ if is_data(store, ty) => self.by_equality(left, right)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Reduces the comparison of a value with a term to the goal that the term gives that very value.
    fn by_equality(&mut self, left: Expr, right: Expr) -> Done {
        let gives = self.store.evals(right, left);
        self.have(gives, Tactic::simplify)?;
        self.recall(With::Goal, Side::Right, gives)?;
        self.rule(Rule::CiuRefl)
    }

    /// Assumes that the left terminates, and goes on to show that the right gives the same.
    fn stay_first_order(&mut self, left: Expr, right: Expr) -> Done {
        let store = self.store;
        if !matches!(self.node(self.goal()), Node::Ciu(..)) {
            return self.rule(Rule::AndIntro);
        }
        let value = match store.is_value(left) {
            // Data with functions in it is often the very same on both sides, as when a list is only rearranged.
            true if store.is_value(right) => {
                let is_computed = |value| {
                    self.facts().any(|(_, call, result)| result == value && !is_variable(store, spine(store, call).0))
                };
                return if is_computed(left) || is_computed(right) {
                    self.by_equality(left, right)
                } else {
                    Err(NO_WAY)
                };
            }
            true => left,
            false => {
                self.with(Rule::CiuName, left).and_then(|()| self.sequent().scope.last().copied().ok_or(NO_WAY))?
            }
        };
        if store.is_ground(store.type_of(left)?) || (value == left && is_data(store, store.type_of(left)?)) {
            return self.by_equality(value, right);
        }
        if value == left {
            self.name_result(right, Tactic::simplify)?;
        }
        self.simplify()
    }

    /// Related lists agree only as far as the world has steps left, which does not show that a pass of the right side
    /// over its list terminates. A pass on the left, which changes nothing, earns the ▷ for each element.
    fn walk_along(&mut self, left: Expr, right: Expr) -> Done {
        let store = self.store;
        let is_pass = |term| matches!(store.node(term), Node::App(function, _) if mentions(store, function, |it| matches!(it, Node::Fix(..))));
        let ty = store.type_of(left)?;
        let is_due = is_data(store, ty) && is_pass(right) && !is_pass(left);
        let copier = is_due.then(|| crate::guess::copier(store, ty)).flatten().ok_or(NO_WAY)?;
        let (copied, floor) = (store.add(Node::App(copier, left)), self.open());
        self.with(Rule::CiuTrans, copied)?;
        self.stay_first_order(left, copied)?;
        self.put_off_down_to(floor, super::Phase::Simplify)?;
        self.rule(Rule::Adequacy)
    }

    /// Applies both sides to an argument before a polymorphic call is given its relation, which may speak of it.
    fn apply_first(&mut self, left: Expr, right: Expr) -> Done {
        let store = self.store;
        if store.is_value(left) || !store.is_value(right) || !matches!(type_shape(store, left), Node::Arrow(..)) {
            return Err(NO_WAY);
        }
        self.with(Rule::CiuName, left)?;
        let fact = self.newest();
        self.rule(Rule::CiuExt)?;
        let argument = *self.sequent().scope.last().ok_or(NO_WAY)?;
        self.with(Rule::CiuTrans, store.add(Node::App(left, argument)))?;
        self.recall(With::Goal, Side::Right, fact)?;
        self.rule(Rule::CiuRefl)?;
        self.on_hyp(Rule::Weaken, fact)
    }

    /// Where both sides wait for one unknown function, compares its two arguments as programs. Unlike V, that gives
    /// both the same data to work on.
    fn by_congruence(&mut self, left: Expr, right: Expr) -> Done {
        let (store, floor) = (self.store, self.open());
        let [Stop::Unknown(own), Stop::Unknown(other)] = [left, right].map(|term| self.context.run(term, false).stop)
        else {
            return Err(NO_WAY);
        };
        if own == other || self.is_instance(own) || spine(store, own).0 != spine(store, other).0 {
            return Err(NO_WAY);
        }
        if (own, other) == (left, right) {
            return self.rule(Rule::CiuCongruence);
        }
        let below = store.add(Node::Ciu(own, other));
        self.have(below, |tactic| tactic.rule(Rule::CiuCongruence))?;
        self.put_off_down_to(floor, super::Phase::Simplify)?;
        self.step(Rule::CiuReplace, &[With::Side(Side::Left), With::Hyp(below)])?;
        self.on_hyp(Rule::Weaken, below)
    }

    /// Whether the goal looks like one that needs the logical relation.
    fn needs_relation(&self) -> bool {
        let store = self.store;
        self.goal_terms().into_iter().any(|(_, term)| {
            let passes_function = |call| {
                let is_opaque = |&argument: &Expr| !is_variable(store, argument) && store.type_of(argument).is_ok_and(|ty| !is_data(store, ty));
                spine(store, call).1.iter().any(is_opaque)
            };
            match self.context.run(term, false).stop {
                _ if store.type_of(term).is_ok_and(|ty| is_coinductive(store, ty)) => true,
                Stop::Unknown(call) => self.is_instance(call) || passes_function(call),
                Stop::Call(_, super::symbolic::Blocker::Call(inner)) => is_variable(store, spine(store, inner).0) && passes_function(inner),
                _ => mentions(store, term, |node| {
                    matches!(node, Node::TypeApp(function, _) if is_variable(store, function) && matches!(type_shape(store, function), Node::ForallType(_)))
                }),
            }
        })
    }
}

pub fn moves(moves: &mut Moves) -> Option<Cost> {
    let (tactic, costs) = (moves.tactic(), moves.costs);
    let [(_, left), (_, right)] = tactic.goal_terms()[..] else { return None };
    let is_one_way = matches!(tactic.node(tactic.goal()), Node::Ciu(..));
    let needs_relation = tactic.needs_relation();
    let (first_order, relational) = match needs_relation {
        true if is_one_way => (costs.other_layer, 0),
        true => (costs.split_directions, 0),
        false if is_one_way => (0, costs.other_layer),
        false => (0, 2 * costs.other_layer),
    };
    moves.offer(relational, |tactic| tactic.rule(if is_one_way { Rule::Adequacy } else { Rule::SymAdequacy }));
    moves.offer(first_order, |tactic| tactic.stay_first_order(left, right));
    // One package on both sides can be tested, which two under an unknown relation cannot.
    if let Node::Arrow(argument, _) = type_shape(moves.store, left)
        && [left, right].iter().all(|&term| moves.store.is_value(term))
        && mentions(moves.store, argument, |node| matches!(node, Node::ExistsType(_)))
    {
        moves.offer(costs.rank, |tactic| tactic.rule(Rule::CiuExt));
    }
    if is_one_way && needs_relation {
        moves.offer(costs.case_split, |tactic| tactic.walk_along(left, right));
        moves.offer(costs.relation, |tactic| tactic.apply_first(left, right));
    }
    moves.offer(costs.case_split, |tactic| tactic.by_congruence(left, right));
    if is_one_way {
        let is_data = moves.store.type_of(left).is_ok_and(|ty| is_data(moves.store, ty));
        super::instantiate::moves(moves, if is_data { costs.other_layer } else { costs.case_split });
        same_call_moves(moves);
    }
    // The calls that were assumed to terminate may be unable to.
    if tactic.facts().any(|(_, call, _)| !is_variable(moves.store, spine(moves.store, call).0)) {
        moves.offer(costs.other_layer, |tactic| tactic.rule(Rule::ExFalso));
    }
    None
}

/// Where the goal waits for a call of an unknown function that was called before, tries to show the arguments equal.
pub fn same_call_moves(moves: &mut Moves) {
    let (store, tactic) = (moves.store, moves.tactic());
    let Some(Stop::Unknown(call)) = tactic.goal_terms().last().map(|&(_, term)| moves.context.run(term, false).stop)
    else {
        return;
    };
    let Node::App(function, _) = store.node(call) else { return };
    let earlier = tactic
        .facts()
        .rev()
        .filter(|&(_, other, _)| matches!(store.node(other), Node::App(same, _) if same == function));
    for (rank, (fact, ..)) in earlier.take(moves.most_alternatives()).enumerate() {
        let converted = store.add(store.node(fact).with_child(0, call));
        moves.offer(moves.ranked(moves.costs.generalize, rank), |tactic| {
            tactic.step(Rule::Convert, &[With::Hyp(fact), With::Expr(converted)])
        });
    }
}
