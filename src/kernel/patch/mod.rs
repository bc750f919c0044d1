//! The piece of the result's boundary that one cell holds.
//!
//! No face is cut at a cell's walls. A patch is the result's vertices that the cell owns, each with
//! the corners that faces have there, as in QuickCSG (Douze, Franco and Raffin 2017). A corner names
//! the planes of its two edges, which is all that sewing needs.

mod candidates;
mod heights;
mod labels;
mod packing;
mod peaks;
mod refine;
mod vertex;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pub use labels::{Label, Lists};
pub use refine::solve;

use crate::math::Vec3;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Patch {
    pub points: Vec<Vec3>,
    #[serde(with = "packing")]
    pub corners: Vec<Corner>,
    pub labels: Vec<Label>,
    /// Lists of members.
    pub covers: Lists,
    /// Lists of styles.
    pub styles: Lists,
    /// The points that another feature comes within the resolution of.
    pub tight_points: Vec<u32>,
    /// Where features come within the resolution of each other, whether or not they meet.
    pub contacts: Vec<Vec3>,
    /// The planes that pass by each contact.
    pub contact_planes: Vec<SmallVec<[u32; 8]>>,
    /// The tight points where a seam begins or ends, each after its two planes.
    pub seam_ends: Vec<([u32; 2], u32)>,
}

/// A corner of a face's outline, which runs counter-clockwise seen from the front of `plane`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Corner {
    pub plane: u32,
    pub label: u32,
    pub point: u32,
    /// The plane that the edge into the corner shares with `plane`.
    pub arrives: u32,
    /// The same for the edge out of it.
    pub leaves: u32,
}

/// Other numbers for the planes, styles and members that a patch names. `None` is no such thing.
pub struct Renaming<P, S, M> {
    pub plane: P,
    pub style: S,
    pub member: M,
}

impl Patch {
    /// `None` if the patch names anything that does not exist.
    pub fn renamed<P, S, M>(mut self, renaming: &mut Renaming<P, S, M>) -> Option<Self>
    where
        P: FnMut(u32) -> Option<u32>,
        S: FnMut(u32) -> Option<u32>,
        M: FnMut(u32) -> Option<u32>,
    {
        let has_point = |point: &u32| (*point as usize) < self.points.len();
        for corner in &mut self.corners {
            (has_point(&corner.point) && (corner.label as usize) < self.labels.len())
                .then_some(())?;
            for plane in [&mut corner.plane, &mut corner.arrives, &mut corner.leaves] {
                *plane = (renaming.plane)(*plane)?;
            }
        }
        let seam_planes = self.seam_ends.iter_mut().flat_map(|end| &mut end.0);
        for plane in self.contact_planes.iter_mut().flatten().chain(seam_planes) {
            *plane = (renaming.plane)(*plane)?;
        }
        self.covers.rename(
            self.labels.iter_mut().flat_map(|label| &mut label.covers),
            &mut renaming.member,
        )?;
        self.styles.rename(
            self.labels.iter_mut().map(|label| &mut label.styles),
            &mut renaming.style,
        )?;
        let has_points = self
            .tight_points
            .iter()
            .chain(self.seam_ends.iter().map(|end| &end.1))
            .all(has_point);
        (has_points && self.contacts.len() == self.contact_planes.len()).then_some(self)
    }
}
