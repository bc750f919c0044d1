//! Fits a cubic spline to an edge that is no simpler curve.

use super::edge_problem::EdgeProblem;
use crate::geometry::Spline;
use crate::math::Vec3;

/// The error on a smooth curve falls 16-fold with each halving, so a span that needs more has a
/// kink.
const MAX_HALVINGS: i32 = 12;
/// A halved span disturbs the next, which may then need halving in its turn.
const MAX_ROUNDS: usize = 40;
const MIN_SPANS: usize = 6;
/// Points added beyond each end. A natural spline has zero curvature at its ends, and these keep
/// that error away from the edge.
const EXTRAPOLATED_POINTS: u32 = 6;

/// Guide points on the true edge, in order from vertex to vertex. `None` if too few are found.
///
/// Where surfaces meet at a shallow angle their facets meet in a zigzag, so a point that doubles
/// back is left out.
pub fn guides(problem: &EdgeProblem) -> Option<Vec<Vec3>> {
    let (chain, lengths) = (problem.chain, lengths_along(problem.chain));
    let (spans, total) = (MIN_SPANS.max(chain.len() - 1), lengths[lengths.len() - 1]);
    let along = |length: f64| point_along(chain, &lengths, length);
    // A vertex may have moved along the edge, past the points next to it, so skip that much of each
    // end.
    let inwards = |end: usize, length: f64| {
        let (point, direction) = along(length);
        ((problem.ends[end] - point).dot(direction.normalize_or_zero()) * [1.0, -1.0][end]).max(0.0)
    };
    let (from, to) = (inwards(0, 0.0), total - inwards(1, total));
    let mut guides = vec![problem.ends[0]];
    let advances = |from: Vec3, to: Vec3, direction: Vec3| {
        (to - from).dot(direction) > 0.0 && from.distance(to) > problem.precision.fit
    };
    let sample = |step: usize| along(from + (to - from) * step as f64 / spans as f64);
    // Project evenly spaced points of the polyline onto the carriers.
    for step in 1..spans {
        let (guide, residual) = problem.carriers.project_exactly(
            sample(step).0,
            total / spans as f64 / 8.0,
            problem.precision,
        );
        let (last, direction) = (
            guides[guides.len() - 1],
            sample(step + 1).0 - sample(step - 1).0,
        );
        let before = guides
            .len()
            .checked_sub(2)
            .map_or(direction, |index| last - guides[index]);
        // Keep one that converged, and advances both along the polyline and along the last chord.
        if residual <= problem.precision.gap
            && advances(last, guide, direction)
            && advances(last, guide, before)
        {
            guides.push(guide);
        }
    }
    // Drop the guides that overshoot the end vertex.
    while let [.., before, last] = guides[..]
        && !advances(last, problem.ends[1], last - before)
    {
        guides.pop();
    }
    guides.push(problem.ends[1]);
    // Extrapolation needs four points, and with half of them lost the edge was not followed.
    (guides.len() > 3.max(spans / 2)).then_some(guides)
}

/// Interpolates the guides, and halves the spans that deviate from the carriers until none does.
/// `None` if that does not converge.
pub fn fit(problem: &EdgeProblem, mut guides: Vec<Vec3>) -> Option<Spline> {
    // The spline cannot be nearer the carriers than the points that it interpolates.
    let residuals = guides
        .iter()
        .map(|&guide| 2.0 * problem.carriers.residual(guide));
    let tolerance = residuals.fold(problem.tolerance, f64::max);
    let mean_span = lengths_along(&guides)[guides.len() - 1] / guides.len() as f64;
    let min_span = libm::ldexp(mean_span, -MAX_HALVINGS);
    for _ in 0..MAX_ROUNDS {
        let parameters = arc_lengths(&guides);
        let spline = interpolate(&guides, &parameters)?;
        let mut refined = vec![guides[0]];
        for (ends, &next) in parameters.windows(2).zip(&guides[1..]) {
            let deviates = |fraction: f64| {
                problem
                    .carriers
                    .residual(spline.at(ends[0] + (ends[1] - ends[0]) * fraction))
                    > tolerance
            };
            // Test either side of the middle, where an S-shaped error would be zero.
            if deviates(0.35) || deviates(0.65) {
                let middle = spline.at(ends[0].midpoint(ends[1]));
                let span = ends[1] - ends[0];
                let (guide, residual) =
                    problem
                        .carriers
                        .project_exactly(middle, span / 8.0, problem.precision);
                // Fail at a kink, or if the midpoint does not converge or jumps to another branch.
                (span > min_span && residual <= tolerance && guide.distance(middle) < span / 3.0)
                    .then_some(())?;
                refined.push(guide);
            }
            refined.push(next);
        }
        if refined.len() == guides.len() {
            return Some(spline);
        }
        guides = refined;
    }
    None
}

/// The point at an arc length along a polyline, and the segment there. `lengths` are cumulative.
fn point_along(chain: &[Vec3], lengths: &[f64], length: f64) -> (Vec3, Vec3) {
    let index = lengths
        .partition_point(|&it| it <= length)
        .clamp(1, chain.len() - 1);
    let fraction = (length - lengths[index - 1]) / (lengths[index] - lengths[index - 1]);
    (
        chain[index - 1].lerp(chain[index], fraction),
        chain[index] - chain[index - 1],
    )
}

/// The cumulative chord length at each point.
fn lengths_along(points: &[Vec3]) -> Vec<f64> {
    let steps = points.windows(2).scan(0.0, |length, ends| {
        *length += ends[0].distance(ends[1]);
        Some(*length)
    });
    [0.0].into_iter().chain(steps).collect()
}

/// The cumulative arc length at each point, with each span taken as an arc of a circle. Chords are
/// too short by a share that depends on their length, which would bend the spline wherever a halved
/// span meets a whole one.
fn arc_lengths(points: &[Vec3]) -> Vec<f64> {
    let curvature = |index: usize| {
        let middle = index.clamp(1, points.len() - 2);
        let [a, b, c] = [points[middle - 1], points[middle], points[middle + 1]];
        2.0 * (b - a).cross(c - b).length() / (a.distance(b) * b.distance(c) * c.distance(a))
    };
    let steps = (1..points.len()).scan(0.0, |length, index| {
        let chord = points[index - 1].distance(points[index]);
        let angle = (chord * curvature(index - 1).midpoint(curvature(index))).min(1.0);
        *length += chord * (1.0 + angle * angle / 24.0);
        Some(*length)
    });
    [0.0].into_iter().chain(steps).collect()
}

/// The cubic spline through at least four points, with extrapolated ends that are cut off again.
fn interpolate(points: &[Vec3], parameters: &[f64]) -> Option<Spline> {
    debug_assert!(points.len() >= 4);
    let last = points.len() - 1;
    let before = (1..=EXTRAPOLATED_POINTS)
        .rev()
        .map(|step| extrapolate(points, parameters, [0, 1, 2, 3], step));
    let after = (1..=EXTRAPOLATED_POINTS).map(|step| {
        extrapolate(
            points,
            parameters,
            [last, last - 1, last - 2, last - 3],
            step,
        )
    });
    let (all_points, all_parameters): (Vec<Vec3>, Vec<f64>) = before
        .chain(points.iter().copied().zip(parameters.iter().copied()))
        .chain(after)
        .unzip();
    Some(
        Spline::interpolate(&all_points, &all_parameters)
            .ok()?
            .subcurve(0.0, parameters[last]),
    )
}

/// The point and the parameter `step` spans beyond an end, on the Lagrange cubic through the four
/// points `near` it, outermost first.
fn extrapolate(points: &[Vec3], parameters: &[f64], near: [usize; 4], step: u32) -> (Vec3, f64) {
    let at = parameters[near[0]] + (parameters[near[0]] - parameters[near[1]]) * f64::from(step);
    let basis = |own: usize| -> f64 {
        let others = near.iter().filter(|&&other| other != own);
        others
            .map(|&other| (at - parameters[other]) / (parameters[own] - parameters[other]))
            .product()
    };
    (
        near.iter()
            .map(|&own| (points[own] - points[near[0]]) * basis(own))
            .sum::<Vec3>()
            + points[near[0]],
        at,
    )
}
