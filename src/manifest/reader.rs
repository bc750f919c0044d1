//! From a YAML tree to the sections of a manifest.

use rustc_hash::FxHashMap;

use super::keys::{self, Key};
use super::{Document, Entry, Item, Manifest, Role, Target, Template, Units, Yaml};
use crate::diagnostic::{Anchor, Diagnostic, Place, listed, suggest_or_list};

const FORMAT: f64 = 1.0;
/// Leaves room for an extension within the 255 bytes that file systems allow.
const MAX_TARGET_NAME_LENGTH: usize = 200;
// The mappings that newcomers most often give another form.
const USE: &str = "`use`";
const TEMPLATE: &str = "a template";
const TEMPLATE_PARAMS: &str = "a template's `params`";

pub struct Reader<'a> {
    pub document: &'a Document,
    pub errors: &'a mut Vec<Diagnostic>,
}

/// The values of a mapping whose keys are fixed.
struct Fields {
    entries: Vec<Entry>,
    /// If not, a missing key is most likely the misspelt one, and needs no message of its own.
    all_known: bool,
}

impl Fields {
    fn take(&mut self, key: &str) -> Option<Item> {
        let index = self.entries.iter().position(|entry| entry.key == key)?;
        Some(self.entries.swap_remove(index).value)
    }
}

impl Reader<'_> {
    pub fn manifest(&mut self, root: Item, role: Role) -> Option<Manifest> {
        self.check_format(&root)?;
        let start = root.anchor();
        let mut fields = match role {
            Role::Project => self.fields(root, "a manifest", keys::PROJECT),
            Role::Library => self.fields(root, "a used file", keys::LIBRARY),
        };
        let targets = fields.take("targets");
        if role == Role::Project && targets.is_none() && fields.all_known {
            let hint = "name a shape and its outputs, as in `targets: {bracket: [stl]}`";
            self.report(
                start,
                Diagnostic::error("the manifest has no `targets`").hint(hint),
            );
        }
        let templates = self.section(fields.take("templates"), "`templates`");
        Some(Manifest {
            units: fields
                .take("units")
                .map(|item| self.units(&item))
                .unwrap_or_default(),
            tolerance: fields.take("tolerance"),
            uses: self.section(fields.take("use"), USE),
            params: self.section(fields.take("params"), "`params`"),
            templates: templates
                .into_iter()
                .map(|entry| self.template(entry))
                .collect(),
            shapes: self.section(fields.take("shapes"), "`shapes`"),
            targets: self.targets(targets),
            checks: self.section(fields.take("checks"), "`checks`"),
        })
    }

    /// Comes first, because all other errors in a newer format would mislead.
    fn check_format(&mut self, root: &Item) -> Option<()> {
        let Yaml::Map(entries) = &root.yaml else {
            return Some(());
        };
        let Some(entry) = entries.iter().find(|entry| entry.key == "format") else {
            return Some(());
        };
        let error = match entry.value.yaml {
            Yaml::Number(FORMAT) => return Some(()),
            Yaml::Number(format) if format > FORMAT && format.fract() == 0.0 => {
                Diagnostic::error(format!(
                    "format {format} is newer than the format {FORMAT} that this geomc supports"
                ))
                .hint("upgrade geomc")
            }
            _ => Diagnostic::error("there is no such format")
                .hint(format!("write `format: {FORMAT}`")),
        };
        self.report(entry.value.anchor(), error);
        None
    }

    fn units(&mut self, item: &Item) -> Units {
        let symbol = self.document.text(item).unwrap_or_default();
        Units::ALL
            .into_iter()
            .find(|units| units.symbol() == symbol)
            .unwrap_or_else(|| {
                let known = listed(Units::ALL.map(Units::symbol));
                let error = Diagnostic::error(format!("unknown units `{symbol}`"));
                self.report(item.anchor(), error.hint(format!("the units are {known}")));
                Units::default()
            })
    }

    fn template(
        &mut self,
        Entry {
            key: name,
            key_anchor: anchor,
            value,
        }: Entry,
    ) -> Template {
        let mut fields = self.fields(value, TEMPLATE, keys::TEMPLATE);
        let shape = fields.take("shape");
        if shape.is_none() && fields.all_known {
            let error = Diagnostic::error(format!("the template `{name}` has no `shape`"));
            self.report(
                anchor,
                error.hint("`shape` is the expression that a call stands for"),
            );
        }
        let params = self.section(fields.take("params"), TEMPLATE_PARAMS);
        Template {
            name,
            anchor,
            params,
            lets: self.section(fields.take("let"), "`let`"),
            shape,
        }
    }

    fn targets(&mut self, section: Option<Item>) -> Vec<Target> {
        let entries = self.section(section, "`targets`");
        let mut by_folded_name = FxHashMap::default();
        for Entry {
            key, key_anchor, ..
        } in &entries
        {
            if !is_file_stem(key) {
                let error = Diagnostic::error(format!(
                    "`{key}` cannot name a target, because it names files too"
                ));
                self.report(
                    *key_anchor,
                    error.hint("use letters, digits, `_`, `-` and `.`, but no `.` first"),
                );
            } else if let Some(other) = by_folded_name.insert(key.to_lowercase(), key) {
                let error = Diagnostic::error(format!(
                    "the targets `{other}` and `{key}` differ only in case"
                ));
                self.report(
                    *key_anchor,
                    error.hint("on some file systems they would overwrite each other"),
                );
            }
        }
        entries
            .into_iter()
            .map(|entry| self.target(entry))
            .collect()
    }

    fn target(
        &mut self,
        Entry {
            key: name,
            key_anchor: anchor,
            value,
        }: Entry,
    ) -> Target {
        if !matches!(value.yaml, Yaml::Map(_)) {
            let outputs = self.outputs(value);
            return Target {
                name,
                anchor,
                shape: None,
                params: Vec::new(),
                tolerance: None,
                max_edge: None,
                view: Vec::new(),
                outputs,
            };
        }
        let mut fields = self.fields(value, "a target", keys::TARGET);
        let outputs = fields.take("outputs");
        if outputs.is_none() && fields.all_known {
            let error = Diagnostic::error(format!("the target `{name}` has no `outputs`"));
            self.report(
                anchor,
                error.hint("add `outputs: [stl]`, or `outputs: []` for the report alone"),
            );
        }
        Target {
            name,
            anchor,
            shape: fields.take("shape"),
            params: self.section(fields.take("params"), "`params`"),
            tolerance: fields.take("tolerance"),
            max_edge: fields.take("max_edge"),
            view: fields
                .take("view")
                .map(|item| self.view(item))
                .unwrap_or_default(),
            outputs: outputs.map(|item| self.outputs(item)).unwrap_or_default(),
        }
    }

    fn view(&mut self, item: Item) -> Vec<Entry> {
        if !matches!(item.yaml, Yaml::Map(_) | Yaml::Null) {
            return vec![Entry {
                key: "from".to_owned(),
                key_anchor: item.anchor(),
                value: item,
            }];
        }
        let is_plane =
            |entry: &Entry| entry.key == "section" && matches!(entry.value.yaml, Yaml::Map(_));
        let (planes, mut entries): (Vec<_>, Vec<_>) = self
            .fields(item, "a view", keys::VIEW)
            .entries
            .into_iter()
            .partition(is_plane);
        for Entry {
            key_anchor, value, ..
        } in planes
        {
            let plane = self.fields(value, "a section", keys::SECTION);
            let keys: Vec<_> = plane
                .entries
                .iter()
                .map(|entry| entry.key.as_str())
                .collect();
            if plane.all_known
                && !matches!(
                    keys[..],
                    ["x" | "y" | "z" | "normal"] | ["normal", "through"] | ["through", "normal"]
                )
            {
                let hint = "write `{y: 20}`, or `{normal: [1, 1, 0], through: [0, 20, 0]}`";
                self.report(
                    key_anchor,
                    Diagnostic::error("a section must name one plane").hint(hint),
                );
            }
            entries.extend(plane.entries);
        }
        entries
    }

    fn outputs(&mut self, item: Item) -> Vec<(String, Place)> {
        let items = match item.yaml {
            Yaml::List(items) => items,
            _ => vec![item],
        };
        let mut entries = Vec::new();
        for item in items {
            match self.document.text(&item) {
                Some(name) => entries.push(Entry {
                    key: name.to_owned(),
                    key_anchor: item.anchor(),
                    value: item,
                }),
                None => {
                    let error = Diagnostic::error("expected the name of an output");
                    self.report(
                        item.anchor(),
                        error.hint("outputs are listed as in `[stl, obj]`"),
                    );
                }
            }
        }
        self.distinct(entries)
            .into_iter()
            .map(|entry| (entry.key, self.document.place(&entry.value)))
            .collect()
    }

    fn fields(&mut self, item: Item, what: &str, keys: &[Key]) -> Fields {
        let known: Vec<&str> = keys.iter().map(|key| key.0).collect();
        let is_mapping = matches!(item.yaml, Yaml::Map(_) | Yaml::Null);
        let (entries, unknown): (Vec<_>, Vec<_>) = self
            .section(Some(item), what)
            .into_iter()
            .partition(|entry| known.contains(&entry.key.as_str()));
        for Entry {
            key, key_anchor, ..
        } in &unknown
        {
            let hint = match key.starts_with(char::is_whitespace) {
                true => "this line is indented with no-break spaces, as web pages have them; type plain ones"
                    .to_owned(),
                false => suggest_or_list(key, known.iter().copied(), "its keys"),
            };
            self.report(
                *key_anchor,
                Diagnostic::error(format!("{what} has no key `{key}`")).hint(hint),
            );
        }
        Fields {
            entries,
            all_known: is_mapping && unknown.is_empty(),
        }
    }

    fn section(&mut self, item: Option<Item>, what: &str) -> Vec<Entry> {
        match item {
            None
            | Some(Item {
                yaml: Yaml::Null, ..
            }) => Vec::new(),
            Some(Item {
                yaml: Yaml::Map(entries),
                ..
            }) => self.distinct(entries),
            Some(other) => {
                let error = Diagnostic::error(format!("{what} must be a mapping"));
                let hint = match what {
                    USE => "give each file a name, as in `gears: std/gears`",
                    TEMPLATE => {
                        "write `params: {radius: null}` and `shape: sphere(radius)` under its name"
                    }
                    TEMPLATE_PARAMS => {
                        "give each a default or `null`, as in `{radius: null, height: 10}`"
                    }
                    _ => "write each entry as `name: value`, with a space",
                };
                self.report(other.anchor(), error.hint(hint));
                Vec::new()
            }
        }
    }

    fn distinct(&mut self, mut entries: Vec<Entry>) -> Vec<Entry> {
        let mut seen = FxHashMap::default();
        entries.retain(
            |Entry {
                 key, key_anchor, ..
             }| {
                let first = *seen.entry(key.clone()).or_insert(*key_anchor);
                if first != *key_anchor {
                    let error = Diagnostic::error(format!("`{key}` is given twice"))
                        .via("first given", Place::anchored(self.document.file(), first));
                    self.report(*key_anchor, error.hint("remove or rename one of them"));
                }
                first == *key_anchor
            },
        );
        entries
    }

    fn report(&mut self, anchor: Anchor, error: Diagnostic) {
        self.errors
            .push(error.at(Place::anchored(self.document.file(), anchor)));
    }
}

fn is_file_stem(name: &str) -> bool {
    (1..=MAX_TARGET_NAME_LENGTH).contains(&name.len())
        && !name.starts_with(['.', ' '])
        && name
            .chars()
            .all(|letter| letter.is_alphanumeric() || "_-.+ ".contains(letter))
}
