//! Postings, the requests that move money, and what their replies say.

use super::{FixedType, Message, Party, layout};

/// What identifies a charge. Each field is as written, trimmed, and empty if the layout lacks it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Posting<'a> {
    /// What the operator entered: a room, a name or a card number. Empty for cash.
    pub account: &'a [u8],
    /// The line chosen from a list of guests.
    pub guest: &'a [u8],
    pub amount: &'a [u8],
    pub tender: &'a [u8],
    pub check: &'a [u8],
    pub employee: &'a [u8],
    pub revenue_centre: &'a [u8],
}

/// What the reply to a posting says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    Posted,
    Denied,
    /// The PMS reports an error of its own.
    Error,
    /// Nothing is posted yet: the operator must choose a guest.
    Choose,
    /// The reply fits no known layout.
    Unknown,
}

impl<'a> Message<'a> {
    pub fn is_posting(&self) -> bool {
        let fixed = self.fixed_type == Some(FixedType::Posting) && self.from == Some(Party::Pos);
        fixed || layout::is_enhanced_posting(self)
    }

    pub fn posting(&self) -> Option<Posting<'a>> {
        let mut posting = self.is_posting().then(Posting::default)?;
        for field in self.labelled() {
            let slot = match field.label.map(|label| label.name) {
                Some("account" | "entry") => &mut posting.account,
                Some("guest") => &mut posting.guest,
                Some("amount") => &mut posting.amount,
                Some("tender") => &mut posting.tender,
                Some("check") => &mut posting.check,
                Some("employee") => &mut posting.employee,
                Some("revenue_centre") => &mut posting.revenue_centre,
                _ => continue,
            };
            *slot = field.value(self).trim_ascii();
        }
        Some(posting)
    }

    /// What this message says, taken as the reply to a posting.
    pub fn verdict(&self) -> Verdict {
        if self.sequence.is_none() {
            let typed = self.fixed_type == Some(FixedType::Posting);
            return match self.body.get(if typed { 2 } else { 0 }) {
                Some(b'/') => Verdict::Denied,
                Some(b'?') if typed => Verdict::Choose,
                _ if typed => Verdict::Posted,
                _ => Verdict::Unknown,
            };
        }
        match (self.name(), self.separated().nth(2).map(<[u8]>::trim_ascii)) {
            (b"IFC_CHG_PST", Some(b"P")) => Verdict::Posted,
            (b"IFC_CHG_PST", Some(b"D")) => Verdict::Denied,
            (b"IFC_CHG_PST", Some(b"E")) => Verdict::Error,
            (b"IFC_GST_SEL", _) => Verdict::Choose,
            _ => Verdict::Unknown,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::{Frame, IdWidth, Source};

    fn frame(body: &str) -> Frame {
        Frame::new(Source::new(1, b"Spa", IdWidth::Two).unwrap(), body.replace('|', "\x1c"))
    }

    #[test]
    fn only_a_charge_with_an_amount_is_a_posting() {
        let charge = frame("|02 IFC_CHG_PST|204|204/OKAFOR|S1|15|-9.50|0|0|0|0|777");
        let posting = charge.message(Party::Pos).posting().unwrap();
        assert_eq!(
            [posting.account, posting.amount, posting.check],
            [&b"204"[..], b"-9.50", b"777"]
        );
        assert!(!frame("|01 IFC_CHG_PST|204|15").message(Party::Pos).is_posting());
        assert!(!frame("|02 IFC_CHG_PST|N|P|OK|9.50|1").message(Party::Pms).is_posting());
        assert!(frame(" 2 of a length that we do not know").message(Party::Pos).is_posting());
    }

    #[test]
    fn verdicts() {
        for (body, verdict) in [
            ("|02 IFC_CHG_PST|N|P|OK", Verdict::Posted),
            ("|02 IFC_CHG_PST|N|D|No", Verdict::Denied),
            ("|02 IFC_CHG_PST|N|E|Down", Verdict::Error),
            ("|02 IFC_GST_SEL|2", Verdict::Choose),
            ("|02 OK", Verdict::Unknown),
            (" 2THANK YOU", Verdict::Posted),
            (" 2/NO CREDIT", Verdict::Denied),
            (" 2?A", Verdict::Choose),
            ("///WHAT", Verdict::Denied),
        ] {
            assert_eq!(frame(body).message(Party::Pms).verdict(), verdict, "{body}");
        }
    }
}
