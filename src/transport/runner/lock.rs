//! The runner's lock: its waiters sleep at once, and take turns.
//!
//! A write often wakes its peer in the writer's place, so the lock's holder may not be running.
//! `parking_lot` then yields the processor again and again, which costs a tenth of the throughput.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

pub type Guard<'a, T> = MutexGuard<'a, T>;

pub struct Lock<T> {
    /// Held by the thread that is next, so that one which reads a flood cannot keep it out.
    turn: Mutex<()>,
    value: Mutex<T>,
}

impl<T> Lock<T> {
    pub fn new(value: T) -> Self {
        Self { turn: Mutex::new(()), value: Mutex::new(value) }
    }

    pub fn lock(&self) -> Guard<'_, T> {
        let _turn = self.turn.lock();
        self.value.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Lets go of the lock until `signal` comes or `deadline` passes. It may return early.
pub fn wait<'a, T>(
    signal: &Condvar,
    guard: Guard<'a, T>,
    deadline: Option<Instant>,
) -> Guard<'a, T> {
    let Some(deadline) = deadline else {
        return signal.wait(guard).unwrap_or_else(PoisonError::into_inner);
    };
    let time = deadline.saturating_duration_since(Instant::now());
    signal.wait_timeout(guard, time).unwrap_or_else(PoisonError::into_inner).0
}

/// As [`wait`], until `is_done` or `deadline`.
pub fn wait_for<'a, T>(
    signal: &Condvar,
    mut guard: Guard<'a, T>,
    deadline: Instant,
    is_done: impl Fn(&T) -> bool,
) -> Guard<'a, T> {
    while !is_done(&guard) && Instant::now() < deadline {
        guard = wait(signal, guard, Some(deadline));
    }
    guard
}
