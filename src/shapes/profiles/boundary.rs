//! The boundary of a profile, read back from its BRep.

use rustc_hash::FxHashMap;

use super::contours::{ContourChord, Contours, FillRule};
use crate::brep::{Brep, HalfEdge};
use crate::kernel::KernelError;
use crate::math::resolution_of;

/// Whether all of `shape` is in the plane z = 0.
pub fn is_horizontal(shape: &Brep) -> bool {
    let bounds = shape.bounds();
    bounds.is_empty() || bounds.min.z.abs().max(bounds.max.z.abs()) <= resolution_of(&bounds)
}

/// The closed outlines of a horizontal shape's faces, each in order with the inside on its left.
pub struct ProfileBoundary {
    pub contours: Contours,
    /// Where each outline ends among the chords.
    ends: Vec<usize>,
}

impl ProfileBoundary {
    pub fn without_holes(self) -> Result<Brep, KernelError> {
        let is_outer = |chords: &&[ContourChord]| {
            chords
                .iter()
                .map(|add_chord| add_chord.ends[0].perp_dot(add_chord.ends[1]))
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
        let mut contours = Contours::default();
        let curves: Vec<u32> = complex
            .wire_attributes
            .iter()
            .map(|attributes| contours.curve(attributes.curve.clone()))
            .collect();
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
        Self { contours, ends }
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
