//! Readiness, status and the watchdog, for a service that systemd started. Otherwise nothing.

use std::time::{Duration, Instant};

pub struct Manager {
    /// How often the watchdog wants to hear from us, and when it next does.
    watchdog: Option<(Duration, Instant)>,
}

impl Manager {
    pub fn ready() -> Self {
        notify(Notice::Ready);
        Self { watchdog: watchdog_limit().map(|limit| (limit / 4, Instant::now())) }
    }

    pub fn next_sign_of_life(&self) -> Option<Instant> {
        self.watchdog.map(|(_, due)| due)
    }

    pub fn show_life(&mut self, status: impl FnOnce() -> String) {
        if let Some((interval, due)) = &mut self.watchdog {
            notify(Notice::Alive(&status()));
            *due = Instant::now() + *interval;
        }
    }

    pub fn stopping(self) {
        notify(Notice::Stopping);
    }
}

#[cfg_attr(not(unix), allow(dead_code))]
enum Notice<'a> {
    Ready,
    Alive(&'a str),
    Stopping,
}

#[cfg(unix)]
fn notify(notice: Notice) {
    use sd_notify::NotifyState as State;
    let sent = match notice {
        Notice::Ready => sd_notify::notify(&[State::Ready]),
        Notice::Alive(status) => sd_notify::notify(&[State::Watchdog, State::Status(status)]),
        Notice::Stopping => sd_notify::notify(&[State::Stopping]),
    };
    if let Err(error) = sent {
        log::warn!("cannot reach systemd through NOTIFY_SOCKET: {error}");
    }
}

#[cfg(unix)]
fn watchdog_limit() -> Option<Duration> {
    sd_notify::watchdog_enabled().filter(|limit| !limit.is_zero())
}

#[cfg(not(unix))]
fn notify(_: Notice) {}

#[cfg(not(unix))]
fn watchdog_limit() -> Option<Duration> {
    None
}
