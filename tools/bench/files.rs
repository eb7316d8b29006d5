//! Commands that read a file and end: `decode`, `report`, `replay` and `run`.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::process::{Command, Stdio};

use crate::support::*;
use crate::{PROGRAM, by_turns, seconds};

const MB: usize = 1_000_000;
const TOOLS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tools");

/// Postings from 16 workstations and their replies, to about `size` bytes as `write` counts them.
fn traffic(size: usize, mut write: impl FnMut(usize, &[u8]) -> usize) {
    let (mut written, mut turn) = (0, 0);
    while written < size {
        let request = posting(turn % 16 + 1, (turn / 16 % 99 + 1) as u8, turn, "12.00");
        written += write(0, &request) + write(1, &reply_to(&request, POSTED));
        turn += 1;
    }
}

fn raw_file(folder: &Sandbox, size: usize) -> &'static str {
    let mut file = BufWriter::new(File::create(folder.path("raw")).unwrap());
    traffic(size, |_, frame| file.write_all(&on_wire(frame, "7E1")).map(|()| frame.len()).unwrap());
    "raw"
}

/// A pcap file of one TCP connection, a frame in each packet, as tcpdump would write it.
fn capture_file(folder: &Sandbox, size: usize) -> String {
    let name = format!("{size}.pcap");
    let mut file = BufWriter::new(File::create(folder.path(&name)).unwrap());
    let header = [0xa1b2_c3d4_u32, 0x0004_0002, 0, 0, 65_535, 1];
    file.write_all(&header.map(u32::to_le_bytes).concat()).unwrap();
    let (mut positions, mut packets, mut packet) = ([1u32; 2], 0, Vec::new());
    traffic(size, |from, frame| {
        let (ports, hosts) = ([40_000, 5009], [[192, 0, 2, 1], [192, 0, 2, 2]]);
        packet.clear();
        let builder = etherparse::PacketBuilder::ethernet2([2; 6], [2; 6])
            .ipv4(hosts[from], hosts[1 - from], 64)
            .tcp(ports[from], ports[1 - from], positions[from], 65_535)
            .ack(positions[1 - from]);
        builder.write(&mut packet, frame).unwrap();
        positions[from] = positions[from].wrapping_add(frame.len() as u32);
        packets += 1;
        let size = packet.len() as u32;
        let record = [1_790_000_000 + packets / 100, packets % 100 * 10_000, size, size];
        file.write_all(&[&record.map(u32::to_le_bytes).concat(), &packet[..]].concat()).unwrap();
        16 + packet.len()
    });
    name
}

/// Seconds, and the peak of resident memory in MiB. The output is thrown away.
fn measure(folder: &Sandbox, words: &[&str]) -> (f64, f64) {
    let mut command = Command::new("time");
    command.args(["-f", "%M", "-o", "peak"]).args(words).current_dir(folder.path(""));
    command.stdout(Stdio::null()).stderr(Stdio::null());
    let time = seconds(|| assert!(command.status().unwrap().success(), "{words:?} failed"));
    let peak: f64 = std::fs::read_to_string(folder.path("peak")).unwrap().trim().parse().unwrap();
    (time, peak / 1024.0)
}

fn race(folder: &Sandbox, rounds: usize, ours: &[&str], theirs: &[&str]) -> (f64, f64) {
    let times = by_turns(2, rounds, |rival| measure(folder, [ours, theirs][rival]).0);
    (times[0], times[1])
}

pub fn hex() {
    let folder = Sandbox::new();
    let raw = raw_file(&folder, 100 * MB);
    let (ours, xxd) = race(&folder, 3, &[PROGRAM, "decode", raw, "--format", "hex"], &["xxd", raw]);
    println!("hex of 100 MB: {ours:.2} s, xxd {xxd:.2} s; {:.1} times as fast", xxd / ours);
}

pub fn fields() {
    let folder = Sandbox::new();
    let capture = capture_file(&folder, 100 * MB);
    let dissector = format!("lua_script:{TOOLS}/wireshark/micros_pms.lua");
    let tshark = ["tshark", "-X", &dissector, "-r", &capture, "-T", "fields", "-e", "micros.field"];
    let (ours, tshark) =
        race(&folder, 1, &[PROGRAM, "decode", &capture, "--format", "json"], &tshark);
    println!(
        "fields of 100 MB: {ours:.2} s, tshark {tshark:.1} s; {:.0} times as fast",
        tshark / ours
    );
}

pub fn isl() {
    assert!(
        Command::new(format!("{TOOLS}/bench/isl/run")).arg(PROGRAM).status().unwrap().success()
    );
}

pub fn scaling() {
    let folder = Sandbox::new();
    let report = |command: &str, sizes: [usize; 2], run: &dyn Fn(&str) -> (f64, f64)| {
        let [(time, peak), (more_time, more_peak)] =
            sizes.map(|size| run(&capture_file(&folder, size * MB)));
        println!(
            "{command}, {sizes:?} MB: {time:.2} s and {more_time:.2} s, {peak:.1} MiB and {more_peak:.1} MiB"
        );
    };
    for command in ["decode", "report"] {
        report(command, [110, 1100], &|capture| measure(&folder, &[PROGRAM, command, capture]));
    }
    let rules = folder.file(
        "pms.isl",
        "event request : *\n replymsg \"IFC_CHG_PST\", \"N\", \"P\", \"Posted\"\nendevent",
    );
    report("replay", [5, 50], &|capture| {
        let mut pms = folder.start(&["bridge", "--pos", "listen://:0", "--script", rules]);
        let to = format!("tcp://{}", pms.listening());
        measure(&folder, &[PROGRAM, "replay", capture, "--to", &to, "--speed", "max", "--yes"])
    });
}
