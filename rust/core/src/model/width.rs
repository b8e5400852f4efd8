//! The expected width, accurate even where the two supports nearly cancel.

use super::{Kind, Model, Owners, Ranked};
use crate::index::{Entry, Key, Projection, Walk};
use crate::numeric::{Sum, negated};
use crate::{Result, control};

/// Losing more than this factor to cancellation calls for the slower sum of positive terms.
const CANCELLATION: f64 = 256.0;

impl Model {
    /// E[max − min] of ⟨`direction`, point⟩. The direction is not normalized. An empty realization
    /// has width 0.
    pub fn expected_width(&self, direction: &[f64]) -> Result<f64> {
        let (unit, scale) = self.rescale(direction)?;
        let top = self.rank_along(&unit)?;
        let mut bottom = self.rank_along(&negated(&unit))?;
        bottom.iter_mut().for_each(|ranked| ranked.key = -ranked.key);
        Ok(self.extent(&top, &bottom, &Projection::new(&unit), |key| key)? * scale)
    }

    /// E[max − min] of `value`, a rising function of `key`. `top` is the ranking by `key` and
    /// `bottom` the ranking by its negative, both holding the values of `key` itself.
    pub(crate) fn extent(
        &self,
        top: &[Ranked],
        bottom: &[Ranked],
        key: &impl Key,
        value: impl Fn(f64) -> f64,
    ) -> Result<f64> {
        if let Kind::Scenario { .. } = self.kind {
            let pairs = top.iter().zip(bottom);
            return Ok(Sum::of(pairs.map(|(a, b)| a.weight * (value(a.key) - value(b.key)))));
        }
        let (Some(highest), Some(lowest)) = (top.first(), bottom.first()) else { return Ok(0.0) };
        let both = || top.iter().chain(bottom);
        let mean = both().map(|r| r.weight * value(r.key)).sum::<f64>()
            / both().map(|r| r.weight).sum::<f64>();
        let centre = mean.max(value(lowest.key)).min(value(highest.key));
        let term = |r: &Ranked| r.weight * (value(r.key) - centre);
        let extent = Sum::of(top.iter().map(term).chain(bottom.iter().map(|r| -term(r))));
        if both().map(|r| term(r).abs()).sum::<f64>() <= CANCELLATION * extent {
            return Ok(extent);
        }
        self.sum_gaps(key, value)
    }

    /// Σ over the gaps between consecutive rows of length · Pr[a point on each side].
    fn sum_gaps(&self, key: &impl Key, value: impl Fn(f64) -> f64) -> Result<f64> {
        let mut walk = Walk::new(self.rows(), None, key, self.len())?;
        let mut rows = Vec::new();
        while let batch @ [_, ..] = walk.next_batch()? {
            rows.extend_from_slice(batch);
        }
        drop(walk);
        let spanned = match &self.kind {
            Kind::Locational(owners) => spanned_by_owners(&rows, owners)?,
            _ => spanned_by_rows(&rows),
        };
        let gaps = rows.windows(2).map(|pair| value(pair[0].key) - value(pair[1].key));
        Ok(Sum::of(gaps.zip(spanned).map(|(gap, chance)| gap * chance)))
    }
}

/// For the gap after each of some independent rows, the chance of a point on each side.
fn spanned_by_rows(rows: &[Entry]) -> Vec<f64> {
    let mut spanned = vec![0.0; rows.len()];
    let (mut before, mut after) = (Sum::default(), Sum::default());
    for (chance, row) in spanned.iter_mut().zip(rows).rev() {
        *chance = after.value();
        after.add((1.0 - after.value()) * row.prob);
    }
    for (chance, row) in spanned.iter_mut().zip(rows) {
        before.add((1.0 - before.value()) * row.prob);
        *chance *= before.value();
    }
    spanned
}

/// The chances that some owners have points on neither side of a gap, one side only, or both.
#[derive(Clone, Copy)]
struct Sides {
    neither: f64,
    before: f64,
    after: f64,
    both: f64,
}

impl Sides {
    fn and(self, other: Sides) -> Sides {
        let (a, b) = (self, other);
        Sides {
            neither: a.neither * b.neither,
            before: a.before * (b.before + b.neither) + a.neither * b.before,
            after: a.after * (b.after + b.neither) + a.neither * b.after,
            both: a.both + (1.0 - a.both) * b.both + a.before * b.after + a.after * b.before,
        }
    }
}

/// Like [`spanned_by_rows`]. A tree over the owners combines their chances with no subtraction.
fn spanned_by_owners(rows: &[Entry], owners: &Owners) -> Result<Vec<f64>> {
    let count = owners.count();
    let leaf = |row: &Entry| count + owners.of_row()[row.row as usize] as usize;
    let mut tree = vec![Sides { neither: 1.0, before: 0.0, after: 0.0, both: 0.0 }; 2 * count];
    (0..count).for_each(|owner| tree[count + owner].neither = owners.absent(owner));
    // At first, the mass that each row's owner has after it.
    let mut spanned = vec![0.0; rows.len()];
    for (later, row) in spanned.iter_mut().zip(rows).rev() {
        *later = tree[leaf(row)].after;
        tree[leaf(row)].after += row.prob;
    }
    (1..count).rev().for_each(|node| tree[node] = tree[2 * node].and(tree[2 * node + 1]));
    for (number, (chance, row)) in spanned.iter_mut().zip(rows).enumerate() {
        if number % 4096 == 0 {
            control::checkpoint()?;
        }
        let mut node = leaf(row);
        tree[node].before += row.prob;
        tree[node].after = *chance;
        while node > 1 {
            node /= 2;
            tree[node] = tree[2 * node].and(tree[2 * node + 1]);
        }
        *chance = tree[1].both;
    }
    Ok(spanned)
}
