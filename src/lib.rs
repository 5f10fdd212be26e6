//! An automated prover for contextual equivalence in F^μ.
//!
//! [`Goals`] loads a file and proves its goals; [`check`] replays a certificate. Without the default feature `search`,
//! only loading and checking are built.

#![warn(missing_docs)]
#![cfg_attr(not(feature = "search"), allow(dead_code, unused_imports, reason = "the full build uses and lints them"))]

#[cfg(feature = "search")]
pub use api::{Answer, Options};
pub use api::{Error, Goals, Theorem, check};
#[cfg(feature = "campaign")]
#[doc(hidden)]
pub use campaign::run_campaign;
#[doc(hidden)]
pub use cli::run_command_line;

// Trusted.
mod kernel;
mod lang;
mod logic;

// Reading, checking and reporting.
mod api;
mod cli;
mod deadline;
mod files;
mod problem;
mod report;
mod source;
mod syntax;

// Searching.
#[cfg(feature = "search")]
mod arith;
#[cfg(feature = "search")]
mod batch;
#[cfg(feature = "search")]
mod concrete;
#[cfg(feature = "search")]
mod countermodel;
#[cfg(any(feature = "search", test))]
mod derivation;
#[cfg(feature = "search")]
mod divergence;
#[cfg(feature = "search")]
mod egraph;
#[cfg(feature = "search")]
mod guess;
#[cfg(feature = "search")]
mod heuristics;
#[cfg(feature = "search")]
mod outcome;
#[cfg(feature = "search")]
mod pool;
#[cfg(feature = "search")]
mod prover;
#[cfg(feature = "search")]
mod refute;
#[cfg(feature = "search")]
mod search;

// Testing the rest.
#[cfg(any(feature = "campaign", all(feature = "search", test)))]
mod campaign;
#[cfg(feature = "fuzz")]
#[doc(hidden)]
pub mod fuzz;
