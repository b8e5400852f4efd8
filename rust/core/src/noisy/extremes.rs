//! Each row's chance of being extreme, and the mean of the extreme point.
//!
//! The chance is the integral of the row's density times the chance that no other row is higher.
//! A row's mean error is linear in its own projection, so the same integral gives the mean point.

use super::quadrature::{NODES, Piece, Rule, Values, watched};
use super::sweep::{Panel, Step, Sweep};
use super::width::windows;
use super::{Along, NEGLIGIBLE, NoisyPoints, Projected};
use crate::Result;
use crate::model::Weigher;
use crate::numeric::Sum;

/// The estimated error allowed in the chances of each piece.
const TOLERANCE: f64 = 2e-8;

/// What is known of the extreme point so far.
struct Extremes {
    /// Rows and their chances.
    chances: Vec<(usize, f64)>,
    /// By axis, the mean of the extreme point less the origin.
    offset: Vec<Sum>,
    /// The chance that some row is present.
    occupied: f64,
}

impl Extremes {
    fn credit(&mut self, along: &Along, row: usize, chance: f64) {
        self.chances.push((row, chance));
        along.add_position(row, chance, &mut self.offset);
    }
}

impl NoisyPoints {
    /// The vertex of the expected hull that is extreme in `direction`, as in
    /// [`Model::extreme_vertex`](crate::Model::extreme_vertex).
    pub fn extreme_vertex(&self, direction: &[f64]) -> Result<Vec<f64>> {
        if self.is_exact() {
            return self.positions.extreme_vertex(direction);
        }
        let (origin, offset) = (self.positions.hull_origin(), self.mean_offset(direction)?);
        Ok(origin.iter().zip(offset).map(|(origin, offset)| origin + offset).collect())
    }

    /// Each row's chance of being the extreme one, to 10⁻⁶. Rows can tie only if they have no
    /// error along `direction`; then the one that lands at the lexicographically greatest
    /// coordinates counts, and among repeats the first.
    pub fn extreme_probabilities(&self, direction: &[f64]) -> Result<Vec<f64>> {
        if self.is_exact() {
            return self.positions.extreme_probabilities(direction);
        }
        let mut chances = vec![0.0; self.len()];
        for (row, chance) in self.extremes(direction)?.chances {
            chances[row] = chance.min(1.0);
        }
        Ok(chances)
    }

    /// The extreme vertex, less the origin of the expected hull.
    pub(crate) fn mean_offset(&self, direction: &[f64]) -> Result<Vec<f64>> {
        let Extremes { chances, offset, occupied } = self.extremes(direction)?;
        // With weights of the right sum, the vertex of flat data stays in its flat.
        let total = Sum::of(chances.iter().map(|&(_, chance)| chance));
        let factor = if total > 0.0 { occupied / total } else { 1.0 };
        Ok(offset.into_iter().map(|sum| factor * sum.value()).collect())
    }

    fn extremes(&self, direction: &[f64]) -> Result<Extremes> {
        let (mut unit, _) = self.positions.rescale(direction)?;
        let rows = self.along(&unit).highest(NEGLIGIBLE, self.marginal.reach)?.0;
        let mut weigher = Weigher::new(&self.positions);
        let occupied = Sum::of(rows.iter().map(|row| weigher.weigh(row.row, row.prob)));
        let mut found =
            Extremes { chances: Vec::new(), offset: vec![Sum::default(); self.dim()], occupied };
        let mut ties = self.weigh(&unit, &rows, 1.0, &mut found)?;
        for axis in 0..self.dim() {
            unit.fill(0.0);
            unit[axis] = 1.0;
            for (tied, chance) in std::mem::take(&mut ties) {
                let along = self.along(&unit);
                let rows: Vec<Projected> = tied.iter().map(|&row| along.row(row)).collect();
                ties.extend(self.weigh(&unit, &rows, chance, &mut found)?);
            }
        }
        let along = self.along(&unit);
        for (repeats, mut chance) in ties {
            for row in repeats {
                let prob = self.positions.probs()[row];
                found.credit(&along, row, chance * prob);
                chance *= 1.0 - prob;
            }
        }
        Ok(found)
    }

    /// Adds the rising `rows` to `found`, given the `chance` that no other row comes before them.
    /// Returns instead each set of tied rows, with that chance for it.
    fn weigh(
        &self,
        direction: &[f64],
        rows: &[Projected],
        chance: f64,
        found: &mut Extremes,
    ) -> Result<Vec<(Vec<usize>, f64)>> {
        let (rule, mut sweep) =
            (Rule::new(&self.marginal), Sweep::new(&self.marginal, windows(rows)));
        let leverages = self.leverages(rows);
        // By row, its chance, and E[Z; it is extreme].
        let (mut sums, mut parts) = (vec![(0.0, 0.0); rows.len()], Vec::new());
        let (mut ties, mut clear) = (Vec::new(), 1.0);
        while chance * clear > NEGLIGIBLE
            && let Some(step) = sweep.next()
        {
            match step {
                Step::Atoms(atoms, panel) => {
                    let open = panel.open.iter();
                    let below = open.map(|w| w.tails(&self.marginal, panel.low).not_above(w.prob));
                    clear = panel.clear * below.product::<f64>();
                    if let [atom] = atoms {
                        sums[atom.number as usize].0 = clear * atom.prob;
                    } else {
                        let tied = atoms.iter().map(|atom| rows[atom.number as usize].row);
                        ties.push((tied.collect(), chance * clear));
                    }
                }
                Step::Panel(panel) if panel.open.is_empty() => clear = panel.clear,
                Step::Panel(panel) => rule.refine(&panel, |piece| {
                    let (error, left) = share_out(piece, &panel, &leverages, &mut parts)?;
                    let passes = chance * error <= TOLERANCE || piece.is_last;
                    if passes {
                        clear = left;
                        for (window, part) in panel.open.iter().zip(&parts) {
                            let sum = &mut sums[window.number as usize];
                            *sum = (sum.0 + part.0, sum.1 + part.1);
                        }
                    }
                    Ok(passes)
                })?,
            }
        }
        let (along, mut drift) = (self.along(direction), vec![0.0; self.dim()]);
        for (row, (share, moment)) in rows.iter().zip(sums).filter(|(_, sum)| sum.0 > 0.0) {
            found.credit(&along, row.row, chance * share);
            along.drift(row, &mut drift);
            found.offset.iter_mut().zip(&drift).for_each(|(sum, x)| sum.add(chance * moment * x));
        }
        Ok(ties)
    }

    /// By row, how much an error in its chance weighs on the mean point. A rare row far away needs
    /// its chance to many more digits than a probability does.
    fn leverages(&self, rows: &[Projected]) -> Vec<f64> {
        let distance = |row: &Projected| {
            let offsets = self.positions.point(row.row).iter().zip(self.positions.origin());
            offsets.map(|(x, origin)| (x - origin).abs()).sum::<f64>()
                + self.errors.max_scale(row.row)
        };
        let mass: f64 = rows.iter().map(|row| row.prob).sum();
        let typical = rows.iter().map(|row| row.prob / mass * distance(row)).sum::<f64>();
        rows.iter().map(|row| (distance(row) / typical).max(1.0) / mass.min(1.0)).collect()
    }
}

/// Writes to `parts`, for each open window, the chance that its row is highest and in the piece,
/// and the mean of Z times that event. Returns an estimate of their error, and the chance that
/// nothing is above the piece's lower end.
fn share_out(
    piece: &Piece,
    panel: &Panel,
    leverages: &[f64],
    parts: &mut Vec<(f64, f64)>,
) -> Result<(f64, f64)> {
    let mut clear = [panel.clear; NODES];
    for window in watched(panel.open) {
        let window = window?;
        let tails = piece.tails(&piece.standardized(window));
        clear
            .iter_mut()
            .zip(tails)
            .for_each(|(clear, tails)| *clear *= tails.not_above(window.prob));
    }
    parts.clear();
    let (mut squares, mut total) = (0.0, 0.0);
    for window in watched(panel.open) {
        let (window, mut values): (_, Values) = (window?, [0.0; NODES]);
        let z = piece.standardized(window);
        let (tails, densities) = (piece.tails(&z), piece.densities(window, &z));
        for i in (0..NODES).filter(|&i| clear[i] > 0.0) {
            values[i] = densities[i] * (clear[i] / tails[i].not_above(window.prob));
        }
        let share = piece.mean(&values);
        parts.push((share, piece.mean(&std::array::from_fn(|i| z[i] * values[i]))));
        // The row's own chance of the piece is known, which shows a kink that the nodes miss.
        let missed = piece.mean(&densities) - window.prob * tails[0].up_to(tails[NODES - 1]);
        let error = piece.error(&values) + missed.abs() * clear[NODES - 1];
        squares += (error * leverages[window.number as usize]).powi(2);
        total += share;
    }
    Ok((squares.sqrt() + (total - (clear[NODES - 1] - clear[0])).abs(), clear[0]))
}
