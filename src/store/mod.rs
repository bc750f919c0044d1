//! The content-addressed cache on disk.
//!
//! An entry appears whole or not at all, and one that is damaged, cut short or filed under the wrong
//! key reads as absent. Nothing is flushed to the disk: a power cut may lose entries, never corrupt a build.
//! Any number of processes may share a store.

mod staging;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{fs, io};

pub use staging::{Staged, Staging};

/// Names an entry. It covers all that the entry depends on.
pub type Key = blake3::Hash;

/// Changes with the layout of an entry, so that versions of geomc can share a folder.
const LAYOUT: &str = "v1";

/// A folder of entries. Each is a file that holds its payload, then the payload's hash under its key.
pub struct Store {
    entries: PathBuf,
    staging: OnceLock<io::Result<Staging>>,
}

impl Store {
    /// Touches nothing: the folder is made by the first write.
    pub fn at(folder: &Path) -> Self {
        Self { entries: folder.join(LAYOUT), staging: OnceLock::new() }
    }

    pub fn get(&self, key: &Key) -> Option<Vec<u8>> {
        let mut payload = fs::read(self.path_of(key)).ok()?;
        let seal = payload.split_off(payload.len().checked_sub(blake3::OUT_LEN)?);
        (seal_of(key, &[&payload]) == seal[..]).then_some(payload)
    }

    /// The payload is `pieces`, one after another.
    pub fn put(&self, key: &Key, pieces: &[&[u8]]) -> io::Result<()> {
        let staging = self.staging.get_or_init(|| Staging::open(&self.entries.join("staging")));
        let staging = staging.as_ref().map_err(|error| io::Error::new(error.kind(), error.to_string()))?;
        let seal = seal_of(key, pieces);
        staging.stage(&[pieces, &[seal.as_bytes()]].concat())?.commit(&self.path_of(key))
    }

    fn path_of(&self, key: &Key) -> PathBuf {
        self.entries.join(key.to_hex().as_str())
    }
}

fn seal_of(key: &Key, pieces: &[&[u8]]) -> blake3::Hash {
    let mut hasher = blake3::Hasher::new_keyed(key.as_bytes());
    for piece in pieces {
        hasher.update(piece);
    }
    hasher.finalize()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_outlives_its_process() {
        let folder = tempfile::tempdir().unwrap();
        let key = blake3::hash(b"key");
        assert_eq!(Store::at(folder.path()).get(&key), None);
        for payload in [&b"payload"[..], b""] {
            Store::at(folder.path()).put(&key, &[payload]).unwrap();
            assert_eq!(Store::at(folder.path()).get(&key).as_deref(), Some(payload));
        }
    }

    #[test]
    fn every_cut_and_every_changed_byte_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        let (store, key) = (Store::at(folder.path()), blake3::hash(b"key"));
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
        let (store, key, other) = (Store::at(folder.path()), blake3::hash(b"key"), blake3::hash(b"other"));
        store.put(&key, &[b"pay", b"load"]).unwrap();
        fs::rename(store.path_of(&key), store.path_of(&other)).unwrap();
        assert_eq!(store.get(&other), None);
    }
}
