//! The built program under `kill -9`, at random moments during traffic.
//!
//! `KILLS=500 cargo test --test bridge kills -- --nocapture` makes a longer run.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parking_lot::Mutex;

use crate::support::*;

const WORKSTATIONS: u32 = 6;
const BRIEFLY: Duration = Duration::from_millis(20);

/// Workstations with odd numbers use the fixed format. The check number tells charges apart.
fn charge(workstation: u32, check: u32) -> Vec<u8> {
    match workstation % 2 {
        0 => posting(
            workstation,
            (check / WORKSTATIONS % 99 + 1) as u8,
            check,
            &format!("{check}.00"),
        ),
        _ => fixed_posting(workstation, "204", 0, &format!("{check}.00")),
    }
}

/// The whole part of the first amount in a body.
fn check_of(body: &[u8]) -> u32 {
    let text = String::from_utf8_lossy(body);
    text.split(".00").next().unwrap().rsplit([' ', '\x1c']).next().unwrap().parse().unwrap()
}

/// A host that ignores the flag R, so that each copy which reaches it is posted.
fn run_host(host: &Host, ledger: &Mutex<BTreeMap<u32, u32>>, done: &AtomicBool) {
    while !done.load(Ordering::Relaxed) {
        let mut pms = host.accept();
        while let Some(request) = pms.try_frame(PATIENCE) {
            let check = check_of(body_of(&request));
            *ledger.lock().entry(check).or_default() += 1;
            let head = if body_of(&request)[0] == 0x1c { "IFC_CHG_PST|N|P|" } else { "OK " };
            pms.try_send(&reply_to(&request, &format!("{head}{check}.00")));
        }
    }
}

#[test]
fn no_charge_is_lost_unnoticed_or_posted_twice() {
    let kills: u32 = std::env::var("KILLS").map_or(40, |kills| kills.parse().unwrap());
    let (sandbox, host, mut rng) = (Sandbox::new(), Host::up(), fastrand::Rng::with_seed(7));
    let mut pos = Peer::port(sandbox.path("tty"), "7E1");
    let (till, pms) = (pos.endpoint() + ",115200", host.endpoint());
    let flags = ["bridge", "--pos", &till, "--pms", &pms, "--journal", "journal.db"];
    let (ledger, done) = (Mutex::default(), AtomicBool::new(false));
    let mut open = BTreeMap::<u32, u32>::new();
    let (mut heard, mut retransmissions, mut checks) =
        (BTreeSet::new(), BTreeMap::<u32, u32>::new(), 0);

    std::thread::scope(|scope| {
        scope.spawn(|| run_host(&host, &ledger, &done));
        for round in 0..=kills {
            let bridge = sandbox.start(&flags);
            let mut ask = |pos: &mut Peer, open: &mut BTreeMap<u32, u32>, workstation| {
                checks += WORKSTATIONS;
                open.insert(workstation, checks + workstation);
                pos.send(&charge(workstation, checks + workstation));
            };
            for workstation in 1..=WORKSTATIONS {
                match open.get(&workstation).filter(|_| rng.bool()) {
                    Some(&check) => {
                        *retransmissions.entry(check).or_default() += 1;
                        pos.send(&retransmitted(&charge(workstation, check)));
                    }
                    None => ask(&mut pos, &mut open, workstation),
                }
            }
            // The last round has no kill, and shows that traffic flows.
            let replies = if round == kills { 100 } else { rng.u32(..30) };
            for _ in 0..replies {
                let reply = pos.frame();
                pos.send(ACK);
                let check = check_of(body_of(&reply));
                let workstation = String::from_utf8_lossy(&reply[1..3]).parse().unwrap();
                assert_eq!(open[&workstation], check, "a reply reached the wrong request");
                heard.insert(check);
                ask(&mut pos, &mut open, workstation);
            }
            std::thread::sleep(Duration::from_micros(rng.u64(..3000)));
            done.store(round == kills, Ordering::Relaxed);
            drop(bridge);
            rustix::termios::ioctl_tiocnxcl(pos.slave()).unwrap();
            while pos.try_item(BRIEFLY).is_some() {}
        }
    });

    // Starting once more settles what the last kill left open.
    sandbox
        .start(&["bridge", "--pos", &till, "--pms", "pty:none", "--journal", "journal.db"])
        .stop();
    let journal = rusqlite::Connection::open(sandbox.path("journal.db")).unwrap();
    let marked = |condition: &str| -> BTreeSet<u32> {
        let mut query =
            journal.prepare(&format!("SELECT request FROM exchanges WHERE {condition}")).unwrap();
        query
            .query_map([], |row| row.get::<_, Vec<u8>>(0))
            .unwrap()
            .map(|body| check_of(&body.unwrap()))
            .collect()
    };
    let noticed = marked("outcome = 'in_doubt' OR late OR receipt = 'unconfirmed'");
    let (repeated, undelivered) = (marked("repeated"), marked("outcome = 'undelivered'"));
    let ledger = ledger.into_inner();
    for (check, &count) in &ledger {
        assert!(heard.contains(check) || noticed.contains(check), "{check} was posted unnoticed");
        assert!(!undelivered.contains(check), "{check} was posted, and is called undelivered");
        let asked_for = 1 + retransmissions.get(check).unwrap_or(&0);
        assert!(
            count == 1 || (count <= asked_for && repeated.contains(check)),
            "{check}: {count} times"
        );
    }
    assert!(heard.iter().all(|check| ledger.contains_key(check)));
    let twice = ledger.values().filter(|count| **count > 1).count();
    println!(
        "{kills} kills, {} charges posted, {} in doubt or unconfirmed, {twice} posted again by a \
         till's retransmission and recorded so",
        ledger.len(),
        noticed.len(),
    );
}
