//! Chords cut against each other, and the border of what they wind round.
//!
//! Near points are joined and chords are split where they meet, again and again until exact tests find no
//! crossing. Each step keeps the outlines closed. The winding number then spreads from the outside over a
//! constrained triangulation. Lengths are in units of the model's size.

use rayon::prelude::*;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, mitigate_underflow};

use super::contours::{FillRule, Link};
use crate::kernel::KernelError;
use crate::math::{Bounds, Bvh, Jagged, RESOLUTION, Vec3, cluster_points, distance_to_segment};

/// Splitting moves a chord by a resolution at most, so new crossings die out in a few rounds.
const MOST_ROUNDS: usize = 64;

#[derive(Clone, Copy, Default)]
pub struct Side {
    pub ends: [u32; 2],
    pub curve: u32,
    /// The winding number on the left less that on the right.
    step: i32,
}

pub struct Arrangement {
    pub points: Vec<Vec3>,
    /// Sorted by their ends, which ascend. They meet at their ends only.
    sides: Vec<Side>,
    rule: FillRule,
}

/// Where a side is to be split.
enum Cut {
    AtPoint { side: u32, point: u32 },
    Crossing { sides: [u32; 2], at: Vec3 },
}

impl Arrangement {
    pub fn new(links: impl Iterator<Item = Link>, rule: FillRule) -> Result<Self, KernelError> {
        let mut arrangement = Self {
            points: Vec::new(),
            sides: Vec::new(),
            rule,
        };
        for Link { ends, curve } in links {
            let first = arrangement.points.len() as u32;
            arrangement.points.extend(ends.map(|end| end.extend(0.0)));
            arrangement.sides.push(Side {
                ends: [first, first + 1],
                curve,
                step: 1,
            });
        }
        for _ in 0..MOST_ROUNDS {
            arrangement.weld();
            let cuts = arrangement.cuts();
            if cuts.is_empty() {
                return Ok(arrangement);
            }
            arrangement.split(cuts);
        }
        Err(tangled())
    }

    /// The sides between inside and outside, with the inside on their left.
    pub fn border(&self) -> Result<Vec<Side>, KernelError> {
        let corner = |point: &Vec3| mitigate_underflow(Point2::new(point.x, point.y));
        let corners = self.points.iter().map(corner).collect();
        let constraints = self
            .sides
            .iter()
            .map(|side| side.ends.map(|end| end as usize))
            .collect();
        let mut is_tangled = false;
        let mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::try_bulk_load_cdt(
            corners,
            constraints,
            |_| {
                is_tangled = true;
            },
        );
        let mesh = mesh
            .ok()
            .filter(|mesh| !is_tangled && mesh.num_vertices() == self.points.len());
        let mesh = mesh.ok_or_else(tangled)?;

        let mut windings = vec![None; mesh.num_all_faces()];
        windings[mesh.outer_face().index()] = Some(0);
        let mut border = Vec::new();
        // Edges that lead from a face of a known winding number to the one on their left.
        let mut pending: Vec<_> = mesh.convex_hull().map(|edge| (edge.rev(), 0)).collect();
        while let Some((edge, right)) = pending.pop() {
            let ends = edge.vertices().map(|end| end.index() as u32);
            let side = edge.is_constraint_edge().then(|| self.side(ends)).flatten();
            let left = right + side.map_or(0, |side| side.step);
            border.extend(side.filter(|_| self.rule.holds(left) && !self.rule.holds(right)));
            if windings[edge.face().index()].replace(left).is_none() {
                pending.extend([edge, edge.next(), edge.prev()].map(|exit| (exit.rev(), left)));
            }
        }
        Ok(self.straightened(border))
    }

    fn side(&self, [from, to]: [u32; 2]) -> Option<Side> {
        let place = self
            .sides
            .binary_search_by_key(&[from.min(to), from.max(to)], |side| side.ends)
            .ok()?;
        Some(if from < to {
            self.sides[place]
        } else {
            self.sides[place].reversed()
        })
    }

    fn line(&self, side: &Side) -> [Vec3; 2] {
        side.ends.map(|end| self.points[end as usize])
    }

    /// Joins near points, then equal sides. Drops the sides that part nothing.
    fn weld(&mut self) {
        let (clusters, count) = cluster_points(&self.points, RESOLUTION);
        let mut points = vec![Vec3::ZERO; count];
        self.points
            .iter()
            .zip(&clusters)
            .rev()
            .for_each(|(&at, &cluster)| points[cluster as usize] = at);
        self.points = points;
        for side in &mut self.sides {
            side.ends = side.ends.map(|end| clusters[end as usize]);
            if side.ends[0] > side.ends[1] {
                *side = side.reversed();
            }
        }
        self.sides.sort_unstable_by_key(|side| side.ends);
        self.sides.dedup_by(|side, kept| {
            let is_same = side.ends == kept.ends;
            if is_same {
                (kept.step, kept.curve) = (kept.step + side.step, kept.curve.max(side.curve));
            }
            is_same
        });
        let parts = |step: i32| {
            if self.rule == FillRule::EvenOdd {
                step % 2 != 0
            } else {
                step != 0
            }
        };
        self.sides
            .retain(|side| side.ends[0] != side.ends[1] && parts(side.step));

        let mut numbers = vec![u32::MAX; count];
        self.sides
            .iter()
            .flat_map(|side| side.ends)
            .for_each(|end| numbers[end as usize] = 0);
        let mut used = Vec::new();
        for (number, &point) in numbers
            .iter_mut()
            .zip(&self.points)
            .filter(|(number, _)| **number == 0)
        {
            *number = used.len() as u32;
            used.push(point);
        }
        self.points = used;
        self.sides
            .iter_mut()
            .for_each(|side| side.ends = side.ends.map(|end| numbers[end as usize]));
    }

    fn cuts(&self) -> Vec<Cut> {
        let boxes = Bvh::new(
            self.sides
                .iter()
                .map(|side| Bounds::of(self.line(side)).padded(2.0 * RESOLUTION)),
        );
        let cuts_of = |side: u32| {
            let mut cuts = Vec::new();
            boxes.along(self.line(&self.sides[side as usize]), |other| {
                if other > side {
                    self.cut_pair([side, other], &mut cuts);
                }
            });
            cuts
        };
        (0..self.sides.len() as u32)
            .into_par_iter()
            .with_min_len(512)
            .flat_map_iter(cuts_of)
            .collect()
    }

    fn cut_pair(&self, sides: [u32; 2], cuts: &mut Vec<Cut>) {
        let [one, other] = sides.map(|side| &self.sides[side as usize]);
        let before = cuts.len();
        for (side, cut, cutter) in [(sides[0], one, other), (sides[1], other, one)] {
            let [from, to] = self.line(cut);
            for point in cutter
                .ends
                .into_iter()
                .filter(|end| !cut.ends.contains(end))
            {
                // Half the distance that joins points, so that three points never split each other's sides.
                if distance_to_segment(self.points[point as usize], from, to) <= RESOLUTION / 2.0 {
                    cuts.push(Cut::AtPoint { side, point });
                }
            }
        }
        if cuts.len() > before || one.ends.iter().any(|end| other.ends.contains(end)) {
            return;
        }
        let ([a, b], [c, d]) = (self.line(one), self.line(other));
        if (turn(a, b, c) > 0.0) != (turn(a, b, d) > 0.0) {
            let (from, to) = (turn(c, d, a), turn(c, d, b));
            if from * to < 0.0 {
                let mut at = a + (b - a) * (from / (from - to));
                // A side along an axis stays exactly so.
                (0..2)
                    .filter(|&axis| c[axis] == d[axis])
                    .for_each(|axis| at[axis] = c[axis]);
                cuts.push(Cut::Crossing { sides, at });
            }
        }
    }

    fn split(&mut self, cuts: Vec<Cut>) {
        let mut pairs = Vec::new();
        for cut in cuts {
            match cut {
                Cut::AtPoint { side, point } => pairs.push((side, point)),
                Cut::Crossing { sides, at } => {
                    pairs.extend(sides.map(|side| (side, self.points.len() as u32)));
                    self.points.push(at);
                }
            }
        }
        let stops = Jagged::collect(self.sides.len(), pairs.into_iter());
        let (mut pieces, mut chain) = (Vec::new(), Vec::new());
        for (side, stops) in self.sides.iter().zip(stops.iter()) {
            let [from, to] = self.line(side);
            let along = |point: &u32| (self.points[*point as usize] - from).dot(to - from);
            chain.clear();
            chain.push(side.ends[0]);
            chain.extend(stops);
            chain[1..].sort_by(|a, b| along(a).total_cmp(&along(b)).then(a.cmp(b)));
            chain.push(side.ends[1]);
            pieces.extend(chain.windows(2).map(|pair| Side {
                ends: [pair[0], pair[1]],
                ..*side
            }));
        }
        self.sides = pieces;
    }

    /// Removes the points that only divide a chord.
    fn straightened(&self, mut border: Vec<Side>) -> Vec<Side> {
        border.sort_unstable_by_key(|side| side.ends);
        border.dedup_by_key(|side| side.ends);
        let exits = Jagged::collect(
            self.points.len(),
            border.iter().map(|side| side.ends[0]).zip(0..),
        );
        let mut is_gone = vec![false; border.len()];
        for side in 0..border.len() {
            while !is_gone[side]
                && let &[next] = &exits[border[side].ends[1] as usize]
                && let Side {
                    ends: [middle, to],
                    curve,
                    ..
                } = border[next]
                && let [from, middle, end] =
                    [border[side].ends[0], middle, to].map(|point| self.points[point as usize])
                && curve == border[side].curve
                && distance_to_segment(middle, from, end) <= RESOLUTION / 4.0
            {
                (border[side].ends[1], is_gone[next]) = (to, true);
            }
        }
        border
            .into_iter()
            .zip(is_gone)
            .filter_map(|(side, is_gone)| (!is_gone).then_some(side))
            .collect()
    }
}

impl Side {
    fn reversed(self) -> Self {
        Self {
            ends: [self.ends[1], self.ends[0]],
            step: -self.step,
            ..self
        }
    }
}

/// Twice the area of a triangle seen from above, with an exact sign.
pub fn turn(a: Vec3, b: Vec3, c: Vec3) -> f64 {
    let [a, b, c] = [a, b, c].map(|point| robust::Coord {
        x: point.x,
        y: point.y,
    });
    robust::orient2d(a, b, c)
}

fn tangled() -> KernelError {
    KernelError::Invalid("outlines still cross after they were cut".into())
}
