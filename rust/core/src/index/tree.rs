//! A k-d tree of bounding boxes. A node has many children, whose bounds are tested side by side.

use std::ops::Range;

use super::key::{Bounds, FAN_OUT, Lanes};
use crate::simd::greater;
use crate::{Result, control};

/// Bounds are stored as the negated low corner, the high corner and the greatest squared length,
/// so that merging is one `max` throughout.
pub(super) const fn bounds_len(dim: usize) -> usize {
    2 * dim + 1
}

pub(super) fn empty_bounds(dim: usize, count: usize) -> Vec<f64> {
    vec![f64::NEG_INFINITY; count * bounds_len(dim)]
}

pub(super) fn merge_bounds(bounds: &mut [f64], other: &[f64]) {
    bounds.iter_mut().zip(other).for_each(|(bound, &other)| *bound = greater(other, *bound));
}

#[inline(always)]
pub(super) fn include<const D: usize>(bounds: &mut [f64], whitened: &[f64; D]) {
    let (bounds, mut squared) = (&mut bounds[..bounds_len(D)], 0.0);
    for (j, &x) in whitened.iter().enumerate() {
        (bounds[j], bounds[D + j]) = (greater(-x, bounds[j]), greater(x, bounds[D + j]));
        squared += x * x;
    }
    bounds[2 * D] = greater(squared, bounds[2 * D]);
}

#[derive(Clone, Copy)]
pub(super) enum Child {
    Node(u32),
    Leaf(u32),
}

/// Node 0 is the root. It has no children if there are no items.
pub(super) struct Tree {
    dim: usize,
    nodes: Vec<(usize, [Child; FAN_OUT])>,
    /// By node, of its children.
    bounds: Vec<Lanes>,
    /// Positions in `order`.
    leaves: Vec<Range<usize>>,
    /// The items, arranged so that each leaf's are consecutive.
    pub order: Vec<u32>,
}

/// What a tree is over.
struct Items<'a, const D: usize> {
    places: &'a [[f64; D]],
    /// So many items always make a leaf, and leaves start at its multiples.
    grain: usize,
    /// Whether some more do too.
    is_leaf: &'a dyn Fn(&[u32]) -> bool,
    /// Widens bounds to hold some items.
    add: &'a dyn Fn(&mut [f64], &[u32]),
}

impl Tree {
    /// Every leaf but the last has `leaf_size` points.
    pub(super) fn over_points<const D: usize>(
        points: &[[f64; D]],
        leaf_size: usize,
    ) -> Result<Tree> {
        let add = &|bounds: &mut [f64], items: &[u32]| {
            items.iter().for_each(|&item| include(bounds, &points[item as usize]));
        };
        Tree::new(Items { places: points, grain: leaf_size, is_leaf: &|_| false, add })
    }

    /// A leaf is one box, or several whose `sizes` sum to at most `leaf_size`.
    pub(super) fn over_boxes<const D: usize>(
        boxes: &[f64],
        sizes: &[usize],
        leaf_size: usize,
    ) -> Result<Tree> {
        let middle = |bounds: &[f64]| std::array::from_fn(|j| bounds[D + j] - bounds[j]);
        let places: &Vec<[f64; D]> = &boxes.chunks_exact(bounds_len(D)).map(middle).collect();
        let is_leaf = &|items: &[u32]| {
            items.len() <= leaf_size
                && items.iter().map(|&i| sizes[i as usize]).sum::<usize>() <= leaf_size
        };
        let add = &|bounds: &mut [f64], items: &[u32]| {
            items.iter().for_each(|&i| merge_bounds(bounds, &boxes[i as usize * bounds_len(D)..]));
        };
        Tree::new(Items { places, grain: 1, is_leaf, add })
    }

    fn new<const D: usize>(items: Items<D>) -> Result<Tree> {
        let order = (0..items.places.len() as u32).collect();
        let mut tree = Tree { dim: D, nodes: vec![], bounds: vec![], leaves: vec![], order };
        tree.add_node(&items, 0..items.places.len(), &mut Vec::new())?;
        Ok(tree)
    }

    /// Returns its bounds.
    fn add_node<const D: usize>(
        &mut self,
        items: &Items<D>,
        all: Range<usize>,
        scratch: &mut Vec<u64>,
    ) -> Result<Vec<f64>> {
        let node = self.nodes.len();
        self.nodes.push((0, [Child::Leaf(0); FAN_OUT]));
        self.bounds.resize((node + 1) * bounds_len(D), [0.0; FAN_OUT]);
        // Children of this size fill the nodes below them.
        let mut size = items.grain;
        while size * FAN_OUT < all.len() {
            control::checkpoint()?;
            size *= FAN_OUT;
        }
        let (mut whole, mut parts) = (empty_bounds(D, 1), vec![all]);
        while let Some(part) = parts.pop().filter(|part| !part.is_empty()) {
            let order = &mut self.order[part.clone()];
            let (child, bounds) = if part.len() <= items.grain || (items.is_leaf)(order) {
                let mut bounds = empty_bounds(D, 1);
                (items.add)(&mut bounds, order);
                self.leaves.push(part);
                (Child::Leaf(self.leaves.len() as u32 - 1), bounds)
            } else if part.len() <= size {
                (Child::Node(self.nodes.len() as u32), self.add_node(items, part, scratch)?)
            } else {
                let half = part.len().div_ceil(size) / 2 * size;
                split(items.places, order, half, scratch);
                parts.extend([part.start + half..part.end, part.start..part.start + half]);
                continue;
            };
            let (lane, children) = &mut self.nodes[node];
            let lanes = &mut self.bounds[node * bounds_len(D)..][..bounds_len(D)];
            lanes.iter_mut().zip(&bounds).for_each(|(lanes, &bound)| lanes[*lane] = bound);
            // The margin covers squares that underflowed.
            lanes[2 * D][*lane] = bounds[2 * D].sqrt() + 1e-150;
            children[*lane] = child;
            *lane += 1;
            merge_bounds(&mut whole, &bounds);
        }
        Ok(whole)
    }

    /// Each leaf's positions in `order`.
    pub(super) fn leaves(&self) -> &[Range<usize>] {
        &self.leaves
    }

    #[inline(always)]
    pub(super) fn children(&self, node: usize) -> &[Child] {
        let (count, children) = &self.nodes[node];
        &children[..*count]
    }

    /// Of a node's children.
    #[inline(always)]
    pub(super) fn bounds(&self, node: usize) -> Bounds<'_> {
        Bounds::new(&self.bounds[node * bounds_len(self.dim)..][..bounds_len(self.dim)])
    }
}

/// Puts first the `count` items that are lowest on their widest axis. Both are judged roughly,
/// since a poor choice costs only speed.
fn split<const D: usize>(
    places: &[[f64; D]],
    items: &mut [u32],
    count: usize,
    keys: &mut Vec<u64>,
) {
    let mut bounds = [f64::NEG_INFINITY; bounds_len(super::MAX_DIM)];
    for &item in items.iter().step_by(items.len() / 16 + 1) {
        include(&mut bounds, &places[item as usize]);
    }
    let extent = |axis: usize| bounds[axis] + bounds[D + axis];
    let axis = (0..D).max_by(|&a, &b| extent(a).total_cmp(&extent(b))).unwrap_or(0);
    // Integers are quicker to compare. The leading bits of a float that is 0 or more rise with it.
    let key = |&item: &u32| {
        let height = (places[item as usize][axis] + bounds[axis]).max(0.0);
        height.to_bits() >> 32 << 32 | u64::from(item)
    };
    keys.clear();
    keys.extend(items.iter().map(key));
    keys.select_nth_unstable(count);
    items.iter_mut().zip(keys).for_each(|(item, key)| *item = *key as u32);
}

/// Puts `items` in the order of a k-d tree that takes the `axes` in turn, so that each chunk of
/// `leaf` of them is compact. It needs no memory, and makes no tree.
pub(crate) fn order_by_medians<T>(
    items: &mut [T],
    leaf: usize,
    axes: usize,
    coordinate: impl Fn(&T, usize) -> f64,
) -> Result<()> {
    let mut parts = vec![(items, 0)];
    while let Some((part, axis)) = parts.pop() {
        if part.len() <= leaf {
            continue;
        } else if part.len() > 4096 {
            control::checkpoint()?;
        }
        let middle = part.len().div_ceil(leaf) / 2 * leaf;
        part.select_nth_unstable_by(middle, |a, b| {
            coordinate(a, axis).total_cmp(&coordinate(b, axis))
        });
        let (low, high) = part.split_at_mut(middle);
        parts.extend([high, low].map(|half| (half, (axis + 1) % axes)));
    }
    Ok(())
}
