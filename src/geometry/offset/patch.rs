//! The offset of a B-spline surface, which continues along its tangents past its boundary.

use std::sync::Arc;

use glam::DVec4 as Vec4;
use smallvec::SmallVec;

use super::fit::{FIT_ERROR, fit_surface};
use super::{Extent, Foot};
use crate::geometry::{Knots, NurbsSurface, Surface, SweptSurface};
use crate::math::{Bounds, Bvh, Vec2, Vec3, least_squares_step};

/// Points within this fraction of a patch's size are the same.
const SAME_POINT: f64 = 1e-8;
/// Unit normals that differ by more than this have a crease or a tip between them.
const CREASE: f64 = 1e-3;
/// The step for finite differences, as a fraction of the domain.
const STEP: f64 = 1e-7;
/// The least number of tiles along each axis, whose centres are the starting points for projection.
const TILES: usize = 12;
/// The fraction of its range by which a fit reaches past the points that it must hold.
const MARGIN: f64 = 0.03;

#[derive(Clone)]
pub struct OffsetPatch {
    original: Arc<Original>,
    distance: f64,
    /// The middle of each tile, in coordinates and on the offset.
    tiles: Arc<[(Vec2, Vec3)]>,
    bvh: Arc<Bvh>,
}

struct Original {
    surface: Surface,
    /// Clamped.
    patch: NurbsSurface,
    low: Vec2,
    high: Vec2,
    size: f64,
    is_closed: [bool; 2],
    /// At each end of each coordinate, the normal of a boundary that collapses to a smooth point.
    poles: [[Option<Vec3>; 2]; 2],
    tips: Vec<(usize, Vec3)>,
}

/// The point of `patch`, its derivatives along u and v, and its mixed derivative.
fn derivatives(patch: &NurbsSurface, at: Vec2) -> [Vec3; 4] {
    let (first_row, row_basis, row_slopes) = patch.knots()[0].basis_with_slopes(at.x);
    let (first, basis, slopes) = patch.knots()[1].basis_with_slopes(at.y);
    let rows = patch.controls().chunks(patch.knots()[1].count());
    let mut sums = [Vec4::ZERO; 4];
    for (row, (value, slope)) in rows.skip(first_row).zip(row_basis.iter().zip(&row_slopes)) {
        let (mut point, mut tangent) = (Vec4::ZERO, Vec4::ZERO);
        for (control, (value, slope)) in row[first..].iter().zip(basis.iter().zip(&slopes)) {
            let homogeneous = control.point.extend(1.0) * control.weight;
            point += homogeneous * value;
            tangent += homogeneous * slope;
        }
        sums[0] += point * value;
        sums[1] += point * slope;
        sums[2] += tangent * value;
        sums[3] += tangent * slope;
    }
    // The quotient rule takes the derivatives out of homogeneous coordinates.
    let [plain, by_u, by_v, mixed] = sums;
    let point = plain.truncate() / plain.w;
    let [du, dv] = [by_u, by_v].map(|sum| (sum.truncate() - point * sum.w) / plain.w);
    let twist = (mixed.truncate() - point * mixed.w - du * by_v.w - dv * by_u.w) / plain.w;
    [point, du, dv, twist]
}

impl Original {
    fn new(patch: NurbsSurface, surface: Surface) -> Self {
        let [us, vs] = patch.knots().each_ref().map(Knots::domain);
        let bounds = Bounds::of(patch.controls().iter().map(|control| control.point));
        let mut original = Self {
            surface,
            patch,
            low: Vec2::new(us[0], vs[0]),
            high: Vec2::new(us[1], vs[1]),
            size: bounds.size().length(),
            is_closed: [false; 2],
            poles: [[None; 2]; 2],
            tips: Vec::new(),
        };
        (0..2).for_each(|axis| original.classify_ends(axis));
        original
    }

    /// Coordinates along the isocurve at which the coordinate `axis` is `level`.
    fn samples(&self, axis: usize, level: f64) -> [Vec2; TILES + 1] {
        std::array::from_fn(|step| {
            let mut at = self.low.lerp(self.high, step as f64 / TILES as f64);
            at[axis] = level;
            at
        })
    }

    /// A boundary of no length is a pole or a tip. Opposite boundaries that coincide are a seam.
    fn classify_ends(&mut self, axis: usize) {
        let ends = [self.low[axis], self.high[axis]];
        let boundaries = ends.map(|end| self.samples(axis, end).map(|at| self.patch.at(at)));
        let same_point = SAME_POINT * self.size;
        let is_same = |(a, b): (&Vec3, &Vec3)| a.distance(*b) <= same_point;
        for (end, boundary) in boundaries.iter().enumerate() {
            if !boundary.iter().all(|point| is_same((point, &boundary[0]))) {
                self.is_closed[axis] = boundaries[0].iter().zip(&boundaries[1]).all(is_same);
                continue;
            }
            // At a smooth pole, the curves that leave it all start in one plane.
            let beside = self.samples(axis, ends[end] + (ends[1 - end] - ends[end]) * 1e-4);
            let leaving = self
                .samples(axis, ends[end])
                .map(|at| derivatives(&self.patch, at)[1 + axis]);
            let spanned = leaving
                .windows(2)
                .map(|pair| pair[0].cross(pair[1]))
                .sum::<Vec3>();
            let normals = beside.map(|at| self.at(at).1);
            let normal = spanned.normalize_or(normals[0]);
            let normal = normal * normal.dot(normals[0]).signum();
            if normals
                .iter()
                .all(|it| it.distance(normal) <= 10.0 * CREASE)
            {
                self.poles[axis][end] = Some(normal);
            } else {
                self.tips.push((end, boundary[0]));
            }
        }
    }

    /// The same point, or the pole that it has passed, within one period.
    fn reduced(&self, mut at: Vec2) -> Vec2 {
        for axis in 0..2 {
            let (low, high) = (self.low[axis], self.high[axis]);
            if self.is_closed[axis] && !(low..=high).contains(&at[axis]) {
                at[axis] = low + (at[axis] - low).rem_euclid(high - low);
            }
            let [first, last] = self.poles[axis];
            at[axis] = at[axis].clamp(
                first.map_or(f64::MIN, |_| low),
                last.map_or(f64::MAX, |_| high),
            );
        }
        at
    }

    /// The point and its derivatives along u and v.
    fn frame(&self, at: Vec2) -> [Vec3; 3] {
        let inside = at.clamp(self.low, self.high);
        let [point, du, dv, twist] = derivatives(&self.patch, inside);
        let past = at - inside;
        [
            point + du * past.x + dv * past.y + twist * (past.x * past.y),
            du + twist * past.y,
            dv + twist * past.x,
        ]
    }

    fn at(&self, at: Vec2) -> (Vec3, Vec3) {
        let at = self.reduced(at);
        let [point, du, dv] = self.frame(at);
        let slack = (self.high - self.low) * SAME_POINT;
        let pole = (0..2).find_map(|axis| {
            let end = [self.low, self.high]
                .iter()
                .position(|end| (*end - at)[axis].abs() <= slack[axis])?;
            self.poles[axis][end]
        });
        let area = du.cross(dv);
        let domain = (self.high - self.low).element_product();
        // Where a derivative vanishes, as at a repeated control point, the normal is the limit.
        let limit = || {
            let [_, du, dv] = self.frame(at.lerp(self.low.midpoint(self.high), 10.0 * STEP));
            du.cross(dv).normalize_or(Vec3::Z)
        };
        let is_regular = area.length() * domain > 1e-12 * self.size * self.size;
        (
            point,
            pole.unwrap_or_else(|| {
                if is_regular {
                    area.normalize()
                } else {
                    limit()
                }
            }),
        )
    }
}

impl OffsetPatch {
    /// `patch` is clamped, and is the part of `surface` that matters.
    pub fn new(patch: NurbsSurface, surface: Surface) -> Self {
        Self::at_distance(Arc::new(Original::new(patch, surface)), 0.0)
    }

    pub fn offset(&self, distance: f64) -> Self {
        Self::at_distance(self.original.clone(), self.distance + distance)
    }

    fn at_distance(original: Arc<Original>, distance: f64) -> Self {
        let [us, vs] = original.patch.knots().each_ref().map(|knots| {
            let breaks = knots.breaks();
            let parts = TILES.div_ceil(breaks.len() - 1);
            let starts = breaks.windows(2).flat_map(|span| {
                (0..parts).map(|part| span[0] + (span[1] - span[0]) * part as f64 / parts as f64)
            });
            starts.chain(breaks.last().copied()).collect::<Vec<_>>()
        });
        let point = |u: f64, v: f64| {
            let (point, normal) = original.at(Vec2::new(u, v));
            point + normal * distance
        };
        let nodes: Vec<Vec<Vec3>> = us
            .iter()
            .map(|&u| vs.iter().map(|&v| point(u, v)).collect())
            .collect();
        let (mut tiles, mut boxes) = (Vec::new(), Vec::new());
        for (u, rows) in us.windows(2).zip(nodes.windows(2)) {
            for (index, v) in vs.windows(2).enumerate() {
                let at = Vec2::new(u[0].midpoint(u[1]), v[0].midpoint(v[1]));
                let middle = point(at.x, at.y);
                let corners = rows.iter().flat_map(|row| [row[index], row[index + 1]]);
                // Five samples do not bound a curved tile, so its box is padded.
                let bounds = Bounds::of(corners).with(middle);
                boxes.push(bounds.padded(bounds.size().max_element() / 4.0));
                tiles.push((at, middle));
            }
        }
        Self {
            original,
            distance,
            tiles: tiles.into(),
            bvh: Arc::new(Bvh::new(boxes)),
        }
    }

    pub fn at(&self, coordinates: Vec2) -> (Vec3, Vec3) {
        let (point, normal) = self.original.at(coordinates);
        (point + normal * self.distance, normal)
    }

    pub fn breaks(&self, axis: usize) -> Vec<f64> {
        self.original.patch.knots()[axis].breaks()
    }

    pub fn size(&self) -> f64 {
        self.original.size
    }

    pub fn tips(&self) -> Vec<(usize, Vec3)> {
        self.original.tips.clone()
    }

    pub fn extent(&self, axis: usize) -> Extent {
        let Original {
            low,
            high,
            is_closed,
            poles,
            ..
        } = &*self.original;
        if is_closed[axis] {
            Extent::Periodic(high[axis] - low[axis])
        } else {
            Extent::Open([
                poles[axis][0].map(|_| low[axis]),
                poles[axis][1].map(|_| high[axis]),
            ])
        }
    }

    pub fn min_steps(&self, axis: usize) -> usize {
        (self.breaks(axis).len() - 1) * self.original.patch.knots()[axis].degree().div_ceil(2)
    }

    /// Whether the normal jumps across a knot or a seam.
    pub fn has_crease(&self) -> bool {
        let original = &self.original;
        (0..2).any(|axis| {
            let breaks = self.breaks(axis);
            let step = Vec2::AXES[axis] * (original.high - original.low) * STEP;
            let mut inner = breaks[usize::from(!original.is_closed[axis])..breaks.len() - 1].iter();
            inner.any(|&knot| {
                original.samples(axis, knot)[1..TILES]
                    .iter()
                    .any(|&at| original.at(at - step).1.distance(original.at(at + step).1) > CREASE)
            })
        })
    }

    /// The derivatives of the offset along u and v, where it is at `point`.
    fn tangents(&self, at: Vec2, point: Vec3) -> [Vec3; 2] {
        let original = &self.original;
        if self.distance == 0.0 {
            let [_, du, dv] = original.frame(at);
            return [du, dv];
        }
        // Differences are taken towards the middle, so that they pass no pole.
        let inwards = (original.low.midpoint(original.high) - at).signum();
        let steps = (original.high - original.low) * inwards * STEP;
        [0, 1].map(|axis| (self.at(at + steps * Vec2::AXES[axis]).0 - point) / steps[axis])
    }

    pub fn is_folded_at(&self, coordinates: Vec2) -> bool {
        // A pole has no tangents, so the test is made just inside the boundary.
        let original = &self.original;
        let inset = (original.high - original.low) * 1e-4;
        let at = original
            .reduced(coordinates)
            .clamp(original.low + inset, original.high - inset);
        let [_, du, dv] = original.frame(at);
        let [moved_du, moved_dv] = self.tangents(at, self.at(at).0);
        // The map between the tangent planes has the eigenvalues 1 + distance × curvature. Both are
        // positive if its determinant and its trace are.
        let area = du.cross(dv);
        let trace = moved_du.cross(dv) + du.cross(moved_dv);
        moved_du.cross(moved_dv).dot(area) <= 0.0 || trace.dot(area) <= 0.0
    }

    pub fn foot(&self, point: Vec3) -> Foot {
        self.foot_within(point, 1e-12)
    }

    /// The foot may be off along the surface by the fraction `error` of its size.
    pub fn foot_within(&self, point: Vec3, error: f64) -> Foot {
        let (mut tiles, mut reach) = (SmallVec::<[(Vec2, Vec3); 16]>::new(), 0.0);
        while tiles.is_empty() && reach < 1e3 * self.size() {
            let around = Bounds::at(point).padded(reach);
            self.bvh
                .overlapping(&around, |tile| tiles.push(self.tiles[tile as usize]));
            reach = (2.0 * reach).max(self.size() / 256.0);
        }
        tiles.sort_by(|a, b| {
            a.1.distance_squared(point)
                .total_cmp(&b.1.distance_squared(point))
        });
        // The nearest tile may be on another fold of the surface, so start from up to three.
        let mut best = self.descend(point, tiles.first().unwrap_or(&self.tiles[0]).0, error);
        for tile in tiles.iter().skip(1).take(2) {
            if best.0 > 1e-3 * self.size() {
                best = std::cmp::min_by(best, self.descend(point, tile.0, error), |a, b| {
                    a.0.total_cmp(&b.0)
                });
            }
        }
        best.1
    }

    /// The Gauss-Newton method from `at`. Returns the distance to where it ends, too.
    fn descend(&self, point: Vec3, mut at: Vec2, error: f64) -> (f64, Foot) {
        let longest = (self.original.high - self.original.low) / 8.0;
        let (mut on_surface, mut normal) = self.at(at);
        for _ in 0..32 {
            let across = (point - on_surface).reject_from_normalized(normal);
            if across.length() <= error * self.size() {
                break;
            }
            // At a pole one tangent vanishes, and the step is along the other.
            let tangents = self.tangents(at, on_surface);
            let along_each = || {
                Vec2::from(
                    tangents.map(|it| across.dot(it) / it.length_squared().max(f64::MIN_POSITIVE)),
                )
            };
            let step = least_squares_step(tangents, across).unwrap_or_else(along_each);
            at = self.original.reduced(at + step.clamp(-longest, longest));
            (on_surface, normal) = self.at(at);
        }
        let foot = Foot {
            coordinates: at,
            normal,
            height: (point - on_surface).dot(normal),
        };
        (point.distance(on_surface), foot)
    }

    /// The least and the greatest coordinates of `points`.
    fn range(&self, points: &[Vec3]) -> [Vec2; 2] {
        let feet = points.iter().map(|&point| self.foot(point).coordinates);
        feet.fold([Vec2::MAX, Vec2::MIN], |[low, high], at| {
            [low.min(at), high.max(at)]
        })
    }

    /// The breaks of a fit from `from` to `to` along one coordinate.
    pub fn breaks_between(&self, axis: usize, from: f64, to: f64) -> Vec<f64> {
        let shortest = (to - from) * 1e-4;
        let mut breaks = self.breaks(axis);
        breaks.retain(|&knot| from + shortest < knot && knot < to - shortest);
        [vec![from], breaks, vec![to]].concat()
    }

    /// A B-spline that follows the offset around `points`.
    pub fn fitted(&self, points: &[Vec3]) -> Option<NurbsSurface> {
        let [low, high] = self.range(points);
        let margin = (high - low) * MARGIN;
        let breaks = [0, 1].map(|axis| match self.extent(axis) {
            Extent::Periodic(_) => self.breaks(axis),
            Extent::Open([first, last]) => {
                let from = (low - margin)[axis].max(first.unwrap_or(f64::MIN));
                self.breaks_between(
                    axis,
                    from,
                    (high + margin)[axis].min(last.unwrap_or(f64::MAX)),
                )
            }
        });
        let size = Bounds::of(points.iter().copied()).size().max_element();
        fit_surface(|at| self.at(at).0, &breaks, FIT_ERROR * size)
    }

    pub fn to_surface(&self, points: &[Vec3]) -> Option<Surface> {
        let original = &self.original;
        if self.distance != 0.0 {
            // A point close to the original surface is on no other side of it.
            let (point, normal) = original.at(self.foot(*points.first()?).coordinates);
            let offset = SweptSurface::Offset {
                surface: original.surface.clone(),
                distance: self.distance.abs(),
                through: point + normal * (self.distance / 16.0),
            };
            return Some(offset.into());
        }
        let ([low, high], slack) = (
            self.range(points),
            (original.high - original.low) * SAME_POINT,
        );
        if low.cmpge(original.low - slack).all() && high.cmple(original.high + slack).all() {
            Some(original.surface.clone())
        } else {
            Some(Surface::Spline(self.fitted(points)?.into()))
        }
    }
}
