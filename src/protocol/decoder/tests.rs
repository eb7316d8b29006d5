use super::*;
use crate::protocol::{Checksum, Frame, IdWidth, Source};

const LINES: [Parity; 4] = [Parity::None, Parity::Even, Parity::Odd, Parity::Mark];

#[derive(Clone, Debug, PartialEq)]
enum Seen {
    Frame(Frame, Checksum, Parity, usize),
    Control(Control),
    Junk(JunkCause, Vec<u8>),
}

fn frame(body: &[u8]) -> Frame {
    Frame::new(Source::new(3, b"Grill", IdWidth::Two).unwrap(), body)
}

fn good(frame: Frame, parity: Parity) -> Seen {
    Seen::Frame(frame, Checksum::Ok, parity, 0)
}

/// Decodes in reads of `size`, and checks that no byte is lost or made up.
fn decode_in(size: usize, parity: Option<Parity>, bytes: &[u8]) -> Vec<Seen> {
    let (mut decoder, mut seen, mut wire) = (Decoder::new(parity), Vec::new(), Vec::new());
    let mut note = |item: Item<'_>| match item {
        Item::Frame(f) => {
            wire.extend_from_slice(f.wire);
            seen.push(Seen::Frame(f.to_frame(), f.checksum, f.parity, f.parity_errors));
        }
        Item::Control(control, byte) => {
            wire.push(byte);
            seen.push(Seen::Control(control));
        }
        Item::Junk(cause, bytes) => {
            wire.extend_from_slice(bytes);
            match seen.last_mut() {
                Some(Seen::Junk(JunkCause::Noise, run)) if cause == JunkCause::Noise => {
                    run.extend_from_slice(bytes);
                }
                _ => seen.push(Seen::Junk(cause, bytes.to_vec())),
            }
        }
    };
    for mut read in bytes.chunks(size) {
        while let Some(item) = decoder.next(&mut read) {
            note(item);
        }
    }
    decoder.abandon().map(&mut note);
    assert_eq!(wire, bytes);
    seen
}

fn decode(parity: Option<Parity>, bytes: &[u8]) -> Vec<Seen> {
    let whole = decode_in(usize::MAX, parity, bytes);
    for size in [1, 7] {
        assert_eq!(decode_in(size, parity, bytes), whole, "in reads of {size}");
    }
    whole
}

#[test]
fn each_parity_and_width_is_recognised() {
    for parity in LINES {
        for width in [IdWidth::Two, IdWidth::Nine] {
            let sent = Frame::new(Source::new(12, b"Roof Bar", width).unwrap(), b"\x1c01 INQ\n1");
            assert_eq!(decode(None, &sent.encode(parity)), [good(sent.clone(), parity)]);
            assert_eq!(decode(Some(parity), &sent.encode(parity)), [good(sent, parity)]);
        }
    }
}

#[test]
fn letters_that_look_like_control_bytes_stay_letters() {
    let source = Source::new(3, b"Caf\x82 S\x81d \x84", IdWidth::Nine).unwrap();
    let sent = Frame::new(source, b"\x81\x82\x83\x84 \x831234\x84 \x86\x95");
    for parity in [None, Some(Parity::None)] {
        assert_eq!(decode(parity, &sent.encode(Parity::None)), [good(sent.clone(), Parity::None)]);
    }
}

#[test]
fn a_flipped_parity_bit_is_found_wherever_it_is() {
    for parity in [Parity::Even, Parity::Odd, Parity::Mark] {
        let wire = frame(b"\x1c01 CHG\x1c12.50").encode(parity);
        for at in 0..wire.len() {
            let mut damaged = wire.clone();
            damaged[at] ^= 0x80;
            let expected = Seen::Frame(frame(b"\x1c01 CHG\x1c12.50"), Checksum::Ok, parity, 1);
            for given in [None, Some(parity)] {
                assert_eq!(decode(given, &damaged), std::slice::from_ref(&expected), "at {at}");
            }
        }
    }
}

#[test]
fn checksums_are_ok_bad_or_absent() {
    let with = |tail: &[u8]| {
        let wire = [b"\x0103Grill           \x02?\x03", tail, b"\x04"].concat();
        match decode(None, &wire)[..] {
            [Seen::Frame(_, checksum, ..)] => checksum,
            ref other => panic!("{other:?}"),
        }
    };
    assert_eq!(with(b"0401"), Checksum::Ok);
    assert_eq!(with(b""), Checksum::Absent);
    for wrong in [&b"0402"[..], b"401", b"    ", b"zzzz"] {
        assert_eq!(with(wrong), Checksum::Bad { expected: 0x401 });
    }
    let lower = b"\x0103Grill           \x02H\x03040a\x04";
    assert_eq!(decode(None, lower), [good(frame(b"H"), Parity::None)]);
}

#[test]
fn soh_inside_a_frame_starts_a_new_one() {
    for parity in LINES {
        let wire = frame(b"whole").encode(parity);
        for cut in 1..wire.len() {
            let seen = decode(None, &[&wire[..cut], &wire].concat());
            let torn = Seen::Junk(JunkCause::Torn, wire[..cut].to_vec());
            assert_eq!(seen, [torn, good(frame(b"whole"), parity)]);
        }
    }
}

#[test]
fn a_stray_soh_does_not_hide_a_frame_with_parity() {
    let wire = [b"\x01\xff".to_vec(), frame(b"x").encode(Parity::Even)].concat();
    assert_eq!(decode(None, &wire)[1], good(frame(b"x"), Parity::Even));
}

#[test]
fn control_bytes_need_the_parity_of_the_line() {
    let noise = |byte| Seen::Junk(JunkCause::Noise, vec![byte]);
    assert_eq!(decode(None, b"\x95\x15"), vec![Seen::Control(Control::Nak); 2]);
    assert_eq!(decode(Some(Parity::Even), b"\x95\x15"), [Seen::Control(Control::Nak), noise(0x15)]);
    let learnt = decode(None, &[frame(b"x").encode(Parity::None), vec![0x86, 0x06]].concat());
    assert_eq!(learnt[1..], [noise(0x86), Seen::Control(Control::Ack)]);
}

#[test]
fn the_longest_frame_passes_and_one_more_byte_does_not() {
    let longest = frame(&[b'x'; MAX_FRAME - 26]);
    assert_eq!(decode(None, &longest.encode(Parity::None)), [good(longest, Parity::None)]);
    let mut wire = frame(&[b'x'; MAX_FRAME - 25]).encode(Parity::None);
    wire.extend(frame(b"next").encode(Parity::None));
    let seen = decode(None, &wire);
    assert!(matches!(seen[0], Seen::Junk(JunkCause::TooLong, _)));
    assert_eq!(seen[2], good(frame(b"next"), Parity::None));
}

#[test]
fn any_damage_is_survived_and_no_single_flip_passes_as_good() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..2_000 {
        let parity = LINES[random.usize(..4)];
        let sent = frame(b"\x1c07 CHG\x1c512\x1c25.00");
        let mut wire = sent.encode(parity);
        let at = random.usize(..wire.len());
        wire[at] ^= 1 << random.u8(..8);
        for seen in decode(None, &wire) {
            if let Seen::Frame(frame, Checksum::Ok, _, 0) = seen {
                assert_eq!(frame, sent, "only a checksum's letter case may differ");
            }
        }
        for _ in 0..random.usize(..8) {
            wire.insert(random.usize(..wire.len()), random.u8(..7) | random.u8(..) & 0x80);
        }
        decode([None, Some(parity)][random.usize(..2)], &wire);
    }
}
