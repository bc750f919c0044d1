//! The boundary representation of a thickened sheet. Its edges are polylines on true curves.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::brep::{FaceId, PointId};
use crate::geometry::{OffsetSurface, Surface};
use crate::math::Bounds;
use crate::math::{IdVec, Mat3, Vec3, id_type, resolution_of, solve_linear};

id_type! {
    /// An edge of a [`Shell`].
    ChainId
}

/// Keeps a best fit to faces that are nearly in line from following the noise in their normals.
const FIT_DAMPING: f64 = 1e-3;
/// Keeps a point on tangent surfaces from sliding along them. Planes at more than 10⁻⁴ radians are
/// still met exactly.
const DAMPING: f64 = 1e-10;
/// Points of curved surfaces that are within this fraction of the shape's size are one point. It is
/// above the error of a fitted rim.
const GAP: f64 = 5e-7;
/// A chord is halved at most so many times.
const MAX_HALVINGS: u32 = 16;

/// A surface that points of the shell must lie on.
pub type Carrier = Arc<OffsetSurface>;

/// An edge, from its first point to its last.
pub struct Chain {
    pub points: Vec<PointId>,
    /// The surfaces that meet in it. `None` if one is known only by its facets.
    pub carriers: Option<[Carrier; 2]>,
    /// The points of the sheet that it comes from: those of an edge, or one vertex.
    pub spine: Vec<PointId>,
    /// Where each point of `spine` has gone. Those that a mitre has overtaken are at its end.
    pub images: Vec<PointId>,
}

/// A chain, and whether it runs forwards.
pub type ChainUse = (ChainId, bool);

/// A face of the shell.
pub struct Patch {
    /// The face of the sheet that it belongs to.
    pub face: FaceId,
    /// `None` if it is known only by its facets.
    pub carrier: Option<Carrier>,
    /// What its facets are labelled with.
    pub surface: Surface,
    /// 1 if the normal of `carrier` points out of the solid, and else -1.
    pub sense: f64,
    /// Counter-clockwise seen from outside.
    pub loops: Vec<Vec<ChainUse>>,
    /// At first the images of the sheet's facets, which may leave out points of `loops`.
    pub triangles: Vec<[PointId; 3]>,
    /// How far its facets may deviate.
    pub tolerance: f64,
    /// Some of it has been turned inside out.
    pub is_inverted: bool,
}

pub struct Shell {
    /// They start with those of the sheet.
    pub points: Vec<Vec3>,
    pub chains: IdVec<ChainId, Chain>,
    pub patches: Vec<Patch>,
    /// The faces on each side of a mitre that runs past a free edge.
    pub overrun: BTreeSet<FaceId>,
    pub resolution: f64,
    size: f64,
}

/// The shortest move that takes planes with these `normals` forward by one unit, or the best fit.
pub fn best_mitre(normals: &[Vec3]) -> Vec3 {
    let mut offset = normals.iter().sum::<Vec3>().normalize_or_zero();
    // Damped least squares, repeated until a true fold is met exactly.
    for _ in 0..12 {
        let misses = normals
            .iter()
            .map(|&normal| (normal, normal.dot(offset) - 1.0));
        offset += damped_step(misses, FIT_DAMPING);
    }
    offset
}

/// The step that best cancels some heights, each of which is along a normal.
fn damped_step(heights: impl Iterator<Item = (Vec3, f64)>, damping: f64) -> Vec3 {
    let (mut matrix, mut pull) = (Mat3::IDENTITY * damping, Vec3::ZERO);
    for (normal, height) in heights {
        matrix += Mat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
        pull -= normal * height;
    }
    let solve = |side: Vec3| {
        Vec3::from(solve_linear(
            [0, 1, 2].map(|row| matrix.col(row).extend(side[row]).to_array()),
        ))
    };
    // In a direction that no normal constrains, rounding errors have been divided by the damping.
    // A second pass removes that part, which would warp the quads of a cone.
    let step = solve(pull);
    if damping < FIT_DAMPING {
        step - solve(step) * damping
    } else {
        step
    }
}

pub fn is_plane(carrier: &Carrier) -> bool {
    matches!(**carrier, OffsetSurface::Plane(_))
}

impl Shell {
    /// `bounds` holds about all that it will have.
    pub fn around(points: Vec<Vec3>, bounds: &Bounds) -> Self {
        Self {
            points,
            chains: IdVec::default(),
            patches: Vec::new(),
            overrun: BTreeSet::new(),
            resolution: resolution_of(bounds),
            size: bounds
                .size()
                .max_element()
                .max(bounds.largest_coordinate() / 16.0),
        }
    }

    /// The distance within which points on curved surfaces are one.
    pub fn gap(&self) -> f64 {
        GAP * self.size
    }

    pub fn add_point(&mut self, point: Vec3) -> PointId {
        self.points.push(point);
        PointId(self.points.len() as u32 - 1)
    }

    pub fn add_chain(&mut self, chain: Chain) -> ChainId {
        self.chains.push(chain);
        ChainId(self.chains.len() as u32 - 1)
    }

    /// The point of all `carriers` that is nearest to `seed`, by the Gauss-Newton method. `None` if
    /// they have none in common there.
    pub fn meet(&self, carriers: &[Carrier], seed: Vec3) -> Option<Vec3> {
        let are_planes = carriers.iter().all(is_plane);
        let (mut point, mut best) = (seed, (f64::INFINITY, seed));
        for _ in 0..48 {
            let feet: Vec<_> = carriers.iter().map(|carrier| carrier.foot(point)).collect();
            let residual = feet
                .iter()
                .map(|foot| foot.height.abs())
                .fold(0.0, f64::max);
            let has_stalled = residual > 0.9 * best.0 && best.0 <= self.gap();
            if residual < best.0 {
                best = (residual, point);
            }
            let step = damped_step(feet.iter().map(|foot| (foot.normal, foot.height)), DAMPING);
            if has_stalled || !step.is_finite() || residual.min(step.length()) <= 1e-15 * self.size
            {
                break;
            }
            point += step;
        }
        if are_planes {
            return (best.0 <= self.resolution / 8.0).then_some(best.1);
        }
        // A flat face is one facet only if its points are in its plane to the last digits.
        let planes: Vec<Carrier> = carriers.iter().filter(|it| is_plane(it)).cloned().collect();
        (best.0 <= self.gap()).then(|| self.meet(&planes, best.1).unwrap_or(best.1))
    }

    /// The point of a chain's true curve that is about at `fraction` of the chord between two of
    /// its points.
    pub fn on_chain(&self, chain: ChainId, [from, to]: [Vec3; 2], fraction: f64) -> Vec3 {
        let on_chord = from.lerp(to, fraction);
        let carriers = self.chains[chain].carriers.as_ref();
        let on_curve = carriers.and_then(|carriers| self.meet(carriers, on_chord));
        on_curve
            .filter(|it| it.distance(on_chord) <= from.distance(to))
            .unwrap_or(on_chord)
    }

    /// Halves the chords of a chain until none `is_too_long`.
    pub fn refine(&mut self, chain: ChainId, is_too_long: impl Fn(&Self, [Vec3; 2]) -> bool) {
        let given = std::mem::take(&mut self.chains[chain].points);
        let mut points = vec![given[0]];
        for &end in &given[1..] {
            let mut pending = vec![(end, 0)];
            while let Some((to, halvings)) = pending.pop() {
                let chord = [points[points.len() - 1], to].map(|end| self.points[end]);
                if halvings < MAX_HALVINGS && is_too_long(self, chord) {
                    let middle = self.add_point(self.on_chain(chain, chord, 0.5));
                    pending.extend([(to, halvings + 1), (middle, halvings + 1)]);
                } else {
                    points.push(to);
                }
            }
        }
        self.chains[chain].points = points;
    }

    /// The chords of some chains, in order.
    pub fn chords<'a>(
        &'a self,
        uses: impl IntoIterator<Item = &'a ChainUse>,
    ) -> impl Iterator<Item = [PointId; 2]> {
        uses.into_iter().flat_map(|&(chain, is_forward)| {
            let points = &self.chains[chain].points;
            let last = points.len() - 1;
            (0..last).map(move |index| {
                if is_forward {
                    [index, index + 1]
                } else {
                    [last - index, last - index - 1]
                }
                .map(|it| points[it])
            })
        })
    }

    /// The faces of the sheet that must be solids of their own. A face that its mitres have turned
    /// inside out winds negatively there, and could cancel what its neighbours cover.
    pub fn faces_apart(&self) -> BTreeSet<FaceId> {
        let inverted = self.patches.iter().filter(|patch| patch.is_inverted);
        let chains = |patch: &'_ Patch| patch.loops.concat().into_iter().map(|it| it.0);
        let mut users: BTreeMap<ChainId, BTreeSet<FaceId>> = BTreeMap::new();
        for patch in inverted.clone() {
            chains(patch).for_each(|chain| _ = users.entry(chain).or_default().insert(patch.face));
        }
        // Two sound neighbours both cover a band between them, so there it can stay, and its curved
        // mitres need not be cut.
        let is_lone_band = |patch: &&Patch| {
            !patch.carrier.as_ref().is_some_and(is_plane)
                && chains(patch).all(|it| users[&it].len() == 1)
        };
        inverted
            .filter(|patch| !is_lone_band(patch))
            .map(|patch| patch.face)
            .collect()
    }
}

/// The boundary of some patches: their uses of chains, less the pairs that cancel.
pub fn boundary_of<'a>(patches: impl IntoIterator<Item = &'a Patch>) -> Vec<ChainUse> {
    let loops = patches.into_iter().flat_map(|patch| &patch.loops);
    let mut uses: Vec<ChainUse> = loops.flatten().copied().collect();
    uses.sort_unstable();
    let by_chain = uses.chunk_by(|a, b| a.0 == b.0);
    by_chain
        .filter(|uses| uses.len() == 1)
        .map(|uses| uses[0])
        .collect()
}
