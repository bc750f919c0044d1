//! Which points are redundant: the one place that says what an edge and a vertex are.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::faces::Faces;
use super::radial::{HalfEdge, RadialCycles};
use super::{BATCH, Complex, LabelledFacet, Segment};
use crate::geometry::Curve;
use crate::math::{ascending, distance_to_segment};

/// The cell that a point lies in.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Unused,
    InFace,
    InEdge,
    Vertex,
}

/// What meets at a point.
#[derive(Clone, Copy, Default)]
pub struct Star {
    triangle_count: u32,
    /// One of the half-edges that start here.
    exit: HalfEdge,
    pub link_count: u32,
    /// The far ends of the first two links.
    neighbours: [u32; 2],
    /// A half-edge on the first link, unless it is a wire.
    first_link: Option<HalfEdge>,
    is_marked: bool,
}

impl Star {
    /// The way on from a point inside an edge, for a walk that came from `last`.
    pub fn beyond(&self, last: u32) -> u32 {
        self.neighbours[usize::from(self.neighbours[0] == last)]
    }

    fn add_link(&mut self, neighbour: u32, half_edge: Option<HalfEdge>) {
        match self.link_count {
            0 => (self.neighbours[0], self.first_link) = (neighbour, half_edge),
            1 => self.neighbours[1] = neighbour,
            _ => {}
        }
        self.link_count += 1;
    }
}

/// What is known of each point, and the kept segments that lie on no triangle.
pub struct Points {
    pub stars: Vec<Star>,
    pub roles: Vec<Role>,
    /// Whether the triangles there form one closed fan.
    pub discs: Vec<bool>,
    pub wires: Vec<[u32; 2]>,
}

/// The links: the mesh edges and wire segments that lie inside no face. Edges are chains of them.
pub struct Skeleton<'a> {
    complex: &'a Complex,
    rings: &'a RadialCycles,
    faces: &'a Faces,
    resolution: f64,
    /// By their ends in ascending order.
    segments: FxHashMap<[u32; 2], Segment>,
    /// For each point, or empty if there are no segments. It spares most look-ups.
    ends_segment: Vec<bool>,
}

impl<'a> Skeleton<'a> {
    pub fn new(
        complex: &'a Complex,
        rings: &'a RadialCycles,
        faces: &'a Faces,
        resolution: f64,
    ) -> Self {
        let mut segments = FxHashMap::default();
        let mut ends_segment = vec![
            false;
            if complex.segments.is_empty() {
                0
            } else {
                complex.points.len()
            }
        ];
        for &segment in &complex.segments {
            segment
                .ends
                .iter()
                .for_each(|&end| ends_segment[end as usize] = true);
            let known = segments.entry(ascending(segment.ends)).or_insert(segment);
            if segment.kept && !known.kept {
                *known = segment;
            }
        }
        Self {
            complex,
            rings,
            faces,
            resolution,
            segments,
            ends_segment,
        }
    }

    pub fn segment(&self, ends: [u32; 2]) -> Option<&Segment> {
        let may_be = ends
            .iter()
            .all(|&end| self.ends_segment.get(end as usize) == Some(&true));
        if may_be {
            self.segments.get(&ascending(ends))
        } else {
            None
        }
    }

    /// The half-edges that lie inside no face, ascending.
    pub fn links(&self) -> &[HalfEdge] {
        &self.faces.links
    }

    pub fn points(&self) -> Points {
        let (stars, wires) = self.stars();
        let classify = |(point, star)| {
            let is_disc = self.is_disc(point as u32, star);
            (self.role(point as u32, star, is_disc), is_disc)
        };
        let (mut roles, mut discs) = (Vec::new(), Vec::new());
        stars
            .par_iter()
            .with_min_len(BATCH)
            .enumerate()
            .map(classify)
            .unzip_into_vecs(&mut roles, &mut discs);
        give_closed_chains_a_vertex(&stars, &mut roles);
        Points {
            stars,
            roles,
            discs,
            wires,
        }
    }

    pub fn is_link(&self, half_edge: HalfEdge) -> bool {
        self.faces.is_link(half_edge)
    }

    /// Turns about `point`, an end of `link`, through the face of `link` to the next link. Also gives
    /// the number of triangles passed.
    pub fn next_link(&self, link: HalfEdge, point: u32) -> (HalfEdge, u32) {
        let (mut exit, mut count) = (self.across(link, point), 1);
        while !self.is_link(exit) {
            exit = self.across(self.rings.next(exit), point);
            count += 1;
        }
        (exit, count)
    }

    /// Also gives the wires.
    fn stars(&self) -> (Vec<Star>, Vec<[u32; 2]>) {
        let mut stars = vec![Star::default(); self.complex.points.len()];
        let mut unmet = self.segments.clone();
        for (half_edge, &start) in
            HalfEdge::all(self.complex).zip(self.complex.triangles.as_flattened())
        {
            let star = &mut stars[start as usize];
            star.triangle_count += 1;
            star.exit = half_edge;
        }
        for &half_edge in self.links().iter().filter(|&&each| self.rings.leads(each)) {
            let [from, to] = half_edge.ends(self.complex);
            stars[from as usize].add_link(to, Some(half_edge));
            stars[to as usize].add_link(from, Some(half_edge));
            if self.segment([from, to]).is_some() {
                unmet.remove(&ascending([from, to]));
            }
        }
        let is_wire = |ends: &[u32; 2]| {
            unmet
                .remove(&ascending(*ends))
                .is_some_and(|segment| segment.kept)
        };
        let wires: Vec<_> = self
            .complex
            .segments
            .iter()
            .map(|segment| segment.ends)
            .filter(is_wire)
            .collect();
        for &[from, to] in &wires {
            stars[from as usize].add_link(to, None);
            stars[to as usize].add_link(from, None);
        }
        for mark in &self.complex.marks {
            stars[mark.point as usize].is_marked = true;
        }
        (stars, wires)
    }

    /// The other half-edge of the same triangle that touches `point`.
    fn across(&self, half_edge: HalfEdge, point: u32) -> HalfEdge {
        if half_edge.start(self.complex) == point {
            half_edge.previous()
        } else {
            half_edge.next()
        }
    }

    /// Whether the triangles at a point form one closed fan.
    fn is_disc(&self, point: u32, star: &Star) -> bool {
        let mut half_edge = star.exit;
        for count in 1..=star.triangle_count {
            let Some(mate) = self.rings.mate(self.across(half_edge, point)) else {
                break;
            };
            if mate == star.exit {
                return count == star.triangle_count;
            }
            half_edge = mate;
        }
        false
    }

    fn role(&self, point: u32, star: &Star, is_disc: bool) -> Role {
        match star.link_count {
            _ if star.is_marked => Role::Vertex,
            0 if star.triangle_count == 0 => Role::Unused,
            0 if is_disc => Role::InFace,
            2 if self.has_same_faces(point, star) && self.has_same_curve(point, star) => {
                Role::InEdge
            }
            _ => Role::Vertex,
        }
    }

    /// Whether every triangle at the point is in a fan that leads from the first link to the second.
    fn has_same_faces(&self, point: u32, star: &Star) -> bool {
        let mut count = 0;
        for start in star
            .first_link
            .into_iter()
            .flat_map(|link| self.rings.round(link))
        {
            let (exit, passed) = self.next_link(start, point);
            count += passed;
            if !exit.ends(self.complex).contains(&star.neighbours[1]) {
                return false;
            }
        }
        count == star.triangle_count
    }

    fn has_same_curve(&self, point: u32, star: &Star) -> bool {
        let segments = [
            self.segment([point, star.neighbours[0]]),
            self.segment([point, star.neighbours[1]]),
        ];
        if segments == [None; 2]
            && star
                .first_link
                .is_some_and(|link| self.other_surface(link).is_some())
        {
            return true;
        }
        let style_if = |wanted: &dyn Fn(&Segment) -> bool| {
            segments.map(|segment| {
                segment
                    .filter(|segment| wanted(segment))
                    .map(|segment| segment.style)
            })
        };
        let kept = style_if(&|segment| segment.kept);
        if kept[0] != kept[1] {
            return false;
        }
        if kept[0].is_none()
            && star
                .first_link
                .is_some_and(|link| self.other_surface(link).is_some())
        {
            return true;
        }
        match style_if(&|segment| {
            self.complex.wire_attributes[segment.style as usize].curve != Curve::Straight
        }) {
            [None, None] => {
                let [from, to] = star
                    .neighbours
                    .map(|neighbour| self.complex.points[neighbour as usize]);
                distance_to_segment(self.complex.points[point as usize], from, to)
                    <= self.resolution
            }
            [one, other] => one == other,
        }
    }

    /// A half-edge round `link` whose surface is not that of `link`. The two define the edge's curve.
    pub fn other_surface(&self, link: HalfEdge) -> Option<HalfEdge> {
        let surface =
            |facet: &LabelledFacet| &self.complex.face_attributes[facet.style as usize].surface;
        let first = self.complex.facet_of(link.triangle());
        self.rings.round(link).skip(1).find(|each| {
            let other = self.complex.facet_of(each.triangle());
            let is_coplanar = || first.plane == other.plane || first.plane == other.plane.flipped();
            (first.style != other.style && surface(first) != surface(other))
                || (self.complex.is_flat(first.style) && !is_coplanar())
        })
    }
}

fn give_closed_chains_a_vertex(stars: &[Star], roles: &mut [Role]) {
    let mut is_passed = vec![false; stars.len()];
    for start in 0..stars.len() {
        if roles[start] != Role::InEdge || is_passed[start] {
            continue;
        }
        let (mut last, mut point) = (start, stars[start].neighbours[0] as usize);
        is_passed[start] = true;
        while roles[point] == Role::InEdge && !std::mem::replace(&mut is_passed[point], true) {
            (last, point) = (point, stars[point].beyond(last as u32) as usize);
        }
        if point == start {
            roles[start] = Role::Vertex;
        }
    }
}
