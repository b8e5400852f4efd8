//! An affine map that makes a body fat, found by extreme-point queries alone.
//!
//! Each step takes the widest of the directions orthogonal to all the chords found so far, and the
//! chord between its two extreme points. With those directions as axes, scaled to unit width, the
//! body lies in a unit cube and holds chords that form a triangular matrix of unit diagonal.

use super::{Body, Extreme, Noise, Query, length};
use crate::numeric::{self, Sum, abs_dot, difference, max_abs, negated, power_of_two};
use crate::simd::add_scaled;
use crate::{Error, Result, control};

/// The search keeps a square matrix of this side.
const MAX_DIM: usize = 2048;
/// How many directions compete for each axis.
const CANDIDATES: usize = 8;

/// *Fattens* a point of the body: gives it one coordinate for each dimension that is not flat.
pub(crate) struct Frame {
    axes: Vec<Vec<f64>>,
    /// A bound on the error in each coordinate of a fattened point.
    noise: Vec<f64>,
    /// The mean of the seeds, which is fattened to 0. It is well inside their hull.
    centre: Vec<f64>,
    seeds: Vec<Extreme>,
    body_noise: Noise,
    /// For each axis, a step that changes that coordinate by 1, and no other.
    steps: Vec<Vec<f64>>,
    /// For each flat direction, a step across the whole body that changes no coordinate.
    crossings: Vec<Vec<f64>>,
}

/// What [`Frame::span`] finds.
pub(crate) enum Span {
    /// Chords and their negatives, whose hull has full rank.
    Chords(Vec<f64>),
    /// A normal along which there is no width beyond rounding.
    Flat(Vec<f64>),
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
        let mut open = identity(dim);
        let mut frame = Frame {
            axes: vec![],
            noise: vec![],
            centre: vec![],
            seeds: vec![],
            body_noise: noise.clone(),
            steps: vec![],
            crossings: vec![],
        };
        // Back substitution: the axes are triangular in the basis.
        let step = |frame: &Frame, member: &[f64]| {
            let mut step: Vec<f64> = member.iter().zip(&scales).map(|(x, s)| x * s).collect();
            let shares = frame.fatten_chord(&step);
            frame.steps.iter().zip(shares).for_each(|(v, share)| add_scaled(&mut step, -share, v));
            step
        };
        let thicknesses = loop {
            let (mut widest, mut thicknesses) = (None, Vec::new());
            for candidates in open.chunks(CANDIDATES) {
                let found = chords(body, candidates.iter().map(|v| unscaled(v)).collect())?;
                thicknesses.extend(found.iter().map(|Chord { ends, direction, width }| {
                    let rounding = 2.0 * abs_dot(direction, &noise.computed);
                    width.max(0.0) + ends[0].slack + ends[1].slack + rounding
                }));
                let found = found.into_iter().filter(|chord| !is_flat(chord));
                widest = found.max_by(|a, b| a.width.total_cmp(&b.width));
                if widest.is_some() {
                    break;
                }
            }
            let Some(Chord { ends, direction, width }) = widest else { break thicknesses };
            let chord = unscaled(&difference(&ends[1].point, &ends[0].point));
            let along = step(&frame, &remove_component(&mut open, &chord));
            let scale = width / dot(&direction, &along);
            frame.steps.push(along.iter().map(|x| x * scale).collect());
            frame.noise.push(abs_dot(&direction, &noise.computed) / width);
            frame.axes.push(direction.iter().map(|x| x / width).collect());
            frame.seeds.extend(ends);
        };
        for (member, thickness) in open.iter().zip(thicknesses) {
            let across = step(&frame, member);
            frame.crossings.push(across.iter().map(|x| x * thickness).collect());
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
        self.fatten_chord(&difference(point, &self.centre))
    }

    fn fatten_chord(&self, chord: &[f64]) -> Vec<f64> {
        self.axes.iter().map(|axis| dot(axis, chord)).collect()
    }

    /// The direction among points that `normal` is among fattened points, with the same scale.
    pub(crate) fn direction(&self, normal: &[f64]) -> Vec<f64> {
        let mut direction = vec![0.0; self.centre.len()];
        self.axes.iter().zip(normal).for_each(|(axis, &n)| add_scaled(&mut direction, n, axis));
        direction
    }

    /// The longest chord of `body` along `normal`, fattened.
    pub(crate) fn chord(&self, body: &impl Body, normal: &[f64]) -> Result<Vec<f64>> {
        let direction = self.direction(normal);
        let (high, low) =
            (body.extreme(&direction, 0.0)?, body.extreme(&negated(&direction), 0.0)?);
        Ok(self.fatten_chord(&difference(&high.point, &low.point)))
    }

    /// Asks for a fattened `chord` along each of some normals, orthogonal to the chords before it.
    pub(crate) fn span(&self, mut chord: impl FnMut(&[f64]) -> Result<Vec<f64>>) -> Result<Span> {
        let (mut open, mut chords) = (identity(self.rank()), Vec::new());
        while let Some(normal) = open.first() {
            control::checkpoint()?;
            let found = chord(normal)?;
            if dot(normal, &found) <= self.noise(normal) {
                return Ok(Span::Flat(open.swap_remove(0)));
            }
            remove_component(&mut open, &found);
            chords.extend(negated(&found).into_iter().chain(found));
        }
        Ok(Span::Chords(chords))
    }

    /// A bound on the rounding error of ⟨`normal`, fattened point⟩.
    pub(crate) fn noise(&self, normal: &[f64]) -> f64 {
        abs_dot(normal, &self.noise)
    }

    /// How much of a difference between two widths along `normal` is put down to rounding.
    pub(crate) fn width_noise(&self, normal: &[f64]) -> f64 {
        4.0 * abs_dot(&self.direction(normal), &self.body_noise.computed)
    }

    /// Whether the rounding of a fattened point is at most `tolerance` in every direction.
    pub(crate) fn is_sharp(&self, tolerance: f64) -> bool {
        self.noise.iter().sum::<f64>() <= tolerance
    }

    /// Moves a fattened point to the corner, along `normal`, of a box of so many `times` its noise.
    pub(super) fn pad(&self, point: &mut [f64], normal: &[f64], times: f64) {
        for ((x, noise), n) in point.iter_mut().zip(&self.noise).zip(normal) {
            *x += (times * noise).copysign(*n);
        }
    }

    /// The absolute term of a bound on widths, for a direction of length 1, if the bound holds for
    /// fattened points that were each moved by up to so many `times` their noise. It also covers
    /// the body's own noise, and its thickness in the flat directions.
    pub(crate) fn atol(&self, times: f64) -> f64 {
        let moves = self.steps.iter().zip(&self.noise).filter(|_| times > 0.0);
        let moves = moves.map(|(step, noise)| step.iter().map(|x| x * times * noise).collect());
        let edges: Vec<Vec<f64>> = moves.chain(self.crossings.iter().cloned()).collect();
        // Taking a few hundred at a time keeps the cost down in thousands of dimensions.
        self.body_noise.atol() + 2.0 * edges.chunks(512).map(longest_sum).sum::<f64>()
    }

    /// What [`atol`](Self::atol) gains where [`width_noise`](Self::width_noise) is excused.
    pub(crate) fn checked_atol(&self) -> f64 {
        self.atol(0.0) + 4.0 * length(&self.body_noise.computed)
    }

    /// A share s such that twice the box of noise lies within s times the hull of the seeds. That
    /// hull holds a cube about 0, since the chords are triangular and 0 is the mean of their ends.
    pub(crate) fn noise_share(&self) -> f64 {
        let rank = self.rank() as i32;
        2.0 * max_abs(&self.noise) * 2.0 * f64::from(rank) * 2.125f64.powi(rank)
    }

    /// Moves a point toward the centre by a `share` of the way.
    pub(crate) fn shrink(&self, point: &mut [f64], share: f64) {
        point.iter_mut().zip(&self.centre).for_each(|(x, centre)| *x -= share * (*x - centre));
    }
}

/// A bound on the length of Σ ±vector, whatever the signs: the root of Σ|⟨a, b⟩| over all pairs.
fn longest_sum(vectors: &[Vec<f64>]) -> f64 {
    let scale = power_of_two(vectors.iter().map(|v| max_abs(v)).fold(0.0, f64::max));
    let scaled: Vec<Vec<f64>> =
        vectors.iter().map(|v| v.iter().map(|x| x / scale).collect()).collect();
    let products = scaled.iter().flat_map(|a| scaled.iter().map(|b| numeric::dot(a, b).abs()));
    scale * products.sum::<f64>().sqrt()
}

/// A long plain sum of like terms can round the same way each time, and so pass for a dimension.
#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len() <= 8 { numeric::dot(a, b) } else { Sum::of(a.iter().zip(b).map(|(a, b)| a * b)) }
}

fn identity(dim: usize) -> Vec<Vec<f64>> {
    (0..dim).map(|j| (0..dim).map(|k| f64::from(k == j)).collect()).collect()
}

fn chords(body: &impl Body, directions: Vec<Vec<f64>>) -> Result<Vec<Chord>> {
    let measure = |directions: &[Vec<f64>], allowance: f64| -> Result<Vec<Chord>> {
        let sides = directions.iter().flat_map(|direction| [negated(direction), direction.clone()]);
        let queries: Vec<Query> = sides.map(|direction| Query { direction, allowance }).collect();
        let chord = |(direction, ends): (&Vec<f64>, &[Extreme; 2])| {
            let width = dot(direction, &difference(&ends[1].point, &ends[0].point));
            Chord { ends: ends.clone(), direction: direction.clone(), width }
        };
        Ok(directions.iter().zip(body.extremes(&queries)?.as_chunks().0).map(chord).collect())
    };
    let mut chords = measure(&directions, if body.is_slow() { f64::INFINITY } else { 0.0 })?;
    for chord in chords.iter_mut().filter(|_| body.is_slow()) {
        for allowance in [chord.width.max(0.0) / 64.0, 0.0] {
            if chord.ends[0].slack + chord.ends[1].slack > chord.width.max(0.0) / 16.0 {
                *chord = measure(std::slice::from_ref(&chord.direction), allowance)?.remove(0);
            }
        }
    }
    Ok(chords)
}

/// Shrinks an orthonormal basis to the part of its span orthogonal to `vector`, by a Householder
/// reflection that turns one member toward `vector`. Returns that member.
fn remove_component(basis: &mut Vec<Vec<f64>>, vector: &[f64]) -> Vec<f64> {
    let mut shares: Vec<f64> = basis.iter().map(|member| dot(member, vector)).collect();
    let lead = (0..shares.len()).max_by(|&a, &b| shares[a].abs().total_cmp(&shares[b].abs()));
    let Some(lead) = lead else { return Vec::new() };
    shares[lead] += dot(&shares, &shares).sqrt().copysign(shares[lead]);
    let mut mirror = vec![0.0; vector.len()];
    basis.iter().zip(&shares).for_each(|(member, &share)| add_scaled(&mut mirror, share, member));
    let factor = -2.0 / dot(&shares, &shares);
    basis
        .iter_mut()
        .zip(&shares)
        .for_each(|(member, share)| add_scaled(member, factor * share, &mirror));
    basis.remove(lead)
}
