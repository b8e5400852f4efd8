//! The exact objectives: expected distances from a point or a line.

use super::{Ranked, RowSample};
use crate::error::ensure;
use crate::index::{Bounds, FAN_OUT, Key, Lanes};
use crate::numeric::{Sum, difference, dot, max_abs, norm, power_of_two};
use crate::simd::{Columns, add_scaled, greater};
use crate::{Error, Model, Result};

/// Which expectation of the distances is meant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Objective {
    /// The greatest distance less the least, in place of the greatest.
    pub spread: bool,
    pub squared: bool,
}

/// An objective at one point or line, in a unit of length that is a power of two.
pub(crate) struct Measure {
    pub value: f64,
    /// The expected greatest distance or square.
    pub outer: f64,
    /// The expected least one; 0 unless the objective is a spread.
    pub inner: f64,
    pub farthest: Vec<Ranked>,
    pub nearest: Vec<Ranked>,
}

/// The rows that a [`Measure`] ranks.
#[derive(Clone, Copy)]
enum Reading<'a> {
    All,
    /// Until the chance that none is present is this small.
    To(f64),
    Sample(&'a RowSample),
}

impl Objective {
    /// What a value is multiplied by when lengths are multiplied by `unit`.
    pub(crate) fn scale(self, value: f64, unit: f64) -> f64 {
        if self.squared { value * unit * unit } else { value * unit }
    }

    /// `axis` has length 1.
    pub(crate) fn measure(
        self,
        model: &Model,
        center: &[f64],
        axis: Option<&[f64]>,
        unit: f64,
    ) -> Result<Measure> {
        self.measure_among(model, None, center, axis, unit)
    }

    /// To within about the share `floor` of the value.
    pub(crate) fn measure_to(
        self,
        model: &Model,
        center: &[f64],
        axis: Option<&[f64]>,
        unit: f64,
        floor: f64,
    ) -> Result<Measure> {
        self.measure_by(model, Reading::To(floor), center, axis, unit)
    }

    /// Of the rows of `sample` alone, if there is one. A spread is then only an estimate.
    pub(crate) fn measure_among(
        self,
        model: &Model,
        sample: Option<&RowSample>,
        center: &[f64],
        axis: Option<&[f64]>,
        unit: f64,
    ) -> Result<Measure> {
        self.measure_by(model, sample.map_or(Reading::All, Reading::Sample), center, axis, unit)
    }

    fn measure_by(
        self,
        model: &Model,
        reading: Reading,
        center: &[f64],
        axis: Option<&[f64]>,
        unit: f64,
    ) -> Result<Measure> {
        let foot = foot(model, center, axis, unit);
        let length = norm(&foot);
        let key =
            Distance { objective: self, foot: &foot, length, axis, zoom: 1.0 / unit, sign: 1.0 };
        let rank = |key: &Distance| match reading {
            Reading::All => model.rank(key),
            Reading::To(floor) => model.rank_to(key, floor),
            Reading::Sample(sample) => Ok(sample.rank(model, key)),
        };
        let farthest = rank(&key)?;
        if !self.spread {
            let value = Sum::of(farthest.iter().map(|ranked| self.term(ranked)));
            return Ok(Measure { value, outer: value, inner: 0.0, farthest, nearest: Vec::new() });
        }
        let mut nearest = rank(&Distance { sign: -1.0, ..key })?;
        nearest.iter_mut().for_each(|ranked| ranked.key = -ranked.key);

        let base = if self.squared { length * length } else { length };
        let mean = |ranking: &[Ranked]| {
            Sum::of(ranking.iter().map(|r| r.weight * (r.key + base).max(0.0)))
        };
        let (outer, inner) = (mean(&farthest), mean(&nearest));
        let value = match reading {
            Reading::Sample(_) => outer - inner,
            _ => model.extent(&farthest, &nearest, &key, |key| key)?,
        };
        Ok(Measure { value, outer, inner, farthest, nearest })
    }

    /// The value of [`measure`](Self::measure), for an objective that is no spread. `visit` gets
    /// each piece of the ranking, and the value up to its end.
    pub(crate) fn measure_in_pieces(
        self,
        model: &Model,
        (center, axis): (&[f64], Option<&[f64]>),
        unit: f64,
        mut visit: impl FnMut(&[Ranked], f64) -> Result<()>,
    ) -> Result<f64> {
        let (foot, mut value) = (&foot(model, center, axis, unit), Sum::default());
        let (length, zoom) = (norm(foot), 1.0 / unit);
        let key = Distance { objective: self, foot, length, axis, zoom, sign: 1.0 };
        model.rank_in_pieces(&key, |piece| {
            piece.iter().for_each(|ranked| value.add(self.term(ranked)));
            visit(piece, value.value())
        })?;
        Ok(value.value())
    }

    /// What a row of the farthest adds to an objective that is no spread.
    pub(crate) fn term(self, &Ranked { key, weight, .. }: &Ranked) -> f64 {
        weight * if self.squared { key } else { key.sqrt() }
    }

    fn query(self, model: &Model, center: &[f64], axis: Option<&[f64]>) -> Result<f64> {
        check_vector("center", center, model.dim())?;
        let axis = axis.map(|axis| unit_axis(axis, model.dim())).transpose()?;
        let away = max_abs(&difference(center, model.origin()));
        let unit = power_of_two(max_abs(model.rows().reach).max(away * 1e-100));
        Ok(self.scale(self.measure(model, center, axis.as_deref(), unit)?.value, unit))
    }
}

/// The centre, or the point of the line nearest to the model's origin, less that origin.
fn foot(model: &Model, center: &[f64], axis: Option<&[f64]>, unit: f64) -> Vec<f64> {
    let mut foot = difference(center, model.origin());
    foot.iter_mut().for_each(|x| *x /= unit);
    if let Some(axis) = axis {
        let along = dot(&foot, axis);
        add_scaled(&mut foot, -along, axis);
    }
    foot
}

pub(crate) fn check_vector(name: &str, vector: &[f64], dim: usize) -> Result<()> {
    let len = vector.len();
    ensure!(len == dim, "{name} has {len} coordinates, but the points have {dim}");
    ensure!(vector.iter().all(|x| x.is_finite()), "{name} is {vector:?}; give finite values");
    Ok(())
}

fn unit_axis(axis: &[f64], dim: usize) -> Result<Vec<f64>> {
    check_vector("axis", axis, dim)?;
    ensure!(max_abs(axis) > 0.0, "axis is zero; give the direction of the line");
    let scale = power_of_two(max_abs(axis));
    Ok(normalized(axis.iter().map(|x| x / scale).collect()))
}

pub(crate) fn normalized(mut vector: Vec<f64>) -> Vec<f64> {
    let length = norm(&vector);
    vector.iter_mut().for_each(|x| *x /= length);
    vector
}

impl Model {
    /// E max of the distance, or its square, from the points present to `center`, or to the line
    /// through `center` along `axis`. An empty realization costs 0.
    ///
    /// ```
    /// let model = stochkernel::Model::existential(2, &[0.0, 1.0, 3.0, 4.0], &[1.0, 0.5])?;
    /// assert_eq!(model.expected_farthest(&[0.0, 0.0], None, false)?, 3.0); // 1 or 5
    /// assert_eq!(model.expected_farthest(&[0.0, 0.0], Some(&[1.0, 0.0]), false)?, 2.5);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn expected_farthest(
        &self,
        center: &[f64],
        axis: Option<&[f64]>,
        squared: bool,
    ) -> Result<f64> {
        Objective { spread: false, squared }.query(self, center, axis)
    }

    /// E[max − min] of the distances of [`expected_farthest`](Self::expected_farthest). It stays
    /// accurate however far away `center` is.
    ///
    /// ```
    /// let model = stochkernel::Model::existential(1, &[1.0, 3.0], &[1.0, 0.5])?;
    /// assert_eq!(model.expected_spread(&[0.0], None, true)?, 4.0); // 0 or 9 − 1
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn expected_spread(
        &self,
        center: &[f64],
        axis: Option<&[f64]>,
        squared: bool,
    ) -> Result<f64> {
        Objective { spread: true, squared }.query(self, center, axis)
    }
}

/// `sign` times a rising function of the distance. For a farthest distance it is the square. For a
/// spread it is the distance or square less that of the origin, in a form that does not cancel.
#[derive(Clone, Copy)]
struct Distance<'a> {
    objective: Objective,
    /// The centre, or the point of the line nearest to the origin.
    foot: &'a [f64],
    length: f64,
    axis: Option<&'a [f64]>,
    zoom: f64,
    sign: f64,
}

impl Distance<'_> {
    /// `N` is at least the number of keys.
    #[inline(always)]
    fn keys_within<const N: usize>(&self, columns: &[f64], keys: &mut [f64]) {
        let count = keys.len();
        let (mut along, mut excess) = ([0.0; N], [0.0; N]);
        let (along, excess) = (&mut along[..count], &mut excess[..count]);
        for (q, column) in self.axis.unwrap_or_default().iter().zip(columns.chunks_exact(count)) {
            add_scaled(along, q * self.zoom, column);
        }
        keys.fill(0.0);
        for (j, column) in columns.chunks_exact(count).enumerate() {
            let (q, c) = (self.axis.map_or(0.0, |axis| axis[j]), self.foot[j]);
            for i in 0..count {
                let y = column[i] * self.zoom - along[i] * q;
                keys[i] += (y - c) * (y - c);
                excess[i] += y * (y - 2.0 * c);
            }
        }
        let pairs = keys.iter_mut().zip(excess);
        match self.objective {
            Objective { spread: false, .. } => {}
            Objective { squared: true, .. } => pairs.for_each(|(key, e)| *key = self.sign * *e),
            _ => {
                let length = self.length + f64::MIN_POSITIVE;
                pairs.for_each(|(key, e)| *key = self.sign * *e / (key.sqrt() + length));
            }
        }
    }
}

impl Key for Distance<'_> {
    #[inline(always)]
    fn keys(&self, columns: &[f64], keys: &mut [f64]) {
        if keys.len() <= 32 {
            self.keys_within::<32>(columns, keys);
        } else {
            self.keys_within::<{ Columns::ROWS }>(columns, keys);
        }
    }

    /// With r from the centre or line to the box's middle, a step δ gives a square of at most
    /// |r|² + 2⟨r, δ⟩ + |δ|², and a distance of at least |r| + ⟨r, δ⟩/|r|.
    #[inline(always)]
    fn bounds(&self, bounds: Bounds) -> Lanes {
        let (zoom, axis) = (self.zoom / 2.0, self.axis.unwrap_or_default());
        let [mut along, mut square, mut cross, mut step] = [[0.0; FAN_OUT]; 4];
        for ((below, above), q) in bounds.sides().zip(axis) {
            (0..FAN_OUT).for_each(|i| along[i] += (above[i] - below[i]) * zoom * q);
        }
        let mut size = [self.length; FAN_OUT];
        for (j, (below, above)) in bounds.sides().enumerate() {
            let (q, foot) = (axis.get(j).unwrap_or(&0.0), self.foot[j]);
            for i in 0..FAN_OUT {
                let (middle, half) = ((above[i] - below[i]) * zoom, (above[i] + below[i]) * zoom);
                let r = middle - along[i] * q - foot;
                square[i] += r * r;
                cross[i] += r.abs() * half;
                step[i] += half * half;
                size[i] += middle.abs() + half;
            }
        }
        let mut keys = [0.0; FAN_OUT];
        for i in 0..FAN_OUT {
            let (square, cross, step) = (square[i], cross[i], step[i]);
            let slack = 64.0 * f64::EPSILON * size[i] + 1e-150;
            let distance = if self.sign > 0.0 {
                (square + 2.0 * cross + step).sqrt() + slack
            } else {
                // The direction of a short r is uncertain.
                greater((square - cross - slack * step.sqrt()) / square.sqrt() - slack, 0.0)
            };
            let excess = self.sign * (distance - self.length);
            keys[i] = match self.objective {
                Objective { spread: false, .. } => distance * distance,
                Objective { squared: true, .. } => {
                    excess * (distance + self.length) + slack * size[i]
                }
                _ => excess + slack,
            };
        }
        keys
    }
}

/// The linear programs of the fits are dense.
const MAX_DIM: usize = 256;

pub(crate) fn check_space(dim: usize, line: bool) -> Result<()> {
    ensure!(!line || dim > 1, "distances to a line need 2 or more coordinates; the points have 1");
    if dim > MAX_DIM {
        return Err(Error::Limit(format!(
            "fits and distance kernels take at most {MAX_DIM} coordinates, and these points have \
             {dim}; project them onto fewer"
        )));
    }
    Ok(())
}
