//! The known message layouts: which field is which.
//!
//! To add one, give it a case in `enhanced.rs` (fields joined by FS) or `fixed.rs` (by width).

mod enhanced;
mod fixed;

use std::fmt;
use std::ops::Range;

use super::{Format, Message, Party};

pub(super) use enhanced::is_posting as is_enhanced_posting;

/// What a field of a known layout is called: `amount`, or `tax3` for the third of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    pub name: &'static str,
    /// Its place in a list, from 1.
    pub index: Option<u16>,
}

impl Label {
    /// Whether the field can hold a guest's name or other free text.
    pub fn is_personal(&self) -> bool {
        let personal = ["account", "entry", "guest", "line", "text", "expiry", "reservation"];
        personal.contains(&self.name)
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)?;
        self.index.map_or(Ok(()), |index| write!(f, "{index}"))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    pub label: Option<Label>,
    /// Where it lies in the body, padding included.
    pub range: Range<usize>,
}

impl Field {
    /// Its text in the message that it came from; trimmed if that has fields by width.
    pub fn value<'a>(&self, message: &Message<'a>) -> &'a [u8] {
        let text = &message.body[self.range.clone()];
        if message.fixed_type.is_some() { text.trim_ascii() } else { text }
    }
}

pub(super) fn fields(message: &Message<'_>) -> Vec<Field> {
    match (message.format, message.fixed_type) {
        (Format::Ping, _) => Vec::new(),
        (Format::Sim | Format::Card, _) => enhanced::fields(message),
        (Format::Fixed, Some(kind)) => fixed::fields(message, kind),
        (Format::Fixed, None) => vec![Field { label: None, range: 0..message.body.len() }],
    }
}

/// Who sends a body like this, where its layout tells.
pub(super) fn likely_sender(message: &Message<'_>) -> Option<Party> {
    match message.fixed_type {
        Some(kind) => Some(fixed::likely_sender(message.body, kind)),
        None if message.sequence.is_some() => enhanced::likely_sender(message),
        None => None,
    }
}

#[cfg(test)]
mod tests;
