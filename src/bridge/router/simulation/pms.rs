//! A model host, which posts whatever it is asked to.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::till::Token;
use crate::protocol::{Frame, Link, Party, Role, Station, Ticket};

pub struct Pms {
    pub cable: usize,
    pub honours_flag: bool,
    last: BTreeMap<Station, (Token, Frame)>,
    sending: BTreeMap<Station, Vec<Ticket>>,
    /// Replies that were due before a restart are lost.
    pub life: u32,
}

impl Pms {
    pub fn new(cable: usize, rng: &mut Rng) -> Self {
        Self {
            cable,
            honours_flag: rng.bool(),
            last: BTreeMap::new(),
            sending: BTreeMap::new(),
            life: 0,
        }
    }

    /// The reply, and whether this posted a charge.
    pub fn act(
        &mut self,
        link: &mut Link,
        request: &Frame,
        token: Token,
        rng: &mut Rng,
    ) -> (Frame, bool) {
        let (message, station) = (request.message(Party::Pos), request.source.station());
        self.sending
            .remove(&station)
            .into_iter()
            .flatten()
            .for_each(|ticket| link.withdraw(ticket));
        if let Some((last, reply)) = self.last.get(&station)
            && self.honours_flag
            && message.is_retransmit()
            && *last == token
        {
            return (reply.clone(), false);
        }
        let is_charge = message.is_posting() || message.name() == b"CHARGE";
        let posts = is_charge && rng.u8(..8) > 0;
        let text = format!("{}{token}", if posts || !is_charge { "" } else { "/" });
        let body = match message.name() {
            b"IFC_CHG_PST" => {
                message.reply_body(["IFC_CHG_PST", "N", if posts { "P" } else { "D" }, &text])
            }
            _ => message.reply_body([text]),
        };
        let reply = Frame::new(request.source, body);
        self.last.insert(station, (token, reply.clone()));
        (reply, posts)
    }

    pub fn send(&mut self, link: &mut Link, reply: Frame) {
        self.sending.entry(reply.source.station()).or_default().push(link.send(reply, Role::Reply));
    }

    /// Its link has been made anew, and what it was working on is lost. Its database is not.
    pub fn lose_link(&mut self) {
        self.sending.clear();
        self.life += 1;
    }
}
