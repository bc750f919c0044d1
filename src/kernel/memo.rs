//! Keeps the patches of cells, so that an edit solves only the cells that it reaches.
//!
//! The ids of planes, styles and members change with any edit. So keys and stored patches name them
//! by their place among the cell's own bodies.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::PatchMemo;
use super::cell::Cell;
use super::formula::Token;
use super::patch::{self, Patch, Renaming};
use super::scene::{Body, Form, NONE, Scene};
use crate::math::Interner;

/// The planes of a cell come in runs of ids, so this many spare nearly all look-ups.
const RECENT_PLANES: usize = 1024;

/// The patches of a cell, and whether they came from the memo.
pub fn solve(
    cell: &Cell,
    scene: &Scene,
    digests: &Digests,
    memo: Option<&dyn PatchMemo>,
) -> (Vec<Patch>, bool) {
    let is_trivial =
        matches!(&cell.parts[..], [only] if scene.bodies[only.body as usize].form == Form::Convex);
    let Some(memo) = memo.filter(|_| !is_trivial) else {
        return (patch::solve(cell.opened(scene), scene), false);
    };
    let names = Names::of(cell, scene, digests);
    if let Some(patches) = memo
        .get(&names.key)
        .and_then(|bytes| names.decode(&bytes, cell, scene))
    {
        return (patches, true);
    }
    let opened = cell.opened(scene);
    let facets = facets_by_plane(cell, &opened, scene);
    let patches = patch::solve(opened, scene);
    memo.put(&names.key, &|| names.encode(&patches, &facets));
    (patches, false)
}

/// The hash of each body's exact form, computed when a cell first needs it.
pub struct Digests(Vec<OnceLock<blake3::Hash>>);

impl Digests {
    pub fn of(scene: &Scene) -> Self {
        Self(scene.bodies.iter().map(|_| OnceLock::new()).collect())
    }
}

fn digest(body: &Body) -> blake3::Hash {
    let mut hasher = blake3::Hasher::new();
    hasher.update(body.shell.digest().as_bytes());
    let mut bytes: Vec<u8> = Vec::with_capacity(1 << 14);
    for points in body.points.chunks(512) {
        bytes.clear();
        points
            .iter()
            .flat_map(|point| point.to_array())
            .for_each(|value| bytes.extend(value.to_le_bytes()));
        hasher.update(&bytes);
    }
    for facets in body.facets.chunks(512) {
        bytes.clear();
        for facet in facets {
            let plane = facet.plane.plane();
            plane
                .normal
                .extend(plane.offset)
                .to_array()
                .iter()
                .for_each(|value| bytes.extend(value.to_le_bytes()));
            bytes.push(facet.flipped.into());
        }
        hasher.update(&bytes);
    }
    hasher.finalize()
}

/// For each plane in a cell, a body with a facet in it, by its place in `cell`, and that facet.
fn facets_by_plane(cell: &Cell, opened: &Cell, scene: &Scene) -> FxHashMap<u32, [u32; 2]> {
    let mut facets = FxHashMap::with_capacity_and_hasher(opened.pieces.len(), Default::default());
    for part in &opened.parts {
        let place = cell.parts.partition_point(|other| other.body < part.body) as u32;
        for piece in opened.pieces_of(part) {
            facets.insert(
                scene.bodies[part.body as usize].facet(piece.facet).plane.id,
                [place, piece.facet],
            );
        }
    }
    facets
}

/// A cell's key, and the ids of what its stored patches number.
struct Names {
    key: [u8; 32],
    styles: Vec<u32>,
    /// Ascending.
    members: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    /// As [`facets_by_plane`] gives them.
    planes: Vec<[u32; 2]>,
    patches: Vec<Patch>,
}

impl Names {
    fn of(cell: &Cell, scene: &Scene, digests: &Digests) -> Self {
        let member = |token: &Token| {
            if let Token::Member(member) = token {
                Some(*member)
            } else {
                None
            }
        };
        let mut members: Vec<u32> = cell
            .formula
            .tokens
            .iter()
            .filter_map(member)
            .chain(cell.formula.filled.iter().copied())
            .collect();
        members.sort_unstable();

        let mut words: Vec<u32> = vec![cell.formula.tokens.len() as u32, members.len() as u32];
        for token in &cell.formula.tokens {
            words.extend(match *token {
                Token::Body { complement } => [0, complement.into()],
                Token::All(count) => [1, count],
                Token::Any(count) => [2, count],
                Token::Member(member) => {
                    [3, members.partition_point(|&other| other < member) as u32]
                }
            });
        }
        let mut hasher = blake3::Hasher::new();
        let (mut styles, mut style_numbers) = (Vec::new(), Interner::default());
        let (mut siblings, mut sibling_numbers) = (Vec::new(), Interner::default());
        for part in &cell.parts {
            let body = part.body as usize;
            hasher.update(
                digests.0[body]
                    .get_or_init(|| digest(&scene.bodies[body]))
                    .as_bytes(),
            );
            let group = part
                .siblings
                .map(|group| 1 + sibling_numbers.number(group, &mut siblings, |_| ()));
            words.extend([part.pieces.len() as u32, group.unwrap_or(0)]);
            words.extend(
                scene.body_styles[body]
                    .iter()
                    .map(|&style| style_numbers.number(style, &mut styles, |&style| style)),
            );
        }
        let corners = [cell.bounds.min, cell.bounds.max]
            .map(|corner| corner.to_array().map(f64::to_le_bytes));
        hasher.update(corners.as_flattened().as_flattened());
        hasher.update(
            &words
                .into_iter()
                .flat_map(u32::to_le_bytes)
                .collect::<Vec<u8>>(),
        );
        Self {
            key: hasher.finalize().into(),
            styles,
            members,
        }
    }

    fn encode(&self, patches: &[Patch], facets: &FxHashMap<u32, [u32; 2]>) -> Vec<u8> {
        let (mut planes, mut plane_numbers) = (Vec::new(), Interner::default());
        let style_numbers: FxHashMap<u32, u32> = self.styles.iter().copied().zip(0..).collect();
        let mut recent = [(NONE, 0); RECENT_PLANES];
        let mut renaming = Renaming {
            plane: |id| {
                let known = &mut recent[id as usize % RECENT_PLANES];
                if known.0 != id {
                    *known = (id, plane_numbers.number(id, &mut planes, |id| facets[id]));
                }
                Some(known.1)
            },
            style: |id| style_numbers.get(&id).copied(),
            member: |id| {
                self.members
                    .binary_search(&id)
                    .ok()
                    .map(|place| place as u32)
            },
        };
        let patches = patches
            .iter()
            .map(|patch| patch.clone().renamed(&mut renaming))
            .collect::<Option<_>>();
        patches
            .and_then(|patches| postcard::to_stdvec(&Stored { planes, patches }).ok())
            .unwrap_or_default()
    }

    fn decode(&self, bytes: &[u8], cell: &Cell, scene: &Scene) -> Option<Vec<Patch>> {
        let Stored { planes, patches } = postcard::from_bytes(bytes).ok()?;
        let id_of = |[place, facet]: [u32; 2]| {
            Some(
                scene.bodies[cell.parts.get(place as usize)?.body as usize]
                    .facets
                    .get(facet as usize)?
                    .plane
                    .id,
            )
        };
        let planes: Vec<u32> = planes.into_iter().map(id_of).collect::<Option<_>>()?;
        let mut renaming = Renaming {
            plane: |number| planes.get(number as usize).copied(),
            style: |number| self.styles.get(number as usize).copied(),
            member: |number| self.members.get(number as usize).copied(),
        };
        patches
            .into_iter()
            .map(|patch| patch.renamed(&mut renaming))
            .collect()
    }
}
