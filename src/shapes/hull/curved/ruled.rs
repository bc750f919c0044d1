//! The surface of a bridge, of the simplest kind that holds it.

use super::Accuracy;
use super::bisector::Track;
use super::bridge::{Bridge, with_even_normals};
use super::generator::{Disc, Generator, frame_about};
use crate::geometry::{Knots, NurbsSurface, Spline, Surface};
use crate::math::{Affine, Vec3};

/// The cosine of the most that the normal turns along a span of a spline. The cubic is then within
/// 10⁻⁹ of the size.
const SPAN_TURN: f64 = 0.9997;

/// An open cubic has no curvature at its ends. Its end spans are halved so often, to confine that.
const END_HALVINGS: i32 = 9;

impl Bridge<'_> {
    /// `None` if it has no width.
    pub fn surface(&self, accuracy: Accuracy) -> Option<Surface> {
        let middle = self.at_fraction(0.5);
        if middle.ends[0].distance(middle.ends[1]) <= accuracy.weld {
            return None;
        }
        let [one, other] = self.bisector.sides;
        let cone = match (self.bisector.track, one.disc) {
            (Track::Meridian(spoke), _) => {
                let cores = [one, other].map(|side| side.support(Vec3::ZERO, spoke));
                Some(right_cone(cores, [one.radius; 2]))
            }
            (Track::Parallel(elevation), _) => {
                let axis = self.bisector.frame.z_axis;
                let center = |side: &Generator| side.center + axis * (side.radius * elevation.y);
                let radius = |side: &Generator| {
                    side.disc.map_or(0.0, |disc| disc.radius()) + side.radius * elevation.x
                };
                let radii = equalised([one, other].map(radius), accuracy.slack);
                Some(right_cone([one, other].map(center), radii))
            }
            (_, Some(disc)) if one.radius == 0.0 && other.radius == 0.0 => {
                self.cone_over(disc, accuracy)
            }
            _ => None,
        };
        cone.or_else(|| self.spline())
    }

    /// The cone or cylinder over the first side's ellipse, if the rulings meet in a point or are
    /// parallel.
    fn cone_over(&self, disc: Disc, accuracy: Accuracy) -> Option<Surface> {
        let [one, other] = self.bisector.sides;
        let ratio = other
            .disc
            .map_or(Some(0.0), |it| disc.ratio_to(&it, accuracy.slack));
        let (ratio, rise) = match ratio {
            Some(ratio) => (ratio, other.center - one.center),
            None => self.section_like(disc, accuracy)?,
        };
        let radii = equalised([1.0, ratio], accuracy.slack / disc.radius());
        let frame = Affine::from_cols(disc.axes[0], disc.axes[1], rise, one.center);
        Some(Surface::cone(radii, [0.0, 1.0]).transformed(&frame))
    }

    /// The size and the offset of a section parallel to `disc`, if it is a scaled copy. It is so
    /// between two plane sections of one quadric.
    fn section_like(&self, disc: Disc, accuracy: Accuracy) -> Option<(f64, Vec3)> {
        let center = self.bisector.sides[0].center;
        let rulings = [0.1, 0.6, 0.25, 0.45, 0.9].map(|it| self.at_fraction(it).ends);
        let heights = rulings.map(|[from, to]| (to - from).dot(disc.axis));
        let level = heights
            .into_iter()
            .max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
        let cut = |index: usize| {
            let [from, to] = rulings[index];
            [
                from - center,
                from.lerp(to, level / heights[index]) - center,
            ]
        };
        let (first, second) = (cut(0), cut(1));
        let chord = second[0] - first[0];
        let ratio = (second[1] - first[1]).dot(chord) / chord.length_squared();
        let rise = first[1] - first[0] * ratio;
        let fits = |index| {
            let [base, top] = cut(index);
            (base * ratio + rise).distance(top) <= accuracy.slack
        };
        (ratio > 0.0 && (1..rulings.len()).all(fits)).then_some((ratio, rise))
    }

    /// The ruled surface between two cubics through the ends of the rulings.
    fn spline(&self) -> Option<Surface> {
        let [from, to] = self.range();
        let turn = self.bisector.range[1] - self.bisector.range[0];
        let count = (256.0 * (to - from) / turn).ceil().max(8.0);
        let mut steps: Vec<f64> = (0..=count as u32).map(f64::from).collect();
        if !self.is_closed {
            let parts = (1..=END_HALVINGS).map(|halvings| libm::ldexp(1.0, -halvings));
            steps.extend(parts.flat_map(|part| [part, count - part]));
            steps.sort_by(f64::total_cmp);
        }
        let even: Vec<f64> = steps
            .iter()
            .map(|it| from + (to - from) * it / count)
            .collect();
        let samples = with_even_normals(&self.bisector, &even, SPAN_TURN);
        let parameters: Vec<f64> = samples.iter().map(|sample| sample.0).collect();
        let distinct = &parameters[..parameters.len() - usize::from(self.is_closed)];
        let rim = |side: usize| {
            let points = distinct.iter().map(|&at| self.bisector.at(at).ends[side]);
            Spline::interpolate(&points.collect::<Vec<_>>(), &parameters).ok()
        };
        let (one, other) = (rim(0)?, rim(1)?);
        let rows = one.controls().iter().zip(other.controls());
        let controls = rows.flat_map(|(&one, &other)| [one, other]).collect();
        let knots = [one.knots().clone(), Knots::clamped(1, 2).ok()?];
        Some(Surface::Spline(
            NurbsSurface::new(knots, controls).ok()?.into(),
        ))
    }
}

fn equalised(radii: [f64; 2], tolerance: f64) -> [f64; 2] {
    if (radii[0] - radii[1]).abs() <= tolerance {
        [radii[0]; 2]
    } else {
        radii
    }
}

/// The cone or cylinder through two coaxial circles.
fn right_cone([from, to]: [Vec3; 2], radii: [f64; 2]) -> Surface {
    let frame = Affine::from_mat3_translation(frame_about((to - from).normalize()), from);
    Surface::cone(radii, [0.0, from.distance(to)]).transformed(&frame)
}
