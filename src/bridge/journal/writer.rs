//! The thread that commits records. Those that come during one commit share the next.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use jiff::Timestamp;
use parking_lot::Mutex;

use super::{Journal, rows};
use crate::bridge::record::Record;
use crate::bridge::router::{Mark, Recorder};

const RETRY: Duration = Duration::from_millis(500);
const PRUNE_EVERY: Duration = Duration::from_secs(3600);

/// `None` ends the thread.
type Order = Option<(Mark, Record, Timestamp)>;

/// Commits what is left when it is dropped.
pub struct Writer {
    orders: Sender<Order>,
    inbox: Receiver<Order>,
    thread: Option<JoinHandle<()>>,
    fault: Arc<Mutex<Option<String>>>,
}

impl Writer {
    pub fn new() -> Self {
        // The router bounds what it hands over.
        let (orders, inbox) = crossbeam_channel::unbounded();
        Self { orders, inbox, thread: None, fault: Arc::default() }
    }

    pub fn recorder(&self) -> Recorder {
        let orders = self.orders.clone();
        Box::new(move |mark, record| drop(orders.send(Some((mark, record, Timestamp::now())))))
    }

    /// `stored` is told of each mark that has reached the disk.
    pub fn start(
        &mut self,
        journal: Journal,
        stored: impl Fn(Mark) + Send + 'static,
    ) -> std::io::Result<()> {
        let (inbox, fault) = (self.inbox.clone(), Arc::clone(&self.fault));
        let thread = std::thread::Builder::new().name("journal".into());
        self.thread = Some(thread.spawn(move || run(journal, &inbox, &fault, stored))?);
        Ok(())
    }

    /// Why the journal cannot be written, while it cannot.
    pub fn fault(&self) -> Option<String> {
        self.fault.lock().clone()
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        let _ = self.orders.send(None);
        self.thread.take().map(JoinHandle::join);
    }
}

fn run(
    mut journal: Journal,
    inbox: &Receiver<Order>,
    fault: &Mutex<Option<String>>,
    stored: impl Fn(Mark),
) {
    let name = journal.path.display().to_string();
    let mut batch = Vec::new();
    let mut pruned_at = Instant::now();
    let mut stopping = false;
    while !stopping {
        let first = if batch.is_empty() { inbox.recv().ok() } else { None };
        for order in first.into_iter().chain(inbox.try_iter()) {
            stopping |= order.is_none();
            batch.extend(order);
        }
        let Some(&(mark, ..)) = batch.last() else { continue };
        if let Err(error) = commit(&mut journal, &batch) {
            if fault.lock().replace(error.to_string()).is_none() || stopping {
                log::error!(
                    "{name}: cannot write the journal: {error}; no request or reply is passed on \
                     until it can be written, so make room on its disk"
                );
            }
            // Moving the log into the database may be all the room that it needs.
            let _ = journal.connection.execute_batch("PRAGMA wal_checkpoint(RESTART)");
            std::thread::sleep(if stopping { Duration::ZERO } else { RETRY });
            continue;
        }
        batch.clear();
        stored(mark);
        if fault.lock().take().is_some() {
            log::info!("{name}: the journal can be written again");
        }
        if pruned_at.elapsed() >= PRUNE_EVERY {
            pruned_at = Instant::now();
            journal.prune().unwrap_or_else(|error| log::warn!("{name}: cannot prune: {error}"));
        }
    }
}

fn commit(journal: &mut Journal, batch: &[(Mark, Record, Timestamp)]) -> rusqlite::Result<()> {
    let transaction = journal.connection.transaction()?;
    for (_, record, time) in batch {
        rows::write(&transaction, record, *time, &journal.hosts, journal.code_page)?;
    }
    transaction.commit()
}
