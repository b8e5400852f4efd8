//! Cones of directions, and bounds on a point's projection over a whole cone.

use super::flat::{ALLOWANCE, MAX_RANK, UNIT, Vector};
use crate::numeric::{abs_dot, dot, max_abs};

/// The points that choose a cone's scales and shifts, and the edge to split.
pub(super) const SAMPLE: usize = 48;
/// The sample's *core* is its middle half. It is thin along a generator if it spans less than this
/// share of the sample's width. An edge counts as longer where the core is narrow, down to that.
const THIN_CORE: f64 = 0.1;
/// A core is taken to span at least this share, so that the splits toward a flat one end.
const MIN_CORE: f64 = 1e-10;
/// An edge is split once it has outlived so many splits. The sample's lengths are no true metric,
/// and can favour the two other edges of a flat cone for ever.
const MAX_AGE: u32 = 16;

/// The sums of multiples, none negative, of some generators. Those are integer vectors, so the two
/// halves of a cone cover it exactly. Every cone lies within one orthant.
#[derive(Clone, Copy)]
pub(super) struct Cone {
    /// Below rank 3 the first is repeated.
    generators: [[i128; MAX_RANK]; MAX_RANK],
    rank: usize,
    /// How many splits made it.
    pub depth: i32,
    /// The newest generator, and how many splits the edge across from it has outlived.
    newest: usize,
    age: u32,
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
    /// The two generators whose keys disagree most, and by how much.
    edge: (usize, usize),
    pub length: f64,
}

/// How the sample lies along one generator.
#[derive(Clone, Copy)]
struct Profile {
    width: f64,
    core: f64,
    middle: f64,
    /// Whether the core is thin, and not merely because a few rows tie.
    is_thin: bool,
}

impl Profile {
    fn of(direction: &Vector, sizes: &Vector, sample: &[Vector; SAMPLE], rank: usize) -> Profile {
        let mut keys = sample.map(|point| dot(direction, &point));
        keys.sort_unstable_by(f64::total_cmp);
        let least = ALLOWANCE * abs_dot(direction, sizes);
        let width = (mean(&keys[SAMPLE * 3 / 4..]) - mean(&keys[..SAMPLE / 4])).max(least);
        let range = keys[SAMPLE / 4]..=keys[SAMPLE * 3 / 4];
        let core = (range.end() - range.start()).max(least).max(MIN_CORE * width);
        // The sample holds a row once for the model and once for the kernel, each time in a run.
        let rows = sample.chunk_by(|a, b| a == b);
        let in_core = rows.filter(|run| range.contains(&dot(direction, &run[0])));
        let is_thin = core < THIN_CORE * width && in_core.count() > 2 * rank;
        Profile { width, core, middle: mean(&keys[SAMPLE * 3 / 8..SAMPLE * 5 / 8]), is_thin }
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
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
            Cone { generators: std::array::from_fn(axis), rank, depth: 0, newest: 0, age: 0 }
        })
    }

    /// Its share of the whole proof, if every split halves it.
    pub(super) fn share(&self) -> f64 {
        0.5f64.powi(self.depth + self.rank as i32 - 1)
    }

    /// Keys scaled to the whole sample; and to its core, if that is thin. No one scale suits both a
    /// plate and its outliers near the plate's normal.
    ///
    /// `sizes` bounds every point's coordinates. `sample` follows the rows' probabilities.
    pub(super) fn keys(&self, sizes: &Vector, sample: &[Vector; SAMPLE]) -> (Keys, Option<Keys>) {
        let generators = self.generators.map(|generator| generator.map(|x| x as f64));
        let profiles = generators.map(|g| Profile::of(&g, sizes, sample, self.rank));
        let cores = profiles.map(|profile| (profile.core / profile.width).max(THIN_CORE));
        let scaled = |to_core: bool| {
            let scales = profiles.map(|p| 1.0 / if to_core { p.core } else { p.width });
            let directions = std::array::from_fn(|j| generators[j].map(|x| x * scales[j]));
            // The middle rows lie in the core, if there is one, however far its outliers are.
            let shifts = std::array::from_fn(|j| profiles[j].middle * scales[j]);
            let mut keys = Keys { scales, ..Keys::new(directions, shifts, sizes) };
            let sample = sample.map(|point| keys.of(&point));
            for (i, j) in [(0, 1), (0, 2), (1, 2)].into_iter().filter(|edge| edge.1 < self.rank) {
                let mut gaps = sample.map(|keys| (keys[i] - keys[j]).abs());
                let median = *gaps.select_nth_unstable_by(SAMPLE / 2, f64::total_cmp).1;
                // The angle decides where the sample cannot, as when it is all one point.
                let [a, b] = [i, j].map(|k| directions[k].map(|x| x / max_abs(&directions[k])));
                let angle: f64 = a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum();
                let whole = mean(&gaps) + median / (cores[i] + cores[j]);
                let length = 1e-3 * angle + if to_core { median } else { whole };
                keys.spread = keys.spread.max(median);
                if length > keys.length {
                    (keys.length, keys.edge) = (length, (i, j));
                }
            }
            keys
        };
        let has_core = self.rank > 1 && profiles.iter().any(|profile| profile.is_thin);
        (scaled(false), has_core.then(|| scaled(true)))
    }

    /// Splits the longest edge near its middle. `None` in rank 1, or if the integers run out.
    pub(super) fn halves(&self, keys: &Keys) -> Option<[Cone; 2]> {
        let (i, j) = (self.rank > 1).then_some(keys.edge)?;
        let is_old = self.rank == MAX_RANK && self.age >= MAX_AGE;
        let (i, j) = if is_old { ((self.newest + 1) % 3, (self.newest + 2) % 3) } else { (i, j) };
        let (i, j) = if keys.scales[i] >= keys.scales[j] { (i, j) } else { (j, i) };
        let ratio = keys.scales[i] / keys.scales[j] * std::f64::consts::SQRT_2;
        let factor = 1i128 << (ratio as i128).max(1).ilog2();
        let mut middle = self.generators[j];
        for (sum, x) in middle.iter_mut().zip(self.generators[i]) {
            *sum = x.checked_mul(factor)?.checked_add(*sum)?;
        }
        let twos = middle.iter().fold(0, |bits, x| bits | x).trailing_zeros();
        let middle = middle.map(|x| x >> twos);
        Some([i, j].map(|replaced| {
            let mut generators = self.generators;
            generators[replaced] = middle;
            (self.rank..MAX_RANK).for_each(|k| generators[k] = generators[0]);
            let age = if replaced == self.newest { self.age + 1 } else { 1 };
            Cone { generators, rank: self.rank, depth: self.depth + 1, newest: replaced, age }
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
        let (scales, edge) = ([1.0; MAX_RANK], (0, 1));
        Keys { directions, shifts, scales, rounding, allowance, spread: 0.0, edge, length: 0.0 }
    }

    /// In every direction of the cone, a width of 1 in `other` keys is at least this in these.
    pub(super) fn least_unit_of(&self, other: &Keys) -> f64 {
        let ratios = self.scales.iter().zip(other.scales).map(|(own, other)| own / other);
        ratios.fold(f64::INFINITY, f64::min) * (1.0 - 4.0 * UNIT)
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
