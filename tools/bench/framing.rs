//! Framing and checksums alone, beside a copy of the same bytes.

use std::hint::black_box;

use crate::protocol::{Checksum, Decoder, Item, Parity};
use crate::support::{on_wire, sim};
use crate::{by_turns, request, seconds};

const SIZE: usize = 64 << 20;

pub fn compare() {
    let frames = [request(1, 1), sim(1, 1, &"x".repeat(1000))];
    for (frame, line, parity) in [
        (&frames[0], "8N1", Parity::None),
        (&frames[0], "7E1", Parity::Even),
        (&frames[1], "8N1", Parity::None),
        (&frames[1], "7E1", Parity::Even),
    ] {
        let count = SIZE / frame.len();
        let input = on_wire(frame, line).repeat(count);
        let mut copy = input.clone();
        let times = by_turns(2, 7, |rival| match rival {
            0 => seconds(|| assert_eq!(good_frames(&input, parity), count)),
            _ => seconds(|| black_box(&mut copy).copy_from_slice(&input)),
        });
        let [ours, memcpy] = [times[0], times[1]].map(|time| input.len() as f64 / time / 1e9);
        println!(
            "{:4}-byte frames, {line}: {ours:.2} GB/s, memcpy {memcpy:.2} GB/s, ratio {:.2}",
            frame.len(),
            ours / memcpy
        );
    }
}

fn good_frames(mut input: &[u8], parity: Parity) -> usize {
    let (mut decoder, mut count) = (Decoder::new(Some(parity)), 0);
    while let Some(item) = decoder.next(&mut input) {
        count += usize::from(matches!(item, Item::Frame(frame) if frame.checksum == Checksum::Ok));
    }
    count
}
