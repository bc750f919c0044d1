//! Compiles what only a project has: `--set`, targets and checks.

use super::names::Member;
use super::{Compiler, LocalScope};
use crate::diagnostic::{Anchor, Diagnostic, SourceFile, suggest_or_list};
use crate::lang::lowering::plan::Output;
use crate::lang::lowering::view;
use crate::lang::program::{Body, CheckDefinition, DefinitionId, Role, TargetDefinition, TermId};
use crate::lang::source::modules::PROJECT;
use crate::lang::syntax::is_name;
use crate::manifest::{Entry, Item, Target, Yaml};

impl Compiler<'_> {
    pub(super) fn compile_project(&mut self, overrides: &[(String, String)]) {
        self.enter(PROJECT);
        for (name, value) in overrides {
            self.file = SourceFile::new("--set", format!("{name}={value}"));
            self.set(name, value);
        }
        self.enter(PROJECT);
        let manifest = &self.source().manifest;
        let tolerance = manifest.tolerance.as_ref().map(|item| self.item_body(item));
        self.program.targets = manifest
            .targets
            .iter()
            .map(|target| self.goal(target, tolerance))
            .collect();
        self.program.tolerance = tolerance;
        self.program.checks = manifest
            .checks
            .iter()
            .filter_map(|entry| self.check(entry))
            .collect();
    }

    fn set(&mut self, name: &str, value: &str) {
        let name_anchor = Anchor {
            item: 0,
            start: 0,
            end: name.len() as u32,
        };
        let anchor = Anchor {
            item: 0,
            start: name_anchor.end + 1,
            end: name_anchor.end + 1 + value.len() as u32,
        };
        let Some(id) = self.param(name.trim(), name_anchor) else {
            return;
        };
        let as_written =
            self.program.definitions[id].role == Role::TextParam && !value.starts_with(['"', '\'']);
        let frame = LocalScope {
            overriding: Some(id),
            ..LocalScope::default()
        };
        self.program.definitions[id].body = self.body(frame, |compiler| {
            if as_written {
                compiler.text_constant(value, anchor)
            } else {
                compiler.source_text(value, anchor)
            }
        });
    }

    fn goal(&mut self, target: &Target, tolerance: Option<Body>) -> TargetDefinition {
        let overrides = target.params.iter().filter_map(|entry| {
            let id = self.param(&entry.key, entry.key_anchor)?;
            Some((
                id,
                self.body(
                    LocalScope {
                        overriding: Some(id),
                        ..LocalScope::default()
                    },
                    |this| this.entry(entry),
                ),
            ))
        });
        let overrides = overrides.collect();
        let shape = match &target.shape {
            Some(item) => self.item_body(item),
            None if !self.scopes[PROJECT]
                .values
                .contains_key(target.name.as_str()) =>
            {
                self.body(LocalScope::default(), |compiler| {
                    compiler.report_shapeless(target)
                })
            }
            None => self.body(LocalScope::default(), |compiler| {
                let resolved = compiler.resolve(&target.name, target.anchor);
                compiler.value_of(resolved, target.anchor)
            }),
        };
        TargetDefinition {
            name: target.name.clone(),
            origin: self.place(target.anchor),
            shape,
            tolerance: target
                .tolerance
                .as_ref()
                .map(|item| self.item_body(item))
                .or(tolerance),
            max_edge: target.max_edge.as_ref().map(|item| self.item_body(item)),
            view: target
                .view
                .iter()
                .map(|entry| (entry.key.clone(), self.view_value(entry)))
                .collect(),
            overrides,
            outputs: target
                .outputs
                .iter()
                .cloned()
                .map(|(name, origin)| Output { name, origin })
                .collect(),
        }
    }

    fn report_shapeless(&mut self, Target { name, anchor, .. }: &Target) -> TermId {
        let shapes = || {
            self.source()
                .manifest
                .shapes
                .iter()
                .map(|entry| entry.key.as_str())
        };
        let hint = self.suggest(name, shapes()).unwrap_or_else(|| match shapes().next_back() {
            Some(last) => format!(
                "a target builds the shape of its name, or another as in `{name}: {{shape: {last}, outputs: [stl]}}`"
            ),
            None => "a target builds the shape of its name; define it under `shapes`".to_owned(),
        });
        self.report(
            Diagnostic::error(format!("no shape or param is named `{name}`")).hint(hint),
            *anchor,
        )
    }

    /// A name that stands for nothing is taken as text too, so that its message can offer the
    /// nearest word.
    fn view_value(&mut self, entry: &Entry) -> Body {
        let words = view::words(&entry.key);
        let is_unknown =
            |name: &str| is_name(name) && !self.scopes[PROJECT].values.contains_key(name);
        let is_word =
            |text: &str| words.contains(&text) || text.starts_with('#') || is_unknown(text);
        match &entry.value.yaml {
            Yaml::Text(text) if !words.is_empty() && is_word(text) => self
                .body(LocalScope::default(), |compiler| {
                    compiler.text_constant(text, entry.value.anchor())
                }),
            _ => self.body(LocalScope::default(), |compiler| compiler.entry(entry)),
        }
    }

    fn check(
        &mut self,
        Entry {
            key,
            key_anchor,
            value,
        }: &Entry,
    ) -> Option<CheckDefinition> {
        let Some(text) = self.source().document.text(value) else {
            let error = Diagnostic::error(format!("the check `{key}` must be an expression"));
            self.report(
                error.hint("write it as in `light: volume(bracket) < 12000`"),
                *key_anchor,
            );
            return None;
        };
        let condition = self.body(LocalScope::default(), |compiler| {
            compiler.source_text(text, value.anchor())
        });
        Some(CheckDefinition {
            name: key.clone(),
            condition,
            origin: self.place(*key_anchor),
        })
    }

    fn item_body(&mut self, item: &Item) -> Body {
        self.body(LocalScope::default(), |compiler| compiler.item(item))
    }

    /// The param at a dotted path.
    fn param(&mut self, path: &str, anchor: Anchor) -> Option<DefinitionId> {
        let (module, name) = self.follow_path(path, anchor)?;
        if let Some(&Member::Definition(id)) = self.scopes[module].values.get(name.text.as_str())
            && self.program.definitions[id].role != Role::Shape
        {
            return Some(id);
        }
        let known = self.modules[module]
            .manifest
            .params
            .iter()
            .map(|entry| entry.key.as_str());
        let hint = suggest_or_list(&name.text, known, "the params");
        self.report(
            Diagnostic::error(format!("no param is named `{path}`")).hint(hint),
            anchor,
        );
        None
    }
}
