//! The built program on a pty of 80 by 24, read through a terminal emulator.

use std::io::{Read, Write};
use std::process::Child;
use std::sync::Arc;
use std::time::Instant;

use crossbeam_channel::Receiver;
use pty_process::Size;
use pty_process::blocking::{Command, Pty, open};
use rustix::process::{Pid, Signal, kill_process};
use rustix::termios::{LocalModes, tcgetattr};

use super::{PATIENCE, Sandbox};

pub const F1: &str = "\x1bOP";
pub const F2: &str = "\x1bOQ";
pub const DOWN: &str = "\x1b[B";
pub const RIGHT: &str = "\x1b[C";

pub struct Terminal {
    pty: Arc<Pty>,
    child: Child,
    output: Receiver<Vec<u8>>,
    emulator: vt100::Parser,
    pub sandbox: Sandbox,
}

impl Terminal {
    pub fn start(sandbox: Sandbox, args: &[&str]) -> Self {
        let (pty, pts) = open().unwrap();
        pty.resize(Size::new(24, 80)).unwrap();
        let command = Command::new(env!("CARGO_BIN_EXE_pmsbridge")).args(args);
        let child =
            command.env_remove("RUST_LOG").current_dir(sandbox.path("")).spawn(pts).unwrap();
        let (pty, (sender, output)) = (Arc::new(pty), crossbeam_channel::unbounded());
        let reader = pty.clone();
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = (&*reader).read(&mut bytes) {
                let _ = sender.send(bytes[..count].to_vec());
            }
        });
        Self { pty, child, output, emulator: vt100::Parser::default(), sandbox }
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Waits until the program has begun to draw at the new size.
    pub fn resize(&mut self, rows: u16, columns: u16) {
        self.output.try_iter().for_each(|bytes| self.emulator.process(&bytes));
        self.pty.resize(Size::new(rows, columns)).unwrap();
        self.emulator.process(&self.output.recv_timeout(PATIENCE).unwrap());
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        (&*self.pty).write_all(keys.as_bytes()).unwrap();
        self
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Self {
        let deadline = Instant::now() + PATIENCE;
        while !self.emulator.screen().contents().contains(text) {
            match self.output.recv_deadline(deadline) {
                Ok(bytes) => self.emulator.process(&bytes),
                Err(_) => {
                    panic!("no {text:?} on the screen:\n{}", self.emulator.screen().contents())
                }
            }
        }
        self
    }

    #[track_caller]
    pub fn ends_restored(&mut self) {
        self.ends_restored_with(0);
    }

    /// The screen as of the last wait.
    pub fn screen(&self) -> &vt100::Screen {
        self.emulator.screen()
    }

    #[track_caller]
    pub fn ends_restored_with(&mut self, status: i32) {
        loop {
            match self.output.recv_timeout(PATIENCE) {
                Ok(bytes) => self.emulator.process(&bytes),
                Err(error) if error.is_disconnected() => break,
                Err(_) => panic!("it did not end:\n{}", self.screen().contents()),
            }
        }
        assert_eq!(self.child.wait().unwrap().code(), Some(status));
        let screen = self.emulator.screen();
        assert!(!screen.alternate_screen() && !screen.hide_cursor());
        assert!(
            tcgetattr(&*self.pty)
                .unwrap()
                .local_modes
                .contains(LocalModes::ICANON | LocalModes::ECHO)
        );
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
