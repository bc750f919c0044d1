//! Lengths, areas, volumes and their moments.
//!
//! A true face is covered by the projections of its facets, and of the ribbons between their border
//! and its true edges. Where those overlap or reach past an edge, their signed areas cancel. The
//! divergence theorem turns the integrals over a region into integrals over its faces.

use std::cell::RefCell;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::boundary::{TrueBoundary, TrueFace};
use super::quadrature::{Element, Patch, Rule};
use super::simplex::{Corners, sides};
use crate::brep::{EdgeId, FaceId};
use crate::features::face_surface::Form;
use crate::math::{IdVec, Mat3, Vec3};

/// In radians. Five nodes give an analytic surface twelve digits if it bends no further.
const MAX_BEND: f64 = 0.2;
/// A spline has fewer digits to give, and each point costs more: for three nodes, and for five.
const MAX_BENDS_OF_A_SPLINE: [f64; 2] = [0.08, 0.4];
const FACETS_PER_TASK: usize = 512;

/// A length, an area or a volume, and its moment about the origin of the integrals.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub size: f64,
    first: Vec3,
}

/// A volume with its first and second moments.
#[derive(Clone, Copy, Default)]
struct SolidMoments {
    volume: Moments,
    second: [Vec3; 3],
}

#[derive(Clone, Copy, Default)]
struct FaceIntegrals {
    area: Moments,
    /// Of the cone from the origin to the face.
    cone: SolidMoments,
}

/// Those of every face and region.
pub struct Integrals {
    origin: Vec3,
    faces: IdVec<FaceId, Moments>,
    regions: Vec<SolidMoments>,
}

/// Mass is density times volume, in the units of each.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MassProperties {
    pub mass: f64,
    pub centre: [f64; 3],
    /// The tensor about the centre.
    pub inertia: [[f64; 3]; 3],
}

impl Moments {
    fn add(&mut self, other: Self, factor: f64) {
        self.size += other.size * factor;
        self.first += other.first * factor;
    }

    fn add_at(&mut self, point: Vec3, size: f64) {
        self.size += size;
        self.first += point * size;
    }

    pub fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut total = Self::default();
        parts.into_iter().for_each(|part| total.add(part, 1.0));
        total
    }
}

impl SolidMoments {
    fn add(&mut self, other: &Self, factor: f64) {
        self.volume.add(other.volume, factor);
        for (own, other) in self.second.iter_mut().zip(other.second) {
            *own += other * factor;
        }
    }
}

impl FaceIntegrals {
    /// `point` is relative to the origin.
    fn add_element(&mut self, point: Vec3, vector_area: Vec3, area: f64) {
        self.area.add_at(point, area);
        // A homogeneous polynomial `f` of degree `k` is the divergence of `f x / (k + 3)`.
        let flux = point.dot(vector_area);
        self.cone.volume.size += flux / 3.0;
        self.cone.volume.first += point * (flux / 4.0);
        for (axis, row) in self.cone.second.iter_mut().enumerate() {
            *row += point * (point[axis] * flux / 5.0);
        }
    }
}

impl TrueBoundary {
    pub fn integrals(&self, region_count: usize) -> Integrals {
        let faces: Vec<FaceIntegrals> = (self.faces.as_slice().par_iter())
            .map(|face| self.integrate(face))
            .collect();
        let mut regions = vec![SolidMoments::default(); region_count];
        for (face, integrals) in self.faces.iter().zip(&faces) {
            for (label, sign) in face.labels.into_iter().zip([1.0, -1.0]) {
                if let Some(region) = label.region().filter(|_| face.labels[0] != face.labels[1]) {
                    regions[region as usize].add(&integrals.cone, sign);
                }
            }
        }
        Integrals {
            origin: self.bounds.center(),
            faces: faces.iter().map(|face| face.area).collect(),
            regions,
        }
    }

    pub fn area_of(&self, face: FaceId) -> Moments {
        self.integrate(&self.faces[face]).area
    }

    pub fn length_of(&self, edge: EdgeId) -> Moments {
        let (path, origin, rule) = (&self.edges[edge], self.bounds.center(), Rule::lobatto());
        let mut length = Moments::default();
        for span in path.spans() {
            rule.arc(
                |fraction| path.at(span, fraction) - origin,
                [MAX_BEND, self.touch],
                |point, size| length.add_at(point, size),
            );
        }
        length
    }

    pub fn length_of_wires(&self) -> Moments {
        let lengths = self.wires.par_iter().map(|&edge| self.length_of(edge));
        Moments::sum(lengths.collect::<Vec<_>>())
    }

    /// `None` if the size is zero.
    pub fn centroid(&self, moments: Moments) -> Option<Vec3> {
        (moments.size > 0.0).then(|| self.bounds.center() + moments.first / moments.size)
    }

    /// The area of some faces together.
    pub fn area_of_all(&self, faces: &[FaceId]) -> Moments {
        Moments::sum(faces.iter().map(|&face| self.area_of(face)))
    }

    fn integrate(&self, face: &TrueFace) -> FaceIntegrals {
        let parts: Vec<FaceIntegrals> = (face.triangles.par_chunks(FACETS_PER_TASK))
            .map(|triangles| self.integrate_facets(face, triangles))
            .collect();
        let mut total = self.integrate_ribbons(face);
        for part in parts {
            total.area.add(part.area, 1.0);
            total.cone.add(&part.cone, 1.0);
        }
        total
    }

    fn integrate_facets(&self, face: &TrueFace, triangles: &[Corners]) -> FaceIntegrals {
        let (mut total, origin) = (FaceIntegrals::default(), self.bounds.center());
        if !face.is_curved() {
            // The middles of a triangle's sides integrate quadratics exactly.
            for &corners @ [a, b, c] in triangles {
                let third = (b - a).cross(c - a) / 6.0;
                for [from, to] in sides(corners) {
                    total.add_element(from.midpoint(to) - origin, third, third.length());
                }
            }
            return total;
        }
        let integrator = Integrator::new(self, face);
        for &corners in triangles {
            // The rulings meet opposite the shortest side, which on a cone is at its apex.
            let lengths = sides(corners).map(|[from, to]| from.distance_squared(to));
            let shortest = Vec3::from_array(lengths).min_position();
            let [from, to, apex] = [0, 1, 2].map(|step| corners[(shortest + step) % 3]);
            integrator.add(&|it| [from * (1.0 - it) + to * it, apex], 1.0, &mut total);
        }
        total
    }

    fn integrate_ribbons(&self, face: &TrueFace) -> FaceIntegrals {
        let (mut total, integrator) = (FaceIntegrals::default(), Integrator::new(self, face));
        for coedge in &face.coedges {
            let path = &self.edges[coedge.edge];
            let sign = if coedge.is_forward { 1.0 } else { -1.0 };
            for span in path.spans().filter(|_| path.deviation > self.noise()) {
                let ruling = |it| [path.at(span, it), path.on_chain(span, it)];
                integrator.add(&ruling, sign, &mut total);
            }
        }
        total
    }
}

/// Integrates over the projections of ruled surfaces onto one face.
struct Integrator<'a> {
    boundary: &'a TrueBoundary,
    face: &'a TrueFace,
    rules: (Rule<3>, Rule<5>),
    /// Neighbours share nodes. These are their projections onto a spline, by their bits.
    projections: RefCell<FxHashMap<[u64; 3], (Vec3, Vec3)>>,
}

impl<'a> Integrator<'a> {
    fn new(boundary: &'a TrueBoundary, face: &'a TrueFace) -> Self {
        Self {
            boundary,
            face,
            rules: (Rule::simpson(), Rule::lobatto()),
            projections: RefCell::default(),
        }
    }

    fn add(&self, ruling: &dyn Fn(f64) -> [Vec3; 2], sign: f64, total: &mut FaceIntegrals) {
        let (form, origin) = (&self.face.surface.form, self.boundary.bounds.center());
        let is_spline = matches!(form, Form::Patch(_));
        let project = |point: Vec3| match form {
            Form::Patch(_) => *(self.projections.borrow_mut())
                .entry(point.to_array().map(f64::to_bits))
                .or_insert_with(|| self.face.project(point)),
            // A ribbon then only closes the gap to the neighbour, and is no part of the area.
            Form::Unknown => (point, Vec3::ZERO),
            _ => self.face.project(point),
        };
        let patch = Patch {
            ruling,
            project: &project,
            noise: self.boundary.touch,
        };
        let mut visit = |Element {
                             point,
                             normal,
                             area,
                         }| {
            total.add_element(point - origin, area * sign, area.dot(normal) * sign);
        };
        let ((coarse, fine), [slight, most]) = (&self.rules, MAX_BENDS_OF_A_SPLINE);
        if !(is_spline && coarse.try_patch(&patch, slight, &mut visit)) {
            fine.patch(&patch, if is_spline { most } else { MAX_BEND }, &mut visit);
        }
    }
}

impl Integrals {
    pub fn area(&self) -> Moments {
        Moments::sum(self.faces.iter().copied())
    }

    pub fn volume(&self) -> Moments {
        Moments::sum(self.regions.iter().map(|region| region.volume))
    }

    pub fn volume_of(&self, region: usize) -> Moments {
        self.regions[region].volume
    }

    /// With a density for each region, of which there is at least one.
    pub fn mass_properties(&self, densities: &[f64]) -> MassProperties {
        let mut total = SolidMoments::default();
        for (region, &density) in self.regions.iter().zip(densities) {
            total.add(region, density);
        }
        // The parallel axis theorem moves the second moments to the centre.
        let (mass, centre) = (total.volume.size, total.volume.first / total.volume.size);
        let [x, y, z] = [0, 1, 2].map(|axis| total.second[axis] - centre * (centre[axis] * mass));
        let inertia = Mat3::IDENTITY * (x.x + y.y + z.z) - Mat3::from_cols(x, y, z);
        MassProperties {
            mass,
            centre: (self.origin + centre).to_array(),
            inertia: ((inertia + inertia.transpose()) * 0.5).to_cols_array_2d(),
        }
    }
}
