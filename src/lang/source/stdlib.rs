//! The files of `stdlib/`, built into the binary. They are evaluated like any other used file, so
//! the keys of their shapes follow from their content. Their `##` comments are the source of
//! `docs/stdlib.md`.

use crate::diagnostic::Place;
use crate::lang::value::{Outcome, refuse};

const PREFIX: &str = "std/";

const MODULES: [(&str, &str); 6] = [
    (
        "std/fasteners",
        include_str!("../../../stdlib/fasteners.yaml"),
    ),
    ("std/gears", include_str!("../../../stdlib/gears.yaml")),
    ("std/infill", include_str!("../../../stdlib/infill.yaml")),
    (
        "std/patterns",
        include_str!("../../../stdlib/patterns.yaml"),
    ),
    (
        "std/sections",
        include_str!("../../../stdlib/sections.yaml"),
    ),
    ("std/shapes", include_str!("../../../stdlib/shapes.yaml")),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|module| module.0)
}

/// Whether `written`, the value of a `use` entry, asks for the standard library.
pub fn is_library_path(written: &str) -> bool {
    written.starts_with(PREFIX)
}

/// The name that the file `std/NAME` has in messages. The brackets tell it from a user's file at
/// that path.
pub fn shown(name: &str) -> String {
    format!("<{name}>")
}

pub fn holds(place: &Place) -> bool {
    place
        .file()
        .name()
        .strip_prefix('<')
        .is_some_and(is_library_path)
}

/// Whether `std/{stem}` exists.
pub fn has(stem: &str) -> bool {
    names().any(|name| name[PREFIX.len()..] == *stem)
}

/// The stem of the file that has a public template of this name.
pub fn module_defining(template: &str) -> Option<&'static str> {
    let key = format!("\n  {template}:");
    let defines = |text: &str| {
        text.split_once("\ntemplates:")
            .is_some_and(|(_, rest)| rest.contains(&key))
    };
    let (name, _) = MODULES
        .iter()
        .find(|(_, text)| !template.starts_with('_') && defines(text))?;
    Some(&name[PREFIX.len()..])
}

pub fn text(name: &str) -> Outcome<&'static str> {
    match MODULES.iter().find(|(known, _)| *known == name) {
        Some((_, text)) => Ok(text),
        None => refuse(
            format!("the standard library has no `{name}`"),
            format!(
                "it has {}; for a file of your own, write `./{name}`",
                MODULES.map(|(known, _)| known).join(", ")
            ),
        ),
    }
}
