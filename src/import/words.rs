//! Text files as words, each with its span.

use std::ops::Range;

use super::ImportError;
use crate::math::Vec3;

/// Takes the decimal comma that some programs write in some locales.
pub fn number(word: &[u8]) -> Option<f64> {
    let word = std::str::from_utf8(word).ok()?;
    word.parse()
        .or_else(|_| word.replace(',', ".").parse())
        .ok()
        .filter(|number: &f64| number.is_finite())
}

pub fn integer<T: std::str::FromStr>(word: &[u8]) -> Option<T> {
    std::str::from_utf8(word).ok()?.parse().ok()
}

pub fn unexpected(wanted: &str, word: &[u8], span: Range<usize>) -> ImportError {
    let shown = word[..word.len().min(40)].escape_ascii();
    ImportError::new(format!("expected {wanted}, but found `{shown}`")).at(span)
}

/// Where the text starts, after any byte order mark.
pub fn start_of(bytes: &[u8]) -> usize {
    if bytes.starts_with("\u{feff}".as_bytes()) {
        3
    } else {
        0
    }
}

/// Lines of words. `#` starts a comment, and `\` at the end of a line joins the next to it.
pub struct Lines<'a> {
    bytes: &'a [u8],
    /// The word that was read last.
    pub span: Range<usize>,
    has_started: bool,
}

impl<'a> Lines<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            span: start_of(bytes)..start_of(bytes),
            has_started: false,
        }
    }

    /// Skips the rest of the line, and gives the first word of the next one that has any.
    pub fn next_line(&mut self) -> Option<&'a [u8]> {
        while self.has_started && self.word().is_some() {}
        self.has_started = true;
        self.advance(true)
    }

    /// The next word of this line.
    pub fn word(&mut self) -> Option<&'a [u8]> {
        self.advance(false)
    }

    fn advance(&mut self, crosses_lines: bool) -> Option<&'a [u8]> {
        let mut start = self.span.end;
        loop {
            let rest = &self.bytes[start..];
            start += match rest {
                [] => return None,
                [b'\n' | b'\r', ..] if !crosses_lines => return None,
                [b'#', ..] => rest
                    .iter()
                    .take_while(|byte| !matches!(byte, b'\n' | b'\r'))
                    .count(),
                [b'\\', b'\r', b'\n', ..] => 3,
                [b'\\', b'\n' | b'\r', ..] => 2,
                [..=b' ', ..] => 1,
                _ => break,
            };
        }
        let rest = &self.bytes[start + 1..];
        let length = 1 + rest
            .iter()
            .take_while(|&&byte| byte > b' ' && !matches!(byte, b'#' | b'\\'))
            .count();
        self.span = start..start + length;
        Some(&self.bytes[self.span.clone()])
    }

    /// The word that was read last, converted.
    pub fn current<T>(
        &self,
        wanted: &str,
        convert: impl Fn(&[u8]) -> Option<T>,
    ) -> Result<T, ImportError> {
        let word = &self.bytes[self.span.clone()];
        convert(word).ok_or_else(|| unexpected(wanted, word, self.span.clone()))
    }

    /// The next word of this line, converted.
    pub fn take<T>(
        &mut self,
        wanted: &str,
        convert: impl Fn(&[u8]) -> Option<T>,
    ) -> Result<T, ImportError> {
        match self.word() {
            Some(_) => self.current(wanted, convert),
            None => Err(self.error(format!("expected {wanted} after this, but the line ends"))),
        }
    }

    /// The point whose first coordinate was read last.
    pub fn point(&mut self) -> Result<Vec3, ImportError> {
        let wanted = "a finite number";
        Ok(Vec3::new(
            self.current(wanted, number)?,
            self.take(wanted, number)?,
            self.take(wanted, number)?,
        ))
    }

    pub fn error(&self, message: impl Into<String>) -> ImportError {
        ImportError::new(message).at(self.span.clone())
    }
}
