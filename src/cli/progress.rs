//! A line for each target, and on a terminal a live bar below them.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use geomc::{Event, Measures};
use indicatif::{ProgressBar, ProgressStyle};

use super::print_stderr;

const TEMPLATE: &str = "{spinner} [{bar:20}] {pos}/{len} {elapsed} {wide_msg}";
const TICK: Duration = Duration::from_millis(100);

pub struct Progress {
    bar: Option<ProgressBar>,
    /// The targets being built, and since when.
    running: Mutex<Vec<(String, Instant)>>,
}

impl Progress {
    pub fn on_standard_error() -> Self {
        let bar = io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template(TEMPLATE).expect("the template is sound");
            ProgressBar::no_length().with_style(style.progress_chars("=> "))
        });
        Self {
            bar,
            running: Mutex::default(),
        }
    }

    pub fn show(&self, event: Event) {
        let mut running = self.running.lock().unwrap_or_else(PoisonError::into_inner);
        let mut stop = |name: &str| {
            let index = running.iter().position(|(running, _)| running == name);
            index.map_or(0.0, |index| running.remove(index).1.elapsed().as_secs_f64())
        };
        match event {
            Event::Planned(targets) => {
                running.clear();
                if let Some(bar) = &self.bar {
                    bar.reset();
                    bar.set_length(targets as u64);
                }
            }
            Event::Fresh(name) => self.finish_target(&format!(" fresh {name}")),
            Event::Started(name) => running.push((name.to_owned(), Instant::now())),
            Event::Built(name, measures) => {
                self.finish_target(&format!(
                    " built {name} in {:.2} s: {}",
                    stop(name),
                    summary(measures)
                ));
            }
            Event::Failed(name) => {
                self.finish_target(&format!("failed {name} in {:.2} s", stop(name)))
            }
            _ => {}
        }
        if let Some(bar) = self.bar.as_ref().filter(|_| !running.is_empty()) {
            bar.set_message(
                running
                    .iter()
                    .map(|(name, _)| name.as_str())
                    .collect::<Vec<_>>()
                    .join(", "),
            );
            bar.enable_steady_tick(TICK);
        }
    }

    /// Clears the bar, so that diagnostics can follow.
    pub fn finish(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }

    fn finish_target(&self, line: &str) {
        match &self.bar {
            Some(bar) => {
                bar.suspend(|| print_stderr(line));
                bar.inc(1);
            }
            None => print_stderr(line),
        }
    }
}

fn summary(measures: &Measures) -> String {
    let counts = [
        (measures.regions, "region"),
        (measures.faces, "face"),
        (measures.triangles, "triangle"),
    ];
    counts
        .map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }))
        .join(", ")
}
