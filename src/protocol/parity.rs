//! Parity in software.
//!
//! Seven data bits and a parity bit are as long on the wire as eight data bits, so a port opened
//! as 8N1 shows the parity as each byte's top bit.

use super::blocks;

/// What the top bit of each byte on a line means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parity {
    /// Eight data bits: the top bit is part of the text.
    None,
    Even,
    Odd,
    Mark,
    Space,
}

impl Parity {
    pub fn is_seven_bit(self) -> bool {
        self != Self::None
    }

    /// `byte` as it goes on the wire. On a 7-bit line its own top bit is not looked at.
    pub fn apply(self, byte: u8) -> u8 {
        let low = byte & 0x7f;
        let odd = (low.count_ones() & 1) as u8;
        match self {
            Self::None => byte,
            Self::Even => low | odd << 7,
            Self::Odd => low | (odd ^ 1) << 7,
            Self::Mark => low | 0x80,
            Self::Space => low,
        }
    }

    pub fn apply_all(self, bytes: &mut [u8]) {
        if self.is_seven_bit() {
            bytes.iter_mut().for_each(|byte| *byte = self.apply(*byte));
        }
    }

    /// A byte from the wire without its parity bit.
    pub fn strip(self, byte: u8) -> u8 {
        if self.is_seven_bit() { byte & 0x7f } else { byte }
    }

    pub fn is_wrong(self, byte: u8) -> bool {
        self.apply(byte) != byte
    }

    #[inline]
    pub fn count_errors(self, wire: &[u8]) -> usize {
        match self {
            Self::None => 0,
            Self::Even => blocks::count(wire, blocks::odd),
            Self::Odd => blocks::count(wire, |block| !blocks::odd(block)),
            Self::Mark => blocks::count(wire, |block| !block),
            Self::Space => blocks::count(wire, |block| block),
        }
    }

    /// The spelling in JSON. Space parity looks like none on the wire, and is called that.
    pub fn name(self) -> &'static str {
        match self {
            Self::None | Self::Space => "none",
            Self::Even => "even",
            Self::Odd => "odd",
            Self::Mark => "mark",
        }
    }

    /// The endpoint option that selects it.
    pub fn line(self) -> &'static str {
        match self {
            Self::None => "8N1",
            Self::Even => "7E1",
            Self::Odd => "7O1",
            Self::Mark => "7M1",
            Self::Space => "7S1",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_envelope_tells_the_parity() {
        let envelope = |parity: Parity| [1, 2, 3, 4].map(|byte| parity.apply(byte));
        assert_eq!(envelope(Parity::Even), [0x81, 0x82, 0x03, 0x84]);
        assert_eq!(envelope(Parity::Odd), [0x01, 0x02, 0x83, 0x04]);
        assert_eq!(envelope(Parity::Mark), [0x81, 0x82, 0x83, 0x84]);
        assert_eq!(envelope(Parity::Space), [1, 2, 3, 4]);
    }

    #[test]
    fn counting_agrees_with_checking_each_byte() {
        let bytes: Vec<u8> = (0..=255).chain([0xff; 600]).chain([0x7f; 600]).collect();
        for parity in [Parity::None, Parity::Even, Parity::Odd, Parity::Mark, Parity::Space] {
            let wrong = bytes.iter().filter(|&&byte| parity.is_wrong(byte)).count();
            assert_eq!(parity.count_errors(&bytes), wrong, "{parity:?}");
        }
    }
}
