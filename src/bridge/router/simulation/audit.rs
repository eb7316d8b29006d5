//! The promise, checked against what the tills heard, the hosts' ledger and the bridge's records.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::site::{CONNECT_WAIT, REQUEST_TIMEOUT, Site};
use super::till::Token;
use crate::bridge::record::{ExchangeId, Outcome, Receipt, Record};
use crate::protocol::{Frame, Party};

pub type Tally = BTreeMap<&'static str, u64>;

/// A till's own resends after lost ACKs, and time on the wires.
const SLACK: Duration = Duration::from_secs(16);

struct Charge {
    request: Frame,
    last_sent: Instant,
    retransmissions: u32,
    /// How often the till's serial link broke while it might still resend this after a lost ACK.
    orphans: u32,
    postings: u32,
    /// Whether a host that ignores the flag posted it, or one that got a copy with no flag.
    met_careless_host: bool,
    heard: bool,
}

#[derive(Default)]
pub struct Audit {
    charges: BTreeMap<Token, Charge>,
    /// The latest state of each record that is on disk, when it was asked, and when answered.
    pub disk: BTreeMap<ExchangeId, (Record, Instant, Option<Instant>)>,
    /// Requests that the bridge gave up, and those whose reply a late one displaced.
    doubted: BTreeSet<Token>,
    pub tally: Tally,
    faults: Vec<String>,
}

impl Audit {
    pub fn count(&mut self, kind: &'static str) {
        *self.tally.entry(kind).or_default() += 1;
    }

    pub fn sent(&mut self, token: Token, request: &Frame, again: bool, now: Instant) {
        self.count(if again { "retransmissions" } else { "requests" });
        let charge = self.charges.entry(token).or_insert_with(|| Charge {
            request: request.clone(),
            last_sent: now,
            retransmissions: 0,
            orphans: 0,
            postings: 0,
            met_careless_host: false,
            heard: false,
        });
        charge.last_sent = now;
        charge.retransmissions += u32::from(again);
    }

    pub fn posted(&mut self, token: Token, careless: bool, site: &Site, now: Instant) {
        self.count("postings");
        let charge = self.charges.get_mut(&token).unwrap();
        charge.postings += 1;
        charge.met_careless_host |= careless && charge.postings > 1;
        let wait = if site.settings.resend { REQUEST_TIMEOUT } else { CONNECT_WAIT };
        if now > charge.last_sent + wait + SLACK {
            self.faults.push(format!(
                "{token} was posted {:?} after its till asked",
                now - charge.last_sent
            ));
        }
    }

    /// A till got a reply, whether or not it was still waiting for it.
    pub fn heard(&mut self, reply: &Frame) {
        let token = Token::of(&reply.body).unwrap();
        let charge = self.charges.get_mut(&token).unwrap();
        charge.heard = true;
        if reply.source != charge.request.source || !reply.answers(&charge.request) {
            self.faults.push(format!("the reply to {token} reached a till as {reply:?}"));
        }
    }

    /// The bridge has noted something of a request.
    pub fn noted(&mut self, record: &Record) {
        let token = Token::of(&record.request.body).unwrap();
        if record.outcome == Outcome::InDoubt {
            self.doubted.insert(token);
        }
        let Some(answered) = record.reply.as_deref().and_then(Token::of).filter(|t| *t != token)
        else {
            return;
        };
        // The risk that B6 leaves: a reply so late that its request has been given up, looking
        // like the reply to a newer one, on a link that could not be renewed.
        if !self.doubted.contains(&answered) {
            self.faults.push(format!("the reply to {answered} was taken for the reply to {token}"));
        } else if self.doubted.insert(token) {
            self.count("late replies mistaken");
        }
    }

    pub fn still_asked(&mut self, token: Token, now: Instant) {
        self.charges.entry(token).and_modify(|charge| charge.last_sent = now);
    }

    /// Across a break in the tills' serial link, a sequenced repeat counts as a retransmission.
    pub fn till_link_broke(&mut self, now: Instant) {
        let is_fresh = |charge: &&mut Charge| {
            now < charge.last_sent + SLACK && charge.request.message(Party::Pos).sequence.is_some()
        };
        self.charges.values_mut().filter(is_fresh).for_each(|charge| charge.orphans += 1);
    }

    /// Notes the requests that a crash has left in doubt.
    pub fn note_doubts(&mut self) {
        let doubted = self.disk.values().filter(|(record, ..)| record.outcome == Outcome::InDoubt);
        self.doubted.extend(doubted.filter_map(|(record, ..)| Token::of(&record.request.body)));
    }

    pub fn close(&mut self, site: &Site) -> Result<(), String> {
        let mut records = BTreeMap::<Token, Vec<&Record>>::new();
        for (record, ..) in self.disk.values() {
            records.entry(Token::of(&record.request.body).unwrap()).or_default().push(record);
            let kinds = [
                ("in doubt", record.outcome == Outcome::InDoubt),
                ("undelivered", record.outcome == Outcome::Undelivered),
                ("late", record.late),
                ("unconfirmed", record.receipt == Receipt::Unconfirmed),
                ("repeated", record.repeated),
            ];
            kinds
                .iter()
                .filter(|(_, is)| *is)
                .for_each(|(kind, _)| *self.tally.entry(kind).or_default() += 1);
        }
        for (token, charge) in self.charges.iter().filter(|(_, charge)| charge.postings > 0) {
            let records = records.remove(token).unwrap_or_default();
            let any = |test: fn(&Record) -> bool| records.iter().any(|record| test(record));
            let is_mistaken = |record: &&Record| {
                record.reply.as_deref().is_some_and(|reply| Token::of(reply) != Some(*token))
            };
            // A second posting takes a repeat that somebody asked for, a host that could not
            // tell, and a warning in the records.
            let asked_for =
                1 + charge.retransmissions + charge.orphans + u32::from(site.settings.resend);
            let is_excused =
                charge.postings <= asked_for && charge.met_careless_host && any(|r| r.repeated);
            let was_mistaken = records.iter().any(is_mistaken);
            if charge.postings > 1 && !is_excused && !was_mistaken {
                self.faults.push(format!("{token} was posted {} times", charge.postings));
            }
            *self.tally.entry("second postings, all warned of").or_default() +=
                u64::from(charge.postings - 1);
            let is_noticed = any(|record| {
                record.outcome == Outcome::InDoubt
                    || record.late
                    || record.repeated
                    || record.receipt == Receipt::Unconfirmed
            });
            if !charge.heard && !is_noticed && !was_mistaken {
                let name = charge.request.message(Party::Pos).name().escape_ascii();
                self.faults.push(format!("{token} ({name}) was posted, and nobody knows"));
            }
        }
        self.faults.first().cloned().map_or(Ok(()), Err)
    }
}
