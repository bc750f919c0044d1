//! From a CSG expression to a BRep.
//!
//! `halfspaces` makes the leaves finite, and `passes` splits the expression into arrangements. Each
//! `arrangement` puts its leaves on shared planes (`scene`), subdivides space (`octree`), solves
//! each cell exactly (`patch`) and joins the results into faces (`sew`). `combine` applies the
//! operators that must tell their operands apart, and `finish` validates the result.

mod apart;
mod arrangement;
mod cell;
mod combine;
mod csg;
mod finish;
mod formula;
mod halfspaces;
mod lone;
mod memo;
mod octree;
mod operands;
mod passes;
mod patch;
mod place;
mod polygons;
mod refit;
mod scene;
mod sew;
mod statistics;
#[cfg(test)]
pub mod tests;

pub use csg::{Attributes, Csg, CsgNode, Geometry, Leaf, Operator};
pub use statistics::{StageTimes, Statistics};

use self::arrangement::Arranger;
use self::operands::LeafMeshCache;
use self::scene::{BodyKind, HalfEdgeMesh, PolygonSoup};
use self::statistics::StageTimer;
use crate::brep::Brep;
use crate::geometry::Mesh;

/// Why an expression has no BRep.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum KernelError {
    #[error("the shape is not bounded")]
    Unbounded,
    #[error("the shape's coordinates are too large or too small to compute with")]
    OutOfRange,
    /// A bug in the kernel, never an error in its input.
    #[error("the kernel's result is not valid: {0}")]
    Invalid(String),
}

/// Caches the patches of octree cells between evaluations. A key hashes everything that its patch
/// depends on.
pub trait PatchMemo: Sync {
    fn get(&self, key: &[u8; 32]) -> Option<Vec<u8>>;
    /// `encode` serialises the patch, and costs nothing unless it is called.
    fn put(&self, key: &[u8; 32], encode: &dyn Fn() -> Vec<u8>);
}

/// Evaluates `csg` to a valid BRep. The result depends on neither the threads nor the memo.
pub fn evaluate(
    csg: &Csg,
    memo: Option<&dyn PatchMemo>,
) -> Result<(Brep, Statistics), KernelError> {
    let mut arranger = Arranger {
        meshes: LeafMeshCache::default(),
        memo,
        timer: StageTimer::start(),
        resolution: 0.0,
        coarsest_resolution: 0.0,
    };
    let shape = halfspaces::evaluate_bounded(csg, |csg| passes::evaluate(csg, &mut arranger))?;
    Ok((shape.into_resolved(), arranger.timer.statistics))
}

/// Whether the facets of a closed mesh surely meet only in the edges and points that they share.
pub fn is_embedded(mesh: &Mesh) -> bool {
    HalfEdgeMesh::new(PolygonSoup::of_mesh(mesh), BodyKind::Solid, false)
        .is_some_and(|mesh| mesh.is_embedded)
}
