//! The commands that need a POS. The host carries them out.

use super::Param::*;
use super::Shape;
use super::State::*;

table! {
    pub enum StationCommand: Shape {
        Prompt = "Prompt", Shape::of(&[Message]), Works, "Shows a prompt";
        WaitForClear = "WaitForClear", Shape::of(&[Optional, Message]).waits(), Works, "Waits for Clear";
        Input = "Input", Shape::of(&[Variable, Message]).waits(), Works, "Reads an entry into a variable";
        PrintLine = "PrintLine", Shape::of(&[Optional, Message]), Works, "Prints a line";
        LoadKybdMacro = "LoadKybdMacro", Shape::of(&[Repeat, Key]), Works, "Queues keys";
        ProRate = "ProRate", Shape::of(&[]).at_top_level(), Works, "Prorates the itemizers";
    }
}
