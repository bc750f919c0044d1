//! The items of a YAML document.

use crate::diagnostic::Anchor;

#[derive(Debug)]
pub struct Item {
    /// Items and keys are numbered in the order in which they begin.
    pub(super) number: u32,
    pub yaml: Yaml,
}

#[derive(Debug)]
pub enum Yaml {
    Null,
    Bool(bool),
    Number(f64),
    Text(String),
    List(Vec<Item>),
    /// In the order written, with any repeats.
    Map(Vec<Entry>),
}

#[derive(Debug)]
pub struct Entry {
    pub key: String,
    pub key_anchor: Anchor,
    pub value: Item,
}

impl Item {
    /// The whole item.
    pub fn anchor(&self) -> Anchor {
        let end = match &self.yaml {
            Yaml::Text(text) => text.len() as u32,
            _ => 0,
        };
        Anchor {
            item: self.number,
            start: 0,
            end,
        }
    }

    pub fn is_null(&self) -> bool {
        matches!(self.yaml, Yaml::Null)
    }
}
