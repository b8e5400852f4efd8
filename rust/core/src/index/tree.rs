//! A binary tree of bounding boxes, split at medians.

use std::ops::Range;

use super::Bounds;
use crate::{Result, control};

/// Bounds are stored as the negated low corner, the high corner and the greatest squared length,
/// so that merging is one `max` throughout.
pub(super) const fn bounds_len(dim: usize) -> usize {
    2 * dim + 1
}

pub(super) fn empty_bounds(dim: usize, count: usize) -> Vec<f64> {
    vec![f64::NEG_INFINITY; count * bounds_len(dim)]
}

#[inline(always)]
fn raise(bound: &mut f64, value: f64) {
    *bound = if value > *bound { value } else { *bound };
}

pub(super) fn merge_bounds(bounds: &mut [f64], other: &[f64]) {
    bounds.iter_mut().zip(other).for_each(|(bound, &other)| raise(bound, other));
}

#[inline(always)]
pub(super) fn include(bounds: &mut [f64], whitened: impl Iterator<Item = f64>) {
    let (low, rest) = bounds.split_at_mut(bounds.len() / 2);
    let (high, longest) = rest.split_at_mut(low.len());
    let mut squared = 0.0;
    for ((low, high), x) in low.iter_mut().zip(high).zip(whitened) {
        raise(low, -x);
        raise(high, x);
        squared += x * x;
    }
    raise(&mut longest[0], squared);
}

struct Node {
    /// Positions in `Tree::order`.
    items: Range<u32>,
    /// The first of two consecutive children, or 0 in a leaf.
    child: u32,
}

/// Node 0 is the root. A tree of no items has no nodes.
pub(super) struct Tree {
    dim: usize,
    nodes: Vec<Node>,
    bounds: Vec<f64>,
    order: Vec<u32>,
}

impl Tree {
    pub(super) fn over_points(dim: usize, coordinates: &[f64], leaf_size: usize) -> Result<Tree> {
        let add = |bounds: &mut [f64], item: usize| {
            include(bounds, coordinates[item * dim..][..dim].iter().copied());
        };
        Tree::new(dim, coordinates, |items| items.len() <= leaf_size, add)
    }

    /// A leaf is one box, or several whose `sizes` sum to at most `leaf_size`.
    pub(super) fn over_boxes(
        dim: usize,
        boxes: &[f64],
        sizes: &[usize],
        leaf_size: usize,
    ) -> Result<Tree> {
        let width = bounds_len(dim);
        let middles = boxes.chunks_exact(width).flat_map(|b| (0..dim).map(|j| b[dim + j] - b[j]));
        let is_leaf = |items: &[u32]| {
            let few = items.len() <= leaf_size;
            items.len() == 1
                || (few && items.iter().map(|&i| sizes[i as usize]).sum::<usize>() <= leaf_size)
        };
        let add = |bounds: &mut [f64], item: usize| merge_bounds(bounds, &boxes[item * width..]);
        Tree::new(dim, &middles.collect::<Vec<_>>(), is_leaf, add)
    }

    fn new(
        dim: usize,
        coordinates: &[f64],
        is_leaf: impl Fn(&[u32]) -> bool,
        add: impl Fn(&mut [f64], usize),
    ) -> Result<Tree> {
        let count = (coordinates.len() / dim) as u32;
        let mut tree =
            Tree { dim, nodes: Vec::new(), bounds: Vec::new(), order: (0..count).collect() };
        if count > 0 {
            tree.nodes.push(Node { items: 0..count, child: 0 });
        }
        let mut keyed = Vec::new();
        let mut next = 0;
        while next < tree.nodes.len() {
            let items = tree.items(next);
            if !is_leaf(&tree.order[items.clone()]) {
                if items.len() > 4096 || next % 4096 == 4095 {
                    control::checkpoint()?;
                }
                let order = &mut tree.order[items.clone()];
                let axis = widest_axis(dim, coordinates, order);
                keyed.clear();
                keyed.extend(
                    order.iter().map(|&item| (coordinates[item as usize * dim + axis], item)),
                );
                keyed.select_nth_unstable_by(items.len() / 2, |a, b| a.0.total_cmp(&b.0));
                order.iter_mut().zip(&keyed).for_each(|(item, keyed)| *item = keyed.1);
                let middle = (items.start + items.len() / 2) as u32;
                tree.nodes[next].child = tree.nodes.len() as u32;
                tree.nodes.push(Node { items: items.start as u32..middle, child: 0 });
                tree.nodes.push(Node { items: middle..items.end as u32, child: 0 });
            }
            next += 1;
        }
        let width = bounds_len(dim);
        let mut all = empty_bounds(dim, tree.nodes.len());
        for node in (0..tree.nodes.len()).rev() {
            let (bounds, later) = all[node * width..].split_at_mut(width);
            match tree.children(node) {
                Some(children) => children.into_iter().for_each(|child| {
                    merge_bounds(bounds, &later[(child - node - 1) * width..]);
                }),
                None => tree.order[tree.items(node)].iter().for_each(|&i| add(bounds, i as usize)),
            }
        }
        tree.bounds = all;
        Ok(tree)
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// The items, arranged so that each node's are consecutive.
    pub(super) fn order(&self) -> &[u32] {
        &self.order
    }

    /// For an owner that has rearranged its items to match.
    pub(super) fn without_order(self) -> Tree {
        Tree { order: Vec::new(), ..self }
    }

    pub(super) fn items(&self, node: usize) -> Range<usize> {
        self.nodes[node].items.start as usize..self.nodes[node].items.end as usize
    }

    pub(super) fn children(&self, node: usize) -> Option<[usize; 2]> {
        let child = self.nodes[node].child as usize;
        (child != 0).then_some([child, child + 1])
    }

    pub(super) fn leaves(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.nodes.len()).filter(|&node| self.children(node).is_none()).map(|n| self.items(n))
    }

    #[inline]
    pub(super) fn bounds(&self, node: usize) -> Bounds<'_> {
        Bounds::new(&self.bounds[node * bounds_len(self.dim)..][..bounds_len(self.dim)])
    }
}

/// Judged from a few items, since a poor choice costs only speed.
fn widest_axis(dim: usize, coordinates: &[f64], items: &[u32]) -> usize {
    let mut bounds = [f64::NEG_INFINITY; bounds_len(super::MAX_DIM)];
    for &item in items.iter().step_by(items.len() / 16 + 1) {
        let whitened = coordinates[item as usize * dim..][..dim].iter().copied();
        include(&mut bounds[..bounds_len(dim)], whitened);
    }
    let extent = |axis: usize| bounds[axis] + bounds[dim + axis];
    (0..dim).max_by(|&a, &b| extent(a).total_cmp(&extent(b))).unwrap_or(0)
}
