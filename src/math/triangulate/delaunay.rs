//! The general case: the triangles of a constrained Delaunay triangulation that have a positive
//! winding number.

use rustc_hash::FxHashMap;
use spade::handles::{FixedDirectedEdgeHandle, FixedVertexHandle};
use spade::{
    ConstrainedDelaunayTriangulation, Intersection, LineIntersectionIterator, Point2,
    Triangulation, mitigate_underflow,
};

use super::AxisProjection;
use crate::math::{Vec2, Vec3, distance_to_segment, unit_for};

type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>>;

/// Returns false if the boundary of the triangles may differ from `edges`, as when edges cross.
pub fn triangulate(
    projection: AxisProjection,
    edges: &[[u32; 2]],
    inner_edges: &[[u32; 2]],
    inner_points: &[u32],
    triangles: &mut Vec<[u32; 3]>,
) -> bool {
    let all_points = || {
        edges
            .as_flattened()
            .iter()
            .chain(inner_edges.as_flattened())
            .chain(inner_points)
    };

    // Scale by a power of two, which is exact, and merge the points that project to one position.
    let largest = all_points()
        .map(|&point| projection.at(point).abs().max_element())
        .fold(0.0, f64::max);
    let mut sites = Sites::new(projection, unit_for(largest), edges.len());
    let mut boundary: Vec<[usize; 2]> = edges
        .iter()
        .map(|edge| edge.map(|end| sites.add(end)))
        .collect();

    // Triangulate with the boundary edges as constraints.
    let constraints = boundary
        .iter()
        .copied()
        .filter(|[from, to]| from != to)
        .collect();
    let mut any_cross = false;
    let Ok(mut cdt) =
        Cdt::try_bulk_load_cdt(sites.positions.clone(), constraints, |_| any_cross = true)
    else {
        return false;
    };

    // Constraints cannot cross, so start again without any and insert them one by one.
    if any_cross {
        let Ok(unconstrained) = Cdt::bulk_load_cdt(sites.positions.clone(), Vec::new()) else {
            return false;
        };
        cdt = unconstrained;
        boundary = reroute(&mut cdt, boundary);
    }
    add_inner_features(&mut cdt, &mut sites, inner_edges, inner_points);

    // Record how the winding number changes across each edge. A boundary edge that is missing from
    // the triangulation is replaced by a path, which keeps the chain closed.
    let mut boundary_matches = !sites.any_merged && !any_cross;
    let mut jumps = vec![0; cdt.num_directed_edges()];
    let mut add_jump = |edge: FixedDirectedEdgeHandle| {
        jumps[edge.index()] += 1;
        jumps[edge.rev().index()] -= 1;
    };
    if cdt.all_vertices_on_line() {
        return false;
    }
    for ends in boundary {
        let [from, to] = ends.map(FixedVertexHandle::from_index);
        if let Some(edge) = cdt.get_edge_from_neighbors(from, to) {
            add_jump(edge.fix());
        } else if from != to {
            boundary_matches = false;
            detour(&cdt, from, to).into_iter().for_each(&mut add_jump);
        }
    }

    // Keep the triangles inside. Their boundary is the chain if all windings are 0 or 1.
    let windings = winding_numbers(&cdt, &jumps);
    for face in cdt.inner_faces() {
        let winding = windings[face.index()];
        boundary_matches &= matches!(winding, Some(0 | 1));
        if winding > Some(0) {
            triangles.push(face.vertices().map(|vertex| sites.points[vertex.index()]));
        }
    }
    boundary_matches
}

/// The distinct positions of the points, scaled into the range that the triangulation accepts.
struct Sites<'a> {
    projection: AxisProjection<'a>,
    unit: f64,
    positions: Vec<Point2<f64>>,
    /// The first point seen at each position.
    points: Vec<u32>,
    numbers: FxHashMap<[u64; 2], u32>,
    any_merged: bool,
}

impl<'a> Sites<'a> {
    fn new(projection: AxisProjection<'a>, unit: f64, capacity: usize) -> Self {
        Self {
            projection,
            unit,
            positions: Vec::with_capacity(capacity),
            points: Vec::with_capacity(capacity),
            numbers: FxHashMap::with_capacity_and_hasher(capacity, Default::default()),
            any_merged: false,
        }
    }

    fn position_of(&self, point: u32) -> Point2<f64> {
        // Adding zero gives both zeros the same bits.
        let scaled = self.projection.at(point) / self.unit + 0.0;
        mitigate_underflow(Point2::new(scaled.x, scaled.y))
    }

    /// Returns the index of the point's site, which is also its vertex in the triangulation.
    fn add(&mut self, point: u32) -> usize {
        let position = self.position_of(point);
        let number = *self
            .numbers
            .entry([position.x.to_bits(), position.y.to_bits()])
            .or_insert_with(|| {
                self.positions.push(position);
                self.points.push(point);
                self.points.len() as u32 - 1
            }) as usize;
        self.any_merged |= self.points[number] != point;
        number
    }
}

/// Inserts crossing edges as constraints, shortest first. A blocked edge is bent through the
/// nearest end of a constraint that blocks it, so a self-intersection at the scale of rounding
/// stays at that scale. Returns the edges as inserted.
fn reroute(cdt: &mut Cdt, mut boundary: Vec<[usize; 2]>) -> Vec<[usize; 2]> {
    const MAX_BENDS: usize = 16;
    let positions: Vec<Vec3> = cdt
        .vertices()
        .map(|vertex| Vec3::new(vertex.position().x, vertex.position().y, 0.0))
        .collect();
    let length = |[from, to]: &[usize; 2]| positions[*from].distance_squared(positions[*to]);
    boundary.sort_by(|a, b| length(a).total_cmp(&length(b)));
    let mut inserted = Vec::new();
    for edge in boundary.into_iter().filter(|[from, to]| from != to) {
        let (mut pending, mut bends) = (vec![edge], Vec::new());
        while let Some(ends @ [from, to]) = pending.pop() {
            let [start, end] = ends.map(FixedVertexHandle::from_index);
            // The candidates for a bend are the ends of the constraints that this piece crosses.
            let blocking = cdt
                .get_conflicting_edges_between_vertices(start, end)
                .flat_map(|edge| edge.vertices());
            let deviation = |vertex: &usize| {
                distance_to_segment(positions[*vertex], positions[from], positions[to])
            };
            // Using each vertex once, and only so many, makes the loop terminate.
            let unused = |vertex: &usize| {
                !edge.contains(vertex) && !bends.contains(vertex) && bends.len() < MAX_BENDS
            };
            match blocking
                .map(|vertex| vertex.index())
                .filter(unused)
                .min_by(|a, b| deviation(a).total_cmp(&deviation(b)))
            {
                Some(bend) => {
                    bends.push(bend);
                    pending.extend([[bend, to], [from, bend]]);
                }
                None => {
                    // If the piece is still blocked this fails, and the caller takes a detour.
                    cdt.try_add_constraint(start, end);
                    inserted.push(ends);
                }
            }
        }
    }
    inserted
}

/// Inserts the interior points and edges. They come after the boundary, so that they can neither
/// displace nor split any of it.
fn add_inner_features(
    cdt: &mut Cdt,
    sites: &mut Sites,
    inner_edges: &[[u32; 2]],
    inner_points: &[u32],
) {
    let mut points: Vec<u32> = inner_edges
        .as_flattened()
        .iter()
        .chain(inner_points)
        .copied()
        .collect();
    points.sort_unstable();
    points.dedup();
    let mut vertices = FxHashMap::default();
    for point in points {
        let position = sites.position_of(point);
        if spade::validate_vertex(&position).is_err() {
            continue;
        }

        // A vertex on a boundary edge would split it here but not in the adjacent face.
        if let spade::PositionInTriangulation::OnEdge(edge) = cdt.locate(position)
            && cdt.is_constraint_edge(edge.as_undirected())
        {
            continue;
        }
        if let Ok(vertex) = cdt.insert(position) {
            sites.add(point);
            vertices.insert(point, vertex);
        }
    }

    // Constrain the edges that have both ends, unless they cross an earlier constraint.
    for [from, to] in inner_edges {
        if let (Some(&from), Some(&to)) = (vertices.get(from), vertices.get(to))
            && from != to
        {
            cdt.try_add_constraint(from, to);
        }
    }
}

/// A path of edges that stays close to the segment between two vertices that no edge joins.
fn detour(
    cdt: &Cdt,
    from: FixedVertexHandle,
    to: FixedVertexHandle,
) -> Vec<FixedDirectedEdgeHandle> {
    let position = |vertex| Vec2::from_array(cdt.vertex(vertex).position().into());
    let deviation = |vertex| {
        (position(to) - position(from))
            .perp_dot(position(vertex) - position(from))
            .abs()
    };

    // Walk along the segment, and take the nearer end of each edge that it crosses.
    let waypoints = LineIntersectionIterator::new_from_handles(cdt, from, to).map(|intersection| {
        match intersection {
            Intersection::VertexIntersection(vertex) => vertex.fix(),
            Intersection::EdgeOverlap(edge) => edge.to().fix(),
            Intersection::EdgeIntersection(edge) => {
                let [one, other] = edge.vertices().map(|vertex| vertex.fix());
                if deviation(one) <= deviation(other) {
                    one
                } else {
                    other
                }
            }
        }
    });

    // Consecutive waypoints belong to one triangle, so they are equal or joined by an edge.
    let mut last = from;
    let edge_to =
        |waypoint| cdt.get_edge_from_neighbors(std::mem::replace(&mut last, waypoint), waypoint);
    waypoints
        .filter_map(edge_to)
        .map(|edge| edge.fix())
        .collect()
}

/// The winding number of each face. `jumps` holds, for each directed edge, the winding number on
/// its left minus that on its right.
fn winding_numbers(cdt: &Cdt, jumps: &[i32]) -> Vec<Option<i32>> {
    // Flood-fill from outside the convex hull, where the winding number is zero. The chain is
    // closed, so every path to a face gives the same sum.
    let mut windings = vec![None; cdt.num_all_faces()];
    let mut pending: Vec<_> = cdt
        .convex_hull()
        .take(1)
        .map(|edge| (edge.rev().fix(), 0))
        .collect();
    while let Some((entrance, outside)) = pending.pop() {
        let edge = cdt.directed_edge(entrance);
        if edge.is_outer_edge() || windings[edge.face().index()].is_some() {
            continue;
        }
        let winding = outside + jumps[entrance.index()];
        windings[edge.face().index()] = Some(winding);
        pending.extend([edge, edge.next(), edge.prev()].map(|side| (side.rev().fix(), winding)));
    }
    windings
}
