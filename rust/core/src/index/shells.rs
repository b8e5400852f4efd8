//! Concentric shells about the centre of a round cloud.
//!
//! The rows that a direction ranks first are among the outermost. In a grid each would share its
//! cell with many inner ones, which would be read with it.

use super::basis::Basis;
use super::key::FAN_OUT;
use super::survey::Source;
use crate::numeric::dot;

/// The outermost shell has at least this many rows,
const MIN_ROWS: f64 = 256.0;
/// and this mass on a line. Each further dimension leaves less of it beyond a plane.
const MIN_MASS: f64 = 16.0;
/// Of the mass from one dimension to the next, and of the rows from one shell to the next.
const GROWTH: f64 = 4.0;

/// The squared radii between the shells, falling.
pub(super) struct Shells<const D: usize>(Vec<f64>);

impl<const D: usize> Shells<D> {
    /// `None` if the rows are few or not round, or if the centre of their basis is not deep.
    pub(super) fn around(source: Source) -> Option<Self> {
        let (Source { data, basis, .. }, rows) = (source, source.sample());
        let mean =
            rows.iter().map(|&row| data.probs[row as usize]).sum::<f64>() / rows.len() as f64;
        let first = MIN_ROWS.max(MIN_MASS * GROWTH.powi(D as i32 - 1) / mean);
        let mut outside = (first / source.len() as f64 * rows.len() as f64).max(4.0);
        let most = rows.len() as f64 / 2.0;
        let whitened = (outside <= most && mean > 0.0).then(|| basis.whiten(data, &rows))?;
        let points = whitened.as_chunks::<D>().0;
        let mut squares: Vec<f64> = points.iter().map(|y| dot(y, y)).collect();
        let mut square_leaving =
            |count: usize| *squares.select_nth_unstable_by(count, |a, b| b.total_cmp(a)).1;
        // Corners or separate clusters leave a side of this ball bare.
        let radius = square_leaving(rows.len() / 5).sqrt();
        let is_passed = |j: usize, sign: f64| points.iter().any(|y| sign * y[j] > radius);
        let is_round = (0..D).all(|j| is_passed(j, 1.0) && is_passed(j, -1.0));
        if !is_round || !basis.is_deep(data, (0..source.len()).map(|i| source.row(i))) {
            return None;
        }
        let mut between = Vec::new();
        while outside <= most && between.len() + 1 < FAN_OUT {
            between.push(square_leaving(outside as usize));
            outside *= GROWTH;
        }
        Some(Shells(between))
    }

    /// A function that writes the shell of each of some points.
    pub(super) fn locator(
        self,
        basis: &Basis,
        origin: &[f64],
    ) -> impl Fn(&[[f64; D]], &mut [u16]) + use<D> {
        let whiten = basis.whitener::<D>(origin);
        move |points, shells| {
            for (whitened, shell) in points.iter().map(whiten).zip(shells) {
                let square = dot(&whitened, &whitened);
                *shell = self.0.iter().map(|&outer| u16::from(square <= outer)).sum();
            }
        }
    }
}
