//! The Interface Script Language.
