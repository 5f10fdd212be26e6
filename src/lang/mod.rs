//! F^μ (Fig. 1 and 2): syntax, substitution, typing and reduction. Trusted.

pub mod arena;
mod binding;
mod calc;
mod node;
mod poly;
mod reduce;
mod store;
mod typing;

pub use dashu_int::IBig as Integer;
pub use node::{Expr, Node, Op, Side, Unrolls};
pub use poly::{Monomial, Poly};
pub use reduce::{Machine, Order};
pub use store::{Frozen, MAX_HEIGHT, Store};
pub use typing::TypeError;

/// The hash map of the whole crate. Its order follows the numbering of [`Expr`]s, which differs
/// between parallel runs, so no result may depend on it.
pub type Map<K, V> = hashbrown::HashMap<K, V, rustc_hash::FxBuildHasher>;
/// The hash set that goes with [`Map`].
pub type Set<K> = hashbrown::HashSet<K, rustc_hash::FxBuildHasher>;
