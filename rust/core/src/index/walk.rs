//! Yields rows by falling key, doing only the work that the rows taken require.
//!
//! Each batch is a search for the best rows after the last one given. The least key that can still
//! make the batch rises as rows are found, and prunes both rows and nodes.

use std::cmp::Ordering;

use super::{Index, Key, Reader, Rows};
use crate::random::spread_sample;
use crate::simd::{self, Columns, greater};
use crate::{Result, control};

/// Sorted in a fraction of a second, so that a stop is not kept waiting.
const MAX_BATCH: usize = 1 << 21;
const GUESS_FROM_ROWS: usize = 1 << 13;
const SAMPLE_ROWS: usize = 1 << 11;
/// Adding it rounds to a whole number, and leaves that in the low bits.
const WHOLE: f64 = (1u64 << 52) as f64;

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
    max_size: usize,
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
        let size = (expected + 2 * expected.isqrt() + 1).min(MAX_BATCH);
        let entries = Vec::with_capacity((size + size / 2 + 1).min(data.probs.len()));
        let best = Best { data, entries, size, least: f64::NEG_INFINITY, last: None };
        Ok(Walk { index, key, best, max_size: MAX_BATCH, finished: false })
    }

    /// Saves memory, at the cost of more searches or scans.
    pub(crate) fn with_max_batch(mut self, rows: usize) -> Self {
        self.max_size = self.max_size.min(rows);
        self.best.size = self.best.size.min(rows);
        self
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
            best.last = Some(last);
            best.size = (3 * best.size).min(self.max_size);
        }
        let data = best.data;
        let guess = self.index.is_none().then(|| best.guess_least(self.key)).flatten();
        best.least = guess.unwrap_or(f64::NEG_INFINITY);
        match self.index {
            Some(index) => index.search(data, self.key, best)?,
            None => scan(data, self.key, |first, keys| {
                best.offer(keys, |i| (data.probs[first + i], (first + i) as u32));
            })?,
        }
        self.finished = guess.is_none() && self.best.entries.len() < self.best.size;
        self.best.entries.sort_unstable_by(falling);
        for tied in
            self.best.entries.chunk_by_mut(|a, b| a.key == b.key).filter(|run| run.len() > 1)
        {
            tied.sort_unstable_by(|a, b| break_tie(data, a, b));
        }
        self.best.entries.truncate(self.best.size);
        Ok(&self.best.entries)
    }
}

impl Reader for Best<'_> {
    const NEEDS_ORDER: bool = false;

    #[inline(always)]
    fn least(&self) -> f64 {
        self.least
    }

    #[inline(always)]
    fn take(&mut self, keys: &[f64], _: &[f64], details: impl Fn(usize) -> (f64, u32)) {
        self.offer(keys, details);
    }
}

impl Best<'_> {
    /// For a large batch, the key of a sampled row that should end it, which saves trimming.
    fn guess_least(&self, key: &impl Key) -> Option<f64> {
        let (Rows { points, probs, origin, .. }, mut block) = (self.data, Columns::new());
        if self.size < GUESS_FROM_ROWS || self.size >= probs.len() {
            return None;
        }
        let sample = spread_sample(probs.len(), SAMPLE_ROWS).filter(|&row| probs[row] > 0.0);
        let rows: Vec<u32> = sample.map(|row| row as u32).collect();
        let mut keys = vec![0.0; rows.len()];
        for (rows, keys) in rows.chunks(Columns::ROWS).zip(keys.chunks_mut(Columns::ROWS)) {
            block.gather(points, rows, origin);
            key.keys(block.values(), keys);
        }
        keys.retain(|&key| self.last.is_none_or(|last| key < last.key));
        let rank = (self.size as f64 / probs.len() as f64 * SAMPLE_ROWS as f64) as usize;
        let rank = rank + 2 * rank.isqrt() + 2;
        (rank < keys.len()).then(|| *keys.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1)
    }

    /// `details` gives the probability and the row of a key, by its position.
    #[inline(always)]
    fn offer(&mut self, keys: &[f64], details: impl Fn(usize) -> (f64, u32)) {
        let (least, most) = (self.least, self.last.map_or(f64::INFINITY, |last| last.key));
        simd::for_each_passing(
            keys,
            |&key| (key >= least) & (key <= most),
            #[inline(always)]
            |i| {
                let (key, (prob, row)) = (keys[i], details(i));
                let entry = Entry { key, prob, row };
                let precedes = |last: Entry| break_tie(self.data, &entry, &last).is_le();
                if prob > 0.0 && !(key == most && self.last.is_some_and(precedes)) {
                    self.entries.push(entry);
                }
            },
        );
        let uncut = self.least == f64::NEG_INFINITY;
        if self.entries.len() > self.size + if uncut { 0 } else { self.size / 2 } {
            self.trim();
        }
    }

    /// Raises `least`, and drops the rows below it.
    fn trim(&mut self) {
        // Counting rows in even bins takes no branch, unlike a selection.
        const BINS: usize = 32;
        let keys = || self.entries.iter().map(|entry| entry.key);
        let (high, below) =
            keys().fold((f64::MIN, f64::MIN), |(a, b), k| (greater(k, a), greater(-k, b)));
        let per_unit = (BINS - 1) as f64 / (high + below);
        let bin = |key: f64| ((high - key) * per_unit + WHOLE).to_bits() as usize % BINS;
        if per_unit.is_normal() {
            let (mut counts, mut held, mut last) = ([0u32; BINS], 0, 0);
            keys().for_each(|key| counts[bin(key)] += 1);
            for count in counts {
                held += count as usize;
                last += usize::from(held < self.size);
            }
            let (entries, mut kept) = (&mut self.entries[..], 0);
            for i in 0..entries.len() {
                let entry = entries[i];
                entries[kept] = entry;
                kept += usize::from(bin(entry.key) <= last);
            }
            self.entries.truncate(kept);
            if kept <= self.size + self.size / 4 {
                self.least = -self.entries.iter().fold(f64::MIN, |b, entry| greater(-entry.key, b));
                return;
            }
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
