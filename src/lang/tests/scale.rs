//! Large models lower, and endless ones stop at a limit, on the small stack of a test's thread.

use super::{lower_main, only_error, shape_section};

/// `first`, then `count` definitions that each spell `link` with `@` for the one before.
fn chain(first: &str, link: &str, count: usize) -> String {
    let links = (1..=count).map(|index| {
        format!(
            "  s{index}: {}\n",
            link.replace('@', &format!("s{}", index - 1))
        )
    });
    format!(
        "shapes:\n  main: s{count}\n  s0: {first}\n{}",
        links.collect::<String>()
    )
}

#[test]
fn long_chains_lower() {
    let nodes = |sections: &str| lower_main(sections).unwrap().graph.node_count();
    assert_eq!(
        nodes(&chain("box(1)", "box(2) + @.scale(2)", 10_000)),
        20_002
    );
    assert_eq!(
        nodes(&shape_section(&format!(
            "box(1){}",
            ".scale(2)".repeat(20_000)
        ))),
        20_001
    );
    assert_eq!(
        nodes(&shape_section(&format!(
            "box(1){}",
            " + box(2)".repeat(20_000)
        ))),
        3
    );
    assert_eq!(
        nodes(&shape_section(&format!(
            "{}box(1){}",
            "(box(2) - ".repeat(500),
            ")".repeat(500)
        ))),
        502
    );
}

#[test]
fn a_large_comprehension_shares_its_primitive() {
    let grid = "union([box(1).translate([i, j, 1]) for i in range(400) for j in range(250)])";
    let plan = lower_main(&shape_section(grid)).unwrap();
    assert_eq!(plan.graph.node_count(), 100_002);
    assert_eq!(plan.graph.operands(plan.targets[0].root).len(), 100_000);
}

#[test]
fn what_a_loop_does_not_change_is_evaluated_once() {
    let boxes = "union([box(i + sum(range(1e5))) for i in range(1000)])";
    assert_eq!(
        lower_main(&shape_section(boxes))
            .unwrap()
            .graph
            .node_count(),
        1001
    );
}

#[test]
fn recursion_on_equal_arguments_is_evaluated_once() {
    let manifest = "templates:\n  t:\n    params: {n: null}\n    shape: box(1) if n == 0 else t(n - 1) + t(n - 1).scale(2)\n\
                    shapes: {main: t(5000)}";
    assert_eq!(lower_main(manifest).unwrap().graph.node_count(), 10_001);
}

#[test]
fn what_grows_without_end_meets_a_limit() {
    let aliases =
        (1..40).map(|index| format!("  a{index}: &a{index} [*a{0}, *a{0}, *a{0}]\n", index - 1));
    for sections in [
        "templates: {t: {params: {n: 0}, shape: t(n + 1) + t(n + 2)}}\nshapes: {main: t()}"
            .to_owned(),
        format!(
            "templates: {{t: {{shape: '[1 {}if t()]'}}}}\nshapes: {{main: t()}}",
            "for i in [1] if i ".repeat(2000)
        ),
        shape_section("box(len(range(1e15)))"),
        shape_section("box(len([1 for row in [range(1e5)] for i in row if row == row]))"),
        shape_section(&"(".repeat(100_000)),
        shape_section(&"-".repeat(100_000)),
        shape_section(&"1 if true else ".repeat(100_000)),
        chain("[1]", "'[@, @]'", 60),
        chain("[1]", "'[@]'", 1000),
        chain("{string: a}", "(@ + @)", 60),
        format!("params:\n  a0: &a0 [1, 1]\n{}", aliases.collect::<String>()),
        format!("params: {}", "[".repeat(100_000)),
        format!("params:\n{}1", "- ".repeat(1000)),
    ] {
        let error = only_error(&sections);
        assert!(error.message.contains("limit"), "{}", error.message);
        assert!(error.render(false).len() < 2000);
    }
}
