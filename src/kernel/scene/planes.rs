//! Interning: planes that agree within the resolution become one plane with one id.

use rayon::prelude::*;

use crate::math::{Plane, RESOLUTION, Vec3};

/// No design has a reason to be square to this, and the three axes lie on its positive side.
const SKEW: Vec3 = Vec3::new(0.327_114_903_7, 0.561_840_217_3, 0.759_823_641_9);
/// Weighs a normal into the sort key, which agreeing planes share to within [`KEY_SPREAD`].
const KEY_WEIGHTS: Vec3 = Vec3::new(0.414_213_562_3, -0.732_050_807_5, 0.236_067_977_4);
const KEY_SPREAD: f64 = 3.0 * RESOLUTION;

/// A plane's id, and whether it faces the other way than the interned plane does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaneUse {
    pub id: u32,
    pub flipped: bool,
}

/// Gives the distinct planes in order of first use, and the use that each of `planes` makes of one.
/// Lengths are in units of the model's size. Which plane stands for its like does not depend on their order.
pub fn intern(planes: &[Plane]) -> (Vec<Plane>, Vec<PlaneUse>) {
    let is_flipped = |index: u32| planes[index as usize].normal.dot(SKEW) < 0.0;
    let upright = |index: u32| {
        let plane = planes[index as usize];
        let plane = if is_flipped(index) { plane.flipped() } else { plane };
        Plane { normal: plane.normal + 0.0, offset: plane.offset + 0.0 }
    };
    let bits = |plane: Plane| (plane.offset.to_bits(), plane.normal.to_array().map(f64::to_bits));
    // The shift makes every key positive, so that its bits sort as it does.
    let key = |plane: Plane| (plane.normal.dot(KEY_WEIGHTS) + plane.offset + 4.0).to_bits();
    let mut sorted: Vec<(u64, u32)> =
        (0..planes.len() as u32).into_par_iter().map(|index| (key(upright(index)), index)).collect();
    sorted.par_sort_unstable_by_key(|entry| entry.0);

    let mut leader_of: Vec<u32> = (0..planes.len() as u32).collect();
    let mut leaders: Vec<(f64, u32, Plane)> = Vec::new();
    for run in sorted.chunk_by_mut(|a, b| f64::from_bits(b.0) - f64::from_bits(a.0) <= KEY_SPREAD) {
        if run.len() == 1 {
            continue;
        }
        run.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| bits(upright(a.1)).cmp(&bits(upright(b.1)))));
        leaders.clear();
        for &(key, index) in &*run {
            let (key, plane) = (f64::from_bits(key), upright(index));
            let mut nearby = leaders.iter().rev().take_while(|leader| key - leader.0 <= KEY_SPREAD);
            match nearby.find(|leader| agree(&leader.2, &plane)) {
                Some(leader) => leader_of[index as usize] = leader.1,
                None => leaders.push((key, index, plane)),
            }
        }
    }

    let mut distinct = Vec::new();
    let mut ids = vec![u32::MAX; planes.len()];
    let mut use_of = |(index, leader): (u32, u32)| {
        let id = &mut ids[leader as usize];
        if *id == u32::MAX {
            *id = distinct.len() as u32;
            distinct.push(upright(leader));
        }
        PlaneUse { id: *id, flipped: is_flipped(index) }
    };
    let uses = (0..).zip(leader_of).map(&mut use_of).collect();
    (distinct, uses)
}

fn agree(first: &Plane, second: &Plane) -> bool {
    first.normal.abs_diff_eq(second.normal, RESOLUTION) && (first.offset - second.offset).abs() <= RESOLUTION
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_is_ignored_and_a_real_gap_is_not() {
        let wall = |offset: f64| Plane { normal: Vec3::X, offset };
        let (distinct, uses) = intern(&[wall(0.1 + 0.2), wall(0.3 + 1e-9), wall(0.3).flipped()]);
        assert_eq!(distinct.len(), 2);
        assert_eq!(uses, [(0, false), (1, false), (0, true)].map(|(id, flipped)| PlaneUse { id, flipped }));
    }
}
