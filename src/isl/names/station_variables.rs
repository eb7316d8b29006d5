//! The system variables that need a POS. The host holds their values.

use super::State::*;
use super::VariableForm as Form;

table! {
    pub enum StationVariable: Form {
        WsId = "WSID", Form::READ, Works, "The workstation's number";
        TndTtl = "TNDTTL", Form::WRITE, Works, "The amount tendered";
        Si = "SI", Form::READ_ARRAY, Works, "A sales itemizer";
    }
}
