//! The support function of the expected hull and its gradient.

use super::{Model, Ranked};
use crate::error::ensure;
use crate::index::{Projection, Purpose};
use crate::numeric::{Sum, abs_dot, dot, max_abs, power_of_two};
use crate::{Error, Result, control, threads};

impl Model {
    /// E max ⟨`direction`, point⟩. The direction is not normalized. An empty realization counts as
    /// one point at the [`anchor`](Self::anchor).
    ///
    /// ```
    /// let model = stochkernel::Model::existential(1, &[0.0, 4.0], &[1.0, 0.25])?;
    /// assert_eq!(model.support(&[1.0])?, 1.0);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn support(&self, direction: &[f64]) -> Result<f64> {
        let (unit, scale) = self.rescale(direction)?;
        let above = Sum::of(self.rank_along(&unit)?.iter().map(|r| r.weight * r.key));
        Ok((dot(&unit, &self.hull_origin()) + above) * scale)
    }

    /// The vertex of the expected hull that is extreme in `direction`: the mean of the extreme
    /// point. Of tied points, the one with the lexicographically greatest coordinates counts.
    pub fn extreme_vertex(&self, direction: &[f64]) -> Result<Vec<f64>> {
        let offset = self.mean_offset(&self.rank_along(&self.rescale(direction)?.0)?);
        Ok(self.hull_origin().iter().zip(offset).map(|(origin, offset)| origin + offset).collect())
    }

    /// Each row's chance of being the extreme one. Ties go as in
    /// [`extreme_vertex`](Self::extreme_vertex), and among repeats to the first row.
    pub fn extreme_probabilities(&self, direction: &[f64]) -> Result<Vec<f64>> {
        let mut chances = vec![0.0; self.len()];
        for ranked in self.rank_fully(&Projection::new(&self.rescale(direction)?.0))? {
            chances[ranked.row] = ranked.weight;
        }
        Ok(chances)
    }

    /// Runs `query` on each row of `directions`, in parallel.
    ///
    /// ```
    /// use stochkernel::Model;
    ///
    /// let model = Model::existential(2, &[0.0, 0.0, 3.0, 4.0], &[1.0])?;
    /// assert_eq!(model.batch(&[1.0, 0.0, 0.0, 1.0], Model::expected_width)?, [3.0, 4.0]);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn batch<T: Send>(
        &self,
        directions: &[f64],
        query: impl Fn(&Model, &[f64]) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let (len, dim) = (directions.len(), self.dim());
        ensure!(len.is_multiple_of(dim), "{len} numbers are not whole {dim}-D directions");
        self.index(Purpose::Projections)?;
        threads::map_light(directions.chunks_exact(dim).enumerate(), |(number, direction)| {
            control::progress((number * dim) as f64 / len as f64)?;
            query(self, direction)
        })
    }

    /// Validates a direction, and splits off a power of two so that keys cannot overflow.
    pub(crate) fn rescale(&self, direction: &[f64]) -> Result<(Vec<f64>, f64)> {
        let (len, dim) = (direction.len(), self.dim());
        ensure!(len == dim, "the direction has {len} coordinates, but the points have {dim}");
        ensure!(
            direction.iter().all(|x| x.is_finite()),
            "the direction {direction:?} is not finite"
        );
        let scale = power_of_two(max_abs(direction));
        // A component that underflows can still matter, along an axis that is as much longer.
        let terms = direction.iter().zip(&self.table.reach);
        let lost: f64 = terms.map(|(x, reach)| (x - x / scale * scale).abs() * reach).sum();
        if lost > f64::EPSILON * abs_dot(direction, &self.table.reach) {
            return Err(Error::Limit(format!(
                "the direction {direction:?} has components over 1e308 apart; rescale the axes"
            )));
        }
        Ok((direction.iter().map(|x| x / scale).collect(), scale))
    }

    /// Each point of the expected hull is this plus a [`mean_offset`](Self::mean_offset).
    pub(crate) fn hull_origin(&self) -> Vec<f64> {
        let place = |(origin, anchor)| origin + self.empty_probability * (anchor - origin);
        self.origin().iter().copied().zip(self.anchor.iter().copied()).map(place).collect()
    }

    /// Σ weight · (point − origin).
    pub(crate) fn mean_offset(&self, ranking: &[Ranked]) -> Vec<f64> {
        let mut sums = vec![Sum::default(); self.dim()];
        for ranked in ranking {
            for ((sum, x), origin) in sums.iter_mut().zip(self.point(ranked.row)).zip(self.origin())
            {
                sum.add(ranked.weight * (x - origin));
            }
        }
        sums.into_iter().map(Sum::value).collect()
    }
}
