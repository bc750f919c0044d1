//! Knowing what an output holds without reading it.
//!
//! A stamp is what the file system says of a file whose contents are known. It only ever spares a
//! read: with no stamp, or another one, the file is hashed.

use std::collections::BTreeMap;
use std::fs::{File, Metadata};
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

/// The stamps of one folder, by the file's name.
pub type Stamps = BTreeMap<String, (Stamp, Digest)>;

/// The coarsest clock of a file system in use, that of FAT.
const COARSEST_TICK: Duration = Duration::from_secs(2);

/// Identifies the contents of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digest {
    pub length: u64,
    pub hash: [u8; 32],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    length: u64,
    modified: Duration,
    /// The inode and the time of its last change, which no program can set back.
    identity: (u64, i64, i64),
}

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        Self {
            length: bytes.len() as u64,
            hash: blake3::hash(bytes).into(),
        }
    }

    pub fn to_hex(self) -> String {
        blake3::Hash::from_bytes(self.hash).to_string()
    }
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Option<Self> {
        let modified = metadata
            .modified()
            .ok()?
            .duration_since(SystemTime::UNIX_EPOCH)
            .ok()?;
        Some(Self {
            length: metadata.len(),
            modified,
            identity: identity(metadata),
        })
    }

    /// Whether the file is so old that a write would now give it another time.
    pub fn is_settled(&self) -> bool {
        SystemTime::UNIX_EPOCH
            .elapsed()
            .is_ok_and(|now| now.saturating_sub(self.modified) > COARSEST_TICK)
    }
}

/// Moves the time of a new file between two ticks of the file system's clock, so that even a write
/// within the same tick changes it. Gives that time, or `None` where the file system cannot hold
/// it.
pub fn set_between_ticks(file: &File) -> Option<SystemTime> {
    let time = file.metadata().ok()?.modified().ok()? + Duration::from_nanos(100);
    file.set_modified(time).ok()?;
    (file.metadata().ok()?.modified().ok()? == time).then_some(time)
}

#[cfg(unix)]
fn identity(metadata: &Metadata) -> (u64, i64, i64) {
    use std::os::unix::fs::MetadataExt;
    (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
}

#[cfg(not(unix))]
fn identity(_: &Metadata) -> (u64, i64, i64) {
    (0, 0, 0)
}
