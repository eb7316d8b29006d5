//! `pmsbridge run`.

use super::Status;

/// Not built yet
#[derive(clap::Args)]
#[group(skip)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<Status> {
    anyhow::bail!("`run` is not built yet")
}
