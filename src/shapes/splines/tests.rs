use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::estimate::min_facet_count;
use super::sheet::SurfaceGrid;
use crate::brep::Complex;
use crate::geometry::{ControlPoint, Knots, NurbsSurface, ToleranceMetric};
use crate::kernel::PatchMemo;
use crate::math::{Mat3, Vec2, Vec3, distance_to_triangle};

/// A cubic net over the unit grid, with random heights.
fn hills(count: usize, seed: u64) -> Vec<ControlPoint> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let control = |index: usize| {
        Vec3::new(
            (index / count) as f64,
            (index % count) as f64,
            2.0 * rng.f64(),
        )
        .into()
    };
    (0..count * count).map(control).collect()
}

fn cubic(controls: Vec<ControlPoint>) -> Arc<NurbsSurface> {
    let knots = Knots::clamped(3, controls.len().isqrt()).unwrap();
    Arc::new(NurbsSurface::new([knots.clone(), knots], controls).unwrap())
}

fn tessellated(
    controls: Vec<ControlPoint>,
    metric: ToleranceMetric,
) -> (Arc<NurbsSurface>, Complex) {
    let patch = cubic(controls);
    let complex = SurfaceGrid::of_knot_spans(&patch, metric)
        .unwrap()
        .complex(None)
        .unwrap();
    (patch, complex)
}

#[test]
fn facets_are_within_the_tolerance_after_the_placement() {
    let (mut rng, placement) = (
        fastrand::Rng::with_seed(3),
        Mat3::from_diagonal(Vec3::new(1.0, 3.0, 2.0)),
    );
    for seed in 0..4 {
        let mut controls = hills(5, seed);
        controls
            .iter_mut()
            .for_each(|control| control.weight = 0.5 + rng.f64());
        let (patch, complex) = tessellated(controls, ToleranceMetric::new(placement, 0.02));
        for _ in 0..200 {
            let point = placement * patch.at(Vec2::new(rng.f64(), rng.f64()) * 2.0);
            let distance = |triangle| {
                distance_to_triangle(point, complex.corners_of(triangle).map(|at| placement * at))
            };
            let deviation = (0..complex.triangles.len())
                .map(distance)
                .fold(f64::MAX, f64::min);
            assert!(deviation <= 0.02, "{point} is {deviation} from the facets");
        }
    }
}

#[test]
fn a_control_point_changes_only_the_facets_of_its_spans() {
    let triangles = |controls| -> BTreeSet<_> {
        let complex = tessellated(controls, ToleranceMetric::new(Mat3::IDENTITY, 0.01)).1;
        let bits = |triangle| {
            complex
                .corners_of(triangle)
                .map(|corner| corner.to_array().map(f64::to_bits))
        };
        (0..complex.triangles.len()).map(bits).collect()
    };
    let mut moved = hills(13, 1);
    moved[6 * 13 + 6].point.z += 1.0;
    let (before, after) = (triangles(hills(13, 1)), triangles(moved));
    assert_ne!(before, after);
    for corner in before.symmetric_difference(&after).flatten() {
        let [x, y, _] = corner.map(f64::from_bits);
        assert!(
            (x - 6.0).abs().max((y - 6.0).abs()) <= 2.0 + 1e-9,
            "a facet at {x}, {y} changed"
        );
    }
}

#[derive(Default)]
struct Memory {
    entries: Mutex<BTreeMap<[u8; 32], Vec<u8>>>,
    /// The spans that were computed, and those that were reused.
    counts: [AtomicUsize; 2],
}

impl PatchMemo for Memory {
    fn get(&self, key: &[u8; 32]) -> Option<Vec<u8>> {
        let entry = self.entries.lock().unwrap().get(key).cloned();
        entry.inspect(|_| _ = self.counts[1].fetch_add(1, Ordering::Relaxed))
    }

    fn put(&self, key: &[u8; 32], encode: &dyn Fn() -> Vec<u8>) {
        self.counts[0].fetch_add(1, Ordering::Relaxed);
        self.entries.lock().unwrap().insert(*key, encode());
    }
}

#[test]
fn only_the_spans_that_an_edit_affects_are_tessellated_again() {
    let memory = Memory::default();
    let computed_and_reused = |controls: &[ControlPoint], tolerance| {
        let grid = SurfaceGrid::of_knot_spans(
            &cubic(controls.to_vec()),
            ToleranceMetric::new(Mat3::IDENTITY, tolerance),
        )
        .unwrap();
        let [with, without] = [grid.complex(Some(&memory)), grid.complex(None)].map(Result::unwrap);
        assert!(with.points == without.points && with.triangles == without.triangles);
        memory
            .counts
            .each_ref()
            .map(|count| count.swap(0, Ordering::Relaxed))
    };
    let mut controls = hills(13, 1);
    assert_eq!(computed_and_reused(&controls, 0.05), [100, 0]);
    assert_eq!(computed_and_reused(&controls, 0.05), [0, 100]);
    controls[6 * 13 + 6].point.z += 1.0;
    assert_eq!(computed_and_reused(&controls, 0.05), [16, 84]);
    controls[13 + 6].weight = 2.0;
    assert_eq!(computed_and_reused(&controls, 0.05), [8, 92]);
    // This doubles the bounds, and so the resolution.
    controls[0].point.x -= 20.0;
    assert_eq!(computed_and_reused(&controls, 0.05), [1, 99]);
    assert_eq!(computed_and_reused(&controls, 0.04), [100, 0]);
}

#[test]
fn a_hopeless_tolerance_is_refused_before_any_facet_is_made() {
    let net = |height: fn(f64, f64) -> f64| {
        let point = |x, y| Vec3::new(x, y, height(x, y)).into();
        (0..16)
            .map(|index| point(f64::from(index / 4), f64::from(index % 4)))
            .collect()
    };
    for controls in [hills(4, 1), hills(9, 2), net(|x, y| x * y / 3.0)] {
        let metric = ToleranceMetric::new(Mat3::IDENTITY, 0.002);
        let (patch, complex) = tessellated(controls, metric);
        let fraction = min_facet_count(&patch, metric) / complex.triangles.len() as f64;
        assert!(
            (0.1..1.0).contains(&fraction),
            "the estimate is {fraction} of the count"
        );
        assert!(
            SurfaceGrid::of_knot_spans(&patch, ToleranceMetric::new(Mat3::IDENTITY, 1e-9)).is_err()
        );
    }
    // These need few facets, however fine the tolerance.
    for controls in [net(|x, y| 0.3 * x + 0.7 * y), net(|x, _| x * x)] {
        assert!(
            min_facet_count(&cubic(controls), ToleranceMetric::new(Mat3::IDENTITY, 1e-9)) < 1e5
        );
    }
}
