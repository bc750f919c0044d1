//! Keeping a store within its limit, checking it and emptying it.
//!
//! A file's time is that of its last use. Listing a large store takes longer than a small build, so
//! writers add to a ledger, and the store is listed only when the ledger passes the limit or is in
//! doubt. Only files that are named as the store names them are ever removed.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::Serialize;

use super::{Key, Staging, Store, pack, unsealed};

/// Starts a ledger, before the size that a listing found. Each further line is the size of a new
/// file.
const LEDGER_HEAD: &str = "bytes listed ";

/// Races and replaced entries make the sum drift, so it is not trusted for ever.
const MAX_LEDGER_LINES: usize = 2000;

/// A file of entries.
pub struct CacheFile {
    pub path: PathBuf,
    pub bytes: u64,
    pub used: SystemTime,
}

/// What a cache holds, after the removal of any files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CacheStats {
    /// BReps, and records of outputs.
    pub entries: usize,
    /// Files of solved octree cells.
    pub packs: usize,
    /// The size of both.
    pub bytes: u64,
    /// The entries and packs that were removed.
    pub removed: usize,
    /// Their size.
    pub removed_bytes: u64,
}

impl Store {
    pub fn stats(&self) -> io::Result<CacheStats> {
        self.remove_where(|_| false)
    }

    /// Reads everything, and removes what is damaged.
    pub fn verify(&self) -> io::Result<CacheStats> {
        self.remove_where(|file| !self.is_intact(&file.path).unwrap_or(true))
    }

    /// Removes what killed writers left, and the files used longest ago until at most `bytes` are
    /// left.
    pub fn shrink_to(&self, bytes: u64) -> io::Result<CacheStats> {
        Staging::sweep(&self.staging_folder());
        let mut kept = 0;
        self.remove_where(|file| {
            // A file that could never fit should not take the older ones with it.
            kept += if file.bytes > bytes { 0 } else { file.bytes };
            file.bytes > bytes || kept > bytes
        })
    }

    /// Removes all that the store wrote, and its folders if nothing else is in them.
    pub fn erase(&self) -> io::Result<CacheStats> {
        Staging::sweep(&self.staging_folder());
        let stats = self.remove_where(|_| true)?;
        fs::remove_file(self.ledger()).ok();
        for folder in [
            &self.staging_folder(),
            &self.packs_folder(),
            &self.entries,
            self.folder(),
        ] {
            fs::remove_dir(folder).ok();
        }
        Ok(stats)
    }

    /// A ledger that cannot be written, such as another user's, is dropped, and a listing makes a
    /// new one.
    pub(super) fn add_to_ledger(&self, bytes: u64) {
        let ledger = File::options()
            .create(true)
            .append(true)
            .open(self.ledger());
        if ledger
            .and_then(|mut ledger| ledger.write_all(format!("{bytes}\n").as_bytes()))
            .is_err()
        {
            fs::remove_file(self.ledger()).ok();
        }
    }

    pub(super) fn enforce_limit(&self) -> io::Result<()> {
        if self.ledger_sum().is_some_and(|bytes| bytes <= self.limit) {
            return Ok(());
        }
        let mut stats = self.stats()?;
        if stats.bytes > self.limit {
            // The headroom spares the next builds a listing.
            stats = self.shrink_to(self.limit - self.limit / 10)?;
        }
        self.staging()?
            .stage(&[format!("{LEDGER_HEAD}{}\n", stats.bytes).as_bytes()])?
            .commit(&self.ledger())
    }

    fn ledger_sum(&self) -> Option<u64> {
        let ledger = fs::read_to_string(self.ledger()).ok()?;
        let lines = ledger
            .strip_prefix(LEDGER_HEAD)
            .filter(|lines| lines.ends_with('\n'))?
            .lines();
        lines.enumerate().try_fold(0u64, |sum, (number, line)| {
            sum.checked_add(line.parse().ok().filter(|_| number < MAX_LEDGER_LINES)?)
        })
    }

    fn ledger(&self) -> PathBuf {
        self.entries.join("geomc-ledger")
    }

    /// `is_unwanted` sees the file that was used last first.
    fn remove_where(
        &self,
        mut is_unwanted: impl FnMut(&CacheFile) -> bool,
    ) -> io::Result<CacheStats> {
        if let Err(error) = fs::read_dir(&self.entries) {
            return if error.kind() == io::ErrorKind::NotFound {
                Ok(CacheStats::default())
            } else {
                Err(error)
            };
        }
        let mut files = files_in(&self.entries);
        files.extend(files_in(&self.packs_folder()));
        files.sort_by_key(|file| std::cmp::Reverse(file.used));
        let mut stats = CacheStats::default();
        for file in files {
            if is_unwanted(&file) {
                match fs::remove_file(&file.path) {
                    Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                    _ => stats.removed += 1,
                }
                stats.removed_bytes += file.bytes;
            } else {
                *if self.is_pack(&file.path) {
                    &mut stats.packs
                } else {
                    &mut stats.entries
                } += 1;
                stats.bytes += file.bytes;
            }
        }
        Ok(stats)
    }

    fn is_pack(&self, path: &Path) -> bool {
        path.parent() != Some(&self.entries)
    }

    /// `None` if it cannot be read, as when another process has just removed it.
    fn is_intact(&self, path: &Path) -> Option<bool> {
        if self.is_pack(path) {
            return Some(pack::is_intact(&File::open(path).ok()?));
        }
        Some(unsealed(&key_in_name(path)?, &fs::read(path).ok()?).is_some())
    }
}

/// The plain files in `folder` that are named by a hash.
pub fn files_in(folder: &Path) -> Vec<CacheFile> {
    let listed = |entry: fs::DirEntry| {
        let path = Some(entry.path()).filter(|path| key_in_name(path).is_some())?;
        let metadata = entry.metadata().ok().filter(fs::Metadata::is_file)?;
        Some(CacheFile {
            path,
            bytes: metadata.len(),
            used: metadata.modified().ok()?,
        })
    };
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(listed)
        .collect()
}

fn key_in_name(path: &Path) -> Option<Key> {
    Key::from_hex(path.file_name()?.as_encoded_bytes()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(number: u8) -> Key {
        blake3::hash(&[number])
    }

    #[test]
    fn the_entries_used_longest_ago_go_first() {
        let folder = tempfile::tempdir().unwrap();
        for number in 0..30 {
            let store = Store::at(folder.path(), 10_000);
            store.put(&key(number), &[&[0; 1000]]).unwrap();
            assert!(store.get(&key(0)).is_some());
            store.close().unwrap();
            assert!(store.stats().unwrap().bytes <= 10_000);
        }
        let store = Store::at(folder.path(), 10_000);
        assert!(store.get(&key(29)).is_some() && store.get(&key(1)).is_none());
    }

    #[test]
    fn an_entry_beyond_the_limit_displaces_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::at(folder.path(), 1000);
        store.put(&key(0), &[&[0; 100]]).unwrap();
        store.put(&key(1), &[&[0; 2000]]).unwrap();
        store.close().unwrap();
        assert!(store.get(&key(0)).is_some() && store.get(&key(1)).is_none());
    }
}
