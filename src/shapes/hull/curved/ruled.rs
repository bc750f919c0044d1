//! The surface of a bridge, of the simplest kind that holds it.

use super::Accuracy;
use super::bisector::Track;
use super::bridge::Bridge;
use super::generator::{Disc, Generator, frame_about};
use crate::geometry::{Knots, NurbsSurface, Spline, Surface};
use crate::math::{Affine, Vec3};

/// In resolutions: how near a spline keeps to the true rims, within which STEP needs its edges.
const FIT: f64 = 16.0;

/// A spline starts with this many spans, and stops short of its fit at the greater number.
const SPANS: [usize; 2] = [16, 4096];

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
        cone.or_else(|| self.spline(accuracy))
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

    /// Cubics through the two ends of the rulings at `parameters`.
    fn rims(&self, parameters: &[f64]) -> Option<[Spline; 2]> {
        let distinct = &parameters[..parameters.len() - usize::from(self.is_closed)];
        let ends: Vec<[Vec3; 2]> = distinct
            .iter()
            .map(|&at| self.bisector.at(at).ends)
            .collect();
        let rim = |side: usize| {
            let points: Vec<Vec3> = ends.iter().map(|ends| ends[side]).collect();
            Spline::interpolate(&points, parameters).ok()
        };
        Some([rim(0)?, rim(1)?])
    }

    /// The ruled surface between two cubics, whose spans are halved until they fit the rims.
    fn spline(&self, accuracy: Accuracy) -> Option<Surface> {
        let [from, to] = self.range();
        let even = (0..=SPANS[0]).map(|step| from + (to - from) * step as f64 / SPANS[0] as f64);
        let mut parameters: Vec<f64> = even.collect();
        let [one, other] = loop {
            let rims = self.rims(&parameters)?;
            let strays = |&at: &f64| {
                let ends = self.bisector.at(at).ends;
                (0..2)
                    .any(|side| rims[side].at(at).distance(ends[side]) > FIT * accuracy.resolution)
            };
            let spans = parameters
                .array_windows()
                .filter(|[a, b]| b - a > 1e-6 * (to - from));
            let middles: Vec<f64> = spans.map(|[a, b]| a.midpoint(*b)).filter(strays).collect();
            if middles.is_empty() || parameters.len() > SPANS[1] {
                break rims;
            }
            parameters.extend(middles);
            parameters.sort_by(f64::total_cmp);
        };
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
