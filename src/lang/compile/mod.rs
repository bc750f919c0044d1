//! From modules to a program. This finds every error that needs no evaluation, in used parts or
//! not.

mod binding;
mod cycles;
mod expression;
mod formula;
mod mapping;
mod names;
mod project;

use std::sync::Arc;

use super::help::hints;
use super::program::{Action, Body, DefinitionId, Local, Program, Template, Term, TermId};
use super::source::modules::{Module, ModuleId, PROJECT};
use super::syntax::is_name;
use crate::diagnostic::{Anchor, Diagnostic, Place, SourceFile};
use crate::manifest::{self, Entry};
use names::Scope;

/// The first term of every program stands for any error.
const INVALID: TermId = 0;

pub fn compile(
    modules: &[Module],
    overrides: &[(String, String)],
    errors: &mut Vec<Diagnostic>,
) -> Program {
    let mut compiler = Compiler {
        modules,
        errors,
        program: Program::default(),
        scopes: Vec::new(),
        definitions: Vec::new(),
        templates: Vec::new(),
        references: Vec::new(),
        module: PROJECT,
        file: Arc::clone(modules[PROJECT].document.file()),
        frame: LocalScope::default(),
    };
    compiler.term(Action::Invalid, Anchor::default());
    for module in 0..modules.len() {
        compiler.enter(module);
        compiler.declare();
    }
    compiler.compile_definitions();
    compiler.compile_templates();
    compiler.break_cycles();
    compiler.compile_project(overrides);
    compiler.program
}

struct Compiler<'a> {
    modules: &'a [Module],
    errors: &'a mut Vec<Diagnostic>,
    program: Program,
    /// By module.
    scopes: Vec<Scope<'a>>,
    /// The sources of the program's definitions and templates, by the same ids.
    definitions: Vec<(ModuleId, &'a Entry)>,
    templates: Vec<(ModuleId, &'a manifest::Template)>,
    /// Which definition names which.
    references: Vec<(DefinitionId, DefinitionId)>,
    /// Whose names are in scope.
    module: ModuleId,
    /// Where the text at hand is.
    file: Arc<SourceFile>,
    frame: LocalScope,
}

/// What is known within one body.
#[derive(Default)]
struct LocalScope {
    /// The names of slots in scope, innermost last.
    locals: Vec<(String, usize)>,
    /// No slot is used twice, because a `let` may be evaluated in the middle of any loop.
    slots: usize,
    /// The slot whose value is being compiled. It cannot see itself, so `wall: wall` reaches the
    /// outer name.
    defining: Option<usize>,
    definition: Option<DefinitionId>,
    /// The param that the body overrides. Its name stands for the value that it had before.
    overriding: Option<DefinitionId>,
}

impl LocalScope {
    fn add(&mut self, name: &str) {
        self.locals.push((name.to_owned(), self.slots));
        self.slots += 1;
    }
}

impl<'a> Compiler<'a> {
    fn compile_definitions(&mut self) {
        for id in 0..self.definitions.len() {
            let (module, entry) = self.definitions[id];
            self.enter(module);
            let frame = LocalScope {
                definition: Some(id),
                ..LocalScope::default()
            };
            self.program.definitions[id].body = self.body(frame, |compiler| compiler.entry(entry));
        }
    }

    fn compile_templates(&mut self) {
        for (module, template) in self.templates.clone() {
            self.enter(module);
            let entries = || template.params.iter().chain(&template.lets);
            let mut frame = LocalScope::default();
            for Entry {
                key, key_anchor, ..
            } in entries()
            {
                self.check_name(key, *key_anchor);
                if frame.locals.iter().any(|(name, _)| name == key) {
                    let error = Diagnostic::error(format!(
                        "`{key}` is already a parameter of this template"
                    ));
                    self.report(error.hint("rename one of them"), *key_anchor);
                }
                frame.add(key);
            }
            let mut locals = Vec::new();
            let body = self.body(frame, |compiler| {
                for (slot, entry) in entries().enumerate() {
                    compiler.frame.defining = Some(slot);
                    let is_required = slot < template.params.len() && entry.value.is_null();
                    let term = if is_required {
                        INVALID
                    } else {
                        compiler.entry(entry)
                    };
                    locals.push(Local {
                        name: entry.key.clone(),
                        term,
                    });
                }
                compiler.frame.defining = None;
                template
                    .shape
                    .as_ref()
                    .map_or(INVALID, |shape| compiler.item(shape))
            });
            self.program.templates.push(Template {
                name: template.name.clone(),
                locals,
                body,
            });
        }
    }

    fn enter(&mut self, module: ModuleId) {
        self.module = module;
        self.file = Arc::clone(self.source().document.file());
    }

    fn source(&self) -> &'a Module {
        &self.modules[self.module]
    }

    fn body(&mut self, frame: LocalScope, compile: impl FnOnce(&mut Self) -> TermId) -> Body {
        self.frame = frame;
        Body {
            term: compile(self),
            slots: self.frame.slots,
        }
    }

    fn term(&mut self, action: Action, anchor: Anchor) -> TermId {
        let varies = action.varies(&self.program.terms);
        let invariant =
            (!varies && !self.frame.locals.is_empty()).then_some(self.program.invariant_count);
        self.program.invariant_count += usize::from(invariant.is_some());
        self.program.terms.push(Term {
            action,
            place: self.place(anchor),
            varies,
            invariant,
        });
        self.program.terms.len() - 1
    }

    fn place(&self, anchor: Anchor) -> Place {
        Place::anchored(&self.file, anchor)
    }

    fn report(&mut self, error: Diagnostic, anchor: Anchor) -> TermId {
        self.errors.push(error.at(self.place(anchor)));
        INVALID
    }

    fn check_name(&mut self, name: &str, anchor: Anchor) {
        if !is_name(name) {
            let hint = match name {
                "$fn" | "$fa" | "$fs" => hints::FACETS,
                _ => {
                    "a name has letters, digits and `_`, starts with no digit, and is not a keyword such as `in`"
                }
            };
            self.report(
                Diagnostic::error(format!("`{name}` cannot be a name")).hint(hint),
                anchor,
            );
        }
    }
}
