//! Maintenance of the cache and the output folder.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::diagnostic::Diagnostic;
use crate::engine::query::cache::Cache;
use crate::engine::request::Request;
use crate::store::{CacheStats, Staging, Store};

/// The part of a `report.json` that says what was written.
#[derive(Deserialize)]
struct WrittenReport {
    targets: BTreeMap<String, WrittenTarget>,
    #[serde(rename = "checks")]
    _checks: BTreeMap<String, bool>,
}

#[derive(Deserialize)]
struct WrittenTarget {
    files: BTreeMap<String, String>,
}

/// These read no manifest, and may run beside builds. Each fails if a file cannot be listed or
/// removed.
impl Request {
    /// What is in `cache_dir`.
    pub fn cache_stats(&self) -> Result<CacheStats, Box<Diagnostic>> {
        self.with_store(Store::stats)
    }

    /// Reads all that is in `cache_dir`, and removes what is damaged.
    pub fn verify_cache(&self) -> Result<CacheStats, Box<Diagnostic>> {
        self.with_store(Store::verify)
    }

    /// Removes the results used longest ago, until those in `cache_dir` fit `cache_limit`.
    pub fn shrink_cache(&self) -> Result<CacheStats, Box<Diagnostic>> {
        self.with_store(|store| store.shrink_to(self.cache_limit))
    }

    /// Empties the cache, and removes each file in `out_dir` that still holds what a build wrote
    /// there. Returns those files.
    pub fn clean(&self) -> Result<Vec<PathBuf>, Box<Diagnostic>> {
        let report_path = self.out_dir.join("report.json");
        let report = fs::read(&report_path).ok();
        let report = report.and_then(|bytes| serde_json::from_slice::<WrittenReport>(&bytes).ok());

        // The report knows only the last build, and the stamps only the builds that had a cache.
        let stamps = Cache::new(self).stamps(&self.out_dir);
        let mut written: Vec<_> = stamps
            .into_iter()
            .map(|(name, (_, digest))| (name, digest.to_hex()))
            .collect();
        let has_report = report.is_some();
        written.extend(
            report
                .into_iter()
                .flat_map(|report| report.targets)
                .flat_map(|(_, target)| target.files),
        );
        let mut to_remove: Vec<PathBuf> = written
            .into_iter()
            .filter(|(name, _)| {
                Path::new(name).file_name() == Some(name.as_ref()) && name != "report.json"
            })
            .map(|(name, hash)| (self.out_dir.join(name), hash))
            .filter_map(|(path, hash)| (hash_of_plain_file(&path) == Some(hash)).then_some(path))
            .collect();
        to_remove.sort();
        to_remove.dedup();
        // Last, so that a second try still knows the others.
        to_remove.extend(has_report.then_some(report_path));

        for path in &to_remove {
            fs::remove_file(path).map_err(|error| {
                Diagnostic::error(format!("cannot remove `{}`: {error}", path.display()))
            })?;
        }
        Staging::sweep(&self.out_dir);
        self.with_store(Store::erase)?;
        if !to_remove.is_empty() {
            fs::remove_dir(&self.out_dir).ok();
        }
        Ok(to_remove)
    }

    fn with_store(
        &self,
        work: impl FnOnce(&Store) -> io::Result<CacheStats>,
    ) -> Result<CacheStats, Box<Diagnostic>> {
        let Some(folder) = &self.cache_dir else {
            return Ok(CacheStats::default());
        };
        work(&Store::at(folder, self.cache_limit)).map_err(|error| {
            Diagnostic::error(format!(
                "cannot go through the cache in `{}`: {error}",
                folder.display()
            ))
            .into()
        })
    }
}

fn hash_of_plain_file(path: &Path) -> Option<String> {
    fs::symlink_metadata(path)
        .ok()
        .filter(fs::Metadata::is_file)?;
    Some(
        blake3::Hasher::new()
            .update_reader(File::open(path).ok()?)
            .ok()?
            .finalize()
            .to_string(),
    )
}
