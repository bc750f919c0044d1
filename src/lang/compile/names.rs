//! What each name stands for. Values and things to call have separate names.

use rustc_hash::FxHashMap;

use super::binding::Callee;
use super::{Compiler, INVALID};
use crate::diagnostic::{Anchor, Diagnostic, suggest};
use crate::lang::builtins::{self, CONSTANTS};
use crate::lang::help::hints;
use crate::lang::limits::MAX_ERRORS;
use crate::lang::program::{Action, Body, Definition, DefinitionId, Role, TemplateId, TermId};
use crate::lang::source::modules::{ModuleId, PROJECT};
use crate::lang::source::stdlib;
use crate::lang::syntax::Name;
use crate::lang::value::Value;
use crate::manifest::{Entry, Yaml};

#[derive(Default)]
pub struct Scope<'a> {
    pub values: FxHashMap<&'a str, Member>,
    templates: FxHashMap<&'a str, TemplateId>,
}

#[derive(Clone, Copy)]
pub enum Member {
    Definition(DefinitionId),
    /// None if the file could not be read.
    Module(Option<ModuleId>),
}

/// What a name or a dotted path leads to.
#[derive(Clone, Copy)]
pub enum Resolved {
    Term(TermId),
    Module(Option<ModuleId>),
}

impl<'a> Compiler<'a> {
    /// Makes the scope of the current module.
    pub(super) fn declare(&mut self) {
        let source = self.source();
        let mut scope = Scope::default();
        for (entry, &used) in source.manifest.uses.iter().zip(&source.used) {
            self.declare_value(&mut scope, entry, Member::Module(used));
        }
        let params = source
            .manifest
            .params
            .iter()
            .map(|entry| match &entry.value.yaml {
                Yaml::Map(calls) if matches!(&calls[..], [only] if only.key == "string") => {
                    (entry, Role::TextParam)
                }
                _ => (entry, Role::Param),
            });
        for (entry, role) in params.chain(
            source
                .manifest
                .shapes
                .iter()
                .map(|entry| (entry, Role::Shape)),
        ) {
            self.declare_value(
                &mut scope,
                entry,
                Member::Definition(self.definitions.len()),
            );
            self.definitions.push((self.module, entry));
            let (place, body) = (
                self.place(entry.key_anchor),
                Body {
                    term: INVALID,
                    slots: 0,
                },
            );
            self.program.definitions.push(Definition {
                name: entry.key.clone(),
                place,
                role,
                body,
            });
        }
        for template in &source.manifest.templates {
            self.check_name(&template.name, template.anchor);
            scope.templates.insert(&template.name, self.templates.len());
            self.templates.push((self.module, template));
        }
        self.scopes.push(scope);
    }

    fn declare_value(&mut self, scope: &mut Scope<'a>, entry: &'a Entry, member: Member) {
        self.check_name(&entry.key, entry.key_anchor);
        if let Some(earlier) = scope.values.insert(&entry.key, member) {
            let what = if matches!(earlier, Member::Module(_)) {
                "a used file"
            } else {
                "a param"
            };
            let error = Diagnostic::error(format!("`{}` is already the name of {what}", entry.key));
            self.report(error.hint("rename one of them"), entry.key_anchor);
        }
    }

    /// A local name, else one of the file, else a constant.
    pub(super) fn resolve(&mut self, name: &str, anchor: Anchor) -> Resolved {
        let mut locals = self.frame.locals.iter().rev();
        let local =
            locals.find(|(local, slot)| local == name && Some(*slot) != self.frame.defining);
        if let Some(&(_, slot)) = local {
            return Resolved::Term(self.term(Action::Local(slot), anchor));
        }
        if let Some(&member) = self.scopes[self.module].values.get(name) {
            return self.refer_to(member, anchor);
        }
        if let Some(constant) = CONSTANTS.iter().find(|constant| constant.name == name) {
            let value = Value::Number((constant.value)(self.modules[PROJECT].manifest.units));
            self.program.named_constants.push(self.program.terms.len());
            return Resolved::Term(self.term(Action::Constant(value), anchor));
        }
        let hint = if self.find_callee(name).is_some() {
            format!("`{name}` must be called, as in `{name}(...)`")
        } else if let Some(hint) = hints::value(name) {
            hint
        } else if stdlib::has(name) {
            format!("for the standard library, add `use: {{{name}: std/{name}}}`")
        } else {
            let locals = self
                .frame
                .locals
                .iter()
                .map(|(local, _)| local.as_str())
                .filter(|local| *local != name);
            let fixed = CONSTANTS
                .iter()
                .map(|constant| constant.name)
                .chain(["true", "false"]);
            let known = locals.chain(self.scopes[self.module].values.keys().copied());
            self.suggest(name, known.chain(fixed.map(|name| -> &str { name })))
                .unwrap_or_else(|| {
                    "define it under `params` or `shapes`; text is written in quotes".to_owned()
                })
        };
        let error = Diagnostic::error(format!("no shape or param is named `{name}`")).hint(hint);
        Resolved::Term(self.report(error, anchor))
    }

    pub(super) fn resolve_member(&mut self, module: Option<ModuleId>, name: &Name) -> Resolved {
        let Some(module) = module else {
            return Resolved::Module(None);
        };
        if let Some(&member) = self.scopes[module].values.get(name.text.as_str()) {
            return self.refer_to(member, name.anchor);
        }
        self.report_missing_member(module, "shape or param", name);
        Resolved::Module(None)
    }

    fn refer_to(&mut self, member: Member, anchor: Anchor) -> Resolved {
        let mut id = match member {
            Member::Module(module) => return Resolved::Module(module),
            Member::Definition(id) => id,
        };
        if self.frame.overriding == Some(id) {
            self.program
                .definitions
                .push(self.program.definitions[id].clone());
            id = self.program.definitions.len() - 1;
        }
        self.references
            .extend(self.frame.definition.map(|user| (user, id)));
        Resolved::Term(self.term(Action::Global(id), anchor))
    }

    pub(super) fn value_of(&mut self, resolved: Resolved, anchor: Anchor) -> TermId {
        match resolved {
            Resolved::Term(term) => term,
            Resolved::Module(None) => INVALID,
            Resolved::Module(Some(_)) => {
                let error = Diagnostic::error("a used file is not a value");
                self.report(error.hint("reach its members as in `parts.hinge`"), anchor)
            }
        }
    }

    /// The module that holds the last part of a dotted name, and that part. None after an error.
    pub(super) fn follow_path(&mut self, path: &str, anchor: Anchor) -> Option<(ModuleId, Name)> {
        let mut parts = path.split('.');
        let last = Name {
            text: parts.next_back()?.to_owned(),
            anchor,
        };
        let mut module = self.module;
        for part in parts {
            let Some(&Member::Module(used)) = self.scopes[module].values.get(part) else {
                self.report_missing_member(
                    module,
                    "used file",
                    &Name {
                        text: part.to_owned(),
                        anchor,
                    },
                );
                return None;
            };
            module = used?;
        }
        Some((module, last))
    }

    fn find_callee(&self, name: &str) -> Option<Callee> {
        let template = self.scopes[self.module].templates.get(name);
        template
            .map(|&id| Callee::Template(id))
            .or_else(|| builtins::find(name).map(Callee::Builtin))
    }

    /// A template of `module`. For the current module, else a built-in.
    pub(super) fn callee(&mut self, module: ModuleId, name: &Name) -> Option<Callee> {
        let (text, scope) = (name.text.as_str(), &self.scopes[module]);
        if module != self.module {
            let template = scope.templates.get(text).map(|&id| Callee::Template(id));
            if template.is_none() {
                self.report_missing_member(module, "template", name);
            }
            return template;
        }
        let callee = self.find_callee(text);
        if callee.is_none() {
            let known = builtins::all().map(|builtin| -> &str { builtin.name });
            let hint = if scope.values.contains_key(text) {
                format!(
                    "`{text}` is a value: write it without `()`, or as `shape: {text}` in the mapping form"
                )
            } else {
                self.suggest(text, scope.templates.keys().copied())
                    .or_else(|| hints::call(text))
                    .or_else(|| self.template_elsewhere(text))
                    .or_else(|| self.suggest(text, known))
                    .unwrap_or_else(|| "docs/builtins.md lists the built-ins".to_owned())
            };
            let error = Diagnostic::error(format!("no template or built-in is named `{text}`"));
            self.report(error.hint(hint), name.anchor);
        }
        callee
    }

    /// How to reach a template of a used file, or of the standard library.
    fn template_elsewhere(&self, name: &str) -> Option<String> {
        let source = (self.errors.len() < MAX_ERRORS).then(|| self.source())?;
        let has = |used: &Option<ModuleId>| {
            used.is_some_and(|used| self.scopes[used].templates.contains_key(name))
        };
        if let Some(index) = source.used.iter().position(has) {
            return Some(format!(
                "write `{}.{name}(...)`",
                source.manifest.uses[index].key
            ));
        }
        let home = stdlib::module_defining(name)?;
        Some(format!(
            "add `use: {{{home}: std/{home}}}`, and write `{home}.{name}(...)`"
        ))
    }

    fn report_missing_member(
        &mut self,
        module: ModuleId,
        what: &str,
        Name { text, anchor }: &Name,
    ) {
        let (scope, file) = (
            &self.scopes[module],
            self.modules[module].document.file().name(),
        );
        let hint = if scope.templates.contains_key(text.as_str()) {
            Some(format!("`{text}` is a template, and must be called"))
        } else if scope.values.contains_key(text.as_str()) {
            Some(format!("`{text}` is defined there, but is no {what}"))
        } else {
            self.suggest(
                text,
                scope.values.keys().chain(scope.templates.keys()).copied(),
            )
        };
        let error = Diagnostic::error(format!("`{file}` has no {what} named `{text}`"));
        self.report(Diagnostic { hint, ..error }, *anchor);
    }

    /// Searching all names is too slow to do for errors that will not be shown.
    pub(super) fn suggest<'n>(
        &self,
        name: &str,
        known: impl Iterator<Item = &'n str>,
    ) -> Option<String> {
        (self.errors.len() < MAX_ERRORS).then(|| suggest(name, known))?
    }
}
