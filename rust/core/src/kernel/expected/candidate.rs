//! The points of a kernel that is being built, laid out for finding its own widths quickly.

use crate::convex::{Extreme, Frame};
use crate::simd::{self, add_scaled};

pub(super) struct Points {
    points: Vec<Extreme>,
    /// The same points fattened, by coordinate.
    columns: Vec<Vec<f64>>,
}

impl Points {
    /// Of one or more points.
    pub(super) fn new(frame: &Frame, points: Vec<Extreme>) -> Points {
        let mut kernel = Points { points: Vec::new(), columns: vec![Vec::new(); frame.rank()] };
        points.into_iter().for_each(|point| kernel.add(frame, point));
        kernel
    }

    pub(super) fn len(&self) -> usize {
        self.points.len()
    }

    pub(super) fn into_points(self) -> Vec<Extreme> {
        self.points
    }

    /// A repeat is ignored.
    pub(super) fn add(&mut self, frame: &Frame, extreme: Extreme) {
        let fattened = frame.fatten(&extreme.point);
        let repeats =
            |(x, other): (&f64, &Extreme)| *x == fattened[0] && other.point == extreme.point;
        if !self.columns[0].iter().zip(&self.points).any(repeats) {
            self.columns.iter_mut().zip(fattened).for_each(|(column, x)| column.push(x));
            self.points.push(extreme);
        }
    }

    /// The fattened point that is extreme along `normal`.
    pub(super) fn extreme(&self, normal: &[f64]) -> Vec<f64> {
        let [_, (high, _)] = self.ends(normal);
        self.columns.iter().map(|column| column[high]).collect()
    }

    /// The longest chord along `normal`.
    pub(super) fn chord(&self, normal: &[f64]) -> Vec<f64> {
        self.chord_and_range(normal).0
    }

    /// That chord, and the least and the greatest ⟨`normal`, fattened point⟩.
    pub(super) fn chord_and_range(&self, normal: &[f64]) -> (Vec<f64>, [f64; 2]) {
        let [(low, least), (high, most)] = self.ends(normal);
        (self.columns.iter().map(|column| column[high] - column[low]).collect(), [least, most])
    }

    fn ends(&self, normal: &[f64]) -> [(usize, f64); 2] {
        const BLOCK: usize = 256;
        let mut ends = [(0, f64::INFINITY), (0, f64::NEG_INFINITY)];
        simd::dispatch(
            #[inline(always)]
            || {
                for first in (0..self.len()).step_by(BLOCK) {
                    let keys = &mut [0.0; BLOCK][..BLOCK.min(self.len() - first)];
                    for (column, &n) in self.columns.iter().zip(normal) {
                        add_scaled(keys, n, &column[first..]);
                    }
                    for (keys, first) in keys.chunks(16).zip((first..).step_by(16)) {
                        let outside =
                            |any, key: &f64| any | (*key < ends[0].1) | (*key > ends[1].1);
                        if !keys.iter().fold(false, outside) {
                            continue;
                        }
                        for (&key, row) in keys.iter().zip(first..) {
                            ends[0] = if key < ends[0].1 { (row, key) } else { ends[0] };
                            ends[1] = if key > ends[1].1 { (row, key) } else { ends[1] };
                        }
                    }
                }
            },
        );
        ends
    }
}
