//! Fits a cubic spline to an edge that is no simpler curve.

use super::recognition::Course;
use crate::geometry::Spline;
use crate::math::Vec3;

/// A smooth curve gains a factor of 16 with each halving, so one with a span that needs more has a kink.
const HALVINGS: i32 = 12;
/// A halved span disturbs the next, which may then need halving in its turn.
const ROUNDS: usize = 40;
const LEAST_SPANS: usize = 6;
/// Points beyond each end, which keep the spline's straight ends away from the edge.
const RUN_OUT: u32 = 6;

/// Points along the true edge, from vertex to vertex. `None` if few of them are found in order.
///
/// Where surfaces meet at a shallow angle their facets meet in a zigzag, and a point that doubles back is left out.
pub fn guides(course: &Course) -> Option<Vec<Vec3>> {
    let (chain, lengths) = (course.chain, lengths_along(course.chain));
    let (spans, total) = (LEAST_SPANS.max(chain.len() - 1), lengths[lengths.len() - 1]);
    let along = |length: f64| {
        let index = lengths
            .partition_point(|&it| it <= length)
            .clamp(1, chain.len() - 1);
        let share = (length - lengths[index - 1]) / (lengths[index] - lengths[index - 1]);
        (
            chain[index - 1].lerp(chain[index], share),
            chain[index] - chain[index - 1],
        )
    };
    // A vertex may have moved along the edge, past the points next to it.
    let inwards = |end: usize, length: f64| {
        let (point, way) = along(length);
        ((course.ends[end] - point).dot(way.normalize_or_zero()) * [1.0, -1.0][end]).max(0.0)
    };
    let (from, to) = (inwards(0, 0.0), total - inwards(1, total));
    let mut guides = vec![course.ends[0]];
    let leads = |from: Vec3, to: Vec3, way: Vec3| {
        (to - from).dot(way) > 0.0 && from.distance(to) > course.precision.fit
    };
    let station = |step: usize| along(from + (to - from) * step as f64 / spans as f64);
    for step in 1..spans {
        let (guide, miss) = course.carriers.settle(station(step).0, course.precision);
        let (last, way) = (
            guides[guides.len() - 1],
            station(step + 1).0 - station(step - 1).0,
        );
        let before = guides
            .len()
            .checked_sub(2)
            .map_or(way, |index| last - guides[index]);
        if miss <= course.precision.gap && leads(last, guide, way) && leads(last, guide, before) {
            guides.push(guide);
        }
    }
    while let [.., before, last] = guides[..]
        && !leads(last, course.ends[1], last - before)
    {
        guides.pop();
    }
    guides.push(course.ends[1]);
    (guides.len() > 3.max(spans / 2)).then_some(guides)
}

/// Halves the spans that stray from the carriers, until none does.
pub fn fit(course: &Course, mut guides: Vec<Vec3>) -> Option<Spline> {
    let misses = guides
        .iter()
        .map(|&guide| 2.0 * course.carriers.miss(guide));
    let allowance = misses.fold(course.allowance, f64::max);
    let mean_span = lengths_along(&guides)[guides.len() - 1] / guides.len() as f64;
    let least_span = libm::ldexp(mean_span, -HALVINGS);
    for _ in 0..ROUNDS {
        let parameters = lengths_along(&guides);
        let spline = interpolate(&guides, &parameters)?;
        let mut finer = vec![guides[0]];
        for (ends, &next) in parameters.windows(2).zip(&guides[1..]) {
            let strays = |share: f64| {
                course
                    .carriers
                    .miss(spline.at(ends[0] + (ends[1] - ends[0]) * share))
                    > allowance
            };
            if strays(0.35) || strays(0.65) {
                let middle = spline.at(ends[0].midpoint(ends[1]));
                let (guide, miss) = course.carriers.settle(middle, course.precision);
                let span = ends[1] - ends[0];
                (span > least_span && miss <= allowance && guide.distance(middle) < span / 3.0)
                    .then_some(())?;
                finer.push(guide);
            }
            finer.push(next);
        }
        if finer.len() == guides.len() {
            return Some(spline);
        }
        guides = finer;
    }
    None
}

fn lengths_along(points: &[Vec3]) -> Vec<f64> {
    let steps = points.windows(2).scan(0.0, |length, ends| {
        *length += ends[0].distance(ends[1]);
        Some(*length)
    });
    [0.0].into_iter().chain(steps).collect()
}

fn interpolate(points: &[Vec3], parameters: &[f64]) -> Option<Spline> {
    // Lagrange's cubic through the four points at an end, carried on beyond it.
    let run_out = |near: [usize; 4], step: u32| {
        let at =
            parameters[near[0]] + (parameters[near[0]] - parameters[near[1]]) * f64::from(step);
        let share = |own: usize| -> f64 {
            let others = near.iter().filter(|&&other| other != own);
            others
                .map(|&other| (at - parameters[other]) / (parameters[own] - parameters[other]))
                .product()
        };
        (
            near.iter()
                .map(|&own| (points[own] - points[near[0]]) * share(own))
                .sum::<Vec3>()
                + points[near[0]],
            at,
        )
    };
    let last = points.len() - 1;
    let before = (1..=RUN_OUT).rev().map(|step| run_out([0, 1, 2, 3], step));
    let after = (1..=RUN_OUT).map(|step| run_out([last, last - 1, last - 2, last - 3], step));
    let (all, places): (Vec<Vec3>, Vec<f64>) = before
        .chain(points.iter().copied().zip(parameters.iter().copied()))
        .chain(after)
        .unzip();
    Some(
        Spline::through(&all, &places)
            .ok()?
            .part(0.0, parameters[last]),
    )
}
