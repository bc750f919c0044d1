//! Starts the page of `geomc view`.

use std::process::{Command, Stdio};
use std::thread;

use clap::Args;
use geomc::{Diagnostic, Request, Viewer};

use super::print_stderr;

#[derive(Args)]
pub struct Page {
    /// Listen on this port of 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,

    /// Only print the page's address, and open no browser
    #[arg(long)]
    no_open: bool,
}

impl Page {
    pub fn serve(&self, request: Request) -> Result<Viewer, Vec<Diagnostic>> {
        let port = self.port.unwrap_or(0);
        let viewer = Viewer::serve(request, port).map_err(|error| {
            let command_error =
                Diagnostic::error(format!("cannot listen on 127.0.0.1:{port}: {error}"));
            vec![command_error.hint("without `--port`, any free port is taken")]
        })?;
        print_stderr(&format!("the page is at {}", viewer.url()));
        if !self.no_open {
            let opener = opener_of(viewer.url());
            // Some openers wait for the browser to end.
            thread::Builder::new().spawn(move || run(opener)).ok();
        }
        Ok(viewer)
    }
}

fn opener_of(url: &str) -> Command {
    let (program, arguments): (_, &[&str]) = if cfg!(windows) {
        ("cmd", &["/C", "start", ""])
    } else if cfg!(target_os = "macos") {
        ("open", &[])
    } else {
        ("xdg-open", &[])
    };
    let mut opener = Command::new(program);
    opener
        .args(arguments)
        .arg(url)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    opener
}

fn run(mut opener: Command) {
    if !opener.status().is_ok_and(|status| status.success()) {
        print_stderr("no browser could be started, so open that address yourself");
    }
}
