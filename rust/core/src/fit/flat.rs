//! Finds the plane, or other flat, that holds a model's points up to the rounding of their
//! coordinates.

use crate::model::distance::normalized;
use crate::numeric::{dot, max_abs, norm};
use crate::random::spread_sample;
use crate::simd::add_scaled;
use crate::{Model, Result, control};

/// Points that are thicker than this share of their size are not flat, however few their digits.
const MAX_THICKNESS: f64 = 5e-4;
const SAMPLE_ROWS: usize = 2048;

/// Orthonormal axes, and how many of the first are normal to the flat. `None` if the points are
/// not flat, or are all one point. `mean` lies among them, and `unit` is near their size.
pub(super) fn axes(
    model: &Model,
    mean: &[f64],
    unit: f64,
) -> Result<Option<(Vec<Vec<f64>>, usize)>> {
    let (dim, possible) = (model.dim(), |row: &usize| model.probs()[*row] > 0.0);
    let sample: Vec<usize> = spread_sample(model.len(), SAMPLE_ROWS).filter(possible).collect();
    let mut axes: Vec<Vec<f64>> = Vec::new();
    let farthest = |axes: &[Vec<f64>], rows: &mut dyn Iterator<Item = usize>| {
        let (mut offset, mut best, mut length) = (vec![0.0; dim], vec![0.0; dim], 0.0);
        for (number, row) in rows.enumerate() {
            if number % 1024 == 0 {
                control::checkpoint()?;
            }
            let coordinates = model.point(row).iter().zip(mean);
            offset.iter_mut().zip(coordinates).for_each(|(y, (x, mean))| *y = (x - mean) / unit);
            remove(axes, &mut offset);
            if norm(&offset) > length {
                (best, length) = (offset.clone(), norm(&offset));
            }
        }
        Ok(best)
    };
    let radius = norm(&farthest(&[], &mut sample.iter().copied())?);
    let values = sample.iter().flat_map(|&row| model.point(row)).copied();
    let tolerance = (rounding(&values.collect::<Vec<_>>()) / unit * 2.0 * (dim as f64).sqrt())
        .min(MAX_THICKNESS * radius);
    while axes.len() < dim {
        let mut offset = farthest(&axes, &mut sample.iter().copied())?;
        if norm(&offset) <= tolerance {
            offset = farthest(&axes, &mut (0..model.len()).filter(possible))?;
        }
        if norm(&offset) <= tolerance {
            break;
        }
        extend(&mut axes, offset);
    }
    let normals = dim - axes.len();
    if normals == 0 || normals == dim {
        return Ok(None);
    }
    while axes.len() < dim {
        let covered = |j: usize| axes.iter().map(|axis| axis[j] * axis[j]).sum::<f64>();
        let least = (0..dim).min_by(|&i, &j| covered(i).total_cmp(&covered(j)));
        extend(&mut axes, (0..dim).map(|j| f64::from(Some(j) == least)).collect());
    }
    axes.reverse();
    Ok(Some((axes, normals)))
}

/// The last place of the largest of some values, as they were written: in decimal, as instruments
/// export them, in single precision, or as the result of a few operations.
fn rounding(values: &[f64]) -> f64 {
    let largest = max_abs(values);
    let digits = |x: &f64| {
        format!("{x:e}").bytes().take_while(|&c| c != b'e').filter(u8::is_ascii_digit).count()
    };
    let digits = values.iter().map(digits).max().unwrap_or(0) as f64;
    let decimal = 10_f64.powf(largest.log10().floor() + 1.0 - digits);
    let single = values.iter().all(|&x| f64::from(x as f32) == x);
    decimal.max(largest * if single { f32::EPSILON.into() } else { 8.0 * f64::EPSILON })
}

/// Takes from `vector` its parts along some orthonormal `axes`.
pub(super) fn remove(axes: &[Vec<f64>], vector: &mut [f64]) {
    axes.iter().for_each(|axis| add_scaled(vector, -dot(vector, axis), axis));
}

/// Adds the part of `vector` that is orthogonal to `axes`, to the last digit, which takes two turns.
fn extend(axes: &mut Vec<Vec<f64>>, mut vector: Vec<f64>) {
    remove(axes, &mut vector);
    remove(axes, &mut vector);
    axes.push(normalized(vector));
}
