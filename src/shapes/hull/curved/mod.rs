//! Convex hulls and sums of curved bodies, with the faces and edges of the true shape.
//!
//! The work is done on the Gauss map, the sphere of outward normals. An operand is reduced to
//! *generators*: points, ellipses, spheres and tori. The hull's support function is the greatest
//! of theirs, and that of a sum is the sum of theirs. Where one generator is outermost, the hull
//! has its surface. Along a curve on which two tie, the hull has a ruled face, a *bridge*, that is
//! tangent to both. Where three tie, it has a flat face.
//!
//! The bridges are found first, without regard to the tolerance. Then they and the generators are
//! sampled, and the exact hull of the samples gives the facets.

mod alignment;
mod bisector;
mod bridge;
mod coplanar;
mod facets;
mod generator;
mod pruning;
mod roots;
mod ruled;
mod sampling;
mod support;

use std::sync::Arc;

use rayon::prelude::*;

pub use self::generator::frame_about;
pub use self::sampling::sphere_directions;
pub use self::support::{as_ball, is_curved, similarity_scale};

use self::alignment::aligned;
use self::bridge::Envelope;
use self::facets::Faceter;
use self::generator::Generator;
use self::sampling::{Grids, Samples};
use self::support::{Support, distortion};
use super::PointCloud;
use crate::brep::Brep;
use crate::geometry::{Mesh, Surface};
use crate::kernel::{Attributes, Leaf};
use crate::math::{Affine, Bounds, RESOLUTION, Vec3, unit_for};
use crate::shapes::{Fidelity, LeafGeometry, TessellationError};

/// The lengths below which differences are rounding.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// Above every coordinate.
    size: f64,
    resolution: f64,
    /// How far the operands may be from where they were designed.
    slack: f64,
    /// Samples this near are one. Where curves touch, they are known to only half the digits.
    pub weld: f64,
}

impl Accuracy {
    pub fn new(bounds: &Bounds, fidelity: Fidelity) -> Self {
        let size = unit_for(bounds.largest_coordinate());
        let slack = fidelity.touch(bounds).max(4.0 * RESOLUTION * size);
        Self {
            size,
            resolution: size * RESOLUTION,
            slack,
            weld: (size * 4e-8).max(2.0 * slack),
        }
    }

    /// In radians: what [`Self::slack`] is to lengths.
    pub fn angle(&self) -> f64 {
        self.slack / self.size
    }

    /// The part of the slack that comes from numbers with few digits.
    fn rounding(&self) -> f64 {
        self.slack - 4.0 * self.resolution
    }
}

type Outcome<T> = Result<Option<T>, TessellationError>;

/// The hull, if it is a curved solid and all that it touches has generators.
pub fn hull(shapes: &[&Brep], fidelity: Fidelity) -> Outcome<Leaf<LeafGeometry>> {
    let Some((supports, placement, accuracy)) = supports_of(shapes, fidelity) else {
        return Ok(None);
    };
    let tolerance = fidelity.tolerance;
    let mut all = Support::default();
    supports.into_iter().for_each(|support| all.add(support));
    let Some(mesh) = mesh_of(all.generators, &all.ruled, tolerance, accuracy)? else {
        return Ok(None);
    };

    let is_within = |points: &[Vec3], height: f64| {
        let is_below = |&point: &Vec3| {
            mesh.facets
                .iter()
                .all(|it| it.plane.distance(point) <= height)
        };
        points.par_iter().with_min_len(256).all(is_below)
    };
    let is_right = is_within(&all.enclosed, tolerance)
        && is_within(&all.buried, -tolerance)
        && (all.buried.is_empty() || touches_operands(&mesh, &placement, shapes, tolerance));
    Ok(is_right.then(|| leaf_of(mesh, placement)))
}

/// The sum of two convex shapes, if it is a curved solid with generators.
pub fn sum(shapes: [&Brep; 2], fidelity: Fidelity) -> Outcome<Leaf<LeafGeometry>> {
    let Some((supports, placement, accuracy)) = supports_of(&shapes, fidelity) else {
        return Ok(None);
    };

    let generators = supports.iter().all(Support::is_exact).then(|| {
        let [one, other] = [0, 1].map(|term| &supports[term].generators[..]);
        pairwise_sums(one, other, accuracy)
    });
    let Some(generators) = generators.flatten() else {
        return Ok(None);
    };
    Ok(
        mesh_of(generators, &[], fidelity.tolerance, accuracy)?
            .map(|mesh| leaf_of(mesh, placement)),
    )
}

/// The sum of a convex solid with the hull of each set of points, if all have generators. Surfaces
/// about one axis have the same facets in all of them.
pub fn sums_with_polytopes(
    solid: &Brep,
    polytopes: &[Vec<Vec3>],
    fidelity: Fidelity,
) -> Outcome<Vec<Leaf<LeafGeometry>>> {
    let Some((supports, placement, _)) = supports_of(&[solid], fidelity) else {
        return Ok(None);
    };
    let (map, support) = (placement.inverse(), &supports[0]);
    let bounds = Bounds::of(polytopes.iter().flatten().copied()).union(solid.bounds());
    let accuracy = Accuracy::new(&bounds.transformed(&map), fidelity);
    let sum = |points: &Vec<Vec3>| {
        let points = points
            .iter()
            .map(|&point| Generator::point(map.transform_point3(point)));
        pairwise_sums(&points.collect::<Vec<_>>(), &support.generators, accuracy)
    };
    let sums = polytopes.iter().map(sum).collect::<Option<_>>();
    let Some(sums) = sums.filter(|_| support.is_exact()) else {
        return Ok(None);
    };
    let meshes = meshes_of(sums, &[], fidelity.tolerance, accuracy)?;
    Ok(meshes.map(|meshes| {
        meshes
            .into_iter()
            .map(|mesh| leaf_of(mesh, placement))
            .collect()
    }))
}

fn pairwise_sums(
    one: &[Generator],
    other: &[Generator],
    accuracy: Accuracy,
) -> Option<Vec<Generator>> {
    let mut sums = Vec::new();
    for first in one {
        for mut second in other.iter().cloned() {
            if let (Some(own), Some(disc)) = (first.disc, &mut second.disc)
                && own.axis.distance(disc.axis) <= accuracy.angle()
            {
                disc.axis = own.axis;
            }
            sums.push(first.plus(&second, accuracy.slack)?);
        }
    }
    Some(sums)
}

/// The support of each shape in a space where its spheres are round, and the map back from there.
fn supports_of(shapes: &[&Brep], fidelity: Fidelity) -> Option<(Vec<Support>, Affine, Accuracy)> {
    if fidelity.keeps_facets || !shapes.iter().any(|shape| is_curved(shape)) {
        return None;
    }
    let bounds = shapes
        .iter()
        .map(|shape| shape.bounds())
        .fold(Bounds::EMPTY, Bounds::union);
    let placement = distortion(shapes, Accuracy::new(&bounds, fidelity).angle());
    let map = placement.inverse();
    let accuracy = Accuracy::new(&bounds.transformed(&map), fidelity);
    let supports = shapes
        .par_iter()
        .map(|shape| Support::of(shape, &map, accuracy));
    Some((supports.collect::<Option<_>>()?, placement, accuracy))
}

fn mesh_of(
    generators: Vec<Generator>,
    known: &[Surface],
    tolerance: f64,
    accuracy: Accuracy,
) -> Outcome<Mesh> {
    Ok(
        meshes_of(vec![generators], known, tolerance, accuracy)?
            .and_then(|mut meshes| meshes.pop()),
    )
}

/// The hull of each set of generators, sampled on the same grids.
fn meshes_of(
    sets: Vec<Vec<Generator>>,
    known: &[Surface],
    tolerance: f64,
    accuracy: Accuracy,
) -> Outcome<Vec<Mesh>> {
    let sets: Vec<Vec<Generator>> = sets
        .into_par_iter()
        .map(|set| aligned(set, accuracy))
        .collect();
    let envelopes: Vec<Envelope> = sets
        .par_iter()
        .map(|set| Envelope::of(set, accuracy))
        .collect();
    let grids = Grids::of(&envelopes, tolerance, accuracy)?;
    let mesh = |envelope| {
        Faceter::new(
            envelope,
            Samples::of(envelope, &grids, tolerance),
            tolerance,
        )
        .mesh(known)
    };
    Ok(envelopes.par_iter().map(mesh).collect())
}

/// Whether no facet lies well beyond the operands, as it may where a domain was taken too large.
fn touches_operands(mesh: &Mesh, placement: &Affine, shapes: &[&Brep], tolerance: f64) -> bool {
    let points_of = |shape: &&Brep| {
        let cloud = PointCloud::new(shape);
        Vec::from_iter(cloud.points().into_iter().map(|point| cloud.at(point)))
    };
    let points: Vec<Vec3> = shapes.iter().flat_map(points_of).collect();
    mesh.facets.par_iter().all(|facet| {
        let plane = facet.plane.transformed(placement);
        points
            .iter()
            .any(|&point| plane.distance(point) >= -2.0 * tolerance)
    })
}

fn leaf_of(mesh: Mesh, placement: Affine) -> Leaf<LeafGeometry> {
    Leaf {
        geometry: LeafGeometry::Mesh(Arc::new(mesh)),
        placement,
        attributes: Attributes::default(),
    }
}
