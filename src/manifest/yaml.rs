//! YAML as a tree of numbered items. This is the only file that knows serde_yaml.
//!
//! serde_yaml gives no spans, but its errors have places. A scalar that it lends from the text is
//! located by its address. Any other item is located by reading the text again and failing at that
//! item, which happens only when a diagnostic is shown.

use std::cell::{LazyCell, OnceCell};
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::tree::{Entry, Item, Yaml};
use super::{merge, rejoin, scan};
use crate::diagnostic::{Anchor, Diagnostic, Place, SourceFile};

/// Aliases may expand a document by this many bytes, beyond what its own length explains.
const ALIAS_ALLOWANCE: usize = 16 << 20;
/// What an item costs of that allowance, besides its text.
const ITEM_COST: usize = 16;
const QUOTE_HINT: &str = "YAML gives `[ ] { } , : # \" ' * &` meanings of their own; \
                          put quotes around an expression that it misreads";

/// A YAML file that has been read.
pub struct Document {
    file: Arc<SourceFile>,
    /// The items that YAML took for numbers or Booleans, in order.
    typed: Vec<u32>,
    spellings: OnceCell<Vec<String>>,
}

impl Document {
    pub fn read(name: &str, text: &str) -> Result<(Self, Item), Diagnostic> {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let place = |offset| Place::new(&SourceFile::new(name, text), offset..offset + 1);
        if let Some(offset) = scan::too_deep(text) {
            return Err(
                Diagnostic::error("brackets are nested deeper than the limit").at(place(offset)),
            );
        }
        let mut walk = Walk::default();
        let root = walk.run(text).map_err(|error| {
            let offset = error.location().map_or(0, |mark| mark.index());
            match scan::typo_near(text, offset) {
                Some((offset, cause, fix)) => Diagnostic::error(format!("invalid YAML: {cause}"))
                    .hint(fix)
                    .at(place(offset)),
                None => explain(&error, scan::line_at(text, offset)).at(place(offset)),
            }
        })?;
        let starts: Vec<_> = walk
            .lent
            .iter()
            .map(|&(item, address)| (item, address - text.as_ptr().addr()))
            .collect();
        let file = SourceFile::with_locator(
            name,
            text,
            Box::new(move |text, anchor| locate(text, &starts, anchor)),
        );
        Ok((
            Self {
                file,
                typed: walk.typed,
                spellings: OnceCell::new(),
            },
            root,
        ))
    }

    /// Warnings about what is valid, but may not mean what was meant.
    pub fn ambiguity_warnings(&self) -> impl Iterator<Item = Diagnostic> {
        let plain = LazyCell::new(|| SourceFile::new(self.file.name(), self.file.text()));
        let text = self.file.text();
        let commas = scan::decimal_commas(text).map(|span| {
            let written = &text[span.clone()];
            let (joined, parted) = (written.replace(',', "."), written.replace(',', ", "));
            let message =
                format!("`{written}` is read as two numbers, but looks like a decimal comma");
            (
                message,
                format!("write `{joined}` for one number, or `{parted}` for two"),
                span,
            )
        });
        let comments = scan::unit_comments(text).map(|span| {
            let message = format!(
                "`{}` divides and rounds down, but looks like a comment",
                &text[span.clone()]
            );
            (
                message,
                "a comment starts with ` #`; to divide, write `floor(a / b)`".to_owned(),
                span,
            )
        });
        commas.chain(comments).map(move |(message, hint, span)| {
            Diagnostic::warning(message)
                .hint(hint)
                .at(Place::new(&plain, span))
        })
    }

    pub fn file(&self) -> &Arc<SourceFile> {
        &self.file
    }

    pub fn place(&self, item: &Item) -> Place {
        Place::anchored(&self.file, item.anchor())
    }

    /// A scalar as it was written: `1.10` stays `1.10`.
    pub fn text<'a>(&'a self, item: &'a Item) -> Option<&'a str> {
        if let Yaml::Text(text) = &item.yaml {
            return Some(text);
        }
        let index = self.typed.binary_search(&item.number).ok()?;
        let spellings = self.spellings.get_or_init(|| {
            let mut walk = Walk {
                to_spell: &self.typed,
                ..Walk::default()
            };
            walk.run(self.file.text())
                .map(|_| walk.spellings)
                .unwrap_or_default()
        });
        spellings.get(index).map(String::as_str)
    }
}

fn explain(error: &serde_yaml::Error, line: &str) -> Diagnostic {
    let text = error.to_string();
    let cause = text.split(" at line ").next().unwrap_or_default();
    if cause.ends_with("repetition limit exceeded") {
        Diagnostic::error("YAML aliases expand beyond the limit")
            .hint("refer to a param or a shape by its name")
    } else if cause.ends_with("recursion limit exceeded") {
        Diagnostic::error("YAML is nested deeper than the limit")
            .hint("give the inner parts names of their own")
    } else if cause.contains("more than one document") {
        Diagnostic::error("the file holds more than one YAML document")
            .hint("remove the `---` between them")
    } else if cause.contains("invalid type: enum") {
        Diagnostic::error("YAML tags such as `!name` have no meaning here")
            .hint("negation is spelt `not`")
    } else if cause.contains("`<<` takes") {
        Diagnostic::error("`<<` takes a mapping, or a list of mappings")
            .hint("merge an anchor, as in `<<: *defaults`")
    } else if line.contains(": [") && line.contains(" for ") && line.contains(" in ") {
        Diagnostic::error(format!("invalid YAML: {cause}"))
            .hint("YAML takes the `[` for a list of its own; put the comprehension in quotes, or under `>-`")
    } else if line
        .split_once('?')
        .is_some_and(|(_, choices)| choices.contains(": "))
    {
        Diagnostic::error(format!("invalid YAML: {cause}"))
            .hint("a choice is written `a if condition else b`")
    } else if cause.contains("expected key") || cause.contains("are not allowed in this context") {
        Diagnostic::error(format!("invalid YAML: {cause}"))
            .hint(format!("check the indentation. {QUOTE_HINT}"))
    } else if cause.contains("cannot start any token") {
        Diagnostic::error(format!("invalid YAML: {cause}"))
            .hint("put quotes around text that starts with this")
    } else {
        Diagnostic::error(format!("invalid YAML: {cause}")).hint(QUOTE_HINT)
    }
}

fn locate(text: &str, starts: &[(u32, usize)], anchor: Anchor) -> Range<usize> {
    if let Ok(index) = starts.binary_search_by_key(&anchor.item, |start| start.0) {
        return starts[index].1 + anchor.start as usize..starts[index].1 + anchor.end as usize;
    }
    let mut walk = Walk {
        stop_at: Some(anchor.item),
        ..Walk::default()
    };
    let start = walk
        .run(text)
        .err()
        .and_then(|error| error.location())
        .map_or(0, |mark| mark.index());
    let start = text.floor_char_boundary(start);
    let within = scan::find(&text[start..], walk.stopped_on.as_deref(), anchor);
    start + within.start..start + within.end
}

/// One reading of a text. Every reading numbers the items alike.
#[derive(Default)]
struct Walk<'a> {
    next: u32,
    allowance: usize,
    typed: Vec<u32>,
    /// The items that are spelt in the text just as they read, in order, each with its address.
    lent: Vec<(u32, usize)>,
    stop_at: Option<u32>,
    stopped_on: Option<String>,
    to_spell: &'a [u32],
    spellings: Vec<String>,
}

impl Walk<'_> {
    fn run(&mut self, text: &str) -> Result<Item, serde_yaml::Error> {
        self.allowance = ALIAS_ALLOWANCE + 2 * ITEM_COST * text.len();
        Seed {
            walk: self,
            is_key: false,
        }
        .deserialize(serde_yaml::Deserializer::from_str(text))
    }

    fn spend<E: de::Error>(&mut self, cost: usize) -> Result<(), E> {
        self.allowance = self
            .allowance
            .checked_sub(cost)
            .ok_or_else(|| E::custom("repetition limit exceeded"))?;
        Ok(())
    }
}

struct Seed<'w, 'a> {
    walk: &'w mut Walk<'a>,
    is_key: bool,
}

impl<'de> DeserializeSeed<'de> for Seed<'_, '_> {
    type Value = Item;

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<Item, D::Error> {
        let Self { walk, is_key } = self;
        let number = walk.next;
        walk.next += 1;
        walk.spend(ITEM_COST)?;
        if walk.stop_at == Some(number) {
            return source.deserialize_any(Stop(&mut walk.stopped_on));
        }
        let spell = walk.to_spell.get(walk.spellings.len()) == Some(&number);
        let yaml = if is_key || spell {
            source.deserialize_str(Build(walk))?
        } else {
            source.deserialize_any(Build(walk))?
        };
        match &yaml {
            Yaml::Text(text) if spell => walk.spellings.push(text.clone()),
            Yaml::Number(_) | Yaml::Bool(_) => walk.typed.push(number),
            _ => {}
        }
        Ok(Item { number, yaml })
    }
}

struct Build<'w, 'a>(&'w mut Walk<'a>);

impl<'de> Visitor<'de> for Build<'_, '_> {
    type Value = Yaml;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a name or a value")
    }

    fn visit_unit<E>(self) -> Result<Yaml, E> {
        Ok(Yaml::Null)
    }

    fn visit_none<E>(self) -> Result<Yaml, E> {
        Ok(Yaml::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Yaml, E> {
        Ok(Yaml::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Yaml, E> {
        Ok(Yaml::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Yaml, E> {
        Ok(Yaml::Number(value as f64))
    }

    fn visit_i128<E>(self, value: i128) -> Result<Yaml, E> {
        Ok(Yaml::Number(value as f64))
    }

    fn visit_u128<E>(self, value: u128) -> Result<Yaml, E> {
        Ok(Yaml::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Yaml, E> {
        Ok(Yaml::Number(value))
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Yaml, E> {
        self.0.spend(value.len())?;
        Ok(Yaml::Text(value.to_owned()))
    }

    fn visit_borrowed_str<E: de::Error>(self, value: &'de str) -> Result<Yaml, E> {
        self.0
            .lent
            .extend((!value.is_empty()).then_some((self.0.next - 1, value.as_ptr().addr())));
        self.visit_str(value)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Yaml, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = source.next_element_seed(Seed {
            walk: self.0,
            is_key: false,
        })? {
            items.push(item);
        }
        Ok(Yaml::List(rejoin::list(items)))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Yaml, A::Error> {
        let mut entries = Vec::new();
        while let Some(key) = source.next_key_seed(Seed {
            walk: self.0,
            is_key: true,
        })? {
            let value = source.next_value_seed(Seed {
                walk: self.0,
                is_key: false,
            })?;
            let key_anchor = key.anchor();
            let Yaml::Text(key) = key.yaml else {
                return Err(de::Error::custom("a key must be a name"));
            };
            entries.push(Entry {
                key,
                key_anchor,
                value,
            });
        }
        merge::merged(rejoin::map(entries))
            .map(Yaml::Map)
            .map_err(de::Error::custom)
    }
}

/// Refuses whatever it meets, and keeps it if it is text.
struct Stop<'a>(&'a mut Option<String>);

impl Visitor<'_> for Stop<'_> {
    type Value = Item;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("nothing")
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Item, E> {
        *self.0 = Some(value.to_owned());
        Err(E::custom("stopped"))
    }
}
