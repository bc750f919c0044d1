//! The BReps of curves.

use std::sync::Arc;

use super::{HelicalArc, TOO_MANY_CHORDS};
use crate::brep::{Brep, Complex, Segment, WireAttributes};
use crate::geometry::{Curve, Sample, Spline, ToleranceMetric};
use crate::math::{Bounds, Vec3, distance_to_segment, resolution_of};
use crate::shapes::{TessellationError, lower_dimensional};

pub fn of_coil(coil: &HelicalArc, metric: ToleranceMetric) -> Result<Brep, TessellationError> {
    Ok(Brep::assemble(chain(
        &coil.divide(metric).ok_or(TOO_MANY_CHORDS)?,
        coil.curve(),
    )))
}

pub fn of_spline(spline: &Arc<Spline>, metric: ToleranceMetric) -> Result<Brep, TessellationError> {
    let samples = spline.tessellate(metric).ok_or(TOO_MANY_CHORDS)?;
    Ok(lower_dimensional::resolve_self_intersections(chain(
        &samples,
        curve_of(spline),
    ))?)
}

/// A spline whose control points are in line is a line.
pub fn curve_of(spline: &Arc<Spline>) -> Curve {
    let controls = spline.controls();
    let (first, last) = (controls[0].point, controls[controls.len() - 1].point);
    let resolution = resolution_of(&Bounds::of([first, last]));
    if controls
        .iter()
        .all(|control| distance_to_segment(control.point, first, last) <= resolution)
    {
        Curve::Line
    } else {
        Curve::Spline(Arc::clone(spline))
    }
}

/// It is a loop if it ends where it starts.
fn chain(samples: &[Sample], curve: Curve) -> Complex {
    let mut points: Vec<Vec3> = samples.iter().map(|sample| sample.point).collect();
    let resolution = resolution_of(&Bounds::of(points.iter().copied()));
    points.dedup_by(|next, last| next.distance(*last) <= resolution);
    let chords = points.len() - 1;
    if chords > 2 && points[0].distance(points[chords]) <= resolution {
        points.pop();
    }
    let segment = |start: usize| Segment {
        ends: [start as u32, ((start + 1) % points.len()) as u32],
        attributes: 0,
        kept: true,
    };
    Complex {
        segments: (0..chords).map(segment).collect(),
        points,
        wire_attributes: vec![WireAttributes {
            curve,
            tags: Vec::new(),
        }],
        ..Complex::default()
    }
}
