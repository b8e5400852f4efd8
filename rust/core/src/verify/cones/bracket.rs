//! Two laws between which a model's width lies, in every direction of a cone.
//!
//! If each row's key lies in an interval from l to h, a realization's width lies between
//! max l − min h and max h − min l.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cone::Keys;
use super::flat::{Flat, Vector};
use crate::model::Kind;
use crate::model::distribution::{Rounding, Tail, TailRow, WidthLaw};
use crate::{Model, Result, control};

/// From this many rows on, bins stand in for a sort.
const MIN_BINNED_ROWS: usize = 512;
const MAX_BINS: usize = 1 << 14;

/// The rows of a model or of a kernel that can matter to a width.
pub(super) struct Rows<'a> {
    model: &'a Model,
    rows: Vec<Row>,
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub point: Vector,
    pub prob: f64,
    /// The chance that it is the only row present.
    alone: f64,
    /// Its row in the model; in a scenario model, its set.
    number: u32,
    /// Whether the kernel is a subset that has it.
    kept: bool,
}

/// Positions among [`Rows`], rising.
pub(super) type Active = Arc<Vec<u32>>;

/// How much a bracket may give away to save time. None of it affects its truth.
#[derive(Clone, Copy)]
pub(super) struct Resolution {
    /// The chance that each end leaves out.
    pub floor: f64,
    /// The chance that joining light rows may move.
    pub joined: f64,
    /// The distance that a bin may move a key.
    pub bin: f64,
}

/// With F the model's law in any direction of the cone, and f the floor:
/// `outer`(t) − 2f ≤ F(t) ≤ `inner`(t) + 2f.
pub(super) struct Bracket {
    pub inner: WidthLaw,
    pub outer: WidthLaw,
    /// The rows that can still matter within the cone.
    pub active: Active,
    pub steps: usize,
}

/// Rows being put in order of one end of their intervals. Those in one bin become a single row at
/// their greatest key, or one row for each owner.
struct Ranking {
    /// The rows that fall in no bin.
    loose: Vec<TailRow>,
    /// For each bin in turn, one for each owner.
    bins: Vec<Bin>,
    owners: usize,
    /// A key of 0 falls in the middle.
    count: f64,
    per_bin: f64,
}

#[derive(Clone, Copy)]
struct Bin {
    key: f64,
    opposite: f64,
    prob: f64,
    alone: f64,
    number: u32,
}

impl Ranking {
    #[inline(always)]
    fn add(&mut self, row: &Row, owner: Option<usize>, key: f64, opposite: f64) {
        let position = self.count / 2.0 - key * self.per_bin;
        if !(position >= 0.0 && position < self.count) {
            let loose = TailRow::at(key, row.prob, row.number);
            return self.loose.push(TailRow { opposite, alone: row.alone, ..loose });
        }
        let bin = &mut self.bins[position as u32 as usize * self.owners + owner.unwrap_or(0)];
        bin.key = if key > bin.key { key } else { bin.key };
        bin.opposite = if opposite > bin.opposite { opposite } else { bin.opposite };
        bin.prob += row.prob * if owner.is_some() { 1.0 } else { 1.0 - bin.prob };
        bin.alone += row.alone;
        bin.number = row.number;
    }

    /// By falling key.
    fn sorted(self) -> Vec<TailRow> {
        let row = |&Bin { key, opposite, prob, alone, number }: &Bin| TailRow {
            opposite,
            alone,
            ..TailRow::at(key, prob.min(1.0), number)
        };
        let mut rows = self.loose;
        rows.sort_unstable_by(|a, b| b.key.total_cmp(&a.key));
        if !self.bins.is_empty() {
            rows.extend(self.bins.iter().filter(|bin| bin.prob > 0.0).map(row));
            rows.sort_by(|a, b| b.key.total_cmp(&a.key));
        }
        rows
    }
}

impl<'a> Rows<'a> {
    /// `shallow` and `kept` are rising rows of `model`.
    pub(super) fn new(model: &'a Model, flat: &Flat, shallow: &[u32], kept: &[usize]) -> Rows<'a> {
        let row = |&number: &u32| {
            let row = number as usize;
            let number = match model.kind() {
                Kind::Scenario { starts, .. } => starts.partition_point(|&s| s <= row) as u32 - 1,
                _ => number,
            };
            let (point, prob) = (flat.coordinates(model.point(row)), model.probs()[row]);
            Row { point, prob, alone: 0.0, number, kept: kept.binary_search(&row).is_ok() }
        };
        let mut rows: Vec<Row> = shallow.iter().map(row).collect();
        // With more weight, a lone point is too unlikely to count; with deep rows there is more.
        match model.kind() {
            Kind::Existential if model.mass() < 20.0 => {
                join_repeats(&mut rows);
                let absent: Vec<f64> = rows.iter().map(|row| 1.0 - row.prob).collect();
                set_alone(&mut rows, &absent, |position, _| position);
            }
            Kind::Locational(owners) if model.mass() < 20.0 => {
                let absent: Vec<f64> = (0..owners.count()).map(|o| owners.absent(o)).collect();
                set_alone(&mut rows, &absent, |_, row| owners.of_row()[row] as usize);
            }
            _ => {}
        }
        Rows { model, rows }
    }

    pub(super) fn all(&self) -> Active {
        Arc::new((0..self.rows.len() as u32).collect())
    }

    pub(super) fn at<'b>(&'b self, active: &'b [u32]) -> impl Iterator<Item = &'b Row> + Clone {
        active.iter().map(|&position| &self.rows[position as usize])
    }

    pub(super) fn bracket(&self, active: &Active, keys: &Keys, at: Resolution) -> Result<Bracket> {
        if self.model.scenario_probs().is_some() {
            return Ok(self.bracket_of_sets(active, keys));
        }
        let mut ends = [self.ranking(active.len(), at.bin), self.ranking(active.len(), at.bin)];
        let owners = self.model.owners();
        let add = |row: &Row| {
            let [l, h] = keys.interval(&row.point);
            let owner = owners.map(|owners| owners[row.number as usize] as usize);
            ends[0].add(row, owner, h, -l);
            ends[1].add(row, owner, -l, h);
            [l, h]
        };
        let intervals: Vec<[f64; 2]> = self.at(active).map(add).collect();
        if active.len() > MIN_BINNED_ROWS {
            control::checkpoint()?;
        }
        // By falling h, and by rising l.
        let [highs, lows] = ends.map(Ranking::sorted);
        let outward = |rows: &[TailRow]| Tail::of(self.model, rows.iter().copied(), at.floor);
        let inward = |rows: &[TailRow]| {
            let rows = rows.iter().rev().map(|row| TailRow::at(-row.key, row.prob, row.row));
            Tail::of(self.model, rows, at.floor)
        };
        let (top, bottom) = (inward(&lows), inward(&highs));
        // But for the floor, some row present has its whole interval beyond each of these.
        let stop = |tail: &Tail| tail.rows.last().filter(|_| tail.cut).map(|row| row.key);
        let [above, below] = [&top, &bottom].map(|tail| stop(tail).unwrap_or(f64::NEG_INFINITY));
        let matter = intervals.iter().map(|&[l, h]| (h >= above) | (-l >= below));
        let is_cut = top.cut && bottom.cut;
        let law = |top, bottom, rounding| {
            WidthLaw::of_tails(self.model, top, bottom).coarsened(self.model, at.joined, rounding)
        };
        let owned = if self.model.owners().is_some() { 50 } else { 20 };
        Ok(Bracket {
            inner: law(top, bottom, Rounding::Inward),
            outer: law(outward(&highs), outward(&lows), Rounding::Outward),
            active: if is_cut { retained(active, matter) } else { active.clone() },
            steps: 8 * active.len() + owned * (highs.len() + lows.len()),
        })
    }

    /// A bound on the chance that the model is wider than its kept rows in a direction of the
    /// cone. That takes a dropped row beyond all the kept ones present, at one end or the other.
    pub(super) fn dropped_chance(&self, active: &[u32], keys: &Keys, floor: f64) -> f64 {
        let at_end = |sign: f64| {
            let ranked = |row: &Row| {
                let [l, h] = keys.interval(&row.point);
                let (inner, outer) = if sign > 0.0 { (l, h) } else { (-h, -l) };
                (if row.kept { inner } else { outer }, row.prob, row.number, row.kept)
            };
            let mut rows: Vec<_> = self.at(active).map(ranked).collect();
            rows.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            let tail = Tail::of(self.model, rows.iter().map(|r| TailRow::at(r.0, r.1, r.2)), floor);
            let dropped = tail.rows.iter().zip(&rows).filter(|(_, row)| !row.3);
            // One floor for the rows past the tail, and one for those no longer active.
            dropped.map(|(row, _)| row.weight).sum::<f64>() + 2.0 * floor
        };
        at_end(1.0) + at_end(-1.0)
    }

    /// For so many `rows`, with bins of width `bin` if they would save time.
    fn ranking(&self, rows: usize, bin: f64) -> Ranking {
        let owners = match self.model.kind() {
            Kind::Locational(owners) => owners.count(),
            _ => 1,
        };
        // Most keys lie between −1.5 and 1.5.
        let count = ((3.0 / bin) as usize).min(rows / owners).min(MAX_BINS);
        let count = if rows < MIN_BINNED_ROWS || bin <= 0.0 { 0 } else { count };
        let (key, opposite) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        let bins = vec![Bin { key, opposite, prob: 0.0, alone: 0.0, number: 0 }; count * owners];
        let loose = Vec::with_capacity(if count == 0 { rows } else { 0 });
        Ranking { loose, bins, owners, count: count as f64, per_bin: 1.0 / bin }
    }

    /// A set's width is convex in the direction, so it is greatest at a generator. It is no less
    /// than any one chord, which is linear, and so least at a generator.
    fn bracket_of_sets(&self, active: &Active, keys: &Keys) -> Bracket {
        let mut inner = vec![(0.0, self.model.empty_probability())];
        let (mut outer, mut matter) = (inner.clone(), Vec::with_capacity(active.len()));
        let row = |position: &u32| &self.rows[*position as usize];
        let (mut set_keys, error) = (Vec::new(), 2.0 * keys.rounding);
        for set in active.chunk_by(|a, b| row(a).number == row(b).number) {
            set_keys.clear();
            set_keys.extend(self.at(set).map(|row| keys.of(&row.point)));
            let mut ends = [[set_keys[0]; 2]; 3];
            for key in &set_keys[1..] {
                for (j, [low, high]) in ends.iter_mut().enumerate() {
                    *low = if key[j] < low[j] { *key } else { *low };
                    *high = if key[j] > high[j] { *key } else { *high };
                }
            }
            let chords = ends.map(|[low, high]| [0, 1, 2].map(|j| high[j] - low[j]));
            let least = chords.map(|[a, b, c]| a.min(b).min(c)).into_iter().fold(0.0, f64::max);
            let greatest = chords[0][0].max(chords[1][1]).max(chords[2][2]);
            inner.push(((least - error).max(0.0), row(&set[0]).prob));
            outer.push((greatest + error, row(&set[0]).prob));
            let below = |a: &Vector, b: &Vector| (0..3).all(|j| a[j] + error < b[j]);
            let [low, high] = &ends[0];
            matter.extend(set_keys.iter().map(|key| !(below(low, key) && below(key, high))));
        }
        Bracket {
            steps: 8 * active.len() + 50 * inner.len(),
            inner: WidthLaw::of_sets(inner),
            outer: WidthLaw::of_sets(outer),
            active: retained(active, matter.into_iter()),
        }
    }
}

/// Shares the list unless a new one is a good deal shorter.
fn retained(active: &Active, matter: impl Iterator<Item = bool> + Clone) -> Active {
    let count: usize = matter.clone().map(usize::from).sum();
    if count + count / 16 >= active.len() {
        return active.clone();
    }
    // Writing every row costs less than a branch that cannot be predicted.
    let (mut kept, mut next) = (vec![0; count + 1], 0);
    for (&row, matters) in active.iter().zip(matter) {
        kept[next] = row;
        next += usize::from(matters);
    }
    kept.truncate(count);
    Arc::new(kept)
}

/// Joins independent rows at one location, since any number of them alone have no width.
fn join_repeats(rows: &mut Vec<Row>) {
    let (mut positions, mut count) = (FxHashMap::default(), 0);
    for next in 0..rows.len() {
        let row = rows[next];
        let location = (row.point.map(|x| (x + 0.0).to_bits()), row.kept);
        let position = *positions.entry(location).or_insert(count);
        if position == count {
            rows[count] = row;
            count += 1;
        } else {
            rows[position].prob += (1.0 - rows[position].prob) * row.prob;
        }
    }
    rows.truncate(count);
}

/// `absent` has each owner's chance of being absent. `owner` takes a position and a model's row.
fn set_alone(rows: &mut [Row], absent: &[f64], owner: impl Fn(usize, usize) -> usize) {
    let certain = absent.iter().filter(|&&chance| chance <= 0.0).count();
    let none: f64 = absent.iter().filter(|&&chance| chance > 0.0).product();
    for (position, row) in rows.iter_mut().enumerate() {
        row.alone = match (absent[owner(position, row.number as usize)], certain) {
            (own, 0) => row.prob * none / own,
            (own, 1) if own <= 0.0 => row.prob * none,
            _ => 0.0,
        };
    }
}
