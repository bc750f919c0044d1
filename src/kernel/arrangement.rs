//! Cuts members against each other: subdivide, patch and sew.

use super::effort::{Stage, StageTimer};
use super::finish::finish;
use super::formula::{Formula, Token};
use super::layout::Layout;
use super::memo::Digests;
use super::operands::Shells;
use super::scene::{Form, Instance, Scene, Style};
use super::sew::{Legend, sew};
use super::{KernelError, PatchMemo, memo, octree};
use crate::brep::{Brep, Complex, RegionAttributes};
use crate::geometry::SurfaceSet;
use crate::math::{Bounds, Interner};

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

    pub fn has_sheets(&self) -> bool {
        self.instances
            .iter()
            .any(|instance| instance.shell.form == Form::Sheet && !instance.shell.facets.is_empty())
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

impl Arrangement {
    /// Keeps every face. `fill` says what fills the space that some members hold.
    pub fn into_complex(mut self, fill: impl Fn(&[u32]) -> RegionAttributes) -> Complex {
        let mut complex = Complex {
            fills: self.legend.covers[1..]
                .iter()
                .map(|cover| fill(cover))
                .collect(),
            ..Complex::default()
        };
        let mut numbering = Interner::default();
        let mut number = |style: Style| {
            numbering.number(style, &mut complex.face_attributes, |style| {
                style.face_style(&self.surfaces)
            })
        };
        let styles: Vec<u32> = self
            .legend
            .sources
            .iter()
            .map(|sources| number(Style::blend(0, sources.iter())))
            .collect();
        self.layout
            .facets
            .iter_mut()
            .for_each(|facet| facet.style = styles[facet.style as usize]);
        self.layout.triangulate_into(&mut complex);
        complex
    }
}

/// What the arrangements of one evaluation share.
pub struct Arranger<'a> {
    pub shells: Shells,
    pub memo: Option<&'a dyn PatchMemo>,
    pub laps: StageTimer,
    /// That of the latest arrangement.
    pub resolution: f64,
    /// The coarsest resolution of any arrangement so far, or of any shape among the operands.
    pub coarsest: f64,
}

impl Arranger<'_> {
    /// The resolution also takes account of `extent`.
    pub fn arrange(
        &mut self,
        members: Members,
        extent: Bounds,
    ) -> Result<Arrangement, KernelError> {
        let scene = Scene::new(&members.instances, extent)?;
        self.laps.end(Stage::Place);
        let formula = Formula {
            tokens: members.tokens,
            filled: Vec::new(),
        };
        let (digests, patch_memo) = (Digests::of(&scene), self.memo);
        let cells = octree::map_cells(&scene, formula, &|cell| {
            memo::solve(cell, &scene, &digests, patch_memo)
        });
        self.laps.end(Stage::Patch);
        let reused = cells.iter().filter(|cell| cell.1).count();
        self.laps.effort.reused += reused;
        self.laps.effort.computed += cells.len() - reused;
        let (layout, legend) = sew(&scene, cells.into_iter().flat_map(|cell| cell.0).collect())?;
        (self.resolution, self.coarsest) =
            (layout.resolution, self.coarsest.max(layout.resolution));
        self.laps.end(Stage::Sew);
        Ok(Arrangement {
            layout,
            legend,
            surfaces: scene.surfaces,
        })
    }

    /// Assembles a valid shape, and gives the fill of `complex` that each of its regions came from.
    pub fn finish(&mut self, complex: Complex) -> Result<(Brep, Vec<u32>), KernelError> {
        self.laps.end(Stage::Fill);
        let finished = finish(complex, self.resolution, self.coarsest);
        self.laps.end(Stage::Assemble);
        finished
    }
}
