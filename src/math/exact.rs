//! Exact predicates on planes, and on the points where three planes meet.
//!
//! Each sign comes from floating point when that is certain, and from 256-bit integers otherwise.
//! Each plane's offset is raised by its own infinitesimal (Edelsbrunner and Mücke's simulation of
//! simplicity), so a point lies on the three planes that define it and on no other.

use std::cmp::Ordering;

use super::wide::I256;
use super::{Plane, Vec3};

/// Coefficients are integer multiples of its reciprocal, so a 2 × 2 minor fits an `i128`.
const GRID: f64 = (1u64 << 61) as f64;

/// Bounds the rounding error of a 3 × 3 or 4 × 4 determinant of unit normals and offsets below 2.
const DETERMINANT_ERROR: f64 = 2e-14;
/// Bounds the rounding error of the determinant of three unit normals.
const NORMALS_ERROR: f64 = 2e-15;

/// Below this determinant, a point is computed in integers.
const WELL_CONDITIONED: f64 = 1.0 / 256.0;

/// Bounds the error of each coordinate of [`PlaneVertex::point`] within the unit cube.
pub const POINT_ERROR: f64 = 4e-12;

/// A plane that passes within 2 of the origin, with fixed-point coefficients stored as floats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ExactPlane {
    plane: Plane,
    /// Planes are the same when their ids are; equal coefficients alone leave an infinitesimal gap.
    pub id: u32,
}

impl ExactPlane {
    pub fn new(plane: Plane, id: u32) -> Self {
        let snap = |value: f64| (value * GRID) as i64 as f64 / GRID;
        Self {
            plane: Plane {
                normal: plane.normal.map(snap),
                offset: snap(plane.offset.clamp(-2.0, 2.0)),
            },
            id,
        }
    }

    pub fn plane(&self) -> Plane {
        self.plane
    }

    pub fn normal(&self) -> Vec3 {
        self.plane.normal
    }

    pub fn distance(&self, point: Vec3) -> f64 {
        self.plane.distance(point)
    }

    /// The order of the symbolic perturbations: an earlier plane has a larger infinitesimal. It
    /// goes by coefficients before ids, so an edit elsewhere in the model does not change it.
    pub fn precedence(&self, other: &Self) -> Ordering {
        let (own, others) = (&self.plane, &other.plane);
        (own.offset.total_cmp(&others.offset))
            .then_with(|| own.normal.x.total_cmp(&others.normal.x))
            .then_with(|| own.normal.y.total_cmp(&others.normal.y))
            .then_with(|| own.normal.z.total_cmp(&others.normal.z))
            .then(self.id.cmp(&other.id))
    }

    fn integers(&self) -> [i64; 4] {
        let Plane { normal, offset } = self.plane;
        let integer = |value: f64| (value * GRID) as i64;
        [
            integer(normal.x),
            integer(normal.y),
            integer(normal.z),
            integer(offset),
        ]
    }
}

/// The sign of the determinant of three normals. `Equal` means that the planes share no single
/// point.
pub fn handedness(planes: [&ExactPlane; 3]) -> Ordering {
    let [a, b, c] = planes;
    let determinant = a.normal().dot(b.normal().cross(c.normal()));
    if determinant.abs() > NORMALS_ERROR {
        return determinant.total_cmp(&0.0);
    }
    determinant_of([a.integers(), b.integers(), c.integers()], [0, 1, 2]).sign()
}

/// Whether the one point that `planes` share is in front of `other`, which is none of them.
pub fn vertex_in_front(planes: [&ExactPlane; 3], other: &ExactPlane) -> bool {
    let [a, b, c] = planes;
    // The 4 × 4 determinant is minus the vertex's signed distance times the normals' determinant.
    offsets_sign([a, b, c, other]) != handedness(planes)
}

/// The sign of the 4 × 4 determinant of normals and perturbed offsets.
fn offsets_sign(planes: [&ExactPlane; 4]) -> Ordering {
    let [a, b, c, d] = [
        planes[0].plane,
        planes[1].plane,
        planes[2].plane,
        planes[3].plane,
    ];
    // Floating-point filter: the sign is certain if the value exceeds its error bound.
    let rounded = a
        .normal
        .cross(b.normal)
        .dot(c.normal * d.offset - d.normal * c.offset)
        + c.normal
            .cross(d.normal)
            .dot(a.normal * b.offset - b.normal * a.offset);
    if rounded.abs() > DETERMINANT_ERROR {
        return rounded.total_cmp(&0.0);
    }
    let [a, b, c, d] = [
        planes[0].integers(),
        planes[1].integers(),
        planes[2].integers(),
        planes[3].integers(),
    ];
    // Laplace expansion by the 2 × 2 minors of the first two rows and of the last two.
    let term = |upper: [usize; 2], lower: [usize; 2]| {
        I256::product(minor(a, b, upper), minor(c, d, lower))
    };
    let exact =
        term([0, 1], [2, 3]) - term([0, 2], [1, 3]) + term([0, 3], [1, 2]) + term([1, 2], [0, 3])
            - term([1, 3], [0, 2])
            + term([2, 3], [0, 1]);
    // Zero is a true degeneracy, which the perturbation breaks.
    exact.sign().then_with(|| perturbed_sign(planes))
}

/// The sign of a determinant that is zero without the perturbation. It is linear in the offsets, so
/// the largest infinitesimal with a non-zero cofactor decides.
fn perturbed_sign(planes: [&ExactPlane; 4]) -> Ordering {
    let mut rows = [0, 1, 2, 3];
    rows.sort_unstable_by(|&first, &second| planes[first].precedence(planes[second]));
    let cofactor = |row: usize| {
        // Omit this row. Cofactors in the fourth column alternate in sign, starting negative.
        let sign = handedness([0, 1, 2].map(|other| planes[other + usize::from(other >= row)]));
        if row % 2 == 1 { sign } else { sign.reverse() }
    };
    rows.into_iter()
        .map(cofactor)
        .find(|sign| sign.is_ne())
        .unwrap_or(Ordering::Equal)
}

fn minor(first: [i64; 4], second: [i64; 4], [left, right]: [usize; 2]) -> i128 {
    i128::from(first[left]) * i128::from(second[right])
        - i128::from(first[right]) * i128::from(second[left])
}

/// The exact 3 × 3 determinant of the given columns.
fn determinant_of([a, b, c]: [[i64; 4]; 3], [x, y, z]: [usize; 3]) -> I256 {
    let term =
        |column: usize, rest: [usize; 2]| I256::product(i128::from(a[column]), minor(b, c, rest));
    term(x, [y, z]) + term(y, [z, x]) + term(z, [x, y])
}

/// Three planes and the one point that they share.
#[derive(Clone, Copy, Debug)]
pub struct PlaneVertex {
    /// In order of precedence, so that [`Self::point`] is the same however they were found.
    pub planes: [ExactPlane; 3],
    pub point: Vec3,
    pub right_handed: bool,
}

impl PlaneVertex {
    /// `None` if the planes share no single point.
    pub fn of(mut planes: [&ExactPlane; 3]) -> Option<Self> {
        // A sorting network for three.
        for (first, second) in [(0, 1), (1, 2), (0, 1)] {
            if planes[first].precedence(planes[second]).is_gt() {
                planes.swap(first, second);
            }
        }
        let (mut scaled, mut determinant) = homogeneous_point(planes);
        // A small determinant would magnify rounding beyond `POINT_ERROR`, so redo Cramer's rule
        // exactly.
        if determinant.abs() < WELL_CONDITIONED {
            let rows = [
                planes[0].integers(),
                planes[1].integers(),
                planes[2].integers(),
            ];
            determinant = determinant_of(rows, [0, 1, 2]).to_f64();
            scaled = [[3, 1, 2], [0, 3, 2], [0, 1, 3]]
                .map(|columns| determinant_of(rows, columns).to_f64())
                .into();
        }
        (determinant != 0.0).then(|| Self {
            planes: [*planes[0], *planes[1], *planes[2]],
            // Adding zero turns -0.0 into 0.0.
            point: scaled / determinant + 0.0,
            right_handed: determinant > 0.0,
        })
    }

    /// Any point, as the intersection of three axis-aligned planes with reserved ids.
    pub fn at(point: Vec3) -> Self {
        Self::in_frame(point, Vec3::AXES)
    }

    /// The same, to rounding, for any right-handed unit `normals`.
    pub fn in_frame(point: Vec3, normals: [Vec3; 3]) -> Self {
        let plane = |axis: usize| {
            let (normal, id) = (normals[axis], u32::MAX - axis as u32);
            let offset = normal.dot(point);
            ExactPlane::new(Plane { normal, offset }, id)
        };
        Self {
            planes: [0, 1, 2].map(plane),
            point,
            right_handed: true,
        }
    }

    /// Which of the three planes `other` is, if any.
    pub fn axis_of(&self, other: &ExactPlane) -> Option<usize> {
        self.planes.iter().position(|plane| plane.id == other.id)
    }

    /// `other` is none of the three planes.
    pub fn is_in_front_of(&self, other: &ExactPlane) -> bool {
        let distance = other.distance(self.point);
        // The point's error changes its distance by at most √3 × `POINT_ERROR`.
        if distance.abs() > 2.0 * POINT_ERROR {
            distance > 0.0
        } else {
            vertex_in_front(self.planes.each_ref(), other)
        }
    }
}

/// A fast estimate of where three planes meet, and a bound on each coordinate's error. `None` if
/// they surely do not meet in a point of the unit cube.
pub fn estimate_vertex(planes: [&ExactPlane; 3]) -> Option<(Vec3, f64)> {
    let (scaled, determinant) = homogeneous_point(planes);
    let size = determinant.abs();
    // A numerator above the denominator means a coordinate above 1.
    if scaled.abs().max_element() > size + 2.0 * DETERMINANT_ERROR {
        None
    } else if size > 4.0 * DETERMINANT_ERROR {
        let reciprocal = determinant.recip();
        Some((
            scaled * reciprocal,
            2.0 * DETERMINANT_ERROR * reciprocal.abs(),
        ))
    } else {
        // The determinant is lost in rounding, so the point may be anywhere in the cube.
        Some((Vec3::ZERO, 1.0))
    }
}

/// The numerators and the denominator of Cramer's rule.
fn homogeneous_point(planes: [&ExactPlane; 3]) -> (Vec3, f64) {
    let [a, b, c] = [planes[0].plane, planes[1].plane, planes[2].plane];
    let across = b.normal.cross(c.normal);
    (
        across * a.offset + a.normal.cross(b.normal * c.offset - c.normal * b.offset),
        a.normal.dot(across),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plane_through(point: Vec3, rng: &mut fastrand::Rng, id: u32) -> ExactPlane {
        let normal = Vec3::new(rng.f64() - 0.5, rng.f64() - 0.5, rng.f64() - 0.5);
        ExactPlane::new(Plane::through(point, normal), id)
    }

    #[test]
    fn a_gap_of_one_rounding_is_seen() {
        let corner = PlaneVertex::at(Vec3::splat(0.25));
        let plane_at = |offset| {
            ExactPlane::new(
                Plane {
                    normal: Vec3::X,
                    offset,
                },
                0,
            )
        };
        assert!(corner.is_in_front_of(&plane_at(0.25f64.next_down())));
        assert!(!corner.is_in_front_of(&plane_at(0.25f64.next_up())));
    }

    #[test]
    fn sides_agree_with_distances_and_points_lie_on_their_planes() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let point = Vec3::new(rng.f64(), rng.f64(), rng.f64()) - 0.5;
            let [a, b, c] = [0, 1, 2].map(|id| plane_through(point, &mut rng, id));
            let other = plane_through(point * 0.5, &mut rng, 3);
            assert_eq!(
                vertex_in_front([&a, &b, &c], &other),
                other.distance(point) > 0.0
            );
            let vertex = PlaneVertex::of([&a, &b, &c]).unwrap();
            assert!(
                [a, b, c]
                    .iter()
                    .all(|plane| plane.distance(vertex.point).abs() < POINT_ERROR)
            );
            let (estimate, error) = estimate_vertex([&c, &a, &b]).unwrap();
            assert!(estimate.abs_diff_eq(vertex.point, error + POINT_ERROR));
        }
    }

    /// Along a line, two crossings come in one order, whichever of them is asked.
    #[test]
    fn planes_through_one_point_are_ordered_consistently() {
        let mut rng = fastrand::Rng::with_seed(3);
        for point in [Vec3::ZERO, Vec3::new(0.1, 0.2, 0.3)] {
            for _ in 0..2000 {
                let [a, b, c, d] = [0, 1, 2, 3].map(|id| plane_through(point, &mut rng, id));
                let ahead = |from, of| {
                    vertex_in_front([&a, &b, from], of) == handedness([&a, &b, of]).is_gt()
                };
                assert_ne!(ahead(&c, &d), ahead(&d, &c));
                assert_eq!(
                    vertex_in_front([&a, &b, &c], &d),
                    vertex_in_front([&c, &b, &a], &d)
                );
            }
        }
    }
}
