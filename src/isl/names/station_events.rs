//! The events that a POS raises, and whether each has a `confirm` form.

use super::State::*;

table! {
    pub enum StationEvent: bool {
        Inq = "inq", false, Works, "An inquiry key";
        Tmed = "tmed", false, Works, "A tender key";
    }
}
