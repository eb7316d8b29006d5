//! `sniff`, `--capture` and `replay`, over real ptys and sockets.

#![cfg(unix)]

#[path = "../support/mod.rs"]
mod support;

mod capture;
mod inline;
mod sniff;

use std::time::{Duration, Instant};

use serde_json::Value;
use support::*;

/// One key of each record, joined by spaces.
fn column(records: &[Value], key: &str) -> String {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
    Vec::from_iter(records.iter().map(|record| text(&record[key]))).join(" ")
}

fn decoded(sandbox: &Sandbox, file: &str, kind: &str) -> Vec<Value> {
    let done = sandbox.run(&["decode", file, "--format", "json"]);
    done.records(kind)
}

#[track_caller]
fn read_exactly(peer: &mut Peer, count: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < count {
        let more = peer.read_raw(PATIENCE);
        assert!(!more.is_empty(), "only {} of {count} bytes came", bytes.len());
        bytes.extend(more);
    }
    bytes
}

/// For what announces itself to nobody, such as a file's growth.
#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !holds() {
        assert!(Instant::now() < deadline, "it never came true");
        std::thread::sleep(Duration::from_millis(10));
    }
}
