//! The server of `geomc view`: its guards, its trials, and how it rewrites a manifest.
//! `tests/browser` drives the page itself.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{KilledOnDrop, Project, assert_close, assert_says};

const CUBE: &str = "params: {size: 2}\nshapes: {main: box(size)}\ntargets: {main: [stl]}\n";
const CURVE: &str = "shapes:\n  main: bezier([[0, 0], [1, 2], [4, 0]])\ntargets: {main: [obj]}\n";

struct View {
    _process: KilledOnDrop,
    project: Project,
    port: u16,
    token: String,
}

impl View {
    fn of(manifest: &str) -> Self {
        Self::start(Project::new(manifest))
    }

    /// Returns when the first build is over.
    fn start(project: Project) -> Self {
        let mut command = project.command(&["view", "--no-open"]);
        let mut process = KilledOnDrop(command.stderr(Stdio::piped()).spawn().unwrap());
        let mut lines = BufReader::new(process.0.stderr.take().unwrap()).lines().map_while(Result::ok);
        let first = lines.next().unwrap();
        let (port, token) =
            first.strip_prefix("the page is at http://127.0.0.1:").unwrap().split_once("/#").unwrap();
        assert!(lines.any(|line| line == "waiting for changes"));
        thread::spawn(move || lines.count());
        Self { _process: process, project, port: port.parse().unwrap(), token: token.to_owned() }
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream
    }

    /// The status, and the whole reply. `PORT` and `TOKEN` in `head` stand for the server's.
    fn send(&self, head: &str, body: &str) -> (u16, String) {
        let head = head.replace("PORT", &self.port.to_string()).replace("TOKEN", &self.token);
        let (mut stream, mut reply) = (self.connect(), Vec::new());
        stream.write_all(format!("{}\r\n\r\n{body}", head.replace('\n', "\r\n")).as_bytes()).unwrap();
        stream.read_to_end(&mut reply).unwrap();
        let reply = String::from_utf8_lossy(&reply).into_owned();
        (reply[9..12].parse().unwrap(), reply)
    }

    fn post_with(&self, route: &str, headers: &str, body: &Value) -> (u16, String) {
        let body = body.to_string();
        self.send(&format!("POST {route} HTTP/1.1\n{headers}\nContent-Length: {}", body.len()), &body)
    }

    fn post(&self, route: &str, body: &Value) -> Result<Value, String> {
        let (status, reply) =
            self.post_with(route, "Host: 127.0.0.1:PORT\nAuthorization: Bearer TOKEN", body);
        let (_, body) = reply.split_once("\r\n\r\n").unwrap();
        if status == 200 { Ok(serde_json::from_str(body).unwrap()) } else { Err(format!("{status}: {body}")) }
    }

    /// The first state with no work under way that is as `wanted`.
    fn state_when(&self, wanted: impl Fn(&Value) -> bool) -> Value {
        let mut state = self.post("/state", &Value::Null).unwrap();
        while state["isBusy"] == true || !wanted(&state) {
            let next = self.post("/state", &state["version"]).unwrap();
            assert!(next["isBusy"] == true || next != state, "the server stays at {state}");
            state = next;
        }
        state
    }

    fn model(&self) -> Value {
        self.state_when(|_| true)["model"].take()
    }

    /// Moves coordinates of the first net, each given as its row, its column and its axis.
    fn edit(&self, moves: &[([usize; 3], f64)]) -> Value {
        let model = self.model();
        let numeral = |[row, column, axis]: [usize; 3]| {
            model["survey"]["nets"][0]["rows"][row][column]["numerals"][axis].to_string()
        };
        let moves: serde_json::Map<_, _> =
            moves.iter().map(|&(at, value)| (numeral(at), value.into())).collect();
        json!({"revision": model["revision"], "moves": moves})
    }

    fn manifest(&self) -> String {
        String::from_utf8(self.project.read("geomc.yaml")).unwrap()
    }
}

#[test]
fn only_its_own_page_with_the_token_changes_anything() {
    let view = View::of(CURVE);
    let edit = view.edit(&[([0, 1, 1], 3.0)]);
    let wrong_token = format!("Host: 127.0.0.1:PORT\nAuthorization: Bearer {}", View::of(CUBE).token);
    for headers in [
        "Host: 127.0.0.1:PORT",
        &wrong_token,
        "Authorization: Bearer TOKEN",
        "Host: example.test:PORT\nAuthorization: Bearer TOKEN",
        "Host: localhost.example.test:PORT\nAuthorization: Bearer TOKEN",
        "Host: 127.0.0.1:1\nAuthorization: Bearer TOKEN",
        "Host: example.test\nHost: 127.0.0.1:PORT\nAuthorization: Bearer TOKEN",
        "Host: 127.0.0.1:PORT\nOrigin: http://example.test\nAuthorization: Bearer TOKEN",
        "Host: 127.0.0.1:PORT\nOrigin: null\nAuthorization: Bearer TOKEN",
    ] {
        for route in ["/save", "/draft", "/discard", "/settings", "/target", "/state", "/scene", "/face"] {
            assert_eq!(view.post_with(route, headers, &edit).0, 403, "{route} with {headers}");
        }
    }
    assert_eq!(view.manifest(), CURVE);
    let headers = "Host: localhost:PORT\nOrigin: http://localhost:PORT\nAuthorization: Bearer TOKEN";
    assert_eq!(view.post_with("/save", headers, &edit).0, 200);
    assert_eq!(view.manifest(), CURVE.replace("[1, 2]", "[1, 3]"));
}

#[test]
fn it_serves_the_page_and_no_file() {
    let view = View::of(CUBE);
    let get = |path: &str| view.send(&format!("GET {path} HTTP/1.1\nHost: 127.0.0.1:PORT"), "");
    let (status, page) = get("/");
    assert_eq!(status, 200);
    assert_says(&page, "Content-Security-Policy: default-src 'none'; script-src 'self';");
    assert!(!page.contains(&view.token));
    for path in ["/geomc.yaml", "/out/main.stl", "/../geomc.yaml", "/out/../main.js", "/state"] {
        assert_eq!(get(path).0, 404, "{path}");
    }
    assert_eq!(view.send("GET / HTTP/1.1\nHost: example.test:PORT", "").0, 403);
}

#[test]
fn large_malformed_and_stalled_requests_hold_up_no_other() {
    let view = View::of(CUBE);
    let stall = |_| {
        let mut stream = view.connect();
        stream.write_all(b"POST /state HTTP/1.1\r\nHo").unwrap();
        stream
    };
    let _stalled: Vec<_> = (0..70).map(stall).collect();
    assert_eq!(view.send("POST /settings HTTP/1.1\nContent-Length: 99999999999", "").0, 413);
    assert_eq!(view.send(&format!("GET / HTTP/1.1\nCookie: {}", "a".repeat(100_000)), "").0, 413);
    assert_eq!(view.send("POST /settings HTTP/1.1\nContent-Length: -1", "").0, 400);
    assert_eq!(view.send("no request at all", "").0, 400);
    assert_says(&view.post("/settings", &json!([1])).unwrap_err(), "400");
    let pick = json!({"scene": 1, "face": 6, "point": [0, 0, 0]});
    assert_says(&view.post("/face", &pick).unwrap_err(), "no longer has this face");
    let edit = json!({"revision": view.model()["revision"], "moves": {"7": 1}});
    assert_says(&view.post("/draft", &edit).unwrap_err(), "has no coordinate 7");
    assert_eq!(view.model()["measures"]["volume"], 8.0);
}

#[test]
fn a_port_that_is_taken_is_an_error() {
    let taken = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    let run = Project::new(CUBE).run(&["view", "--no-open", "--port", &port]);
    assert_eq!(run.status, 1);
    assert_says(&run.stderr, &format!("cannot listen on 127.0.0.1:{port}"));
}

#[test]
fn params_are_tried_with_the_checks_and_change_no_output() {
    let view = View::of(&format!("{CUBE}checks:\n  light: volume(main) < 10\n"));
    let outputs = view.project.outputs();
    assert!(outputs.contains_key("main.stl"));
    view.post("/settings", &json!({"size": "size + 1"})).unwrap();
    let state = view.state_when(|_| true);
    assert_eq!(state["model"]["measures"]["volume"], 27.0);
    assert_says(state["checks"][0]["failure"].as_str().unwrap(), "27");

    view.post("/settings", &json!({"size": "-1"})).unwrap();
    let state = view.state_when(|_| true);
    assert_says(state["faults"][0].as_str().unwrap(), "geomc.yaml:2:");
    assert_eq!(state["model"]["measures"]["volume"], 27.0);
    assert_eq!(view.project.outputs(), outputs);
}

#[test]
fn outputs_follow_the_files_while_a_param_is_tried() {
    let view = View::of(CUBE);
    view.post("/settings", &json!({"size": "3"})).unwrap();
    // Only a build finds a fault of an output.
    view.project.write("geomc.yaml", CUBE.replace("box(size)", "box(2 * size)").replace("stl", "dxf"));
    let state = view.state_when(|state| state["faults"].to_string().contains("main.dxf"));
    assert_eq!(state["model"]["measures"]["volume"], 216.0);

    // And only a build warns of an empty target.
    view.project.write("geomc.yaml", CUBE.replace("[stl]", "[obj], none: {shape: union(), outputs: []}"));
    view.state_when(|state| state["warnings"] != json!([]));
    let report: Value = serde_json::from_slice(&view.project.read("out/report.json")).unwrap();
    assert_eq!(report["targets"]["main"]["volume"], 8.0);
}

#[test]
fn a_face_is_traced_to_its_line() {
    let view = View::of(
        "use: {std: std/shapes}
shapes:
  left: box([4, 4, 2])
  right: box([4, 4, 2]).translate([4, 0])
  bore: cylinder(radius=1, height=2, segments=16)
  lug: std.rounded_rectangle([2, 2], 0.5).extrude(1).translate([5, 1, 2])
  below: halfspace([0, 0, 1], 2.5)
  label: rectangle(1).translate([0, 0, 2]).tag('label')
  main: group((left + right + lug - bore.translate([2, 2])) & below, label)
targets: {main: [obj]}",
    );
    let request = geomc::Request::new(view.project.path("geomc.yaml"));
    let brep = geomc::Engine::default().evaluate(&request, "main").unwrap().brep;
    let describe = |point: [f64; 3]| {
        let holds = |face: &geomc::Face| {
            let corners = || face.triangles().flatten();
            (0..3).all(|axis| {
                corners().any(|at| at[axis] <= point[axis]) && corners().any(|at| at[axis] >= point[axis])
            })
        };
        let face = brep.faces().filter(holds).min_by(|a, b| a.area().total_cmp(&b.area())).unwrap();
        view.post("/face", &json!({"scene": 1, "face": face.id(), "point": point})).unwrap()
    };
    for (point, surface, line) in [
        ([3.5, 0.5, 2.0], "plane", 3),
        ([4.5, 0.5, 2.0], "plane", 4),
        ([3.0, 2.0, 1.0], "cylinder", 5),
        ([6.0, 1.0, 2.2], "plane", 6),
        ([6.0, 2.0, 2.5], "plane", 7),
        ([0.5, 0.5, 2.0], "plane", 8),
    ] {
        let face = describe(point);
        // Equal boxes are one node, which is used on both lines.
        let sources = face["sources"].as_array().unwrap();
        let lines: Vec<_> = sources.iter().map(|source| source["line"].as_u64().unwrap()).collect();
        assert_eq!(lines, if line == 4 { vec![3, 4, 9] } else { vec![line, 9] }, "at {point:?}");
        assert_eq!(face["surface"], surface);
    }
    let label = describe([0.5, 0.5, 2.0]);
    assert_eq!(json!([label["tags"], label["area"], label["regions"]]), json!([["label"], 1.0, [0, null]]));
}

#[test]
fn saving_changes_just_the_moved_numbers() {
    let manifest = |[a, b, c, d, e, f]: [&str; 6]| {
        let text = format!(
            "\u{feff}# Größe ≈ 2 🛶, [0, 0, 0]
params:
  keel: [ {a},0.00 ,  {b} ]   # stays [0.00, -1]
shapes:
  main:
    bezier_surface:
      net:
        - - keel
          - - {c}
            - 4
            - '{d}'
        - >-
          [[4, 0, 0],
          [4,{e}, {f}]]
    translate: [4, 0, 0]
targets: {{main: [obj]}}"
        );
        text.replace('\n', "\r\n")
    };
    let before = manifest(["0.00", "-1", "0", "1e0", "4.", "- 2"]);
    let view = View::of(&before);
    let places = [[0, 0, 0], [0, 0, 2], [0, 1, 0], [0, 1, 2], [1, 1, 1], [1, 1, 2]];
    let moves: Vec<_> = places.into_iter().zip([0.5, 1.0, -0.125, 2.0, 5.0, -3.0]).collect();
    let edit = view.edit(&moves);

    view.post("/draft", &edit).unwrap();
    let low = view.model()["measures"]["bounds"][0].take();
    assert_close(&low[0], 3.875, 1e-9);
    assert_close(&low[2], -3.0, 1e-9);
    assert_eq!(view.manifest(), before);
    assert_eq!(view.edit(&moves), edit, "a draft renumbered the coordinates");

    view.post("/save", &edit).unwrap();
    assert_eq!(view.manifest(), manifest(["0.50", "1", "-0.125", "2", "5", "-3"]));
    assert_eq!(view.state_when(|_| true)["draft"], Value::Null);
}

#[test]
fn only_numbers_written_in_the_manifest_are_unlocked() {
    let project = Project::new(
        "use: {other: other.yaml}
params: {a: 2, table: [[7, 7], [8, 9]]}
shapes:
  main: bspline(concat([[0, -1], [a, 1, pi], table[1], 2 * table[0], other.end], [[x, 0] for x in [20, 21]]))
targets: {main: [obj]}",
    );
    project.write("other.yaml", "params: {end: [15, 3]}");
    let model = View::start(project).model();
    let unlocked = |point: &Value| [0, 1, 2].map(|axis| !point["numerals"][axis].is_null());
    let unlocked: Vec<_> =
        model["survey"]["nets"][0]["rows"][0].as_array().unwrap().iter().map(unlocked).collect();
    assert_eq!(unlocked[..3], [[true, true, false], [false, true, false], [true, true, false]]);
    assert_eq!(unlocked[3..], [[false; 3]; 4]);
}

#[test]
fn saving_refuses_a_file_that_has_changed() {
    let view = View::of(CURVE);
    let (edit, changed) = (view.edit(&[([0, 1, 1], 3.0)]), format!("# mine\n{CURVE}"));
    view.post("/draft", &edit).unwrap();
    view.project.write("geomc.yaml", &changed);
    assert_says(&view.post("/save", &edit).unwrap_err(), "409: `geomc.yaml` has changed");
    let state = view.state_when(|state| state["draft"]["isOutdated"] == true);
    assert_eq!(state["model"]["survey"]["nets"][0]["rows"][0][1]["at"], json!([1.0, 3.0, 0.0]));

    view.post("/discard", &Value::Null).unwrap();
    assert_says(&view.post("/save", &edit).unwrap_err(), "has changed");
    assert_eq!(view.manifest(), changed);
    view.post("/save", &view.edit(&[([0, 1, 1], 3.0)])).unwrap();
    assert_eq!(view.manifest(), changed.replace("[1, 2]", "[1, 3]"));
}

#[test]
fn a_number_with_a_yaml_anchor_is_refused_at_its_place() {
    let view =
        View::of("shapes:\n  main: {bezier: [[0, 0], [1, &top 2], [4, *top]]}\ntargets: {main: [obj]}\n");
    assert_says(&view.post("/save", &view.edit(&[([0, 2, 1], 3.0)])).unwrap_err(), "geomc.yaml:2:31");
}

#[cfg(unix)]
#[test]
fn saving_keeps_a_link_and_the_permissions() {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let project = Project::empty();
    let real = project.path("real.yaml");
    project.write("real.yaml", CURVE);
    symlink(&real, project.path("geomc.yaml")).unwrap();
    let view = View::start(project);
    let edit = view.edit(&[([0, 2, 0], 5.0)]);
    fs::set_permissions(&real, fs::Permissions::from_mode(0o444)).unwrap();
    assert_says(&view.post("/save", &edit).unwrap_err(), "read-only");

    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    view.post("/save", &edit).unwrap();
    assert_eq!(fs::read_to_string(&real).unwrap(), CURVE.replace("[4, 0]", "[5, 0]"));
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);
    assert!(view.project.path("geomc.yaml").is_symlink());
}
