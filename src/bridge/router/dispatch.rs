//! A request's way to a PMS (B1), behind any whose reply could be taken for its own (B6).

use std::time::Instant;

use super::exchange::{Asker, Exchange, Placement, Stage, equal_but_for_flag, is_exclusive};
use super::{Router, Rule};
use crate::bridge::record::{ExchangeId, Outcome};
use crate::protocol::{Delivery, Frame, Party, Role, Station};
use crate::transport::ConnectionId;

/// How many unanswered requests of a workstation a late reply is still recognised for.
const MAX_OVERDUE: usize = 16;

impl Router {
    /// Places a request with the PMS that may take it, or has it wait for one.
    pub(super) fn dispatch(&mut self, id: ExchangeId, now: Instant) {
        self.unplace(id, now);
        let Some(exchange) = self.edit(id) else { return };
        exchange.stage = Stage::Waiting;
        let pinned = exchange.record.pms.filter(|_| exchange.reached);
        let mut frame = exchange.outgoing();
        if self.hosts.is_empty() {
            return self.give_up(id, "the script did not answer it, and there is no --pms", now);
        }
        let connected = |pms: usize| {
            let newest = self.hosts.get(pms)?.connections.last()?;
            Some((pms, *newest, self.wires.get(newest).filter(|wire| !wire.closing)?))
        };
        let target = match pinned {
            Some(pms) => connected(pms),
            None => (0..self.hosts.len()).find_map(connected),
        };
        let Some((pms, connection, wire)) = target else {
            self.waiting.insert(id);
            return;
        };
        let encoding = self.settings.pos.encoding;
        let fitted =
            wire.peer.fit_id(&mut frame).and_then(|()| wire.peer.fit_text(&mut frame, encoding));
        match fitted {
            Ok(()) => self.place(id, Placement { pms, connection, frame }),
            Err(reason) => self.give_up(id, &reason, now),
        }
    }

    fn place(&mut self, id: ExchangeId, placement: Placement) {
        let Placement { pms, connection, ref frame } = placement;
        let (mut blocked, mut haunted) = (false, false);
        for rival in self.rivals(pms, frame) {
            match rival.stage {
                Stage::Blocked => {}
                Stage::Overdue => haunted |= rival.is_on(connection),
                _ => blocked = true,
            }
        }
        if haunted && !blocked && self.renew(pms, connection, None) {
            self.waiting.insert(id);
            return;
        }
        self.hosts[pms].placed.entry(frame.source.station()).or_default().push(id);
        let Some(exchange) = self.edit(id) else { return };
        exchange.placement = Some(placement);
        if blocked {
            exchange.stage = Stage::Blocked;
            return;
        }
        let repeated = exchange.reached;
        let record = exchange.note();
        (record.outcome, record.pms) = (Outcome::Sent, Some(pms));
        record.repeated |= repeated;
        if repeated {
            self.report_on(id, "double_posting", "it is sent again while in doubt");
        }
        match self.store(id) {
            Some(mark) => self.set_stage(id, Stage::Storing(mark)),
            None => self.enqueue(id),
        }
    }

    /// The exchanges at a PMS whose replies could be taken for the reply to `frame`.
    fn rivals<'a>(&'a self, pms: usize, frame: &'a Frame) -> impl Iterator<Item = &'a Exchange> {
        let is_rival = move |other: &Frame| match frame.message(Party::Pos).sequence {
            // Either of two identical requests may have either reply.
            sequence @ Some(_) => {
                other.message(Party::Pos).sequence == sequence && !equal_but_for_flag(frame, other)
            }
            None => is_exclusive(frame) && is_exclusive(other),
        };
        self.placed(pms, frame.source.station()).filter(move |exchange| {
            let placement = exchange.placement.as_ref().filter(|_| self.keeps(Rule::B6));
            placement.is_some_and(|placement| is_rival(&placement.frame))
        })
    }

    pub(super) fn placed(&self, pms: usize, station: Station) -> impl Iterator<Item = &Exchange> {
        let ids = self.hosts[pms].placed.get(&station).into_iter().flatten();
        ids.filter_map(|id| self.exchange(*id))
    }

    pub(super) fn enqueue(&mut self, id: ExchangeId) {
        let Some(exchange) = self.edit(id) else { return };
        exchange.stage = Stage::Queued;
        let (till, connection) =
            (exchange.till(), exchange.placement.as_ref().map(|p| p.connection));
        if let Some(wire) = connection.and_then(|connection| self.touch(connection)) {
            wire.queue.push(till, id);
        }
    }

    /// Gives an idle link its next request. Until then a request can still be dropped unsent.
    pub(super) fn feed(&mut self, connection: ConnectionId, now: Instant) {
        while let Some(wire) = self.wires.get_mut(&connection)
            && !wire.closing
            && wire.peer.link.backlog() == 0
            && let Some(id) = wire.queue.pop()
        {
            let Some(exchange) = self.exchange(id) else { continue };
            // One that is past its time is left for its timer, which is about to fire.
            if let Some(placement) = &exchange.placement
                && exchange.due().is_some_and(|due| now <= due)
            {
                self.launch(id, connection, placement.frame.clone(), Role::Request);
            }
        }
    }

    pub(super) fn request_written(&mut self, id: ExchangeId, now: Instant) {
        let Some(exchange) = self.edit(id).filter(|e| e.stage == Stage::Writing) else { return };
        exchange.stage = Stage::Sent;
        exchange.reached_before = std::mem::replace(&mut exchange.reached, true);
        // From here on a reply is taken for this request's, not for one that was given up (B6).
        let Some(Placement { pms, frame, .. }) =
            self.exchange(id).and_then(|e| e.placement.as_ref())
        else {
            return;
        };
        let is_overdue = |exchange: &&Exchange| exchange.stage == Stage::Overdue;
        let overdue = || self.placed(*pms, frame.source.station()).filter(is_overdue);
        let count @ 1.. = overdue().count() else { return };
        let surplus = overdue().take(count.saturating_sub(MAX_OVERDUE));
        let stale = self.rivals(*pms, frame).filter(is_overdue).chain(surplus);
        for id in Vec::from_iter(stale.map(|exchange| exchange.record.id)) {
            self.retire(id, now);
        }
    }

    pub(super) fn request_finished(&mut self, id: ExchangeId, delivery: Delivery, now: Instant) {
        let Some(exchange) = self.exchanges.get_mut(&id) else { return };
        if let (Delivery::Acknowledged, Some(placement)) = (delivery, &exchange.placement) {
            self.hosts[placement.pms].last_replies.remove(&placement.frame.source.station());
        }
        if delivery == Delivery::Refused {
            exchange.reached = exchange.reached_before;
            self.give_up(id, "the PMS refused it with NAK each time", now);
        } else if exchange.asker == (Asker::Script { wants_reply: false })
            && !exchange.record.message().is_posting()
        {
            exchange.note().outcome = Outcome::OneWay;
            self.retire(id, now);
        } else if delivery == Delivery::Unacknowledged {
            self.stats.count_error(Party::Pms, "no_ack");
            self.resend(id, now);
        }
    }

    /// Whether its asker is still there, and has asked nothing since.
    pub(super) fn is_awaited(&self, exchange: &Exchange) -> bool {
        match exchange.asker {
            Asker::Till(till, _) => self.wires.contains_key(&till) && self.is_latest(exchange),
            Asker::Script { .. } => exchange.record.parent.is_none_or(|parent| {
                self.exchange(parent).is_some_and(|parent| self.is_awaited(parent))
            }),
            Asker::Gone => false,
        }
    }

    pub(super) fn is_latest(&self, exchange: &Exchange) -> bool {
        let workstation = self.workstations.get(&exchange.station());
        workstation.is_some_and(|workstation| workstation.latest == Some(exchange.record.id))
    }

    /// Takes it out of whichever queue it waits in.
    pub(super) fn dequeue(&mut self, id: ExchangeId) {
        let Some(exchange) = self.exchanges.get(&id) else { return };
        let connection = exchange.placement.as_ref().map(|placement| placement.connection);
        match exchange.stage {
            Stage::Turn => {
                self.workstations.entry(exchange.station()).or_default().turns.retain(|t| *t != id)
            }
            Stage::Waiting => drop(self.waiting.remove(&id)),
            Stage::Storing(mark) | Stage::Answering(mark) => drop(self.storing.remove(&mark)),
            Stage::Queued => {
                let wire = connection.and_then(|connection| self.wires.get_mut(&connection));
                wire.into_iter().for_each(|wire| wire.queue.remove(id));
            }
            _ => {}
        }
    }

    /// Closes it, and expects nothing more of its PMS.
    pub(super) fn retire(&mut self, id: ExchangeId, now: Instant) {
        self.set_stage(id, Stage::Closed);
        self.unplace(id, now);
    }

    pub(super) fn unplace(&mut self, id: ExchangeId, now: Instant) {
        let Some(exchange) = self.edit(id) else { return };
        let Some(Placement { pms, frame, .. }) = exchange.placement.take() else { return };
        let was_blocked = exchange.stage == Stage::Waiting;
        let (station, placed) = (frame.source.station(), &mut self.hosts[pms].placed);
        let Some(ids) = placed.get_mut(&station) else { return };
        ids.retain(|other| *other != id);
        if ids.is_empty() {
            placed.remove(&station);
        } else if !was_blocked {
            self.unblock(pms, station, now);
        }
    }

    pub(super) fn unblock(&mut self, pms: usize, station: Station, now: Instant) {
        let blocked = self.placed(pms, station).filter(|exchange| exchange.stage == Stage::Blocked);
        for id in Vec::from_iter(blocked.map(|exchange| exchange.record.id)) {
            self.set_stage(id, Stage::Waiting);
            self.dispatch(id, now);
        }
    }
}
