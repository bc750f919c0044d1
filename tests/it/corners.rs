//! Fillets and chamfers of profiles and wires.

use std::f64::consts::{PI, SQRT_2};

use crate::paths::{check, check_bounds, check_errors, reports, size_of};

/// The area that a fillet of radius 1 takes from a right angle.
const SPANDREL: f64 = 1.0 - PI / 4.0;

const ELL: &str = "(rectangle([20, 5]) + rectangle([5, 20]))";
const LENS: &str = "(circle(5) & circle(5).translate([6, 0]))";

#[test]
fn a_blend_may_use_up_its_sides() {
    check(&[
        ("rectangle(10).fillet(5)", 25.0 * PI, [1, 1]),
        (
            "rectangle(10).rotate([17, 29, 43]).translate([100, 3, 4]).fillet(5)",
            25.0 * PI,
            [1, 1],
        ),
        ("rectangle([20, 10]).fillet(5)", 100.0 + 25.0 * PI, [1, 4]),
        ("rectangle(10).chamfer(5)", 50.0, [1, 4]),
        ("ngon(3, 8).fillet(4)", 16.0 * PI, [1, 1]),
        (
            "rectangle(8).fillet(8, farthest([1, 1]))",
            16.0 * PI,
            [1, 3],
        ),
        (
            "rectangle(10).fillet(5, farthest([1, 1])).fillet(5)",
            25.0 * PI,
            [1, 1],
        ),
        (&format!("{LENS}.fillet(2)"), 4.0 * PI, [1, 1]),
        (
            "(rectangle(20) - rectangle(6).translate([5, 5])).fillet(3)",
            364.0,
            [1, 9],
        ),
    ]);
}

/// Where nothing is too thin, two offsets round the same corners by other means.
#[test]
fn fillets_between_curves_are_those_that_offsets_give() {
    let cases = [
        (LENS, -1.5),
        ("(circle(5) + circle(4).translate([6, 0]))", 20.0),
        ("(rectangle(10) - circle(10))", -1.0),
        (
            "(ellipse([10, 5]) & rectangle(20).translate([-3, -2]))",
            -1.0,
        ),
        (
            "path([0, 0], 60).spline_to([[10, 5], [20, 0]], end=-80).close().fill()",
            -1.0,
        ),
        ("bezier([[0, 0], [20, 10], [20, -10], [0, 0]]).fill()", -1.0),
        (
            "bspline([[0, 0], [9, 0], [9, 7], [0, 5]], 1, closed=true).fill()",
            -2.0,
        ),
        ("(rectangle([5, 2]) - ellipse([6, 2]))", -0.01),
        // This one passes from a line onto the arc that continues it.
        (
            "path([0, 0]).forward(1).turn(90, 9).line_to([0, 9]).close().fill()",
            -2.0,
        ),
    ];
    for (profile, distance) in cases {
        let radius = f64::abs(distance);
        let rounded = format!("{profile}.fillet({radius})");
        let offset = format!("{profile}.offset({distance}).offset(-({distance}))");
        let found = reports(1e-3, &[&rounded, &offset]);
        let [own, other] = [0, 1].map(|it| size_of(&found[it]));
        assert!((own - other).abs() < 0.01, "{rounded}: {own}, not {other}");
        assert_eq!(found[0]["edges"], found[1]["edges"], "{rounded}");
    }
}

#[test]
fn selectors_pick_corners() {
    let rounded = |selector: &str, lost: f64, count: u64| {
        let shape = format!("{ELL}.fillet(1, {selector})");
        (shape, 175.0 - lost * SPANDREL, [1, 6 + count])
    };
    let cases = [
        rounded("convex()", 5.0, 5),
        rounded("concave()", -1.0, 1),
        rounded("farthest([1, 1])", 2.0, 2),
        rounded("nearest([6, 6], among=convex())", 1.0, 1),
        rounded("within(box(12, center=true)) - concave()", 1.0, 1),
        rounded("facing([1, 0]) & facing([0, -1])", 1.0, 1),
        rounded("between(facing([1, 0]), facing([0, 1]))", 1.0, 3),
        rounded(
            "between(farthest([1, 0]), along([1, 0])) + concave()",
            1.0,
            3,
        ),
        rounded("along([0, 0, 1])", 4.0, 6),
    ];
    check(&Vec::from_iter(cases.iter().map(|it| (&*it.0, it.1, it.2))));
    check(&[
        (
            &format!("{ELL}.mirror([1, 0, 0]).rotate([130, 20, 0]).chamfer(2, concave())"),
            177.0,
            [1, 7],
        ),
        (
            "(rectangle(20) - circle(4, segments=5)).chamfer(1, convex() - circular())",
            398.5 - 4.0 * PI,
            [1, 8],
        ),
    ]);
    check_bounds(&[(
        "rectangle([20, 8]) - rectangle([20, 8]).chamfer(4, farthest([1, 1]), other=1, on=along([1, 0]))",
        [[16.0, 7.0, 0.0], [20.0, 8.0, 0.0]],
    )]);
}

#[test]
fn holes_cut_through_blends_and_faces_keep_their_tags() {
    let tagged =
        "(rectangle([20, 5]).tag('foot') + rectangle([5, 15]).translate([0, 5]).tag('leg'))";
    check(&[
        (
            "(rectangle(20) - circle(0.5).translate([1, 1])).fillet(8, nearest([0, 0]))",
            400.0 - 64.0 * SPANDREL,
            [1, 5],
        ),
        (
            &format!("{tagged}.fillet(3, between(tagged('foot'), tagged('leg')))"),
            175.0 + 9.0 * SPANDREL,
            [3, 11],
        ),
        (
            &format!("{tagged}.fillet(1, farthest([1, 1])).chamfer(2, tagged('leg') & convex())"),
            173.0 - 2.0 * SPANDREL,
            [2, 11],
        ),
        (
            "group(rectangle(10), rectangle(4).translate([3, 3])).fillet(1)",
            100.0 - 4.0 * SPANDREL,
            [2, 16],
        ),
        (
            "(rectangle(4) + rectangle(4).rotate([90, 0, 0]).translate([0, -1])).chamfer(1)",
            28.0,
            [2, 16],
        ),
    ]);
}

#[test]
fn wires_are_blended_in_space() {
    let pipe = "polyline([[0, 0, 0], [0, 0, 20], [30, 0, 20], [30, 25, 20]])";
    check(&[
        (&format!("{pipe}.fillet(6)"), 51.0 + 6.0 * PI, [0, 5]),
        (&format!("{pipe}.fillet(15)"), 15.0 + 15.0 * PI, [0, 4]),
        (
            &format!("{pipe}.chamfer(2, nearest([0, 0, 0]))"),
            71.0 + 2.0 * SQRT_2,
            [0, 4],
        ),
        (
            &format!("rectangle(2, center=true).sweep({pipe}.fillet(6))"),
            4.0 * (51.0 + 6.0 * PI),
            [14, 36],
        ),
        (
            "polyline([[0, 0], [0, 10], [10, 10], [10, 0]], closed=true).fillet(5, convex())",
            10.0 * PI,
            [0, 1],
        ),
        (
            "group(polyline([[0, 0], [9, 0]]).tag('a'), polyline([[9, 9], [9, 0]]).tag('b'))\
             .fillet(4, between(tagged('a'), tagged('b')))",
            10.0 + 2.0 * PI,
            [0, 3],
        ),
        (
            "(polyline([[0, 0], [9, 0], [9, 9]]) + polyline([[3, 0], [3, 5]])).fillet(4)",
            15.0 + 2.0 * PI,
            [0, 5],
        ),
    ]);

    // A wire keeps its direction, so a profile stays on its right.
    check_bounds(&[(
        "rectangle([2, 1]).sweep(polyline([[10, 0], [0, 0], [0, 10]]).fillet(3))",
        [[0.0; 3], [10.0, 10.0, 1.0]],
    )]);

    // The two arcs at a skew corner leave no kink.
    let coil = "(helix(5, 4, 1) + polyline([[5, 0, 4], [15, 0, 14]])).fillet(2)";
    assert_eq!(reports(0.01, &[coil])[0]["edges"], 4);
    check_errors(&[(&format!("{coil}.fillet(1)"), "has no corner")]);
}

#[test]
fn what_does_not_fit_names_the_corner_and_the_largest_size() {
    check_errors(&[
        (
            "rectangle([20, 2]).fillet(3, farthest([1, 1]))",
            "the corner at [20, 2, 0]: the largest radius that fits is 2 ",
        ),
        // The largest circle in half of this ellipse has the radius √3, and does not reach its tip.
        (
            "(ellipse([4, 2]) - rectangle(9).translate([-9, -4])).rotate(70).fillet(9)",
            "fits is 1.732 ",
        ),
        ("rectangle([30, 10]).fillet(1e6)", "fits is 5 "),
        (&format!("{LENS}.fillet(2.1)"), "fits is 2 "),
        (
            "polyline([[0, 0], [7, 0], [7, 0, 9]]).chamfer(8)",
            "[7, 0, 0]: the largest distance that fits is 7 ",
        ),
        (
            "rectangle(10).chamfer(20, other=5, on=along([1, 0]))",
            "fits is 5 by 1.25 ",
        ),
        (
            "rectangle(10).chamfer(2, other=1, on=facing([1, 0]))",
            "picks neither side of the corner",
        ),
        ("rectangle(3).fillet(1, concave())", "4 convex, 0 concave"),
        ("rectangle(3).tag('a').fillet(1, tagged('b'))", "`a`"),
        ("circle(3).fillet(1)", "has no corner"),
        ("union().chamfer(1)", "has no corner"),
        ("boundary(box(3)).fillet(1)", "is folded"),
        ("arc(3, 0, 90).extrude(2).fillet(1)", "is curved"),
        ("rectangle(3).fillet(1e-14)", "below the resolution"),
    ]);
}

#[test]
fn a_corner_may_be_at_a_knot() {
    let blob = "interpolate([[0, -1], [6, 0], [7, 5], [2, 3]], closed=true).fill()";
    let profile = format!("({blob} + rectangle([4, 3]).translate([3, -3]))");
    let shapes = [0, 31, 77, 140].map(|angle| {
        format!("{profile}.rotate([{angle}, 200, 7]).translate([40, 1, 2]).fillet(0.2)")
    });
    for found in reports(0.01, &shapes.each_ref().map(String::as_str)) {
        assert_eq!(found["edges"], 10);
    }
}

/// A star whose sides are lines, arcs and splines.
fn random_star(random: &mut fastrand::Rng) -> String {
    let count = random.u32(4..9);
    let mut at = |turn: f64, spread: f64| {
        let (radius, angle) = (
            20.0 + spread * random.f64(),
            turn * 360.0 / f64::from(count),
        );
        format!("{radius} * [cos({angle}), sin({angle})]")
    };
    let mut path = "path([20, 0], 90)".to_owned();
    for corner in 1..count {
        let [middle, end] = [0.5, 0.0].map(|back| at(f64::from(corner) - back, 6.0));
        path += &match (corner + count) % 3 {
            0 => format!(".line_to({middle}).line_to({end})"),
            1 => format!(".arc_to({end}, through={middle})"),
            _ => format!(".turn(20).spline_to([{end}])"),
        };
    }
    path + ".close()"
}

#[test]
fn neither_a_rigid_motion_nor_the_tolerance_nor_filling_first_changes_a_fillet() {
    let mut random = fastrand::Rng::with_seed(16);
    for _ in 0..12 {
        let star = random_star(&mut random);
        let motion = format!("rotate([{}, 40, 7]).translate([90, 5, -30])", random.u8(..));
        let shapes = [
            format!("{star}.fill().fillet(0.7)"),
            format!("{star}.fill().{motion}.fillet(0.7)"),
            format!("{star}.{motion}.fillet(0.7).fill()"),
            format!("{star}.fill().fillet(0.7, convex()) - {star}.fill()"),
        ];
        let shapes = shapes.each_ref().map(String::as_str);
        let (fine, coarse) = (reports(0.002, &shapes), reports(0.2, &shapes[..3]));
        for found in fine[..3].iter().chain(&coarse) {
            assert_eq!(found["edges"], fine[0]["edges"], "{star}");
        }
        for found in &fine[..3] {
            assert!((size_of(found) - size_of(&fine[0])).abs() < 0.1, "{star}");
        }
        assert_eq!(fine[3]["faces"], 0, "a convex fillet adds to {star}");
    }
}
