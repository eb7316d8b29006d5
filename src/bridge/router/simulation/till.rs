//! A model workstation. Each request carries a token that no other has, and its reply repeats it.

use std::time::{Duration, Instant};

use fastrand::Rng;

use super::site::millis;
use crate::protocol::{Frame, IdWidth, Link, Message, Role, Sequence, Source, Ticket};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Token(pub u32);

impl Token {
    pub fn of(body: &[u8]) -> Option<Self> {
        let at = body.iter().position(|&byte| byte == b'#')?;
        std::str::from_utf8(body.get(at + 1..at + 7)?).ok()?.parse().ok().map(Self)
    }
}

impl std::fmt::Display for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{:06}", self.0)
    }
}

pub struct Asked {
    pub token: Token,
    pub request: Frame,
    tries_left: u8,
}

pub struct Till {
    pub cable: usize,
    pub source: Source,
    is_fixed: bool,
    pub sequence: Sequence,
    /// How long it waits for a reply: less than the bridge does, or more.
    patience: Duration,
    pub asked: Option<Asked>,
    sending: Option<Ticket>,
    pub wakes_at: Instant,
}

impl Till {
    pub fn new(number: u32, cable: usize, rng: &mut Rng, now: Instant) -> Self {
        Self {
            cable,
            source: Source::new(number, b"Terrace", IdWidth::Two).unwrap(),
            is_fixed: rng.bool(),
            sequence: Sequence::new(rng.u8(80..=99)).unwrap(),
            patience: Duration::from_secs([3, 12, 25][rng.usize(..3)]),
            asked: None,
            sending: None,
            wakes_at: now + millis(rng, 0, 2000),
        }
    }

    /// Retransmits, or gives up and asks something new. True for a retransmission.
    pub fn wake(&mut self, link: &mut Link, fresh: Token, rng: &mut Rng, now: Instant) -> bool {
        self.stop_sending(link);
        self.wakes_at = now + self.patience;
        let again = self.asked.take().filter(|asked| asked.tries_left > 0);
        let is_again = again.is_some();
        let asked = match again {
            Some(mut asked) => {
                asked.tries_left -= 1;
                let message = asked.request.message(crate::protocol::Party::Pos);
                // Some tills send a posting again without the flag.
                if let Some(flag) =
                    message.flag_offset().filter(|_| !message.is_posting() || rng.bool())
                {
                    asked.request.body[flag] = b'R';
                }
                asked
            }
            None => {
                Asked { token: fresh, request: self.request(fresh, rng), tries_left: rng.u8(..3) }
            }
        };
        // Unlike the bridge, a till sends a request again when no ACK comes.
        self.sending = Some(link.send(asked.request.clone(), Role::Reply));
        self.asked = Some(asked);
        is_again
    }

    fn request(&mut self, token: Token, rng: &mut Rng) -> Frame {
        let (token, kind) = (token.to_string(), rng.u8(..4));
        if self.is_fixed {
            let body = match kind {
                0 => format!(" 1 {token:16}  41"),
                _ => format!(" 2 {token:16}{:50}{:>10}{:120}", "", "9.50", ""),
            };
            return Frame::new(self.source, body);
        }
        self.sequence = self.sequence.next();
        let fields = match kind {
            0 => format!("WHO|{token}"),
            // A charge in a site's own layout, which the bridge cannot know for one.
            1 => format!("CHARGE|{token}|9.50"),
            _ => format!(
                "IFC_CHG_PST|{token}|NOVAK|S1|12|9.50|0|0|0|0|1|1|1|1|1|20260101|12:00:00|0.00"
            ),
        };
        Frame::new(self.source, Message::sim_body(self.sequence, false, fields.split('|')))
    }

    /// The token of the request that it takes `reply` to answer.
    pub fn hear(
        &mut self,
        link: &mut Link,
        reply: &Frame,
        rng: &mut Rng,
        now: Instant,
    ) -> Option<Token> {
        let asked = self.asked.take_if(|asked| reply.answers(&asked.request))?;
        self.stop_sending(link);
        self.wakes_at = now + millis(rng, 1, 4000);
        Some(asked.token)
    }

    pub fn restart(&mut self, link: &mut Link, rng: &mut Rng, now: Instant) {
        self.stop_sending(link);
        (self.asked, self.sequence) = (None, Sequence::FIRST);
        self.wakes_at = now + millis(rng, 1000, 8000);
    }

    /// Its link has been made anew.
    pub fn forget_ticket(&mut self) {
        self.sending = None;
    }

    fn stop_sending(&mut self, link: &mut Link) {
        self.sending.take().into_iter().for_each(|ticket| link.withdraw(ticket));
    }
}
