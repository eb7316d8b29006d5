//! One endpoint with frames in and out, for commands that play a single party.
//!
//! The link's rules are kept here: parity, checksums, ACK and NAK, resends. Everything above a
//! frame, pings included, is the caller's.

mod links;

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use links::Links;

use super::endpoint::Endpoint;
use super::runner::{ConnectionId, Runner, Tap};
use crate::protocol::{Delivery, Frame, Role, Ticket};

/// Names a frame that was given to [`Session::send`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sent {
    pub connection: ConnectionId,
    ticket: Ticket,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SessionEvent {
    Connected(ConnectionId),
    /// Frames that were still being sent on it get no further event.
    Disconnected(ConnectionId),
    /// A good frame, already acknowledged, and whether it had a checksum.
    Frame {
        connection: ConnectionId,
        frame: Frame,
        checksum: bool,
    },
    /// A request that its reply acknowledged, or a reply that a new request overtook, gets none.
    Finished(Sent, Delivery),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AskError {
    #[error("{0}; the request was not sent")]
    NotSent(String),
    #[error("the request was refused with NAK each time; check the baud rate, parity and ID width")]
    Refused,
    #[error("the link dropped before the reply came; the request may have been carried out")]
    Disconnected,
    #[error("no reply came in time; the request may have been carried out")]
    TimedOut,
}

/// Reopens its endpoint for as long as it lives.
pub struct Session {
    runner: Runner<Links>,
    events: Receiver<SessionEvent>,
}

impl Session {
    /// Returns once the endpoint has been tried; [`Session::fault`] says whether that failed.
    pub fn open(endpoint: &Endpoint, tap: Option<Arc<dyn Tap>>) -> anyhow::Result<Self> {
        let (sender, events) = crossbeam_channel::unbounded();
        let links = Links::new(endpoint.clone(), sender);
        Ok(Self { runner: Runner::start(links, std::slice::from_ref(endpoint), tap)?, events })
    }

    /// Reading pauses while many events wait here.
    pub fn events(&self) -> &Receiver<SessionEvent> {
        &self.events
    }

    /// Why the endpoint is not open; `None` while it is open or listening.
    pub fn fault(&self) -> Option<String> {
        self.runner.fault(0)
    }

    /// The newest open connection.
    pub fn connection(&self) -> Option<ConnectionId> {
        self.runner.with(|links, _| links.newest())
    }

    /// Queues a frame whose text is in the endpoint's code page. A request gets the endpoint's ID
    /// width, and text for a 7-bit line is made plain.
    pub fn send(&self, connection: ConnectionId, frame: Frame, role: Role) -> Result<Sent, String> {
        self.runner.with(|links, _| links.send(connection, frame, role))
    }

    /// A request as [`Session::send`] would send it, for matching its reply.
    pub fn fitted(&self, connection: ConnectionId, mut request: Frame) -> Result<Frame, String> {
        self.runner.with(|links, _| links.fit(connection, &mut request, Role::Request))?;
        Ok(request)
    }

    /// Writes bytes as they are, past the link's rules.
    pub fn send_raw(&self, connection: ConnectionId, bytes: &[u8]) {
        self.runner.with(|links, _| links.send_raw(connection, bytes));
    }

    /// Gives up a request, so that it cannot arrive later than its sender waited (B4).
    pub fn cancel(&self, sent: Sent) {
        self.runner.with(|links, _| links.cancel(sent));
    }

    /// Sends a request or a ping, and waits for its reply. Other events are thrown away.
    pub fn ask(&self, request: Frame, timeout: Duration) -> Result<Frame, AskError> {
        let deadline = Instant::now() + timeout;
        self.events.try_iter().for_each(drop);
        let connection = self.await_connection(deadline)?;
        let role = if request.is_ping() { Role::Ping { checksum: true } } else { Role::Request };
        let request = self.fitted(connection, request).map_err(AskError::NotSent)?;
        let sent = self.send(connection, request.clone(), role).map_err(AskError::NotSent)?;
        while let Ok(event) = self.events.recv_deadline(deadline) {
            match event {
                SessionEvent::Frame { frame, .. } if frame.answers(&request) => return Ok(frame),
                SessionEvent::Finished(which, Delivery::Refused) if which == sent => {
                    return Err(AskError::Refused);
                }
                SessionEvent::Disconnected(which) if which == connection => {
                    return Err(AskError::Disconnected);
                }
                _ => {}
            }
        }
        self.cancel(sent);
        Err(AskError::TimedOut)
    }

    /// Waits for an open connection. Events before it are thrown away.
    pub fn await_connection(&self, deadline: Instant) -> Result<ConnectionId, AskError> {
        loop {
            if let Some(connection) = self.connection() {
                return Ok(connection);
            }
            if self.events.recv_deadline(deadline).is_err() {
                return Err(AskError::NotSent(self.fault().unwrap_or("nobody connected".into())));
            }
        }
    }
}
