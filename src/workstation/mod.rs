//! The POS that a script sees.
