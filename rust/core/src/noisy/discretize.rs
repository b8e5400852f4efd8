//! Replaces each error by a few weighted locations.
//!
//! One pattern serves all rows: opposite pairs, each at the root mean square radius of a shell
//! whose probability it carries. Each row turns it at random, so that the gaps of many rows do not
//! line up, and maps it by its own error.

use super::NoisyPoints;
use crate::error::ensure;
use crate::numeric::{dot, norm};
use crate::random::Stream;
use crate::simd::add_scaled;
use crate::{Error, Model, Result, control};

const MAX_COORDINATES: f64 = 2.5e8;
const MAX_LOCATIONS: usize = 1 << 16;
/// Each pair takes the best of this many directions, by its distance from this many earlier pairs.
const CANDIDATES: usize = 64;
const NEIGHBOURS: usize = 32;
/// The radial density is summed in this many steps for each shell.
const STEPS: usize = 64;

/// Locations that stand for a standard normal vector, or for a uniform point of the unit ball.
struct Pattern {
    points: Vec<f64>,
    weights: Vec<f64>,
}

impl NoisyPoints {
    /// A locational model with up to `k` locations for each point, whose owner is its row. Each
    /// point keeps its probability and its mean, and an exact one its single location.
    ///
    /// More than 65,536 locations for a point, or 2.5·10⁸ coordinates, is an [`Error::Limit`].
    ///
    /// ```
    /// use stochkernel::{MeasurementError, Model, NoisyPoints};
    ///
    /// let positions = Model::existential(1, &[0.0, 5.0], &[1.0])?;
    /// let model = NoisyPoints::new(positions, MeasurementError::Sigma(&[0.0, 1.0]))?;
    /// assert_eq!(model.discretize(8)?.owners().unwrap(), [0, 1, 1, 1, 1, 1, 1, 1, 1]);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn discretize(&self, k: usize) -> Result<Model> {
        ensure!(k > 0, "k must be 1 or more");
        let (dim, probs) = (self.dim(), self.positions.probs());
        let is_spread = |row: usize| probs[row] > 0.0 && self.errors.max_scale(row) > 0.0;
        let spread = (0..self.len()).filter(|&row| is_spread(row)).count();
        let size = (self.len() - spread) as f64 + spread as f64 * k as f64;
        if k > MAX_LOCATIONS || size * dim as f64 > MAX_COORDINATES {
            return Err(Error::Limit(format!(
                "k = {k} makes {size:.0} locations in {dim}-D, but the limits are k = \
                 {MAX_LOCATIONS} and {MAX_COORDINATES:e} coordinates; use a smaller k"
            )));
        }
        let size = size as usize;
        let mut points = Vec::with_capacity(size * dim);
        let (mut chances, mut owners) = (Vec::with_capacity(size), Vec::with_capacity(size));
        let mut patterns: Vec<Option<Pattern>> = (0..=dim).map(|_| None).collect();
        for (row, &prob) in probs.iter().enumerate() {
            control::progress(row as f64 / self.len() as f64)?;
            let axes = if is_spread(row) { self.errors.columns(row, dim) } else { Vec::new() };
            let (rank, axes) = (axes.len(), turned(&axes, &mut Stream::new(0, row as u64)));
            let pattern = match &mut patterns[rank] {
                Some(pattern) => pattern,
                empty => empty.insert(Pattern::new(rank, k, self.marginal.is_bounded())?),
            };
            for (number, weight) in pattern.weights.iter().enumerate() {
                let start = points.len();
                points.resize(start + dim, 0.0);
                for (axis, &share) in axes.iter().zip(&pattern.points[number * rank..]) {
                    add_scaled(&mut points[start..], share, axis);
                }
                add_scaled(&mut points[start..], 1.0, self.positions.point(row));
                chances.push(prob * weight);
                owners.push(row as u32);
            }
        }
        Model::locational(dim, &points, Some(&chances), &owners, false)?
            .with_anchor(self.positions.anchor())
    }
}

/// The `axes` combined by a random orthogonal matrix, which leaves their covariance as it is.
fn turned(axes: &[Vec<f64>], stream: &mut Stream) -> Vec<Vec<f64>> {
    let mut turn: Vec<Vec<f64>> = Vec::new();
    for _ in axes {
        let mut next = stream.direction(axes.len());
        for earlier in &turn {
            let share = dot(&next, earlier);
            add_scaled(&mut next, -share, earlier);
        }
        turn.push(unit(next));
    }
    let combine = |shares: &Vec<f64>| {
        let mut sum = vec![0.0; axes[0].len()];
        axes.iter().zip(shares).for_each(|(axis, &share)| add_scaled(&mut sum, share, axis));
        sum
    };
    turn.iter().map(combine).collect()
}

fn unit(vector: Vec<f64>) -> Vec<f64> {
    let length = norm(&vector);
    vector.iter().map(|x| x / length).collect()
}

impl Pattern {
    fn new(dim: usize, k: usize, is_ball: bool) -> Result<Pattern> {
        if dim == 0 || k == 1 {
            return Ok(Pattern { points: vec![0.0; dim], weights: vec![1.0] });
        }
        let (mut pattern, mut stream) =
            (Pattern { points: vec![], weights: vec![] }, Stream::new(1, 0));
        let mut directions: Vec<Vec<f64>> = Vec::new();
        for (radius, chance) in shells(dim, k / 2, is_ball).into_iter().rev() {
            control::checkpoint()?;
            // The latest pairs are the nearest in radius, so they repel the most.
            let crowding = |direction: &Vec<f64>| -> f64 {
                let earlier = directions.iter().rev().take(NEIGHBOURS).zip(1..);
                let repulsion = |(other, age): (&Vec<f64>, u32)| {
                    let sine = (1.0 - dot(direction, other).powi(2)).max(1e-12).sqrt();
                    1.0 / (sine * f64::from(age))
                };
                earlier.map(repulsion).sum()
            };
            let candidates = (0..CANDIDATES).map(|_| unit(stream.direction(dim)));
            let rated = candidates.map(|direction| (crowding(&direction), direction));
            let Some((_, direction)) = rated.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            for sign in [1.0, -1.0] {
                pattern.points.extend(direction.iter().map(|x| sign * radius * x));
                pattern.weights.push(chance / 2.0);
            }
            directions.push(direction);
        }
        Ok(pattern)
    }
}

/// Cuts an error's length into `count` ranges, from the inside out, and gives the root mean square
/// and the probability of each. As in an optimal quantizer, ranges are spread by the density to the
/// power d/(d + 2), so a Gaussian's thin tails, which decide a hull, get more than their share.
fn shells(dim: usize, count: usize, is_ball: bool) -> Vec<(f64, f64)> {
    let d = dim as f64;
    let steps = STEPS * count.max(STEPS);
    let end = if is_ball { 1.0 } else { (d + 2.0).sqrt() + 8.0 };
    // Even steps in radius^d would starve a Gaussian's middle, and even ones in radius a ball's rim.
    let radius = |step: usize| {
        let share = (step as f64 + 0.5) / steps as f64;
        if is_ball { libm::pow(share, 1.0 / d) } else { share * end }
    };
    let density = |step: usize, variance: f64| {
        let r = radius(step) / (d * variance).sqrt();
        if is_ball { 1.0 } else { libm::exp((d - 1.0) * libm::log(r) + d * (1.0 - r * r) / 2.0) }
    };
    let wider = |step: usize| density(step, (d + 2.0) / d);
    let (all, all_wider): (f64, f64) =
        ((0..steps).map(|step| density(step, 1.0)).sum(), (0..steps).map(wider).sum());
    let (mut sums, mut passed) = (vec![(0.0, 0.0); count], 0.0);
    for step in 0..steps {
        let share = wider(step) / all_wider;
        let shell = ((passed + share / 2.0) * count as f64) as usize;
        let (sum, chance) = (&mut sums[shell.min(count - 1)], density(step, 1.0) / all);
        *sum = (sum.0 + chance * radius(step).powi(2), sum.1 + chance);
        passed += share;
    }
    let held = sums.into_iter().filter(|&(_, chance)| chance > 0.0);
    held.map(|(squares, chance)| ((squares / chance).sqrt(), chance)).collect()
}
