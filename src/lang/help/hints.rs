//! What users of OpenSCAD, CadQuery and Python write from habit, and what to write here. They are
//! hints, not aliases: a thing has one name.

use std::path::Path;

/// Names, and the hint that they share.
type NameHint = (&'static [&'static str], &'static str);

pub const CHILD: &str = "a placement follows its shape, as in `box(1).translate([5, 0, 0])`";
pub const COMMENT: &str = "a comment starts with ` #`; `//` divides and rounds down";
pub const FACETS: &str =
    "facets follow `tolerance`, at the top of the manifest; `segments=6` fixes their count";
pub const JUXTAPOSED: &str = "an operator is missing; or if this is a placement, it follows its shape: `box(1).translate([5, 0, 0])`";
pub const LOOP: &str =
    "write `[item for name in list]`, in quotes if the YAML value starts with it";

pub const CALLS: &[NameHint] = &[
    (&["cube", "cuboid"], "write `box([x, y, z])`"),
    (&["square", "rect"], "write `rectangle([x, y])`"),
    (&["linear_extrude"], "write `profile.extrude(height)`"),
    (&["rotate_extrude"], "write `profile.revolve()`"),
    (
        &["projection"],
        "write `shape.project()`, or for a cut `shape.section(z)`",
    ),
    (&["multmatrix"], "write `shape.transform(matrix)`"),
    (
        &["resize"],
        "write `shape.scale([x, y, z])`; a shape cannot depend on a measure",
    ),
    (
        &["color", "colour"],
        "a colour belongs to a material: `shape.material(\"pla\", color=\"red\")`",
    ),
    (&["import"], "write `load(\"part.stl\")`"),
    (
        &["children"],
        "a template takes a shape as it does any other parameter",
    ),
    (&["let"], "local names go under a template's `let`"),
    (
        &["assert"],
        "write `shape if condition else fail(\"why\")`, or a rule under `checks`",
    ),
    (
        &["echo", "print"],
        "`geomc inspect TARGET` measures a shape, and `fail(string(x))` shows a number",
    ),
    (
        &["move", "moved", "up", "down", "left", "right"],
        "write `shape.translate([x, y, z])`",
    ),
    (
        &["rotate_x", "rotate_y", "rotate_z", "xrot", "yrot", "zrot"],
        "write `shape.rotate([x, y, z])`",
    ),
    (&["cut", "subtract", "hole"], "write `shape - tool`"),
    (&["fuse", "add"], "write `a + b`"),
    (&["intersect", "common"], "write `a & b`"),
    (
        &["fillet", "chamfer"],
        "edges cannot be picked: round a profile with `.offset(-r).offset(r)` before `extrude`, \
         or a solid with `hull` or `minkowski`",
    ),
    (&["hollow"], "write `shape.shell(thickness)`"),
    (
        &["Workplane", "workplane"],
        "draw a profile in z = 0, `extrude` it, and then `rotate` and `translate` it",
    ),
    (&["pow"], "write `a ** b`"),
    (&["ln"], "write `log(x)`"),
    (&["int"], "write `floor(x)` or `round(x)`"),
    (&["str"], "write `string(x)`, and join texts with `+`"),
    (
        &["radians", "degrees"],
        "angles are in degrees everywhere, in `sin` and `cos` too",
    ),
];

const VALUES: &[NameHint] = &[
    (
        &["yes", "no", "on", "off"],
        "a Boolean is written `true` or `false`",
    ),
    (
        &["undef", "none", "null"],
        "there is no such value; `union()` is the empty shape, and `[]` the empty list",
    ),
    (
        &["math", "np", "cq"],
        "built-ins and constants need no prefix: `sqrt(2)`, `pi`, `box(1)`",
    ),
];

/// A parameter's foreign name, and the names that it may stand for.
const PARAMETERS: &[(&str, &[&str])] = &[
    ("r", &["radius", "distance"]),
    ("d", &["diameter"]),
    ("h", &["height"]),
    ("fn", &["segments"]),
    ("v", &["axis", "by", "normal"]),
    ("a", &["by"]),
    ("angle", &["by"]),
    ("m", &["matrix"]),
    ("delta", &["distance"]),
    ("paths", &["holes"]),
    ("triangles", &["faces"]),
];

pub fn call(name: &str) -> Option<String> {
    find(CALLS, name)
}

pub fn value(name: &str) -> Option<String> {
    find(VALUES, &name.to_lowercase())
}

/// For a `name` that is not among the `known` parameters of `callee`.
pub fn parameter(callee: &str, name: &str, known: &[&str]) -> Option<String> {
    let hint = match (callee, name) {
        ("cylinder" | "cone", "r1" | "r2" | "d1" | "d2") => {
            "a tapered cylinder is `cone(bottom, height, top)`, where `bottom` and `top` are radii"
        }
        ("translate" | "rotate" | "scale" | "mirror", "x" | "y" | "z") => {
            return Some(format!("write one list, as in `{callee}([x, y, z])`"));
        }
        (_, "convexity") => "leave it out; nothing needs it",
        _ => {
            let (_, meanings) = PARAMETERS.iter().find(|(foreign, _)| *foreign == name)?;
            return meanings
                .iter()
                .find(|own| known.contains(own))
                .map(|own| format!("write `{own}`"));
        }
    };
    Some(hint.to_owned())
}

/// For a file that neither `load` nor `use` reads.
pub fn file(path: &Path) -> Option<&'static str> {
    match path.extension()?.to_str()?.to_lowercase().as_str() {
        "step" | "stp" | "iges" | "igs" => {
            Some("geomc reads no STEP or IGES; export the part as 3MF or STL")
        }
        "dwg" => Some("save the drawing as DXF"),
        _ => None,
    }
}

fn find(table: &[NameHint], name: &str) -> Option<String> {
    table
        .iter()
        .find(|(names, _)| names.contains(&name))
        .map(|(_, hint)| (*hint).to_owned())
}
