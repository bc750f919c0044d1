//! The content-addressed cache, on disk and on a server.
//!
//! An entry appears whole or not at all, and one that is damaged, cut short or filed under the
//! wrong key reads as absent. Nothing is flushed to the disk: a power cut may lose entries, never
//! corrupt a build. Any number of processes may share a store.

mod maintenance;
mod pack;
mod packs;
mod remote;
mod staging;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{OnceLock, PoisonError, RwLock};
use std::time::SystemTime;

pub use maintenance::CacheStats;
use packs::Packs;
pub use remote::{Remote, RemoteCache};
pub use staging::{Staged, Staging};

/// Names an entry. It covers all that the entry depends on.
pub type Key = blake3::Hash;

/// Changes with the layout of an entry, so that versions of geomc can share a folder.
const LAYOUT: &str = "v1";

/// A folder of entries. A large one is a file that holds its payload, then its checksum: the
/// payload's hash under its key. Small ones share packs.
pub struct Store {
    entries: PathBuf,
    limit: u64,
    packs: RwLock<Packs>,
    staging: OnceLock<io::Result<Staging>>,
}

impl Store {
    /// Touches nothing: the folder is made by the first write. `limit` is in bytes.
    pub fn at(folder: &Path, limit: u64) -> Self {
        Self {
            entries: folder.join(LAYOUT),
            limit,
            packs: RwLock::default(),
            staging: OnceLock::new(),
        }
    }

    pub fn folder(&self) -> &Path {
        self.entries
            .parent()
            .expect("the layout is a folder's name")
    }

    pub fn get(&self, key: &Key) -> Option<Vec<u8>> {
        let (mut file, mut entry) = (File::open(self.path_of(key)).ok()?, Vec::new());
        file.read_to_end(&mut entry).ok()?;
        entry.truncate(unsealed(key, &entry)?.len());
        mark_used(&file);
        Some(entry)
    }

    /// The payload is `pieces`, one after another.
    pub fn put(&self, key: &Key, pieces: &[&[u8]]) -> io::Result<()> {
        self.put_streamed(key, |sink| pieces.iter().try_for_each(|piece| sink(piece)))
    }

    /// The payload is what `write` gives to its sink.
    pub fn put_streamed(
        &self,
        key: &Key,
        write: impl FnOnce(&mut dyn FnMut(&[u8]) -> io::Result<()>) -> io::Result<()>,
    ) -> io::Result<()> {
        let (mut file, staged) = self.staging()?.create()?;
        let mut checksum = checksum_hasher(key);
        write(&mut |piece| {
            checksum.update(piece);
            file.write_all(piece)
        })?;
        file.write_all(checksum.finalize().as_bytes())?;
        let bytes = checksum.count() + blake3::OUT_LEN as u64;
        // The file system's own clock is too coarse to order this against a read.
        mark_used(&file);
        self.commit(staged, &self.path_of(key), bytes)
    }

    pub fn get_packed(&self, key: &Key) -> Option<Vec<u8>> {
        self.packs
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(self, key)
    }

    /// Other processes see the entry after [`Self::close`].
    pub fn put_packed(&self, key: &Key, payload: &[u8]) -> io::Result<()> {
        self.packs
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .put(self, key, payload)
    }

    /// Ends the pack, and evicts down to the limit. It does nothing if nothing was put.
    /// Later entries start another pack.
    pub fn close(&self) -> io::Result<()> {
        if self.staging.get().is_none() {
            return Ok(());
        }
        let packs =
            std::mem::take(&mut *self.packs.write().unwrap_or_else(PoisonError::into_inner));
        packs.commit(self).and(self.enforce_limit())
    }

    /// The ledger comes first, so that a kill leaves it too high and never too low.
    fn commit(&self, staged: Staged, path: &Path, bytes: u64) -> io::Result<()> {
        self.add_to_ledger(bytes);
        staged.commit(path)
    }

    fn staging(&self) -> io::Result<&Staging> {
        self.staging
            .get_or_init(|| Staging::open(&self.staging_folder()))
            .as_ref()
            .map_err(copy_of)
    }

    fn path_of(&self, key: &Key) -> PathBuf {
        self.entries.join(key.to_hex().as_str())
    }

    fn packs_folder(&self) -> PathBuf {
        self.entries.join("packs")
    }

    fn staging_folder(&self) -> PathBuf {
        self.entries.join("staging")
    }
}

#[cfg(any(test, fuzzing))]
pub fn is_pack(bytes: &[u8]) -> bool {
    let file = tempfile::tempfile().expect("a scratch file");
    pack::write_at(&file, 0, bytes).is_ok() && pack::is_intact(&file)
}

/// A store that may only be read keeps its times.
fn mark_used(file: &File) {
    file.set_modified(SystemTime::now()).ok();
}

fn copy_of(error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), error.to_string())
}

/// The payload of `entry`, if its checksum is right.
fn unsealed<'a>(key: &Key, entry: &'a [u8]) -> Option<&'a [u8]> {
    let (payload, checksum) = entry.split_last_chunk::<{ blake3::OUT_LEN }>()?;
    (checksum_of(key, &[payload]) == *checksum).then_some(payload)
}

fn checksum_hasher(key: &Key) -> blake3::Hasher {
    blake3::Hasher::new_keyed(key.as_bytes())
}

fn checksum_of(key: &Key, pieces: &[&[u8]]) -> blake3::Hash {
    let mut hasher = checksum_hasher(key);
    for piece in pieces {
        hasher.update(piece);
    }
    hasher.finalize()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn an_entry_outlives_its_process() {
        let folder = tempfile::tempdir().unwrap();
        let key = blake3::hash(b"key");
        assert_eq!(Store::at(folder.path(), u64::MAX).get(&key), None);
        for payload in [&b"payload"[..], b""] {
            Store::at(folder.path(), u64::MAX)
                .put(&key, &[payload])
                .unwrap();
            assert_eq!(
                Store::at(folder.path(), u64::MAX).get(&key).as_deref(),
                Some(payload)
            );
        }
    }

    #[test]
    fn every_cut_and_every_changed_byte_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        let (store, key) = (Store::at(folder.path(), u64::MAX), blake3::hash(b"key"));
        store.put(&key, &[b"pay", b"load"]).unwrap();
        let good = fs::read(store.path_of(&key)).unwrap();
        for at in 0..good.len() {
            let mut changed = good.clone();
            changed[at] ^= 1;
            for damaged in [&good[..at], &changed] {
                fs::write(store.path_of(&key), damaged).unwrap();
                assert_eq!(store.get(&key), None);
            }
        }
    }

    #[test]
    fn an_entry_under_another_key_is_absent() {
        let folder = tempfile::tempdir().unwrap();
        let (store, key, other) = (
            Store::at(folder.path(), u64::MAX),
            blake3::hash(b"key"),
            blake3::hash(b"other"),
        );
        store.put(&key, &[b"pay", b"load"]).unwrap();
        fs::rename(store.path_of(&key), store.path_of(&other)).unwrap();
        assert_eq!(store.get(&other), None);
    }
}
