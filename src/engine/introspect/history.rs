//! What each target was last built from. It serves only to explain: no build depends on it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::engine::Request;
use crate::engine::query::cache::Cache;
use crate::engine::query::job::Job;
use crate::engine::schedule::target_request::TargetRequest;
use crate::graph::{Graph, NodeId};
use crate::lang::{Param, Plan, Reading, Target};

const KIND: &str = "history";

#[derive(Serialize, Deserialize)]
pub struct HistoryRecord {
    pub job: Job,
    pub settings: TargetSettings,
    /// The loaded files, by name.
    pub files: BTreeMap<String, Fingerprint>,
    /// The named shapes.
    pub shapes: BTreeSet<Fingerprint>,
}

/// What can be compared without a walk of the graph.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct TargetSettings {
    pub params: BTreeMap<String, Param>,
    /// The keys of the manifest that bear on the target, with their values as shown.
    pub keys: BTreeMap<String, String>,
    /// The values of its measures as shown, by the text of the call.
    pub measures: BTreeMap<String, Vec<String>>,
}

/// The start of a node's key.
pub type Fingerprint = [u8; 8];

pub fn fingerprint_of(graph: &Graph, node: NodeId) -> Fingerprint {
    std::array::from_fn(|index| graph.key(node).0[index])
}

impl HistoryRecord {
    pub fn of(plan: &Plan, target: &Target) -> Self {
        let (graph, nodes) = (&plan.graph, plan.graph.under([target.root]));
        let files = plan
            .loaded
            .iter()
            .filter(|(_, node)| nodes.binary_search(node).is_ok());
        let named = nodes.iter().filter(|&&node| graph.name(node).is_some());
        Self {
            job: Job::new(graph, target.root, target.tolerance),
            settings: TargetSettings::of(plan, target),
            files: files
                .map(|(name, node)| (name.clone(), fingerprint_of(graph, *node)))
                .collect(),
            shapes: named.map(|&node| fingerprint_of(graph, node)).collect(),
        }
    }
}

impl TargetSettings {
    fn of(plan: &Plan, target: &Target) -> Self {
        let outputs: Vec<_> = target
            .outputs
            .iter()
            .map(|output| output.name.as_str())
            .collect();
        let keys = [
            ("tolerance", target.tolerance.to_string()),
            ("units", plan.units.symbol().to_owned()),
            (
                "max_edge",
                target
                    .max_edge
                    .map_or("none".to_owned(), |length| length.to_string()),
            ),
            ("view", target.view_shown.clone()),
            ("outputs", format!("[{}]", outputs.join(", "))),
        ];
        let mut measures = BTreeMap::<_, Vec<_>>::new();
        for reading in &target.readings {
            let values = measures.entry(Reading::text_at(&reading.call)).or_default();
            values.extend(reading.shown.clone());
        }
        Self {
            measures,
            params: target.params.clone(),
            keys: keys.map(|(key, value)| (key.to_owned(), value)).into(),
        }
    }
}

/// The records of a project, by the target's name.
pub fn recall(cache: &Cache, request: &Request) -> BTreeMap<String, HistoryRecord> {
    cache.recall(KIND, &project(request)).unwrap_or_default()
}

/// Writes nothing if nothing has changed.
pub fn update(cache: &Cache, request: &Request, plan: &Plan, target_requests: &[TargetRequest]) {
    if request.cache_dir.is_none() {
        return;
    }
    let (mut records, mut has_changed) = (recall(cache, request), false);
    for (target_request, target) in target_requests
        .iter()
        .filter_map(|target_request| Some((target_request, plan.target(&target_request.name)?)))
    {
        let is_current = |last: &HistoryRecord| {
            last.job == target_request.job && last.settings == TargetSettings::of(plan, target)
        };
        if !records.get(&target.name).is_some_and(is_current) {
            records.insert(target.name.clone(), HistoryRecord::of(plan, target));
            has_changed = true;
        }
    }
    if has_changed {
        records.retain(|name, _| {
            !request.targets.is_empty() || request.shard.is_some() || plan.target(name).is_some()
        });
        cache.remember(KIND, &project(request), &records);
    }
}

/// Tells apart the projects that share a cache. It is relative where it can be, so that a folder
/// can move.
fn project(request: &Request) -> &[u8] {
    let beside_cache = request.cache_dir.as_deref().and_then(Path::parent);
    let relative = beside_cache.and_then(|folder| request.manifest.strip_prefix(folder).ok());
    relative
        .unwrap_or(&request.manifest)
        .as_os_str()
        .as_encoded_bytes()
}
