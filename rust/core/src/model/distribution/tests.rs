//! Runs against the exact distribution.

use super::*;
use crate::random::Stream;

const FLOOR: f64 = 1e-5;

/// The runs overstate each probability by 0 to `error`, but for what their ends leave out.
fn assert_near(model: &Model, error: f64) {
    let runs = joining::runs(model, &[1.0], FLOOR, error, Rounding::Inward).unwrap().unwrap();
    let exact = WidthLaw::new(model, &[1.0], NEGLIGIBLE).unwrap();
    for t in [0.0, 0.01, 0.1, 0.3, 0.6, 0.9, 0.99, 2.0, 5.0, 20.0, 100.0] {
        let excess = runs.cdf(t) - exact.cdf(t).unwrap();
        assert!((-2.0 * FLOOR..=error + 2.0 * FLOOR).contains(&excess), "{excess} at {t}");
    }
}

/// Even, heavy-tailed, tied, and in clusters far tighter than a bin.
fn clouds(rows: usize) -> [Vec<f64>; 4] {
    let mut stream = Stream::new(0, 0);
    let even: Vec<f64> = (0..rows).map(|_| stream.uniform()).collect();
    let shapes: [fn(f64) -> f64; 4] =
        [|x| x, |x| 0.01 / (x - 0.5), |x| (9.0 * x).round(), |x| (3.0 * x).round() + 1e-9 * x];
    shapes.map(|shape| even.iter().copied().map(shape).collect())
}

#[test]
fn runs_of_owners_are_within_their_error() {
    const ROWS: usize = 1200;
    for mut points in clouds(ROWS) {
        // Sorted, each owner's locations lie together, which is the worst case for pooling.
        for is_sorted in [false, true] {
            if is_sorted {
                points.sort_by(f64::total_cmp);
            }
            for (count, mass) in [(1, 1.0), (2, 2.0), (20, 20.0), (20, 0.6), (300, 3.0)] {
                let owners: Vec<u32> = (0..ROWS).map(|row| (row * count / ROWS) as u32).collect();
                // A third of the rows have no chance.
                let prob = |row: usize| (row % 3) as f64 * mass / ROWS as f64;
                let probs: Vec<f64> = (0..ROWS).map(prob).collect();
                let model = Model::locational(1, &points, Some(&probs), &owners, false).unwrap();
                assert_near(&model, 0.05);
                assert_near(&model, 0.002);
            }
        }
    }
}

#[test]
fn runs_of_independent_rows_are_within_their_error() {
    const ROWS: usize = 1 << 14;
    for (points, mass) in clouds(ROWS).iter().zip([40.0, 3.0, 0.1, 3.0]) {
        let mut probs = vec![mass / ROWS as f64; ROWS];
        probs[..2].copy_from_slice(&[1.0, 0.5]);
        assert_near(&Model::existential(1, points, &probs).unwrap(), 0.01);
    }
}
