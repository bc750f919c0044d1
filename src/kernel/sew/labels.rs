//! One numbering of the labels that the patches each number in their own way.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::kernel::patch::{Label, Patch};
use crate::kernel::scene::{Scene, Style};
use crate::math::Interner;

/// Numbers of members, in order.
pub type Members = SmallVec<[u32; 4]>;

/// The style of each member that has a face in one place, in order.
pub type Sources = SmallVec<[Style; 1]>;

/// What the fills and styles of an arrangement stand for.
pub struct Legend {
    /// The members that hold each fill. Label 0 is void.
    pub covers: Vec<Members>,
    /// What the faces of each style are made by.
    pub sources: Vec<Sources>,
    pub(super) labels: Vec<Meaning>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Meaning {
    /// The face's front is the back of its interned plane.
    pub reversed: bool,
    pub style: u32,
    pub fills: [u32; 2],
}

impl Legend {
    /// Also gives, patch after patch, the number that each label has here.
    pub(super) fn of(scene: &Scene, patches: &[Patch]) -> (Self, Vec<u32>) {
        let own_labels = || {
            patches
                .iter()
                .flat_map(|patch| patch.labels.iter().map(move |label| (label, patch)))
        };
        let (mut covers, mut sources, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        let number_fills = || -> Vec<[u32; 2]> {
            let mut numbering = Interner::default();
            let mut number = |cover: Members| numbering.number(cover, &mut covers, Clone::clone);
            number(Members::new());
            own_labels()
                .map(|(label, patch)| label.covers.map(|id| number(patch.covers.get(id))))
                .collect()
        };
        let number_styles = || -> Vec<u32> {
            let (mut numbering, mut by_ids) = (Interner::default(), FxHashMap::default());
            let number = |(label, patch): (&Label, &Patch)| {
                *by_ids
                    .entry(patch.styles.get(label.styles))
                    .or_insert_with_key(|ids| {
                        numbering.number(sources_of(scene, ids.clone()), &mut sources, Clone::clone)
                    })
            };
            own_labels().map(number).collect()
        };
        let (fills, styles) = rayon::join(number_fills, number_styles);

        let mut meanings = Interner::default();
        let number = |((label, _), ([behind, in_front], style)): ((&Label, _), ([u32; 2], u32))| {
            let reversed = if behind == in_front {
                label.backwards
            } else {
                behind < in_front
            };
            let fills = if reversed {
                [in_front, behind]
            } else {
                [behind, in_front]
            };
            meanings.number(
                Meaning {
                    reversed,
                    style,
                    fills,
                },
                &mut labels,
                Clone::clone,
            )
        };
        let ids = own_labels()
            .zip(fills.into_iter().zip(styles))
            .map(number)
            .collect();
        (
            Self {
                covers,
                sources,
                labels,
            },
            ids,
        )
    }
}

fn sources_of(scene: &Scene, mut styles: SmallVec<[u32; 4]>) -> Sources {
    // Ids ascend with members.
    styles.sort_unstable();
    let listed: SmallVec<[&Style; 4]> = styles
        .iter()
        .map(|&style| &scene.styles[style as usize])
        .collect();
    let by_member = listed.chunk_by(|a, b| a.member == b.member);
    by_member
        .map(|own| Style::blend(own[0].member, own.iter().copied()))
        .collect()
}
