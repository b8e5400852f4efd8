//! The halfspaces that bound a depth region exactly.
//!
//! Call a halfspace *level* if its boundary is spanned by rows, too little weight is strictly
//! outside it, and enough is outside or on it. The region is the intersection of these. Their
//! normals are the corners of a subdivision of the sphere, whose edges turn a boundary about d − 1
//! of its rows. So turning about every such ridge of each one found finds them all.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::cloud::{Cloud, ENOUGH, Weight};
use super::flat::{Exact, opposite, spanning_rows, through};
use super::pencil::Pencil;
use super::work::{cost, next_subset, subsets};
use crate::numeric::dot;
use crate::predicates::{MAX_DIM, Plane};
use crate::{Error, Result, control, threads};

/// In the units of [`cost`]: a minute or two.
const MAX_WORK: f64 = 2e10;
/// The time to make a halfspace exact and cut with it, in the same units.
const PLANE_COST: f64 = 2000.0;

/// A level halfspace.
pub(super) struct Level {
    /// Rows that span the boundary.
    corners: Vec<u32>,
    /// Whether the outside is positively oriented from them.
    positive: bool,
}

impl Level {
    pub(super) fn plane(&self, cloud: &Cloud) -> Exact {
        let plane = through(&locate(cloud, &self.corners));
        if self.positive { plane } else { opposite(&plane) }
    }

    pub(super) fn hash(&self) -> f64 {
        FxBuildHasher.hash_one(&self.corners) as f64
    }

    /// In floats, the outward unit normal and an offset that the halfspace reaches at least,
    /// throughout the box with these `bounds`. `None` in too many dimensions.
    pub(super) fn estimate(&self, cloud: &Cloud, bounds: &[(f64, f64)]) -> Option<(Vec<f64>, f64)> {
        let corners = locate(cloud, &self.corners);
        let plane = (cloud.dim <= MAX_DIM).then(|| Plane::through(&corners))?;
        let (mut normal, error) = plane.unit_normal(&corners, 1e-6);
        normal.iter_mut().filter(|_| !self.positive).for_each(|x| *x = -*x);
        let slack = |&(low, high): &(f64, f64)| {
            2.0 * error * (high - low) + 16.0 * f64::EPSILON * low.abs().max(high.abs()) + 1e-290
        };
        let offset = dot(&normal, corners[0]) - bounds.iter().map(slack).sum::<f64>();
        Some((normal, offset))
    }
}

/// The level halfspaces whose boundary holds a ridge.
#[derive(Default)]
struct Found {
    /// Those with just one more row on the boundary: that row, and [`Level::positive`].
    simple: Vec<(u32, bool)>,
    /// The others, each with the rows on its boundary, rising, and the weight outside it.
    crowded: Vec<(Level, Vec<u32>, Weight)>,
    /// The rows in the ridge's flat.
    inside: Vec<u32>,
}

/// About the time that [`levels`] takes, in the units of [`cost`].
pub(super) fn work(cloud: &Cloud) -> f64 {
    let (dim, count) = (cloud.dim, cloud.len());
    if dim < 2 {
        return 0.0;
    }
    // The rows outside a halfspace, if they are typical ones.
    let total: f64 = cloud.weights.iter().map(|&weight| weight.min(ENOUGH) as f64).sum();
    let outside = (ENOUGH as f64 / total * count as f64).max(1.0);
    let shallow = count as f64 * (4.0 * outside).powi(dim as i32 - 2);
    subsets(count, dim - 1).min(shallow) * (cost(dim, count) + PLANE_COST)
}

/// The level halfspaces of distinct, sorted points that span their space and have enough weight.
pub(super) fn levels(cloud: &Cloud) -> Result<Vec<Level>> {
    let (dim, count) = (cloud.dim, cloud.len());
    let refuse = || {
        Error::Limit(format!(
            "the exact region of {count} shallow points in {dim} dimensions takes over \
             {MAX_WORK:.0e} steps; use fewer points, or approximate it with a larger eps"
        ))
    };
    if dim == 1 {
        return Ok(vec![first(cloud, true), first(cloud, false)]);
    }
    let expected = work(cloud);
    if expected > MAX_WORK {
        return Err(refuse());
    }
    let mut cloud = cloud.clone();
    cloud.balance();
    // A level halfspace of the first columns is a ridge of one with a column more.
    let mut ridge = first(&cloud, true).corners;
    for columns in 2..dim {
        let shadow = cloud.project(&(0..columns).collect::<Vec<_>>());
        let found = turn_about(&shadow, &spanning_rows(columns, &shadow.points)?, &ridge);
        let crowded = found.crowded.first().map(|found| found.0.corners[ridge.len()]);
        ridge.extend(found.simple.first().map(|found| found.0).or(crowded));
    }
    ridge.sort_unstable();

    let span = spanning_rows(dim, &cloud.points)?;
    let (each, total) = (cost(dim, count) + PLANE_COST, cloud.total());
    let (mut ridges, mut boundaries) = (FxHashSet::default(), FxHashSet::default());
    let (mut levels, mut open, mut done) = (Vec::new(), vec![ridge.clone()], 0.0);
    let mut other = Vec::new();
    // The limit on the work keeps this below 2¹²⁸.
    let number =
        |ridge: &[u32]| ridge.iter().fold(0, |n, &row| n * count as u128 + u128::from(row));
    ridges.insert(number(&ridge));
    while !open.is_empty() {
        let batch = open.split_off(open.len().saturating_sub(4096));
        done += batch.len() as f64 * each;
        control::progress(0.8 * done / expected.max(done + open.len() as f64 * each))?;
        let turn =
            |ridge: &Vec<u32>| control::checkpoint().map(|()| turn_about(&cloud, &span, ridge));
        for (ridge, found) in batch.iter().zip(threads::map_light(&batch, turn)?) {
            let Found { simple, crowded, inside } = found;
            let mut queue = |ridge: &[u32]| {
                if ridges.insert(number(ridge)) {
                    open.push(ridge.to_vec());
                }
                ridges.len() as f64
            };
            let mut known = 0.0;
            for (row, positive) in simple {
                // Each of its ridges finds it, and only the first adds it.
                if ridge.iter().all(|&corner| corner < row) {
                    levels.push(Level { corners: [ridge, &[row][..]].concat(), positive });
                }
                for k in 0..dim - 1 {
                    other.clone_from(ridge);
                    other[k] = row;
                    other.sort_unstable();
                    known = queue(&other);
                }
            }
            for (level, boundary, outside) in crowded {
                // Weight tells the two sides of a boundary apart; equal sides are both added below.
                if boundaries.contains(&(boundary.clone(), outside)) {
                    continue;
                }
                if subsets(boundary.len(), dim - 1) * each > MAX_WORK {
                    return Err(refuse());
                }
                let mut picks: Vec<usize> = (0..dim - 1).collect();
                loop {
                    let ridge: Vec<u32> = picks.iter().map(|&k| boundary[k]).collect();
                    if !ridge.iter().all(|row| inside.contains(row)) {
                        known = queue(&ridge);
                    }
                    if !next_subset(&mut picks, boundary.len()) {
                        break;
                    }
                }
                let beside: Weight = boundary.iter().map(|&row| cloud.weights[row as usize]).sum();
                if 2 * outside + beside == total {
                    levels
                        .push(Level { corners: level.corners.clone(), positive: !level.positive });
                }
                levels.push(level);
                boundaries.insert((boundary, outside));
            }
            if known * each > MAX_WORK {
                return Err(refuse());
            }
        }
    }
    Ok(levels)
}

/// The level halfspace of the first column, at its high end or its low end.
fn first(cloud: &Cloud, high: bool) -> Level {
    let mut passed = 0;
    let mut rows = (0..cloud.len()).map(|k| if high { cloud.len() - 1 - k } else { k });
    let row = rows.find(|&row| {
        passed += cloud.weights[row];
        passed >= ENOUGH
    });
    Level { corners: vec![row.unwrap_or_default() as u32], positive: high }
}

fn turn_about(cloud: &Cloud, span: &[usize], ridge: &[u32]) -> Found {
    let flat = locate(cloud, ridge);
    let Some(pencil) = Pencil::new(cloud, span, &flat) else { return Default::default() };
    let own: Weight = pencil.inside.iter().map(|&row| cloud.weights[row as usize]).sum();
    let is_level = |open: Weight, closed: Weight| open < ENOUGH && closed + own >= ENOUGH;
    let mut found = Found { simple: Vec::with_capacity(16), ..Found::default() };
    pencil.visit(is_level, |stop| {
        for side in 0..2 {
            let positive = side == stop.positive;
            if !is_level(stop.sides[side], pencil.total - stop.sides[1 - side]) {
                continue;
            }
            if pencil.inside.len() + stop.rows.len() == cloud.dim {
                found.simple.push((stop.rows[0], positive));
                continue;
            }
            let corners = [ridge, &stop.rows[..1]].concat();
            let mut boundary = [&pencil.inside, stop.rows].concat();
            boundary.sort_unstable();
            found.crowded.push((Level { corners, positive }, boundary, stop.sides[side]));
        }
    });
    Found { inside: pencil.inside, ..found }
}

fn locate<'a>(cloud: &'a Cloud, rows: &[u32]) -> Vec<&'a [f64]> {
    rows.iter().map(|&row| cloud.point(row as usize)).collect()
}
