//! Cells that come from the memo give the bytes that solving them would.

use std::collections::HashMap;
use std::sync::Mutex;

use super::random::{Fit, solid};
use super::*;
use crate::kernel::{PatchMemo, Statistics};

#[derive(Default)]
struct Memory(Mutex<HashMap<[u8; 32], Vec<u8>>>);

impl PatchMemo for Memory {
    fn get(&self, key: &[u8; 32]) -> Option<Vec<u8>> {
        self.0.lock().unwrap().get(key).cloned()
    }

    fn put(&self, key: &[u8; 32], encode: &dyn Fn() -> Vec<u8>) {
        let bytes = encode();
        self.0.lock().unwrap().insert(*key, bytes);
    }
}

fn rebuild(model: &Model, memory: &Memory) -> Statistics {
    let (shape, counts) = evaluate(&model.csg(), Some(memory)).unwrap();
    assert!(shape.to_bytes() == model.shape().to_bytes());
    counts
}

fn cluster(dice: &mut fastrand::Rng, place: usize) -> Model {
    solid(dice, 3, Fit::Exact, false)
        .moved([place % 14, place / 14, 0].map(|step| 2.0 * step as f64))
}

#[test]
fn an_edit_solves_only_the_cells_that_it_reaches() {
    for_seeds(1, |dice| {
        for operator in [Operator::Union, Operator::Group] {
            let memory = Memory::default();
            let mut clusters: Vec<Model> = (0..196).map(|place| cluster(dice, place)).collect();
            let cold = rebuild(&apply(operator, clusters.clone()), &memory);
            assert_eq!(cold.reused, 0);
            // Taking one out also renumbers the planes, styles and members after it.
            clusters[9] = cluster(dice, 9);
            clusters.remove(0);
            let warm = rebuild(&apply(operator, clusters), &memory);
            assert!(0 < warm.computed && warm.computed < warm.reused, "{warm:?}");
        }
    });
}

#[test]
fn an_entry_that_is_cut_short_is_solved_again() {
    let (memory, model) = (Memory::default(), ball(1.0, 12) - block([0.0; 3], [2.0; 3]));
    rebuild(&model, &memory);
    memory
        .0
        .lock()
        .unwrap()
        .values_mut()
        .for_each(|bytes| bytes.truncate(bytes.len() / 2));
    assert_eq!(rebuild(&model, &memory).reused, 0);
    assert_eq!(rebuild(&model, &memory).reused, 1);
}
