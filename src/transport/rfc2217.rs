//! RFC 2217: a device server's port, set up and carried over Telnet.
//!
//! The port is asked for eight data bits, as a local one is. The server must confirm the rate and
//! the format, but not the modem lines, which some never do. Its requests to pause are left to
//! TCP's own flow control.

use std::io;

use super::endpoint::{Endpoint, Flow};
use super::layer::Codec;
use super::port::Kept;
use crate::protocol::Parity;

const SE: u8 = 240;
const SB: u8 = 250;
const WILL: u8 = 251;
const WONT: u8 = 252;
const DO: u8 = 253;
const DONT: u8 = 254;
const IAC: u8 = 255;

const BINARY: u8 = 0;
const SUPPRESS_GO_AHEAD: u8 = 3;
const COM_PORT: u8 = 44;

const SET_BAUD_RATE: u8 = 1;
const SET_CONTROL: u8 = 5;
const PURGE_DATA: u8 = 12;
/// What a server adds to a command to make its answer.
const ANSWER: u8 = 100;
const DTR_ON: u8 = 8;
const RTS_ON: u8 = 11;
const BOTH_BUFFERS: u8 = 3;

/// No command that we read is longer.
const LONGEST_COMMAND: usize = 16;
const NOT_RFC_2217: &str = "the device server does not speak RFC 2217; turn that on for the port, \
                            or use tcp:// with link=serial if the port is in raw mode";

pub struct Telnet {
    endpoint: Endpoint,
    phase: Phase,
    reading: Reading,
    command: Vec<u8>,
    /// The server's answers to [`Telnet::settings`].
    confirmed: [Option<u32>; 4],
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    New,
    Offered,
    Agreed,
    Open,
}

#[derive(Clone, Copy)]
enum Reading {
    Data,
    Escape,
    Option(u8),
    Command,
    CommandEscape,
}

impl Telnet {
    pub fn new(endpoint: &Endpoint) -> Self {
        Self {
            endpoint: endpoint.clone(),
            phase: Phase::New,
            reading: Reading::Data,
            command: Vec::new(),
            confirmed: [None; 4],
        }
    }

    /// The values of the commands numbered 1 to 4: rate, data bits, parity and stop bits.
    fn settings(&self) -> [u32; 4] {
        let format = self.endpoint.format;
        let parity = match format.hardware {
            Parity::Odd => 2,
            Parity::Even => 3,
            _ => 1,
        };
        [self.endpoint.baud, 8, parity, format.stop_bits.into()]
    }

    /// Ours are all offered at the start, so an agreement needs no answer and cannot loop.
    fn negotiate(&mut self, verb: u8, option: u8, wire: &mut Vec<u8>) -> io::Result<()> {
        match (verb, option) {
            (DO, COM_PORT) if matches!(self.phase, Phase::New | Phase::Offered) => {
                self.set_up(wire)
            }
            (DONT, COM_PORT) => return Err(io::Error::other(NOT_RFC_2217)),
            (DONT | WONT, BINARY) => {
                return Err(io::Error::other(
                    "the device server refuses Telnet's binary mode; turn that on for the port",
                ));
            }
            (DONT | WONT, _) | (_, BINARY | SUPPRESS_GO_AHEAD | COM_PORT) => {}
            (DO, _) => wire.extend([IAC, WONT, option]),
            _ => wire.extend([IAC, DONT, option]),
        }
        Ok(())
    }

    fn set_up(&mut self, wire: &mut Vec<u8>) {
        self.phase = Phase::Agreed;
        let mut send = |command, value: &[u8]| {
            wire.extend([IAC, SB, COM_PORT, command]);
            escape(value, wire);
            wire.extend([IAC, SE]);
        };
        let flow = match self.endpoint.flow {
            Flow::None => 1,
            Flow::XonXoff => 2,
            Flow::RtsCts => 3,
        };
        // First, so that nothing held back from an earlier connection is let out.
        send(PURGE_DATA, &[BOTH_BUFFERS]);
        for (command, value) in (SET_BAUD_RATE..).zip(self.settings()) {
            send(command, &value.to_be_bytes()[if command == SET_BAUD_RATE { 0 } else { 3 }..]);
        }
        send(SET_CONTROL, &[flow]);
        send(SET_CONTROL, &[DTR_ON]);
        if self.endpoint.flow != Flow::RtsCts {
            send(SET_CONTROL, &[RTS_ON]);
        }
    }

    fn confirm(&mut self) {
        let [COM_PORT, answer, value @ ..] = &self.command[..] else { return };
        let index = usize::from(answer.wrapping_sub(ANSWER + SET_BAUD_RATE));
        let Some(slot) = self.confirmed.get_mut(index) else { return };
        *slot = Some(value.iter().fold(0, |value, &byte| value << 8 | u32::from(byte)));
        if let (Phase::Agreed, [Some(baud), Some(_), Some(_), Some(_)]) =
            (self.phase, self.confirmed)
        {
            self.phase = Phase::Open;
            let [data_bits, parity, stop_bits] =
                [1, 2, 3].map(|index| self.confirmed[index] == Some(self.settings()[index]));
            Kept { baud, data_bits, parity, stop_bits, flow: true }.report(&self.endpoint);
        }
    }

    fn keep(&mut self, byte: u8) -> Reading {
        if self.command.len() < LONGEST_COMMAND {
            self.command.push(byte);
        }
        Reading::Command
    }
}

impl Codec for Telnet {
    fn decode(&mut self, input: &[u8], plain: &mut Vec<u8>, wire: &mut Vec<u8>) -> io::Result<()> {
        for &byte in input {
            self.reading = match (self.reading, byte) {
                (Reading::Data, IAC) => Reading::Escape,
                (Reading::Data, _) | (Reading::Escape, IAC) => {
                    // What comes before the port is set up is a banner, or from before our time.
                    if self.phase == Phase::Open {
                        plain.push(byte);
                    }
                    Reading::Data
                }
                (Reading::Escape, WILL..=DONT) => Reading::Option(byte),
                (Reading::Escape, SB) => {
                    self.command.clear();
                    Reading::Command
                }
                (Reading::Escape, _) => Reading::Data,
                (Reading::Option(verb), _) => {
                    self.negotiate(verb, byte, wire)?;
                    Reading::Data
                }
                (Reading::Command, IAC) => Reading::CommandEscape,
                (Reading::Command, _) | (Reading::CommandEscape, IAC) => self.keep(byte),
                (Reading::CommandEscape, _) => {
                    self.confirm();
                    Reading::Data
                }
            };
        }
        Ok(())
    }

    fn encode(&mut self, plain: &[u8], wire: &mut Vec<u8>) -> io::Result<()> {
        if self.phase == Phase::New {
            self.phase = Phase::Offered;
            for option in [BINARY, SUPPRESS_GO_AHEAD] {
                wire.extend([IAC, WILL, option, IAC, DO, option]);
            }
            wire.extend([IAC, WILL, COM_PORT]);
        }
        escape(plain, wire);
        Ok(())
    }

    fn awaited(&self) -> Option<&'static str> {
        match self.phase {
            Phase::New | Phase::Offered => Some(
                "the device server did not agree to RFC 2217; another client may hold the port, \
                 or it is in raw mode, for which use tcp:// with link=serial",
            ),
            Phase::Open => None,
            Phase::Agreed => Some(
                "the device server did not confirm the port's settings; check that its port is \
                 there, and that no other client holds it",
            ),
        }
    }
}

fn escape(bytes: &[u8], wire: &mut Vec<u8>) {
    for &byte in bytes {
        wire.push(byte);
        if byte == IAC {
            wire.push(IAC);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Feeds `input` a byte at a time, and returns the payload and the answer.
    fn feed(telnet: &mut Telnet, input: &[u8]) -> (Vec<u8>, Vec<u8>) {
        let (mut plain, mut wire) = Default::default();
        input.iter().for_each(|&byte| telnet.decode(&[byte], &mut plain, &mut wire).unwrap());
        (plain, wire)
    }

    fn telnet(options: &str) -> Telnet {
        Telnet::new(&format!("rfc2217://box:1,{options}").parse().unwrap())
    }

    #[test]
    fn a_rate_that_holds_the_escape_byte_survives_both_ways() {
        let mut telnet = telnet("65280,8E2,flow=rtscts");
        let (_, asked) = feed(&mut telnet, &[IAC, DO, COM_PORT]);
        let commands: [&[u8]; 7] =
            [&[12, 3], &[1, 0, 0, 255, 255, 0], &[2, 8], &[3, 3], &[4, 2], &[5, 3], &[5, 8]];
        let framed = |command: &[u8]| [&[IAC, SB, COM_PORT], command, &[IAC, SE]].concat();
        assert_eq!(asked, commands.map(framed).concat());
        for answer in [&[101, 0, 0, 255, 255, 0][..], &[102, 8], &[103, 3], &[104, 2]] {
            assert!(telnet.awaited().is_some());
            assert_eq!(feed(&mut telnet, &[b"old", &framed(answer)[..]].concat()).0, b"");
        }
        assert_eq!(telnet.awaited(), None);
        let noisy = [&[1, IAC, IAC, IAC, 241][..], &framed(&[107, 0x30]), b"\r\0"].concat();
        assert_eq!(feed(&mut telnet, &noisy).0, b"\x01\xff\r\0");
    }

    #[test]
    fn other_options_are_declined_and_agreements_get_no_answer() {
        let input = [IAC, WILL, 1, IAC, DO, 24, IAC, WILL, BINARY, IAC, DONT, 1];
        assert_eq!(feed(&mut telnet("9600"), &input).1, [IAC, DONT, 1, IAC, WONT, 24]);
    }

    #[test]
    fn a_plain_telnet_server_is_told_apart() {
        let refused = telnet("9600").decode(&[IAC, DONT, COM_PORT], &mut vec![], &mut vec![]);
        assert!(refused.unwrap_err().to_string().contains("link=serial"));
    }
}
