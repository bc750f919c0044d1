//! `geomc watch`, and the loop under it.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use geomc::{Engine, Event, Request};

use crate::support::{KilledOnDrop, Project, assert_says};

fn manifest(shape: &str) -> String {
    format!("shapes:\n  main: {shape}\ntargets: {{main: [stl]}}\n")
}

#[test]
fn it_follows_invalid_saves_renames_and_missing_files() {
    let project = Project::new(&manifest("box(1)"));
    let mut watch = KilledOnDrop(
        project
            .command(&["watch"])
            .stderr(Stdio::piped())
            .spawn()
            .unwrap(),
    );
    let (stderr, (sender, lines)) = (
        BufReader::new(watch.0.stderr.take().unwrap()),
        mpsc::channel(),
    );
    std::thread::spawn(move || {
        stderr
            .lines()
            .map_while(Result::ok)
            .try_for_each(|line| sender.send(line))
    });
    let next_build = || {
        let lines = std::iter::repeat_with(|| lines.recv_timeout(Duration::from_secs(60)).unwrap());
        lines
            .take_while(|line| line != "waiting for changes")
            .collect::<String>()
    };
    let save = |name: &str, text: &str| {
        project.write("saved", text);
        fs::rename(project.path("saved"), project.path(name)).unwrap();
        next_build()
    };
    assert_says(&next_build(), "6 faces");
    let first = project.outputs();
    assert_says(&save("geomc.yaml", "shapes: ["), "geomc.yaml:");
    assert_says(
        &save("geomc.yaml", &manifest("load('part.csg')")),
        "`part.csg` does not exist",
    );
    assert_eq!(project.outputs(), first);
    assert_says(
        &save("part.csg", "cylinder($fn = 5, h = 1, r1 = 1, r2 = 1);"),
        "7 faces",
    );
    assert_says(
        &save("part.csg", "cylinder($fn = 6, h = 1, r1 = 1, r2 = 1);"),
        "8 faces",
    );
    fs::remove_file(project.path("geomc.yaml")).unwrap();
    assert_says(&next_build(), "`geomc.yaml` does not exist");
    save("geomc.yaml", &manifest("box(1)"));
    assert_eq!(project.outputs(), first);
}

#[test]
fn a_build_that_an_edit_outdates_is_dropped() {
    for edit_when_built in [false, true] {
        let project = Project::new(&manifest("box(1)"));
        let (path, output) = (project.path("geomc.yaml"), project.path("out/main.stl"));
        let (request, has_edited) = (Request::new(&path), AtomicBool::new(false));
        let mut engine = Engine::default().with_observer(move |event| {
            assert!(!matches!(event, Event::Failed(_)));
            let is_time = match event {
                Event::Started(_) => !edit_when_built,
                Event::Built(..) => edit_when_built,
                _ => false,
            };
            if is_time && !has_edited.swap(true, Ordering::Relaxed) {
                fs::write(&path, manifest("box(2)")).unwrap();
            } else if is_time && fs::read_to_string(&path).unwrap() == manifest("box(2)") {
                assert!(!output.exists(), "the outdated build wrote its output");
            }
        });
        let mut builds = engine.watch(&request);
        assert_eq!(
            builds.next().unwrap().unwrap().report.targets["main"]
                .measures
                .volume,
            8.0
        );

        project.write("geomc.yaml", manifest("box(1)"));
        let undone = builds.next().unwrap().unwrap();
        assert_eq!(undone.report.targets["main"].measures.volume, 1.0);
        assert_eq!(undone.work.nodes_computed, usize::from(!edit_when_built));
    }
}
