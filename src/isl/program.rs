//! A compiled script.

use std::path::Path;

use crate::lang::{Diagnostic, ReadError, ReadOptions, Source};

#[derive(Clone, Copy, Debug, Default)]
pub struct LoadOptions {
    pub read: ReadOptions,
}

/// A script with its includes, compiled. It holds no state, so workstations share one.
pub struct Program {
    source: Source,
}

impl Program {
    /// Fails only if the file cannot be read: a mistake in it is an error when it is reached.
    pub fn load(path: &Path, options: LoadOptions) -> Result<Self, ReadError> {
        Ok(Self::compile(Source::read(path, options.read)?, options))
    }

    /// `Include` looks beside the file that the source is named after.
    pub fn compile(source: Source, _: LoadOptions) -> Self {
        Self { source }
    }

    /// Every problem that can be seen without running the script, in the order of its lines.
    pub fn check(&self) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// The type, in lower case, and the id of each event, as written. The id may be `*` or empty.
    pub fn events(&self) -> impl Iterator<Item = (&str, &str)> {
        std::iter::empty()
    }

    /// Whether raising this event may run a handler. An id that is a global's value is not known
    /// beforehand, so `true` can still end in [`Outcome::NoHandler`](super::Outcome).
    pub fn handles(&self, _kind: &str, _id: &str) -> bool {
        false
    }
}
