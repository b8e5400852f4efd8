//! Ranks the rows by a key, and weighs each by its chance of being the first one present.
//!
//! Every expectation in the crate is this routine with another key.

use rustc_hash::FxHashMap;

use super::{Kind, Model, Owners};
use crate::Result;
use crate::index::{self, DEEP_MASS, Entry, Index, Key, Projection, Purpose, Walk, get_or_make};
use crate::numeric::Sum;

/// A ranking stops once the chance that nothing is present yet is this small. For independent
/// rows, what is left then changes an expected maximum by at most this share of the expected
/// extent: the rest matter only when nothing precedes them, and count in full when something does.
pub(super) const NEGLIGIBLE: f64 = 1.0 / (1u64 << 60) as f64;
/// Up to this many rows, a scan beats an index.
const SCAN_ROWS: usize = 256;
pub(crate) const PIECE_ROWS: usize = 1 << 15;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ranked {
    pub row: usize,
    /// Of the point less the model's origin.
    pub key: f64,
    /// The chance that this row is the first one present.
    pub weight: f64,
}

/// A product of chances that loses nothing when they are all close to 1.
#[derive(Clone, Copy)]
pub(super) struct Survival(Sum);

impl Survival {
    pub(super) fn new() -> Self {
        Survival(Sum::new(1.0))
    }

    /// Multiplies by `spared`, which is 1 − `hazard`, and returns the part lost.
    #[inline(always)]
    pub(super) fn pass(&mut self, hazard: f64, spared: f64) -> f64 {
        let before = self.value();
        // For equal small hazards the rounding of `spared` has one sign, and would add up.
        if hazard < 0.25 && !self.0.has_cancelled() {
            self.0.add(-before * hazard);
        } else {
            self.0 = Sum::new(before * spared);
        }
        before * hazard
    }

    #[inline(always)]
    pub(super) fn value(self) -> f64 {
        self.0.value()
    }
}

/// Weighs the rows of an existential or locational model, given in any order.
pub(crate) struct Weigher<'a> {
    owners: Option<&'a Owners>,
    /// For each owner met so far, its chance of being at none of the rows given.
    elsewhere: FxHashMap<u32, Sum>,
    /// The least of those chances.
    least: f64,
    survival: Survival,
}

impl<'a> Weigher<'a> {
    pub(crate) fn new(model: &'a Model) -> Self {
        let owners = if let Kind::Locational(owners) = model.kind() { Some(owners) } else { None };
        Weigher { owners, elsewhere: FxHashMap::default(), least: 1.0, survival: Survival::new() }
    }

    /// The chance that `row`, whose probability is `prob`, is present and no earlier row is.
    #[inline(always)]
    pub(crate) fn weigh(&mut self, row: usize, prob: f64) -> f64 {
        self.weigh_for(self.owner(row), prob)
    }

    #[inline(always)]
    fn owner(&self, row: usize) -> u32 {
        self.owners.map_or(0, |owners| owners.of_row()[row])
    }

    #[inline(always)]
    fn weigh_for(&mut self, owner: u32, prob: f64) -> f64 {
        let Some(owners) = self.owners else { return self.survival.pass(prob, 1.0 - prob) };
        let elsewhere = self.elsewhere.entry(owner).or_insert_with(|| owners.whole(owner as usize));
        elsewhere.add(-prob);
        // An owner with no rows left is at 0 but for the second-order error of the sum.
        let after = if elsewhere.value() > 1e-30 { elsewhere.value() } else { 0.0 };
        self.least = self.least.min(after);
        let before = (after + prob).max(f64::MIN_POSITIVE);
        self.survival.pass(prob / before, after / before)
    }

    /// Whether the later rows are negligible. An owner's later rows count in full toward a width
    /// only when another owner is present, so it takes a second owner to make them so.
    #[inline(always)]
    fn is_spent(&self) -> bool {
        self.survival() <= NEGLIGIBLE * self.least
    }

    /// The chance that none of the rows given is present.
    #[inline(always)]
    pub(crate) fn survival(&self) -> f64 {
        self.survival.value()
    }
}

impl Model {
    /// The rows that have a chance of the greatest ⟨`direction`, point⟩, by falling key. In a
    /// scenario model they are the top row of each set, in the order of the sets.
    pub(crate) fn rank_along(&self, direction: &[f64]) -> Result<Vec<Ranked>> {
        Ok(self.rank_along_until(direction, DEEP_MASS, |_, _| false)?.0)
    }

    /// Like [`rank_along`](Self::rank_along), but also stops once `enough` says so of the chance
    /// that nothing is present yet and the last key. That should take rows of about this total
    /// `mass`. Returns that chance too.
    pub(crate) fn rank_along_until(
        &self,
        direction: &[f64],
        mass: f64,
        enough: impl Fn(f64, f64) -> bool,
    ) -> Result<(Vec<Ranked>, f64)> {
        let index = self.index(Purpose::Projections)?;
        let key = index.map_or_else(|| Projection::new(direction), |i| i.projection(direction));
        self.rank_in(index, &key, mass, |weigher, key| {
            weigher.is_spent() || enough(weigher.survival(), key)
        })
    }

    /// The ranking, until the chance that nothing is present yet is at most `floor`.
    pub(crate) fn rank_down_to(&self, direction: &[f64], floor: f64) -> Result<Vec<Ranked>> {
        let mass = (-floor.ln()).min(DEEP_MASS);
        Ok(self.rank_along_until(direction, mass, |left, _| left <= floor)?.0)
    }

    /// Like [`rank_along`](Self::rank_along), for any key. Its bounds are axis-aligned boxes.
    pub(crate) fn rank(&self, key: &impl Key) -> Result<Vec<Ranked>> {
        let index = self.index(Purpose::AnyKey)?;
        Ok(self.rank_in(index, key, DEEP_MASS, |weigher, _| weigher.is_spent())?.0)
    }

    /// Like [`rank`](Self::rank), but stops at a chance of about `floor`, which the last row takes.
    pub(crate) fn rank_to(&self, key: &impl Key, floor: f64) -> Result<Vec<Ranked>> {
        let (index, mass) = (self.index(Purpose::AnyKey)?, (-floor.ln()).min(DEEP_MASS));
        let enough = |weigher: &Weigher, _| weigher.survival() <= floor * weigher.least;
        let (mut ranking, left) = self.rank_in(index, key, mass, enough)?;
        if let Some(last) = ranking.last_mut().filter(|_| left <= floor) {
            last.weight += (left - self.empty_probability).max(0.0);
        }
        Ok(ranking)
    }

    /// Like [`rank`](Self::rank), but scans every row and goes on until no chance is left.
    pub(crate) fn rank_fully(&self, key: &impl Key) -> Result<Vec<Ranked>> {
        Ok(self
            .rank_in(None, key, -f64::MIN_POSITIVE.ln(), |weigher, _| weigher.survival() <= 0.0)?
            .0)
    }

    /// The rows, rising, that can matter to a width or to the maximum of any convex function.
    /// Every other row has probability 0, or [`DEEP_MASS`] in each closed halfspace through it.
    pub(crate) fn shallow_rows(&self) -> Result<Vec<u32>> {
        let possible = (0..self.len() as u32).filter(|&row| self.probs()[row as usize] > 0.0);
        match self.index(Purpose::Projections)? {
            Some(index) => index.shallow_rows(self.rows()).cloned(),
            None => Ok(possible.collect()),
        }
    }

    /// The index, if one helps. Call this before a parallel loop of queries, so that it is built
    /// once and on all threads.
    pub(crate) fn index(&self, purpose: Purpose) -> Result<Option<&Index>> {
        let every_row_matters = self.mass() < 2.0 * DEEP_MASS;
        let dependent = matches!(self.kind, Kind::Scenario { .. });
        if every_row_matters || dependent || self.len() <= SCAN_ROWS || self.dim() > index::MAX_DIM
        {
            return Ok(None);
        }
        let cell = if purpose == Purpose::Projections { &self.outer } else { &self.whole };
        get_or_make(cell, || Index::new(self.rows(), purpose, self.table.outer.as_ref())).map(Some)
    }

    fn rank_in(
        &self,
        index: Option<&Index>,
        key: &impl Key,
        mass: f64,
        enough: impl Fn(&Weigher, f64) -> bool,
    ) -> Result<(Vec<Ranked>, f64)> {
        if let Kind::Scenario { starts, .. } = &self.kind {
            return Ok((self.rank_sets(starts, key)?, self.empty_probability));
        }
        let expected = self.rows_holding(mass);
        let mut ranking = Vec::with_capacity(expected + expected / 4);
        let walk = Walk::new(self.rows(), index, key, expected)?;
        let left = self.weigh(walk, enough, |ranked| {
            ranking.push(ranked);
            Ok(())
        })?;
        Ok((ranking, left))
    }

    /// Gives `visit` the rows of [`rank`](Self::rank), [`PIECE_ROWS`] at a time. However many they
    /// are, that takes a fraction of the model's own memory.
    pub(crate) fn rank_in_pieces(
        &self,
        key: &impl Key,
        mut visit: impl FnMut(&[Ranked]) -> Result<()>,
    ) -> Result<()> {
        let expected = self.rows_holding(DEEP_MASS);
        if expected <= PIECE_ROWS || matches!(self.kind, Kind::Scenario { .. }) {
            return self.rank(key)?.chunks(PIECE_ROWS).try_for_each(visit);
        }
        let walk = Walk::new(self.rows(), self.index(Purpose::AnyKey)?, key, expected)?;
        let walk = walk.with_max_batch(PIECE_ROWS.max(self.points().len() / 10));
        let mut piece = Vec::with_capacity(PIECE_ROWS);
        let add = |ranked| {
            if piece.len() == PIECE_ROWS {
                visit(&piece)?;
                piece.clear();
            }
            piece.push(ranked);
            Ok(())
        };
        self.weigh(walk, |weigher, _| weigher.is_spent(), add)?;
        visit(&piece)
    }

    /// About how many rows a ranking takes to pass this `mass`: mass / −ln(1 − mean).
    pub(super) fn rows_holding(&self, mass: f64) -> usize {
        let mean = (self.mass() / self.len() as f64).min(1.0);
        (mass * (1.0 - mean * 0.6) / mean).min(self.len() as f64) as usize
    }

    /// Returns the chance that none of the rows given to `visit` is present.
    fn weigh(
        &self,
        mut walk: Walk<impl Key>,
        enough: impl Fn(&Weigher, f64) -> bool,
        mut visit: impl FnMut(Ranked) -> Result<()>,
    ) -> Result<f64> {
        let (mut weigher, mut owners) = (Weigher::new(self), [0; 64]);
        while let batch @ [_, ..] = walk.next_batch()? {
            for entries in batch.chunks(owners.len()) {
                // Loading the owners apart from the weighing lets the loads overlap.
                owners
                    .iter_mut()
                    .zip(entries)
                    .for_each(|(o, e)| *o = weigher.owner(e.row as usize));
                for (&Entry { key, prob, row }, &owner) in entries.iter().zip(&owners) {
                    visit(Ranked {
                        row: row as usize,
                        key,
                        weight: weigher.weigh_for(owner, prob),
                    })?;
                    if enough(&weigher, key) {
                        return Ok(weigher.survival());
                    }
                }
            }
        }
        Ok(weigher.survival())
    }

    fn rank_sets(&self, starts: &[usize], key: &impl Key) -> Result<Vec<Ranked>> {
        let (mut ranking, mut set, probs) = (Vec::with_capacity(starts.len()), 0, self.probs());
        index::scan(self.rows(), key, |first, keys| {
            let mut row = first;
            while row < first + keys.len() {
                while starts[set + 1] <= row {
                    set += 1;
                }
                let end = starts[set + 1].min(first + keys.len());
                let begun = if row > starts[set] { ranking.pop() } else { None };
                let mut top =
                    begun.unwrap_or(Ranked { row, key: keys[row - first], weight: probs[row] });
                for (row, &key) in (row..end).zip(&keys[row - first..]) {
                    if key > top.key || (key == top.key && self.point(row) > self.point(top.row)) {
                        (top.row, top.key) = (row, key);
                    }
                }
                ranking.push(top);
                row = end;
            }
        })?;
        ranking.retain(|top| top.weight > 0.0);
        Ok(ranking)
    }
}
