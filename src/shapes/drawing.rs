//! Profiles as drawing programs describe them: filled outlines of lines, arcs and splines.

use std::f64::consts::TAU;
use std::sync::Arc;

use serde::Serialize;

use super::profiles::{Contours, FillRule, leaf_of, union_with_attributes_of};
use super::tessellation::{MAX_SOLID_FACETS, max_stretch, segments_for};
use super::{DeriveError, LeafGeometry, TessellationError};
use crate::geometry::{Curve, MAX_CHORDS, Spline, ToleranceMetric};
use crate::kernel::Csg;
use crate::math::{Affine, Mat3, Vec2, Vec3};

/// The union of its figures.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Drawing {
    pub figures: Vec<Figure>,
}

/// Strokes in any order, whose ends join exactly into closed outlines.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Figure {
    pub strokes: Vec<Stroke>,
    /// Selects the even-odd fill rule rather than non-zero winding.
    pub is_even_odd: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Stroke {
    pub ends: [Vec2; 2],
    pub curve: StrokeCurve,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum StrokeCurve {
    Line,
    /// An arc of the unit circle in a frame, between two angles in radians.
    Arc(Box<Affine>, [f64; 2]),
    Spline(Arc<Spline>),
}

impl Stroke {
    pub fn line(from: Vec2, to: Vec2) -> Self {
        Self {
            ends: [from, to],
            curve: StrokeCurve::Line,
        }
    }

    /// Through `center + cos(t) * axes[0] + sin(t) * axes[1]`.
    pub fn arc(center: Vec2, axes: [Vec2; 2], angles: [f64; 2]) -> Self {
        let up = Vec3::Z * axes[0].length();
        let frame = Affine::from_cols(
            axes[0].extend(0.0),
            axes[1].extend(0.0),
            up,
            center.extend(0.0),
        );
        Self {
            ends: angles.map(|angle| on_circle(&frame, angle)),
            curve: StrokeCurve::Arc(frame.into(), angles),
        }
    }

    pub fn spline(spline: Spline) -> Self {
        let ends = spline.knots().domain().map(|end| spline.at(end).truncate());
        Self {
            ends,
            curve: StrokeCurve::Spline(Arc::new(spline)),
        }
    }

    /// `placement` keeps the plane z = 0.
    pub fn transformed(&self, placement: &Affine) -> Self {
        let course = match &self.curve {
            StrokeCurve::Line => StrokeCurve::Line,
            StrokeCurve::Arc(frame, angles) => {
                StrokeCurve::Arc((*placement * **frame).into(), *angles)
            }
            StrokeCurve::Spline(spline) => {
                StrokeCurve::Spline(Arc::new(spline.transformed(placement)))
            }
        };
        Self {
            ends: self
                .ends
                .map(|end| placement.transform_point3(end.extend(0.0)).truncate()),
            curve: course,
        }
    }

    /// Appends the vertices of its polyline, except the first, and returns its exact curve.
    /// `budget` limits their number.
    fn flatten_into(
        &self,
        tolerance: f64,
        budget: u64,
        points: &mut Vec<Vec2>,
    ) -> Result<Curve, TessellationError> {
        let check = |needed: u64| {
            let too_many = TessellationError::TooManyFacets(MAX_SOLID_FACETS);
            if needed > budget {
                Err(too_many)
            } else {
                Ok(())
            }
        };
        let curve = match &self.curve {
            StrokeCurve::Line => Curve::Line,
            StrokeCurve::Arc(frame, [start, end]) => {
                let radius = max_stretch(Mat3 {
                    z_axis: Vec3::ZERO,
                    ..frame.matrix3
                });
                let fraction = (end - start).abs() / TAU;
                let count = (f64::from(segments_for(radius, tolerance)) * fraction - 1e-6).ceil();
                check(count as u64)?;
                let angle = |step: u32| start + (end - start) * f64::from(step) / count;
                points.extend((1..count as u32).map(|step| on_circle(frame, angle(step))));
                Curve::Circle(**frame)
            }
            StrokeCurve::Spline(spline) => {
                let samples = spline
                    .tessellate(ToleranceMetric::new(Mat3::IDENTITY, tolerance))
                    .ok_or(TessellationError::TooManyFacets(MAX_CHORDS))?;
                check(samples.len() as u64)?;
                let inner = &samples[1..samples.len() - 1];
                points.extend(inner.iter().map(|sample| sample.point.truncate()));
                Curve::Spline(Arc::clone(spline))
            }
        };
        points.push(self.ends[1]);
        Ok(curve)
    }
}

fn on_circle(frame: &Affine, angle: f64) -> Vec2 {
    frame
        .transform_point3(Vec3::new(libm::cos(angle), libm::sin(angle), 0.0))
        .truncate()
}

impl Drawing {
    pub fn profile(&self, tolerance: f64) -> Result<Csg<LeafGeometry>, DeriveError> {
        let (mut leaves, mut budget) = (Vec::new(), MAX_SOLID_FACETS.get() as u64);
        for figure in &self.figures {
            let mut contours = Contours::default();
            for stroke in &figure.strokes {
                let mut points = vec![stroke.ends[0]];
                let curve = contours.curve(stroke.flatten_into(tolerance, budget, &mut points)?);
                points.dedup();
                budget = budget.saturating_sub(points.len() as u64);
                points
                    .windows(2)
                    .for_each(|chord| contours.add_chord(chord[0], chord[1], curve));
            }
            let profile = contours.fill(if figure.is_even_odd {
                FillRule::EvenOdd
            } else {
                FillRule::NonZero
            })?;
            leaves.extend((!profile.complex().triangles.is_empty()).then(|| leaf_of(profile)));
        }
        Ok(union_with_attributes_of(&[], leaves))
    }
}
