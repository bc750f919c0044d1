//! The page's files, which are part of the binary.

use std::sync::Arc;

use super::http::Reply;

macro_rules! embedded {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = embedded![
    "index.html",
    "icon.svg",
    "style.css",
    "api.js",
    "camera.js",
    "dom.js",
    "draft.js",
    "editor.js",
    "face.js",
    "gl.js",
    "handles.js",
    "main.js",
    "navigation.js",
    "params.js",
    "parts.js",
    "renderer.js",
    "report.js",
    "scene.js",
    "section.js",
    "shaders.js",
    "stage.js",
    "vector.js",
];

pub fn file_at(path: &str) -> Option<Reply> {
    let wanted = if path == "/" {
        "index.html"
    } else {
        path.strip_prefix('/')?
    };
    let (name, text) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let media_type = match name.rsplit('.').next()? {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some(Reply::of(media_type, Arc::new(text.as_bytes().into())))
}
