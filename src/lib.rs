//! A bridge, sniffer and script runtime for the MICROS and Simphony PMS interface.
//!
//! The product is the `pmsbridge` program: its commands, JSON and files are the stable
//! interface. The library exports only the program's entry point.

mod bridge;
mod capture;
mod cli;
mod demo;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod hsl;
mod isl;
mod lang;
mod live;
mod probe;
mod protocol;
mod replay;
mod report;
mod service;
mod simulator;
mod sniff;
mod task;
mod text;
mod transport;
mod view;
mod workstation;

pub use cli::run;
