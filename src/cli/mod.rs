//! Arguments, progress and printing. All else is the library's.

mod arguments;
mod progress;

use std::env;
use std::io::{self, IsTerminal, Write};
use std::mem::ManuallyDrop;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use geomc::{Diagnostic, Engine, Outcome, Request};

use arguments::{Arguments, Build, Command};
use progress::Progress;

/// Exits with 0 when all is built, 1 on an error and 2 on wrong usage.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    let progress = Arc::new(Progress::on_standard_error());
    let result = execute(&arguments, &progress);
    progress.finish();
    match result.and_then(|outcome| present(&outcome, arguments.json)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(faults) => {
            show(&faults);
            ExitCode::FAILURE
        }
    }
}

fn execute(arguments: &Arguments, progress: &Arc<Progress>) -> Result<Outcome, Vec<Diagnostic>> {
    if let Some(folder) = &arguments.directory {
        env::set_current_dir(folder)
            .map_err(|error| fault(format!("cannot enter `{}`: {error}", folder.display())))?;
    }
    let progress = Arc::clone(progress);
    let mut engine = Engine::default().with_observer(move |event| progress.show(event));
    if let Some(threads) = arguments.jobs {
        engine = engine.with_threads(threads);
    }
    // The process is about to end, which frees a large model faster than its destructors would.
    let mut engine = ManuallyDrop::new(engine);
    match &arguments.command {
        Command::Build(build) => engine.build(&request_for(build)?),
        Command::Convert { input, outputs } => engine.convert(input, outputs),
    }
}

fn request_for(build: &Build) -> Result<Request, Vec<Diagnostic>> {
    let here =
        env::current_dir().map_err(|error| fault(format!("cannot find the current folder: {error}")))?;
    let mut request = Request::for_project_at(&here).map_err(|fault| vec![*fault])?;
    request.targets.clone_from(&build.targets);
    request.overrides.clone_from(&build.overrides);
    if let Some(folder) = &build.out_dir {
        request.out_dir = here.join(folder);
    }
    if let Some(folder) = &build.cache_dir {
        request.cache_dir = Some(here.join(folder));
    }
    if build.no_cache {
        request.cache_dir = None;
    }
    Ok(request)
}

fn present(outcome: &Outcome, json: bool) -> Result<(), Vec<Diagnostic>> {
    show(&outcome.warnings);
    if json
        && let Err(error) = io::stdout().write_all(outcome.to_json().as_bytes())
        // A reader such as `head` may stop early.
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        return Err(fault(format!("cannot print the report: {error}")));
    }
    Ok(())
}

fn show(diagnostics: &[Diagnostic]) {
    let color = io::stderr().is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    for diagnostic in diagnostics {
        say(&diagnostic.render(color));
    }
}

/// Writes a line to standard error in one piece. If that is closed, there is nobody left to tell.
fn say(text: &str) {
    io::stderr().write_all(format!("{text}\n").as_bytes()).ok();
}

fn fault(message: String) -> Vec<Diagnostic> {
    vec![Diagnostic::error(message)]
}
