//! `--limit`, and the variable that stands for it.

use std::env;

use geomc::Limit;

const VARIABLE: &str = "GEOMC_LIMITS";

/// The flags come last, so they win.
pub fn apply(flags: &[String]) -> Result<(), String> {
    let variable = env::var(VARIABLE).unwrap_or_default();
    let listed = variable
        .split(',')
        .filter(|text| !text.trim().is_empty())
        .map(|text| (VARIABLE, text));
    listed
        .chain(flags.iter().map(|text| ("--limit", text.as_str())))
        .try_for_each(|(source, text)| {
            set(text).map_err(|cause| format!("invalid value '{text}' for '{source}': {cause}"))
        })
}

fn set(text: &str) -> Result<(), String> {
    let wanted = "expected NAME=NUMBER, such as facets=5e7";
    let (name, number) = text.split_once('=').ok_or(wanted)?;
    name.trim()
        .parse::<Limit>()?
        .set(number.trim().parse::<f64>().map_err(|_| wanted)? as u64)
}
