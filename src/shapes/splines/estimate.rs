//! How many facets a surface needs, from its curvature, so that a hopeless tolerance is refused at
//! once.

use rayon::prelude::*;

use super::cell::{MAX_FACETS, TOO_MANY_FACETS};
use crate::geometry::{NurbsSurface, ToleranceMetric};
use crate::math::{RESOLUTION, Vec2, Vec3};
use crate::shapes::TessellationError;

/// Along each axis. Each knot span gets at least one.
const SAMPLES: usize = 16;

/// In tolerances, on a surface of curvature ±1. No triangle that keeps the tolerance is much
/// larger.
const MAX_FACET_AREA: f64 = 4.5;

pub fn check_size(patch: &NurbsSurface, metric: ToleranceMetric) -> Result<(), TessellationError> {
    if min_facet_count(patch, metric) > MAX_FACETS.get() as f64 {
        Err(TOO_MANY_FACETS)
    } else {
        Ok(())
    }
}

/// It errs on the low side.
pub fn min_facet_count(patch: &NurbsSurface, metric: ToleranceMetric) -> f64 {
    // The middle and the width of each sample, and the fraction of its span that it is.
    let [us, vs] = patch.knots().each_ref().map(|knots| {
        let breaks = knots.breaks();
        let parts = SAMPLES.div_ceil(breaks.len() - 1);
        let samples = breaks.windows(2).flat_map(|ends| {
            let width = (ends[1] - ends[0]) / parts as f64;
            (0..parts).map(move |part| {
                [
                    ends[0] + width * (part as f64 + 0.5),
                    width,
                    1.0 / parts as f64,
                ]
            })
        });
        samples.collect::<Vec<_>>()
    });
    let row = |u: &[f64; 3]| -> f64 {
        vs.iter()
            .map(|v| {
                facets_around(
                    patch,
                    metric,
                    [0, 1, 2].map(|part| Vec2::new(u[part], v[part])),
                )
            })
            .sum()
    };
    us.par_iter().map(row).collect::<Vec<_>>().iter().sum()
}

fn facets_around(
    patch: &NurbsSurface,
    metric: ToleranceMetric,
    [middle, size, fraction]: [Vec2; 3],
) -> f64 {
    let at = |u: f64, v: f64| metric.0 * patch.at(middle + size * Vec2::new(u, v) / 2.0);
    let center = at(0.0, 0.0);
    let ends = [[at(-1.0, 0.0), at(1.0, 0.0)], [at(0.0, -1.0), at(0.0, 1.0)]];
    let tangents = ends.map(|[from, to]| to - from);
    let bends = ends.map(|[from, to]| (from + to - center * 2.0) * 4.0);
    let twist = at(1.0, 1.0) - at(1.0, -1.0) - at(-1.0, 1.0) + at(-1.0, -1.0);

    let noise = center.abs().max_element() * RESOLUTION;
    let normal = tangents[0].cross(tangents[1]).normalize_or_zero();
    let height = |vector: Vec3| {
        Some(vector.dot(normal))
            .filter(|height| height.abs() > noise)
            .unwrap_or(0.0)
    };
    let curvature = height(bends[0]) * height(bends[1]) - height(twist) * height(twist);
    let chords = |axis: usize| {
        let bend = bends[axis]
            .cross(tangents[axis].normalize_or_zero())
            .length();
        // A chord sags by an eighth of the bend, and may take half the tolerance.
        ((bend - noise).max(0.0) / 4.0).sqrt().max(fraction[axis])
    };
    (curvature.abs().sqrt() / MAX_FACET_AREA).max(2.0 * chords(0) * chords(1))
}
