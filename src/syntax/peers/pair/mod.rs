//! The `|||` format: two terms of a simply typed ML, to be compared.

mod infer;
mod lexer;
mod parser;
mod print;
#[cfg(test)]
mod tests;
mod tree;
mod types;

use super::Result;

pub fn convert(text: &str, goal_name: &str) -> Result<String> {
    let mut types = types::Types::default();
    let pair = parser::parse(lexer::tokens(text)?, &mut types)?;
    infer::check(&pair, &mut types)?;
    print::goal(&pair, &mut types, goal_name)
}
