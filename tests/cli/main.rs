//! Tests of the `lslr` program, as its users run it.

#[cfg(feature = "search")]
mod batches;
mod checker;
#[cfg(feature = "search")]
mod contract;
#[cfg(all(feature = "search", unix))]
mod documents;
mod explanations;
mod files;
mod harness;
#[cfg(feature = "search")]
mod reports;
#[cfg(feature = "search")]
mod search;
