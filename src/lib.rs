//! An automated prover for contextual equivalence in F^μ.

#[cfg(feature = "search")]
mod countermodel;

#[cfg(feature = "search")]
mod arith;

#[cfg(any(feature = "search", test))]
mod derivation;

mod kernel;

mod lang;

mod logic;

mod problem;

#[cfg(feature = "search")]
mod outcome;

#[cfg(feature = "search")]
mod pool;

#[cfg(feature = "search")]
mod guess;

#[cfg(feature = "search")]
mod concrete;

mod syntax;

#[cfg(feature = "search")]
mod heuristics;

#[cfg(feature = "search")]
mod prover;

#[cfg(feature = "search")]
mod search;
