//! The points, ellipses, spheres and tori that a convex body is the hull of.

use smallvec::SmallVec;

use crate::geometry::Surface;
use crate::math::{Affine, Mat3, Plane, Vec2, Vec3};

/// In radians. A normal this far outside a domain is still on its border.
pub const ON_BORDER: f64 = 1e-9;

/// In radians. A step this long across the border of a domain shows what lies beyond it.
pub const PAST_BORDER: f64 = 1e-4;

/// The sum of a point, perhaps a disc, and a ball: so a point, an ellipse, a sphere or a torus.
#[derive(Clone, Debug)]
pub struct Generator {
    pub center: Vec3,
    pub disc: Option<Disc>,
    /// Of the ball. If it is positive, any disc is circular.
    pub radius: f64,
    pub domain: Domain,
}

/// An ellipse about the origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Disc {
    /// The major and the minor semi-axis.
    pub axes: [Vec3; 2],
    /// Parallel discs have the same bits here, once they are [aligned](super::alignment).
    pub axis: Vec3,
}

/// The outward normals at which a generator is part of its operand. It is a union of regions, each
/// of which is the unit vectors in front of all its planes.
#[derive(Clone, Debug, PartialEq)]
pub struct Domain(pub Vec<Vec<Plane>>);

/// A rotation that takes z to `axis`. Angles about the axis are measured from its first column.
pub fn frame_about(axis: Vec3) -> Mat3 {
    let reference = if axis.x.abs() < 0.9 { Vec3::X } else { Vec3::Y };
    let x = reference.reject_from_normalized(axis).normalize();
    Mat3::from_cols(x, axis.cross(x), axis)
}

impl Domain {
    pub fn whole() -> Self {
        Self(vec![Vec::new()])
    }

    pub fn contains(&self, normal: Vec3) -> bool {
        self.comes_within(normal, ON_BORDER)
    }

    /// True if some normal of the domain is within `distance` of `normal`, and seldom otherwise.
    pub fn comes_within(&self, normal: Vec3, distance: f64) -> bool {
        self.0.iter().any(|region| {
            region
                .iter()
                .all(|border| border.distance(normal) >= -distance)
        })
    }

    /// Whether the domain goes on from `normal` both ways along `direction`.
    pub fn continues(&self, normal: Vec3, direction: Vec3) -> bool {
        let step = direction.reject_from(normal).normalize_or_zero() * PAST_BORDER;
        self.contains((normal + step).normalize()) && self.contains((normal - step).normalize())
    }

    pub fn borders(&self) -> impl Iterator<Item = &Plane> {
        self.0.iter().flatten()
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let pairs = self.0.iter().flat_map(|one| {
            let regions = other.0.iter();
            regions.map(move |region| [&one[..], region].concat())
        });
        Self(pairs.collect())
    }

    pub fn add(&mut self, other: Self) {
        self.0.extend(other.0);
        if self.0.iter().any(Vec::is_empty) {
            *self = Self::whole();
        }
    }
}

impl Disc {
    pub fn circle(axis: Vec3, radius: f64) -> Self {
        let frame = frame_about(axis);
        Self {
            axes: [frame.x_axis * radius, frame.y_axis * radius],
            axis,
        }
    }

    pub fn radius(&self) -> f64 {
        self.axes[0].length()
    }

    pub fn is_circle(&self) -> bool {
        self.axes[1].length() >= self.radius() * (1.0 - 1e-12)
    }

    /// The support function.
    pub fn height(&self, direction: Vec3) -> f64 {
        self.components(direction).length()
    }

    /// The point that is furthest along `direction`.
    pub fn support(&self, direction: Vec3) -> Vec3 {
        self.at(self.components(direction).normalize_or(Vec2::X))
    }

    /// The image of a point of the unit circle's plane.
    pub fn at(&self, local: Vec2) -> Vec3 {
        self.axes[0] * local.x + self.axes[1] * local.y
    }

    /// The inverse of [`Self::at`].
    pub fn local(&self, point: Vec3) -> Vec2 {
        self.components(point) / Vec2::from(self.axes.map(Vec3::length_squared))
    }

    /// The outward normal, in the disc's plane, at a point of its rim.
    pub fn outward(&self, point: Vec3) -> Vec3 {
        let squares = Vec2::from(self.axes.map(Vec3::length_squared));
        self.at(self.local(point) / squares).normalize()
    }

    /// The factor that scales this disc to `other`, if one does so within `tolerance`.
    pub fn ratio_to(&self, other: &Self, tolerance: f64) -> Option<f64> {
        let ratio = other.radius() / self.radius();
        let agrees = |direction: Vec3| {
            let unit = direction.normalize();
            (self.height(unit) * ratio - other.height(unit)).abs() <= tolerance
        };
        let [a, b] = self.axes;
        (self.axis == other.axis && [a, b, a + b].into_iter().all(agrees)).then_some(ratio)
    }

    fn components(&self, direction: Vec3) -> Vec2 {
        self.axes.map(|axis| axis.dot(direction)).into()
    }
}

impl Generator {
    pub fn point(center: Vec3) -> Self {
        Self {
            center,
            disc: None,
            radius: 0.0,
            domain: Domain::whole(),
        }
    }

    pub fn is_point(&self) -> bool {
        self.disc.is_none() && self.radius == 0.0
    }

    /// The support function at a unit normal, whatever the domain.
    pub fn height(&self, normal: Vec3) -> f64 {
        let of_disc = self.disc.as_ref().map_or(0.0, |disc| disc.height(normal));
        self.center.dot(normal) + of_disc + self.radius
    }

    /// Whether it reaches beyond `height` along a unit normal of its domain.
    pub fn exceeds(&self, normal: Vec3, height: f64) -> bool {
        self.height(normal) > height && self.domain.contains(normal)
    }

    /// The point with a unit normal. `lateral` stands for the normal on the disc, where it still
    /// picks one point if the normal is the disc's axis.
    pub fn support(&self, normal: Vec3, lateral: Vec3) -> Vec3 {
        let on_disc = self.disc.map_or(Vec3::ZERO, |disc| disc.support(lateral));
        self.center + on_disc + normal * self.radius
    }

    /// The point of the centre or of the disc's rim that `point` is nearest, to first order.
    pub fn core_near(&self, point: Vec3) -> Vec3 {
        let on_rim = |disc: Disc| disc.at(disc.local(point - self.center).normalize_or(Vec2::X));
        self.center + self.disc.map_or(Vec3::ZERO, on_rim)
    }

    /// From the untrimmed generator.
    pub fn distance(&self, point: Vec3) -> f64 {
        (point.distance(self.core_near(point)) - self.radius).abs()
    }

    /// Whether `point` lies on the generator within `tolerance`, and not on its border.
    pub fn surrounds(&self, point: Vec3, tolerance: f64) -> bool {
        if self.is_point() || self.distance(point) > tolerance {
            return false;
        }
        let (normal, ways): (Vec3, SmallVec<[Vec3; 2]>) = match self.disc {
            Some(disc) if self.radius == 0.0 => {
                let outward = disc.outward(point - self.center);
                (outward, [disc.axis.cross(outward)].into_iter().collect())
            }
            _ => {
                let normal = (point - self.core_near(point)).normalize();
                let (x, y) = normal.any_orthonormal_pair();
                (normal, [x, y].into())
            }
        };
        // The inner half of a torus has the normals of the outer half, at other points.
        self.height(normal) - point.dot(normal) <= tolerance
            && ways.iter().all(|&way| self.domain.continues(normal, way))
    }

    /// The sphere or torus. `None` for a point or an ellipse.
    pub fn surface(&self) -> Option<Surface> {
        let (surface, frame) = match self.disc {
            _ if self.radius == 0.0 => return None,
            None => (Surface::sphere(self.radius), Mat3::IDENTITY),
            Some(disc) => (
                Surface::torus(disc.radius(), self.radius),
                frame_about(disc.axis),
            ),
        };
        Some(surface.transformed(&Affine::from_mat3_translation(frame, self.center)))
    }

    /// The Minkowski sum, in which support functions add. `None` if it is no generator.
    pub fn plus(&self, other: &Self, tolerance: f64) -> Option<Self> {
        let disc = match (self.disc, other.disc) {
            (Some(one), Some(other)) => {
                let factor = 1.0 + one.ratio_to(&other, tolerance)?;
                let axes = one.axes.map(|axis| axis * factor);
                Some(Disc { axes, ..one })
            }
            (one, other) => one.or(other),
        };
        let radius = self.radius + other.radius;
        (radius == 0.0 || disc.is_none_or(|disc| disc.is_circle())).then(|| Self {
            center: self.center + other.center,
            disc,
            radius,
            domain: self.domain.intersection(&other.domain),
        })
    }
}
