//! What the engine keeps in the store, and under which keys.
//!
//! A cache that cannot be read is empty, and one that cannot be written gives one warning.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::job::Job;
use super::note::Note;
use super::order::Order;
use super::stamp::{Digest, Stamps};
use crate::brep::{Brep, Measures};
use crate::diagnostic::Diagnostic;
use crate::store::{Key, Store};

/// Part of every key. Raise the number with any change to a BRep, a figure or the bytes of an output.
const RESULTS_VERSION: &str = concat!("geomc ", env!("CARGO_PKG_VERSION"), " results 2");

/// The result of a job.
#[derive(Clone)]
pub struct Shape {
    pub brep: Arc<Brep>,
    /// Those of its parts too.
    pub warnings: Vec<Note>,
}

/// All that is needed to report an order and to tell whether its files are as they should be.
#[derive(Serialize, Deserialize)]
pub struct Receipt {
    pub measures: Measures,
    /// One for each of [`Order::paths`].
    pub files: Vec<Digest>,
    pub warnings: Vec<Note>,
}

pub struct Cache {
    store: Option<(Store, PathBuf)>,
    first_fault: OnceLock<Diagnostic>,
}

impl Cache {
    /// With no folder, nothing is kept.
    pub fn new(folder: Option<&Path>) -> Self {
        Self {
            store: folder.map(|folder| (Store::at(folder), folder.to_owned())),
            first_fault: OnceLock::new(),
        }
    }

    pub fn shape(&self, job: Job) -> Option<Shape> {
        let entry = self.get(key("shape", &job))?;
        let (warnings, brep) = postcard::take_from_bytes(&entry).ok()?;
        Some(Shape { brep: Arc::new(Brep::from_own_bytes(brep).ok()?), warnings })
    }

    pub fn put_shape(&self, job: Job, shape: &Shape) {
        if self.store.is_some() {
            self.put(key("shape", &job), &[&encode(&shape.warnings), &shape.brep.to_bytes()]);
        }
    }

    pub fn receipt(&self, order: &Order) -> Option<Receipt> {
        self.decode(receipt_key(order))
    }

    pub fn put_receipt(&self, order: &Order, receipt: &Receipt) {
        self.put(receipt_key(order), &[&encode(receipt)]);
    }

    pub fn stamps(&self, out_dir: &Path) -> Stamps {
        self.decode(stamps_key(out_dir)).unwrap_or_default()
    }

    pub fn put_stamps(&self, out_dir: &Path, stamps: &Stamps) {
        self.put(stamps_key(out_dir), &[&encode(stamps)]);
    }

    /// Why a result could not be kept, if any could not.
    pub fn warning(&self) -> Option<Diagnostic> {
        self.first_fault.get().cloned()
    }

    fn get(&self, key: Key) -> Option<Vec<u8>> {
        self.store.as_ref()?.0.get(&key)
    }

    fn decode<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        postcard::from_bytes(&self.get(key)?).ok()
    }

    fn put(&self, key: Key, pieces: &[&[u8]]) {
        if let Some((store, folder)) = &self.store
            && let Err(error) = store.put(&key, pieces)
        {
            self.first_fault.get_or_init(|| {
                Diagnostic::warning(format!("cannot write to the cache in `{}`: {error}", folder.display()))
                    .hint("the outputs are sound, but the next build will compute them again")
            });
        }
    }
}

fn receipt_key(order: &Order) -> Key {
    key("receipt", &(order.job, order.exports()))
}

fn stamps_key(out_dir: &Path) -> Key {
    key("stamps", &out_dir.as_os_str().as_encoded_bytes())
}

fn key(kind: &str, subject: &impl Serialize) -> Key {
    blake3::hash(&encode(&(RESULTS_VERSION, kind, subject)))
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("plain data always serializes")
}
