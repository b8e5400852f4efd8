//! Draws independent rows in stages, with or without a measurement error.
//!
//! An error takes a row outside an interior only if it is long enough, which may be rare. So the
//! errors of a row are ordered from the longest down, and each stage covers a further share of them.

use std::array::from_fn;

use super::interior::Interior;
use super::outline::Point;
use super::sampler::Units;
use crate::events::{Events, Jumps, exponential};
use crate::numeric::{dot, norm};
use crate::random::{Stream, spread_sample};
use crate::{MeasurementError, Model, NoisyPoints, Result, control, threads};

const CHUNK_ROWS: usize = 1 << 14;
/// Above this many rows, a stage may leave its least likely bands off its list.
const MAX_ALL_LISTED: usize = 1 << 14;
/// Peeled layers do better than an interior that leaves more rows than this outside.
const MAX_DRAWN_PER_VERTEX: f64 = 8.0;
/// The [`normal_tail`] beyond this many standard deviations is under 2⁻⁶⁰, and counts as 0.
const MAX_DEVIATIONS: f64 = 9.6;

pub(super) struct Rows<'a, const D: usize> {
    model: &'a Model,
    noisy: Option<&'a NoisyPoints>,
    /// The rows that can be vertices, or `None` for all.
    shallow: Option<Vec<u32>>,
    /// Subtracted from positions, so that a small error far from 0 is not rounded away.
    origin: [f64; D],
}

/// The outcomes of a row that one stage covers: it is present, and the chance of a longer error
/// than its own is between `from` and `to`.
#[derive(Clone, Copy)]
struct Band {
    row: u32,
    from: f32,
    to: f32,
}

pub(super) struct Draws<const D: usize> {
    earlier: Vec<Interior<D>>,
    interior: Option<Interior<D>>,
    listed: Events<Band>,
    /// Where most rows have a band, those no likelier than this bound would fill memory. They are
    /// found by jumping among all the rows instead.
    unlisted: Option<Jumps>,
}

impl<'a, const D: usize> Rows<'a, D> {
    pub(super) fn exact(model: &'a Model) -> Result<Self> {
        Ok(Rows { model, noisy: None, shallow: Some(model.shallow_rows()?), origin: [0.0; D] })
    }

    pub(super) fn noisy(noisy: &'a NoisyPoints) -> Self {
        let model = noisy.positions();
        Rows { model, noisy: Some(noisy), shallow: None, origin: from_fn(|j| model.origin()[j]) }
    }

    fn len(&self) -> usize {
        self.shallow.as_ref().map_or(self.model.len(), Vec::len)
    }

    fn row(&self, number: usize) -> usize {
        self.shallow.as_ref().map_or(number, |rows| rows[number] as usize)
    }

    #[inline(always)]
    fn position(&self, row: usize) -> [f64; D] {
        let point: &[f64; D] = &self.model.points().as_chunks().0[row];
        from_fn(|j| point[j] - self.origin[j])
    }

    /// A share of the row's errors, from the longest down, that holds all that take it outside.
    #[inline]
    fn share_outside(&self, row: usize, interior: &Interior<D>) -> f32 {
        let position = self.position(row);
        let depth = interior.depth(&position);
        let Some(noisy) = self.noisy.filter(|_| depth > 0.0) else {
            return f32::from(depth <= 0.0);
        };
        let factor = noisy.factor(row);
        // In radii or standard deviations.
        let length = match factor {
            [sigma] => depth / sigma,
            _ => {
                let columns: [[f64; D]; D] =
                    from_fn(|k| times(factor, from_fn(|j| f64::from(j == k))));
                let sigma = |normal: [f64; D]| norm(&columns.map(|column| dot(&column, &normal)));
                interior.least(&position, |gap, normal| gap / sigma(normal))
            }
        };
        let share =
            if is_uniform(noisy) { ball_tail::<D>(length) } else { normal_tail::<D>(length) };
        match share {
            // Most of a row's errors are quicker to draw whole.
            0.25.. => 1.0,
            ..=0.0 => 0.0,
            _ => (share as f32).next_up(),
        }
    }

    /// What a stage covers of a row, if that is likelier than `level`.
    #[inline]
    fn band(&self, number: usize, level: f64, draws: &Draws<D>) -> Option<Band> {
        let row = self.row(number);
        let to = draws.interior.as_ref().map_or(1.0, |interior| self.share_outside(row, interior));
        if to == 0.0 || self.model.probs()[row] * f64::from(to) <= level {
            return None;
        }
        let from = draws.earlier.iter().map(|i| self.share_outside(row, i)).fold(0.0, f32::max);
        Some(Band { row: row as u32, from, to })
            .filter(|band| from < to && self.hazard(band) > level)
    }

    /// A bound under which most bands lie, if jumps at that rate would not add much work; or 0.
    fn unlisted_bound(&self, draws: &Draws<D>) -> f64 {
        if self.len() <= MAX_ALL_LISTED {
            return 0.0;
        }
        let hazard = |number| self.band(number, 0.0, draws).map_or(0.0, |band| self.hazard(&band));
        let mut hazards: Vec<f64> = spread_sample(self.len(), 1024).map(hazard).collect();
        hazards.sort_unstable_by(f64::total_cmp);
        let mean = hazards.iter().sum::<f64>() / hazards.len() as f64;
        let mut bounds =
            [9, 8, 7, 5].into_iter().map(|tenths| hazards[hazards.len() * tenths / 10]);
        bounds.find(|&bound| bound <= (1.25 * mean).min(0.1)).unwrap_or(0.0)
    }

    /// The chance of a band, if no earlier one of its row has occurred.
    #[inline(always)]
    fn hazard(&self, &Band { row, from, to }: &Band) -> f64 {
        let (prob, from, to) = (self.model.probs()[row as usize], f64::from(from), f64::from(to));
        let whole = prob * to;
        if from == 0.0 { whole } else { whole.min(prob * (to - from) / (1.0 - prob * from)) }
    }

    #[inline(always)]
    fn locate(&self, &Band { row, from, to }: &Band, stream: &mut Stream) -> Point<D> {
        let position = self.position(row as usize);
        let Some(noisy) = self.noisy else { return Point { at: position, row } };
        let mut error = [0.0; D];
        if (from, to) == (0.0, 1.0) {
            noisy.draw_error(row as usize, stream, &mut error);
        } else {
            let (from, to) = (f64::from(from), f64::from(to));
            let share = to - (to - from) * stream.uniform();
            let standard = if is_uniform(noisy) {
                in_any_direction(ball_length::<D>(share), D, stream)
            } else {
                in_any_direction(normal_length::<D>(share), 2 * D - 2, stream)
            };
            error = times(noisy.factor(row as usize), standard);
        }
        Point { at: from_fn(|j| position[j] + error[j]), row }
    }
}

impl<const D: usize> Units<D> for Rows<'_, D> {
    type Draws = Draws<D>;

    fn rows(&self) -> usize {
        self.len()
    }

    fn mass(&self) -> f64 {
        self.model.mass()
    }

    fn varies(&self, axis: usize) -> bool {
        let strays = |row: usize| {
            self.noisy.is_some_and(|noisy| {
                let column =
                    |k: usize| times::<D>(noisy.factor(row), from_fn(|j| f64::from(j == k)));
                (0..D).any(|k| column(k)[axis] != 0.0)
            })
        };
        (0..self.len())
            .map(|number| self.row(number))
            .any(|row| strays(row) || self.position(row)[axis] != self.position(self.row(0))[axis])
    }

    fn realization(&self, mut stream: Stream) -> Result<impl Iterator<Item = Point<D>>> {
        Ok((0..self.len()).filter_map(move |number| {
            let band = Band { row: self.row(number) as u32, from: 0.0, to: 1.0 };
            let hazard = self.hazard(&band);
            (hazard == 1.0 || stream.uniform() < hazard).then(|| self.locate(&band, &mut stream))
        }))
    }

    /// For certain points with small errors: the hull of their positions, each pulled toward the
    /// middle by more than its error is likely to be.
    fn close_interior(&self, axes: &[usize]) -> Result<Option<Interior<D>>> {
        let count = self.len();
        let Some(noisy) = self.noisy.filter(|_| self.model.mass() == count as f64) else {
            return Ok(None);
        };
        let sample: Vec<_> = spread_sample(count, 256).map(|row| self.position(row)).collect();
        let middle: [f64; D] =
            from_fn(|j| sample.iter().map(|at| at[j]).sum::<f64>() / sample.len() as f64);
        let reaches = if is_uniform(noisy) { 2.0 } else { 0.6 };
        let pulled = (0..count).map(|row| {
            let mut at = self.position(row);
            let inward: [f64; D] = from_fn(|j| middle[j] - at[j]);
            let share = (reaches * noisy.reach(row) / norm(&inward)).min(1.0);
            axes.iter().for_each(|&j| at[j] += share * inward[j]);
            Point { at, row: row as u32 }
        });
        let Some(interior) = Interior::under_layers(pulled, 0, axes)? else { return Ok(None) };
        // Its vertices join every realization, so it must leave out more rows than it has of those.
        let vertices = interior.vertices.len() as f64;
        let mut allowed = (MAX_DRAWN_PER_VERTEX * vertices).min(count as f64 - 1.5 * vertices);
        for row in 0..count {
            if row.is_multiple_of(CHUNK_ROWS) {
                control::checkpoint()?;
            }
            allowed -= f64::from(self.share_outside(row, &interior));
            if allowed < 0.0 {
                return Ok(None);
            }
        }
        Ok(Some(interior))
    }

    fn draws(&self, earlier: &[&Interior<D>], interior: Option<&Interior<D>>) -> Result<Draws<D>> {
        let (earlier, interior) = (earlier.iter().copied().cloned().collect(), interior.cloned());
        let hazard = |band: &Band| self.hazard(band);
        let draws = Draws { earlier, interior, listed: Events::new([], hazard), unlisted: None };
        let bound = self.unlisted_bound(&draws);
        let chunks = threads::map((0..self.len()).step_by(CHUNK_ROWS), |start| {
            let numbers = start..self.len().min(start + CHUNK_ROWS);
            Ok(numbers.filter_map(|number| self.band(number, bound, &draws)).collect::<Vec<_>>())
        })?;
        let listed = Events::new(chunks.into_iter().flatten(), hazard);
        Ok(Draws { listed, unlisted: (bound > 0.0).then(|| Jumps::new(bound)), ..draws })
    }

    fn draw(
        &self,
        draws: &Draws<D>,
        stream: &mut Stream,
        drawn: &mut Vec<u32>,
        points: &mut Vec<Point<D>>,
    ) {
        let earlier = drawn.len();
        let mut add = |band: &Band, stream: &mut Stream| {
            if band.from == 0.0 || drawn[..earlier].binary_search(&band.row).is_err() {
                points.push(self.locate(band, stream));
                if band.to < 1.0 {
                    drawn.push(band.row);
                }
            }
        };
        draws.listed.draw(stream, |band| self.hazard(band), &mut add);
        let Some(jumps) = draws.unlisted else { return };
        jumps.pick(self.len(), &mut exponential(stream), stream, |number, level, stream| {
            if let Some(band) = self.band(number, level, draws)
                && self.hazard(&band) <= jumps.bound
            {
                add(&band, stream);
            }
        });
    }
}

/// An error's factor, which is one number, a diagonal or a matrix by rows, times a vector.
#[inline(always)]
fn times<const D: usize>(factor: &[f64], vector: [f64; D]) -> [f64; D] {
    match factor.len() {
        1 => vector.map(|x| factor[0] * x),
        len if len == D => from_fn(|j| factor[j] * vector[j]),
        _ => from_fn(|j| dot(&factor[j * D..][..D], &vector)),
    }
}

fn is_uniform(noisy: &NoisyPoints) -> bool {
    matches!(noisy.error(), MeasurementError::Radius(_))
}

/// The chance that a uniform point of the unit ball is farther out than `length`.
fn ball_tail<const D: usize>(length: f64) -> f64 {
    1.0 - length.powi(D as i32)
}

/// The inverse of [`ball_tail`].
fn ball_length<const D: usize>(share: f64) -> f64 {
    if D == 2 { (1.0 - share).sqrt() } else { libm::cbrt(1.0 - share) }
}

/// The chance that a standard normal vector is longer than `length`. In space it is taken as part
/// of a vector of four coordinates, whose length has an elementary distribution.
fn normal_tail<const D: usize>(length: f64) -> f64 {
    if length > MAX_DEVIATIONS {
        return 0.0;
    }
    let s = 0.5 * length * length;
    libm::exp(-s) * if D == 2 { 1.0 } else { 1.0 + s }
}

/// The inverse of [`normal_tail`].
fn normal_length<const D: usize>(share: f64) -> f64 {
    let target = -libm::log(share);
    let mut s = target;
    if D > 2 && target > 0.0 {
        // Newton's method on s − ln(1 + s), which is convex, from above the root.
        s += (2.0 * target).sqrt();
        for _ in 0..4 {
            s -= (s - libm::log1p(s) - target) * (1.0 + s) / s;
        }
    }
    (2.0 * s).sqrt()
}

/// The first coordinates of a vector of this length and a uniform direction in `dim` dimensions.
fn in_any_direction<const D: usize>(length: f64, dim: usize, stream: &mut Stream) -> [f64; D] {
    let direction: [f64; 4] = from_fn(|j| if j < dim { stream.normal() } else { 0.0 });
    let scale = length / norm(&direction).max(f64::MIN_POSITIVE);
    from_fn(|j| scale * direction[j])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_invert_their_tails() {
        for share in [0.999, 0.5, 0.1, 1e-3, 1e-6] {
            let found = [
                ball_tail::<2>(ball_length::<2>(share)),
                ball_tail::<3>(ball_length::<3>(share)),
                normal_tail::<2>(normal_length::<2>(share)),
                normal_tail::<3>(normal_length::<3>(share)),
            ];
            assert!(found.iter().all(|x| (x / share - 1.0).abs() < 1e-9), "{found:?} for {share}");
        }
    }
}
