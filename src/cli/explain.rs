//! The words of `geomc explain` and of `--timings`.

use geomc::{Explanation, Forecast, Timing};

/// The quicker steps are summed in one line.
const MAX_STEPS: usize = 30;

pub fn in_words(explanation: &Explanation) -> String {
    let targets = explanation
        .targets
        .iter()
        .map(|(name, forecast)| paragraph(name, forecast));
    let checks = explanation
        .checks
        .iter()
        .filter(|(_, forecast)| !forecast.compute.is_empty());
    targets
        .chain(checks.map(|(name, forecast)| paragraph(&format!("check {name}"), forecast)))
        .collect()
}

fn paragraph(
    subject: &str,
    Forecast {
        compute,
        write,
        reasons,
        ..
    }: &Forecast,
) -> String {
    let actions = [("compute", compute), ("write", write)]
        .into_iter()
        .filter(|(_, names)| !names.is_empty());
    let actions: Vec<_> = actions
        .map(|(verb, names)| format!("{verb} {}", names.join(", ")))
        .collect();
    let headline = match (actions.is_empty(), reasons.is_empty()) {
        (true, true) => "fresh".to_owned(),
        (true, false) => "would be measured from the cache".to_owned(),
        (false, _) => format!("would {}", actions.join(" and ")),
    };
    format!("{subject}: {headline}\n")
        + &reasons
            .iter()
            .map(|reason| format!("  {reason}\n"))
            .collect::<String>()
}

/// The slowest step comes first.
pub fn table_of(timings: &[Timing]) -> String {
    let mut timings: Vec<_> = timings.iter().collect();
    timings.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
    let rest = timings.split_off(MAX_STEPS.min(timings.len()));
    let row = |seconds: f64, step: &str, subject: &str| {
        format!("\n{:9.1}  {step:7}  {subject}", 1e3 * seconds)
    };
    let mut table = "       ms  step     of".to_owned();
    for timing in timings {
        table += &row(timing.seconds, timing.step, &timing.subject);
        let stages: Vec<_> = timing
            .stages
            .iter()
            .map(|(stage, seconds)| format!("{stage} {:.1}", 1e3 * seconds))
            .collect();
        table.extend((!stages.is_empty()).then(|| format!("  ({})", stages.join(", "))));
    }
    if !rest.is_empty() {
        table += &row(
            rest.iter().map(|timing| timing.seconds).sum(),
            "",
            &format!("{} more", rest.len()),
        );
    }
    table
}
