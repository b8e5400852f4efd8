//! Every route against the exact ranking.

use super::*;
use crate::numeric::{dot, negated};
use crate::random::Stream;

#[test]
fn the_series_is_the_logarithm() {
    for p in (0..2000).map(|k| 0.98f64.powi(k) / 100.0) {
        let exact = -(-p).ln_1p();
        assert!((rate_of(p) - exact).abs() <= 3.0 * f64::EPSILON * exact, "{p}");
    }
}

/// The route answers, and the exact support lies between its point and that plus its slack.
fn assert_brackets(model: &Model, eps: f64) {
    let body = Estimated::new(model, eps).unwrap().unwrap();
    let exact = ExpectedHull::new(model).unwrap();
    let support = |u: &[f64]| dot(u, &exact.extreme(u, 0.0).unwrap().point);
    let mut direction = vec![1.0, 0.0];
    for number in 0..3 {
        let (high, low) = (support(&direction), support(&negated(&direction)));
        let (query, rounding) =
            (Query { direction, allowance: eps * (high + low) }, 1e-11 * (high + low));
        let found = body.route.estimate(&query).unwrap().unwrap();
        let reached = dot(&query.direction, &found.point);
        assert!(reached - rounding <= high && high <= reached + found.slack + rounding);
        direction = Stream::new(1, number).direction(2);
    }
}

#[test]
fn estimates_bracket_the_support() {
    const ROWS: usize = 30_000;
    let normal = Stream::new(0, 0).direction(2 * ROWS);
    let shapes: [fn(f64) -> f64; 3] = [|x| x, |x| x.powi(5), f64::round];
    for shape in shapes {
        let points: Vec<f64> = normal.iter().map(|&x| shape(x)).collect();
        for mass in [0.1, 30.0] {
            let model = Model::existential(2, &points, &[mass / ROWS as f64]).unwrap();
            assert_brackets(&model, 0.1);
        }
        let owners: Vec<u32> = (0..ROWS as u32).map(|row| row % 5).collect();
        let doubtful = vec![1.0 / ROWS as f64; ROWS];
        for probs in [None, Some(&doubtful[..])] {
            assert_brackets(&Model::locational(2, &points, probs, &owners, false).unwrap(), 0.003);
        }
        assert_brackets(&Model::scenario(2, &points, &[ROWS / 30; 30], None).unwrap(), 0.01);
    }
}
