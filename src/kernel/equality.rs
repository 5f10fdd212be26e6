//! Syntactic equality, canonical forms, excluded middle and induction.

use super::inference::{Inference, Outcome, check_member, demand, require};
use crate::lang::{Expr, Node, Op, Set, Store};
use crate::logic::{Sort, sort_of};

/// `substitute h`, for `x = e`: put `e` for `x` everywhere.
pub fn substitute(it: &mut Inference) -> Outcome {
    demand!((place, Node::Equal(variable, term)) = it.hyp_node()?, "an equation");
    demand!(Some(domain) = it.store.domain_of(variable), "a variable on the left of the equation");
    require(!it.store.contains(term, variable), "a variable that does not occur on the right")?;
    check_member(it.store, term, domain)?;
    it.forget(place);
    it.eliminate(variable, term)
}

/// `rewrite place h`, for `v = w` between values: put `w` for each `v` in that place.
pub fn rewrite(it: &mut Inference) -> Outcome {
    let (place, formula) = it.place()?;
    demand!((_, Node::Equal(old, new)) = it.hyp_node()?, "an equation");
    require(it.store.is_value(old) && it.store.is_value(new), "an equation between values")?;
    // `()` also stands in a `⇓` that has no bound.
    require(it.store.node(old) != Node::Unit, "a value other than `()` on the left")?;
    it.common_type(old, new)?;
    it.replace(place, it.store.replace(formula, old, new))
}

/// `convert place P` (`replace1`): put `P` in that place, and prove equal the terms in which the two differ.
pub fn convert(it: &mut Inference) -> Outcome {
    let (store, (place, old)) = (it.store, it.place()?);
    let new = it.expr(Sort::FORMULA)?;
    let (mut pending, mut seen) = (vec![(old, new)], Set::default());
    while let Some((a, b)) = pending.pop() {
        if a == b || !seen.insert((a, b)) {
            continue;
        }
        let (first, second) = (store.node(a), store.node(b));
        if first.shape() == second.shape() && !is_unknown(first) {
            let children = first.children().into_iter().zip(second.children());
            pending.extend(children.rev().map(|((a, _), (b, _))| (a, b)));
            continue;
        }
        let is_term = |part| store.loose(part) == 0 && sort_of(store, part) == Ok(Sort::Term);
        require(is_term(a) && is_term(b), "formulas that differ only in terms without bound variables")?;
        let equation = store.add(Node::Equal(a, b));
        if !it.is_evident(equation) {
            it.side_goal(equation);
        }
    }
    it.replace(place, new)
}

/// Whether the node says nothing of the form of the term that it stands for.
fn is_unknown(node: Node) -> bool {
    matches!(node, Node::Free(..)) || node.is_symbolic_literal()
}

/// `symmetry place`.
pub fn symmetry(it: &mut Inference) -> Outcome {
    let (place, formula) = it.place()?;
    demand!(Node::Equal(a, b) = it.store.node(formula), "an equation");
    it.replace(place, it.store.add(Node::Equal(b, a)))
}

/// `inject h`: terms of different forms are not equal, and equal constructors have equal contents.
pub fn inject(it: &mut Inference) -> Outcome {
    use Node::*;
    let store = it.store;
    demand!((place, Equal(a, b)) = it.hyp_node()?, "an equation");
    match (store.node(a), store.node(b)) {
        (a, b) if is_unknown(a) || is_unknown(b) => require(false, "two terms of known form"),
        (a, b) if a.shape() != b.shape() => it.close(),
        (Pair(a1, a2), Pair(b1, b2)) => {
            it.replace(place, store.add(Equal(a1, b1)))?;
            it.assume(store.add(Equal(a2, b2)))
        }
        (Inl(_, a), Inl(_, b)) | (Inr(_, a), Inr(_, b)) | (Roll(_, a), Roll(_, b)) | (Pack(_, a, _), Pack(_, b, _)) => {
            it.replace(place, store.add(Equal(a, b)))
        }
        _ => require(false, "two constructors"),
    }
}

/// `cases x`: Canonical Forms, for a value variable.
pub fn cases(it: &mut Inference) -> Outcome {
    use Node::*;
    let (store, variable) = (it.store, it.expr(Sort::Term)?);
    demand!(Some(ValueOf(ty)) = store.domain_of(variable).map(|domain| store.node(domain)), "a value variable");
    let form = match store.node(ty) {
        UnitType => Unit,
        BoolType => it.branch(|it| it.eliminate(variable, store.boolean(true))).map(|()| Bool(false))?,
        Product(first, second) => Pair(it.fresh_value(first)?, it.fresh_value(second)?),
        Sum(left, right) => {
            it.branch(|it| {
                it.fresh_value(left).and_then(|content| it.eliminate(variable, store.add(Inl(ty, content))))
            })?;
            Inr(ty, it.fresh_value(right)?)
        }
        Mu(body) => Roll(ty, it.fresh_value(store.instantiate(body, &[ty]))?),
        ExistsType(body) => {
            let hidden = it.fresh(store.add(AnyType))?;
            Pack(hidden, it.fresh_value(store.instantiate(body, &[hidden]))?, ty)
        }
        _ => return require(false, "a variable of a unit, boolean, product, sum, recursive or existential type"),
    };
    it.eliminate(variable, store.add(form))
}

/// `split v`: a boolean value is `true` or `false`.
pub fn split(it: &mut Inference) -> Outcome {
    let store = it.store;
    let condition = it.witness(store.add(Node::ValueOf(store.add(Node::BoolType))))?;
    it.branch(|it| it.assume(store.holds(condition, true)))?;
    it.assume(store.holds(condition, false))
}

/// `excluded-middle P`, for a formula that does not depend on the world.
pub fn excluded_middle(it: &mut Inference) -> Outcome {
    let formula = it.expr(Sort::FORMULA)?;
    require(it.store.is_first_order(formula), "a first-order formula")?;
    it.branch(|it| it.assume(formula))?;
    it.assume(it.store.not(formula))
}

/// `induction n m`, for a goal `∀x1…xn. P`: prove `P` for fresh variables, assuming it wherever the measure `m` is
/// smaller, if `m` is not negative. The measure is written in the names that the fresh variables get.
pub fn induction(it: &mut Inference) -> Outcome {
    let (store, mut body, mut variables, mut domains) = (it.store, it.sequent.goal, Vec::new(), Vec::new());
    for _ in 0..it.number()? {
        demand!(Node::Forall(domain, rest) = store.node(body), "∀ as the goal");
        variables.push(it.fresh(store.instantiate(domain, &variables))?);
        domains.push(domain);
        body = rest;
    }
    let measure = it.witness(store.add(Node::ValueOf(store.add(Node::IntType))))?;
    let guarded = store.implies(&descent(store, store.abstract_over(measure, &variables), measure), body);
    it.assume(domains.iter().rev().fold(guarded, |rest, &domain| store.add(Node::Forall(domain, rest))))?;
    it.prove(store.instantiate(body, &variables))
}

/// `smaller < measure` and `0 ≤ measure`.
fn descent(store: &Store, smaller: Expr, measure: Expr) -> [Expr; 2] {
    [store.calc(Op::Lt, smaller, measure), store.calc(Op::Le, store.int(0), measure)]
        .map(|test| store.holds(test, true))
}
