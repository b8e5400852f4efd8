//! An affine map that makes a body fat, found by extreme-point queries alone.
//!
//! Each step takes the widest of the directions orthogonal to all the chords found so far, and the
//! chord between its two extreme points. With those directions as axes, scaled to unit width, the
//! body lies in a unit cube and holds chords that form a triangular matrix of unit diagonal.

use super::{Body, Extreme};
use crate::numeric::{abs_dot, difference, dot, negated, norm, power_of_two};
use crate::simd::add_scaled;
use crate::{Error, Result, threads};

/// The search keeps a square matrix of this side.
const MAX_DIM: usize = 2048;
/// How many directions compete for each axis.
const CANDIDATES: usize = 8;

/// Gives a point of the body its *place*: one coordinate for each dimension that is not flat.
pub(crate) struct Frame {
    axes: Vec<Vec<f64>>,
    /// A bound on the error in each coordinate of a place.
    noise: Vec<f64>,
    /// The mean of the seeds, whose place is 0. It is well inside their hull.
    centre: Vec<f64>,
    seeds: Vec<Extreme>,
}

/// The extreme points on both sides of a direction.
struct Chord {
    ends: [Extreme; 2],
    direction: Vec<f64>,
    width: f64,
}

impl Frame {
    pub(crate) fn of(body: &impl Body) -> Result<Frame> {
        let dim = body.dim();
        if dim > MAX_DIM {
            return Err(Error::Limit(format!(
                "a kernel has at most {MAX_DIM} dimensions; got {dim}"
            )));
        }
        let noise = body.noise()?;
        // The noise follows each axis's own size, so in its units no axis swamps another.
        let scale = |(computed, given)| power_of_two((computed + given) / f64::EPSILON);
        let scales: Vec<f64> =
            noise.computed.iter().copied().zip(noise.given.iter().copied()).map(scale).collect();
        let unscaled = |v: &[f64]| v.iter().zip(&scales).map(|(x, s)| x / s).collect::<Vec<_>>();
        let is_flat = |chord: &Chord| {
            let Chord { direction, width, .. } = chord;
            *width
                <= 4.0 * abs_dot(direction, &noise.computed)
                    + 2.0 * abs_dot(direction, &noise.given)
        };

        // An orthonormal basis, in scaled coordinates, of the directions orthogonal to the chords.
        let mut open: Vec<Vec<f64>> =
            (0..dim).map(|j| (0..dim).map(|k| f64::from(k == j)).collect()).collect();
        let mut frame = Frame { axes: vec![], noise: vec![], centre: vec![], seeds: vec![] };
        loop {
            let mut widest = None;
            for candidates in open.chunks(CANDIDATES) {
                let directions: Vec<_> = candidates.iter().map(|v| unscaled(v)).collect();
                let chords = chords(body, directions)?.into_iter().filter(|chord| !is_flat(chord));
                widest = chords.max_by(|a, b| a.width.total_cmp(&b.width));
                if widest.is_some() {
                    break;
                }
            }
            let Some(Chord { ends, direction, width }) = widest else { break };
            remove_component(&mut open, &unscaled(&difference(&ends[1].point, &ends[0].point)));
            frame.noise.push(abs_dot(&direction, &noise.computed) / width);
            frame.axes.push(direction.iter().map(|x| x / width).collect());
            frame.seeds.extend(ends);
        }
        if frame.seeds.is_empty() {
            frame.seeds.push(body.extreme(&vec![0.0; dim], f64::INFINITY)?);
        }
        frame.centre = vec![0.0; dim];
        for seed in &frame.seeds {
            add_scaled(&mut frame.centre, 1.0 / frame.seeds.len() as f64, &seed.point);
        }
        Ok(frame)
    }

    /// The dimension of the body, not counting directions in which it is as thin as rounding.
    pub(crate) fn rank(&self) -> usize {
        self.axes.len()
    }

    /// The two ends of each chord, low then high; or one point, in rank 0.
    pub(crate) fn seeds(&self) -> &[Extreme] {
        &self.seeds
    }

    pub(crate) fn fatten(&self, point: &[f64]) -> Vec<f64> {
        let offset = difference(point, &self.centre);
        self.axes.iter().map(|axis| dot(axis, &offset)).collect()
    }

    /// The direction among points that `normal` is among places, with the same scale.
    pub(crate) fn direction(&self, normal: &[f64]) -> Vec<f64> {
        let mut direction = vec![0.0; self.centre.len()];
        self.axes.iter().zip(normal).for_each(|(axis, &n)| add_scaled(&mut direction, n, axis));
        direction
    }

    /// A bound on the rounding error of ⟨`normal`, place⟩.
    pub(crate) fn noise(&self, normal: &[f64]) -> f64 {
        abs_dot(normal, &self.noise)
    }

    /// Whether the rounding of a place is at most `tolerance` in every direction.
    pub(crate) fn is_sharp(&self, tolerance: f64) -> bool {
        self.noise.iter().sum::<f64>() <= tolerance
    }

    /// Moves `place` to the corner, along `normal`, of a box of so many `times` its rounding.
    pub(crate) fn pad(&self, place: &mut [f64], normal: &[f64], times: f64) {
        for ((x, noise), n) in place.iter_mut().zip(&self.noise).zip(normal) {
            *x += (times * noise).copysign(*n);
        }
    }
}

fn chords(body: &impl Body, directions: Vec<Vec<f64>>) -> Result<Vec<Chord>> {
    let chord = |direction: &Vec<f64>, allowance: f64| {
        let sides = [negated(direction), direction.clone()];
        let query = |side: &Vec<f64>| body.extreme(side, allowance);
        let ends = threads::map_if(body.is_slow(), &sides, query)?;
        let width = dot(direction, &difference(&ends[1].point, &ends[0].point));
        Ok(Chord { ends: [ends[0].clone(), ends[1].clone()], direction: direction.clone(), width })
    };
    let good_enough = |direction| {
        if body.is_slow() {
            let rough: Chord = chord(direction, f64::INFINITY)?;
            if rough.ends[0].slack + rough.ends[1].slack <= rough.width / 16.0 {
                return Ok(rough);
            }
        }
        chord(direction, 0.0)
    };
    directions.iter().map(good_enough).collect()
}

/// Shrinks an orthonormal basis to the part of its span orthogonal to `vector`, by a Householder
/// reflection that turns one member toward `vector`.
fn remove_component(basis: &mut Vec<Vec<f64>>, vector: &[f64]) {
    let mut shares: Vec<f64> = basis.iter().map(|member| dot(member, vector)).collect();
    let lead = (0..shares.len()).max_by(|&a, &b| shares[a].abs().total_cmp(&shares[b].abs()));
    let Some(lead) = lead else { return };
    shares[lead] += norm(&shares).copysign(shares[lead]);
    let mut mirror = vec![0.0; vector.len()];
    basis.iter().zip(&shares).for_each(|(member, &share)| add_scaled(&mut mirror, share, member));
    let factor = -2.0 / dot(&shares, &shares);
    basis
        .iter_mut()
        .zip(&shares)
        .for_each(|(member, share)| add_scaled(member, factor * share, &mirror));
    basis.remove(lead);
}
