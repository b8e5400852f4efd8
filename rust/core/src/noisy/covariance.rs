//! Validates a covariance matrix and factors it, by Cholesky's method with pivoting.

use super::errors::fault;
use crate::numeric::dot;

/// How far a correlation may be from that of a valid matrix. It allows for float32.
const TOLERANCE: f64 = 2e-6;
const MAX_VARIANCE: f64 = 1e300;

/// Writes a matrix L with LLᵀ = `cov` into `factor`, both by rows, or returns the fault and its
/// remedy. What is left of a singular matrix by rounding is dropped, so errors stay in their flat.
pub(super) fn factorize(
    dim: usize,
    cov: &[f64],
    factor: &mut [f64],
) -> Result<(), (String, &'static str)> {
    if let Some(&x) = cov.iter().find(|x| !(0.0..=MAX_VARIANCE).contains(&x.abs())) {
        return Err(fault(x.abs()));
    }
    let variance = |i: usize| cov[i * dim + i];
    if let Some(i) = (0..dim).find(|&i| variance(i) < 0.0) {
        let fault = format!("has the variance {} on axis {i}", variance(i));
        return Err((fault, "a variance is 0 or more, so correct or remove the row"));
    }
    let slack = |i: usize, j: usize| TOLERANCE * variance(i).sqrt() * variance(j).sqrt();
    let pairs = || (0..dim).flat_map(|i| (0..=i).map(move |j| (i, j)));
    for (i, j) in pairs() {
        let (below, above) = (cov[i * dim + j], cov[j * dim + i]);
        if below != above && (below - above).abs() > slack(i, j) {
            let fault = format!("is not symmetric: [{j}, {i}] is {above}, [{i}, {j}] is {below}");
            return Err((fault, "give the whole covariance matrix, not a triangle or a factor"));
        }
    }
    let residual = |factor: &[f64], i: usize, j: usize| {
        let explained = dot(&factor[i * dim..][..dim], &factor[j * dim..][..dim]);
        (cov[i * dim + j] + cov[j * dim + i]) / 2.0 - explained
    };
    // A pivot that is only the rounding of float32 can blow up its column; then it is dropped.
    for min_share in [4.0 * dim as f64 * f64::EPSILON, TOLERANCE / 2.0] {
        factor.fill(0.0);
        for column in 0..dim {
            let shares = (0..dim).map(|i| (i, residual(factor, i, i) / variance(i)));
            let open = shares.filter(|&(_, share)| share > min_share);
            let Some((pivot, _)) = open.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            let root = residual(factor, pivot, pivot).sqrt();
            for i in (0..dim).filter(|&i| i != pivot) {
                factor[i * dim + column] = residual(factor, i, pivot) / root;
            }
            factor[pivot * dim + column] = root;
        }
        if pairs().all(|(i, j)| residual(factor, i, j).abs() <= slack(i, j)) {
            return Ok(());
        }
    }
    let remedy = "it gives some direction a negative variance, so check that it holds \
                  covariances, not correlations or rounded values";
    Err(("is not positive semidefinite".into(), remedy))
}
