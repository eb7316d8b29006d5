//! Bytes just as they came off a port.

use std::collections::VecDeque;

use super::{Importer, Input};
use crate::capture::Chunk;

const READ_SIZE: usize = 64 << 10;

pub struct Raw(pub Input);

impl Importer for Raw {
    fn advance(&mut self, out: &mut VecDeque<Chunk>) -> anyhow::Result<bool> {
        let mut bytes = vec![0; READ_SIZE];
        let count = self.0.read(&mut bytes)?;
        bytes.truncate(count);
        if count > 0 {
            out.push_back(Chunk { bytes, ..Chunk::default() });
        }
        Ok(count > 0)
    }
}
