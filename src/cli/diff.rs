//! `geomc diff`: what has changed between two reports or two shapes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{fmt, fs};

use geomc::{Diagnostic, Engine};
use serde::Serialize;
use serde_json::{Map, Value};

use super::arguments::Diff;
use super::command_error;

/// What differs. It is empty if nothing does.
#[derive(Default, Serialize)]
pub struct Changes {
    /// By the path of a figure, such as `targets.bracket.volume`.
    changed: BTreeMap<String, Change>,
    #[serde(skip_serializing_if = "Option::is_none")]
    added_volume: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    removed_volume: Option<f64>,
}

/// A side that lacks the figure is left out.
#[derive(Serialize)]
struct Change {
    #[serde(skip_serializing_if = "Option::is_none")]
    old: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    new: Option<Value>,
}

/// The changes, and warnings.
pub fn run(
    engine: &mut Engine,
    diff: &Diff,
) -> Result<(Changes, Vec<Diagnostic>), Vec<Diagnostic>> {
    let is_report = |path: &Path| {
        path.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("json"))
    };
    match (is_report(&diff.old), is_report(&diff.new)) {
        (false, false) => of_shapes(engine, diff),
        (true, true) if diff.added.is_empty() && diff.removed.is_empty() => {
            let mut changes = Changes::default();
            changes.compare("", &read_report(&diff.old)?, &read_report(&diff.new)?);
            Ok((changes, Vec::new()))
        }
        (true, true) => Err(command_error(
            "`--added` and `--removed` need two shape files, not reports".to_owned(),
        )),
        _ => Err(command_error(
            "a report cannot be compared with a shape file; give two of a kind".to_owned(),
        )),
    }
}

fn read_report(path: &Path) -> Result<Map<String, Value>, Vec<Diagnostic>> {
    let name = path.display();
    let bytes =
        fs::read(path).map_err(|error| command_error(format!("cannot read `{name}`: {error}")))?;
    let mut report: Map<String, Value> = serde_json::from_slice(&bytes)
        .map_err(|error| command_error(format!("`{name}` is not a report: {error}")))?;
    if !report.get("targets").is_some_and(Value::is_object) {
        return Err(command_error(format!(
            "`{name}` is not a report: it has no `targets`"
        )));
    }
    report.retain(|key, _| key == "targets" || key == "checks");
    Ok(report)
}

fn of_shapes(
    engine: &mut Engine,
    diff: &Diff,
) -> Result<(Changes, Vec<Diagnostic>), Vec<Diagnostic>> {
    let (old, new) = (engine.load(&diff.old)?, engine.load(&diff.new)?);
    let [before, after] =
        [&old, &new].map(|model| match serde_json::to_value(model.brep.measures()) {
            Ok(Value::Object(figures)) => figures,
            _ => unreachable!("measures serialize to a map"),
        });
    let (mut changes, mut warnings) = (Changes::default(), [old.warnings, new.warnings].concat());
    changes.compare("", &before, &after);
    let mut volume_of = |first, second, outputs: &[_]| {
        let outcome = engine.subtract(first, second, outputs)?;
        let news = outcome
            .warnings
            .into_iter()
            .filter(|new| !outputs.is_empty() && !warnings.contains(new));
        warnings.extend(news.collect::<Vec<_>>());
        Ok::<_, Vec<Diagnostic>>(
            outcome
                .report
                .targets
                .values()
                .next()
                .map(|target| target.measures.volume),
        )
    };
    changes.added_volume = volume_of(&diff.new, &diff.old, &diff.added)?;
    changes.removed_volume = volume_of(&diff.old, &diff.new, &diff.removed)?;
    Ok((changes, warnings))
}

impl Changes {
    fn compare(&mut self, prefix: &str, old: &Map<String, Value>, new: &Map<String, Value>) {
        for key in old.keys().chain(new.keys()).collect::<BTreeSet<_>>() {
            match (old.get(key), new.get(key)) {
                (Some(Value::Object(old)), Some(Value::Object(new))) => {
                    self.compare(&format!("{prefix}{key}."), old, new);
                }
                (old, new) if old != new => {
                    self.changed.insert(
                        format!("{prefix}{key}"),
                        Change {
                            old: old.cloned(),
                            new: new.cloned(),
                        },
                    );
                }
                _ => {}
            }
        }
    }
}

impl fmt::Display for Changes {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut lines: Vec<_> = self
            .changed
            .iter()
            .map(|(path, change)| format!("{path}: {change}"))
            .collect();
        for (side, volume) in [
            ("added", self.added_volume),
            ("removed", self.removed_volume),
        ] {
            let volume = volume.filter(|&volume| volume > 0.0);
            lines.extend(volume.map(|volume| format!("volume {side}: {}", rounded(volume))));
        }
        writeln!(
            formatter,
            "{}",
            if lines.is_empty() {
                "no change".to_owned()
            } else {
                lines.join("\n")
            }
        )
    }
}

impl fmt::Display for Change {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (old, new) = match (&self.old, &self.new) {
            (Some(old), Some(new)) => (old, new),
            (None, _) => return formatter.write_str("added"),
            (_, None) => return formatter.write_str("removed"),
        };
        if brief(old) == brief(new) {
            return write!(formatter, "{old} -> {new}");
        }
        write!(formatter, "{} -> {}", brief(old), brief(new))?;
        match (old.as_f64(), new.as_f64()) {
            (Some(old), Some(new)) => write!(formatter, " ({:+})", rounded(new - old)),
            _ => Ok(()),
        }
    }
}

/// Numbers are rounded, and hashes cut short.
fn brief(value: &Value) -> String {
    match value {
        Value::Number(number) => number.as_f64().map_or(0.0, rounded).to_string(),
        Value::Array(items) => format!(
            "[{}]",
            items.iter().map(brief).collect::<Vec<_>>().join(", ")
        ),
        Value::String(hash) => hash.chars().take(12).collect(),
        _ => value.to_string(),
    }
}

/// To nine significant digits.
fn rounded(number: f64) -> f64 {
    format!("{number:.8e}").parse().unwrap_or(number)
}
