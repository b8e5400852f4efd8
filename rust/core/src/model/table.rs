//! Copies or borrows, validates, summarizes and sifts the rows, in one pass over memory.

use std::ops::Range;

use crate::buffer::Buffer;
use crate::error::ensure;
use crate::index::Ellipsoid;
use crate::numeric::{Sum, power_of_two};
use crate::random::spread_sample;
use crate::simd::{self, Columns};
use crate::{Error, Result, threads};

/// Squares and sums of coordinates must not overflow.
const MAX_COORDINATE: f64 = 1e150;
/// Fixed, so that sums do not depend on the number of threads.
const CHUNK_ROWS: usize = 1 << 16;
const LANES: usize = 8;

#[derive(Clone)]
pub(super) struct Table {
    pub points: Buffer<f64>,
    pub probs: Buffer<f64>,
    pub mass: f64,
    /// Weighted by probability.
    pub mean: Vec<f64>,
    pub origin: Vec<f64>,
    pub reach: Vec<f64>,
    /// An ellipsoid that may be deep, and the rows outside it.
    pub outer: Option<(Ellipsoid, Vec<u32>)>,
}

/// The least value, the greatest and a weighted sum, each in independent lanes.
#[derive(Clone, Copy)]
struct Tally {
    least: [f64; LANES],
    most: [f64; LANES],
    sum: [f64; LANES],
}

/// The number of rows in `points`.
pub(super) fn count_rows(dim: usize, points: &[f64]) -> Result<usize> {
    ensure!(dim > 0, "points need at least one coordinate");
    ensure!(!points.is_empty(), "there are no points; give at least one");
    let len = points.len();
    ensure!(len.is_multiple_of(dim), "{len} numbers are not whole points of {dim} coordinates");
    if len / dim >= u32::MAX as usize {
        return Err(Error::Limit(format!("a model holds fewer than 2^32 rows; got {}", len / dim)));
    }
    Ok(len / dim)
}

pub(super) fn check_coordinates(name: &str, dim: usize, all: &[f64], first: usize) -> Result<()> {
    for (i, x) in all.iter().enumerate() {
        let (row, column) = (first + i / dim, i % dim);
        ensure!(
            x.is_finite(),
            "{name} has {x} in row {row}, column {column}; remove the row or give a finite value"
        );
        ensure!(
            x.abs() <= MAX_COORDINATE,
            "{name} has {x:e} in row {row}, column {column}; rescale to at most 1e150"
        );
    }
    Ok(())
}

pub(super) fn check_probs(probs: &[f64], first: usize) -> Result<()> {
    let Some(row) = probs.iter().position(|p| !(0.0..=1.0).contains(p)) else { return Ok(()) };
    let remedy = if probs[row].is_nan() {
        "remove the row or give it a probability"
    } else if probs[row] > 1.0 && probs.iter().all(|p| (0.0..=100.0).contains(p)) {
        "these look like percents, so divide them by 100"
    } else {
        "remove or correct the row"
    };
    Err(Error::Input(format!(
        "probs has {} in row {}, but a probability lies in [0, 1]; {remedy}",
        probs[row],
        first + row
    )))
}

/// Validates rows without copying them. Only the coordinates of the rows that `suspects` returns
/// can be invalid; it passes those rows on.
pub(crate) fn check_rows(
    dim: usize,
    points: &[f64],
    probs: &[f64],
    suspects: impl FnOnce() -> Result<Vec<u32>>,
) -> Result<Vec<u32>> {
    check_length("probs", probs.len(), count_rows(dim, points)?)?;
    // With no early exit, this vectorizes.
    if !probs.iter().fold(true, |valid, p| valid & (*p >= 0.0) & (*p <= 1.0)) {
        check_probs(probs, 0)?;
    }
    let rows = suspects()?;
    for &row in &rows {
        check_coordinates("points", dim, &points[row as usize * dim..][..dim], row as usize)?;
    }
    Ok(rows)
}

pub(super) fn check_length(name: &str, len: usize, count: usize) -> Result<()> {
    ensure!(len == count, "{name} has length {len}, but there are {count} points; give one each");
    Ok(())
}

/// Where the numbers of a table come from.
#[derive(Clone, Copy)]
pub(super) enum Values<'a> {
    Copied(&'a [f64]),
    Borrowed(&'static [f64]),
    /// So many numbers, from a function that writes those from a given position on.
    Computed(usize, &'a (dyn Fn(usize, &mut [f64]) + Sync)),
}

impl<'a> Values<'a> {
    pub(super) fn len(self) -> usize {
        if let Values::Computed(len, _) = self { len } else { self.given().len() }
    }

    /// None, if they are computed.
    pub(super) fn given(self) -> &'a [f64] {
        match self {
            Values::Copied(values) | Values::Borrowed(values) => values,
            Values::Computed(..) => &[],
        }
    }

    fn at(self, position: usize) -> f64 {
        self.store(&mut [0.0], position, position..position + 1)[0]
    }

    fn buffer(self) -> Result<Buffer<f64>> {
        match self {
            Values::Borrowed(values) => Ok(Buffer::Borrowed(values)),
            _ => Buffer::zeroed(self.len()),
        }
    }

    /// The parts of `buffer` to write, of `size` numbers each. A borrowed one has only empty parts.
    fn parts(self, buffer: &mut Buffer<f64>, size: usize) -> Vec<&mut [f64]> {
        match self {
            Values::Borrowed(values) => values.chunks(size).map(|_| &mut [][..]).collect(),
            _ => buffer.chunks_mut(size).collect(),
        }
    }

    /// The numbers in `range`, as the table will hold them. `part` starts at the position `first`.
    fn store(self, part: &mut [f64], first: usize, range: Range<usize>) -> &[f64] {
        let within = range.start - first..range.end - first;
        match self {
            Values::Borrowed(values) => return &values[range],
            Values::Copied(values) => part[within.clone()].copy_from_slice(&values[range]),
            Values::Computed(_, write) => write(range.start, &mut part[within.clone()]),
        }
        &part[within]
    }
}

impl Table {
    /// With `sift`, it also looks for rows that are too deep to matter.
    pub(super) fn new(
        dim: usize,
        given_points: Values,
        given_probs: Values,
        sift: bool,
    ) -> Result<Table> {
        let count = given_probs.len();
        let suggest = || Ellipsoid::suggest(dim, given_points.given(), |row| given_probs.at(row));
        let ellipsoid = sift.then(suggest).flatten();
        let (mut points, mut probs) = (given_points.buffer()?, given_probs.buffer()?);
        let chunks = (given_points.parts(&mut points, CHUNK_ROWS * dim).into_iter())
            .zip(given_probs.parts(&mut probs, CHUNK_ROWS));
        let chunks = threads::map(chunks.enumerate(), |(number, (points, probs))| {
            let (first, end) = (number * CHUNK_ROWS, count.min((number + 1) * CHUNK_ROWS));
            let (least, most) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
            // One for each axis, then one for the probabilities.
            let mut tallies = vec![Tally { least, most, sum: [0.0; LANES] }; dim + 1];
            let (mut block, zero, mut outside) = (Columns::new(), vec![0.0; dim], Vec::new());
            for start in (first..end).step_by(Columns::ROWS) {
                // This reads the copy, which the caller cannot change, while it is in the cache.
                let stop = end.min(start + Columns::ROWS);
                let points = given_points.store(points, first * dim, start * dim..stop * dim);
                let probs = given_probs.store(probs, first, start..stop);
                simd::dispatch(
                    #[inline(always)]
                    || {
                        // It goes first, since its arithmetic hides the wait for memory.
                        if let Some(ellipsoid) = &ellipsoid {
                            ellipsoid.sift(points, start, &mut outside);
                        }
                        block.load(points, &zero);
                        for (tally, column) in tallies.iter_mut().zip(block.iter()) {
                            tally.add(column, probs);
                        }
                        tallies[dim].add(probs, &[1.0; Columns::ROWS][..probs.len()]);
                    },
                );
            }
            // A NaN or an infinity shows in the sums, so the slow search runs only on bad input.
            if !tallies[..dim].iter().all(|t| t.within(-MAX_COORDINATE, MAX_COORDINATE)) {
                let points = given_points.store(points, first * dim, first * dim..end * dim);
                check_coordinates("points", dim, points, first)?;
            }
            if !tallies[dim].within(0.0, 1.0) {
                check_probs(given_probs.store(probs, first, first..end), first)?;
            }
            Ok((tallies, outside))
        })?;
        let (tallies, outside): (Vec<_>, Vec<_>) = chunks.into_iter().unzip();
        let outer = ellipsoid.map(|ellipsoid| (ellipsoid, outside.concat()));

        let total = |j: usize| Sum::of(tallies.iter().flat_map(|chunk| chunk[j].sum));
        let mass = total(dim);
        let mut table =
            Table { points, probs, mass, mean: vec![], origin: vec![], reach: vec![], outer };
        for j in 0..dim {
            let least = tallies.iter().flat_map(|t| t[j].least).fold(f64::INFINITY, f64::min);
            let most = tallies.iter().flat_map(|t| t[j].most).fold(f64::NEG_INFINITY, f64::max);
            let mean = if mass > 0.0 { total(j) / mass } else { (least + most) / 2.0 };
            table.mean.push(mean.clamp(least, most));
            table.origin.push(table.choose_origin(dim, j));
            table.reach.push((most - table.origin[j]).max(table.origin[j] - least));
        }
        Ok(table)
    }

    /// Zero if the data is near it. Otherwise a round number near the mean, which integers and
    /// nearby floats lose nothing by subtracting.
    fn choose_origin(&self, dim: usize, axis: usize) -> f64 {
        let (mean, count) = (self.mean[axis], self.probs.len());
        let deviation = |row: usize| self.probs[row] * (self.points[row * dim + axis] - mean).abs();
        let sampled: f64 = spread_sample(count, 512).map(deviation).sum();
        let spread = sampled / self.mass * (count as f64 / count.min(512) as f64);
        if mean.abs() <= 8.0 * spread {
            0.0
        } else if spread > f64::EPSILON * mean.abs() {
            (mean / power_of_two(spread)).round() * power_of_two(spread)
        } else {
            mean
        }
    }
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, values: &[f64], weights: &[f64]) {
        let mut local = *self;
        let ((values, rest), (weights, rest_weights)) =
            (values.as_chunks::<LANES>(), weights.as_chunks::<LANES>());
        for (values, weights) in values.iter().zip(weights) {
            for lane in 0..LANES {
                local.add_one(lane, values[lane], weights[lane]);
            }
        }
        *self = local;
        rest.iter().zip(rest_weights).for_each(|(&x, &weight)| self.add_one(0, x, weight));
    }

    #[inline(always)]
    fn add_one(&mut self, lane: usize, x: f64, weight: f64) {
        self.least[lane] = if x < self.least[lane] { x } else { self.least[lane] };
        self.most[lane] = if x > self.most[lane] { x } else { self.most[lane] };
        self.sum[lane] += x * weight;
    }

    fn within(&self, low: f64, high: f64) -> bool {
        (0..LANES).all(|k| self.least[k] >= low && self.most[k] <= high && self.sum[k].is_finite())
    }
}
