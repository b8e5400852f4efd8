//! The hyperplanes through a flat of d − 1 points, in the order that a half turn meets them.
//!
//! Seen along the flat, the rows are vectors in a plane. One pass puts them in buckets by angle,
//! which bounds the weight on each side of every hyperplane in a bucket. Only the buckets that may
//! hold the answer are then sorted, exactly. Angles carry error bounds, and two buckets are joined
//! wherever a row could belong to either.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use super::cloud::{Cloud, Weight};
use crate::numeric::{dot, max_abs};
use crate::predicates::{MAX_DIM, Plane, exact, orientation};
use crate::simd::{self, add_scaled};

/// The code of a row with no bucket yet. Rows in the flat keep it.
const UNSURE: u32 = u32::MAX;

/// A row off the flat.
#[derive(Clone, Copy, Default)]
struct Spoke {
    /// Rises from −1 to 1 with the angle of the row's hyperplane.
    angle: f64,
    error: f64,
    /// Whether the row is on the left until the turn meets it.
    ahead: bool,
}

/// A run of buckets, with the weight on the left as the turn enters it.
struct Block {
    end: usize,
    left: Weight,
    leaving: Weight,
    entering: Weight,
}

/// A hyperplane of the pencil that holds some rows off the flat.
pub(super) struct Stop<'a> {
    pub rows: &'a [u32],
    /// The weights strictly on its two sides.
    pub sides: [Weight; 2],
    /// The weight on the left just after it.
    pub left_after: Weight,
    /// Which of `sides` is positively oriented from the flat's points and `rows[0]`.
    pub positive: usize,
}

/// A linear form, and the bound on its error for each unit of a vector's 1-norm.
struct Form {
    normal: Vec<f64>,
    error: f64,
}

pub(super) struct Pencil<'a> {
    cloud: &'a Cloud,
    flat: &'a [&'a [f64]],
    /// The rows that are the plane's axes, positively oriented.
    axes: [&'a [f64]; 2],
    forms: [Form; 2],
    /// For each row, 2·bucket + ahead.
    codes: Vec<u32>,
    blocks: Vec<Block>,
    /// The rows in the flat.
    pub inside: Vec<u32>,
    /// The weight of the other rows.
    pub total: Weight,
}

impl<'a> Pencil<'a> {
    /// `None` if the points of `flat` are affinely dependent. The rows `span` must span the space.
    pub(super) fn new(cloud: &'a Cloud, span: &[usize], flat: &'a [&'a [f64]]) -> Option<Self> {
        let axes = choose_axes(cloud, span, flat)?;
        let forms =
            [form(cloud, flat, axes[1], axes[0], -1.0), form(cloud, flat, axes[0], axes[1], 1.0)];
        let (codes, blocks, inside) = (Vec::new(), Vec::new(), Vec::new());
        let mut pencil = Pencil { cloud, flat, axes, forms, codes, blocks, inside, total: 0 };
        pencil.fill();
        Some(pencil)
    }

    /// Each row's bucket and side as 2·bucket + ahead, or `UNSURE`. There are no branches here.
    #[inline(always)]
    fn guess<const D: usize>(&self, half: f64) -> Vec<u32> {
        let array = |values: &[f64]| -> [f64; D] { std::array::from_fn(|j| values[j]) };
        let (origin, [across, up]) = (array(self.flat[0]), &self.forms);
        let (noise, across, up) =
            (across.error + up.error, array(&across.normal), array(&up.normal));
        let points = self.cloud.points.as_chunks::<D>().0;
        let mut codes = vec![0; points.len()];
        for (code, point) in codes.iter_mut().zip(points) {
            let (mut x, mut y, mut size) = (0.0, 0.0, 0.0);
            for j in 0..D {
                let offset = point[j] - origin[j];
                (x, y, size) = (x + across[j] * offset, y + up[j] * offset, size + offset.abs());
            }
            let place = half - half * x / (x.abs() + y.abs()).copysign(y) - 0.5;
            // Adding 1.5·2⁵² leaves the nearest whole number in the low bits.
            let shifted = place + 6_755_399_441_055_744.0;
            let off_centre = (shifted - 6_755_399_441_055_744.0 - place).abs();
            // With y this clear of the noise, the angle is right to 3·10⁻⁶.
            let sure = (y.abs() > 1e6 * noise * size + 1e-290) & (off_centre < 0.5 - 4e-6 * half);
            *code =
                if sure { (shifted.to_bits() as u32) << 1 | u32::from(y > 0.0) } else { UNSURE };
        }
        codes
    }

    fn fill(&mut self) {
        let count = (3 * self.cloud.len().isqrt()).min(4096);
        let half = count as f64 / 2.0;
        let bucket = |angle: f64| (((angle + 1.0) * half) as usize).min(count - 1);
        let mut codes = simd::dispatch(
            #[inline(always)]
            || match self.cloud.dim {
                2 => self.guess::<2>(half),
                3 => self.guess::<3>(half),
                4 => self.guess::<4>(half),
                _ => vec![UNSURE; self.cloud.len()],
            },
        );
        let mut weights = vec![[0; 2]; count];
        // The last bucket that each one is joined to.
        let mut reach = vec![0; count];
        for (row, (code, weight)) in codes.iter_mut().zip(&self.cloud.weights).enumerate() {
            if *code == UNSURE {
                let Some(Spoke { angle, error, ahead }) = self.spoke(self.cloud.point(row)) else {
                    self.inside.push(row as u32);
                    continue;
                };
                let first = bucket(angle - error);
                reach[first] = reach[first].max(bucket(angle + error));
                *code = (first as u32) << 1 | u32::from(ahead);
            }
            weights.as_flattened_mut()[*code as usize] += weight;
        }
        self.codes = codes;
        let mut left: Weight = weights.iter().map(|w| w[1]).sum();
        let (mut leaving, mut entering, mut last) = (0, 0, 0);
        self.blocks.reserve(count);
        for (k, weight) in weights.iter().enumerate() {
            (entering, leaving) = (entering + weight[0], leaving + weight[1]);
            last = last.max(reach[k]);
            if last <= k {
                self.blocks.push(Block { end: k + 1, left, leaving, entering });
                self.total += leaving + entering;
                (left, leaving, entering) = (left + entering - leaving, 0, 0);
            }
        }
    }

    fn spoke(&self, point: &[f64]) -> Option<Spoke> {
        let ([across, up], origin) = (&self.forms, self.flat[0]);
        let (mut x, mut y, mut size) = (0.0, 0.0, 0.0);
        for (j, (a, b)) in across.normal.iter().zip(&up.normal).enumerate() {
            let offset = point[j] - origin[j];
            (x, y, size) = (x + a * offset, y + b * offset, size + offset.abs());
        }
        let noise = (across.error + up.error) * size + 1e-300;
        let ahead = if y.abs() > noise { y > 0.0 } else { self.is_ahead(point)? };
        let length = x.abs() + y.abs();
        if length <= 2.0 * noise {
            return Some(Spoke { angle: 0.0, error: 2.0, ahead });
        }
        let (scale, sign) = (1.0 / length, 1.0 - 2.0 * f64::from(ahead));
        let error = 2.0 * noise * scale + 8.0 * f64::EPSILON;
        Some(Spoke { angle: sign * x * scale, error, ahead })
    }

    #[cold]
    fn is_ahead(&self, point: &[f64]) -> Option<bool> {
        if self.flat.contains(&point) {
            return None;
        }
        let side = turn(self.flat, self.axes[0], point);
        let side = side.then_with(|| turn(self.flat, point, self.axes[1]));
        side.is_ne().then_some(side.is_gt())
    }

    /// The weights on the left of some hyperplanes that hold no row off the flat.
    pub(super) fn some_lefts(&self) -> impl Iterator<Item = Weight> {
        self.blocks.iter().map(|block| block.left)
    }

    /// Visits the stops of each block in which `wanted(least, most)` holds for either side, given
    /// bounds on the weight strictly on that side and the weight off the flat that is not opposite.
    pub(super) fn visit(
        &self,
        wanted: impl Fn(Weight, Weight) -> bool,
        mut visit: impl FnMut(Stop),
    ) {
        let mut chosen = Vec::with_capacity(self.blocks.len());
        for (k, block) in self.blocks.iter().enumerate() {
            let (least, most) = (block.left - block.leaving, block.left + block.entering);
            let keep = wanted(least, most) || wanted(self.total - most, self.total - least);
            chosen.resize(block.end, keep.then_some(k as u32));
        }
        if chosen.iter().all(Option::is_none) {
            return;
        }
        let mut spokes: Vec<(u32, u32, Spoke)> = Vec::with_capacity(32);
        for (row, &code) in self.codes.iter().enumerate() {
            if let Some(&Some(block)) = chosen.get(code as usize / 2) {
                let spoke = self.spoke(self.cloud.point(row));
                spokes.push((block, row as u32, spoke.unwrap_or_default()));
            }
        }
        let order = |a: &(u32, u32, Spoke), b: &(u32, u32, Spoke)| {
            a.0.cmp(&b.0).then_with(|| self.order((a.1, a.2), (b.1, b.2)))
        };
        spokes.sort_unstable_by(order);
        let mut rows = Vec::new();
        for block in spokes.chunk_by(|a, b| a.0 == b.0) {
            let mut left = self.blocks[block[0].0 as usize].left;
            for stop in block.chunk_by(|a, b| order(a, b).is_eq()) {
                let mut met = [0; 2];
                rows.clear();
                for &(_, row, spoke) in stop {
                    met[usize::from(spoke.ahead)] += self.cloud.weights[row as usize];
                    rows.push(row);
                }
                let sides = [left - met[1], self.total - left - met[0]];
                left = sides[0] + met[0];
                let positive = usize::from(!stop[0].2.ahead);
                visit(Stop { rows: &rows, sides, left_after: left, positive });
            }
        }
    }

    fn order(&self, (i, a): (u32, Spoke), (j, b): (u32, Spoke)) -> Ordering {
        if (a.angle - b.angle).abs() > a.error + b.error {
            return a.angle.total_cmp(&b.angle);
        }
        let side = turn(self.flat, self.cloud.point(i as usize), self.cloud.point(j as usize));
        if a.ahead == b.ahead { side.reverse() } else { side }
    }
}

/// The orientation of the flat's points followed by two more.
fn turn(flat: &[&[f64]], a: &[f64], b: &[f64]) -> Ordering {
    match *flat {
        _ if a == b => Equal,
        [p] => orientation(&[p, a, b]),
        [p, q] => orientation(&[p, q, a, b]),
        _ => {
            let all = [flat, &[a, b]].concat();
            let corners = &all[..=flat.len()];
            if a.len() <= MAX_DIM {
                Plane::through(corners).side(corners, b)
            } else {
                orientation(&all)
            }
        }
    }
}

/// Two of the spanning rows that make a simplex with the flat: a large one, if floats can tell.
fn choose_axes<'a>(cloud: &'a Cloud, span: &[usize], flat: &[&[f64]]) -> Option<[&'a [f64]; 2]> {
    let dim = cloud.dim;
    let points = flat[1..].iter().copied().chain(span.iter().map(|&row| cloud.point(row)));
    let mut offsets: Vec<f64> =
        points.flat_map(|point| point.iter().zip(flat[0]).map(|(x, origin)| x - origin)).collect();
    let (own, mut axis, mut pair) = (flat.len() - 1, vec![0.0; dim], (0, 0));
    for step in 0..dim {
        let length = |k: usize| dot(&offsets[k * dim..][..dim], &offsets[k * dim..][..dim]);
        let longest = (own..own + span.len()).max_by(|&a, &b| length(a).total_cmp(&length(b)))?;
        let next = if step < own { step } else { longest };
        pair = (pair.1, longest - own);
        let square = length(next);
        axis.copy_from_slice(&offsets[next * dim..][..dim]);
        for offset in offsets.chunks_exact_mut(dim) {
            add_scaled(offset, -dot(offset, &axis) / square, &axis);
        }
    }
    let pairs = (0..span.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    [pair].into_iter().chain(pairs).find_map(|(i, j)| {
        let (a, b) = (cloud.point(span[i]), cloud.point(span[j]));
        match turn(flat, a, b) {
            Greater => Some([a, b]),
            Less => Some([b, a]),
            Equal => None,
        }
    })
}

/// The form that is 0 on the flat and at `zero`, rises with `sign` times their orientation, and is
/// about 1 at `unit` or at a typical row.
fn form(cloud: &Cloud, flat: &[&[f64]], zero: &[f64], unit: &[f64], sign: f64) -> Form {
    let corners = [flat, &[zero]].concat();
    let (mut normal, error) = if zero.len() <= MAX_DIM {
        Plane::through(&corners).unit_normal(&corners, 1e-11)
    } else {
        (exact::to_direction(&exact::cross(&exact::edges(&corners))), f64::EPSILON)
    };
    let size = |point: &[f64]| {
        normal.iter().zip(point).zip(flat[0]).map(|((a, x), o)| a * (x - o)).sum::<f64>().abs()
    };
    // Were `unit` an outlier, its scale would crowd the other rows into a few buckets.
    let sizes = [1, 3, 5].map(|k| size(cloud.point(k * (cloud.len() - 1) / 6)));
    let (most, own) = (max_abs(&sizes), size(unit));
    let usual = if most > 0.0 && own > 30.0 * most { most } else { own };
    let scale = 1.0 / usual.clamp(1e-100, 1e100);
    normal.iter_mut().for_each(|x| *x *= sign * scale);
    Form { normal, error: (error + (zero.len() + 3) as f64 * f64::EPSILON) * scale }
}
