//! Times cold, edited and unchanged builds of the models in `benches/models`, and each stage of the
//! kernel.
//!
//! `cargo bench` runs it. Every figure is the best of three, and means something only beside the
//! others.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use geomc::{Engine, Request};

const RUNS: usize = 3;
/// Each model at two sizes, of which the second is about ten times the work.
const MODELS: [(&str, [u32; 2]); 3] = [
    ("plate", [50, 158]),
    ("balls", [7, 15]),
    ("struts", [7, 15]),
];
const PICTURES: &str = "targets:
  bare: {shape: main, outputs: []}
  svg: {shape: main, outputs: [svg]}
  dashed: {shape: main, outputs: [svg], view: {hidden: dashed}}
  png: {shape: main, outputs: [png]}
";

fn manifest_of(model: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/models/{model}.yaml"))
}

/// A copy of a model in a folder of its own.
struct Project(tempfile::TempDir);

impl Project {
    fn of(model: &str) -> Self {
        let folder = tempfile::tempdir().expect("a scratch folder");
        std::fs::copy(manifest_of(model), folder.path().join("geomc.yaml")).expect("the model");
        Self(folder)
    }

    /// The seconds that a whole process takes.
    fn build(&self, arguments: &str) -> f64 {
        let mut command = Command::new(env!("CARGO_BIN_EXE_geomc"));
        command
            .arg("build")
            .args(arguments.split(' '))
            .current_dir(&self.0)
            .stderr(Stdio::null());
        let start = Instant::now();
        assert!(
            command.status().is_ok_and(|status| status.success()),
            "`geomc build {arguments}` failed"
        );
        start.elapsed().as_secs_f64()
    }
}

fn best<const N: usize>(run: impl Fn() -> [f64; N]) -> [f64; N] {
    (0..RUNS).map(|_| run()).fold([f64::MAX; N], |best, next| {
        std::array::from_fn(|it| best[it].min(next[it]))
    })
}

fn builds() {
    println!("model    size   cold s  edit/cold  unchanged/cold  one thread/all");
    for (model, sizes) in MODELS {
        for size in sizes {
            let [cold, edit, unchanged, serial] = best(|| {
                let (project, plain) = (Project::of(model), format!("main --set size={size}"));
                let edited = format!("{plain} --set odd=0.9");
                let times = [&plain, &edited, &edited].map(|arguments| project.build(arguments));
                [
                    times[0],
                    times[1],
                    times[2],
                    Project::of(model).build(&format!("{plain} -j 1")),
                ]
            });
            let [edit, unchanged, serial] = [edit, unchanged, serial].map(|seconds| seconds / cold);
            println!("{model:8} {size:4} {cold:8.3} {edit:10.2} {unchanged:15.3} {serial:15.2}");
        }
    }
}

fn awkward_inputs() {
    println!("\nkind      cold s  ten times the size/that");
    for kind in [
        "mesh", "teeth", "saddles", "twist", "hulls", "links", "rounded", "bosses",
    ] {
        let [small, large] = best(|| {
            [1, 10].map(|size| {
                let project = Project::of("awkward");
                project.build(&format!("tilted --set size={size}"));
                project.build(&format!("{kind} --set size={size}"))
            })
        });
        println!("{kind:8} {small:7.3} {:24.1}", large / small);
    }
}

fn stages() {
    println!("\nshares of the kernel's time, with no cache");
    for (model, _) in MODELS {
        let out = tempfile::tempdir().expect("a scratch folder");
        let mut request = Request::new(manifest_of(model));
        (request.targets, request.out_dir, request.cache_dir) =
            (vec!["main".into()], out.path().into(), None);
        let timings = Engine::default()
            .build(&request)
            .expect("the model builds")
            .timings;
        let stages: Vec<_> = timings
            .into_iter()
            .flat_map(|timing| timing.stages)
            .collect();
        let total: f64 = stages.iter().map(|stage| stage.1).sum();
        let shares: Vec<_> = stages
            .iter()
            .map(|(name, seconds)| format!("{name} {:.2}", seconds / total))
            .collect();
        println!("{model:8} {}", shares.join("  "));
    }
}

fn group_and_union() {
    println!("\n1,000 boxes and 100 spheres\nsegments  group s  group/union");
    for segments in [12, 24, 48] {
        let [group, union] = best(|| {
            ["grouped", "united"].map(|target| {
                Project::of("assembly").build(&format!("{target} --set segments={segments}"))
            })
        });
        println!("{segments:8} {group:8.3} {:12.2}", group / union);
    }
}

fn step_and_build() {
    let [bare, with_step] = best(|| {
        ["bare", "machined"]
            .map(|target| Project::of("plate").build(&format!("{target} --no-cache")))
    });
    println!(
        "\n2,500 holes\nbuild s  writing STEP/build\n{bare:7.3} {:19.2}",
        (with_step - bare) / bare
    );
}

fn pictures() {
    println!(
        "\nseconds to draw a shape that is in the cache\nmodel    triangles    svg  dashed    png"
    );
    for (model, size) in [("plate", 28), ("balls", 7), ("struts", 10)] {
        let manifest = std::fs::read_to_string(manifest_of(model)).expect("the model");
        let (shapes, _) = manifest
            .split_once("\ntargets:")
            .expect("the targets come last");
        let project = Project::of(model);
        std::fs::write(
            project.0.path().join("geomc.yaml"),
            format!("{shapes}\n{PICTURES}"),
        )
        .expect("a manifest");
        project.build(&format!("bare --set size={size}"));
        let report = std::fs::read(project.0.path().join("out/report.json")).expect("a report");
        let report: serde_json::Value = serde_json::from_slice(&report).expect("JSON");
        let [svg, dashed, png] = best(|| {
            // A picture is drawn again when its file is gone.
            std::fs::remove_dir_all(project.0.path().join("out")).expect("the outputs");
            ["svg", "dashed", "png"]
                .map(|target| project.build(&format!("{target} --set size={size}")))
        });
        let triangles = report["targets"]["bare"]["triangles"].to_string();
        println!("{model:8} {triangles:>9} {svg:6.3} {dashed:7.3} {png:6.3}");
    }
}

fn main() {
    let wanted: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    let parts: [(&str, fn()); 6] = [
        ("builds", builds),
        ("awkward", awkward_inputs),
        ("stages", stages),
        ("group", group_and_union),
        ("step", step_and_build),
        ("pictures", pictures),
    ];
    for (name, run) in parts {
        if wanted.is_empty() || wanted.iter().any(|it| it == name) {
            run();
        }
    }
}
