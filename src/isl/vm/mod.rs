//! The machine: one workstation's running copy of a program.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::error::{Error, Result, ScriptError};
use super::host::{Flow, Host};
use super::program::Program;
use super::value::{Kind, Spec, Style, Type, Value};
use crate::lang::DataFolder;

#[derive(Clone, Debug)]
pub struct Options {
    /// Cutting a number to fit is an error, as it is inside the bridge.
    pub strict_numbers: bool,
    /// The currency's decimal places.
    pub places: u8,
    /// Where the script's files are. With none, every file fails to open.
    pub data_folder: Option<DataFolder>,
    /// The environment variables that `Env` may read.
    pub allowed_env: Vec<String>,
    /// How long an event may compute without waiting.
    pub budget: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            strict_numbers: false,
            places: 2,
            data_folder: None,
            allowed_env: Vec::new(),
            budget: Duration::from_secs(10),
        }
    }
}

/// An event raised from outside. Its type and id match in any case, and a named id wins over `*`.
#[derive(Clone, Copy, Debug)]
pub struct Event<'a> {
    pub kind: &'a str,
    /// Empty for an event that has none, such as `init`.
    pub id: &'a str,
    /// What `@RXMSG` and `RxMsg` read: the name, then the fields, with `FS` between them.
    pub message: Option<&'a str>,
}

impl<'a> Event<'a> {
    pub fn new(kind: &'a str, id: &'a str) -> Self {
        Self { kind, id, message: None }
    }

    /// An event whose id is the first field of `message`.
    pub fn with_message(kind: &'a str, message: &'a str) -> Self {
        let id = message.split(super::FS).next().unwrap_or_default();
        Self { kind, id, message: Some(message) }
    }
}

/// Why [`Instance::run`] returned.
#[derive(Debug)]
pub enum Step {
    /// It computed for a slice of well under a millisecond, and has more to do.
    Busy,
    /// Run it again after this long.
    Sleep(Duration),
    /// It needs [`Instance::deliver`] or [`Instance::time_out`].
    AwaitMessage,
    /// A command of the host gave [`Flow::Wait`], and needs [`Instance::resume`].
    AwaitOperator,
    /// The event is over, with the `rxmsg` events that it led to.
    Done(Outcome),
}

#[derive(Debug)]
pub enum Outcome {
    Continue,
    Cancel,
    /// The script has no such event.
    NoHandler,
    Error(Box<ScriptError>),
}

/// One workstation's variables, files and timers, and the event that it is running.
pub struct Instance {
    program: Arc<Program>,
    variables: Variables,
}

impl Instance {
    pub fn new(program: Arc<Program>, options: Options) -> Self {
        let style = Style { places: options.places, sign_on_left: false };
        Self { program, variables: Variables { style } }
    }

    /// The program, which `SetReRead` may have replaced.
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// Gives a value to a system variable that is not the host's: one of the language's own, or
    /// one that no table has. `name` goes without its `@`, and may end in an index: `ROOM[2]`.
    pub fn preset(&mut self, _name: &str, _value: Value) {}

    /// Begins an event, and abandons any that was under way. Nothing runs until [`Self::run`].
    pub fn start(&mut self, _: Event<'_>) {}

    /// Runs until the event ends or waits, or a slice is used up.
    pub fn run(&mut self, _: &mut dyn Host) -> Step {
        Step::Done(Outcome::NoHandler)
    }

    /// Answers [`Step::AwaitMessage`] with the PMS's fields, with `FS` between them.
    pub fn deliver(&mut self, _message: &str) {}

    /// Answers [`Step::AwaitMessage`]: no message came in time.
    pub fn time_out(&mut self) {}

    /// Answers [`Step::AwaitOperator`]. A cancellation or an error also ends any other wait.
    pub fn resume(&mut self, _: Result<Flow>) {}

    /// For reading and writing the variables that a waiting command was given.
    pub fn variables(&mut self) -> &mut Variables {
        &mut self.variables
    }

    /// When the next of the script's timers is due.
    pub fn next_timer(&self) -> Option<Instant> {
        None
    }

    /// The id of a `timer` event that is due, for the host to start. The timer is set again.
    pub fn take_due_timer(&mut self, _now: Instant) -> Option<String> {
        None
    }
}

/// A script's variable, as a command of the host was given it. It may be kept; once the variable
/// is gone, using it is an error.
#[derive(Clone, Debug)]
pub struct Variable {
    pub declared: Type,
    pub spec: Spec,
}

impl Default for Variable {
    fn default() -> Self {
        Self { declared: Type { kind: Kind::Object, size: None }, spec: Spec::default() }
    }
}

pub struct Variables {
    style: Style,
}

impl Variables {
    pub fn style(&self) -> Style {
        self.style
    }

    pub fn read(&self, _: &Variable) -> Result<&Value> {
        Err(Error::new("Variable undefined", ""))
    }

    /// As an assignment does: the value is converted, and cut to fit.
    pub fn write(&mut self, _: &Variable, _: Value) -> Result<()> {
        Err(Error::new("Variable undefined", ""))
    }
}
