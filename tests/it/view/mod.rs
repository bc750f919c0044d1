//! The server of `geomc view`, asked as its page asks. `tests/browser` drives the page itself.

mod guards;
mod saving;
mod trials;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{KilledOnDrop, Project};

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
        let mut lines = BufReader::new(process.0.stderr.take().unwrap())
            .lines()
            .map_while(Result::ok);
        let first = lines.next().unwrap();
        let (port, token) = first
            .strip_prefix("the page is at http://127.0.0.1:")
            .unwrap()
            .split_once("/#")
            .unwrap();
        assert!(lines.any(|line| line == "waiting for changes"));
        thread::spawn(move || lines.count());
        Self {
            _process: process,
            project,
            port: port.parse().unwrap(),
            token: token.to_owned(),
        }
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        stream
    }

    /// The status, and the whole reply. `PORT` and `TOKEN` in `head` stand for the server's.
    fn send(&self, head: &str, body: &str) -> (u16, String) {
        let head = head
            .replace("PORT", &self.port.to_string())
            .replace("TOKEN", &self.token);
        let (mut stream, mut reply) = (self.connect(), Vec::new());
        stream
            .write_all(format!("{}\r\n\r\n{body}", head.replace('\n', "\r\n")).as_bytes())
            .unwrap();
        stream.read_to_end(&mut reply).unwrap();
        let reply = String::from_utf8_lossy(&reply).into_owned();
        (reply[9..12].parse().unwrap(), reply)
    }

    fn post_with(&self, route: &str, headers: &str, body: &Value) -> (u16, String) {
        let body = body.to_string();
        self.send(
            &format!(
                "POST {route} HTTP/1.1\n{headers}\nContent-Length: {}",
                body.len()
            ),
            &body,
        )
    }

    fn post(&self, route: &str, body: &Value) -> Result<Value, String> {
        let (status, reply) = self.post_with(
            route,
            "Host: 127.0.0.1:PORT\nAuthorization: Bearer TOKEN",
            body,
        );
        let (_, body) = reply.split_once("\r\n\r\n").unwrap();
        if status == 200 {
            Ok(serde_json::from_str(body).unwrap())
        } else {
            Err(format!("{status}: {body}"))
        }
    }

    /// The first state with no work under way that is as `wanted`.
    fn state_when(&self, wanted: impl Fn(&Value) -> bool) -> Value {
        let mut state = self.post("/state", &Value::Null).unwrap();
        while state["isBusy"] == true || !wanted(&state) {
            let next = self.post("/state", &state["version"]).unwrap();
            assert!(
                next["isBusy"] == true || next != state,
                "the server stays at {state}"
            );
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
        let moves: serde_json::Map<_, _> = moves
            .iter()
            .map(|&(at, value)| (numeral(at), value.into()))
            .collect();
        json!({"revision": model["revision"], "moves": moves})
    }

    fn manifest(&self) -> String {
        String::from_utf8(self.project.read("geomc.yaml")).unwrap()
    }
}
