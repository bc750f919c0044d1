//! Style sheets as drawing programs write them: rules for a class, an id, a kind of element or all.

use rustc_hash::FxHashMap;

use crate::import::xml::XmlTag;

/// Those that bear on the outline.
const PROPERTIES: [&str; 7] = [
    "display",
    "visibility",
    "fill",
    "fill-rule",
    "stroke",
    "clip-path",
    "mask",
];

#[derive(Default)]
pub struct StyleSheet<'a> {
    /// By selector, for each property: the index of the last rule that sets it, and its value.
    values: FxHashMap<&'a str, [Option<(usize, &'a str)>; PROPERTIES.len()]>,
    /// The first selector that matters and is of another form.
    pub unread: Option<&'a str>,
}

pub fn without_comments(css: &str) -> String {
    let mut parts = css.split("/*");
    let first = parts.next();
    first
        .into_iter()
        .chain(parts.filter_map(|part| Some(part.split_once("*/")?.1)))
        .collect()
}

impl<'a> StyleSheet<'a> {
    pub fn read(css: &'a str) -> Self {
        let mut stylesheet = Self::default();
        for (place, (selectors, body)) in css
            .split('}')
            .filter_map(|rule| rule.rsplit_once('{'))
            .enumerate()
        {
            let declared = |(index, property): (usize, &str)| {
                let mut pairs = body
                    .rsplit(';')
                    .filter_map(|declaration| declaration.split_once(':'));
                let (_, value) = pairs.find(|(name, _)| name.trim() == property)?;
                Some((
                    index,
                    value.trim().trim_end_matches("!important").trim_end(),
                ))
            };
            for (index, value) in PROPERTIES.into_iter().enumerate().filter_map(declared) {
                for selector in selectors.split(',').map(str::trim) {
                    if is_simple(selector) {
                        stylesheet.values.entry(selector).or_default()[index] =
                            Some((place, value));
                    } else {
                        stylesheet.unread.get_or_insert(selector);
                    }
                }
            }
        }
        stylesheet
    }

    /// A rule outranks an attribute of the property's name, so it takes that one's place.
    pub fn apply(&self, tag: &mut XmlTag<'a>) {
        if self.values.is_empty() {
            return;
        }
        let marked = |mark, name| {
            let words = tag.text(name).unwrap_or_default().split_whitespace();
            words.map(|word| format!("{mark}{word}")).collect()
        };
        let by_rank: [Vec<String>; 4] = [
            marked('#', "id"),
            marked('.', "class"),
            vec![tag.name.to_owned()],
            vec!["*".to_owned()],
        ];
        for (index, property) in PROPERTIES.into_iter().enumerate() {
            let latest = |selectors: &Vec<String>| {
                selectors
                    .iter()
                    .filter_map(|selector| self.values.get(selector.as_str())?[index])
                    .max()
            };
            if let Some((_, value)) = by_rank.iter().find_map(latest) {
                tag.set(property, value);
            }
        }
    }
}

fn is_simple(selector: &str) -> bool {
    let name = selector.strip_prefix(['.', '#']).unwrap_or(selector);
    selector == "*"
        || name
            .chars()
            .all(|letter| letter.is_alphanumeric() || "-_".contains(letter))
}
