//! A convex or concave point with many facets, such as a pole.
//!
//! Split round one apex, its facets would cross each other in a tangle of cubic size. Split as the
//! meet of their half-spaces, they cross nowhere, and each touches few of the others.

use std::cmp::Ordering;

use super::body::BodyFacet;
use crate::math::{Jagged, Vec3, handedness, vertex_in_front};

/// Facets are named by their places in the fan.
pub struct Peak {
    /// Otherwise it is a pit: each facet lies in front of all the others.
    pub is_convex: bool,
    /// The meetings that the point splits into.
    pub meetings: Vec<[u32; 3]>,
    /// The facets that each one touches, from the side that arrives at the point to the side that leaves.
    pub neighbours: Jagged<u32>,
}

impl Peak {
    /// `ring` runs clockwise, and each of `spokes` lies between the facet at its place and the next.
    /// `None` unless the point is strictly convex or strictly concave.
    pub fn of(ring: &[&BodyFacet], spokes: impl Iterator<Item = Vec3>) -> Option<Self> {
        let count = ring.len();
        let is_clockwise = |places: [usize; 3]| {
            let facets = places.map(|place| ring[place % count]);
            let is_flipped = facets.iter().fold(false, |odd, facet| odd != facet.flipped);
            handedness(facets.map(|facet| &facet.plane))
                == if is_flipped {
                    Ordering::Greater
                } else {
                    Ordering::Less
                }
        };
        let turns_one_way = (0..count).all(|place| is_clockwise([place, place + 1, place + 2]));
        let goes_round_once = || {
            (2..count)
                .all(|place| is_clockwise([0, 1, place]) && is_clockwise([0, place - 1, place]))
        };
        if !(turns_one_way && goes_round_once()) {
            return None;
        }
        let mut ridges = spokes.enumerate().map(|(place, spoke)| {
            spoke.dot(
                ring[place]
                    .outward()
                    .cross(ring[(place + 1) % count].outward()),
            ) > 0.0
        });
        let is_convex = ridges.next()?;
        ridges
            .all(|is_ridge| is_ridge == is_convex)
            .then(|| Self::split(ring, is_convex))
    }

    /// The edge between two facets ends on whichever of the facets between them cuts it shortest.
    fn split(ring: &[&BodyFacet], is_convex: bool) -> Self {
        let count = ring.len() as u32;
        let mut meetings = Vec::with_capacity(ring.len() - 2);
        let mut pairs = vec![(0, count - 1)];
        let mut next = 0;
        while let Some(&(first, last)) = pairs.get(next) {
            next += 1;
            let stricter = |limit: u32, other: u32| {
                let planes = [first, last, limit].map(|place| &ring[place as usize].plane);
                let facet = ring[other as usize];
                if (vertex_in_front(planes, &facet.plane) != facet.flipped) == is_convex {
                    other
                } else {
                    limit
                }
            };
            if let Some(limit) = (first + 1..last).reduce(stricter) {
                meetings.push([first, limit, last]);
                pairs.extend([(first, limit), (limit, last)]);
            }
        }
        let mut links: Vec<(u32, u32)> =
            pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
        links.sort_unstable_by_key(|&(own, other)| (own + count - other) % count);
        Self {
            is_convex,
            meetings,
            neighbours: Jagged::collect(ring.len(), links.into_iter()),
        }
    }
}
