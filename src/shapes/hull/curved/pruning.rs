//! Finds which generators may be outermost in the same directions.

use super::generator::Generator;
use crate::math::{Vec2, Vec3};

/// A cell with this few generators is not divided.
const FEW: usize = 4;

/// For each generator, ascending, those that may touch a supporting plane with it. A generator that
/// may be outermost is its own rival. Points that have only points for rivals may lack some.
pub fn rivals(generators: &[Generator], slack: f64) -> Vec<Vec<u32>> {
    let mut search = Search {
        generators,
        slack,
        cells: Vec::new(),
    };
    let all: Vec<u32> = (0..generators.len() as u32).collect();
    // Generators that tie by design never part, so the depth only follows their number.
    let depth = 3 + generators.len().max(1).ilog2() / 2;
    for side in 0..6 {
        search.divide(side, Vec2::ZERO, 1.0, &all, depth);
    }
    search.cells.sort_unstable();
    search.cells.dedup();

    let mut rivals = vec![Vec::new(); generators.len()];
    for cell in &search.cells {
        let is_curved = |member: &u32| !generators[*member as usize].is_point();
        let has_curves = cell.iter().any(is_curved);
        for member in cell {
            let others = if has_curves { &cell[..] } else { &[*member] };
            rivals[*member as usize].extend_from_slice(others);
        }
    }
    for list in &mut rivals {
        list.sort_unstable();
        list.dedup();
    }
    rivals
}

/// A quadtree on each side of a cube of directions.
struct Search<'a> {
    generators: &'a [Generator],
    slack: f64,
    /// The generators of each leaf.
    cells: Vec<Vec<u32>>,
}

impl Search<'_> {
    fn divide(&mut self, side: usize, middle: Vec2, half: f64, candidates: &[u32], depth: u32) {
        let direction = |place: Vec2| {
            let mut parts = [place.x, place.y, if side < 3 { 1.0 } else { -1.0 }];
            parts.rotate_left(side % 3);
            Vec3::from(parts).normalize()
        };
        let steps = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]].map(Vec2::from);
        let normal = direction(middle);
        let corners = steps.map(|step| direction(middle + step * half));
        let generator = |number: &u32| &self.generators[*number as usize];

        // A support function less a linear one is convex, so a generator that falls short of one
        // point of the body at the cell's corners does so all over the cell.
        let present = candidates.iter().map(generator);
        let witness = present
            .filter(|it| it.domain.contains(normal))
            .map(|it| (it.height(normal), it))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, it)| it.support(normal, normal));
        let may_be_outermost = |number: &u32| {
            let generator = generator(number);
            let reaches = |point: Vec3| {
                let beyond = |&corner: &Vec3| generator.height(corner) - point.dot(corner);
                corners.iter().any(|corner| beyond(corner) >= -self.slack)
            };
            witness.is_none_or(reaches) && generator.domain.comes_within(normal, 1.5 * half)
        };
        let left: Vec<u32> = candidates
            .iter()
            .copied()
            .filter(may_be_outermost)
            .collect();

        if depth == 0 || left.len() <= FEW || left.iter().all(|it| generator(it).is_point()) {
            self.cells.push(left);
        } else {
            for step in steps {
                let half = half / 2.0;
                self.divide(side, middle + step * half, half, &left, depth - 1);
            }
        }
    }
}
