//! An automated prover for contextual equivalence in F^μ.
//!
//! [`Goals`] loads a file and proves its goals; [`check`] replays a certificate. Without the default feature `search`,
//! only loading and checking are built.

#![warn(missing_docs)]

#[cfg(feature = "search")]
pub use api::{Answer, Options};
pub use api::{Error, Goals, Theorem, check};
#[cfg(feature = "campaign")]
#[doc(hidden)]
pub use campaign::run_campaign;
#[doc(hidden)]
pub use cli::run_command_line;

mod api;
#[cfg(feature = "search")]
mod batch;
#[cfg(any(feature = "campaign", all(feature = "search", test)))]
mod campaign;
mod cli;
mod deadline;
mod files;
#[cfg(feature = "fuzz")]
#[doc(hidden)]
pub mod fuzz;
mod report;
mod source;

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
mod egraph;

#[cfg(feature = "search")]
mod search;

#[cfg(feature = "search")]
mod refute;
