//! The end of a request that does not reach a PMS (B4), or gets no reply (B5).

use std::time::Instant;

use super::exchange::{Stage, is_exclusive};
use super::{Router, Rule};
use crate::bridge::record::{ExchangeId, Outcome};
use crate::transport::ConnectionId;

impl Router {
    /// The one repeat that `--resend` allows (B5); false if it does not apply.
    pub(super) fn resend(&mut self, id: ExchangeId, now: Instant) -> bool {
        #[cfg(test)]
        if self.repeats_blindly(id, now) {
            return true;
        }
        let (allowed, write_by) = (self.settings.resend, now + self.settings.connect_wait);
        let is_wanted = self.exchange(id).is_some_and(|exchange| self.is_awaited(exchange));
        let Some(exchange) = self.edit(id).filter(|_| allowed && is_wanted) else { return false };
        if exchange.record.message().sequence.is_none() || exchange.resent {
            return false;
        }
        (exchange.resent, exchange.flagged, exchange.write_by) = (true, true, write_by);
        self.recall(id, false);
        self.dispatch(id, now);
        true
    }

    pub(super) fn time_out(&mut self, id: ExchangeId, now: Instant) {
        if let Some(placement) = self.exchange(id).and_then(|exchange| exchange.placement.as_ref())
            && is_exclusive(&placement.frame)
        {
            let (pms, connection) = (placement.pms, placement.connection);
            self.recall(id, true);
            self.renew(pms, connection, Some(id));
        }
        self.give_up(id, "no reply came in time", now);
    }

    /// Ends a TCP connection that has nothing open but `except`, so that a late reply on it can
    /// answer no other request (B6).
    pub(super) fn renew(
        &mut self,
        pms: usize,
        connection: ConnectionId,
        except: Option<ExchangeId>,
    ) -> bool {
        let endpoint = &self.settings.pms[pms];
        let is_ours = !endpoint.is_on_a_wire() && !endpoint.address.is_listener();
        let renews =
            is_ours && self.keeps(Rule::B6) && !self.has_open_requests(pms, connection, except);
        if renews {
            log::info!("{endpoint}: connecting anew, so that a late reply cannot be mistaken");
            self.close(connection);
        }
        renews
    }

    pub(super) fn has_open_requests(
        &self,
        pms: usize,
        connection: ConnectionId,
        except: Option<ExchangeId>,
    ) -> bool {
        let ids = self.hosts[pms].placed.values().flatten().filter(|id| Some(**id) != except);
        ids.filter_map(|id| self.exchange(*id)).any(|exchange| {
            matches!(exchange.stage, Stage::Writing | Stage::Sent) && exchange.is_on(connection)
        })
    }

    /// Ends an open request that has no reply: in doubt if a PMS may have it, else undelivered.
    pub(super) fn give_up(&mut self, id: ExchangeId, reason: &str, now: Instant) {
        #[cfg(test)]
        if self.hoards(id, now) {
            return;
        }
        self.recall(id, true);
        self.dequeue(id);
        let Some(exchange) = self.edit(id) else { return };
        if exchange.reached {
            exchange.note().outcome = Outcome::InDoubt;
            let placement = exchange.placement.as_ref().map(|p| (p.pms, p.frame.source.station()));
            exchange.stage = if placement.is_some() { Stage::Overdue } else { Stage::Closed };
            self.report_on(id, "in_doubt", reason);
            placement.into_iter().for_each(|(pms, station)| self.unblock(pms, station, now));
        } else {
            exchange.repeats = None;
            let record = exchange.note();
            (record.outcome, record.pms) = (Outcome::Undelivered, None);
            self.report_on(id, "undelivered", reason);
            self.retire(id, now);
        }
        self.tell_script(id);
    }

    pub(super) fn host_left(&mut self, pms: usize, connection: ConnectionId, now: Instant) {
        self.hosts[pms].connections.retain(|other| *other != connection);
        // A serial PMS does not know that our port was closed, and may still reply.
        let may_still_reply = self.settings.pms[pms].is_on_a_wire();
        for id in self.select(|exchange| exchange.is_on(connection)) {
            let Some(exchange) = self.exchange(id).filter(|e| e.is_on(connection)) else {
                continue;
            };
            if exchange.stage.is_unsent() {
                self.dequeue(id);
                self.recall(id, false);
                self.set_stage(id, Stage::Waiting);
                self.unplace(id, now);
                self.waiting.insert(id);
                continue;
            }
            if exchange.stage == Stage::Sent && !self.resend(id, now) {
                self.give_up(id, "the connection to the PMS was lost before its reply", now);
            }
            if !may_still_reply && self.exchange(id).is_some_and(|e| e.stage == Stage::Overdue) {
                self.retire(id, now);
            }
        }
        for id in std::mem::take(&mut self.waiting) {
            if self.exchange(id).is_some_and(|exchange| self.is_awaited(exchange)) {
                self.dispatch(id, now);
            } else {
                self.give_up(
                    id,
                    "the connection to the PMS was lost, and its till has moved on",
                    now,
                );
            }
        }
    }
}
