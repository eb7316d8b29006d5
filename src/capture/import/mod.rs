//! Reads captures and other tools' dumps as chunks, recognising each kind by its content.
//!
//! An importer has a file of its own. It reads a little at a time, so that memory does not grow
//! with the input and a pipe is shown as it flows.

mod packets;
mod raw;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result};

use super::Chunk;
use crate::lang::ReadError;

type Input = Box<dyn Read + Send>;

trait Importer: Send {
    /// Reads on, and adds what it finds to `out`. Returns `false` at the end of the input.
    fn advance(&mut self, out: &mut VecDeque<Chunk>) -> Result<bool>;
}

/// The chunks of a capture or a dump, in the order of the file.
pub struct Traffic {
    name: String,
    importer: Option<Box<dyn Importer>>,
    ready: VecDeque<Chunk>,
}

impl Traffic {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::from_reader("standard input", io::stdin());
        }
        let name = path.display().to_string();
        match File::open(path) {
            Ok(file) => Self::from_reader(&name, file),
            Err(cause) => Err(ReadError::Io { name, cause }.into()),
        }
    }

    /// `name` is for the errors.
    pub fn from_reader(name: &str, mut reader: impl Read + Send + 'static) -> Result<Self> {
        let mut start = Vec::new();
        if let Err(cause) = reader.by_ref().take(4).read_to_end(&mut start) {
            return Err(ReadError::Io { name: name.into(), cause }.into());
        }
        let input = Box::new(Cursor::new(start.clone()).chain(reader));
        let importer: Box<dyn Importer> = if packets::recognises(&start) {
            Box::new(packets::Packets::new(&start, input).with_context(|| name.to_owned())?)
        } else {
            Box::new(raw::Raw(input))
        };
        Ok(Self { name: name.into(), importer: Some(importer), ready: VecDeque::new() })
    }
}

impl Iterator for Traffic {
    type Item = Result<Chunk>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() {
            match self.importer.as_mut()?.advance(&mut self.ready) {
                Ok(true) => {}
                Ok(false) => self.importer = None,
                Err(error) => {
                    self.importer = None;
                    return Some(Err(error.context(self.name.clone())));
                }
            }
        }
        self.ready.pop_front().map(Ok)
    }
}
