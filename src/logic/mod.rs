//! LSLR (Fig. 3): formulas, their well-formedness, and the relations V and E (Fig. 6 and 8). Trusted.

mod formula;
mod kripke;
mod relation;
mod sort;
mod statement;

pub use kripke::{Undecided, is_never_empty, last_world};
pub use relation::{may_drive, project, unfold};
pub use sort::{IllFormed, Sort, sort_of};
pub use statement::{Comparison, Statement};
