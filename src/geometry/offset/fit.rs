//! Fits B-splines to smooth functions, by a polynomial interpolant on each span.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::geometry::{ControlPoint, Knots, NurbsSurface, Spline};
use crate::math::{Vec2, Vec3, solve_linear};

/// The largest error of a fit, as a fraction of its size: well below the gap that the trimmed form
/// allows between tangent faces.
pub const FIT_ERROR: f64 = 1e-7;

const DEGREE: usize = 5;

/// A span that is still wrong after this many halvings is at a cusp. An offset may have those
/// outside the faces that lie on it.
const MAX_HALVINGS: u32 = 7;

/// The spans of a surface are chosen on at most about this many isocurves each way.
const MAX_ISOCURVES: usize = 24;

/// The Chebyshev-Lobatto points of a span, which keep the error even and include both ends.
static NODES: LazyLock<[f64; DEGREE + 1]> = LazyLock::new(|| {
    std::array::from_fn(|index| (1.0 - libm::cos(PI * index as f64 / DEGREE as f64)) / 2.0)
});

/// The Bézier coefficients of the Lagrange polynomial of each node.
static LAGRANGE: LazyLock<[[f64; DEGREE + 1]; DEGREE + 1]> = LazyLock::new(|| {
    std::array::from_fn(|own| {
        solve_linear::<{ DEGREE + 1 }, { DEGREE + 2 }>(std::array::from_fn(|node| {
            let mut row = [f64::from(node == own); DEGREE + 2];
            row[..=DEGREE].copy_from_slice(&bernstein(NODES[node]));
            row
        }))
    })
});

fn bernstein(at: f64) -> [f64; DEGREE + 1] {
    let mut values = [0.0; DEGREE + 1];
    values[0] = 1.0;
    for degree in 1..=DEGREE {
        for index in (1..=degree).rev() {
            values[index] = values[index] * (1.0 - at) + values[index - 1] * at;
        }
        values[0] *= 1.0 - at;
    }
    values
}

/// The control points of the Bézier curve that is at `values` at the nodes.
fn bezier_through(values: &[Vec3]) -> [Vec3; DEGREE + 1] {
    let mut controls = std::array::from_fn(|index| {
        let terms = values.iter().zip(&*LAGRANGE);
        // Differences from the first value keep a constant curve, such as a pole, exact.
        let terms = terms.map(|(value, weights)| (value - values[0]) * weights[index]);
        values[0] + terms.sum::<Vec3>()
    });
    (controls[0], controls[DEGREE]) = (values[0], values[DEGREE]);
    controls
}

/// The spans of a fit along one parameter.
struct Spans {
    breaks: Vec<f64>,
    is_linear: bool,
}

impl Spans {
    /// Halves the spans between `breaks` until some curves all fit within `error`. `curves` gives
    /// the point of each at a parameter.
    fn fitting(curves: impl Fn(f64) -> Vec<Vec3>, breaks: &[f64], error: f64) -> Self {
        let on_span = |from: f64, to: f64, at: f64| curves(from + (to - from) * at);
        let is_linear = breaks.windows(2).all(|span| {
            let values = NODES.map(|at| on_span(span[0], span[1], at));
            values.iter().zip(*NODES).all(|(points, at)| {
                let on_chords = values[0]
                    .iter()
                    .zip(&values[DEGREE])
                    .map(|(a, b)| a.lerp(*b, at));
                points
                    .iter()
                    .zip(on_chords)
                    .all(|(a, b)| a.distance(b) <= error)
            })
        });
        let fits = |from: f64, to: f64| {
            let values = NODES.map(|at| on_span(from, to, at));
            let bezier = |curve: usize| bezier_through(&values.each_ref().map(|it| it[curve]));
            let beziers: Vec<_> = (0..values[0].len()).map(bezier).collect();
            [0.5, 0.2, 0.8].into_iter().all(|at| {
                beziers
                    .iter()
                    .zip(on_span(from, to, at))
                    .all(|(controls, point)| {
                        let terms = controls.iter().zip(bernstein(at));
                        point.distance(terms.map(|(control, weight)| control * weight).sum())
                            <= error
                    })
            })
        };
        let mut found = vec![breaks[0]];
        for &end in &breaks[1..] {
            let mut pending = vec![(end, 0)];
            while let Some((to, halvings)) = pending.pop() {
                let from = found[found.len() - 1];
                if is_linear || halvings == MAX_HALVINGS || fits(from, to) {
                    found.push(to);
                } else {
                    pending.extend([(to, halvings + 1), (from.midpoint(to), halvings + 1)]);
                }
            }
        }
        Self {
            breaks: found,
            is_linear,
        }
    }

    /// The parameters to sample: one for each control point.
    fn nodes(&self) -> Vec<f64> {
        if self.is_linear {
            return self.breaks.clone();
        }
        let spans = self.breaks.windows(2);
        let nodes = spans.flat_map(|span| {
            NODES[..DEGREE]
                .iter()
                .map(|at| span[0] + (span[1] - span[0]) * at)
        });
        nodes.chain(self.breaks.last().copied()).collect()
    }

    /// The control points of the spline that is at `values` at the nodes.
    fn controls(&self, values: Vec<Vec3>) -> Vec<Vec3> {
        if self.is_linear {
            return values;
        }
        let spans = values.windows(DEGREE + 1).step_by(DEGREE);
        let rest = spans.flat_map(|span| bezier_through(span).into_iter().skip(1));
        [values[0]].into_iter().chain(rest).collect()
    }

    fn knots(&self) -> Option<Knots> {
        let degree = if self.is_linear { 1 } else { DEGREE };
        let inner = self
            .breaks
            .iter()
            .flat_map(|knot| std::iter::repeat_n(knot, degree));
        let values = self
            .breaks
            .first()
            .into_iter()
            .chain(inner)
            .chain(self.breaks.last());
        let count = degree * (self.breaks.len() - 1) + 1;
        Knots::new(degree, count, values.copied().collect()).ok()
    }
}

/// `curve` is smooth between each two `breaks`. `None` if it is not finite.
pub fn fit_curve(curve: impl Fn(f64) -> Vec3, breaks: &[f64], error: f64) -> Option<Spline> {
    let spans = Spans::fitting(|at| vec![curve(at)], breaks, error);
    let controls = spans.controls(spans.nodes().into_iter().map(curve).collect());
    Spline::new(
        spans.knots()?,
        controls.into_iter().map(ControlPoint::from).collect(),
    )
    .ok()
}

/// `surface` is smooth between the `breaks` of each parameter. `None` if it is not finite.
pub fn fit_surface(
    surface: impl Fn(Vec2) -> Vec3,
    breaks: &[Vec<f64>; 2],
    error: f64,
) -> Option<NurbsSurface> {
    let spans = [0, 1].map(|axis| {
        let across = &breaks[1 - axis];
        let levels = across
            .windows(2)
            .flat_map(|span| [0.0, 0.3, 0.6].map(|at| span[0] + (span[1] - span[0]) * at));
        let stride = (3 * across.len()).div_ceil(MAX_ISOCURVES);
        let levels: Vec<f64> = levels
            .step_by(stride)
            .chain(across.last().copied())
            .collect();
        let isocurves = |at: f64| {
            let point = |level: &f64| surface(Vec2::AXES[axis] * at + Vec2::AXES[1 - axis] * level);
            levels.iter().map(point).collect()
        };
        Spans::fitting(isocurves, &breaks[axis], error)
    });

    // A tensor product is interpolated one way at a time: the rows, and then the columns.
    let [us, vs] = spans.each_ref().map(Spans::nodes);
    let row = |&u: &f64| spans[1].controls(vs.iter().map(|&v| surface(Vec2::new(u, v))).collect());
    let rows: Vec<Vec<Vec3>> = us.iter().map(row).collect();
    let column = |index: usize| spans[0].controls(rows.iter().map(|row| row[index]).collect());
    let columns: Vec<Vec<Vec3>> = (0..vs.len()).map(column).collect();
    let controls = (0..us.len()).flat_map(|row| columns.iter().map(move |it| it[row].into()));
    NurbsSurface::new([spans[0].knots()?, spans[1].knots()?], controls.collect()).ok()
}

/// The surface of the segments that `ruling` gives, which is smooth between each two `breaks`.
/// u runs across the segments, and v along them.
pub fn ruled_surface(
    ruling: impl Fn(f64) -> [Vec3; 2],
    breaks: &[f64],
    size: f64,
) -> Option<NurbsSurface> {
    let spans = Spans::fitting(|at| ruling(at).into(), breaks, FIT_ERROR * size);
    let rulings: Vec<[Vec3; 2]> = spans.nodes().into_iter().map(ruling).collect();
    let [starts, ends] =
        [0, 1].map(|end| spans.controls(rulings.iter().map(|it| it[end]).collect()));
    let controls = starts
        .into_iter()
        .zip(ends)
        .flat_map(|(start, end)| [start.into(), end.into()]);
    NurbsSurface::new(
        [spans.knots()?, Knots::clamped(1, 2).ok()?],
        controls.collect(),
    )
    .ok()
}
