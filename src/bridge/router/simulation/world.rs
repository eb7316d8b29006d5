//! The clock and the queue of events that join the bridge, the cables and the models.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use fastrand::Rng;

use super::audit::{Audit, Tally};
use super::cable::Cable;
use super::pms::Pms;
use super::site::{Site, millis};
use super::till::{Till, Token};
use crate::bridge::record::{ExchangeId, Outcome, Receipt, Record};
use crate::bridge::router::{Mark, Restored, Router, Rule};
use crate::protocol::{Frame, LinkEvent, Party, Role, Sequence};
use crate::transport::{Connection, ConnectionId, Machine, Output};

/// After the faults, time for all that they caused to run out, and then for traffic to flow.
const SETTLING: Duration = Duration::from_secs(90);
const FLOWING: Duration = Duration::from_secs(4);

#[derive(Debug)]
enum Event {
    Arrive {
        cable: usize,
        epoch: u32,
        to_bridge: bool,
        bytes: Vec<u8>,
    },
    Release {
        cable: usize,
        connection: ConnectionId,
    },
    /// The bridge learns that a connection has ended, and how much of it was delivered.
    Closed(ConnectionId, u64),
    /// A TCP party does.
    Hangup {
        cable: usize,
        down_for: Duration,
    },
    Connect(usize),
    Reply {
        pms: usize,
        life: u32,
        reply: Frame,
    },
    Commit(Vec<(Mark, Record)>),
    Mishap,
    Boot,
}

pub struct World {
    rng: Rng,
    site: Site,
    start: Instant,
    now: Instant,
    events: BTreeMap<(Instant, u64), Event>,
    serial: u64,
    router: Option<(Router, Receiver<(Mark, Record)>)>,
    committed_at: Instant,
    cables: Vec<Cable>,
    tills: Vec<Till>,
    hosts: Vec<Pms>,
    /// When each till last had the right reply.
    served_at: Vec<Instant>,
    audit: Audit,
    broken: Option<Rule>,
    traces: bool,
}

impl World {
    pub fn new(seed: u64, broken: Option<Rule>, traces: bool) -> Self {
        let (mut rng, now) = (Rng::with_seed(seed), Instant::now());
        let site = Site::new(&mut rng);
        let till_cables = if site.shared { 1 } else { site.workstations };
        let mut cables =
            Vec::from_iter((0..till_cables).map(|_| Cable::new(0, &site.settings.pos, now)));
        let till = |at: usize| Till::new(at as u32 + 1, at % till_cables, &mut rng, now);
        let tills = Vec::from_iter((0..site.workstations).map(till));
        let mut hosts = Vec::new();
        for (index, endpoint) in site.settings.pms.iter().enumerate() {
            hosts.push(Pms::new(cables.len(), &mut rng));
            cables.push(Cable::new(index + 1, endpoint, now));
        }
        let (served_at, events, audit) =
            (vec![now; tills.len()], BTreeMap::new(), Audit::default());
        let (start, committed_at, serial, router) = (now, now, 0, None);
        Self {
            rng,
            site,
            start,
            now,
            events,
            serial,
            router,
            committed_at,
            cables,
            tills,
            hosts,
            served_at,
            audit,
            broken,
            traces,
        }
    }

    pub fn run(mut self, tally: &mut Tally) -> Result<(), String> {
        self.trace(format_args!("{:?}", self.site));
        self.after(Duration::ZERO, Event::Boot);
        self.after(Duration::from_secs(3), Event::Mishap);
        let flowing_at = self.start + self.site.stormy_for + SETTLING;
        while self.now < flowing_at + FLOWING + SETTLING {
            self.step();
        }
        self.audit.count("runs");
        let verdict = self.audit.close(&self.site);
        self.audit.tally.iter().for_each(|(kind, count)| *tally.entry(kind).or_default() += count);
        verdict?;
        match self.served_at.iter().position(|at| *at < flowing_at) {
            Some(till) => {
                Err(format!("till {} gets no replies, though the faults have stopped", till + 1))
            }
            None => Ok(()),
        }
    }

    fn step(&mut self) {
        let router = self.router.as_ref().and_then(|(router, _)| router.poll_timeout());
        let links = self.cables.iter().filter_map(|cable| cable.link.poll_timeout());
        let tills = self.tills.iter().map(|till| till.wakes_at);
        let event = self.events.first_key_value().map(|((at, _), _)| *at);
        self.now = self.now.max(links.chain(tills).chain(router).chain(event).min().unwrap());
        if event.is_some_and(|at| at <= self.now) {
            let (_, event) = self.events.pop_first().unwrap();
            self.handle(event);
        } else if router.is_some_and(|at| at <= self.now) {
            self.bridge(|router, now| router.handle_timeout(now));
        } else if let Some(till) = self.tills.iter().position(|till| till.wakes_at <= self.now) {
            self.wake(till);
        } else {
            self.cables.iter_mut().for_each(|cable| cable.link.handle_timeout(self.now));
        }
        (0..self.cables.len()).for_each(|cable| self.run_party(cable));
    }

    fn handle(&mut self, event: Event) {
        match &event {
            _ if !self.traces => {}
            Event::Arrive { cable, to_bridge, bytes, .. } => {
                let text = Vec::from_iter(bytes.iter().take(48).map(|byte| byte & 0x7f));
                let way = if *to_bridge { "to" } else { "from" };
                self.trace(format_args!("cable {cable} {way} bridge: {}", text.escape_ascii()));
            }
            Event::Commit(_) | Event::Mishap => {}
            other => self.trace(format_args!("{other:?}")),
        }
        match event {
            Event::Arrive { cable, epoch, .. } if epoch != self.cables[cable].epoch => {}
            Event::Arrive { cable, to_bridge: true, bytes, .. } => {
                if let Some(connection) = self.cables[cable].connection {
                    self.bridge(|router, now| router.handle_input(connection, &bytes, now));
                }
            }
            Event::Arrive { cable, bytes, .. } => {
                self.cables[cable].delivered += bytes.len() as u64;
                let mut rest = &bytes[..];
                while !rest.is_empty() {
                    self.cables[cable].link.handle_input(&mut rest, self.now);
                    self.run_party(cable);
                }
            }
            Event::Release { cable, connection } => {
                let is_current = self.cables[cable].connection == Some(connection);
                if let Some(bytes) = self.cables[cable].held.take_if(|_| is_current) {
                    self.transmit(cable, false, bytes);
                    self.bridge(|router, now| router.handle_written(connection, now));
                }
            }
            Event::Closed(connection, delivered) => self.bridge(|router, now| {
                router.handle_loss(connection, delivered);
                router.handle_close(connection, now);
            }),
            Event::Hangup { cable, down_for } => {
                self.cables[cable].epoch += 1;
                self.reset_party(cable);
                self.after(down_for, Event::Connect(cable));
            }
            Event::Connect(cable) => self.connect(cable),
            Event::Reply { pms, life, reply } => {
                let host = &mut self.hosts[pms];
                if host.life == life {
                    host.send(&mut self.cables[host.cable].link, reply);
                }
            }
            Event::Commit(batch) => {
                let mark = batch.last().unwrap().0;
                for (_, record) in batch {
                    let row = self.audit.disk.entry(record.id).or_insert((
                        record.clone(),
                        self.now,
                        None,
                    ));
                    row.2 = row.2.or(record.reply.as_ref().map(|_| self.now));
                    row.0 = record;
                }
                self.bridge(|router, _| router.handle_stored(mark));
            }
            Event::Mishap => self.mishap(),
            Event::Boot => self.boot(),
        }
    }

    fn wake(&mut self, index: usize) {
        let flowing_at = self.start + self.site.stormy_for + SETTLING;
        if !self.is_stormy()
            && self.tills[index].asked.is_none()
            && !(flowing_at..flowing_at + FLOWING).contains(&self.now)
        {
            self.tills[index].wakes_at =
                if self.now < flowing_at { flowing_at } else { self.now + 2 * SETTLING };
            return;
        }
        self.serial += 1;
        let (till, fresh) = (&mut self.tills[index], Token(self.serial as u32));
        let cable = &mut self.cables[till.cable];
        if !cable.serial && cable.connection.is_none() {
            till.wakes_at = self.now + Duration::from_secs(1);
            return;
        }
        let last = till.sequence;
        let again = till.wake(&mut cable.link, fresh, &mut self.rng, self.now);
        let asked = till.asked.as_ref().unwrap();
        self.audit.sent(asked.token, &asked.request, again, self.now);
        if last.number() == 99 && till.sequence == Sequence::FIRST {
            self.audit.count("sequence wraps");
        }
    }

    /// Lets the party on a cable act on what it has heard, and send.
    fn run_party(&mut self, cable: usize) {
        while let Some(event) = self.cables[cable].link.poll_event() {
            let LinkEvent::Frame { frame, checksum } = event else { continue };
            match self.cables[cable].far_end() {
                Party::Pms if frame.is_ping() => {
                    self.cables[cable].link.send(frame, Role::Ping { checksum });
                }
                Party::Pms => self.serve(self.cables[cable].endpoint - 1, &frame),
                Party::Pos => {
                    self.audit.heard(&frame);
                    let (index, link) =
                        (frame.source.workstation() as usize - 1, &mut self.cables[cable].link);
                    if self.tills[index].hear(link, &frame, &mut self.rng, self.now)
                        == Token::of(&frame.body)
                    {
                        self.served_at[index] = self.now;
                    }
                }
            }
        }
        let mut bytes = Vec::new();
        while self.cables[cable].link.poll_transmit(&mut bytes) {
            self.cables[cable].link.handle_written(self.now);
            self.transmit(cable, true, std::mem::take(&mut bytes));
        }
    }

    fn serve(&mut self, pms: usize, request: &Frame) {
        let token = Token::of(&request.body).unwrap();
        let host = &mut self.hosts[pms];
        let (reply, posts) =
            host.act(&mut self.cables[host.cable].link, request, token, &mut self.rng);
        let (life, careless) =
            (host.life, !host.honours_flag || !request.message(Party::Pos).is_retransmit());
        if posts {
            self.audit.posted(token, careless, &self.site, self.now);
        }
        let longest = match self.has_fault().then(|| self.rng.bool()) {
            Some(true) => return self.audit.count("requests never answered"),
            Some(false) => {
                self.audit.count("slow replies");
                40_000
            }
            None => 200,
        };
        let time = millis(&mut self.rng, 1, longest);
        self.after(time, Event::Reply { pms, life, reply });
    }

    fn transmit(&mut self, cable: usize, to_bridge: bool, mut bytes: Vec<u8>) {
        let (count, mut delay) = (bytes.len(), Duration::from_millis(1));
        if self.has_fault() {
            let (name, extra) = self.cables[cable].harm(&mut bytes, &mut self.rng);
            self.trace(format_args!("cable {cable}: {name}"));
            self.audit.count(name);
            delay += extra;
        }
        let (at, epoch) =
            (self.cables[cable].carry(to_bridge, count, delay, self.now), self.cables[cable].epoch);
        self.after(at - self.now, Event::Arrive { cable, epoch, to_bridge, bytes });
    }

    /// Calls the router, if the bridge is up, and does what a runner would then do.
    fn bridge(&mut self, call: impl FnOnce(&mut Router, Instant)) {
        let Some((mut router, records)) = self.router.take() else { return };
        call(&mut router, self.now);
        let mut bytes = Vec::new();
        while let Some(output) = router.poll_output(&mut bytes, self.now) {
            let (Output::Write(connection)
            | Output::Close(connection)
            | Output::Discard { connection, .. }) = output;
            let bytes = std::mem::take(&mut bytes);
            let Some(cable) = self.cables.iter().position(|c| c.connection == Some(connection))
            else {
                // The system takes a write to a connection that it does not yet know to be dead.
                if !bytes.is_empty() {
                    router.handle_written(connection, self.now);
                }
                continue;
            };
            match output {
                Output::Write(_) if self.has_fault() && self.rng.u8(..8) == 0 => {
                    self.audit.count("blocked writes");
                    self.cables[cable].held = Some(bytes);
                    let time = millis(&mut self.rng, 10, 30_000);
                    self.after(time, Event::Release { cable, connection });
                }
                Output::Write(_) => {
                    self.transmit(cable, false, bytes);
                    router.handle_written(connection, self.now);
                }
                Output::Discard { .. } if self.cables[cable].held.is_none() => {}
                Output::Discard { .. } if self.cables[cable].serial => {
                    self.cables[cable].held = None;
                    router.handle_written(connection, self.now);
                }
                Output::Discard { .. } | Output::Close(_) => {
                    self.cut(cable, Duration::ZERO, Duration::from_millis(50))
                }
            }
        }
        let batch = Vec::from_iter(records.try_iter());
        self.router = Some((router, records));
        for (_, record) in &batch {
            let Record { id, outcome, receipt, .. } = record;
            self.trace(format_args!(
                "    {id:?} {:?} {outcome:?} {receipt:?}",
                Token::of(&record.request.body)
            ));
            self.audit.noted(record, &self.site);
        }
        if !batch.is_empty() {
            self.committed_at =
                self.committed_at.max(self.now + self.site.disk.unwrap_or_default());
            self.after(self.committed_at - self.now, Event::Commit(batch));
        }
    }

    fn mishap(&mut self) {
        if !self.is_stormy() {
            return;
        }
        let next = millis(&mut self.rng, 1, (1000.0 / self.site.fault_rate) as u64);
        self.after(next, Event::Mishap);
        let (cable, down_for) =
            (self.rng.usize(..self.cables.len()), millis(&mut self.rng, 50, 40_000));
        let down_for = down_for / [1, 10, 100][self.rng.usize(..3)];
        let name = match self.rng.u8(..4) {
            0 if self.site.disk.is_some() && self.router.is_some() => {
                self.crash();
                self.after(down_for, Event::Boot);
                "restarts of the bridge"
            }
            1 => {
                let index = self.rng.usize(..self.tills.len());
                let till = &mut self.tills[index];
                till.restart(&mut self.cables[till.cable].link, &mut self.rng, self.now);
                "restarts of a till"
            }
            2 if self.cables[cable].serial && self.cables[cable].far_end() == Party::Pms => {
                self.reset_party(cable);
                "restarts of a serial host"
            }
            _ => {
                let unnoticed_for = if self.cables[cable].serial {
                    Duration::ZERO
                } else {
                    millis(&mut self.rng, 0, 3000)
                };
                self.cut(cable, unnoticed_for.min(down_for), down_for);
                "cut links"
            }
        };
        self.trace(format_args!("{name} (cable {cable})"));
        self.audit.count(name);
    }

    fn cut(&mut self, index: usize, unnoticed_for: Duration, down_for: Duration) {
        let cable = &mut self.cables[index];
        let Some(connection) = cable.connection.take() else { return };
        (cable.epoch, cable.held, cable.reconnects) = (cable.epoch + 1, None, true);
        let (serial, delivered) = (cable.serial, cable.delivered);
        self.after(unnoticed_for, Event::Closed(connection, delivered));
        match serial {
            true => self.after(down_for, Event::Connect(index)),
            false => self.after(Duration::ZERO, Event::Hangup { cable: index, down_for }),
        }
    }

    fn reset_party(&mut self, cable: usize) {
        self.cables[cable].reset_link();
        self.tills.iter_mut().filter(|till| till.cable == cable).for_each(Till::forget_ticket);
        self.hosts.iter_mut().filter(|host| host.cable == cable).for_each(Pms::lose_link);
    }

    fn connect(&mut self, index: usize) {
        self.serial += 1;
        let (cable, id) = (&mut self.cables[index], ConnectionId(self.serial as u32));
        cable.reconnects = false;
        if self.router.is_some() && cable.connection.is_none() {
            (cable.connection, cable.delivered) = (Some(id), 0);
            if cable.serial && cable.endpoint == 0 {
                self.audit.till_link_broke(self.now);
            }
            let connection = Connection { id, endpoint: cable.endpoint, name: "cable".into() };
            self.bridge(|router, now| router.handle_open(&connection, now));
        }
    }

    /// As `kill -9`: what the system was given still goes out, and what is not on disk is lost.
    fn crash(&mut self) {
        // A reply that dies in a cut connection is noticed only if the bridge lives to learn of the cut.
        let notices = self.take_events(|event| matches!(event, Event::Closed(..)));
        let has_notices = !notices.is_empty();
        notices.into_iter().for_each(|event| self.handle(event));
        self.router = None;
        for event in self.take_events(|event| matches!(event, Event::Commit(_))) {
            if has_notices {
                self.handle(event);
            }
        }
        for index in 0..self.cables.len() {
            let cable = &mut self.cables[index];
            cable.held = None;
            if cable.connection.take().is_some() && !cable.serial {
                cable.reconnects = true;
                let time = cable.clear_at().saturating_duration_since(self.now);
                self.after(
                    time,
                    Event::Hangup { cable: index, down_for: Duration::from_millis(10) },
                );
            }
        }
        for (record, ..) in self.audit.disk.values_mut() {
            match (record.outcome, record.receipt) {
                (Outcome::Sent, _) => record.outcome = Outcome::InDoubt,
                (Outcome::Waiting, _) => record.outcome = Outcome::Undelivered,
                (Outcome::Answered, Receipt::Pending) => record.receipt = Receipt::Unconfirmed,
                _ => {}
            }
        }
        self.audit.note_doubts();
    }

    fn boot(&mut self) {
        let mut latest = BTreeMap::new();
        for (record, asked, answered) in self.audit.disk.values() {
            let (age, answered) = (self.now - *asked, answered.map(|at| self.now - at));
            latest.insert(
                record.request.source.station(),
                Restored { record: record.clone(), age, answered },
            );
        }
        let last_id = self.audit.disk.keys().next_back().copied().unwrap_or(ExchangeId(0));
        let (sender, records) = crossbeam_channel::unbounded();
        let mut router = Router::new(self.site.settings.clone());
        router.broken = self.broken;
        let recorder = Box::new(move |mark, record| sender.send((mark, record)).unwrap());
        router.set_journal(recorder, latest.into_values().collect(), last_id, self.now);
        self.router = Some((router, records));
        for cable in 0..self.cables.len() {
            if !self.cables[cable].reconnects {
                self.connect(cable);
            }
        }
    }

    fn take_events(&mut self, test: fn(&Event) -> bool) -> Vec<Event> {
        let (taken, left) =
            std::mem::take(&mut self.events).into_iter().partition(|(_, event)| test(event));
        self.events = left;
        BTreeMap::into_values(taken).collect()
    }

    fn is_stormy(&self) -> bool {
        self.now < self.start + self.site.stormy_for
    }

    fn has_fault(&mut self) -> bool {
        self.is_stormy() && self.rng.f64() < self.site.fault_rate
    }

    fn after(&mut self, time: Duration, event: Event) {
        self.serial += 1;
        self.events.insert((self.now + time, self.serial), event);
    }

    fn trace(&self, text: std::fmt::Arguments<'_>) {
        if self.traces {
            println!("{:8.3} {text}", (self.now - self.start).as_secs_f64());
        }
    }
}
