//! The rules of LSLR, and the checker that replays them. Trusted.
//!
//! A proof runs backwards. [`Goals`] is a stack of [`Sequent`]s; a [`Step`] replaces the top one by the premises of
//! its rule, the first premise on top; a proof is the steps that empty the stack. Anyone may try steps, but only
//! [`check`] makes a [`Verdict`], by replaying a whole [`Certificate`].

pub mod arithmetic;
mod atoms;
mod certificate;
mod ciu;
mod compatibility;
mod connectives;
mod countermodel;
mod distribution;
mod equality;
mod evaluation;
pub mod format;
mod inference;
mod later;
mod reduction;
mod related;
mod rule;
#[cfg(test)]
mod tests;

#[cfg(test)]
use certificate::Rejection;
pub use certificate::{Certificate, Claim, Counterexample, Lemma, Verdict, check};
pub use countermodel::Countermodel;
pub use inference::{Arg, Fault, Goals, Policy, Sequent, Step};
pub use rule::Rule;
