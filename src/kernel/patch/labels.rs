//! What distinguishes one piece of face from another in the same plane.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::math::Groups;

/// Covers and styles are ids of lists in the patch's [`Lists`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    /// The members that hold the space behind the plane, and in front of it.
    pub covers: [u32; 2],
    /// The styles of the facets that make the face.
    pub styles: u32,
    /// The first sheet that lies here faces the other way than the plane.
    pub backwards: bool,
}

/// Names short lists of numbers. Nearly all have one item or none, and are their own names.
#[derive(Default)]
pub struct Lists {
    longer: Groups<u32>,
    ids: FxHashMap<SmallVec<[u32; 4]>, u32>,
}

const LONGER: u32 = 1 << 31;

impl Lists {
    pub const EMPTY: u32 = 0;

    #[inline]
    pub fn id_of(&mut self, items: &[u32]) -> u32 {
        match items {
            [] => Self::EMPTY,
            [item] => item + 1,
            _ => *self.ids.entry(items.into()).or_insert_with(|| {
                self.longer.push(items.iter().copied());
                LONGER | (self.longer.len() as u32 - 1)
            }),
        }
    }

    pub fn get(&self, id: u32) -> SmallVec<[u32; 4]> {
        match id {
            Self::EMPTY => SmallVec::new(),
            LONGER.. => self.longer[(id - LONGER) as usize].into(),
            _ => smallvec::smallvec![id - 1],
        }
    }
}
