//! The bridge and `send`, over real ptys and loopback sockets.

#![cfg(unix)]

mod send;
#[path = "../support/mod.rs"]
mod support;
