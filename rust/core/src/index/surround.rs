//! Proves a ball deep: each closed halfspace that touches it from outside holds some mass.
//!
//! A row outside the ball is beyond the tangent planes whose normals are within some angle α of it.
//! So it counts for a whole cone of normals, of angle θ, if it is within α − θ of the cone's axis.
//! The cones stand on the faces of a cube, and one with too little mass is split.

use std::array::from_fn;

use super::grid::units;
use crate::numeric::{dot, norm};
use crate::{Result, control, simd, threads};

/// How many times a cone may be split.
const MAX_DEPTH: usize = 5;
/// It covers the rounding of sines and cosines in single precision.
const MARGIN: f32 = 1e-5;
/// Their units of mass sum to less than 2³².
const GROUP_ROWS: usize = 128;

/// Some rows, side by side: their directions, their angles α and their masses.
#[derive(Clone)]
struct Group<const D: usize> {
    directions: [[f32; GROUP_ROWS]; D],
    cos: [f32; GROUP_ROWS],
    sin: [f32; GROUP_ROWS],
    units: [u32; GROUP_ROWS],
}

/// For the ball of `radius` about 0. `row` gives each of `count` points, with its probability.
pub(super) fn surround<const D: usize>(
    count: usize,
    row: impl Fn(usize) -> ([f64; D], f64) + Sync,
    radius: f64,
    mass: f64,
) -> Result<bool> {
    const CHUNK_ROWS: usize = 1 << 15;
    let chunks = threads::map((0..count).step_by(CHUNK_ROWS), |first| {
        let rows: Vec<_> = (first..count.min(first + CHUNK_ROWS)).map(&row).collect();
        Ok(by_orthant(&rows, radius))
    })?;
    let faces = threads::map_light(0..2 * D, |face| {
        let (axis, side) = (face / 2, face % 2);
        // Rows on the other side of the centre would seldom count.
        let orthants = chunks.iter().flat_map(|chunk| chunk.iter().enumerate());
        let near = orthants.filter(|(signs, _)| signs >> axis & 1 == side);
        let groups: Vec<_> =
            near.flat_map(|(signs, own)| own.iter().map(move |g| (signs, g))).collect();
        let end = if side == 0 { 1.0 } else { -1.0 };
        covers(
            &groups,
            from_fn(|j| if j == axis { (end, end) } else { (-1.0, 1.0) }),
            units(mass),
            0,
        )
    })?;
    Ok(!faces.contains(&false))
}

/// A bit for each negative coordinate.
fn orthant(point: &[f64]) -> usize {
    point.iter().rev().fold(0, |signs, x| 2 * signs + usize::from(*x < 0.0))
}

fn by_orthant<const D: usize>(rows: &[([f64; D], f64)], radius: f64) -> Vec<Vec<Group<D>>> {
    let zeros = [0.0; GROUP_ROWS];
    let empty = Group { directions: [zeros; D], cos: zeros, sin: zeros, units: [0; GROUP_ROWS] };
    let (mut orthants, mut counts) = (vec![Vec::new(); 1 << D], vec![0; 1 << D]);
    for (point, prob) in rows.iter().filter(|row| dot(&row.0, &row.0) > radius * radius) {
        let (groups, count) = (&mut orthants[orthant(point)], &mut counts[orthant(point)]);
        if *count % GROUP_ROWS == 0 {
            groups.push(empty.clone());
        }
        let (group, i) = (&mut groups[*count / GROUP_ROWS], *count % GROUP_ROWS);
        let shrink = 1.0 / norm(point);
        (0..D).for_each(|j| group.directions[j][i] = (point[j] * shrink) as f32);
        let cos = radius * shrink;
        (group.cos[i], group.sin[i]) = (cos as f32, ((1.0 - cos * cos) as f32).sqrt());
        group.units[i] = units(*prob);
        *count += 1;
    }
    orthants
}

/// For the cone over a box on a face of the cube. Each group comes with its orthant.
fn covers<const D: usize>(
    groups: &[(usize, &Group<D>)],
    ranges: [(f64, f64); D],
    enough: u32,
    depth: usize,
) -> Result<bool> {
    let middle = ranges.map(|(low, high)| (low + high) / 2.0);
    let is_distinct = |bits: &usize| (0..D).all(|j| bits >> j & 1 == 0 || ranges[j].0 < middle[j]);
    let corner = |bits| from_fn(|j| if bits >> j & 1 == 0 { ranges[j].0 } else { ranges[j].1 });
    let corners = (0..1 << D).filter(is_distinct).map(corner);
    let axis = middle.map(|x| x / norm(&middle));
    let cos = corners.clone().map(|u: [f64; D]| dot(&u, &axis) / norm(&u)).fold(1.0, f64::min);
    let (sin, cos) = ((1.0 - cos * cos).sqrt() as f32 + MARGIN, cos as f32);
    let (own, axis) = (orthant(&axis), axis.map(|x| x as f32));
    let is_deep = simd::dispatch(
        #[inline(always)]
        || {
            let mut mass = 0;
            // Its own orthant is often enough.
            for is_own in [true, false] {
                for (_, group) in groups.iter().filter(|group| (group.0 == own) == is_own) {
                    let mut sum = 0;
                    for i in 0..GROUP_ROWS {
                        let along =
                            (0..D).fold(0.0, |sum, j| sum + axis[j] * group.directions[j][i]);
                        let least = group.cos[i] * cos + group.sin[i] * sin + MARGIN;
                        sum += group.units[i] * u32::from((group.sin[i] >= sin) & (along >= least));
                    }
                    mass += sum;
                    if mass >= enough {
                        return true;
                    }
                }
            }
            false
        },
    );
    if is_deep || depth == MAX_DEPTH {
        return Ok(is_deep);
    }
    control::checkpoint()?;
    for corner in corners {
        let part = from_fn(|j| (corner[j].min(middle[j]), corner[j].max(middle[j])));
        if !covers(groups, part, enough, depth + 1)? {
            return Ok(false);
        }
    }
    Ok(true)
}
