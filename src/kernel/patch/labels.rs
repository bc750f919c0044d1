//! What distinguishes one face from another in the same plane.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// Memberships and attribute sets are ids in the patch's [`ListInterner`] of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FaceLabel {
    /// The members that contain the space behind the plane, and in front of it.
    pub memberships: [u32; 2],
    /// The attribute sets of the facets that make the face.
    pub attribute_sets: u32,
    /// The normal of the first sheet that lies here is opposite to the plane's.
    pub is_reversed: bool,
}

/// Interns short lists of numbers. Nearly all have at most one item, which the id itself encodes.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ListInterner {
    longer: Vec<SmallVec<[u32; 4]>>,
    #[serde(skip)]
    ids: FxHashMap<SmallVec<[u32; 4]>, u32>,
}

/// Set in the ids of lists of two or more items, whose other bits index the table.
const LONGER: u32 = 1 << 31;

impl ListInterner {
    pub const EMPTY: u32 = 0;

    #[inline]
    pub fn id_of(&mut self, items: &[u32]) -> u32 {
        match items {
            [] => Self::EMPTY,
            [item] => item + 1,
            _ => self.ids.get(items).copied().unwrap_or_else(|| {
                let id = LONGER | self.longer.len() as u32;
                self.longer.push(items.into());
                self.ids.insert(items.into(), id);
                id
            }),
        }
    }

    /// Maps every item, including those encoded in `ids`. `None` if an item or an id is unknown.
    pub fn remap<'a>(
        &mut self,
        ids: impl Iterator<Item = &'a mut u32>,
        remap: &mut impl FnMut(u32) -> Option<u32>,
    ) -> Option<()> {
        self.ids.clear();
        for item in self.longer.iter_mut().flatten() {
            *item = remap(*item)?;
        }
        for id in ids {
            match *id {
                Self::EMPTY => {}
                LONGER.. => self.longer.get((*id - LONGER) as usize).map(|_| ())?,
                _ => *id = remap(*id - 1)? + 1,
            }
        }
        Some(())
    }

    pub fn get(&self, id: u32) -> SmallVec<[u32; 4]> {
        match id {
            Self::EMPTY => SmallVec::new(),
            LONGER.. => self.longer[(id - LONGER) as usize].clone(),
            _ => smallvec::smallvec![id - 1],
        }
    }
}
