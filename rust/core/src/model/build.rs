//! The constructors of the three kinds of model.

use std::sync::OnceLock;

use super::owners::{TOTAL_TOLERANCE, divisor};
use super::ranking::Survival;
use super::table::{Table, Values, check_length, check_probs, count_rows};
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
        Model::existential_from(dim, Values::Copied(points), Values::Copied(probs))
    }

    /// As [`existential`](Self::existential), from an array for each point.
    ///
    /// ```
    /// let model = stochkernel::Model::from_points(&[[0.0, 0.0], [3.0, 4.0]], &[1.0, 0.5])?;
    /// assert_eq!(model.expected_width(&[0.0, 1.0])?, 2.0);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn from_points<const D: usize>(points: &[[f64; D]], probs: &[f64]) -> Result<Model> {
        Model::existential(D, points.as_flattened(), probs)
    }

    pub(super) fn existential_from(dim: usize, points: Values, probs: Values) -> Result<Model> {
        let count = count_rows(dim, points.given())?;
        let table = if let &[prob] = probs.given() {
            Table::new(dim, points, Values::Computed(count, &|_, out| out.fill(prob)), true)?
        } else {
            check_length("probs", probs.len(), count)?;
            Table::new(dim, points, probs, true)?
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
        Model::locational_from(dim, Values::Copied(points), probs, owners, normalize)
    }

    /// As [`locational`](Self::locational), from an array for each location.
    ///
    /// ```
    /// let model = stochkernel::Model::from_locations(&[[0.0], [2.0], [4.0]], None, &[0, 1, 1], false)?;
    /// assert_eq!(model.expected_width(&[1.0])?, 3.0);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn from_locations<const D: usize>(
        points: &[[f64; D]],
        probs: Option<&[f64]>,
        owners: &[u32],
        normalize: bool,
    ) -> Result<Model> {
        Model::locational(D, points.as_flattened(), probs, owners, normalize)
    }

    pub(super) fn locational_from(
        dim: usize,
        points: Values,
        probs: Option<&[f64]>,
        owners: &[u32],
        normalize: bool,
    ) -> Result<Model> {
        let count = count_rows(dim, points.given())?;
        check_length("owners", owners.len(), count)?;
        check_length("probs", probs.map_or(count, <[f64]>::len), count)?;
        let (mut owners, divisors) = Owners::new(owners, probs, normalize)?;
        let rescale = |first: usize, out: &mut [f64]| {
            for ((out, &owner), row) in out.iter_mut().zip(&owners.of_row()[first..]).zip(first..) {
                *out = (probs.map_or(1.0, |probs| probs[row]) / divisors[owner as usize]).min(1.0);
            }
        };
        let table = Table::new(dim, points, Values::Computed(count, &rescale), true)?;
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
        let by_row = |first: usize, out: &mut [f64]| {
            let mut set = starts.partition_point(|&start| start <= first) - 1;
            for (out, row) in out.iter_mut().zip(first..) {
                while starts[set + 1] <= row {
                    set += 1;
                }
                *out = probs[set];
            }
        };
        let table =
            Table::new(dim, Values::Copied(points), Values::Computed(count, &by_row), false)?;
        let empty = Sum::of((0..sets).filter(|&set| sizes[set] == 0).map(|set| probs[set]));
        Ok(Model::assemble(table, Kind::Scenario { starts, probs }, empty))
    }

    /// As [`scenario`](Self::scenario), from a list of arrays for each set.
    ///
    /// ```
    /// let model = stochkernel::Model::from_sets(&[[[0.0], [1.0]], [[5.0], [8.0]]], None)?;
    /// assert_eq!(model.expected_width(&[1.0])?, 2.0);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn from_sets<const D: usize>(
        sets: &[impl AsRef<[[f64; D]]>],
        probs: Option<&[f64]>,
    ) -> Result<Model> {
        let sets: Vec<&[[f64; D]]> = sets.iter().map(AsRef::as_ref).collect();
        let sizes: Vec<usize> = sets.iter().map(|set| set.len()).collect();
        Model::scenario(D, sets.concat().as_flattened(), &sizes, probs)
    }

    pub(super) fn assemble(table: Table, kind: Kind, empty_probability: f64) -> Model {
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
