//! The log on standard error.

use std::io::Write;

use log::LevelFilter;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Logging")]
pub struct Args {
    /// Log more; twice for everything. RUST_LOG overrides this
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
    /// Log only warnings and errors; twice for errors alone
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    quiet: u8,
}

impl Args {
    pub fn start(&self) {
        let level = match i16::from(self.verbose) - i16::from(self.quiet) {
            ..-1 => LevelFilter::Error,
            -1 => LevelFilter::Warn,
            0 => LevelFilter::Info,
            1 => LevelFilter::Debug,
            2.. => LevelFilter::Trace,
        };
        env_logger::Builder::new()
            .filter_level(level)
            .parse_default_env()
            .format(|out, record| {
                if crate::workstation::terminal::divert_log(record) {
                    return Ok(());
                }
                let style = out.default_level_style(record.level());
                write!(out, "{} {style}{:5}{style:#}", out.timestamp_millis(), record.level())?;
                // Further lines are indented, so that text from a peer cannot pose as an entry.
                for (number, line) in record.args().to_string().split('\n').enumerate() {
                    let indent = if number == 0 { " " } else { "    " };
                    writeln!(out, "{indent}{}", crate::text::printable(line))?;
                }
                Ok(())
            })
            .init();
    }
}
