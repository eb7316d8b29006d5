//! What the script languages and the settings readers share: reading a text file as people save
//! it, pointing at a place in it, and a folder that scripts cannot leave.

mod diagnostic;
mod folder;
mod read;
mod source;

pub use diagnostic::{Diagnostic, Severity};
pub use folder::DataFolder;
pub use read::{ReadError, ReadOptions, decode_exactly, decode_text, read_text};
pub use source::{Location, Source};
