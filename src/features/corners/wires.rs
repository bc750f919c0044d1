//! The wires of a shape as outlines, and the wires that blends leave of them.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::blend::{Blends, Piece};
use super::outline::{OutlineEdge, Outlines, points_along};
use crate::brep::{Brep, Complex, EdgeId, IsolatedVertex, PointId, Tags, Topology};
use crate::features::true_shape::SMOOTH_ANGLE;
use crate::geometry::ToleranceMetric;
use crate::math::{IdVec, Interner, Mat3, Vec3, ascending};
use crate::shapes::{DeriveError, Fidelity, PathEdge, TrimmedCurve, fitted_through, wires_along};

/// An edge, and whether it is taken forwards.
type Step = (EdgeId, bool);

/// Adds each run of wires between two ends or branches, and returns the edges of each. A run keeps
/// the direction in which it was drawn, as a sweep along it must.
pub fn read(shape: &Brep, outlines: &mut Outlines) -> Vec<Range<usize>> {
    let (complex, topology) = (shape.complex(), shape.topology());
    let mut exits = IdVec::from(vec![Vec::<Step>::new(); topology.vertex_points.len()]);
    for (edge, &[from, to]) in topology.edge_vertices.entries() {
        exits[from].push((edge, true));
        exits[to].push((edge, false));
    }
    let next = |&(edge, is_forward): &Step| {
        let end = topology.edge_vertices[edge][usize::from(is_forward)];
        let [one, other] = exits[end][..] else {
            return None;
        };
        let next = if one == (edge, !is_forward) {
            other
        } else {
            one
        };
        topology.edge_coedges[next.0].is_empty().then_some(next)
    };
    let reversed = |(edge, is_forward): Step| (edge, !is_forward);

    let (steps, mut taken, mut runs) = (steps_by_chord(topology), FxHashSet::default(), Vec::new());
    for segment in &complex.segments {
        let first = steps.get(&segment.ends.map(PointId)).copied();
        let Some(first) = first.filter(|step| !taken.contains(&step.0)) else {
            continue;
        };
        let onwards = |step: &Step| next(step).filter(|&it| it != first);
        let mut run: Vec<Step> = std::iter::successors(Some(first), onwards).collect();
        let is_closed = run.last().and_then(next).is_some();
        if !is_closed {
            let earlier = std::iter::successors(next(&reversed(first)), next).map(reversed);
            run.splice(..0, earlier.collect::<Vec<_>>().into_iter().rev());
        }
        taken.extend(run.iter().map(|step| step.0));
        let mut edges = Vec::from_iter(run.into_iter().flat_map(|step| smooth_parts(shape, step)));
        let normal = is_closed
            .then(|| area_vector(&edges).try_normalize())
            .flatten();
        edges.iter_mut().for_each(|edge| edge.normal = normal);
        runs.push(outlines.add(edges, is_closed));
    }
    runs
}

/// The way along a wire that each directed chord of it goes.
fn steps_by_chord(topology: &Topology) -> FxHashMap<[PointId; 2], Step> {
    let mut steps = FxHashMap::default();
    for (edge, chain) in topology.edge_points.entries() {
        for pair in chain
            .windows(2)
            .filter(|_| topology.edge_coedges[edge].is_empty())
        {
            steps.insert([pair[0], pair[1]], (edge, true));
            steps.insert([pair[1], pair[0]], (edge, false));
        }
    }
    steps
}

fn smooth_parts(shape: &Brep, (edge, is_forward): Step) -> Vec<OutlineEdge> {
    let (complex, topology) = (shape.complex(), shape.topology());
    let mut points = Vec::from_iter(
        topology.edge_points[edge]
            .iter()
            .map(|&it| complex.points[it]),
    );
    if !is_forward {
        points.reverse();
    }
    let ends = [points[0], points[points.len() - 1]];
    let source = topology.edge_attributes[edge].map(|it| &complex.wire_attributes[it as usize]);
    let tags = source.map(|it| it.tags.clone()).unwrap_or_default();
    let curve = source.and_then(|it| TrimmedCurve::of(&it.curve, &points));
    let curve = curve.or_else(|| fitted_through(&points));
    let parts = curve
        .unwrap_or(TrimmedCurve::Line(ends))
        .split_at_corners(SMOOTH_ANGLE);

    let inner = parts.iter().skip(1).map(|part| part.at(0.0));
    let joints = Vec::from_iter([ends[0]].into_iter().chain(inner).chain([ends[1]]));
    let edge = |(curve, joints): (TrimmedCurve, &[Vec3])| OutlineEdge {
        path: PathEdge {
            curve,
            ends: [joints[0], joints[1]],
        },
        tags: [tags.clone(), tags.clone()],
        normal: None,
    };
    parts.into_iter().zip(joints.windows(2)).map(edge).collect()
}

/// Twice that of a loop. Seen from where it points, the loop runs counter-clockwise.
fn area_vector(edges: &[OutlineEdge]) -> Vec3 {
    let points = Vec::from_iter(edges.iter().flat_map(|edge| points_along(&edge.path)));
    let fan = points.windows(2);
    fan.map(|it| (it[0] - points[0]).cross(it[1] - points[0]))
        .sum()
}

/// The wires with their blends. `None` if there are none.
pub fn build(
    runs: Vec<Range<usize>>,
    blends: &Blends,
    fidelity: Fidelity,
) -> Result<Option<Brep>, DeriveError> {
    if runs.is_empty() {
        return Ok(None);
    }
    let Outlines { edges, corners, .. } = blends.outlines;
    let tagged = |piece: Piece| match piece {
        Piece::Kept(part) => {
            let OutlineEdge { path, tags, .. } = &edges[part.edge];
            vec![(path.part(part.fractions, part.ends), tags[0].clone())]
        }
        Piece::Blend(blend) => {
            let [before, after] = corners[blend.corner].edges.map(|it| &edges[it].tags[0]);
            let shared: Tags = before
                .iter()
                .filter(|it| after.contains(it))
                .cloned()
                .collect();
            blend
                .edges
                .iter()
                .map(|it| (it.clone(), shared.clone()))
                .collect()
        }
    };
    let chain = |run: Range<usize>| blends.outline(run).flat_map(tagged).collect();
    let chains: Vec<Vec<_>> = runs.into_iter().map(chain).collect();
    let metric = ToleranceMetric::new(Mat3::IDENTITY, fidelity.tolerance);
    Ok(Some(wires_along(&chains, metric)?))
}

/// What no outline holds, and so stays as it is: points, and the wires that lie on sheets and do
/// more than divide them. `None` if there is nothing.
pub fn imprints(shape: &Brep, blends: &Blends) -> Option<Brep> {
    let (complex, topology) = (shape.complex(), shape.topology());
    let mut chords = FxHashSet::default();
    for (edge, uses) in topology.edge_coedges.entries() {
        let source = topology.edge_attributes[edge].map(|it| &complex.wire_attributes[it as usize]);
        let is_slit = matches!(uses, [one, other] if one.face == other.face);
        if is_slit || !uses.is_empty() && source.is_some_and(|it| !it.tags.is_empty()) {
            let pairs = topology.edge_points[edge].windows(2);
            chords.extend(pairs.map(|pair| ascending([pair[0].0, pair[1].0])));
        }
    }
    let (mut rest, mut numbers) = (Complex::default(), Interner::default());
    let mut renumbered =
        |point: u32| numbers.intern(point, &mut rest.points, |_| complex.points[point as usize]);
    for mut segment in complex.segments.iter().copied() {
        if segment.kept && chords.contains(&ascending(segment.ends)) {
            segment.ends = segment.ends.map(&mut renumbered);
            rest.segments.push(segment);
        }
    }

    // A group marks where its members' wires join, and such a mark goes with its corner.
    let key = |point: Vec3| (point + 0.0).to_array().map(f64::to_bits);
    let corners = blends
        .blends
        .iter()
        .map(|it| &blends.outlines.corners[it.corner]);
    let gone: FxHashSet<_> = corners
        .map(|corner| key(blends.outlines.edges[corner.edges[1]].path.ends[0]))
        .collect();
    for IsolatedVertex { point, tags } in complex.isolated_vertices.iter().cloned() {
        if !tags.is_empty() || !gone.contains(&key(complex.points[point as usize])) {
            let point = renumbered(point);
            rest.isolated_vertices.push(IsolatedVertex { point, tags });
        }
    }
    (!rest.points.is_empty()).then(|| {
        rest.wire_attributes.clone_from(&complex.wire_attributes);
        Brep::assemble(rest)
    })
}
