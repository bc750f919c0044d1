//! Sorts the edges at each vertex into corners that can be closed.

use super::FADE_ANGLE;
use super::corners::Sector;
use super::network::{End, LEFT, Network, RIGHT};
use crate::brep::{EdgeId, VertexId};
use crate::features::solid::{Dart, Misfit, Solid};
use crate::features::true_shape::{Convexity, SMOOTH_ANGLE};
use crate::geometry::EdgeCurve;
use crate::math::{IdVec, Vec3};

/// A vertex of more edges than this is not tried in two parts.
const MAX_EDGES_TO_SPLIT: usize = 8;

/// The darts around a vertex, counter-clockwise, each with its blend if it has one.
type Fan = [(Dart, Option<End>)];

impl Network {
    pub fn close_vertices(
        &mut self,
        darts: &IdVec<VertexId, Vec<Dart>>,
        piece_of: &IdVec<EdgeId, Option<usize>>,
    ) -> Result<(), Misfit> {
        let end_of = |dart: Dart| {
            Some(End {
                piece: piece_of[dart.edge]?,
                end: dart.end,
            })
        };
        for (vertex, leaving) in darts.entries() {
            let (mut leaving, misfit) = (leaving.clone(), Misfit(self.solid.vertices[vertex]));
            let mut pending: Vec<Dart> = leaving
                .iter()
                .copied()
                .filter(|&it| end_of(it).is_some())
                .collect();
            // A blend that fades ends in the vertex itself.
            pending.retain(|&dart| {
                let fading = end_of(dart).filter(|&end| self.stripe(end).fades[end.end]);
                fading.iter().for_each(|&end| {
                    (0..2).for_each(|hand| self.stop(end, hand, end.parameter(), vertex))
                });
                fading.is_none()
            });
            // An edge that goes straight on between the same faces is only touched by the others.
            while let Some(pair) = passing_pair(&self.solid, &pending) {
                self.close_fan(&pair.map(|dart| (dart, end_of(dart))), vertex)
                    .ok_or(misfit)?;
                pending.retain(|dart| !pair.contains(dart));
                leaving.retain(|dart| !pair.contains(dart));
            }
            while let Some(&first) = pending.first() {
                let fan = self.solid.fan(first, &leaving);
                pending.retain(|dart| !fan.contains(dart));
                let fan = Vec::from_iter(fan.into_iter().map(|dart| (dart, end_of(dart))));
                self.close_fan(&fan, vertex).ok_or(misfit)?;
            }
        }
        Ok(())
    }

    /// Where more than three faces meet, blends may need them to meet at two vertices instead.
    fn close_fan(&mut self, fan: &Fan, vertex: VertexId) -> Option<()> {
        if self.attempt(fan, |network| network.close_whole(fan)) {
            return Some(());
        }
        let count = Some(fan.len()).filter(|&it| it <= MAX_EDGES_TO_SPLIT)?;
        // Or a blend may have to roll on over a smooth edge first.
        for (index, hand) in (0..count).flat_map(|index| [(index, LEFT), (index, RIGHT)]) {
            let beside = (index + [1, count - 1][hand]) % count;
            let (Some(end), (dart, None)) = (fan[index].1, fan[beside]) else {
                continue;
            };
            let passes = |network: &mut Self| {
                let mut rest = fan.to_vec();
                rest[index].1 = Some(network.pass_edge(end, hand, dart, end.parameter())?);
                rest.remove(beside);
                network.close_fan(&rest, vertex)
            };
            if self.attempt(fan, passes) {
                return Some(());
            }
        }
        let splits = (2..count - 1).flat_map(|length| (0..count).map(move |start| (start, length)));
        let mut splits = splits.flat_map(|split| [(split, 1.0), (split, -1.0)]);
        let succeeds = |((start, length), sense): ((usize, usize), f64)| {
            let turned = [&fan[start..], &fan[..start]].concat();
            self.attempt(fan, |network| {
                network.close_in_parts(turned.split_at(length).into(), vertex, sense)
            })
        };
        splits.any(succeeds).then_some(())
    }

    fn close_whole(&mut self, fan: &Fan) -> Option<()> {
        let Some(first) = fan.iter().position(|it| it.1.is_some()) else {
            return Some(());
        };
        let (mut sectors, mut blended) = (Vec::<Sector>::new(), Vec::new());
        for &(dart, blend) in fan[first..].iter().chain(&fan[..first]) {
            match blend {
                Some(blend) => sectors.push(Sector {
                    blend,
                    darts: Vec::new(),
                }),
                None => sectors.last_mut()?.darts.push(dart),
            }
            blended.extend(blend.map(|_| dart));
        }
        let is_smooth = matches!(blended[..], [one, other] if continues(&self.solid, one, other));
        // Blends that continue each other are still mitred over a sharp edge that fades at the vertex.
        let mut darts = sectors.iter().flat_map(|it| &it.darts);
        let has_crease = darts.any(|it| self.solid.convexity(it.edge) != Some(Convexity::Smooth));
        self.close_corner(&sectors, is_smooth && !has_crease)
    }

    /// Parts a fan by a new edge, between the two faces at which it is divided. `sense` says which
    /// way that edge sets out from the first part.
    fn close_in_parts(&mut self, parts: [&Fan; 2], vertex: VertexId, sense: f64) -> Option<()> {
        let blend = parts[0].iter().find_map(|it| it.1)?;
        let (faces, point) = (
            parts.map(|part| self.solid.beside(part[0].0)[1]),
            self.solid.vertices[vertex],
        );
        let [left, right] = faces.map(|face| self.solid.faces[face].surface.foot(point));
        if faces[0] == faces[1] {
            // The face only touches itself there, and closes over the gap.
            return parts
                .into_iter()
                .try_for_each(|part| self.close_whole(part));
        }
        let direction =
            Some(left?.normal.cross(right?.normal)).filter(|it| it.length() > FADE_ANGLE)?;
        let stub = [
            point,
            point + direction.normalize() * (sense * 1e-3 * self.stripe(blend).width()),
        ];
        let edge = self
            .solid
            .add_edge(EdgeCurve::Line(stub), [vertex; 2], faces);
        for (end, part) in parts.into_iter().enumerate() {
            self.close_whole(&[part, &[(Dart { edge, end }, None)]].concat())?;
        }
        let ends = self.solid.edges[edge]
            .ends
            .map(|end| self.solid.vertices[end]);
        // It may have no length, and then both parts close at one vertex after all.
        let length = (ends[1] - ends[0]).dot((stub[1] - stub[0]).normalize());
        (length > -4.0 * self.solid.touch).then_some(())?;
        let curve = self
            .solid
            .intersection(faces, ends, |at| Some(ends[0].lerp(ends[1], at)))?;
        self.solid.set_curve(edge, curve);
        Some(())
    }

    /// Closes a fan in some way, and undoes all of that if it fails. Closing only adds cells, stops
    /// the fan's blends, and moves the starts of its darts.
    fn attempt(&mut self, fan: &Fan, close: impl FnOnce(&mut Self) -> Option<()>) -> bool {
        let Self {
            solid,
            pieces,
            moved,
        } = self;
        let counts = (
            solid.vertices.len(),
            solid.edges.len(),
            solid.faces.len(),
            pieces.len(),
            moved.len(),
        );
        let saved = |&(dart, end): &(Dart, Option<End>)| {
            let piece = end.map(|end| {
                (
                    end.piece,
                    pieces[end.piece].stops,
                    pieces[end.piece].reach.len(),
                )
            });
            (dart, solid.start(dart), piece)
        };
        let saved: Vec<_> = fan.iter().map(saved).collect();
        if close(self).is_some() {
            return true;
        }
        self.solid.vertices.truncate(counts.0);
        self.solid.edges.truncate(counts.1);
        self.solid.faces.truncate(counts.2);
        self.pieces.truncate(counts.3);
        self.moved.truncate(counts.4);
        for (dart, start, piece) in saved {
            self.solid.edges[dart.edge].ends[dart.end] = start;
            if let Some((piece, stops, reach)) = piece {
                self.pieces[piece].stops = stops;
                self.pieces[piece].reach.truncate(reach);
            }
        }
        false
    }
}

fn passing_pair(solid: &Solid, darts: &[Dart]) -> Option<[Dart; 2]> {
    let mut pairs = darts
        .iter()
        .flat_map(|&one| darts.iter().map(move |&other| [one, other]));
    pairs.find(|&[one, other]| {
        solid.beside(one) == solid.beside(other.reversed()) && continues(solid, one, other)
    })
}

/// Whether two sharp edges leave a vertex in opposite directions, between faces that are tangent.
pub fn continues(solid: &Solid, one: Dart, other: Dart) -> bool {
    let are_tangent = |([left, right], others): ([Vec3; 2], [Vec3; 2])| {
        left.distance(right) >= FADE_ANGLE
            && left.distance(others[1]).max(right.distance(others[0])) < SMOOTH_ANGLE
    };
    one != other
        && solid.heading(one).dot(solid.heading(other)) < 0.0
        && solid
            .normals(one)
            .zip(solid.normals(other))
            .is_some_and(are_tangent)
}
