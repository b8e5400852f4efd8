//! Yields rows by falling key, doing only the work that the rows taken require.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::atomic::Ordering::Relaxed;

use super::{Index, Key, Opened, Part, Rows, get_or_make};
use crate::simd::{self, Columns};
use crate::{Result, control};

/// Sorted in a fraction of a second, so that a stop is not kept waiting.
const LARGEST_BATCH: usize = 1 << 21;
/// Opening a cell costs about as much as reading it this many times. The order of the rows is the
/// same either way, so the count may race.
const READS_BEFORE_OPENING: u32 = 6;
const MOST_ROWS_TO_READ: usize = 1 << 15;

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub key: f64,
    pub prob: f64,
    pub row: u32,
}

struct Closed<'a> {
    bound: f64,
    part: &'a Part,
    node: usize,
}

/// Rows of probability 0 are left out. Equal keys go by falling coordinates, as if the key were
/// tilted slightly, and then by rising row.
pub(crate) struct Walk<'a, K> {
    data: Rows<'a>,
    index: Option<&'a Index>,
    key: &'a K,
    closed: BinaryHeap<Closed<'a>>,
    /// Rows whose keys are known. The first `given` were the last batch, and those before `ready`
    /// outrank every closed node.
    entries: Vec<Entry>,
    given: usize,
    ready: usize,
    batch: usize,
    block: Columns,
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
        let batch = expected.clamp(1, LARGEST_BATCH);
        let entries =
            Vec::with_capacity(if index.is_some() { 4 * batch } else { data.probs.len() });
        let closed = BinaryHeap::with_capacity(64);
        let mut walk = Walk {
            data,
            index,
            key,
            closed,
            entries,
            given: 0,
            ready: 0,
            batch,
            block: Columns::new(),
        };
        match index {
            Some(index) => walk.close_root(&index.root),
            None => scan(data, key, |first, keys| {
                let rows = keys.iter().zip(&data.probs[first..]).zip(first as u32..);
                let entries = rows.map(|((&key, &prob), row)| Entry { key, prob, row });
                walk.entries.extend(entries.filter(|entry| entry.prob > 0.0));
            })?,
        }
        Ok(walk)
    }

    /// The next rows in order; empty at the end.
    pub(crate) fn next_batch(&mut self) -> Result<&[Entry]> {
        if self.given > 0 {
            control::checkpoint()?;
            self.entries.drain(..self.given);
            self.ready -= self.given;
            self.batch = (self.batch + self.batch / 2 + 1).min(LARGEST_BATCH);
        }
        while self.ready == 0 && !(self.closed.is_empty() && self.entries.is_empty()) {
            // Growing by a share of what is held keeps the passes below linear in all.
            let enough = self.entries.len() + (2 * self.batch).max(self.entries.len() / 2);
            while self.entries.len() < enough
                && let Some(next) = self.closed.pop()
            {
                self.open(next)?;
            }
            let frontier = self.closed.peek().map(|next| next.bound);
            for i in 0..self.entries.len() {
                let outranks = frontier.is_none_or(|bound| self.entries[i].key > bound);
                self.entries.swap(self.ready, i);
                self.ready += usize::from(outranks);
            }
        }
        let data = self.data;
        let order = |a: &Entry, b: &Entry| match b.key.partial_cmp(&a.key) {
            Some(Ordering::Equal) | None => break_tie(data, a.row, b.row),
            Some(order) => order,
        };
        self.given = self.ready;
        if self.ready > self.batch + self.batch / 2 {
            self.given = self.batch;
            self.entries[..self.ready].select_nth_unstable_by(self.given, order);
        }
        self.entries[..self.given].sort_unstable_by(order);
        Ok(&self.entries[..self.given])
    }

    fn close_root(&mut self, part: &'a Part) {
        if !part.tree().is_empty() {
            self.close(part, 0);
        }
    }

    fn close(&mut self, part: &'a Part, node: usize) {
        self.closed.push(Closed { bound: self.key.bound(part.tree().bounds(node)), part, node });
    }

    /// Takes in rows straight from the model.
    fn read(&mut self, rows: &[u32]) {
        let Walk { data, key, block, entries, .. } = self;
        let mut keys = [0.0; Columns::ROWS];
        for rows in rows.chunks(Columns::ROWS) {
            simd::dispatch(
                #[inline(always)]
                || {
                    block.gather(data.points, rows, data.origin);
                    key.keys(block.values(), &mut keys[..rows.len()]);
                },
            );
            let entry = |(&row, &key)| Entry { key, prob: data.probs[row as usize], row };
            entries.extend(rows.iter().zip(&keys).map(entry));
        }
    }

    fn open(&mut self, Closed { part, node, .. }: Closed<'a>) -> Result<()> {
        if let Some(children) = part.tree().children(node) {
            children.into_iter().for_each(|child| self.close(part, child));
            return Ok(());
        }
        let items = part.tree().items(node);
        match (part, self.index) {
            (Part::Grid { tree, cells, opened, depth }, Some(Index { basis, purpose, .. })) => {
                let cell = tree.order()[items.start] as usize;
                let Opened { visits, part } = &opened[cell];
                if part.get().is_none() && visits.fetch_add(1, Relaxed) < READS_BEFORE_OPENING {
                    let rows = cells.rows(cell);
                    if rows.len() <= MOST_ROWS_TO_READ {
                        self.read(&rows);
                        return Ok(());
                    }
                }
                let inner = get_or_make(part, || {
                    control::checkpoint()?;
                    let rows = cells.rows(cell);
                    Part::new(self.data, basis, *purpose, Some(&rows), depth + 1).map(Box::new)
                })?;
                self.close_root(inner);
            }
            (Part::Block { columns, probs, rows, .. }, _) => {
                let mut keys = [0.0; super::LEAF_ROWS];
                let (keys, dim) = (&mut keys[..items.len()], self.data.dim());
                simd::dispatch(
                    #[inline(always)]
                    || self.key.keys(&columns[items.start * dim..items.end * dim], keys),
                );
                let found = keys.iter().zip(&probs[items.clone()]).zip(&rows[items]);
                self.entries.extend(found.map(|((&key, &prob), &row)| Entry { key, prob, row }));
            }
            (Part::Grid { .. }, None) => unreachable!("a scan closes no node"),
        }
        Ok(())
    }
}

#[cold]
fn break_tie(data: Rows, a: u32, b: u32) -> Ordering {
    let point = |row: u32| &data.points[row as usize * data.dim()..][..data.dim()];
    point(b).partial_cmp(point(a)).unwrap_or(Ordering::Equal).then(a.cmp(&b))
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
