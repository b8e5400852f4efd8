//! Sorts the pairs of locations in a plane by the slope of the line through them, exactly.

use std::cmp::Ordering;

use super::Locations;
use crate::predicates::exact;
use crate::random::Stream;
use crate::{Result, control, threads};

/// A slope carries three roundings, so two that are this many floats apart are in the right order.
const NEAR: u64 = 16;
/// Sorted in a small fraction of a second.
const CHUNK: usize = 1 << 18;

pub(super) type Point = [f64; 2];

/// `first` has the greater coordinates. Once sorted, parallel pairs and no others share a `key`.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub key: u64,
    pub first: u32,
    pub second: u32,
}

/// The pairs by rising slope, vertical ones last, and parallel ones by their locations.
pub(super) fn by_slope(locations: &Locations, points: &[Point]) -> Result<Vec<Pair>> {
    let mut pairs = Vec::with_capacity(locations.pair_count());
    for (first, second) in super::locations::pairs(&locations.lists) {
        if second == first + 1 {
            control::checkpoint()?;
        }
        let (run, rise) =
            (points[first][0] - points[second][0], points[first][1] - points[second][1]);
        let slope = if run == 0.0 { f64::INFINITY } else { rise / run };
        // The bits of a float, turned so that they sort as it does.
        let key =
            if slope.is_sign_negative() { !slope.to_bits() } else { slope.to_bits() | 1 << 63 };
        pairs.push(Pair { key, first: first as u32, second: second as u32 });
    }
    sort_by_key(&mut pairs, |pair| pair.key)?;
    control::progress(0.4)?;
    let (mut next_key, mut pivots) = (0, Stream::new(0, 0));
    for near in pairs.chunk_by_mut(|a, b| b.key - a.key <= NEAR) {
        if let [alone] = near {
            alone.key = next_key;
            next_key += 1;
        } else {
            settle(near, points, &mut next_key, &mut pivots)?;
        }
    }
    Ok(pairs)
}

/// Sorts in pieces, so that threads share the work and a stop is not kept waiting.
fn sort_by_key(pairs: &mut [Pair], key: impl Fn(&Pair) -> u64 + Sync) -> Result<()> {
    if pairs.len() <= CHUNK {
        pairs.sort_unstable_by_key(key);
        return Ok(());
    }
    let mut pieces = vec![pairs];
    while pieces[0].len() > CHUNK {
        let halves = threads::map(pieces, |piece| {
            piece.select_nth_unstable_by_key(piece.len() / 2, &key);
            Ok(<[_; 2]>::from(piece.split_at_mut(piece.len() / 2)))
        })?;
        pieces = halves.into_iter().flatten().collect();
    }
    threads::map(pieces, |piece| {
        piece.sort_unstable_by_key(&key);
        Ok(())
    })?;
    Ok(())
}

/// Orders pairs whose rounded slopes cannot be trusted, and numbers their distinct slopes. It is
/// a three-way quicksort, so a class of parallel pairs costs one pass.
fn settle(
    pairs: &mut [Pair],
    points: &[Point],
    next_key: &mut u64,
    pivots: &mut Stream,
) -> Result<()> {
    if pairs.is_empty() {
        return Ok(());
    }
    let ends = |pair: Pair| [points[pair.first as usize], points[pair.second as usize]];
    pairs.swap(0, (pivots.uniform() * pairs.len() as f64) as usize);
    let pivot = ends(pairs[0]);
    let (mut low, mut next, mut high) = (0, 1, pairs.len());
    while next < high {
        if (high - next + *next_key as usize).is_multiple_of(1024) {
            control::checkpoint()?;
        }
        match turn(pivot, ends(pairs[next])) {
            Ordering::Less => {
                pairs.swap(low, next);
                (low, next) = (low + 1, next + 1);
            }
            Ordering::Equal => next += 1,
            Ordering::Greater => {
                high -= 1;
                pairs.swap(next, high);
            }
        }
    }
    settle(&mut pairs[..low], points, next_key, pivots)?;
    sort_by_key(&mut pairs[low..high], |pair| {
        u64::from(pair.first) << 32 | u64::from(pair.second)
    })?;
    pairs[low..high].iter_mut().for_each(|pair| pair.key = *next_key);
    *next_key += 1;
    settle(&mut pairs[high..], points, next_key, pivots)
}

/// The exact sign of (b − a) × (d − c): `Greater` if the second segment turns left of the first.
pub(super) fn turn([a, b]: [Point; 2], [c, d]: [Point; 2]) -> Ordering {
    let [p, q, r, s] =
        [(b[0], a[0]), (d[1], c[1]), (a[1], b[1]), (d[0], c[0])].map(|(x, y)| exact_sum(x, -y));
    let (left, right) = (p[0] * q[0], r[0] * s[0]);
    if (left + right).abs() > 4.0 * f64::EPSILON * (left.abs() + right.abs()) + 1e-290 {
        return (left + right).total_cmp(&0.0);
    }
    if [p, q, r, s].as_flattened().iter().any(|x| *x != 0.0 && x.abs() < 1e-140) {
        let edges = exact::edges(&[&a, &b, &c, &d]);
        let across = edges[2].iter().zip(&edges[1]).map(|(d, c)| d - c).collect();
        return exact::sign(&exact::determinant(vec![edges[0].clone(), across]));
    }
    // Shewchuk's expansion: parts that do not overlap, the greatest last, whose sum is exact.
    let (mut parts, mut len) = ([0.0; 17], 0);
    let mut add = |mut carry: f64| {
        for k in 0..std::mem::take(&mut len) {
            [carry, parts[len]] = exact_sum(carry, parts[k]);
            len += usize::from(parts[len] != 0.0);
        }
        parts[len] = carry;
        len += usize::from(carry != 0.0);
    };
    for (xs, ys) in [(p, q), (r, s)] {
        for (x, y) in [(xs[0], ys[0]), (xs[0], ys[1]), (xs[1], ys[0]), (xs[1], ys[1])] {
            if x * y != 0.0 {
                add(x.mul_add(y, -(x * y)));
                add(x * y);
            }
        }
    }
    parts[..len].last().map_or(Ordering::Equal, |greatest| greatest.total_cmp(&0.0))
}

/// The rounded sum and its error.
fn exact_sum(x: f64, y: f64) -> [f64; 2] {
    let sum = x + y;
    let taken = sum - x;
    [sum, (x - (sum - taken)) + (y - taken)]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(5000))]

        #[test]
        fn turns_match_integer_arithmetic(
            grid in prop::array::uniform8((-2..=2i128, 0..=2i128)),
            exponent in prop::sample::select(vec![-1060, -540, -60, 0, 400]),
        ) {
            // Huge and small coordinates, so that differences round.
            let v = grid.map(|(big, small)| if big == 0 { small } else { (big << 60) + (small << 9) });
            let cross = (v[2] - v[0]) * (v[7] - v[5]) - (v[3] - v[1]) * (v[6] - v[4]);
            let x = v.map(|v| v as f64 * 2f64.powi(exponent / 2) * 2f64.powi(exponent / 2));
            let found = turn([[x[0], x[1]], [x[2], x[3]]], [[x[4], x[5]], [x[6], x[7]]]);
            prop_assert_eq!(found, cross.cmp(&0));
        }
    }
}
