//! A project with every name resolved and every argument bound to its parameter.

use super::builtins::Builtin;
use super::lowering::plan::Output;
use super::syntax::{Operation, Unary};
use super::value::Value;
use crate::diagnostic::{Diagnostic, Place};

pub type TermId = usize;
pub type DefinitionId = usize;
pub type TemplateId = usize;

#[derive(Default)]
pub struct Program {
    pub terms: Vec<Term>,
    /// The params and shapes of all files.
    pub definitions: Vec<Definition>,
    pub templates: Vec<Template>,
    pub invariant_count: usize,
    /// The constants that are written as names, such as `pi`, in ascending order.
    pub named_constants: Vec<TermId>,
    pub targets: Vec<TargetDefinition>,
    /// The project's own.
    pub tolerance: Option<Body>,
    pub checks: Vec<CheckDefinition>,
}

pub struct Term {
    pub action: Action,
    pub place: Place,
    /// Whether its value can depend on a parameter, a let or a loop.
    pub varies: bool,
    /// For a term that does not vary but stands in a loop or a template, where its one value is
    /// kept.
    pub invariant: Option<usize>,
}

pub enum Action {
    /// Stands for an error that has been reported.
    Invalid,
    Constant(Value),
    /// A slot of the current frame.
    Local(usize),
    Global(DefinitionId),
    List(Vec<TermId>),
    Comprehension(TermId, Vec<Clause>),
    Unary(Unary, TermId),
    Run(TermId, Vec<Operation<TermId>>),
    Conditional([TermId; 3]),
    Index(TermId, TermId),
    /// Text to be read as a formula, and the names that it may use.
    Formula(TermId, Vec<(String, TermId)>),
    Builtin(&'static Builtin, Vec<Argument>),
    Template(TemplateId, Vec<Argument>),
}

impl Action {
    /// Visits the terms that are written directly within this one.
    pub fn each_part(&self, mut visit: impl FnMut(TermId)) {
        match self {
            Self::Invalid | Self::Constant(_) | Self::Global(_) | Self::Local(_) => {}
            Self::List(items) => items.iter().copied().for_each(visit),
            Self::Comprehension(item, clauses) => {
                visit(*item);
                clauses
                    .iter()
                    .for_each(|(Clause::For(_, term) | Clause::If(term))| visit(*term));
            }
            Self::Unary(_, operand) => visit(*operand),
            Self::Run(first, links) => {
                visit(*first);
                links.iter().for_each(|link| visit(link.operand));
            }
            Self::Conditional(parts) => parts.iter().copied().for_each(visit),
            Self::Index(list, index) => [*list, *index].into_iter().for_each(visit),
            Self::Formula(text, scope) => {
                visit(*text);
                scope.iter().for_each(|(_, term)| visit(*term));
            }
            Self::Builtin(_, arguments) | Self::Template(_, arguments) => {
                arguments.iter().for_each(|argument| visit(argument.term));
            }
        }
    }

    pub fn varies(&self, terms: &[Term]) -> bool {
        let mut varies = matches!(self, Self::Local(_) | Self::Comprehension(..));
        self.each_part(|part| varies |= terms[part].varies);
        varies
    }
}

pub enum Clause {
    For(std::ops::Range<usize>, TermId),
    If(TermId),
}

pub struct Argument {
    pub parameter: usize,
    pub term: TermId,
    /// The parameter is a radius, and the term gives its diameter.
    pub is_diameter: bool,
}

/// A term, and the size of the frame that it needs.
#[derive(Clone, Copy)]
pub struct Body {
    pub term: TermId,
    pub slots: usize,
}

#[derive(Clone)]
pub struct Definition {
    pub name: String,
    pub place: Place,
    pub role: Role,
    pub body: Body,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Param,
    /// A param written `{string: ...}`. `--set` takes its value as written.
    TextParam,
    Shape,
}

pub struct Template {
    pub name: String,
    /// The first slots of the frame: params, then lets. Each is evaluated when it is first needed.
    pub locals: Vec<Local>,
    pub body: Body,
}

pub struct Local {
    pub name: String,
    pub term: TermId,
}

/// A target before evaluation.
pub struct TargetDefinition {
    pub name: String,
    pub origin: Place,
    pub shape: Body,
    pub tolerance: Option<Body>,
    pub max_edge: Option<Body>,
    pub view: Vec<(String, Body)>,
    pub overrides: Vec<(DefinitionId, Body)>,
    pub outputs: Vec<Output>,
}

impl TargetDefinition {
    pub fn replacement_of(&self, param: DefinitionId) -> Option<Body> {
        self.overrides
            .iter()
            .find(|(id, _)| *id == param)
            .map(|(_, body)| *body)
    }
}

/// A check before evaluation.
pub struct CheckDefinition {
    pub name: String,
    pub origin: Place,
    pub condition: Body,
}

/// Each of `names` needs the next, and the last needs the first.
pub fn cycle_error(names: &[&str]) -> Diagnostic {
    const MAX_SHOWN: usize = 8;
    let mut shown = names[..names.len().min(MAX_SHOWN)].to_vec();
    shown.extend((names.len() > MAX_SHOWN).then_some("…"));
    Diagnostic::error(format!(
        "`{0}` depends on itself, in the cycle {1} → {0}",
        names[0],
        shown.join(" → ")
    ))
    .hint("a name has one value, so give the changed value a name of its own")
}
