//! Profiles as drawing programs describe them: filled outlines of lines, arcs and splines.

use std::sync::Arc;

use serde::Serialize;

use super::profiles::{Edge, FillRule, fill_outlines, leaf_of, union_with_attributes_of};
use super::tessellation::MAX_SOLID_FACETS;
use super::{DeriveError, Fidelity, LeafGeometry, TessellationError};
use crate::geometry::{Curve, Spline};
use crate::kernel::Csg;
use crate::math::{Affine, Vec2, Vec3};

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

    fn edges(&self) -> Vec<Edge> {
        let line = Edge::line(self.ends[0], self.ends[1]);
        match &self.curve {
            StrokeCurve::Line => vec![line],
            StrokeCurve::Arc(frame, angles) => {
                vec![Edge::on_curve(Curve::Circle(**frame), *angles, self.ends).unwrap_or(line)]
            }
            StrokeCurve::Spline(spline) => Edge::of_spline(spline, self.ends),
        }
    }
}

fn on_circle(frame: &Affine, angle: f64) -> Vec2 {
    frame
        .transform_point3(Vec3::new(libm::cos(angle), libm::sin(angle), 0.0))
        .truncate()
}

impl Drawing {
    pub fn profile(&self, tolerance: f64) -> Result<Csg<LeafGeometry>, DeriveError> {
        let (mut leaves, mut vertex_count) = (Vec::new(), 0);
        for figure in &self.figures {
            let rule = if figure.is_even_odd {
                FillRule::EvenOdd
            } else {
                FillRule::NonZero
            };
            let edges = figure.strokes.iter().flat_map(Stroke::edges).collect();
            let profile = fill_outlines(edges, rule, Fidelity::new(tolerance))?;
            vertex_count += profile.complex().points.len();
            if vertex_count > MAX_SOLID_FACETS.get() {
                return Err(TessellationError::TooManyFacets(MAX_SOLID_FACETS).into());
            }
            leaves.extend((!profile.complex().triangles.is_empty()).then(|| leaf_of(profile)));
        }
        Ok(union_with_attributes_of(&[], leaves))
    }
}
