//! The character sets that sites use on the wire.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use encoding_rs::{EncoderResult, Encoding};
use oem_cp::code_table::{DECODING_TABLE_CP_MAP, ENCODING_TABLE_CP_MAP};

use super::printable;

/// A character set that agrees with ASCII below 0x80. The default is code page 437.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodePage(Table);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Table {
    Oem(u16),
    Web(&'static Encoding),
}

impl CodePage {
    pub const CP437: Self = Self(Table::Oem(437));

    /// Bytes that the character set does not define become U+FFFD.
    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self.0 {
            Table::Oem(number) if !bytes.is_ascii() => {
                Cow::Owned(DECODING_TABLE_CP_MAP[&number].decode_string_lossy(bytes))
            }
            Table::Oem(_) => String::from_utf8_lossy(bytes),
            Table::Web(encoding) => encoding.decode_without_bom_handling(bytes).0,
        }
    }

    /// Each character that the set lacks becomes its [`plain_letter`].
    pub fn encode(self, text: &str) -> Cow<'_, [u8]> {
        self.encode_counting(text).0
    }

    /// As [`Self::encode`], with the number of characters that were replaced.
    pub fn encode_counting(self, text: &str) -> (Cow<'_, [u8]>, usize) {
        if text.is_ascii() {
            return (Cow::Borrowed(text.as_bytes()), 0);
        }
        let mut bytes = Vec::with_capacity(text.len());
        let mut replaced = 0;
        for c in text.chars() {
            if !self.push(c, &mut bytes) {
                bytes.push(plain_letter(c));
                replaced += 1;
            }
        }
        (Cow::Owned(bytes), replaced)
    }

    fn push(self, c: char, bytes: &mut Vec<u8>) -> bool {
        match self.0 {
            Table::Oem(number) => oem_cp::encode_char_checked(c, ENCODING_TABLE_CP_MAP[&number])
                .map(|byte| bytes.push(byte))
                .is_some(),
            Table::Web(encoding) => {
                let mut encoded = [0; 8];
                let (result, _, size) =
                    encoding.new_encoder().encode_from_utf8_without_replacement(
                        c.encode_utf8(&mut [0; 4]),
                        &mut encoded,
                        true,
                    );
                bytes.extend_from_slice(&encoded[..size]);
                result == EncoderResult::InputEmpty
            }
        }
    }
}

/// The one ASCII character that stands in for `c`: `u` for `ü`, and `?` where no letter does.
pub fn plain_letter(c: char) -> u8 {
    if c.is_ascii() {
        return c as u8;
    }
    match any_ascii::any_ascii_char(c).bytes().next() {
        Some(letter) if c.is_alphabetic() && letter.is_ascii_alphabetic() => letter,
        _ => b'?',
    }
}

impl Default for CodePage {
    fn default() -> Self {
        Self::CP437
    }
}

impl FromStr for CodePage {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let label = name.trim().to_ascii_lowercase();
        let number = ["cp", "ibm", "oem", "windows", "win", ""]
            .iter()
            .find_map(|prefix| label.strip_prefix(prefix)?.trim_start_matches('-').parse().ok());
        let web_label = match number {
            Some(932) => "shift_jis".into(),
            Some(936) => "gbk".into(),
            Some(949) => "euc-kr".into(),
            Some(950) => "big5".into(),
            Some(65001) => "utf-8".into(),
            Some(number) if DECODING_TABLE_CP_MAP.contains_key(&number) => {
                return Ok(Self(Table::Oem(number)));
            }
            Some(number) => format!("windows-{number}"),
            None => label.replace("latin-", "latin"),
        };
        match Encoding::for_label_no_replacement(web_label.as_bytes()) {
            Some(encoding) if encoding.is_ascii_compatible() => Ok(Self(Table::Web(encoding))),
            Some(encoding) => Err(format!(
                "{} cannot be carried in a frame: its text holds control bytes",
                encoding.name()
            )),
            None => Err(format!(
                "unknown encoding `{}`; use a name such as cp437, cp850, windows-1251, \
                 iso-8859-2 or utf-8",
                printable(name)
            )),
        }
    }
}

impl fmt::Display for CodePage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Table::Oem(number) => write!(f, "cp{number}"),
            Table::Web(encoding) => f.write_str(&encoding.name().to_ascii_lowercase()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn page(name: &str) -> CodePage {
        name.parse().unwrap()
    }

    #[test]
    fn names_are_read_as_people_write_them() {
        for name in ["cp1251", "Windows-1251", "1251", "win1251"] {
            assert_eq!(page(name).decode(b"\xc1\xe0\xf0"), "Бар");
        }
        assert_eq!(page("IBM437"), CodePage::CP437);
        assert_eq!(page("latin-1").decode(b"\xfc"), "ü");
        assert!("utf-16".parse::<CodePage>().unwrap_err().contains("control bytes"));
        assert!("cp9".parse::<CodePage>().unwrap_err().contains("cp437"));
    }

    #[test]
    fn every_byte_survives_the_default_page() {
        let bytes: Vec<u8> = (0..=255).collect();
        let text = CodePage::CP437.decode(&bytes);
        assert_eq!(CodePage::CP437.encode(&text), bytes);
    }

    #[test]
    fn a_missing_character_becomes_one_plain_letter() {
        let (bytes, replaced) = page("windows-1251").encode_counting("Müß Я ☃");
        assert_eq!((&*bytes, replaced), (&b"Mus \xdf ?"[..], 3));
    }
}
