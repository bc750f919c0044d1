//! Random models in which as much as possible coincides.

use fastrand::Rng;

use super::*;

/// How far operands stray from coinciding.
#[derive(Clone, Copy)]
pub enum Fit {
    Exact,
    /// By anything from rounding to a hair, so that features straddle the resolution.
    Nudged,
}

fn step(dice: &mut Rng, range: std::ops::RangeInclusive<i32>) -> f64 {
    f64::from(dice.i32(range)) * 0.5
}

fn direction(dice: &mut Rng) -> [f64; 3] {
    [(); 3].map(|()| dice.f64() - 0.5)
}

pub fn rigid_motion(dice: &mut Rng) -> Affine {
    Affine::from_translation(Vec3::from(direction(dice)) * 20.0)
        * Affine::from_axis_angle(Vec3::from(direction(dice)).normalize(), dice.f64() * 6.0)
}

pub fn primitive(dice: &mut Rng) -> Model {
    let (radius, height, segments) = (step(dice, 1..=3), step(dice, 1..=4), 4 * dice.u32(1..=3));
    match dice.u32(0..10) {
        0..=3 => block([0.0; 3], [(); 3].map(|()| step(dice, 1..=4))),
        4 | 5 => cone([radius; 2], [0.0, height], segments),
        6 => cone([radius, step(dice, 0..=1) / 2.0], [0.0, height], segments),
        7 => ball(radius, segments),
        8 => octahedron(),
        _ => Model::Primitive(Primitive::Torus {
            major: 1.0,
            minor: 0.5,
            faceting: Faceting::Segments(segments),
        }),
    }
}

/// As an STL holds it: each flat facet breaks into triangles that are all but coplanar.
pub fn rounded_to_single(model: &Model) -> Model {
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

pub fn place(model: Model, dice: &mut Rng, fit: Fit) -> Model {
    let (axis, angle) = (
        Vec3::AXES[dice.usize(0..3)],
        [0.0, 0.0, 90.0, 180.0, 45.0, 30.0][dice.usize(0..6)],
    );
    let mirror = Affine::from_scale(Vec3::new(
        if dice.u32(0..6) == 0 { -1.0 } else { 1.0 },
        1.0,
        1.0,
    ));
    let model = model
        .placed(mirror)
        .turned(axis.into(), angle)
        .moved([(); 3].map(|()| step(dice, -1..=1)));
    let hair = libm::pow(10.0, -6.0 - 7.0 * dice.f64());
    match (fit, dice.u32(0..3)) {
        (Fit::Nudged, 0) => model.moved(direction(dice).map(|share| share * hair)),
        (Fit::Nudged, 1) => model.turned(direction(dice), hair.to_degrees()),
        _ => model,
    }
}

/// A tree of solid Booleans. If `staged`, some subtrees are built first.
pub fn solid(dice: &mut Rng, leaves: u32, fit: Fit, staged: bool) -> Model {
    if leaves == 1 {
        let leaf = primitive(dice);
        let is_rounded = matches!(fit, Fit::Nudged) && dice.u32(0..6) == 0;
        return place(
            if is_rounded {
                rounded_to_single(&leaf)
            } else {
                leaf
            },
            dice,
            fit,
        );
    }
    let right = dice.u32(1..=leaves / 2);
    let (first, second) = (
        solid(dice, leaves - right, fit, staged),
        solid(dice, right, fit, staged),
    );
    let model = match dice.u32(0..7) {
        0..=3 => first + second,
        4 | 5 => first - second,
        _ => first & second,
    };
    if staged && dice.bool() {
        model.built()
    } else {
        model
    }
}
