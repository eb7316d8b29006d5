//! A virtual serial port of our own making, which another program opens through a link.

use std::ffi::OsStr;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use rustix::event::PollFlags;
use rustix::fs::{Mode, OFlags};
use rustix::io::FdFlags;
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, OptionalActions, QueueSelector};

use super::port::Device;
use super::stream::{Stream, cause};

pub struct Pty {
    master: Device,
    /// Held open, so that the port stays up while other programs come and go.
    slave: OwnedFd,
    device: PathBuf,
    link: PathBuf,
}

impl Pty {
    pub fn create(link: &Path) -> Result<Self, String> {
        remove_stale_link(link)?;
        let pty =
            Self::open(link).map_err(|error| format!("no pty to be had: {}", cause(&error)))?;
        std::os::unix::fs::symlink(&pty.device, link)
            .map_err(|error| format!("cannot make the link: {}", cause(&error)))?;
        Ok(pty)
    }

    fn open(link: &Path) -> io::Result<Self> {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        rustix::io::fcntl_setfd(&master, FdFlags::CLOEXEC)?;
        pty::grantpt(&master)?;
        pty::unlockpt(&master)?;
        let device = PathBuf::from(OsStr::from_bytes(pty::ptsname(&master, [])?.as_bytes()));
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let slave = rustix::fs::open(&device, flags, Mode::empty())?;
        let mut settings = termios::tcgetattr(&slave)?;
        settings.make_raw();
        termios::tcsetattr(&slave, OptionalActions::Now, &settings)?;
        Ok(Self { master: Device::new(master)?, slave, device, link: link.into() })
    }
}

/// A killed process leaves its link behind. Anything else at the path is somebody's.
fn remove_stale_link(link: &Path) -> Result<(), String> {
    if fs::symlink_metadata(link).is_err() {
        return Ok(());
    }
    let is_pty = |to: PathBuf| to.starts_with("/dev/pts") || to.to_string_lossy().contains("/ttys");
    if !fs::read_link(link).is_ok_and(|to| !link.exists() || is_pty(to)) {
        return Err("something else is at that path; remove it, or choose another".into());
    }
    fs::remove_file(link).map_err(|error| format!("cannot replace the link: {}", cause(&error)))
}

impl Stream for Pty {
    fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        self.master.read(buffer)
    }

    fn try_write(&self, bytes: &[u8]) -> io::Result<usize> {
        self.master.try_write(bytes)
    }

    fn wait_writable(&self) -> io::Result<()> {
        self.master.wait(PollFlags::OUT).map(drop)
    }

    fn unsent(&self) -> Option<usize> {
        rustix::io::ioctl_fionread(&self.slave).ok().and_then(|count| count.try_into().ok())
    }

    fn discard_unsent(&self) -> bool {
        let _ = termios::tcflush(&self.slave, QueueSelector::IFlush);
        true
    }

    fn shutdown(&self) {
        self.master.shutdown();
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        if fs::read_link(&self.link).is_ok_and(|to| to == self.device) {
            let _ = fs::remove_file(&self.link);
        }
    }
}
