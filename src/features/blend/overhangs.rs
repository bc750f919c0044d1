//! Blends that are wider than a face they rest on, as at the foot of a low step.
//!
//! The face beyond is extended to trim such a blend. An edge across the narrow face has then turned
//! round, and is taken out, which leaves the tip of a lens where its ends were.

use super::network::{Network, Piece};
use crate::brep::EdgeId;
use crate::features::solid::{Dart, Misfit};
use crate::features::true_shape::Convexity;

impl Network {
    /// Cuts or extends each unblended edge whose ends have moved.
    pub fn retrim_moved(&mut self) -> Result<(), Misfit> {
        let mut moved = std::mem::take(&mut self.moved);
        moved.sort_unstable();
        moved.dedup();
        let failed = Vec::from_iter(
            moved
                .into_iter()
                .filter_map(|it| Some((it, self.solid.retrim(it).err()?))),
        );
        failed
            .into_iter()
            .try_for_each(|(edge, misfit)| self.take_out(edge).ok_or(misfit))
    }

    /// Whether the face beyond an edge would be extended, and not cut, to meet a blend across it.
    pub fn is_extended_to(&self, edge: EdgeId, piece: &Piece) -> bool {
        let opposite = if piece.stripe.sign > 0.0 {
            Convexity::Convex
        } else {
            Convexity::Concave
        };
        self.solid.convexity(edge) == Some(opposite)
    }

    /// Removes an edge of which one end has moved past the other.
    fn take_out(&mut self, edge: EdgeId) -> Option<()> {
        let (solid, faces) = (&self.solid, self.solid.edges[edge].faces);
        let has_moved = |&it: &Dart| {
            solid
                .along(it, 0.0)
                .distance(solid.vertices[solid.start(it)])
                > solid.fit()
        };
        let moved = [0, 1]
            .map(|end| Dart { edge, end })
            .into_iter()
            .find(has_moved)?;
        let others_at = |dart: Dart| {
            Vec::from_iter(
                solid
                    .darts()
                    .filter(|&it| it.edge != edge && solid.start(it) == solid.start(dart)),
            )
        };
        let (near, far) = (others_at(moved), others_at(moved.reversed()));
        let beyond = far
            .iter()
            .flat_map(|&it| solid.beside(it))
            .find(|it| !faces.contains(it));
        (far.len() == 2).then_some(())?;

        // The faces on which a blend rests there are overrun, and the edges of those are left loose.
        let (mut overrun, mut loose) = (Vec::new(), Vec::new());
        for face in faces {
            let on_face = |darts: &[Dart]| {
                darts
                    .iter()
                    .copied()
                    .find(|&it| solid.beside(it).contains(&face))
            };
            let (contact, rim) = (on_face(&near)?, on_face(&far)?);
            let mut pieces = self.pieces.iter();
            if let Some(piece) = pieces
                .find(|it| it.supports.contains(&face) && solid.beside(contact).contains(&it.face))
            {
                self.is_extended_to(rim.edge, piece).then_some(())?;
                overrun.push(face);
                loose.extend([contact, rim]);
            }
        }
        let firm = Vec::from_iter(
            [near, far]
                .concat()
                .into_iter()
                .filter(|it| !loose.contains(it)),
        );
        let tip = solid.piercing(
            *firm.first().filter(|_| !loose.is_empty())?,
            &solid.faces[beyond?].surface,
        )?;
        let tip = self.solid.add_vertex(tip);
        self.solid.edges[edge].is_removed = true;
        for face in overrun {
            self.solid.faces[face].is_overrun = true;
        }
        for dart in loose {
            self.solid.edges[dart.edge].ends[dart.end] = tip;
        }
        self.solid
            .move_starts(&Vec::from_iter(firm.into_iter().map(|dart| (dart, tip))))
    }
}
