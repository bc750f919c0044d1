//! What the page tells of a face that was clicked.

use serde_json::{Value, json};

use crate::brep::api::{Face, Frame, Surface};
use crate::engine::Preview;
use crate::graph::NodeId;
use crate::math::Vec3;

const MAX_SOURCES: usize = 4;
const MAX_QUOTE_LENGTH: usize = 240;

/// The type `Face` of `page/types.d.ts`.
pub fn describe(preview: &Preview, face: Face, point: Vec3) -> Value {
    let (surface, figures) = in_words(&face.surface());
    json!({
        "surface": surface,
        "figures": figures,
        "area": face.area(),
        "regions": face.regions().map(|region| region.map(|region| region.id())),
        "tags": face.tags().collect::<Vec<_>>(),
        "sources": sources(preview, &preview.lineage(face.id(), point)),
    })
}

fn in_words(surface: &Surface) -> (&'static str, Value) {
    match *surface {
        Surface::Plane { normal, offset } => ("plane", json!({"normal": normal, "offset": offset})),
        Surface::Cylinder { frame } => match radius_of(frame, 2) {
            Some(radius) => (
                "cylinder",
                json!({"radius": radius, "axis": axis_of(frame).normalize()}),
            ),
            None => ("elliptic cylinder", json!({})),
        },
        Surface::Cone { frame, taper } => match radius_of(frame, 2) {
            Some(radius) => {
                let angle = 2.0 * libm::atan2(radius * taper, axis_of(frame).length()).to_degrees();
                (
                    "cone",
                    json!({"angle": angle, "axis": axis_of(frame).normalize()}),
                )
            }
            None => ("elliptic cone", json!({})),
        },
        Surface::Sphere { frame } => match radius_of(frame, 3) {
            Some(radius) => ("sphere", json!({"radius": radius, "centre": frame.origin})),
            None => ("ellipsoid", json!({"centre": frame.origin})),
        },
        Surface::Torus { frame, minor } => match radius_of(frame, 3) {
            Some(major) => (
                "torus",
                json!({"major radius": major, "minor radius": major * minor}),
            ),
            None => ("stretched torus", json!({})),
        },
        Surface::Spline { degrees, .. } => ("B-spline", json!({"degrees": degrees})),
        Surface::Offset { distance, .. } => ("offset surface", json!({"distance": distance})),
        Surface::Extrusion { .. } => ("extrusion", json!({})),
        Surface::Revolution { .. } => ("revolution", json!({})),
        Surface::Skin { .. } => ("skin", json!({})),
        Surface::Implicit => ("implicit", json!({})),
    }
}

fn axis_of(frame: Frame) -> Vec3 {
    frame.axes[2].into()
}

/// The length of the first `count` axes, if they have one and all axes are perpendicular to each
/// other.
fn radius_of(frame: Frame, count: usize) -> Option<f64> {
    const RELATIVE_TOLERANCE: f64 = 1e-9;
    let axes = frame.axes.map(Vec3::from);
    let radius = axes[0].length();
    let is_square = (0..3).all(|axis| {
        axes[axis]
            .normalize()
            .dot(axes[(axis + 1) % 3].normalize())
            .abs()
            < RELATIVE_TOLERANCE
    });
    (is_square
        && axes[..count]
            .iter()
            .all(|axis| (axis.length() / radius - 1.0).abs() < RELATIVE_TOLERANCE))
    .then_some(radius)
}

/// The lines of the leaf, of the first node above it in the manifest itself, and of the named
/// shapes.
fn sources(preview: &Preview, lineage: &[NodeId]) -> Vec<Value> {
    let (graph, manifest) = (&preview.plan.graph, preview.target.origin.file().name());
    let first_own = lineage
        .iter()
        .position(|&node| graph.origin(node).file().name() == manifest);
    let mut sources = Vec::<Value>::new();
    for (index, &node) in lineage.iter().enumerate() {
        let (place, name) = (graph.origin(node), graph.name(node));
        if index > 0
            && Some(index) != first_own
            && (name.is_none() || place.file().name() != manifest)
        {
            continue;
        }
        let (file, (line, text)) = (place.file().name(), place.line());
        let is_full = sources.len() == MAX_SOURCES;
        match sources.last_mut() {
            Some(last) if last["file"] == file && last["line"] == line => {
                if last["shape"].is_null() {
                    last["shape"] = json!(name);
                }
            }
            _ if is_full => break,
            _ => {
                let text: String = text.trim().chars().take(MAX_QUOTE_LENGTH).collect();
                sources.push(json!({"file": file, "line": line, "text": text, "shape": name}));
            }
        }
    }
    sources
}
