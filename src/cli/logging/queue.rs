//! Where log entries go: straight to standard error or, for a service, through a queue, so that a
//! stalled terminal or a full pipe holds up no frame.

use std::io::{self, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use crossbeam_channel::Sender;

/// Entries beyond this many waiting bytes are lost, and counted.
const MAX_WAITING: usize = 4 << 20;
const FLUSH_WAIT: Duration = Duration::from_secs(1);

static QUEUE: OnceLock<Sender<Item>> = OnceLock::new();
static WAITING: AtomicUsize = AtomicUsize::new(0);
static LOST: AtomicUsize = AtomicUsize::new(0);

enum Item {
    Entry(Vec<u8>),
    Flush(Sender<()>),
}

/// Takes one whole entry in each write.
pub struct Sink;

impl Write for Sink {
    fn write(&mut self, entry: &[u8]) -> io::Result<usize> {
        match QUEUE.get() {
            None => io::stderr().write_all(entry)?,
            Some(_) if WAITING.load(Ordering::Relaxed) > MAX_WAITING => {
                LOST.fetch_add(1, Ordering::Relaxed);
            }
            Some(queue) => {
                WAITING.fetch_add(entry.len(), Ordering::Relaxed);
                let _ = queue.send(Item::Entry(entry.to_vec()));
            }
        }
        Ok(entry.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn start() -> io::Result<()> {
    let (queue, items) = crossbeam_channel::unbounded();
    std::thread::Builder::new().name("log".into()).spawn(move || {
        for item in items {
            match item {
                Item::Entry(entry) => {
                    // There is nowhere left to report a failure to.
                    let _ = io::stderr().write_all(&entry);
                    let waiting = WAITING.fetch_sub(entry.len(), Ordering::Relaxed);
                    if waiting < MAX_WAITING / 2
                        && let lost @ 1.. = LOST.swap(0, Ordering::Relaxed)
                    {
                        log::error!(
                            "{lost} log line(s) were lost: standard error was not being read"
                        );
                    }
                }
                Item::Flush(done) => drop(done.send(())),
            }
        }
    })?;
    QUEUE.get_or_init(|| queue);
    Ok(())
}

pub fn is_started() -> bool {
    QUEUE.get().is_some()
}

/// Waits, though not for ever, until what is queued has been written.
pub fn flush() {
    let (done, waiter) = crossbeam_channel::bounded(1);
    if QUEUE.get().is_some_and(|queue| queue.send(Item::Flush(done)).is_ok()) {
        let _ = waiter.recv_timeout(FLUSH_WAIT);
    }
}
