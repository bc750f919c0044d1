//! Splits a convex or concave vertex of high valence, such as a sphere's pole.
//!
//! Split around one pivot facet, its n facets could intersect each other in O(n³) points. Split as
//! the intersection of their half-spaces, they cross nowhere, and each is adjacent to few others.

use std::cmp::Ordering;

use super::body::BodyFacet;
use crate::math::{Jagged, Vec3, handedness, vertex_in_front};

/// Facets are identified by their positions in the fan.
pub struct HighValenceSplit {
    /// Otherwise it is concave: each facet lies in front of all the others.
    pub is_convex: bool,
    /// The three-plane vertices that the point splits into.
    pub vertices: Vec<[u32; 3]>,
    /// The facets adjacent to each one, in order from its incoming edge to its outgoing edge.
    pub neighbours: Jagged<u32>,
}

impl HighValenceSplit {
    /// `fan` runs clockwise, and each of `radials` is the direction of the edge between the facet
    /// at its position and the next. `None` unless the vertex is strictly convex or strictly
    /// concave.
    pub fn of(fan: &[&BodyFacet], radials: impl Iterator<Item = Vec3>) -> Option<Self> {
        let count = fan.len();
        // The normals must form a convex spherical polygon: it turns the same way at every corner,
        // and winds once, which excludes star polygons.
        let turns_one_way =
            (0..count).all(|position| is_clockwise(fan, [position, position + 1, position + 2]));
        let winds_once = || {
            (2..count).all(|position| {
                is_clockwise(fan, [0, 1, position])
                    && is_clockwise(fan, [0, position - 1, position])
            })
        };
        if !(turns_one_way && winds_once()) {
            return None;
        }
        // The cross product of two normals is parallel to their edge; its sense gives the
        // dihedral's sign.
        let mut convex_edges = radials.enumerate().map(|(position, radial)| {
            radial.dot(
                fan[position]
                    .outward()
                    .cross(fan[(position + 1) % count].outward()),
            ) > 0.0
        });
        let is_convex = convex_edges.next()?;
        convex_edges
            .all(|is_convex_edge| is_convex_edge == is_convex)
            .then(|| Self::split(fan, is_convex))
    }

    /// Triangulates the polygon of normals. Each diagonal is an edge of the half-spaces'
    /// intersection, and each triangle is a vertex.
    fn split(fan: &[&BodyFacet], is_convex: bool) -> Self {
        debug_assert!(fan.len() >= 3);
        let count = fan.len() as u32;
        let mut vertices = Vec::with_capacity(fan.len() - 2);
        // A queue of adjacent facets, starting from an edge of the mesh.
        let mut pairs = vec![(0, count - 1)];
        let mut next = 0;
        while let Some(&(first, last)) = pairs.get(next) {
            next += 1;
            // The edge of `first` and `last` ends on whichever facet between them cuts it shortest:
            // `other` does if it cuts off the end that `limit` gives.
            let stricter = |limit: u32, other: u32| {
                let planes = [first, last, limit].map(|position| &fan[position as usize].plane);
                let facet = fan[other as usize];
                if (vertex_in_front(planes, &facet.plane) != facet.flipped) == is_convex {
                    other
                } else {
                    limit
                }
            };
            if let Some(limit) = (first + 1..last).reduce(stricter) {
                // That vertex has two more edges, each spanning a smaller part of the fan.
                vertices.push([first, limit, last]);
                pairs.extend([(first, limit), (limit, last)]);
            }
        }
        debug_assert_eq!(vertices.len(), fan.len() - 2);
        // Order each facet's neighbours backwards around the fan, starting from its predecessor.
        let mut links: Vec<(u32, u32)> =
            pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
        links.sort_unstable_by_key(|&(own, other)| (own + count - other) % count);
        Self {
            is_convex,
            vertices,
            neighbours: Jagged::collect(fan.len(), links.into_iter()),
        }
    }
}

/// Whether three outward normals are left-handed, exactly. Positions wrap around.
fn is_clockwise(fan: &[&BodyFacet], positions: [usize; 3]) -> bool {
    let facets = positions.map(|position| fan[position % fan.len()]);
    // Each flipped plane negates one row of the determinant.
    let is_flipped = facets.iter().fold(false, |odd, facet| odd != facet.flipped);
    handedness(facets.map(|facet| &facet.plane))
        == if is_flipped {
            Ordering::Greater
        } else {
            Ordering::Less
        }
}
