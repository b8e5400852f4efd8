//! The expected extent that a kernel keeps, to as many digits as a search needs.

use crate::convex::length;
use crate::index::Projection;
use crate::model::Kind;
use crate::model::power::{Ends, NearZero, ROUNDING};
use crate::numeric::negated;
use crate::verify::DirectionMetric;
use crate::{Model, Result};

#[derive(Clone, Copy)]
pub(crate) struct Extent {
    /// The root taken of the projections; `None` for the plain width.
    root: Option<f64>,
    /// Rankings stop at this chance that nothing is present yet.
    floor: f64,
}

impl Extent {
    /// Its answers are off by under a hundredth of `eps`.
    pub(crate) fn new(model: &Model, root: Option<f64>, eps: f64) -> Extent {
        // One owner's far row can count in both rankings and cancel, so neither may miss it.
        let independent = matches!(model.kind(), Kind::Existential);
        Extent { root, floor: if independent { 1e-3 * eps } else { 0.0 } }
    }

    /// The ways to read a direction that is within rounding of the polar cone's boundary. Only a
    /// high root tells them apart.
    pub(super) fn rules(self) -> &'static [NearZero] {
        match self.root {
            Some(r) if r > 4.0 => &[NearZero::Snap, NearZero::Clamp],
            _ => &[NearZero::Snap],
        }
    }

    pub(super) fn ends(self, model: &Model, direction: &[f64], rule: NearZero) -> Result<Ends> {
        if let Some(r) = self.root {
            return model.power_ends(direction, r, rule, self.floor);
        }
        let (unit, scale) = model.rescale(direction)?;
        let top = model.rank_down_to(&unit, self.floor)?;
        let mut bottom = model.rank_down_to(&negated(&unit), self.floor)?;
        bottom.iter_mut().for_each(|ranked| ranked.key = -ranked.key);
        let extent = model.extent(&top, &bottom, &Projection::new(&unit), |key| key)? * scale;
        Ok(Ends { top, bottom, extent })
    }

    /// At least the exact extent. Each ranking misses at most the share `floor` of it, and as much
    /// again for the level from which the missing rows are counted.
    pub(super) fn at_least(self, model: &Model, direction: &[f64]) -> Result<f64> {
        Ok(self.ends(model, direction, NearZero::Snap)?.extent * (1.0 + 5.0 * self.floor))
    }

    /// What rounding adds to a bound on this extent, for a direction of length 1.
    pub(crate) fn atol(self, model: &Model, metric: &DirectionMetric) -> Result<f64> {
        let Some(r) = self.root else { return Ok(metric.atol() + model.width_atol()?) };
        // The search reads projections up to this as 0, in the model and in the kernel. No root
        // moves by more than the root of its argument's move.
        let snapped = 17.0 * ROUNDING * (length(model.origin()) + length(model.rows().reach));
        Ok(2.0 * snapped.powf(1.0 / r))
    }

    /// The relative error of `kernel`, on either side. It is 0 where the model is flat.
    pub(crate) fn error(
        self,
        model: &Model,
        metric: &DirectionMetric,
        kernel: &Model,
        u: &[f64],
    ) -> Result<f64> {
        if metric.is_flat(u) && model.expected_width(u)? <= metric.noise(u) {
            return Ok(0.0);
        }
        self.rules().iter().try_fold(0.0f64, |worst, &rule| {
            let exact = self.ends(model, u, rule)?.extent;
            let kept = self.ends(kernel, u, rule)?.extent;
            Ok(if exact > 0.0 { worst.max((kept / exact - 1.0).abs()) } else { worst })
        })
    }
}
