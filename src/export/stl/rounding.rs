//! Rounds the vertices of a skin to distinct float32 positions.

use glam::{IVec3, Vec3 as Vec3F32};
use rustc_hash::FxHashMap;

use super::SkinTriangle;
use super::collapse::collapse_within_clusters;
use crate::math::Vec3;

/// The first point at each position that is taken.
type Owners = FxHashMap<[u32; 3], u32>;

pub struct RoundedPoints {
    pub points: Vec<Vec3F32>,
    /// How many points are not at the position nearest to them.
    pub moved: usize,
}

impl RoundedPoints {
    /// Where points round to one position, collapses the edges between them if that keeps the
    /// topology, and moves the rest apart. If none do, this costs one pass through a hash map.
    pub fn new(exact: &[Vec3], is_used: &[bool], skin: &mut Vec<SkinTriangle>) -> Self {
        // Adding zero turns -0 into 0.
        let points = exact.iter().map(|point| point.as_vec3() + 0.0).collect();
        let mut rounded = Self { points, moved: 0 };
        let mut owners = Owners::with_capacity_and_hasher(exact.len(), Default::default());
        let mut clustered = Vec::new();
        for (point, position) in (0..)
            .zip(&rounded.points)
            .filter(|(point, _)| is_used[*point as usize])
        {
            let owner = *owners.entry(key(*position)).or_insert(point);
            if owner != point {
                clustered.extend([[owner, owner], [owner, point]]);
            }
        }
        if !clustered.is_empty() {
            clustered.sort_unstable();
            clustered.dedup();
            collapse_within_clusters(skin, exact.len(), &mut clustered);
            for cluster in clustered.chunk_by_mut(|a, b| a[0] == b[0]) {
                rounded.spread(cluster, exact, &mut owners);
            }
        }
        rounded
    }

    /// Leaves the most central point of `cluster` where it is. Each other goes to the nearest free
    /// position on its own side of that one, so that a thin wall does not turn inside out.
    fn spread(&mut self, cluster: &mut [[u32; 2]], exact: &[Vec3], owners: &mut Owners) {
        let center = self.points[cluster[0][0] as usize];
        let off_center =
            |[_, point]: &[u32; 2]| exact[*point as usize].distance_squared(center.as_dvec3());
        cluster.sort_by(|a, b| off_center(a).total_cmp(&off_center(b)));
        let (staying, step) = (exact[cluster[0][1] as usize], ulp_at(center));
        let mut radius = 1;
        for &[_, point] in &cluster[1..] {
            let side = (exact[point as usize] - staying).normalize_or_zero();
            let miss = |offset: &IVec3| offset.as_dvec3().distance_squared(side);
            let position = |offset: IVec3| center + offset.as_vec3() * step + 0.0;
            let offset = loop {
                let free = cube_surface(radius)
                    .filter(|&offset| !owners.contains_key(&key(position(offset))));
                match free.min_by(|a, b| miss(a).total_cmp(&miss(b))) {
                    Some(offset) => break offset,
                    None => radius += 1,
                }
            };
            self.points[point as usize] = position(offset);
            owners.insert(key(position(offset)), point);
            self.moved += 1;
        }
    }
}

/// The float32 spacing (ULP) of the largest coordinate. A finer step in a coordinate near zero
/// would be lost in a reader's first transform.
pub fn ulp_at(point: Vec3F32) -> f32 {
    let largest = point.abs().max_element();
    (largest.next_up() - largest).max(f32::MIN_POSITIVE)
}

fn key(position: Vec3F32) -> [u32; 3] {
    position.to_array().map(f32::to_bits)
}

/// The integer points whose maximum norm is `radius`.
fn cube_surface(radius: i32) -> impl Iterator<Item = IVec3> {
    let columns = (-radius..=radius).flat_map(move |x| (-radius..=radius).map(move |y| (x, y)));
    columns.flat_map(move |(x, y)| {
        let stride = if x.abs().max(y.abs()) == radius {
            1
        } else {
            2 * radius as usize
        };
        (-radius..=radius)
            .step_by(stride)
            .map(move |z| IVec3::new(x, y, z))
    })
}
