//! Text as editors save it: UTF-8, UTF-16 or Windows-1252.

use std::borrow::Cow;

/// What Windows-1252 has from 0x80 to 0x9F. All its other bytes are their own code points.
const WESTERN: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// Western languages have no more accented letters in a row. Other code pages have whole words of
/// them.
const MAX_WESTERN_RUN: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Encoding {
    Utf8,
    Utf16 { is_big_endian: bool },
    Windows1252,
}

impl Encoding {
    pub fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0xFF, 0xFE, ..] | [1..=127, 0, _, 0, ..] => Self::Utf16 {
                is_big_endian: false,
            },
            [0xFE, 0xFF, ..] | [0, 1..=127, 0, ..] => Self::Utf16 {
                is_big_endian: true,
            },
            _ if std::str::from_utf8(bytes).is_ok() => Self::Utf8,
            _ if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) => Self::Windows1252,
            _ => Self::Utf8,
        }
    }

    /// A byte order mark is kept. What is damaged becomes U+FFFD.
    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Utf8 => String::from_utf8_lossy(bytes),
            Self::Utf16 { is_big_endian } => {
                let unit = if is_big_endian {
                    u16::from_be_bytes
                } else {
                    u16::from_le_bytes
                };
                let units = bytes
                    .chunks(2)
                    .map(|pair| pair.try_into().map_or(0xFFFD, unit));
                String::from_utf16_lossy(&units.collect::<Vec<_>>()).into()
            }
            Self::Windows1252 => {
                let special = |byte: u8| WESTERN.chars().nth(byte.checked_sub(0x80)?.into());
                bytes
                    .iter()
                    .map(|&byte| special(byte).unwrap_or(byte.into()))
                    .collect()
            }
        }
    }

    /// Undoes [`Self::decode`], for a text that was not damaged.
    pub fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.into(),
            Self::Utf16 { is_big_endian } => text
                .encode_utf16()
                .flat_map(if is_big_endian {
                    u16::to_be_bytes
                } else {
                    u16::to_le_bytes
                })
                .collect(),
            Self::Windows1252 => {
                let special = |letter: char| WESTERN.chars().position(|other| other == letter);
                text.chars()
                    .map(|letter| special(letter).map_or(letter as u8, |at| 0x80 + at as u8))
                    .collect()
            }
        }
    }

    /// The first place where `text`, as decoded, is unlikely to be what was typed. Whole-line
    /// comments may hold anything.
    pub fn first_suspect_offset(self, text: &str) -> Option<usize> {
        let (mut run, mut is_blank, mut is_comment) = (0, true, false);
        let is_doubtful = |&(_, letter): &(usize, char)| {
            is_comment = letter != '\n' && (is_comment || (is_blank && letter == '#'));
            is_blank =
                letter == '\n' || (is_blank && (letter.is_whitespace() || letter == '\u{feff}'));
            run = if letter.is_ascii() { 0 } else { run + 1 };
            !is_comment
                && if self == Self::Windows1252 {
                    run > MAX_WESTERN_RUN
                } else {
                    letter == '\u{fffd}'
                }
        };
        text.char_indices()
            .find(is_doubtful)
            .map(|(offset, _)| offset)
    }
}

/// For files in which only numbers and keywords count. Lines that end in CR alone get LF.
pub fn text_of(bytes: &[u8]) -> Cow<'_, str> {
    let text = Encoding::of(bytes).decode(bytes);
    if text.contains('\n') {
        text
    } else {
        text.replace('\r', "\n").into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_encoding_is_told_from_its_bytes() {
        let [little, big] = [false, true].map(|is_big_endian| Encoding::Utf16 { is_big_endian });
        let cases: [(&[u8], _, _); 6] = [
            (b"a: \xC3\xA9", Encoding::Utf8, "a: é"),
            (b"a: \xE9\x80\x9F.", Encoding::Utf8, "a: 速."),
            (b"a: \xE9 \x80\x9F", Encoding::Windows1252, "a: é €Ÿ"),
            (b"\xFF\xFEa\0\x3D\xD8\x00\xDE", little, "\u{feff}a😀"),
            (b"a\0:\0", little, "a:"),
            (b"\xFE\xFF\0a", big, "\u{feff}a"),
        ];
        for (bytes, encoding, text) in cases {
            assert_eq!((Encoding::of(bytes), &*text_of(bytes)), (encoding, text));
            assert_eq!(
                (encoding.encode(text), encoding.first_suspect_offset(text)),
                (bytes.to_vec(), None)
            );
        }
    }

    #[test]
    fn another_code_page_or_a_mixture_is_doubted_outside_comments() {
        let first_suspect_offset =
            |bytes: &[u8]| Encoding::of(bytes).first_suspect_offset(&text_of(bytes));
        assert_eq!(
            first_suspect_offset(b"a: \xCF\xF0\xE8\xE2\xE5\xF2"),
            Some(9)
        );
        assert_eq!(first_suspect_offset(b"a: \xC3\xA9 \xE9"), Some(6));
        assert_eq!(
            first_suspect_offset(b" # \xCF\xF0\xE8\xE2\xE5\xF2\na: 1"),
            None
        );
    }
}
