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

pub use code::Code;
pub use evaluator::Evaluator;
pub use generate::Functions;
pub use heap::{Cell, Level, Value, View, mix};
pub use machine::{Machine, Reply, Run, Stop, World};
#[cfg(any(feature = "campaign", test))]
pub use terms::Terms;
pub use tester::{DEFAULT_EFFORT, Tested, is_testable, test};
pub use types::{EMPTY, Shape, Ty, Types};
