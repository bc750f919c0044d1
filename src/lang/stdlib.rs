//! The files of `stdlib/`, built into the binary. They are evaluated like any other used file, so the keys of
//! their shapes follow from their content.

use super::value::{Outcome, refuse};

const PREFIX: &str = "std/";

const MODULES: [(&str, &str); 6] = [
    ("std/fasteners", include_str!("../../stdlib/fasteners.yaml")),
    ("std/gears", include_str!("../../stdlib/gears.yaml")),
    ("std/infill", include_str!("../../stdlib/infill.yaml")),
    ("std/patterns", include_str!("../../stdlib/patterns.yaml")),
    ("std/sections", include_str!("../../stdlib/sections.yaml")),
    ("std/shapes", include_str!("../../stdlib/shapes.yaml")),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|module| module.0)
}

/// Whether `written`, the value of a `use` entry, asks for the standard library.
pub fn claims(written: &str) -> bool {
    written.starts_with(PREFIX)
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
