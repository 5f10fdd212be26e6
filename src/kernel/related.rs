//! The derivable rules about V and E (Fig. 7), their symmetric forms (Fig. 9), and the theorems of Section 4.6.
//!
//! The *driver* of an E is the side that is assumed to terminate, and whose unroll steps count: the left if the
//! direction is `true`. Each rule is written once, for any direction; a variable direction makes both sides drivers.

use super::evaluation::known_result;
use super::inference::{Fault, Inference, Outcome, Place, demand, require};
use crate::lang::{Expr, Node, Order, Side, Store};
use crate::logic::{Sort, may_drive, project};

/// `(left, right) ∈ E⟦ty⟧` or `V⟦ty⟧`, where both terms are evidently of the right types.
#[derive(Clone, Copy)]
pub struct Related {
    pub direction: Expr,
    pub ty: Expr,
    pub left: Expr,
    pub right: Expr,
}

impl Related {
    /// Each derived rule reads its formulas here, so here it is refused when only core rules are allowed.
    fn new(it: &Inference, direction: Expr, ty: Expr, left: Expr, right: Expr) -> Outcome<Related> {
        if it.policy.core_only {
            return Err(Fault::NotCore);
        }
        for (side, term) in [(Side::Left, left), (Side::Right, right)] {
            require(it.store.type_of(term)? == project(it.store, side, ty), "terms of the relation's type")?;
        }
        Ok(Related { direction, ty, left, right })
    }

    pub fn of_e(it: &Inference, formula: Expr) -> Outcome<Related> {
        demand!(Node::E(direction, ty, left, right) = it.store.node(formula), "a formula with E");
        Related::new(it, direction, ty, left, right)
    }

    pub fn goal(it: &Inference) -> Outcome<Related> {
        Related::of_e(it, it.sequent.goal)
    }

    /// A goal with E or V.
    pub fn either_goal(it: &Inference) -> Outcome<Related> {
        demand!(
            (Node::E(direction, ty, left, right) | Node::V(direction, ty, left, right)) = it.goal(),
            "V or E as the goal"
        );
        Related::new(it, direction, ty, left, right)
    }

    pub fn term(self, side: Side) -> Expr {
        side.pick(self.left, self.right)
    }

    fn with(self, side: Side, term: Expr) -> Related {
        Related { left: side.pick(term, self.left), right: side.pick(self.right, term), ..self }
    }

    /// Two other terms at another type, in the same direction.
    pub fn at(self, ty: Expr, left: Expr, right: Expr) -> Related {
        Related { ty, left, right, ..self }
    }

    pub fn e(self, store: &Store) -> Expr {
        store.add(Node::E(self.direction, self.ty, self.left, self.right))
    }

    pub fn v(self, store: &Store) -> Expr {
        store.add(Node::V(self.direction, self.ty, self.left, self.right))
    }

    pub fn drivers(self, store: &Store) -> impl Iterator<Item = Side> {
        Side::BOTH.into_iter().filter(move |&side| may_drive(store, self.direction, side))
    }

    /// The driver, for the rules of Fig. 7.
    fn only_driver(self, store: &Store) -> Outcome<Side> {
        demand!(Node::Bool(forward) = store.node(self.direction), "a known direction");
        Ok(if forward { Side::Left } else { Side::Right })
    }

    /// `S[old]` becomes `S[new]` on one side.
    fn replaced(self, it: &Inference, side: Side, old: Expr, new: Expr) -> Outcome<Related> {
        Ok(self.with(side, it.replace_strict(self.term(side), old, new)?))
    }

    /// Both sides after as many steps as the next two arguments say, and the unroll steps of each.
    fn reduced(self, it: &mut Inference) -> Outcome<(Related, [u64; 2])> {
        let (left_steps, right_steps) = (it.number()?, it.number()?);
        let (left, left_unrolls) = it.reduce(Order::ArgumentFirst, self.left, left_steps)?;
        let (right, right_unrolls) = it.reduce(Order::ArgumentFirst, self.right, right_steps)?;
        Ok((Related { left, right, ..self }, [left_unrolls, right_unrolls]))
    }
}

/// `≼` follows from E with an empty ρ, in every world: so only the hypotheses that hold in every world stay.
pub fn adequacy(it: &mut Inference) -> Outcome {
    demand!(Node::Ciu(left, right) = it.goal(), "≼ as the goal");
    enter(it, it.store.boolean(true), left, right)
}

/// `≈` follows from E in a direction of which nothing is known.
pub fn sym_adequacy(it: &mut Inference) -> Outcome {
    demand!(Some((left, right)) = it.store.as_equivalence(it.sequent.goal), "≈ as the goal");
    let direction = it.fresh_value(it.store.add(Node::BoolType))?;
    enter(it, direction, left, right)
}

fn enter(it: &mut Inference, direction: Expr, left: Expr, right: Expr) -> Outcome {
    let store = it.store;
    let goal = Related::new(it, direction, store.type_of(left)?, left, right)?;
    it.sequent.hyps.retain(|hyp| store.is_first_order(*hyp));
    it.prove(goal.e(store))
}

/// A well-typed term is related to itself, at a type that ρ has no part in.
pub fn fundamental(it: &mut Inference) -> Outcome {
    let goal = Related::either_goal(it)?;
    require(goal.left == goal.right, "one term on both sides")?;
    require(it.store.is_first_order(goal.ty), "a type without a variable of ρ")?;
    require(matches!(it.goal(), Node::E(..)) || it.store.is_value(goal.left), "a value")?;
    it.close()
}

pub fn val(it: &mut Inference) -> Outcome {
    it.prove(Related::goal(it)?.v(it.store))
}

pub fn exp(it: &mut Inference) -> Outcome {
    Related::goal(it)?.only_driver(it.store).and_then(|_| sym_exp(it))
}

/// `sym-exp m n`: take `m` steps on the left and `n` on the right.
pub fn sym_exp(it: &mut Inference) -> Outcome {
    let (reduced, _) = Related::goal(it)?.reduced(it)?;
    it.prove(reduced.e(it.store))
}

pub fn exp_later(it: &mut Inference) -> Outcome {
    Related::goal(it)?.only_driver(it.store).and_then(|_| sym_exp_later(it))
}

/// `sym-exp-later m n`: an unroll step of each driver earns a ▷.
pub fn sym_exp_later(it: &mut Inference) -> Outcome {
    let (store, (reduced, [left, right])) = (it.store, Related::goal(it)?.reduced(it)?);
    require(reduced.drivers(store).all(|side| side.pick(left, right) > 0), "an unroll step on the side that drives")?;
    it.prove(store.add(Node::Later(reduced.e(store))))
}

/// `exp-known side h`, for `e ⇓ v`: `S[e]` becomes `S[v]` in the goal.
pub fn exp_known(it: &mut Inference) -> Outcome {
    let (goal, side) = (Related::goal(it)?, it.side()?);
    let (term, value) = known_result(it)?;
    it.prove(goal.replaced(it, side, term, value)?.e(it.store))
}

pub fn red(it: &mut Inference) -> Outcome {
    let (place, hyp) = it.hyp()?;
    Related::of_e(it, hyp)?.only_driver(it.store).and_then(|_| reduce_hyp(it, place, hyp))
}

/// `sym-red h m n`: take steps in a hypothesis; a driver may take no unroll step.
pub fn sym_red(it: &mut Inference) -> Outcome {
    let (place, hyp) = it.hyp()?;
    reduce_hyp(it, place, hyp)
}

fn reduce_hyp(it: &mut Inference, place: Place, hyp: Expr) -> Outcome {
    let (reduced, [left, right]) = Related::of_e(it, hyp)?.reduced(it)?;
    require(
        reduced.drivers(it.store).all(|side| side.pick(left, right) == 0),
        "no unroll step on the side that drives",
    )?;
    it.replace(place, reduced.e(it.store))
}

/// `red-known h k`, for `e ⇓ v`: `S[e]` becomes `S[v]` in `h`, on the side that does not drive.
pub fn red_known(it: &mut Inference) -> Outcome {
    let (place, hyp) = it.hyp()?;
    let (hyp, (term, value)) = (Related::of_e(it, hyp)?, known_result(it)?);
    it.replace(place, hyp.replaced(it, hyp.only_driver(it.store)?.other(), term, value)?.e(it.store))
}

/// `ciu h`, for `a ≼ b`: `S[b]` shrinks to `S[a]`, on the side that does not drive.
pub fn ciu(it: &mut Inference) -> Outcome {
    let goal = Related::goal(it)?;
    demand!((_, Node::Ciu(smaller, larger)) = it.hyp_node()?, "a hypothesis with ≼");
    it.prove(goal.replaced(it, goal.only_driver(it.store)?.other(), larger, smaller)?.e(it.store))
}

/// `sym-ciu h`, for `x ≼1 e` or `x ≼2 e`: `S[e]` becomes `S[x]` on that side.
pub fn sym_ciu(it: &mut Inference) -> Outcome {
    let goal = Related::goal(it)?;
    demand!((_, Node::Yields(side, direction, term, value)) = it.hyp_node()?, "a hypothesis with ≼1 or ≼2");
    require(direction == goal.direction, "the direction of the goal")?;
    it.prove(goal.replaced(it, side, term, value)?.e(it.store))
}

/// `bind h`: name the results of two related terms. The driver of the goal is strict in the driver of `h`.
pub fn bind(it: &mut Inference) -> Outcome {
    let driver = Related::goal(it)?.only_driver(it.store)?;
    bind_on(it, &[driver])
}

pub fn bind2(it: &mut Inference) -> Outcome {
    Related::goal(it)?.only_driver(it.store).and_then(|_| sym_bind(it))
}

/// `sym-bind h`: the same, where each side of the goal is strict in that side of `h`.
pub fn sym_bind(it: &mut Inference) -> Outcome {
    bind_on(it, &Side::BOTH)
}

fn bind_on(it: &mut Inference, sides: &[Side]) -> Outcome {
    let (store, mut goal, (place, hyp)) = (it.store, Related::goal(it)?, it.hyp()?);
    let bound = Related::of_e(it, hyp)?;
    require(bound.direction == goal.direction, "the direction of the goal")?;
    it.forget(place);
    let mut results = bound;
    for side in Side::BOTH {
        let (term, result) = (bound.term(side), it.fresh_value(project(store, side, bound.ty))?);
        results = results.with(side, result);
        it.assume(match bound.only_driver(store) {
            Ok(driver) if driver == side => store.evals(term, result),
            Ok(_) => store.add(Node::Ciu(result, term)),
            Err(_) => store.add(Node::Yields(side, bound.direction, term, result)),
        })?;
        if sides.contains(&side) {
            goal = goal.replaced(it, side, term, result)?;
        }
    }
    it.assume(results.v(store))?;
    it.prove(goal.e(store))
}

/// `bind-value h`: if the driver of `h` is a value, it is related to a value below the other side.
pub fn bind_value(it: &mut Inference) -> Outcome {
    let (store, (place, hyp)) = (it.store, it.hyp()?);
    let hyp = Related::of_e(it, hyp)?;
    let other = hyp.only_driver(store)?.other();
    require(store.is_value(hyp.term(other.other())), "a value on the side that drives")?;
    let result = it.fresh_value(project(store, other, hyp.ty))?;
    it.replace(place, store.add(Node::Ciu(result, hyp.term(other))))?;
    it.assume(hyp.with(other, result).v(store))
}

/// `bind-shared e`: assume `e ⇓ x`, where each driver of the goal is strict in `e`. An E among the hypotheses whose
/// drivers are strict in `e` spends the same unroll steps, so it goes on with `x` too.
pub fn bind_shared(it: &mut Inference) -> Outcome {
    let (store, goal, call) = (it.store, Related::goal(it)?, it.expr(Sort::Term)?);
    let result = it.fresh_value(store.type_of(call)?)?;
    let resumed = |it: &Inference, related: Related| {
        let resumed =
            related.drivers(store).try_fold(related, |related, side| related.replaced(it, side, call, result));
        resumed.map(|related| related.e(store))
    };
    for index in 0..it.sequent.hyps.len() {
        if let Ok(hyp) = Related::of_e(it, it.sequent.hyps[index]).and_then(|hyp| resumed(it, hyp)) {
            it.sequent.hyps[index] = hyp;
        }
    }
    it.assume(store.evals(call, result))?;
    it.prove(resumed(it, goal)?)
}

/// `app σ`: related functions, at related arguments of type `σ`.
pub fn app(it: &mut Inference) -> Outcome {
    let (store, goal, domain) = (it.store, Related::goal(it)?, it.expr(Sort::RelationalType)?);
    demand!(
        (Node::App(f1, a1), Node::App(f2, a2)) = (store.node(goal.left), store.node(goal.right)),
        "two applications"
    );
    it.side_goal(goal.at(store.add(Node::Arrow(domain, goal.ty)), f1, f2).e(store));
    it.prove(goal.at(domain, a1, a2).e(store))
}

/// `type-app ∀α.τ σ`: related polymorphic terms, at the two sides of `σ`. Type substitution is built in.
pub fn type_app(it: &mut Inference) -> Outcome {
    let (store, goal) = (it.store, Related::goal(it)?);
    let (general, instance) = (it.expr(Sort::RelationalType)?, it.expr(Sort::RelationalType)?);
    demand!(Node::ForallType(body) = store.node(general), "a ∀ type");
    demand!(
        (Node::TypeApp(f1, t1), Node::TypeApp(f2, t2)) = (store.node(goal.left), store.node(goal.right)),
        "two instances"
    );
    require([t1, t2] == Side::BOTH.map(|side| project(store, side, instance)), "the two sides of the instance")?;
    require(store.instantiate(body, &[instance]) == goal.ty, "the type of the goal as the instance")?;
    it.prove(goal.at(general, f1, f2).e(store))
}

/// Compatibility for pairs and injections.
pub fn construct(it: &mut Inference) -> Outcome {
    use Node::{Inl, Inr, Pair, Product, Sum};
    let (store, goal) = (it.store, Related::goal(it)?);
    let last = match (store.node(goal.ty), store.node(goal.left), store.node(goal.right)) {
        (Product(first, second), Pair(a1, b1), Pair(a2, b2)) => {
            it.side_goal(goal.at(first, a1, a2).e(store));
            goal.at(second, b1, b2)
        }
        (Sum(part, _), Inl(_, a1), Inl(_, a2)) | (Sum(_, part), Inr(_, a1), Inr(_, a2)) => goal.at(part, a1, a2),
        _ => return require(false, "two pairs, or two like injections, at a product or sum type"),
    };
    it.prove(last.e(store))
}

/// `pack σ`: two packages that hide the two sides of `σ`, in V or in E. Type substitution is built in.
pub fn pack(it: &mut Inference) -> Outcome {
    let (store, goal, hidden) = (it.store, Related::either_goal(it)?, it.expr(Sort::RelationalType)?);
    demand!(Node::ExistsType(body) = store.node(goal.ty), "an ∃ type");
    demand!(
        (Node::Pack(t1, a1, _), Node::Pack(t2, a2, _)) = (store.node(goal.left), store.node(goal.right)),
        "two packages"
    );
    require([t1, t2] == Side::BOTH.map(|side| project(store, side, hidden)), "the two hidden types")?;
    let contents = goal.at(store.instantiate(body, &[hidden]), a1, a2);
    it.prove(if matches!(it.goal(), Node::E(..)) { contents.e(store) } else { contents.v(store) })
}

/// Section 7's rule, repaired: each driver is a value, and the other side terminates.
pub fn roll(it: &mut Inference) -> Outcome {
    let (store, goal) = (it.store, Related::goal(it)?);
    demand!(Some(unfolded) = store.unfold_mu(goal.ty), "a recursive type");
    demand!((Node::Roll(_, a1), Node::Roll(_, a2)) = (store.node(goal.left), store.node(goal.right)), "two rolls");
    require(goal.drivers(store).all(|side| store.is_value(goal.term(side))), "a value on the side that drives")?;
    for content in [a1, a2].into_iter().filter(|&content| !store.is_value(content)) {
        it.side_goal(store.add(Node::Halts(content)));
    }
    it.prove(store.add(Node::Later(goal.at(unfolded, a1, a2).e(store))))
}
