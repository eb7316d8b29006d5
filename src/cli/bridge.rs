//! `pmsbridge bridge`: the main job.

use std::path::PathBuf;
use std::time::Duration;

use super::{Status, display, logging, recording, signals};
use crate::bridge::{Line, LineSettings, OnError, ScriptSettings, Settings};
use crate::capture::live::Vantage;
use crate::isl;
use crate::lang::DataFolder;
use crate::protocol::Party;
use crate::text::parse_timeout;
use crate::transport::Endpoint;

/// Connect tills to a PMS, on any mix of serial ports and TCP
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pmsbridge bridge --pos /dev/ttyUSB0,9600,7E1 --pms tcp://pms.example:5009 --journal bar.db
  pmsbridge bridge --pos listen://0.0.0.0:5009,allow=192.0.2.0/24 --pms COM3,9600,7E1
  pmsbridge bridge --pos pty:/tmp/till --script rules.isl --format text")]
pub struct Args {
    /// The tills, such as /dev/ttyUSB0,9600,7E1 or listen://:5009
    #[arg(long, value_name = "ENDPOINT")]
    pos: Endpoint,
    /// The PMS, such as tcp://HOST:5009. Any further ones are stand-bys, in order
    #[arg(long, value_name = "ENDPOINT", required_unless_present = "script")]
    pms: Vec<Endpoint>,
    /// How long a request may wait for its reply
    #[arg(long, default_value = "30s", value_name = "DURATION", value_parser = parse_timeout)]
    request_timeout: Duration,
    /// How long a request may wait to be written to a PMS
    #[arg(long, default_value = "5s", value_name = "DURATION", value_parser = parse_timeout)]
    connect_wait: Duration,
    /// Repeat a request once, flagged R, after a reconnection or a missing ACK. Safe only if the
    /// PMS honours that flag
    #[arg(long)]
    resend: bool,
    /// Check the settings and the script, and open nothing
    #[arg(long)]
    dry_run: bool,
    /// Keep every request and its fate in this SQLite file, for `report` and for restarts
    #[arg(long, value_name = "FILE", help_heading = "Journal")]
    journal: Option<PathBuf>,
    /// Prune rows older than this; `off` keeps all
    #[arg(long, default_value = "365d", value_name = "DURATION", value_parser = keep)]
    #[arg(help_heading = "Journal")]
    journal_keep: Keep,
    /// An ISL script, whose `event request` and `event reply` see each frame
    #[arg(long, value_name = "FILE", help_heading = "Script")]
    script: Option<PathBuf>,
    /// What becomes of a frame whose event ends in an error
    #[arg(long, value_enum, default_value_t, value_name = "ACTION", help_heading = "Script")]
    on_script_error: OnError,
    /// The folder that holds the script's files [default: the script's own]
    #[arg(long, value_name = "FOLDER", requires = "script", help_heading = "Script")]
    data_dir: Option<PathBuf>,
    /// Let the script read this environment variable
    #[arg(long, value_name = "NAME", requires = "script", help_heading = "Script")]
    allow_env: Vec<String>,
    #[command(flatten)]
    recording: recording::Args,
    #[command(flatten)]
    display: display::Args,
}

type Keep = Option<Duration>;

fn keep(text: &str) -> Result<Keep, String> {
    if text.eq_ignore_ascii_case("off") { Ok(None) } else { parse_timeout(text).map(Some) }
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    let settings = args.settings()?;
    if args.dry_run {
        settings.validate()?;
        args.recording.options().iter().try_for_each(|capture| capture.validate().map(drop))?;
        log::info!("the settings are valid");
        return Ok(Status::Done);
    }
    let stop = signals::stop_requests()?;
    logging::become_service()?;
    let code_page = settings.rules.code_page();
    let recorder =
        args.recording.start(args.display.format.map(|_| args.display.printer(code_page)))?;
    let hosts = args.pms.iter().map(|pms| Vantage::bridge_side(pms, Party::Pms));
    let tap =
        recorder.tap(std::iter::once(Vantage::bridge_side(&args.pos, Party::Pos)).chain(hosts));
    let line = Line::start(&settings, tap)?;
    log::info!("ready");
    // Charges go on flowing if the display's reader goes away.
    let _ = stop.recv();
    drop(line);
    recorder.finish()?;
    Ok(Status::Done)
}

impl Args {
    fn settings(&self) -> anyhow::Result<LineSettings> {
        let folder = |path: &PathBuf| {
            DataFolder::new(path).map_err(|error| {
                anyhow::anyhow!("cannot use the folder {}: {error}", path.display())
            })
        };
        let options = isl::Options {
            data_folder: self.data_dir.as_ref().map(folder).transpose()?,
            allowed_env: self.allow_env.clone(),
            ..Default::default()
        };
        let on_error = self.on_script_error;
        let script = |path| ScriptSettings { path, on_error, load: Default::default(), options };
        Ok(LineSettings {
            rules: Settings {
                pos: self.pos.clone(),
                pms: self.pms.clone(),
                request_timeout: self.request_timeout,
                connect_wait: self.connect_wait,
                resend: self.resend,
            },
            script: self.script.clone().map(script),
            journal: self.journal.clone(),
            journal_keep: self.journal_keep,
        })
    }
}
