//! What every kind of open endpoint can do.

use std::io;

/// An open port or connection, which one thread reads while others write.
pub trait Stream: Send + Sync {
    /// Waits for bytes. Zero is the end of the stream.
    fn read(&self, buffer: &mut [u8]) -> io::Result<usize>;

    /// Writes what fits without waiting, which may be nothing. Until they have all been taken,
    /// the caller offers the same bytes again.
    fn try_write(&self, bytes: &[u8]) -> io::Result<usize>;

    /// Waits until [`Stream::try_write`] is worth another try, or the stream is shut down.
    fn wait_writable(&self) -> io::Result<()>;

    /// How many written bytes the peer does not have yet; `None` if the system cannot tell.
    fn unsent(&self) -> Option<usize>;

    /// Throws away those bytes. False if the stream had to be ended for that.
    fn discard_unsent(&self) -> bool;

    /// Ends the stream, and wakes the threads that wait on it.
    fn shutdown(&self);
}

/// Turns "would block" into no progress.
pub fn progress(result: io::Result<usize>) -> io::Result<usize> {
    match result {
        Err(error) if is_transient(&error) => Ok(0),
        other => other,
    }
}

pub fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted)
}

/// An error's text without the "(os error 2)" that ends it.
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_string()
}
