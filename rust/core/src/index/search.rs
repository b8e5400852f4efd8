//! Visits the leaves of an index, best bound first, until no row is left that a reader wants.

use std::array::from_fn;
use std::collections::BinaryHeap;
use std::sync::atomic::Ordering::Relaxed;

use super::key::{FAN_OUT, Lanes};
use super::tree::Child;
use super::{
    Contents, GRID_FROM_ROWS, Index, Key, Opened, Part, RUN_ROWS, Rows, Source, get_or_make,
};
use crate::simd::{self, Columns, greater};
use crate::{Result, control};

pub(crate) trait Reader {
    /// Whether its result depends on the order in which rows come. If not, that order may vary
    /// from run to run, which saves opening cells that are seldom read.
    const NEEDS_ORDER: bool;

    /// No row with a lesser key is wanted. It never falls.
    fn least(&self) -> f64;

    /// Takes up to [`Columns::ROWS`] rows. `details` gives the probability and the row of a key, by
    /// its position, and `columns` are as in [`Key::keys`]. A row may come again, with probability
    /// 0. Mark it `#[inline(always)]`, to be vectorized.
    fn take(&mut self, keys: &[f64], columns: &[f64], details: impl Fn(usize) -> (f64, u32));
}

impl Index {
    /// Gives `reader` every row kept whose key is at least its final `least`, and some others.
    pub(crate) fn search(
        &self,
        data: Rows,
        key: &impl Key,
        reader: &mut impl Reader,
    ) -> Result<()> {
        let data = self.view(data);
        simd::dispatch(
            #[inline(always)]
            || {
                // Each node reached waits in the heap under the bound of its best child left.
                let (mut nodes, mut heap) = (Vec::with_capacity(6), BinaryHeap::with_capacity(16));
                let mut reached = Some((&self.root, 0));
                loop {
                    if let Some((part, node)) = reached.take() {
                        let children = part.tree.children(node);
                        let bounds = tagged(key.bounds(part.tree.bounds(node)), children.len());
                        heap.push((ordered(best_below(&bounds, f64::INFINITY)), nodes.len()));
                        nodes.push((part, children, bounds));
                    }
                    let Some(mut top) = heap.peek_mut() else { return Ok(()) };
                    let (bound, (part, children, bounds)) = (unordered(top.0), &nodes[top.1]);
                    if bound < reader.least().max(f64::MIN) {
                        return Ok(());
                    }
                    top.0 = ordered(best_below(bounds, bound));
                    reached = match children[bound.to_bits() as usize % FAN_OUT] {
                        Child::Node(node) => Some((part, node as usize)),
                        Child::Leaf(leaf) => self.open(data, part, leaf as usize, key, reader)?,
                    };
                }
            },
        )
    }

    /// Gives the reader a leaf's rows, or returns the root of the part that holds them.
    #[inline(always)]
    fn open<'a, R: Reader>(
        &self,
        data: Rows,
        Part { tree, contents }: &'a Part,
        leaf: usize,
        key: &impl Key,
        reader: &mut R,
    ) -> Result<Option<(&'a Part, usize)>> {
        let items = tree.leaves()[leaf].clone();
        match contents {
            Contents::Rows { columns, probs, rows } => {
                let (mut keys, length) = ([0.0; RUN_ROWS], RUN_ROWS * data.dim());
                for run in items.start / RUN_ROWS..items.end.div_ceil(RUN_ROWS) {
                    let (columns, probs, rows) =
                        (&columns[run * length..][..length], &probs[run], &rows[run]);
                    key.keys(columns, &mut keys);
                    reader.take(&keys, columns, |i| (probs[i], self.model_row(rows[i])));
                }
                Ok(None)
            }
            Contents::Cells { cells, opened, depth, reads } => {
                let Opened { visits, part } = &opened[leaf];
                if let Some(part) = part.get() {
                    return Ok(Some((part, 0)));
                }
                control::checkpoint()?;
                let rows = cells.rows(&tree.order[items]);
                let seldom = || visits.fetch_add(1, Relaxed) < *reads;
                if !R::NEEDS_ORDER && rows.len() < GRID_FROM_ROWS && seldom() {
                    self.read(data, &rows, key, reader);
                    return Ok(None);
                }
                let source = Source { data, basis: &self.basis, subset: Some(&rows) };
                let make = || Ok(Box::new(Part::new(source, self.purpose, depth + 1)?.0));
                Ok(Some((get_or_make(part, make)?, 0)))
            }
        }
    }

    /// Gives the reader rows that have no part of their own.
    #[inline(always)]
    fn read(&self, data: Rows, rows: &[u32], key: &impl Key, reader: &mut impl Reader) {
        let mut block = Columns::new();
        for rows in rows.chunks(Columns::ROWS) {
            let keys = &mut [0.0; Columns::ROWS][..rows.len()];
            block.gather(data.points, rows, data.origin);
            key.keys(block.values(), keys);
            reader.take(keys, block.values(), |i| {
                (data.probs[rows[i] as usize], self.model_row(rows[i]))
            });
        }
    }
}

/// The first `count` bounds, raised slightly, each with its lane in its last bits. So they differ,
/// and the greatest tells where it is. The other lanes are −∞.
#[inline(always)]
fn tagged(mut bounds: Lanes, count: usize) -> Lanes {
    for (lane, bound) in bounds.iter_mut().enumerate() {
        let raised = *bound + (bound.abs() * (2 * FAN_OUT) as f64 * f64::EPSILON + 1e-300);
        let finite = if raised < f64::MAX { raised } else { f64::MAX };
        let tagged = f64::from_bits(finite.to_bits() & !(FAN_OUT as u64 - 1) | lane as u64);
        *bound = if lane < count { tagged } else { f64::NEG_INFINITY };
    }
    bounds
}

#[inline(always)]
fn best_below(bounds: &Lanes, limit: f64) -> f64 {
    let left = |lane: usize| if bounds[lane] < limit { bounds[lane] } else { f64::NEG_INFINITY };
    let [a, b, c, d] =
        from_fn(|i| greater(greater(left(i), left(i + 4)), greater(left(i + 8), left(i + 12))));
    greater(greater(a, c), greater(b, d))
}

/// An integer that rises with the float.
#[inline(always)]
fn ordered(x: f64) -> i64 {
    let bits = x.to_bits() as i64;
    bits ^ (bits >> 63 & i64::MAX)
}

#[inline(always)]
fn unordered(bits: i64) -> f64 {
    f64::from_bits((bits ^ (bits >> 63 & i64::MAX)) as u64)
}
