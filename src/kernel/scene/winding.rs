//! Exact winding numbers of a body round the eight octants of a meeting of three planes.
//!
//! The ray runs along the line that two of the planes share, so every point that is examined is
//! itself a meeting of three planes, and one predicate decides everything.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::body::{Apex, Body};
use super::shell::NONE;
use crate::math::{
    Bounds, Bvh, ExactPlane, Jagged, POINT_ERROR, PlaneVertex, handedness, vertex_in_front,
};

/// Facets with more sides than this get an index of their own.
const FEW_SIDES: usize = 64;

/// The exact outlines of a body's facets, indexed for rays.
pub struct Winder {
    sides: Jagged<Side>,
    facets: Bvh,
    long_outlines: FxHashMap<u32, Bvh>,
}

/// A piece of the line that a facet shares with the facet `across`.
#[derive(Clone, Copy, Default)]
struct Side {
    across: u32,
    /// The facets whose planes cut the line at its start and its end.
    limits: [u32; 2],
    /// The body's points that its start and its end stand for.
    points: [u32; 2],
}

impl Winder {
    pub fn new(body: &Body) -> Self {
        let sides = Jagged::collect(body.facets.len(), sides_of(body).into_iter());
        let side_bounds =
            |side: &Side| Bounds::of(side.points.map(|point| body.points[point as usize]));
        let long = (0..)
            .zip(sides.iter())
            .filter(|(_, sides)| sides.len() > FEW_SIDES);
        Self {
            long_outlines: long
                .map(|(facet, sides)| (facet, Bvh::new(sides.iter().map(side_bounds))))
                .collect(),
            facets: Bvh::new((0..body.facets.len() as u32).map(|facet| body.facet_bounds(facet))),
            sides,
        }
    }

    /// Bit `i` of an octant's index says that it is in front of plane `i`.
    pub fn octant_windings(&self, body: &Body, meeting: &PlaneVertex) -> [i32; 8] {
        let direction_of = |axis: usize| {
            meeting.planes[(axis + 1) % 3]
                .normal()
                .cross(meeting.planes[(axis + 2) % 3].normal())
        };
        let steadiness = |axis: &usize| direction_of(*axis).length_squared();
        let along = (0..3)
            .max_by(|a, b| steadiness(a).total_cmp(&steadiness(b)))
            .unwrap_or(0);
        let axes = [(along + 1) % 3, (along + 2) % 3];
        let line = axes.map(|axis| &meeting.planes[axis]);
        let direction = direction_of(along);
        let margin = POINT_ERROR + 1e-14 / direction.length();
        let ray_meets = |bounds: &Bounds| {
            let bounds = bounds.padded(margin);
            direction.dot(bounds.center() - meeting.point)
                >= -0.5 * direction.abs().dot(bounds.size())
                && bounds.meets_line(meeting.point, direction)
        };

        let mut windings = [0; 8];
        self.facets.search(ray_meets, |facet| {
            let plane = &body.facet(facet).plane;
            if line.iter().any(|own| own.id == plane.id) {
                return;
            }
            let quadrants = self.quadrant_windings(body, facet, line);
            if quadrants == [0; 4] {
                return;
            }
            let front_is_onward = handedness([line[0], line[1], plane]).is_gt();
            let side =
                (plane.id != meeting.planes[along].id).then(|| meeting.is_in_front_of(plane));
            for (octant, winding) in windings.iter_mut().enumerate() {
                if side.unwrap_or(octant >> along & 1 == 1) != front_is_onward {
                    *winding += quadrants[(octant >> axes[0] & 1) | (octant >> axes[1] & 1) << 1];
                }
            }
        });
        windings
    }

    /// False only if a line misses a facet and its outline, which may have parts of no width.
    pub fn may_meet(&self, body: &Body, facet: u32, line: [&ExactPlane; 2]) -> bool {
        let sides = &self.sides[facet as usize];
        sides.len() > FEW_SIDES
            || sides.iter().any(|side| {
                line.iter()
                    .any(|plane| plane.id == body.facet(side.across).plane.id)
            })
            || self.quadrant_windings(body, facet, line) != [0; 4]
    }

    /// How often a facet's outline winds round each quadrant of the line that two other planes share.
    /// It counts the crossings of the first plane that are in front of the second.
    pub fn quadrant_windings(
        &self,
        body: &Body,
        facet: u32,
        [first, second]: [&ExactPlane; 2],
    ) -> [i32; 4] {
        let own = &body.facet(facet).plane;
        let margin = 2.0 * body.slack;
        let surely_in_front = |plane: &ExactPlane, point: u32| {
            let distance = plane.distance(body.points[point as usize]);
            (distance.abs() > margin).then_some(distance > 0.0)
        };
        let mut windings = [0; 4];
        let mut cross = |side: &Side| {
            let across = &body.facet(side.across).plane;
            if across.id == first.id {
                return;
            }
            // `None` is on the plane, and so behind its front quadrants and in front of the others.
            let [start, end] = [0, 1].map(|end| {
                let limit = &body.facet(side.limits[end]).plane;
                let exactly = || vertex_in_front([own, across, limit], first);
                (limit.id != first.id)
                    .then(|| surely_in_front(first, side.points[end]).unwrap_or_else(exactly))
            });
            if start == end {
                return;
            }
            let crossing = (across.id != second.id).then(|| {
                match side.points.map(|end| surely_in_front(second, end)) {
                    [Some(start), Some(end)] if start == end => start,
                    _ => vertex_in_front([own, across, first], second),
                }
            });
            for (quadrant, winding) in windings.iter_mut().enumerate() {
                if crossing.unwrap_or(quadrant & 2 == 0) {
                    let height = |end: Option<bool>| i32::from(end.unwrap_or(quadrant & 1 == 0));
                    *winding += height(start) - height(end);
                }
            }
        };
        let sides = &self.sides[facet as usize];
        if sides.len() <= FEW_SIDES {
            sides.iter().for_each(cross);
        } else {
            let span = |plane: &ExactPlane, bounds: &Bounds| {
                (
                    plane.distance(bounds.center()),
                    plane.normal().abs().dot(bounds.size()) * 0.5 + margin,
                )
            };
            let may_cross = |bounds: &Bounds| {
                let (level, onward) = (span(first, bounds), span(second, bounds));
                level.0.abs() <= level.1 && onward.0 >= -onward.1
            };
            self.long_outlines[&facet].search(may_cross, |side| cross(&sides[side as usize]));
        }
        windings
    }
}

/// A side for each half-edge, and the tiny ones into which the points split.
fn sides_of(body: &Body) -> Vec<(u32, Side)> {
    let shell = &body.shell;
    let long_side = |edge: u32| {
        let (own, twin) = (shell.edge(edge), shell.edge(shell.edge(edge).twin));
        (
            own.facet,
            Side {
                across: twin.facet,
                limits: [NONE; 2],
                points: [own.from, twin.from],
            },
        )
    };
    let mut sides: Vec<(u32, Side)> = (0..shell.half_edges.len() as u32).map(long_side).collect();
    let mut chain: SmallVec<[u32; 8]> = SmallVec::new();
    for (fan, edges) in shell.fans.iter().enumerate() {
        let (count, point) = (edges.len(), shell.edge(edges[0]).from);
        let ring = |place: usize| shell.edge(edges[place % count]).facet;
        let apex = &body.fans[fan].apex;
        let add_tiny_sides = |facet: u32, chain: &[u32], sides: &mut Vec<(u32, Side)>| {
            let tiny = |three: &[u32]| Side {
                across: three[1],
                limits: [three[0], three[2]],
                points: [point; 2],
            };
            sides.extend(chain.windows(3).map(|three| (facet, tiny(three))));
        };
        for place in 0..count {
            // The facets across this one's corner, from the side that arrives to the side that leaves.
            chain.clear();
            let (before, after) = (ring(place + count - 1), ring(place + 1));
            match apex {
                Apex::Cap(cap) => chain.extend([before, *cap, after]),
                Apex::Peak(peak) => {
                    chain.extend(peak.neighbours[place].iter().map(|&it| ring(it as usize)))
                }
                Apex::Place(apex) => match (place + count - *apex as usize) % count {
                    0 => chain.extend((1..count).map(|step| ring(place + count - step))),
                    step if step == 1 || step == count - 1 => chain.extend([before, after]),
                    _ => chain.extend([before, ring(*apex as usize), after]),
                },
            }
            let arriving = shell.edge(edges[(place + count - 1) % count]).twin;
            sides[arriving as usize].1.limits[1] = chain[1];
            sides[edges[place] as usize].1.limits[0] = chain[chain.len() - 2];
            add_tiny_sides(ring(place), &chain, &mut sides);
        }
        if let Apex::Cap(cap) = apex {
            add_tiny_sides(
                *cap,
                &(0..count + 2).rev().map(ring).collect::<Vec<_>>(),
                &mut sides,
            );
        }
    }
    sides.retain(|(_, side)| !side.points.contains(&NONE));
    sides
}
