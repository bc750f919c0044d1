//! Cuts members against each other: subdivide, patch and sew.

use super::effort::{Stage, StageTimer};
use super::finish::finish;
use super::formula::{BooleanExpression, PostfixOp};
use super::layout::Layout;
use super::memo::BodyDigests;
use super::operands::Shells;
use super::scene::{BodyKind, LeafInstance, Scene, Style};
use super::sew::{Legend, sew};
use super::{KernelError, PatchMemo, memo, octree};
use crate::brep::{Brep, Complex, RegionAttributes};
use crate::geometry::SurfaceSet;
use crate::math::{Bounds, Interner};

/// What to arrange. A *member* is a sheet, or a solid given by an expression over any number of
/// bodies.
#[derive(Default)]
// RENAME: ArrangementInput
pub struct Members {
    instances: Vec<LeafInstance>,
    ops: Vec<PostfixOp>,
    count: u32,
}

impl Members {
    /// The number that the member under construction will have.
    pub fn next(&self) -> u32 {
        self.count
    }

    pub fn push_body(&mut self, instance: LeafInstance, complement: bool) {
        self.instances.push(instance);
        self.ops.push(PostfixOp::Body { complement });
    }

    pub fn push_operator(&mut self, op: PostfixOp) {
        self.ops.push(op);
    }

    pub fn has_sheets(&self) -> bool {
        self.instances.iter().any(|instance| {
            instance.mesh.kind == BodyKind::Sheet && !instance.mesh.facets.is_empty()
        })
    }

    pub fn end_member(&mut self) {
        self.ops.push(PostfixOp::Member(self.count));
        self.count += 1;
    }
}

/// Every face across which some member changes, or that a sheet lies on.
pub struct MemberArrangement {
    pub layout: Layout,
    // RENAME: label_table
    pub legend: Legend,
    pub surfaces: SurfaceSet,
}

impl MemberArrangement {
    /// Keeps every face. `region_attributes` gives the attributes of the region that a set of
    /// members contains.
    pub fn into_complex(
        mut self,
        region_attributes: impl Fn(&[u32]) -> RegionAttributes,
    ) -> Complex {
        let mut complex = Complex {
            fills: self.legend.covers[1..]
                .iter()
                .map(|membership| region_attributes(membership))
                .collect(),
            ..Complex::default()
        };
        let mut interner = Interner::default();
        let mut number = |attributes: Style| {
            interner.number(attributes, &mut complex.face_attributes, |attributes| {
                attributes.face_style(&self.surfaces)
            })
        };
        let attribute_sets: Vec<u32> = self
            .legend
            .sources
            .iter()
            .map(|sources| number(Style::blend(0, sources.iter())))
            .collect();
        self.layout
            .facets
            .iter_mut()
            .for_each(|facet| facet.style = attribute_sets[facet.style as usize]);
        self.layout.triangulate_into(&mut complex);
        complex
    }
}

/// What the arrangements of one evaluation share.
pub struct Arranger<'a> {
    // RENAME: meshes
    pub shells: Shells,
    pub memo: Option<&'a dyn PatchMemo>,
    // RENAME: timer
    pub laps: StageTimer,
    /// The resolution of the latest arrangement.
    pub resolution: f64,
    /// The coarsest resolution of any arrangement so far, or of any shape among the operands.
    // RENAME: coarsest_resolution
    pub coarsest: f64,
}

impl Arranger<'_> {
    /// The resolution also takes account of `extent`.
    pub fn arrange(
        &mut self,
        members: Members,
        extent: Bounds,
    ) -> Result<MemberArrangement, KernelError> {
        let scene = Scene::new(&members.instances, extent)?;
        self.laps.end(Stage::Place);
        // Solve each octree cell on its own, or fetch its patches from the memo.
        let expression = BooleanExpression {
            ops: members.ops,
            full_members: Vec::new(),
        };
        let (digests, patch_memo) = (BodyDigests::of(&scene), self.memo);
        let cells = octree::map_cells(&scene, expression, &|cell| {
            memo::solve(cell, &scene, &digests, patch_memo)
        });
        self.laps.end(Stage::Patch);
        let reused = cells.iter().filter(|cell| cell.1).count();
        self.laps.effort.reused += reused;
        self.laps.effort.computed += cells.len() - reused;
        // Join the corners of all cells into faces, and weld them.
        let (layout, legend) = sew(&scene, cells.into_iter().flat_map(|cell| cell.0).collect())?;
        (self.resolution, self.coarsest) =
            (layout.resolution, self.coarsest.max(layout.resolution));
        self.laps.end(Stage::Sew);
        Ok(MemberArrangement {
            layout,
            legend,
            surfaces: scene.surfaces,
        })
    }

    /// Assembles a valid shape, and gives the region label in `complex` that each of its regions
    /// came from.
    pub fn finish(&mut self, complex: Complex) -> Result<(Brep, Vec<u32>), KernelError> {
        self.laps.end(Stage::Fill);
        let finished = finish(complex, self.resolution, self.coarsest);
        self.laps.end(Stage::Assemble);
        finished
    }
}
