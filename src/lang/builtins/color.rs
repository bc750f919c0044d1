//! Colours as users write them.

use crate::lang::value::Value;

/// sRGB and opacity, from a name in CSS, from `#` and 3, 4, 6 or 8 hex digits, or from 3 or 4
/// numbers in 0 to 1.
pub fn read(value: &Value) -> Option<[u8; 4]> {
    let channels: Option<Vec<u8>> = match value {
        Value::Text(text) => text
            .text
            .strip_prefix('#')
            .map_or_else(|| from_name(&text.text), from_hex),
        _ => value.as_list()?.iter().map(from_fraction).collect(),
    };
    match channels?[..] {
        [red, green, blue] => Some([red, green, blue, u8::MAX]),
        [red, green, blue, opacity] => Some([red, green, blue, opacity]),
        _ => None,
    }
}

fn from_name(name: &str) -> Option<Vec<u8>> {
    let is_word = name.bytes().all(|letter| letter.is_ascii_alphabetic());
    let svgtypes::Color {
        red,
        green,
        blue,
        alpha,
    } = is_word.then(|| name.parse().ok())??;
    Some(vec![red, green, blue, alpha])
}

fn from_fraction(fraction: &Value) -> Option<u8> {
    fraction
        .as_number()
        .filter(|fraction| (0.0..=1.0).contains(fraction))
        .map(|fraction| (fraction * 255.0).round() as u8)
}

fn from_hex(hex: &str) -> Option<Vec<u8>> {
    let digits: Vec<u8> = hex
        .chars()
        .map(|digit| Some(digit.to_digit(16)? as u8))
        .collect::<Option<_>>()?;
    match digits.len() {
        3 | 4 => Some(digits.iter().map(|digit| digit * 17).collect()),
        6 | 8 => Some(
            digits
                .chunks(2)
                .map(|pair| pair[0] * 16 + pair[1])
                .collect(),
        ),
        _ => None,
    }
}
