//! Planar facets given by their boundary edges. Redundant edges and vertices are removed in this
//! form, before triangulation.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::brep::{Complex, IsolatedVertex, LabelledFacet, Segment};
use crate::math::{Jagged, Vec3, triangulate};

const EDGES_PER_TASK: usize = 1024;
const NO_POINT: u32 = u32::MAX;

/// A complex whose facets are polygons, possibly with holes and in several parts.
#[derive(Default)]
pub struct PolygonComplex {
    pub points: Vec<Vec3>,
    pub resolution: f64,
    pub facets: Vec<LabelledFacet>,
    /// Each facet's boundary, as a closed chain of edges in any order with the facet on their left.
    pub edges: Jagged<[u32; 2]>,
    /// Each with its facet, sorted by facet.
    pub imprints: Vec<(u32, Imprint)>,
    pub segments: Vec<Segment>,
    pub isolated_vertices: Vec<IsolatedVertex>,
    /// Whether each point belongs to a cluster of the weld. Empty if there are no clusters.
    pub welded: Vec<bool>,
}

/// The points and edges that touch a facet away from its boundary, and so constrain its
/// triangulation. Whatever lies outside the facet is ignored.
#[derive(Default)]
pub struct Imprint {
    pub points: Vec<u32>,
    pub edges: Vec<[u32; 2]>,
}

impl Imprint {
    pub fn is_empty(&self) -> bool {
        self.points.is_empty() && self.edges.is_empty()
    }
}

impl PolygonComplex {
    pub fn scale(&mut self, factor: f64) {
        self.points.iter_mut().for_each(|point| *point *= factor);
        self.facets
            .iter_mut()
            .for_each(|facet| facet.plane.offset *= factor);
        self.resolution *= factor;
    }

    /// Removes each vertex that only subdivides a straight edge.
    pub fn dissolve_collinear_vertices(&mut self) {
        loop {
            // Decide once for all facets, so that those along an edge agree and no T-junction
            // forms.
            let neighbours = self.neighbours();
            let dissolved = self.collinear_vertices(neighbours.clone());
            if !dissolved.contains(&true) {
                return;
            }

            // In each boundary, extend the edges that start at a surviving vertex; drop the rest.
            let (mut boundaries, mut boundary) = (Jagged::default(), Vec::new());
            boundaries.reserve(self.edges.len(), self.edges.items().len());
            let mut any_cancelled = false;
            for edges in self.edges.iter() {
                boundary.clear();
                boundary.extend(
                    edges
                        .iter()
                        .filter(|edge| !dissolved[edge[0] as usize])
                        .map(|&edge| extend_edge(edge, &neighbours, &dissolved)),
                );
                // A sliver whose apex is dissolved leaves two opposite edges.
                let before = boundary.len();
                if before < edges.len() {
                    cancel_opposite_edges(&mut boundary);
                }
                any_cancelled |= boundary.len() < before;
                boundaries.push(boundary.iter().copied());
            }
            self.edges = boundaries;

            // Do the same to segments and imprinted edges.
            let extend = |ends| extend_undirected_edge(ends, &neighbours, &dissolved);
            self.segments = self
                .segments
                .iter()
                .filter_map(|it| {
                    Some(Segment {
                        ends: extend(it.ends)?,
                        ..*it
                    })
                })
                .collect();
            for (_, imprint) in &mut self.imprints {
                imprint.edges = imprint.edges.iter().copied().filter_map(extend).collect();
            }
            // Only a cancellation lowers the valence of other vertices, and so makes new
            // candidates.
            if !any_cancelled {
                return;
            }
        }
    }

    /// The two neighbours of each vertex of valence two. Any other vertex, or one that must stay,
    /// has `NO_POINT` twice.
    fn neighbours(&self) -> Vec<[u32; 2]> {
        const NO_PAIR: [u32; 2] = [NO_POINT; 2];
        let imprinted = self.imprints.iter().flat_map(|(_, imprint)| &imprint.edges);
        let links = self
            .edges
            .items()
            .iter()
            .chain(imprinted)
            .chain(self.segments.iter().map(|it| &it.ends));

        // Find the least and the greatest neighbour, and then whether there is a third. Neither
        // pass branches.
        let mut neighbours = vec![[NO_POINT, 0]; self.points.len()];
        links.clone().for_each(|&[from, to]| {
            for (point, other) in [(from, to), (to, from)] {
                let [least, greatest] = &mut neighbours[point as usize];
                (*least, *greatest) = (other.min(*least), other.max(*greatest));
            }
        });
        let mut has_third = vec![false; self.points.len()];
        links.for_each(|&[from, to]| {
            for (point, other) in [(from, to), (to, from)] {
                let [least, greatest] = neighbours[point as usize];
                has_third[point as usize] |= (other != least) & (other != greatest);
            }
        });

        // Equal or inverted extremes mean fewer than two neighbours.
        for (pair, has_third) in neighbours.iter_mut().zip(has_third) {
            *pair = if has_third | (pair[0] >= pair[1]) {
                NO_PAIR
            } else {
                *pair
            };
        }

        // A segment or an imprinted edge may pass through a dissolved vertex, but not end there. It
        // passes through where exactly two ends of the same kind meet.
        let segments = self
            .segments
            .iter()
            .map(|it| (it.ends, (Some(it.kept), it.attributes)));
        let imprinted = self
            .imprints
            .iter()
            .flat_map(|(facet, imprint)| imprint.edges.iter().map(|&ends| (ends, (None, *facet))));
        let mut ends: Vec<_> = segments
            .chain(imprinted)
            .flat_map(|(ends, kind)| ends.map(|end| (end, kind)))
            .collect();
        ends.sort_unstable();
        let terminals = ends
            .chunk_by(|a, b| a == b)
            .filter(|alike| alike.len() != 2);
        let imprinted = self
            .imprints
            .iter()
            .flat_map(|(_, imprint)| imprint.points.iter().copied());

        // Pin those ends, the imprinted points and the isolated vertices.
        for point in terminals
            .map(|alike| alike[0].0)
            .chain(imprinted)
            .chain(self.isolated_vertices.iter().map(|vertex| vertex.point))
        {
            neighbours[point as usize] = NO_PAIR;
        }
        neighbours
    }

    /// Marks the vertices that are collinear with their two neighbours. It decides one at a time,
    /// so that two vertices near one corner cannot each rely on the other to stay.
    fn collinear_vertices(&self, mut neighbours: Vec<[u32; 2]>) -> Vec<bool> {
        let dissolve = |point: u32| {
            let [first, second] = neighbours[point as usize];
            if second == NO_POINT {
                return false;
            }
            // Twice the triangle's area over its longest side is its least height.
            let [a, b, c] = [first, point, second].map(|corner| self.points[corner as usize]);
            let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
            let is_collinear = (a - b).cross(c - b).length() <= 2.0 * self.resolution * longest;
            // Unlink the vertex, so that its neighbours are tested against vertices that remain.
            for (end, other) in [(first, second), (second, first)]
                .into_iter()
                .filter(|_| is_collinear)
            {
                neighbours[end as usize] =
                    neighbours[end as usize].map(|it| if it == point { other } else { it });
            }
            is_collinear
        };
        (0..self.points.len() as u32).map(dissolve).collect()
    }

    /// Sets the geometry of `complex`, and leaves its attribute and region tables alone.
    pub fn triangulate_into(self, complex: &mut Complex) {
        // Facets are independent. The batches come back in order, whatever the thread count.
        let batches = self
            .edges
            .batches(EDGES_PER_TASK)
            .into_par_iter()
            .with_max_len(1);
        let mut tasks: Vec<_> = batches.map(|facets| self.triangulate(facets)).collect();
        self.cancel_folded_triangles(&mut tasks);
        let Self {
            points,
            facets,
            segments,
            isolated_vertices,
            ..
        } = self;
        (complex.facets, complex.segments, complex.isolated_vertices) =
            (facets, segments, isolated_vertices);

        // Renumber the points by first use, which drops unused ones. To avoid a branch, every call
        // writes the next free slot of `used`, and only a new point advances the count.
        let (mut numbers, mut used, mut used_count) =
            (vec![NO_POINT; points.len()], vec![0; points.len() + 1], 0);
        let mut number = |point: u32| {
            let number = numbers[point as usize].min(used_count);
            (numbers[point as usize], used[used_count as usize]) = (number, point);
            used_count += u32::from(number == used_count);
            number
        };

        // Concatenate the batches under the new numbers.
        let count = tasks.iter().map(|task| task.0.len()).sum();
        (complex.triangles, complex.triangle_facets) =
            (Vec::with_capacity(count), Vec::with_capacity(count));
        for (triangles, triangle_facets) in tasks {
            complex.triangles.extend(
                triangles
                    .into_iter()
                    .map(|[a, b, c]| [number(a), number(b), number(c)]),
            );
            complex.triangle_facets.extend(triangle_facets);
        }
        complex
            .segments
            .iter_mut()
            .for_each(|segment| segment.ends = segment.ends.map(&mut number));
        complex
            .isolated_vertices
            .iter_mut()
            .for_each(|vertex| vertex.point = number(vertex.point));
        complex.points = used[..used_count as usize]
            .iter()
            .map(|&point| points[point as usize])
            .collect();
    }

    /// Drops the pairs of coincident, opposite triangles that the weld has folded together.
    fn cancel_folded_triangles(&self, tasks: &mut [(Vec<[u32; 3]>, Vec<u32>)]) {
        let is_welded = |point: &u32| self.welded.get(*point as usize) == Some(&true);
        let mut unpaired = FxHashMap::default();
        let mut folded = Vec::new();
        for (task, (triangles, facets)) in
            tasks.iter().enumerate().filter(|_| !self.welded.is_empty())
        {
            // Only triangles whose vertices are all welded can have come to coincide.
            for (index, &[a, b, c]) in triangles
                .iter()
                .enumerate()
                .filter(|(_, corners)| corners.iter().all(is_welded))
            {
                // Orient the labels as if the vertices were in ascending order, so that coincident
                // triangles compare. An even permutation ascends along two of its three edges.
                let [behind, in_front] = self.facets[facets[index] as usize].labels;
                let ascends = u8::from(a < b) + u8::from(b < c) + u8::from(c < a) == 2;
                let (from, to) = if ascends {
                    (behind, in_front)
                } else {
                    (in_front, behind)
                };
                let mut corners = [a, b, c];
                corners.sort_unstable();
                // Two triangles cancel if they separate the same regions in opposite directions.
                // Sheets, which have one label on both sides, never cancel.
                match unpaired.remove(&(corners, to, from)).filter(|_| from != to) {
                    Some(other) => folded.extend([other, (task, index)]),
                    None => unpaired.extend([((corners, from, to), (task, index))]),
                }
            }
        }

        // Remove from the back, so that `swap_remove` moves no triangle that is still to go.
        folded.sort_unstable();
        for (task, index) in folded.into_iter().rev() {
            tasks[task].0.swap_remove(index);
            tasks[task].1.swap_remove(index);
        }
    }

    /// Returns the triangles of a range of facets, and the facet of each triangle.
    fn triangulate(&self, facets: std::ops::Range<usize>) -> (Vec<[u32; 3]>, Vec<u32>) {
        let edges = self.edges.range(facets.end - 1).end - self.edges.range(facets.start).start;
        let (mut triangles, mut triangle_facets) =
            (Vec::with_capacity(edges), Vec::with_capacity(edges));

        // Imprints are sorted by facet, so one search and then a merge finds them all.
        let first_imprint = self
            .imprints
            .partition_point(|imprint| (imprint.0 as usize) < facets.start);
        let mut imprints = self.imprints[first_imprint..].iter().peekable();
        let none = Imprint::default();
        for facet in facets {
            let imprint = imprints
                .next_if(|imprint| imprint.0 as usize == facet)
                .map_or(&none, |imprint| &imprint.1);
            let normal = self.facets[facet].plane.normal;
            triangulate(
                &self.points,
                normal,
                &self.edges[facet],
                &imprint.edges,
                &imprint.points,
                &mut triangles,
            );
            triangle_facets.resize(triangles.len(), facet as u32);
        }
        (triangles, triangle_facets)
    }
}

/// Moves the end of an edge along a run of dissolved vertices, to the first one that survives.
#[inline]
fn extend_edge([from, mut to]: [u32; 2], neighbours: &[[u32; 2]], dissolved: &[bool]) -> [u32; 2] {
    let mut previous = from;
    while dissolved[to as usize] {
        let [first, second] = neighbours[to as usize];
        debug_assert!(second != NO_POINT, "a dissolved vertex has valence two");
        (previous, to) = (to, if first == previous { second } else { first });
    }
    [from, to]
}

/// As [`extend_edge`], for an edge without a direction. Both outer edges of a run extend to the
/// same edge, so only the one at the lower-numbered end is kept.
fn extend_undirected_edge(
    [from, to]: [u32; 2],
    neighbours: &[[u32; 2]],
    dissolved: &[bool],
) -> Option<[u32; 2]> {
    let inward = match [from, to].map(|end| dissolved[end as usize]) {
        [false, false] => return Some([from, to]),
        [true, true] => return None,
        [true, false] => [to, from],
        [false, true] => [from, to],
    };
    Some(extend_edge(inward, neighbours, dissolved)).filter(|ends| ends[0] < ends[1])
}

/// Removes the degenerate edges of a chain, and its pairs of opposite edges. The rest may be
/// reordered.
pub fn cancel_opposite_edges(edges: &mut Vec<[u32; 2]>) {
    // Most chains are short and have nothing to cancel. A degenerate edge is its own opposite.
    if edges.len() <= 12 && !edges.iter().any(|&[from, to]| edges.contains(&[to, from])) {
        return;
    }

    // Sorting brings the uses of an edge together. `edges[..kept]` is then a stack, whose top an
    // opposite edge pops.
    edges.sort_unstable_by_key(|&[from, to]| (from.min(to), from.max(to)));
    let mut kept: usize = 0;
    for index in 0..edges.len() {
        let [from, to] = edges[index];
        if kept > 0 && edges[kept - 1] == [to, from] {
            kept -= 1;
        } else if from != to {
            edges[kept] = [from, to];
            kept += 1;
        }
    }
    edges.truncate(kept);
}
