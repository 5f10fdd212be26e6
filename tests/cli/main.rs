//! Tests of the `lslr` program, as its users run it. None rests on a hard goal being proved.

#[cfg(feature = "search")]
mod batches;
mod checker;
#[cfg(feature = "search")]
mod contract;
#[cfg(all(feature = "search", unix))]
mod documents;
mod files;
mod harness;
#[cfg(feature = "search")]
mod reports;
