//! The rules of Fig. 5: the modality ▷, and the unfolding of definitions.

use super::inference::{Inference, Outcome, demand};
use crate::lang::Node;

pub fn mono(it: &mut Inference) -> Outcome {
    demand!(Node::Later(formula) = it.goal(), "▷ as the goal");
    it.prove(formula)
}

pub fn loeb(it: &mut Inference) -> Outcome {
    it.assume(it.store.add(Node::Later(it.sequent.goal)))
}

/// Takes one ▷ off the goal, and off each hypothesis that starts with one.
pub fn weak_later(it: &mut Inference) -> Outcome {
    mono(it)?;
    for hyp in &mut it.sequent.hyps {
        if let Node::Later(formula) = it.store.node(*hyp) {
            *hyp = formula;
        }
    }
    Ok(())
}

/// `unfold place`: `elem`, `elem-μ`, or a line of Fig. 6 or 8.
pub fn unfold(it: &mut Inference) -> Outcome {
    let (place, formula) = it.place()?;
    demand!(Some(unfolded) = crate::logic::unfold(it.store, formula), "a formula that has a definition");
    it.replace(place, unfolded)
}
