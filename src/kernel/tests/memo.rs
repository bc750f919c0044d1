//! Cells that come from the memo give the bytes that solving them would.

use std::collections::HashMap;
use std::sync::Mutex;

use super::random::{Alignment, solid};
use super::*;
use crate::kernel::{PatchMemo, Statistics};

#[derive(Default)]
struct InMemoryMemo(Mutex<HashMap<[u8; 32], Vec<u8>>>);

impl PatchMemo for InMemoryMemo {
    fn get(&self, key: &[u8; 32]) -> Option<Vec<u8>> {
        self.0.lock().unwrap().get(key).cloned()
    }

    fn put(&self, key: &[u8; 32], encode: &dyn Fn() -> Vec<u8>) {
        let bytes = encode();
        self.0.lock().unwrap().insert(*key, bytes);
    }
}

fn rebuild(model: &TestModel, memo: &InMemoryMemo) -> Statistics {
    let (shape, counts) = evaluate(&model.csg(), Some(memo)).unwrap();
    assert!(shape.to_bytes() == model.shape().to_bytes());
    counts
}

fn cluster(rng: &mut fastrand::Rng, index: usize) -> TestModel {
    solid(rng, 3, Alignment::Exact, false)
        .translated([index % 14, index / 14, 0].map(|step| 2.0 * step as f64))
}

#[test]
fn an_edit_solves_only_the_cells_that_it_reaches() {
    for_seeds(1, |rng| {
        for operator in [Operator::Union, Operator::Group] {
            let memo = InMemoryMemo::default();
            let mut clusters: Vec<TestModel> = (0..196).map(|index| cluster(rng, index)).collect();
            let cold = rebuild(&apply(operator, clusters.clone()), &memo);
            assert_eq!(cold.reused, 0);
            // Removing one also renumbers the planes, attributes and members after it.
            clusters[9] = cluster(rng, 9);
            clusters.remove(0);
            let warm = rebuild(&apply(operator, clusters), &memo);
            assert!(0 < warm.computed && warm.computed < warm.reused, "{warm:?}");
        }
    });
}

#[test]
fn a_truncated_entry_is_solved_again() {
    // A model of only a few bodies is one cell, which is not kept.
    let balls = (0..40).map(|index| ball(1.0, 6).translated([1.5 * f64::from(index), 0.0, 0.0]));
    let (memo, model) = (
        InMemoryMemo::default(),
        apply(Operator::Union, balls.collect::<Vec<_>>()),
    );
    rebuild(&model, &memo);
    let kept = memo.0.lock().unwrap().len();
    assert!(kept > 0);
    memo.0
        .lock()
        .unwrap()
        .values_mut()
        .for_each(|bytes| bytes.truncate(bytes.len() / 2));
    assert_eq!(rebuild(&model, &memo).reused, 0);
    assert_eq!(rebuild(&model, &memo).reused, kept);
}
