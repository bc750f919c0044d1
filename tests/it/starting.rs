//! What a new user meets first: `new`, `schema`, `completions`, the help and `--quiet`.

use std::process::Stdio;

use serde_json::Value;

use crate::support::{Project, assert_says};

#[test]
fn a_new_project_builds_with_no_warning() {
    let folder = Project::empty();
    assert_says(&folder.run(&["new", "my parts/clip"]).stderr, "geomc build");
    let run = folder.run(&["build", "--quiet", "-C", "my parts/clip"]);
    assert_eq!((run.status, &*run.stderr, &*run.stdout), (0, "", ""));
    assert!(folder.path("my parts/clip/out/part.stl").exists());
    assert_eq!(
        folder.read("my parts/clip/.gitignore"),
        b"/out/\n/.geomc/\n"
    );
    assert!(
        folder
            .read("my parts/clip/geomc.yaml")
            .starts_with(b"# yaml-language-server: $schema=geomc.schema.json")
    );
    assert_eq!(
        folder.read("my parts/clip/geomc.schema.json"),
        folder.run(&["schema"]).stdout.as_bytes()
    );
}

#[test]
fn new_loses_nothing() {
    let folder = Project::empty();
    folder.write(".gitignore", "/out/\n*.bak");
    assert_eq!(folder.run(&["new", "."]).status, 0);
    assert_eq!(folder.read(".gitignore"), b"/out/\n*.bak\n/.geomc/\n");
    folder.write("geomc.yaml", "mine");
    let run = folder.run(&["new", "."]);
    assert_says(&run.stderr, "exists already");
    assert_eq!(
        (run.status, folder.read("geomc.yaml")),
        (1, b"mine".to_vec())
    );
}

#[test]
fn the_schema_has_help_for_keys_and_builtins() {
    let schema: Value = serde_json::from_str(&Project::empty().run(&["schema"]).stdout).unwrap();
    assert_eq!(
        schema["properties"]["units"]["enum"],
        serde_json::json!(["mm", "cm", "m", "in"])
    );
    let cylinder = &schema["definitions"]["value"]["properties"]["cylinder"];
    assert_says(
        cylinder["description"].as_str().unwrap(),
        "cylinder(radius, height",
    );
    assert_says(
        cylinder["properties"]["diameter"]["description"]
            .as_str()
            .unwrap(),
        "positive",
    );
}

#[test]
fn each_shell_gets_completions() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert_says(
            &Project::empty().run(&["completions", shell]).stdout,
            "no-cache",
        );
    }
}

#[test]
fn each_command_has_an_example_in_its_help() {
    let help = Project::empty().run(&["--help"]).stdout;
    let listed = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<_> = listed.filter(|command| *command != "help").collect();
    assert!(commands.len() > 10);
    for command in commands {
        let help = Project::empty().run(&[command, "--help"]).stdout;
        assert_says(
            help.split("Examples:").nth(1).unwrap_or(""),
            &format!("geomc {command}"),
        );
    }
}

#[test]
fn quiet_keeps_warnings_and_errors() {
    let said = Project::of_shape("box(1) - box(2)", "stl")
        .run(&["build", "-q"])
        .stderr;
    assert!(said.contains("empty") && !said.contains("built"), "{said}");
    assert_says(
        &Project::of_shape("box(-1)", "stl").fail(&["-q"]),
        "positive",
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    let project = Project::of_shape("box(1)", "stl");
    for arguments in [
        &["schema"][..],
        &["completions", "bash"],
        &["--help"],
        &["build", "--json"],
        &["graph"],
    ] {
        let closed = || Stdio::from(std::io::pipe().unwrap().1);
        let status = project
            .command(arguments)
            .stdout(closed())
            .stderr(closed())
            .status()
            .unwrap();
        assert_eq!(status.code(), Some(0), "{arguments:?}");
    }
}
