//! SIGINT and SIGTERM, as a channel.

use anyhow::Context;
use crossbeam_channel::Receiver;

/// A channel that gets a message each time the program is asked to stop. Call it once.
pub fn stop_requests() -> anyhow::Result<Receiver<()>> {
    let (sender, receiver) = crossbeam_channel::bounded(1);
    ctrlc::set_handler(move || {
        let _ = sender.try_send(());
    })
    .context("cannot watch for Ctrl-C")?;
    Ok(receiver)
}
