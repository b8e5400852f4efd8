//! The exact depth of a point.
//!
//! Some lightest halfspace can be turned until its boundary holds d − 2 rows besides the query. So
//! the depth is the least, over such flats, of the planar depth seen along the flat plus the depth
//! within it (Dyckerhoff and Mozharovskyi, 2016).

use rustc_hash::FxHashSet;

use super::cloud::{Cloud, Weight, bounds, check, gather};
use super::flat::{Flat, spanning_rows};
use super::pencil::Pencil;
use super::work::{cost, next_subset, subsets};
use crate::error::ensure;
use crate::numeric::{Sum, power_of_two};
use crate::{Error, Result, control, threads};

/// For one query, in the units of [`cost`]: a few minutes.
const MAX_WORK: f64 = 2e10;
/// The heaviest row. Sums of 2³² rows still fit.
const CAP: Weight = 1 << 94;

/// The Tukey depth of each of `queries`: the least total weight of `points` in a closed halfspace
/// that holds it. With no `weights`, each point counts 1. Weights may be 0 or infinite.
///
/// Which points a halfspace holds is decided exactly. A query takes O(n log n) time at worst in
/// the plane and n times more for each further dimension; too much is an [`Error::Limit`].
///
/// ```
/// let square = [0.0, 0.0, 2.0, 0.0, 2.0, 2.0, 0.0, 2.0];
/// let centre_edge_outside = [1.0, 1.0, 1.0, 0.0, 3.0, 3.0];
/// assert_eq!(stochkernel::tukey_depth(2, &square, &centre_edge_outside, None)?, [2.0, 1.0, 0.0]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn tukey_depth(
    dim: usize,
    points: &[f64],
    queries: &[f64],
    weights: Option<&[f64]>,
) -> Result<Vec<f64>> {
    let mut weights = check(dim, points, weights)?;
    check_queries(dim, queries)?;
    let rows: Vec<usize> = (0..weights.len()).filter(|&row| weights[row] > 0.0).collect();
    if rows.is_empty() {
        return Ok(vec![0.0; queries.len() / dim]);
    }
    weights.retain(|&weight| weight > 0.0);
    // No finite depth reaches the cap, so reaching it means an infinite weight.
    let finite = Sum::of(weights.iter().copied().filter(|weight| weight.is_finite()));
    let cap = 4.0 * power_of_two(finite);
    let (units, rounded) = in_units(&weights, cap);
    let cloud = Cloud { dim, points: gather(dim, points, &rows), weights: units };
    let space = Space::of(&cloud)?;
    space.check_work()?;

    let answer = |query: &[f64]| {
        let (mut found, mut cap, mut rounded) = (space.depth(query)?, cap, rounded);
        if found >= CAP {
            return Ok(f64::INFINITY);
        }
        // A depth far below the total weight needs finer units.
        while rounded && found > 0 && found < (rows.len() as Weight) << 56 {
            cap = 4.0 * power_of_two(found as f64 / CAP as f64 * cap);
            let mut finer = cloud.clone();
            (finer.weights, rounded) = in_units(&weights, cap);
            found = Space::of(&finer)?.depth(query)?;
        }
        Ok(found as f64 / CAP as f64 * cap)
    };
    let (count, mut depths) = (queries.len() / dim, Vec::new());
    for batch in queries.chunks((count / 50).max(64) * dim) {
        control::progress(depths.len() as f64 / count as f64)?;
        depths.extend(threads::map_light(batch.chunks(dim), answer)?);
    }
    Ok(depths)
}

pub(super) fn check_queries(dim: usize, queries: &[f64]) -> Result<()> {
    let len = queries.len();
    ensure!(len.is_multiple_of(dim), "{len} numbers are not whole queries of {dim} coordinates");
    for (k, x) in queries.iter().enumerate() {
        ensure!(x.is_finite(), "queries has {x} in row {}; give finite values", k / dim);
    }
    Ok(())
}

/// The weights rounded up, with [`CAP`] standing for `cap` or more, and whether any was rounded.
fn in_units(weights: &[f64], cap: f64) -> (Vec<Weight>, bool) {
    let mut rounded = false;
    let units = weights.iter().map(|weight| {
        let exact = (weight / cap).min(1.0) * CAP as f64;
        let whole = exact.ceil().max(1.0);
        rounded |= whole != exact;
        whole as Weight
    });
    (units.collect(), rounded)
}

/// Points in coordinates that they span.
struct Space {
    bounds: Vec<(f64, f64)>,
    flat: Flat,
    factors: Vec<f64>,
    cloud: Cloud,
    span: Vec<usize>,
}

impl Space {
    fn of(whole: &Cloud) -> Result<Space> {
        let span = spanning_rows(whole.dim, &whole.points)?;
        let flat = Flat::through(whole.dim, &whole.points, &span)?;
        let mut cloud = whole.project(&flat.columns);
        let factors = if cloud.dim > 0 { cloud.balance() } else { Vec::new() };
        Ok(Space { bounds: bounds(whole.dim, &whole.points), flat, factors, cloud, span })
    }

    fn check_work(&self) -> Result<()> {
        let (dim, count) = (self.cloud.dim, self.cloud.len());
        let work = subsets(count, dim.saturating_sub(2)) * cost(dim, count);
        if work > MAX_WORK {
            return Err(Error::Limit(format!(
                "an exact depth among {count} points in {dim} dimensions takes about {work:.0e} \
                 steps, over the limit of {MAX_WORK:.0e}; use fewer points or dimensions"
            )));
        }
        Ok(())
    }

    fn depth(&self, query: &[f64]) -> Result<Weight> {
        let near = self.bounds.iter().zip(query).all(|((low, high), x)| low <= x && x <= high);
        if !near || !self.flat.holds(query) {
            return Ok(0);
        }
        let mut query = self.flat.project(query);
        query.iter_mut().zip(&self.factors).for_each(|(x, factor)| *x *= factor);
        let Cloud { dim, points, weights } = &self.cloud;
        match dim {
            0 => Ok(self.cloud.total()),
            1 => {
                let side = |holds: fn(&f64, &f64) -> bool| -> Weight {
                    points.iter().zip(weights).filter(|p| holds(p.0, &query[0])).map(|p| p.1).sum()
                };
                control::checkpoint()?;
                Ok(side(f64::le).min(side(f64::ge)))
            }
            _ => self.least_over_flats(&query),
        }
    }

    fn least_over_flats(&self, query: &[f64]) -> Result<Weight> {
        let cloud = &self.cloud;
        // Rows at the query are in every halfspace, and are left out of `best`.
        let (mut best, mut own, mut seen) = (Weight::MAX, 0, FxHashSet::default());
        let mut rows: Vec<usize> = (0..cloud.dim - 2).collect();
        loop {
            control::checkpoint()?;
            let others = rows.iter().map(|&row| cloud.point(row));
            let flat: Vec<&[f64]> = [query].into_iter().chain(others).collect();
            if let Some(pencil) = Pencil::new(cloud, &self.span, &flat) {
                let inside = pencil.inside.iter().map(|&row| row as usize);
                let (same, inside): (Vec<_>, Vec<_>) =
                    inside.partition(|&r| cloud.point(r) == query);
                own = same.iter().map(|&row| cloud.weights[row]).sum();
                // Independent rows can all be left out of a halfspace within the flat. A flat with
                // more has a depth of its own, and is met again through its other rows.
                let crowded = inside.len() > rows.len();
                let is_new = !crowded || seen.insert(inside.clone());
                let across = if is_new { lightest_side(&pencil, best) } else { best };
                if across < best {
                    let within =
                        if crowded { Space::of(&cloud.subset(&inside))?.depth(query)? } else { 0 };
                    best = best.min(across + within);
                }
            }
            if best == 0 || !next_subset(&mut rows, cloud.len()) {
                return Ok(best + own);
            }
        }
    }
}

/// The least weight on one side of a hyperplane that holds only the flat, or `known` if less.
fn lightest_side(pencil: &Pencil, known: Weight) -> Weight {
    let lighter = |left: Weight| left.min(pencil.total - left);
    let bound = pencil.some_lefts().map(lighter).fold(known, Weight::min);
    let mut best = bound;
    pencil.visit(|least, _| least < bound, |stop| best = best.min(lighter(stop.left_after)));
    best
}
