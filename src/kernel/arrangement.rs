//! Cuts members against each other: subdivide, patch and sew.

use super::formula::{Formula, Token};
use super::layout::Layout;
use super::scene::{Instance, Scene};
use super::sew::{Legend, sew};
use super::{CellCounts, KernelError, PatchMemo, octree, patch};
use crate::geometry::SurfaceSet;
use crate::math::Bounds;

/// What to arrange. A member is a sheet, or a solid given by an expression over any number of bodies.
#[derive(Default)]
pub struct Members {
    instances: Vec<Instance>,
    tokens: Vec<Token>,
    count: u32,
}

impl Members {
    /// The number that the member under construction will have.
    pub fn next(&self) -> u32 {
        self.count
    }

    pub fn push_body(&mut self, instance: Instance, complement: bool) {
        self.instances.push(instance);
        self.tokens.push(Token::Body { complement });
    }

    pub fn push_operator(&mut self, token: Token) {
        self.tokens.push(token);
    }

    pub fn end_member(&mut self) {
        self.tokens.push(Token::Member(self.count));
        self.count += 1;
    }
}

/// Every face across which some member changes, or that a sheet lies on.
pub struct Arrangement {
    pub layout: Layout,
    pub legend: Legend,
    pub surfaces: SurfaceSet,
}

/// The resolution also takes account of `extent`.
pub fn arrange(
    members: Members,
    extent: Bounds,
    _memo: Option<&dyn PatchMemo>,
    counts: &mut CellCounts,
) -> Result<Arrangement, KernelError> {
    let scene = Scene::new(&members.instances, extent)?;
    let formula = Formula { tokens: members.tokens, filled: Vec::new() };
    let cells = octree::map_cells(&scene, formula, &|cell| patch::solve(cell, &scene));
    counts.computed += cells.len();
    let (layout, legend) = sew(&scene, cells.into_iter().flatten().collect())?;
    Ok(Arrangement { layout, legend, surfaces: scene.surfaces })
}
