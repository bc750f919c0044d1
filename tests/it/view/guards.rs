//! Who the server answers, and what it refuses.

use std::io::Write;
use std::net::{Ipv4Addr, TcpListener};

use serde_json::json;

use super::{CUBE, CURVE, View};
use crate::support::{Project, assert_says};

#[test]
fn only_its_own_page_with_the_token_changes_anything() {
    let view = View::of(CURVE);
    let edit = view.edit(&[([0, 1, 1], 3.0)]);
    let wrong_token = format!(
        "Host: 127.0.0.1:PORT\nAuthorization: Bearer {}",
        View::of(CUBE).token
    );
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
        for route in [
            "/save",
            "/draft",
            "/discard",
            "/settings",
            "/target",
            "/state",
            "/scene",
            "/face",
        ] {
            assert_eq!(
                view.post_with(route, headers, &edit).0,
                403,
                "{route} with {headers}"
            );
        }
    }
    assert_eq!(view.manifest(), CURVE);
    let headers =
        "Host: localhost:PORT\nOrigin: http://localhost:PORT\nAuthorization: Bearer TOKEN";
    assert_eq!(view.post_with("/save", headers, &edit).0, 200);
    assert_eq!(view.manifest(), CURVE.replace("[1, 2]", "[1, 3]"));
}

#[test]
fn it_serves_the_page_and_no_file() {
    let view = View::of(CUBE);
    let get = |path: &str| view.send(&format!("GET {path} HTTP/1.1\nHost: 127.0.0.1:PORT"), "");
    let (status, page) = get("/");
    assert_eq!(status, 200);
    assert_says(
        &page,
        "Content-Security-Policy: default-src 'none'; script-src 'self';",
    );
    assert!(!page.contains(&view.token));
    for path in [
        "/geomc.yaml",
        "/out/main.stl",
        "/../geomc.yaml",
        "/out/../main.js",
        "/state",
    ] {
        assert_eq!(get(path).0, 404, "{path}");
    }
    assert_eq!(
        view.send("GET / HTTP/1.1\nHost: example.test:PORT", "").0,
        403
    );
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
    assert_eq!(
        view.send("POST /settings HTTP/1.1\nContent-Length: 99999999999", "")
            .0,
        413
    );
    assert_eq!(
        view.send(
            &format!("GET / HTTP/1.1\nCookie: {}", "a".repeat(100_000)),
            ""
        )
        .0,
        413
    );
    assert_eq!(
        view.send("POST /settings HTTP/1.1\nContent-Length: -1", "")
            .0,
        400
    );
    assert_eq!(view.send("no request at all", "").0, 400);
    assert_says(&view.post("/settings", &json!([1])).unwrap_err(), "400");
    let pick = json!({"scene": 1, "face": 6, "point": [0, 0, 0]});
    assert_says(
        &view.post("/face", &pick).unwrap_err(),
        "no longer has this face",
    );
    let edit = json!({"revision": view.model()["revision"], "moves": {"7": 1}});
    assert_says(
        &view.post("/draft", &edit).unwrap_err(),
        "has no coordinate 7",
    );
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
