//! A plane sweep for loops that do not touch: the usual face with holes.
//!
//! It is monotone decomposition and the triangulation of monotone polygons in one pass. The sweep
//! line moves right and cuts the face into intervals, each the end of a *strip*. Left of the line,
//! a strip is triangulated up to a chain of reflex vertices.
//!
//! Every step preserves the boundary and makes only counter-clockwise triangles, so the result is
//! correct if all strips close, whatever the input was.

use robust::{Coord, orient2d};
use rustc_hash::FxHashMap;

use super::AxisProjection;
use super::flips::{HalfedgeMesh, NONE};
use crate::math::{Vec2, unit_for};

/// The active strips are a sorted vector, which is fastest until shifting its items costs too much.
const MAX_STRIPS: usize = 1 << 14;

/// Returns false, and adds nothing, if the loops touch or cross, or if the sweep or the flips
/// exceed their limits.
pub fn triangulate(
    projection: AxisProjection,
    edges: &[[u32; 2]],
    triangles: &mut Vec<[u32; 3]>,
) -> bool {
    let Some(mut mesh) = PlaneSweep::new(projection, edges).and_then(PlaneSweep::run) else {
        return false;
    };
    let is_valid = mesh.improve();
    if is_valid {
        triangles.extend(
            mesh.triangles
                .iter()
                .map(|vertices| vertices.map(|vertex| edges[vertex as usize][0])),
        );
    }
    is_valid
}

/// Vertex `i` is the start of edge `i`.
struct PlaneSweep {
    mesh: HalfedgeMesh,
    /// The vertices before and after each one in its loop.
    neighbours: Vec<[u32; 2]>,
    /// The strip beside each edge that the sweep line has reached.
    strip_of_edge: Vec<u32>,
    strips: Vec<Strip>,
    /// The strips that the sweep line crosses, from the bottom up.
    active: Vec<u32>,
    nodes: Vec<ChainNode>,
    /// For each diagonal, the first halfedge that was created along it.
    diagonals: Vec<u32>,
}

/// The part of the face between a lower edge, which runs right, and an upper edge, which runs left.
#[derive(Clone, Copy)]
struct Strip {
    lower_edge: u32,
    upper_edge: u32,
    /// The lowest node of the reflex chain.
    bottom: u32,
    /// Its highest node.
    top: u32,
    /// Its rightmost node, which a split vertex connects to: the "helper" of the textbook sweep.
    helper: u32,
}

/// A vertex in a reflex chain, which is a doubly linked list.
#[derive(Clone, Copy)]
struct ChainNode {
    vertex: u32,
    below: u32,
    above: u32,
    /// The diagonal that leads to the node above; `NONE` along an edge of the face.
    diagonal: u32,
}

impl PlaneSweep {
    /// Links the edges into loops. `None` unless exactly one edge enters and one leaves each
    /// vertex.
    fn new(projection: AxisProjection, edges: &[[u32; 2]]) -> Option<Self> {
        let count = edges.len();
        let vertex_at: FxHashMap<u32, u32> = edges.iter().map(|edge| edge[0]).zip(0..).collect();
        let mut neighbours = vec![[NONE; 2]; count];
        for (vertex, edge) in edges.iter().enumerate() {
            // Loops mostly come in order, which spares a look-up.
            let is_in_order = edges.get(vertex + 1).is_some_and(|next| next[0] == edge[1]);
            let next = if is_in_order {
                vertex as u32 + 1
            } else {
                *vertex_at.get(&edge[1])?
            };
            neighbours[vertex][1] = next;
            neighbours[next as usize][0] = vertex as u32;
        }
        if vertex_at.len() < count || neighbours.iter().any(|&[before, _]| before == NONE) {
            return None;
        }
        Some(Self {
            mesh: HalfedgeMesh::new(positions(projection, edges)?),
            neighbours,
            strip_of_edge: vec![NONE; count],
            strips: Vec::new(),
            active: Vec::new(),
            nodes: Vec::with_capacity(count + count / 4),
            diagonals: Vec::with_capacity(count + count / 4),
        })
    }

    fn run(mut self) -> Option<HalfedgeMesh> {
        // Order the events by x, then y, so that vertical edges need no special case.
        let key = |position: &Vec2| {
            u128::from(sort_key(position.x)) << 64 | u128::from(sort_key(position.y))
        };
        let mut order: Vec<(u128, u32)> = self.mesh.positions.iter().map(key).zip(0..).collect();
        order.sort_unstable_by_key(|event| event.0);

        // Coincident vertices mean that loops touch.
        if order.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return None;
        }
        for (_, vertex) in order {
            let [before, after] = self.neighbours[vertex as usize];
            // An edge has a strip once its left end is swept, which tells the type of the vertex.
            let [incoming, outgoing] =
                [before, vertex].map(|edge| self.strip_of_edge[edge as usize]);
            match (incoming, outgoing) {
                // Both edges lead right: a start vertex if convex, and else a split vertex.
                (NONE, NONE) if self.orientation(before, vertex, after) > 0.0 => {
                    self.start(vertex, before)?
                }
                (NONE, NONE) => self.split(vertex, before)?,
                // One edge ends and the next begins: a regular vertex, below or above a strip.
                (strip, NONE) => self.extend_bottom(strip, vertex, NONE),
                (NONE, strip) => self.extend_top(strip, vertex, before, NONE),
                // Both edges end: an end vertex if they bound one strip, else a merge vertex.
                (strip, same) if strip == same => self.end(strip, vertex)?,
                (upper, lower) => self.merge(lower, upper, vertex)?,
            }
        }
        self.active.is_empty().then_some(self.mesh)
    }

    /// Positive if the vertices are counter-clockwise. The sign is exact.
    fn orientation(&self, a: u32, b: u32, c: u32) -> f64 {
        let at = |vertex: u32| {
            let Vec2 { x, y } = self.mesh.positions[vertex as usize];
            Coord { x, y }
        };
        orient2d(at(a), at(b), at(c))
    }

    /// The number of active strips whose lower edges pass below `vertex`.
    fn rank(&self, vertex: u32) -> usize {
        self.active.partition_point(|&strip| {
            let from = self.strips[strip as usize].lower_edge;
            let to = self.neighbours[from as usize][1];
            to != vertex && self.orientation(from, to, vertex) > 0.0
        })
    }

    /// Adds a node, and links its neighbours to it.
    fn add_node(&mut self, node: ChainNode) -> u32 {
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

    fn add_diagonal(&mut self) -> u32 {
        self.diagonals.push(NONE);
        self.diagonals.len() as u32 - 1
    }

    /// Activates a strip at position `rank` from the bottom. `None` if there are too many.
    fn add_strip(&mut self, rank: usize, strip: Strip) -> Option<u32> {
        let number = self.strips.len() as u32;
        self.strips.push(strip);
        self.active.insert(rank, number);
        self.strip_of_edge[strip.lower_edge as usize] = number;
        self.strip_of_edge[strip.upper_edge as usize] = number;
        (self.active.len() <= MAX_STRIPS).then_some(number)
    }

    /// Deactivates a strip whose lower edge ends at `vertex`. `None` if it is out of order, which
    /// means that edges cross.
    fn remove_strip(&mut self, strip: u32, vertex: u32) -> Option<()> {
        let rank = self.rank(vertex);
        (self.active.get(rank) == Some(&strip))
            .then(|| self.active.remove(rank))
            .map(drop)
    }

    /// Opens a strip at a start vertex. `before` is the edge into it.
    fn start(&mut self, vertex: u32, before: u32) -> Option<()> {
        let node = self.add_node(ChainNode {
            vertex,
            below: NONE,
            above: NONE,
            diagonal: NONE,
        });
        let strip = Strip {
            lower_edge: vertex,
            upper_edge: before,
            bottom: node,
            top: node,
            helper: node,
        };
        self.add_strip(self.rank(vertex), strip).map(drop)
    }

    /// Divides the strip around a split vertex, such as the leftmost of a hole, along a diagonal
    /// back to the strip's helper.
    fn split(&mut self, vertex: u32, before: u32) -> Option<()> {
        // The vertex lies in the last strip whose lower edge passes below it.
        let rank = self.rank(vertex);
        let lower = self.active[rank.checked_sub(1)?];
        let whole = self.strips[lower as usize];

        // Cut the chain at the helper. The upper strip gets a copy of it, and the nodes above.
        let helper = self.add_node(ChainNode {
            below: NONE,
            ..self.nodes[whole.helper as usize]
        });
        let top = if whole.top == whole.helper {
            helper
        } else {
            whole.top
        };
        let upper = self.add_strip(
            rank,
            Strip {
                lower_edge: vertex,
                bottom: helper,
                top,
                ..whole
            },
        )?;

        // The lower strip keeps the rest. Both chains reach the vertex along the same diagonal.
        let diagonal = self.add_diagonal();
        self.strips[lower as usize].top = whole.helper;
        self.extend_top(lower, vertex, before, diagonal);
        self.extend_bottom(upper, vertex, diagonal);
        Some(())
    }

    /// Joins the strips below and above a merge vertex into the lower one.
    fn merge(&mut self, lower: u32, upper: u32, vertex: u32) -> Option<()> {
        // Extend both chains to the vertex. The lower strip takes over the upper edge.
        self.remove_strip(upper, vertex)?;
        self.extend_bottom(upper, vertex, NONE);
        let Strip {
            upper_edge,
            bottom,
            top,
            ..
        } = self.strips[upper as usize];
        self.extend_top(lower, vertex, upper_edge, NONE);

        // Both chains end at the vertex. Splice them at the lower one's node, which is the helper.
        let joint = std::mem::replace(&mut self.strips[lower as usize].top, top);
        let ChainNode {
            above, diagonal, ..
        } = self.nodes[bottom as usize];
        self.nodes[joint as usize] = ChainNode {
            above,
            diagonal,
            ..self.nodes[joint as usize]
        };
        self.nodes[above as usize].below = joint;
        Some(())
    }

    /// Closes a strip at an end vertex. `None` if part of it is left untriangulated.
    fn end(&mut self, strip: u32, vertex: u32) -> Option<()> {
        self.remove_strip(strip, vertex)?;
        self.extend_bottom(strip, vertex, NONE);

        // An end vertex sees the whole chain, so clipping must leave just the upper edge.
        let Strip { bottom, top, .. } = self.strips[strip as usize];
        (self.nodes[bottom as usize].above == top).then_some(())
    }

    /// Makes `vertex` the bottom of the chain and the start of the lower edge, and clips the ears
    /// that it creates.
    fn extend_bottom(&mut self, number: u32, vertex: u32, diagonal: u32) {
        let node = self.add_node(ChainNode {
            vertex,
            below: NONE,
            above: self.strips[number as usize].bottom,
            diagonal,
        });
        while self.clip_ear(self.nodes[node as usize].above) {}
        let strip = &mut self.strips[number as usize];
        (strip.bottom, strip.helper, strip.lower_edge) = (node, node, vertex);
        self.strip_of_edge[vertex as usize] = number;
    }

    /// Makes `vertex` the top of the chain, and clips the ears that it creates.
    fn extend_top(&mut self, number: u32, vertex: u32, upper_edge: u32, diagonal: u32) {
        let below = self.strips[number as usize].top;
        self.nodes[below as usize].diagonal = diagonal;
        let node = self.add_node(ChainNode {
            vertex,
            below,
            above: NONE,
            diagonal: NONE,
        });
        while self.clip_ear(self.nodes[node as usize].below) {}
        let strip = &mut self.strips[number as usize];
        (strip.top, strip.helper, strip.upper_edge) = (node, node, upper_edge);
        self.strip_of_edge[upper_edge as usize] = number;
    }

    /// Clips the ear at `node` if the chain is convex there, and returns whether it did.
    fn clip_ear(&mut self, node: u32) -> bool {
        let tip = self.nodes[node as usize];
        if tip.below == NONE || tip.above == NONE {
            return false;
        }
        let [below, above] = [tip.below, tip.above].map(|node| self.nodes[node as usize]);
        let is_convex = self.orientation(above.vertex, tip.vertex, below.vertex) > 0.0;
        if is_convex {
            // Add the triangle, and pair its halfedges with any that lie on the same diagonals.
            let base = self.add_diagonal();
            let first = self.mesh.add([above.vertex, tip.vertex, below.vertex]);
            for (halfedge, diagonal) in (first..)
                .zip([tip.diagonal, below.diagonal, base])
                .filter(|&(_, diagonal)| diagonal != NONE)
            {
                self.mesh.pair(
                    halfedge,
                    std::mem::replace(&mut self.diagonals[diagonal as usize], halfedge),
                );
            }
            // Unlink the tip. The ear's base joins its neighbours.
            self.nodes[tip.below as usize] = ChainNode {
                above: tip.above,
                diagonal: base,
                ..below
            };
            self.nodes[tip.above as usize].below = tip.below;
        }
        is_convex
    }
}

/// The vertices' positions, scaled to below one, and rotated so that the sweep runs along the
/// longer side and crosses few strips. `None` if any is not finite.
fn positions(projection: AxisProjection, edges: &[[u32; 2]]) -> Option<Vec<Vec2>> {
    let mut positions: Vec<Vec2> = edges.iter().map(|edge| projection.at(edge[0])).collect();
    let extend = |[low, high]: [Vec2; 2], &position: &Vec2| [low.min(position), high.max(position)];
    let [low, high] = positions
        .iter()
        .fold([Vec2::INFINITY, Vec2::NEG_INFINITY], extend);
    let (unit, size) = (unit_for(high.max(-low).max_element()), high - low);
    for position in &mut positions {
        // Adding zero gives both zeros the same bits.
        *position = if size.y > size.x {
            position.perp()
        } else {
            *position
        } / unit
            + 0.0;
    }
    positions
        .iter()
        .all(|position| position.is_finite())
        .then_some(positions)
}

/// Maps a number to bits that sort in the same order.
fn sort_key(number: f64) -> u64 {
    if number < 0.0 {
        !number.to_bits()
    } else {
        number.to_bits() | 1 << 63
    }
}
