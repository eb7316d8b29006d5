//! The router's half of a script: which frames go to the runtime, and what it may then do.

use std::time::{Duration, Instant};

use super::Router;
use super::exchange::{Asker, Exchange, Stage};
use crate::bridge::record::{ExchangeId, Outcome};
use crate::protocol::{Frame, Message, Party, Sequence, Source, Station};

/// How many of a script's messages are remembered for a retransmission of their request.
const MAX_LEGS: usize = 64;
/// How long a script has to answer its till once a message of its own has timed out.
const LAST_WORD: Duration = Duration::from_secs(1);
/// A script that goes on sending keeps its till's request open for at most so many time-outs.
const MAX_TIMEOUTS: u32 = 4;

/// The way to a runtime. Neither method may block.
pub trait ScriptLink: Send {
    /// Whether the script has an event for a frame of this name from that party.
    fn handles(&self, from: Party, name: &[u8]) -> bool;

    fn post(&mut self, task: Task);
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Task {
    /// Raise `event request` or, with a reply, `event reply`. [`Router::decide`] ends it.
    Raise { id: ExchangeId, request: Frame, reply: Option<Vec<u8>> },
    /// A message of the script's has its reply, or will get none.
    Answer { id: ExchangeId, station: Station, reply: Option<Vec<u8>> },
    /// The till no longer waits for this event.
    Cancel { id: ExchangeId, station: Station },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decision {
    Forward,
    /// With this body.
    Reply(Vec<u8>),
    /// For this reason.
    Drop(&'static str),
}

/// What `TxMsg` and its kin send.
#[derive(Clone, Debug)]
pub struct ScriptMessage {
    /// The till's request that the script is handling.
    pub parent: Option<ExchangeId>,
    pub source: Source,
    /// The fields, joined by FS.
    pub text: Vec<u8>,
    /// Whether the text is the whole body, with no sequence before it.
    pub bare: bool,
    pub wants_reply: bool,
}

impl Router {
    pub fn set_script(&mut self, script: Box<dyn ScriptLink>) {
        self.script = Some(script);
    }

    /// Sends a till's request to the script if that has an event for it, and else to a PMS.
    pub(super) fn route(&mut self, id: ExchangeId, now: Instant) {
        let (Some(script), Some(exchange)) = (&mut self.script, self.exchanges.get_mut(&id)) else {
            return self.dispatch(id, now);
        };
        if !script.handles(Party::Pos, exchange.record.message().name()) {
            return self.pass_through(id, now);
        }
        (exchange.stage, exchange.legs_made) = (Stage::Script, 0);
        exchange.note().outcome = Outcome::Waiting;
        script.post(Task::Raise { id, request: exchange.record.request.clone(), reply: None });
    }

    pub(super) fn script_edits(&self, reply: &Frame) -> bool {
        let script = self.script.as_ref();
        script.is_some_and(|script| script.handles(Party::Pms, reply.message(Party::Pms).name()))
    }

    pub(super) fn edit_reply(&mut self, id: ExchangeId, now: Instant) {
        let Some(exchange) = self.exchanges.get_mut(&id) else { return };
        (exchange.stage, exchange.legs_made) = (Stage::Editing, 0);
        let (request, reply) = (exchange.record.request.clone(), exchange.record.reply.clone());
        match &mut self.script {
            Some(script) => script.post(Task::Raise { id, request, reply }),
            None => self.decide(id, Decision::Forward, now),
        }
    }

    /// What the script made of a frame.
    pub fn decide(&mut self, id: ExchangeId, decision: Decision, now: Instant) {
        let write_by = now + self.settings.connect_wait;
        let Some(exchange) = self.edit(id) else { return };
        match (exchange.stage, decision) {
            (Stage::Script, Decision::Forward) => {
                exchange.write_by = write_by;
                // An error after a posting must not let `--on-script-error forward` post again.
                if self.exchange(id).is_some_and(|exchange| self.has_posted(exchange)) {
                    return self
                        .script_gave_none(id, "the script failed after it had sent a posting");
                }
                self.pass_through(id, now);
                if self.exchange(id).is_some_and(|exchange| !self.is_awaited(exchange)) {
                    self.abandon_waiting(id, "its till had moved on", now);
                }
            }
            (Stage::Script, Decision::Reply(body)) => {
                self.accept_reply(id, body, now);
                self.answer(id, now);
            }
            (Stage::Script, Decision::Drop(reason)) => self.script_gave_none(id, reason),
            (Stage::Editing, Decision::Drop(reason)) => self.unconfirmed(id, reason),
            (Stage::Editing, decision) => {
                exchange.unedited = false;
                if let Decision::Reply(body) = decision {
                    exchange.note().replacement = Some(body);
                }
                self.answer(id, now);
            }
            _ => {}
        }
    }

    /// Closes a request that the script took and did not answer.
    pub(super) fn script_gave_none(&mut self, id: ExchangeId, reason: &str) {
        let Some(exchange) = self.exchange(id) else { return };
        let in_doubt = self.legs(exchange).any(|leg| leg.reached || leg.stage.is_open());
        let Some(exchange) = self.edit(id) else { return };
        exchange.stage = Stage::Closed;
        exchange.note().outcome = if in_doubt { Outcome::InDoubt } else { Outcome::Dropped };
        self.report_on(id, if in_doubt { "in_doubt" } else { "dropped" }, reason);
    }

    /// Stops the script's work on an exchange that has timed out.
    pub(super) fn cancel_script(&mut self, id: ExchangeId) {
        if let (Some(script), Some(exchange)) = (&mut self.script, self.exchanges.get(&id)) {
            script.post(Task::Cancel { id, station: exchange.station() });
        }
    }

    pub(super) fn legs<'a>(&'a self, exchange: &'a Exchange) -> impl Iterator<Item = &'a Exchange> {
        exchange.legs.iter().filter_map(|id| self.exchange(*id))
    }

    /// Whether a posting that the script made for it is, or may come to be, at a PMS.
    pub(super) fn has_posted(&self, exchange: &Exchange) -> bool {
        self.legs(exchange)
            .any(|leg| (leg.reached || leg.stage.is_open()) && leg.record.message().is_posting())
    }

    /// Sends a script's message to the PMS. A [`Task::Answer`] with the id returned follows.
    pub fn send_for_script(
        &mut self,
        message: ScriptMessage,
        now: Instant,
    ) -> Result<ExchangeId, String> {
        if self.hosts.is_empty() {
            return Err("there is no PMS to send to; start the bridge with --pms".into());
        }
        let parent = message.parent.and_then(|id| self.exchange(id));
        if parent.is_some_and(|parent| !parent.stage.is_open() && parent.record.reply.is_none()) {
            return Err("the till's request has timed out".into());
        }
        let patience = self.settings.request_timeout;
        let latest =
            parent.filter(|parent| parent.stage.is_open()).map(|parent| parent.asked_at + patience);
        let hint = parent.and_then(|parent| parent.record.message().sequence);
        let mut frame = Frame::new(message.source, message.text);
        if !message.bare {
            frame.body = Message::sim_body(Sequence::FIRST, false, [&frame.body]);
        }
        frame.validate()?;
        if let Some(id) = message.parent.and_then(|parent| self.earlier_leg(parent, &mut frame)) {
            self.retransmit_for_script(id, now);
            return Ok(id);
        }
        let asker = Asker::Script { wants_reply: message.wants_reply };
        let id =
            self.admit(frame, asker, message.parent, now).ok_or("too many requests are waiting")?;
        let sequence = (!message.bare).then(|| self.number(message.source.station(), hint));
        if let Some(exchange) = self.edit(id) {
            // A charge must not arrive after its cashier has given up (B4).
            if let Some(latest) = latest.filter(|_| exchange.record.message().is_posting()) {
                exchange.write_by = exchange.write_by.min(latest);
            }
            let body = &mut exchange.record.request.body;
            sequence
                .into_iter()
                .for_each(|sequence| body[1..3].copy_from_slice(&sequence.digits()));
        }
        if let Some(parent) = message.parent.and_then(|parent| self.edit(parent))
            && parent.legs.len() < MAX_LEGS
        {
            parent.legs.insert(parent.legs_made, id);
            parent.legs_made += 1;
        }
        self.dispatch(id, now);
        self.outlast(id);
        Ok(id)
    }

    /// Keeps the till's request open until the script can have learnt the end of its message.
    fn outlast(&mut self, leg: ExchangeId) {
        let longest = self.settings.request_timeout * MAX_TIMEOUTS;
        let Some(leg) = self.exchange(leg) else { return };
        let (ends, parent) = (leg.deadline, leg.record.parent);
        if let Some(parent) = parent.and_then(|parent| self.edit(parent))
            && matches!(parent.stage, Stage::Script | Stage::Editing)
        {
            parent.deadline = parent.deadline.max(ends.min(parent.asked_at + longest) + LAST_WORD);
        }
    }

    /// Whether this is a script's message, and the request that led to it is past its time-out.
    pub(super) fn has_outlasted(&self, id: ExchangeId, now: Instant) -> bool {
        let parent = self.exchange(id).and_then(|leg| self.exchange(leg.record.parent?));
        parent.is_some_and(|parent| now > parent.asked_at + self.settings.request_timeout)
    }

    /// When a retransmission runs the script again, the message of this name that its earlier run
    /// got to a PMS. Asking for that one's reply keeps a translated posting from being made twice.
    fn earlier_leg(&mut self, parent: ExchangeId, frame: &mut Frame) -> Option<ExchangeId> {
        let exchange = self.exchange(parent)?;
        let name = frame.message(Party::Pos).name();
        let is_same = |id: &ExchangeId| {
            self.exchange(*id).is_some_and(|leg| {
                (leg.reached || leg.stage.is_open()) && leg.record.message().name() == name
            })
        };
        let at =
            exchange.legs_made + exchange.legs[exchange.legs_made..].iter().position(is_same)?;
        let exchange = self.edit(parent)?;
        exchange.legs[exchange.legs_made..=at].rotate_right(1);
        let id = exchange.legs[exchange.legs_made];
        exchange.legs_made += 1;
        let leg = self.edit(id)?;
        if std::mem::take(&mut leg.masked) {
            let head = leg.record.message().sequence_range().map_or(0, |digits| digits.end);
            let text = frame.body.get(head..).unwrap_or_default();
            leg.record.request.body.splice(head.., text.iter().copied());
        }
        Some(id)
    }

    /// `ReTxMsg`: the table of B3, for a script's own message. False if it is no longer known.
    pub fn retransmit_for_script(&mut self, id: ExchangeId, now: Instant) -> bool {
        let Some(exchange) = self.edit(id) else { return false };
        if exchange.record.outcome == Outcome::OneWay {
            return true;
        }
        exchange.asker = Asker::Script { wants_reply: true };
        if !exchange.stage.is_open() {
            self.ask_again(id, false, now);
        }
        self.outlast(id);
        true
    }

    /// Gives the script the end of one of its messages.
    pub(super) fn tell_script(&mut self, id: ExchangeId) {
        if let (Some(script), Some(exchange)) = (&mut self.script, self.exchanges.get(&id))
            && exchange.asker == (Asker::Script { wants_reply: true })
        {
            let (station, reply) = (exchange.station(), exchange.record.reply.clone());
            script.post(Task::Answer { id, station, reply });
        }
    }

    /// Forwards a till's request beside a script, under another number if the script took its own.
    fn pass_through(&mut self, id: ExchangeId, now: Instant) {
        let Some(exchange) = self.exchange(id) else { return };
        let (station, sequence) = (exchange.station(), exchange.record.message().sequence);
        let last = self.workstations.get_mut(&station).and_then(|w| w.last_numbered.take());
        if let Some(sequence) = sequence
            && (last == Some(sequence) || self.numbers_in_use(station, true).any(|n| n == sequence))
        {
            let number = self.number(station, Some(sequence));
            self.edit(id)
                .into_iter()
                .for_each(|exchange| exchange.note().renumbered = Some(number));
        }
        self.dispatch(id, now);
    }

    /// A number that the PMS cannot confuse with one of the till's, which is now at `till`.
    fn number(&mut self, station: Station, till: Option<Sequence>) -> Sequence {
        let distance = |n: Sequence, from: Sequence| (n.number() + 99 - from.number()) % 99;
        let is_near_till = |n| till.is_some_and(|till| !(3..97).contains(&distance(n, till)));
        let used: Vec<_> = self.numbers_in_use(station, false).collect();
        let workstation = self.workstations.entry(station).or_default();
        let opposite = till.and_then(|till| Sequence::new((till.number() + 49) % 99 + 1));
        let first = workstation.next_number.or(opposite).unwrap_or(Sequence::FIRST);
        let mut candidates = std::iter::successors(Some(first), |n| Some(n.next())).take(99);
        let number = candidates.find(|n| !is_near_till(*n) && !used.contains(n)).unwrap_or(first);
        (workstation.last_numbered, workstation.next_number) = (Some(number), Some(number.next()));
        number
    }

    fn numbers_in_use(&self, station: Station, ours_only: bool) -> impl Iterator<Item = Sequence> {
        let placed = (0..self.hosts.len()).flat_map(move |pms| self.placed(pms, station));
        placed
            .filter(move |e| !ours_only || e.is_from_script() || e.record.renumbered.is_some())
            .filter_map(|exchange| exchange.placement.as_ref()?.frame.message(Party::Pos).sequence)
    }
}
