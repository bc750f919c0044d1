//! The hashes of the examples' artifacts. Caches hold results by version, so bytes may change only
//! with it.

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fs};

use geomc::{Engine, Request};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Pins {
    version: String,
    projects: BTreeMap<String, Pin>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Pin {
    /// The hash of the files that the build read. An edited example may give other bytes under
    /// the same version.
    sources: String,
    artifacts: BTreeMap<String, String>,
}

impl Pins {
    /// The projects whose results the cache of `older` would get wrong.
    fn conflicts_with(&self, older: &Self) -> Vec<&str> {
        let conflicts = |name: &str, pin: &Pin| {
            older
                .projects
                .get(name)
                .is_some_and(|old| old.sources == pin.sources && old != pin)
        };
        let projects = self
            .projects
            .iter()
            .filter(|_| self.version == older.version);
        projects
            .filter(|(name, pin)| conflicts(name, pin))
            .map(|(name, _)| name.as_str())
            .collect()
    }
}

/// The version under which results are cached. It is private, so it is read from the source.
fn results_version() -> String {
    let source = include_str!("../../src/engine/query/cache.rs");
    let (_, definition) = source.split_once("const RESULTS_VERSION").unwrap();
    let (_, rest) = definition.split_once("\" results ").unwrap();
    let (number, _) = rest.split_once('"').unwrap();
    format!("geomc {} results {number}", env!("CARGO_PKG_VERSION"))
}

fn pin_of(manifest: &Path) -> Pin {
    let (out, mut engine) = (tempfile::tempdir().unwrap(), Engine::default());
    let mut request = Request::new(manifest);
    request.out_dir = out.path().to_owned();
    request.cache_dir = None;
    let outcome = engine.build(&request).unwrap();
    let sources = outcome
        .inputs
        .iter()
        .flat_map(|path| fs::read(path).unwrap());
    let report = outcome.report;
    let hex = |bytes: &[u8]| blake3::hash(bytes).to_string();
    let mut artifacts =
        BTreeMap::from([("report.json".to_owned(), hex(report.to_json().as_bytes()))]);
    artifacts.extend(report.targets.into_values().flat_map(|target| target.files));
    Pin {
        sources: hex(&sources.collect::<Vec<_>>()),
        artifacts,
    }
}

#[test]
fn the_examples_give_their_pinned_bytes() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = fs::read_dir(root.join("projects"))
        .unwrap()
        .map(Result::unwrap);
    let manifests = folders.map(|folder| (folder.file_name(), folder.path().join("geomc.yaml")));
    let projects = manifests.filter(|(_, manifest)| manifest.exists());
    let projects =
        projects.map(|(name, manifest)| (name.into_string().unwrap(), pin_of(&manifest)));
    let now = Pins {
        version: results_version(),
        projects: projects.collect(),
    };

    let path = root.join("tests/pins.json");
    let pinned: Pins = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    let conflicts = now.conflicts_with(&pinned);
    assert!(
        conflicts.is_empty(),
        "{conflicts:?} gave other bytes: raise RESULTS_VERSION, then bless"
    );
    if env::var_os("GEOMC_BLESS").is_some() {
        fs::write(path, serde_json::to_string_pretty(&now).unwrap() + "\n").unwrap();
    } else {
        assert!(
            now == pinned,
            "the pins are out of date: run `GEOMC_BLESS=1 cargo test --test it pins`"
        );
    }
}

#[test]
fn other_bytes_need_another_version_or_other_sources() {
    let pins = |version: &str, sources: &str, hash: &str| {
        let pin = Pin {
            sources: sources.into(),
            artifacts: [("a.stl".into(), hash.into())].into(),
        };
        Pins {
            version: version.into(),
            projects: [("a".into(), pin)].into(),
        }
    };
    let old = pins("1", "s", "h");
    assert_eq!(pins("1", "s", "other").conflicts_with(&old), ["a"]);
    for allowed in [
        pins("1", "s", "h"),
        pins("2", "s", "other"),
        pins("1", "edited", "other"),
    ] {
        assert!(allowed.conflicts_with(&old).is_empty());
    }
}
