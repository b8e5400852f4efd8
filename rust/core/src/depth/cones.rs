//! Brackets a depth region between a polytope and a slightly shrunken copy of it.
//!
//! In each direction the region stops short of the *quantile*: the row at which the weight passed
//! is enough. So a cut there keeps the region inside the polytope. The other inclusion is proved
//! cone by cone. Measure each row along a cone's edges, in units of the polytope's reach from its
//! centre. If the rows that measure at least s along every edge have enough weight, then by
//! convexity every quantile in the cone is beyond s times the polytope. A cone that fails is
//! halved, and passes on only the rows that can still be a quantile.

use super::cloud::{Cloud, ENOUGH, Listed, Weight, bounds, magnitudes};
use super::halfspace::Halfspace;
use super::polytope::Polytope;
use super::quantile::quantile;
use crate::convex::Frame;
use crate::numeric::{abs_dot, difference, dot, negated, norm};
use crate::random::spread_sample;
use crate::{Result, control};

/// Rows measured, over all cones: about a minute.
pub(super) const MAX_WORK: f64 = 3e9;
/// The time that a cone takes besides its rows, in the same units.
const CONE_COST: usize = 100;
/// The share of the tolerance that is left for rounding.
const MARGIN: f64 = 0.02;
/// A first pass this loose finds the region's shape cheaply.
const ROUGH: f64 = 0.5;
/// Past this, the heights of far rows might overflow.
const MAX_HEIGHT: f64 = 1e300;
/// About as many rows as fit in a core's cache.
const CACHED_ROWS: usize = 1 << 15;

pub(super) enum Outcome {
    Found(Bracket),
    Empty,
    /// The region is too thin or too small for floats, or the work ran out.
    Unresolved,
}

/// The region lies in `outer`, and holds `outer` shrunk by 1 + tolerance toward `centre`.
pub(super) struct Bracket {
    pub outer: Polytope,
    pub centre: Vec<f64>,
    /// Leaving out the rows that are not marked moves no quantile.
    pub shallow: Vec<bool>,
}

/// Why a pass ended early.
enum Halt {
    /// The polytope lost so much that it needs a new centre and frame.
    Shrunk,
    Unresolved,
}

/// An edge of a cone.
#[derive(Clone)]
struct Ray {
    /// A unit vector among the fattened points.
    fattened: Vec<f64>,
    direction: Vec<f64>,
}

struct Pass<'a> {
    cloud: &'a Cloud,
    /// The greatest magnitude in each of the cloud's columns.
    sizes: &'a [f64],
    outer: &'a mut Polytope,
    budget: f64,
    spent: f64,
    /// The share of all directions that is proved.
    done: f64,
    frame: Frame,
    centre: Vec<f64>,
    /// The polytope's vertices as the pass began.
    start: Vec<f64>,
    /// A bound on the rounding of each coordinate of a point of the polytope.
    noise: Vec<f64>,
    tolerance: f64,
    shallow: Vec<bool>,
    keys: Vec<(f64, u32)>,
    spans: Vec<(f64, f64)>,
}

/// The cloud must have enough weight. The `budget` is in the units of [`MAX_WORK`].
pub(super) fn bracket(cloud: &Cloud, tolerance: f64, budget: f64) -> Result<Outcome> {
    if cloud.dim < 3 || cloud.len() <= CACHED_ROWS {
        return search(cloud, tolerance, budget);
    }
    // A cone's rows are near each other in space, and are read faster if so in memory.
    let order = cloud.rows_by_cell();
    let mut outcome = search(&cloud.subset(&order), tolerance, budget)?;
    if let Outcome::Found(Bracket { shallow, .. }) = &mut outcome {
        order.iter().zip(shallow.clone()).for_each(|(&row, marked)| shallow[row] = marked);
    }
    Ok(outcome)
}

fn search(cloud: &Cloud, tolerance: f64, mut budget: f64) -> Result<Outcome> {
    let (dim, limits) = (cloud.dim, bounds(cloud.dim, &cloud.points));
    if limits.iter().any(|(low, high)| low == high) {
        return Ok(Outcome::Unresolved);
    }
    let mut outer = Polytope::cuboid(&limits);
    let sizes = magnitudes(dim, &outer.points);
    let rows: Vec<u32> = (0..cloud.len() as u32).collect();
    // A box, and one fitted to a sample, save the passes from finding the scale by halves.
    let sample = cloud.subset(&spread_sample(cloud.len(), 256).collect::<Vec<_>>());
    let frame = Frame::of(&Listed { dim, points: &sample.points })?;
    let fitted = (0..frame.rank()).map(|j| frame.direction(&axis(frame.rank(), j)));
    for direction in
        (0..dim).map(|j| axis(dim, j)).chain(fitted).flat_map(|axis| [negated(&axis), axis])
    {
        if abs_dot(&direction, &sizes) < MAX_HEIGHT
            && let Some(top) = ceiling(cloud, &direction, &rows, ENOUGH, &mut Vec::new())
        {
            outer.cut(&Halfspace::below(&direction, top))?;
        }
    }
    // The rough pass also drops deep rows, which the fine one then never reads.
    let (mut rows, mut current) = (rows, ROUGH.max(tolerance));
    for _ in 0..100 * dim {
        if outer.is_empty() {
            return Ok(Outcome::Empty);
        }
        let start = outer.points.clone();
        let (frame, centre) = outer.centre()?;
        if frame.rank() < dim {
            break;
        }
        let mut pass = Pass {
            cloud,
            sizes: &sizes,
            outer: &mut outer,
            budget,
            centre,
            frame,
            noise: magnitudes(dim, &start).iter().map(|size| rounding(dim) * size).collect(),
            start,
            spent: 0.0,
            done: 0.0,
            tolerance: current,
            shallow: vec![false; cloud.len()],
            keys: Vec::new(),
            spans: Vec::new(),
        };
        let halt = pass.run(&rows)?;
        budget -= pass.spent;
        match halt {
            Some(Halt::Shrunk) => {}
            Some(Halt::Unresolved) => break,
            None if current > tolerance => {
                rows.retain(|&row| pass.shallow[row as usize]);
                current = tolerance;
            }
            None => {
                let Pass { centre, shallow, .. } = pass;
                return Ok(Outcome::Found(Bracket { outer, centre, shallow }));
            }
        }
    }
    Ok(Outcome::Unresolved)
}

pub(super) fn axis(dim: usize, j: usize) -> Vec<f64> {
    (0..dim).map(|k| f64::from(k == j)).collect()
}

/// A bound on the relative rounding of a measure, that of its direction included.
fn rounding(dim: usize) -> f64 {
    (2 * dim + 4) as f64 * f64::EPSILON
}

/// A height that is surely no less than the quantile's. A cut through the row that floats pick
/// could take off a flat region, whose rows they order by chance.
fn ceiling(
    cloud: &Cloud,
    direction: &[f64],
    rows: &[u32],
    need: Weight,
    keys: &mut Vec<(f64, u32)>,
) -> Option<f64> {
    let height = |k: usize| {
        let point = cloud.point(rows[k] as usize);
        let error = rounding(cloud.dim) * abs_dot(direction, point) + f64::MIN_POSITIVE;
        dot(direction, point) + error
    };
    quantile(cloud, rows, height, need, keys)
}

impl Pass<'_> {
    fn run(&mut self, rows: &[u32]) -> Result<Option<Halt>> {
        let dim = self.cloud.dim;
        let pair = |j: usize| [self.ray(negated(&axis(dim, j))), self.ray(axis(dim, j))];
        let rays: Vec<[Ray; 2]> = (0..dim).map(pair).collect();
        for ray in rays.iter().flatten() {
            if let Some(halt) = self.trim(ray, rows, ENOUGH)? {
                return Ok(Some(halt));
            }
        }
        for signs in 0..1usize << dim {
            let edges: Vec<&Ray> = (0..dim).map(|j| &rays[j][signs >> j & 1]).collect();
            if let Some(halt) = self.prove(&edges, 0.5f64.powi(dim as i32), rows, ENOUGH)? {
                return Ok(Some(halt));
            }
        }
        Ok(None)
    }

    fn ray(&self, mut fattened: Vec<f64>) -> Ray {
        let length = norm(&fattened);
        fattened.iter_mut().for_each(|x| *x /= length);
        Ray { direction: self.frame.direction(&fattened), fattened }
    }

    /// How far the `points` reach from the centre along a ray.
    fn reach(&self, points: &[f64], ray: &Ray) -> f64 {
        let heights = points.chunks_exact(self.cloud.dim).map(|point| dot(&ray.direction, point));
        heights.fold(f64::NEG_INFINITY, f64::max) - dot(&ray.direction, &self.centre)
    }

    /// Cuts the polytope at the ray's quantile, if it reaches well beyond. `need` is the weight
    /// still to be found among `rows`.
    fn trim(&mut self, ray: &Ray, rows: &[u32], need: Weight) -> Result<Option<Halt>> {
        let cloud = self.cloud;
        let finite = abs_dot(&ray.direction, self.sizes) < MAX_HEIGHT;
        let top = ceiling(cloud, &ray.direction, rows, need, &mut self.keys);
        let Some(top) = top.filter(|_| finite) else { return Ok(Some(Halt::Unresolved)) };
        let height = top - dot(&ray.direction, &self.centre);
        if self.reach(&self.outer.points, ray) > height * (1.0 + 0.4 * self.tolerance) {
            self.outer.cut(&Halfspace::below(&ray.direction, top))?;
            self.spent += 6.0 * 10f64.powi(cloud.dim as i32) + self.outer.points.len() as f64;
            if self.outer.is_empty() || height < 0.5 * self.reach(&self.start, ray) {
                return Ok(Some(Halt::Shrunk));
            }
        }
        Ok(None)
    }

    /// Whether the budget is gone, or clearly will be.
    fn is_hopeless(&self) -> bool {
        self.spent > self.budget || self.spent > (2.0 * self.done * self.budget).max(1e8)
    }

    /// Proves the cone with these edges, which is about that `share` of all directions.
    fn prove(
        &mut self,
        edges: &[&Ray],
        share: f64,
        rows: &[u32],
        mut need: Weight,
    ) -> Result<Option<Halt>> {
        control::checkpoint()?;
        self.spent += (rows.len() + CONE_COST + self.outer.points.len() / 8) as f64;
        let (cloud, margin) = (self.cloud, MARGIN * self.tolerance.min(1.0));
        let mut gauges = Vec::with_capacity(edges.len() * (cloud.dim + 1));
        for ray in edges {
            let reach = self.reach(&self.outer.points, ray);
            if self.is_hopeless()
                || 4.0 * abs_dot(&ray.direction, &self.noise) >= margin * reach
                || abs_dot(&ray.direction, self.sizes) >= MAX_HEIGHT * reach
            {
                return Ok(Some(Halt::Unresolved));
            }
            gauges.extend(ray.direction.iter().map(|x| x / reach));
            gauges.push(dot(&ray.direction, &self.centre) / reach);
        }
        // A known dimension unrolls the inner loop.
        match cloud.dim {
            2 => self.measure(2, &gauges, rows),
            3 => self.measure(3, &gauges, rows),
            dim => self.measure(dim, &gauges, rows),
        }
        let spans = &self.spans;
        let Some(floor) = quantile(cloud, rows, |k| spans[k].0, need, &mut self.keys) else {
            return Ok(Some(Halt::Unresolved));
        };
        let proved = (floor - margin) * (1.0 + self.tolerance) >= 1.0;
        let (floor, mut open) = (floor.min(1.0) - margin, Vec::new());
        for (&row, &(low, high)) in rows.iter().zip(spans) {
            if high < floor {
                continue;
            } else if proved {
                self.shallow[row as usize] = true;
            } else if low > 1.0 + margin {
                self.shallow[row as usize] = true;
                need -= cloud.weights[row as usize];
            } else {
                open.push(row);
            }
        }
        if proved {
            self.done += share;
            return Ok(None);
        }

        let gap =
            |&(a, b): &(usize, usize)| norm(&difference(&edges[a].fattened, &edges[b].fattened));
        let pairs = (0..edges.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let widest = pairs.map(|pair| (gap(&pair), pair)).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, (a, b))) = widest.filter(|widest| widest.0 > 1e-13) else {
            return Ok(Some(Halt::Unresolved));
        };
        let middle = self
            .ray(edges[a].fattened.iter().zip(&edges[b].fattened).map(|(a, b)| a + b).collect());
        if let Some(halt) = self.trim(&middle, &open, need)? {
            return Ok(Some(halt));
        }
        for replaced in [a, b] {
            let mut half = edges.to_vec();
            half[replaced] = &middle;
            if let Some(halt) = self.prove(&half, share / 2.0, &open, need)? {
                return Ok(Some(halt));
            }
        }
        Ok(None)
    }

    /// Bounds on the least and greatest measure of each row along the edges.
    #[inline(always)]
    fn measure(&mut self, dim: usize, gauges: &[f64], rows: &[u32]) {
        let column = |j: usize| gauges[j..].iter().step_by(dim + 1).map(|x| x.abs()).sum::<f64>();
        let errors: Vec<f64> = (0..dim).map(|j| rounding(dim) * column(j)).collect();
        let (gauges, errors) = (&gauges[..dim * (dim + 1)], &errors[..dim]);
        self.spans.resize(rows.len(), (0.0, 0.0));
        for (span, &row) in self.spans.iter_mut().zip(rows) {
            let point = &self.cloud.points[row as usize * dim..][..dim];
            let (mut low, mut high, mut error) = (f64::INFINITY, f64::NEG_INFINITY, 0.0);
            for k in 0..dim {
                let gauge = &gauges[k * (dim + 1)..][..=dim];
                let mut x = -gauge[dim];
                (0..dim).for_each(|j| x += gauge[j] * point[j]);
                (low, high) = (if x < low { x } else { low }, if x > high { x } else { high });
                error += errors[k] * point[k].abs();
            }
            *span = (low - error, high + error);
        }
    }
}
