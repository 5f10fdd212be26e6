//! TIP: SMT-LIB 2.6 with polymorphism, functions as values and `prove`.

mod commands;
mod datatypes;
mod derived;
mod goal;
mod needs;
mod operators;
mod print;
mod print_sorts;
mod sexp;
mod terms;
#[cfg(test)]
mod tests;
mod theory;

use super::{Conversion, Result};
use needs::Unspecified;

pub fn convert(text: &str, goal_name: &str) -> Result<Conversion> {
    let (theory, conjecture) = commands::read(&sexp::parse(text)?, text.len())?;
    let goal = goal::Goal::new(&theory, conjecture)?;
    let (text, is_underspecified) = goal.print(&theory, goal_name, Unspecified::Arbitrary)?;
    let confirmation = is_underspecified.then(|| goal.print(&theory, goal_name, Unspecified::Avoided)).transpose()?;
    Ok(Conversion { text, confirmation: confirmation.map(|(text, _)| text) })
}
