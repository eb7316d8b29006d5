//! A frame from a till: a repeat (B2), a retransmission (B3), or a new request.

use std::time::{Duration, Instant};

use super::exchange::{Asker, Exchange, Stage};
use super::{Router, Rule};
use crate::bridge::record::{ExchangeId, Outcome, Record};
use crate::protocol::{Frame, Party, Station, Verdict};
use crate::transport::ConnectionId;

/// How long a reply is held for a retransmission.
pub const HOLD: Duration = Duration::from_secs(600);
/// How many exchanges one workstation may have, closed ones that are still of use included.
pub const MAX_PER_WORKSTATION: usize = 2048;

impl Router {
    pub(super) fn take_request(&mut self, till: ConnectionId, frame: Frame, now: Instant) {
        let station = frame.source.station();
        let workstation = self.workstations.get(&station);
        let mine = |id: &&ExchangeId| self.exchange(**id).is_some_and(|e| e.till() == Some(till));
        let in_turn =
            workstation.and_then(|workstation| workstation.turns.iter().find(mine)).copied();
        let latest = workstation.and_then(|workstation| workstation.latest);
        for id in in_turn.into_iter().chain(latest) {
            let Some(earlier) = self.exchange(id).filter(|e| e.is_same_request(&frame)) else {
                continue;
            };
            let is_repeat = self.is_repeat(earlier, &frame, now);
            if is_repeat && earlier.till() == Some(till) {
                log::debug!("{}: repeated after a lost ACK", earlier.record);
                return self.stats.count_error(Party::Pos, "repeat");
            }
            // A repeat that spans a restart or a replugged port has no reply on its way to it.
            let is_orphan =
                is_repeat && earlier.till().is_none_or(|old| !self.wires.contains_key(&old));
            if is_orphan || (self.keeps(Rule::B3) && is_retransmission(earlier, &frame, now)) {
                self.stats.count_error(Party::Pos, "retransmission");
                return self.retransmit(id, till, frame, is_orphan, now);
            }
        }
        if let Some(id) = in_turn {
            self.give_up(id, "its workstation asked anew", now);
        }
        let asker = Asker::Till(till, frame.source);
        let Some(id) = self.admit(frame, asker, None, now) else { return };
        self.expect_repeats(id, till, None, now);
        if self.is_taken(station, till) {
            self.edit(id).into_iter().for_each(|exchange| exchange.stage = Stage::Turn);
            self.workstations.entry(station).or_default().turns.push(id);
        } else {
            self.begin(id, now);
        }
    }

    fn is_repeat(&self, earlier: &Exchange, frame: &Frame, now: Instant) -> bool {
        let flagged = frame.message(Party::Pos).is_retransmit();
        let expected = |(until, flag): (Instant, bool)| {
            flag == flagged && (now < until || earlier.stage == Stage::Delivering)
        };
        self.keeps(Rule::B2) && earlier.repeats.is_some_and(expected)
    }

    /// Opens the time in which an identical frame means a lost ACK, on a link that has those.
    fn expect_repeats(
        &mut self,
        id: ExchangeId,
        till: ConnectionId,
        flag: Option<bool>,
        now: Instant,
    ) {
        let acknowledged = self.settings.pos.acknowledged && self.wires.contains_key(&till);
        if let Some(exchange) = self.edit(id) {
            let until = exchange.deadline.max(now);
            exchange.repeats = acknowledged.then_some((until, flag.unwrap_or(exchange.flagged)));
        }
    }

    /// Whether another connection has this identity's request open.
    fn is_taken(&self, station: Station, till: ConnectionId) -> bool {
        let latest = self.workstations.get(&station).and_then(|workstation| workstation.latest);
        latest.and_then(|id| self.exchange(id)).is_some_and(|latest| {
            let is_other =
                |holder: ConnectionId| holder != till && self.wires.contains_key(&holder);
            latest.stage.is_open() && latest.till().is_some_and(is_other)
        })
    }

    /// Starts the request whose turn has come, if one has.
    pub(super) fn next_turn(&mut self, station: Station, now: Instant) {
        let first = self.workstations.get(&station).and_then(|w| w.turns.first().copied());
        if let Some(id) = first
            && self
                .exchange(id)
                .and_then(Exchange::till)
                .is_some_and(|t| !self.is_taken(station, t))
        {
            self.workstations.entry(station).or_default().turns.remove(0);
            self.begin(id, now);
        }
    }

    /// Makes an exchange of a request, unless the line has no room for it.
    pub(super) fn admit(
        &mut self,
        request: Frame,
        asker: Asker,
        parent: Option<ExchangeId>,
        now: Instant,
    ) -> Option<ExchangeId> {
        self.last_id.0 += 1;
        let id = self.last_id;
        let mut exchange = Box::new(Exchange::new(Record::new(id, parent, request), asker, now));
        let station = exchange.station();
        let crowded =
            self.workstations.get(&station).is_some_and(|w| w.exchanges >= MAX_PER_WORKSTATION);
        if crowded || !self.has_room(exchange.till(), exchange.record.weight(), now) {
            exchange.record.outcome = Outcome::Undelivered;
            self.report("undelivered", &exchange.record, "too many requests are waiting");
            self.record_refusal(exchange.record);
            return None;
        }
        self.open(&mut exchange, now);
        self.workstations.entry(station).or_default().exchanges += 1;
        self.budget.charge(&mut exchange);
        self.exchanges.insert(id, exchange);
        Some(id)
    }

    fn open(&self, exchange: &mut Exchange, now: Instant) {
        exchange.asked_at = now;
        exchange.deadline = now + self.settings.request_timeout;
        exchange.write_by = now + self.settings.connect_wait;
        exchange.stage = Stage::Waiting;
    }

    /// Makes a till's request its workstation's latest, and sends it on its way.
    fn begin(&mut self, id: ExchangeId, now: Instant) {
        let Some(exchange) = self.edit(id) else { return };
        exchange.stage = Stage::Waiting;
        let (station, till) = (exchange.station(), exchange.till());
        let earlier = self.workstations.entry(station).or_default().latest.replace(id);
        if let Some(earlier) = earlier {
            self.supersede(earlier, till, now);
        }
        self.route(id, now);
    }

    /// The workstation has asked anew.
    fn supersede(&mut self, id: ExchangeId, by: Option<ConnectionId>, now: Instant) {
        const REASON: &str = "its workstation asked anew";
        let acknowledged = self.settings.pos.acknowledged;
        let Some(exchange) = self.edit(id) else { return };
        let confusable = exchange.record.message().sequence.is_none();
        if exchange.stage == Stage::Delivering && exchange.till() == by {
            if acknowledged || confusable {
                self.recall(id, false);
            }
            self.unconfirmed(id, "its workstation asked anew, and had not acknowledged the reply");
        }
        self.abandon_waiting(id, REASON, now);
    }

    /// Drops what still waits for a connection, of a request whose till has moved on (B4).
    pub(super) fn abandon_waiting(&mut self, id: ExchangeId, reason: &str, now: Instant) {
        let Some(exchange) = self.exchange(id).filter(|_| self.keeps(Rule::B4)) else { return };
        for id in exchange.legs.clone().into_iter().chain([id]) {
            let stage = self.exchange(id).map(|exchange| exchange.stage);
            if matches!(stage, Some(Stage::Turn | Stage::Waiting | Stage::Blocked)) {
                self.give_up(id, reason, now);
            }
        }
    }

    fn retransmit(
        &mut self,
        id: ExchangeId,
        till: ConnectionId,
        frame: Frame,
        is_repeat: bool,
        now: Instant,
    ) {
        let flagged = frame.message(Party::Pos).is_retransmit();
        let Some(exchange) = self.edit(id) else { return };
        log::info!("{}: retransmitted", exchange.record);
        exchange.asker = Asker::Till(till, frame.source);
        if std::mem::take(&mut exchange.masked) {
            let original = exchange.record.message();
            let flag = original.flag_offset().map(|at| (at, original.body[at]));
            exchange.record.request = frame;
            flag.into_iter().for_each(|(at, byte)| exchange.record.request.body[at] = byte);
        }
        // A repeat of a request in doubt is the link's doing, not the cashier's. With no sequence
        // the PMS could not tell it from a new one, so it waits for a retransmission that is meant.
        let has_no_sequence = exchange.record.message().sequence.is_none();
        let keeps_silent =
            is_repeat && has_no_sequence && exchange.record.outcome == Outcome::InDoubt;
        // An open request is simply joined.
        if keeps_silent {
            return;
        } else if !exchange.stage.is_open() {
            self.ask_again(id, flagged, now);
        }
        self.expect_repeats(id, till, Some(flagged), now);
    }

    /// The table of B3, for a request that is no longer open. `flagged` is how it came this time.
    pub(super) fn ask_again(&mut self, id: ExchangeId, flagged: bool, now: Instant) {
        self.recall(id, false);
        self.unplace(id, now);
        let Some(mut exchange) = self.exchanges.remove(&id) else { return };
        self.open(&mut exchange, now);
        let is_answered = exchange.record.reply.is_some();
        if exchange.reached {
            exchange.flagged = flagged || exchange.record.message().sequence.is_some();
        }
        // One that was undelivered keeps the flag of its original. That is clear, unless the
        // original was itself a retransmission of something that the bridge never saw.
        let goes_past_script = exchange.reached || exchange.is_from_script();
        self.exchanges.insert(id, exchange);
        match (is_answered, goes_past_script) {
            (true, _) => self.answer(id, now),
            (false, true) => self.dispatch(id, now),
            (false, false) => self.route(id, now),
        }
    }

    pub(super) fn till_left(&mut self, till: ConnectionId, now: Instant) {
        let is_affected = |exchange: &Exchange| {
            exchange.till() == Some(till)
                && !matches!(exchange.stage, Stage::Closed | Stage::Overdue)
        };
        for id in self.select(is_affected) {
            if self.edit(id).is_some_and(|exchange| exchange.stage == Stage::Delivering) {
                self.unconfirmed(id, "the till disconnected");
            }
            self.abandon_waiting(id, "the till disconnected", now);
        }
    }
}

/// Whether `frame`, which is `earlier`'s request but for its flag, asks for that one's reply.
fn is_retransmission(earlier: &Exchange, frame: &Frame, now: Instant) -> bool {
    let message = frame.message(Party::Pos);
    let is_forgotten = earlier.answered_at.is_some_and(|at| now >= at + HOLD);
    let was_denied = || earlier.record.verdict() == Some(Verdict::Denied);
    !is_forgotten && (message.is_retransmit() || (message.is_posting() && !was_denied()))
}
