//! A plane sweep for loops that do not touch: the usual face with holes.
//!
//! Left of the sweep line, each strip of the face is triangulated up to a front of reflex corners.
//! Every step keeps the boundary chain and makes only counter-clockwise triangles, so the result is
//! right if all strips close, whatever the input was.

use robust::{Coord, orient2d};
use rustc_hash::FxHashMap;

use super::View;
use super::flips::{Mesh, NONE};
use crate::math::{Vec2, unit_for};

/// The strips are a plain sorted list, which is quickest until moving its items costs too much.
const MOST_STRIPS: usize = 1 << 14;

/// Gives false, and adds nothing, if the loops touch or cross.
pub fn triangulate(view: View, edges: &[[u32; 2]], triangles: &mut Vec<[u32; 3]>) -> bool {
    let Some(mut mesh) = Sweep::new(view, edges).and_then(Sweep::run) else {
        return false;
    };
    let is_sound = mesh.improve();
    if is_sound {
        triangles.extend(
            mesh.triangles
                .iter()
                .map(|corners| corners.map(|corner| edges[corner as usize][0])),
        );
    }
    is_sound
}

/// Corner `i` is the start of edge `i`.
struct Sweep {
    mesh: Mesh,
    /// The corners before and after each one in its loop.
    neighbours: Vec<[u32; 2]>,
    /// The strip beside each edge that the sweep line has reached.
    strip_of_edge: Vec<u32>,
    strips: Vec<Strip>,
    /// The strips that the sweep line crosses, from the bottom up.
    open: Vec<u32>,
    nodes: Vec<Node>,
    /// For each cut, the first side of a triangle that was laid on it.
    cuts: Vec<u32>,
}

/// The part of the face between a lower edge, which runs right, and an upper edge, which runs left.
#[derive(Clone, Copy)]
struct Strip {
    lower_edge: u32,
    upper_edge: u32,
    /// The ends of the front, and its rightmost node.
    bottom: u32,
    top: u32,
    peak: u32,
}

/// A corner's place in a front.
#[derive(Clone, Copy)]
struct Node {
    corner: u32,
    below: u32,
    above: u32,
    /// The cut that leads to the node above; `NONE` along an edge of the face.
    cut: u32,
}

impl Sweep {
    fn new(view: View, edges: &[[u32; 2]]) -> Option<Self> {
        let count = edges.len();
        let corner_at: FxHashMap<u32, u32> = edges.iter().map(|edge| edge[0]).zip(0..).collect();
        let mut neighbours = vec![[NONE; 2]; count];
        for (corner, edge) in edges.iter().enumerate() {
            // Loops mostly come in order, which spares a look-up.
            let is_in_order = edges.get(corner + 1).is_some_and(|next| next[0] == edge[1]);
            let next = if is_in_order {
                corner as u32 + 1
            } else {
                *corner_at.get(&edge[1])?
            };
            neighbours[corner][1] = next;
            neighbours[next as usize][0] = corner as u32;
        }
        if corner_at.len() < count || neighbours.iter().any(|&[before, _]| before == NONE) {
            return None;
        }
        Some(Self {
            mesh: Mesh::new(places(view, edges)?),
            neighbours,
            strip_of_edge: vec![NONE; count],
            strips: Vec::new(),
            open: Vec::new(),
            nodes: Vec::with_capacity(count + count / 4),
            cuts: Vec::with_capacity(count + count / 4),
        })
    }

    fn run(mut self) -> Option<Mesh> {
        let key = |place: &Vec2| u128::from(ordered(place.x)) << 64 | u128::from(ordered(place.y));
        let mut order: Vec<(u128, u32)> = self.mesh.places.iter().map(key).zip(0..).collect();
        order.sort_unstable_by_key(|event| event.0);
        if order.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return None;
        }
        for (_, corner) in order {
            let [before, after] = self.neighbours[corner as usize];
            let [incoming, outgoing] =
                [before, corner].map(|edge| self.strip_of_edge[edge as usize]);
            match (incoming, outgoing) {
                (NONE, NONE) if self.turn(before, corner, after) > 0.0 => {
                    self.start(corner, before)?
                }
                (NONE, NONE) => self.split(corner, before)?,
                (strip, NONE) => self.extend_bottom(strip, corner, NONE),
                (NONE, strip) => self.extend_top(strip, corner, before, NONE),
                (strip, same) if strip == same => self.end(strip, corner)?,
                (upper, lower) => self.merge(lower, upper, corner)?,
            }
        }
        self.open.is_empty().then_some(self.mesh)
    }

    fn turn(&self, a: u32, b: u32, c: u32) -> f64 {
        let at = |corner: u32| {
            let Vec2 { x, y } = self.mesh.places[corner as usize];
            Coord { x, y }
        };
        orient2d(at(a), at(b), at(c))
    }

    /// The number of open strips whose lower edges pass below `corner`.
    fn rank(&self, corner: u32) -> usize {
        self.open.partition_point(|&strip| {
            let from = self.strips[strip as usize].lower_edge;
            let to = self.neighbours[from as usize][1];
            to != corner && self.turn(from, to, corner) > 0.0
        })
    }

    fn add_node(&mut self, node: Node) -> u32 {
        let number = self.nodes.len() as u32;
        self.nodes.push(node);
        if node.below != NONE {
            self.nodes[node.below as usize].above = number;
        }
        if node.above != NONE {
            self.nodes[node.above as usize].below = number;
        }
        number
    }

    fn add_cut(&mut self) -> u32 {
        self.cuts.push(NONE);
        self.cuts.len() as u32 - 1
    }

    fn add_strip(&mut self, rank: usize, strip: Strip) -> Option<u32> {
        let number = self.strips.len() as u32;
        self.strips.push(strip);
        self.open.insert(rank, number);
        self.strip_of_edge[strip.lower_edge as usize] = number;
        self.strip_of_edge[strip.upper_edge as usize] = number;
        (self.open.len() <= MOST_STRIPS).then_some(number)
    }

    /// For a strip whose lower edge ends at `corner`.
    fn remove_strip(&mut self, strip: u32, corner: u32) -> Option<()> {
        let rank = self.rank(corner);
        (self.open.get(rank) == Some(&strip))
            .then(|| self.open.remove(rank))
            .map(drop)
    }

    fn start(&mut self, corner: u32, before: u32) -> Option<()> {
        let node = self.add_node(Node {
            corner,
            below: NONE,
            above: NONE,
            cut: NONE,
        });
        let strip = Strip {
            lower_edge: corner,
            upper_edge: before,
            bottom: node,
            top: node,
            peak: node,
        };
        self.add_strip(self.rank(corner), strip).map(drop)
    }

    /// The tip of a hole divides a strip, along a cut back to the peak of its front.
    fn split(&mut self, corner: u32, before: u32) -> Option<()> {
        let rank = self.rank(corner);
        let lower = self.open[rank.checked_sub(1)?];
        let whole = self.strips[lower as usize];
        let peak = self.add_node(Node {
            below: NONE,
            ..self.nodes[whole.peak as usize]
        });
        let top = if whole.top == whole.peak {
            peak
        } else {
            whole.top
        };
        let upper = self.add_strip(
            rank,
            Strip {
                lower_edge: corner,
                bottom: peak,
                top,
                ..whole
            },
        )?;
        let cut = self.add_cut();
        self.strips[lower as usize].top = whole.peak;
        self.extend_top(lower, corner, before, cut);
        self.extend_bottom(upper, corner, cut);
        Some(())
    }

    fn merge(&mut self, lower: u32, upper: u32, corner: u32) -> Option<()> {
        self.remove_strip(upper, corner)?;
        self.extend_bottom(upper, corner, NONE);
        let Strip {
            upper_edge,
            bottom,
            top,
            ..
        } = self.strips[upper as usize];
        self.extend_top(lower, corner, upper_edge, NONE);
        // Both fronts now end in `corner`, and the lower one's node stands for both.
        let joint = std::mem::replace(&mut self.strips[lower as usize].top, top);
        let Node { above, cut, .. } = self.nodes[bottom as usize];
        self.nodes[joint as usize] = Node {
            above,
            cut,
            ..self.nodes[joint as usize]
        };
        self.nodes[above as usize].below = joint;
        Some(())
    }

    fn end(&mut self, strip: u32, corner: u32) -> Option<()> {
        self.remove_strip(strip, corner)?;
        self.extend_bottom(strip, corner, NONE);
        let Strip { bottom, top, .. } = self.strips[strip as usize];
        (self.nodes[bottom as usize].above == top).then_some(())
    }

    /// Makes `corner` the bottom of the front, and the start of the lower edge.
    fn extend_bottom(&mut self, number: u32, corner: u32, cut: u32) {
        let node = self.add_node(Node {
            corner,
            below: NONE,
            above: self.strips[number as usize].bottom,
            cut,
        });
        while self.clip(self.nodes[node as usize].above) {}
        let strip = &mut self.strips[number as usize];
        (strip.bottom, strip.peak, strip.lower_edge) = (node, node, corner);
        self.strip_of_edge[corner as usize] = number;
    }

    /// Makes `corner` the top of the front.
    fn extend_top(&mut self, number: u32, corner: u32, upper_edge: u32, cut: u32) {
        let below = self.strips[number as usize].top;
        self.nodes[below as usize].cut = cut;
        let node = self.add_node(Node {
            corner,
            below,
            above: NONE,
            cut: NONE,
        });
        while self.clip(self.nodes[node as usize].below) {}
        let strip = &mut self.strips[number as usize];
        (strip.top, strip.peak, strip.upper_edge) = (node, node, upper_edge);
        self.strip_of_edge[upper_edge as usize] = number;
    }

    /// Cuts a triangle off the front at `node`, if the front is convex there.
    fn clip(&mut self, node: u32) -> bool {
        let tip = self.nodes[node as usize];
        if tip.below == NONE || tip.above == NONE {
            return false;
        }
        let [below, above] = [tip.below, tip.above].map(|node| self.nodes[node as usize]);
        let is_convex = self.turn(above.corner, tip.corner, below.corner) > 0.0;
        if is_convex {
            let base = self.add_cut();
            let first = self.mesh.add([above.corner, tip.corner, below.corner]);
            for (side, cut) in (first..)
                .zip([tip.cut, below.cut, base])
                .filter(|&(_, cut)| cut != NONE)
            {
                self.mesh
                    .pair(side, std::mem::replace(&mut self.cuts[cut as usize], side));
            }
            self.nodes[tip.below as usize] = Node {
                above: tip.above,
                cut: base,
                ..below
            };
            self.nodes[tip.above as usize].below = tip.below;
        }
        is_convex
    }
}

/// Scaled to below one, and turned so that the sweep runs the long way and crosses few strips.
fn places(view: View, edges: &[[u32; 2]]) -> Option<Vec<Vec2>> {
    let mut places: Vec<Vec2> = edges.iter().map(|edge| view.at(edge[0])).collect();
    let extend = |[low, high]: [Vec2; 2], &place: &Vec2| [low.min(place), high.max(place)];
    let [low, high] = places
        .iter()
        .fold([Vec2::INFINITY, Vec2::NEG_INFINITY], extend);
    let (unit, size) = (unit_for(high.max(-low).max_element()), high - low);
    for place in &mut places {
        // Adding zero gives both zeros the same bits.
        *place = if size.y > size.x {
            place.perp()
        } else {
            *place
        } / unit
            + 0.0;
    }
    places
        .iter()
        .all(|place| place.is_finite())
        .then_some(places)
}

/// Bits that sort as the numbers do.
fn ordered(number: f64) -> u64 {
    if number < 0.0 {
        !number.to_bits()
    } else {
        number.to_bits() | 1 << 63
    }
}
