//! The definitions that the kernel may unfold: membership (Fig. 5), V and E (Fig. 6), and Fig. 8.
//!
//! An entry `(τ1, τ2, R)` of ρ stands for the pairs of `R` that are values of `τ1` and `τ2`. So the
//! paper's condition `R : VRel(τ1, τ2)` holds by construction, and nothing changes when it held already.

use crate::lang::{Expr, Node, Side, Store, Unrolls};

/// `ρ1 τ` or `ρ2 τ`.
pub fn project(store: &Store, side: Side, ty: Expr) -> Expr {
    store.transform(ty, |part, _| match store.node(part) {
        Node::Related(left, right, _) => Some(side.pick(left, right)),
        _ => store.is_first_order(part).then_some(part),
    })
}

/// Whether `side` may be the one that is assumed to terminate, and whose unroll steps count.
pub fn may_drive(store: &Store, direction: Expr, side: Side) -> bool {
    store.node(direction) != Node::Bool(side == Side::Right)
}

/// An equivalent of a locally closed, well-formed formula, with its outermost definition opened.
pub fn unfold(store: &Store, formula: Expr) -> Option<Expr> {
    use Node::*;
    match store.node(formula) {
        Member(..) | Recursive(..) => unfold_member(store, formula),
        V(direction, ty, left, right) => unfold_v(store, direction, ty, left, right),
        E(direction, ty, left, right) => {
            Some(by_direction(store, direction, |driver| unfold_e(store, driver, ty, left, right)))
        }
        Yields(side, direction, term, value) => Some(by_direction(store, direction, |driver| match driver == side {
            true => store.evals(term, value),
            false => store.add(Ciu(value, term)),
        })),
        Halts(term) => {
            let domain = store.type_of(term).map_or(AnyTerm, ValueOf);
            Some(store.add(Exists(store.add(domain), store.evals(term, store.add(Bound(0))))))
        }
        _ => None,
    }
}

/// `(d = true ⇒ …) ∧ (d = false ⇒ …)`, or just the half that applies.
fn by_direction(store: &Store, direction: Expr, with_driver: impl Fn(Side) -> Expr) -> Expr {
    let half = |side| store.add(Node::Implies(store.holds(direction, side == Side::Left), with_driver(side)));
    match store.node(direction) {
        Node::Bool(true) => with_driver(Side::Left),
        Node::Bool(false) => with_driver(Side::Right),
        _ => store.add(Node::And(half(Side::Left), half(Side::Right))),
    }
}

/// Rules `elem` and `elem-μ`.
fn unfold_member(store: &Store, formula: Expr) -> Option<Expr> {
    use Node::*;
    let (mut relation, mut terms) = (formula, Vec::new());
    while let Member(inner, term) = store.node(relation) {
        terms.push(term);
        relation = inner;
    }
    let applied =
        |relation, terms: &[Expr]| terms.iter().rev().fold(relation, |inner, &term| store.add(Member(inner, term)));
    if let Recursive(_, body) = store.node(relation) {
        return Some(applied(store.instantiate(body, &[relation]), &terms));
    }
    let head = relation;
    while let Abstract(domain, body) = store.node(relation) {
        let term = terms.pop()?;
        let evident = match store.node(domain) {
            ValueOf(ty) => store.is_value(term) && store.type_of(term) == Ok(ty),
            TermOf(ty) => store.type_of(term) == Ok(ty),
            _ => true,
        };
        if !evident {
            let is_it = store.add(Equal(store.add(Bound(0)), term));
            return Some(store.add(Exists(domain, store.add(And(is_it, applied(body, &terms))))));
        }
        relation = store.instantiate(body, &[term]);
    }
    (relation != head).then(|| applied(relation, &terms))
}

/// Fig. 6, for two values that are evidently of the right types. A variable of a product, sum,
/// existential or recursive type is first taken apart by canonical forms.
fn unfold_v(store: &Store, direction: Expr, ty: Expr, left: Expr, right: Expr) -> Option<Expr> {
    use Node::*;
    let is_typed_value = |side, term| store.is_value(term) && store.type_of(term) == Ok(project(store, side, ty));
    if !is_typed_value(Side::Left, left) || !is_typed_value(Side::Right, right) {
        return None;
    }
    let add = |node| store.add(node);
    let bound = |index| add(Bound(index));
    let v = |ty, left, right| add(V(direction, ty, left, right));
    Some(match (store.node(ty), store.node(left), store.node(right)) {
        (Related(_, _, relation), ..) => store.member(relation, left, right),
        (UnitType | IntType | BoolType, ..) => add(Equal(left, right)),
        (Product(first, second), Pair(a1, b1), Pair(a2, b2)) => add(And(v(first, a1, a2), v(second, b1, b2))),
        (Sum(part, _), Inl(_, a1), Inl(_, a2)) | (Sum(_, part), Inr(_, a1), Inr(_, a2)) => v(part, a1, a2),
        (Sum(..), Inl(..), Inr(..)) | (Sum(..), Inr(..), Inl(..)) => add(False),
        (Mu(_), Roll(_, a1), Roll(_, a2)) => add(Later(v(store.unfold_mu(ty)?, a1, a2))),
        (Arrow(argument, result), ..) => {
            let calls = add(E(direction, result, add(App(left, bound(1))), add(App(right, bound(0)))));
            let body = add(Implies(v(argument, bound(1), bound(0)), calls));
            let for_values = |side, body| add(Forall(add(ValueOf(project(store, side, argument))), body));
            for_values(Side::Left, for_values(Side::Right, body))
        }
        (ForallType(body), ..) => {
            let instance = store.instantiate(body, &[add(Related(bound(2), bound(1), bound(0)))]);
            let calls = add(E(direction, instance, add(TypeApp(left, bound(2))), add(TypeApp(right, bound(1)))));
            [Relation(2), AnyType, AnyType].into_iter().fold(calls, |body, domain| add(Forall(add(domain), body)))
        }
        (ExistsType(body), Pack(hidden1, a1, _), Pack(hidden2, a2, _)) => {
            let instance = store.instantiate(body, &[add(Related(hidden1, hidden2, bound(0)))]);
            add(Exists(add(Relation(2)), v(instance, a1, a2)))
        }
        _ => return None,
    })
}

/// The last line of Fig. 6 with its `μ` opened once, or its mirror image.
fn unfold_e(store: &Store, driver: Side, ty: Expr, left: Expr, right: Expr) -> Expr {
    use Node::*;
    let add = |node| store.add(node);
    let (any, direction) = (add(AnyTerm), store.boolean(driver == Side::Left));
    let (this, other) = driver.arrange(left, right);
    let (inner, outer) = (add(Bound(0)), add(Bound(1)));

    let (x1, x2) = driver.arrange(outer, inner);
    let matched = add(Exists(any, add(And(add(Ciu(inner, other)), add(V(direction, ty, x1, x2))))));
    let returns = add(And(add(Reduces(Unrolls::Zero, this, inner)), add(IsValue(inner))));
    let (t1, t2) = driver.arrange(inner, other);
    let goes_on = add(Later(add(E(direction, ty, t1, t2))));
    store.conjunction(&[
        add(HasType(left, project(store, Side::Left, ty))),
        add(HasType(right, project(store, Side::Right, ty))),
        add(Forall(any, add(Implies(returns, matched)))),
        add(Forall(any, add(Implies(add(Reduces(Unrolls::One, this, inner)), goes_on)))),
    ])
}
