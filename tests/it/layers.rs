//! The source tree is as the design page says.

use std::fs;
use std::path::Path;

use crate::support::files_under;

#[test]
fn each_module_is_in_the_design_and_uses_only_those_above_it() {
    let rows = include_str!("../../docs/design.md")
        .lines()
        .filter_map(|line| line.strip_prefix("| `"));
    let cells = rows.map(|row| row.split(" |").next().unwrap());
    let order: Vec<&str> = cells
        .flat_map(|cell| cell.split(", "))
        .map(|name| name.trim_matches('`'))
        .collect();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let rank = |module: &str| order.iter().position(|known| *known == module);
    let mut found = vec![false; order.len()];
    for file in files_under(&source)
        .into_iter()
        .filter(|file| file.extension().is_some_and(|it| it == "rs"))
    {
        let path = file.strip_prefix(&source).unwrap().with_extension("");
        let parts: Vec<&str> = path.iter().map(|part| part.to_str().unwrap()).collect();
        if matches!(parts[0], "lib" | "main") || parts.contains(&"tests") {
            continue;
        }
        let own =
            rank(parts[0]).unwrap_or_else(|| panic!("`{}` is not in docs/design.md", parts[0]));
        found[own] = true;
        let text = fs::read_to_string(&file).unwrap();
        let code = text
            .split("#[cfg(test)]\nmod tests {")
            .next()
            .unwrap()
            .lines();
        for path in code
            .filter(|line| !line.trim_start().starts_with("//"))
            .flat_map(|line| line.split("crate::").skip(1))
        {
            let used = path.split([':', ';', ')']).next().unwrap();
            assert!(
                rank(used).is_some_and(|used| used <= own),
                "{file:?} uses `{used}`"
            );
        }
    }
    assert!(
        found.iter().all(|&is_found| is_found),
        "{order:?}, {found:?}"
    );
}
