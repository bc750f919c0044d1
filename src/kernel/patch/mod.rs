//! The piece of the result's boundary that one cell holds.
//!
//! No face is cut at a cell's walls. A patch is the result's vertices that the cell owns, each with
//! the corners that faces have there, as in QuickCSG (Douze, Franco and Raffin 2017). A corner names
//! the planes of its two edges, which is all that sewing needs.

mod candidates;
mod labels;
mod refine;
mod vertex;

pub use labels::{Label, Lists};
pub use refine::solve;

use crate::math::{Groups, Vec3};

#[derive(Default)]
pub struct Patch {
    pub points: Vec<Vec3>,
    pub corners: Vec<Corner>,
    pub labels: Vec<Label>,
    pub lists: Lists,
    /// The points that another feature comes within the resolution of.
    pub tight_points: Vec<u32>,
    /// Where features come within the resolution of each other, whether or not they meet.
    pub contacts: Vec<Vec3>,
    /// The planes that pass by each contact.
    pub contact_planes: Groups<u32>,
    /// The tight points where a seam begins or ends, each after its two planes in ascending order.
    pub seam_ends: Vec<([u32; 2], u32)>,
}

/// A corner of a face's outline, which runs counter-clockwise seen from the front of `plane`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Corner {
    pub plane: u32,
    pub label: u32,
    pub point: u32,
    /// The plane that the edge into the corner shares with `plane`.
    pub arrives: u32,
    /// The same for the edge out of it.
    pub leaves: u32,
}
