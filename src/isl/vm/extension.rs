//! Objects, exceptions and native libraries.

use super::Instance;
use super::execute::Pause;
use crate::isl::code::{Extension, Reg};
use crate::isl::error::{Error, Result};
use crate::isl::host::Host;
use crate::isl::names::Table;
use crate::isl::value::Value;

impl Instance {
    pub(super) fn extension(
        &mut self,
        extension: &Extension,
        _: &mut dyn Host,
    ) -> Result<Option<Pause>> {
        Err(Error::unsupported(match extension {
            Extension::Members { .. } => "there are no .NET objects".into(),
            Extension::New { name, .. } => format!("{name}: there are no .NET objects"),
            Extension::Function { function, .. } => format!("{} needs .NET", function.name()),
            Extension::LibraryCall { name, .. } => {
                format!("{name}: native libraries are not loaded")
            }
        }))
    }

    pub(super) fn throw(&self, thrown: &Value) -> Error {
        Error::new("Exception", thrown.to_text(self.variables.style).to_string())
    }

    /// Gives the variable of `catch` the error's text.
    pub(super) fn store_caught(&mut self, to: Reg) -> Result<()> {
        let text = self.caught.take().map(|caught| caught.error.to_string()).unwrap_or_default();
        self.store(to, text.into())
    }
}
