//! `png`, `svg` and the key `view`. The lengths of hidden lines are tested in `export::picture`.

use std::io::Read;

use crate::support::{Project, assert_says};

const WHITE: [u8; 4] = [255; 4];

fn project(shape: &str, view: &str) -> Project {
    let target = format!(
        "{{shape: {}, outputs: [png, svg], view: {view}}}",
        serde_json::Value::from(shape)
    );
    Project::new(&format!(
        "units: cm\nparams: {{top: 3, side: {{string: front}}}}\ntargets:\n  main: {target}\n"
    ))
}

fn draw(shape: &str, view: &str) -> (Picture, String) {
    let project = project(shape, view);
    project.build(&[]);
    (
        Picture::read(&project.read("out/main.png")),
        String::from_utf8(project.read("out/main.svg")).unwrap(),
    )
}

/// Rows of pixels.
struct Picture(Vec<Vec<[u8; 4]>>);

impl Picture {
    fn read(file: &[u8]) -> Self {
        let number = |bytes: &[u8]| u32::from_be_bytes(bytes[..4].try_into().unwrap()) as usize;
        let (mut rest, mut filtered) =
            (file.strip_prefix(b"\x89PNG\r\n\x1a\n").unwrap(), Vec::new());
        let (width, height, channels) = (
            number(&rest[8..]),
            number(&rest[12..]),
            3 + usize::from(rest[17] == 6),
        );
        while !rest.is_empty() {
            let (chunk, after) = rest[4..].split_at(4 + number(rest));
            let mut check = flate2::Crc::new();
            check.update(chunk);
            assert_eq!(check.sum() as usize, number(after));
            if let Some(data) = chunk.strip_prefix(b"IDAT") {
                flate2::read::ZlibDecoder::new(data)
                    .read_to_end(&mut filtered)
                    .unwrap();
            }
            rest = &after[4..];
        }
        assert_eq!(filtered.len(), (1 + channels * width) * height);
        let mut row = vec![[0, 0, 0, if channels == 3 { 255u8 } else { 0 }]; width];
        let rows = filtered.chunks(1 + channels * width).map(|line| {
            assert_eq!(line[0], 2, "only the filter `Up` is read here");
            for (index, change) in line[1..].iter().enumerate() {
                let value = &mut row[index / channels][index % channels];
                *value = value.wrapping_add(*change);
            }
            row.clone()
        });
        Self(rows.collect())
    }

    fn count(&self, is_wanted: impl Fn([u8; 4]) -> bool) -> usize {
        self.0
            .iter()
            .flatten()
            .filter(|&&pixel| is_wanted(pixel))
            .count()
    }
}

/// The points of each path in the group of a class.
fn paths(svg: &str, class: &str) -> Vec<Vec<[f64; 2]>> {
    let Some((_, group)) = svg.split_once(&format!("<g class=\"{class}\"")) else {
        return Vec::new();
    };
    let point =
        |text: &str| <[&str; 2]>::from(text.split_once(' ').unwrap()).map(|it| it.parse().unwrap());
    let paths = group
        .split_once("</g>")
        .unwrap()
        .0
        .split("<path d=\"M")
        .skip(1);
    paths
        .map(|path| {
            path.split_once('"')
                .unwrap()
                .0
                .split('L')
                .map(point)
                .collect()
        })
        .collect()
}

/// The text between the tags of a document that must be well formed.
fn texts(svg: &str) -> Vec<&str> {
    let text = |token| {
        if let xmlparser::Token::Text { text } = token {
            Some(text.as_str())
        } else {
            None
        }
    };
    let tokens = xmlparser::Tokenizer::from(svg).map(Result::unwrap);
    tokens
        .filter_map(text)
        .filter(|text| !text.trim().is_empty())
        .collect()
}

#[test]
fn a_picture_is_framed_and_has_its_materials_colours() {
    let shape =
        "group(box(1).material('a', 'red'), box(1).translate([1, 0]).material('b', 'blue'))";
    let (picture, svg) = draw(shape, "{from: front, size: [200, 100]}");
    assert_eq!((picture.0[0].len(), picture.0.len()), (200, 100));
    assert!(
        matches!(picture.0[50][50], [200..=255, ..60, ..60, 255]),
        "{:?}",
        picture.0[50][50]
    );
    assert!(
        matches!(picture.0[50][150], [..60, ..60, 200..=255, 255]),
        "{:?}",
        picture.0[50][150]
    );
    // The margin is a twentieth of the height, so the shape is 180 by 90.
    assert_eq!(
        [
            picture.0[50][8],
            picture.0[3][50],
            picture.0[96][50],
            picture.0[50][191]
        ],
        [WHITE; 4]
    );
    assert!(picture.0[50][10] != WHITE && picture.0[50][189] != WHITE);
    let corners = paths(&svg, "edge").concat();
    assert!(
        corners.contains(&[10.0, 5.0]) && corners.contains(&[190.0, 95.0]),
        "{corners:?}"
    );
}

#[test]
fn a_curved_face_is_shaded_smoothly_and_its_outline_is_anti_aliased() {
    let (picture, _) = draw(
        "cylinder(5, 10, segments=16)",
        "{from: front, size: [200, 200]}",
    );
    let greens: Vec<u8> = picture.0[100][25..175]
        .iter()
        .map(|pixel| pixel[1])
        .collect();
    assert!(
        greens.windows(2).all(|pair| pair[0].abs_diff(pair[1]) <= 2),
        "{greens:?}"
    );
    assert!(greens.iter().max().unwrap() - greens.iter().min().unwrap() > 30);

    let (picture, _) = draw("sphere(5)", "{size: [100, 100], background: transparent}");
    let area = picture
        .0
        .iter()
        .flatten()
        .map(|pixel| f64::from(pixel[3]) / 255.0)
        .sum::<f64>();
    // Half of the outline's width lies outside the disc.
    assert!(
        ((area / std::f64::consts::PI).sqrt() - 45.5).abs() < 0.15,
        "{area}"
    );
    assert!(picture.count(|pixel| (30..225).contains(&pixel[3])) > 150);
}

#[test]
fn what_is_inside_glass_is_seen() {
    let shape = |opacity| {
        format!(
            "group(box(4, center=true).material('g', '#ffffff{opacity}'), box(1).material('r', 'red'))"
        )
    };
    let reds = |opacity| {
        draw(&shape(opacity), "{size: 120}")
            .0
            .count(|[red, green, ..]| red.saturating_sub(green) > 60)
    };
    assert!(reds("40") > 100);
    assert_eq!(reds("ff"), 0);
}

#[test]
fn named_views_are_the_directions_that_they_say() {
    let shape = "box([4, 3, 2]) - box(1) - box([1, 2, 0.5]).translate([3, 1, 1.5])";
    let svg = |from: &str| draw(shape, &format!("{{from: {from}, size: 64}}")).1;
    // The param `top` does not hide the word, and the param `side` holds a word.
    let pairs = [
        ("top", "[0, 0, top]"),
        ("side", "[0, -1]"),
        ("iso", "[2, -2, 2]"),
        ("left", "[-1, 0, 0]"),
    ];
    let drawings = pairs.map(|(name, direction)| (svg(name), svg(direction)));
    assert!(drawings.iter().all(|(named, given)| named == given));
    assert!(drawings.windows(2).all(|pair| pair[0].0 != pair[1].0));
    // From the top, x runs right and y up, so the pocket is at the upper right.
    assert!(
        paths(&drawings[0].0, "edge")
            .concat()
            .contains(&[46.4, 31.2]),
        "{}",
        drawings[0].0
    );
}

#[test]
fn wires_inside_a_solid_are_dashed_unless_hidden_lines_are_removed() {
    let shape = "group(box(4), polyline([[1, 1, 1], [3, 1, 1]]), point([2, 2, 6]))";
    let counts = |view: &str| {
        let (picture, svg) = draw(shape, view);
        assert!(
            svg.contains("<circle")
                && picture.count(|pixel| matches!(pixel, [180..=255, ..70, ..70, _])) > 5
        );
        ["hidden wire", "hidden edge"].map(|class| paths(&svg, class).len().min(1))
    };
    assert_eq!(counts("{size: 100}"), [1, 0]);
    assert_eq!(counts("{size: 100, hidden: dashed}"), [1, 1]);
    assert_eq!(counts("{size: 100, hidden: removed}"), [0, 0]);
}

#[test]
fn a_sheets_border_is_no_wire() {
    let wires = |inlay| {
        paths(
            &draw(
                &format!("group(box(4), {inlay}.translate([1, 1, 4]))"),
                "{size: 64}",
            )
            .1,
            "wire",
        )
        .len()
    };
    assert_eq!(wires("rectangle(2).tag('load')"), 0);
    assert_eq!(wires("polyline([[0, 0, 0], [2, 2, 0]])"), 1);
}

#[test]
fn a_spline_is_drawn_as_its_parameter_lines_and_its_net() {
    // u runs along x. The hole cuts the middle line of each direction in two.
    let dome = "bspline_surface([[[x, y, 0 if x * y else 1] for y in [-4, 0, 4]] for x in [-4, 0, 4]], degree=2)";
    let shape = format!("{dome} - box([1, 1, 9], center=true)");
    let (_, svg) = draw(
        &shape,
        "{from: top, size: [200, 200], parameter_lines: [3, 0]}",
    );
    let lines = paths(&svg, "parameter");
    let mut levels: Vec<f64> = lines.iter().map(|line| line[0][1]).collect();
    levels.sort_by(f64::total_cmp);
    assert_eq!(levels, [55.0, 100.0, 100.0, 145.0]);
    let length: f64 = lines
        .iter()
        .map(|line| (line[0][0] - line[line.len() - 1][0]).abs())
        .sum();
    assert!((length - (3.0 * 180.0 - 22.5)).abs() < 2.0, "{length}");
    assert!(!svg.contains("<circle"));

    let (_, svg) = draw(
        &shape,
        "{from: top, size: 200, parameter_lines: both, net: true}",
    );
    assert!(paths(&svg, "parameter").len() > 12);
    assert_eq!(svg.matches("<circle").count(), 9);
}

#[test]
fn a_sheet_states_the_overall_dimensions() {
    let (picture, svg) = draw("box([40, 25.5, 1 / 3])", "{sheet: true, size: 400}");
    let note = "Dimensions in cm · third-angle projection";
    assert_eq!(
        texts(&svg),
        [
            "main", "main", note, "40", "0.33333", "FRONT", "25.5", "TOP", "RIGHT"
        ]
    );
    // A flat shape has no height, whatever rounding makes of it.
    let (_, flat) = draw(
        "rectangle([4, 2]).rotate([33, 0, 0]).rotate([-33, 0, 0])",
        "{sheet: true, size: 64}",
    );
    assert_eq!(texts(&flat)[3..], ["4", "FRONT", "2", "TOP", "RIGHT"]);
    // The title strip holds text.
    assert!(
        picture.0[287][10..390]
            .iter()
            .filter(|&&pixel| pixel != WHITE)
            .count()
            > 30
    );
}

#[test]
fn names_stay_text() {
    let (_, svg) = draw(
        "box(2).material('</title><script>a & \"b\"</script>')",
        "{section: y, size: 64}",
    );
    assert_eq!(
        texts(&svg),
        [
            "main",
            "&lt;/title&gt;&lt;script&gt;a &amp; &quot;b&quot;&lt;/script&gt;"
        ]
    );
}

#[test]
fn a_change_of_view_redraws_and_computes_no_shape() {
    let manifest = |view: &str| {
        format!(
            "params: {{s: 64}}\ntargets:\n  main: {{shape: box(3) - sphere(2), outputs: [png, stl], view: {view}}}"
        )
    };
    let project = Project::new(&manifest("{size: s}"));
    project.build(&[]);
    let mut before = project.outputs();
    for (view, flags) in [
        ("{size: s}", &["--set", "s=80"][..]),
        ("{size: s, section: x}", &[]),
    ] {
        project.write("geomc.yaml", manifest(view));
        let report = project.build(flags);
        assert_eq!(report["work"]["nodes_computed"], 0, "{report}");
        let after = project.outputs();
        assert!(after["main.png"] != before["main.png"] && after["main.stl"] == before["main.stl"]);
        before = after;
    }
}

#[test]
fn a_converted_mesh_is_drawn_without_its_facets() {
    let project = Project::of_shape("cylinder(5, 10, segments=40)", "stl");
    project.build(&[]);
    assert_eq!(project.run(&["convert", "out/main.stl", "a.svg"]).status, 0);
    let svg = String::from_utf8(project.read("a.svg")).unwrap();
    assert_eq!(
        ["edge", "silhouette"].map(|class| paths(&svg, class).len()),
        [2, 2]
    );

    project.write(
        "geomc.yaml",
        "targets: {b: {shape: load('out/main.stl'), outputs: [svg], view: {crease: 0}}}",
    );
    project.build(&[]);
    assert!(
        paths(
            &String::from_utf8(project.read("out/b.svg")).unwrap(),
            "silhouette"
        )
        .is_empty()
    );
}

#[test]
fn shapes_with_no_extent_are_drawn() {
    assert_eq!(
        draw("box(1) - box(2)", "{size: 32}")
            .0
            .count(|pixel| pixel != WHITE),
        0
    );
    for shape in [
        "point([1, 2, 3])",
        "polyline([[0, 0, 0], [0, 0, 1]])",
        "circle(1)",
    ] {
        for view in [
            "{size: 32}",
            "{size: 16, sheet: true, section: x}",
            "{size: [16, 300], perspective: 120}",
        ] {
            let (picture, svg) = draw(shape, view);
            assert!(
                picture.count(|pixel| pixel != WHITE) > 0 && !svg.contains("NaN"),
                "{shape}, {view}"
            );
        }
    }
}

#[test]
fn a_section_that_shows_nothing_is_a_warning() {
    for (view, warning) in [
        ("{size: 32, section: {z: 5}}", "does not pass through"),
        ("{size: 32, section: {z: -5}}", "does not pass through"),
        ("{size: 32, section: z, from: front}", "seen edge on"),
    ] {
        let run = project("box(1)", view).run(&["build"]);
        assert_eq!(run.status, 0);
        assert_says(&run.stderr, warning);
    }
}

#[test]
fn a_bad_view_is_refused_at_its_place() {
    for (view, message) in [
        ("frnot", "did you mean `front`?"),
        ("sideways", "`front`, `back`"),
        (
            "[0, 0, 0]",
            "the view must be a direction such as [1, -1, 1], not [0, 0, 0]",
        ),
        ("{form: top}", "did you mean `from`?"),
        ("{hidden: dashes}", "did you mean `dashed`?"),
        ("{size: [100, 0.5]}", "whole pixels from 16 to 8192"),
        ("{size: tpo}", "did you mean `top`?"),
        ("{perspective: 180}", "an angle from 1 to 120, not 180"),
        ("{from: top, up: z}", "`up` is along the line of sight"),
        ("{section: {x: 1, y: 2}}", "a section must name one plane"),
        (
            "{section: {normal: z, thru: [0, 0, 0]}}",
            "a section has no key `thru`",
        ),
        ("{section: {x: [1]}}", "the view's `x` must be a number"),
        ("{background: \"#12\"}", "a colour such as"),
        ("{parameter_lines: 1000}", "whole numbers up to 200"),
        ("{net: 1}", "true or false"),
    ] {
        let said = project("box(1)", view).fail(&[]);
        assert_says(&said, message);
        assert_says(&said, "geomc.yaml:4:");
    }
}
