use super::{key_of, lower_main, only_error, shape_section};
use crate::graph::Op;
use crate::math::{Affine, Vec3};

#[track_caller]
fn assert_all_hold(conditions: &[&str]) {
    for condition in conditions {
        assert_eq!(
            key_of(&format!("box(1 if ({condition}) else 2)")),
            key_of("box(1)"),
            "{condition}"
        );
    }
}

#[test]
fn operators_follow_python() {
    assert_all_hold(&[
        "1 + 2 * 3 == 7 and 10 - 3 - 2 == 5 and 12 / 3 / 2 == 2",
        "-2 ** 2 == -4 and 2 ** -1 == 0.5 and 2 ** 3 ** 2 == 512 and 2 ** -1 * 4 == 2",
        "-7 // 2 == -4 and -7 % 3 == 2 and 7 % -3 == -2 and 1 // 0.1 == 9",
        "1 < 2 < 3 and not 1 < 3 < 2 and 1 != 2",
        "not false and false or true",
        "(0 or 5) == 5 and (3 and 4) == 4 and not [] and not ''",
        "(1 if false else 2 if false else 3) == 3",
        "true or 1 / 0",
        "2 in [1, 2] and 3 not in [1, 2]",
        "1.5e2 == 150 and .5 == 0.5 and 2. == 2",
        "'a' + \"b\" == 'ab' and len('é\\n') == 2",
    ]);
}

#[test]
fn lists_are_vectors() {
    assert_all_hold(&[
        "[1, 2] + [3, 4] == [4, 6] and [1, 2] - [1, 1, 1] == [0, 1, -1]",
        "2 * [1, [2, 3]] == [2, [4, 6]] and -[1, 2] / 2 == [-0.5, -1]",
        "[1, 2, 3,][-1] == 3 and [[1, 2]][0][1] == 2",
        "[i * j for i in range(3) if i for j in range(i + 1)] == [0, 1, 0, 2, 4]",
        "[x + y for x, y in [[1, 2], [3, 4]]] == [3, 7]",
        "[[i for i in range(i)] for i in [1, 2]] == [[0], [0, 1]]",
        "range(5, 0, -2) == [5, 3, 1] and range(-1) == [] and range(2, 4) == [2, 3]",
        "concat([1], [], [[2]]) == [1, [2]] and sum([[1, 2], [3, 4]]) == [4, 6] and sum([]) == 0",
        "min(3, 1, 2) == 1 and [3, 5].max() == 5",
        "norm([3, 4]) == 5 and dot([1, 2], [3, 4, 5]) == 11 and cross([1, 0], [0, 1]) == [0, 0, 1]",
    ]);
}

#[test]
fn functions_are_exact_where_they_can_be() {
    assert_all_hold(&[
        "sin(30) == 0.5 and cos(60) == 0.5 and sin(-210) == 0.5 and cos(90) == 0 and sin(3600000180) == 0",
        "tan(45) == 1 and tan(135) == -1 and sin(45) == sqrt(0.5) and sin(60) == sqrt(3) / 2",
        "[a for a in range(-400, 400) if sin(a) != cos(90 - a) or sin(-a) != -sin(a)] == []",
        "abs(sin(200) + 0.3420201433256687) < 1e-15",
        "[a for a in range(-90, 91, 15) if a != 75 and a != -75 and asin(sin(a)) != a] == []",
        "acos(0.5) == 60 and atan(1) == 45 and atan2(1, -1) == 135 and atan2(-0, -1) == 180",
        "log(1000, 10) == 3 and log(8, 2) == 3 and log(1) == 0 and exp(0) == 1",
        "floor(-0.5) == -1 and ceil(0.5) == 1 and round(2.5) == 3 and abs(-2) == 2",
    ]);
}

#[test]
fn spellings_of_one_shape_have_one_key() {
    for (one, other) in [
        ("box(2)", "box(size=[1 + 1, 2, 2], center=false)"),
        ("sphere(diameter=4)", "sphere(2)"),
        ("cylinder(1, 2)", "cone(1, top=1, height=2)"),
        (
            "box(1).translate([1, -0])",
            "translate(box(1), by=[1, 0, 0])",
        ),
        (
            "box(1).rotate(360, axis=[1, 2, 3]).translate([0, 0]).scale(1)",
            "union([[box(1)]])",
        ),
        ("box(1).rotate(180)", "box(1).scale([-1, -1])"),
        (
            "box(1).rotate([0, 0, 37])",
            "box(1).rotate(37, axis=[0, 0, 5])",
        ),
        (
            "box(1).mirror([1, -1])",
            "box(1).transform([[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])",
        ),
        (
            "box(3) - box(2) - [box(1), []]",
            "difference([box(3), box(2)], box(1))",
        ),
        (
            "box(3) - box(2) + box(1) & sphere(1)",
            "intersection(union(box(3) - box(2), box(1)), sphere(1))",
        ),
        ("[box(1)] + [] + box(2)", "union(box(1), box(2))"),
        (
            "box(1).material('a', color='RED')",
            "box(1).material('a', [1, 0, 0, 1])",
        ),
        (
            "box(1).material('a', color='#f80')",
            "box(1).material('a', '#ff8800ff')",
        ),
    ] {
        assert_eq!(key_of(one), key_of(other), "{one}");
    }
}

#[test]
fn different_shapes_have_different_keys() {
    let shapes = [
        "box(1)",
        "box(1.0000000000000002)",
        "box(1, center=true)",
        "sphere(1)",
        "sphere(1, segments=8)",
        "box(1).translate([2, 2, 2])",
        "box(1).scale(2)",
        "box(1) - box(2)",
        "box(2) - box(1)",
        "box(1) + box(2)",
        "box(1) & box(2)",
        "box(1).material('a')",
        "box(1).material('b')",
        "box(1).material('a', 'red')",
    ];
    assert_eq!(
        std::collections::BTreeSet::from(shapes.map(key_of)).len(),
        shapes.len()
    );
}

#[test]
fn angles_apply_about_x_then_y_then_z() {
    let plan = lower_main(&shape_section("box(1).rotate([90, 0, 90])")).unwrap();
    let rotation = Affine::from_cols(Vec3::Y, Vec3::Z, Vec3::X, Vec3::ZERO);
    assert_eq!(
        plan.graph.op(plan.targets[0].root),
        &Op::Transform(rotation)
    );
}

#[test]
fn each_error_is_reported_once_at_its_cause() {
    for (expression, marked, says) in [
        ("box(1) + ", "+", "expected a value"),
        ("box(2mm)", "2", "expected an operator"),
        ("box(2 ^ 3)", "^", "unexpected character"),
        ("box((1, 2, 3))", ",", "expected `)`"),
        ("load('a.stl)", "'", "to close this text"),
        ("box(1e999)", "1", "finite"),
        ("box(1e300 * 1e300)", "*", "finite"),
        ("box(tan(90))", "tan(90)", "no finite value at 90"),
        (
            "box(1).translat([1, 0]).scale(2)",
            "translat",
            "no template or built-in",
        ),
        ("box(1).translate", "translate", "no member"),
        ("box", "box", "no shape or param"),
        ("cylinder(1)", "cylinder(1)", "needs a value for `height`"),
        ("sphere(1, 8, 9)", "9", "too many"),
        ("sphere(1, diameter=2)", "diameter", "twice"),
        (
            "sphere(diameter=-2)",
            "-2",
            "`diameter` of `sphere` must be a positive number, not -2",
        ),
        ("cylinder(radius=1, 2)", "2", "cannot follow"),
        ("box([1, 2])", "[1, 2]", "a list of 3"),
        ("box(1).scale([1, 0, 1])", "[1, 0, 1]", "none zero"),
        (
            "box(1).rotate([1, 2, 3], axis=[1, 0])",
            "rotate([1, 2, 3], axis=[1, 0])",
            "one angle",
        ),
        ("box(1).material('a', '#12')", "'#12'", "colour"),
        ("union(box(1), [box(2), 3])", "[box(2), 3]", "holds 3"),
        ("[box(1), box(2)] - box(1)", "-", "list of shapes"),
        (
            "difference([], box(1))",
            "difference([], box(1))",
            "empty list",
        ),
        ("box(1) and box(2)", "box(1)", "neither true nor false"),
        ("box([1, 2][2])", "2", "out of range"),
        ("box([1, 2, 3] + [1])", "+", "lists of 3 and 1"),
        ("union([box(-i) for i in range(1, 50)])", "-i", "not -1"),
        ("union([box(i) for i in 3])", "3", "needs a list"),
        ("torus(1, 2)", "torus(1, 2)", "less than `major`"),
        ("load('a.sldprt')", "load('a.sldprt')", "format"),
        ("[box(1)]", "main", "must be a shape"),
    ] {
        let error = only_error(&shape_section(expression));
        let place = error.place.unwrap();
        assert_eq!(&place.file().text()[place.span()], marked, "{expression}");
        assert!(
            error.message.contains(says),
            "{expression}: {}",
            error.message
        );
    }
    let flat = "box(1).transform([[1, 2, 3, 0], [4, 5, 6, 0], [7, 8, 9, 0]])";
    assert!(
        only_error(&shape_section(flat))
            .message
            .contains("singular")
    );
}

/// Also shows that each built-in reads its arguments as its row of the table declares them.
#[test]
fn any_call_gives_a_shape_or_a_error() {
    let values = [
        "0",
        "1",
        "-1.5",
        "3",
        "1e308",
        "5e-324",
        "true",
        "'a'",
        "[]",
        "[[]]",
        "[1, 2]",
        "[0, 0, 0]",
        "[1, 2, 3]",
        "[1e308, 1e-308, 1]",
        "[[0, 1, 2]]",
        "box(1)",
        "[box(1), box(2)]",
        "[[1, 0, 0, 0] for i in range(3)]",
    ];
    let mut dice = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for builtin in crate::lang::builtins::all() {
        for _ in 0..300 {
            let count = dice.usize(builtin.parameters.len().min(1)..=builtin.parameters.len());
            let arguments: Vec<_> = (0..count)
                .map(|_| values[dice.usize(..values.len())])
                .collect();
            let call = format!("[box(1), {}({})][0]", builtin.name, arguments.join(", "));
            match lower_main(&shape_section(&call)) {
                Ok(_) => accepted += 1,
                Err(errors) => assert!(errors.iter().all(|error| error.place.is_some()), "{call}"),
            }
        }
    }
    assert!(accepted > 1000, "{accepted}");
}
