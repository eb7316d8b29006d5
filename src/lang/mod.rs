//! What the script languages and the settings readers share: reading a text file as people save
//! it, pointing at a place in it, a folder that scripts cannot leave, and the shell.

mod diagnostic;
mod folder;
mod read;
mod shell;
mod source;

pub use diagnostic::{Diagnostic, Severity};
pub use folder::DataFolder;
pub use read::{ReadError, ReadOptions, decode_exactly, decode_text, read_text};
pub use shell::Shell;
pub use source::{Location, Source};
