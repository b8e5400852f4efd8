//! Exact projections of locations along the segments between them.
//!
//! The directions that tie two locations see only the projection along their segment. Projecting
//! until one coordinate is left gives the keys along a line where separating hyperplanes meet.

use std::cmp::Ordering;
use std::ops::Range;

use num_bigint::BigInt;
use num_traits::One;

use super::Locations;
use crate::predicates::exact;
use crate::{Result, control};

/// Over twice the error of a key made from rounded images in [−1, 1]².
const NEAR: f64 = 64.0 * f64::EPSILON;

/// Two locations, which stand for the hyperplane of directions that tie them.
pub(super) type Tie = (usize, usize);

/// The locations' images under a linear map, as integers.
pub(super) struct Shadow {
    pub points: Vec<Vec<BigInt>>,
    /// The last pivot, which divides the next projection exactly, as in Bareiss's elimination.
    divisor: BigInt,
}

impl Shadow {
    pub(super) fn new(points: Vec<Vec<BigInt>>) -> Shadow {
        Shadow { points, divisor: BigInt::one() }
    }

    pub(super) fn of(locations: &Locations) -> Shadow {
        let points: Vec<_> =
            (0..locations.len()).map(|location| locations.point(location)).collect();
        Shadow::new(exact::integers(&points))
    }

    /// The first axes that tell apart all sums of the differences of `ties`: `max_rank` at most.
    pub(super) fn pivots(mut self, ties: &[Tie], max_rank: usize) -> Result<Vec<usize>> {
        let mut open: Vec<usize> = (0..self.points.first().map_or(0, Vec::len)).collect();
        let mut axes = Vec::new();
        while axes.len() < max_rank
            && let Some((axis, tie)) = ties.iter().filter_map(|&t| Some((self.lead(t)?, t))).min()
        {
            axes.push(open.remove(axis));
            self = self.along(tie)?;
        }
        Ok(axes)
    }

    /// The first axis on which two images differ.
    fn lead(&self, (a, b): Tie) -> Option<usize> {
        self.points[a].iter().zip(&self.points[b]).position(|(a, b)| a != b)
    }

    /// The projection, with one axis fewer, that merges two distinct images.
    fn along(&self, tie: Tie) -> Result<Shadow> {
        let (axis, step) = (self.lead(tie).unwrap_or(0), self.step(tie));
        let mut points = Vec::with_capacity(self.points.len());
        for (number, point) in self.points.iter().enumerate() {
            if number % 16 == 0 {
                control::checkpoint()?;
            }
            let image = |j: usize| {
                let minor = &point[j] * &step[axis] - &point[axis] * &step[j];
                if self.divisor.is_one() { minor } else { minor / &self.divisor }
            };
            points.push((0..step.len()).filter(|&j| j != axis).map(image).collect());
        }
        Ok(Shadow { points, divisor: step[axis].clone() })
    }

    fn step(&self, (a, b): Tie) -> Vec<BigInt> {
        self.points[a].iter().zip(&self.points[b]).map(|(a, b)| a - b).collect()
    }

    /// One of `ties` for each hyperplane. None of them may be merged already.
    pub(super) fn hyperplanes(&self, ties: impl Iterator<Item = Tie>) -> Vec<Tie> {
        let mut steps: Vec<_> =
            ties.map(|tie| (self.lead(tie).unwrap_or(0), self.step(tie), tie)).collect();
        // Steps compare as they would with their first nonzero entry scaled to 1.
        let compare = |(i, a, _): &(usize, Vec<BigInt>, Tie),
                       (j, b, _): &(usize, Vec<BigInt>, Tie)| {
            i.cmp(j).then_with(|| {
                let mut orders = (i + 1..a.len()).map(|k| (&a[k] * &b[*i]).cmp(&(&b[k] * &a[*i])));
                let order = orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal);
                if a[*i].sign() == b[*i].sign() { order } else { order.reverse() }
            })
        };
        steps.sort_by(compare);
        steps.dedup_by(|a, b| compare(a, b).is_eq());
        steps.into_iter().map(|(_, _, tie)| tie).collect()
    }

    /// Calls `visit` once for each line that lies on one of `planes[among]` and on no earlier
    /// plane, other than those that this projection has merged. It gets each location's rank.
    pub(super) fn lines(
        &self,
        planes: &[Tie],
        among: Range<usize>,
        visit: &mut dyn FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        let before = self.ranks();
        let rough = (self.points[0].len() == 2).then(|| self.rough());
        for next in among.filter(|&k| before[planes[k].0] != before[planes[k].1]) {
            let is_first = |after: &[u32]| {
                planes[..next].iter().all(|&(a, b)| after[a] != after[b] || before[a] == before[b])
            };
            if let Some(rough) = &rough {
                control::checkpoint()?;
                let after = self.ranks_along(planes[next], rough, &before);
                if is_first(&after) {
                    visit(&after)?;
                }
            } else {
                let image = self.along(planes[next])?;
                if is_first(&image.ranks()) {
                    image.lines(planes, next + 1..planes.len(), visit)?;
                }
            }
        }
        Ok(())
    }

    /// Numbers that rise with the images, and are equal where those are.
    fn ranks(&self) -> Vec<u32> {
        let mut sorted: Vec<_> = self.points.iter().collect();
        sorted.sort_unstable();
        let rank = |point| sorted.partition_point(|&other| other < point) as u32;
        self.points.iter().map(rank).collect()
    }

    /// Images in a plane, moved and stretched into [−1, 1]² and rounded.
    fn rough(&self) -> [Vec<f64>; 2] {
        [0, 1].map(|j| {
            let column: Vec<_> = self.points.iter().map(|p| &p[j] - &self.points[0][j]).collect();
            exact::to_direction(&column)
        })
    }

    /// The [`ranks`](Self::ranks) after the last projection. Floats decide all but near ties.
    fn ranks_along(&self, (a, b): Tie, [x, y]: &[Vec<f64>; 2], before: &[u32]) -> Vec<u32> {
        let key = |p: usize| (x[p] * (y[a] - y[b]) - y[p] * (x[a] - x[b]), p);
        let mut keys: Vec<_> = (0..x.len()).map(key).collect();
        keys.sort_unstable_by(|p, q| p.0.total_cmp(&q.0));
        let class = |p: usize| if before[p] == before[b] { before[a] } else { before[p] };
        let (mut ranks, mut passed) = (vec![0; keys.len()], 0);
        for near in keys.chunk_by(|p, q| q.0 - p.0 <= NEAR) {
            if near.iter().all(|&(_, p)| class(p) == class(near[0].1)) {
                near.iter().for_each(|&(_, p)| ranks[p] = passed);
            } else {
                let step = self.step((a, b));
                let key = |p: &[BigInt]| vec![&p[0] * &step[1] - &p[1] * &step[0]];
                let keys = Shadow::new(near.iter().map(|&(_, p)| key(&self.points[p])).collect());
                near.iter().zip(keys.ranks()).for_each(|(&(_, p), rank)| ranks[p] = passed + rank);
            }
            passed += near.len() as u32;
        }
        ranks
    }
}
