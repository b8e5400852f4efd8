//! Depth regions.

use num_bigint::BigInt;
use num_traits::Zero;

use super::cloud::{Cloud, ENOUGH, Listed, bounds};
use super::cones::{self, Outcome};
use super::flat::{Exact, Flat, quotient, spanning_rows};
use super::halfspace::{Halfspace, contained};
use super::level::Level;
use super::polytope::Polytope;
use super::query::check_queries;
use super::{level, rounds};
use crate::convex::Frame;
use crate::error::check_eps;
use crate::error::ensure;
use crate::numeric::{dot, norm};
use crate::predicates::exact;
use crate::random::spread_sample;
use crate::{Error, Result, control, threads};

/// A region starts as a box, which has 2^rank corners.
const MAX_RANK: usize = 10;

/// A convex set of deep points. It may be flat or empty.
#[derive(Clone, Debug)]
pub struct TukeyRegion {
    dim: usize,
    vertices: Vec<f64>,
    planes: Vec<Halfspace>,
}

/// The points whose [`tukey_depth`](crate::tukey_depth) is at least `depth`, exactly.
///
/// A weight within a relative 10⁻¹⁴ of `depth` reaches it, so three weights of 0.7 make 2.1. Points
/// that are provably deeper cost little. Among the m others the time is about m² in the plane and
/// up to m³ in space; too much is an [`Error::Limit`].
///
/// ```
/// let square = [0.0, 0.0, 2.0, 0.0, 2.0, 2.0, 0.0, 2.0];
/// assert_eq!(stochkernel::tukey_region(2, &square, 2.0, None)?.vertices(), [1.0, 1.0]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn tukey_region(
    dim: usize,
    points: &[f64],
    depth: f64,
    weights: Option<&[f64]>,
) -> Result<TukeyRegion> {
    let (cloud, _) = Cloud::at_depth(dim, points, weights, depth)?;
    if cloud.total() < ENOUGH {
        return Ok(TukeyRegion::empty(dim));
    }
    let flat = flat_of(&cloud, &spanning_rows(dim, &cloud.points)?)?;
    Ok(TukeyRegion::new(&flat, &exact_region(&cloud.project(&flat.columns))?))
}

/// A region H near that of [`tukey_region`], by iterative sampling in about linear time.
///
/// With high probability over the `seed`, every point of H has at least the `depth`, and H dilated
/// by 1 + `eps` about one of its points holds every point of depth (1 + 2·`eps`)·`depth`.
///
/// ```
/// let line: Vec<f64> = (0..=100).map(f64::from).collect();
/// let region = stochkernel::approximate_tukey_region(1, &line, 11.0, None, 0.1, 0)?;
/// assert_eq!(region.contains(&[9.0, 20.0, 80.0, 91.0])?, [false, true, true, false]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn approximate_tukey_region(
    dim: usize,
    points: &[f64],
    depth: f64,
    weights: Option<&[f64]>,
    eps: f64,
    seed: u64,
) -> Result<TukeyRegion> {
    check_eps(eps)?;
    let (cloud, _) = Cloud::at_depth(dim, points, weights, depth)?;
    if cloud.total() < ENOUGH {
        return Ok(TukeyRegion::empty(dim));
    }
    let flat = flat_within_rounding(&cloud)?;
    let regions = rounds::iterate(&cloud.project(&flat.columns), eps, eps, seed)?;
    Ok(regions.map_or(TukeyRegion::empty(dim), |regions| TukeyRegion::new(&flat, &regions.inner)))
}

impl TukeyRegion {
    fn empty(dim: usize) -> Self {
        let nowhere = (0..=dim).map(|j| BigInt::from(u8::from(j == dim))).collect();
        TukeyRegion { dim, vertices: Vec::new(), planes: vec![Halfspace::new(nowhere)] }
    }

    fn new(flat: &Flat, polytope: &Polytope) -> Self {
        if polytope.is_empty() {
            return TukeyRegion::empty(flat.dim());
        }
        let planes = flat.lift_planes(polytope.halfspaces().into_iter().map(|plane| &plane.exact));
        let planes = planes.into_iter().map(Halfspace::new).collect();
        TukeyRegion { dim: flat.dim(), vertices: lifted_vertices(flat, polytope), planes }
    }

    /// The number of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The vertices rounded to the nearest floats, one row after another; none if the region is
    /// empty. In the plane they go anticlockwise.
    pub fn vertices(&self) -> &[f64] {
        &self.vertices
    }

    /// Rounded rows (a, b), with a of unit length: the region is where every ⟨a, x⟩ + b ≤ 0. An
    /// empty region has the one row (0, 1).
    pub fn halfspaces(&self) -> Vec<f64> {
        let unit_row = |plane: &Halfspace| -> Vec<f64> {
            let greatest = plane.exact[..self.dim].iter().map(BigInt::magnitude).max();
            let Some(scale) = greatest.filter(|x| !x.is_zero()).cloned().map(BigInt::from) else {
                return plane.exact.iter().map(|x| f64::from(exact::sign(x) as i8)).collect();
            };
            let row: Vec<f64> = plane.exact.iter().map(|x| quotient(x, &scale)).collect();
            let length = norm(&row[..self.dim]);
            row.iter().map(|x| x / length).collect()
        };
        self.planes.iter().flat_map(unit_row).collect()
    }

    /// Whether each of `queries` is in the region or on its boundary, decided exactly.
    pub fn contains(&self, queries: &[f64]) -> Result<Vec<bool>> {
        check_queries(self.dim, queries)?;
        contained(self.dim, &self.planes.iter().collect::<Vec<_>>(), queries, |_| false)
    }

    /// The rows of [`halfspaces`](Self::halfspaces) before they are scaled and rounded, as integers
    /// in hexadecimal. With the vertices, they are all that [`restore`](Self::restore) needs.
    #[doc(hidden)]
    pub fn exact_halfspaces(&self) -> Vec<String> {
        self.planes.iter().flat_map(|plane| &plane.exact).map(|x| x.to_str_radix(16)).collect()
    }

    /// The region with these [`vertices`](Self::vertices) and
    /// [`exact_halfspaces`](Self::exact_halfspaces).
    #[doc(hidden)]
    pub fn restore(dim: usize, vertices: &[f64], exact_halfspaces: &[String]) -> Result<Self> {
        let parse = |text: &String| BigInt::parse_bytes(text.as_bytes(), 16);
        let numbers: Exact = exact_halfspaces.iter().map_while(parse).collect();
        ensure!(
            (1..numbers.len()).contains(&dim)
                && numbers.len() == exact_halfspaces.len()
                && numbers.len().is_multiple_of(dim + 1)
                && vertices.len().is_multiple_of(dim),
            "the saved region is damaged; compute it again"
        );
        let planes = numbers.chunks(dim + 1).map(|row| Halfspace::new(row.to_vec())).collect();
        Ok(TukeyRegion { dim, vertices: vertices.to_vec(), planes })
    }
}

/// The vertices on the flat over a polytope, rounded.
pub(super) fn lifted_vertices(flat: &Flat, polytope: &Polytope) -> Vec<f64> {
    let mut vertices: Vec<Vec<f64>> =
        polytope.corners().into_iter().map(|corner| flat.lift(corner)).collect();
    vertices.dedup();
    if vertices.len() > 1 && vertices.first() == vertices.last() {
        vertices.pop();
    }
    vertices.concat()
}

fn flat_of(cloud: &Cloud, span: &[usize]) -> Result<Flat> {
    let rank = span.len() - 1;
    if rank > MAX_RANK {
        return Err(Error::Limit(format!(
            "a region has at most {MAX_RANK} dimensions; the points span {rank}"
        )));
    }
    Flat::through(cloud.dim, &cloud.points, span)
}

/// The flat of the points, without the directions in which they are as thin as rounding.
pub(super) fn flat_within_rounding(cloud: &Cloud) -> Result<Flat> {
    let frame = Frame::of(&Listed { dim: cloud.dim, points: &cloud.points })?;
    let rows: Vec<usize> = frame.seeds().iter().map(|seed| seed.row).collect();
    let mut span = spanning_rows(cloud.dim, &cloud.subset(&rows).points)?;
    span.truncate(frame.rank() + 1);
    let flat = flat_of(cloud, &span.iter().map(|&k| rows[k]).collect::<Vec<_>>())?;

    // Beside one far point any cloud looks thin, so judge each row at its own scale.
    let median = |j: usize| {
        let mut sizes: Vec<f64> =
            spread_sample(cloud.len(), 99).map(|k| cloud.point(k)[j].abs()).collect();
        sizes.sort_by(f64::total_cmp);
        sizes[sizes.len() / 2]
    };
    let typical: Vec<f64> = (0..cloud.dim).map(median).collect();
    for plane in flat.lift_planes([].iter()).into_iter().map(Halfspace::new) {
        control::checkpoint()?;
        let least = plane.height(&typical).1;
        let mut heights = cloud.points.chunks_exact(cloud.dim).map(|point| plane.height(point));
        if heights.any(|(height, error)| height > 100.0 * error.max(least)) {
            return flat_of(cloud, &spanning_rows(cloud.dim, &cloud.points)?);
        }
    }
    Ok(flat)
}

/// The region of a cloud that spans its space and has enough weight.
pub(super) fn exact_region(cloud: &Cloud) -> Result<Polytope> {
    if cloud.dim == 0 {
        return Ok(Polytope::cuboid(&[]));
    }
    let cloud = without_deep_rows(cloud)?.merged();
    let bounds = bounds(cloud.dim, &cloud.points);
    let mut region = Polytope::cuboid(&bounds);
    // With the halfspaces nearest to the middle first, few cut, and few vertices are made in vain.
    let sample: Vec<&[f64]> = spread_sample(cloud.len(), 48).map(|row| cloud.point(row)).collect();
    let levels = level::levels(&cloud)?;
    let estimate = |level: &Level| {
        let estimate = level.estimate(&cloud, &bounds);
        let distance = estimate.as_ref().map(|(normal, offset)| {
            let gaps = sample.iter().map(|point| offset - dot(normal, point));
            let (sum, squares) = gaps.fold((0.0, 0.0), |(a, b), gap| (a + gap, b + gap * gap));
            sum / f64::sqrt(squares)
        });
        // With no estimate, a random order does nearly as well.
        (distance.unwrap_or_else(|| level.hash()), estimate)
    };
    let estimate = |levels: &[Level]| Ok(levels.iter().map(estimate).collect::<Vec<_>>());
    let estimates = threads::map_light(levels.chunks(256), estimate)?.into_iter().flatten();
    let mut levels: Vec<_> = estimates.zip(&levels).collect();
    levels.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let mut done = 0;
    while done < levels.len() && !region.is_empty() {
        control::progress(0.8 + 0.2 * done as f64 / levels.len() as f64)?;
        let batch = &levels[done..levels.len().min(done + 16 + (done / 8).min(8192))];
        let cutting = threads::map_light(batch.chunks(16), |batch| {
            control::checkpoint()?;
            let near = batch.iter().filter(|((_, estimate), _)| {
                !estimate.as_ref().is_some_and(|(normal, offset)| region.support(normal) < *offset)
            });
            let planes = near.map(|(_, level)| Halfspace::new(level.plane(&cloud)));
            Ok(planes.filter(|plane| region.exceeds(plane)).collect::<Vec<_>>())
        })?;
        cutting.iter().flatten().try_for_each(|plane| region.cut(plane).map(drop))?;
        done += batch.len();
    }
    Ok(region)
}

/// Drops rows that lie below the quantile in every direction, for as long as that saves time.
fn without_deep_rows(cloud: &Cloud) -> Result<Cloud> {
    let (mut cloud, mut tolerance) = (cloud.clone(), 0.2);
    // Among few rows, a pencil's time hardly depends on how many.
    let min_work = if cloud.len() > 300 { 2e6 } else { 1e8 };
    while level::work(&cloud) > min_work && tolerance > 1e-6 {
        let budget = (0.05 * level::work(&cloud)).min(5e7 + 100.0 * cloud.len() as f64);
        let Outcome::Found(found) = cones::bracket(&cloud, tolerance, budget)? else {
            break;
        };
        let rows: Vec<usize> = (0..cloud.len()).filter(|&row| found.shallow[row]).collect();
        let stalled = rows.len() as f64 > 0.9 * cloud.len() as f64;
        cloud = cloud.subset(&rows);
        if stalled && (cloud.dim > 2 || tolerance < 0.01) {
            break;
        }
        tolerance /= 5.0;
    }
    Ok(cloud)
}
