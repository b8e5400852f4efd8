//! A few weighted rows, laid out to be put in bins along many directions.

use std::array::from_fn;

use super::PART_ROWS;

pub(super) const TILE: usize = 64;

/// The total mass of some rows, and their sum of mass·offset. In 3-D it fills one vector register.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Sums<const D: usize> {
    pub mass: f64,
    pub moment: [f64; D],
}

impl<const D: usize> Sums<D> {
    pub(super) const ZERO: Self = Sums { mass: 0.0, moment: [0.0; D] };

    #[inline(always)]
    pub(super) fn of(mass: f64, offset: &[f64; D]) -> Self {
        let mut moment = *offset;
        for x in &mut moment {
            *x *= mass;
        }
        Sums { mass, moment }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, other: &Self) {
        let mut total = *other;
        total.mass += self.mass;
        for j in 0..D {
            total.moment[j] += self.moment[j];
        }
        *self = total;
    }

    pub(super) fn less(&self, part: &Self) -> Self {
        Sums { mass: self.mass - part.mass, moment: from_fn(|j| self.moment[j] - part.moment[j]) }
    }

    /// In parts, so that no plain sum is long.
    #[inline(always)]
    pub(super) fn sum(terms: impl Iterator<Item = Self>) -> Self {
        let (mut total, mut part) = (Self::ZERO, Self::ZERO);
        for (number, term) in terms.enumerate() {
            part.add(&term);
            if number % PART_ROWS == PART_ROWS - 1 {
                total.add(&std::mem::replace(&mut part, Self::ZERO));
            }
        }
        total.add(&part);
        total
    }

    pub(super) fn total(parts: &[Self]) -> Self {
        Self::sum(parts.iter().copied())
    }

    /// The mass must be positive.
    #[inline(always)]
    pub(super) fn centroid(&self) -> [f64; D] {
        from_fn(|j| self.moment[j] / self.mass)
    }
}

/// The rows from `len` on have no mass.
pub(super) struct Tile<const D: usize> {
    pub columns: [[f64; TILE]; D],
    pub sums: [Sums<D>; TILE],
    pub len: usize,
}

impl<const D: usize> Tile<D> {
    pub(super) fn new() -> Self {
        Tile { columns: [[0.0; TILE]; D], sums: [Sums::ZERO; TILE], len: 0 }
    }

    /// Replaces its rows by up to [`TILE`] others.
    #[inline(always)]
    pub(super) fn load(&mut self, masses: &[f64], offsets: &[[f64; D]]) {
        self.len = masses.len().min(TILE);
        self.sums[self.len..].fill(Sums::ZERO);
        for i in 0..self.len {
            for (column, &x) in self.columns.iter_mut().zip(&offsets[i]) {
                column[i] = x;
            }
            self.sums[i] = Sums::of(masses[i], &offsets[i]);
        }
    }
}
