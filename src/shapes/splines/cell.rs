//! The facets of one cell of a surface, such as a knot span.
//!
//! The boundary is discretised beforehand and gains no point, so neighbouring cells conform.
//! Inside, Delaunay refinement inserts the worst point of each triangle that exceeds the tolerance,
//! until none does.

use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use spade::handles::FixedVertexHandle;
use spade::{DelaunayTriangulation, HasPosition, Point2, PositionInTriangulation, Triangulation};

use crate::geometry::{NurbsSurface, Sample, ToleranceMetric, tessellate_curve};
use crate::limits::{Limit, ScaledLimit};
use crate::math::{Vec2, Vec3, distance_to_segment, least_squares_step};
use crate::shapes::TessellationError;

/// For one sheet. It keeps a mistyped tolerance from filling the memory.
pub const MAX_POINTS: ScaledLimit = Limit::Facets.scaling(2_000_000);
pub const MAX_FACETS: ScaledLimit = Limit::Facets.scaling(4_000_000);

pub const TOO_MANY_FACETS: TessellationError = TessellationError::TooManyFacets(MAX_FACETS);

/// In tolerances, at the samples. The rest is for what lies between them.
const MAX_DEVIATION: f64 = 0.8;

/// In tolerances. A point nearer to a chord of the boundary could be on its wrong side.
const CLEARANCE: f64 = 0.6;

/// The cosine of the angle between a facet and the surface at which the facet counts as folded.
const FOLD_COSINE: f64 = 0.5;

/// The weights of a triangle's corners. Sample `i` of the first three halves the side that starts
/// at `i`.
const SAMPLES: [[f64; 3]; 7] = [
    [0.5, 0.5, 0.0],
    [0.0, 0.5, 0.5],
    [0.5, 0.0, 0.5],
    CENTROID,
    [0.7, 0.15, 0.15],
    [0.15, 0.7, 0.15],
    [0.15, 0.15, 0.7],
];
const CENTROID: [f64; 3] = [1.0 / 3.0; 3];

/// All that the facets depend on, and nothing else, so its hash is their key.
#[derive(Serialize)]
pub struct SurfaceCell<'a> {
    /// A [`Patch::window`] of the surface.
    pub patch: NurbsSurface,
    pub metric: ToleranceMetric,
    /// The parameters of two opposite corners.
    pub low: Vec2,
    pub high: Vec2,
    /// The two sides that run along u, then those along v.
    pub sides: [[&'a [Sample]; 2]; 2],
    /// Whether each side has collapsed to a point.
    pub poles: [[bool; 2]; 2],
    /// The grid of parameters that the inside starts with.
    pub seeds: [&'a [f64]; 2],
}

#[derive(Serialize, Deserialize)]
pub struct CellMesh {
    pub points: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

/// Counts the facets of all cells of a sheet.
#[derive(Default)]
pub struct FacetCounter(AtomicUsize);

impl FacetCounter {
    /// `None` if that makes more than [`MAX_FACETS`].
    pub fn add(&self, facets: usize) -> Option<()> {
        (self.0.fetch_add(facets, Ordering::Relaxed) + facets <= MAX_FACETS.get()).then_some(())
    }
}

#[derive(Clone, Copy)]
struct ChartVertex {
    place: Vec2,
    point: Vec3,
    is_on_boundary: bool,
}

impl HasPosition for ChartVertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.place.x, self.place.y)
    }
}

/// A planar parametrisation of a cell, in which well-shaped triangles are also well shaped on the
/// surface. A side that has collapsed to a pole is one point. Straight sides stay exactly straight,
/// as the scales are powers of two.
struct Chart {
    low: Vec2,
    size: Vec2,
    /// The axis that becomes x.
    across: usize,
    poles: [bool; 2],
    scale: Vec2,
}

impl Chart {
    fn new(cell: &SurfaceCell) -> Option<Self> {
        let (poles, chords) = (cell.poles, [cell.chords(0)?, cell.chords(1)?]);
        let across = usize::from(poles[0] == [false; 2] && poles[1] != [false; 2]);
        let scale = [across, 1 - across]
            .map(|axis| chords[axis].next_power_of_two() as f64)
            .into();
        Some(Self {
            low: cell.low,
            size: cell.high - cell.low,
            across,
            poles: poles[across],
            scale,
        })
    }

    fn width(&self, height: f64) -> f64 {
        match self.poles {
            [false, false] => 1.0,
            [true, false] => height,
            [false, true] => 1.0 - height,
            [true, true] => 4.0 * height * (1.0 - height),
        }
    }

    fn place(&self, parameters: Vec2) -> Vec2 {
        // On this grid, `1 - height` is exact.
        let fractions = (parameters - self.low) / self.size + 1.0 - 1.0;
        let height = fractions[1 - self.across];
        Vec2::new((fractions[self.across] - 0.5) * self.width(height), height) * self.scale + 0.0
    }

    fn parameters(&self, place: Vec2) -> Vec2 {
        let Vec2 { x, y } = place / self.scale;
        let mut fractions = Vec2::splat(y);
        fractions[self.across] = x / self.width(y).max(f64::MIN_POSITIVE) + 0.5;
        self.low + fractions.clamp(Vec2::ZERO, Vec2::ONE) * self.size
    }
}

impl SurfaceCell<'_> {
    /// `None` once the `counter` of the sheet is full.
    pub fn tessellate(&self, counter: &FacetCounter) -> Option<CellMesh> {
        let chart = Chart::new(self)?;
        let mut mesh = self.start(&chart)?;
        counter.add(mesh.num_inner_faces())?;
        let mut passed = FxHashSet::default();
        loop {
            let corners = mesh.inner_faces().map(|face| {
                let mut corners = face.vertices().map(|corner| corner.fix());
                let min = (0..3)
                    .min_by_key(|&index| corners[index].index())
                    .unwrap_or(0);
                corners.rotate_left(min);
                corners
            });
            let pending: Vec<_> = corners
                .filter(|corners| !passed.contains(corners))
                .collect();
            if pending.is_empty() {
                break;
            }
            for corners in pending {
                let Some(on_boundary) = sides_on_boundary(&mesh, corners) else {
                    continue;
                };
                let count = mesh.num_vertices();
                if let Some(node) = self.refinement_point(
                    &chart,
                    corners.map(|each| *mesh.vertex(each).data()),
                    on_boundary,
                ) && is_inside(&mesh, &node, corners[0])
                {
                    mesh.insert_with_hint(node, corners[0]).ok()?;
                }
                if mesh.num_vertices() == count {
                    passed.insert(corners);
                } else {
                    counter.add(2)?;
                }
            }
        }
        let triangles = mesh.inner_faces().map(|face| {
            let [a, b, c] = face.vertices().map(|corner| corner.fix().index() as u32);
            if chart.across == 0 {
                [a, b, c]
            } else {
                [a, c, b]
            }
        });
        let points = mesh.vertices().map(|vertex| vertex.data().point).collect();
        Some(CellMesh {
            points,
            triangles: triangles.collect(),
        })
    }

    /// About how many chords the cell needs along `axis`.
    fn chords(&self, axis: usize) -> Option<usize> {
        let midline = |parameter: f64| {
            let mut parameters = self.low.midpoint(self.high);
            parameters[axis] = parameter;
            self.patch.at(parameters)
        };
        let degree = self.patch.knots()[axis].degree();
        let samples = tessellate_curve(
            midline,
            &[self.low[axis], self.high[axis]],
            degree,
            self.metric,
        )?;
        Some(
            samples
                .len()
                .max(self.sides[axis][0].len())
                .max(self.sides[axis][1].len())
                - 1,
        )
    }

    /// The initial triangulation of the boundary and the seed points.
    fn start(&self, chart: &Chart) -> Option<DelaunayTriangulation<ChartVertex>> {
        let mut boundary = Vec::new();
        for (axis, sides) in self.sides.iter().enumerate() {
            for (&side, corner) in sides.iter().zip([self.low, self.high]) {
                let node = |sample: &Sample| {
                    let mut parameters = corner;
                    parameters[axis] = sample.parameter;
                    ChartVertex {
                        place: chart.place(parameters),
                        point: sample.point,
                        is_on_boundary: true,
                    }
                };
                boundary.extend(side.iter().map(node));
                // One chord from pole to pole would leave the chart no width.
                if let ([true, true], [from, to]) = (chart.poles, side) {
                    let parameter = from.parameter.midpoint(to.parameter);
                    boundary.push(node(&Sample {
                        parameter,
                        point: from.point.midpoint(to.point),
                    }));
                }
            }
        }
        let mut mesh = DelaunayTriangulation::<ChartVertex>::bulk_load_stable(boundary).ok()?;
        let mut hint = mesh.fixed_vertices().next()?;
        for &u in self.seeds[0] {
            for &v in self.seeds[1] {
                let node = self.node(chart, chart.place(Vec2::new(u, v)));
                if is_inside(&mesh, &node, hint) {
                    hint = mesh.insert_with_hint(node, hint).ok()?;
                }
            }
        }
        Some(mesh)
    }

    fn node(&self, chart: &Chart, place: Vec2) -> ChartVertex {
        ChartVertex {
            place,
            point: self.patch.at(chart.parameters(place)),
            is_on_boundary: false,
        }
    }

    /// The point to insert if a triangle deviates from the surface or is folded.
    fn refinement_point(
        &self,
        chart: &Chart,
        nodes: [ChartVertex; 3],
        on_boundary: [bool; 3],
    ) -> Option<ChartVertex> {
        let corners = nodes.map(|node| self.metric.0 * node.point);
        let sample = |[a, b, c]: [f64; 3]| {
            let node = self.node(
                chart,
                nodes[0].place * a + nodes[1].place * b + nodes[2].place * c,
            );
            (node, corners[0] * a + corners[1] * b + corners[2] * c)
        };
        let inner_sides = || (0..3).filter(|&side| !on_boundary[side]);
        // Split an interior edge between two boundary points: another patch with the same boundary
        // could have that edge too, and the two would be joined along it.
        if let Some(side) = inner_sides()
            .find(|&side| nodes[side].is_on_boundary && nodes[(side + 1) % 3].is_on_boundary)
        {
            return Some(sample(SAMPLES[side]).0);
        }
        let is_clear = |node: &ChartVertex| {
            (0..3).all(|side| {
                let end = corners[(side + usize::from(on_boundary[side])) % 3];
                distance_to_segment(self.metric.0 * node.point, corners[side], end) > CLEARANCE
            })
        };
        let (mut worst, mut limit) = (None, MAX_DEVIATION);
        for (node, target) in inner_sides()
            .chain(3..SAMPLES.len())
            .map(|index| sample(SAMPLES[index]))
        {
            let deviation = self.distance(
                target,
                chart.parameters(node.place),
                self.metric.0 * node.point,
                limit,
            );
            if deviation > limit && is_clear(&node) {
                (worst, limit) = (Some(node), deviation);
            }
        }
        worst.or_else(|| {
            let middle = sample(CENTROID).0;
            let tangents =
                self.tangents(chart.parameters(middle.place), self.metric.0 * middle.point);
            let normal = tangents[chart.across]
                .cross(tangents[1 - chart.across])
                .normalize();
            let facing = (corners[1] - corners[0])
                .cross(corners[2] - corners[0])
                .normalize_or_zero();
            let length = |side: usize| corners[side].distance(corners[(side + 1) % 3]);
            let longest = inner_sides().max_by(|&a, &b| length(a).total_cmp(&length(b)))?;
            (facing.dot(normal) < FOLD_COSINE)
                .then(|| sample(SAMPLES[longest]).0)
                .filter(is_clear)
        })
    }

    /// An upper bound on the distance from `target` to the cell, by Newton's method from
    /// `parameters`, where the surface is at `point`. It stops once it is within `enough`. All is
    /// in tolerances.
    fn distance(&self, target: Vec3, mut parameters: Vec2, mut point: Vec3, enough: f64) -> f64 {
        let mut min = point.distance(target);
        for _ in 0..4 {
            if min <= enough {
                break;
            }
            let Some(step) = least_squares_step(self.tangents(parameters, point), target - point)
            else {
                break;
            };
            parameters = (parameters + step).clamp(self.low, self.high);
            point = self.metric.0 * self.patch.at(parameters);
            let before = min;
            min = min.min(point.distance(target));
            if min > 0.9 * before {
                break;
            }
        }
        min
    }

    /// By differences towards the middle, so that nothing outside the cell counts.
    fn tangents(&self, parameters: Vec2, point: Vec3) -> [Vec3; 2] {
        let steps =
            (self.high - self.low) * 1e-6 * (self.low.midpoint(self.high) - parameters).signum();
        [0, 1].map(|axis| {
            (self.metric.0 * self.patch.at(parameters + steps * Vec2::AXES[axis]) - point)
                / steps[axis]
        })
    }
}

/// `None` if the triangle is gone.
fn sides_on_boundary(
    mesh: &DelaunayTriangulation<ChartVertex>,
    [a, b, c]: [FixedVertexHandle; 3],
) -> Option<[bool; 3]> {
    let first = mesh.get_edge_from_neighbors(a, b)?;
    let sides = [first, first.next(), first.prev()];
    (!first.face().is_outer() && sides[1].to().fix() == c)
        .then(|| sides.map(|side| side.rev().face().is_outer()))
}

fn is_inside(
    mesh: &DelaunayTriangulation<ChartVertex>,
    node: &ChartVertex,
    hint: FixedVertexHandle,
) -> bool {
    match mesh.locate_with_hint(node.position(), hint) {
        PositionInTriangulation::OnFace(_) => true,
        PositionInTriangulation::OnEdge(edge) => !mesh.directed_edge(edge).is_part_of_convex_hull(),
        _ => false,
    }
}
