//! Classifies the regions, faces, wires and points of an arrangement: which does an operator keep?

use smallvec::SmallVec;

use crate::brep::{Complex, LabelledFacet, Material, RegionAttributes, RegionLabel, Tags, VOID};
use crate::kernel::Operator;
use crate::kernel::scene::{MemberAttributes, union_of_tags};
use crate::kernel::sew::LabelTable;
use crate::math::DisjointSets;

/// What a member of the arrangement is to its operand. Members come in the order of their operands.
pub struct MemberRole {
    pub operand: u32,
    pub kind: MemberKind,
}

#[derive(PartialEq)]
pub enum MemberKind {
    /// A solid, or one region of a BRep.
    Region(Option<Material>),
    /// The operand's sheets that lie in the void.
    FreeSheet,
    /// The operand's sheets that lie inside its regions.
    InternalSheet,
}

/// The material of the last of the members that contain a region: in a group, later ones win.
pub fn last_material(roles: &[MemberRole], membership: &[u32]) -> Option<Material> {
    membership
        .last()
        .and_then(|&member| material_of(roles, member))
}

fn material_of(roles: &[MemberRole], member: u32) -> Option<Material> {
    if let MemberKind::Region(material) = &roles[member as usize].kind {
        material.clone()
    } else {
        None
    }
}

/// The neighbourhood of a face, an edge or a point: the operands whose closure contains it, and
/// what the result keeps there.
#[derive(Default)]
pub struct Neighbourhood {
    /// Each operand's highest dimension here.
    dimensions: SmallVec<[(u32, u8); 4]>,
    /// The operands that have it in the interior of their volume.
    interior: SmallVec<[u32; 4]>,
    touches_kept_region: bool,
    on_kept_face: bool,
    pub on_kept_edge: bool,
}

impl Neighbourhood {
    /// Records that an operand has a cell of this dimension here.
    pub fn add(&mut self, operand: u32, dimension: u8) {
        match self.dimensions.iter_mut().find(|known| known.0 == operand) {
            Some(known) => known.1 = known.1.max(dimension),
            None => self.dimensions.push((operand, dimension)),
        }
    }

    /// Whether the closure of something that is kept contains it.
    fn is_in_result(&self) -> bool {
        self.touches_kept_region || self.on_kept_face || self.on_kept_edge
    }
}

/// Decides which cells of an arrangement the operator keeps, and with what attributes.
pub struct Classifier<'a> {
    pub operator: Operator,
    operand_count: usize,
    roles: &'a [MemberRole],
    label_table: &'a LabelTable,
    arranged: &'a Complex,
    /// The members that contain each region of the arrangement, by label.
    memberships: Vec<&'a [u32]>,
    kept_regions: Vec<bool>,
    /// By facet of the arrangement.
    pub kept_facets: Vec<bool>,
}

impl<'a> Classifier<'a> {
    /// `origins` gives, for each region of `arranged`, the index of its membership in
    /// `label_table`.
    pub fn new(
        operator: Operator,
        operand_count: usize,
        roles: &'a [MemberRole],
        label_table: &'a LabelTable,
        arranged: &'a Complex,
        origins: &[RegionLabel],
    ) -> Self {
        let memberships = std::iter::once(&VOID)
            .chain(origins)
            .map(|&membership| &label_table.memberships[membership.index()][..])
            .collect();
        let mut classifier = Self {
            operator,
            operand_count,
            roles,
            label_table,
            arranged,
            memberships,
            kept_regions: Vec::new(),
            kept_facets: Vec::new(),
        };

        // Regions come first, because a face's fate depends on the regions on its two sides.
        classifier.kept_regions = (0..classifier.memberships.len())
            .map(|label| classifier.keeps_region(label))
            .collect();
        classifier.kept_facets = arranged
            .facets
            .iter()
            .map(|facet| classifier.keeps_face(facet))
            .collect();
        classifier
    }

    fn operand_of(&self, member: u32) -> u32 {
        self.roles[member as usize].operand
    }

    /// The operand of each member that contains a region, in ascending order.
    fn operands_in(&self, label: RegionLabel) -> impl Iterator<Item = u32> + Clone {
        self.memberships[label.index()]
            .iter()
            .map(|&member| self.operand_of(member))
    }

    /// The attributes of each member that has a face on a facet.
    pub fn sources(&self, facet: &LabelledFacet) -> &'a [MemberAttributes] {
        &self.label_table.sources[facet.attributes as usize]
    }

    /// The members that are sheets on a facet.
    pub fn sheets(&self, facet: &LabelledFacet) -> impl Iterator<Item = u32> + Clone {
        let members = self.sources(facet).iter().map(|source| source.member);
        members.filter(|&member| !matches!(self.roles[member as usize].kind, MemberKind::Region(_)))
    }

    fn keeps_region(&self, label: usize) -> bool {
        // Members are ordered by operand, so duplicates are adjacent.
        let mut operands: SmallVec<[u32; 8]> =
            self.operands_in(RegionLabel(label as u32)).collect();
        operands.dedup();
        match self.operator {
            Operator::Union | Operator::Group | Operator::Regularize => !operands.is_empty(),
            Operator::Difference => operands[..] == [0],
            Operator::Intersection | Operator::Contact => operands.len() == self.operand_count,
            Operator::Enclose => {
                // Keep all but the outer component of the void, which lies behind the triangles of
                // the enclosing box. Those come last.
                let outermost = self
                    .arranged
                    .triangle_facets
                    .last()
                    .map(|&facet| self.arranged.facets[facet as usize].labels[0]);
                label != VOID.index() && Some(label) != outermost.map(RegionLabel::index)
            }
            Operator::Boundary => false,
        }
    }

    /// The operands that have a partition or an internal sheet on a facet.
    fn internal_structure(&self, facet: &LabelledFacet) -> impl Iterator<Item = u32> {
        let [behind, in_front] = facet.labels.map(|label| self.memberships[label.index()]);

        // On a partition, one region of an operand ends and another of the same operand begins.
        let is_partition = move |member: &&u32| {
            !in_front.contains(member)
                && in_front
                    .iter()
                    .any(|&other| self.operand_of(other) == self.operand_of(**member))
        };
        let sheets = self
            .sheets(facet)
            .filter(|&member| self.roles[member as usize].kind == MemberKind::InternalSheet);
        behind
            .iter()
            .filter(is_partition)
            .copied()
            .chain(sheets)
            .map(|member| self.operand_of(member))
    }

    fn keeps_face(&self, facet: &LabelledFacet) -> bool {
        let [behind, in_front] = facet.labels.map(|label| self.kept_regions[label.index()]);
        let mut around = Neighbourhood::default();
        self.add_operands_at(facet, &mut around);
        let has_sheet = self.sheets(facet).next().is_some();
        match self.operator {
            // Every face of an operand stays. The box that `Enclose` adds belongs to none.
            Operator::Group | Operator::Enclose | Operator::Boundary => {
                !around.dimensions.is_empty()
            }
            // Sheets go: they have the same region on both sides.
            Operator::Regularize => facet.labels[0] != facet.labels[1],
            // The face bounds the result's volume.
            _ if behind != in_front => true,
            // Inside the result, only an operand's own internal structure survives.
            _ if behind => self
                .internal_structure(facet)
                .any(|operand| self.contributes(operand)),
            // Outside the result's volume, the face can only stay as a sheet.
            Operator::Union => has_sheet,
            // A sheet of the first operand that no other operand covers.
            Operator::Difference => around.dimensions[..] == [(0, 2)],
            // All operands must be present. Solids that merely touch count only for `Contact`.
            Operator::Intersection => has_sheet && around.dimensions.len() == self.operand_count,
            Operator::Contact => around.dimensions.len() == self.operand_count,
        }
    }

    /// Whether an operand's internal structure, wires and points can be part of the result.
    fn contributes(&self, operand: u32) -> bool {
        self.operator != Operator::Difference || operand == 0
    }

    /// Records the operands that have a region beside a facet, or a sheet on it.
    fn add_operands_at(&self, facet: &LabelledFacet, around: &mut Neighbourhood) {
        facet
            .labels
            .iter()
            .flat_map(|&label| self.operands_in(label))
            .for_each(|operand| around.add(operand, 3));
        self.sheets(facet)
            .for_each(|member| around.add(self.operand_of(member), 2));
    }

    /// Returns the result's regions, and the label that each region of the arrangement gets in it.
    pub fn regions(&self) -> (Vec<RegionAttributes>, Vec<RegionLabel>) {
        // Kept regions merge across each face that is dropped.
        let mut merged = DisjointSets::new(self.memberships.len());
        for (facet, _) in self
            .arranged
            .facets
            .iter()
            .zip(&self.kept_facets)
            .filter(|(_, kept)| !**kept)
        {
            if facet
                .labels
                .iter()
                .all(|&label| self.kept_regions[label.index()])
            {
                merged.join(facet.labels[0].0, facet.labels[1].0);
            }
        }

        // Each part names the member whose material it would take, and a merged region takes the
        // earliest of those.
        let (numbers, count) = merged.into_numbering();
        let mut owners: Vec<Option<u32>> = vec![None; count];
        for (membership, &number) in self.memberships.iter().zip(&numbers) {
            let owner = match self.operator {
                Operator::Group | Operator::Enclose => membership.last(),
                Operator::Intersection | Operator::Contact => membership
                    .iter()
                    .find(|&&member| material_of(self.roles, member).is_some()),
                _ => membership.first(),
            };
            owners[number as usize] = owners[number as usize].iter().chain(owner).min().copied();
        }

        // Set 0 is the void, which has no entry in the table of regions.
        let region = |owner: &Option<u32>| RegionAttributes {
            material: owner.and_then(|member| material_of(self.roles, member)),
        };
        let mut regions: Vec<RegionAttributes> = owners.iter().skip(1).map(region).collect();

        // An enclosed volume that lies in no operand takes its material from the faces around it.
        for facet in self
            .arranged
            .facets
            .iter()
            .filter(|_| self.operator == Operator::Enclose)
        {
            for &side in facet
                .labels
                .iter()
                .filter(|&&side| side != VOID && self.memberships[side.index()].is_empty())
            {
                let material = self.sources(facet).iter().rev().find_map(|source| {
                    source
                        .material
                        .clone()
                        .or_else(|| material_of(self.roles, source.member))
                });
                let region = &mut regions[RegionLabel(numbers[side.index()]).region_index()];
                region.material = region.material.take().or(material);
            }
        }
        (
            regions,
            numbers
                .iter()
                .zip(&self.kept_regions)
                .map(|(&number, &kept)| if kept { RegionLabel(number) } else { VOID })
                .collect(),
        )
    }

    /// The attributes of a kept facet, whose sides have these `labels` in the result.
    pub fn face_attributes(
        &self,
        facet: &LabelledFacet,
        labels: [RegionLabel; 2],
    ) -> MemberAttributes {
        let is_sheet = labels[0] == labels[1];
        let keeps_all = matches!(
            self.operator,
            Operator::Group | Operator::Enclose | Operator::Boundary
        );
        let is_internal = labels.iter().all(|&label| label != VOID);

        // Of the coincident faces, select those that explain why this one is kept: internal
        // structure inside the result, regions on its boundary, and sheets for a sheet.
        let structure: SmallVec<[u32; 4]> = self.internal_structure(facet).collect();
        let is_source = |source: &&MemberAttributes| {
            let MemberRole { operand, kind } = &self.roles[source.member as usize];
            match kind {
                _ if keeps_all => true,
                _ if is_internal => structure.contains(operand) && self.contributes(*operand),
                MemberKind::Region(_) => !is_sheet || self.sheets(facet).next().is_none(),
                _ => is_sheet,
            }
        };
        let mut sources: SmallVec<[&MemberAttributes; 4]> =
            self.sources(facet).iter().filter(is_source).collect();

        // A subtracted operand gives its attributes only to faces that it alone makes.
        if sources
            .iter()
            .any(|source| self.contributes(self.operand_of(source.member)))
        {
            sources.retain(|source| self.contributes(self.operand_of(source.member)));
        }

        // Only a sheet has a material of its own; any other face shows that of its regions.
        let mut blended = MemberAttributes::blend(0, sources.iter().copied());
        let of_region = || {
            sources
                .iter()
                .rev()
                .find_map(|source| material_of(self.roles, source.member))
        };
        blended.material = if is_sheet {
            blended.material.or_else(of_region)
        } else {
            None
        };
        blended
    }

    /// The neighbourhood of an edge or a point that lies on these facets of the arrangement, of
    /// which there is at least one.
    pub fn on_facets(&self, facets: impl Iterator<Item = u32>) -> Neighbourhood {
        let mut around = Neighbourhood::default();
        for (index, number) in facets.enumerate() {
            let facet = &self.arranged.facets[number as usize];
            // It is interior to the operands that contain both sides of every facet.
            if index == 0 {
                around.interior.extend(self.operands_in(facet.labels[0]));
            }
            around.interior.retain(|operand| {
                facet
                    .labels
                    .iter()
                    .all(|&label| self.operands_in(label).any(|it| it == *operand))
            });
            self.add_operands_at(facet, &mut around);
            around.touches_kept_region |= facet
                .labels
                .iter()
                .any(|&label| self.kept_regions[label.index()]);
            around.on_kept_face |= self.kept_facets[number as usize];
        }
        around
    }

    /// The neighbourhood of an edge or a point that lies inside a region, on no facet.
    pub fn in_region(&self, label: RegionLabel) -> Neighbourhood {
        Neighbourhood {
            dimensions: self
                .operands_in(label)
                .map(|operand| (operand, 3))
                .collect(),
            interior: self.operands_in(label).collect(),
            touches_kept_region: self.kept_regions[label.index()],
            ..Neighbourhood::default()
        }
    }

    /// Whether an operand's wire or point of this `dimension` stays.
    pub fn keeps_wire_or_point(&self, operand: u32, dimension: u8, around: &Neighbourhood) -> bool {
        // It is free if no cell of higher dimension of its own operand is here.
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
            // Embedded in its operand's volume, it stays wherever the result is.
            _ if around.interior.contains(&operand) => around.is_in_result(),
            // Lying on its operand's face or wire, it stays if a face or an edge does.
            _ if !is_free => around.on_kept_face || around.on_kept_edge,
            // A cell of higher dimension absorbs it.
            Operator::Union => others.all(|other| other <= dimension),
            // A cell of at least its own dimension removes it.
            Operator::Difference => others.all(|other| other < dimension),
            Operator::Intersection | Operator::Contact => {
                around.dimensions.len() == self.operand_count
            }
        }
    }

    /// All the tags of these facets of the arrangement.
    pub fn tags_of(&self, facets: impl Iterator<Item = u32>) -> Tags {
        let sources = facets.flat_map(|facet| self.sources(&self.arranged.facets[facet as usize]));
        union_of_tags(sources.map(|source| &source.tags))
    }

    /// Whether all operands touch at an edge or a point that nothing kept contains already.
    pub fn keeps_contact(&self, around: &Neighbourhood) -> bool {
        self.operator == Operator::Contact
            && around.dimensions.len() == self.operand_count
            && !around.is_in_result()
    }
}
