//! A finite-element surface mesh for Gmsh, and the script that fills it with tetrahedra.
//!
//! The mesh lies exactly on the tessellated shape, so it encloses the same volumes and cannot
//! self-intersect. Each planar patch is meshed alone, and they conform because the feature edges
//! between them are divided first.

mod edge_nodes;
mod entities;
mod geo;
mod msh;
mod patches;
mod refine;

use rayon::prelude::*;

use self::edge_nodes::MeshNodes;
use self::entities::GmshModel;
use self::patches::PatchLayout;
use self::refine::PatchMesh;
use super::{ExportError, ExportOptions, ExportOutput};
use crate::brep::Brep;
use crate::limits::{Limit, ScaledLimit};
use crate::math::Vec3;

/// Without `max_edge`, this many edges span the shape's diagonal.
const DEFAULT_EDGES_ACROSS: f64 = 20.0;

/// A mesh of more nodes is taken for a mistake.
const MAX_NODES: ScaledLimit = Limit::Facets.cap();

/// Refinement leaves about this many nodes in a square of side `max_edge`.
const NODES_PER_SQUARE: f64 = 3.0;

/// A triangle is well shaped from this ratio of its inscribed circle's diameter to its
/// circumradius.
const MIN_RADIUS_RATIO: f64 = 0.4;

pub(super) fn encode(brep: &Brep, options: &ExportOptions) -> Result<ExportOutput, ExportError> {
    let complex = brep.complex();
    let diagonal = if brep.bounds().is_empty() {
        0.0
    } else {
        brep.bounds().size().length()
    };
    let default = if diagonal > 0.0 {
        diagonal / DEFAULT_EDGES_ACROSS
    } else {
        1.0
    };
    let max_edge = options.max_edge.unwrap_or(default);
    let area: f64 = (0..complex.triangles.len())
        .map(|triangle| complex.area_of(triangle))
        .sum();
    if NODES_PER_SQUARE * area / max_edge / max_edge > MAX_NODES.get() as f64 {
        return Err(too_many_nodes());
    }

    let layout = PatchLayout::find(brep);
    let mut nodes =
        MeshNodes::on_feature_edges(complex, &layout, max_edge).ok_or_else(too_many_nodes)?;
    let mesh_patch = |patch| refine::mesh(complex, &layout, &nodes, patch, max_edge);
    let patches: Vec<_> = (0..layout.patches.len())
        .into_par_iter()
        .map(mesh_patch)
        .collect();
    let number = |patch: Result<PatchMesh, _>| Ok(patch?.into_triangles(&mut nodes.points));
    let triangles = patches
        .into_iter()
        .map(number)
        .collect::<Result<Vec<_>, ExportError>>()?;

    let warnings = sliver_warning(&nodes.points, &triangles)
        .into_iter()
        .collect();
    let model = GmshModel::new(brep, &layout, &nodes, &triangles);
    let files = vec![
        msh::encode(&model, &nodes.points),
        geo::encode(&model, options, max_edge),
    ];
    Ok(ExportOutput {
        faceted_faces: None,
        files,
        warnings,
    })
}

fn too_many_nodes() -> ExportError {
    ExportError::new(
        format!("the mesh would have more nodes than {MAX_NODES}"),
        "raise the target's `max_edge`, or its `tolerance` if it has curved faces",
    )
}

fn sliver_warning(points: &[Vec3], patches: &[Vec<[u32; 3]>]) -> Option<String> {
    let is_poor = |triangle: &&[u32; 3]| {
        let [a, b, c] = triangle.map(|node| points[node as usize]);
        let [a, b, c] = [a.distance(b), b.distance(c), c.distance(a)];
        (b + c - a) * (c + a - b) * (a + b - c) < MIN_RADIUS_RATIO * a * b * c
    };
    let (poor, all) = (
        patches.iter().flatten().filter(is_poor).count(),
        patches.iter().flatten().count(),
    );
    (10 * poor > all).then(|| {
        format!(
            "{poor} of the mesh's {all} triangles are slivers, as the shape has sharp angles or faces far \
             narrower than `max_edge`; lower `max_edge`, or raise `tolerance` to widen the facets"
        )
    })
}
