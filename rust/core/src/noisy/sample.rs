//! Draws realizations of points with a measurement error.

use super::NoisyPoints;
use super::errors::{Kind, column};
use crate::numeric::{dot, norm};
use crate::random::Stream;

/// Up to this dimension, points of a cube land in its ball often enough to draw them that way.
const MAX_REJECTION_DIM: usize = 4;

impl NoisyPoints {
    /// The points of one realization, one after another, in the order of their rows. The same seed
    /// gives the same points.
    pub fn sample(&self, seed: u64) -> Vec<f64> {
        self.draw(&mut Stream::new(seed, 0))
    }

    pub(crate) fn draw(&self, stream: &mut Stream) -> Vec<f64> {
        let rows = self.positions.draw(stream);
        let mut points = vec![0.0; rows.len() * self.dim()];
        for (&row, point) in rows.iter().zip(points.chunks_exact_mut(self.dim())) {
            self.draw_error(row, stream, point);
            point.iter_mut().zip(self.positions.point(row)).for_each(|(x, at)| *x += at);
        }
        points
    }

    /// Writes how far a row that is present lies from its position.
    #[inline(always)]
    pub(crate) fn draw_error(&self, row: usize, stream: &mut Stream, out: &mut [f64]) {
        let factor = self.errors.factor(row);
        match self.errors.kind {
            Kind::Sigma => out.fill_with(|| factor[0] * stream.normal()),
            Kind::AxisSigmas => {
                out.iter_mut().zip(factor).for_each(|(x, sigma)| *x = sigma * stream.normal());
            }
            Kind::Covariance => {
                let dim = out.len();
                out.fill(0.0);
                for j in 0..dim {
                    let (along, entries) = (stream.normal(), column(factor, j, dim));
                    out.iter_mut().zip(entries).for_each(|(x, entry)| *x += entry * along);
                }
            }
            Kind::Radius => {
                draw_in_ball(stream, out);
                out.iter_mut().for_each(|x| *x *= factor[0]);
            }
        }
    }
}

/// A uniform point of the unit ball.
#[inline(always)]
fn draw_in_ball(stream: &mut Stream, out: &mut [f64]) {
    if out.len() > MAX_REJECTION_DIM {
        // A uniform point of the sphere in two more dimensions projects to one.
        out.fill_with(|| stream.normal());
        let length = norm(&[norm(out), stream.normal(), stream.normal()]);
        out.iter_mut().for_each(|x| *x /= length);
        return;
    }
    loop {
        out.fill_with(|| 2.0 * stream.uniform() - 1.0);
        if dot(out, out) < 1.0 {
            return;
        }
    }
}
