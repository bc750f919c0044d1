//! The files that a build is about to replace.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::stamp::{self, Digest, Stamp, Stamps};
use crate::diagnostic::Diagnostic;
use crate::engine::schedule::target_request::file_name;
use crate::store::{Staged, Staging};

/// Below this many bytes, handing a hash to another thread costs more than it saves.
const MIN_BYTES_TO_OVERLAP: usize = 1 << 20;

/// Holds new outputs under temporary names. Dropping it leaves the old ones as they were.
pub struct StagedOutputs {
    /// The files that the build read, none of which it may replace.
    inputs: Vec<PathBuf>,
    resolved_inputs: OnceLock<Vec<PathBuf>>,
    state: Mutex<StagingState>,
}

#[derive(Default)]
struct StagingState {
    stamps: Stamps,
    stamps_changed: bool,
    staged: BTreeMap<PathBuf, (Staged, Digest)>,
    folders: BTreeMap<PathBuf, Arc<Staging>>,
}

impl StagedOutputs {
    pub fn new(stamps: Stamps, inputs: Vec<PathBuf>) -> Self {
        Self {
            inputs,
            resolved_inputs: OnceLock::new(),
            state: Mutex::new(StagingState {
                stamps,
                ..StagingState::default()
            }),
        }
    }

    /// Whether the file at `path` has these contents. It is read only if its stamp cannot tell.
    pub fn holds(&self, path: &Path, digest: Digest) -> bool {
        let metadata = fs::metadata(path)
            .ok()
            .filter(|found| found.is_file() && found.len() == digest.length);
        let Some(metadata) = metadata else {
            return false;
        };
        let (name, stamp) = (file_name(path), Stamp::of(&metadata));
        if let Some(&(_, known)) = self
            .state()
            .stamps
            .get(&name)
            .filter(|known| Some(known.0) == stamp)
        {
            return known == digest;
        }
        let settled = stamp.filter(Stamp::is_settled);
        let hash = File::open(path)
            .and_then(|file| Ok(blake3::Hasher::new().update_reader(file)?.finalize()));
        let holds = hash.is_ok_and(|hash| hash == digest.hash);
        if let Some(stamp) = settled.filter(|_| holds) {
            self.state().record(name, stamp, digest);
        }
        holds
    }

    /// Stages `bytes` for `path`, unless they are there.
    pub fn stage_if_changed(&self, path: &Path, bytes: &[u8]) -> Result<Digest, Box<Diagnostic>> {
        let overlap =
            bytes.len() >= MIN_BYTES_TO_OVERLAP && rayon::current_thread_index().is_some();
        let (digest, early) = if overlap {
            rayon::join(|| Digest::of(bytes), || Some(self.stage(path, bytes)))
        } else {
            (Digest::of(bytes), None)
        };
        if !self.holds(path, digest) {
            self.refuse_to_replace_input(path)?;
            let staged = early.unwrap_or_else(|| self.stage(path, bytes));
            let staged = staged.map_err(|error| cannot_write(path, &error))?;
            self.state()
                .staged
                .insert(path.to_owned(), (staged, digest));
        }
        Ok(digest)
    }

    /// Renames the staged files into place. Returns the stamps, if they have changed.
    pub fn commit(self) -> Result<Option<Stamps>, Box<Diagnostic>> {
        let mut state = self.state();
        for (path, (staged, digest)) in std::mem::take(&mut state.staged) {
            let stamp =
                commit_and_stamp(staged, &path).map_err(|error| cannot_write(&path, &error))?;
            if let Some(stamp) = stamp {
                state.record(file_name(&path), stamp, digest);
            }
        }
        Ok(state
            .stamps_changed
            .then(|| std::mem::take(&mut state.stamps)))
    }

    fn stage(&self, path: &Path, bytes: &[u8]) -> io::Result<Staged> {
        // Found now, this cannot stop a commit half way.
        if path.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let folder = path
            .parent()
            .filter(|folder| *folder != "")
            .unwrap_or(Path::new("."));
        let staging = self.state().staging_in(folder)?;
        staging.stage(&[bytes])
    }

    fn refuse_to_replace_input(&self, path: &Path) -> Result<(), Box<Diagnostic>> {
        let Ok(resolved) = path.canonicalize() else {
            return Ok(());
        };
        let resolve_inputs = || {
            self.inputs
                .iter()
                .filter_map(|input| input.canonicalize().ok())
                .collect()
        };
        if self
            .resolved_inputs
            .get_or_init(resolve_inputs)
            .contains(&resolved)
        {
            let message = format!(
                "`{}` is an input, and an output would replace it",
                path.display()
            );
            return Err(Diagnostic::error(message)
                .hint("give the output another name or folder")
                .into());
        }
        Ok(())
    }

    fn state(&self) -> MutexGuard<'_, StagingState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl StagingState {
    fn record(&mut self, name: String, stamp: Stamp, digest: Digest) {
        self.stamps.insert(name, (stamp, digest));
        self.stamps_changed = true;
    }

    fn staging_in(&mut self, folder: &Path) -> io::Result<Arc<Staging>> {
        if !self.folders.contains_key(folder) {
            self.folders
                .insert(folder.to_owned(), Arc::new(Staging::open(folder)?));
        }
        Ok(Arc::clone(&self.folders[folder]))
    }
}

/// The stamp is read through a handle, as a racing build may by then have put its own file at
/// `path`.
fn commit_and_stamp(staged: Staged, path: &Path) -> io::Result<Option<Stamp>> {
    let file = File::options().write(true).open(staged.path())?;
    let time = stamp::set_between_ticks(&file);
    staged.commit(path)?;
    Ok(file
        .metadata()
        .ok()
        .filter(|now| now.modified().ok() == time)
        .and_then(|now| Stamp::of(&now)))
}

fn cannot_write(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot write `{}`: {error}", path.display()))
}
