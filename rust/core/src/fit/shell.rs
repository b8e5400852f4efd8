//! Planes under a signed sum of distances, for shells.
//!
//! The weights sum to 0, so any function common to all the points may be taken from each distance.
//! Taking the distance of the mean makes the error of a far cell depend on the size of the data,
//! not on how far the cell is.

use super::cut::{Plane, rounding};
use super::space::{Cell, Space, remainders};
use crate::numeric::{Sum, dot, norm};
use crate::simd::add_scaled;

/// Σ weight · (distance − the mean's distance), or the same of squares, over some points.
pub(super) struct SignedSum {
    squared: bool,
    dim: usize,
    /// By falling size of weight: the weight, the distance from the mean, and the coordinates.
    terms: Vec<f64>,
    /// Σ weight · length and Σ weight · length², over what was left out or may be rounding.
    neglected: (f64, f64),
    /// The sum of the weights, which is not 0 once points are left out.
    net: f64,
}

/// How far a cell's offset reaches: in all, along some unit vector, and across it.
#[derive(Clone, Copy)]
struct Reach {
    whole: f64,
    along: f64,
    across: f64,
}

impl Reach {
    #[inline(always)]
    fn new(half: &[f64], whole: f64, unit: &[f64]) -> Reach {
        let (mut along, mut across) = (0.0, 0.0);
        for (h, u) in half.iter().zip(unit) {
            along += h * u.abs();
            across += h * (1.0 - u * u + 8.0 * f64::EPSILON).max(0.0).sqrt();
        }
        Reach { whole, along, across: across.min(whole) }
    }
}

/// The most that a vector's length exceeds its component `along`, when the rest is up to `across`.
#[inline(always)]
fn sag(along: f64, across: f64) -> f64 {
    let length = (along * along + across * across).sqrt();
    if along > 0.0 { across * across / (length + along) } else { length - along }
}

impl SignedSum {
    pub(super) fn new<'a>(
        space: &Space,
        chart: usize,
        squared: bool,
        points: impl Iterator<Item = (&'a [f64], f64)>,
        neglected: (f64, f64),
    ) -> SignedSum {
        let mut terms = Vec::with_capacity(points.size_hint().0 * (space.dim() + 2));
        for (point, weight) in points {
            terms.extend([weight, space.length(point)]);
            terms.extend(space.in_chart(chart, point));
        }
        let net = Sum::of(terms.iter().copied().step_by(space.dim() + 2));
        SignedSum { squared, dim: space.dim(), terms, neglected, net }
    }

    /// How many numbers it holds.
    pub(super) fn size(&self) -> usize {
        self.terms.len()
    }

    pub(super) fn plane(&self, cell: &Cell) -> Plane {
        let count = self.terms.len() / (self.dim + 2);
        let sum = self.expand::<false>(cell, &cell.half, count);
        let farthest = cell.away + norm(&cell.half[cell.angles..]);
        let (first, second) = self.neglected;
        let neglected = if self.squared { second + 2.0 * first * farthest } else { first };
        let slack = neglected + rounding(self.dim, count, 0.0) * sum.size;
        Plane::new(cell, sum.level, sum.slope, sum.error, slack)
    }

    /// About how far the sum strays from its plane, either way, if the cell's sides were `half`.
    /// Only the `count` heaviest points are looked at.
    pub(super) fn looseness(&self, cell: &Cell, half: &[f64], count: usize) -> f64 {
        self.expand::<true>(cell, half, count).error
    }

    /// The first-order expansion about the cell's middle. A positive term is convex in its vector,
    /// so its curvature counts as error only if `EITHER_WAY`.
    fn expand<const EITHER_WAY: bool>(&self, cell: &Cell, half: &[f64], count: usize) -> Expansion {
        let ((turning, moving), offset) = (half.split_at(cell.angles), cell.offset());
        let (away, outward, stretch) =
            (cell.away, &cell.outward, 1.0 + turning.iter().sum::<f64>());
        let (first, second) = remainders(turning);
        let reach = Reach::new(moving, norm(moving), outward);
        let common =
            if away > 1e-150 { sag(away - reach.along, reach.across) } else { reach.whole };

        let mut slope = vec![0.0; half.len() + 3 * offset.len()];
        let (by_angle, rest) = slope.split_at_mut(cell.angles);
        let (by_offset, rest) = rest.split_at_mut(offset.len());
        let (y, rest) = rest.split_at_mut(offset.len());
        let (z, pull) = rest.split_at_mut(offset.len());
        // The error with nothing but a linear function taken from each term, and with the mean's.
        let (mut level, mut size, mut near, mut far) = (0.0, 0.0, 0.0, 0.0);
        for term in self.terms.chunks_exact(self.dim + 2).take(count) {
            let (weight, length, point) = (term[0], term[1], &term[2..]);
            let (mass, concave) = (weight.abs(), EITHER_WAY || weight < 0.0);
            cell.turn.apply(point, y, z);
            pull.iter_mut().zip(&*y).zip(offset).for_each(|((r, y), a)| *r = y - a);
            let distance = norm(pull);
            let excess: f64 = y.iter().zip(offset).map(|(y, a)| y * (y - 2.0 * a)).sum();
            // The turn moves y by at most `swing`.
            let (mut direct, mut twisted) = (0.0, 0.0);
            for (j, h) in turning.iter().enumerate() {
                direct += (h * z[j]) * (h * z[j]);
                twisted += h * cell.twists[j] * y[j].abs();
            }
            let swing = f64::sqrt(direct) + twisted + length * first;
            let step = swing + reach.whole;
            // Adds the slope by the angles, and returns what their curvature costs.
            let mut turn = |factor: f64, pull: &[f64], force: f64| {
                let (down, either) = cell.turn.add_slope(factor, pull, [y, z], turning, by_angle);
                let curved = if EITHER_WAY { either } else { down };
                (curved + force * length * second).min(force * length * first)
            };

            if self.squared {
                level += weight * excess;
                let stray = turn(2.0 * weight, pull, 2.0 * mass * distance);
                add_scaled(by_offset, -2.0 * weight, y);
                let (curved, mut cross) = (f64::from(concave), 2.0 * swing * reach.whole);
                if EITHER_WAY && swing > 0.0 {
                    // A product would be blamed on one factor for ever, so it is shared out.
                    let ratio = (away / (norm(y) + swing)).max(1.0);
                    cross = swing * swing * ratio + reach.whole * reach.whole / ratio;
                }
                near += stray + mass * curved * step * step;
                far += stray + mass * (curved * swing * swing + cross);
                size += mass * length * (length + 2.0 * (away + reach.whole)) * stretch;
                continue;
            }

            let excess = excess / (distance + away + f64::MIN_POSITIVE);
            level += weight * excess;
            let inverse = if distance > 1e-150 { 1.0 / distance } else { 0.0 };
            pull.iter_mut().for_each(|r| *r *= inverse);
            let mut error = 0.0;
            if concave {
                let own = Reach::new(moving, reach.whole, pull);
                let across = if offset.len() > 1 { own.across + swing } else { 0.0 };
                error = sag(distance - own.along - swing, across);
            }
            // Close to the point, a level plane is the better one.
            let level_plane = concave && (error > step || inverse == 0.0);
            let mut stray = 0.0;
            if level_plane {
                pull.fill(0.0);
                error = step;
            } else {
                stray = turn(weight, pull, mass);
            }
            near += stray + mass * error;
            error += if EITHER_WAY || weight > 0.0 { common } else { 0.0 };
            size += mass * length * stretch;
            let across = norm(y);
            if level_plane || away <= 2.0 * across + 1e-140 {
                add_scaled(by_offset, -weight, pull);
                add_scaled(by_offset, -weight, outward);
                size += mass * reach.whole;
            } else {
                // The same difference of two unit vectors, with no cancellation.
                add_scaled(by_offset, -weight * inverse, y);
                add_scaled(by_offset, -weight * inverse * excess, outward);
                size += mass * length * inverse * reach.whole;
                let lengths = (length.min(across + swing), dot(y, outward).abs() + swing);
                error = error.min(far_error(away, reach, lengths, swing));
            }
            far += stray + mass * error;
        }
        // The mean's distance does not cancel from the net weight.
        let net = if EITHER_WAY { self.net.abs() } else { self.net.max(0.0) };
        near += net * if self.squared { reach.whole * reach.whole } else { common };
        slope.truncate(half.len());
        Expansion { level, slope, error: f64::min(near, far), size }
    }
}

struct Expansion {
    level: f64,
    slope: Vec<f64>,
    error: f64,
    /// What rounding is relative to.
    size: f64,
}

/// Taylor's remainder for |y − a| − |a|, from the second and third derivatives of a length.
/// `lengths` bounds y and its part along the middle offset, whose length is `away`.
#[inline(always)]
fn far_error(away: f64, reach: Reach, lengths: (f64, f64), swing: f64) -> f64 {
    let (length, radial) = lengths;
    let nearest = away * (1.0 - 1e-12) - reach.along - length;
    if nearest <= 0.0 {
        return f64::INFINITY;
    }
    let tilt = ((reach.across + length) / nearest).min(1.0);
    let across = (reach.across + tilt * reach.along).min(reach.whole);
    let radial = (radial + tilt * length).min(length);
    let along = (reach.along + tilt * reach.across).min(reach.whole);
    // The third derivative of a length has norm 2/√3 over its square.
    let most = 1.1548 * length * reach.whole * reach.whole;
    let moving = (across * (2.0 * along * length + radial * across)).min(most) / nearest;
    (swing * (swing + 2.0 * across) + moving) / (2.0 * nearest)
}
