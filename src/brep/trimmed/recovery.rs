//! The search for a trimmed form that gives up nothing more: repairs, and then other seams.

use rustc_hash::FxHashSet;

use super::attempt::Attempt;
use super::fallback::{Failure, Losses};
use super::precision::Precision;
use super::working_mesh::{SeamShifts, WorkingMesh};
use super::{poles, seams};
use crate::brep::{Brep, FaceId, Topology};

/// One repair can expose the next: a corner, then a pinch, then the sliver that it cuts off.
const REPAIR_ROUNDS: usize = 12;

/// New seams may need repairs of their own, so they are not chosen again for ever.
const SEAM_CHOICES: usize = 3;

/// An attempt with the mesh that it is of.
pub struct Solution {
    pub mesh: WorkingMesh,
    pub topology: Topology,
    pub attempt: Attempt,
}

pub struct Recovery<'a> {
    shape: &'a Brep,
    pub precision: Precision,
    pub losses: Losses,
    shifts: SeamShifts,
    /// Without repairs to the topology, the facets are certain to fit once enough has fallen back.
    pub may_repair: bool,
}

impl<'a> Recovery<'a> {
    pub fn new(shape: &'a Brep) -> Self {
        Self {
            shape,
            precision: Precision::of(&shape.bounds()),
            losses: Losses::default(),
            shifts: SeamShifts::new(),
            may_repair: true,
        }
    }

    /// The solution with the fewest failures. Each face chooses its seam from its facets alone, and
    /// two seams that cross one edge close together may swap order on the true edge. So the seams
    /// of suspect faces are shifted, up to `tries` times.
    pub fn solve(&mut self, tries: usize) -> Solution {
        let mut best = self.solve_with(&self.shifts);
        for shift in 0..tries {
            // Only a suspect that has a seam can gain from shifting it.
            let sources = best.mesh.seam_sources.values();
            let seamed: FxHashSet<FaceId> =
                sources.map(|&it| best.mesh.origins[it as usize]).collect();
            let suspects = best.failures().iter().flat_map(|it| &it.suspects.faces);
            let mut shifts = self.shifts.clone();
            shifts.extend(
                suspects
                    .filter(|it| seamed.contains(it))
                    .map(|&face| (face, shift)),
            );
            if shifts == self.shifts {
                break;
            }
            let shifted = self.solve_with(&shifts);
            if shifted.failures().len() < best.failures().len() {
                (best, self.shifts) = (shifted, shifts);
            }
        }
        best
    }

    /// Repairs the mesh until nothing is left to repair, and keeps the best state on the way.
    fn solve_with(&self, shifts: &SeamShifts) -> Solution {
        let mut latest = Solution::of(self.prepare(shifts), self.precision);
        let (mut best, mut has_stale_seams, mut seam_choices) = (None::<Solution>, false, 1);
        for _ in 0..if self.may_repair { REPAIR_ROUNDS } else { 0 } {
            let Solution {
                mesh,
                topology,
                attempt,
            } = &latest;
            let needs_seams = has_stale_seams && seam_choices < SEAM_CHOICES;
            if attempt.repairs.is_empty() && !needs_seams {
                break;
            }
            let mut mesh = mesh.clone();
            if attempt
                .repairs
                .apply(&mut mesh, topology, self.precision.gap)
            {
                (mesh.is_repaired, has_stale_seams) = (true, true);
            } else if needs_seams {
                // Repairs may have joined two faces, closed one on itself, or pinched a seam.
                mesh.remove_seams();
                let faces = mesh.topology();
                mesh.choose_charts(&faces, shifts);
                cut_seams(&mut mesh, &faces);
                (has_stale_seams, seam_choices) = (false, seam_choices + 1);
            } else {
                break;
            }
            let before = std::mem::replace(&mut latest, Solution::of(mesh, self.precision));
            best = Some(before.or_better(best));
        }
        latest.or_better(best)
    }

    /// The shape's facets, with a chart for each curved face that has not fallen back.
    fn prepare(&self, shifts: &SeamShifts) -> WorkingMesh {
        let (mut mesh, given) = (WorkingMesh::of(self.shape), self.shape.piece_topology());
        mesh.choose_charts(given, shifts);
        self.losses
            .faces
            .keys()
            .for_each(|&face| mesh.charts[face.index()] = None);
        mesh.flatten_uncharted();
        mesh.straighten_edges(self.losses.edges.keys());
        cut_seams(&mut mesh, given);
        mesh.reuse_radial_cycles(self.shape);
        mesh
    }
}

impl Solution {
    pub fn of(mut mesh: WorkingMesh, precision: Precision) -> Self {
        let topology = mesh.topology();
        let attempt = Attempt::find(&mesh, &topology, precision);
        Self {
            mesh,
            topology,
            attempt,
        }
    }

    pub fn failures(&self) -> &[Failure] {
        &self.attempt.failures
    }

    /// This one, unless an `earlier` one has fewer failures.
    fn or_better(self, earlier: Option<Self>) -> Self {
        earlier
            .filter(|it| it.failures().len() < self.failures().len())
            .unwrap_or(self)
    }
}

/// Cuts the facets so that poles are vertices and seams are edges. `sources` has a face for each.
fn cut_seams(mesh: &mut WorkingMesh, sources: &Topology) {
    poles::insert(mesh, sources);
    (0..2).for_each(|axis| seams::cut(mesh, axis));
    mesh.forget_radial_cycles();
}
