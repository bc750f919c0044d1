//! Files that appear whole or not at all.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use tempfile::TempPath;

const PREFIX: &str = ".geomc-partial-";

/// Longer than a sweep takes.
const MAX_MILLISECONDS_TO_WAIT: u32 = 500;

/// A folder in which files are written before they are renamed into place.
///
/// Every writer holds a shared lock on the folder, which the system frees if the writer is killed.
/// So whoever can lock it alone knows that the partial files in it are abandoned.
pub struct Staging {
    folder: PathBuf,
    _lock: Option<File>,
}

/// A file under a temporary name. It is removed unless it is committed.
pub struct Staged(TempPath);

impl Staging {
    /// Makes the folder, and removes what killed writers left in it.
    pub fn open(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        Self::sweep(folder);
        Ok(Self {
            folder: folder.to_owned(),
            _lock: lock_shared(folder),
        })
    }

    /// Removes the partial files in `folder`, unless someone is writing there.
    pub fn sweep(folder: &Path) {
        let Some(_lock) = File::open(folder)
            .ok()
            .filter(|handle| handle.try_lock().is_ok())
        else {
            return;
        };
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            if entry
                .file_name()
                .as_encoded_bytes()
                .starts_with(PREFIX.as_bytes())
            {
                fs::remove_file(entry.path()).ok();
            }
        }
    }

    /// Writes `pieces` one after another into a new file.
    pub fn stage(&self, pieces: &[&[u8]]) -> io::Result<Staged> {
        let (mut file, staged) = self.create()?;
        pieces.iter().try_for_each(|piece| file.write_all(piece))?;
        Ok(staged)
    }

    /// An empty file, open for reading and writing.
    pub fn create(&self) -> io::Result<(File, Staged)> {
        // Opened here because a temporary file is otherwise private to its owner.
        let create = |path: &Path| File::create_new(path);
        let (file, path) = tempfile::Builder::new()
            .prefix(PREFIX)
            .make_in(&self.folder, create)?
            .into_parts();
        Ok((file, Staged(path)))
    }
}

/// Does without the lock where folders have none, or where another program holds it, as in
/// `flock out geomc build`. Then nobody can sweep either.
fn lock_shared(folder: &Path) -> Option<File> {
    let handle = File::open(folder).ok()?;
    for _ in 0..MAX_MILLISECONDS_TO_WAIT {
        match handle.try_lock_shared() {
            Ok(()) => return Some(handle),
            Err(TryLockError::WouldBlock) => thread::sleep(Duration::from_millis(1)),
            Err(TryLockError::Error(_)) => break,
        }
    }
    None
}

impl Staged {
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Replaces `destination` in one step. It must be on the same file system.
    pub fn commit(self, destination: &Path) -> io::Result<()> {
        self.0.persist(destination).map_err(|failure| failure.error)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_spares_live_writers_and_other_files() {
        let folder = tempfile::tempdir().unwrap();
        let kept = folder.path().join("notes.txt");
        fs::write(&kept, "mine").unwrap();
        let writer = Staging::open(folder.path()).unwrap();
        let partial = writer.stage(&[b"half"]).unwrap();

        Staging::sweep(folder.path());
        assert!(partial.path().exists());

        drop(writer);
        Staging::sweep(folder.path());
        assert!(!partial.path().exists());
        assert!(kept.exists());
    }

    #[test]
    fn a_lock_held_by_another_program_stops_no_writer() {
        let folder = tempfile::tempdir().unwrap();
        let held = File::open(folder.path()).unwrap();
        held.lock().unwrap();
        let file = folder.path().join("file");
        Staging::open(folder.path())
            .unwrap()
            .stage(&[b"whole"])
            .unwrap()
            .commit(&file)
            .unwrap();
        assert_eq!(fs::read(file).unwrap(), b"whole");
    }
}
