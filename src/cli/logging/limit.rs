//! Keeps a flood of one kind of entry from filling the disk, or from hiding other kinds.

use std::time::{Duration, Instant};

/// So many entries at once, and then one in each interval.
#[derive(Clone, Copy)]
pub struct Rate {
    burst: u32,
    interval: Duration,
}

pub const ORDINARY: Rate = Rate { burst: 100, interval: Duration::from_millis(50) };
/// Enough for every workstation of a resort to lose its PMS in the same moment.
pub const POSTINGS: Rate = Rate { burst: 5000, interval: Duration::from_millis(5) };

/// The allowance of one kind of entry.
#[derive(Default)]
pub struct Allowance {
    /// When the entries so far will have been paid for.
    clear_at: Option<Instant>,
    pub suppressed: u64,
}

impl Allowance {
    pub fn admits(&mut self, rate: Rate, now: Instant) -> bool {
        let clear_at = self.clear_at.map_or(now, |at| at.max(now)) + rate.interval;
        // Once it suppresses, it does so for a second, which keeps the notices of that few.
        let room = rate.interval * rate.burst - Duration::from_secs((self.suppressed > 0).into());
        let admits = clear_at <= now + room;
        match admits {
            true => self.clear_at = Some(clear_at),
            false => self.suppressed += 1,
        }
        admits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_gets_its_burst_and_then_twenty_a_second() {
        let (mut allowance, start) = (Allowance::default(), Instant::now());
        let (mut admitted, mut suppressed) = (0, 0);
        for tick in 0..60_000 {
            if allowance.admits(ORDINARY, start + Duration::from_millis(tick)) {
                admitted += 1;
                suppressed += std::mem::take(&mut allowance.suppressed);
            }
        }
        assert!((1270..=1300).contains(&admitted), "{admitted}");
        assert_eq!(admitted + suppressed + allowance.suppressed, 60_000);
    }
}
