//! What a selector picks in a shape.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::matching::{Cells, Matcher};
use super::selector::Selector;
use super::true_shape::TrueShape;
use crate::brep::{Brep, EdgeId, FaceId, RegionLabel};
use crate::geometry::Surface;
use crate::math::Plane;
use crate::shapes::DeriveError;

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

    /// Ascending, and never empty.
    pub fn regions(&self, selector: &Selector) -> Result<Vec<RegionLabel>, DeriveError> {
        let picked = self.picked(selector, Cells::Regions)?;
        Ok(picked.map(RegionLabel::of_region).collect())
    }

    /// The same as [`Self::faces`], with the pieces of each whole face together.
    pub fn whole_faces(&self, selector: &Selector) -> Result<Vec<Vec<FaceId>>, DeriveError> {
        Ok(self.by_whole_face(self.faces(selector)?))
    }

    /// The face that a user sees, of which that of the trimmed form may be one piece.
    pub(super) fn whole_face(&self, piece: FaceId) -> FaceId {
        let triangle = self.shape.brep.piece_topology().face_triangles[piece][0];
        self.shape.brep.topology().triangle_faces[triangle as usize]
    }

    pub(super) fn by_whole_face(
        &self,
        pieces: impl IntoIterator<Item = FaceId>,
    ) -> Vec<Vec<FaceId>> {
        let mut groups = BTreeMap::<FaceId, Vec<FaceId>>::new();
        for piece in pieces {
            groups
                .entry(self.whole_face(piece))
                .or_default()
                .push(piece);
        }
        groups.into_values().collect()
    }

    /// With the face's front. All pieces of a loaded mesh's flat face have the same.
    pub fn plane_of(&self, face: FaceId) -> Option<Plane> {
        let own = self.shape.surfaces[face].as_plane()?;
        Some(match self.shape.attributes(face).surface {
            Surface::FittedPlane(plane) if plane.normal.dot(own.normal) < 0.0 => plane.flipped(),
            Surface::FittedPlane(plane) => plane,
            _ => own,
        })
    }

    fn picked(
        &self,
        selector: &Selector,
        cells: Cells,
    ) -> Result<impl Iterator<Item = u32>, DeriveError> {
        self.check_names(selector, cells)?;
        let matcher = Matcher::new(self);
        let flags = matcher.flags(selector, cells);
        if !flags.contains(&true) {
            return Err(self.picks_nothing(&matcher, selector, cells));
        }
        Ok((0..)
            .zip(flags)
            .filter_map(|(id, is_picked)| is_picked.then_some(id)))
    }

    fn picks_nothing(&self, matcher: &Matcher, selector: &Selector, cells: Cells) -> DeriveError {
        let count = |selector| {
            let flags = matcher.flags(&selector, cells);
            flags.into_iter().filter(|&it| it).count()
        };
        let (noun, all, kinds) = match cells {
            Cells::Edges => {
                let [convex, concave, circular] = [
                    Selector::Convex,
                    Selector::Concave,
                    Selector::Circular(None),
                ]
                .map(count);
                let all = self.shape.brep.topology().edge_vertices.len();
                let kinds = format!(": {convex} convex, {concave} concave, {circular} circular");
                ("edge", all, kinds)
            }
            Cells::Faces => {
                let faces = self.by_whole_face(self.shape.trimmed.faces.ids());
                let flat = faces.iter().filter_map(|it| self.plane_of(it[0])).count();
                let kinds = format!(
                    ": {flat} flat, {} cylindrical",
                    count(Selector::Circular(None))
                );
                ("face", faces.len(), kinds)
            }
            Cells::Regions => {
                let kinds = "; `farthest`, `nearest`, `within` and `tagged` pick regions";
                let all = self.shape.brep.complex().regions.len();
                ("region", all, kinds.to_owned())
            }
        };
        let plural = if all == 1 { "" } else { "s" };
        DeriveError::new(
            format!("`{selector}` picks no {noun}"),
            format!("the shape has {all} {noun}{plural}{kinds}"),
        )
    }

    /// A misspelt name is an error even where the rest of the selector picks something.
    fn check_names(&self, selector: &Selector, cells: Cells) -> Result<(), DeriveError> {
        let Selector::Tagged(name) = selector else {
            let mut operands = selector.operands().iter();
            return operands.try_for_each(|it| self.check_names(it, cells));
        };
        let complex = self.shape.brep.complex();
        let (noun, known): (_, BTreeSet<&Arc<str>>) = if cells == Cells::Regions {
            let materials = complex.regions.iter().filter_map(|it| it.material.as_ref());
            ("material", materials.map(|it| &it.name).collect())
        } else {
            let on_faces = complex.face_attributes.iter().flat_map(|it| &it.tags);
            let on_wires = complex.wire_attributes.iter().flat_map(|it| &it.tags);
            ("tag", on_faces.chain(on_wires).collect())
        };
        if known.contains(name) {
            return Ok(());
        }
        let known: Vec<String> = known.iter().map(|it| format!("`{it}`")).collect();
        let hint = match &known[..] {
            [] => format!("it has no {noun}s; `{noun}(name)` gives it one"),
            _ => format!("its {noun}s are {}", known.join(", ")),
        };
        Err(DeriveError::new(
            format!("the shape has no {noun} `{name}`"),
            hint,
        ))
    }
}
