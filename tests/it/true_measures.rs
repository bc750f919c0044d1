//! Measures are those of the true shape, however coarse its facets are.

use crate::support::assert_hold;

const COARSE: f64 = 0.7;

#[test]
fn integrals_over_quadrics_and_tori_have_nine_digits() {
    let shapes = [
        ("ball", "sphere(10, segments=5)"),
        ("tip", "cone(5, 12)"),
        (
            "ring",
            "torus(10, 3).rotate([20, 30, 40]).translate([900, 0, 0])",
        ),
        ("pipe", "cylinder(3, 20, center=true)"),
        // Its two edges meet where the surfaces touch.
        (
            "viviani",
            "sphere(10) & cylinder(5, 30, center=true).translate([5, 0])",
        ),
    ];
    let truths = [
        "agree(volume(ball), 4000 * pi / 3) and agree(area(ball), 400 * pi)",
        "agree(volume(tip), 100 * pi) and agree(area(tip), 90 * pi) and centroid(tip) == [0, 0, 3]",
        "agree(volume(ring), 180 * pi ** 2, 8) and agree(area(ring), 120 * pi ** 2, 8)",
        "agree(volume(pipe & pipe.rotate([90, 0, 0])), 144)",
        "agree(volume(viviani), 2000 * pi / 3 - 8000 / 9, 7) and agree(area(viviani), 200 * pi, 7)",
        "agree(area(circle(3) - rectangle(1)), 9 * pi - 1)",
        "meet(centroid(arc(2, 0, 180)), [0, 4 / pi, 0])",
        "agree(length(helix(5, 3, 2.5)), 2.5 * norm([10 * pi, 3])) and length(tip) == 0",
        "edges(tip) == 1 and edges(box(1)) == 12",
    ];
    assert_hold(COARSE, &shapes, &truths);
}

#[test]
fn integrals_over_splines_have_five_digits() {
    let shapes = [
        ("arch", "bezier([[0, 0], [5, 10], [10, 0]])"),
        ("window", "fill(arch + polyline([[0, 0], [10, 0]]))"),
    ];
    let truths = [
        "agree(length(arch), 5 * sqrt(5) + 2.5 * log(2 + sqrt(5)), 7)",
        "agree(area(window), 100 / 3, 7) and agree(volume(window.extrude(3)), 100, 6)",
        "agree(volume(window.extrude(30) & halfspace([-1, 0, 1]).translate([0, 0, 2])), 700 / 3, 6)",
        "agree(volume(rectangle(4, center=true).extrude(10, twist=90)), 160, 5)",
    ];
    [COARSE, 0.05]
        .into_iter()
        .for_each(|it| assert_hold(it, &shapes, &truths));
}

#[test]
fn blends_are_measured_on_their_true_surfaces() {
    let shapes = [(
        "rounded",
        "box([20, 16, 10]).fillet(2).rotate([10, 20, 30])",
    )];
    let truths = [
        "agree(volume(rounded), 2592 + 136 * pi + 32 * pi / 3)",
        "agree(bounds(rounded)[1][2], bounds(box([16, 12, 6]).translate([2, 2, 2]).rotate([10, 20, 30]))[1][2] + 2, 10)",
    ];
    assert_hold(COARSE, &shapes, &truths);
}

#[test]
fn bounds_reach_the_true_surfaces() {
    let truths = [
        "bounds(sphere(3).rotate([10, 20, 30])) == [[-3, -3, -3], [3, 3, 3]]",
        "bounds(torus(10, 3).rotate([30, 0, 17]))[1][2] == 8",
        "agree(bounds(sphere(1).scale([3, 2, 1]).rotate(30))[1][0], sqrt(7.75), 10)",
        "agree(bounds(cone(5, 12).rotate([20, 30, 0]))[1][2], 12 * cos(20) * cos(30), 10)",
        "agree(bounds(cylinder(5, 20).rotate(11).rotate([30, 0, 0]))[1][2], 20 * cos(30) + 2.5, 10)",
        "agree(bounds(bezier([[0, 0], [1, 2], [3, 1]]))[1][1], 4 / 3, 10)",
        "agree(bounds(fill(bezier([[0, 0], [5, 1], [0, 10]]) + polyline([[0, 0], [0, 10]])).revolve().rotate([10, 5, 0]))[1][2],
            10 * cos(10) * cos(5), 10)",
        // The top of the sphere is cut away, by less than its facets sag.
        "agree(bounds(sphere(5).rotate([10, 20, 30]) - cylinder(0.5, 9))[1][2], sqrt(24.75), 10)",
        "bounds(cylinder(1, 0.1 + 0.2))[1][2] == 0.1 + 0.2",
    ];
    assert_hold(COARSE, &[], &truths);
}

#[test]
fn distances_are_between_the_true_surfaces() {
    let shapes = [
        ("pin", "cylinder(5, 10).rotate(7)"),
        ("ball", "sphere(2).rotate([10, 20, 30])"),
    ];
    let truths = [
        "distance(sphere(3), sphere(4).translate([6, 6, 7])) == 4",
        "distance(pin, cylinder(1, 20, center=true).rotate([90, 0, 0]).translate([6.001, 0, 5])) == 0.001",
        "distance(pin, box(30, center=true) - cylinder(5.005, 40, center=true)) == 0.005",
        "distance(box(9).translate([-4, -4, 2.5]), ball) == 0.5",
        "distance(cone(5, 12), point([0, 0, 14])) == 2",
        "distance(polyline([[-9, 3], [9, 3]]), ball) == 1",
        "agree(distance(box(1), box(1).translate([2, 3, 1])), sqrt(5))",
        "distance(ball, box(9, center=true)) == 0 and distance(box(1), box(1).translate([1, 1, 1])) == 0",
    ];
    assert_hold(COARSE, &shapes, &truths);
}

#[test]
fn a_point_between_the_facets_and_the_surface_is_on_its_true_side() {
    let truths = [
        "[contains(sphere(5), [x, x, x]) for x in [0, 2.88, 2.89]] == [true, true, false]",
        "[contains(box(20, center=true) - sphere(5), [x, x, x]) for x in [2.88, 2.89]] == [false, true]",
        "[contains(cylinder(5, 1), [3, y, 1]) for y in [3.99, 4, 4.01]] == [true, true, false]",
        "[contains(circle(5), [3, y]) for y in [3.99, 4, 4.01]] == [true, true, false]",
    ];
    assert_hold(COARSE, &[], &truths);
}

#[test]
fn no_rigid_motion_or_tolerance_changes_a_measure() {
    let mut rng = fastrand::Rng::with_seed(16);
    let part =
        "(box([20, 12, 6]) - cylinder(3, 30, center=true).rotate([25, 0, 0]).translate([7, 6, 3])
        + sphere(4).translate([17, 6, 6]))";
    for tolerance in [0.9, 0.3, 0.1] {
        let [x, y, z] = [(); 3].map(|()| rng.u32(..360));
        let moved = format!("part.rotate([{x}, {y}, {z}]).translate([{z}, {x}, 0])");
        let truths = [
            "agree(volume(moved), volume(part), 8) and agree(area(moved), area(part), 8)",
            "agree(volume(part), 1440 - 54 * pi / cos(25) + 128 * pi / 3 + 11 * pi / 6, 8)",
        ];
        assert_hold(tolerance, &[("part", part), ("moved", &moved)], &truths);
    }
}
