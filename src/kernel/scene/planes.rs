//! Interning: planes that agree within the resolution become one plane with one id.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::math::{Bounds, Plane, RESOLUTION, Vec3};

/// No design has a reason to be square to this, and the three axes lie on its positive side.
const SKEW: Vec3 = Vec3::new(0.327_114_903_7, 0.561_840_217_3, 0.759_823_641_9);
/// Weighs a normal into the sort key, which agreeing planes share to within [`KEY_SPREAD`].
const KEY_WEIGHTS: Vec3 = Vec3::new(0.414_213_562_3, -0.732_050_807_5, 0.236_067_977_4);
const KEY_SPREAD: f64 = 3.0 * RESOLUTION;
/// Facets further apart than this cannot touch, even after the weld.
const NEAR: f64 = 1024.0 * RESOLUTION;
const BATCH: usize = 4096;

/// A plane's id, and whether it faces the other way than the interned plane does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaneUse {
    pub id: u32,
    pub flipped: bool,
}

/// Gives the distinct planes in order of first use, and the use that each of `planes` makes of one.
///
/// Lengths are in units of the model's size. A plane is replaced only by that of a facet near its own, which
/// `bounds_of` tells, so an edit changes no plane far away. The choice does not depend on the planes' order.
pub fn intern(
    planes: &[Plane],
    bounds_of: impl Fn(u32) -> Bounds + Sync,
) -> (Vec<Plane>, Vec<PlaneUse>) {
    let entry = |index: u32| {
        let plane = upright(planes[index as usize]);
        Entry {
            key: plane.normal.dot(KEY_WEIGHTS) + plane.offset + 4.0,
            index,
            leader: index,
        }
    };
    let mut entries: Vec<Entry> = (0..planes.len() as u32)
        .into_par_iter()
        .with_min_len(BATCH)
        .map(entry)
        .collect();
    // Every key is positive, so its bits sort as it does.
    entries.par_sort_unstable_by_key(|entry| entry.key.to_bits());
    let runs = entries.par_chunk_by_mut(|a, b| b.key - a.key <= KEY_SPREAD);
    runs.filter(|run| run.len() > 1)
        .for_each(|run| choose_leaders(run, planes, &bounds_of));

    let mut leaders = vec![0; planes.len()];
    entries
        .into_iter()
        .for_each(|entry| leaders[entry.index as usize] = entry.leader);
    let mut distinct = Vec::new();
    let mut ids = vec![u32::MAX; planes.len()];
    let use_of = |(plane, leader): (&Plane, u32)| {
        let id = &mut ids[leader as usize];
        if *id == u32::MAX {
            *id = distinct.len() as u32;
            distinct.push(upright(planes[leader as usize]));
        }
        PlaneUse {
            id: *id,
            flipped: is_flipped(plane),
        }
    };
    let uses = planes.iter().zip(leaders).map(use_of).collect();
    (distinct, uses)
}

#[derive(Clone, Copy)]
struct Entry {
    key: f64,
    index: u32,
    /// The index of the plane that stands for this one.
    leader: u32,
}

fn is_flipped(plane: &Plane) -> bool {
    plane.normal.dot(SKEW) < 0.0
}

/// Adding zero gives both zeros the same bits.
fn upright(plane: Plane) -> Plane {
    let plane = if is_flipped(&plane) {
        plane.flipped()
    } else {
        plane
    };
    Plane {
        normal: plane.normal + 0.0,
        offset: plane.offset + 0.0,
    }
}

/// Among facets that are near each other, the first plane in order stands for those that agree with it.
fn choose_leaders(run: &mut [Entry], planes: &[Plane], bounds_of: &impl Fn(u32) -> Bounds) {
    let plane_of = |entry: &Entry| upright(planes[entry.index as usize]);
    let first = run[0];
    if run.iter().all(|entry| plane_of(entry) == plane_of(&first)) {
        return run.iter_mut().for_each(|entry| entry.leader = first.index);
    }
    run.sort_unstable_by(|a, b| {
        a.key
            .total_cmp(&b.key)
            .then_with(|| plane_of(a).bits().cmp(&plane_of(b).bits()))
    });
    let mut facets: SmallVec<[(Bounds, usize, Entry); 16]> = SmallVec::new();
    for place in 0..run.len() {
        if place > 0 && plane_of(&run[place]) == plane_of(&run[place - 1]) {
            run[place].leader = run[place - 1].leader;
        }
        facets.push((bounds_of(run[place].index).padded(NEAR), place, run[place]));
    }
    let mut leaders: SmallVec<[Entry; 8]> = SmallVec::new();
    for_each_huddle(&mut facets, 0, &mut |huddle| {
        huddle.sort_unstable_by_key(|facet| facet.1);
        leaders.clear();
        for &(_, place, entry) in &*huddle {
            let mut close = leaders
                .iter()
                .rev()
                .take_while(|leader| entry.key - leader.key <= KEY_SPREAD);
            match close.find(|leader| agree(&plane_of(leader), &plane_of(&entry))) {
                Some(leader) => run[place].leader = leader.leader,
                None => leaders.push(entry),
            }
        }
    });
}

/// Parts facets at the gaps between their boxes, along one axis after another.
fn for_each_huddle(
    facets: &mut [(Bounds, usize, Entry)],
    axis: usize,
    visit: &mut impl FnMut(&mut [(Bounds, usize, Entry)]),
) {
    if facets.len() == 1 {
        return;
    } else if axis == 3 {
        return visit(facets);
    }
    facets.sort_unstable_by(|a, b| a.0.min[axis].total_cmp(&b.0.min[axis]));
    let mut end = f64::MIN;
    let overlaps = |before: &(Bounds, usize, Entry), next: &(Bounds, usize, Entry)| {
        end = end.max(before.0.max[axis]);
        next.0.min[axis] <= end
    };
    facets
        .chunk_by_mut(overlaps)
        .for_each(|huddle| for_each_huddle(huddle, axis + 1, visit));
}

fn agree(first: &Plane, second: &Plane) -> bool {
    first.normal.abs_diff_eq(second.normal, RESOLUTION)
        && (first.offset - second.offset).abs() <= RESOLUTION
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_facet_far_away_changes_no_plane() {
        let planes = [0.3, 0.1 + 0.2, 0.1 + 0.2].map(|offset| Plane {
            normal: Vec3::X,
            offset,
        });
        let (distinct, uses) = intern(&planes, |index| {
            Bounds::at(Vec3::new(0.3, 0.1 * f64::from(index), 0.0))
        });
        assert_eq!(distinct, planes[..2]);
        assert_eq!(uses[1], uses[2]);
    }

    #[test]
    fn rounding_is_ignored_and_a_real_gap_is_not() {
        let wall = |offset: f64| Plane {
            normal: Vec3::X,
            offset,
        };
        let (distinct, uses) = intern(
            &[wall(0.1 + 0.2), wall(0.3 + 1e-9), wall(0.3).flipped()],
            |_| Bounds::at(Vec3::ZERO),
        );
        assert_eq!(distinct.len(), 2);
        assert_eq!(
            uses,
            [(0, false), (1, false), (0, true)].map(|(id, flipped)| PlaneUse { id, flipped })
        );
    }
}
