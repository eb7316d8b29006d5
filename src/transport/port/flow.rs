//! XON and XOFF with their parity bits, which the driver does not know of.

use crate::protocol::{Decoder, Parity};
use crate::transport::endpoint::{Endpoint, Flow};

const XON: u8 = 0x11;
const XOFF: u8 = 0x13;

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
