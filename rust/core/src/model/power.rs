//! The expected extent of a root of the projection.

use crate::error::ensure;
use crate::index::{Bounds, Key, Lanes};
use crate::model::Ranked;
use crate::numeric::{Sum, abs_dot, negated};
use crate::{Model, Result};

/// A projection may be this share of Σ|uᵢvᵢ| below 0, and still count as 0.
pub(crate) const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// What becomes of projections near 0, where a root magnifies every error.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum NearZero {
    /// One that is negative beyond rounding is an error.
    Refuse,
    /// Negative ones are 0.
    Clamp,
    /// So are positive ones within rounding: the direction is meant to lie on the cone's boundary.
    Snap,
}

/// The rankings from both sides, holding the values whose expected extent is `extent`.
pub(crate) struct Ends {
    pub top: Vec<Ranked>,
    pub bottom: Vec<Ranked>,
    pub extent: f64,
}

/// The key ⟨u, v⟩^(1/r) − base^(1/r). With a base among the projections, no digit is lost when
/// they are all close together.
struct Root<'a> {
    direction: &'a [f64],
    origin: &'a [f64],
    r: f64,
    base: f64,
    base_root: f64,
    /// Projections up to this are 0.
    floor: f64,
}

impl Model {
    /// E[max ⟨`direction`, point⟩^(1/r) − min ⟨`direction`, point⟩^(1/r)], for any `r` ≥ 1. It is an
    /// error if a row that can occur has a projection that is negative beyond rounding.
    ///
    /// ```
    /// let model = stochkernel::Model::existential(1, &[1.0, 9.0], &[1.0, 0.5])?;
    /// let width = model.expected_power_width(&[1.0], 2.0)?; // 3 − 1, half of the time
    /// assert!((width - 1.0).abs() < 1e-15);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn expected_power_width(&self, direction: &[f64], r: f64) -> Result<f64> {
        check_power(r)?;
        Ok(self.power_ends(direction, r, NearZero::Refuse, 0.0)?.extent)
    }

    /// The values in the rankings are right up to a shift and a positive factor. They stop as
    /// in [`rank_down_to`](Self::rank_down_to).
    pub(crate) fn power_ends(
        &self,
        direction: &[f64],
        r: f64,
        rule: NearZero,
        until: f64,
    ) -> Result<Ends> {
        let (unit, scale) = self.rescale(direction)?;
        let (mut top, mut bottom) =
            (self.rank_down_to(&unit, until)?, self.rank_down_to(&negated(&unit), until)?);
        let projection = |row: usize| exact_dot(Sum::default(), &unit, self.point(row));
        let lowest = bottom.iter().max_by(|a, b| a.key.total_cmp(&b.key));
        let heaviest = (top.iter().filter(|ranked| projection(ranked.row).value() > 0.0))
            .max_by(|a, b| a.weight.total_cmp(&b.weight));
        let base = heaviest.map_or(1.0, |ranked| projection(ranked.row).value()).max(1e-150);
        let mut floor = 0.0;
        if let Some(&Ranked { row, .. }) = lowest {
            let (least, rounding) =
                (projection(row).value(), ROUNDING * abs_dot(&unit, self.point(row)));
            ensure!(
                rule != NearZero::Refuse || least >= -rounding,
                "row {row} has the negative value {:e} in the direction {direction:?}, and a \
                 fractional power needs every value to be 0 or more; ask elsewhere, or move the data",
                least * scale
            );
            if rule == NearZero::Snap {
                floor = rounding + 16.0 * ROUNDING * (base - least).max(0.0);
            }
        }
        let (origin, base_root) = (self.origin(), base.powf(1.0 / r));
        let root = Root { direction: &unit, origin, r, base, base_root, floor };
        top.iter_mut().chain(&mut bottom).for_each(|at| at.key = root.of(projection(at.row)));
        let extent = self.extent(&top, &bottom, &root, |value| value)?;
        Ok(Ends { top, bottom, extent: extent.max(0.0) * scale.powf(1.0 / r) })
    }
}

pub(crate) fn check_power(r: f64) -> Result<()> {
    ensure!(r >= 1.0 && r.is_finite(), "r must be 1 or more, such as 2 for a square root; got {r}");
    Ok(())
}

/// `sum` + ⟨a, b⟩, with the rounding errors of the products.
fn exact_dot<'a>(mut sum: Sum, a: &[f64], b: impl IntoIterator<Item = &'a f64>) -> Sum {
    for (a, b) in a.iter().zip(b) {
        sum.add(a * b);
        sum.add(a.mul_add(*b, -(a * b)));
    }
    sum
}

impl Root<'_> {
    fn of(&self, mut projection: Sum) -> f64 {
        let value = projection.value();
        if value <= self.floor {
            return -self.base_root;
        }
        projection.add(-self.base);
        let excess = projection.value() / self.base;
        let log = if excess > -0.5 { excess.ln_1p() } else { (value / self.base).ln() };
        self.base_root * (log / self.r).exp_m1()
    }
}

impl Key for Root<'_> {
    fn keys(&self, columns: &[f64], keys: &mut [f64]) {
        let (count, shift) = (keys.len(), exact_dot(Sum::default(), self.direction, self.origin));
        for (row, key) in keys.iter_mut().enumerate() {
            *key = self.of(exact_dot(shift, self.direction, columns[row..].iter().step_by(count)));
        }
    }

    fn bounds(&self, _bounds: Bounds) -> Lanes {
        [f64::INFINITY; _]
    }
}
