//! Coordinates for centres and lines.
//!
//! Points are put in the data's principal axes. A line is then d − 1 angles, which turn its
//! direction onto the last axis, and d − 1 offsets, which say where it crosses the other axes.
//! Chart c takes the principal axes from the c-th on, and holds the lines that are closest to its
//! last one, so its angles stay within 45°. A centre is the same with no angles and d offsets.

use nalgebra::DMatrix;

use super::flat::{self, remove};
use crate::model::distance::normalized;
use crate::numeric::{difference, dot, max_abs, norm, power_of_two};
use crate::random::spread_sample;
use crate::simd::add_scaled;
use crate::{Model, Result, control};

/// The axes affect speed alone, so a sample decides them.
const SAMPLE_ROWS: usize = 2048;

pub(super) struct Space {
    /// The probability-weighted mean.
    pub mean: Vec<f64>,
    /// The unit of length: a power of two near the size of the data.
    pub unit: f64,
    /// Orthonormal, by rising variance.
    axes: Vec<Vec<f64>>,
    /// How many of a pose's coordinates are angles. They come first.
    pub angles: usize,
    /// How many of the first axes are normal to a flat that the shapes must keep to.
    pub normals: usize,
}

/// A centre or a line.
#[derive(Clone)]
pub(super) struct Pose {
    pub chart: usize,
    pub at: Vec<f64>,
}

impl Space {
    pub(super) fn new(model: &Model, line: bool) -> Result<Space> {
        let reach = max_abs(model.rows().reach);
        let unit = if reach > 0.0 { power_of_two(reach) } else { 1.0 };
        let mean = weighted_mean(model)?;
        let axes = principal_axes(model, &mean, unit)?;
        Ok(Space { mean, unit, axes, angles: if line { model.dim() - 1 } else { 0 }, normals: 0 })
    }

    /// If the points are flat: the centres in their flat, or the lines in it or normal to it.
    pub(super) fn flattened(&self, model: &Model) -> Result<Option<Space>> {
        let space = |(axes, normals)| Space { mean: self.mean.clone(), axes, normals, ..*self };
        Ok(flat::axes(model, &self.mean, self.unit)?.map(space))
    }

    /// Whether a coordinate of a pose must be 0, for the shape to keep to the flat.
    pub(super) fn is_fixed(&self, chart: usize, side: usize) -> bool {
        let is_normal = |axis: usize| (chart + axis) % self.dim() < self.normals;
        match side.checked_sub(self.angles) {
            Some(offset) => is_normal(offset),
            None => is_normal(side) || is_normal(self.angles),
        }
    }

    /// The point of the flat that is nearest to `point`.
    pub(super) fn foot(&self, point: &[f64]) -> Vec<f64> {
        let mut foot = point.to_vec();
        for (normal, height) in self.axes[..self.normals].iter().zip(self.in_chart(0, point)) {
            add_scaled(&mut foot, -height * self.unit, normal);
        }
        foot
    }

    pub(super) fn dim(&self) -> usize {
        self.mean.len()
    }

    pub(super) fn offsets(&self) -> usize {
        if self.angles > 0 { self.angles } else { self.dim() }
    }

    pub(super) fn charts(&self) -> usize {
        self.angles + 1
    }

    fn chart_axes(&self, chart: usize) -> impl Iterator<Item = &Vec<f64>> {
        self.axes[chart..].iter().chain(&self.axes[..chart])
    }

    /// The coordinates of `point` in a chart.
    pub(super) fn in_chart(&self, chart: usize, point: &[f64]) -> impl Iterator<Item = f64> {
        let zoom = 1.0 / self.unit;
        self.chart_axes(chart).map(move |axis| {
            let terms = axis.iter().zip(point).zip(&self.mean);
            terms.map(|((a, x), mean)| a * ((x - mean) * zoom)).sum()
        })
    }

    /// The distance of `point` from the mean.
    pub(super) fn length(&self, point: &[f64]) -> f64 {
        let zoom = 1.0 / self.unit;
        point.iter().zip(&self.mean).map(|(x, m)| ((x - m) * zoom).powi(2)).sum::<f64>().sqrt()
    }

    /// The centre, or a line's point nearest to the mean and its direction, as the data has them.
    pub(super) fn shape(&self, pose: &Pose) -> (Vec<f64>, Option<Vec<f64>>) {
        let (angles, offsets) = pose.at.split_at(self.angles);
        let turn = Turn::new(angles);
        let vector = |across: &[f64], along: f64| {
            let mut vector = vec![0.0; self.dim()];
            for (x, axis) in turn.undo(across, along).into_iter().zip(self.chart_axes(pose.chart)) {
                add_scaled(&mut vector, x, axis);
            }
            vector
        };
        let mut center = self.mean.clone();
        add_scaled(&mut center, self.unit, &vector(offsets, 0.0));
        (center, (self.angles > 0).then(|| normalized(vector(&vec![0.0; self.angles], 1.0))))
    }
}

fn weighted_mean(model: &Model) -> Result<Vec<f64>> {
    const BLOCK: usize = 1 << 14;
    let (dim, mass) = (model.dim(), model.mass().max(f64::MIN_POSITIVE));
    let mut mean = vec![0.0; dim];
    for (points, probs) in model.points().chunks(BLOCK * dim).zip(model.probs().chunks(BLOCK)) {
        control::checkpoint()?;
        for (j, (mean, origin)) in mean.iter_mut().zip(model.origin()).enumerate() {
            let rows = points.chunks_exact(dim).zip(probs);
            *mean += rows.map(|(point, p)| p * (point[j] - origin)).sum::<f64>() / mass;
        }
    }
    add_scaled(&mut mean, 1.0, model.origin());
    Ok(mean)
}

fn principal_axes(model: &Model, mean: &[f64], unit: f64) -> Result<Vec<Vec<f64>>> {
    let dim = model.dim();
    let offset = |row: usize| difference(model.point(row), mean).into_iter().map(|x| x / unit);
    let sample: Vec<(f64, Vec<f64>)> = spread_sample(model.len(), SAMPLE_ROWS)
        .map(|row| (model.probs()[row], offset(row).collect()))
        .collect();
    let mut moments = vec![0.0; dim * dim];
    for (prob, x) in &sample {
        control::checkpoint()?;
        moments.chunks_exact_mut(dim).zip(x).for_each(|(row, xj)| add_scaled(row, prob * xj, x));
    }
    let scale = power_of_two(max_abs(&moments));
    let matrix = DMatrix::from_iterator(dim, dim, moments.iter().map(|x| x / scale));
    let eigen = matrix.try_symmetric_eigen(f64::EPSILON, 100 * dim);
    let Some(eigen) = eigen.filter(|eigen| eigen.eigenvectors.iter().all(|x| x.is_finite())) else {
        return Ok((0..dim).map(|j| (0..dim).map(|i| f64::from(i == j)).collect()).collect());
    };
    let mut order: Vec<usize> = (0..dim).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
    let mut axes: Vec<Vec<f64>> = Vec::new();
    for column in order {
        control::checkpoint()?;
        let mut axis: Vec<f64> = eigen.eigenvectors.column(column).iter().copied().collect();
        // The bounds rely on the axes being orthonormal to the last digit.
        remove(&axes, &mut axis);
        // A sign that the data decides makes the search turn with the data.
        let skew: f64 = sample.iter().map(|(prob, x)| prob * dot(x, &axis).powi(3)).sum();
        axes.push(normalized(axis.iter().map(|x| x * skew.signum()).collect()));
    }
    Ok(axes)
}

/// A rotation: angle j turns coordinate j against the last one, in order.
pub(super) struct Turn {
    /// Sine and cosine.
    steps: Vec<(f64, f64)>,
}

impl Turn {
    pub(super) fn new(angles: &[f64]) -> Turn {
        Turn { steps: angles.iter().map(|angle| angle.sin_cos()).collect() }
    }

    /// Writes the coordinates of `point` across the line, and the last one after each step.
    #[inline(always)]
    pub(super) fn apply(&self, point: &[f64], across: &mut [f64], along: &mut [f64]) {
        if self.steps.is_empty() {
            return across.copy_from_slice(point);
        }
        let mut z = point[self.steps.len()];
        for (j, &(sin, cos)) in self.steps.iter().enumerate() {
            across[j] = cos * point[j] - sin * z;
            z = sin * point[j] + cos * z;
            along[j] = z;
        }
    }

    fn undo(&self, across: &[f64], mut z: f64) -> Vec<f64> {
        let mut point = across.to_vec();
        for (x, &(sin, cos)) in point.iter_mut().zip(&self.steps).rev() {
            (*x, z) = (cos * *x + sin * z, cos * z - sin * *x);
        }
        point.extend((!self.steps.is_empty()).then_some(z));
        point
    }

    /// Adds to `slope` the derivative by each angle of `weight`·⟨`pull`, across⟩, for the point that
    /// [`apply`](Self::apply) turned into `at`. Returns bounds on how far its second-order term
    /// goes down, and either way, when each angle changes by up to `half`.
    #[inline(always)]
    pub(super) fn add_slope(
        &self,
        weight: f64,
        pull: &[f64],
        [across, along]: [&[f64]; 2],
        half: &[f64],
        slope: &mut [f64],
    ) -> (f64, f64) {
        // `later` is the derivative by the last coordinate after this step.
        let (mut later, mut coupling, mut down, mut either) = (0.0, 0.0, 0.0, 0.0);
        for (j, &(sin, cos)) in self.steps.iter().enumerate().rev() {
            let (pull, y, z, h) = (weight * pull[j], across[j], along[j], half[j]);
            slope[j] += later * y - pull * z;
            let (own, mixed) = ((pull * y + later * z) * h * h / 2.0, h * y.abs() * coupling);
            down += own.max(0.0) + mixed;
            either += own.abs() + mixed;
            coupling += h * (pull * cos + later * sin).abs();
            later = cos * later - sin * pull;
        }
        (down, either)
    }

    /// For each angle, at least the share of a change in the last coordinate that the later
    /// steps turn across the line.
    fn twists(&self) -> Vec<f64> {
        let (mut twists, mut turned) = (vec![0.0; self.steps.len()], 0.0_f64);
        for (twist, (sin, cos)) in twists.iter_mut().zip(&self.steps).rev() {
            *twist = turned.sqrt();
            turned = sin * sin + cos * cos * turned;
        }
        twists
    }
}

/// A box of poses.
pub(super) struct Cell {
    pub middle: Pose,
    pub half: Vec<f64>,
    /// The middle's.
    pub turn: Turn,
    pub twists: Vec<f64>,
    /// The length of the middle's offset, and its direction or 0.
    pub away: f64,
    pub outward: Vec<f64>,
    pub angles: usize,
}

impl Cell {
    pub(super) fn new(middle: Pose, half: Vec<f64>, angles: usize) -> Cell {
        let (turn, away) = (Turn::new(&middle.at[..angles]), norm(&middle.at[angles..]));
        let shrink = if away > 1e-150 { 1.0 / away } else { 0.0 };
        let outward = middle.at[angles..].iter().map(|a| a * shrink).collect();
        Cell { twists: turn.twists(), turn, away, outward, middle, half, angles }
    }

    /// The least box that holds the given ranges, despite rounding.
    pub(super) fn over(chart: usize, ranges: &[(f64, f64)], angles: usize) -> Cell {
        let at: Vec<f64> = ranges.iter().map(|(low, high)| (low + high) / 2.0).collect();
        let reach = |((low, high), x): (&(f64, f64), &f64)| (high - x).max(x - low).next_up();
        let half = ranges.iter().zip(&at).map(reach).collect();
        Cell::new(Pose { chart, at }, half, angles)
    }

    /// The pose at `x`, which runs from −1 to 1 along each side.
    pub(super) fn pose(&self, x: &[f64]) -> Pose {
        let at = self.middle.at.iter().zip(&self.half).zip(x).map(|((m, h), x)| m + h * x);
        Pose { chart: self.middle.chart, at: at.collect() }
    }

    pub(super) fn offset(&self) -> &[f64] {
        &self.middle.at[self.angles..]
    }
}

/// How far a point at distance 1 strays from its Taylor polynomials of degree 1 and 2 when each
/// angle changes by up to `half`: every derivative of the rotation has norm at most 1.
pub(super) fn remainders(half: &[f64]) -> (f64, f64) {
    let turned: f64 = half.iter().sum();
    let first = turned * turned / 2.0;
    // The last term covers the rounding of the second derivatives.
    (first, first * (turned / 3.0 + 1e-12))
}
