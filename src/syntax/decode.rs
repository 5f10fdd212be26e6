//! From the bytes of a file, however an editor saved it, to the text that every reader expects.

use std::io::Read;
use std::path::Path;

use super::{Error, MAX_FILE_BYTES};

/// Why some bytes are no text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)]
    TooLarge,
    #[error("the file looks like UTF-{0}, but is cut off or damaged")]
    Damaged(usize),
    #[error("the file is not text: it holds zero bytes")]
    Binary,
}

/// Reads and decodes a file, without reading past the limit on its size.
pub fn read_file(path: &Path) -> Result<String, Error> {
    let failure = |reason: &dyn std::fmt::Display| Error::new(format!("cannot read {}: {reason}", path.display()));
    let mut bytes = Vec::with_capacity(8 << 10);
    let read = std::fs::File::open(path).and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|error| failure(&error))?;
    decode(&bytes).map_err(|error| failure(&error))
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; a byte that is not UTF-8 is
/// read as Latin-1. In the result each line ends in `\n`, and each blank is a space or a tab.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(DecodeError::TooLarge);
    }
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => from_utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => from_utf32(bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => from_utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => from_utf16(bytes, u16::from_be_bytes)?,
        _ => from_utf8_or_latin1(bytes),
    };
    if text.contains('\0') { Err(DecodeError::Binary) } else { Ok(normalize(text)) }
}

fn from_utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        // In the code page that Windows calls Latin-1, 0x85 is an ellipsis, and must not end a comment.
        text.extend(chunk.invalid().iter().map(|&byte| if byte == 0x85 { '…' } else { char::from(byte) }));
    }
    text
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (units, []) = bytes.as_chunks() else { return Err(DecodeError::Damaged(16)) };
    char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<_, _>>().or(Err(DecodeError::Damaged(16)))
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, DecodeError> {
    let (units, []) = bytes.as_chunks() else { return Err(DecodeError::Damaged(32)) };
    units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect::<Option<_>>().ok_or(DecodeError::Damaged(32))
}

fn normalize(text: String) -> String {
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\n' | b'\t')) {
        return text;
    }
    let unified = text.replace("\r\n", "\n");
    let plain = unified.chars().filter_map(|c| match c {
        '\r' | '\n' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        // Byte-order marks, characters of no width, and the end-of-file mark of DOS.
        '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{200e}' | '\u{200f}' | '\u{1a}' => None,
        _ if c.is_whitespace() && c != '\t' => Some(' '),
        _ => Some(c),
    });
    plain.collect()
}
