//! The boundary of a profile, read back from its BRep.

use rustc_hash::FxHashMap;

use super::contours::{ContourChord, Contours, FillRule};
use crate::brep::{Brep, HalfEdge};
use crate::geometry::Surface;
use crate::kernel::KernelError;
use crate::math::{Affine, Bounds, resolution_of};

/// Whether all of `shape` is in the plane z = 0.
pub fn is_horizontal(shape: &Brep) -> bool {
    let bounds = shape.bounds();
    bounds.is_empty() || bounds.min.z.abs().max(bounds.max.z.abs()) <= resolution_of(&bounds)
}

/// The height of a box that has no thickness in z. `None` if it has, or is empty.
pub fn level_of(bounds: &Bounds) -> Option<f64> {
    let resolution = resolution_of(bounds);
    let level = if bounds.min.z.abs() <= resolution {
        0.0
    } else {
        bounds.min.z
    };
    (!bounds.is_empty() && bounds.size().z <= resolution).then_some(level)
}

/// Whether `shape` is flat sheets with one set of attributes, and no wire or point in or beside them.
pub fn is_plain_sheet(shape: &Brep) -> bool {
    let complex = shape.complex();
    let attributes =
        |triangle| &complex.face_attributes[complex.facet_of(triangle).attributes as usize];
    complex.regions.is_empty()
        && complex.isolated_vertices.is_empty()
        && complex.segments.iter().all(|segment| !segment.kept)
        && complex
            .wire_attributes
            .iter()
            .all(|wire| wire.tags.is_empty())
        && (0..complex.triangles.len()).all(|triangle| {
            attributes(triangle).surface == Surface::Plane && attributes(triangle) == attributes(0)
        })
}

/// The chords of the wires of a horizontal shape. They need not close up.
pub fn wire_contours(shape: &Brep) -> Contours {
    let complex = shape.complex();
    let (mut contours, curves) = with_curves_of(shape);
    for segment in complex.segments.iter().filter(|segment| segment.kept) {
        let [from, to] = segment
            .ends
            .map(|end| complex.points[end as usize].truncate());
        contours.add_chord(from, to, curves[segment.attributes as usize]);
    }
    contours
}

/// Contours with no chords yet, and the number there of each of the shape's curves.
fn with_curves_of(shape: &Brep) -> (Contours, Vec<u32>) {
    let mut contours = Contours::default();
    let wires = shape.complex().wire_attributes.iter();
    let curves = wires
        .map(|wire| contours.curve(wire.curve.clone()))
        .collect();
    (contours, curves)
}

/// The closed outlines of a horizontal shape's faces, each in order with the inside on its left.
pub struct ProfileBoundary {
    pub contours: Contours,
    /// Where each outline ends among the chords.
    ends: Vec<usize>,
    /// The height of the shape.
    level: f64,
}

impl ProfileBoundary {
    pub fn without_holes(self) -> Result<Brep, KernelError> {
        let is_outer = |chords: &&[ContourChord]| {
            chords
                .iter()
                .map(|chord| chord.ends[0].perp_dot(chord.ends[1]))
                .sum::<f64>()
                > 0.0
        };
        let chords = self
            .outlines()
            .filter(is_outer)
            .flatten()
            .copied()
            .collect();
        Contours {
            chords,
            ..self.contours
        }
        .fill(FillRule::Positive)
    }

    pub fn of(shape: &Brep) -> Self {
        let (complex, cycles) = (shape.complex(), shape.radial_cycles());
        let (mut contours, curves) = with_curves_of(shape);
        let segment_curves = segment_values(shape, &curves);
        let is_up = |side: HalfEdge| complex.facet_of(side.triangle()).plane.normal.z > 0.0;
        let successor = |side: HalfEdge| {
            if is_up(side) {
                side.next()
            } else {
                side.previous()
            }
        };

        let (mut is_passed, mut ends) = (vec![false; 3 * complex.triangles.len()], Vec::new());
        for mut side in HalfEdge::all(complex).filter(|&side| cycles.mate(side).is_none()) {
            let start = contours.chords.len();
            while !std::mem::replace(&mut is_passed[side.index()], true) {
                let [from, to] = side.ends(complex);
                let curve = segment_curves
                    .get(&[from, to])
                    .copied()
                    .unwrap_or(Contours::STRAIGHT);
                let line = if is_up(side) { [from, to] } else { [to, from] };
                let [from, to] = line.map(|end| complex.points[end as usize].truncate());
                contours.add_chord(from, to, curve);
                side = successor(side);
                while let Some(mate) = cycles.mate(side)
                    && !std::mem::replace(&mut is_passed[side.index()], true)
                {
                    side = successor(mate);
                }
            }
            ends.extend(Some(contours.chords.len()).filter(|&end| end > start));
        }
        Self {
            contours,
            ends,
            level: level_of(&shape.bounds()).unwrap_or(0.0),
        }
    }

    /// `placement` takes its plane to z = 0. If that mirrors it, the inside is then on the right.
    pub(super) fn transformed(self, placement: &Affine) -> Self {
        Self {
            contours: self.contours.transformed(self.level, placement),
            level: 0.0,
            ..self
        }
    }

    pub fn outlines(&self) -> impl Iterator<Item = &[ContourChord]> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts
            .zip(&self.ends)
            .map(|(start, &end)| &self.contours.chords[start..end])
    }
}

/// The entry of `values` for each segment's attribute index, keyed by the segment's ends in either
/// order.
pub fn segment_values(shape: &Brep, values: &[u32]) -> FxHashMap<[u32; 2], u32> {
    let segments = shape
        .complex()
        .segments
        .iter()
        .map(|segment| (segment.ends, values[segment.attributes as usize]));
    segments
        .flat_map(|([from, to], value)| [([from, to], value), ([to, from], value)])
        .collect()
}
