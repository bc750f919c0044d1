//! The script that loads the surface mesh and declares the volumes.

use super::entities::GmshModel;
use crate::export::ExportOptions;
use crate::export::text::ShortestFloat;

/// By dimension.
const KINDS: [&str; 4] = ["Point", "Curve", "Surface", "Volume"];

pub fn encode(model: &GmshModel, options: &ExportOptions, max_edge: f64) -> Vec<u8> {
    let name = &options.name;
    let mut lines = vec![
        format!("// geomc, units: {}", options.units),
        format!("// gmsh -3 \"{name}.geo\" -o \"{name}-volume.msh\""),
        format!("Merge \"{name}.msh\";"),
        format!("Mesh.MeshSizeMax = {};", ShortestFloat(max_edge)),
    ];
    for (volume, number) in model.volumes.iter().zip(1..) {
        lines.push(format!(
            "Surface Loop({number}) = {{{}}};",
            comma_separated(&volume.boundary)
        ));
        lines.push(format!("Volume({number}) = {{{number}}};"));
    }
    for (volume, number) in model.volumes.iter().zip(1..) {
        for (kind, members) in KINDS
            .iter()
            .zip(&volume.embedded)
            .filter(|(_, members)| !members.is_empty())
        {
            lines.push(format!(
                "{kind}{{{}}} In Volume{{{number}}};",
                comma_separated(members)
            ));
        }
    }
    // Groups in a script replace those of the mesh, so all are repeated.
    for (((dimension, name), members), number) in model.groups.iter().zip(1..) {
        lines.push(format!(
            "Physical {}(\"{name}\", {number}) = {{{}}};",
            KINDS[*dimension],
            comma_separated(members)
        ));
    }
    (lines.join("\n") + "\n").into_bytes()
}

fn comma_separated(numbers: &[usize]) -> String {
    numbers
        .iter()
        .map(usize::to_string)
        .collect::<Vec<_>>()
        .join(", ")
}
