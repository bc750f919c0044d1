//! Projects points onto a NURBS surface, and finds the normals there.

use super::NurbsSurface;
use crate::math::{Bounds, Bvh, Vec2, Vec3, least_squares_step};

/// Along each axis. Each knot span has at least one.
const TILES: usize = 16;

/// The step for finite differences, as a fraction of a tile.
const STEP: f64 = 1e-5;

/// Unit normals that are a step apart and differ by more than this have a crease or a pole between
/// them.
const CREASE: f64 = 1e-3;

pub struct SurfaceProjector {
    patch: NurbsSurface,
    /// The parameters at the middle of each tile, its size, and its point there.
    tiles: Vec<(Vec2, Vec2, Vec3)>,
    bvh: Bvh,
    max_distance: f64,
}

impl SurfaceProjector {
    /// For points within `max_distance` of `patch`.
    pub fn new(patch: NurbsSurface, max_distance: f64) -> Self {
        // Divide the domain into tiles, whose centres are the starting points for projection.
        let [us, vs] = patch.knots().each_ref().map(|knots| {
            let breaks = knots.breaks();
            let parts = TILES.div_ceil(breaks.len() - 1);
            let tiles = breaks.windows(2).flat_map(|ends| {
                let width = (ends[1] - ends[0]) / parts as f64;
                (0..parts).map(move |part| (ends[0] + width * (part as f64 + 0.5), width))
            });
            tiles.collect::<Vec<_>>()
        });
        let tile = |u: (f64, f64), v: (f64, f64)| {
            (
                Vec2::new(u.0, v.0),
                Vec2::new(u.1, v.1),
                patch.at(Vec2::new(u.0, v.0)),
            )
        };
        let tiles: Vec<_> = us
            .iter()
            .flat_map(|&u| vs.iter().map(move |&v| tile(u, v)))
            .collect();
        // Five samples do not bound a curved tile, so its box is padded by a quarter of its size
        // too.
        let bvh = Bvh::new(tiles.iter().map(|&(middle, size, point)| {
            let corners = [
                Vec2::ONE,
                Vec2::ONE.perp(),
                Vec2::NEG_ONE,
                Vec2::NEG_ONE.perp(),
            ];
            let bounds = Bounds::of(corners.map(|corner| patch.at(middle + size * corner / 2.0)))
                .with(point);
            bounds.padded(bounds.size().max_element() / 4.0 + max_distance)
        }));
        Self {
            patch,
            tiles,
            bvh,
            max_distance,
        }
    }

    pub fn patch(&self) -> &NurbsSurface {
        &self.patch
    }

    /// The unit normal at the point of the patch that is nearest to `point`. A crease or a pole has
    /// none.
    pub fn normal(&self, point: Vec3) -> Option<Vec3> {
        let (parameters, steps) = self.nearest(point)?;
        // Compare the normals just either side of the point, to detect a discontinuity.
        let [before, after] = [-2.0, 2.0].map(|side| {
            let [along, across] = self.tangents(self.clamped(parameters + steps * side), steps);
            along.cross(across).try_normalize()
        });
        let (before, after) = before.zip(after)?;
        (before.distance(after) <= CREASE).then(|| (before + after).normalize())
    }

    /// The parameters of the nearest point, and steps for differences there.
    pub fn nearest(&self, point: Vec3) -> Option<(Vec2, Vec2)> {
        let mut tiles = Vec::new();
        self.bvh.overlapping(&Bounds::at(point), |tile| {
            tiles.push(self.tiles[tile as usize])
        });
        tiles.sort_by(|a, b| {
            a.2.distance_squared(point)
                .total_cmp(&b.2.distance_squared(point))
        });
        let (mut best, mut best_distance) = (None, self.max_distance);
        // The nearest tile may be across a seam, so start from up to four.
        let domain = self.patch.knots().each_ref().map(|knots| knots.domain());
        let least_size = Vec2::from(domain.map(|[start, end]| end - start)) / (4 * TILES) as f64;
        for &(mut parameters, size, mut at) in tiles.iter().take(4) {
            // Where knots crowd, the nearest tile may be many tiles from the projection.
            let size = size.max(least_size);
            // Gauss-Newton steps, each limited to one tile and to the domain.
            for _ in 0..4 * TILES {
                let Some(step) =
                    least_squares_step(self.tangents(parameters, size * STEP), point - at)
                else {
                    break;
                };
                let before = parameters;
                parameters = self.clamped(parameters + step.clamp(-4.0 * size, 4.0 * size));
                at = self.patch.at(parameters);
                if ((parameters - before) / size).abs().max_element() < STEP / 16.0 {
                    break;
                }
            }
            if at.distance(point) <= best_distance {
                (best, best_distance) = (Some((parameters, size * STEP)), at.distance(point));
            }
            // A point that is on the surface has no nearer projection.
            if best_distance <= self.max_distance * STEP {
                break;
            }
        }
        best
    }

    fn clamped(&self, parameters: Vec2) -> Vec2 {
        let [along, across] = self.patch.knots().each_ref().map(|knots| knots.domain());
        parameters.clamp(
            Vec2::new(along[0], across[0]),
            Vec2::new(along[1], across[1]),
        )
    }

    /// The partial derivatives along u and v, by central differences.
    pub fn tangents(&self, parameters: Vec2, steps: Vec2) -> [Vec3; 2] {
        [0, 1].map(|axis| {
            let [from, to] =
                [-1.0, 1.0].map(|side| self.clamped(parameters + steps * Vec2::AXES[axis] * side));
            (self.patch.at(to) - self.patch.at(from)) / (to - from)[axis]
        })
    }
}
