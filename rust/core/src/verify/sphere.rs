//! The space of all directions, for a search.

use std::sync::Arc;

use super::metric::{THIN, random_step};
use super::{Probe, ProbeSpace, Scatter};
use crate::convex::{Frame, length};
use crate::model::ExpectedHull;
use crate::numeric::{combination, dot, unit_vector};
use crate::random::Stream;
use crate::simd::add_scaled;
use crate::{Model, Result};

/// Above this dimension, directions are drawn without regard to the model's shape,
const MAX_FRAME_DIM: usize = 256;
/// and above this rank, without regard to its realizations'.
const MAX_THIN_RANK: usize = 48;
/// The chance that a draw is a coordinate axis. Those are asked about often, and hold most ties.
const ON_AXIS: f64 = 1.0 / 32.0;

/// All directions, drawn evenly after the map that makes a body fat.
pub(crate) struct Sphere {
    dim: usize,
    /// The body is about 1 wide along each, and flat across them all. `None` for the identity.
    axes: Option<Vec<Vec<f64>>>,
    /// Chords of the body that come within a constant factor of its every width.
    chords: Vec<Vec<f64>>,
}

impl Sphere {
    pub(crate) fn of(model: &Model) -> Result<Sphere> {
        if model.dim() > MAX_FRAME_DIM {
            return Ok(Sphere::round(model.dim()));
        }
        let frame = Frame::of(&ExpectedHull::new(model)?)?;
        Ok(Sphere { dim: model.dim(), axes: Some(frame.axes()), chords: frame.chords() })
    }

    /// For a body that is fat already, such as one in the coordinates of its [`Frame`].
    pub(crate) fn round(dim: usize) -> Sphere {
        Sphere { dim, axes: None, chords: Vec::new() }
    }

    fn rank(&self) -> usize {
        self.axes.as_ref().map_or(self.dim, Vec::len)
    }

    fn direction(&self, shares: Vec<f64>) -> Vec<f64> {
        self.axes.as_ref().map_or_else(|| shares.clone(), |axes| combination(&shares, axes))
    }

    /// About the body's width.
    fn width(&self, direction: &[f64]) -> f64 {
        match self.axes {
            Some(_) => length(&self.chords.iter().map(|c| dot(c, direction)).collect::<Vec<_>>()),
            None => length(direction),
        }
    }

    /// A random direction along which `points` spread by about `spread` at most, and the body is
    /// about `width` wide at most.
    fn within(
        &self,
        points: &Scatter,
        spread: f64,
        width: f64,
        stream: &mut Stream,
    ) -> Option<Vec<f64>> {
        let column = |k: usize| {
            let image = points.image(&self.direction(unit_vector(self.rank(), k)));
            image.iter().map(|x| x / spread * width).collect()
        };
        let step = random_step(&(0..self.rank()).map(column).collect::<Vec<_>>(), 1.0, stream)?;
        Some(self.direction(step.iter().map(|x| x * width).collect()))
    }
}

impl ProbeSpace for Sphere {
    fn freedom(&self) -> usize {
        self.rank().saturating_sub(1)
    }

    fn draw(&self, stream: &mut Stream) -> Result<Option<Probe>> {
        if self.rank() == 0 || stream.uniform() < ON_AXIS {
            let axis = (stream.uniform() * self.dim as f64) as usize;
            return Ok(self.adopt(unit_vector(self.dim, axis)));
        }
        Ok(self.adopt(self.direction(stream.direction(self.rank()))))
    }

    fn nudge(&self, probe: &Probe, reach: f64, stream: &mut Stream) -> Result<Option<Probe>> {
        let (mut vector, width) = (probe.vector.clone(), self.width(&probe.vector));
        let step = match &probe.valley {
            Some(points) => self.within(points, points.spread(&vector), width, stream),
            None if width > 0.0 => Some(
                self.direction(stream.direction(self.rank()).iter().map(|x| x * width).collect()),
            ),
            None => None,
        };
        let Some(step) = step else { return Ok(None) };
        add_scaled(&mut vector, reach / (self.rank() as f64).sqrt(), &step);
        Ok(self.adopt(vector).map(|next| Probe { valley: probe.valley.clone(), ..next }))
    }

    fn thin(&self, points: &Arc<Scatter>, stream: &mut Stream) -> Result<Option<Probe>> {
        if !(2..=MAX_THIN_RANK).contains(&self.rank()) {
            return Ok(None);
        }
        let usual = (0..self.rank()).map(|k| self.direction(unit_vector(self.rank(), k)));
        let usual = usual.map(|axis| points.spread(&axis)).fold(0.0, f64::max);
        // Stopping at a random scale gives each of several nested cores its turn.
        let spread = usual * stream.log_uniform(-12.0, -1.0);
        let direction = self.within(points, spread, 1.0, stream);
        let direction = direction.filter(|u| points.spread(u) < THIN * usual * self.width(u));
        let probe = direction.and_then(|direction| self.adopt(direction));
        Ok(probe.map(|probe| Probe { valley: Some(points.clone()), ..probe }))
    }

    fn adopt(&self, mut vector: Vec<f64>) -> Option<Probe> {
        let size = length(&vector);
        vector.iter_mut().for_each(|x| *x /= size);
        size.is_normal().then(|| Probe { vector, ..Probe::default() })
    }
}
