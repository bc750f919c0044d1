//! The manual is true: its manifests build, its commands print what it shows, and its links lead
//! somewhere.
//!
//! Each page has one project, to which its `yaml` blocks are applied in order:
//!
//! | A block that | Is |
//! |---|---|
//! | starts with `# PATH.yaml` | that file |
//! | has `jobs` | a CI workflow, and no manifest |
//! | is any other | added to the manifest, in place of any entries of the same names |
//!
//! After each change, all targets and shapes must build with no warning, and all checks hold.

use std::{env, fs};

use serde_json::Value;

use crate::markdown::{Page, Part};
use crate::stdlib_reference;
use crate::support::{Project, Run, in_repository};

/// The pages whose commands are steps to follow, and so are run. Those of other pages stand alone.
const WALKTHROUGHS: [&str; 2] = ["README.md", "tutorial.md"];
/// A picture in one of these folders is the file of that name in the other, at its point of the page.
const DRAWN_BY_THE_PAGE: [(&str, &str); 2] = [
    ("pictures/tutorial/", "out"),
    ("pictures/features/", "trial"),
];

/// The entries of a manifest by section, as text, so that geomc reads them as the page spells them.
#[derive(Clone, Default)]
struct Manifest(Vec<Section>);

#[derive(Clone)]
struct Section {
    head: String,
    entries: Vec<String>,
}

fn key(line: &str) -> &str {
    line.split(':').next().unwrap().trim()
}

impl Manifest {
    fn add(&mut self, block: &str) {
        let (mut section, mut entry) = (0, 0);
        for line in block
            .lines()
            .filter(|line| !line.trim().is_empty() && !line.trim().starts_with('#'))
        {
            if !line.starts_with(' ') {
                section = self
                    .0
                    .iter()
                    .position(|old| key(&old.head) == key(line))
                    .unwrap_or(self.0.len());
                let entries = self
                    .0
                    .get(section)
                    .map(|old| old.entries.clone())
                    .unwrap_or_default();
                put(
                    &mut self.0,
                    section,
                    Section {
                        head: line.to_owned(),
                        entries,
                    },
                );
                continue;
            }
            let entries = &mut self.0[section].entries;
            if !line.starts_with("   ") {
                entry = entries
                    .iter()
                    .position(|old| key(old) == key(line))
                    .unwrap_or(entries.len());
                put(entries, entry, String::new());
            }
            entries[entry].extend([line, "\n"]);
        }
    }

    /// With a target for each shape, since only what a target reaches is built. Coarse facets keep
    /// it quick.
    fn completed(&self) -> Self {
        let mut whole = self.clone();
        let shapes = self
            .0
            .iter()
            .filter(|section| key(&section.head) == "shapes");
        for shape in shapes.flat_map(|section| &section.entries) {
            whole.add(&format!(
                "targets:\n  shape {0}: {{shape: union({0}), tolerance: 0.1, outputs: []}}",
                key(shape)
            ));
        }
        whole
    }

    fn text(&self) -> String {
        self.0
            .iter()
            .map(|Section { head, entries }| format!("{head}\n{}", entries.concat()))
            .collect()
    }
}

fn put<T>(list: &mut Vec<T>, index: usize, item: T) {
    match list.get_mut(index) {
        Some(old) => *old = item,
        None => list.push(item),
    }
}

/// Someone who does as one page says.
struct Reader {
    scratch: Project,
    /// The working folder, within `scratch`.
    folder: String,
    manifest: Manifest,
    manifests_built: usize,
}

impl Reader {
    fn new() -> Self {
        let (scratch, folder) = (Project::empty(), "home".to_owned());
        fs::create_dir(scratch.path(&folder)).unwrap();
        Self {
            scratch,
            folder,
            manifest: Manifest::default(),
            manifests_built: 0,
        }
    }

    fn follow(page: &Page) -> Self {
        let mut reader = Self::new();
        for part in &page.parts {
            match part.language.as_deref() {
                Some("yaml") => reader.apply(part),
                Some("sh" | "console") if WALKTHROUGHS.contains(&page.name()) => {
                    reader.type_in(part)
                }
                Some("" | "yml") => assert!(
                    !part.text.contains("shapes:"),
                    "{}: mark it `yaml`",
                    part.place
                ),
                Some(_) => {}
                None => reader.look_at_pictures(part),
            }
        }
        reader
    }

    fn apply(&mut self, Part { text, place, .. }: &Part) {
        let first_comment = text.lines().next().and_then(|line| line.strip_prefix("# "));
        if let Some(path) = first_comment.filter(|comment| comment.ends_with(".yaml")) {
            return self.write(path, text);
        }
        if text.lines().any(|line| line == "jobs:") {
            return;
        }
        self.manifest.add(text);
        self.write("geomc.yaml", &self.manifest.completed().text());
        let run = self.run(&["build", "--quiet", "--out-dir", "trial"]);
        assert!(
            run.status == 0 && run.stderr.is_empty(),
            "{place}\n{}",
            run.stderr
        );
        self.write("geomc.yaml", &self.manifest.text());
        self.manifests_built += 1;
    }

    /// An `sh` block has only commands. A `console` block has `$ ` before each, and all that it
    /// prints after it.
    fn type_in(
        &mut self,
        Part {
            language,
            text,
            place,
        }: &Part,
    ) {
        let shows_output = language.as_deref() == Some("console");
        let text = format!("\n{}", text.trim_end());
        for step in text.split(if shows_output { "\n$ " } else { "\n" }).skip(1) {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let words: Vec<_> = command
                .split_whitespace()
                .take_while(|word| *word != "#")
                .collect();
            match words[..] {
                // That builds or tests the program under test.
                ["cargo", ..] => {}
                ["cd", folder] => self.folder = format!("{}/{folder}", self.folder),
                ["geomc", ref arguments @ ..] => {
                    let Run {
                        status,
                        stdout,
                        stderr,
                    } = self.run(arguments);
                    assert_eq!(
                        status != 0,
                        shown.contains('×'),
                        "{place}: {command}\n{stderr}"
                    );
                    let printed = stderr + &stdout;
                    assert!(
                        !shows_output || gist(&printed) == gist(shown),
                        "{place}: {command}\n{printed}"
                    );
                }
                _ => panic!("{place}: cannot run `{command}`"),
            }
        }
    }

    fn look_at_pictures(&self, prose: &Part) {
        for link in prose.links() {
            for (folder, outputs) in DRAWN_BY_THE_PAGE {
                let Some(name) = link.strip_prefix(folder) else {
                    continue;
                };
                let drawn = self
                    .scratch
                    .read(&format!("{}/{outputs}/{name}", self.folder));
                if is_blessing() {
                    fs::write(in_repository(&format!("docs/{link}")), drawn).unwrap();
                }
            }
        }
    }

    fn write(&self, name: &str, text: &str) {
        self.scratch.write(&format!("{}/{name}", self.folder), text);
    }

    fn run(&self, arguments: &[&str]) -> Run {
        self.scratch
            .run(&[&["-C", &self.folder], arguments].concat())
    }
}

/// The words of each line, less times. Lines are sorted, because targets finish in any order.
fn gist(printed: &str) -> Vec<Vec<&str>> {
    fn words(line: &str) -> Vec<&str> {
        let mut words: Vec<_> = line.split_whitespace().collect();
        if let Some(unit) = words.iter().position(|word| *word == "s:") {
            words.remove(unit - 1);
        }
        words
    }
    let mut lines: Vec<_> = printed
        .lines()
        .map(words)
        .filter(|words| !words.is_empty())
        .collect();
    lines.sort();
    lines
}

fn is_blessing() -> bool {
    env::var_os("GEOMC_BLESS").is_some()
}

#[test]
fn every_page_can_be_followed() {
    let built: usize = Page::all()
        .iter()
        .map(|page| Reader::follow(page).manifests_built)
        .sum();
    assert!(built >= 20, "only {built} manifests were found");
}

#[test]
fn every_idiom_for_openscad_users_builds() {
    let page = Page::read(in_repository("docs/openscad.md"));
    let lines = page.prose().flat_map(|part| part.text.lines());
    let rows = lines
        .skip_while(|line| *line != "## Idioms")
        .skip(1)
        .take_while(|line| !line.starts_with('#'));
    let idioms: Vec<_> = rows
        .filter(|row| row.starts_with("| `"))
        .map(|row| row.split(" | ").nth(1).unwrap())
        .collect();
    assert!(idioms.len() > 15, "{idioms:?}");
    let mut text =
        "tolerance: 0.2\nparams:\n  n: 3\nshapes:\n  a: box(4)\n  b: sphere(2)\n  p: rectangle(2)\n"
            .to_owned();
    for (index, idiom) in idioms.iter().enumerate() {
        text += &format!(
            "  idiom{index}: {}\n",
            Value::from(idiom.split('`').nth(1).unwrap())
        );
    }
    let mut reader = Reader::new();
    reader.write("part.csg", "cube(1);");
    assert_eq!(reader.run(&["convert", "part.csg", "part.stl"]).status, 0);
    reader.apply(&Part {
        language: None,
        text,
        place: "docs/openscad.md".to_owned(),
    });
}

#[test]
fn every_link_leads_somewhere_and_the_readme_lists_every_page() {
    let pages = Page::all();
    for page in &pages {
        for link in page
            .prose()
            .flat_map(Part::links)
            .filter(|link| !link.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let path = if file.is_empty() {
                page.path.clone()
            } else {
                page.path.with_file_name(file)
            };
            assert!(path.exists(), "{}: {link}", page.name());
            let is_there =
                anchor.is_empty() || Page::read(path).anchors().any(|known| known == anchor);
            assert!(is_there, "{}: {link}", page.name());
        }
    }
    let (readme, others) = pages.split_first().unwrap();
    let index = readme
        .prose()
        .find_map(|part| part.text.split_once("## Documentation"))
        .unwrap()
        .1;
    for page in others {
        assert!(
            index.contains(&format!("](docs/{})", page.name())),
            "the README does not list {}",
            page.name()
        );
    }
}

#[test]
fn each_reference_is_current() {
    for (name, text) in [
        ("docs/builtins.md", geomc::builtin_reference()),
        ("docs/stdlib.md", stdlib_reference::page()),
    ] {
        if is_blessing() {
            fs::write(in_repository(name), &text).unwrap();
        }
        let is_current = fs::read_to_string(in_repository(name)).unwrap() == text;
        assert!(
            is_current,
            "{name} is stale: run `GEOMC_BLESS=1 cargo test reference`"
        );
    }
}
