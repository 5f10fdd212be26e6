//! An automated prover for contextual equivalence in F^μ.

mod kernel;

mod lang;

mod logic;

mod problem;
