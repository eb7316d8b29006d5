//! `pmsbridge decode`.

use std::path::PathBuf;

use super::{Status, display};
use crate::capture::Traffic;
use crate::text::CodePage;

/// Print a capture, or another tool's dump
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Example:\n  pmsbridge decode shift.pcapng --errors --format hex")]
pub struct Args {
    /// The capture or dump; - is standard input
    file: PathBuf,
    /// The code page of the text in the frames
    #[arg(long, value_name = "NAME", default_value_t)]
    encoding: CodePage,
    #[command(flatten)]
    display: display::Args,
    #[command(flatten)]
    filters: display::Filters,
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    let mut printer = args.display.filtered_printer(args.encoding, &args.filters);
    for chunk in Traffic::open(&args.file)? {
        printer.show(&chunk?)?;
    }
    printer.finish()?;
    anyhow::ensure!(printer.summary().frames > 0, "{} holds no frames", args.file.display());
    display::log_summary(printer.summary());
    Ok(Status::Done)
}
