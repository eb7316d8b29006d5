//! Pings go one hop (B7).

use std::time::{Duration, Instant};

use super::Router;
use crate::protocol::{Frame, Role};
use crate::transport::ConnectionId;

/// Watches one connection to a host.
#[derive(Debug)]
pub struct Pinger {
    interval: Duration,
    /// When it is next looked at.
    pub due: Instant,
    heard_at: Instant,
    /// When the first ping since then went.
    pinged_at: Option<Instant>,
    echo_owed: bool,
    has_echoed: bool,
}

impl Pinger {
    pub fn new(interval: Duration, now: Instant) -> Self {
        let due = now + interval;
        Self { interval, due, heard_at: now, pinged_at: None, echo_owed: false, has_echoed: false }
    }

    pub fn heard(&mut self, frame: &Frame, now: Instant) {
        self.has_echoed |= frame.is_ping() && std::mem::take(&mut self.echo_owed);
        (self.heard_at, self.pinged_at) = (now, None);
    }
}

impl Router {
    pub(super) fn echo(&mut self, till: ConnectionId, ping: Frame, checksum: bool) {
        let connected = self.hosts.iter().any(|host| !host.connections.is_empty());
        if (connected || self.hosts.is_empty())
            && let Some(wire) = self.touch(till)
        {
            wire.peer.send(ping, Role::Ping { checksum });
        }
    }

    pub(super) fn watch(&mut self, connection: ConnectionId, now: Instant) {
        let patience = self.settings.request_timeout;
        let Some(wire) = self.wires.get(&connection) else { return };
        let (Some(pms), Some(pinger)) = (wire.pms, &wire.pinger) else { return };
        if pinger.due > now {
            return;
        }
        // A host that is at work on a request gets as long for its echo as for that.
        let is_dead = |pinged_at: Instant| {
            pinged_at + patience <= now || !self.has_open_requests(pms, connection, None)
        };
        if pinger.has_echoed && pinger.pinged_at.is_some_and(is_dead) {
            log::warn!("{}: the host no longer echoes pings; connecting again", wire.peer.name);
            return self.close(connection);
        }
        let endpoint = &self.settings.pms[pms];
        let (width, checksum) = (endpoint.id.unwrap_or_default(), endpoint.checksum);
        let Some(wire) = self.touch(connection) else { return };
        let Some(pinger) = &mut wire.pinger else { return };
        pinger.due = pinger.heard_at + pinger.interval;
        if pinger.due <= now {
            let wait = if pinger.has_echoed { patience } else { pinger.interval };
            pinger.due = now + wait.min(pinger.interval);
            pinger.pinged_at.get_or_insert(now);
            pinger.echo_owed = true;
            if wire.peer.link.backlog() == 0 {
                wire.peer.send(Frame::ping(width), Role::Ping { checksum });
            }
        }
    }
}
