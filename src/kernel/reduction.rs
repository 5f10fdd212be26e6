//! First-order facts about `↝*`, `↝0` and `↝1` (Section 4.2). They follow Fig. 2 step for step, on any term.

use super::inference::{Inference, Outcome, Place, demand, require};
use crate::lang::{Expr, Machine, Node, Order, Store, Unrolls};
use Unrolls::{Any, One, Zero};

fn reduces(store: &Store, unrolls: Unrolls, term: Expr, reduct: Expr) -> Expr {
    store.add(Node::Reduces(unrolls, term, reduct))
}

fn reduction(it: &mut Inference) -> Outcome<(Place, Unrolls, Expr, Expr)> {
    demand!((place, Node::Reduces(unrolls, term, reduct)) = it.hyp_node()?, "a hypothesis with ↝*, ↝0 or ↝1");
    Ok((place, unrolls, term, reduct))
}

/// What the rest of a `whole` reduction may be, after a `start` of it.
fn rest(whole: Unrolls, start: Unrolls) -> &'static [Unrolls] {
    match (whole, start) {
        (Any, _) => &[Any],
        (Zero, One) => &[],
        (Zero, _) | (One, One) => &[Zero],
        (One, Zero) => &[One],
        (One, Any) => &[Zero, One],
    }
}

/// The disjunction, nested to the right; `⊥` if there is nothing.
fn any_of(store: &Store, formulas: impl DoubleEndedIterator<Item = Expr>) -> Expr {
    let joined = formulas.rev().reduce(|rest, first| store.add(Node::Or(first, rest)));
    joined.unwrap_or_else(|| store.add(Node::False))
}

fn is_known_value(it: &Inference, term: Expr) -> bool {
    it.store.is_value(term) || it.is_evident(it.store.add(Node::IsValue(term)))
}

/// `reduces-refl`: a term reduces to itself, with no unroll step.
pub fn reflexivity(it: &mut Inference) -> Outcome {
    demand!(Node::Reduces(Zero | Any, term, reduct) = it.goal(), "↝* or ↝0 as the goal");
    require(term == reduct, "one term on both sides")?;
    it.close()
}

/// `reduces-trans h`, for `a ↝ b`: the goal `K[a] ↝ c` becomes `K[b] ↝ c`, less the unroll steps of `h`.
pub fn transitivity(it: &mut Inference) -> Outcome {
    demand!(Node::Reduces(whole, term, target) = it.goal(), "↝*, ↝0 or ↝1 as the goal");
    let (store, (_, start, old, new)) = (it.store, reduction(it)?);
    require(whole == Any || start != Any, "a hypothesis that counts its unroll steps")?;
    demand!(&[left] = rest(whole, start), "no unroll step in the hypothesis");
    let machine = Machine::new(store, Order::LeftToRight, term);
    let mut inside = std::iter::once(term).chain(machine.frames().iter().map(|&(node, hole)| node.children()[hole].0));
    demand!(Some(depth) = inside.position(|part| part == old), "the start of the hypothesis in evaluation position");
    let plug = |inner, &(node, hole): &(Node, usize)| store.add(node.with_child(hole, inner));
    it.prove(reduces(store, left, machine.frames()[..depth].iter().rev().fold(new, plug), target))
}

/// `step place`: `a ↝ c` says that `c` is `a`, or that the term after the first step of `a` reduces to `c`.
/// A case that cannot be is left out: a value takes no step, and a term that takes one is no value.
pub fn step(it: &mut Inference) -> Outcome {
    let (store, (place, formula)) = (it.store, it.place()?);
    demand!(Node::Reduces(unrolls, term, target) = store.node(formula), "↝*, ↝0 or ↝1");
    let has_ended = is_known_value(it, term);
    let may_stay = unrolls != One && (has_ended || !is_known_value(it, target));
    let mut cases = Vec::from_iter(may_stay.then(|| store.add(Node::Equal(target, term))));
    if !has_ended {
        let (next, taken) = it.reduce(Order::LeftToRight, term, 1)?;
        let left = rest(unrolls, if taken == 0 { Zero } else { One });
        cases.extend(left.iter().map(|&left| reduces(store, left, next, target)));
    }
    it.replace(place, any_of(store, cases.into_iter()))
}

/// `determinism h k`, for `a ↝ b` and `a ↝ c`: one of `b` and `c` reduces to the other.
pub fn determinism(it: &mut Inference) -> Outcome {
    let (store, (_, first, term, b), (_, second, other, c)) = (it.store, reduction(it)?, reduction(it)?);
    require(term == other, "two reductions of one term")?;
    let onwards = |whole, start, from, to| rest(whole, start).iter().map(move |&left| reduces(store, left, from, to));
    it.assume(any_of(store, onwards(second, first, b, c).chain(onwards(first, second, c, b))))
}

/// `first-unroll h`, for `a ↝* c`: assume `a ↝0 c`; then `a ↝1 t` and `t ↝* c`, for a fresh `t`.
pub fn first_unroll(it: &mut Inference) -> Outcome {
    demand!((place, Any, term, target) = reduction(it)?, "a hypothesis with ↝*");
    it.branch(|it| it.replace(place, reduces(it.store, Zero, term, target)))?;
    let middle = it.fresh(it.store.add(Node::AnyTerm))?;
    it.replace(place, reduces(it.store, One, term, middle))?;
    it.assume(reduces(it.store, Any, middle, target))
}

/// `decompose h`, for `F[e] ↝ c`, where `F` is one frame of an evaluation context and `c` is a value or the reduction
/// is `↝1`. Either the unroll step is one of `e`, or `e` reaches a fresh value `x` and `F[x] ↝ c`.
pub fn decompose(it: &mut Inference) -> Outcome {
    let (store, (place, unrolls, term, target)) = (it.store, reduction(it)?);
    require(unrolls == One || is_known_value(it, target), "↝1, or a value as the result")?;
    let machine = Machine::new(store, Order::LeftToRight, term);
    demand!(Some(&(frame, hole)) = machine.frames().first(), "a term with an operand to evaluate");
    let (operand, result) = (frame.children()[hole].0, it.fresh(store.add(Node::AnyTerm))?);
    let resumed = store.add(frame.with_child(hole, result));
    it.forget(place);
    if unrolls == One {
        it.branch(|it| {
            it.assume(reduces(store, One, operand, result))?;
            it.assume(reduces(store, Zero, resumed, target))
        })?;
    }
    it.assume(reduces(store, if unrolls == Any { Any } else { Zero }, operand, result))?;
    it.assume(store.add(Node::IsValue(result)))?;
    it.assume(reduces(store, unrolls, resumed, target))
}

/// `reduces-ciu h`, for `a ↝ b` with `a` well typed: assume `a ≼ b` and `b ≼ a`.
pub fn equivalent(it: &mut Inference) -> Outcome {
    let (store, (_, _, term, reduct)) = (it.store, reduction(it)?);
    store.type_of(term)?;
    it.assume(store.add(Node::Ciu(term, reduct)))?;
    it.assume(store.add(Node::Ciu(reduct, term)))
}

/// `evals place`: `e ⇓ v` is `e ↝* v ∧ Val v`, in either direction.
pub fn evals(it: &mut Inference) -> Outcome {
    use Node::*;
    let (store, (place, formula)) = (it.store, it.place()?);
    let equivalent = match store.node(formula) {
        Evals(term, value, bound) if store.node(bound) == Unit => {
            store.add(And(reduces(store, Any, term, value), store.add(IsValue(value))))
        }
        Reduces(Any, term, value) if is_known_value(it, value) => store.evals(term, value),
        _ => return require(false, "⇓ without a bound, or ↝* to a value"),
    };
    it.replace(place, equivalent)
}
