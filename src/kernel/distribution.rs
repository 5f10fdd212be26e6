//! The rest of Fig. 5: ▷ distributes over the connectives, and equals replace equals.

use super::inference::{Inference, Outcome, demand, require};
use crate::lang::{Expr, Node, Store};
use crate::logic::{Sort, is_never_empty};

/// `later-in place`: `▷(P ∘ Q)` becomes `▷P ∘ ▷Q`, and `▷∀x. P` becomes `∀x. ▷P`. So does `▷∃`, given a member of
/// the domain as one more argument if the domain might be empty.
pub fn later_in(it: &mut Inference) -> Outcome {
    let (place, formula) = it.place()?;
    demand!(Node::Later(inner) = it.store.node(formula), "a formula with ▷");
    let distributed = distributed(it, inner)?;
    it.replace(place, distributed)
}

/// `later-out place`: the inverse of `later-in`.
pub fn later_out(it: &mut Inference) -> Outcome {
    let (store, (place, formula)) = (it.store, it.place()?);
    let stripped = |part, _| if let Node::Later(inner) = store.node(part) { inner } else { part };
    let inner = store.node(formula).map(stripped);
    require(is_connective(inner), "∧, ∨, ⇒, ∀ or ∃")?;
    let inner = store.add(inner);
    require(distributed(it, inner)? == formula, "▷ on each part")?;
    it.replace(place, store.add(Node::Later(inner)))
}

fn is_connective(node: Node) -> bool {
    matches!(node, Node::And(..) | Node::Or(..) | Node::Implies(..) | Node::Forall(..) | Node::Exists(..))
}

/// The formula with a ▷ on each of its parts.
fn distributed(it: &mut Inference, formula: Expr) -> Outcome<Expr> {
    let (store, node) = (it.store, it.store.node(formula));
    require(is_connective(node), "∧, ∨, ⇒, ∀ or ∃ under the ▷")?;
    // `▷∃x. P` holds in world 1 even if the domain is empty (Section 7).
    if let Node::Exists(domain, _) = node
        && !is_never_empty(store, domain)
    {
        it.witness(domain)?;
    }
    let later = |part| store.add(Node::Later(part));
    Ok(store.add(match node {
        Node::Forall(_, body) | Node::Exists(_, body) => node.with_child(1, later(body)),
        _ => node.map(|part, _| later(part)),
    }))
}

/// `linear P Q`: assume `P ⇒ Q`, then `▷Q ⇒ P`. The worlds form a chain, which Fig. 5 does not say.
pub fn linear(it: &mut Inference) -> Outcome {
    let (store, first, second) = (it.store, it.expr(Sort::FORMULA)?, it.expr(Sort::FORMULA)?);
    it.branch(|it| it.assume(store.add(Node::Implies(first, second))))?;
    it.assume(store.add(Node::Implies(store.add(Node::Later(second)), first)))
}

/// `replace1 ∀x.P a b`, for the goal `P[b/x]`: prove `a = b`, then `P[a/x]`.
pub fn replace1(it: &mut Inference) -> Outcome {
    let (domain, old, new) = replace(it)?;
    require(!matches!(domain, Node::AnyType | Node::Relation(_)), "a quantifier over terms")?;
    it.side_goal(it.store.add(Node::Equal(old, new)));
    Ok(())
}

/// `replace2 ∀r.P R S`, for the goal `P[S/r]`: prove `R ≡ S`, then `P[R/r]`.
pub fn replace2(it: &mut Inference) -> Outcome {
    demand!((Node::Relation(arity), old, new) = replace(it)?, "a quantifier over relations");
    it.side_goal(same_relation(it.store, arity, old, new));
    Ok(())
}

/// Turns the goal from one instance of a formula into another, and gives the domain and the two witnesses.
fn replace(it: &mut Inference) -> Outcome<(Node, Expr, Expr)> {
    let store = it.store;
    demand!(Node::Forall(domain, body) = store.node(it.expr(Sort::FORMULA)?), "∀ to mark the places");
    let (old, new) = (it.witness(domain)?, it.witness(domain)?);
    require(store.instantiate(body, &[new]) == it.sequent.goal, "the instance at the second witness as the goal")?;
    it.prove(store.instantiate(body, &[old]))?;
    Ok((store.node(domain), old, new))
}

/// `R ≡ S`.
fn same_relation(store: &Store, arity: u32, first: Expr, second: Expr) -> Expr {
    use Node::*;
    let fill = |relation| (0..arity).rev().fold(relation, |rest, x| store.add(Member(rest, store.add(Bound(x)))));
    let (p, q) = (fill(first), fill(second));
    let same = store.add(And(store.add(Implies(p, q)), store.add(Implies(q, p))));
    (0..arity).fold(same, |body, _| store.add(Forall(store.add(AnyTerm), body)))
}
