//! Cuts the cells of a grid by the edges of a face.
//!
//! Edges have a point wherever they cross a line of the grid, so each chord lies in one cell. A cell
//! that no chord enters is one facet, and any other is triangulated by itself. So seams need no
//! thought, and a pole is only a cell with three corners.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::flood::{Polygon, Tiles, sides_of};
use super::grid::{GridLocation, SurfaceGrid};
use super::pool::PoolExtension;
use crate::geometry::Parametric;
use crate::math::{Plane, Vec2, Vec3, triangulate};

type Cell = [usize; 2];

/// What lies in a cell besides its corners.
#[derive(Default)]
struct Cuts {
    /// Each with its place in the unit square.
    points: Vec<(u32, Vec2)>,
    chords: Vec<[u32; 2]>,
}

pub struct CellCutter<'a, 'p, S> {
    grid: &'a SurfaceGrid<S>,
    pool: &'a mut PoolExtension<'p>,
    /// A point this near a plane is in it.
    flatness: f64,
    is_pole: Vec<bool>,
    nodes: FxHashMap<Cell, u32>,
    cuts: FxHashMap<Cell, Cuts>,
    done: FxHashSet<Cell>,
    /// The cell of each tile.
    tile_cells: Vec<Cell>,
}

impl<'a, 'p, S: Parametric> CellCutter<'a, 'p, S> {
    pub fn new(grid: &'a SurfaceGrid<S>, pool: &'a mut PoolExtension<'p>, flatness: f64) -> Self {
        Self {
            grid,
            pool,
            flatness,
            is_pole: (0..grid.lines(1).len())
                .map(|line| grid.is_pole(line))
                .collect(),
            nodes: FxHashMap::default(),
            cuts: FxHashMap::default(),
            done: FxHashSet::default(),
            tile_cells: Vec::new(),
        }
    }

    /// The facets on the left of `boundary`, seen from outside the surface, with `inner_points` among
    /// their corners. `None` if the boundary crosses itself, or there are over `max_facets`.
    pub fn facets(
        mut self,
        boundary: &[[u32; 2]],
        inner_points: &[u32],
        touch: f64,
        max_facets: usize,
    ) -> Option<Vec<Polygon>> {
        let mut locations: FxHashMap<u32, GridLocation> = FxHashMap::default();
        let mut points = Vec::new();
        for &point in boundary.as_flattened().iter().chain(inner_points) {
            locations.entry(point).or_insert_with(|| {
                points.push(point);
                self.grid.locate(self.pool.at(point), touch)
            });
        }
        self.claim_nodes(&points, &locations);
        for point in points {
            let location = self.beside_node(point, locations[&point]);
            self.add_point(point, location);
            locations.insert(point, location);
        }
        let mut seeds: Vec<Cell> = if boundary.is_empty() {
            vec![[0, 0]]
        } else {
            Vec::new()
        };
        for &chord in boundary {
            let cells = self.cells_of_chord(chord.map(|end| locations[&end]));
            seeds.extend(&cells);
            // A chord along a line is a side of its cells already.
            if let [cell] = cells[..]
                && !self.is_along_a_line(chord.map(|end| locations[&end]))
            {
                self.cuts.entry(cell).or_default().chords.push(chord);
            }
        }
        let mut tiles = Tiles::default();
        seeds
            .into_iter()
            .for_each(|cell| self.tile(cell, &mut tiles));
        tiles.flood(boundary, |tiles, tile| {
            let (grid, cell) = (self.grid, self.tile_cells[tile]);
            for axis in 0..2 {
                for line in [cell[axis], grid.after(axis, cell[axis])] {
                    for index in grid.cells_beside(axis, line) {
                        self.tile(
                            if axis == 0 {
                                [index, cell[1]]
                            } else {
                                [cell[0], index]
                            },
                            tiles,
                        );
                    }
                }
            }
            (tiles.len() <= max_facets).then_some(())
        })
    }

    fn is_at_pole(&self, location: &GridLocation) -> bool {
        location.fractions[1] == 0.0 && self.is_pole[location.lines[1]]
    }

    /// All the nodes of a pole are one.
    fn node_key(&self, [i, j]: Cell) -> Cell {
        [if self.is_pole[j] { 0 } else { i }, j]
    }

    fn is_at_node(&self, location: &GridLocation) -> bool {
        location.fractions == [0.0; 2] || self.is_at_pole(location)
    }

    /// Of the points at a node, the nearest becomes it.
    fn claim_nodes(&mut self, points: &[u32], locations: &FxHashMap<u32, GridLocation>) {
        for &point in points {
            if self.is_at_node(&locations[&point]) {
                let key = self.node_key(locations[&point].lines);
                let distance = |it: u32| self.pool.at(it).distance(self.grid.node(key));
                let holder = self.nodes.entry(key).or_insert(point);
                if *holder != point && distance(point) < distance(*holder) {
                    *holder = point;
                }
            }
        }
    }

    /// A patch locates points less finely than they are told apart, so a second may be at a node. That
    /// is put on the line along which it is furthest from the first.
    fn beside_node(&self, point: u32, mut location: GridLocation) -> GridLocation {
        if !self.is_at_node(&location)
            || self.is_at_pole(&location)
            || self.nodes[&location.lines] == point
        {
            return location;
        }
        let (place, surface) = (self.pool.at(point), &self.grid.surface);
        let offset = place - self.pool.at(self.nodes[&location.lines]);
        let [u, v] = surface
            .tangents(surface.coordinates(place))
            .map(|it| it.normalize_or_zero().dot(offset).abs());
        let (axis, exact) = (usize::from(v > u), self.grid.locate(place, 0.0));
        (location.lines[axis], location.fractions[axis]) =
            (exact.lines[axis], exact.fractions[axis]);
        location
    }

    /// Unless the point is a node, puts it in each cell that holds it.
    fn add_point(&mut self, point: u32, location: GridLocation) {
        if self.is_at_node(&location) {
            return;
        }
        for i in self.grid.cells_at(0, &location) {
            for j in self.grid.cells_at(1, &location) {
                let along = |axis: usize| {
                    if [i, j][axis] == location.lines[axis] {
                        location.fractions[axis]
                    } else {
                        1.0
                    }
                };
                self.cuts
                    .entry([i, j])
                    .or_default()
                    .points
                    .push((point, Vec2::new(along(0), along(1))));
            }
        }
    }

    fn cells_of_chord(&self, ends: [GridLocation; 2]) -> SmallVec<[Cell; 2]> {
        let common = |axis: usize| -> SmallVec<[usize; 2]> {
            let [from, to] = ends.each_ref().map(|end| self.grid.cells_at(axis, end));
            match ends.each_ref().map(|end| axis == 0 && self.is_at_pole(end)) {
                [true, _] => to,
                [_, true] => from,
                _ => from.into_iter().filter(|cell| to.contains(cell)).collect(),
            }
        };
        let rows = common(1);
        common(0)
            .into_iter()
            .flat_map(|i| rows.iter().map(move |&j| [i, j]))
            .collect()
    }

    fn is_along_a_line(&self, [from, to]: [GridLocation; 2]) -> bool {
        (0..2).any(|axis| {
            from.fractions[axis] == 0.0
                && to.fractions[axis] == 0.0
                && from.lines[axis] == to.lines[axis]
                && !(axis == 0 && (self.is_at_pole(&from) || self.is_at_pole(&to)))
        })
    }

    fn node(&mut self, node: Cell) -> u32 {
        let key = self.node_key(node);
        *self
            .nodes
            .entry(key)
            .or_insert_with(|| self.pool.intern(self.grid.node(key)))
    }

    /// Adds the tiles of a cell, unless they are there.
    fn tile(&mut self, cell @ [i, j]: Cell, tiles: &mut Tiles) {
        if !self.done.insert(cell) {
            return;
        }
        let [right, top] = [0, 1].map(|axis| self.grid.after(axis, cell[axis]));
        let corners = [[i, j], [right, j], [right, top], [i, top]].map(|node| self.node(node));
        let plane = self.grid.plane(cell);
        let is_in_plane = |point: &u32| plane.distance(self.pool.at(*point)).abs() <= self.flatness;
        match self.cuts.remove(&cell) {
            None if corners.iter().all(is_in_plane) => {
                let corners: SmallVec<_> = sides_of(&corners)
                    .filter(|side| side[0] != side[1])
                    .map(|side| side[0])
                    .collect();
                if corners.len() >= 3 {
                    tiles.push(Polygon { corners, plane });
                }
            }
            cuts => {
                // A point off the grid is on the true surface, and so its triangles leave the plane.
                for triangle in triangulate_cell(corners, cuts.unwrap_or_default()) {
                    let is_planar = triangle.iter().all(is_in_plane);
                    let plane = if is_planar {
                        plane
                    } else {
                        Plane::of_triangle(triangle.map(|it| self.pool.at(it)))
                    };
                    tiles.push(Polygon {
                        corners: triangle[..].into(),
                        plane,
                    });
                }
            }
        }
        self.tile_cells.resize(tiles.len(), cell);
    }
}

/// `corners` go counter-clockwise from the origin of the unit square.
fn triangulate_cell(corners: [u32; 4], cuts: Cuts) -> Vec<[u32; 3]> {
    let square = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
    let (mut border, inner): (Vec<_>, Vec<_>) = cuts
        .points
        .into_iter()
        .partition(|(_, at)| at.min_element() == 0.0 || at.max_element() == 1.0);
    border.extend(corners.into_iter().zip(square));
    let around = |at: Vec2| {
        if at.y == 0.0 || at.x == 1.0 {
            at.x + at.y
        } else {
            4.0 - at.x - at.y
        }
    };
    border.sort_by(|a, b| around(a.1).total_cmp(&around(b.1)));
    border.dedup_by_key(|point| point.0);

    // At a pole the square is drawn as a triangle, in a way that keeps its sides exactly straight.
    let drawn = |at: Vec2| match at {
        _ if corners[0] == corners[1] => Vec3::new(at.x * at.y, at.y, 0.0),
        _ if corners[2] == corners[3] => Vec3::new(at.x * (1.0 - at.y), at.y - 1.0, 0.0),
        _ => at.extend(0.0),
    };
    let (ids, places): (Vec<u32>, Vec<Vec3>) = border
        .iter()
        .chain(&inner)
        .map(|&(id, at)| (id, drawn(at)))
        .unzip();
    let index_of: FxHashMap<u32, u32> = ids.iter().copied().zip(0..).collect();
    let outline: Vec<u32> = (0..border.len() as u32).collect();
    let chords: Vec<[u32; 2]> = cuts
        .chords
        .iter()
        .filter_map(|[from, to]| Some([*index_of.get(from)?, *index_of.get(to)?]))
        .collect();
    let inner: Vec<u32> = (border.len() as u32..ids.len() as u32).collect();
    let mut triangles = Vec::new();
    triangulate(
        &places,
        Vec3::Z,
        &sides_of(&outline).collect::<Vec<_>>(),
        &chords,
        &inner,
        &mut triangles,
    );
    triangles
        .into_iter()
        .map(|triangle| triangle.map(|corner| ids[corner as usize]))
        .collect()
}
