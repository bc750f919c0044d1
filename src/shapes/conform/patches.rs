//! Faces on B-spline surfaces, and where they are tangent to other faces.
//!
//! Such a face keeps its own facets, which suit it better than a grid, unless they are wrong for a
//! contact. Its facets show where to look, so a face with no contact costs no projection.

use std::cell::Cell;
use std::f64::consts::TAU;
use std::sync::OnceLock;

use super::features::{Feature, Form};
use crate::brep::FaceId;
use crate::geometry::{
    Chart, Margins, Parametric, PlacedPatch, SignedDistance, Surface, SurfaceSet, parallel_point,
};
use crate::math::{Bounds, Bvh, Plane, Vec2, Vec3, distance_to_triangle, find_root};

/// The most places from which the contacts of two faces are sought.
const MAX_SEEDS: usize = 24;

/// How precisely a point is found on a patch, as a fraction of its size.
const PRECISION: f64 = 1e-7;

/// The sine of the angle within which surfaces that osculate are found to be parallel.
const OSCULATING_TILT: f64 = 1e-6;

/// A face on a B-spline surface, in its place.
pub struct PatchFace {
    pub face: FaceId,
    pub surface: Surface,
    facets: Vec<([Vec3; 3], Plane)>,
    bounds: Bounds,
    patch: OnceLock<Option<PlacedPatch>>,
    /// Of the facets.
    bvh: OnceLock<Bvh>,
}

impl SignedDistance for PatchFace {
    fn signed_distance(&self, point: Vec3) -> (f64, Vec3) {
        self.patch()
            .map_or((f64::NAN, Vec3::NAN), |it| it.signed_distance(point))
    }
}

impl PatchFace {
    pub fn new(face: FaceId, surface: Surface, facets: Vec<([Vec3; 3], Plane)>) -> Self {
        Self {
            face,
            surface,
            bounds: Bounds::of(facets.iter().flat_map(|facet| facet.0)),
            facets,
            patch: OnceLock::new(),
            bvh: OnceLock::new(),
        }
    }

    pub fn corners(&self) -> impl Iterator<Item = Vec3> {
        self.facets.iter().flat_map(|facet| facet.0)
    }

    pub fn patch(&self) -> Option<&PlacedPatch> {
        let patch = || patch_of(&self.surface, self.corners());
        self.patch.get_or_init(patch).as_ref()
    }

    fn bvh(&self) -> &Bvh {
        // A rayon worker that waited inside `get_or_init` could take up a task that waits for it.
        if let Some(bvh) = self.bvh.get() {
            return bvh;
        }
        let bvh = Bvh::new(self.facets.iter().map(|facet| Bounds::of(facet.0)));
        self.bvh.get_or_init(|| bvh)
    }

    fn any_facet(&self, bounds: &Bounds, passes: impl Fn(&([Vec3; 3], Plane)) -> bool) -> bool {
        let is_found = Cell::new(false);
        self.bvh().search(
            |it| !is_found.get() && it.overlaps(bounds),
            |index| is_found.set(passes(&self.facets[index as usize])),
        );
        is_found.get()
    }

    /// Those whose boxes overlap `bounds`, in their own order.
    fn facets_in<'a>(
        &'a self,
        bounds: &Bounds,
    ) -> impl Iterator<Item = &'a ([Vec3; 3], Plane)> + use<'a> {
        let mut near = Vec::new();
        self.bvh()
            .overlapping(bounds, |index| near.push(index as usize));
        near.sort_unstable();
        near.into_iter().map(|index| &self.facets[index])
    }

    /// Whether the plane of some facet in `bounds` passes a test.
    pub fn has_facet(&self, bounds: &Bounds, passes: impl Fn(&Plane) -> bool) -> bool {
        self.any_facet(bounds, |facet| passes(&facet.1))
    }

    /// Whether some facet is within `reach` of a point.
    pub fn is_near(&self, point: Vec3, reach: f64) -> bool {
        self.any_facet(&Bounds::at(point).padded(reach), |facet| {
            distance_to_triangle(point, facet.0) <= reach
        })
    }

    /// Whether its facets pass through the point of its surface that is nearest to `point`.
    pub fn is_on_facets(&self, point: Vec3) -> bool {
        let (gap, normal) = self.signed_distance(point);
        self.is_near(
            point - normal * gap,
            PRECISION * self.bounds.size().length(),
        )
    }

    /// Whether a point is over the inside of its surface, or a pole. At its border, a patch that runs
    /// out tangent to another face is joined by their edges.
    pub fn has_inner_point(&self, point: Vec3) -> bool {
        let Some((patch, at)) = self.patch().and_then(|it| Some((it, it.locate(point)?))) else {
            return false;
        };
        let is_inner = |axis| patch.is_closed(axis) || (1e-3..TAU - 1e-3).contains(&at[axis]);
        (0..2).all(is_inner) || patch.is_pole(patch.at(at))
    }

    /// Points of the facets in `reach`, each with its facet's plane and the distance to the next. A
    /// long facet has several, so that a small `reach` is not missed.
    pub fn points_in(&self, reach: &Bounds) -> impl Iterator<Item = (Vec3, Plane, f64)> {
        let (facets, reach) = (self.facets_in(reach), *reach);
        let spacing = reach.size().length() / 16.0;
        facets.flat_map(move |&([a, b, c], plane)| {
            // They lie along the median to the sharpest corner.
            let medians = [[a.midpoint(b), c], [b.midpoint(c), a], [c.midpoint(a), b]];
            let length = |[from, to]: [Vec3; 2]| from.distance(to);
            let longer = |one, other| {
                if length(other) > length(one) {
                    other
                } else {
                    one
                }
            };
            let median @ [from, to] = medians.into_iter().fold(medians[0], longer);
            let count = (length(median) / spacing).ceil().clamp(1.0, 256.0);
            let step = length(median) / count;
            (0..count as u32)
                .map(move |it| {
                    (
                        from.lerp(to, (f64::from(it) + 1.0 / 3.0) / count),
                        plane,
                        step,
                    )
                })
                .filter(move |it| reach.padded(step).contains(it.0))
        })
    }

    /// The chords in which its facets pass through a surface, as far as they reach `bounds`.
    pub fn section(
        &self,
        other: &dyn SignedDistance,
        bounds: &Bounds,
        touch: f64,
    ) -> Vec<[Vec3; 2]> {
        let gap_at = |point: Vec3| other.signed_distance(point).0;
        let chord = |(corners, _): &([Vec3; 3], Plane)| {
            // A corner on the surface counts as outside, whichever way it was rounded.
            let gaps = corners.map(|it| gap_at(it) + touch);
            let mut ends = (0..3)
                .map(|side| [side, (side + 1) % 3])
                .filter_map(|[from, to]| {
                    let along = |fraction: f64| corners[from].lerp(corners[to], fraction);
                    let gap = |fraction| gap_at(along(fraction)) + touch;
                    (gaps[from] * gaps[to] < 0.0)
                        .then(|| along(find_root(gap, (0.0, gaps[from]), (1.0, gaps[to]))))
                });
            Some([ends.next()?, ends.next()?]).filter(|[from, to]| from.distance(*to) > 1e3 * touch)
        };
        self.facets_in(bounds)
            .filter_map(chord)
            .filter(|&chord| Bounds::of(chord).overlaps(bounds))
            .collect()
    }

    /// The points inside it where it is parallel to the face `other`, and near. One point stands for
    /// a whole isocurve of them.
    pub fn tangencies(&self, other: &Feature, margins: Margins) -> Vec<Vec3> {
        let starts = self.most_parallel_points(other, margins);
        let (Some(field), Some(patch)) = (other.field(), starts.first().and_then(|_| self.patch()))
        else {
            return Vec::new();
        };
        let gap_at = |at: Vec2| field.signed_distance(patch.at(at)).0;
        let mut found: Vec<Vec2> = Vec::new();
        // Newton's method cannot settle on a pole, where one tangent has no direction.
        let ends = [0.0, TAU].map(|v| Vec2::new(0.0, v));
        let poles = ends.into_iter().filter(|&at| patch.is_pole(patch.at(at)));
        let solve = |start| parallel_point(patch, field, start, Vec2::ONE, OSCULATING_TILT);
        for at in poles.chain(starts.into_iter().filter_map(solve)) {
            let (point, gap) = (patch.at(at), gap_at(at));
            let is_on_both = gap.abs() <= margins.near
                && other.bounds.padded(margins.near).contains(point)
                && self.is_near(point, margins.near)
                && other
                    .patch()
                    .is_none_or(|it| it.is_near(point, margins.near))
                && self.has_inner_point(point)
                && other.has_inner_point(point);
            // It is the same contact if the gap does not change on the way there along an isocurve.
            let is_known = |known: &Vec2| {
                let is_level = |part| (gap_at(known.lerp(at, part)) - gap).abs() <= margins.touch;
                (*known - at).abs().min_element() <= 1e-2
                    && [0.0, 0.382, 0.7].into_iter().all(is_level)
            };
            if is_on_both && !found.iter().any(is_known) {
                found.push(at);
            }
        }
        found.into_iter().map(|at| patch.at(at)).collect()
    }

    /// The most parallel facet of each neighbourhood leads to its point of contact.
    fn most_parallel_points(&self, other: &Feature, margins: Margins) -> Vec<Vec3> {
        let seed = |(point, plane, step): (Vec3, Plane, f64)| {
            let tilt_to = |normal: Vec3| normal.cross(plane.normal).length();
            if let Form::Patch(patch) = &other.form {
                let bounds = Bounds::at(point).padded(step + margins.near);
                patch
                    .has_facet(&bounds, |it| tilt_to(it.normal) <= margins.shallow)
                    .then_some(())?;
            }
            let (gap, normal) = other.field()?.signed_distance(point);
            let tilt = tilt_to(normal);
            let is_near = gap.abs() <= margins.near + 2.0 * tilt * step;
            (tilt <= margins.shallow && is_near).then_some((tilt, point, step))
        };
        let mut seeds: Vec<(f64, Vec3, f64)> = match other.form {
            // The gap from a plane varies evenly over a facet, however long that is.
            Form::Plane(_) => {
                let middle = |&(corners, plane): &([Vec3; 3], Plane)| {
                    let bounds = Bounds::of(corners);
                    let middle = corners.iter().sum::<Vec3>() / 3.0;
                    let point = middle.clamp(other.bounds.min, other.bounds.max);
                    let on_facet = point - plane.normal * plane.distance(point);
                    (on_facet, plane, bounds.size().length() / 2.0)
                };
                self.facets_in(&other.bounds)
                    .map(middle)
                    .filter_map(seed)
                    .collect()
            }
            _ => {
                let reach = other.bounds.intersection(self.bounds.padded(margins.near));
                self.points_in(&reach).filter_map(seed).collect()
            }
        };
        seeds.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut starts: Vec<Vec3> = Vec::new();
        for (_, point, step) in seeds {
            if starts.len() < MAX_SEEDS && starts.iter().all(|it| it.distance(point) > 4.0 * step) {
                starts.push(point);
            }
        }
        starts
    }

    pub fn has_surface_of(&self, other: &Self, touch: f64) -> bool {
        let mut surfaces = SurfaceSet::new(touch);
        surfaces.intern(&self.surface) == surfaces.intern(&other.surface)
    }

    /// Whether its facets in the other's box lie in the planes of the other's. `None` if it has none
    /// there, as where faces only adjoin.
    pub fn shares_facets(&self, other: &Self, touch: f64) -> Option<bool> {
        let reach = other.bounds.padded(touch);
        let within: Vec<_> = self
            .facets
            .iter()
            .filter(|facet| reach.encloses(&Bounds::of(facet.0)))
            .collect();
        let is_shared = |(corners, _): &&([Vec3; 3], Plane)| {
            other.has_facet(&Bounds::of(*corners).padded(touch), |theirs| {
                corners.iter().all(|&it| theirs.distance(it).abs() <= touch)
            })
        };
        (!within.is_empty()).then(|| {
            within
                .iter()
                .step_by(within.len().div_ceil(16))
                .any(is_shared)
        })
    }
}

pub fn patch_of(surface: &Surface, points: impl Iterator<Item = Vec3>) -> Option<PlacedPatch> {
    match Chart::of(surface, points)? {
        Chart::Nurbs(chart) => Some(PlacedPatch::new(*chart)),
        _ => None,
    }
}
