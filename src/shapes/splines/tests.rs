use std::collections::BTreeSet;
use std::sync::Arc;

use super::sheet::Grid;
use crate::brep::Soup;
use crate::geometry::{Control, Gauge, Knots, Patch};
use crate::math::{Mat3, Vec2, Vec3, distance_to_triangle};

/// A cubic net over the unit grid, with random heights.
fn hills(count: usize, seed: u64) -> Vec<Control> {
    let mut dice = fastrand::Rng::with_seed(seed);
    let control =
        |index: usize| Vec3::new((index / count) as f64, (index % count) as f64, 2.0 * dice.f64()).into();
    (0..count * count).map(control).collect()
}

fn faceted(controls: Vec<Control>, gauge: Gauge) -> (Arc<Patch>, Soup) {
    let knots = Knots::clamped(3, controls.len().isqrt()).unwrap();
    let patch = Arc::new(Patch::new([knots.clone(), knots], controls).unwrap());
    let soup = Grid::of_spans(&patch, gauge).unwrap().soup().unwrap();
    (patch, soup)
}

#[test]
fn facets_are_within_the_tolerance_after_the_placement() {
    let (mut dice, placement) = (fastrand::Rng::with_seed(3), Mat3::from_diagonal(Vec3::new(1.0, 3.0, 2.0)));
    for seed in 0..4 {
        let mut controls = hills(5, seed);
        controls.iter_mut().for_each(|control| control.weight = 0.5 + dice.f64());
        let (patch, soup) = faceted(controls, Gauge::new(placement, 0.02));
        for _ in 0..200 {
            let point = placement * patch.at(Vec2::new(dice.f64(), dice.f64()) * 2.0);
            let distance =
                |triangle| distance_to_triangle(point, soup.corners_of(triangle).map(|at| placement * at));
            let stray = (0..soup.triangles.len()).map(distance).fold(f64::MAX, f64::min);
            assert!(stray <= 0.02, "{point} is {stray} from the facets");
        }
    }
}

#[test]
fn a_control_point_changes_only_the_facets_of_its_spans() {
    let triangles = |controls| -> BTreeSet<_> {
        let soup = faceted(controls, Gauge::new(Mat3::IDENTITY, 0.01)).1;
        let bits = |triangle| soup.corners_of(triangle).map(|corner| corner.to_array().map(f64::to_bits));
        (0..soup.triangles.len()).map(bits).collect()
    };
    let mut moved = hills(13, 1);
    moved[6 * 13 + 6].point.z += 1.0;
    let (before, after) = (triangles(hills(13, 1)), triangles(moved));
    assert_ne!(before, after);
    for corner in before.symmetric_difference(&after).flatten() {
        let [x, y, _] = corner.map(f64::from_bits);
        assert!((x - 6.0).abs().max((y - 6.0).abs()) <= 2.0 + 1e-9, "a facet at {x}, {y} changed");
    }
}
