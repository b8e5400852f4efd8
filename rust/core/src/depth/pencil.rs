//! The hyperplanes through a flat of d − 1 points, in the order that a half turn meets them.
//!
//! Seen along the flat, the rows are vectors in a plane. One pass puts them in buckets by angle,
//! which bounds the weight on each side of every hyperplane in a bucket. Only the buckets that may
//! hold the answer are then sorted, exactly. Angles carry error bounds, and two buckets are joined
//! wherever a row could belong to either.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use super::cloud::{Cloud, Weight};
use crate::numeric::{difference, dot, max_abs};
use crate::predicates::{MAX_DIM, Plane, exact, orientation};
use crate::simd::add_scaled;

/// The bucket of the rows that lie in the flat.
const IN_FLAT: u32 = u32::MAX;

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
    buckets: Vec<u32>,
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
        let forms = [form(flat, axes[1], axes[0], -1.0), form(flat, axes[0], axes[1], 1.0)];
        let (buckets, blocks, inside) = (Vec::with_capacity(cloud.len()), Vec::new(), Vec::new());
        let mut pencil = Pencil { cloud, flat, axes, forms, buckets, blocks, inside, total: 0 };
        // A known dimension unrolls the inner loop.
        match cloud.dim {
            2 => pencil.fill(2),
            3 => pencil.fill(3),
            dim => pencil.fill(dim),
        }
        Some(pencil)
    }

    #[inline(always)]
    fn fill(&mut self, dim: usize) {
        let count = (4 * self.cloud.len().isqrt()).min(4096);
        let half = count as f64 / 2.0;
        let bucket =
            |angle: f64| (((angle + 1.0) * half) as i32).clamp(0, count as i32 - 1) as usize;
        let mut weights = vec![[0; 2]; count];
        // The last bucket that each one is joined to.
        let mut reach = vec![0; count];
        let rows = self.cloud.points.chunks_exact(dim).zip(&self.cloud.weights);
        for (row, (point, weight)) in rows.enumerate() {
            let Some(Spoke { angle, error, ahead }) = self.spoke(dim, point) else {
                self.inside.push(row as u32);
                self.buckets.push(IN_FLAT);
                continue;
            };
            let (first, last) = (bucket(angle - error), bucket(angle + error));
            if first != last {
                reach[first] = reach[first].max(last);
            }
            weights[first][usize::from(ahead)] += weight;
            self.buckets.push(first as u32);
        }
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

    #[inline(always)]
    fn spoke(&self, dim: usize, point: &[f64]) -> Option<Spoke> {
        let ([across, up], origin) = (&self.forms, &self.flat[0][..dim]);
        let (mut x, mut y, mut size) = (0.0, 0.0, 0.0);
        for (j, (a, b)) in across.normal[..dim].iter().zip(&up.normal[..dim]).enumerate() {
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
        let mut chosen: Vec<Option<u32>> = Vec::new();
        for (k, block) in self.blocks.iter().enumerate() {
            let (least, most) = (block.left - block.leaving, block.left + block.entering);
            let keep = wanted(least, most) || wanted(self.total - most, self.total - least);
            chosen.resize(block.end, keep.then_some(k as u32));
        }
        if chosen.iter().all(Option::is_none) {
            return;
        }
        let mut spokes: Vec<(u32, u32, Spoke)> = Vec::new();
        for (row, &bucket) in self.buckets.iter().enumerate() {
            if let Some(&Some(block)) = chosen.get(bucket as usize) {
                let spoke = self.spoke(self.cloud.dim, self.cloud.point(row));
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
/// about 1 at `unit`.
fn form(flat: &[&[f64]], zero: &[f64], unit: &[f64], sign: f64) -> Form {
    let corners = [flat, &[zero]].concat();
    let (mut normal, error) = if zero.len() <= MAX_DIM {
        Plane::through(&corners).unit_normal(&corners, 1e-11)
    } else {
        (exact::to_direction(&exact::cross(&exact::edges(&corners))), f64::EPSILON)
    };
    let offset = difference(unit, flat[0]);
    let scale = 1.0 / dot(&normal, &offset).abs().max(1e-16 * max_abs(&offset)).max(1e-100);
    let scale = scale.max(1e-100);
    normal.iter_mut().for_each(|x| *x *= sign * scale);
    Form { normal, error: (error + (zero.len() + 3) as f64 * f64::EPSILON) * scale }
}

/// Steps rising `indices` below `count` to the next such set. False after the last.
pub(super) fn next_subset(indices: &mut [usize], count: usize) -> bool {
    let size = indices.len();
    let Some(k) = (0..size).rfind(|&k| indices[k] + size - k < count) else { return false };
    let first = indices[k] + 1;
    indices[k..].iter_mut().zip(first..).for_each(|(index, next)| *index = next);
    true
}

/// The number of ways to choose `size` of `count`.
pub(super) fn subsets(count: usize, size: usize) -> f64 {
    (0..size).map(|k| count.saturating_sub(k) as f64 / (k + 1) as f64).product()
}

/// About the time of one pencil, where each row counts 1.
pub(super) fn cost(dim: usize, count: usize) -> f64 {
    let setup = if dim <= MAX_DIM { 100.0 * dim as f64 } else { 20.0 * (dim as f64).powi(4) };
    count as f64 + setup
}
