//! A scratch project, and geomc run in it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

use serde_json::Value;
use tempfile::TempDir;

/// A folder that is removed when the test ends.
pub struct Project(TempDir);

/// What a run of geomc left behind.
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// A process that would run for ever.
pub struct KilledOnDrop(pub Child);

impl Drop for KilledOnDrop {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

impl Project {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn new(manifest: &str) -> Self {
        let project = Self::empty();
        project.write("geomc.yaml", manifest);
        project
    }

    /// A project whose one target, `main`, is the expression `shape`. `outputs` reads like `stl,
    /// obj`.
    pub fn of_shape(shape: &str, outputs: &str) -> Self {
        Self::new(&format!(
            "shapes:\n  main: {}\ntargets:\n  main: [{outputs}]\n",
            Value::from(shape)
        ))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("cannot read {name}: {error}"))
    }

    /// The files in `out/`, by name.
    pub fn outputs(&self) -> BTreeMap<String, Vec<u8>> {
        let named = |path: PathBuf| {
            (
                path.file_name().unwrap().to_str().unwrap().to_owned(),
                fs::read(path).unwrap(),
            )
        };
        files_under(&self.path("out"))
            .into_iter()
            .map(named)
            .collect()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_geomc"));
        command
            .args(arguments)
            .current_dir(self.0.path())
            .env("NO_COLOR", "1");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        let output = self.command(arguments).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!stderr.contains("panicked"), "{stderr}");
        Run {
            status: output.status.code().expect("geomc was killed"),
            stdout,
            stderr,
        }
    }

    /// The report of a build that must succeed.
    #[track_caller]
    pub fn build(&self, flags: &[&str]) -> Value {
        let run = self.run(&[&["build", "--json"], flags].concat());
        assert_eq!(run.status, 0, "{}", run.stderr);
        serde_json::from_str(&run.stdout).unwrap()
    }

    /// What a build that must fail says, on one line, so that wrapping does not matter.
    #[track_caller]
    pub fn fail(&self, flags: &[&str]) -> String {
        let run = self.run(&[&["build"], flags].concat());
        assert_eq!(run.status, 1, "{}", run.stderr);
        run.stderr
            .replace('│', " ")
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }
}

/// Builds a project whose checks are `truths`, each of which must hold. `shapes` are its names.
#[track_caller]
pub fn assert_hold(tolerance: f64, shapes: &[(&str, &str)], truths: &[&str]) {
    let checks: BTreeMap<_, _> = (truths.iter().enumerate())
        .map(|(number, truth)| (format!("rule{number}"), truth))
        .collect();
    let manifest = serde_json::json!({
        "tolerance": tolerance,
        "templates": {
            "agree": {"params": {"a": null, "b": null, "digits": 9}, "shape": "abs(a - b) <= 10 ** -digits * abs(b)"},
            "meet": {"params": {"a": null, "b": null}, "shape": "norm(a - b) < 1e-9"},
        },
        "shapes": shapes.iter().copied().collect::<BTreeMap<_, _>>(),
        "targets": {"main": {"shape": "box(1)", "outputs": []}},
        "checks": checks,
    });
    let run = Project::new(&format!("{manifest:#}")).run(&["build", "--quiet", "--no-cache"]);
    assert_eq!((run.status, &*run.stderr), (0, ""), "{}", run.stderr);
}

#[track_caller]
pub fn assert_close(got: &Value, wanted: f64, tolerance: f64) {
    assert!(
        got.as_f64()
            .is_some_and(|got| (got - wanted).abs() <= tolerance),
        "{got} is not within {tolerance} of {wanted}"
    );
}

#[track_caller]
pub fn assert_says(said: &str, wanted: &str) {
    assert!(said.contains(wanted), "`{wanted}` is not in: {said}");
}

pub fn in_repository(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// None if `folder` does not exist.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                files_under(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}
