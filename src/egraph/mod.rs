//! Equality modulo definitions and lemmas, and the invention of the lemmas that a stuck goal lacks. Not trusted.
//!
//! A flat sequent is loaded into an e-graph ([`goal`]). Its terms are generalized to [`patterns`], and the [`explorer`]
//! finds the small terms that agree with each on all test inputs. These conjectures are used as if they were true; if
//! the goal's two sides then merge, egg's explanation tells which of them are worth a proof.

mod bank;
mod definition;
mod explorer;
mod fit;
mod goal;
mod graph;
mod hypothesis;
mod integers;
mod lab;
mod law;
mod model;
mod patterns;
mod saturation;
mod term;
#[cfg(test)]
mod tests;
mod vocabulary;

pub use definition::Role;
pub use explorer::Explorer;
pub use goal::{Goal, Plan, Request, Use};
pub use law::Witness;
pub use saturation::Judge;
pub use term::{Symbol, Term};
