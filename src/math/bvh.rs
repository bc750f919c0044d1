//! A bounding volume hierarchy over boxes.

use super::{Bounds, Vec3};

const LEAF_SIZE: usize = 4;

/// Finds the items whose boxes pass a test, in about logarithmic time for each one found.
pub struct Bvh {
    /// In depth-first order, so a search needs no stack.
    nodes: Vec<BvhNode>,
    items: Vec<(Bounds, u32)>,
}

struct BvhNode {
    bounds: Bounds,
    /// The node after this one's subtree.
    skip: u32,
    /// Empty for an inner node.
    items: std::ops::Range<u32>,
}

impl Bvh {
    /// Items are numbered in the order given.
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        let mut items: Vec<(Bounds, u32)> = boxes.into_iter().zip(0..).collect();
        let mut nodes = Vec::with_capacity(items.len());
        if !items.is_empty() {
            build(&mut items, 0, &mut nodes);
        }
        Self { nodes, items }
    }

    /// Visits each item whose box passes. A box that contains a passing box must pass too.
    pub fn search(&self, passes: impl Fn(&Bounds) -> bool, mut visit: impl FnMut(u32)) {
        let mut index = 0;
        while let Some(node) = self.nodes.get(index) {
            if !passes(&node.bounds) {
                index = node.skip as usize;
                continue;
            }
            for (bounds, item) in &self.items[node.items.start as usize..node.items.end as usize] {
                if passes(bounds) {
                    visit(*item);
                }
            }
            index += 1;
        }
    }

    /// Visits each item whose box a segment meets.
    pub fn along_segment(&self, [from, to]: [Vec3; 2], visit: impl FnMut(u32)) {
        let span = Bounds::of([from, to]);
        self.search(
            |bounds| bounds.overlaps(&span) && bounds.intersects_line(from, to - from),
            visit,
        );
    }

    pub fn overlapping(&self, bounds: &Bounds, visit: impl FnMut(u32)) {
        self.search(|other| other.overlaps(bounds), visit);
    }
}

fn build(items: &mut [(Bounds, u32)], first: u32, nodes: &mut Vec<BvhNode>) {
    let index = nodes.len();
    if items.len() <= LEAF_SIZE {
        let bounds = items
            .iter()
            .fold(Bounds::EMPTY, |all, item| all.union(item.0));
        nodes.push(BvhNode {
            bounds,
            skip: index as u32 + 1,
            items: first..first + items.len() as u32,
        });
        return;
    }
    nodes.push(BvhNode {
        bounds: Bounds::EMPTY,
        skip: 0,
        items: 0..0,
    });
    // Split at the median along the longest axis of the centres. Indices break ties.
    let axis = Bounds::of(items.iter().map(|item| item.0.center()))
        .size()
        .max_position();
    let middle = items.len() / 2;
    let sort_key = |item: &(Bounds, u32)| item.0.min[axis] + item.0.max[axis];
    items.select_nth_unstable_by(middle, |a, b| {
        sort_key(a).total_cmp(&sort_key(b)).then(a.1.cmp(&b.1))
    });
    let (lower, upper) = items.split_at_mut(middle);
    build(lower, first, nodes);
    let second = nodes.len();
    build(upper, first + middle as u32, nodes);
    nodes[index].bounds = nodes[index + 1].bounds.union(nodes[second].bounds);
    nodes[index].skip = nodes.len() as u32;
}
