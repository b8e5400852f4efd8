//! A candidate made of vertices of the expected hull.

use super::Extent;
use super::proof::Chords;
use crate::convex::Body;
use crate::model::ExpectedHull;
use crate::numeric::{difference, dot, negated};
use crate::simd::{self, add_scaled};
use crate::verify::{Candidate, DirectionMetric, ErrorMeasure};
use crate::{Error, Guarantee, Model, PointKernel, Result};

const MAX_POINTS: usize = 30_000;
const LANES: usize = 8;

pub(super) struct Vertices<'a> {
    model: &'a Model,
    body: ExpectedHull<'a>,
    metric: &'a DirectionMetric,
    extent: Extent,
    columns: Vec<Vec<f64>>,
}

impl<'a> Vertices<'a> {
    pub(super) fn new(model: &'a Model, metric: &'a DirectionMetric, eps: f64) -> Result<Self> {
        let body = ExpectedHull::new(model)?;
        let first = body.extreme(&vec![0.0; model.dim()], 0.0)?.point;
        let columns = first.into_iter().map(|x| vec![x]).collect();
        Ok(Vertices { model, body, metric, extent: Extent::new(model, None, eps), columns })
    }

    pub(super) fn len(&self) -> usize {
        self.columns[0].len()
    }

    fn point(&self, row: usize) -> Vec<f64> {
        self.columns.iter().map(|column| column[row]).collect()
    }

    /// The lowest point and the highest.
    fn ends(&self, direction: &[f64]) -> [Vec<f64>; 2] {
        let mut keys = vec![0.0; self.len()];
        let terms = direction.iter().zip(&self.columns);
        let ends = simd::dispatch(
            #[inline(always)]
            || {
                terms.for_each(|(&u, column)| add_scaled(&mut keys, u, column));
                // Separate lanes let the loop be vectorized.
                let (mut low, mut high) = ([keys[0]; LANES], [keys[0]; LANES]);
                keys.resize(keys.len().next_multiple_of(LANES), keys[0]);
                for block in keys.as_chunks::<LANES>().0 {
                    for (k, &key) in block.iter().enumerate() {
                        low[k] = if key < low[k] { key } else { low[k] };
                        high[k] = if key > high[k] { key } else { high[k] };
                    }
                }
                [low.into_iter().fold(keys[0], f64::min), high.into_iter().fold(keys[0], f64::max)]
            },
        );
        ends.map(|end| self.point(keys.iter().position(|&key| key == end).unwrap_or(0)))
    }

    pub(super) fn finish(self, guarantee: Guarantee) -> Result<PointKernel> {
        let offsets: Vec<f64> = (0..self.len()).flat_map(|row| self.point(row)).collect();
        let guarantee = guarantee.with_atol(self.metric.atol() + self.model.width_atol()?);
        PointKernel::new(self.model.hull_origin(), &offsets, None, guarantee)
    }
}

impl ErrorMeasure for Vertices<'_> {
    fn error(&self, direction: &[f64]) -> Result<f64> {
        let width = self.extent.at_least(self.model, direction)?;
        Ok(self.metric.loss(direction, width, &self.chord(direction)?))
    }
}

impl Candidate for Vertices<'_> {
    fn repair(&mut self, direction: &[f64], goal: f64) -> Result<bool> {
        let before = self.len();
        let [low, high] = self.ends(direction);
        let bottom = self.body.extreme(&negated(direction), 0.0)?.point;
        let top = self.body.extreme(direction, 0.0)?.point;
        let along = |a: &[f64], b: &[f64]| dot(direction, &difference(a, b));
        let allowed = goal * along(&top, &bottom) + self.metric.noise(direction) / 2.0;
        let mut gaps = [(along(&low, &bottom), bottom), (along(&top, &high), top)];
        gaps.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut lacking = gaps[0].0 + gaps[1].0;
        for (gap, point) in gaps {
            if lacking > allowed {
                self.columns.iter_mut().zip(point).for_each(|(column, x)| column.push(x));
                lacking -= gap;
            }
        }
        if self.len() > MAX_POINTS {
            return Err(Error::Limit(format!(
                "this kernel would need over {MAX_POINTS} rows; use a larger eps, or query the \
                 model itself, which is exact"
            )));
        }
        Ok(self.len() > before)
    }
}

impl Chords for Vertices<'_> {
    fn chord(&self, direction: &[f64]) -> Result<Vec<f64>> {
        let [low, high] = self.ends(direction);
        Ok(difference(&high, &low))
    }
}
