use crate::protocol::{IdWidth, Message, Party, Source};

/// The fields after the name as `label=value`, with `|` standing for FS in `body`.
fn described(body: &str, from: Option<Party>) -> Vec<String> {
    let body = body.replace('|', "\x1c");
    let source = Source::new(1, b"Spa", IdWidth::Two).unwrap();
    let message = Message::parse(&source, body.as_bytes(), from);
    let describe = |field: super::Field| {
        let label = field.label.map(|label| label.to_string()).unwrap_or_default();
        format!("{label}={}", String::from_utf8_lossy(field.value(&message)))
    };
    message.labelled().into_iter().map(describe).collect()
}

#[test]
fn every_variant_of_a_fixed_posting() {
    let lengths = [
        (4, 4, [199, 202, 215, 218]),
        (4, 8, [239, 242, 255, 258]),
        (8, 8, [279, 282, 295, 298]),
        (16, 8, [359, 362, 375, 378]),
    ];
    for (sales, taxes, lengths) in lengths {
        let shapes = [(16, ""), (19, ""), (16, "2026030119:05:00"), (19, "2026030119:05:00")];
        for ((account, dated), length) in shapes.into_iter().zip(lengths) {
            let amounts = format!("{:>10}", "1.00").repeat(sales + taxes + 3);
            let body = format!(
                " 2 {:account$}1228{:16}2  11  12  3  4 777  88   2 15{:>10}{amounts}{:>10}{dated}",
                "204", "OKAFOR", "31.50-", "9.00"
            );
            assert_eq!(body.len(), length);
            let fields = described(&body, None);
            for expected in ["account=204", "guest=OKAFOR", "check=777", "amount=31.50-"] {
                assert!(fields.contains(&expected.into()), "{expected} in {fields:?}");
            }
            assert!(fields.contains(&format!("tax{taxes}=1.00")));
            let last = if dated.is_empty() { "previous_payments=9.00" } else { "time=19:05:00" };
            assert_eq!(fields.last().unwrap(), last);
        }
    }
}

#[test]
fn a_fixed_posting_of_unknown_length_stays_whole() {
    let digits = "7".repeat(200);
    assert_eq!(described(&format!(" 2 {digits}"), None), [format!("={digits}")]);
}

#[test]
fn fixed_replies_and_facsimiles() {
    assert_eq!(described(" 1OKAFOR          VIP", None), ["line1=OKAFOR", "line2=VIP"]);
    assert_eq!(described(" 2?OKAFOR          ", None), ["status=?", "line1=OKAFOR"]);
    assert_eq!(
        described(" 3   3 7772026030119:05:00|1 Tea\n|", None),
        ["revenue_centre=3", "check=777", "date=20260301", "time=19:05:00", "text=1 Tea"]
    );
}

#[test]
fn enhanced_messages() {
    let totals = "2|4.00|5.00|0|1|0.00|1|0.50|777|11|4|3|2|20260301|19:05:00|0.00";
    let room = described(&format!("|02 IFC_CHG_PST|204|204/OKAFOR|S1|15|9.50|{totals}"), None);
    assert_eq!(
        room[..5],
        ["entry=204", "guest=204/OKAFOR", "selection=S1", "tender=15", "amount=9.50"]
    );
    assert_eq!(room[7..9], ["sales2=5.00", "discount_count=0"]);
    assert_eq!(room[13], "check=777");
    let cash = described(&format!("|03 IFC_CHG_PST| | |1|9.50|{totals}"), None);
    assert_eq!(cash[2..4], ["tender=1", "amount=9.50"]);
    assert_eq!(described("|01 IFC_CHG_PST|204|15", None), ["entry=204", "tender=15"]);
    assert_eq!(described("|02 IFC_CHG_PST|N|D|No", None), ["more=N", "status=D", "text=No"]);
    assert_eq!(described("|01 IFC_GST_SEL|2|X|9|a|b", None)[3..], ["line1=a", "line2=b"]);
    assert_eq!(described("|01 OTHER|x", None), ["=x"]);
}

#[test]
fn no_cut_of_any_layout_panics() {
    let bodies = [
        " 3   3 7772026030119:05:00|t|",
        " 1R204               11",
        "|01 IFC_CHG_PST|a|b|S|1|2|9|x",
    ];
    for body in bodies {
        for end in 0..=body.len() {
            for from in [None, Some(Party::Pos), Some(Party::Pms)] {
                assert!(described(&body[..end], from).len() <= 8);
            }
        }
    }
}
