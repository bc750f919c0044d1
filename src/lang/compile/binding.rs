//! Matches the arguments of a call to its parameters.

use super::{Compiler, INVALID};
use crate::diagnostic::{Anchor, Diagnostic, suggest};
use crate::lang::builtins::{self, Builtin, Fallback, Kind};
use crate::lang::help::hints;
use crate::lang::program::{Action, Argument, TemplateId, TermId};
use crate::lang::syntax::Name;

#[derive(Clone, Copy)]
pub enum Callee {
    Builtin(&'static Builtin),
    Template(TemplateId),
}

/// An argument as the caller wrote it.
pub struct WrittenArgument {
    pub name: Option<Name>,
    pub term: TermId,
    pub anchor: Anchor,
}

/// What binding needs to know of a parameter.
struct Slot<'a> {
    name: &'a str,
    is_required: bool,
    takes_many: bool,
    takes_diameter: bool,
}

impl<'a> Compiler<'a> {
    /// With no callee, an error has been reported.
    pub(super) fn call(
        &mut self,
        callee: Option<Callee>,
        given: Vec<WrittenArgument>,
        anchor: Anchor,
    ) -> TermId {
        let Some(callee) = callee else { return INVALID };
        let (name, slots) = self.signature(callee);
        if let (Callee::Builtin(_), Some(anchor)) = (callee, self.decimal_comma(&slots, &given)) {
            let error =
                Diagnostic::error("this looks like a decimal comma, but would give `segments`");
            return self.report(
                error.hint("write a point, as in `2.5`, or name the count, as in `segments=5`"),
                anchor,
            );
        }
        let lacks_brackets = Self::lacks_brackets(callee, &given);
        let mut arguments = match bind(name, &slots, given, anchor) {
            Ok(arguments) => arguments,
            Err(errors) => {
                for (mut error, anchor) in errors {
                    let brackets = if lacks_brackets {
                        "; a vector goes in brackets, as in `[1, 2, 3]`"
                    } else {
                        ""
                    };
                    error
                        .hint
                        .get_or_insert_with(|| usage(callee, name, &slots) + brackets);
                    self.report(error, anchor);
                }
                return INVALID;
            }
        };
        match callee {
            Callee::Builtin(builtin) => {
                for argument in &mut arguments {
                    if builtin.parameters[argument.parameter].kind == Kind::Formula {
                        argument.term = self.formula(argument.term);
                    }
                }
                self.term(Action::Builtin(builtin, arguments), anchor)
            }
            Callee::Template(id) => self.term(Action::Template(id, arguments), anchor),
        }
    }

    /// Whether there are too many arguments for a built-in that takes a vector, as in `box(1, 2,
    /// 3)`.
    fn lacks_brackets(callee: Callee, given: &[WrittenArgument]) -> bool {
        let Callee::Builtin(Builtin { parameters, .. }) = callee else {
            return false;
        };
        given.iter().filter(|given| given.name.is_none()).count() > parameters.len()
            && parameters
                .iter()
                .any(|parameter| parameter.kind.takes_vector())
    }

    /// `sphere(2,5)` would be a valid call.
    fn decimal_comma(&self, slots: &[Slot], given: &[WrittenArgument]) -> Option<Anchor> {
        let place = slots
            .iter()
            .position(|slot| slot.name == "segments" && !slot.is_required)?;
        let [whole, part] = given.get(place.checked_sub(1)?..=place)? else {
            return None;
        };
        let is_number = |given: &WrittenArgument| {
            matches!(self.program.terms[given.term].action, Action::Constant(_))
        };
        (part.name.is_none()
            && is_number(whole)
            && is_number(part)
            && whole.anchor.end + 1 == part.anchor.start)
            .then_some(Anchor {
                end: part.anchor.end,
                ..whole.anchor
            })
    }

    fn signature(&self, callee: Callee) -> (&'a str, Vec<Slot<'a>>) {
        match callee {
            Callee::Builtin(builtin) => {
                let slots = builtin.parameters.iter().map(|parameter| Slot {
                    name: parameter.name,
                    is_required: matches!(parameter.fallback, Fallback::Required),
                    takes_many: matches!(parameter.fallback, Fallback::Many),
                    takes_diameter: parameter.name == "radius",
                });
                (builtin.name, slots.collect())
            }
            Callee::Template(id) => {
                let (_, template) = self.templates[id];
                let slots = template.params.iter().map(|entry| Slot {
                    name: &entry.key,
                    is_required: entry.value.is_null(),
                    takes_many: false,
                    takes_diameter: false,
                });
                (&template.name, slots.collect())
            }
        }
    }
}

fn usage(callee: Callee, name: &str, slots: &[Slot]) -> String {
    match callee {
        Callee::Builtin(builtin) => builtin.usage(),
        Callee::Template(_) => {
            let spell =
                |slot: &Slot| format!("{}{}", slot.name, if slot.is_required { "" } else { "=" });
            format!(
                "the call is `{name}({})`",
                slots.iter().map(spell).collect::<Vec<_>>().join(", ")
            )
        }
    }
}

fn bind(
    callee: &str,
    slots: &[Slot],
    given: Vec<WrittenArgument>,
    call: Anchor,
) -> Result<Vec<Argument>, Vec<(Diagnostic, Anchor)>> {
    let (mut arguments, mut errors) = (Vec::new(), Vec::new());
    let mut filled = vec![false; slots.len()];
    let (mut next, mut after_named) = (0, false);
    for WrittenArgument { name, term, anchor } in given {
        let anchor = name.as_ref().map_or(anchor, |name| name.anchor);
        let found = match &name {
            Some(name) => find_named(callee, slots, &name.text),
            None if after_named => Err(Diagnostic::error(
                "an argument with no name cannot follow a named one",
            )),
            None if next == slots.len() => {
                errors.push((
                    Diagnostic::error(format!("too many arguments for `{callee}`")),
                    anchor,
                ));
                break;
            }
            None => Ok(next),
        };
        after_named |= name.is_some();
        match found {
            Ok(parameter) if filled[parameter] && !slots[parameter].takes_many => {
                errors.push((
                    Diagnostic::error(format!("`{}` is given twice", slots[parameter].name)),
                    anchor,
                ));
            }
            Ok(parameter) => {
                filled[parameter] = true;
                next = parameter + usize::from(!slots[parameter].takes_many);
                let is_diameter = name.is_some_and(|name| name.text != slots[parameter].name);
                arguments.push(Argument {
                    parameter,
                    term,
                    is_diameter,
                });
            }
            Err(error) => errors.push((error, anchor)),
        }
    }
    // After another error, a missing argument is most likely the one that was misspelt.
    let missing = slots
        .iter()
        .zip(filled)
        .filter(|(slot, filled)| slot.is_required && !filled);
    let missing: Vec<_> = missing
        .map(|(slot, _)| format!("`{}`", slot.name))
        .collect();
    if errors.is_empty() && !missing.is_empty() {
        errors.push((
            Diagnostic::error(format!(
                "`{callee}` needs a value for {}",
                missing.join(" and ")
            )),
            call,
        ));
    }
    if errors.is_empty() {
        Ok(arguments)
    } else {
        Err(errors)
    }
}

fn find_named(callee: &str, slots: &[Slot], name: &str) -> Result<usize, Diagnostic> {
    let found = slots
        .iter()
        .position(|slot| slot.name == name || slot.takes_diameter && name == "diameter");
    found.ok_or_else(|| {
        let diameter = slots
            .iter()
            .any(|slot| slot.takes_diameter)
            .then_some("diameter");
        let known: Vec<_> = slots.iter().map(|slot| slot.name).chain(diameter).collect();
        let hint = hints::parameter(callee, name, &known)
            .or_else(|| suggest(name, known))
            .or_else(|| {
                let is_operand =
                    slots.iter().any(|slot| slot.takes_many) && builtins::find(name).is_some();
                is_operand.then(|| {
                    format!("in the mapping form, operands are a list: put `- ` before `{name}:`")
                })
            });
        Diagnostic {
            hint,
            ..Diagnostic::error(format!("`{callee}` has no parameter `{name}`"))
        }
    })
}
