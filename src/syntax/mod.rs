//! The `.fmu` language: from text to core goals, and from core syntax back to text.
//!
//! Everything here recurses over its input, so it needs a thread with [`STACK_SIZE`] bytes of stack.

mod ast;
mod decode;
mod elaborate;
mod error;
mod lexer;
mod limits;
mod load;
mod names;
mod parser;
pub mod peers;
mod print;
mod program;
#[cfg(test)]
mod tests;
mod types;

pub use decode::{decode, read_file};
pub use error::{Error, Place};
pub use limits::{MAX_FILE_BYTES, MAX_NESTING, STACK_SIZE};
pub use names::Names;
pub use print::Printer;
pub use program::{Expected, Goal, Program};
