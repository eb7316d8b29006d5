//! What the script languages share: source files, diagnostics and the data folder.
