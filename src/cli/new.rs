//! `geomc new`: a project that builds.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use geomc::Diagnostic;

const MANIFEST: &str = include_str!("starter.yaml");
const IGNORED: [&str; 2] = ["/out/", "/.geomc/"];

/// `folder` may exist, if it holds no project. Its `.gitignore` is added to.
pub fn make_project(folder: &Path) -> Result<(), Vec<Diagnostic>> {
    let manifest = folder.join("geomc.yaml");
    if manifest.symlink_metadata().is_ok() {
        let command_error = Diagnostic::error(format!("`{}` exists already", manifest.display()));
        return Err(vec![
            command_error.hint("name a folder that holds no project"),
        ]);
    }
    let write = || {
        fs::create_dir_all(folder)?;
        ignore_outputs(&folder.join(".gitignore"))?;
        fs::write(folder.join("geomc.schema.json"), geomc::manifest_schema())?;
        fs::write(&manifest, MANIFEST)
    };
    write().map_err(|error| {
        super::command_error(format!(
            "cannot make a project in `{}`: {error}",
            folder.display()
        ))
    })
}

fn ignore_outputs(path: &Path) -> io::Result<()> {
    let mut file = OpenOptions::new().create(true).append(true).open(path)?;
    let known = String::from_utf8_lossy(&fs::read(path)?).into_owned();
    if !known.is_empty() && !known.ends_with('\n') {
        writeln!(file)?;
    }
    let mut missing = IGNORED
        .into_iter()
        .filter(|rule| !known.lines().any(|line| line == *rule));
    missing.try_for_each(|rule| writeln!(file, "{rule}"))
}
