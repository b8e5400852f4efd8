//! Groups the many rows that each have little chance of being highest, by key and by scale.
//!
//! For a point of the expected hull, a cell becomes one term at its centroid. A row can be thinned
//! until it acts as the highest of a Poisson number of copies, and those add up over the cell.
//! Where so few rows are present that thinning could leave none, the cell is its first row present.
//!
//! For an upper bound, each row becomes a slightly larger Poisson crowd, which is at least as high,
//! and its mass is spread to the cell's corners. The maximum is convex in a term's key and scale,
//! so that can only raise it (Edmundson–Madansky). Both errors are of second order in a cell's size.

use rustc_hash::FxHashMap;

use super::selection::Term;
use crate::noisy::{Along, Marginal, Projected};
use crate::numeric::Sum;

/// A step in scale moves a row's relevant tail about this many deviations' worth.
const TAIL_DEVIATIONS: f64 = 3.0;
/// Past this many steps from 0, a float cannot locate a row within its cell.
const MAX_STEPS: f64 = (1u64 << 30) as f64;
/// A cell makes one term for the point, and up to four for the bound.
const MIN_ROWS_EACH: usize = 3;
const RECENT: usize = 1 << 13;
const ROW_OF_SLOTS: u32 = 181;

#[derive(Default)]
struct Cell {
    /// Its lowest corner, in steps of key and of scale.
    corner: [i32; 2],
    /// The probabilities summed, and summed with the factors a, b and ab, where (a, b) is a row's
    /// position in the cell.
    moments: [f64; 4],
    /// The squared probabilities summed, and summed with the factor b.
    squares: [f64; 2],
    max_prob: f64,
    /// The weights with which its rows make its term.
    weight: Sum,
}

pub(super) struct Cells<'a> {
    along: &'a Along<'a>,
    /// Whether cells are Poisson crowds, and not their first row present.
    are_crowds: bool,
    steps: [f64; 2],
    per_step: [f64; 2],
    /// The scale at step 0.
    base: f64,
    numbers: FxHashMap<[i32; 2], usize>,
    /// A guess at a cell's number, by its corner, which saves most lookups.
    recent: Vec<u32>,
    cells: Vec<Cell>,
    /// For each cell, the weighted sums of its rows' positions and then of their drifts.
    sums: Vec<Sum>,
    drift: Vec<f64>,
    rows: usize,
}

impl<'a> Cells<'a> {
    /// With cells that are `step` long in key.
    pub(super) fn new(along: &'a Along<'a>, step: f64, are_crowds: bool) -> Cells<'a> {
        let steps = [step, step / (TAIL_DEVIATIONS * along.model.marginal().deviation)];
        Cells {
            along,
            are_crowds,
            steps,
            per_step: steps.map(f64::recip),
            base: along.shared_scale().unwrap_or(0.0),
            numbers: FxHashMap::default(),
            recent: vec![0; RECENT],
            cells: Vec::new(),
            sums: Vec::new(),
            drift: vec![0.0; along.model.dim()],
            rows: 0,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// Whether the rows would make fewer terms on their own.
    pub(super) fn is_sparse(&self) -> bool {
        self.rows < MIN_ROWS_EACH * self.cells.len()
    }

    /// Returns false for a row that lies too far out.
    #[inline(always)]
    pub(super) fn add(&mut self, row: &Projected) -> bool {
        let at = [row.key * self.per_step[0], (row.scale - self.base) * self.per_step[1]];
        if !(at[0].abs() < MAX_STEPS && at[1] < MAX_STEPS) {
            return false;
        }
        let round_down = |x: f64| x as i32 - i32::from(x < f64::from(x as i32));
        let (corner, dim) = ([round_down(at[0]), round_down(at[1])], self.drift.len());
        let slot = (corner[0] as u32).wrapping_add((corner[1] as u32).wrapping_mul(ROW_OF_SLOTS));
        let mut number = self.recent[slot as usize % RECENT] as usize;
        if self.cells.get(number).is_none_or(|cell| cell.corner != corner) {
            number = self.find(corner);
            self.recent[slot as usize % RECENT] = number as u32;
        }

        let (cell, prob) = (&mut self.cells[number], row.prob);
        let (a, b) = (at[0] - f64::from(corner[0]), at[1] - f64::from(corner[1]));
        let [all, by_a, by_b, by_ab] = cell.moments;
        cell.moments = [all + prob, by_a + prob * a, by_b + prob * b, by_ab + prob * a * b];
        cell.squares = [cell.squares[0] + prob * prob, cell.squares[1] + prob * prob * b];
        cell.max_prob = if prob > cell.max_prob { prob } else { cell.max_prob };
        let weight = if self.are_crowds { prob } else { prob * (1.0 - cell.weight.value()) };
        cell.weight.add(weight);
        let (offsets, drifts) = self.sums[2 * dim * number..][..2 * dim].split_at_mut(dim);
        self.along.add_position(row.row, weight, offsets);
        if self.along.shared_scale().is_none() {
            self.along.drift(row, &mut self.drift);
            drifts.iter_mut().zip(&self.drift).for_each(|(sum, x)| sum.add(weight * x));
        }
        self.rows += 1;
        true
    }

    /// The number of a cell, which is made if it is new.
    fn find(&mut self, corner: [i32; 2]) -> usize {
        *self.numbers.entry(corner).or_insert_with(|| {
            self.cells.push(Cell { corner, ..Cell::default() });
            self.sums.resize(self.sums.len() + 2 * self.drift.len(), Sum::default());
            self.cells.len() - 1
        })
    }

    fn term(&self, at: [f64; 2], mass: f64, is_crowd: bool) -> Term {
        let scale = self.base + at[1] * self.steps[1];
        Term { key: at[0] * self.steps[0], scale, mass, is_crowd }
    }

    /// One term for each cell.
    pub(super) fn centroids(&self) -> impl Iterator<Item = Term> {
        self.cells.iter().map(|Cell { corner, moments, weight, .. }| {
            let at = [0, 1].map(|i| f64::from(corner[i]) + moments[i + 1] / moments[0]);
            self.term(at, weight.value(), self.are_crowds)
        })
    }

    /// Adds to `point` the part of each cell, from the `shares` of its centroid.
    pub(super) fn credit(&self, shares: &[(Sum, Sum)], point: &mut [Sum]) {
        let (dim, mut shared) = (point.len(), vec![0.0; point.len()]);
        if self.along.shared_scale().is_some() {
            self.along.drift(&self.along.row(0), &mut shared);
        }
        for ((cell, sums), share) in self.cells.iter().zip(self.sums.chunks(2 * dim)).zip(shares) {
            let mean = |j: usize| sums[j].value() / cell.weight.value();
            for (j, x) in point.iter_mut().enumerate() {
                x.add(share.0.value() * mean(j) + share.1.value() * (mean(dim + j) + shared[j]));
            }
        }
    }

    /// Crowds whose maximum, above `floor`, has at least the mean of the rows'. `None` if some row
    /// is too likely to be above the floor to pass for a crowd.
    pub(super) fn corners(&self, marginal: &Marginal, floor: f64) -> Option<Vec<Term>> {
        let mut corners = Vec::with_capacity(4 * self.cells.len());
        for &Cell { corner: [key, scale], moments: [all, a, b, ab], squares, max_prob, .. } in
            &self.cells
        {
            let far = [key + 1, scale + i32::from(b > 0.0)].map(f64::from);
            let far = self.term(far, 0.0, true);
            let above = if floor > far.key {
                marginal.tails((floor - far.key) / far.scale).above
            } else {
                1.0
            };
            if max_prob * above > 0.5 {
                return None;
            }
            // −ln(1 − q) ≤ q + q²/2(1 − q). What that adds to a row goes to the cell's highest key.
            let factor = above / (2.0 * (1.0 - max_prob * above));
            let rounding = 4.0 * f64::EPSILON * self.rows as f64 * all;
            let extra = [squares[0] - squares[1], squares[1]].map(|sum| factor * sum + rounding);
            corners
                .extend([([key, scale], all - a - b + ab), ([key + 1, scale], a - ab + extra[0])]);
            if b > 0.0 {
                corners.extend([([key, scale + 1], b - ab), ([key + 1, scale + 1], ab + extra[1])]);
            }
        }
        corners.sort_by_key(|corner| corner.0);
        let merged = corners.chunk_by(|a, b| a.0 == b.0).map(|same| {
            self.term(same[0].0.map(f64::from), same.iter().map(|corner| corner.1).sum(), true)
        });
        Some(merged.filter(|term| term.mass > 0.0).collect())
    }
}
