//! Cuts members against each other: subdivide, patch and sew.

use rayon::prelude::*;

use super::finish::{finish, finish_one_shell};
use super::formula::{BooleanExpression, PostfixOp};
use super::memo::BodyDigests;
use super::operands::LeafMeshCache;
use super::polygons::PolygonComplex;
use super::scene::{Body, BodyKind, CsgScene, LeafInstance, MemberAttributes};
use super::sew::{LabelTable, sew};
use super::statistics::{Stage, StageTimer};
use super::{KernelError, PatchMemo, memo, octree};
use crate::brep::{Brep, Complex, RegionAttributes, RegionLabel};
use crate::geometry::SurfaceSet;
use crate::math::{Bounds, Interner};

/// What to arrange. A *member* is a sheet, or a solid given by an expression over any number of
/// bodies.
#[derive(Default)]
pub struct ArrangementInput {
    instances: Vec<LeafInstance>,
    ops: Vec<PostfixOp>,
    count: u32,
}

impl ArrangementInput {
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

    pub fn lone_body(&self) -> Option<&LeafInstance> {
        self.instances.first().filter(|_| self.instances.len() == 1)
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
    pub polygons: PolygonComplex,
    pub label_table: LabelTable,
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
            regions: self.label_table.memberships[1..]
                .iter()
                .map(|membership| region_attributes(membership))
                .collect(),
            ..Complex::default()
        };
        let mut interner = Interner::default();
        let mut number = |attributes: MemberAttributes| {
            interner.intern(attributes, &mut complex.face_attributes, |attributes| {
                attributes.face_attributes(&self.surfaces)
            })
        };
        let attribute_sets: Vec<u32> = self
            .label_table
            .sources
            .iter()
            .map(|sources| number(MemberAttributes::blend(0, sources.iter())))
            .collect();
        self.polygons
            .facets
            .iter_mut()
            .for_each(|facet| facet.attributes = attribute_sets[facet.attributes as usize]);
        self.polygons.triangulate_into(&mut complex);
        complex
    }
}

/// What the arrangements of one evaluation share.
pub struct Arranger<'a> {
    pub meshes: LeafMeshCache,
    pub memo: Option<&'a dyn PatchMemo>,
    pub timer: StageTimer,
    /// The resolution of the latest arrangement.
    pub resolution: f64,
    /// The coarsest resolution of any arrangement so far, or of any shape among the operands.
    pub coarsest_resolution: f64,
}

impl Arranger<'_> {
    /// The resolution also takes account of `extent`.
    pub fn arrange(
        &mut self,
        members: ArrangementInput,
        extent: Bounds,
    ) -> Result<MemberArrangement, KernelError> {
        let scene = CsgScene::new(&members.instances, extent)?;
        self.timer.end(Stage::Place);
        // Solve each octree cell on its own, or fetch its patches from the memo.
        let expression = BooleanExpression {
            ops: members.ops,
            full_members: Vec::new(),
        };
        let (digests, patch_memo) = (BodyDigests::of(&scene), self.memo);
        let bodies = scene.bodies.par_iter();
        let large = bodies.filter(|it| scene.bodies.len() > 1 && it.is_large_and_non_convex());
        large.for_each(Body::prepare_winding_index);
        let cells = octree::map_cells(&scene, expression, &|cell| {
            memo::solve(cell, &scene, &digests, patch_memo)
        });
        self.timer.end(Stage::Patch);
        let reused = cells.iter().filter(|cell| cell.1).count();
        self.timer.statistics.reused += reused;
        self.timer.statistics.computed += cells.len() - reused;
        // Join the corners of all cells into faces, and weld them.
        let (polygons, label_table) =
            sew(&scene, cells.into_iter().flat_map(|cell| cell.0).collect())?;
        self.set_resolution(polygons.resolution);
        self.timer.end(Stage::Sew);
        Ok(MemberArrangement {
            polygons,
            label_table,
            surfaces: scene.surfaces,
        })
    }

    pub fn set_resolution(&mut self, resolution: f64) {
        self.resolution = resolution;
        self.coarsest_resolution = self.coarsest_resolution.max(resolution);
    }

    /// Assembles a valid shape, and gives the region label in `complex` that each of its regions
    /// came from.
    pub fn finish(&mut self, complex: Complex) -> Result<(Brep, Vec<RegionLabel>), KernelError> {
        self.timer.end(Stage::Triangulate);
        let finished = finish(complex, self.resolution, self.coarsest_resolution);
        self.timer.end(Stage::Assemble);
        finished
    }

    /// The same for a solid that is known to be bounded by one closed 2-manifold.
    pub fn finish_one_shell(&mut self, complex: Complex) -> Result<Brep, KernelError> {
        self.timer.end(Stage::Triangulate);
        let finished = finish_one_shell(complex, self.resolution, self.coarsest_resolution);
        self.timer.end(Stage::Assemble);
        finished
    }
}
