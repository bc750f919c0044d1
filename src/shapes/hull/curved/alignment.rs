//! Makes generators that are parallel, coaxial, level or equal within rounding exactly so.

use super::Accuracy;
use super::bisector::upwards;
use super::generator::{Disc, Generator};
use crate::math::{Jagged, Vec3, cluster_points};

/// The generators, aligned, with those on one curve or surface as one.
pub fn aligned(mut generators: Vec<Generator>, accuracy: Accuracy) -> Vec<Generator> {
    let axes = align_discs(&mut generators, accuracy);
    let radii = snapped(
        generators.iter().map(|it| Vec3::X * it.radius),
        accuracy.slack,
    );
    for (generator, radius) in generators.iter_mut().zip(radii) {
        generator.radius = if generator.radius > 0.0 {
            radius.x
        } else {
            0.0
        };
    }
    // Points come first and stay, since they are in the planes of their flat faces.
    generators.sort_by_key(|generator| !generator.is_point());
    for axis in axes {
        align_centers(&mut generators, axis, accuracy);
    }
    let mut generators = merged(generators, accuracy);
    if accuracy.rounding() > 0.0 {
        move_onto_arcs(&mut generators, accuracy);
    }
    generators
}

/// Each of `values`, or the first that it is within `tolerance` of.
fn snapped(values: impl Iterator<Item = Vec3>, tolerance: f64) -> Vec<Vec3> {
    let values: Vec<Vec3> = values.collect();
    let (clusters, count) = cluster_points(&values, tolerance);
    let mut firsts = vec![None; count];
    let snap = |(&cluster, &value): (&u32, &Vec3)| *firsts[cluster as usize].get_or_insert(value);
    clusters.iter().zip(&values).map(snap).collect()
}

/// Gives the distinct axes.
fn align_discs(generators: &mut [Generator], accuracy: Accuracy) -> Vec<Vec3> {
    let discs: Vec<&mut Disc> = generators
        .iter_mut()
        .filter_map(|it| it.disc.as_mut())
        .collect();
    let given = discs.iter().map(|disc| upwards(disc.axis));
    let mut axes = snapped(Vec3::AXES.into_iter().chain(given), accuracy.angle()).split_off(3);
    let radii = snapped(
        discs.iter().map(|disc| Vec3::X * disc.radius()),
        accuracy.slack,
    );
    for ((disc, &axis), radius) in discs.into_iter().zip(&axes).zip(radii) {
        *disc = if disc.radius() - disc.axes[1].length() <= accuracy.slack {
            Disc::circle(axis, radius.x)
        } else {
            Disc {
                axes: disc.axes.map(|it| it.reject_from_normalized(axis)),
                axis,
            }
        };
    }
    axes.sort_by_key(|axis| axis.to_array().map(f64::to_bits));
    axes.dedup();
    axes
}

fn align_centers(generators: &mut [Generator], axis: Vec3, accuracy: Accuracy) {
    let is_about = |it: &&mut Generator| it.disc.is_none_or(|disc| disc.axis == axis);
    let members: Vec<&mut Generator> = generators.iter_mut().filter(is_about).collect();
    let centers = members.iter().map(|it| it.center);
    let along = snapped(
        centers.clone().map(|it| it.project_onto_normalized(axis)),
        accuracy.slack,
    );
    let across = snapped(
        centers.map(|it| it.reject_from_normalized(axis)),
        accuracy.slack,
    );
    for ((generator, along), across) in members.into_iter().zip(along).zip(across) {
        if !generator.is_point()
            && generator.center.distance(along + across) > accuracy.resolution / 64.0
        {
            generator.center = along + across;
        }
    }
}

fn merged(generators: Vec<Generator>, accuracy: Accuracy) -> Vec<Generator> {
    let centers: Vec<Vec3> = generators.iter().map(|it| it.center).collect();
    let (clusters, count) = cluster_points(&centers, accuracy.slack);
    let mut distinct: Vec<Generator> = Vec::new();
    for members in Jagged::collect(count, clusters.into_iter().zip(0..generators.len())).iter() {
        let first = distinct.len();
        for generator in members.iter().map(|&member| &generators[member]) {
            let is_same = |known: &&mut Generator| {
                known.radius == generator.radius
                    && match (known.disc, generator.disc) {
                        (Some(one), Some(other)) => {
                            (one.radius() - other.radius()).abs() <= accuracy.slack
                                && one.ratio_to(&other, accuracy.slack).is_some()
                        }
                        (one, other) => one == other,
                    }
            };
            match distinct[first..].iter_mut().find(is_same) {
                Some(known) => known.domain.add(generator.domain.clone()),
                None => distinct.push(generator.clone()),
            }
        }
    }
    distinct
}

/// A point just off an ellipse would have tangents to it as long as the root of that distance.
fn move_onto_arcs(generators: &mut [Generator], accuracy: Accuracy) {
    let is_arc = |it: &&Generator| it.radius == 0.0 && it.disc.is_some();
    let arcs: Vec<Generator> = generators.iter().filter(is_arc).cloned().collect();
    for point in generators.iter_mut().filter(|it| it.is_point()) {
        if let Some(arc) = arcs
            .iter()
            .find(|arc| arc.distance(point.center) <= accuracy.weld)
        {
            point.center = arc.core_near(point.center);
        }
    }
}
