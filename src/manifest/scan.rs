//! What must be read from the raw text of a YAML file.

use std::ops::Range;

use crate::diagnostic::{Anchor, span_in};

/// The YAML scanner takes time quadratic in the depth of brackets, before any limit of its own
/// applies.
const MAX_BRACKET_DEPTH: usize = 1000;
/// The longest escape in a quoted scalar, `\U0001F600`.
const MAX_ESCAPE_LENGTH: usize = 10;

/// The offset of the first bracket that is nested too deep. Quotes and comments hide brackets.
pub fn too_deep(text: &str) -> Option<usize> {
    let (mut depth, mut hidden_until, mut previous) = (0_usize, None, b'\n');
    for (offset, byte) in text.bytes().enumerate() {
        match (hidden_until, byte) {
            (Some(end), _) if byte == end || byte == b'\n' => hidden_until = None,
            (None, b'"' | b'\'') if !previous.is_ascii_alphanumeric() => hidden_until = Some(byte),
            (None, b'#') if previous.is_ascii_whitespace() => hidden_until = Some(b'\n'),
            (None, b'[' | b'{') if depth == MAX_BRACKET_DEPTH => return Some(offset),
            (None, b'[' | b'{') => depth += 1,
            (None, b']' | b'}') => depth = depth.saturating_sub(1),
            _ => {}
        }
        previous = byte;
    }
    None
}

/// A typing or pasting mistake that explains an error at `offset`: its offset, what it is, and the
/// fix.
pub fn typo_near(text: &str, offset: usize) -> Option<(usize, &'static str, &'static str)> {
    let start = text[..text.floor_char_boundary(offset)]
        .rfind('\n')
        .map_or(0, |end| end + 1);
    let first = start + text[start..].find(|letter| letter != ' ').unwrap_or(0);
    let end = first + text[first..].find('\n').unwrap_or(text.len() - first);
    if text[first..].starts_with('\t') {
        Some((
            first,
            "this line is indented with a tab",
            "indent with spaces, not tabs",
        ))
    } else if text[first..].starts_with("```") {
        Some((
            first,
            "this is a fence of Markdown",
            "remove the line, and the fence at the other end",
        ))
    } else {
        let colon = text[..end].rfind(":\u{a0}")?;
        Some((
            colon + 1,
            "this is a no-break space",
            "type a plain space after the colon",
        ))
    }
}

/// The line that holds `offset`.
pub fn line_at(text: &str, offset: usize) -> &str {
    let start = text[..text.floor_char_boundary(offset)]
        .rfind('\n')
        .map_or(0, |end| end + 1);
    text[start..].lines().next().unwrap_or_default()
}

/// The `// mm` of `wall: 2.5 // mm`, which is a valid expression.
pub fn unit_comments(text: &str) -> impl Iterator<Item = Range<usize>> {
    let code = text
        .lines()
        .filter_map(|line| line.split('#').next())
        .map(str::trim_end);
    let tails = code.filter_map(|line| Some(&line[line.rfind("//")?..]));
    tails
        .filter(|tail| matches!(tail[2..].trim_start(), "mm" | "cm" | "inch"))
        .map(|tail| span_in(text, tail))
}

/// Items such as `1,5` in `[1,5, 2]`: in brackets where the other commas are followed by a space,
/// and no number has a point.
pub fn decimal_commas(text: &str) -> impl Iterator<Item = Range<usize>> {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_decimal = move |item: &&str| {
        let halves = item.trim_start_matches('-').split_once(',');
        halves.is_some_and(|(whole, part)| is_digits(whole) && is_digits(part) && part != "0")
    };
    let code = text.lines().filter_map(|line| line.split('#').next());
    let lists = code.flat_map(|line| line.split_inclusive(['[', ']', '(', ')']).skip(1));
    let lists = lists
        .filter_map(|list| list.strip_suffix([']', ')']))
        .filter(|list| list.contains(", ") && !list.contains('.'));
    lists
        .filter_map(move |list| list.split(", ").find(is_decimal))
        .map(|item| span_in(text, item))
}

/// Where `anchor` lies in `source`, which starts at the anchor's item. `value` is that item, if it
/// is text.
pub fn find(source: &str, value: Option<&str>, anchor: Anchor) -> Range<usize> {
    let Some(value) = value else {
        return 0..source
            .find(|next: char| next.is_whitespace() || ",:]}".contains(next))
            .unwrap_or(source.len());
    };
    let start = align(source, value, anchor.start as usize);
    let end = align(source, value, anchor.end as usize);
    let start = if end > start {
        source.len() - source[start..].trim_start().len()
    } else {
        start
    };
    start..end.max(start)
}

/// The end in `source` of the first `length` bytes of `value`. Quoting and folding only add
/// characters and change white space, so the visible characters are matched one by one.
fn align(source: &str, value: &str, length: usize) -> usize {
    let mut at = content_start(source);
    for wanted in value[..value.floor_char_boundary(length)]
        .chars()
        .filter(|next| !next.is_whitespace())
    {
        let visible = source[at..]
            .char_indices()
            .filter(|(_, next)| !next.is_whitespace());
        if let Some((skipped, _)) = visible
            .take(MAX_ESCAPE_LENGTH)
            .find(|&(_, next)| next == wanted)
        {
            at += skipped + wanted.len_utf8();
        }
    }
    // A rejoined call goes on past its first item.
    source.floor_char_boundary(at + length.saturating_sub(value.len()))
}

/// Skips a scalar's anchor and tag, and its opening quote or block header.
fn content_start(source: &str) -> usize {
    let mut rest = source;
    while rest.starts_with(['&', '!']) {
        rest = rest
            .trim_start_matches(|next: char| !next.is_whitespace())
            .trim_start();
    }
    if rest.starts_with(['|', '>']) {
        rest = rest.trim_start_matches(|next| next != '\n');
    } else {
        rest = rest.strip_prefix(['"', '\'']).unwrap_or(rest);
    }
    source.len() - rest.len()
}
