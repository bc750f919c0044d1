//! YAML's merge key: `<<: *other` stands for the entries of another mapping.

use rustc_hash::FxHashSet;

use super::tree::{Entry, Item, Yaml};

const KEY: &str = "<<";

/// A mapping's own entries win, and then those of the earlier source. Fails if a source is no
/// mapping.
pub fn merged(entries: Vec<Entry>) -> Result<Vec<Entry>, &'static str> {
    if entries.iter().all(|entry| entry.key != KEY) {
        return Ok(entries);
    }
    let mut known: FxHashSet<String> = entries.iter().map(|entry| entry.key.clone()).collect();
    let mut all = Vec::new();
    for entry in entries {
        let sources = match entry.value {
            _ if entry.key != KEY => {
                all.push(entry);
                continue;
            }
            Item {
                yaml: Yaml::List(sources),
                ..
            } => sources,
            source => vec![source],
        };
        for source in sources {
            let Yaml::Map(theirs) = source.yaml else {
                return Err("`<<` takes a mapping or a list of mappings");
            };
            all.extend(
                theirs
                    .into_iter()
                    .filter(|entry| known.insert(entry.key.clone())),
            );
        }
    }
    Ok(all)
}
