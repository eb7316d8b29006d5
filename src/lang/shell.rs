//! Runs a script's command line in the system's shell.

use std::io::{self, Read};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

/// What a program writes beyond this is dropped.
const MOST_OUTPUT: u64 = 1 << 20;

/// A shell, which is ended with all that it has started if this is dropped while it runs.
pub struct Shell {
    child: Child,
    output: Receiver<Vec<u8>>,
}

impl Shell {
    pub fn start(command: &str, folder: &Path) -> io::Result<Self> {
        let (mut pipe, input) = io::pipe()?;
        let mut shell = Command::new(if cfg!(windows) { "cmd" } else { "sh" });
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(shell.args(["-c", command]), 0);
        #[cfg(windows)]
        std::os::windows::process::CommandExt::raw_arg(shell.arg("/C"), command);
        shell.current_dir(folder).stdin(Stdio::null()).stdout(input.try_clone()?).stderr(input);
        let (sender, output) = crossbeam_channel::unbounded();
        std::thread::Builder::new().name("shell".into()).spawn(move || {
            let (mut start, mut chunk) = ((&mut pipe).take(MOST_OUTPUT), [0; 4096]);
            while let Ok(count @ 1..) = start.read(&mut chunk) {
                let _ = sender.send(chunk[..count].to_vec());
            }
            drop(sender);
            io::copy(&mut pipe, &mut io::sink())
        })?;
        Ok(Self { child: shell.spawn()?, output })
    }

    /// `None` while it runs.
    pub fn status(&mut self) -> io::Result<Option<ExitStatus>> {
        self.child.try_wait()
    }

    /// Ends it, and gives its output and its errors. Something that it left running may hold the
    /// pipe open for good, so they are waited for only with so much `patience`.
    pub fn finish(self, patience: Duration) -> Vec<u8> {
        let output = self.output.clone();
        drop(self);
        let deadline = Instant::now() + patience;
        std::iter::from_fn(|| output.recv_deadline(deadline).ok()).flatten().collect()
    }
}

impl Drop for Shell {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            #[cfg(unix)]
            {
                use rustix::process::{Pid, Signal, kill_process_group};
                let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            }
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }
}
