//! Contracts edges of a working mesh to points, and finds paths across faces to contract.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::splitting::{EdgeSplit, split_edges};
use super::working_mesh::WorkingMesh;
use crate::brep::{Complex, HalfEdge, PointId};
use crate::math::{DisjointSets, Vec3, ascending, distance_to_segment};

/// A split stays this fraction of an edge away from its ends.
const END_MARGIN: f64 = 0.01;

/// Connected mesh edges that stand for one point of the true shape.
pub struct Contraction {
    pub edges: Vec<[u32; 2]>,
    pub at: Vec3,
}

/// Replaces the mesh by its quotient, in which each contraction is one point. Nothing else is
/// identified: a face that a contraction crosses is pinched there, and may come apart.
pub fn contract(mesh: &mut WorkingMesh, contractions: &[Contraction]) {
    // Contractions that share a point are one. Its lowest point survives.
    let sets = DisjointSets::new(mesh.complex.points.len());
    let edges = contractions.iter().flat_map(|each| &each.edges);
    let contracted: FxHashSet<[u32; 2]> = edges.map(|&ends| ascending(ends)).collect();
    contracted
        .iter()
        .for_each(|&[a, b]| sets.join_concurrently(a, b));
    let points: BTreeMap<u32, u32> = contracted
        .iter()
        .flatten()
        .map(|&point| (point, sets.find(point)))
        .collect();
    let mut lowest = FxHashMap::default();
    let survivors: FxHashMap<u32, u32> = points
        .iter()
        .map(|(&point, &set)| (point, *lowest.entry(set).or_insert(point)))
        .collect();
    let survivor = |point: u32| survivors.get(&point).copied().unwrap_or(point);

    // Two subdivisions establish the link condition. After the first, no other edge joins two
    // points of a contraction. After the second, no point has two edges to one but across a
    // triangle that vanishes.
    let mut midpoints = halve_edges(mesh, |[a, b]| {
        survivor(a) == survivor(b) && !contracted.contains(&[a, b])
    });
    midpoints.extend(halve_edges(mesh, |[a, b]| {
        survivor(a) != survivor(b) && (survivors.contains_key(&a) || survivors.contains_key(&b))
    }));

    // Move the survivors, and then the midpoints, so that a straight edge stays straight.
    for Contraction { edges, at } in contractions {
        if let Some(&[point, _]) = edges.first() {
            mesh.complex.points[survivor(point) as usize] = *at;
            mesh.true_positions.insert(PointId(survivor(point)), *at);
        }
    }
    let complex = &mut mesh.complex;
    for (point, ends) in midpoints {
        let [from, to] = ends.map(|end| complex.points[survivor(end) as usize]);
        complex.points[point as usize] = from.midpoint(to);
    }

    // Renumber, and drop the simplices that have lost a dimension.
    for segment in &mut complex.segments {
        segment.ends = segment.ends.map(survivor);
    }
    complex.segments.retain(|it| it.ends[0] != it.ends[1]);
    for vertex in &mut complex.isolated_vertices {
        vertex.point = survivor(vertex.point);
    }
    let mut kept = 0;
    for triangle in 0..complex.triangles.len() {
        let [a, b, c] = complex.triangles[triangle].map(survivor);
        if a != b && b != c && c != a {
            complex.triangles[kept] = [a, b, c];
            complex.triangle_facets[kept] = complex.triangle_facets[triangle];
            mesh.sources[kept] = mesh.sources[triangle];
            kept += 1;
        }
    }
    complex.triangles.truncate(kept);
    complex.triangle_facets.truncate(kept);
    mesh.sources.truncate(kept);
}

/// The edges of all triangles and segments, with ascending ends and with repeats.
pub fn mesh_edges(complex: &Complex) -> impl Iterator<Item = [u32; 2]> {
    let sides = HalfEdge::all(complex).map(|side| side.ends(complex));
    sides
        .chain(complex.segments.iter().map(|it| it.ends))
        .map(ascending)
}

/// Returns each new point with the ends of its edge.
fn halve_edges(
    mesh: &mut WorkingMesh,
    is_wanted: impl Fn([u32; 2]) -> bool,
) -> Vec<(u32, [u32; 2])> {
    let mut edges: Vec<[u32; 2]> = mesh_edges(&mesh.complex)
        .filter(|&it| is_wanted(it))
        .collect();
    edges.sort_unstable();
    edges.dedup();
    let split = |&ends: &[u32; 2]| EdgeSplit {
        ends,
        fraction: 0.5,
        source: u32::MAX,
    };
    let splits: Vec<EdgeSplit> = edges.iter().map(split).collect();
    split_edges(mesh, &splits).into_iter().zip(edges).collect()
}

/// A place in the mesh: one of its points, or a fraction of the way along one of its edges.
#[derive(Clone, Copy, PartialEq)]
pub enum Site {
    Point(u32),
    OnEdge([u32; 2], f64),
}

impl Site {
    /// The place on an edge that is nearest to `target`, clear of its ends.
    pub fn on_edge(complex: &Complex, ends: [u32; 2], target: Vec3) -> Self {
        let [from, to] = ends.map(|end| complex.points[end as usize]);
        let length_squared = from.distance_squared(to).max(f64::MIN_POSITIVE);
        let fraction = (target - from).dot(to - from) / length_squared;
        Self::OnEdge(ends, fraction.clamp(END_MARGIN, 1.0 - END_MARGIN))
    }

    pub fn position(self, complex: &Complex) -> Vec3 {
        let position = |point: u32| complex.points[point as usize];
        match self {
            Self::Point(point) => position(point),
            Self::OnEdge([from, to], fraction) => position(from).lerp(position(to), fraction),
        }
    }

    fn is_in(self, corners: &[u32; 3]) -> bool {
        match self {
            Self::Point(point) => corners.contains(&point),
            Self::OnEdge(ends, _) => ends.iter().all(|end| corners.contains(end)),
        }
    }
}

/// A path across a face, in which consecutive sites share a triangle.
pub struct FacePath {
    pub sites: Vec<Site>,
    pub triangles: Vec<u32>,
}

impl FacePath {
    /// The path between two sites through the fewest of `triangles`, which are one face. It crosses
    /// no seam, and only edges that come within `radius` of `center`. From a point to itself, it
    /// joins two fans of triangles there.
    pub fn find(
        complex: &Complex,
        triangles: &[u32],
        [from, to]: [Site; 2],
        (center, radius): (Vec3, f64),
    ) -> Option<Self> {
        // The dual graph, near the centre.
        let sides = |triangle: u32| {
            (0..3).map(move |corner| ascending(HalfEdge(3 * triangle + corner).ends(complex)))
        };
        let is_near = |ends: &[u32; 2]| {
            let [from, to] = ends.map(|end| complex.points[end as usize]);
            distance_to_segment(center, from, to) <= radius
        };
        let mut neighbours: FxHashMap<[u32; 2], Vec<u32>> = FxHashMap::default();
        for &triangle in triangles {
            for side in sides(triangle).filter(is_near) {
                neighbours.entry(side).or_default().push(triangle);
            }
        }
        for segment in complex.segments.iter().filter(|it| it.kept) {
            neighbours.remove(&ascending(segment.ends));
        }

        // Breadth-first search, from all the triangles at one site.
        let corners = |triangle: u32| &complex.triangles[triangle as usize];
        let mut starts: Vec<u32> = triangles
            .iter()
            .copied()
            .filter(|&it| from.is_in(corners(it)))
            .collect();
        if let Site::Point(point) = from
            && from == to
        {
            starts = first_fan(complex, starts, point);
        }
        let is_goal = |triangle: u32| {
            to.is_in(corners(triangle)) && !(from == to && starts.contains(&triangle))
        };
        let mut previous: FxHashMap<u32, Option<(u32, [u32; 2])>> =
            starts.iter().map(|&triangle| (triangle, None)).collect();
        let mut queue: VecDeque<u32> = starts.iter().copied().collect();
        let last = loop {
            let triangle = queue.pop_front()?;
            if is_goal(triangle) {
                break triangle;
            }
            for side in sides(triangle) {
                for &next in neighbours.get(&side).into_iter().flatten() {
                    previous.entry(next).or_insert_with(|| {
                        queue.push_back(next);
                        Some((triangle, side))
                    });
                }
            }
        };

        let mut path = Self {
            sites: vec![to],
            triangles: vec![last],
        };
        let mut triangle = last;
        while let Some((before, side)) = previous[&triangle] {
            path.sites.push(Site::on_edge(complex, side, center));
            path.triangles.push(before);
            triangle = before;
        }
        path.sites.push(from);
        Some(path)
    }
}

/// Of the triangles at a point, those that are connected to the first across edges.
fn first_fan(complex: &Complex, mut triangles: Vec<u32>, point: u32) -> Vec<u32> {
    let corners = |triangle: u32| complex.triangles[triangle as usize];
    let are_adjacent = |a: u32, b: u32| {
        corners(a)
            .iter()
            .any(|&it| it != point && corners(b).contains(&it))
    };
    let mut size = triangles.len().min(1);
    while let Some(next) = (size..triangles.len()).find(|&next| {
        triangles[..size]
            .iter()
            .any(|&it| are_adjacent(it, triangles[next]))
    }) {
        triangles.swap(size, next);
        size += 1;
    }
    triangles.truncate(size);
    triangles
}
