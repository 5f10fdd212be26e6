//! Guesses for the search to prove: invariants of loops, and relations between hidden representations.

mod invariants;
mod linear;

pub use invariants::invariants;
