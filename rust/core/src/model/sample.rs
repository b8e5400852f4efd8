//! Draws realizations.

use super::{Kind, Model};
use crate::random::Stream;

impl Model {
    /// The rows present in one realization, rising. The same seed gives the same rows.
    ///
    /// ```
    /// let model = stochkernel::Model::existential(1, &[1.0, 2.0, 3.0], &[1.0, 0.0, 1.0])?;
    /// assert_eq!(model.sample(7), [0, 2]);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn sample(&self, seed: u64) -> Vec<usize> {
        self.draw(&mut Stream::new(seed, 0))
    }

    pub(crate) fn draw(&self, stream: &mut Stream) -> Vec<usize> {
        let (rows, probs) = (0..self.len(), self.probs());
        match &self.kind {
            Kind::Existential => rows.filter(|&row| stream.uniform() < probs[row]).collect(),
            Kind::Locational(owners) => {
                let mut left: Vec<f64> = (0..owners.count()).map(|_| stream.uniform()).collect();
                let of_row = owners.of_row();
                rows.filter(|&row| falls_in(&mut left[of_row[row] as usize], probs[row])).collect()
            }
            Kind::Scenario { starts, probs } => {
                let mut left = stream.uniform();
                let set = probs.iter().position(|&prob| falls_in(&mut left, prob));
                // Rounding can leave a sliver past the last set.
                let set = set.or(probs.iter().rposition(|&prob| prob > 0.0)).unwrap_or(0);
                (starts[set]..starts[set + 1]).collect()
            }
        }
    }
}

/// Whether a uniform draw falls in the next stretch, of length `prob`. Moves it past the stretch.
fn falls_in(left: &mut f64, prob: f64) -> bool {
    let inside = (0.0..prob).contains(left);
    *left -= prob;
    inside
}
