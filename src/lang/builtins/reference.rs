//! The reference of the built-ins, written from their table.

use super::{Builtin, CONSTANTS, GROUPS};

const PREAMBLE: &str = "\
# Built-ins

<!-- Generated from src/lang/builtins. To refresh: GEOMC_BLESS=1 cargo test reference -->

[The language](language.md) says how calls are written. In a signature, `name=` marks a parameter that may be
left out, and `name...` one that takes any number of arguments.
";

/// The page `docs/builtins.md`, which describes every built-in of the manifest language.
pub fn reference() -> String {
    let mut page = PREAMBLE.to_owned();
    for section in GROUPS {
        page += &format!(
            "\n## {}\n\n{}\n\n| Call | Meaning | Parameters |\n|---|---|---|\n",
            section.title, section.doc
        );
        page.extend(section.builtins.iter().map(row));
    }
    page += "\n## Constants\n\n| Name | Meaning |\n|---|---|\n";
    page.extend(
        CONSTANTS
            .iter()
            .map(|constant| format!("| `{}` | {} |\n", constant.name, constant.doc)),
    );
    page
}

fn row(builtin: &Builtin) -> String {
    let parameters = builtin
        .parameters
        .iter()
        .map(|parameter| format!("`{}`: {}", parameter.name, parameter.kind));
    format!(
        "| `{builtin}` | {} | {} |\n",
        builtin.doc,
        parameters.collect::<Vec<_>>().join("<br>")
    )
}
