//! What a selector picks in a shape.

use std::sync::Arc;

use super::curves;
use super::selector::{Selector, SetOperator};
use super::true_shape::{Convexity, TrueShape};
use crate::brep::{Brep, EdgeId, FaceId, Location, VOID};
use crate::geometry::EdgeCurve;
use crate::math::{Vec3, distance_to_triangle};
use crate::shapes::DeriveError;

/// Directions within this angle, in radians, are the same.
const SAME_DIRECTION: f64 = 1e-6;
/// As a fraction of the shape's size: distances that differ by less than this tie.
const TIE: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
enum Cells {
    Edges,
    Faces,
}

pub struct Selection<'a> {
    pub shape: &'a TrueShape<'a>,
    /// The shapes that `within` names.
    pub zones: &'a [Arc<Brep>],
}

impl Selection<'_> {
    /// Ascending, and never empty.
    pub fn edges(&self, selector: &Selector) -> Result<Vec<EdgeId>, DeriveError> {
        Ok(self.picked(selector, Cells::Edges)?.map(EdgeId).collect())
    }

    /// Ascending, and never empty.
    pub fn faces(&self, selector: &Selector) -> Result<Vec<FaceId>, DeriveError> {
        Ok(self.picked(selector, Cells::Faces)?.map(FaceId).collect())
    }

    fn picked(
        &self,
        selector: &Selector,
        cells: Cells,
    ) -> Result<impl Iterator<Item = u32>, DeriveError> {
        self.check_tags(selector)?;
        let flags = self.flags(selector, cells);
        if !flags.contains(&true) {
            return Err(self.picks_nothing(selector, cells));
        }
        Ok((0..)
            .zip(flags)
            .filter_map(|(id, is_picked)| is_picked.then_some(id)))
    }

    fn picks_nothing(&self, selector: &Selector, cells: Cells) -> DeriveError {
        let trimmed = &self.shape.trimmed;
        let count = |selector| {
            self.flags(&selector, cells)
                .into_iter()
                .filter(|&it| it)
                .count()
        };
        let circular = count(Selector::Circular(None));
        let (noun, hint) = match cells {
            Cells::Edges => {
                let (convex, concave) = (count(Selector::Convex), count(Selector::Concave));
                let all = trimmed.edges.len();
                (
                    "edge",
                    format!(
                        "the shape has {all} edges: {convex} convex, {concave} concave, {circular} circular"
                    ),
                )
            }
            Cells::Faces => {
                let flat = self
                    .shape
                    .surfaces
                    .iter()
                    .filter_map(|it| it.as_plane())
                    .count();
                let all = trimmed.faces.len();
                (
                    "face",
                    format!("the shape has {all} faces: {flat} flat, {circular} cylindrical"),
                )
            }
        };
        DeriveError::new(format!("`{selector}` picks no {noun}"), hint)
    }

    /// A misspelt tag is an error even where the rest of the selector picks something.
    fn check_tags(&self, selector: &Selector) -> Result<(), DeriveError> {
        let complex = self.shape.brep.complex();
        let on_faces = complex.face_attributes.iter().flat_map(|it| &it.tags);
        let tags = on_faces.chain(complex.wire_attributes.iter().flat_map(|it| &it.tags));
        if let Selector::Tagged(name) = selector
            && !tags.clone().any(|tag| tag == name)
        {
            let mut known: Vec<String> = tags.map(|tag| format!("`{tag}`")).collect();
            known.sort_unstable();
            known.dedup();
            let hint = match &known[..] {
                [] => "it has no tags; `tag(name)` gives it one".to_owned(),
                _ => format!("its tags are {}", known.join(", ")),
            };
            return Err(DeriveError::new(
                format!("the shape has no tag `{name}`"),
                hint,
            ));
        }
        selector
            .operands()
            .iter()
            .try_for_each(|it| self.check_tags(it))
    }

    /// Whether each of the cells is picked.
    fn flags(&self, selector: &Selector, cells: Cells) -> Vec<bool> {
        let trimmed = &self.shape.trimmed;
        match (selector, cells) {
            (Selector::Combined(operator, operands), _) => {
                let [left, right] = operands.each_ref().map(|it| self.flags(it, cells));
                let combined = |(left, right): (bool, bool)| match operator {
                    SetOperator::Union => left || right,
                    SetOperator::Difference => left && !right,
                    SetOperator::Intersection => left && right,
                };
                left.into_iter().zip(right).map(combined).collect()
            }
            (Selector::Farthest(direction, among), _) => self.least(among, cells, |cell| {
                -self.centroid(cells, cell).dot(*direction)
            }),
            (Selector::Nearest(point, among), _) => {
                self.least(among, cells, |cell| self.distance(cells, cell, *point))
            }
            (Selector::Between(sides), Cells::Edges) => {
                let [one, other] = sides.each_ref().map(|it| self.flags(it, Cells::Faces));
                let is_between = |faces: &[FaceId]| {
                    let mut firsts = faces.iter().filter(|face| one[face.index()]);
                    firsts.any(|first| faces.iter().any(|it| it != first && other[it.index()]))
                };
                trimmed
                    .edges
                    .iter()
                    .map(|edge| is_between(&edge.faces))
                    .collect()
            }
            (_, Cells::Edges) => trimmed
                .edges
                .ids()
                .map(|it| self.has_edge(selector, it))
                .collect(),
            (_, Cells::Faces) => trimmed
                .faces
                .ids()
                .map(|it| self.has_face(selector, it))
                .collect(),
        }
    }

    /// The cells of a field whose `score` is least, with all ties.
    fn least(
        &self,
        among: &Option<Arc<Selector>>,
        cells: Cells,
        score: impl Fn(u32) -> f64,
    ) -> Vec<bool> {
        let field = match (among, cells) {
            (Some(among), _) => self.flags(among, cells),
            (None, Cells::Edges) => vec![true; self.shape.trimmed.edges.len()],
            (None, Cells::Faces) => vec![true; self.shape.trimmed.faces.len()],
        };
        let scores = (0..)
            .zip(field)
            .map(|(cell, is_in)| is_in.then(|| score(cell)));
        let scores: Vec<Option<f64>> = scores.collect();
        let limit =
            scores.iter().flatten().fold(f64::MAX, |a, &b| a.min(b)) + TIE * self.shape.size;
        scores
            .into_iter()
            .map(|it| it.is_some_and(|it| it <= limit))
            .collect()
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
            ) => self.is_radius(axes[0].length(), *radius),
            (Selector::Facing(_), _) => on_faces(),
            (Selector::Tagged(name), _) => {
                let wires = &self.shape.brep.complex().wire_attributes;
                on_faces()
                    || edge
                        .wire
                        .is_some_and(|it| wires[it.0 as usize].tags.contains(name))
            }
            (Selector::Within(zone), curve) => {
                (0..=64).all(|step| self.is_within(*zone, curve.at(f64::from(step) / 64.0)))
            }
            (Selector::Convex, _) => self.shape.is(id, Convexity::Convex),
            (Selector::Concave, _) => self.shape.is(id, Convexity::Concave),
            _ => false,
        }
    }

    fn has_face(&self, selector: &Selector, face: FaceId) -> bool {
        let surface = &self.shape.surfaces[face];
        let corners = || self.triangles(face).flatten();
        match selector {
            Selector::Along(direction) => corners().all(|corner| {
                let normal = self.shape.normal(face, corner);
                normal.is_some_and(|it| it.dot(*direction).abs() <= SAME_DIRECTION)
            }),
            Selector::Facing(direction) => surface.as_plane().is_some_and(|plane| {
                // A partition faces out of both its regions, and a sheet has only a front.
                let [behind, in_front] = self.shape.trimmed.faces[face].labels;
                let is_near = |normal: Vec3| normal.distance(*direction) <= SAME_DIRECTION;
                (behind != VOID || in_front == VOID) && is_near(plane.normal)
                    || in_front != VOID && is_near(-plane.normal)
            }),
            Selector::Within(zone) => corners().all(|corner| self.is_within(*zone, corner)),
            Selector::Tagged(name) => self.shape.attributes(face).tags.contains(name),
            Selector::Circular(radius) => surface
                .cylinder_radius()
                .is_some_and(|own| self.is_radius(own, *radius)),
            _ => false,
        }
    }

    fn is_radius(&self, own: f64, wanted: Option<f64>) -> bool {
        wanted.is_none_or(|wanted| (own - wanted).abs() <= TIE * wanted)
    }

    fn is_within(&self, zone: usize, point: Vec3) -> bool {
        self.zones[zone].locate(point) != Location::Outside
    }

    fn triangles(&self, face: FaceId) -> impl Iterator<Item = [Vec3; 3]> {
        let triangles = self.shape.brep.piece_topology().face_triangles[face].iter();
        triangles.map(|&triangle| self.shape.brep.complex().corners_of(triangle as usize))
    }

    fn centroid(&self, cells: Cells, cell: u32) -> Vec3 {
        let mean = |parts: Vec<(f64, Vec3)>| {
            let moment: Vec3 = parts.iter().map(|(size, center)| center * size).sum();
            moment / parts.iter().map(|part| part.0).sum::<f64>()
        };
        mean(match cells {
            Cells::Edges => {
                let points = curves::samples(&self.shape.trimmed.edges[EdgeId(cell)].curve);
                let chords = points.windows(2);
                chords
                    .map(|it| (it[0].distance(it[1]), it[0].midpoint(it[1])))
                    .collect()
            }
            Cells::Faces => {
                let part =
                    |[a, b, c]: [Vec3; 3]| ((b - a).cross(c - a).length(), (a + b + c) / 3.0);
                self.triangles(FaceId(cell)).map(part).collect()
            }
        })
    }

    fn distance(&self, cells: Cells, cell: u32, point: Vec3) -> f64 {
        match cells {
            Cells::Edges => {
                let curve = &self.shape.trimmed.edges[EdgeId(cell)].curve;
                let fractions = [
                    0.0,
                    1.0,
                    curves::fraction_near(curve, point, 0.5).clamp(0.0, 1.0),
                ];
                fractions
                    .map(|it| curve.at(it).distance(point))
                    .into_iter()
                    .fold(f64::MAX, f64::min)
            }
            Cells::Faces => {
                let triangles = self.triangles(FaceId(cell));
                triangles
                    .map(|it| distance_to_triangle(point, it))
                    .fold(f64::MAX, f64::min)
            }
        }
    }
}
