//! A bounding volume hierarchy over boxes.

use std::ops::Range;

use super::{Bounds, Vec3};

const LEAF_SIZE: usize = 6;
const NODES_PER_TASK: usize = 96;
/// The cells of the grid along each axis, so that a Morton code has 30 bits.
const GRID: f64 = 1024.0;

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
    items: Range<u32>,
}

impl Bvh {
    /// Items are numbered in the order given.
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        let boxes: Vec<Bounds> = boxes.into_iter().collect();
        let mut bvh = Self {
            nodes: Vec::with_capacity(boxes.len() * 3 / 4 + 1),
            items: Vec::with_capacity(boxes.len()),
        };
        if !boxes.is_empty() {
            bvh.build(&boxes, &mut Vec::from_iter(0..boxes.len() as u64));
        }
        bvh
    }

    /// Adds the subtree of some items. A key is an item's Morton code over its number, and the keys
    /// are sorted, so each split is at the highest bit in which the codes differ.
    fn build(&mut self, boxes: &[Bounds], keys: &mut [u64]) {
        let (index, first) = (self.nodes.len(), self.items.len());
        let mut node = BvhNode {
            bounds: Bounds::EMPTY,
            skip: index as u32 + 1,
            items: 0..0,
        };
        if keys.len() <= LEAF_SIZE {
            for &key in &*keys {
                let item = (boxes[key as u32 as usize], key as u32);
                node.bounds = node.bounds.union(item.0);
                self.items.push(item);
            }
            node.items = first as u32..self.items.len() as u32;
            return self.nodes.push(node);
        }
        self.nodes.push(node);
        let differing = |keys: &[u64]| (keys[0] ^ keys[keys.len() - 1]) >> 32;
        // Items in one cell get a grid of their own.
        if differing(keys) == 0 {
            sort_by_morton_code(boxes, keys);
        }
        let middle = match differing(keys).checked_ilog2() {
            Some(bit) => keys.partition_point(|key| key >> (32 + bit) & 1 == 0),
            None => keys.len() / 2,
        };
        let (lower, upper) = keys.split_at_mut(middle);
        self.build(boxes, lower);
        let second = self.nodes.len();
        self.build(boxes, upper);
        self.nodes[index].bounds = self.nodes[index + 1]
            .bounds
            .union(self.nodes[second].bounds);
        self.nodes[index].skip = self.nodes.len() as u32;
    }

    /// Visits each item whose box passes. A box that contains a passing box must pass too.
    pub fn search(&self, passes: impl Fn(&Bounds) -> bool, mut visit: impl FnMut(u32)) {
        let mut index = 0;
        while let Some(node) = self.nodes.get(index) {
            if !passes(&node.bounds) {
                index = node.skip as usize;
                continue;
            }
            for (bounds, item) in self.items_of(index) {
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

    /// The nearest item within `limit`, with its distance. No item is nearer than its box.
    pub fn nearest(
        &self,
        limit: f64,
        to_box: impl Fn(&Bounds) -> f64,
        to_item: impl Fn(u32) -> f64,
    ) -> Option<(f64, u32)> {
        let with_distance = |node: usize| (to_box(&self.nodes[node].bounds), node);
        let mut pending = Vec::from_iter((!self.nodes.is_empty()).then(|| with_distance(0)));
        let mut best: Option<(f64, u32)> = None;
        while let Some((distance, node)) = pending.pop() {
            let is_nearer = |distance: f64, best: Option<(f64, u32)>| {
                best.map_or(distance <= limit, |best| distance < best.0)
            };
            if !is_nearer(distance, best) {
                continue;
            }
            // The nearer child goes first, so that its items rule out most of the other's.
            if let Some([a, b]) = self.children(node).map(|it| it.map(with_distance)) {
                pending.extend(if a.0 < b.0 { [b, a] } else { [a, b] });
            }
            for &(bounds, item) in self.items_of(node) {
                let distance = is_nearer(to_box(&bounds), best).then(|| to_item(item));
                if let Some(distance) = distance.filter(|&it| is_nearer(it, best)) {
                    best = Some((distance, item));
                }
            }
        }
        best
    }

    pub fn overlapping(&self, bounds: &Bounds, visit: impl FnMut(u32)) {
        self.search(|other| other.overlaps(bounds), visit);
    }

    /// Visits each pair of items whose boxes overlap once, in parallel. What `visit` adds to its
    /// list is returned in an order that does not depend on the threads.
    pub fn collect_pairs<T: Send>(
        &self,
        visit: &(impl Fn([u32; 2], &mut Vec<T>) + Sync),
    ) -> Vec<T> {
        let mut found = Vec::new();
        if !self.nodes.is_empty() {
            self.pairs_within(0, visit, &mut found);
        }
        found
    }

    fn pairs_within<T: Send>(
        &self,
        node: usize,
        visit: &(impl Fn([u32; 2], &mut Vec<T>) + Sync),
        found: &mut Vec<T>,
    ) {
        let Some([first, second]) = self.children(node) else {
            let items = self.items_of(node);
            for own in 1..items.len() {
                visit_pairs(&items[own], &items[..own], visit, found);
            }
            return;
        };
        if self.size_of(node) < NODES_PER_TASK {
            self.pairs_within(first, visit, found);
            self.pairs_within(second, visit, found);
            return self.pairs_between([first, second], visit, found);
        }
        let (mut within_second, mut between) = (Vec::new(), Vec::new());
        let within = || {
            rayon::join(
                || self.pairs_within(first, visit, found),
                || self.pairs_within(second, visit, &mut within_second),
            )
        };
        rayon::join(within, || {
            self.pairs_between([first, second], visit, &mut between)
        });
        found.append(&mut within_second);
        found.append(&mut between);
    }

    fn pairs_between<T>(
        &self,
        [a, b]: [usize; 2],
        visit: &impl Fn([u32; 2], &mut Vec<T>),
        found: &mut Vec<T>,
    ) {
        // Descend into the subtree with more nodes.
        let [larger, other] = if self.size_of(a) >= self.size_of(b) {
            [a, b]
        } else {
            [b, a]
        };
        let bounds = &self.nodes[other].bounds;
        match self.children(larger) {
            Some(children) => {
                for child in children {
                    if self.nodes[child].bounds.overlaps(bounds) {
                        self.pairs_between([child, other], visit, found);
                    }
                }
            }
            None => {
                let near = self.items_of(larger).iter();
                near.filter(|item| item.0.overlaps(bounds))
                    .for_each(|item| visit_pairs(item, self.items_of(other), visit, found));
            }
        }
    }

    fn size_of(&self, node: usize) -> usize {
        self.nodes[node].skip as usize - node
    }

    fn children(&self, node: usize) -> Option<[usize; 2]> {
        let is_inner = self.nodes[node].items.is_empty();
        is_inner.then(|| [node + 1, self.nodes[node + 1].skip as usize])
    }

    #[inline]
    fn items_of(&self, node: usize) -> &[(Bounds, u32)] {
        let items = &self.nodes[node].items;
        &self.items[items.start as usize..items.end as usize]
    }
}

#[inline]
fn visit_pairs<T>(
    (bounds, item): &(Bounds, u32),
    others: &[(Bounds, u32)],
    visit: &impl Fn([u32; 2], &mut Vec<T>),
    found: &mut Vec<T>,
) {
    for other in others.iter().filter(|other| other.0.overlaps(bounds)) {
        visit([*item, other.1], found);
    }
}

/// Gives each key the Morton code of its item's centre, on a cubic grid over all those centres.
fn sort_by_morton_code(boxes: &[Bounds], keys: &mut [u64]) {
    let center = |key: u64| boxes[key as u32 as usize].center();
    let finite = keys.iter().map(|&key| center(key));
    let all = Bounds::of(finite.filter(|center| center.is_finite()));
    let scale = (GRID - 1.0) / all.size().max_element();
    for key in &mut *keys {
        // The cast takes what is not a number to zero.
        let cell = ((center(*key) - all.min) * scale).as_uvec3();
        let [x, y, z] = cell.to_array().map(spread_bits);
        *key = u64::from(x << 2 | y << 1 | z) << 32 | u64::from(*key as u32);
    }
    keys.sort_unstable();
}

/// Moves each of the ten lowest bits to three times its position.
fn spread_bits(value: u32) -> u32 {
    let steps = [
        (16, 0x0300_00ff),
        (8, 0x0300_f00f),
        (4, 0x030c_30c3),
        (2, 0x0924_9249),
    ];
    let spread = |bits: u32, (shift, mask): (u32, u32)| (bits | bits << shift) & mask;
    steps.into_iter().fold(value & 0x3ff, spread)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_and_searches_find_what_a_scan_does() {
        let mut rng = fastrand::Rng::with_seed(4);
        // Clusters at very different scales, with repeats and an empty box.
        let mut boxes = vec![Bounds::EMPTY];
        for scale in [1e-9, 1.0, 1e6].repeat(300) {
            let corner = Vec3::new(rng.f64(), rng.f64(), 0.0) * scale;
            let bounds = Bounds::at(corner).padded(0.03 * scale * rng.f64());
            boxes.extend(std::iter::repeat_n(bounds, [1, 1, 1, 6][rng.usize(..4)]));
        }
        let bvh = Bvh::new(boxes.iter().copied());
        let mut pairs = bvh.collect_pairs(&|[a, b], all| all.push([a.max(b), a.min(b)]));
        pairs.sort_unstable();
        let mut expected = Vec::new();
        for (own, bounds) in (0..).zip(&boxes) {
            let near = (0..own).filter(|&other| boxes[other as usize].overlaps(bounds));
            let mut count = 0;
            bvh.overlapping(bounds, |other| count += usize::from(other < own));
            assert_eq!(count, near.clone().count());
            expected.extend(near.map(|other| [own, other]));
        }
        assert_eq!(pairs, expected);
    }
}
