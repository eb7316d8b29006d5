//! The simulator's start and its look-ups, with a short and a long guest list.

use std::time::Instant;

use crate::by_turns;
use crate::support::{Peer, Sandbox, fields_of, sim};

pub fn look_ups() {
    println!("{:>7} {:>12} {:>12} {:>12}", "guests", "start", "by room", "by name");
    for count in [100, 100_000] {
        let sandbox = Sandbox::new();
        let row = |room| format!("{room},\"MÜLLER {room:X}, J\",{}.50,Quay\n", room % 2000);
        let rows: String = (1..=count).map(row).collect();
        let guests = sandbox.file("guests.csv", format!("room,name,limit,company\n{rows}"));
        let start = || sandbox.start(&["simulate", "--pos", "listen://:0", "--guests", guests]);
        let ready = by_turns(1, 9, |_| {
            let (since, _program) = (Instant::now(), start());
            since.elapsed().as_secs_f64() * 1e3
        })[0];

        let mut program = start();
        let mut till = Peer::connect(program.listening());
        let mut look_up = |entry: &str, expected: &str| {
            let (request, since) = (sim(1, 1, &format!("IFC_CHG_PST|{entry}|1")), Instant::now());
            till.send(&request);
            assert!(fields_of(&till.frame()).contains(expected));
            since.elapsed().as_secs_f64() * 1e6
        };
        let by_room = by_turns(1, 2001, |_| look_up(&count.to_string(), "IFC_GST_SEL"))[0];
        let by_name = by_turns(1, 101, |_| look_up("NOBODY", "not found"))[0];
        println!("{count:7} {ready:9.1} ms {by_room:9.1} µs {by_name:9.1} µs");
    }
}
