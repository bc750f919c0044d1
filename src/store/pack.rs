//! One file of many small entries.
//!
//! It holds the records, then a line of index for each, then their count. A record is a key, a
//! payload and a checksum. The index only says where to look, so damage to it can hide a record but
//! never change one.

use std::fs::File;
use std::io;

use super::{Key, checksum_of, unsealed};

/// A tag and a length.
const INDEX_LINE_BYTES: usize = 12;

/// The start of a key.
pub type Tag = u64;

/// Where a record lies in its pack.
#[derive(Clone, Copy)]
pub struct Extent {
    pub offset: u64,
    pub length: u32,
}

pub fn tag_of(key: &Key) -> Tag {
    Tag::from_le_bytes(std::array::from_fn(|at| key.as_bytes()[at]))
}

pub fn record_of(key: &Key, payload: &[u8]) -> Vec<u8> {
    [
        key.as_bytes(),
        payload,
        checksum_of(key, &[payload]).as_bytes(),
    ]
    .concat()
}

/// The key and the payload of a record that is intact.
pub fn open_record(record: &[u8]) -> Option<(Key, &[u8])> {
    let (key, sealed) = record.split_first_chunk()?;
    let key = Key::from_bytes(*key);
    Some((key, unsealed(&key, sealed)?))
}

pub fn read_record(file: &File, extent: Extent) -> Option<Vec<u8>> {
    read_at(file, extent.offset, extent.length as usize)
}

/// What follows the records, which `lines` lists in order.
pub fn encode_index(lines: &[(Tag, u32)]) -> Vec<u8> {
    let mut index = Vec::with_capacity(lines.len() * INDEX_LINE_BYTES + 8);
    for (tag, length) in lines {
        index.extend(tag.to_le_bytes());
        index.extend(length.to_le_bytes());
    }
    index.extend((lines.len() as u64).to_le_bytes());
    index
}

/// `None` unless the records that it lists fill the file exactly.
pub fn read_index(file: &File) -> Option<Vec<(Tag, Extent)>> {
    let end = file.metadata().ok()?.len().checked_sub(8)?;
    let count = u64::from_le_bytes(read_at(file, end, 8)?.try_into().ok()?);
    let start = end.checked_sub(count.checked_mul(INDEX_LINE_BYTES as u64)?)?;
    let bytes = read_at(file, start, usize::try_from(end - start).ok()?)?;
    let (mut index, mut offset) = (Vec::with_capacity(count as usize), 0);
    for line in bytes.chunks_exact(INDEX_LINE_BYTES) {
        let length = u32::from_le_bytes(*line.last_chunk()?);
        index.push((
            Tag::from_le_bytes(*line.first_chunk()?),
            Extent { offset, length },
        ));
        offset += u64::from(length);
    }
    (offset == start).then_some(index)
}

/// Whether every record is whole, and where the index says.
pub fn is_intact(file: &File) -> bool {
    let holds = |&(tag, extent): &(Tag, Extent)| {
        let record = read_record(file, extent).unwrap_or_default();
        open_record(&record).is_some_and(|(key, _)| tag_of(&key) == tag)
    };
    read_index(file).is_some_and(|index| index.iter().all(holds))
}

#[cfg(unix)]
fn read_at(file: &File, offset: u64, length: usize) -> Option<Vec<u8>> {
    let mut bytes = vec![0; length];
    std::os::unix::fs::FileExt::read_exact_at(file, &mut bytes, offset)
        .ok()
        .map(|()| bytes)
}

#[cfg(unix)]
pub fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(windows)]
fn read_at(file: &File, offset: u64, length: usize) -> Option<Vec<u8>> {
    let mut bytes = vec![0; length];
    (std::os::windows::fs::FileExt::seek_read(file, &mut bytes, offset).ok()? == length)
        .then_some(bytes)
}

#[cfg(windows)]
pub fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    let written = std::os::windows::fs::FileExt::seek_write(file, bytes, offset)?;
    if written == bytes.len() {
        Ok(())
    } else {
        Err(io::ErrorKind::WriteZero.into())
    }
}
