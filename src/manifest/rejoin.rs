//! Repairs calls that YAML cut at their commas: `[max(a, b), 2]` has two items, not three.

use super::tree::{Entry, Item, Yaml};

pub fn list(items: Vec<Item>) -> Vec<Item> {
    rejoin(
        items,
        |item| item,
        |item| match &item.yaml {
            Yaml::Text(text) => Some(text.clone()),
            Yaml::Number(number) => Some(number.to_string()),
            Yaml::Bool(truth) => Some(truth.to_string()),
            _ => None,
        },
    )
}

/// In `{a: max(b, c)}` YAML sees a second key, `c)`, with no value.
/// So it does in `{a: 2,5}`, which is joined too, to be refused as a decimal comma.
pub fn map(mut entries: Vec<Entry>) -> Vec<Entry> {
    entries.dedup_by(|next, entry| match entry.value.yaml {
        Yaml::Number(whole)
            if next.value.is_null() && next.key.bytes().all(|byte| byte.is_ascii_digit()) =>
        {
            entry.value.yaml = Yaml::Text(format!("{whole},{}", next.key));
            true
        }
        _ => false,
    });
    rejoin(
        entries,
        |entry| &mut entry.value,
        |entry| entry.value.is_null().then(|| entry.key.clone()),
    )
}

/// Appends to each text that leaves a parenthesis open the pieces after it, if they close it.
fn rejoin<T>(
    mut parts: Vec<T>,
    value: fn(&mut T) -> &mut Item,
    piece: fn(&T) -> Option<String>,
) -> Vec<T> {
    let mut absorbed = Vec::new();
    let mut next = 0;
    while next < parts.len() {
        let (head, tail) = parts[next..].split_at_mut(1);
        next += 1;
        let Yaml::Text(text) = &mut value(&mut head[0]).yaml else {
            continue;
        };
        let mut open = balance(text).unwrap_or(0);
        let (first, mut rest) = (next, String::new());
        let mut pieces = tail.iter().map_while(piece);
        while open > 0
            && let Some(piece) = pieces.next()
            && let Some(change) = balance(&piece)
        {
            open += change;
            rest.extend([", ", &piece]);
            next += 1;
        }
        if open <= 0 && next > first {
            text.push_str(&rest);
            absorbed.extend(first..next);
        }
    }
    let (mut absorbed, mut indices) = (absorbed.into_iter().peekable(), 0..);
    parts.retain(|_| {
        let index = indices.next();
        absorbed.next_if(|&gone| Some(gone) == index).is_none()
    });
    parts
}

/// Opening minus closing parentheses. None if the text ends within quotes, where spacing cannot be
/// restored.
fn balance(text: &str) -> Option<isize> {
    let (mut open, mut quote, mut bytes) = (0, None, text.bytes());
    while let Some(byte) = bytes.next() {
        match (quote, byte) {
            (None, b'(') => open += 1,
            (None, b')') => open -= 1,
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(_), b'\\') => drop(bytes.next()),
            (Some(opening), _) if opening == byte => quote = None,
            _ => {}
        }
    }
    quote.is_none().then_some(open)
}
