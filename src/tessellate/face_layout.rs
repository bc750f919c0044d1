//! What a curved face is laid out on.

use std::sync::Arc;

use super::grid::SurfaceGrid;
use super::sphere::SphereMesh;
use crate::geometry::{EdgeCurve, Parametric, PlacedPatch};
use crate::math::Affine;

/// Projection onto a B-spline surface is this many times less precise than `touch`.
pub(super) const PATCH_SLACK: f64 = 256.0;

pub enum FaceLayout {
    Grid(SurfaceGrid),
    Patch(SurfaceGrid<PlacedPatch>),
    /// With the frame that places the unit sphere.
    Sphere(Arc<SphereMesh>, Affine),
}

impl FaceLayout {
    /// The fractions at which a curve on the surface crosses the lines of its grid.
    pub fn crossings(&self, curve: &EdgeCurve, touch: f64) -> Vec<f64> {
        // The curve is nearly straight between these, and a polyline has its corners among them.
        let count = match curve {
            EdgeCurve::Spline(spline) if spline.knots().degree() == 1 => {
                4 * (spline.controls().len() - 1)
            }
            _ => 4 * curve.span_count(),
        };
        let breaks: Vec<f64> = (0..=count).map(|step| step as f64 / count as f64).collect();
        match self {
            Self::Grid(_) if matches!(curve, EdgeCurve::Line(_)) => Vec::new(),
            Self::Grid(grid) => grid.crossings(curve, &breaks, touch),
            Self::Patch(grid) => grid.crossings(curve, &breaks, PATCH_SLACK * touch),
            Self::Sphere(..) => Vec::new(),
        }
    }

    /// The same for an edge with vertices. A fitted curve that sets out along a line of the grid
    /// wavers about it, and those crossings would split a side that another edge has whole.
    fn crossings_between_vertices(&self, curve: &EdgeCurve, touch: f64) -> Vec<f64> {
        let mut crossings = self.crossings(curve, touch);
        if matches!(curve, EdgeCurve::Spline(spline) if spline.knots().degree() > 1) {
            crossings.retain(|&fraction| match self {
                Self::Grid(grid) => !only_sets_out(grid, curve, fraction, PATCH_SLACK * touch),
                Self::Patch(grid) => !only_sets_out(grid, curve, fraction, PATCH_SLACK * touch),
                Self::Sphere(..) => true,
            });
        }
        crossings
    }
}

/// The fractions at which an edge crosses the grids of its faces. A patch cannot tell close points
/// apart, so its crossing yields to one that is near.
pub fn crossings_of_all<'a>(
    layouts: impl Iterator<Item = &'a FaceLayout>,
    curve: &EdgeCurve,
    has_vertices: bool,
    touch: f64,
) -> Vec<f64> {
    let (mut exact, mut loose) = (Vec::new(), Vec::new());
    for layout in layouts {
        let own = if matches!(layout, FaceLayout::Patch(_)) {
            &mut loose
        } else {
            &mut exact
        };
        own.extend(if has_vertices {
            layout.crossings_between_vertices(curve, touch)
        } else {
            layout.crossings(curve, touch)
        });
    }
    exact.sort_unstable_by(f64::total_cmp);
    for fraction in loose {
        let (place, point) = (
            exact.partition_point(|&it| it < fraction),
            curve.at(fraction),
        );
        let mut beside = exact[place.saturating_sub(1)..].iter().take(2);
        if beside.all(|&it| {
            (it - fraction).abs() > 0.5 || curve.at(it).distance(point) > PATCH_SLACK * touch
        }) {
            exact.insert(place, fraction);
        }
    }
    exact
}

/// Whether a curve has been on each line that it is on at `fraction` ever since its nearer end.
fn only_sets_out<S: Parametric>(
    grid: &SurfaceGrid<S>,
    curve: &EdgeCurve,
    fraction: f64,
    reach: f64,
) -> bool {
    let end = fraction.round();
    let lines_at = |fraction: f64| {
        let location = grid.locate(curve.at(fraction), reach);
        [0, 1].map(|axis| (location.fractions[axis] == 0.0).then_some(location.lines[axis]))
    };
    (fraction - end).abs() < 0.02 && {
        let own = lines_at(fraction);
        let has_all = |other: [Option<usize>; 2]| {
            (0..2).all(|axis| own[axis].is_none_or(|it| other[axis] == Some(it)))
        };
        has_all(lines_at(end)) && has_all(lines_at(end.midpoint(fraction)))
    }
}
