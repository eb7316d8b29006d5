//! `pmsbridge ports`: this machine's serial ports.

use std::io::{self, Write};

use super::Status;
use crate::transport::list_ports;

/// List the serial ports, without opening any
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pmsbridge ports
  sudo pmsbridge ports --format json    as root, it sees every process that holds one")]
pub struct Args {
    /// How to print them; JSON is an object a line
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    let ports = list_ports().unwrap_or_else(|error| {
        log::warn!("{error}");
        Vec::new()
    });
    if ports.is_empty() {
        log::info!(
            "no serial port was found; plug an adapter in, or use pty:PATH for a virtual one"
        );
    }
    let mut out = io::stdout().lock();
    for port in ports {
        match args.format {
            Format::Text => write!(out, "{port}")?,
            Format::Json => writeln!(out, "{}", serde_json::to_string(&port)?)?,
        }
    }
    Ok(Status::Done)
}
