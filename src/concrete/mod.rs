//! Runs terms on concrete values, to test a guess before search is spent on it. Not trusted.

mod code;
mod evaluator;
mod generate;
mod heap;
mod machine;
mod read_back;
mod schedule;
mod terms;
mod tester;
#[cfg(test)]
mod tests;
mod types;

pub use evaluator::Evaluator;
pub use generate::Functions;
pub use heap::{Value, View};
pub use machine::Stop;
pub use tester::{DEFAULT_EFFORT, Tested, is_testable, test};
