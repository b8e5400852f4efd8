//! Fills histograms from all of a model's rows, for many directions in one pass.
//!
//! The rows go in compact blocks, owner by owner. A block that is under a direction's floor, or
//! within one of its bins, is added whole.

use std::array::from_fn;
use std::ops::Range;

use super::histogram::{Histogram, take_owner};
use super::rows::{Masses, Rows};
use super::scale::{FLOOR_BINS, Scale};
use super::tile::{Sums, TILE, Tile};
use super::{PART_ROWS, PARTS, USUAL_RATE, unwhitened};
use crate::convex::length;
use crate::index::{Projection, order_by_medians};
use crate::numeric::{dot, norm};
use crate::{Result, control, simd, threads};

/// So many rows are put in order together, which bounds the memory that it takes.
const ORDERED_ROWS: usize = 1 << 17;

pub(super) struct Blocks<const D: usize> {
    /// The rows of positive mass, block by block.
    order: Vec<u32>,
    blocks: Vec<Block<D>>,
    /// Units of work. No owner is in two.
    parts: Vec<Range<usize>>,
}

struct Block<const D: usize> {
    /// Its stretch of the order.
    rows: Range<u32>,
    /// A box around its whitened rows, and the radius of a ball about 0.
    centre: [f64; D],
    half: [f64; D],
    radius: f64,
    total: Sums<D>,
    /// The mass of each row, if they are all equal.
    each: Option<f64>,
    /// In an owner's last block, the chance that it is absent.
    absent: Option<f64>,
}

/// A direction's progress through a part.
struct Filling<'a, const D: usize> {
    scale: &'a Scale<D>,
    key: Projection<'a>,
    /// The rows of the owner being read, or all independent ones; and the bins that they are in.
    sums: Vec<Sums<D>>,
    bins: Range<usize>,
    /// The rates of the owners that are done, by bin.
    done: Vec<Sums<D>>,
}

impl<const D: usize> Blocks<D> {
    /// Blocks are made `compact` only where enough queries will repay it.
    pub(super) fn new(rows: &Rows<D>, compact: bool) -> Result<Self> {
        let (mut order, ends) = by_owner(rows);
        let core = compact.then(|| core_radius(rows));
        let (mut pieces, mut rest, mut start) = (Vec::new(), &mut order[..], 0);
        for (end, absent) in ends {
            while start < end {
                let piece = rest.split_off_mut(..(end - start).min(ORDERED_ROWS));
                let piece = piece.unwrap_or_default();
                let next = start + piece.len();
                pieces.push((start, piece, absent.filter(|_| next == end)));
                start = next;
            }
        }
        let blocks = threads::map(pieces, |(start, piece, absent)| {
            if let Some(core) = core {
                arrange(rows, piece, core)?;
            }
            let block = |(piece, start)| Block::of(rows, piece, start as u32);
            let mut blocks: Vec<_> =
                piece.chunks(TILE).zip((start..).step_by(TILE)).map(block).collect();
            blocks.last_mut().into_iter().for_each(|last| last.absent = absent);
            Ok(blocks)
        })?;
        let blocks: Vec<Block<D>> = blocks.into_iter().flatten().collect();
        let (mut parts, mut from) = (Vec::new(), 0);
        for (block, end) in blocks.iter().zip(1..) {
            let full = (block.rows.end - blocks[from].rows.start) as usize >= PART_ROWS;
            let whole = block.absent.is_some() || !rows.is_by_owner();
            if (full && whole) || end == blocks.len() {
                parts.push(std::mem::replace(&mut from, end)..end);
            }
        }
        Ok(Blocks { order, blocks, parts })
    }

    /// The most rows in a part.
    pub(super) fn run(&self) -> usize {
        self.parts.iter().map(|part| part.len() * TILE).max().unwrap_or(0)
    }

    pub(super) fn fill(&self, rows: &Rows<D>, histograms: &mut [Histogram<D>]) -> Result<()> {
        for parts in self.parts.chunks(PARTS) {
            let read =
                |part: &Range<usize>| self.read(rows, &self.blocks[part.clone()], histograms);
            for part in threads::map_light(parts, read)? {
                histograms.iter_mut().zip(part).for_each(|(total, sums)| total.merge(&sums));
            }
        }
        Ok(())
    }

    fn read(
        &self,
        rows: &Rows<D>,
        blocks: &[Block<D>],
        like: &[Histogram<D>],
    ) -> Result<Vec<Vec<Sums<D>>>> {
        let (mut fillings, mut tile): (Vec<_>, _) = (
            like.iter().map(|histogram| Filling::new(rows, &histogram.scale)).collect(),
            Tile::new(),
        );
        for blocks in blocks.chunks(256) {
            control::checkpoint()?;
            simd::dispatch(
                #[inline(always)]
                || {
                    for block in blocks {
                        self.add(rows, block, &mut tile, &mut fillings);
                    }
                },
            );
        }
        Ok(fillings.into_iter().map(|f| if rows.is_by_owner() { f.done } else { f.sums }).collect())
    }

    #[inline(always)]
    fn add(&self, rows: &Rows<D>, block: &Block<D>, tile: &mut Tile<D>, all: &mut [Filling<D>]) {
        let mut loaded = false;
        for Filling { scale, key, sums, bins, done } in all {
            let [low, high] = block.range(key);
            let top = scale.bin(high);
            if top < FLOOR_BINS {
                sums[0].add(&block.total);
            } else {
                let bottom = scale.bin(low);
                if bottom == top {
                    sums[top].add(&block.total);
                    *bins = bins.start.min(top)..bins.end.max(top + 1);
                } else {
                    if !std::mem::replace(&mut loaded, true) {
                        let order = &self.order[block.rows.start as usize..block.rows.end as usize];
                        rows.load(tile, order, block.each);
                    }
                    // The bins found, since a key may round to outside its box.
                    let found = scale.add(tile, sums);
                    let (mut low, mut high) = (u32::MAX, 0);
                    for &bin in &found[..tile.len] {
                        (low, high) = (low.min(bin), high.max(bin));
                    }
                    *bins = bins.start.min(low as usize)..bins.end.max(high as usize + 1);
                }
            }
            if let Some(absent) = block.absent {
                let bins = std::mem::replace(bins, sums.len()..0);
                take_owner(done, sums, bins, absent);
            }
        }
    }
}

impl<'a, const D: usize> Filling<'a, D> {
    fn new(rows: &Rows<D>, scale: &'a Scale<D>) -> Self {
        let (key, count) = (Projection::within(&scale.direction, &rows.basis), scale.count());
        let done = vec![Sums::ZERO; if rows.is_by_owner() { count } else { 0 }];
        Filling { scale, key, sums: vec![Sums::ZERO; count], bins: count..0, done }
    }
}

impl<const D: usize> Block<D> {
    /// Bounds on its keys.
    #[inline(always)]
    fn range(&self, key: &Projection) -> [f64; 2] {
        let (mut middle, mut half) = (0.0, 0.0);
        for j in 0..D {
            middle += key.unit[j] * self.centre[j];
            half += key.unit[j].abs() * self.half[j];
        }
        let high = if self.radius < middle + half { self.radius } else { middle + half };
        let rounding = key.slack.0 + key.slack.1 * self.radius;
        let low = key.offset + key.length * (middle - half) - rounding;
        [low, key.offset + key.length * high + rounding]
    }

    fn of(rows: &Rows<D>, order: &[u32], start: u32) -> Self {
        let whiten = rows.basis.whitener::<D>(&[0.0; D]);
        let (mut low, mut high) = ([f64::INFINITY; D], [f64::NEG_INFINITY; D]);
        let (mut tile, mut square) = (Tile::new(), 0.0);
        rows.load(&mut tile, order, None);
        let sums = &tile.sums[..tile.len];
        for i in 0..tile.len {
            let at = whiten(&from_fn(|j| tile.columns[j][i]));
            low = from_fn(|j| if at[j] < low[j] { at[j] } else { low[j] });
            high = from_fn(|j| if at[j] > high[j] { at[j] } else { high[j] });
            square = if dot(&at, &at) > square { dot(&at, &at) } else { square };
        }
        Block {
            rows: start..start + order.len() as u32,
            centre: from_fn(|j| (low[j] + high[j]) / 2.0),
            half: from_fn(|j| (high[j] - low[j]) / 2.0),
            // A square may overflow where the coordinates do not.
            radius: if square.is_finite() {
                square.sqrt()
            } else {
                length(&from_fn::<_, D, _>(|j| high[j].max(-low[j])))
            },
            total: Sums::total(sums),
            each: Some(sums[0].mass).filter(|&mass| sums.iter().all(|row| row.mass == mass)),
            absent: None,
        }
    }
}

/// The rows of positive mass, owner by owner; and where each owner's end, with its chance of being
/// absent. Independent rows are one stretch.
fn by_owner<const D: usize>(rows: &Rows<D>) -> (Vec<u32>, Vec<(usize, Option<f64>)>) {
    let possible = || (0..).zip(rows.model.probs()).filter(|(_, p)| **p > 0.0).map(|(row, _)| row);
    let Masses::Owned(owners) = rows.masses else {
        let order: Vec<u32> = possible().collect();
        let ends = vec![(order.len(), None)];
        return (order, ends);
    };
    let owner = |row: u32| owners.of_row()[row as usize] as usize;
    let mut next = vec![0; owners.count() + 1];
    possible().for_each(|row| next[owner(row) + 1] += 1);
    (0..owners.count()).for_each(|k| next[k + 1] += next[k]);
    let mut order = vec![0; next[owners.count()]];
    for row in possible() {
        order[next[owner(row)]] = row;
        next[owner(row)] += 1;
    }
    (order, (0..owners.count()).map(|k| (next[k], Some(owners.absent(k)))).collect())
}

/// About the radius of the whitened ball that is under the floor in every direction.
fn core_radius<const D: usize>(rows: &Rows<D>) -> f64 {
    let floor = |side: usize| {
        let along: [f64; D] = from_fn(|j| f64::from(j == side / 2) * [1.0, -1.0][side % 2]);
        let direction = unwhitened::<D>(&rows.basis, &along);
        let floor = rows.likely(&direction, USUAL_RATE).map_or(0.0, |guess| guess.0.floor);
        floor - dot(&direction, &rows.basis.centre)
    };
    (0..2 * D).map(floor).fold(f64::INFINITY, f64::min)
}

/// Puts the rows within the `core` first, and the others in the order of a k-d tree.
fn arrange<const D: usize>(rows: &Rows<D>, order: &mut [u32], core: f64) -> Result<()> {
    let whiten = rows.basis.whitener::<D>(&[0.0; D]);
    let (mut placed, mut inside) = (Vec::with_capacity(order.len()), 0);
    for (k, &row) in order.iter().enumerate() {
        let at = whiten(&rows.offset(row as usize));
        placed.push((at.map(|x| x as f32), row));
        if norm(&at) < core {
            placed.swap(k, inside);
            inside += 1;
        }
    }
    let outside = &mut placed[inside / TILE * TILE..];
    order_by_medians(outside, TILE, D, |(at, _), axis| f64::from(at[axis]))?;
    order.iter_mut().zip(placed).for_each(|(slot, (_, row))| *slot = row);
    Ok(())
}
