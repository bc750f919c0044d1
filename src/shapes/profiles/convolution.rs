//! The Minkowski sum of two profiles, from the convolution of their boundaries.
//!
//! The convolution is the locus of the sums of boundary points that have the same normal. Its
//! winding number about a point is the Euler characteristic of one profile's overlap with the other,
//! reflected and moved there (Guibas, Ramshaw and Stolfi). That is positive on all of the sum
//! unless the overlap has holes. It has none once the holes that are too small to matter are filled
//! (Baram, Fogel, Halperin, Hemmer and Morr).

use std::f64::consts::PI;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::boundary::{ProfileBoundary, is_horizontal, is_plain_sheet};
use super::contours::FillRule;
use super::edge::{Carrier, Edge, angle_between, bounds_of, point_key};
use super::offset::{CornerJoin, offset_loops};
use super::overlay::fill_edges;
use super::plane_curve::{CurvePoint, PlaneCurve};
use super::recovery::TrueCurves;
use super::spline_fit::SplineFit;
use super::turning::{convex_parts, parameter_heading, turn_between};
use super::{Precision, check_chords};
use crate::brep::Brep;
use crate::math::{Affine, Bounds, Bvh, Vec2, Vec3, cluster_points, unit_at};
use crate::shapes::{DeriveError, Fidelity};

/// Headings are angles from this direction. No design has a side opposite to it, where they wrap.
const ZERO_HEADING: Vec2 = Vec2::new(0.825_335_614_909_678_3, 0.564_642_473_395_035_4);

/// A line, a convex arc, or a corner, which is an edge of no length. Its heading is monotonic.
struct Move {
    edge: Edge,
    /// Ascending, from -π to π. A line has one heading.
    headings: [f64; 2],
    /// Its points at those headings.
    ends: [CurvePoint; 2],
    turns_left: bool,
}

/// One outline as the moves that go round it.
struct Tracing {
    moves: Vec<Move>,
    /// Over the headings of the moves.
    bvh: Bvh,
    is_hole: bool,
    /// Of its true bounding box.
    size: Vec2,
}

struct Convolution {
    precision: Precision,
    edges: Vec<Edge>,
    fits: Vec<SplineFit>,
    translated: FxHashMap<(*const PlaneCurve, [u64; 2]), Arc<PlaneCurve>>,
}

/// `None` unless both shapes are profiles without wires, points or fixed facets.
pub fn minkowski(shapes: [&Brep; 2], fidelity: Fidelity) -> Result<Option<Brep>, DeriveError> {
    let is_profile =
        |shape: &&Brep| is_horizontal(shape) && is_plain_sheet(shape) && !shape.bounds().is_empty();
    if !shapes.iter().all(is_profile) {
        return Ok(None);
    }
    let wanted = TrueCurves::of(fidelity);
    let precision = Precision::new(fidelity, &shapes[0].bounds().union(shapes[1].bounds()))?;
    let loops = shapes.map(|shape| ProfileBoundary::of(shape).loops(wanted, precision));
    if loops.iter().flatten().flatten().any(Edge::is_facet) {
        return Ok(None);
    }
    for (disc, other) in [(1, 0), (0, 1)] {
        if let Some((center, radius)) = as_disc(&loops[disc]) {
            let shift = Affine::from_translation(center.extend(0.0));
            let moved = ProfileBoundary::of(shapes[other]).transformed(&shift);
            let moved = moved.loops(wanted, precision);
            return offset_loops(&moved, radius, CornerJoin::Round, fidelity).map(Some);
        }
    }

    let [one, other] = loops
        .each_ref()
        .map(|loops| bounds_of(loops.iter().flatten()));
    let sum = Bounds::of([one.min + other.min, one.max + other.max]);
    let mut convolution = Convolution {
        precision: Precision::new(fidelity, &sum.union(one).union(other))?,
        edges: Vec::new(),
        fits: Vec::new(),
        translated: FxHashMap::default(),
    };
    let tracings = loops.map(|loops| {
        loops
            .iter()
            .map(|it| Tracing::new(it))
            .collect::<Option<Vec<_>>>()
    });
    let [Some(ones), Some(others)] = tracings else {
        return Ok(None);
    };
    for one in &ones {
        for other in others.iter().filter(|other| one.matters_with(other)) {
            convolution.add(one, other)?;
        }
    }
    convolution.join_fits()?;
    fill_edges(convolution.edges, FillRule::Positive, convolution.precision).map(Some)
}

/// The centre and the radius.
fn as_disc(loops: &[Vec<Edge>]) -> Option<(Vec2, f64)> {
    match loops {
        [only] if only.len() == 1 => only[0].curve()?.0.as_circle(),
        _ => None,
    }
}

impl Tracing {
    /// `None` if its tangents do not make one turn in the sense of its area, as a simple outline's
    /// do. They are then lost in rounding somewhere, and the winding numbers would be wrong.
    fn new(outline: &[Edge]) -> Option<Self> {
        let mut parts: Vec<Edge> = outline.iter().flat_map(convex_parts).collect();
        parts.retain(|part| part.tangent_at_end(0) != Vec2::ZERO);
        let (mut moves, mut total_turn) = (Vec::new(), 0.0);
        for (part, next) in parts.iter().zip(parts.iter().cycle().skip(1)) {
            let tangents = [
                part.tangent_at_end(0),
                part.tangent_at_end(1),
                next.tangent_at_end(0),
            ];
            let [first, last, onward] = tangents.map(|it| angle_between(ZERO_HEADING, it));
            let turns = [
                angle_between(tangents[0], tangents[1]),
                turn_between(part, next),
            ];
            Move::push(part, [first, last], turns[0], &mut moves);
            Move::push(
                &Edge::line(part.ends[1], part.ends[1]),
                [last, onward],
                turns[1],
                &mut moves,
            );
            total_turn += turns[0] + turns[1];
        }
        let extremes = parts.iter().flat_map(|part| {
            let turning_points = [Vec2::X, Vec2::Y, -Vec2::X, -Vec2::Y]
                .map(|axis| Some(part.curve()?.0.at(parameter_heading(part, axis)?)));
            turning_points.into_iter().flatten().chain(part.ends)
        });
        let origin = parts.first()?.ends[0];
        let area = |part: &Edge| {
            let [from, middle, to] =
                [part.ends[0], part.at(0.5), part.ends[1]].map(|at| at - origin);
            from.perp_dot(middle) + middle.perp_dot(to)
        };
        let is_hole = parts.iter().map(area).sum::<f64>() < 0.0;
        let turns = (total_turn / (2.0 * PI)).round();
        (turns == if is_hole { -1.0 } else { 1.0 }).then(|| Self {
            size: Bounds::of(extremes.map(|point| point.extend(0.0)))
                .size()
                .truncate(),
            bvh: Bvh::new(moves.iter().map(Move::heading_bounds)),
            moves,
            is_hole,
        })
    }

    /// A hole leaves a hole in the sum only if the other outline fits inside it.
    fn matters_with(&self, other: &Self) -> bool {
        match (self.is_hole, other.is_hole) {
            (false, false) => true,
            (true, false) => other.size.cmplt(self.size).all(),
            (false, true) => self.size.cmplt(other.size).all(),
            (true, true) => false,
        }
    }
}

impl Move {
    /// Pushes the move along `edge` from one heading to another, in two parts if it wraps.
    fn push(edge: &Edge, [first, last]: [f64; 2], turn: f64, moves: &mut Vec<Self>) {
        let range = edge.curve().map_or([0.0; 2], |(_, range)| range);
        let wraps = (last - first - turn).abs() > PI;
        let turns_left = if wraps { turn > 0.0 } else { last >= first };
        let (mut headings, mut ends) = (
            [first, last],
            [0, 1].map(|end| CurvePoint {
                parameter: range[end],
                point: edge.ends[end],
            }),
        );
        if !turns_left {
            headings.reverse();
            ends.reverse();
        }
        let part = |headings, ends| Self {
            edge: edge.clone(),
            headings,
            ends,
            turns_left,
        };
        if wraps {
            let cut = part([headings[0], headings[1] + 2.0 * PI], ends).at(PI);
            moves.push(part([headings[0], PI], [ends[0], cut]));
            moves.push(part([-PI, headings[1]], [cut, ends[1]]));
        } else {
            moves.push(part(headings, ends));
        }
    }

    fn heading_bounds(&self) -> Bounds {
        Bounds::of(self.headings.map(|heading| Vec3::X * heading))
    }

    /// The point at which it has one of its headings.
    fn at(&self, heading: f64) -> CurvePoint {
        let parameter = parameter_heading(&self.edge, unit_at(heading).rotate(ZERO_HEADING));
        match self.edge.curve().zip(parameter) {
            Some(((curve, _), parameter)) => curve.sample(parameter),
            None => self.ends[usize::from(heading > self.headings[0].midpoint(self.headings[1]))],
        }
    }

    /// The centre, and the radius to the left.
    fn as_circle(&self) -> Option<(Vec2, f64)> {
        let (center, radius) = self.edge.curve()?.0.as_circle()?;
        Some((center, if self.turns_left { radius } else { -radius }))
    }
}

impl Convolution {
    fn add(&mut self, one: &Tracing, other: &Tracing) -> Result<(), DeriveError> {
        for first in &one.moves {
            other.bvh.overlapping(&first.heading_bounds(), |second| {
                self.add_pair([first, &other.moves[second as usize]]);
            });
            check_chords((self.edges.len() + self.fits.len()) as f64)?;
        }
        Ok(())
    }

    /// Adds the sum of two moves over the headings that they share. Of two equal headings the
    /// first move's counts as the lower, so that parallel sides follow each other once.
    fn add_pair(&mut self, moves @ [first, second]: [&Move; 2]) {
        let ([low, high], [other_low, other_high]) = (first.headings, second.headings);
        if !(low <= other_high && other_low < high) {
            return;
        }
        let mut stops = [
            if low > other_low {
                [first.ends[0], second.at(low)]
            } else {
                [first.at(other_low), second.ends[0]]
            },
            if high <= other_high {
                [first.ends[1], second.at(high)]
            } else {
                [first.at(other_high), second.ends[1]]
            },
        ];
        let mut sweep = high.min(other_high) - low.max(other_low);
        if first.turns_left != second.turns_left {
            stops.reverse();
            sweep = -sweep;
        }
        let ends = stops.map(|[one, other]| one.point + other.point);
        let ranges = [0, 1].map(|index| stops.map(|stop| stop[index].parameter));
        let lengths = [0, 1].map(|index| stops[0][index].point.distance(stops[1][index].point));

        // The sum is traced by the move that goes further, and perhaps by that alone.
        let (long, short) = if lengths[0] >= lengths[1] {
            (0, 1)
        } else {
            (1, 0)
        };
        let touch = self.precision.touch;
        let line = Edge::line(ends[0], ends[1]);
        if let Some(((one, radius), (other, more))) = first.as_circle().zip(second.as_circle()) {
            let radius = (radius + more).abs();
            let is_arc = radius * sweep.abs() > touch;
            self.edges.push(if is_arc {
                Edge::arc(one + other, radius, sweep, ends)
            } else {
                line
            });
        } else if let Some((curve, own)) =
            moves[long].edge.curve().filter(|_| lengths[long] > touch)
        {
            if lengths[short] <= touch {
                let shift = stops[0][short].point;
                let key = (Arc::as_ptr(curve), point_key(shift));
                let moved = (self.translated.entry(key))
                    .or_insert_with(|| Arc::new(curve.translated(shift)));
                self.edges.push(Edge::new(
                    ends,
                    Carrier::Curve(Arc::clone(moved), ranges[long]),
                ));
            } else {
                let sum = |parameter: f64| {
                    let tangent = curve.tangent(parameter, own[0].midpoint(own[1]))
                        * (own[1] - own[0]).signum();
                    curve.at(parameter)
                        + moves[short].at(angle_between(ZERO_HEADING, tangent)).point
                };
                let size = 4.0 * (lengths[0] + lengths[1]);
                self.fits.push(SplineFit::new(
                    &sum,
                    ranges[long],
                    ends,
                    size,
                    self.precision,
                ));
            }
        } else if ends[0] != ends[1] {
            self.edges.push(line);
        }
    }

    /// Makes one edge of each run of fits that go on from each other.
    fn join_fits(&mut self) -> Result<(), DeriveError> {
        let ends = self.fits.iter().flat_map(|fit| fit.ends);
        let ends: Vec<Vec3> = ends.map(|end| end.extend(0.0)).collect();
        let (vertices, count) = cluster_points(&ends, self.precision.resolution);
        let (mut leaving, mut is_reached) = (vec![None; count], vec![false; count]);
        for (number, pair) in vertices.chunks(2).enumerate() {
            (leaving[pair[0] as usize], is_reached[pair[1] as usize]) = (Some(number), true);
        }
        let mut fits: Vec<Option<SplineFit>> = self.fits.drain(..).map(Some).collect();
        // The runs with a start go first, so that only loops are left.
        let starts = (0..fits.len()).filter(|&fit| !is_reached[vertices[2 * fit] as usize]);
        for mut number in starts.chain(0..fits.len()).collect::<Vec<_>>() {
            let Some(mut run) = fits[number].take() else {
                continue;
            };
            while let Some(next) = leaving[vertices[2 * number + 1] as usize]
                && let Some(fit) = fits[next].take()
            {
                run.append(&fit);
                number = next;
            }
            self.edges.push(run.to_edge(self.precision)?);
        }
        Ok(())
    }
}
