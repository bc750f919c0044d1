//! A build does the least work, and gives the bytes of a clean one whatever it finds on disk.

use std::fs::{self, File};
use std::process::Stdio;
use std::time::SystemTime;

use geomc::{Engine, Request};
use serde_json::Value;

use crate::support::{Project, assert_close, assert_says, files_under};

const PARTS: &str = "\
tolerance: 0.1
params: {bore: 2, side: 6}
shapes:
  plate: box([10, 10, 2]) - cylinder(diameter=bore, height=2).translate([5, 5])
  block: box(side) + box(2).translate([-1, -1, -1])
targets:
  plate: [stl, gbrep]
  block: [stl, obj]
";

/// `comb` is large and used twice, so it has a BRep of its own.
const COMBS: &str = "\
params: {gap: 3}
shapes:
  comb: union([box([1, 1 + i % 2, 1]).translate([i, 0]) for i in range(300)])
  main: comb + comb.translate([0, gap])
targets: {main: [stl]}
";

/// The nodes computed, and those reused.
fn work(report: &Value) -> [u64; 2] {
    ["nodes_computed", "nodes_reused"].map(|key| report["work"][key].as_u64().unwrap())
}

fn modified(project: &Project, name: &str) -> SystemTime {
    fs::metadata(project.path(name))
        .unwrap()
        .modified()
        .unwrap()
}

/// Changes a file as a careless tool might, keeping its time.
fn tamper(project: &Project, name: &str, content: &[u8]) {
    let time = modified(project, name);
    project.write(name, content);
    File::options()
        .write(true)
        .open(project.path(name))
        .unwrap()
        .set_modified(time)
        .unwrap();
}

#[track_caller]
fn assert_as_if_clean(project: &Project, flags: &[&str]) {
    let clean = Project::empty();
    clean.write("geomc.yaml", project.read("geomc.yaml"));
    clean.build(&[flags, &["--no-cache"]].concat());
    assert!(!clean.path(".geomc").exists());
    assert!(project.outputs() == clean.outputs());
}

#[test]
fn with_no_change_nothing_is_computed_or_written() {
    let project = Project::new(PARTS);
    assert_eq!(work(&project.build(&[])), [2, 0]);
    let times = || {
        ["out/plate.stl", "out/block.obj", "out/report.json"].map(|name| modified(&project, name))
    };
    let before = times();
    assert_eq!(work(&project.build(&[])), [0, 2]);
    assert_eq!(work(&project.build(&["--no-cache"])), [2, 0]);
    assert_eq!(times(), before);
}

#[test]
fn names_spelling_and_formats_compute_nothing() {
    let project = Project::new(PARTS);
    project.build(&[]);
    project.write(
        "geomc.yaml",
        PARTS
            .replace("plate", "washer")
            .replace("side: 6", "side: 2 * 3")
            .replace("obj", "gbrep"),
    );
    assert_eq!(work(&project.build(&[])), [0, 2]);
    assert!(project.path("out/washer.stl").exists() && project.path("out/block.gbrep").exists());
}

#[test]
fn the_tolerance_is_part_of_a_key() {
    let project = Project::new(PARTS);
    let triangles = || {
        project.build(&[])["targets"]["plate"]["triangles"]
            .as_u64()
            .unwrap()
    };
    let coarse = triangles();
    project.write("geomc.yaml", PARTS.replace("0.1", "0.001"));
    assert!(triangles() > coarse);
}

#[test]
fn an_edit_stays_local_and_undoing_it_is_free() {
    let project = Project::new(PARTS);
    project.build(&[]);
    let block = modified(&project, "out/block.stl");
    assert_eq!(work(&project.build(&["--set", "bore=3"])), [1, 1]);
    assert_as_if_clean(&project, &["--set", "bore=3"]);
    assert_eq!(work(&project.build(&[])), [0, 2]);
    assert_as_if_clean(&project, &[]);
    assert_eq!(modified(&project, "out/block.stl"), block);
}

#[test]
fn a_large_shared_part_is_built_once_and_not_read_under_a_found_parent() {
    let project = Project::new(COMBS);
    let first = project.build(&[]);
    assert_eq!(work(&first), [2, 0]);
    assert_close(&first["targets"]["main"]["volume"], 900.0, 1e-9);
    assert_eq!(work(&project.build(&["--set", "gap=1.5"])), [1, 1]);
    assert_as_if_clean(&project, &["--set", "gap=1.5"]);
    assert_eq!(work(&project.build(&[])), [0, 1]);
}

#[test]
fn targets_on_many_threads_wait_for_the_part_that_they_share() {
    let variant =
        |gap| format!("  gap{gap}: {{shape: main, params: {{gap: {gap}}}, outputs: [stl]}}\n");
    let targets: String = (3..15).map(variant).collect();
    let project = Project::new(&COMBS.replace(" {main: [stl]}", &format!("\n{targets}")));
    assert_eq!(work(&project.build(&["-j", "8"])), [13, 0]);
    assert_as_if_clean(&project, &["-j", "1"]);
}

#[test]
fn a_loaded_file_counts_by_its_content() {
    let cube = |side: u32| {
        let project = Project::of_shape(&format!("box({side})"), "stl");
        project.build(&[]);
        project.read("out/main.stl")
    };
    let project = Project::of_shape("load('in.stl') & box(9)", "stl");
    project.write("in.stl", cube(2));
    project.build(&[]);
    tamper(&project, "in.stl", &cube(3));
    assert_close(
        &project.build(&[])["targets"]["main"]["volume"],
        27.0,
        1e-12,
    );
    project.write("in.stl", cube(3));
    assert_eq!(work(&project.build(&[])), [0, 1]);
}

#[test]
fn missing_and_altered_outputs_are_restored() {
    let project = Project::new(PARTS);
    project.build(&[]);
    let good = project.outputs();
    fs::remove_file(project.path("out/block.obj")).unwrap();
    tamper(&project, "out/plate.stl", &vec![0; good["plate.stl"].len()]);
    project.write("out/report.json", vec![b' '; good["report.json"].len()]);
    assert_eq!(work(&project.build(&[])), [0, 2]);
    assert!(project.outputs() == good);
}

#[test]
fn a_damaged_cache_is_repaired() {
    let project = Project::new(PARTS);
    project.build(&[]);
    let damages: [fn(&mut Vec<u8>); 3] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes[9] ^= 1,
        Vec::clear,
    ];
    for damage in damages {
        for path in files_under(&project.path(".geomc")) {
            let mut bytes = fs::read(&path).unwrap();
            damage(&mut bytes);
            fs::write(path, bytes).unwrap();
        }
        fs::remove_dir_all(project.path("out")).unwrap();
        assert_eq!(work(&project.build(&[])), [2, 0]);
        assert_as_if_clean(&project, &[]);
        assert_eq!(work(&project.build(&[])), [0, 2]);
    }
}

#[test]
fn another_folder_can_use_the_cache() {
    let (one, other) = (Project::new(PARTS), Project::new(PARTS));
    one.build(&[]);
    assert_eq!(
        work(&other.build(&["--cache-dir", one.path(".geomc").to_str().unwrap()])),
        [0, 2]
    );
    assert!(one.outputs() == other.outputs());
}

#[test]
fn a_cache_that_cannot_be_written_gives_one_warning() {
    let project = Project::new(PARTS);
    project.write(".geomc", "a file in the way");
    let run = project.run(&["build"]);
    assert_eq!(
        (
            run.status,
            run.stderr.matches("cannot write to the cache").count()
        ),
        (0, 1),
        "{}",
        run.stderr
    );
    assert_as_if_clean(&project, &[]);
}

#[test]
fn warnings_come_again_from_the_cache_at_their_new_places() {
    let blank = "solid blank\nendsolid blank\n";
    let manifest = "shapes:\n  cube: box(1) + load('a.stl')\n  none: box(1) - box(2)\ntargets: {cube: [obj], none: [obj]}\n";
    let project = Project::new(manifest);
    project.write("a.stl", blank);
    project.write("b.stl", blank);
    assert_says(&project.run(&["build"]).stderr, "`a.stl`");
    project.write(
        "geomc.yaml",
        format!("\n{}", manifest.replace("a.stl", "b.stl")),
    );
    let said = project.run(&["build"]).stderr;
    for wanted in ["fresh cube", "`b.stl`", "geomc.yaml:3:", "`none` is empty"] {
        assert_says(&said, wanted);
    }
}

#[test]
#[cfg(unix)]
fn what_a_killed_build_left_is_swept_away() {
    let project = Project::new(PARTS);
    project.build(&[]);
    project.write("out/.geomc-partial-abcdef", "half a mesh");
    project.build(&[]);
    assert_as_if_clean(&project, &[]);
}

#[test]
fn builds_may_race() {
    let project = Project::new(PARTS);
    let start = |_| {
        project
            .command(&["build"])
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };
    for mut build in [(); 6].map(start) {
        assert!(build.wait().unwrap().success());
    }
    assert_as_if_clean(&project, &[]);
}

#[test]
fn a_running_engine_follows_edits_with_no_cache_on_disk() {
    let project = Project::new(PARTS);
    let mut request = Request::new(project.path("geomc.yaml"));
    request.cache_dir = None;
    let mut engine = Engine::default();
    let mut computed_for = |manifest: &str| {
        project.write("geomc.yaml", manifest);
        engine
            .build(&request)
            .ok()
            .map(|outcome| outcome.work.nodes_computed)
    };
    assert_eq!(computed_for(PARTS), Some(2));
    assert_eq!(computed_for(&format!("# A comment.\n{PARTS}")), Some(0));
    assert_eq!(computed_for("shapes: ["), None);
    assert_eq!(computed_for(&PARTS.replace("side: 6", "side: 7")), Some(1));
    assert_eq!(computed_for(PARTS), Some(0));
    assert_as_if_clean(&project, &[]);
}

const BALLS: &str = "\
tolerance: 0.1
params: {odd: 3}
shapes:
  balls: >
    union([sphere(odd if [i, j, k] == [0, 0, 0] else 3).translate([5 * i, 5 * j, 5 * k])
    for i in range(8) for j in range(8) for k in range(6)])
targets: {balls: [stl, gbrep]}
";

#[test]
fn an_edit_solves_only_the_cells_that_it_reaches_even_when_renamed_and_moved() {
    let cells = |report: Value| report["work"]["cells_computed"].as_u64().unwrap();
    let first = Project::new(BALLS);
    let cold = cells(first.build(&[]));
    let moved = Project::new(&BALLS.replace("balls", "beads"));
    fs::rename(first.path(".geomc"), moved.path(".geomc")).unwrap();
    let warm = cells(moved.build(&["--set", "odd=2.9"]));
    assert!(0 < warm && warm * 5 < cold, "{warm} of {cold}");
    assert_as_if_clean(&moved, &["--set", "odd=2.9"]);
}

fn maintain(project: &Project, arguments: &[&str]) -> Value {
    let run = project.run(&[arguments, &["--json"]].concat());
    assert_eq!(run.status, 0, "{}", run.stderr);
    serde_json::from_str(&run.stdout).unwrap()
}

#[test]
fn random_edits_under_a_tight_limit_give_the_bytes_of_a_clean_build() {
    let (project, mut dice) = (Project::new(PARTS), fastrand::Rng::with_seed(4));
    for _ in 0..20 {
        let (bore, side) = (
            format!("bore={}", dice.u8(1..9)),
            format!("side={}", dice.u8(1..9)),
        );
        let flags = ["--set", &bore, "--set", &side, "--cache-limit", "20K"];
        project.build(&flags);
        assert_as_if_clean(&project, &flags);
        // The records of the outputs are written after eviction.
        assert!(
            maintain(&project, &["cache", "stats"])["bytes"]
                .as_u64()
                .unwrap()
                <= 22 << 10
        );
    }
}

#[test]
fn verify_removes_what_is_damaged_and_gc_what_is_over_the_limit() {
    // It has enough bodies for its cells to be kept, in a pack.
    let chain = "union([box(2).translate([i, i, i]) for i in range(40)])";
    let project = Project::of_shape(chain, "stl");
    project.build(&[]);
    assert_eq!(maintain(&project, &["cache", "verify"])["removed"], 0);
    for path in files_under(&project.path(".geomc/v1/packs")) {
        fs::write(path, "damaged").unwrap();
    }
    assert_eq!(maintain(&project, &["cache", "verify"])["removed"], 1);
    assert_eq!(maintain(&project, &["cache", "gc"])["removed"], 0);
    assert_eq!(
        maintain(&project, &["cache", "gc", "--cache-limit", "0"])["bytes"],
        0
    );
    assert_eq!(work(&project.build(&[])), [1, 0]);
}

#[test]
fn clean_removes_only_what_geomc_wrote() {
    let project = Project::new(PARTS);
    project.build(&[]);
    project.build(&["plate"]);
    for name in ["out/notes.txt", "out/plate.stl", ".geomc/v1/notes.txt"] {
        project.write(name, "mine");
    }
    maintain(&project, &["clean"]);
    assert_eq!(
        project.outputs().into_keys().collect::<Vec<_>>(),
        ["notes.txt", "plate.stl"]
    );
    assert_eq!(
        files_under(&project.path(".geomc")),
        [project.path(".geomc/v1/notes.txt")]
    );

    let plain = Project::new(PARTS);
    plain.build(&["--no-cache"]);
    maintain(&plain, &["clean"]);
    assert!(!plain.path("out").exists());
}
