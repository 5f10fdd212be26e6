//! First-order facts about `e : τ`, `Val` and `C : τ ↝ τ'` (Section 4.2), for terms whose variables may have no type.

use super::inference::{Inference, Outcome, demand, require};
use crate::lang::{Expr, Node, Side, Store};
use crate::logic::project;

/// `typing place`: decide `e : τ`, or put the premises of the typing rule for `e` in its place.
pub fn typing(it: &mut Inference) -> Outcome {
    let (store, (place, formula)) = (it.store, it.place()?);
    demand!(Node::HasType(term, ty) = store.node(formula), "a formula e : τ");
    let equivalent = match store.type_of(term) {
        Ok(found) if found == ty => Some(store.add(Node::True)),
        Ok(found) => are_apart(store, found, ty).then(|| store.add(Node::False)),
        Err(_) => typing_premises(store, term, ty),
    };
    demand!(Some(equivalent) = equivalent, "a term whose form decides its typing");
    it.replace(place, equivalent)
}

/// Whether two different types stay different, whatever their variables stand for.
fn are_apart(store: &Store, a: Expr, b: Expr) -> bool {
    let form = |ty| Some(store.node(ty).shape()).filter(|shape| !matches!(shape, Node::Free(..)));
    store.name_mask(a) | store.name_mask(b) == 0 || form(a).zip(form(b)).is_some_and(|(a, b)| a != b)
}

fn typing_premises(store: &Store, term: Expr, ty: Expr) -> Option<Expr> {
    use Node::*;
    let has = |term, ty| store.add(HasType(term, ty));
    let both = |first, second| store.add(And(first, second));
    let (unknown, int) = (store.add(Bound(0)), store.add(IntType));
    let for_some_type = |body| store.add(Exists(store.add(AnyType), body));
    let for_each_term = |ty, body| store.add(Forall(store.add(TermOf(ty)), body));
    Some(match (store.node(term), store.node(ty)) {
        (App(function, argument), _) => {
            match (store.type_of(function).map(|ty| store.node(ty)), store.type_of(argument)) {
                (Ok(Arrow(domain, result)), _) if result == ty => has(argument, domain),
                (_, Ok(domain)) => has(function, store.add(Arrow(domain, ty))),
                _ => for_some_type(both(has(function, store.add(Arrow(unknown, ty))), has(argument, unknown))),
            }
        }
        (Prim(op, a, b), result) if result == if op.is_comparison() { BoolType } else { IntType } => {
            both(has(a, int), has(b, int))
        }
        (If(test, yes, no), _) => both(has(test, store.add(BoolType)), both(has(yes, ty), has(no, ty))),
        (Pair(a, b), Product(first, second)) => both(has(a, first), has(b, second)),
        (Fst(pair), _) => for_some_type(has(pair, store.add(Product(ty, unknown)))),
        (Snd(pair), _) => for_some_type(has(pair, store.add(Product(unknown, ty)))),
        (Inl(whole, content), Sum(part, _)) | (Inr(whole, content), Sum(_, part)) if whole == ty => has(content, part),
        (Roll(whole, content), Mu(body)) if whole == ty => has(content, store.instantiate(body, &[ty])),
        (Pack(hidden, content, whole), ExistsType(body)) if whole == ty => {
            has(content, store.instantiate(body, &[hidden]))
        }
        (Lam(argument, body), Arrow(domain, result)) if argument == domain => for_each_term(domain, has(body, result)),
        _ => return None,
    })
}

/// `value place`: decide `Val e`, or put the same of the parts of `e` in its place.
pub fn value(it: &mut Inference) -> Outcome {
    use Node::*;
    let (store, (place, formula)) = (it.store, it.place()?);
    demand!(IsValue(term) = store.node(formula), "a formula Val e");
    let equivalent = match store.node(term) {
        _ if store.is_value(term) => True,
        Free(..) => return require(false, "a term of known form"),
        Pair(a, b) => And(store.add(IsValue(a)), store.add(IsValue(b))),
        Inl(_, content) | Inr(_, content) | Roll(_, content) | Pack(_, content, _) => IsValue(content),
        _ => False,
    };
    it.replace(place, store.add(equivalent))
}

/// `context place`: `C : τ ↝ τ'` says that the hole is in evaluation position, and that `C[diverge] : τ'`.
pub fn context(it: &mut Inference) -> Outcome {
    let (store, (place, formula)) = (it.store, it.place()?);
    demand!(Node::ContextType(hole, context, ty) = store.node(formula), "a formula C : τ ↝ τ'");
    let Some(mut conditions) = values_before_hole(store, context) else {
        return it.replace(place, store.add(Node::False));
    };
    conditions.push(store.add(Node::HasType(store.instantiate(context, &[store.add(Node::Diverge(hole))]), ty)));
    it.replace(place, store.conjunction(&conditions))
}

/// `Val e` for each operand that is evaluated before the hole, if the context has the form that Fig. 2 asks for.
fn values_before_hole(store: &Store, mut context: Expr) -> Option<Vec<Expr>> {
    use Node::*;
    let mut conditions = Vec::new();
    loop {
        let node = store.node(context);
        let position = match node {
            Bound(_) => return Some(conditions),
            App(first, _) | Pair(first, _) | Prim(_, first, _) if store.loose(first) == 0 => {
                conditions.push(store.add(IsValue(first)));
                1
            }
            App(..) | Pair(..) | Prim(..) | If(..) | Case(..) | Fst(_) | Snd(_) | TypeApp(..) | Unpack(..)
            | Unroll(_) => 0,
            Inl(..) | Inr(..) | Roll(..) | Pack(..) => 1,
            _ => return None,
        };
        let mut others = node.children();
        context = others.remove(position).0;
        if others.iter().any(|&(other, binders)| store.loose(other) > binders) {
            return None;
        }
    }
}

/// `narrow h`: for `e : τ`, or for `Val e` where `e` evidently has type `τ`, assume `e = x` for a fresh `x` over the
/// terms, or the values, of `τ`.
pub fn narrow(it: &mut Inference) -> Outcome {
    let (store, (place, hyp)) = (it.store, it.hyp_node()?);
    let (term, domain) = match hyp {
        Node::HasType(term, ty) => (term, Node::TermOf(ty)),
        Node::IsValue(term) => (term, Node::ValueOf(store.type_of(term)?)),
        _ => return require(false, "e : τ or Val e"),
    };
    let variable = it.fresh(store.add(domain))?;
    it.replace(place, store.add(Node::Equal(term, variable)))
}

/// `types h`: assume what V, E, `≼` or a reduction (by preservation) says of the types of its terms.
pub fn types(it: &mut Inference) -> Outcome {
    use Node::*;
    let (store, (_, hyp)) = (it.store, it.hyp_node()?);
    let has = |term, ty| store.add(HasType(term, ty));
    let typed = |ty, a, b| [has(a, project(store, Side::Left, ty)), has(b, project(store, Side::Right, ty))];
    let facts = match hyp {
        E(_, ty, a, b) => typed(ty, a, b).to_vec(),
        V(_, ty, a, b) => [typed(ty, a, b), [a, b].map(|term| store.add(IsValue(term)))].concat(),
        Ciu(a, b) => match store.type_of(a).or_else(|_| store.type_of(b)) {
            Ok(ty) => typed(ty, a, b).to_vec(),
            Err(_) => {
                let ty = it.fresh(store.add(AnyType))?;
                typed(ty, a, b).to_vec()
            }
        },
        Reduces(_, term, reduct) => vec![has(reduct, store.type_of(term)?)],
        _ => return require(false, "V, E, ≼ or a reduction"),
    };
    facts.into_iter().try_for_each(|fact| it.assume(fact))
}
