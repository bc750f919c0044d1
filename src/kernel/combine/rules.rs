//! What each operator keeps of the regions, faces, wires and points of its operands.

use smallvec::SmallVec;

use crate::brep::{Complex, LabelledFacet, Material, RegionAttributes, Tags, VOID};
use crate::kernel::Operator;
use crate::kernel::scene::{Style, all_tags};
use crate::kernel::sew::Legend;
use crate::math::DisjointSets;

/// What a member of the arrangement is to its operand. Members come in the order of their operands.
pub struct MemberRole {
    pub operand: u32,
    pub role: Role,
}

#[derive(PartialEq)]
pub enum Role {
    Region(Option<Material>),
    FreeSheet,
    InnerSheet,
}

pub fn last_material(roles: &[MemberRole], cover: &[u32]) -> Option<Material> {
    cover.last().and_then(|&member| material_of(roles, member))
}

fn material_of(roles: &[MemberRole], member: u32) -> Option<Material> {
    if let Role::Region(material) = &roles[member as usize].role {
        material.clone()
    } else {
        None
    }
}

/// The operands whose closure holds an edge or a point, and what the result has there.
#[derive(Default)]
pub struct Surroundings {
    /// Each operand's highest dimension here.
    dimensions: SmallVec<[(u32, u8); 4]>,
    /// The operands whose regions lie all round.
    interior: SmallVec<[u32; 4]>,
    by_kept_region: bool,
    on_kept_face: bool,
    pub on_kept_edge: bool,
}

impl Surroundings {
    pub fn add(&mut self, operand: u32, dimension: u8) {
        match self.dimensions.iter_mut().find(|known| known.0 == operand) {
            Some(known) => known.1 = known.1.max(dimension),
            None => self.dimensions.push((operand, dimension)),
        }
    }

    fn is_in_result(&self) -> bool {
        self.by_kept_region || self.on_kept_face || self.on_kept_edge
    }
}

/// The verdicts on the regions and facets of an arrangement.
pub struct Rules<'a> {
    pub operator: Operator,
    operand_count: usize,
    roles: &'a [MemberRole],
    legend: &'a Legend,
    cut: &'a Complex,
    /// By the arrangement's fill.
    covers: Vec<&'a [u32]>,
    kept_regions: Vec<bool>,
    /// By the arrangement's facet.
    pub kept_facets: Vec<bool>,
}

impl<'a> Rules<'a> {
    /// `origins` gives each region of `cut` its cover in `legend`.
    pub fn new(
        operator: Operator,
        operand_count: usize,
        roles: &'a [MemberRole],
        legend: &'a Legend,
        cut: &'a Complex,
        origins: &[u32],
    ) -> Self {
        let covers = std::iter::once(&VOID)
            .chain(origins)
            .map(|&cover| &legend.covers[cover as usize][..])
            .collect();
        let mut rules = Self {
            operator,
            operand_count,
            roles,
            legend,
            cut,
            covers,
            kept_regions: Vec::new(),
            kept_facets: Vec::new(),
        };
        rules.kept_regions = (0..rules.covers.len())
            .map(|fill| rules.keeps_region(fill))
            .collect();
        rules.kept_facets = cut
            .facets
            .iter()
            .map(|facet| rules.keeps_face(facet))
            .collect();
        rules
    }

    fn operand_of(&self, member: u32) -> u32 {
        self.roles[member as usize].operand
    }

    fn operands_in(&self, fill: u32) -> impl Iterator<Item = u32> + Clone {
        self.covers[fill as usize]
            .iter()
            .map(|&member| self.operand_of(member))
    }

    pub fn sources(&self, facet: &LabelledFacet) -> &'a [Style] {
        &self.legend.sources[facet.style as usize]
    }

    /// The members that are sheets on a facet.
    pub fn sheets(&self, facet: &LabelledFacet) -> impl Iterator<Item = u32> + Clone {
        let members = self.sources(facet).iter().map(|style| style.member);
        members.filter(|&member| !matches!(self.roles[member as usize].role, Role::Region(_)))
    }

    fn keeps_region(&self, fill: usize) -> bool {
        let mut operands: SmallVec<[u32; 8]> = self.operands_in(fill as u32).collect();
        operands.dedup();
        match self.operator {
            Operator::Union | Operator::Group | Operator::Regularize => !operands.is_empty(),
            Operator::Difference => operands[..] == [0],
            Operator::Intersection | Operator::Contact => operands.len() == self.operand_count,
            Operator::Enclose => {
                let outermost = self
                    .cut
                    .triangle_facets
                    .last()
                    .map(|&facet| self.cut.facets[facet as usize].fills[0]);
                fill != VOID as usize && Some(fill as u32) != outermost
            }
            Operator::Boundary => false,
        }
    }

    /// The operands that have a partition or an inner sheet on a facet.
    fn inner_structure(&self, facet: &LabelledFacet) -> impl Iterator<Item = u32> {
        let [behind, in_front] = facet.fills.map(|fill| self.covers[fill as usize]);
        let is_partition = move |member: &&u32| {
            !in_front.contains(member)
                && in_front
                    .iter()
                    .any(|&other| self.operand_of(other) == self.operand_of(**member))
        };
        let sheets = self
            .sheets(facet)
            .filter(|&member| self.roles[member as usize].role == Role::InnerSheet);
        behind
            .iter()
            .filter(is_partition)
            .copied()
            .chain(sheets)
            .map(|member| self.operand_of(member))
    }

    fn keeps_face(&self, facet: &LabelledFacet) -> bool {
        let [behind, in_front] = facet.fills.map(|fill| self.kept_regions[fill as usize]);
        let mut around = Surroundings::default();
        self.add_operands_at(facet, &mut around);
        let has_sheet = self.sheets(facet).next().is_some();
        match self.operator {
            Operator::Group | Operator::Enclose | Operator::Boundary => {
                !around.dimensions.is_empty()
            }
            Operator::Regularize => facet.fills[0] != facet.fills[1],
            _ if behind != in_front => true,
            _ if behind => self
                .inner_structure(facet)
                .any(|operand| self.contributes(operand)),
            Operator::Union => has_sheet,
            Operator::Difference => around.dimensions[..] == [(0, 2)],
            Operator::Intersection => has_sheet && around.dimensions.len() == self.operand_count,
            Operator::Contact => around.dimensions.len() == self.operand_count,
        }
    }

    /// Whether an operand's inner structure, wires and points can be part of the result.
    fn contributes(&self, operand: u32) -> bool {
        self.operator != Operator::Difference || operand == 0
    }

    fn add_operands_at(&self, facet: &LabelledFacet, around: &mut Surroundings) {
        facet
            .fills
            .iter()
            .flat_map(|&fill| self.operands_in(fill))
            .for_each(|operand| around.add(operand, 3));
        self.sheets(facet)
            .for_each(|member| around.add(self.operand_of(member), 2));
    }

    /// The result's fills, and the one that each fill of the arrangement becomes.
    pub fn fills(&self) -> (Vec<RegionAttributes>, Vec<u32>) {
        let mut merged = DisjointSets::new(self.covers.len());
        for (facet, _) in self
            .cut
            .facets
            .iter()
            .zip(&self.kept_facets)
            .filter(|(_, kept)| !**kept)
        {
            if facet
                .fills
                .iter()
                .all(|&fill| self.kept_regions[fill as usize])
            {
                merged.join(facet.fills[0], facet.fills[1]);
            }
        }
        let (numbers, count) = merged.into_numbering();
        let mut owners: Vec<Option<u32>> = vec![None; count];
        for (cover, &number) in self.covers.iter().zip(&numbers) {
            let owner = match self.operator {
                Operator::Group | Operator::Enclose => cover.last(),
                Operator::Intersection | Operator::Contact => cover
                    .iter()
                    .find(|&&member| material_of(self.roles, member).is_some()),
                _ => cover.first(),
            };
            owners[number as usize] = owners[number as usize].iter().chain(owner).min().copied();
        }
        let fill = |owner: &Option<u32>| RegionAttributes {
            material: owner.and_then(|member| material_of(self.roles, member)),
        };
        let mut fills: Vec<RegionAttributes> = owners.iter().skip(1).map(fill).collect();
        // A volume that faces close off is made of what they are.
        for facet in self
            .cut
            .facets
            .iter()
            .filter(|_| self.operator == Operator::Enclose)
        {
            for &side in facet
                .fills
                .iter()
                .filter(|&&side| side != VOID && self.covers[side as usize].is_empty())
            {
                let material = self.sources(facet).iter().rev().find_map(|style| {
                    style
                        .material
                        .clone()
                        .or_else(|| material_of(self.roles, style.member))
                });
                let fill = &mut fills[numbers[side as usize] as usize - 1];
                fill.material = fill.material.take().or(material);
            }
        }
        (
            fills,
            numbers
                .iter()
                .zip(&self.kept_regions)
                .map(|(&number, &kept)| if kept { number } else { VOID })
                .collect(),
        )
    }

    /// The style of a kept facet, whose sides have these `fills` in the result.
    pub fn style(&self, facet: &LabelledFacet, fills: [u32; 2]) -> Style {
        let is_sheet = fills[0] == fills[1];
        let keeps_all = matches!(
            self.operator,
            Operator::Group | Operator::Enclose | Operator::Boundary
        );
        let is_inner = fills.iter().all(|&fill| fill != VOID);
        let structure: SmallVec<[u32; 4]> = self.inner_structure(facet).collect();
        let makes_the_face = |style: &&Style| {
            let MemberRole { operand, role } = &self.roles[style.member as usize];
            match role {
                _ if keeps_all => true,
                _ if is_inner => structure.contains(operand) && self.contributes(*operand),
                Role::Region(_) => !is_sheet || self.sheets(facet).next().is_none(),
                _ => is_sheet,
            }
        };
        let mut sources: SmallVec<[&Style; 4]> =
            self.sources(facet).iter().filter(makes_the_face).collect();
        if sources
            .iter()
            .any(|style| self.contributes(self.operand_of(style.member)))
        {
            sources.retain(|style| self.contributes(self.operand_of(style.member)));
        }
        let mut style = Style::blend(0, sources.iter().copied());
        let of_region = || {
            sources
                .iter()
                .rev()
                .find_map(|style| material_of(self.roles, style.member))
        };
        style.material = if is_sheet {
            style.material.or_else(of_region)
        } else {
            None
        };
        style
    }

    /// For an edge or a point that lies on these facets of the arrangement, of which there is at least one.
    pub fn on_facets(&self, facets: impl Iterator<Item = u32>) -> Surroundings {
        let mut around = Surroundings::default();
        for (place, number) in facets.enumerate() {
            let facet = &self.cut.facets[number as usize];
            if place == 0 {
                around.interior.extend(self.operands_in(facet.fills[0]));
            }
            around.interior.retain(|operand| {
                facet
                    .fills
                    .iter()
                    .all(|&fill| self.operands_in(fill).any(|it| it == *operand))
            });
            self.add_operands_at(facet, &mut around);
            around.by_kept_region |= facet
                .fills
                .iter()
                .any(|&fill| self.kept_regions[fill as usize]);
            around.on_kept_face |= self.kept_facets[number as usize];
        }
        around
    }

    /// For an edge or a point that lies on no facet.
    pub fn in_fill(&self, fill: u32) -> Surroundings {
        Surroundings {
            dimensions: self.operands_in(fill).map(|operand| (operand, 3)).collect(),
            interior: self.operands_in(fill).collect(),
            by_kept_region: self.kept_regions[fill as usize],
            ..Surroundings::default()
        }
    }

    /// Whether an operand's wire or point of this `dimension` stays.
    pub fn keeps_wire_or_point(&self, operand: u32, dimension: u8, around: &Surroundings) -> bool {
        let is_free = around.dimensions.contains(&(operand, dimension));
        let mut others = around
            .dimensions
            .iter()
            .filter(|other| other.0 != operand)
            .map(|other| other.1);
        match self.operator {
            _ if !self.contributes(operand) => false,
            Operator::Group | Operator::Enclose => true,
            Operator::Regularize => false,
            Operator::Boundary => around.on_kept_face,
            _ if around.interior.contains(&operand) => around.is_in_result(),
            _ if !is_free => around.on_kept_face || around.on_kept_edge,
            Operator::Union => others.all(|other| other <= dimension),
            Operator::Difference => others.all(|other| other < dimension),
            Operator::Intersection | Operator::Contact => {
                around.dimensions.len() == self.operand_count
            }
        }
    }

    /// All the tags of these facets of the arrangement.
    pub fn tags_of(&self, facets: impl Iterator<Item = u32>) -> Tags {
        let styles = facets.flat_map(|facet| self.sources(&self.cut.facets[facet as usize]));
        all_tags(styles.map(|style| &style.tags))
    }

    /// Whether an edge or a point is where the operands touch, and nothing kept holds it already.
    pub fn keeps_contact(&self, around: &Surroundings) -> bool {
        self.operator == Operator::Contact
            && around.dimensions.len() == self.operand_count
            && !around.is_in_result()
    }
}
