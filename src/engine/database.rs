//! The salsa database, whose inputs are the files that plans have read.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fs, io};

use salsa::Setter;

use super::workshop::Workshop;

/// A file's bytes, or why there are none. That a file is missing is an input like any other.
type Contents = Result<Arc<[u8]>, (io::ErrorKind, String)>;

#[salsa::input]
struct InputFile {
    contents: Contents,
}

#[salsa::db]
pub trait Db: salsa::Database {
    /// Reads a file, and makes the running query depend on its contents.
    fn read(&self, path: &Path) -> io::Result<Arc<[u8]>>;

    /// The means of the running build. Using them records no dependency, and needs none: a job is a hash
    /// of all that its result depends on, so every graph that holds the job gives the same result.
    fn workshop(&self) -> &Workshop;
}

/// Clones share their memos. Each thread needs its own, made outside any query.
#[salsa::db]
#[derive(Clone, Default)]
pub struct Database {
    storage: salsa::Storage<Self>,
    files: Arc<Mutex<BTreeMap<PathBuf, InputFile>>>,
    workshop: Option<Arc<Workshop>>,
}

impl Database {
    /// A clone that can evaluate jobs.
    pub fn in_workshop(&self, workshop: &Arc<Workshop>) -> Self {
        Self { workshop: Some(Arc::clone(workshop)), ..self.clone() }
    }

    /// Takes in the files whose contents have changed. Their times do not count.
    pub fn reread_files(&mut self) {
        let files = self.files().clone();
        for (path, file) in files {
            let contents = contents_of(&path);
            // A setter does not compare.
            if *file.contents(self) != contents {
                let _previous = file.set_contents(self).to(contents);
            }
        }
    }

    fn files(&self) -> MutexGuard<'_, BTreeMap<PathBuf, InputFile>> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn read(&self, path: &Path) -> io::Result<Arc<[u8]>> {
        let file =
            *self.files().entry(path.to_owned()).or_insert_with(|| InputFile::new(self, contents_of(path)));
        file.contents(self).clone().map_err(|(kind, message)| io::Error::new(kind, message))
    }

    fn workshop(&self) -> &Workshop {
        self.workshop.as_ref().expect("jobs are evaluated in a workshop")
    }
}

fn contents_of(path: &Path) -> Contents {
    read_plain_file(path).map_err(|error| (error.kind(), error.to_string()))
}

/// Refuses devices and pipes, which may never end.
pub fn read_plain_file(path: &Path) -> io::Result<Arc<[u8]>> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    }
    Ok(fs::read(path)?.into())
}
