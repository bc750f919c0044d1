//! Hints for misspelt names.

/// More names than this are no help to read.
const MAX_LISTED: usize = 12;

/// "did you mean `x`?" for the known name nearest to `name`, if one is near.
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let name = name.to_lowercase();
    let allowed = (name.chars().count() / 3).clamp(1, 4);
    let (_, nearest) = known
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| {
            (
                strsim::osa_distance(&name, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= allowed && distance < name.len())
        .min()?;
    Some(format!("did you mean `{nearest}`?"))
}

/// "`a`, `b` and `c`"
pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let mut shown: Vec<String> = names
        .by_ref()
        .take(MAX_LISTED)
        .map(|name| format!("`{name}`"))
        .collect();
    let last = match names.count() {
        0 => shown.pop().unwrap_or_else(|| "none".to_owned()),
        more => format!("{more} more"),
    };
    if shown.is_empty() {
        last
    } else {
        format!("{} and {last}", shown.join(", "))
    }
}

/// The nearest of the `known` names, or else all of them: "`what` are `a` and `b`".
pub fn suggest_or_list<'a>(
    name: &str,
    known: impl Iterator<Item = &'a str> + Clone,
    what: &str,
) -> String {
    suggest(name, known.clone()).unwrap_or_else(|| format!("{what} are {}", listed(known)))
}
