use std::collections::BTreeMap;
use std::f64::consts::TAU;

use super::{AxisProjection, single_loop, sweep, triangulate};
use crate::math::{Mat3, Vec3};

#[derive(Default)]
struct TestFace {
    points: Vec<Vec3>,
    edges: Vec<[u32; 2]>,
    inner_edges: Vec<[u32; 2]>,
    inner_points: Vec<u32>,
}

impl TestFace {
    fn of(vertices: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self::default().with_loop(vertices)
    }

    fn with_loop(mut self, vertices: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let vertices: Vec<u32> = vertices
            .into_iter()
            .map(|vertex| self.point(vertex))
            .collect();
        self.edges
            .extend((0..vertices.len()).map(|i| [vertices[i], vertices[(i + 1) % vertices.len()]]));
        self
    }

    fn point(&mut self, [x, y]: [f64; 2]) -> u32 {
        let point = Vec3::new(x, y, 0.0);
        self.points
            .iter()
            .position(|&other| other == point)
            .unwrap_or_else(|| {
                self.points.push(point);
                self.points.len() - 1
            }) as u32
    }

    /// Checks what holds for any input.
    fn triangles_under(&self, rotation: Mat3) -> Vec<[u32; 3]> {
        let points: Vec<Vec3> = self.points.iter().map(|&point| rotation * point).collect();
        let mut triangles = vec![[7, 7, 7]];
        triangulate(
            &points,
            rotation.z_axis,
            &self.edges,
            &self.inner_edges,
            &self.inner_points,
            &mut triangles,
        );
        assert_eq!(triangles.remove(0), [7, 7, 7]);
        assert!(triangles.iter().all(|[a, b, c]| a != b && b != c && c != a));
        let sides = triangles
            .iter()
            .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        assert_eq!(
            chain(sides),
            chain(self.edges.iter().copied()),
            "{:?} {:?}",
            self.points,
            self.edges
        );
        triangles
    }

    /// Checks also that each triangle has a positive area.
    fn valid_triangles_under(&self, rotation: Mat3) -> Vec<[u32; 3]> {
        let triangles = self.triangles_under(rotation);
        for triangle in &triangles {
            let [a, b, c] = triangle.map(|vertex| self.points[vertex as usize]);
            assert!(
                (b - a).cross(c - a).z > 1e-9,
                "{a} {b} {c} in {:?}",
                self.points
            );
        }
        triangles
    }

    fn can_be_swept(&self) -> bool {
        sweep::triangulate(
            AxisProjection::new(&self.points, Vec3::Z),
            &self.edges,
            &mut Vec::new(),
        )
    }

    fn takes_fast_path(&self) -> bool {
        single_loop::triangulate(
            AxisProjection::new(&self.points, Vec3::Z),
            &self.edges,
            &mut Vec::new(),
        )
    }
}

fn chain(edges: impl Iterator<Item = [u32; 2]>) -> BTreeMap<[u32; 2], i32> {
    let mut chain = BTreeMap::new();
    for [from, to] in edges {
        *chain.entry([from.min(to), from.max(to)]).or_default() += to.cmp(&from) as i32;
    }
    chain.retain(|_, net| *net != 0);
    chain
}

fn random_rotation(rng: &mut fastrand::Rng) -> Mat3 {
    let [x, y, z] = [(); 3].map(|()| rng.f64() * TAU);
    Mat3::from_rotation_x(x) * Mat3::from_rotation_y(y) * Mat3::from_rotation_z(z)
}

fn ring(center: [f64; 2], count: usize, mut radius: impl FnMut() -> f64) -> Vec<[f64; 2]> {
    let vertex = |index| {
        let (angle, radius) = (TAU * index as f64 / count as f64, radius());
        [
            center[0] + radius * libm::cos(angle),
            center[1] + radius * libm::sin(angle),
        ]
    };
    (0..count).map(vertex).collect()
}

fn square(size: f64) -> TestFace {
    TestFace::of([[0.0, 0.0], [size, 0.0], [size, size], [0.0, size]])
}

#[test]
fn small_non_convex_loops_take_the_fast_path() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let count = rng.usize(3..40);
        let mut face = TestFace::of(ring([0.0; 2], count, || 0.2 + rng.f64()));
        rng.shuffle(&mut face.edges);
        assert_eq!(
            face.valid_triangles_under(random_rotation(&mut rng)).len(),
            count - 2
        );
        assert!(face.takes_fast_path() || count > 12);
    }
}

#[test]
fn a_large_convex_loop_takes_the_fast_path_and_is_not_a_fan() {
    let face = TestFace::of(ring([5.0, 3.0], 2000, || 100.0));
    assert!(face.takes_fast_path());
    let mut valences = vec![0; 2000];
    for vertex in face.valid_triangles_under(Mat3::IDENTITY).as_flattened() {
        valences[*vertex as usize] += 1;
    }
    assert!(valences.iter().all(|&valence| valence <= 8));
}

#[test]
fn rotated_pixels_give_no_slivers_along_collinear_vertices() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..3000 {
        let (width, height, density) = (rng.u32(1..9), rng.u32(1..9), rng.f64() + 0.4);
        let mut face = TestFace::default();
        for (x, y) in (0..width * height).map(|i| (f64::from(i % width), f64::from(i / width))) {
            if rng.f64() < density {
                face = face.with_loop([[x, y], [x + 1.0, y], [x + 1.0, y + 1.0], [x, y + 1.0]]);
            }
        }
        let boundary = chain(face.edges.iter().copied());
        face.edges = boundary
            .into_iter()
            .map(|([a, b], net)| if net > 0 { [a, b] } else { [b, a] })
            .collect();
        face.valid_triangles_under(Mat3::IDENTITY);
        face.valid_triangles_under(random_rotation(&mut rng));
    }
}

#[test]
fn a_plate_keeps_its_holes_and_their_islands() {
    let mut face = square(30.0);
    for center in (0..100).map(|i| [1.5 + 3.0 * f64::from(i % 10), 1.5 + 3.0 * f64::from(i / 10)]) {
        face = face
            .with_loop(ring(center, 16, || 1.0).into_iter().rev())
            .with_loop(ring(center, 3, || 0.5));
    }
    assert_eq!(
        face.valid_triangles_under(Mat3::IDENTITY).len(),
        2 + 100 * (16 + 2 + 1)
    );
    assert!(face.can_be_swept());
}

#[test]
fn ragged_loops_with_holes_are_swept() {
    let mut rng = fastrand::Rng::with_seed(4);
    for _ in 0..300 {
        let mut face = TestFace::of(ring([4.5; 2], rng.usize(8..200), || 8.0 + 9.0 * rng.f64()));
        for center in (0..9).map(|i| [1.5 + 3.0 * f64::from(i % 3), 1.5 + 3.0 * f64::from(i / 3)]) {
            face = face.with_loop(
                ring(center, rng.usize(3..20), || 0.2 + rng.f64())
                    .into_iter()
                    .rev(),
            );
        }
        rng.shuffle(&mut face.edges);
        assert_eq!(
            face.valid_triangles_under(random_rotation(&mut rng)).len(),
            face.edges.len() + 2 * 9 - 2
        );
        assert!(face.can_be_swept());
    }
}

#[test]
fn long_rows_of_square_holes_give_no_slivers() {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut face = TestFace::of([[0.0, 0.0], [601.0, 0.0], [601.0, 5.0], [0.0, 5.0]]);
    for (x, y) in (0..600).map(|i| (f64::from(i / 2 * 2 + 1), f64::from(i % 2 * 2 + 1))) {
        face = face.with_loop([[x, y], [x, y + 1.0], [x + 1.0, y + 1.0], [x + 1.0, y]]);
    }
    for _ in 0..10 {
        face.valid_triangles_under(random_rotation(&mut rng));
        face.valid_triangles_under(
            Mat3::from_rotation_x(rng.f64()) * Mat3::from_rotation_z(TAU / 4.0),
        );
    }
}

#[test]
fn inner_features_appear_only_inside_the_face() {
    let mut face = square(8.0);
    let [a, b, inside, outside, beyond, on_edge] = [
        [1.0, 1.0],
        [7.0, 1.5],
        [4.0, 1.5],
        [9.0, 4.0],
        [9.0, 9.0],
        [4.0, 0.0],
    ]
    .map(|at| face.point(at));
    face.inner_edges = vec![[a, b], [b, 2], [outside, beyond], [outside, a]];
    face.inner_points = vec![inside, outside, on_edge, 0];
    let triangles = face.valid_triangles_under(Mat3::IDENTITY);
    let count = |points: &[u32]| {
        triangles
            .iter()
            .filter(|t| points.iter().all(|p| t.contains(p)))
            .count()
    };
    assert_eq!(
        [
            count(&[a, b]),
            count(&[b, 2]),
            count(&[outside]),
            count(&[on_edge])
        ],
        [2, 2, 0, 0]
    );
    assert!(count(&[inside]) >= 3);
}

#[test]
fn a_hole_that_crosses_the_outer_loop_costs_only_slivers() {
    let face = square(4.0).with_loop([[2.0, -1e-15], [1.0, 2.0], [3.0, 2.0]]);
    let area = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|vertex| face.points[vertex as usize]);
        (b - a).cross(c - a).length() / 2.0
    };
    assert!(
        (face
            .triangles_under(Mat3::IDENTITY)
            .iter()
            .map(area)
            .sum::<f64>()
            - 14.0)
            .abs()
            < 1e-12
    );
}

#[test]
fn any_closed_chain_is_the_boundary_of_its_triangles() {
    let mut rng = fastrand::Rng::with_seed(3);
    for iteration in 0..20_000 {
        let (count, grid) = (rng.u32(1..30), rng.u32(1..8));
        let scale = [1.0, 0.1, 1e-300, 1e300][iteration % 4];
        let mut position = || f64::from(rng.u32(0..grid)) * scale;
        let points = (0..count)
            .map(|_| Vec3::new(position(), position(), position()))
            .collect();
        let mut face = TestFace {
            points,
            ..TestFace::default()
        };
        if iteration % 97 == 0 {
            face.points[0] = if iteration % 2 == 0 {
                Vec3::NAN
            } else {
                Vec3::INFINITY
            };
        }
        for _ in 0..rng.u32(1..4) {
            let vertices: Vec<u32> = (0..rng.u32(1..16)).map(|_| rng.u32(0..count)).collect();
            face.edges.extend(
                (0..vertices.len()).map(|i| [vertices[i], vertices[(i + 1) % vertices.len()]]),
            );
        }
        for _ in 0..rng.u32(0..3) {
            face.inner_edges
                .push([rng.u32(0..count), rng.u32(0..count)]);
            face.inner_points.push(rng.u32(0..count));
        }
        face.triangles_under(Mat3::IDENTITY);
        face.points.iter_mut().for_each(|point| point.z = 0.0);
        face.triangles_under(random_rotation(&mut rng));
    }
}
