//! Quick triangulations of one loop, which give up rather than make a sliver.

use rustc_hash::FxHashMap;

use super::{LEAST_ASPECT, View};
use crate::math::{RESOLUTION, Vec2};

/// Loops up to this size stay on the stack, and go to the quadratic ear clipper first.
const SMALL: usize = 12;
/// Loops up to this size stay on the stack too. Above it, a sweep is quicker than clipping ears.
const MEDIUM: usize = 64;

/// Gives false, and adds nothing, if `edges` is not one loop or no quick method suits it.
pub fn triangulate(view: View, edges: &[[u32; 2]], triangles: &mut Vec<[u32; 3]>) -> bool {
    let count = edges.len();
    let scan = |from| {
        edges
            .iter()
            .find(|edge| edge[0] == from)
            .map(|edge| edge[1])
    };
    if count < 3 {
        false
    } else if count == 3 {
        let mut corners = [0; 3];
        let is_loop = trace(edges[0][0], scan, &mut corners);
        triangles.extend(is_loop.then_some(corners));
        is_loop
    } else if count <= SMALL {
        let corners = &mut [0; SMALL][..count];
        trace(edges[0][0], scan, corners)
            && Loop::new(view, corners, &mut [Vec2::ZERO; SMALL][..count]).fill(triangles)
    } else if count <= MEDIUM {
        let corners = &mut [0; MEDIUM][..count];
        trace(edges[0][0], scan, corners)
            && Loop::new(view, corners, &mut [Vec2::ZERO; MEDIUM][..count]).fill(triangles)
    } else {
        let ends: FxHashMap<u32, u32> = edges.iter().map(|&[from, to]| (from, to)).collect();
        let mut corners = vec![0; count];
        trace(edges[0][0], |from| ends.get(&from).copied(), &mut corners)
            && Loop::new(view, &corners, &mut vec![Vec2::ZERO; count]).fill(triangles)
    }
}

/// Whether the walk from `start` first comes back just as it fills `corners`, which are then distinct.
fn trace(start: u32, next: impl Fn(u32) -> Option<u32>, corners: &mut [u32]) -> bool {
    let mut point = start;
    for index in 0..corners.len() {
        corners[index] = point;
        match next(point) {
            Some(to) if to == start => return index + 1 == corners.len(),
            Some(to) => point = to,
            None => break,
        }
    }
    false
}

struct Loop<'a> {
    corners: &'a [u32],
    places: &'a [Vec2],
    /// Heights below this may be nothing but rounding.
    least_height: f64,
}

impl<'a> Loop<'a> {
    fn new(view: View, corners: &'a [u32], places: &'a mut [Vec2]) -> Self {
        let mut largest = Vec2::ZERO;
        for (place, &corner) in places.iter_mut().zip(corners) {
            *place = view.at(corner);
            largest = largest.max(place.abs());
        }
        Self {
            corners,
            places,
            least_height: largest.max_element() * RESOLUTION,
        }
    }

    fn fill(&self, triangles: &mut Vec<[u32; 3]>) -> bool {
        let first = triangles.len();
        let mut attempt = |method: fn(&Self, &mut Vec<[u32; 3]>) -> bool| {
            let done = method(self, triangles);
            if !done {
                triangles.truncate(first);
            }
            done
        };
        match self.corners.len() {
            4 => attempt(Self::split_quad),
            count if count <= SMALL => attempt(Self::clip_ears::<SMALL>),
            count => attempt(Self::zip) || count <= MEDIUM && attempt(Self::clip_ears::<MEDIUM>),
        }
    }

    /// Height over longest side; zero for a sliver or a clockwise triangle.
    fn quality(&self, triangle: [usize; 3]) -> f64 {
        let [a, b, c] = triangle.map(|corner| self.places[corner]);
        let area = (b - a).perp_dot(c - a);
        let longest = a
            .distance_squared(b)
            .max(b.distance_squared(c))
            .max(c.distance_squared(a));
        let aspect = area / longest;
        if aspect > LEAST_ASPECT && aspect * area > self.least_height * self.least_height {
            aspect
        } else {
            0.0
        }
    }

    fn named(&self, triangle: [usize; 3]) -> [u32; 3] {
        triangle.map(|corner| self.corners[corner])
    }

    fn split_quad(&self, triangles: &mut Vec<[u32; 3]>) -> bool {
        let splits = [[[0, 1, 2], [0, 2, 3]], [[0, 1, 3], [1, 2, 3]]];
        let [first, second] = splits.map(|[one, other]| self.quality(one).min(self.quality(other)));
        triangles.extend(splits[usize::from(second > first)].map(|triangle| self.named(triangle)));
        first.max(second) > 0.0
    }

    /// Cuts off the best-shaped empty ear until one triangle is left.
    fn clip_ears<const CAPACITY: usize>(&self, triangles: &mut Vec<[u32; 3]>) -> bool {
        let count = self.corners.len();
        let mut ears = [[0; 3]; CAPACITY];
        let mut qualities = [0.0; CAPACITY];
        for tip in 0..count {
            ears[tip] = [self.before(tip), tip, self.after(tip)];
            qualities[tip] = self.quality(ears[tip]);
        }
        let mut left = count;
        loop {
            let tip = (1..count).fold(0, |best, tip| {
                if qualities[tip] > qualities[best] {
                    tip
                } else {
                    best
                }
            });
            if std::mem::take(&mut qualities[tip]) == 0.0 {
                return false;
            }
            let [before, _, after] = ears[tip];
            let others = std::iter::successors(Some(after), |&corner| Some(ears[corner][2]));
            if self.touches_any(ears[tip], others.skip(1).take(left - 3)) {
                continue;
            }
            triangles.push(self.named(ears[tip]));
            if left == 3 {
                return true;
            }
            left -= 1;
            ears[before][2] = after;
            ears[after][0] = before;
            qualities[before] = self.quality(ears[before]);
            qualities[after] = self.quality(ears[after]);
        }
    }

    /// Whether one of `corners` is in the ear, or so near its base as to leave a sliver there.
    fn touches_any(&self, ear: [usize; 3], mut corners: impl Iterator<Item = usize>) -> bool {
        let [a, b, c] = ear.map(|corner| self.places[corner]);
        let base = (a - c).abs().element_sum();
        let slack = base * self.least_height.max(base * LEAST_ASPECT);
        corners.any(|corner| {
            let place = self.places[corner];
            (a - c).perp_dot(place - c) >= -slack
                && (b - a).perp_dot(place - a) >= 0.0
                && (c - b).perp_dot(place - b) >= 0.0
        })
    }

    /// Zips the two sides of the loop together from a far corner, in linear time.
    /// It suits convex loops and most bands.
    fn zip(&self, triangles: &mut Vec<[u32; 3]>) -> bool {
        let count = self.corners.len();
        let reach = |corner: &usize| self.places[*corner].distance_squared(self.places[0]);
        let start = (0..count)
            .max_by(|a, b| reach(a).total_cmp(&reach(b)))
            .unwrap_or(0);
        let (mut back, mut front) = (start, self.after(start));
        for step in 0..count - 2 {
            let (behind, ahead) = (self.before(back), self.after(front));
            let (behind_cost, ahead_cost) = (
                self.cost(back, front, behind),
                self.cost(back, front, ahead),
            );
            // Corners on one circle tie, and taking turns then keeps the strip from becoming a fan.
            let ties =
                (behind_cost - ahead_cost).abs() < LEAST_ASPECT * behind_cost.min(ahead_cost).abs();
            let goes_back = step == 0
                || if ties {
                    step % 2 == 0
                } else {
                    behind_cost < ahead_cost
                };
            let triangle = [back, front, if goes_back { behind } else { ahead }];
            if self.quality(triangle) == 0.0 {
                return false;
            }
            triangles.push(self.named(triangle));
            *if goes_back { &mut back } else { &mut front } = triangle[2];
        }
        true
    }

    /// The cotangent of the angle at `apex`: Delaunay's choice is the least.
    fn cost(&self, back: usize, front: usize, apex: usize) -> f64 {
        let [to_back, to_front] =
            [back, front].map(|corner| self.places[corner] - self.places[apex]);
        let area = to_back.perp_dot(to_front);
        if area > 0.0 {
            to_back.dot(to_front) / area
        } else {
            f64::INFINITY
        }
    }

    fn before(&self, corner: usize) -> usize {
        if corner == 0 {
            self.corners.len() - 1
        } else {
            corner - 1
        }
    }

    fn after(&self, corner: usize) -> usize {
        if corner + 1 == self.corners.len() {
            0
        } else {
            corner + 1
        }
    }
}
