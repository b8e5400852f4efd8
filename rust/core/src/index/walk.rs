//! Yields rows by falling key, doing only the work that the rows taken require.
//!
//! Each batch is a search for the best rows after the last one given. The least key that can still
//! make the batch rises as rows are found, and prunes both rows and nodes.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::atomic::Ordering::Relaxed;

use super::{Index, Key, LEAF_ROWS, Opened, Part, Rows, Source, get_or_make};
use crate::simd::{self, Columns};
use crate::{Result, control};

/// Sorted in a fraction of a second, so that a stop is not kept waiting.
const LARGEST_BATCH: usize = 1 << 21;
const MOST_ROWS_TO_READ: usize = 1 << 15;

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub key: f64,
    pub prob: f64,
    pub row: u32,
}

/// Rows of probability 0 are left out. Equal keys go by falling coordinates, as if the key were
/// tilted slightly, and then by rising row.
pub(crate) struct Walk<'a, K> {
    index: Option<&'a Index>,
    key: &'a K,
    best: Best<'a>,
    block: Columns,
    finished: bool,
}

/// The best `size` rows after `last` among those offered, and some that were when offered.
struct Best<'a> {
    data: Rows<'a>,
    entries: Vec<Entry>,
    size: usize,
    /// No lesser key can be among the best.
    least: f64,
    last: Option<Entry>,
}

struct Closed<'a> {
    bound: f64,
    part: &'a Part,
    node: usize,
}

/// Calls `visit` with the first row and the keys of each block of rows, in order.
pub(crate) fn scan(data: Rows, key: &impl Key, mut visit: impl FnMut(usize, &[f64])) -> Result<()> {
    let mut block = Columns::new();
    let mut keys = [0.0; Columns::ROWS];
    for (number, points) in data.points.chunks(Columns::ROWS * data.dim()).enumerate() {
        if number % 256 == 255 {
            control::checkpoint()?;
        }
        let keys = &mut keys[..points.len() / data.dim()];
        simd::dispatch(
            #[inline(always)]
            || {
                block.load(points, data.origin);
                key.keys(block.values(), keys);
            },
        );
        visit(number * Columns::ROWS, keys);
    }
    Ok(())
}

impl<'a, K: Key> Walk<'a, K> {
    /// With no index, it scans every row. `expected` is about how many rows will be taken.
    pub(crate) fn new(
        data: Rows<'a>,
        index: Option<&'a Index>,
        key: &'a K,
        expected: usize,
    ) -> Result<Self> {
        // A second search costs more than a few rows to spare.
        let size = (expected + 2 * expected.isqrt() + 1).min(LARGEST_BATCH);
        let entries = Vec::with_capacity((size + size / 2 + 1).min(data.probs.len()));
        let best = Best { data, entries, size, least: f64::NEG_INFINITY, last: None };
        Ok(Walk { index, key, best, block: Columns::new(), finished: false })
    }

    /// The next rows in order; empty at the end.
    pub(crate) fn next_batch(&mut self) -> Result<&[Entry]> {
        if self.finished {
            return Ok(&[]);
        }
        let best = &mut self.best;
        if let Some(&last) = best.entries.last() {
            control::checkpoint()?;
            best.entries.clear();
            (best.last, best.least) = (Some(last), f64::NEG_INFINITY);
            best.size = (3 * best.size).min(LARGEST_BATCH);
        }
        let data = best.data;
        match self.index {
            Some(index) => self.search(index)?,
            None => scan(data, self.key, |first, keys| {
                best.offer(keys, |i| (data.probs[first + i], (first + i) as u32));
            })?,
        }
        self.finished = self.best.entries.len() < self.best.size;
        self.best.trim();
        self.best.entries.sort_unstable_by(falling);
        for tied in
            self.best.entries.chunk_by_mut(|a, b| a.key == b.key).filter(|run| run.len() > 1)
        {
            tied.sort_unstable_by(|a, b| break_tie(data, a, b));
        }
        Ok(&self.best.entries)
    }

    fn search(&mut self, index: &'a Index) -> Result<()> {
        let mut closed = BinaryHeap::with_capacity(64);
        let mut next = self.close(&index.root, 0);
        while let Some(Closed { bound, part, node }) = next.take().or_else(|| closed.pop()) {
            if bound < self.best.least {
                break;
            }
            let found = match part.tree().children(node) {
                Some(children) => children.map(|child| self.close(part, child)),
                None => [self.open(index, part, node)?.and_then(|part| self.close(part, 0)), None],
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

    #[inline]
    fn close(&self, part: &'a Part, node: usize) -> Option<Closed<'a>> {
        let tree = Some(part.tree()).filter(|tree| !tree.is_empty())?;
        let bound = self.key.bound(tree.bounds(node));
        (bound >= self.best.least).then_some(Closed { bound, part, node })
    }

    /// Offers a leaf's rows, or returns the part that holds them.
    fn open(&mut self, index: &Index, part: &'a Part, leaf: usize) -> Result<Option<&'a Part>> {
        let (items, data) = (part.tree().items(leaf), self.best.data);
        match part {
            Part::Block { columns, probs, rows, .. } => {
                let keys = &mut [0.0; LEAF_ROWS][..items.len()];
                let columns = &columns[items.start * data.dim()..items.end * data.dim()];
                simd::dispatch(
                    #[inline(always)]
                    || self.key.keys(columns, keys),
                );
                self.best.offer(keys, |i| (probs[items.start + i], rows[items.start + i]));
                Ok(None)
            }
            Part::Grid { tree, cells, opened, depth, reads } => {
                let Opened { visits, part } = &opened[leaf];
                if let Some(part) = part.get() {
                    return Ok(Some(part));
                }
                control::checkpoint()?;
                let rows = cells.rows(&tree.order()[items]);
                // The order of the rows is the same either way, so the count may race.
                let seldom = || visits.fetch_add(1, Relaxed) < *reads;
                if rows.len() <= MOST_ROWS_TO_READ && seldom() {
                    self.read(&rows);
                    return Ok(None);
                }
                let source = Source { data, basis: &index.basis, subset: Some(&rows) };
                let make = || Ok(Box::new(Part::new(source, index.purpose, depth + 1)?.0));
                Ok(Some(get_or_make(part, make)?))
            }
        }
    }

    /// Offers rows straight from the model.
    fn read(&mut self, rows: &[u32]) {
        let data = self.best.data;
        for rows in rows.chunks(Columns::ROWS) {
            let keys = &mut [0.0; Columns::ROWS][..rows.len()];
            simd::dispatch(
                #[inline(always)]
                || {
                    self.block.gather(data.points, rows, data.origin);
                    self.key.keys(self.block.values(), keys);
                },
            );
            self.best.offer(keys, |i| (data.probs[rows[i] as usize], rows[i]));
        }
    }
}

impl Best<'_> {
    /// `details` gives the probability and the row of a key, by its position.
    #[inline]
    fn offer(&mut self, keys: &[f64], details: impl Fn(usize) -> (f64, u32)) {
        // Picking first, with no branch, avoids a misprediction for each row near the cut.
        let (mut picked, mut count) = ([0u8; Columns::ROWS], 0);
        let most = self.last.map_or(f64::INFINITY, |last| last.key);
        for (i, &key) in keys.iter().enumerate() {
            picked[count % Columns::ROWS] = i as u8;
            count += usize::from((key >= self.least) & (key <= most));
        }
        for &i in &picked[..count] {
            let (key, (prob, row)) = (keys[i as usize], details(i as usize));
            let entry = Entry { key, prob, row };
            let given =
                key == most && self.last.is_some_and(|l| break_tie(self.data, &entry, &l).is_le());
            if prob > 0.0 && !given {
                self.entries.push(entry);
            }
        }
        let uncut = self.least == f64::NEG_INFINITY;
        if self.entries.len() > self.size + if uncut { 0 } else { self.size / 2 } {
            self.trim();
        }
    }

    fn trim(&mut self) {
        if self.entries.len() <= self.size {
            return;
        }
        let (_, cut, rest) = self.entries.select_nth_unstable_by(self.size - 1, falling);
        self.least = cut.key;
        if rest.iter().any(|entry| entry.key == cut.key) {
            let data = self.data;
            let order = |a: &Entry, b: &Entry| falling(a, b).then_with(|| break_tie(data, a, b));
            self.entries.select_nth_unstable_by(self.size - 1, order);
        }
        self.entries.truncate(self.size);
    }
}

/// By key alone, which compiles to no branch.
#[inline(always)]
fn falling(a: &Entry, b: &Entry) -> Ordering {
    if a.key > b.key {
        Ordering::Less
    } else if a.key < b.key {
        Ordering::Greater
    } else {
        Ordering::Equal
    }
}

fn break_tie(data: Rows, a: &Entry, b: &Entry) -> Ordering {
    let point = |row: u32| &data.points[row as usize * data.dim()..][..data.dim()];
    point(b.row).partial_cmp(point(a.row)).unwrap_or(Ordering::Equal).then(a.row.cmp(&b.row))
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
