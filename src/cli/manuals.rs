//! `pmsbridge completions` and `pmsbridge man`: the command line's definition, for other programs.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context;
use clap::CommandFactory;

use super::{Cli, Status};

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Example:
  source <(pmsbridge completions bash)")]
pub struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

/// Write a man page for each command
#[derive(clap::Args)]
#[command(after_help = "Example:
  pmsbridge man ~/.local/share/man/man1")]
pub struct Man {
    /// Where to put them
    folder: PathBuf,
}

pub fn completions(args: Completions) -> anyhow::Result<Status> {
    // Into memory first, for the generator panics if its output is closed.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "pmsbridge", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Status::Done)
}

pub fn man(args: Man) -> anyhow::Result<Status> {
    std::fs::create_dir_all(&args.folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), &args.folder))
        .with_context(|| format!("cannot write to {}", args.folder.display()))?;
    Ok(Status::Done)
}
