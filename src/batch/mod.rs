//! Many goals: running them, keeping their results, and comparing runs. Nothing here is trusted.

mod attempt;
pub mod baseline;
mod certificates;
mod queue;
mod record;
mod results;
mod selection;

pub use attempt::{Attempt, GoalFile, Prover};
pub use queue::{Batch, Event};
pub use record::{Key, Record, Status};
pub use results::{Conditions, Journal, Results, refuse_to_replace_other_data};
pub use selection::{Selection, Shard};

/// FNV-1a with a last stir. Shards and the names of certificates depend on it, so it never changes.
pub fn stable_hash(bytes: impl IntoIterator<Item = u8>) -> u64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    let hash = bytes.into_iter().fold(0xcbf2_9ce4_8422_2325, step);
    let hash = (hash ^ hash >> 33).wrapping_mul(0xff51_afd7_ed55_8ccd);
    hash ^ hash >> 33
}

fn describe_panic(panic: &(dyn std::any::Any + Send)) -> String {
    let message = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref().copied());
    format!("a bug in lslr, please report it: {}", message.unwrap_or("a panic without a message"))
}
