//! Visits the leaves of an index, best bound first, until no row is left that a reader wants.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::atomic::Ordering::Relaxed;

use super::{Index, Key, LEAF_ROWS, Opened, Part, Rows, Source, get_or_make};
use crate::simd::{self, Columns};
use crate::{Result, control};

const MAX_ROWS_TO_READ: usize = 1 << 15;

pub(crate) trait Reader {
    /// Whether its result depends on the order in which rows come. If not, that order may vary
    /// from run to run, which saves opening cells that are seldom read.
    const NEEDS_ORDER: bool;

    /// No row with a lesser key is wanted. It never falls.
    fn least(&self) -> f64;

    /// Takes up to [`Columns::ROWS`] rows. `details` gives the probability and the row of a key, by
    /// its position, and `columns` are as in [`Key::keys`].
    fn take(&mut self, keys: &[f64], columns: &[f64], details: impl Fn(usize) -> (f64, u32));
}

struct Closed<'a> {
    bound: f64,
    part: &'a Part,
    node: usize,
}

struct Traversal<'a, K, R> {
    index: &'a Index,
    data: Rows<'a>,
    key: &'a K,
    reader: &'a mut R,
}

impl Index {
    /// Gives `reader` every row kept whose key is at least its final `least`, and some others.
    pub(crate) fn search(
        &self,
        data: Rows,
        key: &impl Key,
        reader: &mut impl Reader,
    ) -> Result<()> {
        let mut search = Traversal { index: self, data, key, reader };
        let mut closed = BinaryHeap::with_capacity(64);
        let mut next = search.close(&self.root, 0);
        while let Some(Closed { bound, part, node }) = next.take().or_else(|| closed.pop()) {
            if bound < search.reader.least() {
                break;
            }
            let found = match part.tree().children(node) {
                Some([left, right]) => [search.close(part, left), search.close(part, right)],
                None => [search.open(part, node)?.and_then(|part| search.close(part, 0)), None],
            };
            // The best node skips the heap, which is most of them.
            for found in found.into_iter().flatten() {
                match &mut next {
                    Some(next) if found > *next => closed.push(std::mem::replace(next, found)),
                    None if closed.peek().is_none_or(|top| found >= *top) => next = Some(found),
                    _ => closed.push(found),
                }
            }
        }
        Ok(())
    }
}

impl<'a, K: Key, R: Reader> Traversal<'a, K, R> {
    #[inline(always)]
    fn close(&self, part: &'a Part, node: usize) -> Option<Closed<'a>> {
        let tree = Some(part.tree()).filter(|tree| !tree.is_empty())?;
        let bound = self.key.bound(tree.bounds(node));
        (bound >= self.reader.least()).then_some(Closed { bound, part, node })
    }

    /// Gives the reader a leaf's rows, or returns the part that holds them.
    fn open(&mut self, part: &'a Part, leaf: usize) -> Result<Option<&'a Part>> {
        let (items, data, index) = (part.tree().items(leaf), self.data, self.index);
        match part {
            Part::Block { columns, probs, rows, .. } => {
                let keys = &mut [0.0; LEAF_ROWS][..items.len()];
                let columns = &columns[items.start * data.dim()..items.end * data.dim()];
                simd::dispatch(
                    #[inline(always)]
                    || self.key.keys(columns, keys),
                );
                let (probs, rows) = (&probs[items.clone()], &rows[items]);
                self.reader.take(keys, columns, |i| (probs[i], rows[i]));
                Ok(None)
            }
            Part::Grid { tree, cells, opened, depth, reads } => {
                let Opened { visits, part } = &opened[leaf];
                if let Some(part) = part.get() {
                    return Ok(Some(part));
                }
                control::checkpoint()?;
                let rows = cells.rows(&tree.order()[items]);
                let seldom = || visits.fetch_add(1, Relaxed) < *reads;
                if !R::NEEDS_ORDER && rows.len() <= MAX_ROWS_TO_READ && seldom() {
                    self.read(&rows);
                    return Ok(None);
                }
                let source = Source { data, basis: &index.basis, subset: Some(&rows) };
                let make = || Ok(Box::new(Part::new(source, index.purpose, depth + 1)?.0));
                Ok(Some(get_or_make(part, make)?))
            }
        }
    }

    /// Gives the reader rows straight from the model.
    fn read(&mut self, rows: &[u32]) {
        let (data, mut block) = (self.data, Columns::new());
        for rows in rows.chunks(Columns::ROWS) {
            let keys = &mut [0.0; Columns::ROWS][..rows.len()];
            simd::dispatch(
                #[inline(always)]
                || {
                    block.gather(data.points, rows, data.origin);
                    self.key.keys(block.values(), keys);
                },
            );
            self.reader.take(keys, block.values(), |i| (data.probs[rows[i] as usize], rows[i]));
        }
    }
}

impl Ord for Closed<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound)
    }
}

impl PartialOrd for Closed<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Closed<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Closed<'_> {}
