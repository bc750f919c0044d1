//! A manifest with some coordinates moved, which can be built from and saved.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::encoding::Encoding;
use crate::engine::query::inputs::read_plain_file;
use crate::engine::schedule::target_request::file_name;
use crate::lang::{self, FileSource, Moves};

#[derive(Clone)]
pub struct Draft {
    manifest: PathBuf,
    /// What the file held when the draft was begun.
    original: Arc<[u8]>,
    pub bytes: Arc<[u8]>,
    pub moves: Moves,
}

#[derive(Debug, thiserror::Error)]
pub enum DraftError {
    #[error("`{0}` has changed since these points were read, so they cannot be saved")]
    Outdated(String),
    #[error("cannot change `{0}`: {1}")]
    Unwritable(String, io::Error),
    #[error("{}", .0.iter().map(|error| error.render(false)).collect::<String>())]
    Invalid(Vec<Diagnostic>),
}

/// Names the contents of a manifest.
pub fn revision_of(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_string()
}

impl Draft {
    /// One with no moves, if the file is still at `revision`.
    pub fn begin(manifest: &Path, revision: &str) -> Result<Self, DraftError> {
        let original = read_plain_file(manifest)
            .ok()
            .filter(|bytes| revision_of(bytes) == revision);
        let original = original.ok_or_else(|| DraftError::Outdated(file_name(manifest)))?;
        Ok(Self {
            manifest: manifest.to_owned(),
            bytes: Arc::clone(&original),
            original,
            moves: Moves::new(),
        })
    }

    /// That of the file when the draft was begun.
    pub fn revision(&self) -> String {
        revision_of(&self.original)
    }

    pub fn is_changed(&self) -> bool {
        self.bytes != self.original
    }

    /// `moves` take the place of the earlier ones.
    pub fn with(self, moves: Moves) -> Result<Self, DraftError> {
        let text = lang::rewrite(&self, &self.manifest, &moves).map_err(DraftError::Invalid)?;
        let mixed = io::Error::other("its comments mix encodings, which would not be kept");
        let bytes = encoded_like(&self.original, &text)
            .ok_or_else(|| DraftError::Unwritable(file_name(&self.manifest), mixed))?;
        Ok(Self {
            bytes: bytes.into(),
            moves,
            ..self
        })
    }

    /// Replaces the file in one step, unless it has changed. A link to it stays a link.
    pub fn save(&self) -> Result<(), DraftError> {
        let unwritable = |error| DraftError::Unwritable(file_name(&self.manifest), error);
        let path = fs::canonicalize(&self.manifest).map_err(unwritable)?;
        let staged = self.stage_beside(&path).map_err(unwritable)?;
        if read_plain_file(&path).map_err(unwritable)? != self.original {
            return Err(DraftError::Outdated(file_name(&self.manifest)));
        }
        staged
            .persist(&path)
            .map(drop)
            .map_err(|failure| unwritable(failure.error))
    }

    fn stage_beside(&self, path: &Path) -> io::Result<tempfile::NamedTempFile> {
        let permissions = fs::metadata(path)?.permissions();
        if permissions.readonly() {
            return Err(io::Error::other("it is read-only"));
        }
        let mut staged = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
        staged.write_all(&self.bytes)?;
        staged.as_file().set_permissions(permissions)?;
        staged.as_file().sync_all()?;
        Ok(staged)
    }
}

/// The files as they were when the draft was begun, as far as its numerals depend on them.
impl FileSource for Draft {
    fn read(&self, path: &Path) -> io::Result<Arc<[u8]>> {
        if path == self.manifest {
            Ok(Arc::clone(&self.original))
        } else {
            read_plain_file(path)
        }
    }
}

/// The bytes of a file that holds `text` in the encoding of `original`. `None` if that has damage.
fn encoded_like(original: &[u8], text: &str) -> Option<Vec<u8>> {
    let encoding = Encoding::of(original);
    let old = encoding.decode(original);
    let bom = if old.starts_with('\u{feff}') {
        "\u{feff}"
    } else {
        ""
    };
    (encoding.encode(&old) == original).then(|| encoding.encode(&[bom, text].concat()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_keeps_its_encoding_and_its_mark() {
        assert_eq!(encoded_like(b"\xFF\xFE1\0", "2").unwrap(), b"\xFF\xFE2\0");
        assert_eq!(encoded_like(b"1 # \x80", "2 # €").unwrap(), b"2 # \x80");
        assert_eq!(encoded_like(b"# \xC3\xA9 \xE9", "# é \u{fffd}"), None);
    }
}
