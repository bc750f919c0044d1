//! What distinguishes one piece of face from another in the same plane.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// Covers and styles are ids in the patch's [`Lists`] of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Label {
    /// The members that hold the space behind the plane, and in front of it.
    pub covers: [u32; 2],
    /// The styles of the facets that make the face.
    pub styles: u32,
    /// The first sheet that lies here faces the other way than the plane.
    pub backwards: bool,
}

/// Names short lists of numbers. Nearly all have one item or none, and are their own names.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Lists {
    longer: Vec<SmallVec<[u32; 4]>>,
    #[serde(skip)]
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
            _ => self.ids.get(items).copied().unwrap_or_else(|| {
                let id = LONGER | self.longer.len() as u32;
                self.longer.push(items.into());
                self.ids.insert(items.into(), id);
                id
            }),
        }
    }

    /// Renames every item, and so each of `ids` that is its own list.
    pub fn rename<'a>(
        &mut self,
        ids: impl Iterator<Item = &'a mut u32>,
        rename: &mut impl FnMut(u32) -> Option<u32>,
    ) -> Option<()> {
        self.ids.clear();
        for item in self.longer.iter_mut().flatten() {
            *item = rename(*item)?;
        }
        for id in ids {
            match *id {
                Self::EMPTY => {}
                LONGER.. => self.longer.get((*id - LONGER) as usize).map(|_| ())?,
                _ => *id = rename(*id - 1)? + 1,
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
