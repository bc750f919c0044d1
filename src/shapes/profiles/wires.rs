//! The sheet inside closed wires.

use std::sync::Arc;

use super::contours::{Contours, FillRule};
use super::overlay::fill_outlines;
use super::recovery::{TrueCurves, undirected_edges};
use super::{Precision, leaf_of};
use crate::brep::Brep;
use crate::kernel::Leaf;
use crate::math::{Affine, Bounds, Vec3, cluster_points, resolution_of};
use crate::shapes::hull::{affine_basis, frame_through};
use crate::shapes::{DeriveError, Fidelity, LeafGeometry};

/// The even-odd inside of `wires`, in their plane.
pub fn fill(wires: &[Arc<Brep>], fidelity: Fidelity) -> Result<Leaf<LeafGeometry>, DeriveError> {
    let mut contours = Contours::default();
    let (mut ends, mut curves) = (Vec::<Vec3>::new(), Vec::new());
    for shape in wires {
        let complex = shape.complex();
        if !complex.triangles.is_empty() {
            return Err(DeriveError::new(
                "`fill` takes wires, and one of its operands has faces",
                "join sheets with `union`",
            ));
        }
        let numbers: Vec<u32> = complex
            .wire_attributes
            .iter()
            .map(|attributes| contours.curve(attributes.curve.clone()))
            .collect();
        ends.extend(
            complex
                .segments
                .iter()
                .flat_map(|segment| segment.ends)
                .map(|end| complex.points[end as usize]),
        );
        curves.extend(
            complex
                .segments
                .iter()
                .map(|segment| numbers[segment.attributes as usize]),
        );
    }
    let resolution = resolution_of(&Bounds::of(ends.iter().copied()));
    let (clusters, count) = cluster_points(&ends, resolution);
    let (mut is_open, mut points) = (vec![false; count], vec![Vec3::ZERO; count]);
    for (&cluster, &end) in clusters.iter().zip(&ends) {
        is_open[cluster as usize] ^= true;
        points[cluster as usize] = end;
    }
    if let Some(open) = is_open.iter().position(|&is_open| is_open) {
        let message = format!(
            "the wires of `fill` do not close up: one ends at {}",
            points[open]
        );
        return Err(DeriveError::new(
            message,
            "each wire must end where another, or itself, begins",
        ));
    }
    let frame = match *affine_basis(&points, resolution) {
        [a, b, c] => frame_through([a, b, c].map(|corner| points[corner as usize]), resolution),
        [_, _, _, _] => {
            return Err(DeriveError::new(
                "the wires of `fill` do not lie in one plane",
                "`coons` spans curves in space",
            ));
        }
        _ => Affine::IDENTITY,
    };
    let inverse = frame.inverse();
    contours
        .curves
        .iter_mut()
        .for_each(|curve| *curve = curve.transformed(&inverse));
    for (pair, curve) in clusters.chunks(2).zip(curves) {
        let [from, to] = [0, 1].map(|end| {
            inverse
                .transform_point3(points[pair[end] as usize])
                .truncate()
        });
        contours.add_chord(from, to, curve);
    }
    let precision = Precision::new(fidelity, &Bounds::of(points))?;
    let edges = undirected_edges(&contours, TrueCurves::of(fidelity), precision);
    Ok(Leaf {
        placement: frame,
        ..leaf_of(fill_outlines(edges, FillRule::EvenOdd, fidelity)?)
    })
}
