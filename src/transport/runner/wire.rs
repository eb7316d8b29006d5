//! One connection's way out: writes that never block, and the writer thread of a slow peer.

use std::sync::Arc;
use std::time::Instant;

use super::machine::{Connection, ConnectionId, Direction, Machine};
use super::shared::Shared;
use crate::transport::stream::{Stream, cause};

pub struct Wire {
    connection: Connection,
    stream: Arc<dyn Stream>,
    /// Bytes that the stream has not taken yet.
    pub pending: Vec<u8>,
    /// Bytes that it has taken, or that were discarded.
    pub written: u64,
    /// Of those, how many the peer had not acknowledged when the stream ended.
    pub lost: u64,
    has_writer: bool,
    /// Why we ended it.
    pub ended: Option<String>,
}

impl Wire {
    pub fn new(connection: Connection, stream: Arc<dyn Stream>) -> Self {
        Self {
            connection,
            stream,
            pending: Vec::new(),
            written: 0,
            lost: 0,
            has_writer: false,
            ended: None,
        }
    }

    /// Its reader then finds the end of the stream, and tells the machine.
    pub fn end(&mut self, reason: String) {
        if self.ended.is_none() {
            // Before the shutdown, whose FIN would count as a byte.
            self.lost = self.stream.unsent().unwrap_or(0) as u64;
            self.ended = Some(reason);
        }
        self.stream.shutdown();
    }
}

impl<M: Machine> Shared<M> {
    /// Writes what the stream will take, and leaves the rest to a writer. True if none is left.
    pub(super) fn flush(self: &Arc<Self>, wire: &mut Wire) -> bool {
        if wire.ended.is_some() {
            wire.pending.clear();
            return false;
        }
        match wire.stream.try_write(&wire.pending) {
            Ok(0) => {}
            Ok(count) => {
                self.tap(&wire.connection, Direction::Sent, &wire.pending[..count]);
                wire.pending.drain(..count);
                wire.written += count as u64;
            }
            Err(error) => {
                wire.end(cause(&error));
                return false;
            }
        }
        if !wire.pending.is_empty() && !std::mem::replace(&mut wire.has_writer, true) {
            let (id, stream) = (wire.connection.id, Arc::clone(&wire.stream));
            if let Err(error) = self.spawn("writer", move |shared| shared.write_rest(id, &*stream))
            {
                wire.end(cause(&error));
            }
        }
        wire.pending.is_empty()
    }

    fn write_rest(self: &Arc<Self>, id: ConnectionId, stream: &dyn Stream) {
        loop {
            let waited = stream.wait_writable();
            let inner = &mut *self.inner.lock();
            let Some(wire) = inner.wires.get_mut(&id) else { return };
            if let Err(error) = waited {
                wire.end(cause(&error));
            }
            if wire.pending.is_empty() || wire.ended.is_some() {
                wire.has_writer = false;
                return;
            }
            let now = Instant::now();
            match self.flush(wire) {
                true => inner.machine.handle_written(id, now),
                false => inner.machine.handle_progress(id, wire.written, now),
            }
            self.drain(inner, now);
        }
    }

    /// True if that finished a write which was under way.
    pub(super) fn discard(&self, wire: &mut Wire, through: u64) -> bool {
        let unsent = wire.stream.unsent().unwrap_or(0) as u64;
        if wire.written.saturating_sub(unsent) >= through || wire.ended.is_some() {
            return false;
        }
        let pending = std::mem::take(&mut wire.pending);
        wire.written += pending.len() as u64;
        self.tap(&wire.connection, Direction::Sent, &[]);
        if !wire.stream.discard_unsent() {
            wire.end("it took no bytes until they were too old to send".into());
        }
        !pending.is_empty() && wire.ended.is_none()
    }
}
