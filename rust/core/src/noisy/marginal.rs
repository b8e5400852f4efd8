//! The distribution of a measurement error along a direction, divided by its scale there.
//!
//! A Gaussian error gives a standard normal variable. A uniform one gives a coordinate of a uniform
//! point of the unit ball, which is Beta((d + 1)/2, (d + 1)/2) stretched over ±1.

use std::f64::consts::{FRAC_1_PI, FRAC_1_SQRT_2};

/// A standard normal variable exceeds this with chance under 2⁻⁶⁰. So does a ball's coordinate,
/// in units of its standard deviation.
const GAUSSIAN_REACH: f64 = 8.8;
const NORMAL_PEAK: f64 = 0.398_942_280_401_432_7;
/// The steps in which a tail can be cut.
const CUTS: usize = 44;

#[derive(Clone)]
pub(crate) struct Marginal {
    /// `None` for a Gaussian.
    ball_dim: Option<usize>,
    /// The density at 0.
    peak: f64,
    /// The standard deviation.
    pub deviation: f64,
    /// Beyond this the tails count as empty.
    pub reach: f64,
    /// The [`excess`](Self::excess) at equal steps up to `reach`.
    excesses: [f64; CUTS],
}

/// The chances on the two sides of a value. Each is accurate even where the other is almost 1.
#[derive(Clone, Copy)]
pub(crate) struct Tails {
    pub above: f64,
    pub below: f64,
}

impl Tails {
    pub(crate) const ABOVE: Tails = Tails { above: 1.0, below: 0.0 };
    pub(crate) const BELOW: Tails = Tails { above: 0.0, below: 1.0 };

    /// The chance between this value and a `higher` one.
    #[inline(always)]
    pub(crate) fn up_to(self, higher: Tails) -> f64 {
        let chance =
            if self.above < 0.5 { self.above - higher.above } else { higher.below - self.below };
        chance.max(0.0)
    }

    /// The chance that a row of probability `prob` is absent or below the value.
    #[inline(always)]
    pub(crate) fn not_above(self, prob: f64) -> f64 {
        (1.0 - prob) + prob * self.below
    }
}

impl Marginal {
    pub(super) fn gaussian() -> Marginal {
        Marginal::new(None, NORMAL_PEAK, 1.0, GAUSSIAN_REACH)
    }

    pub(super) fn ball(dim: usize) -> Marginal {
        let first = if dim % 2 == 1 { 0.5 } else { FRAC_1_PI };
        let ratios = (dim % 2 + 2..=dim).step_by(2).map(|d| d as f64 / (d - 1) as f64);
        let deviation = 1.0 / (dim as f64 + 2.0).sqrt();
        let reach = (GAUSSIAN_REACH * deviation).min(1.0);
        Marginal::new(Some(dim), first * ratios.product::<f64>(), deviation, reach)
    }

    fn new(ball_dim: Option<usize>, peak: f64, deviation: f64, reach: f64) -> Marginal {
        let mut marginal = Marginal { ball_dim, peak, deviation, reach, excesses: [0.0; CUTS] };
        marginal.excesses = std::array::from_fn(|step| marginal.excess(marginal.cut_at(step)));
        marginal
    }

    /// A Gaussian with tails cut where they hold about `chance`. A ball stays whole.
    pub(super) fn shortened(&self, chance: f64) -> Marginal {
        let reach = if self.is_bounded() { self.reach } else { self.cut(chance / self.reach).0 };
        Marginal { reach, ..self.clone() }
    }

    /// Whether it ends at ±1, where it is not smooth.
    pub(crate) fn is_bounded(&self) -> bool {
        self.ball_dim.is_some()
    }

    #[inline]
    pub(crate) fn tails(&self, z: f64) -> Tails {
        let small = match self.ball_dim {
            _ if z.abs() >= self.reach => 0.0,
            None => 0.5 * libm::erfc(z.abs() * FRAC_1_SQRT_2),
            Some(dim) => ball_tail(dim, z.abs()),
        };
        match z < 0.0 {
            true => Tails { above: 1.0 - small, below: small },
            false => Tails { above: small, below: 1.0 - small },
        }
    }

    #[inline]
    pub(crate) fn density(&self, z: f64) -> f64 {
        match self.ball_dim {
            _ if z.abs() >= self.reach => 0.0,
            None => self.peak * libm::exp(-0.5 * z * z),
            Some(dim) => self.peak * half_power((1.0 - z) * (1.0 + z), dim - 1),
        }
    }

    /// E[Z; Z > z].
    #[inline]
    pub(crate) fn moment(&self, z: f64) -> f64 {
        match self.ball_dim {
            Some(dim) if z.abs() < self.reach => {
                self.density(z) * (1.0 - z) * (1.0 + z) / (dim + 1) as f64
            }
            _ => self.density(z),
        }
    }

    /// E max(Z − z, 0), for z ≥ 0.
    fn excess(&self, z: f64) -> f64 {
        (self.moment(z) - z * self.tails(z).above).max(0.0)
    }

    fn cut_at(&self, step: usize) -> f64 {
        self.reach * ((step + 1) as f64 / CUTS as f64)
    }

    /// A z at which E max(Z − z, 0) is at most `allowed`, and that mean.
    pub(crate) fn cut(&self, allowed: f64) -> (f64, f64) {
        let step = self.excesses.iter().position(|&excess| excess <= allowed).unwrap_or(CUTS - 1);
        (self.cut_at(step), self.excesses[step])
    }
}

/// x^(`twice`/2), by operations that round alike everywhere.
#[inline]
fn half_power(x: f64, twice: usize) -> f64 {
    (0..twice / 2).fold(if twice % 2 == 1 { x.sqrt() } else { 1.0 }, |power, _| power * x)
}

/// For 0 ≤ z < 1. The tail in d dimensions is the tail in d − 2, less z·density(z)/d. Where that
/// cancels, the terms for the higher dimensions are summed instead, since those tails tend to 0.
fn ball_tail(dim: usize, z: f64) -> f64 {
    let squeeze = (1.0 - z) * (1.0 + z);
    // `term` is what dimension d + 2 takes off.
    let (first, mut term, mut d) = match dim % 2 {
        1 => (0.5 * (1.0 - z), 0.25 * z * squeeze, 1),
        _ => (FRAC_1_PI * libm::acos(z), FRAC_1_PI * z * squeeze.sqrt(), 0),
    };
    let next = |term: f64, d: usize| (term * (squeeze * (d + 2) as f64 / (d + 3) as f64), d + 2);
    let mut tail = first;
    while d < dim {
        tail -= term;
        (term, d) = next(term, d);
    }
    if tail < first / 256.0 {
        tail = 0.0;
        while term > f64::EPSILON * tail {
            tail += term;
            (term, d) = next(term, d);
        }
    }
    tail
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_and_moments_are_integrals_of_the_density() {
        let balls = [1, 2, 3, 4, 9, 200].map(Marginal::ball);
        for marginal in balls.into_iter().chain([Marginal::gaussian()]) {
            for share in [-0.7, 0.0, 0.3, 0.6] {
                let (z, steps) = (share * marginal.reach, 20_000);
                let step = (marginal.reach - z) / f64::from(steps);
                let values = (0..steps).map(|i| z + (f64::from(i) + 0.5) * step);
                let chance: f64 = values.clone().map(|x| step * marginal.density(x)).sum();
                let moment: f64 = values.map(|x| step * x * marginal.density(x)).sum();
                assert!((marginal.tails(z).above / chance - 1.0).abs() < 1e-6);
                assert!((marginal.moment(z) - moment).abs() < 1e-6 * chance);
            }
        }
    }
}
