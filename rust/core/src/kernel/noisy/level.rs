//! Finds a level that the maximum almost surely passes, below which rows need little attention.
//! A poor level makes a query's bound loose, never wrong.

use super::selection::Term;
use crate::noisy::{Along, Marginal, Reaching};

/// A guess is made if more than one in `FEW` of a first sample is wanted.
const FIRST_SAMPLE: usize = 256;
const FEW: usize = 100;
const MAX_SAMPLE: usize = 1 << 12;
/// A sample is rough, so it must show this many times the points needed,
const SAFETY: f64 = 3.0;
/// and from at least this many rows.
const MIN_ROWS: f64 = 4.0;
const MAX_BISECTIONS: usize = 64;

/// From a sample: a level that the maximum falls short of with about this `chance`, and one that it
/// usually passes. Both are −∞ if few rows are `wanted` as it is.
pub(super) fn guess_levels(along: &Along, wanted: Reaching, chance: f64) -> [f64; 2] {
    let (len, first) = (along.model.len(), along.sample(FIRST_SAMPLE));
    if len <= FIRST_SAMPLE || first.filter(|row| wanted.includes(row)).count() <= FIRST_SAMPLE / FEW
    {
        return [f64::NEG_INFINITY; 2];
    }
    let count = (len / 8).clamp(FIRST_SAMPLE, MAX_SAMPLE);
    let crowds = along.sample(count).filter(|row| wanted.includes(row)).map(|row| {
        let mass = row.prob * len as f64 / count as f64;
        Term { key: row.key, scale: row.scale, mass, is_crowd: true }
    });
    let (crowds, marginal): (Vec<_>, _) = (crowds.collect(), along.model.marginal());
    [-SAFETY * libm::log(chance), 1.0]
        .map(|needed| surely_passed(marginal, &crowds, needed, needed / MIN_ROWS))
}

/// About the highest level above which `terms` put `needed` points on average, counting at most
/// `max_each` from any one; or −∞ if they have too few.
pub(super) fn surely_passed(
    marginal: &Marginal,
    terms: &[Term],
    needed: f64,
    max_each: f64,
) -> f64 {
    let points_above = |level: f64| -> f64 {
        let above = |term: &Term| match term.scale {
            0.0 => f64::from(term.key > level),
            scale => marginal.tails((level - term.key) / scale).above,
        };
        terms.iter().map(|term| (term.mass * above(term)).min(max_each)).sum()
    };
    if points_above(f64::NEG_INFINITY) < needed {
        return f64::NEG_INFINITY;
    }
    let end = |sign: f64| {
        let ends = terms.iter().map(|term| sign * term.key + marginal.reach * term.scale);
        sign * ends.fold(f64::NEG_INFINITY, f64::max)
    };
    let (mut low, mut high) = (end(-1.0).next_down(), end(1.0));
    for _ in 0..MAX_BISECTIONS {
        let middle = low.midpoint(high);
        let points = points_above(middle);
        *(if points >= needed { &mut low } else { &mut high }) = middle;
        if (needed..1.5 * needed).contains(&points) || low.next_up() >= high {
            break;
        }
    }
    low
}
