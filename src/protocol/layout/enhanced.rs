//! Layouts with fields joined by FS: the enhanced messages.

use wide::u8x16;

use super::{Field, Label};
use crate::protocol::{FS, Format, Message, Party, blocks};

const CHARGE: &[u8] = b"IFC_CHG_PST";
const TOTALS: [(&str, &str); 4] = [
    ("sales_count", "sales"),
    ("discount_count", "discount"),
    ("service_charge_count", "service_charge"),
    ("tax_count", "tax"),
];
const AFTER_TOTALS: [&str; 8] = [
    "check",
    "employee",
    "serving_period",
    "revenue_centre",
    "covers",
    "date",
    "time",
    "previous_payments",
];

pub(super) fn fields(message: &Message<'_>) -> Vec<Field> {
    let (body, name) = (message.body, message.name());
    let mut end = message.fields_offset() + name.len();
    let is_fs = |block: u8x16| block.simd_eq(u8x16::splat(FS));
    let mut fields = Vec::with_capacity(blocks::count(&body[end..], is_fs));
    while end < body.len() {
        let start = end + 1;
        end = blocks::position(&body[start..], is_fs).map_or(body.len(), |len| start + len);
        fields.push(Field { label: None, range: start..end });
    }
    let mut namer = Namer { body, fields, next: 0 };
    match name {
        CHARGE if message.from == Some(Party::Pms) => {
            namer.all(&["more", "status", "text", "amount", "reservation"]);
        }
        CHARGE if !is_posting(message) => namer.all(&["entry", "tender"]),
        CHARGE => {
            namer.all(&["entry", "guest"]);
            if namer.peek().starts_with(b"S") {
                namer.all(&["selection"]);
            }
            namer.all(&["tender", "amount"]);
            if TOTALS.iter().all(|(count, item)| namer.list(count, &[item])) {
                namer.all(&AFTER_TOTALS);
            }
        }
        b"IFC_GST_SEL" => {
            namer.all(&["entry", "answer_with"]);
            namer.list("count", &["line"]);
        }
        b"FO_FI_FINAL_TENDER" => namer.all(&["date", "time", "revenue_centre", "check", "text"]),
        b"FO_87_DONE" => namer.all(&["text"]),
        b"FO_FI_RES_QUERY" => namer.all(&["entry"]),
        b"FO_87_RES_LIST" => {
            namer.all(&["heading"]);
            namer.list("count", &["reservation", "line", "flag"]);
        }
        _ => {}
    }
    namer.fields
}

/// Whether it is a charge with an amount; the shorter form only looks a guest up.
pub(in crate::protocol) fn is_posting(message: &Message<'_>) -> bool {
    message.format == Format::Sim
        && message.from != Some(Party::Pms)
        && message.name() == CHARGE
        && message.separated().nth(4).is_some()
}

pub(super) fn likely_sender(message: &Message<'_>) -> Option<Party> {
    let mut fields = message.separated();
    match fields.next()? {
        CHARGE => Some(match (fields.next(), fields.next()) {
            (Some(b"N"), Some(b"P" | b"D" | b"E")) => Party::Pms,
            _ => Party::Pos,
        }),
        b"IFC_GST_SEL" => Some(Party::Pms),
        name if name.starts_with(b"FO_87_") || name.ends_with(b"_RSP") => Some(Party::Pms),
        name if name.starts_with(b"FO_FI_") || name.ends_with(b"_REQ") => Some(Party::Pos),
        _ => None,
    }
}

/// Labels fields from left to right, for as long as there are any.
struct Namer<'a> {
    body: &'a [u8],
    fields: Vec<Field>,
    next: usize,
}

impl Namer<'_> {
    fn peek(&self) -> &[u8] {
        self.fields.get(self.next).map_or(&[], |field| &self.body[field.range.clone()])
    }

    fn label(&mut self, name: &'static str, index: Option<u16>) {
        if let Some(field) = self.fields.get_mut(self.next) {
            field.label = Some(Label { name, index });
            self.next += 1;
        }
    }

    fn all(&mut self, names: &[&'static str]) {
        names.iter().for_each(|name| self.label(name, None));
    }

    /// Labels a count and that many records; false if no count stands here.
    fn list(&mut self, count_name: &'static str, record: &[&'static str]) -> bool {
        let count = str::from_utf8(self.peek()).ok().and_then(|text| text.trim().parse().ok());
        let Some(count): Option<u16> = count else { return false };
        self.label(count_name, None);
        for index in (1..=count).take(self.fields.len()) {
            record.iter().for_each(|name| self.label(name, Some(index)));
        }
        true
    }
}
