//! The limits on input. `docs/language.md` states them for users.

/// The stack that a thread needs to read, check or print anything within the limits below.
pub const STACK_SIZE: usize = 512 << 20;

pub const MAX_FILE_BYTES: usize = 16 << 20;

/// The height of a syntax tree. A bracket, a `let`, an argument and an operator each add a level.
pub const MAX_NESTING: u32 = 50_000;

/// The nodes of a type, once its names are expanded.
pub const MAX_TYPE_SIZE: u64 = 1_000_000;

/// The nodes of a term or formula, once its definitions are expanded.
pub const MAX_TERM_SIZE: u64 = 100_000_000;

/// The steps of inference, pattern compilation and expansion for one declaration.
pub const MAX_WORK: u64 = 5_000_000;
