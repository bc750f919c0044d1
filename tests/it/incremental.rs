//! An edit costs what it touches, and gives the bytes of a clean build.

use std::fs;

use geomc::{Engine, Request};

use crate::support::{Project, files_under};

const MANIFEST: &str = "\
params: {width: 6, ball: 2}
shapes:
  plate: box([width, 4, 1])
  panel: plate - load('pin.stl')
  knob: sphere(ball, segments=8)
targets: {panel: [stl], knob: [stl]}
";

fn stl_of(shape: &str) -> Vec<u8> {
    let project = Project::of_shape(shape, "stl");
    project.build(&["--no-cache"]);
    project.read("out/main.stl")
}

/// The queries that a build executes, each known by the step that it times.
fn steps(engine: &mut Engine, request: &Request) -> Vec<String> {
    let timings = engine.build(request).unwrap().timings;
    let mut steps: Vec<_> = timings
        .iter()
        .map(|timing| format!("{} {}", timing.step, timing.subject))
        .collect();
    steps.sort();
    steps
}

#[test]
fn a_running_engine_executes_only_the_queries_that_an_edit_reaches() {
    let project = Project::new(MANIFEST);
    project.write("pin.stl", stl_of("box(1)"));
    let (mut engine, mut request) = (Engine::default(), Request::new(project.path("geomc.yaml")));
    request.cache_dir = None;
    assert_eq!(steps(&mut engine, &request).len(), 9);
    let mut after = |file: &str, contents: &[u8]| {
        project.write(file, contents);
        steps(&mut engine, &request).join(", ")
    };
    assert_eq!(after("geomc.yaml", MANIFEST.as_bytes()), "");
    assert_eq!(after("pin.stl", &stl_of("box(1)")), "");
    let ball = MANIFEST.replace("ball: 2", "ball: 3");
    assert_eq!(
        after("geomc.yaml", ball.as_bytes()),
        "export knob, look up knob, plan manifest, solve knob"
    );
    assert_eq!(after("geomc.yaml", MANIFEST.as_bytes()), "plan manifest");
    let width = MANIFEST.replace("width: 6", "width: 7");
    assert_eq!(
        after("geomc.yaml", width.as_bytes()),
        "export panel, look up panel, plan manifest, solve panel"
    );
    assert_eq!(
        after("pin.stl", &stl_of("box(2)")),
        "decode pin.stl, export panel, look up panel, look up pin.stl, plan manifest, solve panel"
    );
}

#[test]
fn renaming_reordering_commenting_and_moving_compute_nothing() {
    let project = Project::new(MANIFEST);
    project.write("pin.stl", stl_of("box(1)"));
    project.write("peg.stl", project.read("pin.stl"));
    let (mut engine, request) = (Engine::default(), Request::new(project.path("geomc.yaml")));
    engine.build(&request).unwrap();
    let mut reordered: Vec<_> = MANIFEST.lines().collect();
    reordered.swap(2, 4);
    let renamed = MANIFEST
        .replace("plate", "slab")
        .replace("width", "w")
        .replace("pin", "peg");
    for manifest in [
        renamed,
        reordered.join("\n"),
        format!("# A remark.\n{MANIFEST}"),
    ] {
        project.write("geomc.yaml", manifest);
        assert_eq!(steps(&mut engine, &request), ["plan manifest"]);
        assert_eq!(steps(&mut Engine::default(), &request), ["plan manifest"]);
    }
    let elsewhere = Project::empty();
    fs::rename(project.path(""), elsewhere.path("moved")).unwrap();
    assert_eq!(
        steps(
            &mut engine,
            &Request::new(elsewhere.path("moved/geomc.yaml"))
        ),
        ["plan manifest"]
    );
}

#[test]
fn an_engine_stays_right_over_hundreds_of_builds() {
    let project = Project::new("{params: {h: 1}, shapes: {a: 'box([1, 1, h])'}, targets: {a: []}}");
    let (mut engine, mut request) = (Engine::default(), Request::new(project.path("geomc.yaml")));
    request.cache_dir = None;
    for height in (1..=100).cycle().take(300) {
        request.overrides = vec![("h".to_owned(), height.to_string())];
        let volume = engine.build(&request).unwrap().report.targets["a"]
            .measures
            .volume;
        assert!((volume - f64::from(height)).abs() < 1e-9);
    }
}

/// A project that random numbers describe.
#[derive(Clone)]
struct Design {
    choices: [usize; 7],
    tools: Vec<String>,
}

impl Design {
    fn edit(&mut self, random: &mut fastrand::Rng) {
        match random.usize(..self.choices.len() + 3) {
            choice if choice < self.choices.len() => self.choices[choice] = random.usize(..3),
            _ if self.tools.len() > 2 && random.bool() => {
                drop(self.tools.remove(random.usize(..3)))
            }
            _ => {
                let tool = random
                    .choice(["sphere(ball)", "cylinder(0.5, 3)", "box(1).rotate(30)"])
                    .unwrap();
                let tool = format!("{tool}.translate([{}, {}])", random.u8(..6), random.u8(..4));
                self.tools.insert(random.usize(..=self.tools.len()), tool);
            }
        }
    }

    fn write(&self, project: &Project, meshes: &[Vec<u8>; 3]) {
        let [width, ball, operator, tolerance, used, csg, mesh] = self.choices;
        let manifest = format!(
            "use: {{parts: parts.yaml}}
tolerance: 0.05 * (1 + {tolerance})
params: {{width: 5 + {width}, ball: 0.7 + {ball} / 3}}
shapes:
  panel: box([width, 4, 1]) - [{}] - load('cut.csg')
  both: panel {} (parts.post + load('pin.stl'))
targets: {{panel: [stl, gbrep], both: [obj, 3mf]}}
checks: {{clear: volume(panel & parts.post) < 1}}",
            self.tools.join(", "),
            ["+", "-", "&"][operator],
        );
        project.write("geomc.yaml", manifest);
        project.write(
            "parts.yaml",
            format!("shapes:\n  post: cylinder(1 + {used}, 2)"),
        );
        project.write("cut.csg", format!("cube(size = [{}, 0.25, 2]);", 1 + csg));
        project.write("pin.stl", &meshes[mesh]);
    }
}

#[test]
fn random_edits_give_the_bytes_of_a_clean_build() {
    let meshes = ["box(3)", "box([1, 5, 0.5])", "sphere(2, segments=8)"].map(stl_of);
    for seed in 0..2 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut designs = vec![Design {
            choices: [0; 7],
            tools: Vec::new(),
        }];
        let (by_processes, by_engine, mut engine) =
            (Project::empty(), Project::empty(), Engine::default());
        let mut request = Request::new(by_engine.path("geomc.yaml"));
        request.cache_dir.take_if(|_| seed == 0);
        for step in 0..20 {
            let is_undo = step > 0 && random.u8(..5) == 0;
            let mut design = designs[if is_undo {
                random.usize(1..=step)
            } else {
                step
            }]
            .clone();
            if !is_undo {
                design.edit(&mut random);
            }
            let clean = Project::empty();
            for project in [&clean, &by_processes, &by_engine] {
                design.write(project, &meshes);
            }
            designs.push(design);

            let status = clean.run(&["build", "--no-cache"]).status;
            assert!(matches!(status, 0 | 3) && files_under(&clean.path("out")).len() == 5);
            let run = by_processes.run(&["build", "--json"]);
            let outcome = engine.build(&request).unwrap();
            assert_eq!(run.status, status);
            assert!(
                by_processes.outputs() == clean.outputs(),
                "seed {seed}, step {step}, new process"
            );
            assert!(
                by_engine.outputs() == clean.outputs(),
                "seed {seed}, step {step}, running engine"
            );
            if is_undo {
                assert!(
                    run.stdout.contains("\"nodes_computed\": 0,")
                        && outcome.work.nodes_computed == 0
                );
            }
        }
    }
}
