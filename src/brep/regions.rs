//! Regions: each outer shell, with the cavities and floating sheets that lie directly inside it.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::shells::Shells;
use super::{BATCH, Complex, LabelledFacet, VOID, volumes};
use crate::math::{Bounds, Bvh, DisjointSets, Vec3, ray_crossing};

/// Gives region `r` the fill `r + 1`, and returns the fill that each had before.
pub fn relabel(complex: &mut Complex, shells: &Shells) -> Vec<u32> {
    let mut regions = DisjointSets::new(shells.count());
    let mut counts = vec![0usize; complex.fills.len() + 1];
    shells
        .fills
        .iter()
        .for_each(|&fill| counts[fill as usize] += 1);
    let has_rivals: Vec<bool> = shells
        .fills
        .iter()
        .map(|&fill| counts[fill as usize] > 1)
        .collect();
    if has_rivals.contains(&true) {
        for (inner, outer) in Nesting::new(complex, shells, &has_rivals).pairs() {
            regions.join(inner, outer);
        }
    }
    let (region_of_shell, count) = regions.into_numbering();
    let mut origins = vec![VOID; count];
    for (&region, &fill) in region_of_shell.iter().zip(&shells.fills) {
        origins[region as usize] = fill;
    }
    complex.fills = origins
        .iter()
        .map(|&fill| complex.fills[fill as usize - 1].clone())
        .collect();
    refill_facets(complex, |triangle| {
        shells
            .beside(triangle)
            .map(|shell| shell.map_or(VOID, |shell| region_of_shell[shell as usize] + 1))
    });
    origins
}

/// A facet whose triangles now differ in their fills is copied for each further pair.
fn refill_facets(complex: &mut Complex, fills_of: impl Fn(usize) -> [u32; 2]) {
    complex
        .facets
        .iter_mut()
        .for_each(|facet| facet.fills = [VOID; 2]);
    let mut is_refilled = vec![false; complex.facets.len()];
    let mut copies = FxHashMap::default();
    for (triangle, facet) in complex.triangle_facets.iter_mut().enumerate() {
        let (original, fills) = (*facet as usize, fills_of(triangle));
        if !std::mem::replace(&mut is_refilled[original], true) {
            complex.facets[original].fills = fills;
        } else if complex.facets[original].fills != fills {
            *facet = *copies.entry((original, fills)).or_insert_with(|| {
                complex.facets.push(LabelledFacet {
                    fills,
                    ..complex.facets[original]
                });
                complex.facets.len() as u32 - 1
            });
        }
    }
}

/// Finds the outer shell, one of positive volume, that each other shell belongs to.
struct Nesting<'a> {
    complex: &'a Complex,
    shells: &'a Shells,
    volumes: Vec<f64>,
    bounds: Vec<Bounds>,
}

/// A point of an inner shell that lies on no other shell but its twin.
struct Probe {
    shell: u32,
    point: Vec3,
    /// The shell on the other side of the probe's triangle.
    twin: Option<u32>,
}

impl<'a> Nesting<'a> {
    /// A shell that is alone in its fill is a region by itself, and is not measured.
    fn new(complex: &'a Complex, shells: &'a Shells, has_rivals: &[bool]) -> Self {
        let beside = |triangle| {
            shells
                .beside(triangle)
                .map(|shell| shell.filter(|&shell| has_rivals[shell as usize]))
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
            volumes: volumes.iter().map(volumes::Volume::size).collect(),
            bounds,
        }
    }

    /// An inner shell that nothing holds is left out, and so becomes a region that validation refuses.
    fn pairs(&self) -> Vec<(u32, u32)> {
        let (outer, inner): (Vec<u32>, Vec<u32>) = (0..self.shells.count() as u32)
            .filter(|&shell| !self.bounds[shell as usize].is_empty())
            .partition(|&shell| self.volumes[shell as usize] > 0.0);
        if inner.is_empty() {
            return Vec::new();
        }
        let bvh = Bvh::new(outer.iter().map(|&shell| self.bounds[shell as usize]));
        let mut pairs = Vec::new();
        let mut is_in_doubt = vec![false; self.shells.count()];
        let mut candidates = Vec::new();
        for shell in inner {
            candidates.clear();
            bvh.search(
                |bounds| bounds.encloses(&self.bounds[shell as usize]),
                |index| candidates.push(outer[index as usize]),
            );
            candidates.retain(|&candidate| self.may_hold(candidate, shell));
            match candidates[..] {
                [] => {}
                [only] => pairs.push((shell, only)),
                _ => candidates
                    .iter()
                    .chain([&shell])
                    .for_each(|&each| is_in_doubt[each as usize] = true),
            }
        }
        if is_in_doubt.contains(&true) {
            pairs.extend(self.pairs_by_rays(&is_in_doubt));
        }
        pairs
    }

    fn may_hold(&self, outer: u32, inner: u32) -> bool {
        let (outer, inner) = (outer as usize, inner as usize);
        self.shells.fills[outer] == self.shells.fills[inner]
            && self.volumes[outer] > 0.0
            && self.bounds[outer].encloses(&self.bounds[inner])
    }

    /// Takes the smallest shell that winds round each probe. The probes are indexed rather than the
    /// triangles, as they are far fewer.
    fn pairs_by_rays(&self, is_in_doubt: &[bool]) -> Vec<(u32, u32)> {
        let probes = self.probes(is_in_doubt);
        let rays = Bvh::new(probes.iter().map(|probe| Bounds::at(probe.point)));
        let cross_triangle = |mut crossings: Vec<_>, triangle| {
            for (shell, sign) in self.shells.beside(triangle).into_iter().zip([1, -1]) {
                let Some(shell) = shell.filter(|&shell| is_in_doubt[shell as usize]) else {
                    continue;
                };
                let corners = self.complex.corners_of(triangle);
                let mut starts = Bounds::of(corners);
                starts.min.x = self.bounds[shell as usize].min.x;
                rays.overlapping(&starts, |ray| {
                    let probe = &probes[ray as usize];
                    if probe.twin != Some(shell) && self.may_hold(shell, probe.shell) {
                        crossings.push((
                            (probe.shell, shell),
                            sign * ray_crossing::<0>(probe.point, corners),
                        ));
                    }
                });
            }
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

        let mut holders = BTreeMap::new();
        for run in crossings.chunk_by(|a, b| a.0 == b.0) {
            if run.iter().map(|crossing| crossing.1).sum::<i32>() != 0 {
                let (inner, outer) = run[0].0;
                let holder = holders.entry(inner).or_insert(outer);
                if self.volumes[outer as usize] < self.volumes[*holder as usize] {
                    *holder = outer;
                }
            }
        }
        holders.into_iter().collect()
    }

    /// The middle of a shell's largest triangle is well clear of where other shells touch it.
    fn probes(&self, is_in_doubt: &[bool]) -> Vec<Probe> {
        let mut largest = vec![None; self.shells.count()];
        for triangle in 0..self.complex.triangles.len() {
            let [behind, in_front] = self.shells.beside(triangle);
            for (shell, twin) in [(behind, in_front), (in_front, behind)] {
                let Some(shell) = shell.map(|shell| shell as usize) else {
                    continue;
                };
                if is_in_doubt[shell] && self.volumes[shell] <= 0.0 {
                    let area = self.complex.area_of(triangle);
                    if largest[shell].is_none_or(|(best, _, _)| area > best) {
                        largest[shell] = Some((area, triangle, twin));
                    }
                }
            }
        }
        let probe = |(largest, shell): (Option<_>, u32)| {
            let (_, triangle, twin) = largest?;
            Some(Probe {
                shell,
                point: self.complex.middle_of(triangle),
                twin,
            })
        };
        largest.into_iter().zip(0..).filter_map(probe).collect()
    }
}
