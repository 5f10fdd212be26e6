//! First-order facts about reduction (Section 4.2), for `⇓`, termination and `≼`.

use super::inference::{Fault, Inference, Outcome, Place, demand, require};
use crate::lang::{Expr, Node, Op, Order, Side, Store};

/// The term on one side of a formula that depends only on that term's type and result, and on its unroll steps if it
/// has a bound.
fn operand(store: &Store, formula: Expr, side: Side) -> Outcome<Expr> {
    let term = match (store.as_equivalence(formula), store.node(formula), side) {
        (Some((left, right)), ..) | (_, Node::Ciu(left, right), _) => side.pick(left, right),
        (_, Node::Evals(term, ..) | Node::Halts(term), Side::Left) => term,
        _ => return Err(Fault::Expected("⇓, termination, ≼ or ≈")),
    };
    store.type_of(term)?;
    Ok(term)
}

fn with_operand(store: &Store, formula: Expr, side: Side, term: Expr) -> Expr {
    match store.as_equivalence(formula) {
        Some((left, right)) => store.equivalent(side.pick(term, left), side.pick(right, term)),
        None => store.add(store.node(formula).with_child(side.pick(0, 1), term)),
    }
}

/// The bound on the unroll steps of a `⇓`, if it has one.
fn bound_of(store: &Store, formula: Expr) -> Option<Expr> {
    let Node::Evals(_, _, bound) = store.node(formula) else { return None };
    (store.node(bound) != Node::Unit).then_some(bound)
}

/// The two parts of a hypothesis `e ⇓ v`.
pub fn known_result(it: &mut Inference) -> Outcome<(Expr, Expr)> {
    demand!((_, Node::Evals(term, value, _)) = it.hyp_node()?, "a hypothesis e ⇓ v");
    require(it.store.is_value(value), "a value as the result").map(|()| (term, value))
}

/// `evaluate place side n`: take `n` steps. A bound shrinks by the unroll steps among them.
pub fn evaluate(it: &mut Inference) -> Outcome {
    let (store, (place, formula), side, steps) = (it.store, it.place()?, it.side()?, it.number()?);
    let (reduct, unrolls) = it.reduce(Order::ArgumentFirst, operand(store, formula, side)?, steps)?;
    let mut result = with_operand(store, formula, side, reduct);
    if let Some(bound) = bound_of(store, formula) {
        result = store.add(store.node(result).with_child(2, store.calc(Op::Sub, bound, store.int(unrolls))));
    }
    it.replace(place, result)
}

/// `recall place side h`, for `e ⇓ v`: `S[e]` becomes `S[v]`.
pub fn recall(it: &mut Inference) -> Outcome {
    let (store, (place, formula), side) = (it.store, it.place()?, it.side()?);
    let (term, value) = known_result(it)?;
    require(place != Place::Goal || bound_of(store, formula).is_none(), "a goal without a bound")?;
    let recalled = it.replace_strict(operand(store, formula, side)?, term, value)?;
    it.replace(place, with_operand(store, formula, side, recalled))
}

/// `name h e`: if `S[e]` terminates, then `e ⇓ x` for a fresh `x`, and `S[x]` ends alike; both within the same bound.
pub fn name(it: &mut Inference) -> Outcome {
    let (store, (place, formula)) = (it.store, it.hyp()?);
    require(matches!(store.node(formula), Node::Evals(..) | Node::Halts(_)), "⇓ or termination")?;
    let call = it.expr(crate::logic::Sort::Term)?;
    let result = it.fresh_value(store.type_of(call)?)?;
    let rest = it.replace_strict(operand(store, formula, Side::Left)?, call, result)?;
    it.replace(place, store.add(Node::Evals(call, result, bound_of(store, formula).unwrap_or(store.add(Node::Unit)))))?;
    it.assume(with_operand(store, formula, Side::Left, rest))
}

/// `return place`: a value terminates, and gives itself.
pub fn returns(it: &mut Inference) -> Outcome {
    let (store, (place, formula)) = (it.store, it.place()?);
    require(place != Place::Goal || bound_of(store, formula).is_none(), "a goal without a bound")?;
    match store.node(formula) {
        Node::Evals(term, value, _) if store.is_value(term) => it.replace(place, store.add(Node::Equal(value, term))),
        Node::Halts(term) if store.is_value(term) && place == Place::Goal => it.close(),
        _ => require(false, "⇓ or termination, of a value"),
    }
}

/// `loops h n`: `e ⇓ v` is absurd if `e` reaches `S[e]` in `n > 0` steps.
pub fn loops(it: &mut Inference) -> Outcome {
    demand!((_, Node::Evals(term, ..) | Node::Halts(term)) = it.hyp_node()?, "⇓ or termination");
    let steps = it.number()?;
    require(steps > 0, "at least one step")?;
    let (reduct, _) = it.reduce(Order::ArgumentFirst, term, steps)?;
    it.replace_strict(reduct, term, term)?;
    it.close()
}

/// `clock h`: `e ⇓ v` takes at most `n` unroll steps, for a fresh `n`.
pub fn clock(it: &mut Inference) -> Outcome {
    demand!((place, Node::Evals(term, value, _)) = it.hyp_node()?, "a hypothesis e ⇓ v");
    let bound = it.fresh_value(it.store.add(Node::IntType))?;
    it.replace(place, it.store.add(Node::Evals(term, value, bound)))
}

/// `unclock h`: a bound is not negative, and may be forgotten.
pub fn unclock(it: &mut Inference) -> Outcome {
    let (store, (_, formula)) = (it.store, it.hyp()?);
    demand!(
        (Node::Evals(term, value, _), Some(bound)) = (store.node(formula), bound_of(store, formula)),
        "⇓ with a bound"
    );
    it.assume(store.holds(store.calc(Op::Le, store.int(0), bound), true))?;
    it.assume(store.evals(term, value))
}
