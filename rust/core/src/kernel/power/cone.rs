//! The polar cone: the directions in which no row that can occur is negative.
//!
//! A root is steepest at 0, so kernels fail first on the cone's boundary. Projecting onto the cone
//! reaches its faces of every dimension, and works even where it has no interior.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use crate::convex::{Frame, length};
use crate::index::Purpose;
use crate::model::ExpectedHull;
use crate::numeric::{combination, divided, dot, negated, norm};
use crate::random::Stream;
use crate::simd::add_scaled;
use crate::verify::{Probe, ProbeSpace, Scatter, Sphere};
use crate::{Error, Model, Result, threads};

/// A unit row may be this far below 0 in a unit direction of the cone.
const TOLERANCE: f64 = 1e-14;

pub(super) struct Cone {
    /// They give a row its fattened coordinates, in which the rows fill a cube about 0. A probe's
    /// coordinates are a direction among those.
    axes: Vec<Vec<f64>>,
    /// The fattened rows scaled to length 1, each certain.
    rays: Model,
    /// Far from 0, it draws the thin directions that `axes` do not.
    sphere: Sphere,
    /// The coordinates of a direction u are ⟨u, ·⟩ on these.
    duals: Vec<Vec<f64>>,
    /// The coordinates of some directions on the boundary.
    pool: Vec<Vec<f64>>,
}

impl Cone {
    /// `None` if every row that can occur is 0.
    pub(super) fn of(model: &Model) -> Result<Option<Cone>> {
        let possible = || (0..model.len()).filter(|&row| model.probs()[row] > 0.0);
        let mut reach = vec![f64::MIN_POSITIVE; model.dim()];
        for row in possible() {
            reach.iter_mut().zip(model.point(row)).for_each(|(most, x)| *most = most.max(x.abs()));
        }
        // By each axis's own size, so that a row that is 0 on a long axis does not swamp the others.
        let scaled = |row: usize| {
            let shares = model.point(row).iter().zip(&reach).map(|(x, most)| x.abs() / most);
            let size = shares.fold(f64::MIN_POSITIVE, f64::max);
            model.point(row).iter().map(move |x| x / size)
        };
        let mut rows: Vec<f64> = possible().flat_map(scaled).collect();
        rows.extend(vec![0.0; model.dim()]);
        let span =
            Frame::of(&ExpectedHull::new(&Model::existential(model.dim(), &rows, &[1.0])?)?)?;
        let axes = span.axes();
        if axes.is_empty() {
            return Ok(None);
        }
        let fatten = |point: &[f64]| axes.iter().map(|axis| dot(axis, point)).collect::<Vec<_>>();
        let rays: Vec<f64> =
            rows.chunks(model.dim()).filter_map(|v| unit(fatten(v))).flatten().collect();
        let rays = Model::existential(axes.len(), &rays, &[1.0])?;
        rays.index(Purpose::Projections)?;
        let chords = span.chords();
        let products = DMatrix::from_fn(axes.len(), axes.len(), |i, j| dot(&axes[j], &chords[i]));
        let inverse =
            products.try_inverse().unwrap_or_else(|| DMatrix::zeros(axes.len(), axes.len()));
        let shares = inverse.row_iter().map(|row| row.iter().copied().collect::<Vec<_>>());
        let duals = shares.map(|shares| combination(&shares, &chords)).collect();
        let mut cone = Cone { axes, rays, sphere: Sphere::of(model)?, duals, pool: Vec::new() };
        let rank = cone.axes.len();
        let found = threads::map(0..64 + 16 * rank, |number| {
            let start = Stream::new(0, number as u64 / 2).direction(rank);
            cone.project(if number % 2 == 0 { start } else { negated(&start) })
        })?;
        cone.pool = found.into_iter().flatten().collect();
        if cone.pool.is_empty() {
            return Err(Error::Input(
                "the data surrounds 0, so some value is negative wherever one asks and no \
                 fractional power is defined; move the data, or add a constant to it"
                    .into(),
            ));
        }
        Ok(Some(cone))
    }

    /// The dimension of the rows' linear span.
    pub(super) fn rank(&self) -> usize {
        self.axes.len()
    }

    /// The nearest direction of the cone, scaled to length 1; `None` if that is 0. It is `start` plus
    /// the least non-negative combination of rays, by Lawson and Hanson's active set.
    fn project(&self, start: Vec<f64>) -> Result<Option<Vec<f64>>> {
        let Some(start) = unit(start) else { return Ok(None) };
        let (mut active, mut nearest) = (Vec::<(usize, f64)>::new(), start.clone());
        for _ in 0..32 + 8 * start.len() {
            if norm(&nearest) < 1e-9 {
                break;
            }
            let lowest = self.rays.rank_along(&negated(&nearest))?[0].row;
            let is_active = active.iter().any(|&(row, _)| row == lowest);
            if is_active || dot(self.rays.point(lowest), &nearest) >= -TOLERANCE * norm(&nearest) {
                return Ok(unit(nearest));
            }
            active.push((lowest, 0.0));
            let Some(rest) = self.solve_active(&mut active, &start) else { break };
            nearest = rest;
        }
        Ok(None)
    }

    /// Moves the shares toward their least-squares values, dropping each that reaches 0. Returns
    /// the part of `start` that is orthogonal to the rays left.
    fn solve_active(&self, active: &mut Vec<(usize, f64)>, start: &[f64]) -> Option<Vec<f64>> {
        let start = DVector::from_column_slice(start);
        while (1..=start.len()).contains(&active.len()) {
            let entry = |i: usize, j: usize| self.rays.point(active[j].0)[i];
            let (q, r) = DMatrix::from_fn(start.len(), active.len(), entry).qr().unpack();
            let best = r.solve_upper_triangular(&-q.tr_mul(&start))?;
            let reach = |k: usize| active[k].1 / (active[k].1 - best[k]);
            let blocked = (0..active.len()).filter(|&k| best[k] < 0.0);
            let first = blocked.min_by(|&a, &b| reach(a).total_cmp(&reach(b)));
            let step = first.map_or(1.0, reach);
            active.iter_mut().zip(&best).for_each(|((_, at), best)| *at += step * (best - *at));
            let Some(first) = first else {
                // Twice, so that a short remainder is orthogonal to its own precision.
                let once = &start - &q * q.tr_mul(&start);
                return Some((&once - &q * q.tr_mul(&once)).as_slice().to_vec());
            };
            active.remove(first);
        }
        None
    }

    fn probe(&self, coordinates: Option<Vec<f64>>) -> Option<Probe> {
        let coordinates = coordinates?;
        Some(Probe {
            vector: combination(&coordinates, &self.axes),
            coordinates,
            ..Probe::default()
        })
    }

    fn coordinates(&self, direction: &[f64]) -> Vec<f64> {
        self.duals.iter().map(|dual| dot(dual, direction)).collect()
    }

    /// The coordinates of a direction that is uniform once the expected hull is made fat.
    fn typical(&self, stream: &mut Stream) -> Result<Vec<f64>> {
        Ok(self.coordinates(&self.sphere.draw(stream)?.unwrap_or_default().vector))
    }

    /// The probe of the cone that is nearest to one of the sphere.
    fn nearest(&self, probe: Option<Probe>) -> Result<Option<Probe>> {
        let Some(Probe { vector, valley, .. }) = probe else { return Ok(None) };
        let projected = self.probe(self.project(self.coordinates(&vector))?);
        Ok(projected.map(|probe| Probe { valley, ..probe }))
    }
}

impl ProbeSpace for Cone {
    fn freedom(&self) -> usize {
        self.rank() - 1
    }

    fn draw(&self, stream: &mut Stream) -> Result<Option<Probe>> {
        let kind = stream.uniform();
        let start = if kind < 0.3 { self.typical(stream)? } else { stream.direction(self.rank()) };
        // Pushing away from the cone makes the projection land on its boundary.
        let mut pushed = unit(start).unwrap_or_else(|| self.pool[0].clone());
        if kind > 0.6 {
            add_scaled(&mut pushed, -stream.uniform(), &stream.pick(&self.pool)[..]);
        }
        let mut nearest = match self.project(pushed.clone())? {
            Some(nearest) => nearest,
            None => {
                self.project(negated(&pushed))?.unwrap_or_else(|| stream.pick(&self.pool).clone())
            }
        };
        if kind > 0.8 {
            add_scaled(&mut nearest, stream.uniform().powi(4), &stream.pick(&self.pool)[..]);
        }
        Ok(self.probe(unit(nearest)))
    }

    fn nudge(&self, probe: &Probe, reach: f64, stream: &mut Stream) -> Result<Option<Probe>> {
        if probe.valley.is_some() || stream.uniform() < 0.3 {
            return self.nearest(self.sphere.nudge(probe, 0.5 * reach, stream)?);
        }
        let mut moved = probe.coordinates.clone();
        add_scaled(&mut moved, 0.3 * reach, &stream.direction(self.rank()));
        Ok(self.probe(self.project(moved)?))
    }

    fn thin(&self, points: &Arc<Scatter>, stream: &mut Stream) -> Result<Option<Probe>> {
        let facing = |probe: Probe| {
            let sign = dot(&probe.vector, &points.mean).signum();
            Probe { vector: probe.vector.iter().map(|x| sign * x).collect(), ..probe }
        };
        self.nearest(self.sphere.thin(points, stream)?.map(facing))
    }
}

fn unit(vector: Vec<f64>) -> Option<Vec<f64>> {
    let size = length(&vector);
    (size > 0.0 && size.is_finite()).then(|| divided(&vector, size))
}
