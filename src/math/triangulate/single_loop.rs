//! Fast triangulations of a single loop, which give up rather than make a sliver.

use rustc_hash::FxHashMap;

use super::{AxisProjection, MIN_ASPECT};
use crate::math::{RESOLUTION, Vec2};

/// Loops up to this size stay on the stack, and go to the quadratic ear clipper first.
const SMALL: usize = 12;
/// Loops up to this size stay on the stack too. Above it, a sweep is faster than ear clipping.
const MEDIUM: usize = 64;

/// Returns false, and adds nothing, if `edges` is not one loop or no fast method suits it.
pub fn triangulate(
    projection: AxisProjection,
    edges: &[[u32; 2]],
    triangles: &mut Vec<[u32; 3]>,
) -> bool {
    let count = edges.len();
    let scan = |from| {
        edges
            .iter()
            .find(|edge| edge[0] == from)
            .map(|edge| edge[1])
    };

    // Order the edges into a loop: by linear search on the stack if short, by hashing if long.
    if count < 3 {
        false
    } else if count == 3 {
        let mut vertices = [0; 3];
        let is_loop = trace_loop(edges[0][0], scan, &mut vertices);
        triangles.extend(is_loop.then_some(vertices));
        is_loop
    } else if count <= SMALL {
        let vertices = &mut [0; SMALL][..count];
        trace_loop(edges[0][0], scan, vertices)
            && ProjectedLoop::new(projection, vertices, &mut [Vec2::ZERO; SMALL][..count])
                .triangulate(triangles)
    } else if count <= MEDIUM {
        let vertices = &mut [0; MEDIUM][..count];
        trace_loop(edges[0][0], scan, vertices)
            && ProjectedLoop::new(projection, vertices, &mut [Vec2::ZERO; MEDIUM][..count])
                .triangulate(triangles)
    } else {
        let ends: FxHashMap<u32, u32> = edges.iter().map(|&[from, to]| (from, to)).collect();
        let mut vertices = vec![0; count];
        trace_loop(edges[0][0], |from| ends.get(&from).copied(), &mut vertices)
            && ProjectedLoop::new(projection, &vertices, &mut vec![Vec2::ZERO; count])
                .triangulate(triangles)
    }
}

/// Follows `next` from `start` into `vertices`. Returns whether the walk first returns to `start`
/// just as `vertices` is full, in which case they are distinct.
fn trace_loop(start: u32, next: impl Fn(u32) -> Option<u32>, vertices: &mut [u32]) -> bool {
    let mut point = start;
    for index in 0..vertices.len() {
        vertices[index] = point;
        match next(point) {
            Some(to) if to == start => return index + 1 == vertices.len(),
            Some(to) => point = to,
            None => break,
        }
    }
    false
}

/// One loop's point indices and projected positions, in order.
struct ProjectedLoop<'a> {
    vertices: &'a [u32],
    positions: &'a [Vec2],
    /// Heights below this may be mere rounding error.
    min_height: f64,
}

impl<'a> ProjectedLoop<'a> {
    fn new(projection: AxisProjection, vertices: &'a [u32], positions: &'a mut [Vec2]) -> Self {
        let mut largest = Vec2::ZERO;
        for (position, &vertex) in positions.iter_mut().zip(vertices) {
            *position = projection.at(vertex);
            largest = largest.max(position.abs());
        }
        Self {
            vertices,
            positions,
            min_height: largest.max_element() * RESOLUTION,
        }
    }

    /// Tries the methods that suit the loop's size, and discards the triangles of any that fails.
    fn triangulate(&self, triangles: &mut Vec<[u32; 3]>) -> bool {
        let first = triangles.len();
        let mut attempt = |method: fn(&Self, &mut Vec<[u32; 3]>) -> bool| {
            let done = method(self, triangles);
            if !done {
                triangles.truncate(first);
            }
            done
        };
        match self.vertices.len() {
            4 => attempt(Self::split_quad),
            count if count <= SMALL => attempt(Self::clip_ears::<SMALL>),
            count => {
                attempt(Self::advance_strip)
                    || count <= MEDIUM && attempt(Self::clip_ears::<MEDIUM>)
            }
        }
    }

    /// Height over longest side; zero for a sliver or a clockwise triangle.
    fn quality(&self, triangle: [usize; 3]) -> f64 {
        let [a, b, c] = triangle.map(|vertex| self.positions[vertex]);
        let area = (b - a).perp_dot(c - a);
        let longest = a
            .distance_squared(b)
            .max(b.distance_squared(c))
            .max(c.distance_squared(a));

        // `area` is twice the triangle's area and `longest` is squared, so `aspect * area` is the
        // squared height.
        let aspect = area / longest;
        if aspect > MIN_ASPECT && aspect * area > self.min_height * self.min_height {
            aspect
        } else {
            0.0
        }
    }

    /// Converts indices into the loop to point indices.
    fn point_indices(&self, triangle: [usize; 3]) -> [u32; 3] {
        triangle.map(|vertex| self.vertices[vertex])
    }

    /// Takes the diagonal whose worse triangle is better.
    fn split_quad(&self, triangles: &mut Vec<[u32; 3]>) -> bool {
        let splits = [[[0, 1, 2], [0, 2, 3]], [[0, 1, 3], [1, 2, 3]]];
        let [first, second] = splits.map(|[one, other]| self.quality(one).min(self.quality(other)));
        triangles.extend(
            splits[usize::from(second > first)].map(|triangle| self.point_indices(triangle)),
        );
        first.max(second) > 0.0
    }

    /// Clips the best-shaped empty ear until one triangle is left.
    fn clip_ears<const CAPACITY: usize>(&self, triangles: &mut Vec<[u32; 3]>) -> bool {
        let count = self.vertices.len();

        // Each ear is `[previous, tip, next]`, so the ears double as the loop's linked list.
        let mut ears = [[0; 3]; CAPACITY];
        let mut qualities = [0.0; CAPACITY];
        for tip in 0..count {
            ears[tip] = [self.before(tip), tip, self.after(tip)];
            qualities[tip] = self.quality(ears[tip]);
        }
        let mut remaining = count;
        loop {
            let tip = (1..count).fold(0, |best, tip| {
                if qualities[tip] > qualities[best] {
                    tip
                } else {
                    best
                }
            });
            // Zeroing the quality retires the ear until a neighbour is clipped.
            if std::mem::take(&mut qualities[tip]) == 0.0 {
                return false;
            }
            // An ear is valid only if none of the other remaining vertices lies in it.
            let [before, _, after] = ears[tip];
            let others = std::iter::successors(Some(after), |&vertex| Some(ears[vertex][2]));
            if self.touches_any(ears[tip], others.skip(1).take(remaining - 3)) {
                continue;
            }
            triangles.push(self.point_indices(ears[tip]));
            if remaining == 3 {
                return true;
            }
            // Unlink the tip, which changes the ears of its two neighbours.
            remaining -= 1;
            ears[before][2] = after;
            ears[after][0] = before;
            qualities[before] = self.quality(ears[before]);
            qualities[after] = self.quality(ears[after]);
        }
    }

    /// Whether one of `vertices` is in the ear, or so near its base as to leave a sliver there.
    fn touches_any(&self, ear: [usize; 3], mut vertices: impl Iterator<Item = usize>) -> bool {
        let [a, b, c] = ear.map(|vertex| self.positions[vertex]);

        // The cross product is the distance times the base's length, which the 1-norm bounds from
        // above without a square root.
        let base = (a - c).abs().element_sum();
        let margin = base * self.min_height.max(base * MIN_ASPECT);
        vertices.any(|vertex| {
            let position = self.positions[vertex];
            (a - c).perp_dot(position - c) >= -margin
                && (b - a).perp_dot(position - a) >= 0.0
                && (c - b).perp_dot(position - b) >= 0.0
        })
    }

    /// Triangulates the loop as a strip that advances along its two sides, in linear time. It suits
    /// convex loops and most bands.
    fn advance_strip(&self, triangles: &mut Vec<[u32; 3]>) -> bool {
        let count = self.vertices.len();

        // Start at the vertex furthest from an arbitrary one, which is near an end of a long loop.
        let distance = |vertex: &usize| self.positions[*vertex].distance_squared(self.positions[0]);
        let start = (0..count)
            .max_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(0);
        let (mut back, mut front) = (start, self.after(start));
        for step in 0..count - 2 {
            // The next apex is the neighbour of either end of the current diagonal.
            let (behind, ahead) = (self.before(back), self.after(front));
            let (behind_cost, ahead_cost) = (
                self.cost(back, front, behind),
                self.cost(back, front, ahead),
            );
            // Cocircular vertices tie, and alternating then keeps the strip from becoming a fan.
            let ties =
                (behind_cost - ahead_cost).abs() < MIN_ASPECT * behind_cost.min(ahead_cost).abs();
            let goes_back = step == 0
                || if ties {
                    step % 2 == 0
                } else {
                    behind_cost < ahead_cost
                };
            let triangle = [back, front, if goes_back { behind } else { ahead }];
            // No containment test is needed: counter-clockwise triangles whose boundary is the loop
            // cannot overlap.
            if self.quality(triangle) == 0.0 {
                return false;
            }
            triangles.push(self.point_indices(triangle));
            *if goes_back { &mut back } else { &mut front } = triangle[2];
        }
        true
    }

    /// The cotangent of the angle at `apex`. The Delaunay choice has the largest angle, so the
    /// least cost.
    fn cost(&self, back: usize, front: usize, apex: usize) -> f64 {
        let [to_back, to_front] =
            [back, front].map(|vertex| self.positions[vertex] - self.positions[apex]);
        let area = to_back.perp_dot(to_front);
        if area > 0.0 {
            to_back.dot(to_front) / area
        } else {
            f64::INFINITY
        }
    }

    fn before(&self, vertex: usize) -> usize {
        if vertex == 0 {
            self.vertices.len() - 1
        } else {
            vertex - 1
        }
    }

    fn after(&self, vertex: usize) -> usize {
        if vertex + 1 == self.vertices.len() {
            0
        } else {
            vertex + 1
        }
    }
}
