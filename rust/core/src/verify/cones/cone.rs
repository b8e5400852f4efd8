//! Cones of directions, and bounds on a point's projection over a whole cone.

use super::flat::{ALLOWANCE, MAX_RANK, UNIT, Vector};
use crate::numeric::{abs_dot, dot, max_abs};

/// The points that choose a cone's scales and shifts, and the edge to split.
pub(super) const SAMPLE: usize = 48;
/// An edge counts as longer where the sample's core is thin along it, down to this thickness. With
/// no floor, the edges across a tie of two rows would be split for ever, and the third never.
const MIN_CORE: f64 = 0.1;

/// The sums of multiples, none negative, of some generators. Those are integer vectors, so the two
/// halves of a cone cover it exactly. Every cone lies within one orthant.
#[derive(Clone, Copy)]
pub(super) struct Cone {
    /// Below rank 3 the first is repeated.
    generators: [[i128; MAX_RANK]; MAX_RANK],
    rank: usize,
    /// How many splits made it.
    pub depth: i32,
}

/// A point has a key for each generator: its projection on a positive multiple of it, less a shift.
/// Along any direction of the cone, scaled to suit, its projection less a common shift is a
/// weighted mean of its keys, with the same weights for all points.
///
/// The multiples and the shifts can be anything. They are chosen so that the keys of a point that
/// matters nearly agree.
pub(super) struct Keys {
    directions: [Vector; MAX_RANK],
    shifts: Vector,
    scales: Vector,
    /// A bound on the error of a key, and of adding this to it.
    pub rounding: f64,
    /// What the proof may add to a width, at least, in any direction of the cone.
    pub allowance: f64,
    /// How far the keys of a typical point disagree.
    pub spread: f64,
    /// The two generators whose keys disagree most.
    edge: (usize, usize),
}

impl Cone {
    /// Half of the orthants. A width is the same along u and −u, so they cover all directions.
    pub(super) fn orthants(rank: usize) -> impl Iterator<Item = Cone> {
        (0..(1 << rank) / 2).map(move |signs: usize| {
            let axis = |j: usize| {
                let (j, mut generator) = (if j < rank { j } else { 0 }, [0; MAX_RANK]);
                generator[j] = if signs >> j & 1 == 0 { 1 } else { -1 };
                generator
            };
            Cone { generators: std::array::from_fn(axis), rank, depth: 0 }
        })
    }

    /// Its share of the whole proof, if every split halves it.
    pub(super) fn share(&self) -> f64 {
        0.5f64.powi(self.depth + self.rank as i32 - 1)
    }

    /// `sizes` bounds every point's coordinates. `sample` follows the rows' probabilities.
    pub(super) fn keys(&self, sizes: &Vector, sample: &[Vector; SAMPLE]) -> Keys {
        let (mut shifts, mut scales, mut cores) = ([0.0; MAX_RANK], [0.0; MAX_RANK], [0.0; 3]);
        let mut directions = self.generators.map(|generator| generator.map(|x| x as f64));
        let mean = |keys: &[f64]| keys.iter().sum::<f64>() / keys.len() as f64;
        for (j, direction) in directions.iter_mut().enumerate() {
            let size = abs_dot(direction, sizes);
            let mut keys = sample.map(|point| dot(direction, &point));
            keys.sort_unstable_by(f64::total_cmp);
            let width = |low: f64, high: f64| (high - low).max(ALLOWANCE * size);
            scales[j] = 1.0 / width(mean(&keys[..SAMPLE / 4]), mean(&keys[SAMPLE * 3 / 4..]));
            cores[j] = ((keys[SAMPLE * 3 / 4] - keys[SAMPLE / 4]) * scales[j]).max(MIN_CORE);
            // The middle rows lie in the core, if there is one, however far its outliers are.
            shifts[j] = mean(&keys[SAMPLE * 3 / 8..SAMPLE * 5 / 8]) * scales[j];
            direction.iter_mut().for_each(|x| *x *= scales[j]);
        }
        let mut keys = Keys::new(directions, shifts, sizes);
        keys.scales = scales;
        let (sample, mut longest) = (sample.map(|point| keys.of(&point)), -1.0);
        for (i, j) in [(0, 1), (0, 2), (1, 2)].into_iter().filter(|edge| edge.1 < self.rank) {
            let mut gaps = sample.map(|keys| (keys[i] - keys[j]).abs());
            let median = *gaps.select_nth_unstable_by(SAMPLE / 2, f64::total_cmp).1;
            // The angle decides where the sample cannot, as when it is all one point.
            let [a, b] = [i, j].map(|k| directions[k].map(|x| x / max_abs(&directions[k])));
            let angle: f64 = a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum();
            let length = mean(&gaps) + median / (cores[i] + cores[j]) + 1e-3 * angle;
            keys.spread = keys.spread.max(median);
            if length > longest {
                (longest, keys.edge) = (length, (i, j));
            }
        }
        keys
    }

    /// Splits the longest edge near its middle. `None` in rank 1, or if the integers run out.
    pub(super) fn halves(&self, keys: &Keys) -> Option<[Cone; 2]> {
        let (i, j) = (self.rank > 1).then_some(keys.edge)?;
        let (i, j) = if keys.scales[i] >= keys.scales[j] { (i, j) } else { (j, i) };
        let ratio = keys.scales[i] / keys.scales[j] * std::f64::consts::SQRT_2;
        let factor = 1i128 << (ratio as i128).max(1).ilog2();
        let mut middle = self.generators[j];
        for (sum, x) in middle.iter_mut().zip(self.generators[i]) {
            *sum = x.checked_mul(factor)?.checked_add(*sum)?;
        }
        Some([i, j].map(|replaced| {
            let mut generators = self.generators;
            generators[replaced] = middle;
            (self.rank..MAX_RANK).for_each(|k| generators[k] = generators[0]);
            Cone { generators, rank: self.rank, depth: self.depth + 1 }
        }))
    }
}

impl Keys {
    /// Each component of a direction has been rounded twice at most.
    fn new(directions: [Vector; MAX_RANK], shifts: Vector, sizes: &Vector) -> Keys {
        let sizes = directions.map(|direction| abs_dot(&direction, sizes));
        // In units of the size: 2 from the direction, 3 from the product, 2 from the shift, which
        // is no larger than the size, and 2 from widening.
        let rounding = 9.01 * UNIT * max_abs(&sizes);
        let allowance = ALLOWANCE * sizes.into_iter().fold(f64::INFINITY, f64::min);
        let scales = [1.0; MAX_RANK];
        Keys { directions, shifts, scales, rounding, allowance, spread: 0.0, edge: (0, 1) }
    }

    /// A direction in the middle of the cone.
    pub(super) fn axis(&self, rank: usize) -> Vector {
        std::array::from_fn(|k| self.directions[..rank].iter().map(|d| d[k] / rank as f64).sum())
    }

    /// The keys of that direction alone.
    pub(super) fn on_axis(&self, rank: usize, sizes: &Vector) -> Keys {
        let shift = self.shifts[..rank].iter().sum::<f64>() / rank as f64;
        Keys::new([self.axis(rank); MAX_RANK], [shift; MAX_RANK], sizes)
    }

    #[inline(always)]
    pub(super) fn of(&self, point: &Vector) -> Vector {
        std::array::from_fn(|j| {
            let direction = &self.directions[j];
            direction[0] * point[0] + direction[1] * point[1] + direction[2] * point[2]
                - self.shifts[j]
        })
    }

    /// An interval that holds all the exact keys of `point`.
    #[inline(always)]
    pub(super) fn interval(&self, point: &Vector) -> [f64; 2] {
        let [a, b, c] = self.of(point);
        let (low, high) = if a < b { (a, b) } else { (b, a) };
        [
            if c < low { c } else { low } - self.rounding,
            if c > high { c } else { high } + self.rounding,
        ]
    }
}
