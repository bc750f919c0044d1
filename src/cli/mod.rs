//! Arguments, progress and printing. All else is the library's.

mod allocator;
mod arguments;
mod ci;
mod diff;
mod examples;
mod explain;
mod inspect;
mod limits;
mod maintenance;
mod new;
mod progress;
mod view;

use std::env;
use std::io::{self, IsTerminal, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use geomc::{Diagnostic, Engine, Model, Outcome, RemoteCache, Request};
use serde::Serialize;

pub use allocator::Allocator;
use arguments::{Arguments, Build, Command, Selection, Settings};
use inspect::Inspection;
use progress::Progress;

/// What a command that has succeeded has to say.
#[derive(Default)]
struct CommandOutput {
    /// For standard output.
    text: String,
    warnings: Vec<Diagnostic>,
    false_checks: Vec<Diagnostic>,
}

const A_CHECK_IS_FALSE: u8 = 3;

/// Exits with 0 when all is built, 1 on an error, 2 on wrong usage and 3 if a check is false.
pub fn run() -> ExitCode {
    let arguments = Arguments::from_command_line();
    let progress = Arc::new(Progress::on_standard_error());
    let result = execute(&arguments, &progress);
    progress.finish();
    match result.and_then(present) {
        Ok(status) => status,
        Err(errors) => {
            show(&errors);
            ExitCode::FAILURE
        }
    }
}

fn execute(
    arguments: &Arguments,
    progress: &Arc<Progress>,
) -> Result<CommandOutput, Vec<Diagnostic>> {
    let started_in = env::current_dir().ok();
    if let Some(folder) = &arguments.directory {
        env::set_current_dir(folder).map_err(|error| {
            command_error(format!("cannot enter `{}`: {error}", folder.display()))
        })?;
    }
    let (mut engine, observer) = (Engine::default(), Arc::clone(progress));
    if !arguments.quiet && !matches!(arguments.command, Command::Diff(_)) {
        engine = engine.with_observer(move |event| observer.show(event));
    }
    if let Some(threads) = arguments.jobs {
        engine = engine.with_threads(threads);
    }
    // The process is about to end, which frees a large model faster than its destructors would.
    let mut engine = ManuallyDrop::new(engine);
    let report = |outcome: Outcome| {
        if matches!(&arguments.command, Command::Build { build, .. } | Command::Watch(build) | Command::View { build, .. } if build.timings)
        {
            progress.finish();
            print_stderr(&explain::table_of(&outcome.timings));
        }
        let text = if arguments.json {
            outcome.to_json()
        } else {
            String::new()
        };
        CommandOutput {
            text,
            warnings: outcome.warnings,
            false_checks: outcome.false_checks,
        }
    };
    let tell_and_wait = |result: Result<Outcome, Vec<Diagnostic>>| {
        progress.finish();
        if let Err(errors) = result.map(report).and_then(present) {
            show(&errors);
        }
        if !arguments.quiet {
            print_stderr("waiting for changes");
        }
    };
    match &arguments.command {
        Command::Build { build, ci_options } => {
            // The calling tool knows the outputs by the name that it gave them.
            let base =
                started_in.filter(|_| !build.out_dir.as_deref().is_some_and(Path::is_absolute));
            ci_options
                .build(&mut engine, &request_to_build(build)?, base.as_deref())
                .map(report)
        }
        Command::New { folder } => {
            new::make_project(folder)?;
            if !arguments.quiet {
                print_stderr(&format!(
                    "made `{}`; run `geomc build` or `geomc view` there",
                    folder.display()
                ));
            }
            Ok(CommandOutput::default())
        }
        Command::Schema => Ok(CommandOutput {
            text: geomc::manifest_schema(),
            ..CommandOutput::default()
        }),
        Command::Completions { shell } => Ok(CommandOutput {
            text: Arguments::completions(*shell),
            ..CommandOutput::default()
        }),
        Command::Cache(cache) => Ok(CommandOutput {
            text: cache.run(arguments.json)?,
            ..CommandOutput::default()
        }),
        Command::Clean(clean) => Ok(CommandOutput {
            text: clean.run(arguments.json)?,
            ..CommandOutput::default()
        }),
        Command::Watch(build) => {
            engine
                .watch(&request_to_build(build)?)
                .for_each(tell_and_wait);
            Ok(CommandOutput::default())
        }
        Command::View { build, page } => {
            page.serve(request_to_build(build)?)?
                .watch(&mut engine)
                .for_each(tell_and_wait);
            Ok(CommandOutput::default())
        }
        Command::Check(selection) => Ok(CommandOutput {
            warnings: engine.check(&request_to_select(selection)?)?,
            ..CommandOutput::default()
        }),
        Command::Explain { selection, out_dir } => {
            let mut request = request_to_select(selection)?;
            if let Some(folder) = out_dir {
                request.out_dir = current_folder()?.join(folder);
            }
            Ok(printed(
                &engine.explain(&request)?,
                arguments.json,
                explain::in_words,
            ))
        }
        Command::Graph { selection, all } => {
            let outline = engine.outline(&request_to_select(selection)?)?;
            let outline = if *all { outline } else { outline.abridged() };
            Ok(printed(&outline, arguments.json, geomc::Outline::to_dot))
        }
        Command::Diff(diff) => {
            let (changes, warnings) = diff::run(&mut engine, diff)?;
            Ok(CommandOutput {
                warnings,
                ..printed(&changes, arguments.json, ToString::to_string)
            })
        }
        Command::Convert {
            input,
            outputs,
            repair: true,
        } => engine.repair(input, outputs).map(report),
        Command::Convert { input, outputs, .. } => engine.convert(input, outputs).map(report),
        Command::Inspect { subject, settings } => {
            let model = model_of(&mut engine, subject, settings)?;
            let answer = printed(
                &Inspection::of(&model.brep),
                arguments.json,
                ToString::to_string,
            );
            Ok(CommandOutput {
                warnings: model.warnings,
                ..answer
            })
        }
    }
}

fn printed<T: Serialize>(
    value: &T,
    as_json: bool,
    in_words: impl FnOnce(&T) -> String,
) -> CommandOutput {
    let json = || serde_json::to_string_pretty(value).expect("all keys are strings") + "\n";
    CommandOutput {
        text: if as_json { json() } else { in_words(value) },
        ..CommandOutput::default()
    }
}

/// A target's name may hold a dot, so what looks like a file is still a target if there is no such
/// file.
fn model_of(
    engine: &mut Engine,
    subject: &Path,
    settings: &Settings,
) -> Result<Model, Vec<Diagnostic>> {
    let is_path = subject.components().count() > 1;
    if !is_path && subject.extension().is_none() {
        return engine.evaluate(&request_for(settings)?, &subject.to_string_lossy());
    }
    match request_for(settings) {
        Ok(request) if !is_path && !subject.exists() => {
            let name = subject.to_string_lossy();
            engine.evaluate(&request, &name).map_err(|mut errors| {
                let note = format!("there is no file `{name}`, so it was taken as a target's name");
                errors.insert(0, Diagnostic::warning(note));
                errors
            })
        }
        _ if !settings.overrides.is_empty() => Err(command_error(format!(
            "`--set` changes a target's params, and `{}` is a file",
            subject.display()
        ))),
        _ => engine.load(subject),
    }
}

fn request_to_build(build: &Build) -> Result<Request, Vec<Diagnostic>> {
    let mut request = request_for(&build.settings)?;
    request.targets.clone_from(&build.targets);
    request.shard = build.shard;
    if let Some(folder) = &build.out_dir {
        request.out_dir = current_folder()?.join(folder);
    }
    Ok(request)
}

fn request_to_select(selection: &Selection) -> Result<Request, Vec<Diagnostic>> {
    let mut request = request_for(&selection.settings)?;
    request.targets.clone_from(&selection.targets);
    Ok(request)
}

fn request_for(settings: &Settings) -> Result<Request, Vec<Diagnostic>> {
    let here = current_folder()?;
    let mut request =
        Request::for_project_at(&here).map_err(|command_error| vec![*command_error])?;
    request.overrides.clone_from(&settings.overrides);
    if let Some(folder) = &settings.cache_dir {
        request.cache_dir = Some(here.join(folder));
    }
    settings.limit.apply_to(&mut request)?;
    if settings.no_cache {
        request.cache_dir = None;
    } else if let Some(url) = &settings.remote_cache {
        let remote = RemoteCache::new(url, settings.remote_read_only);
        request.remote_cache = Some(
            remote
                .map_err(|cause| command_error(format!("cannot use the remote cache: {cause}")))?,
        );
    }
    Ok(request)
}

fn current_folder() -> Result<PathBuf, Vec<Diagnostic>> {
    env::current_dir()
        .map_err(|error| command_error(format!("cannot find the current folder: {error}")))
}

fn present(answer: CommandOutput) -> Result<ExitCode, Vec<Diagnostic>> {
    show(&answer.warnings);
    show(&answer.false_checks);
    if let Err(error) = io::stdout().write_all(answer.text.as_bytes())
        // A reader such as `head` may stop early.
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        return Err(command_error(format!(
            "cannot write to standard output: {error}"
        )));
    }
    Ok(if answer.false_checks.is_empty() {
        ExitCode::SUCCESS
    } else {
        A_CHECK_IS_FALSE.into()
    })
}

fn show(diagnostics: &[Diagnostic]) {
    let color =
        io::stderr().is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    for diagnostic in diagnostics {
        print_stderr(&diagnostic.render(color));
    }
}

/// Writes a line to standard error in one piece. If that is closed, there is nobody left to tell.
fn print_stderr(text: &str) {
    io::stderr().write_all(format!("{text}\n").as_bytes()).ok();
}

fn command_error(message: String) -> Vec<Diagnostic> {
    vec![Diagnostic::error(message)]
}
