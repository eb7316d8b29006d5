//! The POS that a script sees.

mod card;
mod event;
pub mod keys;
mod money;
mod pos;
mod printer;
pub mod scenario;
mod screen;
