//! The sliding window of a locational model, where an owner with rows at both ends ties them.

use rustc_hash::FxHashMap;

use super::Tail;
use crate::model::Owners;
use crate::numeric::Sum;
use crate::{Result, control};

/// The owners of the rows in two tails, numbered afresh.
pub(super) struct SharedOwners {
    of_top: Vec<u32>,
    of_bottom: Vec<u32>,
    /// By owner, its chance of being at no row of the top tail.
    start: Vec<Sum>,
    /// Whether the owners' chances go in a [`Product`], and not in a tree.
    divides: bool,
}

/// The product of the owners' chances, kept by division. It is quick, and good to about `ZERO`.
struct Product {
    chances: Vec<f64>,
    /// How many of them count as 0, and the product of the rest.
    zeros: usize,
    rest: f64,
}

impl Product {
    const ZERO: f64 = 1e-9;

    fn of(start: &[Sum]) -> Product {
        let chances: Vec<f64> = start.iter().map(|chance| chance.value()).collect();
        let rest = || chances.iter().filter(|&&chance| chance > Self::ZERO);
        Product { zeros: chances.len() - rest().count(), rest: rest().product(), chances }
    }

    /// Changes one owner's chance, and returns the product of the others'.
    #[inline(always)]
    fn shift(&mut self, owner: u32, change: f64) -> f64 {
        let chance = &mut self.chances[owner as usize];
        match *chance > Self::ZERO {
            true => self.rest *= 1.0 / *chance,
            false => self.zeros -= 1,
        }
        let others = if self.zeros == 0 { self.rest } else { 0.0 };
        *chance += change;
        match *chance > Self::ZERO {
            true => self.rest *= *chance,
            false => self.zeros += 1,
        }
        others
    }
}

/// The chances that some owners all keep off the rows outside the window, and that they do not.
/// Each is accurate where it is small.
#[derive(Clone, Copy)]
struct Clear {
    yes: f64,
    no: f64,
}

impl Clear {
    const SURE: Clear = Clear { yes: 1.0, no: 0.0 };

    fn of(mut chance: Sum) -> Clear {
        // An owner with no rows left is at 0 but for the second-order error of the sum.
        let yes = if chance.value() > 1e-30 { chance.value() } else { 0.0 };
        chance.add(-1.0);
        Clear { yes, no: -chance.value() }
    }

    #[inline(always)]
    fn and(self, other: Clear) -> Clear {
        let no = self.no + self.yes * other.no;
        Clear { yes: if no < 0.25 { 1.0 - no } else { self.yes * other.yes }, no }
    }
}

impl SharedOwners {
    /// `None` if no owner has rows in both tails.
    pub(super) fn new(owners: &Owners, top: &Tail, bottom: &Tail) -> Option<SharedOwners> {
        let (mut numbers, mut start) = (FxHashMap::default(), Vec::new());
        let [of_top, of_bottom] = [top, bottom].map(|tail| {
            let number = |owner: u32| {
                *numbers.entry(owner).or_insert_with(|| {
                    start.push(owners.whole(owner as usize));
                    start.len() as u32 - 1
                })
            };
            tail.rows
                .iter()
                .map(|r| owners.of_row()[r.row as usize])
                .map(number)
                .collect::<Vec<_>>()
        });
        let last_of_top = *of_top.iter().max()?;
        top.rows.iter().zip(&of_top).for_each(|(row, &owner)| start[owner as usize].add(-row.prob));
        let shared = of_bottom.iter().any(|&owner| owner <= last_of_top);
        shared.then_some(SharedOwners { of_top, of_bottom, start, divides: false })
    }

    /// About the chance that one owner would be first in both tails, were they independent.
    pub(super) fn overlap(&self, top: &Tail, bottom: &Tail) -> f64 {
        let mut first = vec![0.0; self.start.len()];
        top.rows.iter().zip(&self.of_top).for_each(|(row, &o)| first[o as usize] += row.weight);
        bottom
            .rows
            .iter()
            .zip(&self.of_bottom)
            .map(|(row, &o)| row.weight * first[o as usize])
            .sum()
    }

    /// Trades the last digits for speed, unless the product could underflow.
    pub(super) fn allow_division(&mut self) {
        self.divides = Product::of(&self.start).rest > 1e-100;
    }

    /// About how many steps a row costs.
    pub(super) fn cost(&self) -> usize {
        if self.divides { 3 } else { 4 + 2 * self.start.len().ilog2() as usize }
    }

    /// The chance of a realization that is not empty and at most `t` wide. A tree multiplies the
    /// owners' chances, so a factor of 0 needs no division.
    pub(super) fn within(&self, top: &Tail, bottom: &Tail, t: f64) -> Result<f64> {
        if self.divides {
            let mut product = Product::of(&self.start);
            return self.sweep(top, bottom, t, |owner, change| product.shift(owner, change));
        }
        let (count, mut chances) = (self.start.len(), self.start.clone());
        let mut tree = vec![Clear::SURE; count];
        tree.extend(chances.iter().copied().map(Clear::of));
        (1..count).rev().for_each(|node| tree[node] = tree[2 * node].and(tree[2 * node + 1]));
        self.sweep(top, bottom, t, |owner, change| {
            chances[owner as usize].add(change);
            let (mut node, mut others) = (count + owner as usize, Clear::SURE);
            tree[node] = Clear::of(chances[owner as usize]);
            while node > 1 {
                others = others.and(tree[node ^ 1]);
                node /= 2;
                tree[node] = tree[2 * node].and(tree[2 * node + 1]);
            }
            others.yes
        })
    }

    /// `shift` changes one owner's chance, and returns the chance that all the others keep clear.
    #[inline(always)]
    fn sweep(
        &self,
        top: &Tail,
        bottom: &Tail,
        t: f64,
        mut shift: impl FnMut(u32, f64) -> f64,
    ) -> Result<f64> {
        let (mut total, mut beyond) = (Sum::default(), top.rows.len());
        for (number, (low, &owner)) in bottom.rows.iter().zip(&self.of_bottom).enumerate() {
            if number % 16384 == 16383 {
                control::checkpoint()?;
            }
            while beyond > 0 && top.rows[beyond - 1].key + low.key <= t {
                beyond -= 1;
                shift(self.of_top[beyond], top.rows[beyond].prob);
            }
            let others = shift(owner, -low.prob);
            if low.opposite + low.key > t {
                total.add(low.alone);
            } else if beyond < top.rows.len() || !top.cut {
                total.add(low.prob * others);
            }
        }
        Ok(total.value())
    }
}
