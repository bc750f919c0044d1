//! A remote cache spares work, and whatever it does the outputs are those of a local build.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use crate::support::{Project, assert_says};

const PARTS: &str = "shapes: {a: box(2) - box(1), b: box(3)}\ntargets: {a: [stl], b: [gbrep]}";

#[derive(Default)]
struct State {
    entries: BTreeMap<String, Vec<u8>>,
    /// The first line and the headers of each request.
    requests: Vec<String>,
    /// The status of every answer, if the server is out of order.
    status: Option<u16>,
}

/// Its URL, and what it holds.
fn serve() -> (String, Arc<Mutex<State>>) {
    let (listener, url) = listen();
    let state = Arc::<Mutex<State>>::default();
    let shared = Arc::clone(&state);
    thread::spawn(move || {
        listener
            .incoming()
            .for_each(|stream| answer(&stream.unwrap(), &shared))
    });
    (url, state)
}

fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/team", listener.local_addr().unwrap());
    (listener, url)
}

fn answer(mut stream: &TcpStream, state: &Mutex<State>) {
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while reader.read_line(&mut head).unwrap() > 2 {}
    let length = head
        .lines()
        .find_map(|line| line.strip_prefix("content-length: "));
    let mut body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
    reader.read_exact(&mut body).unwrap();

    let (path, mut state) = (
        head.split(' ').nth(1).unwrap().to_owned(),
        state.lock().unwrap(),
    );
    let (status, body) = if let Some(status) = state.status {
        (status, head.clone().into_bytes())
    } else if head.starts_with("PUT") {
        state.entries.insert(path, body);
        (201, Vec::new())
    } else {
        state
            .entries
            .get(&path)
            .map_or((404, Vec::new()), |entry| (200, entry.clone()))
    };
    state.requests.push(head);
    let head = format!(
        "HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {}\r\n\r\n",
        body.len()
    );
    stream.write_all(&[head.as_bytes(), &body].concat()).ok();
}

/// Builds in a new folder, and gives the number of nodes computed and of warnings.
#[track_caller]
fn build_afresh(url: &str, flags: &[&str]) -> (u64, usize) {
    let (project, local) = (Project::new(PARTS), Project::new(PARTS));
    let run = project.run(&[&["build", "--json", "--remote-cache", url], flags].concat());
    assert_eq!(run.status, 0, "{}", run.stderr);
    local.build(&["--no-cache"]);
    assert!(project.outputs() == local.outputs());
    let report: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    (
        report["work"]["nodes_computed"].as_u64().unwrap(),
        run.stderr.matches("the remote cache").count(),
    )
}

#[test]
fn one_build_fills_it_for_the_next_unless_it_is_read_only() {
    let (url, state) = serve();
    assert_eq!(build_afresh(&url, &["--remote-read-only"]), (2, 0));
    assert!(state.lock().unwrap().entries.is_empty());
    assert_eq!(build_afresh(&url, &[]), (2, 0));
    assert_eq!(build_afresh(&url, &["--remote-read-only"]), (0, 0));
}

#[test]
fn damaged_entries_give_one_warning_and_are_replaced() {
    let (url, state) = serve();
    build_afresh(&url, &[]);
    state
        .lock()
        .unwrap()
        .entries
        .values_mut()
        .for_each(|entry| entry[40] ^= 1);
    assert_eq!(build_afresh(&url, &[]), (2, 1));
    assert_eq!(build_afresh(&url, &[]), (0, 0));
}

#[test]
fn a_whole_entry_with_a_warning_about_no_node_is_refused() {
    let (url, state) = serve();
    build_afresh(&url, &[]);
    for (path, entry) in &mut state.lock().unwrap().entries {
        // One note about output 9, in place of no notes.
        let payload = [&[1, 2, 9, 0, 0], &entry[1..entry.len() - 32]].concat();
        let key = blake3::Hash::from_hex(&path[path.len() - 64..]).unwrap();
        *entry = [
            &payload[..],
            blake3::keyed_hash(key.as_bytes(), &payload).as_bytes(),
        ]
        .concat();
    }
    assert_eq!(build_afresh(&url, &[]), (2, 1));
}

#[test]
fn a_silent_or_failing_server_gives_one_warning() {
    let (_never_answers, url) = listen();
    assert_eq!(build_afresh(&url, &[]), (2, 1));

    let (url, state) = serve();
    state.lock().unwrap().status = Some(500);
    assert_eq!(build_afresh(&url, &["-j", "1"]), (2, 1));
    assert_eq!(state.lock().unwrap().requests.len(), 1);
}

#[test]
fn credentials_are_sent_and_never_printed() {
    let (url, state) = serve();
    state.lock().unwrap().status = Some(403);
    let stderr_for = |url: &str| {
        let project = Project::new(PARTS);
        let mut command = project.command(&["build", "--remote-cache", url]);
        let names = [
            "GEOMC_REMOTE_TOKEN",
            "AWS_ACCESS_KEY_ID",
            "AWS_SECRET_ACCESS_KEY",
            "AWS_SESSION_TOKEN",
        ];
        let said = String::from_utf8(
            command
                .envs(names.map(|name| (name, "sesame")))
                .output()
                .unwrap()
                .stderr,
        );
        said.ok()
            .filter(|said| !said.contains("sesame"))
            .expect("a credential was printed")
    };
    assert_says(&stderr_for(&url), "403");
    assert_says(&stderr_for(&format!("s3+{url}")), "403");
    assert_says(
        &stderr_for(&url.replace("//", "//me:sesame@")),
        "cannot use the remote cache",
    );
    let requests = state.lock().unwrap().requests.concat();
    assert_says(&requests, "authorization: Bearer sesame");
    assert_says(
        &requests,
        "authorization: AWS4-HMAC-SHA256 Credential=sesame/",
    );
}
