//! Tests each edge, face or region of a true shape against a selector.

use std::cell::OnceCell;
use std::sync::Arc;

use rayon::prelude::*;

use super::measure::{TrueBoundary, Zone};
use super::selection::Selection;
use super::selector::{SAME_DIRECTION, Selector, TIE};
use super::true_shape::{Convexity, TrueShape};
use crate::brep::{EdgeId, FaceId, RegionLabel, VOID};
use crate::geometry::EdgeCurve;
use crate::math::Vec3;
use crate::shapes::Fidelity;

#[derive(Clone, Copy, PartialEq)]
pub enum Cells {
    Edges,
    Faces,
    Regions,
}

/// What `farthest` and `nearest` rank by. The least comes first.
#[derive(Clone, Copy)]
enum Rank {
    Against(Vec3),
    DistanceFrom(Vec3),
}

pub struct Matcher<'a> {
    selection: &'a Selection<'a>,
    shape: &'a TrueShape<'a>,
    /// Only selectors that go by place need it.
    boundary: OnceCell<TrueBoundary>,
}

impl<'a> Matcher<'a> {
    pub fn new(selection: &'a Selection<'a>) -> Self {
        Self {
            selection,
            shape: selection.shape,
            boundary: OnceCell::new(),
        }
    }

    /// Whether each of the cells is picked.
    pub fn flags(&self, selector: &Selector, cells: Cells) -> Vec<bool> {
        let trimmed = &self.shape.trimmed;
        let flags = match (selector, cells) {
            (Selector::Combined(operator, operands), _) => {
                operator.combine(operands.each_ref().map(|it| self.flags(it, cells)))
            }
            (Selector::Farthest(way, among), _) => self.first(among, cells, Rank::Against(*way)),
            (Selector::Nearest(to, among), _) => self.first(among, cells, Rank::DistanceFrom(*to)),
            (Selector::Within(zone), _) => self.within(*zone, cells),
            (Selector::Between(sides), Cells::Edges) => {
                let [one, other] = sides.each_ref().map(|it| self.flags(it, Cells::Faces));
                let is_between = |faces: &[FaceId]| {
                    let mut firsts = faces.iter().filter(|face| one[face.index()]);
                    firsts.any(|first| faces.iter().any(|it| it != first && other[it.index()]))
                };
                trimmed
                    .edges
                    .iter()
                    .map(|it| is_between(&it.faces))
                    .collect()
            }
            (_, Cells::Edges) => {
                (trimmed.edges.ids().map(|it| self.has_edge(selector, it))).collect()
            }
            (_, Cells::Faces) => {
                (trimmed.faces.ids().map(|it| self.has_face(selector, it))).collect()
            }
            (_, Cells::Regions) => {
                let materials = self
                    .shape
                    .brep
                    .complex()
                    .regions
                    .iter()
                    .map(|it| &it.material);
                let is_named =
                    |name: &Arc<str>| matches!(selector, Selector::Tagged(it) if it == name);
                materials
                    .map(|it| it.as_ref().is_some_and(|it| is_named(&it.name)))
                    .collect()
            }
        };
        self.without_seams(flags, cells)
    }

    /// The edges between the pieces of one face are no edges of the shape.
    fn without_seams(&self, mut flags: Vec<bool>, cells: Cells) -> Vec<bool> {
        if cells == Cells::Edges {
            for (flag, edge) in flags.iter_mut().zip(self.shape.trimmed.edges.iter()) {
                let whole = |piece| self.selection.whole_face(piece);
                let is_seam = matches!(edge.faces[..], [a, b] if a != b && whole(a) == whole(b));
                *flag &= !is_seam || edge.wire.is_some_and(|(_, is_kept)| is_kept);
            }
        }
        flags
    }

    fn boundary(&self) -> &TrueBoundary {
        self.boundary.get_or_init(|| TrueBoundary::of(self.shape))
    }

    fn count(&self, cells: Cells) -> usize {
        match cells {
            Cells::Edges => self.shape.trimmed.edges.len(),
            Cells::Faces => self.shape.trimmed.faces.len(),
            Cells::Regions => self.shape.brep.complex().regions.len(),
        }
    }

    /// The cells of a field that rank first, with all ties.
    fn first(&self, among: &Option<Arc<Selector>>, cells: Cells, rank: Rank) -> Vec<bool> {
        let field = match among {
            Some(among) => self.flags(among, cells),
            None => self.without_seams(vec![true; self.count(cells)], cells),
        };
        let scores = match cells {
            Cells::Edges => self.edge_scores(&field, rank),
            Cells::Faces => self.face_scores(&field, rank),
            Cells::Regions => self.region_scores(rank),
        };
        let in_field = scores.iter().zip(&field).filter(|it| *it.1);
        let limit = in_field.fold(f64::MAX, |least, it| least.min(*it.0)) + TIE * self.shape.size;
        let scores = scores.into_iter().zip(field);
        scores
            .map(|(score, is_in)| is_in && score <= limit)
            .collect()
    }

    fn edge_scores(&self, field: &[bool], rank: Rank) -> Vec<f64> {
        let boundary = self.boundary();
        let score = |(index, &is_in): (usize, &bool)| {
            let edge = EdgeId(index as u32);
            match rank {
                _ if !is_in => f64::INFINITY,
                Rank::Against(way) => against(way, boundary.centroid(boundary.length_of(edge))),
                Rank::DistanceFrom(point) => boundary.distance_to_edge(edge, point),
            }
        };
        field.par_iter().enumerate().map(score).collect()
    }

    /// The pieces of a face share its score.
    fn face_scores(&self, field: &[bool], rank: Rank) -> Vec<f64> {
        let (boundary, ids) = (self.boundary(), self.shape.trimmed.faces.ids());
        let faces = self
            .selection
            .by_whole_face(ids.filter(|face| field[face.index()]));
        let score = |pieces: &Vec<FaceId>| match rank {
            Rank::Against(way) => against(way, boundary.centroid(boundary.area_of_all(pieces))),
            Rank::DistanceFrom(point) => {
                let distances = pieces
                    .iter()
                    .map(|&it| boundary.distance_to_face(it, point));
                distances.fold(f64::INFINITY, f64::min)
            }
        };
        let of_faces: Vec<f64> = faces.par_iter().map(score).collect();
        let mut scores = vec![f64::INFINITY; field.len()];
        for (pieces, score) in faces.iter().zip(of_faces) {
            pieces
                .iter()
                .for_each(|piece| scores[piece.index()] = score);
        }
        scores
    }

    fn region_scores(&self, rank: Rank) -> Vec<f64> {
        let (boundary, count) = (self.boundary(), self.count(Cells::Regions));
        let point = match rank {
            Rank::DistanceFrom(point) => point,
            Rank::Against(way) => {
                let integrals = boundary.integrals(count);
                let centroids = (0..count).map(|it| boundary.centroid(integrals.volume_of(it)));
                return centroids.map(|centroid| against(way, centroid)).collect();
            }
        };
        let mut scores = vec![f64::INFINITY; count];
        let of_faces = self.face_scores(&vec![true; self.count(Cells::Faces)], rank);
        for (face, score) in self.shape.trimmed.faces.iter().zip(of_faces) {
            for region in face.labels.into_iter().filter_map(RegionLabel::region) {
                scores[region as usize] = scores[region as usize].min(score);
            }
        }
        if let Some(region) = self.region_around(point) {
            scores[region] = 0.0;
        }
        scores
    }

    fn region_around(&self, point: Vec3) -> Option<usize> {
        let (brep, boundary) = (self.shape.brep, self.boundary());
        let label = Zone { brep, boundary }.label_clear_of_cells(point)?;
        Some(label.region()? as usize)
    }

    fn within(&self, zone: usize, cells: Cells) -> Vec<bool> {
        // A trimmed form does not depend on the tolerance.
        let (brep, trimmed) = (&*self.selection.zones[zone], &self.shape.trimmed);
        let boundary = &TrueBoundary::of(&TrueShape::of(brep, Fidelity::new(self.shape.size)));
        let (zone, own) = (Zone { brep, boundary }, self.boundary());
        let edges: Vec<bool> = (0..trimmed.edges.len() as u32)
            .into_par_iter()
            .map(|edge| zone.holds_edge(own, EdgeId(edge)))
            .collect();
        if cells == Cells::Edges {
            return edges;
        }
        let holds_face = |face: FaceId| {
            let mut coedges = trimmed.faces[face].loops.iter().flatten();
            coedges.all(|it| edges[it.edge.index()]) && zone.holds_inside_of(own, face)
        };
        let holds_all = |pieces: &Vec<FaceId>| pieces.iter().all(|&piece| holds_face(piece));
        let whole_faces = self.selection.by_whole_face(trimmed.faces.ids());
        let outside: Vec<_> = whole_faces.par_iter().filter(|it| !holds_all(it)).collect();
        let mut flags = vec![true; self.count(cells)];
        for &face in outside.into_iter().flatten() {
            if cells == Cells::Faces {
                flags[face.index()] = false;
            } else {
                let regions = trimmed.faces[face]
                    .labels
                    .into_iter()
                    .filter_map(RegionLabel::region);
                regions.for_each(|region| flags[region as usize] = false);
            }
        }
        if cells == Cells::Regions {
            // A zone may hold all the faces of a region, and yet have a cavity inside it.
            let pierced = zone.points_beside_void();
            for region in pierced.filter_map(|point| self.region_around(point)) {
                flags[region] = false;
            }
        }
        flags
    }

    fn has_edge(&self, selector: &Selector, id: EdgeId) -> bool {
        let edge = &self.shape.trimmed.edges[id];
        let on_faces = || edge.faces.iter().any(|&face| self.has_face(selector, face));
        match (selector, &edge.curve) {
            (Selector::Along(direction), EdgeCurve::Line([from, to])) => {
                (to - from).normalize().cross(*direction).length() <= SAME_DIRECTION
            }
            (
                Selector::Circular(radius),
                EdgeCurve::Ellipse {
                    axes,
                    is_circle: true,
                    ..
                },
            ) => is_radius(axes[0].length(), *radius),
            (Selector::Facing(_), _) => on_faces(),
            (Selector::Tagged(name), _) => {
                let wires = &self.shape.brep.complex().wire_attributes;
                on_faces() || (edge.wire).is_some_and(|it| wires[it.0 as usize].tags.contains(name))
            }
            (Selector::Convex, _) => self.shape.is(id, Convexity::Convex),
            (Selector::Concave, _) => self.shape.is(id, Convexity::Concave),
            _ => false,
        }
    }

    fn has_face(&self, selector: &Selector, face: FaceId) -> bool {
        match selector {
            Selector::Along(direction) => self.is_along(face, *direction),
            Selector::Facing(direction) => self.selection.plane_of(face).is_some_and(|plane| {
                // A partition faces out of both its regions, and a sheet has only a front.
                let [behind, in_front] = self.shape.trimmed.faces[face].labels;
                let is_near = |normal: Vec3| normal.distance(*direction) <= SAME_DIRECTION;
                (behind != VOID || in_front == VOID) && is_near(plane.normal)
                    || in_front != VOID && is_near(-plane.normal)
            }),
            Selector::Tagged(name) => self.shape.attributes(face).tags.contains(name),
            Selector::Circular(radius) => self.shape.surfaces[face]
                .cylinder_radius()
                .is_some_and(|own| is_radius(own, *radius)),
            _ => false,
        }
    }

    fn is_along(&self, face: FaceId, direction: Vec3) -> bool {
        let is_across = |normal: Vec3| normal.dot(direction).abs() <= SAME_DIRECTION;
        if let Some(plane) = self.selection.plane_of(face) {
            return is_across(plane.normal);
        }
        let (complex, surface) = (self.shape.brep.complex(), &self.shape.surfaces[face]);
        let triangles = self.shape.brep.piece_topology().face_triangles[face].iter();
        triangles.map(|&it| it as usize).all(|triangle| {
            if !surface.is_known() {
                return is_across(complex.facet_of(triangle).plane.normal);
            }
            let foot = surface.foot(complex.centroid_of(triangle));
            foot.is_some_and(|foot| is_across(foot.normal))
        })
    }
}

fn against(way: Vec3, centroid: Option<Vec3>) -> f64 {
    centroid.map_or(f64::INFINITY, |centroid| -centroid.dot(way))
}

fn is_radius(own: f64, wanted: Option<f64>) -> bool {
    wanted.is_none_or(|wanted| (own - wanted).abs() <= TIE * wanted)
}
