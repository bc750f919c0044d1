//! Random models in which as much as possible coincides.

use fastrand::Rng;

use super::*;

/// How far operands deviate from coinciding.
#[derive(Clone, Copy)]
pub enum Alignment {
    Exact,
    /// By between 1e-13 and 1e-6, so that features straddle the resolution.
    Perturbed,
}

fn step(rng: &mut Rng, range: std::ops::RangeInclusive<i32>) -> f64 {
    f64::from(rng.i32(range)) * 0.5
}

fn direction(rng: &mut Rng) -> [f64; 3] {
    [(); 3].map(|()| rng.f64() - 0.5)
}

pub fn rigid_motion(rng: &mut Rng) -> Affine {
    Affine::from_translation(Vec3::from(direction(rng)) * 20.0)
        * Affine::from_axis_angle(Vec3::from(direction(rng)).normalize(), rng.f64() * 6.0)
}

pub fn primitive(rng: &mut Rng) -> TestModel {
    let (radius, height, segments) = (step(rng, 1..=3), step(rng, 1..=4), 4 * rng.u32(1..=3));
    match rng.u32(0..10) {
        0..=3 => block([0.0; 3], [(); 3].map(|()| step(rng, 1..=4))),
        4 | 5 => cone([radius; 2], [0.0, height], segments),
        6 => cone([radius, step(rng, 0..=1) / 2.0], [0.0, height], segments),
        7 => ball(radius, segments),
        8 => octahedron(),
        _ => TestModel::Primitive(Primitive::Torus {
            major: 1.0,
            minor: 0.5,
            tessellation: Tessellation::Segments(segments),
        }),
    }
}

/// As an STL holds it: each facet breaks into triangles that are nearly coplanar.
pub fn rounded_to_f32(model: &TestModel) -> TestModel {
    let shape = model.shape();
    let points: Vec<[f64; 3]> = shape
        .complex()
        .points
        .iter()
        .map(|point| point.as_vec3().as_dvec3().into())
        .collect();
    polyhedron(
        &points,
        &shape
            .complex()
            .triangles
            .iter()
            .map(|corners| &corners[..])
            .collect::<Vec<_>>(),
    )
}

pub fn place(model: TestModel, rng: &mut Rng, alignment: Alignment) -> TestModel {
    let (axis, angle) = (
        Vec3::AXES[rng.usize(0..3)],
        [0.0, 0.0, 90.0, 180.0, 45.0, 30.0][rng.usize(0..6)],
    );
    let mirror = Affine::from_scale(Vec3::new(
        if rng.u32(0..6) == 0 { -1.0 } else { 1.0 },
        1.0,
        1.0,
    ));
    let model = model
        .placed(mirror)
        .rotated(axis.into(), angle)
        .translated([(); 3].map(|()| step(rng, -1..=1)));
    let epsilon = libm::pow(10.0, -6.0 - 7.0 * rng.f64());
    match (alignment, rng.u32(0..3)) {
        (Alignment::Perturbed, 0) => {
            model.translated(direction(rng).map(|component| component * epsilon))
        }
        (Alignment::Perturbed, 1) => model.rotated(direction(rng), epsilon.to_degrees()),
        _ => model,
    }
}

/// A tree of solid Booleans. If `prebuilt`, some subtrees are built first.
pub fn solid(rng: &mut Rng, leaves: u32, alignment: Alignment, prebuilt: bool) -> TestModel {
    if leaves == 1 {
        let leaf = primitive(rng);
        let is_rounded = matches!(alignment, Alignment::Perturbed) && rng.u32(0..6) == 0;
        return place(
            if is_rounded {
                rounded_to_f32(&leaf)
            } else {
                leaf
            },
            rng,
            alignment,
        );
    }
    let right = rng.u32(1..=leaves / 2);
    let (first, second) = (
        solid(rng, leaves - right, alignment, prebuilt),
        solid(rng, right, alignment, prebuilt),
    );
    let model = match rng.u32(0..7) {
        0..=3 => first + second,
        4 | 5 => first - second,
        _ => first & second,
    };
    if prebuilt && rng.bool() {
        model.built()
    } else {
        model
    }
}
