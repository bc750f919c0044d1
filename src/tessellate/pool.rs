//! One index for each point, however it was computed.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::math::Vec3;

/// The width of a bucket in radii. A point then seldom has to look in a neighbouring bucket.
const BUCKET: f64 = 64.0;
/// Keeps round coordinates, such as zero, off the buckets' walls.
const SHIFT: f64 = 0.381_966;

/// Points within a radius of an earlier one take its index.
pub struct PointPool {
    pub points: Vec<Vec3>,
    radius: f64,
    buckets: FxHashMap<[i64; 3], SmallVec<[u32; 2]>>,
}

impl PointPool {
    pub fn new(radius: f64) -> Self {
        Self {
            points: Vec::new(),
            radius,
            buckets: FxHashMap::default(),
        }
    }

    fn bucket(&self, point: Vec3) -> [i64; 3] {
        (point / (BUCKET * self.radius) + SHIFT)
            .floor()
            .as_i64vec3()
            .into()
    }

    pub fn find(&self, point: Vec3) -> Option<u32> {
        let [low, high] =
            [point - self.radius, point + self.radius].map(|corner| self.bucket(corner));
        let keys = (low[0]..=high[0]).flat_map(|x| {
            (low[1]..=high[1]).flat_map(move |y| (low[2]..=high[2]).map(move |z| [x, y, z]))
        });
        let known = keys
            .filter_map(|key| self.buckets.get(&key))
            .flatten()
            .copied();
        known
            .filter(|&index| self.at(index).distance(point) <= self.radius)
            .min()
    }

    pub fn intern(&mut self, point: Vec3) -> u32 {
        self.find(point).unwrap_or_else(|| {
            let index = self.points.len() as u32;
            self.buckets
                .entry(self.bucket(point))
                .or_default()
                .push(index);
            // Adding zero gives both zeros the same bits.
            self.points.push(point + 0.0);
            index
        })
    }

    pub fn at(&self, index: u32) -> Vec3 {
        self.points[index as usize]
    }
}

/// A pool that one face adds to, while others read it too. New points are numbered after its own.
pub struct PoolExtension<'a> {
    pool: &'a PointPool,
    pub added: PointPool,
}

impl<'a> PoolExtension<'a> {
    pub fn of(pool: &'a PointPool) -> Self {
        let added = PointPool::new(pool.radius);
        Self { pool, added }
    }

    pub fn intern(&mut self, point: Vec3) -> u32 {
        let known = self.pool.find(point);
        known.unwrap_or_else(|| self.pool.points.len() as u32 + self.added.intern(point))
    }

    pub fn at(&self, index: u32) -> Vec3 {
        match index.checked_sub(self.pool.points.len() as u32) {
            Some(index) => self.added.at(index),
            None => self.pool.at(index),
        }
    }
}
