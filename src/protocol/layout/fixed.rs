//! Layouts with fields by width.

use super::{Field, Label};
use crate::protocol::message::LINE;
use crate::protocol::{FS, FixedType, Message, Party};

const AMOUNT: usize = 10;
const POSTING_HEAD: [(&str, usize); 12] = [
    ("expiry", 4),
    ("guest", 16),
    ("selection", 1),
    ("employee", 4),
    ("check_employee", 4),
    ("revenue_centre", 3),
    ("serving_period", 3),
    ("check", 4),
    ("transaction", 4),
    ("covers", 4),
    ("tender", 3),
    ("amount", AMOUNT),
];
const DATED: [(&str, usize); 2] = [("date", 8), ("time", 8)];

pub(super) fn fields(message: &Message<'_>, kind: FixedType) -> Vec<Field> {
    let body = message.body;
    let mut cutter = Cutter { at: message.fields_offset(), len: body.len(), fields: Vec::new() };
    match (message.from, kind) {
        (Some(Party::Pos), FixedType::Inquiry) => {
            if let width @ (16 | 19) = body.len().saturating_sub(7) {
                cutter.all(&[("account", width), ("employee", 4)]);
            }
        }
        (Some(Party::Pos), FixedType::Posting) => posting(&mut cutter),
        (Some(Party::Pos), FixedType::Facsimile) => {
            if body.get(26) == Some(&FS) {
                cutter.all(&[("revenue_centre", 3), ("check", 4)]);
                cutter.all(&DATED);
                cutter.at += 1;
                cutter.len -= usize::from(body.len() > 27 && body.ends_with(&[FS]));
                cutter.cut("text", None, usize::MAX);
            }
        }
        _ => {
            // The mark of a list of choices stands alone, or starts a line of its own.
            if body.get(2) == Some(&b'?') && body.len() % LINE == 3 {
                cutter.cut("status", None, 1);
            }
            let lines = (cutter.len - cutter.at).div_ceil(LINE);
            cutter.list("line", lines as u16, LINE);
        }
    }
    if cutter.at < cutter.len {
        cutter.fields.push(Field { label: None, range: cutter.at..cutter.len });
    }
    cutter.fields
}

/// Only the length tells a posting's variant. One of another length stays in one piece.
fn posting(cutter: &mut Cutter) {
    let head: usize = POSTING_HEAD.iter().map(|(_, width)| width).sum();
    for (sales, taxes) in [(4, 4), (4, 8), (8, 8), (16, 8)] {
        for (account, dated) in [(16, 0), (19, 0), (16, 16), (19, 16)] {
            if 3 + account + head + usize::from(sales + taxes + 4) * AMOUNT + dated == cutter.len {
                cutter.cut("account", None, account);
                cutter.all(&POSTING_HEAD);
                cutter.list("sales", sales, AMOUNT);
                for name in ["discount", "service_charge", "auto_service_charge"] {
                    cutter.cut(name, None, AMOUNT);
                }
                cutter.list("tax", taxes, AMOUNT);
                cutter.cut("previous_payments", None, AMOUNT);
                return cutter.all(if dated > 0 { &DATED } else { &[] });
            }
        }
    }
}

pub(super) fn likely_sender(body: &[u8], kind: FixedType) -> Party {
    let longest_reply = 2 + 9 * LINE;
    let request = matches!(body.get(2), Some(b' ' | b'R'))
        && match kind {
            FixedType::Inquiry => matches!(body.len(), 23 | 26),
            FixedType::Posting => body.len() > longest_reply,
            FixedType::Facsimile => body.contains(&FS),
        };
    if request { Party::Pos } else { Party::Pms }
}

struct Cutter {
    at: usize,
    len: usize,
    fields: Vec<Field>,
}

impl Cutter {
    fn cut(&mut self, name: &'static str, index: Option<u16>, width: usize) {
        let end = self.at.saturating_add(width).min(self.len);
        self.fields.push(Field { label: Some(Label { name, index }), range: self.at..end });
        self.at = end;
    }

    fn all(&mut self, fields: &[(&'static str, usize)]) {
        fields.iter().for_each(|&(name, width)| self.cut(name, None, width));
    }

    fn list(&mut self, name: &'static str, count: u16, width: usize) {
        (1..=count).for_each(|index| self.cut(name, Some(index), width));
    }
}
