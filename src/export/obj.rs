//! Wavefront OBJ.

use std::fmt::Write;

use super::ExportOptions;
use super::text::{coordinates, lines};
use crate::brep::{Complex, VOID};

/// Every triangle once, then wires and points. Each coordinate reads back as the same `f64`.
pub(super) fn encode(complex: &Complex, options: &ExportOptions) -> Vec<u8> {
    let name = options
        .name
        .replace(|c: char| c.is_whitespace() || c.is_control(), "_");
    let mut parts = vec![format!("# geomc, units: {}\no {name}\n", options.units)];
    parts.extend(lines(&complex.points, |text, _, point| {
        let [x, y, z] = coordinates(*point);
        writeln!(text, "v {x} {y} {z}")
    }));
    parts.extend(lines(&complex.triangles, |text, index, &[a, b, c]| {
        let [behind, in_front] = complex.facets[complex.triangle_facets[index] as usize].labels;
        let (b, c) = if behind == VOID && in_front != behind {
            (c, b)
        } else {
            (b, c)
        };
        writeln!(text, "f {} {} {}", a + 1, b + 1, c + 1)
    }));
    parts.extend(lines(&complex.segments, |text, _, segment| {
        let [start, end] = segment.ends;
        if segment.kept {
            writeln!(text, "l {} {}", start + 1, end + 1)
        } else {
            Ok(())
        }
    }));
    parts.extend(lines(&complex.isolated_vertices, |text, _, vertex| {
        writeln!(text, "p {}", vertex.point + 1)
    }));
    parts.concat().into_bytes()
}
