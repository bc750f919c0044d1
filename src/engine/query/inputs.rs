//! The files that a build has read, and whether they still hold what it read.
//!
//! Files are polled by path. Unlike a subscription to events, that needs no care for files that are
//! missing, replaced by renaming, behind links or on a network, and a project has few of them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use crate::engine::output::stamp::Stamp;
use crate::limits::Limit;

/// A file's bytes, or why there are none. That a file is missing is an input like any other.
pub type Contents = Result<Arc<[u8]>, (io::ErrorKind, String)>;

#[derive(Clone, Default)]
pub struct Inputs {
    /// With a stamp that vouches for the contents, once there is one.
    files: BTreeMap<PathBuf, (Contents, Option<Stamp>)>,
    changed: bool,
}

impl Inputs {
    pub fn add(&mut self, path: &Path, contents: &Contents) {
        self.files
            .entry(path.to_owned())
            .or_insert_with(|| (contents.clone(), None));
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.files.keys().cloned().collect()
    }

    /// Once true, it stays so.
    pub fn have_changed(&mut self) -> bool {
        let differs = |(path, (contents, known)): (&PathBuf, &mut (Contents, Option<Stamp>))| {
            let stamp = stamp_of(path).filter(Stamp::is_settled);
            let is_stamp_unchanged = stamp.is_some() && stamp == *known;
            *known = stamp;
            !is_stamp_unchanged && contents_of(path) != *contents
        };
        self.changed = self.changed || self.files.iter_mut().any(differs);
        self.changed
    }
}

pub fn stamp_of(path: &Path) -> Option<Stamp> {
    Stamp::of(&fs::metadata(path).ok()?)
}

pub fn contents_of(path: &Path) -> Contents {
    read_plain_file(path).map_err(|error| (error.kind(), error.to_string()))
}

/// Refuses devices and pipes, which may never end.
pub fn read_plain_file(path: &Path) -> io::Result<Arc<[u8]>> {
    let (metadata, largest) = (fs::metadata(path)?, Limit::FileSize.cap());
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    } else if metadata.len() > largest.get() as u64 {
        return Err(io::Error::other(format!(
            "it has more bytes than {largest}"
        )));
    }
    Ok(fs::read(path)?.into())
}
