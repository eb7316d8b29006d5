//! Times the simulator's start and its look-ups, with a short and a long guest list.

#[cfg(unix)]
#[path = "../tests/support/mod.rs"]
mod support;

#[cfg(not(unix))]
fn main() {
    eprintln!("this benchmark needs Unix");
}

#[cfg(unix)]
fn main() {
    use std::time::{Duration, Instant};

    use support::{Peer, Sandbox, fields_of, sim};

    fn median(runs: usize, mut work: impl FnMut() -> Duration) -> Duration {
        let mut times: Vec<_> = (0..runs).map(|_| work()).collect();
        times.sort_unstable();
        times[runs / 2]
    }

    println!("{:>7} {:>12} {:>12} {:>12}", "guests", "start", "by room", "by name");
    for count in [100, 100_000] {
        let sandbox = Sandbox::new();
        let row = |room| format!("{room},\"MÜLLER {room:X}, J\",{}.50,Quay\n", room % 2000);
        let rows: String = (1..=count).map(row).collect();
        let guests = sandbox.file("guests.csv", format!("room,name,limit,company\n{rows}"));
        let start = || sandbox.start(&["simulate", "--pos", "listen://:0", "--guests", guests]);
        let ready = median(9, || {
            let (since, _program) = (Instant::now(), start());
            since.elapsed()
        });

        let mut program = start();
        let mut till = Peer::connect(program.listening());
        let mut look_up = |entry: &str, expected: &str| {
            let (request, since) = (sim(1, 1, &format!("IFC_CHG_PST|{entry}|1")), Instant::now());
            till.send(&request);
            assert!(fields_of(&till.frame()).contains(expected));
            since.elapsed()
        };
        let by_room = median(2001, || look_up(&count.to_string(), "IFC_GST_SEL"));
        let by_name = median(101, || look_up("NOBODY", "not found"));
        println!("{count:7} {ready:12.1?} {by_room:12.1?} {by_name:12.1?}");
    }
}
