//! Axis-aligned boxes.

use glam::Vec3Swizzles;
use serde::{Deserialize, Serialize};

use super::{Affine, Vec3};

/// A closed axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    pub const EMPTY: Self = Self {
        min: Vec3::INFINITY,
        max: Vec3::NEG_INFINITY,
    };
    pub const EVERYTHING: Self = Self {
        min: Vec3::NEG_INFINITY,
        max: Vec3::INFINITY,
    };

    pub fn at(point: Vec3) -> Self {
        Self {
            min: point,
            max: point,
        }
    }

    pub fn of(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::with)
    }

    pub fn with(self, point: Vec3) -> Self {
        self.union(Self::at(point))
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    pub fn intersection(self, other: Self) -> Self {
        Self {
            min: self.min.max(other.min),
            max: self.max.min(other.max),
        }
    }

    pub fn padded(self, margin: f64) -> Self {
        Self {
            min: self.min - margin,
            max: self.max + margin,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.min.cmpgt(self.max).any()
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        (self.min.cmple(other.max) & other.min.cmple(self.max)).all()
    }

    pub fn contains(&self, point: Vec3) -> bool {
        self.overlaps(&Self::at(point))
    }

    pub fn encloses(&self, other: &Self) -> bool {
        (self.min.cmple(other.min) & other.max.cmple(self.max)).all()
    }

    /// Whether an infinite line meets the box: a separating-axis test on the cross products of
    /// `direction` with the three axes.
    pub fn intersects_line(&self, point: Vec3, direction: Vec3) -> bool {
        let (magnitudes, half) = (direction.abs(), self.size() * 0.5);
        direction
            .cross(self.center() - point)
            .abs()
            .cmple(magnitudes.yzx() * half.zxy() + magnitudes.zxy() * half.yzx())
            .all()
    }

    pub fn center(&self) -> Vec3 {
        (self.min + self.max) * 0.5
    }

    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    /// Zero for an empty box.
    pub fn largest_coordinate(&self) -> f64 {
        if self.is_empty() {
            0.0
        } else {
            self.min.abs().max(self.max.abs()).max_element()
        }
    }

    /// Bit `i` of the index chooses the upper end of axis `i`.
    pub fn corners(&self) -> [Vec3; 8] {
        std::array::from_fn(|index| {
            Vec3::select(
                glam::BVec3::new(index & 1 != 0, index & 2 != 0, index & 4 != 0),
                self.max,
                self.min,
            )
        })
    }

    pub fn transformed(&self, placement: &Affine) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        Self::of(
            self.corners()
                .map(|corner| placement.transform_point3(corner)),
        )
    }
}
