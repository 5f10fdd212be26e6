//! The derived rules that rest on no computation: the compatibility rules, type substitution (Section 4.5), and the
//! forms of `exp` and `red` that take their reduction as a premise. Each serves any direction.

use super::inference::{Fault, Inference, Outcome, demand, require};
use super::related::Related;
use crate::lang::{Expr, Node, Side, Store, Unrolls};
use crate::logic::{Sort, project};

/// The goal with the two terms that come next among the arguments.
fn restated(it: &mut Inference) -> Outcome<(Related, Related)> {
    let (goal, left, right) = (Related::goal(it)?, it.expr(Sort::Term)?, it.expr(Sort::Term)?);
    Ok((goal, goal.at(goal.ty, left, right)))
}

/// Adds the premise that `from` reduces to `to`, unless it is plain that it does.
fn reduction_premise(it: &mut Inference, unrolls: Unrolls, from: Expr, to: Expr) {
    if from != to || unrolls == Unrolls::One {
        it.side_goal(it.store.add(Node::Reduces(unrolls, from, to)));
    }
}

/// `exp-to a b`: prove that the two sides reduce to `a` and `b`, then that those are related.
pub fn exp_to(it: &mut Inference) -> Outcome {
    let (goal, reduced) = restated(it)?;
    Side::BOTH.into_iter().for_each(|side| reduction_premise(it, Unrolls::Any, goal.term(side), reduced.term(side)));
    it.prove(reduced.e(it.store))
}

/// `exp-later-to a b`: the same with `↝1` for each driver, which earns a ▷.
pub fn exp_later_to(it: &mut Inference) -> Outcome {
    let (store, (goal, reduced)) = (it.store, restated(it)?);
    for side in Side::BOTH {
        let unrolls = if goal.drivers(store).any(|driver| driver == side) { Unrolls::One } else { Unrolls::Any };
        reduction_premise(it, unrolls, goal.term(side), reduced.term(side));
    }
    it.prove(store.add(Node::Later(reduced.e(store))))
}

/// `red-from a b`: prove that `a` and `b` reduce to the two sides by `↝0`, then that they are related.
pub fn red_from(it: &mut Inference) -> Outcome {
    let (goal, expanded) = restated(it)?;
    Side::BOTH.into_iter().for_each(|side| reduction_premise(it, Unrolls::Zero, expanded.term(side), goal.term(side)));
    it.prove(expanded.e(it.store))
}

/// Two fresh values, assumed related at `ty`.
fn related_values(it: &mut Inference, goal: Related, ty: Expr) -> Outcome<[Expr; 2]> {
    let store = it.store;
    let (left, right) =
        (it.fresh_value(project(store, Side::Left, ty))?, it.fresh_value(project(store, Side::Right, ty))?);
    it.assume(goal.at(ty, left, right).v(store)).map(|()| [left, right])
}

/// Two fresh types, and the entry of ρ that relates them by a fresh relation.
fn related_types(it: &mut Inference) -> Outcome<(Expr, [Expr; 2])> {
    let store = it.store;
    let (left, right) = (it.fresh(store.add(Node::AnyType))?, it.fresh(store.add(Node::AnyType))?);
    Ok((store.add(Node::Related(left, right, it.fresh(store.add(Node::Relation(2)))?)), [left, right]))
}

fn value_goal(it: &Inference) -> Outcome<Related> {
    let goal = Related::either_goal(it)?;
    require(it.store.is_value(goal.left) && it.store.is_value(goal.right), "two values").map(|()| goal)
}

/// Two values of a function type or a ∀ type are related if they are at fresh related arguments.
pub fn funext(it: &mut Inference) -> Outcome {
    use Node::*;
    let (store, goal) = (it.store, value_goal(it)?);
    let (apply, result, [left, right]): (fn(Expr, Expr) -> Node, _, _) = match store.node(goal.ty) {
        Arrow(argument, result) => (App, result, related_values(it, goal, argument)?),
        ForallType(body) => {
            related_types(it).map(|(entry, types)| (TypeApp as _, store.instantiate(body, &[entry]), types))?
        }
        _ => return require(false, "a function type or a ∀ type"),
    };
    it.prove(goal.at(result, store.add(apply(goal.left, left)), store.add(apply(goal.right, right))).e(store))
}

/// Two recursive functions are related if their bodies are, given that they are; each hypothesis loses a ▷.
pub fn fix(it: &mut Inference) -> Outcome {
    use Node::*;
    let (store, goal) = (it.store, value_goal(it)?);
    demand!(
        (Arrow(argument, result), Fix(_, _, left), Fix(_, _, right)) =
            (store.node(goal.ty), store.node(goal.left), store.node(goal.right)),
        "two recursive functions, at a function type"
    );
    for hyp in &mut it.sequent.hyps {
        if let Later(formula) = store.node(*hyp) {
            *hyp = formula;
        }
    }
    let [x1, x2] = related_values(it, goal, argument)?;
    it.assume(goal.v(store))?;
    let bodies =
        goal.at(result, store.instantiate(left, &[goal.left, x1]), store.instantiate(right, &[goal.right, x2]));
    it.prove(bodies.e(store))
}

/// `unroll σ`: two `unroll`s of terms that are related at the recursive type `σ`.
pub fn unroll(it: &mut Inference) -> Outcome {
    let (store, goal, ty) = (it.store, Related::goal(it)?, it.expr(Sort::RelationalType)?);
    demand!((Node::Unroll(left), Node::Unroll(right)) = (store.node(goal.left), store.node(goal.right)), "two unrolls");
    require(store.unfold_mu(ty) == Some(goal.ty), "a recursive type that unfolds to the type of the goal")?;
    it.prove(goal.at(ty, left, right).e(store))
}

/// `compatible σ`: two operations, projections, `roll`s, `if`s, `case`s or `unpack`s, whose first operands are related
/// at `σ`. Their other parts come after, in order.
pub fn compatible(it: &mut Inference) -> Outcome {
    use Node::{BoolType, Case, ExistsType, Fst, If, IntType, Prim, Product, Roll, Snd, Sum, Unpack};
    let (store, goal, ty) = (it.store, Related::goal(it)?, it.expr(Sort::RelationalType)?);
    let parts = |ty, left, right| goal.at(ty, left, right).e(store);
    let arms = |left, right, first: &[Expr], second: &[Expr]| {
        parts(goal.ty, store.instantiate(left, first), store.instantiate(right, second))
    };
    match (store.node(ty), store.node(goal.left), store.node(goal.right)) {
        (Product(part, _), Fst(a), Fst(b)) | (Product(_, part), Snd(a), Snd(b)) if part == goal.ty => {
            it.prove(parts(ty, a, b))
        }
        (_, Roll(_, a), Roll(_, b)) if store.unfold_mu(goal.ty) == Some(ty) => it.prove(parts(ty, a, b)),
        (IntType, Prim(op, a1, a2), Prim(same, b1, b2)) if op == same && store.is_first_order(goal.ty) => {
            it.side_goal(parts(ty, a1, b1));
            it.prove(parts(ty, a2, b2))
        }
        (BoolType, If(a, a1, a2), If(b, b1, b2)) => {
            it.side_goal(parts(ty, a, b));
            it.side_goal(parts(goal.ty, a1, b1));
            it.prove(parts(goal.ty, a2, b2))
        }
        (Sum(first, second), Case(a, a1, a2), Case(b, b1, b2)) => {
            it.side_goal(parts(ty, a, b));
            let arm = |it: &mut Inference, content, left, right| {
                related_values(it, goal, content).and_then(|[x1, x2]| it.prove(arms(left, right, &[x1], &[x2])))
            };
            it.branch(|it| arm(it, first, a1, b1))?;
            arm(it, second, a2, b2)
        }
        (ExistsType(body), Unpack(a, left), Unpack(b, right)) => {
            it.side_goal(parts(ty, a, b));
            let (entry, [t1, t2]) = related_types(it)?;
            let [x1, x2] = related_values(it, goal, store.instantiate(body, &[entry]))?;
            it.prove(arms(left, right, &[t1, x1], &[t2, x2]))
        }
        _ => require(false, "two terms of one form, and the type of their first operands"),
    }
}

/// `type-subst place ∀α.τ σ`: V or E at `τ[σ/α]` becomes the same at `τ` with `α ↦ (ρ1σ, ρ2σ, V⟦σ⟧ρ)`, or back.
pub fn type_substitution(it: &mut Inference) -> Outcome {
    if it.policy.core_only {
        return Err(Fault::NotCore);
    }
    let (store, (place, formula)) = (it.store, it.place()?);
    demand!((Node::V(direction, ty, ..) | Node::E(direction, ty, ..)) = store.node(formula), "V or E");
    demand!(Node::ForallType(body) = store.node(it.expr(Sort::RelationalType)?), "∀ to mark the places");
    let instance = it.expr(Sort::RelationalType)?;
    let [substituted, mapped] = [instance, entry(store, direction, instance)].map(|ty| store.instantiate(body, &[ty]));
    require(ty == substituted || ty == mapped, "the type of the formula as one of the two instances")?;
    it.replace(place, store.add(store.node(formula).with_child(1, if ty == mapped { substituted } else { mapped })))
}

/// `(ρ1σ, ρ2σ, V⟦σ⟧ρ)`.
fn entry(store: &Store, direction: Expr, ty: Expr) -> Expr {
    use Node::*;
    let pairs = store.add(V(direction, ty, store.add(Bound(1)), store.add(Bound(0))));
    let relation = (0..2).fold(pairs, |body, _| store.add(Abstract(store.add(AnyTerm), body)));
    store.add(Related(project(store, Side::Left, ty), project(store, Side::Right, ty), relation))
}
