//! A serial port on Unix.

use std::io::{self, PipeReader, PipeWriter, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags};
use rustix::fs::{Mode, OFlags};
use rustix::io::{Errno, retry_on_intr};
use rustix::termios::{self, QueueSelector};
use serialport::{SerialPort, TTYPort};

use super::explain::explain;
use crate::transport::endpoint::Endpoint;
use crate::transport::stream::{Stream, progress};
use crate::transport::sys;

/// How long the last bytes get to leave a port that is being closed.
const LINGER: Duration = Duration::from_millis(300);

/// A terminal's descriptor that never blocks, with waits that can be ended from outside.
pub struct Device {
    fd: OwnedFd,
    ended: AtomicBool,
    alarm: (PipeReader, PipeWriter),
}

impl Device {
    pub fn new(fd: OwnedFd) -> io::Result<Self> {
        rustix::io::ioctl_fionbio(&fd, true)?;
        Ok(Self { fd, ended: AtomicBool::new(false), alarm: io::pipe()? })
    }

    pub fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.wait(PollFlags::IN)? {
            match rustix::io::read(&self.fd, &mut *buffer) {
                Err(Errno::AGAIN | Errno::INTR) => {}
                // How a terminal says that its device has gone.
                Err(Errno::IO) => break,
                result => return Ok(result?),
            }
        }
        Ok(0)
    }

    pub fn try_write(&self, bytes: &[u8]) -> io::Result<usize> {
        progress(rustix::io::write(&self.fd, bytes).map_err(Into::into))
    }

    /// False once the device is shut down.
    pub fn wait(&self, flags: PollFlags) -> io::Result<bool> {
        let mut fds = [PollFd::new(&self.fd, flags), PollFd::new(&self.alarm.0, PollFlags::IN)];
        retry_on_intr(|| rustix::event::poll(&mut fds, None))?;
        Ok(fds[1].revents().is_empty())
    }

    pub fn shutdown(&self) {
        if !self.ended.swap(true, Ordering::Relaxed) {
            // An empty pipe whose other end we hold always takes a byte.
            let _ = (&self.alarm.1).write(&[0]);
        }
    }
}

pub struct Port {
    device: Device,
    /// Holds the exclusive lock.
    _owner: TTYPort,
}

impl Port {
    pub fn open(path: &Path, endpoint: &Endpoint) -> Result<Self, String> {
        // `serialport` lends its descriptor only as a raw number and hides why an open failed, so
        // the device is opened here first, before that crate makes it exclusive.
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let fd = rustix::fs::open(path, flags, Mode::empty()).map_err(|e| explain(path, e))?;
        if !termios::isatty(&fd) {
            return Err(explain(path, Errno::NOTTY));
        }
        let mut owner =
            super::settings(path, endpoint).open_native().map_err(|error| match error.kind() {
                serialport::ErrorKind::NoDevice => explain(path, Errno::BUSY),
                _ => format!("the port refused {}: {error}", endpoint.line_settings()),
            })?;
        let refused = super::refused(&owner, endpoint);
        if !refused.is_empty() {
            log::warn!("{endpoint}: the driver did not take {}", refused.join(", "));
        }
        // Virtual ports have no modem lines and no such mode.
        let raised = owner.write_data_terminal_ready(true).and(owner.write_request_to_send(true));
        let (raised, low_latency) = (raised.is_ok(), sys::set_low_latency(&fd));
        log::debug!("{endpoint}: DTR and RTS raised: {raised}; low-latency mode: {low_latency}");
        // What waited in the port is from before our time: its sender has long given up.
        termios::tcflush(&fd, QueueSelector::IFlush).map_err(|error| explain(path, error))?;
        Ok(Self { device: Device::new(fd).map_err(|error| error.to_string())?, _owner: owner })
    }
}

impl Stream for Port {
    fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        self.device.read(buffer)
    }

    fn try_write(&self, bytes: &[u8]) -> io::Result<usize> {
        self.device.try_write(bytes)
    }

    fn wait_writable(&self) -> io::Result<()> {
        self.device.wait(PollFlags::OUT).map(drop)
    }

    fn unsent(&self) -> Option<usize> {
        sys::unsent(&self.device.fd)
    }

    fn discard_unsent(&self) -> bool {
        let _ = termios::tcflush(self.device.fd.as_fd(), QueueSelector::OFlush);
        true
    }

    fn shutdown(&self) {
        self.device.shutdown();
    }
}

impl Drop for Port {
    /// Closing waits up to 30 s for bytes that flow control holds back, and might still send them.
    fn drop(&mut self) {
        let has_unsent = || self.unsent().is_some_and(|count| count > 0);
        if has_unsent() {
            std::thread::sleep(LINGER);
        }
        if has_unsent() {
            self.discard_unsent();
        }
    }
}
