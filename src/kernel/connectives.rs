//! The rules of Appendix B: intuitionistic connectives and quantifiers.

use super::inference::{Inference, Outcome, Place, demand, require};
use crate::lang::Node;
use crate::logic::Sort;

/// The goal is evident, or `⊥` is a hypothesis.
pub fn assumption(it: &mut Inference) -> Outcome {
    let is_absurd = || it.sequent.hyps.contains(&it.store.add(Node::False));
    require(it.is_evident(it.sequent.goal) || is_absurd(), "the goal or ⊥ among the hypotheses")?;
    it.close()
}

pub fn ex_falso(it: &mut Inference) -> Outcome {
    it.prove(it.store.add(Node::False))
}

/// `cut P`: prove `P`, then assume it.
pub fn cut(it: &mut Inference) -> Outcome {
    let formula = it.expr(Sort::FORMULA)?;
    it.side_goal(formula);
    it.assume(formula)
}

/// `weaken h…`: each position counts from the hypotheses that are left.
pub fn weaken(it: &mut Inference) -> Outcome {
    while it.has_args() {
        let (place, _) = it.hyp()?;
        it.forget(place);
    }
    Ok(())
}

/// `lemma P`: assume a closed formula that the certificate has proved before.
pub fn lemma(it: &mut Inference) -> Outcome {
    let formula = it.expr(Sort::FORMULA)?;
    require((it.is_lemma)(formula), "a lemma that is proved earlier in the certificate")?;
    it.assume(formula)
}

pub fn and_intro(it: &mut Inference) -> Outcome {
    demand!(Node::And(first, second) = it.goal(), "a conjunction as the goal");
    it.side_goal(first);
    it.prove(second)
}

/// `and-elim h`.
pub fn and_elim(it: &mut Inference) -> Outcome {
    demand!((place, Node::And(first, second)) = it.hyp_node()?, "a conjunction");
    it.replace(place, first)?;
    it.assume(second)
}

/// `or-intro side`.
pub fn or_intro(it: &mut Inference) -> Outcome {
    demand!(Node::Or(first, second) = it.goal(), "a disjunction as the goal");
    let side = it.side()?;
    it.prove(side.pick(first, second))
}

/// `or-elim h`.
pub fn or_elim(it: &mut Inference) -> Outcome {
    demand!((place, Node::Or(first, second)) = it.hyp_node()?, "a disjunction");
    it.branch(|it| it.replace(place, first))?;
    it.replace(place, second)
}

/// `intro n`: take off the goal's first `n` quantifiers and implications.
pub fn intro(it: &mut Inference) -> Outcome {
    let (store, mut body, mut variables) = (it.store, it.sequent.goal, Vec::new());
    for _ in 0..it.number()? {
        body = match store.node(body) {
            Node::Forall(domain, rest) => {
                variables.push(it.fresh(store.instantiate(domain, &variables))?);
                rest
            }
            Node::Implies(premise, rest) => it.assume(store.instantiate(premise, &variables)).map(|()| rest)?,
            _ => return require(false, "∀ or ⇒ as the goal"),
        };
    }
    it.prove(store.instantiate(body, &variables))
}

/// `apply h n w…`: go through `n` quantifiers and implications of `h`, with a witness for each quantifier, and assume
/// what is left. Each premise that is not evident becomes a goal.
pub fn apply(it: &mut Inference) -> Outcome {
    let (store, (_, mut body), mut witnesses) = (it.store, it.hyp()?, Vec::new());
    for _ in 0..it.number()? {
        body = match store.node(body) {
            Node::Forall(domain, rest) => {
                witnesses.push(it.witness(store.instantiate(domain, &witnesses))?);
                rest
            }
            Node::Implies(premise, rest) => {
                let premise = store.instantiate(premise, &witnesses);
                if !it.is_evident(premise) {
                    it.side_goal(premise);
                }
                rest
            }
            _ => return require(false, "∀ or ⇒"),
        };
    }
    it.assume(store.instantiate(body, &witnesses))
}

/// `exists-intro w`.
pub fn exists_intro(it: &mut Inference) -> Outcome {
    demand!(Node::Exists(domain, body) = it.goal(), "∃ as the goal");
    let witness = it.witness(domain)?;
    it.replace(Place::Goal, it.store.instantiate(body, &[witness]))
}

/// `exists-elim h`.
pub fn exists_elim(it: &mut Inference) -> Outcome {
    demand!((place, Node::Exists(domain, body)) = it.hyp_node()?, "∃");
    let variable = it.fresh(domain)?;
    it.replace(place, it.store.instantiate(body, &[variable]))
}
