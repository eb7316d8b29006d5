//! The ID at the head of a frame: a workstation number and an interface name.

use std::fmt;

use crate::text::CodePage;

const NAME_WIDTH: usize = 16;

/// How many digits a frame gives the workstation number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum IdWidth {
    #[default]
    Two,
    Nine,
}

impl IdWidth {
    pub fn digits(self) -> usize {
        match self {
            Self::Two => 2,
            Self::Nine => 9,
        }
    }

    /// The length of a whole ID.
    pub(super) fn id_len(self) -> usize {
        self.digits() + NAME_WIDTH
    }
}

/// Who a frame is from or for, whatever the width and padding of the number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Station {
    pub number: u32,
    name: [u8; NAME_WIDTH],
}

impl Station {
    /// The interface name without its padding.
    pub fn interface(&self) -> &[u8] {
        self.name.trim_ascii()
    }
}

impl fmt::Display for Station {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "workstation {}", self.number)?;
        match self.interface() {
            [] => Ok(()),
            name => write!(f, " ({})", CodePage::CP437.decode(name)),
        }
    }
}

/// The very bytes of an ID, so that a reply can repeat them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Source {
    bytes: [u8; 9 + NAME_WIDTH],
    width: IdWidth,
    number: u32,
}

impl Source {
    /// An ID padded with zeros, or why none can be made.
    pub fn new(workstation: u32, interface: &[u8], width: IdWidth) -> Result<Self, String> {
        let digits = width.digits();
        let mut id = format!("{workstation:0digits$}").into_bytes();
        if id.len() > digits {
            return Err(format!("workstation {workstation} does not fit in {digits} digits"));
        }
        if interface.len() > NAME_WIDTH {
            return Err(format!("an interface name has at most {NAME_WIDTH} characters"));
        }
        if interface.iter().any(u8::is_ascii_control) {
            return Err("an interface name cannot hold control characters".into());
        }
        id.extend_from_slice(interface);
        id.resize(width.id_len(), b' ');
        Self::parse(&id).ok_or_else(|| "not a valid ID".into())
    }

    /// The ID of a ping: workstation 0 and a blank name.
    pub fn ping(width: IdWidth) -> Self {
        let mut bytes = [b' '; 9 + NAME_WIDTH];
        bytes[..width.digits()].fill(b'0');
        Self { bytes, width, number: 0 }
    }

    /// Reads the bytes between SOH and STX.
    #[inline(always)]
    pub fn parse(id: &[u8]) -> Option<Self> {
        // A case for each width, so that each is compiled with its lengths known.
        Self::parse_as(id, IdWidth::Two).or_else(|| Self::parse_as(id, IdWidth::Nine))
    }

    #[inline(always)]
    fn parse_as(id: &[u8], width: IdWidth) -> Option<Self> {
        if id.len() != width.id_len() {
            return None;
        }
        let mut number = 0;
        for &digit in id[..width.digits()].trim_ascii() {
            number = number * 10 + char::from(digit).to_digit(10)?;
        }
        let mut bytes = [b' '; 9 + NAME_WIDTH];
        bytes[..id.len()].copy_from_slice(id);
        Some(Self { bytes, width, number })
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.width.id_len()]
    }

    pub fn width(&self) -> IdWidth {
        self.width
    }

    pub fn workstation(&self) -> u32 {
        self.number
    }

    /// The interface name without its padding.
    pub fn interface(&self) -> &[u8] {
        self.padded_name().trim_ascii()
    }

    pub fn station(&self) -> Station {
        let mut name = [b' '; NAME_WIDTH];
        name.copy_from_slice(self.padded_name());
        Station { number: self.number, name }
    }

    /// Whether this is the ID that pings carry.
    pub fn is_ping(&self) -> bool {
        self.number == 0 && self.interface().is_empty()
    }

    /// The same ID at another width; `None` if the number does not fit.
    pub fn with_width(&self, width: IdWidth) -> Option<Self> {
        if width == self.width {
            return Some(*self);
        }
        let mut other = Self::ping(width);
        let mut rest = self.number;
        for digit in other.bytes[..width.digits()].iter_mut().rev() {
            *digit = b'0' + (rest % 10) as u8;
            rest /= 10;
        }
        other.number = self.number;
        (rest == 0).then(|| other.with_name(self.padded_name()))
    }

    /// The same number under another name, cut or padded to fit.
    pub fn with_name(mut self, name: &[u8]) -> Self {
        let slot = &mut self.bytes[self.width.digits()..self.width.id_len()];
        let len = name.len().min(NAME_WIDTH);
        slot.fill(b' ');
        slot[..len].copy_from_slice(&name[..len]);
        self
    }

    pub(super) fn padded_name(&self) -> &[u8] {
        &self.as_bytes()[self.width.digits()..]
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.as_bytes().escape_ascii())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn padding_does_not_change_who_it_is() {
        let spaced = Source::parse(b" 7Pool Bar        ").unwrap();
        let wide = spaced.with_width(IdWidth::Nine).unwrap();
        assert_eq!(wide.as_bytes(), b"000000007Pool Bar        ");
        assert_eq!(wide.station(), spaced.station());
        assert_eq!(spaced.with_width(IdWidth::Two).unwrap().as_bytes(), b" 7Pool Bar        ");
        assert_eq!(spaced.station().to_string(), "workstation 7 (Pool Bar)");
    }

    #[test]
    fn what_does_not_fit_is_refused() {
        let wide = Source::new(100, b"Spa", IdWidth::Nine).unwrap();
        assert_eq!(wide.with_width(IdWidth::Two), None);
        assert!(Source::new(100, b"", IdWidth::Two).unwrap_err().contains("2 digits"));
        assert!(Source::new(1, b"seventeen letters", IdWidth::Two).is_err());
        assert!(Source::new(1, b"a\x04", IdWidth::Two).is_err());
        assert_eq!(Source::parse(b"x1Spa             "), None);
    }
}
