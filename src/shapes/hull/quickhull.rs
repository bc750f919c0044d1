//! The exact convex hull of points in space, by Quickhull (Barber, Dobkin and Huhdanpaa).

use crate::math::Vec3;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct HullTriangle {
    /// Counter-clockwise seen from outside.
    pub corners: [u32; 3],
    /// Number `i` lies across the side that leaves corner `i`.
    pub neighbours: [u32; 3],
}

struct HullFace {
    triangle: HullTriangle,
    /// The head of its outside set: a linked list of the points in front of it, the furthest first.
    outside: u32,
    furthest: f64,
    is_removed: bool,
}

struct Quickhull<'a> {
    points: &'a [Vec3],
    faces: Vec<HullFace>,
    /// The next point in each point's list.
    next_outside: Vec<u32>,
    /// The newest face whose side on the horizon starts at each point.
    starts: Vec<u32>,
}

/// The points of `simplex` must not lie in one plane.
pub fn triangles(points: &[Vec3], simplex: [u32; 4]) -> Vec<HullTriangle> {
    let blank = vec![NONE; points.len()];
    let mut hull = Quickhull {
        points,
        faces: Vec::new(),
        next_outside: blank.clone(),
        starts: blank,
    };
    let [a, b, c, d] = simplex;
    let [b, c] = if hull.height([a, b, c], d) > 0.0 {
        [c, b]
    } else {
        [b, c]
    };
    hull.add([a, b, c], [1, 2, 3]);
    hull.add([b, a, d], [0, 3, 2]);
    hull.add([c, b, d], [0, 1, 3]);
    hull.add([a, c, d], [0, 2, 1]);
    (0..points.len() as u32).for_each(|point| hull.assign(point, 0));

    let (mut face, mut visible) = (0, Vec::new());
    while face < hull.faces.len() {
        if !hull.faces[face].is_removed && hull.faces[face].outside != NONE {
            hull.add_apex(face as u32, &mut visible);
        }
        face += 1;
    }

    let mut count = 0;
    let number = |face: &HullFace| {
        count += u32::from(!face.is_removed);
        count.wrapping_sub(1)
    };
    let numbers: Vec<u32> = hull.faces.iter().map(number).collect();
    let renumbered = |face: &HullFace| HullTriangle {
        neighbours: face
            .triangle
            .neighbours
            .map(|other| numbers[other as usize]),
        ..face.triangle
    };
    hull.faces
        .iter()
        .filter(|face| !face.is_removed)
        .map(renumbered)
        .collect()
}

impl Quickhull<'_> {
    /// Positive in front, with an exact sign.
    fn height(&self, [a, b, c]: [u32; 3], point: u32) -> f64 {
        let at = |point: u32| {
            let Vec3 { x, y, z } = self.points[point as usize];
            robust::Coord3D { x, y, z }
        };
        -robust::orient3d(at(a), at(b), at(c), at(point))
    }

    fn add(&mut self, corners: [u32; 3], neighbours: [u32; 3]) {
        let triangle = HullTriangle {
            corners,
            neighbours,
        };
        self.faces.push(HullFace {
            triangle,
            outside: NONE,
            furthest: 0.0,
            is_removed: false,
        });
    }

    /// Adds `point` to the outside set of the first face, from `first` on, that it is in front of.
    fn assign(&mut self, point: u32, first: usize) {
        for face in first..self.faces.len() {
            let height = self.height(self.faces[face].triangle.corners, point);
            let face = &mut self.faces[face];
            if height > face.furthest {
                self.next_outside[point as usize] = face.outside;
                (face.outside, face.furthest) = (point, height);
            } else if height > 0.0 {
                self.next_outside[point as usize] =
                    std::mem::replace(&mut self.next_outside[face.outside as usize], point);
            }
            if height > 0.0 {
                return;
            }
        }
    }

    /// Replaces the faces that the furthest point of `seed` sees by a cone from that point.
    fn add_apex(&mut self, seed: u32, visible: &mut Vec<u32>) {
        let (apex, first) = (self.faces[seed as usize].outside, self.faces.len());
        self.faces[seed as usize].is_removed = true;
        visible.clear();
        visible.push(seed);
        let mut done = 0;
        while let Some(&face) = visible.get(done) {
            done += 1;
            let HullTriangle {
                corners,
                neighbours,
            } = self.faces[face as usize].triangle;
            for (side, other) in neighbours.into_iter().enumerate() {
                let HullFace {
                    triangle: beyond,
                    is_removed,
                    ..
                } = self.faces[other as usize];
                if is_removed {
                    continue;
                }
                if self.height(beyond.corners, apex) > 0.0 {
                    self.faces[other as usize].is_removed = true;
                    visible.push(other);
                    continue;
                }
                let (from, to, new) = (
                    corners[side],
                    corners[(side + 1) % 3],
                    self.faces.len() as u32,
                );
                for back in (0..3).filter(|&back| beyond.corners[back] == to) {
                    self.faces[other as usize].triangle.neighbours[back] = new;
                }
                self.starts[from as usize] = new;
                self.add([from, to, apex], [other, NONE, NONE]);
            }
        }
        for face in first..self.faces.len() {
            let next = self.starts[self.faces[face].triangle.corners[1] as usize];
            self.faces[face].triangle.neighbours[1] = next;
            self.faces[next as usize].triangle.neighbours[2] = face as u32;
        }
        for &face in &*visible {
            let mut point = self.faces[face as usize].outside;
            while point != NONE {
                let next = self.next_outside[point as usize];
                if point != apex {
                    self.assign(point, first);
                }
                point = next;
            }
        }
    }
}
