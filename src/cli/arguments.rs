//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use clap_complete::Shell;
use geomc::Shard;

use super::{ci, examples, limits, maintenance, view};

/// More threads than any machine has cores would only exhaust its memory.
const MAX_THREADS: usize = 1024;

/// A geometry compiler that works like a build system
#[derive(Parser)]
#[command(name = "geomc", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,

    /// Run as if started in DIR
    #[arg(short = 'C', value_name = "DIR", global = true)]
    pub directory: Option<PathBuf>,

    /// Compute on N threads [default: one for each core]
    #[arg(short, long, value_name = "N", global = true, value_parser = thread_count)]
    pub jobs: Option<NonZeroUsize>,

    /// Print the result as JSON on standard output
    #[arg(long, global = true)]
    pub json: bool,

    /// Show no progress, but only warnings and errors
    #[arg(short, long, global = true)]
    pub quiet: bool,

    /// Change a limit, such as facets=5e7; may be repeated [default: $GEOMC_LIMITS]
    #[arg(long = "limit", value_name = "NAME=NUMBER", global = true)]
    limits: Vec<String>,
}

impl Arguments {
    /// Reads the command line, and applies its limits. Exits on wrong usage, and after printing
    /// help.
    pub fn from_command_line() -> Self {
        let mut program = examples::with_examples(Self::command());
        let arguments =
            Self::from_arg_matches(&program.get_matches_mut()).unwrap_or_else(|error| error.exit());
        limits::apply(&arguments.limits)
            .unwrap_or_else(|cause| program.error(ErrorKind::InvalidValue, cause).exit());
        arguments
    }

    pub fn completions(shell: Shell) -> String {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Self::command(), "geomc", &mut script);
        String::from_utf8_lossy(&script).into_owned()
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Make a project that builds
    New {
        /// Its folder, which may exist
        folder: PathBuf,
    },
    /// Build the targets of the geomc.yaml in this folder or above it
    Build {
        #[command(flatten)]
        build: Build,
        #[command(flatten)]
        ci_options: ci::CiOptions,
    },
    /// Build, and build again whenever a file that was read changes
    Watch(Build),
    /// Watch, and show the model in the browser
    View {
        #[command(flatten)]
        build: Build,
        #[command(flatten)]
        page: view::Page,
    },
    /// Look for errors in the manifest, building only the shapes that it measures
    Check(Selection),
    /// Say what a build would compute and write, and why
    Explain {
        #[command(flatten)]
        selection: Selection,
        /// Look for outputs in DIR [default: out/ beside the manifest]
        #[arg(long, value_name = "DIR")]
        out_dir: Option<PathBuf>,
    },
    /// Print the graph of shapes in Graphviz's DOT, or as JSON
    Graph {
        #[command(flatten)]
        selection: Selection,
        /// Show every operation, and not only targets, named shapes and files
        #[arg(long)]
        all: bool,
    },
    /// Say what has changed between two reports or two shape files
    Diff(Diff),
    /// Write one shape file in other formats, with no project
    Convert {
        /// The file to read; its extension names its format
        #[arg(value_name = "IN")]
        input: PathBuf,
        /// The files to write; their extensions name their formats
        #[arg(value_name = "OUT", required = true)]
        outputs: Vec<PathBuf>,
        /// Close the holes of a mesh, so that it is a solid
        #[arg(long)]
        repair: bool,
    },
    /// List the regions and tags of a shape, and where it is not manifold
    Inspect {
        /// A target of the project, or a file that `load` reads
        #[arg(value_name = "TARGET-OR-FILE")]
        subject: PathBuf,
        #[command(flatten)]
        settings: Settings,
    },
    /// Measure, verify or shrink the cache
    Cache(maintenance::Cache),
    /// Remove the outputs and the cache, and nothing that geomc did not write
    Clean(maintenance::Clean),
    /// Print the JSON Schema of geomc.yaml, for completion and help in an editor
    Schema,
    /// Print a shell's script for completing commands and flags
    Completions { shell: Shell },
}

#[derive(Args)]
#[group(skip)]
pub struct Build {
    /// The targets to build [default: all]
    #[arg(value_name = "TARGET")]
    pub targets: Vec<String>,

    /// Build only the Kth of N disjoint parts of the targets
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,

    /// Write outputs to DIR [default: out/ beside the manifest]
    #[arg(long, value_name = "DIR")]
    pub out_dir: Option<PathBuf>,

    /// Show where the time went, by shape
    #[arg(long)]
    pub timings: bool,

    #[command(flatten)]
    pub settings: Settings,
}

/// The part of a project to look at.
#[derive(Args)]
pub struct Selection {
    /// The targets to look at [default: all]
    #[arg(value_name = "TARGET")]
    pub targets: Vec<String>,

    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct Diff {
    /// A report.json, or a file that `load` reads
    #[arg(value_name = "OLD")]
    pub old: PathBuf,

    /// Another of the same kind
    #[arg(value_name = "NEW")]
    pub new: PathBuf,

    /// Write the material that only NEW has to FILE; may be repeated
    #[arg(long, value_name = "FILE")]
    pub added: Vec<PathBuf>,

    /// Write the material that only OLD has to FILE; may be repeated
    #[arg(long, value_name = "FILE")]
    pub removed: Vec<PathBuf>,
}

/// The flags of every command that evaluates a project.
#[derive(Args)]
pub struct Settings {
    /// Replace a param with an expression; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    pub overrides: Vec<(String, String)>,

    /// Keep results in DIR [default: .geomc/ beside the manifest]
    #[arg(long, value_name = "DIR")]
    pub cache_dir: Option<PathBuf>,

    #[command(flatten)]
    pub limit: maintenance::CacheLimit,

    /// Share results through a server: http(s)://HOST/PATH or s3+http(s)://HOST/BUCKET/PREFIX
    #[arg(long, value_name = "URL")]
    pub remote_cache: Option<String>,

    /// Send nothing to the remote cache
    #[arg(long, requires = "remote_cache")]
    pub remote_read_only: bool,

    /// Neither read nor write any cache
    #[arg(long)]
    pub no_cache: bool,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => {
            Ok((name.trim().to_owned(), value.to_owned()))
        }
        _ => Err("expected NAME=VALUE, such as width=90"),
    }
}

fn thread_count(text: &str) -> Result<NonZeroUsize, String> {
    let count = text
        .parse::<NonZeroUsize>()
        .ok()
        .filter(|count| count.get() <= MAX_THREADS);
    count.ok_or_else(|| format!("expected a number from 1 to {MAX_THREADS}"))
}
