//! The ranking and the index, against every realization and against a plain sort.

use proptest::prelude::*;

use super::{Model, Ranked};
use crate::index::Projection;
use crate::numeric::dot;
use crate::random::Stream;

/// E max over independent owners, each a list of (key, chance). An empty realization counts 0.
fn enumerated(owners: &[Vec<(f64, f64)>], top: Option<f64>) -> f64 {
    let Some((first, rest)) = owners.split_first() else { return top.unwrap_or(0.0) };
    let present =
        first.iter().map(|&(key, p)| p * enumerated(rest, Some(top.unwrap_or(key).max(key))));
    let absent = 1.0 - first.iter().map(|(_, p)| p).sum::<f64>();
    present.sum::<f64>() + absent * enumerated(rest, top)
}

proptest! {
    #![proptest_config(crate::testing::seeded(200))]

    #[test]
    fn supports_match_every_realization(
        rows in prop::collection::vec((-2..=2i8, -2..=2i8, 0..=4u8), 1..8),
        u in (-2..=2i8, -2..=2i8),
        per_owner in 1..=2usize,
    ) {
        let u = [f64::from(u.0), f64::from(u.1)];
        let points: Vec<_> = rows.iter().map(|r| [f64::from(r.0), f64::from(r.1)]).collect();
        let probs: Vec<_> = rows.iter().map(|r| f64::from(r.2) / (4 * per_owner) as f64).collect();
        let owners: Vec<_> = (0..rows.len()).map(|row| (row / per_owner) as u32).collect();
        let model = match per_owner {
            1 => Model::from_points(&points, &probs),
            _ => Model::from_locations(&points, Some(&probs), &owners, false),
        };
        let keyed: Vec<_> = points.iter().zip(probs).map(|(x, p)| (dot(x, &u), p)).collect();
        let expected = enumerated(&keyed.chunks(per_owner).map(<[_]>::to_vec).collect::<Vec<_>>(), None);
        let found = model?.with_anchor(&[0.0, 0.0])?.support(&u)?;
        prop_assert!((found - expected).abs() < 1e-13, "{found} is not {expected}");
    }
}

/// A tilted, thin cloud far from 0, whose rows `shape` may change.
fn cloud(dim: usize, count: usize, shape: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let mut stream = Stream::new(dim as u64, 0);
    let row = |row: usize| {
        let x: Vec<f64> = (0..dim).map(|_| shape(row, stream.normal())).collect();
        (0..dim).map(|j| 100.0 + x[0] + if j == 0 { 0.0 } else { 0.01 * x[j] }).collect::<Vec<_>>()
    };
    (0..count).flat_map(row).collect()
}

/// The first rows of a ranking are those of a sort, and the chance that they leave is negligible.
fn assert_ranks_as_a_sort(model: &Model, directions: u64) {
    for seed in 0..directions {
        // Even in the cloud's own shape.
        let mut u: Vec<f64> = Stream::new(seed, 1).direction(model.dim());
        u[0] = 0.01 * u[0] - u[1..].iter().sum::<f64>();
        let key =
            |row: usize| dot(&u, &crate::numeric::difference(model.point(row), model.origin()));
        let ranking = model.rank_along(&u).unwrap();
        let least = ranking[ranking.len() - 1].key;
        let mut keys: Vec<f64> = (0..model.len()).map(key).filter(|&key| key >= least).collect();
        keys.sort_by(|a, b| b.total_cmp(a));
        assert_eq!(ranking.iter().map(|r| r.key).collect::<Vec<_>>(), keys[..ranking.len()]);
        let total: f64 = ranking.iter().map(|r| r.weight).sum();
        assert!((total + model.empty_probability() - 1.0).abs() < 1e-12);
    }
}

#[test]
fn each_route_through_the_index_ranks_as_a_sort() {
    let shapes: [fn(usize, f64) -> f64; 3] =
        [|_, x| x, |_, x| x.round(), |row, x| x + (row % 3 * 9) as f64];
    for (dim, count, prob) in
        [(2, 1000, 0.5), (3, 20_000, 0.5), (2, 20_000, 0.01), (2, 20_000, 1e-4)]
    {
        for shape in shapes {
            let model = Model::existential(dim, &cloud(dim, count, shape), &[prob]).unwrap();
            assert_ranks_as_a_sort(&model, 4);
        }
    }
    let sieved = Model::existential(2, &cloud(2, 1 << 19, shapes[2]), &[0.5]).unwrap();
    assert!(sieved.shallow_rows().unwrap().len() < 1 << 18);
    assert_ranks_as_a_sort(&sieved, 2);
}

fn is_proved_deep(model: &Model) -> bool {
    let (ellipsoid, rows) = model.table.outer.as_ref().unwrap();
    let outside = model.restrict(&rows.iter().map(|&row| row as usize).collect::<Vec<_>>());
    ellipsoid.basis_if_deep(outside.unwrap().rows()).unwrap().is_some()
}

#[test]
fn an_ellipsoid_drops_rows_only_if_it_is_deep() {
    for dim in 1..=3 {
        let points = cloud(dim, 50_000, |_, x| x);
        let model = Model::existential(dim, &points, &[0.6]).unwrap();
        assert!(is_proved_deep(&model));
        assert_ranks_as_a_sort(&model, 6);

        // The sample looks the same, but one cap outside the ellipsoid is all but empty.
        let chance = |point: &[f64]| if point[0] > 101.8 { 1e-6 } else { 0.6 };
        let probs: Vec<f64> = points.chunks(dim).map(chance).collect();
        let model = Model::existential(dim, &points, &probs).unwrap();
        assert!(!is_proved_deep(&model));
        assert_ranks_as_a_sort(&model, 6);
    }
}

/// Ties, rows with no chance, and more rows than one batch or piece holds.
#[test]
fn a_long_ranking_comes_in_pieces_as_a_sort() {
    let points = cloud(2, 80_000, |row, x| if row % 2 == 0 { x.round() } else { x });
    let probs: Vec<f64> = (0..80_000).map(|row| f64::from(row % 7) * 1e-5).collect();
    let model = Model::existential(2, &points, &probs).unwrap();
    let mut rows = Vec::new();
    let add = |piece: &[Ranked]| {
        rows.extend(piece.iter().map(|ranked| ranked.row));
        Ok(())
    };
    model.rank_in_pieces(&Projection::new(&[1.0, 0.0]), add).unwrap();
    let mut sorted: Vec<usize> = (0..probs.len()).filter(|&row| probs[row] > 0.0).collect();
    sorted.sort_by(|&a, &b| model.point(b).partial_cmp(model.point(a)).unwrap());
    assert!(rows == sorted);
}
