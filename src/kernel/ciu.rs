//! First-order facts about `≼`, which is contextual approximation (Section 4.6). The rules for goals serve `≈` too.

use super::inference::{Fault, Inference, Outcome, demand, require};
use crate::lang::{Expr, Node, Store};
use crate::logic::Sort;

/// A goal `left ≼ right` or `left ≈ right`, between terms of type `ty`.
struct Compared {
    left: Expr,
    right: Expr,
    ty: Expr,
    both_ways: bool,
}

impl Compared {
    fn goal(it: &Inference) -> Outcome<Compared> {
        let (left, right, both_ways) = match (it.store.as_equivalence(it.sequent.goal), it.goal()) {
            (Some((left, right)), _) => (left, right, true),
            (_, Node::Ciu(left, right)) => (left, right, false),
            _ => return Err(Fault::Expected("≼ or ≈ as the goal")),
        };
        Ok(Compared { left, right, ty: it.common_type(left, right)?, both_ways })
    }

    /// The same comparison of two other terms.
    fn of(&self, store: &Store, left: Expr, right: Expr) -> Expr {
        if self.both_ways { store.equivalent(left, right) } else { store.add(Node::Ciu(left, right)) }
    }
}

pub fn reflexivity(it: &mut Inference) -> Outcome {
    let goal = Compared::goal(it)?;
    require(goal.left == goal.right, "one term on both sides")?;
    it.close()
}

/// `ciu-trans e`.
pub fn transitivity(it: &mut Inference) -> Outcome {
    let (goal, middle) = (Compared::goal(it)?, it.expr(Sort::Term)?);
    it.side_goal(goal.of(it.store, goal.left, middle));
    it.prove(goal.of(it.store, middle, goal.right))
}

/// `ciu-name e`: to prove `S[e] ≼ f`, assume `e ⇓ x`. For `≈`, both sides must be strict in `e`.
pub fn name(it: &mut Inference) -> Outcome {
    let (goal, call) = (Compared::goal(it)?, it.expr(Sort::Term)?);
    let result = it.fresh_value(it.store.type_of(call)?)?;
    let left = it.replace_strict(goal.left, call, result)?;
    let right = if goal.both_ways { it.replace_strict(goal.right, call, result)? } else { goal.right };
    it.assume(it.store.evals(call, result))?;
    it.prove(goal.of(it.store, left, right))
}

/// `ciu-replace side h`, for `a ≼ b`: `S[a]` on the left grows to `S[b]`, or `S[b]` on the right shrinks to `S[a]`.
pub fn replace(it: &mut Inference) -> Outcome {
    demand!(Node::Ciu(left, right) = it.goal(), "≼ as the goal");
    let side = it.side()?;
    demand!((_, Node::Ciu(smaller, larger)) = it.hyp_node()?, "a hypothesis with ≼");
    it.common_type(left, right)?;
    let (old, new) = side.arrange(smaller, larger);
    let (left, right) = side.arrange(it.replace_strict(side.pick(left, right), old, new)?, side.pick(right, left));
    it.prove(it.store.add(Node::Ciu(left, right)))
}

/// Two function values are compared at one fresh argument.
pub fn extensionality(it: &mut Inference) -> Outcome {
    let (store, goal) = (it.store, Compared::goal(it)?);
    require(store.is_value(goal.left) && store.is_value(goal.right), "two values")?;
    let (apply, argument): (fn(Expr, Expr) -> Node, _) = match store.node(goal.ty) {
        Node::Arrow(domain, _) => (Node::App, it.fresh_value(domain)?),
        Node::ForallType(_) => (Node::TypeApp, it.fresh(store.add(Node::AnyType))?),
        _ => return require(false, "a function type or a ∀ type"),
    };
    it.prove(goal.of(store, store.add(apply(goal.left, argument)), store.add(apply(goal.right, argument))))
}

/// Two terms of one form and with the same types in it are compared part by part; one premise for each part that differs.
pub fn congruence(it: &mut Inference) -> Outcome {
    let (store, goal) = (it.store, Compared::goal(it)?);
    let (left, right) = (store.node(goal.left), store.node(goal.right));
    let has_parts = !left.is_symbolic_literal() && !matches!(left, Node::Free(..));
    require(has_parts && left.shape() == right.shape(), "two terms of one form")?;
    for (position, ((a, binders), (b, _))) in left.children().into_iter().zip(right.children()).enumerate() {
        if binders > 0 && matches!(left, Node::Case(..) | Node::Unpack(..)) {
            it.common_type(left.children()[0].0, right.children()[0].0)?;
        }
        if a != b {
            it.branch(|it| {
                let variables = if binders > 0 { open_binders(it, left, position)? } else { Vec::new() };
                let (a, b) = (store.instantiate(a, &variables), store.instantiate(b, &variables));
                it.common_type(a, b)?;
                it.prove(goal.of(store, a, b))
            })?;
        }
    }
    it.close()
}

/// Fresh variables for those that a well-typed term binds in its child at `position`.
fn open_binders(it: &mut Inference, node: Node, position: usize) -> Outcome<Vec<Expr>> {
    use Node::*;
    let store = it.store;
    Ok(match node {
        Lam(argument, _) => vec![it.fresh_value(argument)?],
        Fix(argument, result, _) => {
            vec![it.fresh_value(store.add(Arrow(argument, result)))?, it.fresh_value(argument)?]
        }
        Case(subject, ..) => {
            demand!(Sum(first, second) = store.node(store.type_of(subject)?), "a sum");
            vec![it.fresh_value(if position == 1 { first } else { second })?]
        }
        Unpack(package, _) => {
            demand!(ExistsType(body) = store.node(store.type_of(package)?), "a package");
            let hidden = it.fresh(store.add(AnyType))?;
            vec![hidden, it.fresh_value(store.instantiate(body, &[hidden]))?]
        }
        _ => vec![it.fresh(store.add(AnyType))?],
    })
}

/// `ciu-halts h`, for `v ≼ e`: `e ⇓ x` for a fresh `x`, and `v ≼ x`.
pub fn halts(it: &mut Inference) -> Outcome {
    demand!((place, Node::Ciu(value, term)) = it.hyp_node()?, "a hypothesis with ≼");
    require(it.store.is_value(value), "a value on the left")?;
    let result = it.fresh_value(it.common_type(value, term)?)?;
    it.replace(place, it.store.evals(term, result))?;
    it.assume(it.store.add(Node::Ciu(value, result)))
}

/// `ciu-values h`, for `v ≼ w`: they are equal if their type is made of data alone; else they have one constructor,
/// and contents in the same order.
pub fn values(it: &mut Inference) -> Outcome {
    use Node::*;
    let store = it.store;
    demand!((place, Ciu(left, right)) = it.hyp_node()?, "a hypothesis with ≼");
    require(store.is_value(left) && store.is_value(right), "two values")?;
    if store.is_ground(it.common_type(left, right)?) {
        return it.replace(place, store.add(Equal(right, left)));
    }
    match (store.node(left), store.node(right)) {
        (Inl(..), Inr(..)) | (Inr(..), Inl(..)) => it.close(),
        (Inl(_, a), Inl(_, b)) | (Inr(_, a), Inr(_, b)) | (Roll(_, a), Roll(_, b)) => {
            it.replace(place, store.add(Ciu(a, b)))
        }
        (Pair(a1, a2), Pair(b1, b2)) => {
            it.replace(place, store.add(Ciu(a1, b1)))?;
            it.assume(store.add(Ciu(a2, b2)))
        }
        _ => require(false, "data, or two pairs, injections or rolls"),
    }
}
