//! The fixed keys of a manifest, each with the help that an editor shows.

/// A key and its help.
pub type Key = (&'static str, &'static str);

pub const PROJECT: &[Key] = &[
    ("format", "The version of this language."),
    ("units", "What a length of 1 means. The default is `mm`."),
    TOLERANCE,
    (
        "use",
        "Names for other files, such as `parts: ../parts.yaml` or `gears: std/gears`.",
    ),
    (
        "params",
        "Named values that `--set` and targets may replace. Text is written `{string: rev B}`.",
    ),
    ("templates", "Shapes, or other values, with parameters."),
    ("shapes", "Named shapes, or lists of them."),
    (
        "targets",
        "What to build: `bracket: [stl]` writes the shape of that name to `out/bracket.stl`.",
    ),
    (
        "checks",
        "Design rules that every build must meet, such as `light: volume(bracket) < 12000`.",
    ),
];

/// A used file has only what is not about building.
pub const LIBRARY: &[Key] = &[PROJECT[0], PROJECT[3], PROJECT[4], PROJECT[5], PROJECT[6]];

pub const TEMPLATE: &[Key] = &[
    (
        "params",
        "Each parameter and its default, in the order of the arguments. With `null` the caller must give it.",
    ),
    ("let", "Local names."),
    ("shape", "The expression that a call stands for."),
];

pub const TARGET: &[Key] = &[
    ("shape", "An expression. The default is the target's name."),
    ("params", "Params that are replaced for this target alone."),
    TOLERANCE,
    ("max_edge", "The longest edge in the `gmsh` output."),
    (
        "view",
        "The camera of `png` and `svg`: a named view, a direction, or a mapping.",
    ),
    (
        "outputs",
        "The formats to write. With `[]` the target is only measured.",
    ),
];

pub const VIEW: &[Key] = &[
    ("from", "A named view, or a direction towards the viewer."),
    ("up", "An axis or a direction."),
    (
        "perspective",
        "`true`, or the angle that the shape fills. The default is orthographic.",
    ),
    (
        "sheet",
        "`true` for four views with the overall dimensions.",
    ),
    ("size", "A width, or `[width, height]`, in pixels."),
    ("background", "A colour, or `transparent`."),
    (
        "section",
        "A plane that cuts the shape open: an axis, a normal, or a mapping such as `{y: 20}`.",
    ),
    ("hidden", "Whether hidden lines are `removed` or `dashed`."),
    (
        "crease",
        "Flat faces that meet at less than this angle are drawn as one.",
    ),
    (
        "parameter_lines",
        "On spline surfaces: `u`, `v`, `both`, a count, or a count for each direction.",
    ),
    ("net", "`true` to show the control nets of splines."),
];

pub const SECTION: &[Key] = &[
    ("x", "The plane at this x."),
    ("y", "The plane at this y."),
    ("z", "The plane at this z."),
    ("normal", "The plane's normal."),
    (
        "through",
        "A point of the plane. The default is the middle of the shape.",
    ),
];

const TOLERANCE: Key = (
    "tolerance",
    "How far facets may lie from the true surface. The default is `0.01 * mm`.",
);
