//! `pmsbridge check`.

use super::Status;

/// Not built yet
#[derive(clap::Args)]
#[group(skip)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<Status> {
    anyhow::bail!("`check` is not built yet")
}
