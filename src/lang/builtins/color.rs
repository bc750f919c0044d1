//! Colours as users write them.

use crate::lang::value::Value;

/// With the values that CSS gives them.
const NAMED: [(&str, &str); 22] = [
    ("black", "000000"),
    ("blue", "0000ff"),
    ("brown", "a52a2a"),
    ("cyan", "00ffff"),
    ("gold", "ffd700"),
    ("gray", "808080"),
    ("green", "008000"),
    ("grey", "808080"),
    ("lime", "00ff00"),
    ("magenta", "ff00ff"),
    ("maroon", "800000"),
    ("navy", "000080"),
    ("olive", "808000"),
    ("orange", "ffa500"),
    ("pink", "ffc0cb"),
    ("purple", "800080"),
    ("red", "ff0000"),
    ("silver", "c0c0c0"),
    ("tan", "d2b48c"),
    ("teal", "008080"),
    ("white", "ffffff"),
    ("yellow", "ffff00"),
];

/// sRGB and opacity, from a name, from `#` and 3, 4, 6 or 8 hex digits, or from 3 or 4 numbers in 0 to 1.
pub fn read(value: &Value) -> Option<[u8; 4]> {
    let channels: Option<Vec<u8>> = match value {
        Value::Text(text) => {
            let named = NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(&text.text));
            from_hex(named.map(|(_, hex)| *hex).or(text.text.strip_prefix('#'))?)
        }
        _ => value.as_list()?.iter().map(from_share).collect(),
    };
    match channels?[..] {
        [red, green, blue] => Some([red, green, blue, u8::MAX]),
        [red, green, blue, opacity] => Some([red, green, blue, opacity]),
        _ => None,
    }
}

fn from_share(share: &Value) -> Option<u8> {
    share.as_number().filter(|share| (0.0..=1.0).contains(share)).map(|share| (share * 255.0).round() as u8)
}

fn from_hex(hex: &str) -> Option<Vec<u8>> {
    let digits: Vec<u8> = hex.chars().map(|digit| Some(digit.to_digit(16)? as u8)).collect::<Option<_>>()?;
    match digits.len() {
        3 | 4 => Some(digits.iter().map(|digit| digit * 17).collect()),
        6 | 8 => Some(digits.chunks(2).map(|pair| pair[0] * 16 + pair[1]).collect()),
        _ => None,
    }
}
