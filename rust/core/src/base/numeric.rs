//! Small floating-point tools.

use crate::simd::add_scaled;

/// A sum that keeps its rounding errors, so its length does not affect its accuracy.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sum {
    high: f64,
    low: f64,
}

impl Sum {
    pub(crate) fn new(value: f64) -> Self {
        Sum { high: value, low: 0.0 }
    }

    pub(crate) fn of(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = Sum::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum.value()
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, term: f64) {
        let high = self.high + term;
        let taken = high - self.high;
        self.low += (self.high - (high - taken)) + (term - taken);
        self.high = high;
    }

    /// Whether the errors kept have grown so large beside the sum that their own rounding counts.
    #[inline(always)]
    pub(crate) fn has_cancelled(self) -> bool {
        self.low.abs() > 1e-8 * self.high
    }

    #[inline(always)]
    pub(crate) fn value(self) -> f64 {
        self.high + self.low
    }
}

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
}

/// Σ|aᵢbᵢ|, which sets the rounding error of [`dot`].
pub(crate) fn abs_dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + (a * b).abs())
}

pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub(crate) fn negated(a: &[f64]) -> Vec<f64> {
    a.iter().map(|a| -a).collect()
}

pub(crate) fn divided(a: &[f64], divisor: f64) -> Vec<f64> {
    a.iter().map(|a| a / divisor).collect()
}

pub(crate) fn unit_vector(dim: usize, axis: usize) -> Vec<f64> {
    (0..dim).map(|k| f64::from(k == axis)).collect()
}

/// Σ share·vector. There is at least one vector.
pub(crate) fn combination(shares: &[f64], vectors: &[Vec<f64>]) -> Vec<f64> {
    let mut sum = vec![0.0; vectors[0].len()];
    shares.iter().zip(vectors).for_each(|(&share, v)| add_scaled(&mut sum, share, v));
    sum
}

pub(crate) fn max_abs(a: &[f64]) -> f64 {
    a.iter().fold(0.0, |most, a| most.max(a.abs()))
}

/// The greatest power of two not above `|x|`, and at least the least normal number. Scaling by it
/// is exact.
pub(crate) fn power_of_two(x: f64) -> f64 {
    f64::from_bits(x.to_bits() & (0x7ff << 52)).max(f64::MIN_POSITIVE)
}

/// −ln(1 − p): a row is present as often as a Poisson process of this rate fires in unit time.
/// It is capped where the chance of absence is far below rounding.
#[inline(always)]
pub(crate) fn rate_of(p: f64) -> f64 {
    if p >= 1.0 / 128.0 {
        return (-libm::log1p(-p)).min(64.0);
    }
    // Eight terms of the series are exact to rounding, and faster.
    let (square, term) = (p * p, |k: f64| 1.0 / k + p * (1.0 / (k + 1.0)));
    p * (term(1.0) + square * term(3.0) + square * square * (term(5.0) + square * term(7.0)))
}
