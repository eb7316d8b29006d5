//! Ports, device servers, TLS and the service, through the built program.

#![cfg(unix)]

#[path = "../support/mod.rs"]
mod support;

mod device_server;
mod port;
#[cfg(target_os = "linux")]
mod ports;
mod probe;
mod tls;

use support::*;

/// Runs `send --ping` against an endpoint.
fn ping_through(sandbox: &Sandbox, endpoint: &str) -> Finished {
    sandbox.run(&["send", "--to", endpoint, "--ping", "--timeout", "20s"])
}

#[track_caller]
fn assert_holds(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}
