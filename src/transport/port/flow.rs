//! What flow control needs beyond the driver: XON and XOFF with their parity bits, and noticing
//! when output is held for good.

#[cfg(unix)]
use std::time::{Duration, Instant};

use crate::protocol::{Decoder, Parity};
use crate::transport::endpoint::{Endpoint, Flow};

const XON: u8 = 0x11;
const XOFF: u8 = 0x13;
/// A peer that still talks after holding us up for this long has lost its XON, or has no CTS wire.
#[cfg(unix)]
const HELD_TOO_LONG: Duration = Duration::from_secs(5);

/// XON and XOFF as a driver that reads eight bits sees them: on a 7E1 line XOFF is 0x93.
pub struct FlowBytes {
    parity: Parity,
    /// Reads the parity off the traffic, for a line whose format is `auto`.
    learner: Option<Decoder>,
}

impl FlowBytes {
    pub fn new(endpoint: &Endpoint) -> Self {
        let learns = endpoint.flow == Flow::XonXoff && endpoint.format.software.is_none();
        // Until a frame tells, plain ones: on an 8-bit line 0x93 is a letter.
        let parity = endpoint.format.software.unwrap_or(Parity::None);
        Self { parity, learner: learns.then(|| Decoder::new(None)) }
    }

    pub fn xon_and_xoff(&self) -> [u8; 2] {
        [XON, XOFF].map(|byte| self.parity.apply(byte))
    }

    /// The new XON and XOFF, if these bytes from the line change them.
    pub fn learn(&mut self, mut bytes: &[u8]) -> Option<[u8; 2]> {
        let learner = self.learner.as_mut()?;
        while learner.next(&mut bytes).is_some() {}
        self.parity = learner.parity().filter(|parity| *parity != self.parity)?;
        Some(self.xon_and_xoff())
    }
}

/// Watches a port's output each time that its peer speaks, so that an idle port needs no timer.
#[cfg(unix)]
#[derive(Default)]
pub struct Hold {
    /// How many bytes had left when output was first seen waiting, and when that was.
    since: Option<(u64, Instant)>,
    told: bool,
}

#[cfg(unix)]
impl Hold {
    /// True if output has stood still for too long. `sent` counts the bytes that have left.
    pub fn is_stuck(&mut self, waiting: bool, sent: u64, now: Instant) -> bool {
        match self.since {
            Some((before, since)) if waiting && before == sent => now - since >= HELD_TOO_LONG,
            _ => {
                *self = Self { since: waiting.then_some((sent, now)), told: false };
                false
            }
        }
    }

    /// Says, once a hold, what is wrong.
    pub fn tell(&mut self, endpoint: &Endpoint) {
        let mend = match endpoint.flow {
            Flow::XonXoff => "its XON seems lost, so sending goes on",
            _ => "check the cable's CTS wire, or use flow=none",
        };
        if !std::mem::replace(&mut self.told, true) {
            log::warn!("{endpoint}: the peer talks, but flow control holds our bytes back; {mend}");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(unix)]
    fn output_is_stuck_only_if_nothing_leaves() {
        let (mut hold, start) = (Hold::default(), Instant::now());
        let mut at = |seconds, waiting, sent| {
            hold.is_stuck(waiting, sent, start + Duration::from_secs(seconds))
        };
        assert!(!at(0, true, 0) && !at(9, true, 40) && !at(13, true, 40));
        assert!(at(14, true, 40));
        assert!(!at(20, false, 40) && !at(60, true, 40));
    }
}
