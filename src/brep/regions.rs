//! Regions: each outer shell, with the cavities and floating sheets that lie directly inside it.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::shells::Shells;
use super::{BATCH, Complex, LabelledFacet, RegionLabel, VOID, volumes};
use crate::math::{Bounds, Bvh, DisjointSets, Vec3, ray_crossing};

/// Gives region `r` the label `r + 1`, and returns the label that each region had before.
pub fn relabel(complex: &mut Complex, shells: &Shells) -> Vec<RegionLabel> {
    // A shell that is alone in its label is a region. Only the others need a nesting test.
    let mut regions = DisjointSets::new(shells.count());
    let mut counts = vec![0usize; complex.regions.len() + 1];
    shells
        .labels
        .iter()
        .for_each(|&label| counts[label.index()] += 1);
    let shares_label: Vec<bool> = shells
        .labels
        .iter()
        .map(|&label| counts[label.index()] > 1)
        .collect();

    // Each cavity or floating sheet joins the region of the outer shell that contains it.
    if shares_label.contains(&true) {
        for (inner, outer) in ShellNesting::new(complex, shells, &shares_label).pairs() {
            regions.join(inner, outer);
        }
    }

    // Number the regions. Each inherits the attributes of its old label.
    let (region_of_shell, count) = regions.into_numbering();
    let mut origins = vec![VOID; count];
    for (&region, &label) in region_of_shell.iter().zip(&shells.labels) {
        // Only shells of one label are ever joined.
        debug_assert!([VOID, label].contains(&origins[region as usize]));
        origins[region as usize] = label;
    }
    complex.regions = origins
        .iter()
        .map(|&label| complex.regions[label.region_index()].clone())
        .collect();
    relabel_facets(complex, |triangle| {
        shells.beside(triangle).map(|shell| {
            shell.map_or(VOID, |shell| {
                RegionLabel::of_region(region_of_shell[shell as usize])
            })
        })
    });
    origins
}

/// Gives each triangle its new labels. A facet whose triangles differ in them is copied for each
/// further pair.
fn relabel_facets(complex: &mut Complex, labels_of: impl Fn(usize) -> [RegionLabel; 2]) {
    // A facet with no triangles must not keep a label that may no longer exist.
    complex
        .facets
        .iter_mut()
        .for_each(|facet| facet.labels = [VOID; 2]);

    // A facet's first triangle relabels it in place.
    let mut is_relabelled = vec![false; complex.facets.len()];
    let mut copies = FxHashMap::default();
    for (triangle, facet) in complex.triangle_facets.iter_mut().enumerate() {
        let (original, labels) = (*facet as usize, labels_of(triangle));
        if !std::mem::replace(&mut is_relabelled[original], true) {
            complex.facets[original].labels = labels;
        } else if complex.facets[original].labels != labels {
            *facet = *copies.entry((original, labels)).or_insert_with(|| {
                complex.facets.push(LabelledFacet {
                    labels,
                    ..complex.facets[original]
                });
                complex.facets.len() as u32 - 1
            });
        }
    }
}

/// Finds the outer shell, one of positive volume, that each other shell belongs to.
struct ShellNesting<'a> {
    complex: &'a Complex,
    shells: &'a Shells,
    volumes: Vec<f64>,
    bounds: Vec<Bounds>,
}

/// A point of an inner shell that lies on no other shell but the opposite one.
struct Probe {
    shell: u32,
    point: Vec3,
    /// The shell on the other side of the probe's triangle.
    opposite: Option<u32>,
}

/// An `(inner, outer)` pair of shells, and one triangle's term of their winding number.
type Crossing = ((u32, u32), i32);

impl<'a> ShellNesting<'a> {
    /// Measures the shells that share their label with another. The rest keep empty bounds.
    fn new(complex: &'a Complex, shells: &'a Shells, shares_label: &[bool]) -> Self {
        let beside = |triangle| {
            shells
                .beside(triangle)
                .map(|shell| shell.filter(|&shell| shares_label[shell as usize]))
        };
        let volumes = volumes::enclosed(complex, shells.count(), beside);
        let mut bounds = vec![Bounds::EMPTY; shells.count()];
        for triangle in 0..complex.triangles.len() {
            for shell in beside(triangle).into_iter().flatten() {
                let bounds = &mut bounds[shell as usize];
                *bounds = bounds.union(Bounds::of(complex.corners_of(triangle)));
            }
        }
        Self {
            complex,
            shells,
            volumes: volumes.iter().map(volumes::VolumeIntegral::size).collect(),
            bounds,
        }
    }

    /// `(inner, outer)` pairs. An inner shell that nothing contains is left out, and so becomes a
    /// region that validation rejects.
    fn pairs(&self) -> Vec<(u32, u32)> {
        // A cavity encloses a negative volume, and a floating sheet none.
        let (outer, inner): (Vec<u32>, Vec<u32>) = (0..self.shells.count() as u32)
            .filter(|&shell| !self.bounds[shell as usize].is_empty())
            .partition(|&shell| self.volumes[shell as usize] > 0.0);
        if inner.is_empty() {
            return Vec::new();
        }

        // In a valid shape some outer shell contains each inner one. So where the boxes leave a
        // single candidate, no ray is needed.
        let bvh = Bvh::new(outer.iter().map(|&shell| self.bounds[shell as usize]));
        let mut pairs = Vec::new();
        let mut is_ambiguous = vec![false; self.shells.count()];
        let mut candidates = Vec::new();
        for shell in inner {
            candidates.clear();
            bvh.search(
                |bounds| bounds.encloses(&self.bounds[shell as usize]),
                |index| candidates.push(outer[index as usize]),
            );
            candidates.retain(|&candidate| self.may_contain(candidate, shell));
            match candidates[..] {
                [] => {}
                [only] => pairs.push((shell, only)),
                _ => candidates
                    .iter()
                    .chain([&shell])
                    .for_each(|&each| is_ambiguous[each as usize] = true),
            }
        }

        // Cast rays for the rest.
        if is_ambiguous.contains(&true) {
            pairs.extend(self.pairs_by_rays(&is_ambiguous));
        }
        pairs
    }

    /// Whether labels, volume and bounding boxes allow `outer` to contain `inner`.
    fn may_contain(&self, outer: u32, inner: u32) -> bool {
        let (outer, inner) = (outer as usize, inner as usize);
        self.shells.labels[outer] == self.shells.labels[inner]
            && self.volumes[outer] > 0.0
            && self.bounds[outer].encloses(&self.bounds[inner])
    }

    /// Pairs each ambiguous inner shell with the smallest outer shell that contains its probe.
    fn pairs_by_rays(&self, is_ambiguous: &[bool]) -> Vec<(u32, u32)> {
        // Index the probes rather than the triangles, as they are far fewer.
        let probes = self.probes(is_ambiguous);
        let rays = Bvh::new(probes.iter().map(|probe| Bounds::at(probe.point)));

        // Collect the signed crossings of all rays, sorted by pair of shells.
        let cross_triangle = |mut crossings: Vec<_>, triangle| {
            self.add_crossings(triangle, &probes, &rays, is_ambiguous, &mut crossings);
            crossings
        };
        let triangles = (0..self.complex.triangles.len())
            .into_par_iter()
            .with_min_len(BATCH);
        let mut crossings: Vec<_> = triangles
            .fold(Vec::new, cross_triangle)
            .flatten_iter()
            .collect();
        crossings.sort_unstable();

        // A non-zero sum is a winding number that puts the probe inside. The shells that contain
        // one point are nested, so the smallest is the innermost.
        let mut containers = BTreeMap::new();
        for run in crossings.chunk_by(|a, b| a.0 == b.0) {
            if run.iter().map(|crossing| crossing.1).sum::<i32>() != 0 {
                let (inner, outer) = run[0].0;
                let container = containers.entry(inner).or_insert(outer);
                if self.volumes[outer as usize] < self.volumes[*container as usize] {
                    *container = outer;
                }
            }
        }
        containers.into_iter().collect()
    }

    /// Adds a crossing for each probe whose ray along +x may meet `triangle`, for the ambiguous
    /// shell on each of its sides.
    fn add_crossings(
        &self,
        triangle: usize,
        probes: &[Probe],
        rays: &Bvh,
        is_ambiguous: &[bool],
        crossings: &mut Vec<Crossing>,
    ) {
        // The triangle's normal points out of the shell behind it, and into the one in front.
        for (shell, sign) in self.shells.beside(triangle).into_iter().zip([1, -1]) {
            let Some(shell) = shell.filter(|&shell| is_ambiguous[shell as usize]) else {
                continue;
            };

            // A ray that matters starts within the shell's box, on the -x side of the triangle.
            let corners = self.complex.corners_of(triangle);
            let mut starts = Bounds::of(corners);
            starts.min.x = self.bounds[shell as usize].min.x;
            rays.overlapping(&starts, |ray| {
                // A probe lies on its opposite shell, which is beside it and cannot contain it.
                let probe = &probes[ray as usize];
                if probe.opposite != Some(shell) && self.may_contain(shell, probe.shell) {
                    let crossing = sign * ray_crossing::<0>(probe.point, corners);
                    crossings.push(((probe.shell, shell), crossing));
                }
            });
        }
    }

    /// A probe for each ambiguous inner shell: the centroid of its largest triangle, which is well
    /// clear of the edges and points where other shells touch it.
    fn probes(&self, is_ambiguous: &[bool]) -> Vec<Probe> {
        let mut largest = vec![None; self.shells.count()];
        for triangle in 0..self.complex.triangles.len() {
            let [behind, in_front] = self.shells.beside(triangle);
            for (shell, opposite) in [(behind, in_front), (in_front, behind)] {
                let Some(shell) = shell.map(|shell| shell as usize) else {
                    continue;
                };
                if is_ambiguous[shell] && self.volumes[shell] <= 0.0 {
                    let area = self.complex.area_of(triangle);
                    if largest[shell].is_none_or(|(best, _, _)| area > best) {
                        largest[shell] = Some((area, triangle, opposite));
                    }
                }
            }
        }
        let probe = |(largest, shell): (Option<_>, u32)| {
            let (_, triangle, opposite) = largest?;
            Some(Probe {
                shell,
                point: self.complex.centroid_of(triangle),
                opposite,
            })
        };
        largest.into_iter().zip(0..).filter_map(probe).collect()
    }
}
