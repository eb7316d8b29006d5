//! A frame apart from any line, and the encoder that puts an envelope round it.

use std::fmt;

use wide::u8x16;

use super::{EOT, ETX, IdWidth, Message, Parity, Party, SOH, STX, Source, blocks};
use crate::text::{CodePage, plain_letter};

/// The most bytes in a frame, from SOH through EOT.
pub const MAX_FRAME: usize = 32_768;

/// The sum of `bytes`, which run from after SOH through ETX and have no parity bits.
#[inline]
pub fn checksum(bytes: &[u8]) -> u16 {
    blocks::sum(bytes)
}

/// A checksum as it is sent.
#[inline]
pub(super) fn checksum_digits(sum: u16) -> [u8; 4] {
    [12, 8, 4, 0].map(|at| b"0123456789ABCDEF"[usize::from(sum >> at & 15)])
}

/// An ID and a body, with no parity bits.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Frame {
    pub source: Source,
    pub body: Vec<u8>,
}

impl Frame {
    pub fn new(source: Source, body: impl Into<Vec<u8>>) -> Self {
        Self { source, body: body.into() }
    }

    pub fn ping(width: IdWidth) -> Self {
        Self::new(Source::ping(width), [])
    }

    pub fn is_ping(&self) -> bool {
        self.body.is_empty() && self.source.is_ping()
    }

    /// The body, read as coming from `from`.
    #[inline]
    pub fn message(&self, from: Party) -> Message<'_> {
        Message::parse(&self.source, &self.body, Some(from))
    }

    /// Whether this can be the reply to `request`: its workstation and its sequence or type agree.
    pub fn answers(&self, request: &Frame) -> bool {
        self.source.station() == request.source.station()
            && self.message(Party::Pms).answers(&request.message(Party::Pos))
    }

    /// Why the frame cannot be sent, if it cannot.
    pub fn validate(&self) -> Result<(), String> {
        let in_envelope = |block: u8x16| (block - u8x16::splat(SOH)).simd_lt(u8x16::splat(4));
        if let Some(at) = blocks::position(&self.body, in_envelope) {
            let name = ["SOH", "STX", "ETX", "EOT"][usize::from(self.body[at] - SOH)];
            return Err(format!("a message cannot hold the control character {name}"));
        }
        match self.wire_len(true) {
            0..=MAX_FRAME => Ok(()),
            len => Err(format!("the frame would be {len} bytes long; the limit is {MAX_FRAME}")),
        }
    }

    pub fn wire_len(&self, with_checksum: bool) -> usize {
        4 + self.source.as_bytes().len() + self.body.len() + if with_checksum { 4 } else { 0 }
    }

    /// Appends the frame as it goes on a line.
    ///
    /// Text for a 7-bit line should have been through [`Frame::make_seven_bit`]. A byte from 0x80
    /// that is still there goes as `?`, because 0x84 without its top bit would end the frame.
    pub fn encode_into(&self, parity: Parity, with_checksum: bool, out: &mut Vec<u8>) {
        let start = out.len();
        out.reserve(self.wire_len(with_checksum));
        out.push(SOH);
        out.extend_from_slice(self.source.as_bytes());
        out.push(STX);
        out.extend_from_slice(&self.body);
        out.push(ETX);
        if parity.is_seven_bit() && !out[start..].is_ascii() {
            out[start..].iter_mut().filter(|byte| !byte.is_ascii()).for_each(|byte| *byte = b'?');
        }
        if with_checksum {
            out.extend(checksum_digits(checksum(&out[start + 1..])));
        }
        out.push(EOT);
        parity.apply_all(&mut out[start..]);
    }

    /// The frame as it goes on a line, with a checksum.
    pub fn encode(&self, parity: Parity) -> Vec<u8> {
        let mut out = Vec::new();
        self.encode_into(parity, true, &mut out);
        out
    }

    /// Turns each letter from 0x80 into one plain letter or `?`, and counts them.
    pub fn make_seven_bit(&mut self, code_page: CodePage) -> usize {
        self.map_text(|bytes| {
            let text = code_page.decode(bytes);
            let changed = text.chars().filter(|c| !c.is_ascii()).count();
            let plain = |c: char| if c.is_ascii() { c as u8 } else { plain_letter(c) };
            (text.chars().map(plain).collect(), changed)
        })
    }

    /// Converts the text to another code page, and counts the letters that it lacks.
    pub fn recode(&mut self, from: CodePage, to: CodePage) -> usize {
        self.map_text(|bytes| {
            let text = from.decode(bytes);
            let (bytes, lost) = to.encode_counting(&text);
            (bytes.into_owned(), lost)
        })
    }

    fn map_text(&mut self, convert: impl Fn(&[u8]) -> (Vec<u8>, usize)) -> usize {
        let mut count = 0;
        if !self.source.padded_name().is_ascii() {
            let (name, changed) = convert(self.source.padded_name());
            self.source = self.source.with_name(&name);
            count += changed;
        }
        if !self.body.is_ascii() {
            let (body, changed) = convert(&self.body);
            self.body = body;
            count += changed;
        }
        count
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Frame({:?}, \"{}\")", self.source, self.body.escape_ascii())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(body: &[u8]) -> Frame {
        Frame::new(Source::new(4, b"Grill", IdWidth::Two).unwrap(), body)
    }

    #[test]
    fn the_checksum_runs_from_after_soh_through_etx() {
        // "04" 100, "Grill" 506, 11 spaces 352, STX 2, "Hi" 177, ETX 3: 1140.
        assert_eq!(frame(b"Hi").encode(Parity::None), b"\x0104Grill           \x02Hi\x030474\x04");
    }

    #[test]
    fn parity_bits_are_left_out_of_the_checksum() {
        let even: Vec<u8> = frame(b"Hi").encode(Parity::Even).iter().map(|b| b & 0x7f).collect();
        assert_eq!(even, frame(b"Hi").encode(Parity::None));
    }

    #[test]
    fn a_top_bit_is_never_just_cut_off() {
        let mut accented = frame(b"M\x81ller \x84\xb0");
        assert_eq!(accented.encode(Parity::Even), frame(b"M?ller ??").encode(Parity::Even));
        assert_eq!(accented.make_seven_bit(CodePage::CP437), 3);
        assert_eq!(accented.body, b"Muller a?");
    }

    #[test]
    fn a_body_that_would_break_the_envelope_is_refused() {
        assert!(frame(b"a\x04").validate().unwrap_err().contains("EOT"));
        assert!(frame(&[b'x'; MAX_FRAME - 26]).validate().is_ok());
        assert!(frame(&[b'x'; MAX_FRAME - 25]).validate().unwrap_err().contains("32768"));
    }
}
