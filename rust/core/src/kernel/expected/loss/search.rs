//! Where a hull would have too many facets: climbs the ratio of two widths.

use super::Worst;
use super::inner::chord;
use crate::convex::{Body, Frame};
use crate::numeric::{dot, norm};
use crate::simd::add_scaled;
use crate::{Result, control};

/// The directions that one climb tries.
pub(crate) const STEPS: usize = 32;
/// In radians. The ratio has corners, so steps shrink on a schedule and need not each gain.
const FIRST_STEP: f64 = 0.4;
const SHRINK: f64 = 0.85;

/// The greatest width of `over` over that of `under` on a climb from `normal`, beyond rounding.
/// It stops early at a ratio of `enough`.
pub(crate) fn climb(
    frame: &Frame,
    over: &impl Body,
    under: &impl Body,
    mut normal: Vec<f64>,
    enough: f64,
) -> Result<Worst> {
    let (mut worst, mut step) = (Worst { ratio: 0.0, normal: normal.clone() }, FIRST_STEP);
    for _ in 0..STEPS {
        control::checkpoint()?;
        let length = norm(&normal);
        normal.iter_mut().for_each(|x| *x /= length);
        let (mut gradient, below) = (chord(frame, over, &normal)?, chord(frame, under, &normal)?);
        let ratio = dot(&normal, &gradient) / (dot(&normal, &below) + 4.0 * frame.noise(&normal));
        if ratio > worst.ratio {
            worst = Worst { ratio, normal: normal.clone() };
        }
        // A width's gradient is its chord.
        add_scaled(&mut gradient, -ratio, &below);
        let slope = norm(&gradient);
        if ratio >= enough || !slope.is_normal() {
            break;
        }
        add_scaled(&mut normal, step / slope, &gradient);
        step *= SHRINK;
    }
    Ok(worst)
}
