//! Every route against the exact ranking.

use super::*;
use crate::numeric::{dot, negated, rate_of};
use crate::random::Stream;

#[test]
fn the_series_is_the_logarithm() {
    for p in (0..2000).map(|k| 0.98f64.powi(k) / 100.0) {
        let exact = -(-p).ln_1p();
        assert!((rate_of(p) - exact).abs() <= 3.0 * f64::EPSILON * exact, "{p}");
    }
}

/// The route answers with points of the expected hull, and the exact support is at most their slack
/// beyond them.
fn assert_brackets(model: &Model, eps: f64) {
    let body = Estimated::new(model, eps).unwrap().unwrap();
    let exact = ExpectedHull::new(model).unwrap();
    let support = |u: &[f64]| dot(u, &exact.extreme(u, 0.0).unwrap().point);
    let along_axis = (0..model.dim()).map(|j| f64::from(j == 0)).collect();
    let mut ends = Vec::new();
    for direction in [along_axis, Stream::new(1, 0).direction(model.dim())] {
        let (high, low) = (support(&direction), support(&negated(&direction)));
        let allowance = body.slack_share() * eps * (high + low) / 2.0;
        ends.push((Query { direction: negated(&direction), allowance }, low));
        ends.push((Query { direction, allowance }, high));
    }
    let (queries, supports): (Vec<_>, Vec<_>) = ends.into_iter().unzip();
    let rounding = 1e-11 * (supports[0] + supports[1]);
    for (k, found) in body.route.estimates(&queries).unwrap().into_iter().enumerate() {
        let Extreme { point, slack, .. } = found.unwrap();
        assert!(supports[k] <= dot(&queries[k].direction, &point) + slack + rounding);
        for (query, support) in queries.iter().zip(&supports) {
            assert!(dot(&query.direction, &point) <= support + rounding);
        }
    }
}

#[test]
fn estimates_bracket_the_support() {
    const ROWS: usize = 6000;
    let shapes: [fn(f64) -> f64; 3] = [|x| x, |x| x.powi(5), f64::round];
    for (shape, dim) in shapes.into_iter().flat_map(|shape| [(shape, 2), (shape, 3)]) {
        let normal = Stream::new(0, 0).direction(dim * ROWS);
        let points: Vec<f64> = normal.into_iter().map(shape).collect();
        // The coarser eps leaves room for cells.
        for (mass, eps) in [(0.1, 0.5), (10.0, 0.5), (25.0, 0.01)] {
            assert_brackets(&Model::existential(dim, &points, &[mass / ROWS as f64]).unwrap(), eps);
        }
        // Certain owners, doubtful ones, and some so rare that they are pooled.
        for (count, mass, eps) in [(5, 5.0, 0.01), (40, 20.0, 0.01), (20, 1.0, 0.9)] {
            let owners: Vec<u32> = (0..ROWS as u32).map(|row| row % count).collect();
            let probs = vec![mass / ROWS as f64; ROWS];
            let model = Model::locational(dim, &points, Some(&probs), &owners, false);
            assert_brackets(&model.unwrap(), eps);
        }
        assert_brackets(&Model::scenario(dim, &points, &[ROWS / 30; 30], None).unwrap(), 0.01);
    }
}

#[test]
fn the_top_bins_bracket_the_support() {
    let points = Stream::new(0, 0).direction(2 * 120_000);
    assert_brackets(&Model::existential(2, &points, &[0.004]).unwrap(), 0.01);
}

/// The lesser mass is too little for a deep point.
#[test]
fn the_top_bins_of_owners_bracket_the_support() {
    const ROWS: usize = 50_000;
    let mut points = Stream::new(0, 0).direction(2 * ROWS);
    for is_sorted in [false, true] {
        if is_sorted {
            points.as_chunks_mut::<2>().0.sort_by(|a, b| a[0].total_cmp(&b[0]));
        }
        for (each, mass) in [(25, 100.0), (200, 240.0)] {
            let owners: Vec<u32> = (0..ROWS as u32).map(|row| row / each).collect();
            let probs = vec![mass / ROWS as f64; ROWS];
            let model = Model::locational(2, &points, Some(&probs), &owners, false);
            assert_brackets(&model.unwrap(), 0.01);
        }
    }
}

#[test]
fn an_owners_tiny_chances_do_not_overflow() {
    let mut points = Stream::new(0, 0).direction(2 * 3000);
    let (mut probs, owners): (Vec<f64>, Vec<u32>) = (0..3000).map(|row| (1.0, row % 2)).unzip();
    (points[0], probs[0]) = (-50.0, 1e-306);
    assert_brackets(&Model::locational(2, &points, Some(&probs), &owners, true).unwrap(), 0.01);
}
