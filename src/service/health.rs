//! How each line stands at one moment, and whether that is healthy.

use crate::bridge::Stats;
use crate::protocol::Party;
use crate::text::printable;
use crate::transport::Endpoint;

pub struct LineState {
    pub name: String,
    /// Why it is not running.
    pub failure: Option<String>,
    pub endpoints: Vec<EndpointState>,
    /// For a line that has a journal: why that cannot be written, if it cannot.
    pub journal: Option<Option<String>>,
    pub stats: Stats,
}

pub struct EndpointState {
    pub endpoint: Endpoint,
    pub side: Party,
    pub connections: usize,
    pub fault: Option<String>,
}

impl EndpointState {
    /// Tills come and go, but a PMS that is to call us and has not leaves no way to post.
    pub fn why_down(&self) -> Option<&str> {
        let is_awaited = self.side == Party::Pms && self.connections == 0;
        self.fault.as_deref().or(is_awaited.then_some("it has not connected"))
    }
}

impl LineState {
    /// Why a charge could not cross now, or not be recorded. One PMS that is up will do.
    pub fn faults(&self) -> Vec<String> {
        if let Some(failure) = &self.failure {
            return vec![format!("it could not start: {failure}")];
        }
        let side_is_down = |side| {
            self.endpoints.iter().filter(|it| it.side == side).all(|it| it.why_down().is_some())
        };
        let explain = |it: &EndpointState| {
            let why = it.why_down().filter(|_| side_is_down(it.side))?;
            Some(format!("{} {} is down: {why}", it.side.name(), it.endpoint))
        };
        let journal = self.journal.iter().flatten().map(|why| format!("the journal fails: {why}"));
        self.endpoints.iter().filter_map(explain).chain(journal).collect()
    }
}

/// Every fault, each as one line of text that names its line.
pub fn faults(lines: &[LineState]) -> Vec<String> {
    let named = |line: &LineState| -> Vec<String> {
        line.faults()
            .iter()
            .map(|fault| format!("line {}: {}", line.name, printable(fault)))
            .collect()
    };
    lines.iter().flat_map(named).collect()
}

/// One line of text for `systemctl status`.
pub fn summary(lines: &[LineState]) -> String {
    let up = lines.iter().filter(|line| line.faults().is_empty()).count();
    let first = faults(lines).first().map(|fault| format!("; {fault}")).unwrap_or_default();
    format!("{up} of {} line(s) up{first}", lines.len())
}
