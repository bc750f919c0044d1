//! Flat facets given by their outlines: the form in which redundant edges and points are removed.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::brep::{Complex, IsolatedVertex, LabelledFacet, Segment};
use crate::math::{Jagged, Vec3, triangulate};

const EDGES_PER_TASK: usize = 8192;
const NO_POINT: u32 = u32::MAX;

#[derive(Default)]
pub struct Layout {
    pub points: Vec<Vec3>,
    pub resolution: f64,
    pub facets: Vec<LabelledFacet>,
    /// Each facet's outline, as a closed chain of edges in any order with the facet on their left.
    pub edges: Jagged<[u32; 2]>,
    /// In order of their facets.
    pub imprints: Vec<(u32, Imprint)>,
    pub segments: Vec<Segment>,
    pub marks: Vec<IsolatedVertex>,
    /// Whether the weld had a hand in each point. Empty if it had none.
    pub welded: Vec<bool>,
}

/// What touches a facet away from its outline. Whatever lies outside the facet is ignored.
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

impl Layout {
    pub fn scale(&mut self, factor: f64) {
        self.points.iter_mut().for_each(|point| *point *= factor);
        self.facets
            .iter_mut()
            .for_each(|facet| facet.plane.offset *= factor);
        self.resolution *= factor;
    }

    /// Removes each point that only divides a straight edge.
    pub fn dissolve_points_in_line(&mut self) {
        loop {
            let neighbours = self.neighbours();
            let dissolved = self.points_in_line(neighbours.clone());
            if !dissolved.contains(&true) {
                return;
            }
            let skip = |&[from, mut to]: &[u32; 2]| {
                let mut previous = from;
                while dissolved[to as usize] {
                    let [first, second] = neighbours[to as usize];
                    (previous, to) = (to, if first == previous { second } else { first });
                }
                [from, to]
            };
            let (mut outlines, mut outline) = (Jagged::default(), Vec::new());
            outlines.reserve(self.edges.len(), self.edges.items().len());
            let mut any_cancelled = false;
            for edges in self.edges.iter() {
                outline.clear();
                outline.extend(
                    edges
                        .iter()
                        .filter(|edge| !dissolved[edge[0] as usize])
                        .map(skip),
                );
                let before = outline.len();
                if before < edges.len() {
                    cancel_opposite_edges(&mut outline);
                }
                any_cancelled |= outline.len() < before;
                outlines.push(outline.iter().copied());
            }
            self.edges = outlines;
            // These have no direction, so a chain of them is walked from its lower-numbered end.
            let shorten = |[from, to]: [u32; 2]| match [from, to].map(|end| dissolved[end as usize])
            {
                [false, false] => Some([from, to]),
                [true, true] => None,
                [is_from, _] => Some(skip(&if is_from { [to, from] } else { [from, to] }))
                    .filter(|ends| ends[0] < ends[1]),
            };
            self.segments = self
                .segments
                .iter()
                .filter_map(|it| {
                    Some(Segment {
                        ends: shorten(it.ends)?,
                        ..*it
                    })
                })
                .collect();
            for (_, imprint) in &mut self.imprints {
                imprint.edges = imprint.edges.iter().copied().filter_map(shorten).collect();
            }
            if !any_cancelled {
                return;
            }
        }
    }

    /// The two neighbours of each point that has just two. Any other, or one that must stay, has `NO_POINT`.
    fn neighbours(&self) -> Vec<[u32; 2]> {
        const NO_PAIR: [u32; 2] = [NO_POINT; 2];
        let imprinted = self.imprints.iter().flat_map(|(_, imprint)| &imprint.edges);
        let links = self
            .edges
            .items()
            .iter()
            .chain(imprinted)
            .chain(self.segments.iter().map(|it| &it.ends));
        // The least and the greatest neighbour, and then whether there is a third: neither pass branches.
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
        for (pair, has_third) in neighbours.iter_mut().zip(has_third) {
            *pair = if has_third | (pair[0] >= pair[1]) {
                NO_PAIR
            } else {
                *pair
            };
        }
        // A segment or an imprint may pass through a point, but not end at one that goes.
        let segments = self
            .segments
            .iter()
            .map(|it| (it.ends, (Some(it.kept), it.style)));
        let imprinted = self
            .imprints
            .iter()
            .flat_map(|(facet, imprint)| imprint.edges.iter().map(|&ends| (ends, (None, *facet))));
        let mut ends: Vec<_> = segments
            .chain(imprinted)
            .flat_map(|(ends, kind)| ends.map(|end| (end, kind)))
            .collect();
        ends.sort_unstable();
        let changes = ends
            .chunk_by(|a, b| a == b)
            .filter(|alike| alike.len() != 2);
        let imprinted = self
            .imprints
            .iter()
            .flat_map(|(_, imprint)| imprint.points.iter().copied());
        for point in changes
            .map(|alike| alike[0].0)
            .chain(imprinted)
            .chain(self.marks.iter().map(|mark| mark.point))
        {
            neighbours[point as usize] = NO_PAIR;
        }
        neighbours
    }

    /// Goes point by point, so that two points near one corner cannot each count on the other to stay.
    fn points_in_line(&self, mut neighbours: Vec<[u32; 2]>) -> Vec<bool> {
        let dissolve = |point: u32| {
            let [first, second] = neighbours[point as usize];
            if second == NO_POINT {
                return false;
            }
            let [a, b, c] = [first, point, second].map(|corner| self.points[corner as usize]);
            let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
            let in_line = (a - b).cross(c - b).length() <= 2.0 * self.resolution * longest;
            for (end, other) in [(first, second), (second, first)]
                .into_iter()
                .filter(|_| in_line)
            {
                neighbours[end as usize] =
                    neighbours[end as usize].map(|it| if it == point { other } else { it });
            }
            in_line
        };
        (0..self.points.len() as u32).map(dissolve).collect()
    }

    /// Fills in all of `complex` but its styles and fills.
    pub fn triangulate_into(self, complex: &mut Complex) {
        let batches = self
            .edges
            .batches(EDGES_PER_TASK)
            .into_par_iter()
            .with_max_len(1);
        let mut tasks: Vec<_> = batches.map(|facets| self.triangulate(facets)).collect();
        self.cancel_flaps(&mut tasks);
        let Self {
            points,
            facets,
            segments,
            marks,
            ..
        } = self;
        (complex.facets, complex.segments, complex.marks) = (facets, segments, marks);

        // Points are numbered by first use. The slot after the last one takes the writes that do not count.
        let (mut numbers, mut used, mut used_count) =
            (vec![NO_POINT; points.len()], vec![0; points.len() + 1], 0);
        let mut number = |point: u32| {
            let number = numbers[point as usize].min(used_count);
            (numbers[point as usize], used[used_count as usize]) = (number, point);
            used_count += u32::from(number == used_count);
            number
        };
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
            .marks
            .iter_mut()
            .for_each(|mark| mark.point = number(mark.point));
        complex.points = used[..used_count as usize]
            .iter()
            .map(|&point| points[point as usize])
            .collect();
    }

    /// Drops the pairs of triangles that the weld has laid back to back.
    fn cancel_flaps(&self, tasks: &mut [(Vec<[u32; 3]>, Vec<u32>)]) {
        let is_welded = |point: &u32| self.welded.get(*point as usize) == Some(&true);
        let mut unpaired = FxHashMap::default();
        let mut flaps = Vec::new();
        for (task, (triangles, facets)) in
            tasks.iter().enumerate().filter(|_| !self.welded.is_empty())
        {
            for (index, &[a, b, c]) in triangles
                .iter()
                .enumerate()
                .filter(|(_, corners)| corners.iter().all(is_welded))
            {
                let [behind, in_front] = self.facets[facets[index] as usize].fills;
                let ascends = u8::from(a < b) + u8::from(b < c) + u8::from(c < a) == 2;
                let (from, to) = if ascends {
                    (behind, in_front)
                } else {
                    (in_front, behind)
                };
                let mut corners = [a, b, c];
                corners.sort_unstable();
                match unpaired.remove(&(corners, to, from)).filter(|_| from != to) {
                    Some(other) => flaps.extend([other, (task, index)]),
                    None => unpaired.extend([((corners, from, to), (task, index))]),
                }
            }
        }
        flaps.sort_unstable();
        for (task, index) in flaps.into_iter().rev() {
            tasks[task].0.swap_remove(index);
            tasks[task].1.swap_remove(index);
        }
    }

    fn triangulate(&self, facets: std::ops::Range<usize>) -> (Vec<[u32; 3]>, Vec<u32>) {
        let edges = self.edges.range(facets.end - 1).end - self.edges.range(facets.start).start;
        let (mut triangles, mut triangle_facets) =
            (Vec::with_capacity(edges), Vec::with_capacity(edges));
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

/// Removes the edges of a chain that have no length or that another undoes.
pub fn cancel_opposite_edges(edges: &mut Vec<[u32; 2]>) {
    if edges.len() <= 12 && !edges.iter().any(|&[from, to]| edges.contains(&[to, from])) {
        return;
    }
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
