//! The steps of a path. Each depends only on the pen that the last one left.

use serde::Serialize;

use super::edge::{PathEdge, snapped};
use crate::geometry::Spline;
use crate::math::{Bounds, RESOLUTION, Vec3, exact_unit_at, resolution_of};
use crate::shapes::TrimmedCurve;

/// What a path knows of itself.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Pen {
    pub start: Vec3,
    pub end: Vec3,
    /// A unit vector.
    heading: Vec3,
    /// A left turn goes counter-clockwise about this unit vector, which is perpendicular to the
    /// heading.
    axis: Vec3,
    /// The largest coordinate so far, which sets the resolution.
    reach: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct PathStep {
    /// `None` if the pen stays where it is.
    pub edge: Option<PathEdge>,
    pub pen: Pen,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PathError {
    /// The step would end where it starts.
    NoChord,
    /// No tangent arc reaches a point that is straight behind the pen.
    Behind,
    /// The three points of an arc are in line, and the second is not between the others.
    Collinear,
    /// With the least radius that reaches.
    RadiusTooSmall(f64),
    /// The numbers of the step have overflowed.
    OutOfRange,
}

impl PathStep {
    /// One word.
    pub fn label(&self) -> &'static str {
        match self.edge.as_ref().map(|edge| &edge.curve) {
            None => "path",
            Some(TrimmedCurve::Line(_)) => "line",
            Some(TrimmedCurve::Spline(_)) => "spline",
            Some(_) => "arc",
        }
    }

    /// `None` if its numbers have overflowed.
    pub fn in_range(self) -> Option<Self> {
        let Pen { end, heading, .. } = self.pen;
        let middle = self.edge.as_ref().map_or(end, |edge| edge.curve.at(0.5));
        let is_finite = |point: Vec3| point.length_squared().is_finite();
        [end, heading, middle]
            .into_iter()
            .all(is_finite)
            .then_some(self)
    }
}

impl Pen {
    /// `heading` is not zero.
    pub fn new(start: Vec3, heading: Vec3) -> Self {
        let heading = snapped(heading);
        Self {
            start,
            end: start,
            heading,
            axis: axis_for(heading),
            reach: start.abs().max_element(),
        }
    }

    /// The step that draws nothing.
    pub fn stay(self) -> PathStep {
        PathStep {
            edge: None,
            pen: self,
        }
    }

    pub fn line_to(self, point: Vec3) -> PathStep {
        if self.is_at(point) {
            return self.stay();
        }
        self.draw(PathEdge::line([self.end, point]), point - self.end)
    }

    pub fn forward(self, length: f64) -> PathStep {
        let step = self.line_to(self.end + self.heading * length);
        self.facing(step, self.heading)
    }

    /// `angle` is in radians, and at most a whole turn if `radius` is not zero.
    pub fn turn(self, angle: f64, radius: f64) -> PathStep {
        let (left, turn) = (self.axis.cross(self.heading), exact_unit_at(angle));
        let heading = snapped(self.heading * turn.x + left * turn.y);
        let signed_radius = radius.copysign(angle);
        let center = self.end + left * signed_radius;
        if angle.abs() * radius <= self.resolution_with(center) {
            return self.facing(self.stay(), heading);
        }
        let end = self.end + (self.heading * turn.y + left * (1.0 - turn.x)) * signed_radius;
        let arc = PathEdge::arc(center, radius, self.axis, angle, [self.end, end]);
        self.facing(self.draw(arc, heading), heading)
    }

    /// The arc that is tangent to the heading.
    pub fn arc_to(self, point: Vec3) -> Result<PathStep, PathError> {
        self.arc_along(self.heading, point)
    }

    pub fn arc_through(self, middle: Vec3, point: Vec3) -> Result<PathStep, PathError> {
        if self.is_at(point) {
            return Err(PathError::NoChord);
        } else if self.is_at(middle) || middle.distance(point) <= self.resolution_with(point) {
            return Err(PathError::Collinear);
        }
        // Inversion in the pen's end takes the circle to a line that is parallel to its tangent there.
        let [near, far] = [middle, point].map(|it| (it - self.end) / it.distance_squared(self.end));
        let step = self.arc_along(snapped(near - far), point);
        step.map_err(|_| PathError::Collinear)
    }

    /// The shorter arc, which turns left if `radius` is positive.
    pub fn arc_of_radius(self, point: Vec3, radius: f64) -> Result<PathStep, PathError> {
        if self.is_at(point) {
            return Err(PathError::NoChord);
        }
        let (half_chord, along) = (point.distance(self.end) / 2.0, snapped(point - self.end));
        let (excess, resolution) = (radius.abs() - half_chord, self.resolution_with(point));
        if excess < -resolution {
            return Err(PathError::RadiusTooSmall(half_chord));
        }
        // The root would turn a rounding error in a half circle into a visible kink.
        let apothem = if excess <= resolution {
            0.0
        } else {
            (excess * (radius.abs() + half_chord)).sqrt()
        };
        let right = along.cross(axis_for(along)) * radius.signum();
        self.arc_along(snapped(along * apothem + right * half_chord), point)
    }

    /// The cubic that leaves along the heading, and arrives along `arrival` or else with no
    /// curvature.
    pub fn spline_to(self, points: &[Vec3], arrival: Option<Vec3>) -> Result<PathStep, PathError> {
        let mut points = [&[self.end], points].concat();
        let resolution = resolution_of(&Bounds::of(points.iter().copied()));
        points.dedup_by(|next, last| next.distance(*last) <= resolution);
        let last = points.len() - 1;
        if last == 0 {
            return Err(PathError::NoChord);
        }
        // With centripetal parameters, a chord is as long as the square of its step, so its speed
        // is the step itself.
        let mut parameters = vec![0.0];
        for (index, pair) in points.windows(2).enumerate() {
            parameters.push(parameters[index] + pair[0].distance(pair[1]).sqrt());
        }
        let velocities = [
            Some(self.heading * parameters[1]),
            arrival.map(|it| snapped(it) * (parameters[last] - parameters[last - 1])),
        ];
        let spline = Spline::interpolate_with_ends(&points, &parameters, velocities);
        let curve = TrimmedCurve::of_spline(spline.map_err(|_| PathError::OutOfRange)?);
        let heading = arrival.unwrap_or_else(|| curve.tangent(1.0));
        let ends = [self.end, points[last]];
        Ok(self.draw(PathEdge { curve, ends }, heading))
    }

    fn arc_along(self, heading: Vec3, point: Vec3) -> Result<PathStep, PathError> {
        if self.is_at(point) {
            return Err(PathError::NoChord);
        }
        let arc = PathEdge::tangent_arc([self.end, point], heading, self.resolution_with(point));
        // An arc's tangents are mirror images in its chord.
        let arrival = -heading.reflect(snapped(point - self.end));
        Ok(self.draw(arc.ok_or(PathError::Behind)?, arrival))
    }

    fn draw(self, edge: PathEdge, heading: Vec3) -> PathStep {
        let end = edge.ends[1] + 0.0;
        let pen = Self {
            start: self.start,
            reach: self.reach.max(end.abs().max_element()),
            ..Self::new(end, heading)
        };
        PathStep {
            edge: Some(edge),
            pen,
        }
    }

    /// `step` with this pen's axis, so that a run of turns stays in one plane.
    fn facing(self, step: PathStep, heading: Vec3) -> PathStep {
        let pen = Self {
            heading,
            axis: self.axis,
            ..step.pen
        };
        PathStep { pen, ..step }
    }

    fn is_at(self, point: Vec3) -> bool {
        self.end.distance(point) <= self.resolution_with(point)
    }

    fn resolution_with(self, point: Vec3) -> f64 {
        // A step that overflows must not pass for one of no length.
        let resolution = resolution_of(&Bounds::of([point, Vec3::splat(self.reach)]));
        if resolution.is_finite() {
            resolution
        } else {
            0.0
        }
    }
}

/// Left and right are as seen from above. A vertical heading is seen from the front.
fn axis_for(heading: Vec3) -> Vec3 {
    if heading.truncate().length() <= RESOLUTION {
        snapped(Vec3::NEG_Y.reject_from_normalized(heading))
    } else {
        snapped(heading.cross(Vec3::Z.cross(heading)))
    }
}
