//! Splitting the targets of a build among machines.

use std::str::FromStr;

use rustc_hash::FxHashMap;

use super::target_request::TargetRequest;

/// One of several disjoint parts of the targets. It parses from `K/N`, where K runs from 1 to N.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Shapes are assigned round-robin in the manifest's order. Targets of one shape stay together,
    /// so it is built once.
    pub(in crate::engine) fn select(
        self,
        mut target_requests: Vec<TargetRequest>,
    ) -> Vec<TargetRequest> {
        let mut positions = FxHashMap::default();
        target_requests.retain(|target_request| {
            let next = positions.len();
            *positions.entry(target_request.job).or_insert(next) % self.count == self.index
        });
        target_requests
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text
            .split_once('/')
            .map(|(number, count)| (number.parse::<usize>(), count.parse()))
        {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => Ok(Self {
                index: number - 1,
                count,
            }),
            _ => Err("expected K/N with K from 1 to N, such as 2/4"),
        }
    }
}
