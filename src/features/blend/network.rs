//! The blends of one solid while their ends are being found.

use std::sync::Arc;

use super::stripe::{Section, Stripe};
use super::surface::BlendSurface;
use crate::brep::{EdgeId, FaceAttributes, FaceId, VertexId};
use crate::features::curves;
use crate::features::face_surface::{FaceSurface, Form};
use crate::features::solid::{Dart, Face, Solid, root_near};
use crate::features::true_shape::Convexity;
use crate::geometry::EdgeCurve;
use crate::math::{Vec2, Vec3, least_squares_step};

/// The two *hands*, as seen looking from a vertex into an edge or a blend.
pub const LEFT: usize = 0;
pub const RIGHT: usize = 1;

/// The cosine of an angle below which two edges make a cusp.
const NEARLY_PARALLEL: f64 = 0.99;

pub struct Network {
    pub solid: Solid,
    pub pieces: Vec<Piece>,
    /// The unblended edges whose ends have moved.
    pub moved: Vec<EdgeId>,
}

/// A stripe that becomes one face.
pub struct Piece {
    pub stripe: Arc<Stripe>,
    pub face: FaceId,
    /// The faces on its two sides.
    pub supports: [FaceId; 2],
    /// For each end and side, the parameter and the vertex at which the curve of contact stops.
    pub stops: [[Option<(f64, VertexId)>; 2]; 2],
    /// The parameters of points on the edges that trim it, which its surface must reach.
    pub reach: Vec<f64>,
    /// Whether it replaces an edge, and does not only lead from one piece to another.
    pub is_on_edge: bool,
}

/// One end of a piece: 0 for its start.
#[derive(Clone, Copy, PartialEq)]
pub struct End {
    pub piece: usize,
    pub end: usize,
}

impl End {
    pub fn side(self, hand: usize) -> usize {
        hand ^ self.end
    }

    pub fn parameter(self) -> f64 {
        self.end as f64
    }

    pub fn opposite(self) -> Self {
        Self {
            end: 1 - self.end,
            ..self
        }
    }
}

impl Network {
    /// Adds a piece, and its face.
    pub fn add_piece(&mut self, stripe: Stripe, supports: [FaceId; 2], is_on_edge: bool) -> usize {
        let stripe = Arc::new(stripe);
        let own = Arc::clone(&stripe);
        let form = Form::Constructed(Arc::new(move |point| own.foot(point)));
        let face = self.add_face(FaceSurface { form, sense: 1.0 }, &supports);
        if is_on_edge && let Some(surface) = stripe.simple_surface([0.0, 1.0]) {
            self.set_surface(face, surface);
        }
        let (stops, reach) = Default::default();
        self.pieces.push(Piece {
            stripe,
            face,
            supports,
            stops,
            reach,
            is_on_edge,
        });
        self.pieces.len() - 1
    }

    /// A face with the tags that all its `neighbours` have.
    pub fn add_face(&mut self, surface: FaceSurface, neighbours: &[FaceId]) -> FaceId {
        let tags_of = |face: FaceId| &self.solid.faces[face].attributes.tags;
        let mut tags = tags_of(neighbours[0]).clone();
        tags.retain(|tag| neighbours.iter().all(|&face| tags_of(face).contains(tag)));
        let attributes = FaceAttributes {
            tags,
            ..FaceAttributes::default()
        };
        self.solid.add_face(Face::new(surface, attributes))
    }

    pub fn set_surface(&mut self, face: FaceId, (surface, measured): BlendSurface) {
        let face = &mut self.solid.faces[face];
        (face.attributes.surface, face.surface) = (surface, measured);
    }

    pub fn stripe(&self, end: End) -> &Stripe {
        &self.pieces[end.piece].stripe
    }

    pub fn face(&self, end: End) -> FaceId {
        self.pieces[end.piece].face
    }

    pub fn support(&self, end: End, hand: usize) -> FaceId {
        self.pieces[end.piece].supports[end.side(hand)]
    }

    pub fn contact(&self, end: End, hand: usize, at: f64) -> Option<Vec3> {
        Some(self.stripe(end).section(at)?.contacts[end.side(hand)])
    }

    /// The direction in which a piece's guide leaves one of its ends.
    pub fn inward(&self, end: End) -> Vec3 {
        curves::velocity(&self.stripe(end).guide, end.parameter()).normalize_or_zero()
            * (1.0 - 2.0 * end.parameter())
    }

    /// A parameter a little way in from an end.
    pub fn inside(&self, end: End) -> f64 {
        let stripe = self.stripe(end);
        (end.parameter() - (stripe.width() / stripe.length).min(0.4)).abs()
    }

    /// Where to look for the crossing of a contact with an edge that leaves the same vertex.
    pub fn guess_for(&self, end: End, dart: Dart) -> f64 {
        if self.inward(end).dot(self.solid.heading(dart)) > NEARLY_PARALLEL {
            self.inside(end)
        } else {
            end.parameter()
        }
    }

    /// Stops a curve of contact at a vertex.
    pub fn stop(&mut self, end: End, hand: usize, at: f64, vertex: VertexId) {
        self.pieces[end.piece].stops[end.end][end.side(hand)] = Some((at, vertex));
    }

    /// Stops it at a new one.
    pub fn stop_at(&mut self, end: End, hand: usize, at: f64) -> Option<VertexId> {
        let vertex = self.solid.add_vertex(self.contact(end, hand, at)?);
        self.stop(end, hand, at, vertex);
        Some(vertex)
    }

    pub fn move_start(&mut self, dart: Dart, vertex: VertexId) {
        self.solid.edges[dart.edge].ends[dart.end] = vertex;
        self.moved.push(dart.edge);
    }

    /// The parameter, near `guess`, at which a curve of contact meets the surface of a face.
    pub fn reaching_face(&self, end: End, hand: usize, face: FaceId, guess: f64) -> Option<f64> {
        let distance = |at| {
            Some(
                self.solid.faces[face]
                    .surface
                    .foot(self.contact(end, hand, at)?)?
                    .distance,
            )
        };
        root_near(
            distance,
            guess,
            self.stripe(end).max_step(),
            self.solid.touch,
        )
    }

    /// The parameter at which a curve of contact meets an edge of its support, extended if need be.
    pub fn reaching_edge(&self, end: End, hand: usize, dart: Dart, guess: f64) -> Option<f64> {
        let (support, edge) = (self.support(end, hand), &self.solid.edges[dart.edge]);
        if self.solid.convexity(dart.edge)? != Convexity::Smooth {
            let beyond = edge.faces[usize::from(edge.faces[0] == support)];
            return self.reaching_face(end, hand, beyond, guess);
        }
        // The face beyond a smooth edge cannot tell where that is, but the edge's own curve can.
        let beside = |at: f64| {
            let point = self.contact(end, hand, at)?;
            let fraction = curves::fraction_near(&edge.curve, point, dart.end as f64);
            let normal = self.solid.faces[support].surface.foot(point)?.normal;
            let across = normal
                .cross(curves::velocity(&edge.curve, fraction))
                .try_normalize()?;
            Some(across.dot(point - curves::extended(&edge.curve, fraction)))
        };
        root_near(beside, guess, self.stripe(end).max_step(), self.solid.touch)
    }

    /// The parameters at which two curves of contact on one surface cross, by the Gauss-Newton
    /// method from `guess`.
    pub fn crossing(&self, curves: [(End, usize); 2], guess: Vec2) -> Option<Vec2> {
        let point = |own: usize, at: f64| self.contact(curves[own].0, curves[own].1, at);
        let gap_at = |at: Vec2| Some(point(1, at.y)? - point(0, at.x)?);
        let max_steps = Vec2::from(curves.map(|it| self.stripe(it.0).max_step()));
        let (mut at, mut gap) = (guess, gap_at(guess)?);
        for _ in 0..60 {
            let velocity = |own: usize| {
                let difference =
                    |step: f64| Some((point(own, at[own] + step)? - point(own, at[own])?) / step);
                difference(1e-6 * max_steps[own]).or_else(|| difference(-1e-6 * max_steps[own]))
            };
            let Some(step) = least_squares_step([velocity(0)?, -velocity(1)?], gap) else {
                break;
            };
            let step = step / (step / max_steps).abs().max_element().max(1.0);
            let mut trials = (0..6).map(|halvings| at + step / f64::from(1 << halvings));
            match trials
                .find_map(|it| Some((it, gap_at(it).filter(|new| new.length() < gap.length())?)))
            {
                Some(better) => (at, gap) = better,
                None => break,
            }
        }
        (gap.length() <= self.solid.touch).then_some(at)
    }

    /// Stops the left contact of `first` and the right contact of `second` where they cross.
    pub fn stop_at_crossing(&mut self, first: End, second: End) -> Option<(Vec2, VertexId)> {
        // The two sides of a cusp start out parallel, and cross on either side of its tip.
        let is_cusp = self.inward(first).dot(self.inward(second)) > NEARLY_PARALLEL;
        let guess = Vec2::from([first, second].map(|end| {
            if is_cusp {
                self.inside(end)
            } else {
                end.parameter()
            }
        }));
        let at = self.crossing([(first, LEFT), (second, RIGHT)], guess)?;
        let vertex = self.stop_at(first, LEFT, at.x)?;
        self.stop(second, RIGHT, at.y, vertex);
        Some((at, vertex))
    }

    /// Ends a piece at one of its sections, between the vertices of its left and its right contact.
    /// The face `beyond` goes on from there.
    pub fn end_at_section(
        &mut self,
        end: End,
        section: &Section,
        mut vertices: [VertexId; 2],
        beyond: FaceId,
    ) {
        let (curve, mut faces) = (self.stripe(end).across(section), [self.face(end), beyond]);
        if end.end == 1 {
            vertices.reverse();
            faces.reverse();
        }
        // A closed blend has no edge where it returns to its start.
        if faces[0] != faces[1] {
            self.solid.add_edge(curve, vertices, faces);
        }
    }

    /// The parameter of a point on a piece, near one of its ends, and the fraction of the way across
    /// it from the left hand.
    pub fn coordinates(&self, end: End, point: Vec3) -> Option<Vec2> {
        let stripe = self.stripe(end);
        let at = stripe.locate(point, end.parameter())?;
        let across = stripe.fraction_across(&stripe.section(at)?, point);
        Some(Vec2::new(
            at,
            if end.end == 0 { across } else { 1.0 - across },
        ))
    }

    /// A path over a piece, between two vertices that go from its left to its right.
    pub fn way_across(
        &self,
        end: End,
        vertices: [VertexId; 2],
    ) -> Option<impl Fn(f64) -> Option<Vec3>> {
        let [from, to] = vertices.map(|it| self.coordinates(end, self.solid.vertices[it]));
        let (stripe, from, to) = (self.stripe(end), from?, to?);
        (to.y - from.y > -1e-9).then_some(move |fraction: f64| {
            let Vec2 { x: at, y: across } = from.lerp(to, fraction);
            Some(stripe.across(&stripe.section(at)?).at(if end.end == 0 {
                across
            } else {
                1.0 - across
            }))
        })
    }

    /// Trims a piece by the face `beyond`, between two such vertices.
    pub fn trim(&mut self, end: End, vertices: [VertexId; 2], beyond: FaceId) -> Option<()> {
        let (faces, points) = (
            [self.face(end), beyond],
            vertices.map(|it| self.solid.vertices[it]),
        );
        let curve = self
            .solid
            .intersection(faces, points, self.way_across(end, vertices)?)?;
        self.extend_to(end, &curve);
        self.solid.add_edge(curve, vertices, faces);
        Some(())
    }

    /// Notes that the surface of a piece must reach a curve near its end.
    pub fn extend_to(&mut self, end: End, curve: &EdgeCurve) {
        let points = (0..=8).map(|step| curve.at(f64::from(step) / 8.0));
        let reach =
            Vec::from_iter(points.filter_map(|it| self.stripe(end).locate(it, end.parameter())));
        self.pieces[end.piece].reach.extend(reach);
    }
}
