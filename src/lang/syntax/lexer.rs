//! From the text of an expression to tokens.

use super::SyntaxError;
use crate::diagnostic::Anchor;
use crate::lang::help::hints;

const KEYWORDS: [&str; 9] = [
    "and", "or", "not", "if", "else", "for", "in", "true", "false",
];
const PAIRS: [&str; 6] = ["**", "//", "==", "!=", "<=", ">="];
const SINGLES: &str = "()[],.=+-*/%&<>";
pub const MULTIPLY: &str = "multiply by a unit or a name, as in `2 * mm`";

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Text(String),
    Name(&'a str),
    /// Punctuation, an operator or a keyword.
    Symbol(&'a str),
    End,
}

/// Whether an expression could refer to something called `text`.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name) && !KEYWORDS.contains(&text)
}

fn starts_name(letter: char) -> bool {
    letter.is_alphabetic() || letter == '_'
}

fn continues_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The last token is [`Token::End`]. `whole` is the anchor of `text`.
pub fn tokens(text: &str, whole: Anchor) -> Result<Vec<(Token<'_>, Anchor)>, SyntaxError> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = whole.start + (text.len() - rest.len()) as u32;
        let anchor = |length: usize| Anchor {
            start,
            end: start + length as u32,
            ..whole
        };
        let (token, length) = next_token(rest, first).map_err(|(message, hint)| SyntaxError {
            message,
            hint,
            anchor: anchor(first.len_utf8()),
        })?;
        tokens.push((token, anchor(length)));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, tokens.last().map_or(whole, |last| last.1)));
    Ok(tokens)
}

/// A token and its length, or a message and a hint.
type Scanned<'a> = Result<(Token<'a>, usize), (String, Option<&'static str>)>;

fn next_token(text: &str, first: char) -> Scanned<'_> {
    if text
        .strip_prefix('.')
        .unwrap_or(text)
        .starts_with(|next: char| next.is_ascii_digit())
    {
        number(text)
    } else if starts_name(first) {
        let word = &text[..text
            .find(|next| !continues_name(next))
            .unwrap_or(text.len())];
        Ok((
            if KEYWORDS.contains(&word) {
                Token::Symbol(word)
            } else {
                Token::Name(word)
            },
            word.len(),
        ))
    } else if first == '"' || first == '\'' {
        quoted(text, first)
    } else if PAIRS.iter().any(|pair| text.starts_with(pair)) {
        Ok((Token::Symbol(&text[..2]), 2))
    } else if SINGLES.contains(first) {
        Ok((Token::Symbol(&text[..1]), 1))
    } else {
        let hint = match first {
            '^' => Some("a power is written `a ** b`"),
            '|' => Some("a union is written `a + b`, and a logical or `a or b`"),
            '!' => Some("a negation is written `not a`"),
            '?' => Some("a choice is written `a if condition else b`"),
            ':' => Some(
                "a range is `range(start, stop, step)`, a named argument `f(name=value)`, and lists have no slices",
            ),
            '$' => Some(hints::FACETS),
            '{' | '}' => Some(
                "there are no blocks: shapes combine as in `a + b`, `a - b`, `a & b` and `hull(a, b)`",
            ),
            '#' => Some("a comment cannot stand inside an expression"),
            ';' => Some("an expression needs no `;` at its end"),
            '°' => Some("angles are in degrees, and need no sign"),
            '–' | '—' | '−' | '×' | '·' | '÷' => {
                Some("the operators are typed as `-`, `*` and `/`")
            }
            '“' | '”' | '„' | '‘' | '’' => {
                Some("text takes straight quotes, `\"` or `'`")
            }
            _ => None,
        };
        Err((
            format!("unexpected character `{}`", first.escape_debug()),
            hint,
        ))
    }
}

fn number(text: &str) -> Scanned<'_> {
    let bytes = text.as_bytes();
    let digits_end = |from: usize| {
        from + bytes[from..]
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count()
    };
    let mut end = digits_end(0);
    if bytes.get(end) == Some(&b'.') {
        end = digits_end(end + 1);
    }
    if let Some(b'e' | b'E') = bytes.get(end) {
        let exponent = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if digits_end(exponent) > exponent {
            end = digits_end(exponent);
        }
    }
    if text[end..].starts_with(starts_name) {
        let is_grouped = text[end..].starts_with('_');
        let hint = if is_grouped {
            "write the digits with nothing between them"
        } else {
            MULTIPLY
        };
        return Err((
            format!("expected an operator after the number {}", &text[..end]),
            Some(hint),
        ));
    }
    match text[..end].parse::<f64>() {
        Ok(number) if number.is_finite() => Ok((Token::Number(number), end)),
        _ => Err(("the number is too large to be finite".to_owned(), None)),
    }
}

fn quoted(text: &str, quote: char) -> Scanned<'_> {
    let mut value = String::new();
    let mut letters = text.char_indices().skip(1);
    while let Some((offset, letter)) = letters.next() {
        value.push(match letter {
            _ if letter == quote => return Ok((Token::Text(value), offset + 1)),
            '\\' => match letters.next() {
                Some((_, 'n')) => '\n',
                Some((_, 't')) => '\t',
                Some((_, escaped @ ('\\' | '"' | '\''))) => escaped,
                Some((_, other)) => {
                    let hint = "write `\\\\` for a backslash, and `/` in paths";
                    return Err((
                        format!("this text holds the unknown escape `\\{other}`"),
                        Some(hint),
                    ));
                }
                None => break,
            },
            _ => letter,
        });
    }
    let hint = "if the text holds a `,`, `:` or `#`, put YAML quotes around the whole expression";
    Err((
        format!("expected a `{quote}` to close this text"),
        Some(hint),
    ))
}
