//! Reads the envelope of one frame, from SOH through EOT: parity, ID and checksum.

use std::ops::Range;

use super::frame::checksum_digits;
use super::{EOT, ETX, Frame, IdWidth, Message, Parity, Party, SOH, STX, Source, blocks, checksum};

/// What stood between ETX and EOT.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checksum {
    Ok,
    /// Something other than the right sum, which is given.
    Bad {
        expected: u16,
    },
    Absent,
}

impl Checksum {
    /// The spelling in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Bad { .. } => "bad",
            Self::Absent => "absent",
        }
    }
}

/// A frame as it came off a line. It may be damaged: see `checksum` and `parity_errors`.
#[derive(Clone, Copy, Debug)]
pub struct Received<'a> {
    /// From SOH through EOT, as on the wire.
    pub wire: &'a [u8],
    /// The same bytes without parity bits.
    pub plain: &'a [u8],
    pub source: Source,
    pub body: &'a [u8],
    pub checksum: Checksum,
    pub parity: Parity,
    pub parity_errors: usize,
}

impl<'a> Received<'a> {
    pub fn to_frame(self) -> Frame {
        Frame::new(self.source, self.body)
    }

    /// The body, read as coming from `from` if that is known.
    pub fn message(&self, from: Option<Party>) -> Message<'a> {
        Message::parse(&self.source, self.body, from)
    }

    pub fn is_ping(&self) -> bool {
        self.body.is_empty() && self.source.is_ping()
    }

    /// Whether it has a parity error or a wrong checksum.
    pub fn is_damaged(&self) -> bool {
        self.parity_errors > 0 || matches!(self.checksum, Checksum::Bad { .. })
    }

    /// Where the body lies in `wire` and `plain`; STX is before it and ETX after it.
    pub fn body_range(&self) -> Range<usize> {
        let start = self.source.as_bytes().len() + 2;
        start..start + self.body.len()
    }

    /// Where the checksum that it carried lies in `wire` and `plain`; empty if there is none.
    pub fn checksum_range(&self) -> Range<usize> {
        self.body_range().end + 1..self.wire.len() - 1
    }
}

/// Reads `wire`, which starts with SOH and ends with EOT; `None` if the rest is not an envelope.
///
/// With no `parity` given, the frame's own bytes decide. `scratch` holds the plain bytes.
pub(super) fn open<'a>(
    wire: &'a [u8],
    parity: Option<Parity>,
    scratch: &'a mut Vec<u8>,
) -> Option<Received<'a>> {
    if let Some(parity) = parity {
        return open_as(wire, parity, scratch);
    }
    let eight_bit = read(wire, wire, Parity::None);
    if eight_bit.is_some_and(|frame| frame.checksum == Checksum::Ok) {
        return eight_bit;
    }
    let mut best = (Parity::Even, usize::MAX);
    for parity in [Parity::Even, Parity::Odd, Parity::Mark, Parity::Space] {
        let errors = parity.count_errors(wire);
        if errors < best.1 {
            best = (parity, errors);
        }
        if errors == 0 {
            break;
        }
    }
    // A plain envelope round text that is nearly all odd is 7O1 with a damaged ETX.
    if eight_bit.is_some() && !(best.0 == Parity::Odd && best.1 <= 2 && !wire.is_ascii()) {
        return eight_bit;
    }
    open_as(wire, best.0, scratch)
}

fn open_as<'a>(wire: &'a [u8], parity: Parity, scratch: &'a mut Vec<u8>) -> Option<Received<'a>> {
    if !parity.is_seven_bit() {
        return read(wire, wire, parity);
    }
    if scratch.len() < wire.len() {
        scratch.resize(wire.len(), 0);
    }
    let plain = &mut scratch[..wire.len()];
    blocks::strip(wire, plain);
    read(wire, plain, parity)
}

#[inline(always)]
fn read<'a>(wire: &'a [u8], plain: &'a [u8], parity: Parity) -> Option<Received<'a>> {
    let [SOH, .., EOT] = plain else { return None };
    let eot = plain.len() - 1;
    let stx = stx_offset(plain)?;
    let source = Source::parse(&plain[1..stx])?;
    let etx = (eot.saturating_sub(5).max(stx + 1)..eot).rev().find(|&at| plain[at] == ETX)?;
    let found = &plain[etx + 1..eot];
    let checksum = if found.is_empty() {
        Checksum::Absent
    } else {
        let expected = checksum(&plain[1..etx + 1]);
        if spells(found, expected) { Checksum::Ok } else { Checksum::Bad { expected } }
    };
    let (body, parity_errors) = (&plain[stx + 1..etx], parity.count_errors(wire));
    Some(Received { wire, plain, source, body, checksum, parity, parity_errors })
}

/// Whether `digits` are the four hex digits of `sum`, in either case.
#[inline(always)]
fn spells(digits: &[u8], sum: u16) -> bool {
    let wanted = checksum_digits(sum);
    <[u8; 4]>::try_from(digits)
        .is_ok_and(|digits| digits == wanted || digits.eq_ignore_ascii_case(&wanted))
}

/// Where a plain STX stands in a frame that starts at SOH. That gives the ID's width.
pub(super) fn stx_offset(frame: &[u8]) -> Option<usize> {
    let offsets = [IdWidth::Two, IdWidth::Nine].map(|width| width.id_len() + 1);
    offsets.into_iter().find(|&at| frame.get(at) == Some(&STX))
}
