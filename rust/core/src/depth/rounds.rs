//! Iterative sampling, which finds a region H and a slightly larger K with little weight outside.
//!
//! A round samples the rows still outside K by weight, and takes the sample's region at a depth
//! raised by the sampling error. That region, dilated a little, is the next K. Its vertices, with
//! infinite weight, stand in for the rows inside it. The last round samples finely enough to aim at
//! the true depth, and H is its region with all the dilations undone.

use nalgebra::{DMatrix, DVector};

use super::cloud::{Cloud, ENOUGH, FULL, Weight};
use super::cones::{self, Bracket, Outcome};
use super::core::enclose;
use super::halfspace::{Halfspace, contained};
use super::polytope::Polytope;
use super::region::exact_region;
use crate::numeric::dot;
use crate::random::Stream;
use crate::{Error, Result, control};

/// The expected size of a sample before the last round.
const SAMPLE: f64 = 4096.0;
/// How many rounds dilate, and the share of eps that each takes.
const DILATIONS: usize = 3;
const DILATION_SHARE: f64 = 0.08;

/// `inner` ⊂ `outer` ⊂ `inner` dilated by 1 + eps about `centre`.
pub(super) struct InnerOuter {
    pub inner: Polytope,
    pub outer: Polytope,
    pub centre: Vec<f64>,
    /// The rows outside `outer`, rising.
    pub outside: Vec<usize>,
    pub rounds: usize,
}

/// The rows outside every K so far, followed by the vertices that stand in for the others.
struct Remainder {
    cloud: Cloud,
    rows: Vec<usize>,
}

impl Remainder {
    fn outside(&self, region: &Polytope) -> Result<Remainder> {
        // A new K need not hold the last, so earlier vertices may stay too.
        let kept = rows_outside(region, &self.cloud.points)?;
        let mut cloud = self.cloud.subset(&kept);
        cloud.points.extend(&region.points);
        cloud.weights.resize(cloud.points.len() / cloud.dim, FULL);
        Ok(Remainder {
            cloud,
            rows: kept.iter().filter_map(|&k| self.rows.get(k).copied()).collect(),
        })
    }

    /// The weight of the rows, with the depth as 1.
    fn weight(&self) -> f64 {
        self.cloud.weights[..self.rows.len()].iter().sum::<Weight>() as f64 / FULL as f64
    }

    /// Keeps each row lighter than `grain` with the chance that gives it that weight, and raises
    /// the depth to what Bernstein's inequality lets a too light halfspace reach by luck.
    fn sample(&self, grain: f64, stream: &mut Stream) -> Cloud {
        let deviations = deviations(self.cloud.dim);
        let depth = 1.0 + deviations * grain.sqrt() + deviations * deviations * grain / 3.0;
        let (grain, mut weights) = (grain * FULL as f64, Vec::new());
        let mut keep = |&k: &usize| {
            let weight = (self.cloud.weights[k] >> 32) as u64 as f64 * (1u64 << 32) as f64;
            let kept = k >= self.rows.len() || stream.uniform() * grain < weight;
            // A row as heavy as the depth settles any halfspace by itself, with no luck involved.
            if kept && self.cloud.weights[k] >= ENOUGH {
                weights.push(FULL);
            } else if kept {
                weights.push((weight.max(grain) / depth) as Weight);
            }
            kept
        };
        let rows: Vec<usize> = (0..self.cloud.len()).filter(&mut keep).collect();
        Cloud { weights, ..self.cloud.subset(&rows) }
    }
}

/// How many standard deviations cover the luck of all halfspaces at once.
fn deviations(dim: usize) -> f64 {
    4.5 + 0.5 * dim as f64
}

pub(super) fn rows_outside(region: &Polytope, points: &[f64]) -> Result<Vec<usize>> {
    if region.dim == 0 {
        return Ok(Vec::new());
    }
    let planes = region.halfspaces();
    let inside = contained(region.dim, &planes, points, inner_ellipsoid(region, &planes)?)?;
    Ok((0..inside.len()).filter(|&row| !inside[row]).collect())
}

/// A quick test that passes most points well inside the region, and none outside.
fn inner_ellipsoid(
    region: &Polytope,
    planes: &[&Halfspace],
) -> Result<impl Fn(&[f64]) -> bool + Sync + use<>> {
    let (dim, (frame, centre)) = (region.dim, region.centre()?);
    let (mut axes, mut radius) = (Vec::new(), 0.0);
    if frame.rank() == dim && frame.is_sharp(1e-6) {
        axes.extend((0..dim).flat_map(|j| frame.direction(&cones::axis(dim, j))));
        let to_places = DMatrix::from_column_slice(dim, dim, &axes).lu();
        let distance = |plane: &&Halfspace| {
            let normal = to_places.solve(&DVector::from_column_slice(&plane.rounded[..dim]));
            let distance = normal.map(|normal| -plane.height(&centre).0 / normal.norm());
            distance.filter(|distance| distance.is_finite()).unwrap_or(0.0).max(0.0)
        };
        radius = 0.99 * planes.iter().map(distance).fold(f64::INFINITY, f64::min);
    }
    let middle: Vec<f64> = axes.chunks(dim).map(|axis| dot(axis, &centre)).collect();
    Ok(move |point: &[f64]| {
        let fattened = axes.chunks_exact(dim).zip(&middle).map(|(axis, m)| dot(axis, point) - m);
        fattened.map(|x| x * x).sum::<f64>() < radius * radius
    })
}

fn bracket(sample: &Cloud, tolerance: f64, budget: f64) -> Result<Option<Bracket>> {
    if sample.total() < ENOUGH {
        return Ok(None);
    }
    Ok(match cones::bracket(sample, tolerance, budget)? {
        Outcome::Found(found) => Some(found),
        Outcome::Empty | Outcome::Unresolved => None,
    })
}

/// `None` if the region is empty. The cloud must span its space and have enough weight. The last
/// sample may overshoot the depth by a share of twice the `slack`.
pub(super) fn iterate(
    cloud: &Cloud,
    eps: f64,
    slack: f64,
    seed: u64,
) -> Result<Option<InnerOuter>> {
    if cloud.dim < 2 {
        return enclose(cloud, exact_region(cloud)?, eps);
    }
    let mut rest = Remainder { cloud: cloud.clone(), rows: (0..cloud.len()).collect() };
    // The centre of each round's dilation, and its ratio.
    let mut dilations: Vec<(Vec<f64>, f64)> = Vec::new();
    loop {
        control::progress(0.5 - 0.5f64.powi(dilations.len() as i32 + 1))?;
        let (round, weight) = (dilations.len(), rest.weight());
        // The last round takes over once the rows are few, or a sample can resolve the depth.
        if rest.rows.len() as f64 <= 2.0 * SAMPLE || weight < SAMPLE / 50.0 {
            break;
        }
        let sample = rest.sample(weight / SAMPLE, &mut Stream::new(seed, round as u64));
        let step = if round < DILATIONS { DILATION_SHARE * eps } else { 0.0 };
        // Above the plane, a bracket as tight as the step costs more than the round saves.
        let tolerance = if cloud.dim == 2 { DILATION_SHARE * eps } else { eps.max(0.1) };
        let Some(found) = bracket(&sample, tolerance, 1e7)? else { break };
        let next =
            rest.outside(&found.outer.scaled(&found.centre, (1.0 + step) / (1.0 + tolerance)))?;
        if next.weight() > 0.5 * weight {
            break;
        }
        rest = next;
        dilations.push((found.centre, 1.0 + step));
    }

    let spent: f64 = dilations.iter().map(|dilation| dilation.1).product();
    let tolerance = (1.0 + eps) / spent - 1.0;
    let grain = (0.8 * slack / deviations(cloud.dim)).powi(2);
    let mut found = None;
    if rest.weight() / grain < 0.5 * rest.rows.len() as f64 {
        let sample = rest.sample(grain, &mut Stream::new(seed, dilations.len() as u64));
        found = bracket(&sample, tolerance, cones::MAX_WORK)?;
    }
    let Bracket { outer, centre, .. } = match found {
        Some(found) => found,
        None => {
            // Few rows are quicker done exactly, and a flat region can be done no other way.
            let budget = super::level::work(cloud).clamp(1e6, cones::MAX_WORK);
            match cones::bracket(&rest.cloud, tolerance, budget)? {
                Outcome::Found(found) => found,
                Outcome::Empty => return Ok(None),
                Outcome::Unresolved => {
                    return enclose(cloud, exact_region(cloud).map_err(explain)?, eps);
                }
            }
        }
    };
    dilations.push((centre, 1.0 + tolerance));
    let (centre, ratio) = undo(&dilations);
    let outside = rest.outside(&outer)?.rows;
    let inner = outer.scaled(&centre, ratio);
    Ok(Some(InnerOuter { inner, outer, centre, outside, rounds: dilations.len() }))
}

/// The centre and ratio of the one contraction that undoes the dilations, last first.
fn undo(dilations: &[(Vec<f64>, f64)]) -> (Vec<f64>, f64) {
    let (mut centre, mut ratio) = (dilations[dilations.len() - 1].0.clone(), 1.0);
    for (own, dilation) in dilations.iter().rev() {
        ratio /= dilation;
        let share = (1.0 - 1.0 / dilation) / (1.0 - ratio);
        centre.iter_mut().zip(own).for_each(|(x, own)| *x += share * (own - *x));
    }
    (centre, ratio)
}

fn explain(error: Error) -> Error {
    let Error::Limit(_) = error else { return error };
    Error::Limit(
        "the region is too thin, or has too many dimensions, to approximate this closely, and has \
         too many points to find exactly; use a larger eps, a smaller depth or fewer points"
            .into(),
    )
}
