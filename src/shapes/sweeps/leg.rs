//! One smooth edge of a sweep's path, and the exact frame of the profile at any point of it.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, TAU};

use super::trimmed_curve::{SPAN_ANGLE, TrimmedCurve, between, radius_of};
use super::{check_size, rounded};
use crate::geometry::Breakpoint;
use crate::math::{Affine, RESOLUTION, Vec3};
use crate::shapes::DeriveError;

/// The tangent turns by at most this many radians from sample to sample. The error of a step of
/// double reflection goes with its fifth power, and is then below 10⁻¹⁰.
const SAMPLE_ANGLE: f64 = 1.0 / 32.0;

/// How often a knot span is halved at least, and at most. The most is reached only at a cusp.
const SPLINE_HALVINGS: u32 = 3;
const MAX_HALVINGS: u32 = 24;

/// The sine of the least angle between a tangent and `up`. Nearer, the profile would spin about the
/// path almost on the spot.
const MIN_UPRIGHT_SINE: f64 = 1e-4;

/// A frame's z axis is the unit tangent, and its origin is on the path.
#[derive(Clone, Copy)]
struct Sample {
    fraction: f64,
    /// Along the leg, from its start.
    distance: f64,
    frame: Affine,
    /// Whether the facets must have a ring here.
    is_node: bool,
}

/// Fractions below 0 and above 1 are on its *extensions*, which reach to a mitre.
pub struct Leg {
    pub curve: TrimmedCurve,
    /// Rotation-minimising or upright frames, so close together that one more step gives any other.
    samples: Vec<Sample>,
    /// Whether its extensions follow its circle. Otherwise they follow its end tangents.
    pub continues_circle: bool,
    pub twist: Option<Twist>,
    /// What the y of its frames leans toward, if they are not rotation-minimising.
    up: Option<Vec3>,
}

/// A turn of the profile about the path, on top of the rotation-minimising frames.
#[derive(Clone, Copy)]
pub struct Twist {
    /// In radians, at the start of the leg.
    pub start: f64,
    /// In radians for each unit of length.
    pub rate: f64,
    /// The normals of the planes that the leg starts and ends in. Twisted rails would miss each
    /// other at a mitre, so a straight leg tilts its profile evenly from the one to the other.
    pub end_normals: [Vec3; 2],
}

impl Leg {
    /// `nodes` are the fractions at which the facets must have rings. `start` is the first frame.
    pub fn new(curve: TrimmedCurve, nodes: &[f64], start: Affine) -> Result<Self, DeriveError> {
        Self::sampled(curve, nodes, start, None)
    }

    /// The leg whose frames have their y as near to the unit vector `up` as they can.
    pub fn upright(curve: TrimmedCurve, nodes: &[f64], up: Vec3) -> Result<Self, DeriveError> {
        let (tangent, origin) = (curve.tangent(0.0), curve.at(0.0));
        let start = upright_frame(tangent, up, origin).ok_or_else(|| runs_along_up(origin))?;

        // Lines, and level or vertical plane curves, stay upright by themselves, and sweep simpler
        // surfaces for it.
        let free = Self::new(curve, nodes, start)?;
        let is_upright = |frame: &Affine| {
            upright_frame(frame.z_axis, up, frame.translation)
                .is_some_and(|upright| upright.x_axis.distance(frame.x_axis) <= RESOLUTION)
        };
        if free.frames().all(is_upright) {
            return Ok(free);
        }

        // Where the tangent passes through `up`, the frame flips from one sample to the next.
        let leg = Self::sampled(free.curve, nodes, start, Some(up))?;
        let flip = leg.samples.windows(2).find(|pair| {
            let [before, after] = [&pair[0].frame, &pair[1].frame];
            upright_frame(after.z_axis, up, after.translation).is_none()
                || before.x_axis.dot(after.x_axis) <= 0.0
        });
        match flip {
            Some(pair) => Err(runs_along_up(pair[1].frame.translation)),
            None => Ok(leg),
        }
    }

    fn sampled(
        curve: TrimmedCurve,
        nodes: &[f64],
        start: Affine,
        up: Option<Vec3>,
    ) -> Result<Self, DeriveError> {
        let mut leg = Self {
            samples: vec![Sample {
                fraction: 0.0,
                distance: 0.0,
                frame: start,
                is_node: true,
            }],
            continues_circle: matches!(&curve, TrimmedCurve::Ellipse(it, _) if radius_of(it).is_some()),
            twist: None,
            up,
            curve,
        };
        for &node in &nodes[1..] {
            leg.sample_up_to(node, 0, true);
            check_size(leg.samples.len(), 1)?;
        }
        Ok(leg)
    }

    fn sample_up_to(&mut self, fraction: f64, halvings: u32, is_node: bool) {
        let last = self.samples[self.samples.len() - 1];
        let middle = last.fraction.midpoint(fraction);
        let [inner, end] = [middle, fraction].map(|at| self.curve.tangent(at));
        let upright = self.up.and_then(|up| upright_frame(end, up, Vec3::ZERO));
        let is_coarse = last.frame.z_axis.distance(inner) + inner.distance(end) > SAMPLE_ANGLE
            || upright.is_some_and(|it| it.x_axis.distance(last.frame.x_axis) > SAMPLE_ANGLE)
            || halvings < SPLINE_HALVINGS && matches!(self.curve, TrimmedCurve::Spline(_));
        if is_coarse && halvings < MAX_HALVINGS {
            self.sample_up_to(middle, halvings + 1, false);
            self.sample_up_to(fraction, halvings + 1, is_node);
        } else {
            self.samples.push(Sample {
                fraction,
                distance: last.distance + self.curve.length_between([last.fraction, fraction]),
                frame: self.transported(&last.frame, fraction),
                is_node,
            });
        }
    }

    /// One step of the double reflection method (Wang, Jüttler, Zheng and Liu, 2008). On a plane
    /// curve it is exact.
    fn transported(&self, frame: &Affine, fraction: f64) -> Affine {
        let translation = self.curve.at(fraction);
        if self.is_straight() {
            return Affine {
                translation,
                ..*frame
            };
        }
        let chord = translation - frame.translation;
        let tangent = self.curve.tangent(fraction).normalize_or(frame.z_axis);
        if let Some(upright) = self
            .up
            .and_then(|up| upright_frame(tangent, up, translation))
        {
            return upright;
        }
        let mirror = tangent - reflected(frame.z_axis, chord);
        let across = reflected(reflected(frame.x_axis, chord), mirror);
        frame_along(tangent, across, frame.matrix3.determinant(), translation)
    }

    pub fn is_straight(&self) -> bool {
        matches!(self.curve, TrimmedCurve::Line(_))
    }

    /// Whether the profile turns about the path, as it does not in rotation-minimising frames.
    pub fn rolls(&self) -> bool {
        self.twist.is_some() || self.up.is_some()
    }

    /// Whether the profile moves by a translation.
    pub fn is_prismatic(&self) -> bool {
        self.is_straight() && self.twist.is_none()
    }

    pub fn length(&self) -> f64 {
        self.samples[self.samples.len() - 1].distance
    }

    /// The frame at the start, or if `end` is 1, at the end, without the twist.
    pub fn end_frame(&self, end: usize) -> &Affine {
        &self.samples[end * (self.samples.len() - 1)].frame
    }

    /// The consecutive frames of the leg, without the twist.
    pub fn frames(&self) -> impl Iterator<Item = &Affine> + Clone {
        self.samples.iter().map(|sample| &sample.frame)
    }

    /// How far each extension may go, as a fraction. Those of an arc must not meet.
    pub fn max_extension(&self) -> f64 {
        match self.curve {
            TrimmedCurve::Ellipse(_, [from, to]) if self.continues_circle => {
                let angle = (to - from).abs();
                ((TAU - angle) / 2.0).min(FRAC_PI_2) / angle
            }
            _ => f64::INFINITY,
        }
    }

    /// The placement of the profile.
    pub fn frame_at(&self, fraction: f64) -> Affine {
        let (frame, sample) = self.untwisted_frame_at(fraction);
        let Some(twist) = self.twist else {
            return frame;
        };
        let inner = fraction.clamp(0.0, 1.0);
        let distance = sample.distance
            + self.curve.length_between([sample.fraction, inner])
            + (fraction - inner) * self.length();
        let frame = frame * Affine::from_rotation_z(twist.start + twist.rate * distance);
        if !self.is_straight() {
            return frame;
        }
        let [from, to] = twist
            .end_normals
            .map(|normal| normal / normal.dot(frame.z_axis));
        sheared_onto(&frame, from.lerp(to, fraction))
    }

    /// Also returns the sample that it was found from.
    fn untwisted_frame_at(&self, fraction: f64) -> (Affine, &Sample) {
        let inner = fraction.clamp(0.0, 1.0);
        let next = self.samples.partition_point(|it| it.fraction <= inner);
        let before = &self.samples[next - 1];
        if fraction == before.fraction {
            return (before.frame, before);
        }
        if fraction != inner && !self.continues_circle {
            let shift = before.frame.z_axis * (self.length() * (fraction - inner));
            return (Affine::from_translation(shift) * before.frame, before);
        }
        // Step from the further neighbour, as a very short chord has no reliable direction.
        let next = next.min(self.samples.len() - 1);
        let [low, high] = [&self.samples[next - 1], &self.samples[next]];
        let from = if fraction > low.fraction.midpoint(high.fraction) {
            low
        } else {
            high
        };
        (self.transported(&from.frame, fraction), from)
    }

    /// The fractions of the rings, from 0 to 1. Between two, a point within `radius` of the path
    /// sags by no more than `sag`.
    pub fn ring_fractions(&self, radius: f64, sag: f64) -> Result<Vec<f64>, DeriveError> {
        // A chord's sag goes with the square of its length, so the roots of the sags add up.
        let steps_for = |pair: &[Sample]| {
            let (length, bend, turn) = self.step_between(pair);
            let whole_sag = (length * bend + radius * turn * turn) / 8.0;
            (whole_sag / sag).sqrt().max(turn / FRAC_PI_4 - 1e-6)
        };
        let (mut fractions, mut start) = (vec![0.0], 0);
        for end in (1..self.samples.len()).filter(|&end| self.samples[end].is_node) {
            let pairs = self.samples[start..=end].windows(2);
            let total: f64 = pairs.clone().map(steps_for).sum();
            let parts = (total.ceil() as usize).max(1);
            check_size(fractions.len().saturating_add(parts), 1)?;

            // Give each part an equal share of the steps.
            let (share, mut passed, mut part) = (total / parts as f64, 0.0, 1);
            for pair in pairs {
                let own = steps_for(pair);
                while part < parts && share * part as f64 <= passed + own {
                    let within = (share * part as f64 - passed) / own;
                    fractions.push(between(&[pair[0].fraction, pair[1].fraction], within));
                    part += 1;
                }
                passed += own;
            }
            fractions.push(self.samples[end].fraction);
            start = end;
        }
        Ok(fractions)
    }

    /// The length from one sample to the next, how far the tangent turns, and how far the frame
    /// does.
    fn step_between(&self, pair: &[Sample]) -> (f64, f64, f64) {
        let length = pair[1].distance - pair[0].distance;
        let bend = pair[0].frame.z_axis.distance(pair[1].frame.z_axis);
        let roll = self.up.map_or(0.0, |_| {
            pair[0].frame.x_axis.dot(pair[1].frame.y_axis).abs()
        });
        (
            length,
            bend,
            bend + roll + self.twist.map_or(0.0, |it| it.rate.abs() * length),
        )
    }

    /// The knots that an approximation of its frames between `extent` starts from.
    pub fn breakpoints(&self, extent: [f64; 2]) -> Vec<Breakpoint> {
        let mut breakpoints = match &self.curve {
            TrimmedCurve::Spline(spline) => {
                // A frame holds the tangent, so it is one degree less smooth than the curve.
                let (knots, [from, to]) = (spline.knots(), spline.knots().domain());
                let runs = knots.values().chunk_by(|a, b| a == b);
                runs.map(|run| Breakpoint {
                    at: (run[0] - from) / (to - from),
                    continuity: knots.degree().saturating_sub(run.len() + 1),
                })
                .collect()
            }
            TrimmedCurve::Ellipse(_, [from, to]) | TrimmedCurve::Helix(_, [from, to]) => {
                Breakpoint::uniform(((to - from).abs() / SPAN_ANGLE).ceil() as usize)
            }
            TrimmedCurve::Line(_) => Breakpoint::uniform(1),
        };
        // The curvature jumps where an extension starts.
        let last = breakpoints.len() - 1;
        (breakpoints[0].continuity, breakpoints[last].continuity) = (0, 0);
        if extent[0] < 0.0 {
            breakpoints.insert(0, Breakpoint::smooth(extent[0]));
        }
        if extent[1] > 1.0 {
            breakpoints.push(Breakpoint::smooth(extent[1]));
        }
        breakpoints
    }
}

/// The orthonormal frame at `origin` with a unit `tangent` as z, and x near `across`. Its
/// determinant has the sign of `handedness`.
pub fn frame_along(tangent: Vec3, across: Vec3, handedness: f64, origin: Vec3) -> Affine {
    let across = across.reject_from_normalized(tangent).normalize();
    Affine::from_cols(
        across,
        tangent.cross(across) * handedness.signum(),
        tangent,
        origin,
    )
}

/// The frame with its y toward `up` and its x to the right. `None` if `tangent` runs along `up`.
fn upright_frame(tangent: Vec3, up: Vec3, origin: Vec3) -> Option<Affine> {
    let right = tangent.cross(up);
    (right.length() >= MIN_UPRIGHT_SINE).then(|| frame_along(tangent, right, -1.0, origin))
}

fn runs_along_up(near: Vec3) -> DeriveError {
    DeriveError::new(
        format!("the path of `sweep` runs along `up` near {}", rounded(near)),
        "give `up` a direction that the path never takes, or leave it out",
    )
}

/// `frame`, with its profile moved along the path onto the plane through its origin that has this
/// `normal`.
pub fn sheared_onto(frame: &Affine, normal: Vec3) -> Affine {
    let tangent = frame.z_axis;
    let onto = |axis: Vec3| axis - tangent * (axis.dot(normal) / tangent.dot(normal));
    Affine::from_cols(
        onto(frame.x_axis),
        onto(frame.y_axis),
        tangent,
        frame.translation,
    )
}

pub fn reflected(vector: Vec3, normal: Vec3) -> Vec3 {
    vector.reflect(normal.normalize_or_zero())
}
