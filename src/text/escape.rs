//! Keeps text from the wire or from a file from acting on a terminal or a spreadsheet.

use std::borrow::Cow;
use std::fmt::Write;

const CONTROL_NAMES: [&str; 32] = [
    "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS", "HT", "LF", "VT", "FF", "CR",
    "SO", "SI", "DLE", "DC1", "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SUB", "ESC",
    "FS", "GS", "RS", "US",
];

/// `text` on one line, with control characters spelled out, as in `<ESC>` and `<U+202E>`.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.chars().any(acts_on_terminal) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        // Writing to a `String` cannot fail.
        let _ = match CONTROL_NAMES.get(c as usize) {
            Some(name) => write!(shown, "<{name}>"),
            None if acts_on_terminal(c) => write!(shown, "<U+{:04X}>", u32::from(c)),
            None => shown.write_char(c),
        };
    }
    Cow::Owned(shown)
}

/// The control byte called `name`, in any case.
pub fn control_named(name: &[u8]) -> Option<u8> {
    (0..).zip(CONTROL_NAMES).find(|(_, it)| name.eq_ignore_ascii_case(it.as_bytes())).map(|it| it.0)
}

/// Control characters, line separators, and the marks that reorder a line.
fn acts_on_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Text that no spreadsheet takes for a formula, even one that splits rows at another separator.
pub fn inert(text: &str) -> String {
    let mut cell = String::with_capacity(text.len());
    let mut at_start = true;
    for c in text.chars().map(|c| if c.is_control() { ' ' } else { c }) {
        if at_start && "=+-@＝＋－＠".contains(c) {
            cell.push('\'');
        }
        at_start = ",;|".contains(c) || (at_start && (c.is_whitespace() || c == '"'));
        cell.push(c);
    }
    cell
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(printable("a\x1b[2J\n\u{9b}\u{202e}ü"), "a<ESC>[2J<LF><U+009B><U+202E>ü");
    }
}
