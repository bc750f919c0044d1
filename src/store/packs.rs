//! Small entries, which are too many to have a file each.
//!
//! A build streams its new entries into one new pack, and finds old ones in the packs that were
//! used last. It consults a bounded number, and folds small packs into its own, so lookups cost the
//! same after any number of edits.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::pack::{self, Extent, Tag};
use super::{Key, Staged, Store, maintenance, mark_used};

/// Each is an open file, of which macOS allows 256.
const MAX_PACKS_CONSULTED: usize = 64;

/// Indexing this many takes a few milliseconds. The pack that passes the mark is still consulted.
const MAX_ENTRIES_CONSULTED: usize = 1 << 18;

/// Copying such a pack takes about a millisecond.
const SMALL_PACK_BYTES: u64 = 1 << 20;

const MAX_SMALL_PACKS: usize = 16;

/// The packs of a store, as one build sees them. Any number of threads may get and put.
#[derive(Default)]
pub struct Packs {
    pack_index: OnceLock<PackIndex>,
    writer: OnceLock<io::Result<PackWriter>>,
}

/// The packs that were there when the build first asked.
#[derive(Default)]
struct PackIndex {
    packs: Vec<IndexedPack>,
    /// The number of the pack, and the place in it.
    index: FxHashMap<Tag, (u32, Extent)>,
}

struct IndexedPack {
    file: File,
    path: PathBuf,
    bytes: u64,
    is_used: AtomicBool,
}

/// The pack being written. The lock covers only the choice of a place, so threads write side by
/// side.
struct PackWriter {
    file: File,
    most_bytes: u64,
    state: Mutex<PackWriterState>,
}

#[derive(Default)]
struct PackWriterState {
    /// Gone once the pack is committed, or a write has failed.
    staged: Option<Staged>,
    lines: Vec<(Tag, u32)>,
    index: FxHashMap<Tag, Extent>,
    bytes: u64,
}

impl Packs {
    pub fn get(&self, store: &Store, key: &Key) -> Option<Vec<u8>> {
        let indexed = self
            .pack_index
            .get_or_init(|| PackIndex::of(store))
            .get(key);
        indexed.or_else(|| self.writer.get()?.as_ref().ok()?.get(key))
    }

    pub fn put(&self, store: &Store, key: &Key, payload: &[u8]) -> io::Result<()> {
        let writer = self
            .writer
            .get_or_init(|| PackWriter::in_store(store))
            .as_ref()
            .map_err(super::copy_of)?;
        writer.append(pack::tag_of(key), &pack::record_of(key, payload))
    }

    /// Shows the new entries to other builds.
    pub fn commit(self, store: &Store) -> io::Result<()> {
        let Some(Ok(writer)) = self.writer.get() else {
            return Ok(());
        };
        let folded = self.pack_index.get().map_or(Ok(Vec::new()), |pack_index| {
            pack_index.fold_small_packs_into(writer)
        })?;
        let PackWriterState {
            staged,
            lines,
            bytes,
            ..
        } = std::mem::take(&mut *writer.state());
        let Some(staged) = staged.filter(|_| !lines.is_empty()) else {
            return Ok(());
        };
        let index = pack::encode_index(&lines);
        pack::write_at(&writer.file, bytes, &index)?;
        mark_used(&writer.file);
        fs::create_dir_all(store.packs_folder())?;
        let path = store
            .packs_folder()
            .join(blake3::hash(&index).to_hex().as_str());
        store.commit(staged, &path, bytes + index.len() as u64)?;
        for old in folded.into_iter().filter(|old| old.path != path) {
            fs::remove_file(&old.path).ok();
        }
        Ok(())
    }
}

impl PackIndex {
    fn of(store: &Store) -> Self {
        let mut listed = maintenance::files_in(&store.packs_folder());
        listed.sort_by_key(|pack| Reverse(pack.used));
        let mut pack_index = Self::default();
        for maintenance::CacheFile { path, bytes, .. } in listed {
            if pack_index.packs.len() == MAX_PACKS_CONSULTED
                || pack_index.index.len() >= MAX_ENTRIES_CONSULTED
            {
                break;
            }
            let Ok(file) = File::open(&path) else {
                continue;
            };
            let Some(index) = pack::read_index(&file) else {
                fs::remove_file(path).ok();
                continue;
            };
            pack_index.index.reserve(index.len());
            for (tag, extent) in index {
                pack_index
                    .index
                    .entry(tag)
                    .or_insert((pack_index.packs.len() as u32, extent));
            }
            pack_index.packs.push(IndexedPack {
                file,
                path,
                bytes,
                is_used: AtomicBool::new(false),
            });
        }
        pack_index
    }

    fn get(&self, key: &Key) -> Option<Vec<u8>> {
        let &(number, extent) = self.index.get(&pack::tag_of(key))?;
        let indexed = &self.packs[number as usize];
        let payload = payload_at(&indexed.file, extent, key);
        if payload.is_none() {
            // Left in place, the damaged record could hide the one that replaces it.
            fs::remove_file(&indexed.path).ok();
        } else if !indexed.is_used.swap(true, Ordering::Relaxed) {
            mark_used(&indexed.file);
        }
        payload
    }

    /// Gives the packs that `writer` now makes needless.
    fn fold_small_packs_into(&self, writer: &PackWriter) -> io::Result<Vec<&IndexedPack>> {
        let small: Vec<&IndexedPack> = self
            .packs
            .iter()
            .filter(|pack| pack.bytes < SMALL_PACK_BYTES)
            .collect();
        let bytes = writer.state().bytes + small.iter().map(|pack| pack.bytes).sum::<u64>();
        if small.len() < MAX_SMALL_PACKS || bytes > writer.most_bytes {
            return Ok(Vec::new());
        }
        for IndexedPack { file, .. } in &small {
            for (tag, extent) in pack::read_index(file).unwrap_or_default() {
                let record = pack::read_record(file, extent)
                    .filter(|bytes| pack::open_record(bytes).is_some());
                record.map_or(Ok(()), |record| writer.append(tag, &record))?;
            }
        }
        Ok(small)
    }
}

impl PackWriter {
    fn in_store(store: &Store) -> io::Result<Self> {
        let (file, staged) = store.staging()?.create()?;
        let state = Mutex::new(PackWriterState {
            staged: Some(staged),
            ..PackWriterState::default()
        });
        // A larger pack would push all else out of the store, and then itself.
        Ok(Self {
            file,
            most_bytes: store.limit / 2,
            state,
        })
    }

    /// A record that another thread is still writing fails its checksum, and so is absent.
    fn get(&self, key: &Key) -> Option<Vec<u8>> {
        let extent = *self.state().index.get(&pack::tag_of(key))?;
        payload_at(&self.file, extent, key)
    }

    fn append(&self, tag: Tag, record: &[u8]) -> io::Result<()> {
        let Some(offset) = self.reserve(tag, record.len()) else {
            return Ok(());
        };
        pack::write_at(&self.file, offset, record).inspect_err(|_| {
            // The disk may be full, and outputs need the room more.
            *self.state() = PackWriterState::default();
            self.file.set_len(0).ok();
        })
    }

    fn reserve(&self, tag: Tag, length: usize) -> Option<u64> {
        let (mut state, length) = (self.state(), u32::try_from(length).ok()?);
        let (offset, end) = (state.bytes, state.bytes + u64::from(length));
        if state.staged.is_none() || end > self.most_bytes || state.index.contains_key(&tag) {
            return None;
        }
        state.index.insert(tag, Extent { offset, length });
        state.lines.push((tag, length));
        state.bytes = end;
        Some(offset)
    }

    fn state(&self) -> MutexGuard<'_, PackWriterState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn payload_at(file: &File, extent: Extent, key: &Key) -> Option<Vec<u8>> {
    let record = pack::read_record(file, extent)?;
    pack::open_record(&record)
        .filter(|(found, _)| found == key)
        .map(|(_, payload)| payload.to_vec())
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use rayon::prelude::*;

    use super::*;

    fn key(number: u32) -> Key {
        blake3::hash(&number.to_le_bytes())
    }

    fn payload(number: u32) -> Vec<u8> {
        vec![number as u8; number as usize % 50]
    }

    fn build(folder: &Path, numbers: std::ops::Range<u32>) -> usize {
        let store = Store::at(folder, u64::MAX);
        let is_new = |&number: &u32| match store.get_packed(&key(number)) {
            Some(found) => {
                assert_eq!(found, payload(number));
                false
            }
            None => {
                store.put_packed(&key(number), &payload(number)).unwrap();
                assert_eq!(store.get_packed(&key(number)), Some(payload(number)));
                true
            }
        };
        let new = numbers.into_par_iter().filter(is_new).count();
        store.close().unwrap();
        new
    }

    fn packs(folder: &Path) -> Vec<maintenance::CacheFile> {
        maintenance::files_in(&Store::at(folder, 0).packs_folder())
    }

    #[test]
    fn only_new_entries_are_written() {
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(
            [0..500, 0..500, 490..510].map(|numbers| build(folder.path(), numbers)),
            [500, 0, 10]
        );
        assert_eq!(packs(folder.path()).len(), 2);
    }

    #[test]
    fn a_thousand_edits_leave_few_packs_and_lose_nothing() {
        let folder = tempfile::tempdir().unwrap();
        for edit in 0..1000 {
            assert_eq!(build(folder.path(), edit..edit + 1), 1);
            assert!(packs(folder.path()).len() <= MAX_SMALL_PACKS);
        }
        assert_eq!(build(folder.path(), 0..1000), 0);
    }

    #[test]
    fn every_cut_and_every_changed_byte_is_noticed_and_repaired() {
        let first = tempfile::tempdir().unwrap();
        build(first.path(), 1..3);
        let path = packs(first.path()).remove(0).path;
        let good = fs::read(&path).unwrap();
        for at in 0..good.len() {
            let mut changed = good.clone();
            changed[at] ^= 1;
            for damaged in [&good[..at], &changed] {
                packs(first.path())
                    .iter()
                    .for_each(|pack| fs::remove_file(&pack.path).unwrap());
                fs::write(&path, damaged).unwrap();
                assert!(!pack::is_intact(&File::open(&path).unwrap()));
                assert_ne!(build(first.path(), 1..3), 0);
                build(first.path(), 1..3);
                assert_eq!(build(first.path(), 1..3), 0);
            }
        }
    }
}
