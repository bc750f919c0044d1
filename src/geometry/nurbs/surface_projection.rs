//! Projects points onto a NURBS surface.

use super::NurbsSurface;
use crate::math::{Bounds, Bvh, Vec2, Vec3, distance_to_triangle, least_squares_step};

/// Along each axis. Each knot span has at least one.
const TILES: usize = 16;

/// The step for finite differences, as a fraction of a tile.
const STEP: f64 = 1e-5;

/// A point within this fraction of the greatest distance is on the surface.
const ON_SURFACE: f64 = 1e-8;

/// The most tiles that one projection starts from.
const MAX_STARTS: usize = 8;

/// The radii that are searched in turn, as fractions of the greatest distance. Most points are very
/// near the surface.
const SEARCH_RADII: [f64; 3] = [1.0 / 64.0, 1.0 / 8.0, 1.0];

/// A rectangle of the domain over which the surface is nearly two triangles.
struct Tile {
    middle: Vec2,
    size: Vec2,
    /// In order around it.
    corners: [Vec3; 4],
    /// An estimate, with a margin, of how far the surface is from those triangles.
    sag: f64,
}

impl Tile {
    fn new(patch: &NurbsSurface, middle: Vec2, size: Vec2) -> Self {
        let at = |offset: Vec2| patch.at(middle + size * offset / 2.0);
        let corners = [
            Vec2::ONE,
            Vec2::ONE.perp(),
            Vec2::NEG_ONE,
            Vec2::NEG_ONE.perp(),
        ]
        .map(at);
        let mut tile = Self {
            middle,
            size,
            corners,
            sag: 0.0,
        };
        let samples = [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y];
        tile.sag = 2.0
            * samples
                .map(|it| tile.distance(at(it)))
                .into_iter()
                .fold(0.0, f64::max);
        tile
    }

    fn distance(&self, point: Vec3) -> f64 {
        let [a, b, c, d] = self.corners;
        distance_to_triangle(point, [a, b, c]).min(distance_to_triangle(point, [c, d, a]))
    }
}

pub struct SurfaceProjector {
    patch: NurbsSurface,
    tiles: Vec<Tile>,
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
            Tile::new(&patch, Vec2::new(u.0, v.0), Vec2::new(u.1, v.1))
        };
        let tiles: Vec<_> = us
            .iter()
            .flat_map(|&u| vs.iter().map(move |&v| tile(u, v)))
            .collect();
        // Samples do not bound a curved tile, so its box is padded by a part of its size too.
        let bvh = Bvh::new(tiles.iter().map(|tile| {
            let bounds = Bounds::of(tile.corners);
            bounds.padded(tile.sag + bounds.size().max_element() / 16.0)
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

    /// The parameters of the nearest point, and steps for differences there.
    pub fn nearest(&self, point: Vec3) -> Option<(Vec2, Vec2)> {
        SEARCH_RADII
            .into_iter()
            .find_map(|fraction| self.nearest_within(point, fraction * self.max_distance))
    }

    fn nearest_within(&self, point: Vec3, radius: f64) -> Option<(Vec2, Vec2)> {
        // Rank the tiles by their own distance. That of their centres would mislead where they are
        // long and sheared, as on a thread, whose next turn is nearer than the end of a tile.
        let mut tiles = Vec::new();
        self.bvh
            .overlapping(&Bounds::at(point).padded(radius), |tile| {
                let tile = &self.tiles[tile as usize];
                tiles.push((tile.distance(point), tile));
            });
        tiles.sort_by(|a, b| a.0.total_cmp(&b.0));

        let (mut best, mut best_distance) = (None::<(Vec2, Vec2)>, radius);
        let mut starts = 0;
        for (rank, (distance, tile)) in tiles.into_iter().enumerate() {
            // A start beside the best point would lead there again. One across a seam would not.
            let is_beside_best =
                best.is_some_and(|(at, _)| (at - tile.middle).abs().cmple(tile.size).all());
            if is_beside_best || rank > 0 && distance - tile.sag > best_distance {
                continue;
            }
            let parameters = self.descend(point, tile);
            let distance = self.patch.at(parameters).distance(point);
            if distance <= best_distance {
                (best, best_distance) = (Some((parameters, tile.size * STEP)), distance);
            }
            // A point that is on the surface has no nearer projection.
            starts += 1;
            if starts == MAX_STARTS || best_distance <= self.max_distance * ON_SURFACE {
                break;
            }
        }
        best
    }

    /// Gauss-Newton steps from the middle of `tile`, each limited to its size and to the domain.
    fn descend(&self, point: Vec3, tile: &Tile) -> Vec2 {
        // Where knots crowd, the nearest tile may be many tiles from the projection.
        let domain = self.patch.knots().each_ref().map(|knots| knots.domain());
        let least_size = Vec2::from(domain.map(|[start, end]| end - start)) / (4 * TILES) as f64;
        let (mut parameters, size) = (tile.middle, tile.size.max(least_size));
        for _ in 0..2 * TILES {
            let (at, partials) = self.patch.point_and_partials(parameters);
            let free = least_squares_step(partials, point - at);
            // On a boundary that the step would leave, and at a pole, only one coordinate can move.
            let is_held = |axis: usize| match free {
                Some(step) => {
                    step[axis] != 0.0 && self.clamped(parameters + step)[axis] == parameters[axis]
                }
                None => partials[axis].length_squared() < partials[1 - axis].length_squared(),
            };
            let step = match (0..2).find(|&axis| is_held(axis)) {
                Some(held) => {
                    let along = partials[1 - held];
                    Vec2::AXES[1 - held] * ((point - at).dot(along) / along.length_squared())
                }
                None => free.unwrap_or_default(),
            };
            if !step.is_finite() {
                break;
            }
            let before = parameters;
            parameters =
                self.clamped(parameters + step / (step / size).abs().max_element().max(1.0));
            if ((parameters - before) / tile.size).abs().max_element() < STEP / 16.0 {
                break;
            }
        }
        parameters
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
