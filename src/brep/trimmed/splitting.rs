//! Inserts points in the edges and triangles of a working mesh, and keeps it conforming.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::working_mesh::WorkingMesh;
use crate::brep::Segment;
use crate::math::{Vec3, ascending};

/// Splits of one edge that are within this fraction of it share one point.
const SAME_FRACTION: f64 = 1e-5;

/// A point that a source face needs on an edge, at `fraction` of the way between `ends`.
#[derive(Clone, Copy)]
pub struct EdgeSplit {
    pub ends: [u32; 2],
    pub fraction: f64,
    pub source: u32,
}

#[derive(Clone, Copy)]
struct InsertedPoint {
    point: u32,
    source: u32,
}

type InsertedPoints = SmallVec<[InsertedPoint; 2]>;

/// Returns the new point of each split. Within a triangle, the points that its own source face
/// asked for are joined by an edge.
pub fn split_edges(mesh: &mut WorkingMesh, splits: &[EdgeSplit]) -> Vec<u32> {
    // Measure each split from the lower-numbered end, and sort them along each edge.
    let fraction = |split: &EdgeSplit| {
        if split.ends[0] < split.ends[1] {
            split.fraction
        } else {
            1.0 - split.fraction
        }
    };
    let mut order: Vec<usize> = (0..splits.len()).collect();
    order.sort_by(|&a, &b| {
        let [a, b] = [&splits[a], &splits[b]];
        ascending(a.ends)
            .cmp(&ascending(b.ends))
            .then(fraction(a).total_cmp(&fraction(b)))
    });
    let (complex, mut points) = (&mut mesh.complex, vec![0; splits.len()]);
    let mut inserted: FxHashMap<[u32; 2], InsertedPoints> = FxHashMap::default();
    let mut last_fraction = 0.0;
    // Create the points. A split close to the previous one on its edge reuses that point, which is
    // the newest.
    for index in order {
        let (split, ends) = (&splits[index], ascending(splits[index].ends));
        let own = inserted.entry(ends).or_default();
        if own.is_empty() || fraction(split) - last_fraction > SAME_FRACTION {
            last_fraction = fraction(split);
            complex.points.push(
                complex.points[ends[0] as usize]
                    .lerp(complex.points[ends[1] as usize], last_fraction),
            );
        }
        points[index] = complex.points.len() as u32 - 1;
        own.push(InsertedPoint {
            point: points[index],
            source: split.source,
        });
    }
    if inserted.is_empty() {
        return points;
    }
    // The points inserted in an edge, in the order from `from` to `to`.
    let along = |from: u32, to: u32| {
        let mut own = inserted
            .get(&ascending([from, to]))
            .cloned()
            .unwrap_or_default();
        if from > to {
            own.reverse();
        }
        own
    };
    // Split the wire segments on those edges.
    for segment in std::mem::take(&mut complex.segments) {
        let [from, to] = segment.ends;
        let mut chain: SmallVec<[u32; 4]> = [from]
            .into_iter()
            .chain(along(from, to).iter().map(|each| each.point))
            .chain([to])
            .collect();
        chain.dedup();
        complex
            .segments
            .extend(chain.windows(2).map(|ends| Segment {
                ends: [ends[0], ends[1]],
                ..segment
            }));
    }
    // Split every triangle on those edges, whichever face it is in, so that no T-junction is left.
    let mut pieces = Vec::new();
    for triangle in 0..mesh.sources.len() {
        let [a, b, c] = mesh.complex.triangles[triangle];
        pieces.clear();
        subdivide(
            [a, b, c],
            [&along(a, b), &along(b, c), &along(c, a)],
            mesh.sources[triangle],
            &mut pieces,
        );
        replace(mesh, triangle, &pieces);
    }
    points
}

/// Splits a triangle in three at an interior point, and returns the new point.
pub fn split_triangle(mesh: &mut WorkingMesh, triangle: usize, at: Vec3) -> u32 {
    let ([a, b, c], point) = (
        mesh.complex.triangles[triangle],
        mesh.complex.points.len() as u32,
    );
    mesh.complex.points.push(at);
    replace(
        mesh,
        triangle,
        &[[a, b, point], [b, c, point], [c, a, point]],
    );
    point
}

/// The first piece takes the triangle's index, and the rest are appended with its facet and source.
fn replace(mesh: &mut WorkingMesh, triangle: usize, pieces: &[[u32; 3]]) {
    let complex = &mut mesh.complex;
    complex.triangles[triangle] = pieces[0];
    complex.triangles.extend(&pieces[1..]);
    complex
        .triangle_facets
        .resize(complex.triangles.len(), complex.triangle_facets[triangle]);
    mesh.sources
        .resize(complex.triangles.len(), mesh.sources[triangle]);
}

/// Joins a point on a side to the opposite corner, and recurses into both halves.
fn subdivide(
    corners: [u32; 3],
    sides: [&[InsertedPoint]; 3],
    source: u32,
    pieces: &mut Vec<[u32; 3]>,
) {
    // Take a point of the triangle's own source first. It becomes a corner of both halves, so a
    // second such point is joined to it and the seam becomes an edge.
    let inserted = (0..3).flat_map(|side| sides[side].iter().map(move |each| (side, each)));
    let Some((side, &InsertedPoint { point, .. })) =
        inserted.min_by_key(|(_, each)| each.source != source)
    else {
        return pieces.push(corners);
    };
    let [from, to, opposite] = [0, 1, 2].map(|step| corners[(side + step) % 3]);
    let [own, next, last] = [0, 1, 2].map(|step| sides[(side + step) % 3]);
    // Divide the side's other points between the halves. The chosen one may be listed more than
    // once.
    let before = own.iter().take_while(|each| each.point != point).count();
    let after = own
        .iter()
        .rev()
        .take_while(|each| each.point != point)
        .count();
    subdivide(
        [from, point, opposite],
        [&own[..before], &[], last],
        source,
        pieces,
    );
    subdivide(
        [point, to, opposite],
        [&own[own.len() - after..], next, &[]],
        source,
        pieces,
    );
}
