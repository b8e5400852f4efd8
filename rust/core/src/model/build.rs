//! The three constructors.

use std::sync::OnceLock;

use super::owners::{TOTAL_TOLERANCE, divisor};
use super::ranking::Survival;
use super::table::{Table, check_length, check_probs, count_rows};
use super::{Kind, Model, Owners};
use crate::Result;
use crate::error::ensure;
use crate::numeric::Sum;

impl Model {
    /// Points that are each present independently. `probs` has one probability for each point, or
    /// one for all.
    ///
    /// ```
    /// let model = stochkernel::Model::existential(1, &[0.0, 4.0], &[0.5])?;
    /// assert_eq!(model.expected_width(&[1.0])?, 1.0); // 4, one time in four
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn existential(dim: usize, points: &[f64], probs: &[f64]) -> Result<Model> {
        let count = count_rows(dim, points)?;
        let table = if let [prob] = probs {
            Table::new(dim, points, |_, out| out.fill(*prob))?
        } else {
            check_length("probs", probs.len(), count)?;
            Table::new(dim, points, |row, out| out.copy_from_slice(&probs[row..][..out.len()]))?
        };
        let empty = none_of(table.probs.iter().map(|&p| (p, 1.0 - p)));
        Ok(Model::assemble(table, Kind::Existential, empty))
    }

    /// Independent owners, each at one of its rows. `owners` numbers them from 0, in any order.
    ///
    /// With no `probs`, an owner's rows are equally likely. An owner whose probabilities sum to
    /// less than 1 is absent with the rest, and a sum within 10⁻⁶ of 1 is rescaled to 1. With
    /// `normalize`, `probs` are weights and every positive sum is rescaled to 1.
    ///
    /// ```
    /// // One point is at 0; the other is at 2 or at 4.
    /// let model = stochkernel::Model::locational(1, &[0.0, 2.0, 4.0], None, &[0, 1, 1], false)?;
    /// assert_eq!(model.expected_width(&[1.0])?, 3.0);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn locational(
        dim: usize,
        points: &[f64],
        probs: Option<&[f64]>,
        owners: &[u32],
        normalize: bool,
    ) -> Result<Model> {
        let count = count_rows(dim, points)?;
        check_length("owners", owners.len(), count)?;
        check_length("probs", probs.map_or(count, <[f64]>::len), count)?;
        let (mut owners, divisors) = Owners::new(owners, probs, normalize)?;
        let table = Table::new(dim, points, |first, out| {
            for ((out, &owner), row) in out.iter_mut().zip(&owners.of_row()[first..]).zip(first..) {
                *out = (probs.map_or(1.0, |probs| probs[row]) / divisors[owner as usize]).min(1.0);
            }
        })?;
        owners.settle(divisors.len(), &table.probs)?;
        let empty =
            none_of((0..owners.count()).map(|owner| owners.absent(owner)).map(|q| (1.0 - q, q)));
        Ok(Model::assemble(table, Kind::Locational(owners), empty))
    }

    /// Sets of points, of which exactly one occurs. `points` holds one set after another, and
    /// `sizes` the number of points in each, which may be 0. With no `probs`, the sets are equally
    /// likely.
    ///
    /// ```
    /// let model = stochkernel::Model::scenario(1, &[0.0, 1.0, 5.0, 8.0], &[2, 2], None)?;
    /// assert_eq!(model.expected_width(&[1.0])?, 2.0); // 1 or 3
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn scenario(
        dim: usize,
        points: &[f64],
        sizes: &[usize],
        probs: Option<&[f64]>,
    ) -> Result<Model> {
        let count = count_rows(dim, points)?;
        let mut starts = vec![0usize];
        sizes.iter().for_each(|size| starts.push(starts[starts.len() - 1].saturating_add(*size)));
        let (sets, held) = (sizes.len(), starts[sizes.len()]);
        ensure!(held == count, "the sets' sizes sum to {held}, but there are {count} points");
        let mut probs = probs.map_or_else(|| vec![1.0 / sets as f64; sets], <[f64]>::to_vec);
        ensure!(probs.len() == sets, "probs has length {}, but there are {sets} sets", probs.len());
        check_probs(&probs, 0)?;
        let total = Sum::of(probs.iter().copied());
        ensure!(
            (total - 1.0).abs() <= TOTAL_TOLERANCE,
            "exactly one set occurs, but probs sums to {total}; divide by the sum, or add an empty set"
        );
        probs.iter_mut().for_each(|p| *p /= divisor(total));
        let table = Table::new(dim, points, |first, out| {
            let mut set = starts.partition_point(|&start| start <= first) - 1;
            for (out, row) in out.iter_mut().zip(first..) {
                while starts[set + 1] <= row {
                    set += 1;
                }
                *out = probs[set];
            }
        })?;
        let empty = Sum::of((0..sets).filter(|&set| sizes[set] == 0).map(|set| probs[set]));
        Ok(Model::assemble(table, Kind::Scenario { starts, probs }, empty))
    }

    fn assemble(table: Table, kind: Kind, empty_probability: f64) -> Model {
        let (outer, whole) = (OnceLock::new(), OnceLock::new());
        Model { anchor: table.mean.clone(), table, kind, empty_probability, outer, whole }
    }
}

/// The chance that none of some independent events occurs, from the chances for and against each.
fn none_of(chances: impl Iterator<Item = (f64, f64)>) -> f64 {
    let mut none = Survival::new();
    for (chance, against) in chances {
        none.pass(chance, against);
        // Going on would mean slow arithmetic on subnormal numbers.
        if none.value() < 1e-280 {
            return 0.0;
        }
    }
    none.value()
}
