//! The distribution in one direction, ready for many queries.
//!
//! Pr\[width ≤ t\] = Pr\[empty\] + Σ Pr\[row i is the lowest present, and none is over t above it\].
//! Only the rows at the two ends have a share in that sum.

use super::window::SharedOwners;
use super::{Tail, support};
use crate::index::Purpose;
use crate::model::Kind;
use crate::numeric::{Sum, negated};
use crate::{Model, Result, control};

/// A level this close above a probability is that probability: 19 sets of 20 make 0.95.
const LEVEL_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A sweep over fewer rows is too short to be worth a look at the clock.
const LONG_SWEEP: usize = 4096;

pub(crate) struct WidthLaw {
    form: Form,
    greatest: f64,
    /// The rows that were projected with no help from an index.
    scanned: usize,
}

enum Form {
    /// Each set's width, rising, with the chance of it or an earlier one.
    Sets(Vec<(f64, f64)>),
    /// `bottom` is the tail of the opposite direction, so a width is the sum of two keys. With no
    /// `shared` owners the ends are independent.
    Ends { top: Tail, bottom: Tail, shared: Option<SharedOwners>, empty: f64 },
}

impl WidthLaw {
    /// Each end leaves out a chance of at most `floor`.
    pub(crate) fn new(model: &Model, direction: &[f64], floor: f64) -> Result<WidthLaw> {
        if let Kind::Scenario { starts, probs } = model.kind() {
            let mut sets = support::set_widths(model, starts, probs, direction)?;
            sets.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut total = Sum::default();
            for (_, chance) in &mut sets {
                total.add(*chance);
                *chance = total.value();
            }
            let greatest = sets.last().map_or(0.0, |set| set.0);
            return Ok(WidthLaw { form: Form::Sets(sets), greatest, scanned: model.len() });
        }
        let top = Tail::new(model, direction, floor)?;
        let bottom = if top.cut {
            Tail::new(model, &negated(direction), floor)?
        } else {
            top.reversed(model)
        };
        let shared = match model.kind() {
            Kind::Locational(owners) => SharedOwners::new(owners, &top, &bottom),
            _ => None,
        };
        let greatest = support::greatest_width(model, &top, &bottom);
        let form = Form::Ends { top, bottom, shared, empty: model.empty_probability() };
        let scanned = model.index(Purpose::Projections)?.map_or(2 * model.len(), |_| 0);
        Ok(WidthLaw { form, greatest, scanned })
    }

    /// Makes queries cheaper where it can, changing no probability by more than `error`.
    pub(crate) fn coarsened(mut self, error: f64) -> WidthLaw {
        if let Form::Ends { top, bottom, shared: None, .. } = &mut self.form {
            top.thin(error / 2.0);
            bottom.thin(error / 2.0);
        }
        self
    }

    /// The greatest possible width.
    pub(crate) fn greatest(&self) -> f64 {
        self.greatest
    }

    /// About how many steps it took to make.
    pub(crate) fn ranking_cost(&self) -> usize {
        let sorted = match &self.form {
            Form::Sets(sets) => sets.len(),
            Form::Ends { top, bottom, .. } => top.rows.len() + bottom.rows.len(),
        };
        4 * self.scanned + 40 * sorted
    }

    /// About how many steps one call of [`cdf`](Self::cdf) takes.
    pub(crate) fn cost(&self) -> usize {
        match &self.form {
            Form::Sets(_) => 8,
            Form::Ends { top, bottom, shared, .. } => {
                (top.rows.len() + bottom.rows.len()) * shared.as_ref().map_or(1, SharedOwners::cost)
            }
        }
    }

    /// Pr\[width ≤ `t`\], for `t` ≥ 0.
    pub(crate) fn cdf(&self, t: f64) -> Result<f64> {
        if t >= self.greatest {
            return Ok(1.0);
        }
        if self.cost() > LONG_SWEEP {
            control::checkpoint()?;
        }
        let chance = match &self.form {
            Form::Sets(sets) => {
                sets[..sets.partition_point(|set| set.0 <= t)].last().map_or(0.0, |set| set.1)
            }
            Form::Ends { top, bottom, shared: Some(shared), empty } => {
                empty + shared.within(top, bottom, t)?
            }
            Form::Ends { top, bottom, shared: None, empty } => empty + within(top, bottom, t),
        };
        Ok(chance.min(1.0))
    }

    /// For 0 < `level` ≤ 1. The distribution steps only at floats, so halving the floats between
    /// two bounds ends on an atom.
    pub(crate) fn quantile(&self, level: f64) -> Result<f64> {
        let (mut low, mut high) = (0, self.greatest.to_bits());
        while level < 1.0 && low < high {
            let middle = low + (high - low) / 2;
            if self.cdf(f64::from_bits(middle))? >= level * (1.0 - LEVEL_ROUNDING) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        Ok(f64::from_bits(high))
    }
}

/// The chance of a realization that is not empty and at most `t` wide, for independent ends.
fn within(top: &Tail, bottom: &Tail, t: f64) -> f64 {
    let (mut total, mut beyond) = (Sum::default(), top.rows.len());
    for low in &bottom.rows {
        while beyond > 0 && top.rows[beyond - 1].key + low.key <= t {
            beyond -= 1;
        }
        // Past the end of the tail, some row beyond is all but sure to be present.
        if let Some(first_within) = top.rows.get(beyond) {
            total.add(low.weight * first_within.exposed);
        } else if let (false, Some(last)) = (top.cut, top.rows.last()) {
            // Only thinning leaves a whole tail above one of its own rows.
            total.add(low.weight * last.exposed);
        }
    }
    total.value()
}
