//! The general case: the triangles of a constrained Delaunay triangulation that the edges wind round.

use rustc_hash::FxHashMap;
use spade::handles::{FixedDirectedEdgeHandle, FixedVertexHandle};
use spade::{
    ConstrainedDelaunayTriangulation, Intersection, LineIntersectionIterator, Point2,
    Triangulation, mitigate_underflow,
};

use super::View;
use crate::math::{Vec2, Vec3, distance_to_segment, unit_for};

type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>>;

/// Gives false if the boundary of the triangles may differ from `edges`, as when edges cross.
pub fn triangulate(
    view: View,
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
    let largest = all_points()
        .map(|&point| view.at(point).abs().max_element())
        .fold(0.0, f64::max);
    let mut sites = Sites::new(view, unit_for(largest), edges.len());
    let mut outline: Vec<[usize; 2]> = edges
        .iter()
        .map(|edge| edge.map(|end| sites.add(end)))
        .collect();
    let constraints = outline
        .iter()
        .copied()
        .filter(|[from, to]| from != to)
        .collect();
    let mut any_cross = false;
    let Ok(mut cdt) =
        Cdt::try_bulk_load_cdt(sites.places.clone(), constraints, |_| any_cross = true)
    else {
        return false;
    };
    if any_cross {
        let Ok(free) = Cdt::bulk_load_cdt(sites.places.clone(), Vec::new()) else {
            return false;
        };
        cdt = free;
        outline = reroute(&mut cdt, outline);
    }
    add_inner_features(&mut cdt, &mut sites, inner_edges, inner_points);

    let mut is_faithful = !sites.any_merged && !any_cross;
    let mut steps = vec![0; cdt.num_directed_edges()];
    let mut lay = |edge: FixedDirectedEdgeHandle| {
        steps[edge.index()] += 1;
        steps[edge.rev().index()] -= 1;
    };
    if cdt.all_vertices_on_line() {
        return false;
    }
    for ends in outline {
        let [from, to] = ends.map(FixedVertexHandle::from_index);
        if let Some(edge) = cdt.get_edge_from_neighbors(from, to) {
            lay(edge.fix());
        } else if from != to {
            is_faithful = false;
            detour(&cdt, from, to).into_iter().for_each(&mut lay);
        }
    }

    let windings = winding_numbers(&cdt, &steps);
    for face in cdt.inner_faces() {
        let winding = windings[face.index()];
        is_faithful &= matches!(winding, Some(0 | 1));
        if winding > Some(0) {
            triangles.push(face.vertices().map(|vertex| sites.points[vertex.index()]));
        }
    }
    is_faithful
}

/// The distinct places of the points, scaled into the range that the triangulation accepts.
struct Sites<'a> {
    view: View<'a>,
    unit: f64,
    places: Vec<Point2<f64>>,
    /// The first point seen at each place.
    points: Vec<u32>,
    numbers: FxHashMap<[u64; 2], u32>,
    any_merged: bool,
}

impl<'a> Sites<'a> {
    fn new(view: View<'a>, unit: f64, capacity: usize) -> Self {
        Self {
            view,
            unit,
            places: Vec::with_capacity(capacity),
            points: Vec::with_capacity(capacity),
            numbers: FxHashMap::with_capacity_and_hasher(capacity, Default::default()),
            any_merged: false,
        }
    }

    fn place_of(&self, point: u32) -> Point2<f64> {
        // Adding zero gives both zeros the same bits.
        let scaled = self.view.at(point) / self.unit + 0.0;
        mitigate_underflow(Point2::new(scaled.x, scaled.y))
    }

    fn add(&mut self, point: u32) -> usize {
        let place = self.place_of(point);
        let number = *self
            .numbers
            .entry([place.x.to_bits(), place.y.to_bits()])
            .or_insert_with(|| {
                self.places.push(place);
                self.points.push(point);
                self.points.len() as u32 - 1
            }) as usize;
        self.any_merged |= self.points[number] != point;
        number
    }
}

/// Constrains edges that cross, shortest first. One that cannot be laid is bent through the nearest end
/// of an edge in its way, so a twist at the scale of rounding stays at that scale. Gives the edges as laid.
fn reroute(cdt: &mut Cdt, mut outline: Vec<[usize; 2]>) -> Vec<[usize; 2]> {
    const BENDS: usize = 16;
    let places: Vec<Vec3> = cdt
        .vertices()
        .map(|vertex| Vec3::new(vertex.position().x, vertex.position().y, 0.0))
        .collect();
    let length = |[from, to]: &[usize; 2]| places[*from].distance_squared(places[*to]);
    outline.sort_by(|a, b| length(a).total_cmp(&length(b)));
    let mut laid = Vec::new();
    for edge in outline.into_iter().filter(|[from, to]| from != to) {
        let (mut pending, mut bends) = (vec![edge], Vec::new());
        while let Some(ends @ [from, to]) = pending.pop() {
            let [start, end] = ends.map(FixedVertexHandle::from_index);
            let in_the_way = cdt
                .get_conflicting_edges_between_vertices(start, end)
                .flat_map(|edge| edge.vertices());
            let stray =
                |vertex: &usize| distance_to_segment(places[*vertex], places[from], places[to]);
            let unused = |vertex: &usize| {
                !edge.contains(vertex) && !bends.contains(vertex) && bends.len() < BENDS
            };
            match in_the_way
                .map(|vertex| vertex.index())
                .filter(unused)
                .min_by(|a, b| stray(a).total_cmp(&stray(b)))
            {
                Some(bend) => {
                    bends.push(bend);
                    pending.extend([[bend, to], [from, bend]]);
                }
                None => {
                    cdt.try_add_constraint(start, end);
                    laid.push(ends);
                }
            }
        }
    }
    laid
}

/// These come after the outline, so that they can neither displace nor split any of it.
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
        let place = sites.place_of(point);
        if spade::validate_vertex(&place).is_err() {
            continue;
        }
        if let spade::PositionInTriangulation::OnEdge(edge) = cdt.locate(place)
            && cdt.is_constraint_edge(edge.as_undirected())
        {
            continue;
        }
        if let Ok(vertex) = cdt.insert(place) {
            sites.add(point);
            vertices.insert(point, vertex);
        }
    }
    for [from, to] in inner_edges {
        if let (Some(&from), Some(&to)) = (vertices.get(from), vertices.get(to))
            && from != to
        {
            cdt.try_add_constraint(from, to);
        }
    }
}

/// A path that stays close to the line between two vertices that no edge joins.
fn detour(
    cdt: &Cdt,
    from: FixedVertexHandle,
    to: FixedVertexHandle,
) -> Vec<FixedDirectedEdgeHandle> {
    let place = |vertex| Vec2::from_array(cdt.vertex(vertex).position().into());
    let stray = |vertex| {
        (place(to) - place(from))
            .perp_dot(place(vertex) - place(from))
            .abs()
    };
    let stops = LineIntersectionIterator::new_from_handles(cdt, from, to).map(|met| match met {
        Intersection::VertexIntersection(vertex) => vertex.fix(),
        Intersection::EdgeOverlap(edge) => edge.to().fix(),
        Intersection::EdgeIntersection(edge) => {
            let [one, other] = edge.vertices().map(|vertex| vertex.fix());
            if stray(one) <= stray(other) {
                one
            } else {
                other
            }
        }
    });
    // Stops that follow one another are corners of one triangle.
    let mut last = from;
    let edge_to = |stop| cdt.get_edge_from_neighbors(std::mem::replace(&mut last, stop), stop);
    stops.filter_map(edge_to).map(|edge| edge.fix()).collect()
}

/// `steps` holds, for each directed edge, the winding number on its left less that on its right.
fn winding_numbers(cdt: &Cdt, steps: &[i32]) -> Vec<Option<i32>> {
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
        let winding = outside + steps[entrance.index()];
        windings[edge.face().index()] = Some(winding);
        pending.extend([edge, edge.next(), edge.prev()].map(|side| (side.rev().fix(), winding)));
    }
    windings
}
