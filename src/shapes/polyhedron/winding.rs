//! Making neighbouring faces wind the same way.

use super::{Polyhedron, sides};
use crate::math::{DisjointSets, Jagged};

/// One side of a face, filed under its lower end.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Side {
    upper_end: u32,
    face: u32,
    /// Whether the face runs from the lower end to the upper.
    rising: bool,
}

/// The faces at each edge.
pub struct Edges(Jagged<Side>);

impl Edges {
    pub fn of(polyhedron: &Polyhedron) -> Self {
        let all_sides = (0..)
            .zip(polyhedron.faces.iter())
            .flat_map(|(face, corners)| {
                sides(corners).map(move |[from, to]| {
                    (
                        from.min(to),
                        Side {
                            upper_end: from.max(to),
                            face,
                            rising: from < to,
                        },
                    )
                })
            });
        let mut by_end = Jagged::collect(polyhedron.points.len(), all_sides);
        for end in 0..by_end.len() {
            let range = by_end.range(end);
            by_end.items_mut()[range].sort_unstable();
        }
        Self(by_end)
    }

    /// The ends of the edges that no winding could close.
    pub fn loose_ends(&self) -> Vec<u32> {
        self.iter()
            .filter(|(_, sides)| sides.len() % 2 == 1)
            .flat_map(|(ends, _)| ends)
            .collect()
    }

    fn iter(&self) -> impl Iterator<Item = ([u32; 2], &[Side])> {
        (0..).zip(self.0.iter()).flat_map(|(lower_end, sides)| {
            sides
                .chunk_by(|a, b| a.upper_end == b.upper_end)
                .map(move |sides| ([lower_end, sides[0].upper_end], sides))
        })
    }
}

/// Which faces to reverse so that each edge is run as often one way as the other.
pub struct Winding {
    pub reversed: Vec<bool>,
    /// Each face's shell: a set of faces that is closed by itself.
    pub shell_of: Vec<u32>,
    pub shell_count: usize,
}

impl Winding {
    /// Reverses as few faces as it can. Fails with the ends of an edge that stays open.
    pub fn consistent(edges: &Edges, face_count: usize) -> Result<Self, [u32; 2]> {
        let mut reversed = vec![false; face_count];
        if open_edge(edges, &reversed).is_some() {
            if let Some((ends, _)) = edges.iter().find(|(_, sides)| sides.len() % 2 == 1) {
                return Err(ends);
            }
            reversed = minority(edges, face_count);
            open_edge(edges, &reversed).map_or(Ok(()), Err)?;
        }
        let (shell_of, shell_count) = shells(edges, &reversed).into_numbering();
        Ok(Self {
            reversed,
            shell_of,
            shell_count,
        })
    }
}

fn direction(side: &Side, reversed: &[bool]) -> i64 {
    if side.rising != reversed[side.face as usize] {
        1
    } else {
        -1
    }
}

fn open_edge(edges: &Edges, reversed: &[bool]) -> Option<[u32; 2]> {
    let is_open = |sides: &[Side]| {
        sides
            .iter()
            .map(|side| direction(side, reversed))
            .sum::<i64>()
            != 0
    };
    edges
        .iter()
        .find(|(_, sides)| is_open(sides))
        .map(|(ends, _)| ends)
}

/// The faces that wind against most of those that they are joined to by edges with just two faces.
pub fn minority(edges: &Edges, face_count: usize) -> Vec<bool> {
    // Member `2 * face` is the face as given, and the next is its reverse.
    let mut agreeing = DisjointSets::new(2 * face_count);
    for (_, sides) in edges.iter() {
        if let [first, second] = sides {
            let clash = u32::from(first.rising == second.rising);
            agreeing.join(2 * first.face, 2 * second.face + clash);
            agreeing.join(2 * first.face + 1, 2 * second.face + 1 - clash);
        }
    }
    let (set_of, set_count) = agreeing.into_numbering();
    let mut votes = vec![0u32; set_count];
    set_of
        .iter()
        .step_by(2)
        .for_each(|&set| votes[set as usize] += 1);
    let rank = |set: u32| (votes[set as usize], std::cmp::Reverse(set));
    set_of
        .chunks(2)
        .map(|sets| rank(sets[0]) < rank(sets[1]))
        .collect()
}

/// Solids that only touch at an edge stay apart, since each may have come with its own winding.
fn shells(edges: &Edges, reversed: &[bool]) -> DisjointSets {
    let mut shells = DisjointSets::new(reversed.len());
    let mut crowded = Vec::new();
    for (_, sides) in edges.iter() {
        match sides {
            [first, second] => shells.join(first.face, second.face),
            _ => crowded.push(sides),
        }
    }
    let mut runs = Vec::new();
    for sides in crowded {
        runs.clear();
        runs.extend(
            sides
                .iter()
                .map(|side| (shells.find(side.face), direction(side, reversed))),
        );
        runs.sort_unstable();
        let unbalanced = runs
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|runs| runs.iter().map(|run| run.1).sum::<i64>() != 0);
        unbalanced.map(|runs| runs[0].0).reduce(|first, other| {
            shells.join(first, other);
            first
        });
    }
    shells
}
