//! Text inside HTML and XML.

use std::fmt::{self, Write};

/// Displays as the text, in an element or in a quoted attribute. What XML forbids becomes U+FFFD.
pub struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => formatter.write_str("&amp;"),
            '<' => formatter.write_str("&lt;"),
            '>' => formatter.write_str("&gt;"),
            '"' => formatter.write_str("&quot;"),
            '\'' => formatter.write_str("&#39;"),
            '\n' | '\t' => formatter.write_char(character),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => formatter.write_char('\u{fffd}'),
            _ => formatter.write_char(character),
        })
    }
}
