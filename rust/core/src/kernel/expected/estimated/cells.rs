//! Merges independent rows that share a cell of a grid, so that a query reads far fewer.
//!
//! A cell goes into a bin whole, so the point found is still in the expected hull. To bound what that
//! loses, let T(x) be the rate above the key x. The support is ∫ 1 − e^−T, which is concave in T, and
//! so at most its tangent where each bin's rate is spread evenly over the bin. The tangent is a
//! constant plus Σ rate·ψ(key) over the rows, and ψ″ is the density of the maximum. With each row at
//! its cell's centroid, it exceeds the estimate by at most w·r²/6 for a top bin of width w and rate
//! r. A cell's own spread adds at most half its rate times its variance times the greatest ψ″ near.

use std::array::from_fn;

use rustc_hash::FxHashMap;

use super::histogram::Histogram;
use super::rows::Rows;
use super::tile::{Sums, TILE, Tile};
use super::{PART_ROWS, PARTS};
use crate::convex::Extreme;
use crate::index::{Basis, Projection};
use crate::numeric::max_abs;
use crate::{Result, control, simd, threads};

/// In more dimensions, cells would be nearly as many as the rows.
pub(super) const MAX_DIM: usize = 3;
/// The entries of a symmetric matrix. In d dimensions the first d(d + 1)/2 are used.
const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)];
/// A cell's number along an axis has so many bits. A row farther out is a cell of its own.
const BITS: u32 = 21;

/// Some cells' centroids, and each entry of their rate·covariance: in sides, and as a share of the
/// model's mass.
type Merged<const D: usize> = (Box<Tile<D>>, Vec<[f32; TILE]>);

pub(super) struct Cells<const D: usize> {
    basis: Basis,
    /// Of a cell, among whitened points.
    side: f64,
    tiles: Vec<Merged<D>>,
    mass: f64,
    /// The most rows in a cell.
    pub most: usize,
}

/// A cell as its rows are added. Steps are in sides, from its lowest corner.
#[derive(Clone, Copy)]
struct Growing<const D: usize> {
    sums: Sums<D>,
    steps: [f64; D],
    products: [f64; 6],
    rows: usize,
}

impl<const D: usize> Cells<D> {
    const USED: usize = if D < MAX_DIM { D * (D + 1) / 2 } else { 6 };

    /// `None` if that makes more than `max_cells`.
    pub(super) fn new(rows: &Rows<D>, side: f64, max_cells: usize) -> Result<Option<Self>> {
        let empty = Growing { sums: Sums::ZERO, steps: [0.0; D], products: [0.0; 6], rows: 0 };
        let (whiten, per_side) = (rows.basis.whitener::<D>(&[0.0; D]), 1.0 / side);
        let (mut numbers, mut growing) = (FxHashMap::<u64, u32>::default(), Vec::new());
        let (mut count, mut batch) = (0, Vec::with_capacity(256));
        for first in (0..rows.model.len()).step_by(256) {
            control::checkpoint()?;
            // Finding the cells apart from adding to them lets the cache misses of each overlap.
            for row in first..rows.model.len().min(first + 256) {
                let at =
                    whiten(&rows.offset(row)).map(|x| x * per_side + f64::from(1 << (BITS - 1)));
                let corner = at.map(|x| x as i32);
                let mut number = count;
                let mut step = [0.0; D];
                if corner.iter().all(|k| (1..1 << BITS).contains(k)) {
                    let key = corner.iter().fold(0, |key, &k| key << BITS | k as u64);
                    number = *numbers.entry(key).or_insert(count as u32) as usize;
                    step = from_fn(|j| at[j] - f64::from(corner[j]));
                }
                count += usize::from(number == count);
                batch.push((row, number, step));
            }
            if count > max_cells {
                return Ok(None);
            }
            growing.resize_with(count.div_ceil(TILE), || vec![empty; TILE]);
            for (row, number, step) in batch.drain(..) {
                let (cell, mass) = (&mut growing[number / TILE][number % TILE], rows.mass(row));
                cell.sums.add(&Sums::of(mass, &rows.offset(row)));
                (0..D).for_each(|j| cell.steps[j] += mass * step[j]);
                for (product, &(j, k)) in cell.products.iter_mut().zip(&PAIRS[..Self::USED]) {
                    *product += mass * step[j] * step[k];
                }
                cell.rows += 1;
            }
        }
        drop(numbers);
        let most = growing.iter().flatten().map(|cell| cell.rows).max().unwrap_or(0);
        let mass = rows.model.mass();
        let tiles = growing.into_iter().map(|cells| Self::tile(cells, mass)).collect();
        Ok(Some(Cells { basis: rows.basis.clone(), side, tiles, mass, most }))
    }

    fn tile(mut cells: Vec<Growing<D>>, mass: f64) -> Merged<D> {
        cells.retain(|cell| cell.sums.mass > 0.0);
        let mut tile = Box::new(Tile::new());
        let (masses, centroids): (Vec<_>, Vec<_>) =
            cells.iter().map(|cell| (cell.sums.mass, cell.sums.centroid())).unzip();
        tile.load(&masses, &centroids);
        let entry = |cell: &Growing<D>, pair: usize| {
            let ((j, k), rate) = (PAIRS[pair], cell.sums.mass);
            // The margin on the diagonal covers the rounding of these sums, and of f32.
            let margin = if j == k { 1e-5 * rate } else { 0.0 };
            ((cell.products[pair] - cell.steps[j] / rate * cell.steps[k] + margin) / mass) as f32
        };
        let column = |pair| from_fn(|i| cells.get(i).map_or(0.0, |cell| entry(cell, pair)));
        (tile, (0..Self::USED).map(column).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.tiles.len() * TILE
    }

    /// Fills the histograms, which must have no floor. Returns each one's estimate, and the part
    /// of its slack that is due to the size of the cells.
    pub(super) fn fill(&self, histograms: &mut [Histogram<D>]) -> Result<Vec<(Extreme, f64)>> {
        let mut variances: Vec<Vec<f64>> =
            histograms.iter().map(|h| vec![0.0; h.sums.len()]).collect();
        for tiles in self.tiles.chunks(PARTS * PART_ROWS / TILE) {
            // An even number of equal parts.
            let parts = tiles
                .chunks(tiles.len().div_ceil(2 * (tiles.len() * TILE).div_ceil(2 * PART_ROWS)));
            for part in threads::map_light(parts, |tiles| Ok(self.read(tiles, histograms)))? {
                for (k, (sums, spreads)) in part.into_iter().enumerate() {
                    histograms[k].merge(&sums);
                    simd::add_scaled(&mut variances[k], 1.0, &spreads);
                }
            }
        }
        let both = histograms.iter().zip(variances);
        threads::map_light(both, |(histogram, variances)| Ok(self.estimate(histogram, &variances)))
    }

    /// By direction and bin, the sums and the total of rate·variance.
    fn read(&self, tiles: &[Merged<D>], like: &[Histogram<D>]) -> Vec<(Vec<Sums<D>>, Vec<f64>)> {
        let factors = |histogram: &Histogram<D>| -> Vec<f32> {
            let along = Projection::within(&histogram.scale.direction, &self.basis).unit;
            let factor = |&(j, k): &(usize, usize)| along[j] * along[k] * (1.0 + f64::from(j != k));
            PAIRS[..Self::USED].iter().map(|pair| factor(pair) as f32).collect()
        };
        let factors: Vec<_> = like.iter().map(factors).collect();
        let empty = |h: &Histogram<D>| (vec![Sums::ZERO; h.sums.len()], vec![0.0; h.sums.len()]);
        let mut filled: Vec<_> = like.iter().map(empty).collect();
        simd::dispatch(
            #[inline(always)]
            || {
                // These tiles, and one direction's bins, stay in the first-level cache together.
                for tiles in tiles.chunks(3) {
                    for (k, (sums, variances)) in filled.iter_mut().enumerate() {
                        for (tile, columns) in tiles {
                            let (bins, mut spreads) = (like[k].scale.add(tile, sums), [0.0; TILE]);
                            for (column, factor) in columns.iter().zip(&factors[k]) {
                                for i in 0..TILE {
                                    spreads[i] += factor * column[i];
                                }
                            }
                            for i in 0..TILE {
                                variances[bins[i] as usize] += f64::from(spreads[i]);
                            }
                        }
                    }
                }
            },
        );
        filled
    }

    fn estimate(&self, histogram: &Histogram<D>, variances: &[f64]) -> (Extreme, f64) {
        let (mut densities, mut slack) = (vec![0.0; variances.len()], 0.0);
        for (bin, sums, none) in histogram.falling() {
            let [low, high] = histogram.edges(bin);
            // The bin itself is a little narrower than these bounds.
            densities[bin] = 1.01 * none * sums.mass / (high - low);
            slack += none * (high - low) * (sums.mass * sums.mass / 6.0).min(1.0);
        }
        let key = Projection::within(&histogram.scale.direction, &self.basis);
        let unit = key.length * self.side;
        let reach = 1.001 * unit * key.unit.iter().map(|x| x.abs()).sum::<f64>();
        let mut spread = 0.0;
        for (bin, variance) in variances.iter().enumerate().filter(|(_, v)| **v > 0.0) {
            let [low, high] = histogram.edges(bin);
            let near = histogram.scale.bin(low - reach)..=histogram.scale.bin(high + reach);
            spread += max_abs(&densities[near]) * unit * unit * self.mass * variance / 2.0;
        }
        // The rows of a cell are together only as they were whitened.
        let (always, by_size) = key.slack;
        let rate = Sums::total(&histogram.sums).mass;
        slack += 2.0 * rate * (always + by_size * self.side * f64::from(1 << BITS));
        (Extreme { slack: slack + spread, ..histogram.extreme() }, spread)
    }
}
