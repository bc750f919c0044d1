//! New facets for a curved face of a shell.
//!
//! Lines of constant u and v divide the surface into cells that are flat within the tolerance. The
//! face is triangulated in *cell coordinates*, where each cell is a unit square, with the nodes of
//! the grid as inner points. So no Delaunay triangle is much larger than a cell. The outermost lines
//! are the seams and the poles, and the face's boundary is closed along them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::is_too_narrow;
use super::shell::{ChainUse, Patch, Shell, boundary_of};
use crate::brep::PointId;
use crate::geometry::{Extent, OffsetSurface};
use crate::math::{Vec2, Vec3, distance_to_segment, find_root, triangulate};
use crate::shapes::DeriveError;
use crate::shapes::sweeps::check_size;

/// In tolerances: how far a cell may sag each way, and how far it may twist.
const CELL_SAG: f64 = 0.3;
const MAX_HALVINGS: u32 = 14;
/// In cells. A node nearer to the boundary would make slivers.
const CLEARANCE: f64 = 0.4;
/// In periods. A point this near a seam is on it.
const ON_SEAM: f64 = 1e-8;

pub struct Grid {
    surface: OffsetSurface,
    extents: [Extent; 2],
    /// Where each periodic coordinate wraps.
    seams: Vec2,
    /// Each pole, as the coordinate that ends there, its value and its position.
    poles: Vec<(usize, f64, Vec3)>,
    gap: f64,
    /// Counter-clockwise in (u, v).
    boundary: Vec<ChainUse>,
    lines: [Vec<f64>; 2],
    /// Whether the face reaches a seam or a pole, and so the outermost lines.
    reaches_border: bool,
}

/// The point of the shell at a site, or else the node that it is.
type Origin = Result<PointId, [usize; 2]>;

/// The plane figure that is triangulated. A point on a seam is in it twice, and a pole many times.
#[derive(Default)]
struct Figure {
    sites: Vec<Vec3>,
    origins: Vec<Origin>,
    numbers: FxHashMap<(Origin, [u64; 2]), u32>,
    edges: Vec<[u32; 2]>,
}

impl Figure {
    fn site(&mut self, origin: Origin, at: Vec2) -> u32 {
        *self
            .numbers
            .entry((origin, at.to_array().map(f64::to_bits)))
            .or_insert_with(|| {
                self.sites.push(at.extend(0.0));
                self.origins.push(origin);
                self.sites.len() as u32 - 1
            })
    }

    fn node(&mut self, node: [usize; 2]) -> u32 {
        self.site(Err(node), node.map(|it| it as f64).into())
    }
}

/// The middle of the widest gap between `values`, which have a period.
fn widest_gap(values: impl Iterator<Item = f64>, period: f64) -> f64 {
    let mut values: Vec<f64> = values.map(|value| value.rem_euclid(period)).collect();
    values.sort_by(f64::total_cmp);
    values.push(values.first().map_or(period, |first| first + period));
    let widest = values
        .windows(2)
        .max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    widest.map_or(0.0, |gap| gap[0].midpoint(gap[1]))
}

impl Grid {
    /// Adds points to the face's edges: where they cross a seam, and so that each chord is within
    /// the size of a cell.
    pub fn new(
        shell: &mut Shell,
        patch: &Patch,
        surface: &OffsetSurface,
    ) -> Result<Self, DeriveError> {
        let mut boundary = boundary_of([patch]);
        boundary.iter_mut().for_each(|it| it.1 ^= patch.sense < 0.0);
        let points: Vec<Vec3> = shell
            .chords(&boundary)
            .map(|chord| shell.points[chord[0]])
            .collect();
        let surface = surface.with_poles_clear_of(&points);
        let extents = [0, 1].map(|axis| surface.extent(axis));
        let mut grid = Self {
            surface,
            extents,
            seams: Vec2::ZERO,
            poles: Vec::new(),
            gap: shell.gap(),
            boundary,
            lines: Default::default(),
            reaches_border: false,
        };
        for (axis, extent) in extents.into_iter().enumerate() {
            if let Extent::Open(poles) = extent {
                let position = |value: f64| grid.surface.at(Vec2::AXES[axis] * value).0;
                grid.poles.extend(
                    poles
                        .into_iter()
                        .flatten()
                        .map(|it| (axis, it, position(it))),
                );
            }
        }
        for (axis, extent) in extents.into_iter().enumerate() {
            if let Extent::Periodic(period) = extent {
                grid.cut_seam(shell, axis, period);
            }
        }
        grid.choose_lines(shell, patch.tolerance)?;
        for &(chain, _) in &grid.boundary {
            if shell.chains[chain].carriers.is_some() {
                shell.refine(chain, |_, chord| {
                    let [from, to] = grid.chord(chord).map(|end| grid.in_cells(end));
                    (to - from).abs().max_element() > 1.25
                });
            }
        }
        Ok(grid)
    }

    /// The coordinates of a chord's ends, the short way round. A pole takes the other end's angle.
    fn unwrapped(&self, ends: [Vec3; 2]) -> [Vec2; 2] {
        let mut found = ends.map(|end| self.surface.foot(end).coordinates);
        for &(axis, value, position) in &self.poles {
            if let Some(end) = ends
                .iter()
                .position(|end| end.distance(position) <= self.gap)
            {
                found[end] = found[1 - end];
                found[end][axis] = value;
            }
        }
        found
    }

    /// The same within the period that starts at the seams, which the chord does not cross.
    fn chord(&self, ends: [Vec3; 2]) -> [Vec2; 2] {
        let mut found = self.unwrapped(ends);
        for axis in 0..2 {
            let Extent::Periodic(period) = self.extents[axis] else {
                continue;
            };
            let turns = found.map(|end| ((end[axis] - self.seams[axis]) / period).rem_euclid(1.0));
            for end in 0..2 {
                // A point of the seam is on the side of the other end.
                let is_on_seam = turns[end].min(1.0 - turns[end]) <= ON_SEAM;
                let turn = if is_on_seam {
                    turns[1 - end].round()
                } else {
                    turns[end]
                };
                found[end][axis] = self.seams[axis] + turn * period;
            }
        }
        found
    }

    /// Puts the seam clear of the boundary's points, and adds a point wherever it crosses.
    fn cut_seam(&mut self, shell: &mut Shell, axis: usize, period: f64) {
        let wrapped = |step: f64| step - (step / period).round() * period;
        for &(chain, _) in &self.boundary {
            shell.refine(chain, |_, chord| {
                let [from, to] = self.unwrapped(chord);
                wrapped((to - from)[axis]).abs() > period / 5.0
            });
        }
        let chords = shell
            .chords(&self.boundary)
            .map(|chord| self.unwrapped(chord.map(|end| shell.points[end])));
        let seam = widest_gap(chords.flatten().map(|end| end[axis]), period);
        self.seams[axis] = seam;
        for &(chain, _) in &self.boundary {
            for index in (1..shell.chains[chain].points.len()).rev() {
                let chord =
                    [index - 1, index].map(|it| shell.points[shell.chains[chain].points[it]]);
                let [from, to] = self.unwrapped(chord).map(|end| wrapped(end[axis] - seam));
                if from * to < 0.0 && (from - to).abs() < period / 2.0 {
                    let past = |at: f64| {
                        wrapped(
                            self.surface
                                .foot(shell.on_chain(chain, chord, at))
                                .coordinates[axis]
                                - seam,
                        )
                    };
                    let crossing =
                        shell.on_chain(chain, chord, find_root(past, (0.0, from), (1.0, to)));
                    let crossing = shell.add_point(crossing);
                    shell.chains[chain].points.insert(index, crossing);
                    self.reaches_border = true;
                }
            }
        }
    }

    fn choose_lines(&mut self, shell: &Shell, tolerance: f64) -> Result<(), DeriveError> {
        let chords = || {
            shell
                .chords(&self.boundary)
                .map(|chord| chord.map(|end| shell.points[end]))
        };
        let (mut low, mut high, mut area) = (Vec2::MAX, Vec2::MIN, 0.0);
        for [from, to] in chords().map(|chord| self.chord(chord)) {
            (low, high) = (low.min(from.min(to)), high.max(from.max(to)));
            area += from.perp_dot(to);
        }
        // A boundary that only has holes belongs to a face that covers the rest of the surface.
        let is_at_pole = |point: Vec3| {
            self.poles
                .iter()
                .any(|pole| pole.2.distance(point) <= self.gap)
        };
        self.reaches_border |= area <= 0.0 || chords().any(|chord| is_at_pole(chord[0]));
        let margin = (high - low) / 64.0;
        self.lines = [0, 1].map(|axis| {
            let [from, to] = [(low - margin)[axis], (high + margin)[axis]];
            let [from, to] = match self.extents[axis] {
                Extent::Periodic(period) if self.reaches_border => {
                    [self.seams[axis], self.seams[axis] + period]
                }
                Extent::Open([first, last]) if self.reaches_border => {
                    [first.unwrap_or(from), last.unwrap_or(to)]
                }
                _ => [from, to],
            };
            let is_closed =
                self.reaches_border && matches!(self.extents[axis], Extent::Periodic(_));
            let steps = self
                .surface
                .min_steps(axis)
                .max(if is_closed { 8 } else { 1 });
            (0..steps)
                .map(|step| from + (to - from) * step as f64 / steps as f64)
                .chain([to])
                .collect()
        });
        for _ in 0..MAX_HALVINGS {
            check_size(self.lines[0].len(), self.lines[1].len())?;
            if !self.halve_coarse_cells(CELL_SAG * tolerance) {
                break;
            }
        }
        Ok(())
    }

    /// Halves each row and column that has a cell which is not flat. Returns whether there was one.
    fn halve_coarse_cells(&mut self, sag: f64) -> bool {
        let [us, vs] = &self.lines;
        let nodes: Vec<Vec<Vec3>> = us
            .iter()
            .map(|&u| {
                vs.iter()
                    .map(|&v| self.surface.at(Vec2::new(u, v)).0)
                    .collect()
            })
            .collect();
        let sags = |u: f64, v: f64, from: Vec3, to: Vec3| {
            let (point, normal) = self.surface.at(Vec2::new(u, v));
            (point - from.midpoint(to)).dot(normal).abs() > sag
        };
        let mut is_coarse = self
            .lines
            .each_ref()
            .map(|lines| vec![false; lines.len() - 1]);
        for (i, (u, rows)) in us.windows(2).zip(nodes.windows(2)).enumerate() {
            for (j, v) in vs.windows(2).enumerate() {
                let middle = Vec2::new(u[0].midpoint(u[1]), v[0].midpoint(v[1]));
                let [a, b, c, d] = [rows[0][j], rows[1][j], rows[1][j + 1], rows[0][j + 1]];
                is_coarse[0][i] =
                    is_coarse[0][i] || sags(middle.x, v[0], a, b) || sags(middle.x, v[1], d, c);
                is_coarse[1][j] =
                    is_coarse[1][j] || sags(u[0], middle.y, a, d) || sags(u[1], middle.y, b, c);
                // Either cut halves the twist. That of the longer side keeps the cell squarer.
                let twist = (a + c - b - d).dot(self.surface.at(middle).1).abs() / 4.0;
                if twist > sag && !is_coarse[0][i] && !is_coarse[1][j] {
                    let axis =
                        usize::from(a.distance(b) + d.distance(c) < a.distance(d) + b.distance(c));
                    is_coarse[axis][[i, j][axis]] = true;
                }
            }
        }
        for (lines, is_coarse) in self.lines.iter_mut().zip(&is_coarse) {
            let spans = lines.windows(2).zip(is_coarse);
            let halves = spans.flat_map(|(span, &is_coarse)| {
                [Some(span[0]), is_coarse.then(|| span[0].midpoint(span[1]))]
            });
            *lines = halves.flatten().chain(lines.last().copied()).collect();
        }
        is_coarse.iter().flatten().any(|&it| it)
    }

    fn in_cells(&self, coordinates: Vec2) -> Vec2 {
        Vec2::from([0, 1].map(|axis| {
            let (lines, at) = (&self.lines[axis], coordinates[axis]);
            let index = lines
                .partition_point(|&line| line <= at)
                .clamp(1, lines.len() - 1)
                - 1;
            index as f64 + (at - lines[index]) / (lines[index + 1] - lines[index])
        }))
    }

    fn cell_counts(&self) -> [usize; 2] {
        self.lines.each_ref().map(|lines| lines.len() - 1)
    }

    /// The one name of the nodes that are the same point, across a seam or at a pole. `None` on an
    /// outermost line that is neither.
    fn canonical(&self, mut node: [usize; 2]) -> Option<[usize; 2]> {
        for (axis, count) in self.cell_counts().into_iter().enumerate() {
            match self.extents[axis] {
                _ if (1..count).contains(&node[axis]) => {}
                _ if !self.reaches_border => return None,
                Extent::Periodic(_) => node[axis] = 0,
                Extent::Open(poles) => {
                    poles[node[axis] / count]?;
                    node[1 - axis] = 0;
                    return Some(node);
                }
            }
        }
        Some(node)
    }

    fn is_pole(&self, node: [usize; 2]) -> bool {
        let is_at = |pole: &(usize, f64, Vec3)| self.lines[pole.0][node[pole.0]] == pole.1;
        self.poles.iter().any(is_at)
    }

    /// The nodes that are too near the boundary of `figure`. Those at a pole all stay, since they
    /// are one point and make no slivers.
    fn crowded_nodes(&self, figure: &Figure) -> FxHashSet<[usize; 2]> {
        let (mut crowded, counts) = (FxHashSet::default(), self.cell_counts());
        for [from, to] in figure
            .edges
            .iter()
            .map(|edge| edge.map(|end| figure.sites[end as usize]))
        {
            let [us, vs] = [0, 1].map(|axis| {
                from.min(to)[axis] as usize..=counts[axis].min(from.max(to)[axis] as usize + 1)
            });
            for node in us.flat_map(|u| vs.clone().map(move |v| [u, v])) {
                if distance_to_segment(Vec3::new(node[0] as f64, node[1] as f64, 0.0), from, to)
                    < CLEARANCE
                {
                    crowded.extend(self.canonical(node).filter(|_| !self.is_pole(node)));
                }
            }
        }
        crowded
    }

    /// Joins each place where the boundary leaves the grid to the next where it comes back, going
    /// counter-clockwise along the outermost lines. `None` if that passes where the surface is open.
    fn close(&self, figure: &mut Figure, crowded: &FxHashSet<[usize; 2]>) -> Option<()> {
        let [width, height] = self.cell_counts();
        let size = Vec2::new(width as f64, height as f64);
        let around = |at: Vec3| match at {
            _ if at.y <= 0.0 => at.x,
            _ if at.x >= size.x => size.x + at.y,
            _ if at.y >= size.y => 2.0 * size.x + size.y - at.x,
            _ => 2.0 * (size.x + size.y) - at.y,
        };
        // Each stop has the number of edges that end at it, less the number that start.
        let mut excess = vec![0; figure.sites.len()];
        for &[from, to] in &figure.edges {
            excess[from as usize] -= 1;
            excess[to as usize] += 1;
        }
        let mut stops: Vec<(u32, i32)> = (0..).zip(excess).filter(|stop| stop.1 != 0).collect();
        let is_all_border = stops.is_empty();
        let taken: Vec<Vec3> = stops.iter().map(|it| figure.sites[it.0 as usize]).collect();
        let rows = (0..=width).flat_map(|u| [[u, 0], [u, height]]);
        for node in rows.chain((1..height).flat_map(|v| [[0, v], [width, v]])) {
            let at = Vec3::new(node[0] as f64, node[1] as f64, 0.0);
            if taken.iter().any(|site| site.distance(at) < 1e-6) {
                continue;
            }
            let is_corner = node[0] % width == 0 && node[1] % height == 0;
            if is_corner || !self.canonical(node).is_some_and(|it| crowded.contains(&it)) {
                stops.push((figure.node(node), 0));
            }
        }
        stops.sort_by(|a, b| {
            around(figure.sites[a.0 as usize]).total_cmp(&around(figure.sites[b.0 as usize]))
        });
        let first = stops.iter().position(|stop| stop.1 > 0).unwrap_or(0);
        stops.rotate_left(first);
        let mut depth = i32::from(is_all_border);
        for (index, &(site, excess)) in stops.iter().enumerate() {
            depth += excess;
            let is_open =
                figure.origins[site as usize].is_err_and(|node| self.canonical(node).is_none());
            match depth {
                0 => {}
                1 if !is_open => figure
                    .edges
                    .push([site, stops[(index + 1) % stops.len()].0]),
                _ => return None,
            }
        }
        Some(())
    }

    pub fn triangulate(
        &self,
        shell: &mut Shell,
        patch: &Patch,
    ) -> Result<Vec<[PointId; 3]>, DeriveError> {
        let failure = is_too_narrow(shell.points[patch.triangles[0][0]]);
        let mut figure = Figure::default();
        for chord in shell.chords(&self.boundary) {
            let ends = self.chord(chord.map(|end| shell.points[end]));
            let edge = [0, 1].map(|end| figure.site(Ok(chord[end]), self.in_cells(ends[end])));
            figure.edges.push(edge);
        }
        let crowded = self.crowded_nodes(&figure);
        if self.reaches_border && self.close(&mut figure, &crowded).is_none() {
            return Err(failure);
        }
        let [width, height] = self.cell_counts();
        let nodes = (1..width).flat_map(|u| (1..height).map(move |v| [u, v]));
        let inner: Vec<u32> = nodes
            .filter(|node| !crowded.contains(node))
            .map(|node| figure.node(node))
            .collect();
        let mut flat = Vec::new();
        triangulate(
            &figure.sites,
            Vec3::Z,
            &figure.edges,
            &[],
            &inner,
            &mut flat,
        );

        // A pole that is on the boundary is a point of the shell already.
        let starts = shell.chords(&self.boundary).map(|chord| chord[0]);
        let at_poles: Vec<PointId> = starts
            .filter(|&it| {
                self.poles
                    .iter()
                    .any(|pole| pole.2.distance(shell.points[it]) <= self.gap)
            })
            .collect();
        let (mut made, mut triangles) = (FxHashMap::default(), Vec::new());
        for sites in flat {
            // A boundary that crosses itself leaves triangles that face backwards.
            let [a, b, c] = sites.map(|site| figure.sites[site as usize]);
            if (b - a).cross(c - a).z < -1e-9 {
                return Err(failure);
            }
            let [a, b, c] = sites.map(|site| {
                figure.origins[site as usize].unwrap_or_else(|node| {
                    let [u, v] = self.canonical(node).unwrap_or(node);
                    *made.entry([u, v]).or_insert_with(|| {
                        let point = self
                            .surface
                            .at(Vec2::new(self.lines[0][u], self.lines[1][v]))
                            .0;
                        let known = at_poles
                            .iter()
                            .find(|&&it| shell.points[it].distance(point) <= self.gap);
                        known.copied().unwrap_or_else(|| shell.add_point(point))
                    })
                })
            });
            if a != b && b != c && c != a {
                triangles.push(if patch.sense > 0.0 {
                    [a, b, c]
                } else {
                    [c, b, a]
                });
            }
        }
        let strays = |triangle: &[PointId; 3]| {
            let middle = triangle.iter().map(|&it| shell.points[it]).sum::<Vec3>() / 3.0;
            self.surface.rough_foot(middle).height.abs() > 2.0 * patch.tolerance
        };
        // On a sphere or a torus, a boundary that has been turned inside out bounds all the rest.
        // The facets of the sheet have nearly the same boundary, and so tell the two apart.
        let covered = |triangles: &[[PointId; 3]]| {
            let areas = triangles
                .iter()
                .map(|it| it.map(|corner| shell.points[corner]));
            areas
                .map(|[a, b, c]| (b - a).cross(c - a).length())
                .sum::<f64>()
        };
        if self.reaches_border && covered(&triangles) > 3.0 * covered(&patch.triangles)
            || triangles.iter().any(strays)
        {
            return Err(failure);
        }
        Ok(triangles)
    }
}
