//! One numbering of the labels that the patches each number in their own way.

use smallvec::SmallVec;

use crate::kernel::patch::{Label, Patch};
use crate::kernel::scene::{Scene, Style};
use crate::math::Numbering;

/// Numbers of members, in order.
pub type Members = SmallVec<[u32; 4]>;

/// The style of each member that has a face in one place, in order.
pub type Sources = SmallVec<[Style; 1]>;

/// What the fills and styles of an arrangement stand for.
pub struct Legend {
    /// The members that hold each fill. Fill 0 is void.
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
        let mut legend = Self { covers: Vec::new(), sources: Vec::new(), labels: Vec::new() };
        let (mut covers, mut styles, mut meanings) =
            (Numbering::default(), Numbering::default(), Numbering::default());
        covers.number(Members::new(), &mut legend.covers, Clone::clone);
        let mut number = |label: &Label, patch: &Patch| {
            let [behind, in_front] =
                label.covers.map(|id| covers.number(patch.covers.get(id), &mut legend.covers, Clone::clone));
            let reversed = if behind == in_front { label.backwards } else { behind < in_front };
            // Ids ascend with members.
            let mut ids = patch.styles.get(label.styles);
            ids.sort_unstable();
            let listed: SmallVec<[&Style; 4]> =
                ids.iter().map(|&style| &scene.styles[style as usize]).collect();
            let by_member = listed.chunk_by(|a, b| a.member == b.member);
            let sources: Sources =
                by_member.map(|own| Style::blend(own[0].member, own.iter().copied())).collect();
            let style = styles.number(sources, &mut legend.sources, Clone::clone);
            let fills = if reversed { [in_front, behind] } else { [behind, in_front] };
            meanings.number(Meaning { reversed, style, fills }, &mut legend.labels, Clone::clone)
        };
        let labels = patches.iter().flat_map(|patch| patch.labels.iter().map(move |label| (label, patch)));
        let ids = labels.map(|(label, patch)| number(label, patch)).collect();
        (legend, ids)
    }
}
