use super::{key_of, lower_files, lower_main, only_error, root_key};

#[test]
fn yaml_spellings_match_expressions() {
    for (shape, expression) in [
        (
            "{box: {size: [2, 1 + 1, 3]}, translate: [1, 0]}",
            "box([2, 2, 3]).translate([1, 0])",
        ),
        (
            "{difference: [{box: 2}, {shape: box(1), scale: 3}]}",
            "box(2) - box(1).scale(3)",
        ),
        (
            "{sphere: {diameter: 2}, material: mild steel}",
            "sphere(1).material('mild steel')",
        ),
        (
            "{box: 1, material: {name: 1.4310, color: red}}",
            "box(1).material('1.4310', 'red')",
        ),
        (
            "{box: 1, material: {name: {string: true}}}",
            "box(1).material('true')",
        ),
        ("{box: [max(1, min(2, 5), 0.5), 2, 3]}", "box([2, 2, 3])"),
        (
            "{shape: cylinder(1, 2, center=true), scale: 2}",
            "cylinder(1, 2, true).scale(2)",
        ),
        (
            "{union: [&twice {box: 1, scale: 2}, *twice]}",
            "box(1).scale(2) + box(1).scale(2)",
        ),
    ] {
        assert_eq!(
            root_key(lower_main(&format!("shapes:\n  main: {shape}"))),
            key_of(expression),
            "{shape}"
        );
    }
}

#[test]
fn names_and_their_order_are_no_part_of_a_key() {
    let manifest =
        "shapes: {main: box + box.scale(pi), box: box(a)}\nparams: {a: b / 2, b: 4, pi: 3}";
    let plan = lower_main(manifest).unwrap();
    assert_eq!(plan.graph.node_count(), 3);
    assert_eq!(plan.graph.name(plan.targets[0].root), Some("main"));
    assert_eq!(root_key(Ok(plan)), key_of("box(2) + box(2).scale(3)"));
}

#[test]
fn template_locals_are_lazy_and_in_any_order() {
    let manifest = "
params: {wall: 2}
templates:
  tower:
    params: {floors: null, height: 2 * wall, wall: wall}
    let:
      rest: tower(fewer, wall=wall)
      fewer: floors - 1
      posts: '[box(i + height) for i in range(2)]'
    shape: box(height) if floors == 0 else union([rest.scale(i) + posts[1].scale(i) for i in [3]])
shapes:
  main: {tower: {floors: 1}}";
    assert_eq!(
        root_key(lower_main(manifest)),
        key_of("box(4).scale(3) + box(5).scale(3)")
    );
}

#[test]
fn paths_are_relative_to_the_file_that_names_them() {
    let lowered = lower_files(&[
        (
            "geomc.yaml",
            "use: {lib: parts/lib.yaml}\ntargets:\n  main:\n    outputs: []\n    shape: lib.less('a.csg') + lib.more.peg",
        ),
        (
            "parts/lib.yaml",
            "use: {more: ../more.yaml}\ntemplates:\n  less:\n    params: {file: null}\n    shape: load('a.csg') - load(file)",
        ),
        ("more.yaml", "shapes: {peg: box(3)}"),
        ("a.csg", "cube(size = [1, 1, 1]);"),
        ("parts/a.csg", "cube(size = [2, 2, 2]);"),
    ]);
    assert_eq!(root_key(lowered), key_of("box(2) - box(1) + box(3)"));
}

#[test]
fn a_loaded_file_is_keyed_by_its_bytes() {
    let key = |name: &str, content| {
        let manifest = format!("shapes: {{main: {{load: {name}}}}}\ntargets: {{main: []}}");
        root_key(lower_files(&[("geomc.yaml", &manifest), (name, content)]))
    };
    assert_eq!(key("a.stl", "one"), key("b.STL", "one"));
    assert_ne!(key("a.stl", "one"), key("a.stl", "two"));
}

#[test]
fn places_survive_every_style_of_scalar() {
    for (sections, line, column) in [
        ("shapes:\n  main: box(1) + oops", 2, 18),
        ("\u{feff}shapes:\r\n  main: 'box(1) + oops'", 2, 19),
        (
            "# ééé\nshapes:\n  main: \"box(1).material(\\\"é\\\") + oops\"",
            3,
            35,
        ),
        ("shapes:\n  main: box(1)\n    + oops", 3, 7),
        (
            "shapes:\n  main: &anchor >- # box\n    box(1) +\n\n      oops\n",
            5,
            7,
        ),
        ("shapes:\n  main: |\n    box(1) +\n    oops\n", 4, 5),
        ("shapes:\n  main: {box: [1, max(2, oops), 3]}", 2, 26),
        ("params: {a: &a [1, 2], b: *a}\nshapes: {main: oops}", 2, 16),
    ] {
        let place = only_error(sections).place.unwrap();
        assert_eq!(
            place.to_string(),
            format!("geomc.yaml:{line}:{column}"),
            "{sections}"
        );
        assert_eq!(&place.file().text()[place.span()], "oops", "{sections}");
    }
}

#[test]
fn errors_of_structure_are_named() {
    for (sections, says) in [
        ("units: feet", "unknown units"),
        ("tolerance: 0", "positive"),
        ("params: [a]", "must be a mapping"),
        ("params: {a: .nan}", "finite"),
        ("params: {a: }", "no value"),
        ("params: {a: !b 1}", "tags"),
        ("params: {a: a + 1}", "cycle a → a"),
        ("params: {a: b, b: [a, c], c: a}", "cycle a → b → a"),
        ("params: {my-name: 1}", "cannot be a name"),
        ("params: {main: 1}", "already the name of a param"),
        ("params: {a: {box: 1, scale: 2, scale: 3}}", "twice"),
        ("params: {a: {box: 1, shape: main}}", "first key"),
        ("params: {a: box([1, 2, 3])}", "invalid YAML"),
        ("templates: {t: {params: {a: 1}}}", "no `shape`"),
        (
            "templates: {t: {params: {a: 1}, let: {a: 2}, shape: a}}",
            "already a parameter",
        ),
        (
            "use: {lib: absent.yaml}\nparams: {a: lib.b + lib.c(1)}",
            "does not exist",
        ),
        ("checks: {light: volume(main) <}", "expected a value"),
    ] {
        let error = only_error(&format!("{sections}\nshapes: {{main: box(1)}}"));
        assert!(
            error.message.contains(says),
            "{sections}: {}",
            error.message
        );
    }
}

#[test]
fn a_cycle_through_a_template_is_found() {
    for template in ["{shape: main}", "{let: {a: b, b: a}, shape: a}"] {
        let error = only_error(&format!(
            "templates: {{t: {template}}}\nshapes: {{main: t()}}"
        ));
        assert!(error.message.contains("cycle"), "{}", error.message);
    }
}

#[test]
fn a_damaged_manifest_gives_a_plan_or_errors_that_render() {
    let sound = "params: {n: 3, é: {string: b}}\ntemplates:\n  t: {params: {r: null}, shape: sphere(r)}\nshapes:\n  \
                 main: >-\n    union([t(i + 1).translate([i, 2 ** n]) for i in range(n) if i != 1]) - a\n  \
                 a:\n    box: &b [max(1, 2), 2, 3]\n    material: 'x'\n    scale: *b";
    assert!(lower_main(sound).is_ok());
    let letters: Vec<char> = sound
        .chars()
        .chain("\t\r\0\"#!|?\u{2028}".chars())
        .collect();
    let mut dice = fastrand::Rng::with_seed(2);
    for _ in 0..3000 {
        let mut damaged: Vec<char> = sound.chars().collect();
        for _ in 0..dice.usize(1..4) {
            let at = dice.usize(..damaged.len() - 2);
            damaged.splice(
                at..at + dice.usize(..3),
                dice.bool().then(|| letters[dice.usize(..letters.len())]),
            );
        }
        for error in lower_main(&String::from_iter(damaged))
            .err()
            .unwrap_or_default()
        {
            assert!(error.render(false).contains("geomc.yaml:"), "{error:?}");
        }
    }
}
