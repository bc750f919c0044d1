//! A guess from another tool gets one error, whose hint names the fix.

use super::{key_of, lower_main, only_error, shape_section};
use crate::lang::builtins;
use crate::lang::help::hints;

#[track_caller]
fn assert_hints(sections: &str, wanted: &str) {
    let hint = only_error(sections).hint.unwrap_or_default();
    assert!(hint.contains(wanted), "{sections}: {hint}");
}

#[test]
fn a_foreign_expression_is_told_its_spelling() {
    for (expression, wanted) in [
        ("cube(10)", "`box([x, y, z])`"),
        ("circle(1).linear_extrude(3)", "`profile.extrude(height)`"),
        (
            "rectangle(1).fillet2D(0.1)",
            "`shape.fillet(radius, edges)`",
        ),
        ("box(1).fillet(0.1, '|Z')", "`along([0, 0, 1])`"),
        ("box(1).chamfer(0.1, length2=0.2)", "write `other`"),
        ("box(1).hollow(0.1)", "`shape.shell(thickness"),
        ("path([0, 0]).lineTo(1, 2)", ".line_to([x, y])`"),
        (
            "path([0, 0]).threePointArc([1, 1], [2, 0])",
            "through=point",
        ),
        ("slot(9, radius=2)", "its `diameter`"),
        ("box(9).cboreHole(3, 6, 3)", "counterbored_hole"),
        ("box(ln(3))", "`log(x)`"),
        ("box(math.pi)", "no prefix"),
        ("box(1, center=None)", "no such value"),
        ("sphere(r=5)", "write `radius`"),
        ("sphere(d=5)", "write `diameter`"),
        ("circle(1).offset(r=5)", "write `distance`"),
        ("box(1).rotate(90, v=[1, 0, 0])", "write `axis`"),
        ("box(1).mirror(v=[1, 0, 0])", "write `normal`"),
        ("box(1, h=2)", "the call is `box(size"),
        ("cylinder(1, 2, r2=3)", "`cone(bottom, height, top)`"),
        ("box(1).translate(z=3)", "`translate([x, y, z])`"),
        ("box(1).translate(1, 2, 3)", "in brackets"),
        ("box(1, 2, 3)", "in brackets"),
        ("sphere(1, 8, 9)", "the call is `sphere(radius"),
        ("sphere(5, $fn=30)", "`segments=6`"),
        ("translate([1, 2, 3]) box(1)", "follows its shape"),
        ("difference() { box(2); }", "`a - b`"),
        ("union([for (i = r) box(i)])", "[item for name in list]"),
        ("union([box(i) for i in [1:3]])", "`range("),
        ("box(1 if true && true else 2)", "`a and b`"),
        ("box(2) // a comment", "a comment starts with"),
        ("box(2) // comment", "a comment starts with"),
        ("box(2) /* comment */", "a comment starts with"),
        ("text('M' + 6, 3)", "`string(x)`"),
        ("load('a.STEP')", "3MF or STL"),
    ] {
        assert_hints(&shape_section(expression), wanted);
    }
}

#[test]
fn a_placement_before_its_shape_is_told_the_order() {
    let errors = lower_main(&shape_section("translate([1, 2, 3], box(1))"))
        .map(drop)
        .unwrap_err();
    assert_eq!(errors[0].hint.as_deref(), Some(hints::CHILD));
}

#[test]
fn no_hinted_name_is_a_builtin() {
    for name in hints::CALLS.iter().flat_map(|(names, _)| *names) {
        assert!(builtins::find(name).is_none(), "{name}");
    }
}

#[test]
fn foreign_yaml_is_told_its_form() {
    for (sections, wanted) in [
        ("params: {$fn: 30}", "`tolerance`"),
        ("params:\n  a: 1 > 2 ? 3 : 4", "`a if condition else b`"),
        (
            "params:\n  a: [[i, 0] for i in range(3)]",
            "comprehension in quotes",
        ),
        ("use: [std/gears]", "`gears: std/gears`"),
        ("use: {a: gears}", "`std/gears`"),
        ("use: {a: lib.scad}", "`load(\"lib.scad\")`"),
        ("use: {a: part.stl}", "`load(\"part.stl\")`"),
        (
            "templates: {peg: {params: [r], shape: box(1)}}",
            "`{radius: null, height: 10}`",
        ),
        ("templates:\n  peg: cylinder(1, 2)", "`shape:"),
    ] {
        assert_hints(&format!("{sections}\nshapes: {{main: box(1)}}"), wanted);
    }
    assert_hints(
        "shapes: {part: box(1)}",
        "`main: {shape: part, outputs: [stl]}`",
    );
    assert_hints("shapes: {mein: box(1)}", "did you mean `mein`?");
}

#[test]
fn a_template_elsewhere_is_pointed_to() {
    assert_hints(
        "shapes:\n  main: bolt(6, 9)",
        "add `use: {fasteners: std/fasteners}`, and write `fasteners.bolt(...)`",
    );
    assert_hints(
        "shapes:\n  main: gears.spur(1, 9, 3)",
        "add `use: {gears: std/gears}`",
    );
    assert_hints(
        "use: {p: std/patterns}\nshapes:\n  main: box(1).polar(3)",
        "write `p.polar(...)`",
    );
    assert_hints(
        "use: {p: std/patterns}\nshapes:\n  main: box(1).p.polar(3)",
        "`p.name(shape, ...)`",
    );
}

#[test]
fn a_error_in_the_standard_library_is_shown_once_at_the_users_call() {
    for call in ["f.bolt(7, 9)", "f.bolt('M6', 9)", "f.bolt(6, -9)"] {
        let error = only_error(&format!(
            "use: {{f: std/fasteners}}\ntemplates:\n  own:\n    shape: {call}\nshapes:\n  main: own()"
        ));
        let place = error.place.unwrap();
        assert_eq!(&place.file().text()[place.span()], call);
        let trace: Vec<_> = error
            .trace
            .iter()
            .map(|step| (&*step.message, step.place.file().name()))
            .collect();
        assert_eq!(
            trace,
            [
                ("found within `bolt`", "<std/fasteners>"),
                ("in the call of `own`", "geomc.yaml")
            ]
        );
    }
}

#[test]
fn a_unit_in_a_foreign_comment_is_doubted() {
    let warnings = |wall: &str| {
        lower_main(&format!(
            "params:\n  wall: {wall}\nshapes: {{main: box(wall)}}"
        ))
        .unwrap()
        .warnings
    };
    assert!(
        warnings("2.5 // mm")[0]
            .message
            .contains("looks like a comment")
    );
    assert!(warnings("2.5 # // mm").is_empty() && warnings("5 // 2").is_empty());
}

#[test]
fn a_number_becomes_text_without_its_rounding_error() {
    for (number, text) in [
        ("6", "6"),
        ("-2.5", "-2.5"),
        ("0.1 + 0.2", "0.3"),
        ("-0", "0"),
        ("1 / 3", "0.333333333333"),
    ] {
        assert_eq!(
            key_of(&format!("box(1).tag(string({number}))")),
            key_of(&format!("box(1).tag('{text}')"))
        );
    }
}

#[test]
fn every_colour_of_css_has_its_name() {
    assert_eq!(
        key_of("box(1).material('a', 'SteelBlue')"),
        key_of("box(1).material('a', '#4682b4')")
    );
    assert!(
        only_error(&shape_section("box(1).material('a', 'steel')"))
            .message
            .contains("colour")
    );
}
