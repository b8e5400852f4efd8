//! The distribution in one direction, ready for many queries.
//!
//! Pr\[width ≤ t\] = Pr\[empty\] + Σ Pr\[row i is the lowest present, and none is over t above it\].
//! Only the rows at the two ends have a share in that sum.

use super::runs::Runs;
use super::window::SharedOwners;
use super::{Rounding, Tail, joining, support};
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
    /// About how many steps it took to make.
    pub steps: usize,
}

enum Form {
    /// Each set's width, rising, with the chance of it or an earlier one.
    Sets(Vec<(f64, f64)>),
    /// `bottom` is the tail of the opposite direction, so a width is the sum of two keys. With no
    /// `shared` owners the ends are independent.
    Ends {
        top: Tail,
        bottom: Tail,
        shared: Option<SharedOwners>,
        empty: f64,
    },
    Runs(Runs),
}

impl Form {
    fn of_ends(model: &Model, top: Tail, bottom: Tail, empty: f64) -> Form {
        let shared = match model.kind() {
            Kind::Locational(owners) => SharedOwners::new(owners, &top, &bottom),
            _ => None,
        };
        Form::Ends { top, bottom, shared, empty }
    }
}

impl WidthLaw {
    /// Each end leaves out a chance of at most `floor`.
    pub(crate) fn new(model: &Model, direction: &[f64], floor: f64) -> Result<WidthLaw> {
        if let Kind::Scenario { starts, probs } = model.kind() {
            let sets = support::set_widths(model, starts, probs, direction)?;
            return Ok(WidthLaw {
                steps: 4 * model.len() + 40 * sets.len(),
                ..WidthLaw::of_sets(sets)
            });
        }
        let top = Tail::new(model, direction, floor)?;
        let bottom = if top.cut {
            Tail::new(model, &negated(direction), floor)?
        } else {
            top.reversed(model)
        };
        let greatest = support::greatest_width(model, &top, &bottom);
        let scanned = model.index(Purpose::Projections)?.map_or(2 * model.len(), |_| 0);
        let steps = 4 * scanned + 40 * (top.rows.len() + bottom.rows.len());
        let form = Form::of_ends(model, top, bottom, model.empty_probability());
        Ok(WidthLaw { form, greatest, steps })
    }

    /// A law that is quicker to make and to query. Each end leaves out a chance of at most `floor`;
    /// beyond that, joining rows moves its probabilities by at most `error`, or by about that if it
    /// is to the middle.
    pub(crate) fn nearly(
        model: &Model,
        u: &[f64],
        floor: f64,
        error: f64,
        rounding: Rounding,
    ) -> Result<WidthLaw> {
        if let Some(runs) = joining::runs(model, u, floor, error, rounding)? {
            let (greatest, steps) = (runs.greatest(), 12 * model.len());
            return Ok(WidthLaw { form: Form::Runs(runs), greatest, steps });
        }
        let mut law = WidthLaw::new(model, u, floor)?.coarsened(model, error, rounding);
        if let Form::Ends { shared: Some(shared), .. } = &mut law.form {
            shared.allow_division();
        }
        Ok(law)
    }

    /// From the width and the chance of each of some events, of which exactly one occurs.
    pub(crate) fn of_sets(mut sets: Vec<(f64, f64)>) -> WidthLaw {
        sets.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut total = Sum::default();
        for (_, chance) in &mut sets {
            total.add(*chance);
            *chance = total.value();
        }
        let greatest = sets.last().map_or(0.0, |set| set.0);
        WidthLaw { form: Form::Sets(sets), greatest, steps: 0 }
    }

    /// The law of the greatest key present in `top` plus the greatest in `bottom`. The tails are of
    /// the same rows of `model`, and a row's two keys need not cancel.
    pub(crate) fn of_tails(model: &Model, top: Tail, bottom: Tail) -> WidthLaw {
        let ends = top.rows.first().zip(bottom.rows.first());
        let greatest = ends.map_or(0.0, |(high, low)| (high.key + low.key).max(0.0));
        let empty = if bottom.cut { 0.0 } else { bottom.rest };
        WidthLaw { form: Form::of_ends(model, top, bottom, empty), greatest, steps: 0 }
    }

    /// Makes queries cheaper where it can, changing no probability by more than `error`.
    pub(crate) fn coarsened(mut self, model: &Model, error: f64, rounding: Rounding) -> WidthLaw {
        if let Form::Ends { mut top, mut bottom, mut shared, empty } = self.form {
            if rounding == Rounding::Middle && top.cut {
                shared.take_if(|shared| shared.overlap(&top, &bottom) <= error / 2.0);
            }
            let owners = model.owners().filter(|_| shared.is_some());
            top.thin(error / 2.0, rounding, owners);
            bottom.thin(error / 2.0, rounding, owners);
            self.form = match shared {
                Some(_) => Form::of_ends(model, top, bottom, empty),
                None => Form::Ends { top, bottom, shared, empty },
            };
        }
        self
    }

    /// The greatest possible width.
    pub(crate) fn greatest(&self) -> f64 {
        self.greatest
    }

    /// About how many steps one call of [`cdf`](Self::cdf) takes.
    pub(crate) fn cost(&self) -> usize {
        match &self.form {
            Form::Sets(_) => 8,
            Form::Runs(runs) => runs.cost(),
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
            Form::Runs(runs) => runs.cdf(t),
        };
        // Unlike `min`, this keeps a NaN, which no proof accepts.
        Ok(if chance > 1.0 { 1.0 } else { chance })
    }

    /// For 0 < `level` ≤ 1. The distribution steps only at floats, so halving the floats between
    /// two bounds ends on an atom.
    pub(crate) fn quantile(&self, level: f64) -> Result<f64> {
        let (mut low, mut high) = (0, self.greatest.to_bits());
        while level < 1.0 && low < high {
            let middle = low + (high - low) / 2;
            let (before, after) = self.steps_around(f64::from_bits(middle));
            if self.cdf(f64::from_bits(middle))? >= level * (1.0 - LEVEL_ROUNDING) {
                high = before.to_bits().max(low);
            } else {
                low = after.to_bits().min(high);
            }
        }
        Ok(f64::from_bits(high))
    }

    /// A range that holds `t`, without its upper end, on which the distribution does not step.
    fn steps_around(&self, t: f64) -> (f64, f64) {
        let Form::Ends { top, bottom, .. } = &self.form else { return (t, t.next_up()) };
        // With so many steps, the halving would end no sooner.
        if top.rows.len() > LONG_SWEEP {
            return (t, t.next_up());
        }
        let (mut before, mut after, mut beyond) = (0.0, f64::INFINITY, top.rows.len());
        for low in &bottom.rows {
            while beyond > 0 && top.rows[beyond - 1].key + low.key <= t {
                beyond -= 1;
            }
            let near = top.rows[beyond.saturating_sub(1)..].iter().take(2).map(|high| high.key);
            for width in near.chain([low.opposite]).map(|key| key + low.key) {
                before = if width <= t && width > before { width } else { before };
                after = if width > t && width < after { width } else { after };
            }
        }
        (before, after)
    }
}

/// The chance of a realization that is not empty and at most `t` wide, for independent ends.
fn within(top: &Tail, bottom: &Tail, t: f64) -> f64 {
    let (mut total, mut beyond) = (Sum::default(), top.rows.len());
    for low in &bottom.rows {
        while beyond > 0 && top.rows[beyond - 1].key + low.key <= t {
            beyond -= 1;
        }
        if low.opposite + low.key > t {
            total.add(low.alone);
        } else if let Some(first_within) = top.rows.get(beyond) {
            total.add(low.weight * first_within.exposed);
        } else if !top.cut {
            // Past the end of a tail that was cut, some row beyond is all but sure to be present.
            total.add(low.weight * top.rest);
        }
    }
    total.value()
}
