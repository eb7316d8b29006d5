//! What a seed makes of the site: its links, its tills and its hosts.

use std::time::Duration;

use fastrand::Rng;

use crate::bridge::Settings;
use crate::transport::Endpoint;

pub const REQUEST_TIMEOUT: Duration = Duration::from_secs(20);
pub const CONNECT_WAIT: Duration = Duration::from_secs(5);

#[derive(Clone, Debug)]
pub struct Site {
    pub settings: Settings,
    pub workstations: usize,
    /// Whether they share one port or connection.
    pub shared: bool,
    /// How long a commit may take; `None` for a bridge that is never restarted.
    pub disk: Option<Duration>,
    /// The chance of a fault, for each write and each request.
    pub fault_rate: f64,
    /// How long the faults go on.
    pub stormy_for: Duration,
}

impl Site {
    pub fn new(rng: &mut Rng) -> Self {
        let mut endpoint = |tcp: &str| -> Endpoint {
            let kinds = ["COM1,9600,7E1", "COM1,9600,8N1", tcp, tcp];
            kinds[rng.usize(..kinds.len())].parse().unwrap()
        };
        let pos = endpoint("listen://:1");
        let mut pms = vec![endpoint("tcp://first,ping=30s"), endpoint("tcp://second,id=9")];
        pms.truncate(rng.usize(1..=2));
        let (request_timeout, connect_wait) = (REQUEST_TIMEOUT, CONNECT_WAIT);
        Self {
            shared: pos.serial_link || rng.bool(),
            settings: Settings {
                pos,
                pms,
                request_timeout,
                connect_wait,
                resend: rng.u8(..4) == 0,
            },
            workstations: rng.usize(1..=3),
            disk: rng.bool().then(|| millis(rng, 1, 200)),
            fault_rate: [0.01, 0.04, 0.12][rng.usize(..3)],
            stormy_for: Duration::from_secs(if rng.u8(..20) == 0 { 600 } else { 60 }),
        }
    }
}

pub fn millis(rng: &mut Rng, least: u64, most: u64) -> Duration {
    Duration::from_millis(rng.u64(least..=most))
}
