//! Integrates the maximum of independent terms along a line, with a bound on the error.
//!
//! The line is cut into bins. Of the terms that fall in the highest occupied bin, the first in a
//! fixed order is *selected*. The selected point's mean has a closed form, and since that point is
//! one of those present, its mean lies in the expected hull, whatever the bins. The true maximum is
//! higher only if a later term shares the bin, which bounds the gap to second order in the bins'
//! length.

use crate::model::Weigher;
use crate::noisy::{Marginal, Tails};
use crate::numeric::Sum;
use crate::{NoisyPoints, Result, control};

/// The share of the allowance that goes to cutting the tails.
const TAIL_SHARE: f64 = 0.1;
/// Only rounding can keep the bound above its allowance for this many passes.
const MAX_PASSES: usize = 6;

/// Something that lies at `key` + `scale`·Z.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub key: f64,
    pub scale: f64,
    /// Its chance of being present; or, for a crowd, the mean of a Poisson number of copies.
    pub mass: f64,
    pub is_crowd: bool,
}

pub(super) struct Selection<'a> {
    /// By term, its chance of being selected, and the mean of Z times that event.
    pub shares: Vec<(Sum, Sum)>,
    /// Holds the chance that no term is selected.
    pub weigher: Weigher<'a>,
    /// At least E[max(`floor`, maximum) − `floor`].
    pub excess: f64,
    /// The floor given, or a level below all the terms if that is higher.
    pub floor: f64,
    /// The part of `excess` that bounds the error.
    pub slack: f64,
}

/// A term at the end of a bin.
#[derive(Clone, Copy)]
struct Edge {
    tails: Tails,
    /// E[Z; above the end].
    moment: f64,
}

/// A term's part in a bin, given that no term is above the bin.
struct Part {
    term: usize,
    /// Its chance of being there, or a crowd's mean number.
    hazard: f64,
    mean_z: f64,
}

/// Terms whose Z is clamped to ±`cut`.
struct Line<'a> {
    marginal: &'a Marginal,
    /// By falling top, each with its index in the caller's list.
    terms: Vec<(usize, Term)>,
    cut: f64,
}

/// Selects among `terms`, with an error of at most `allowance` above `floor`. The part of the line
/// below `floor` is one bin.
pub(super) fn select<'a>(
    model: &'a NoisyPoints,
    terms: &[Term],
    floor: f64,
    allowance: f64,
) -> Result<Selection<'a>> {
    let marginal = model.marginal();
    // Clamping moves the maximum, the selected value and the bound by at most `lost` each.
    let spread: f64 = terms.iter().map(|term| term.mass * term.scale).sum();
    let (cut, excess) = marginal.cut(TAIL_SHARE * allowance / (3.0 * spread));
    let lost = spread * excess;
    let mut line = Line { marginal, terms: terms.iter().copied().enumerate().collect(), cut };
    let top = |term: &Term| term.key + cut * term.scale;
    line.terms.sort_unstable_by(|a, b| top(&b.1).total_cmp(&top(&a.1)).then(a.0.cmp(&b.0)));

    // With k bins the error is about the spread of the maximum, times 5/k².
    let allowance = (1.0 - TAIL_SHARE) * allowance;
    let typical = marginal.deviation * spread / terms.iter().map(|term| term.mass).sum::<f64>();
    let mut budget = allowance / (4.0 + (1.5 * typical / allowance).sqrt().min(2000.0));
    for pass in 1.. {
        let mut selection = line.sweep(model, floor, budget)?;
        if selection.slack <= allowance || pass == MAX_PASSES {
            selection.excess += 3.0 * lost;
            selection.slack += 3.0 * lost;
            return Ok(selection);
        }
        let share = allowance / selection.slack;
        budget *= 0.7 * share * share.sqrt();
    }
    unreachable!("the last pass returns")
}

impl Line<'_> {
    fn ends(&self, term: &Term) -> (f64, f64) {
        (term.key - self.cut * term.scale, term.key + self.cut * term.scale)
    }

    /// Goes down the line in bins that each add about `budget` to the error.
    fn sweep<'a>(&self, model: &'a NoisyPoints, floor: f64, budget: f64) -> Result<Selection<'a>> {
        let bottoms = self.terms.iter().map(|(_, term)| self.ends(term).0.next_down());
        let floor = bottoms.reduce(f64::min).unwrap_or(0.0).max(floor);
        let (shares, weigher) =
            (vec![Default::default(); self.terms.len()], Weigher::new(model.positions()));
        let mut found = Selection { shares, weigher, excess: 0.0, floor, slack: 0.0 };
        let (mut upper, mut lower, mut parts) = (Vec::new(), Vec::new(), Vec::new());
        let mut high = self.terms.first().map_or(floor, |(_, term)| self.ends(term).1).max(floor);
        let (mut step, mut excess) = ((high - floor) / 4.0, Sum::default());
        while high > floor && found.weigher.survival() > 0.0 {
            control::checkpoint()?;
            let left = found.weigher.survival();
            let is_last = left * (high - floor) <= budget;
            let low = if is_last { floor } else { (high - step).min(high.next_down()).max(floor) };
            let slack = left * self.bin(low, high, &upper, &mut lower, &mut parts);
            step = (high - low) * (0.9 * libm::cbrt(budget / slack)).clamp(0.2, 3.0);
            if slack <= 2.0 * budget || low == high.next_down() {
                self.weigh(&parts, &mut found, |weight, value| {
                    excess.add(weight * (value - floor))
                });
                found.slack += slack;
                std::mem::swap(&mut upper, &mut lower);
                high = low;
            }
        }
        found.excess = excess.value() + found.slack;
        self.bin(f64::NEG_INFINITY, high, &upper, &mut lower, &mut parts);
        self.weigh(&parts, &mut found, |_, _| ());
        Ok(found)
    }

    /// Writes the edges at `low` of the terms that reach above it, and their parts in the bin
    /// (`low`, `high`]. Returns a bound on the mean gap from the selected term up to the maximum.
    fn bin(
        &self,
        low: f64,
        high: f64,
        upper: &[Edge],
        lower: &mut Vec<Edge>,
        parts: &mut Vec<Part>,
    ) -> f64 {
        lower.clear();
        parts.clear();
        // `least` is below any term that has been selected so far.
        let (mut taken, mut least, mut gap) = (0.0, high, 0.0);
        let (mut crowd, mut crowd_excess) = (0.0, 0.0);
        for (number, (_, term)) in self.terms.iter().enumerate() {
            let (bottom, top) = self.ends(term);
            if top <= low {
                break;
            }
            let edge = if low < bottom {
                Edge { tails: Tails::ABOVE, moment: 0.0 }
            } else {
                let z = (low - term.key) / term.scale;
                Edge { tails: self.marginal.tails(z), moment: self.marginal.moment(z) }
            };
            lower.push(edge);
            let above = upper.get(number).unwrap_or(&Edge { tails: Tails::BELOW, moment: 0.0 });
            let chance = edge.tails.up_to(above.tails);
            if chance == 0.0 {
                continue;
            }
            let reach = self.marginal.reach;
            let mean_z = ((edge.moment - above.moment) / chance).clamp(-reach, reach);
            let height = ((term.key - low) + term.scale * mean_z).clamp(0.0, high - low);
            let mut hazard = term.mass * chance;
            if term.is_crowd {
                (crowd, crowd_excess) = (crowd + hazard, crowd_excess + hazard * height);
            } else {
                hazard = (hazard / above.tails.not_above(term.mass)).min(1.0);
                gap += taken * hazard * height.min(top - least).max(0.0);
                taken += (1.0 - taken) * hazard;
                least = least.min(bottom);
            }
            parts.push(Part { term: number, hazard, mean_z });
        }
        if crowd > 0.0 {
            // Crowds come after the single terms, and one of their copies is selected at random.
            let passed_over =
                if crowd < 1e-4 { crowd / 2.0 } else { 1.0 + libm::expm1(-crowd) / crowd };
            gap += crowd_excess * (taken + (1.0 - taken) * passed_over);
        }
        gap.min(high - low)
    }

    /// Adds a bin's parts to the shares, and tells `each` the chance and the mean value of each.
    fn weigh(&self, parts: &[Part], found: &mut Selection, mut each: impl FnMut(f64, f64)) {
        let mut add = |part: &Part, weight: f64| {
            let (index, term) = &self.terms[part.term];
            let (chance, moment) = &mut found.shares[*index];
            chance.add(weight);
            moment.add(weight * part.mean_z);
            each(weight, term.key + term.scale * part.mean_z);
        };
        let of_kind =
            |is_crowd| parts.iter().filter(move |p| self.terms[p.term].1.is_crowd == is_crowd);
        of_kind(false).for_each(|part| add(part, found.weigher.weigh(0, part.hazard)));
        let crowd = Sum::of(of_kind(true).map(|part| part.hazard));
        if crowd > 0.0 {
            let weight = found.weigher.weigh(0, -libm::expm1(-crowd));
            of_kind(true).for_each(|part| add(part, weight * (part.hazard / crowd)));
        }
    }
}
