//! Certificates as text; `docs/certificates.md` describes it. Reading checks the form, and never the proof.

mod field;
mod read;
mod write;

pub use read::read;
pub use write::write;

/// Changes when the meaning of a line does. A new rule, node or claim is only a new word.
pub const VERSION: u32 = 1;
const MAGIC: &str = "lslr-certificate";

/// Names are shown to the user, so one may not hold what could pass for a part of the statement.
fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}
