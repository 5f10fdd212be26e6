//! What people and other programs read: lines of text, XML and HTML. Nothing here is trusted.

mod behaviour;
pub mod explain;
#[cfg(feature = "search")]
pub mod findings;
#[cfg(feature = "search")]
pub mod junit;
#[cfg(feature = "search")]
pub mod lines;
mod markup;
#[cfg(feature = "search")]
pub mod page;
pub mod refutation;
pub mod style;
