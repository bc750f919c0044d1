//! From a CSG expression to a BRep.

mod arrangement;
mod cell;
mod csg;
mod formula;
mod halfspaces;
mod layout;
mod octree;
mod operands;
mod patch;
mod scene;
mod sew;

pub use csg::{Csg, CsgNode, Geometry, Leaf, Operator, Paint};

use crate::brep::{Brep, Soup};

/// Why an expression has no BRep.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum KernelError {
    #[error("the shape is not bounded")]
    Unbounded,
    #[error("the shape's coordinates are too large or too small to compute with")]
    OutOfRange,
    /// A fault of the kernel, never of its input.
    #[error("the kernel's result is not valid: {0}")]
    Invalid(String),
}

/// Keeps the patches of octree cells between evaluations. A key covers all that its patch depends on.
pub trait PatchMemo: Sync {
    fn get(&self, key: &[u8; 32]) -> Option<Vec<u8>>;
    /// `encode` gives the patch, and costs nothing unless it is called.
    fn put(&self, key: &[u8; 32], encode: &dyn Fn() -> Vec<u8>);
}

/// How many octree cells an evaluation solved, and how many it found in its memo.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct CellCounts {
    pub computed: usize,
    pub reused: usize,
}

/// Evaluates `csg` to a valid BRep. The result depends on neither the threads nor the memo.
pub fn evaluate(csg: &Csg, memo: Option<&dyn PatchMemo>) -> Result<(Brep, CellCounts), KernelError> {
    let mut counts = CellCounts::default();
    let shape = halfspaces::evaluate_bounded(csg, |csg| {
        let mut members = arrangement::Members::default();
        operands::Shells::default().add_solid(&csg.nodes, csg.nodes.len() as u32 - 1, &mut members)?;
        let it = arrangement::arrange(members, crate::math::Bounds::EMPTY, memo, &mut counts)?;
        let mut soup = Soup::default();
        soup.fills = vec![Default::default()];
        soup.face_styles = it.legend.sources.iter().map(|s| s[0].face_style(&it.surfaces)).collect();
        it.layout.triangulate_into(&mut soup);
        let shape = Brep::assemble(soup);
        shape.validate().map_err(|fault| KernelError::Invalid(fault.to_string()))?;
        Ok(shape)
    })?;
    Ok((shape, counts))
}
