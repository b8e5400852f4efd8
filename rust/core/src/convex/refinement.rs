//! The facet proof: refines a hull around 0 until it nearly holds a convex body.
//!
//! If every facet of the hull, with normal a, has support(a) ≤ ρ·offset(a), then the body lies in
//! ρ times the hull. So finitely many queries prove a bound for every direction. A [`Criterion`]
//! supplies the supports and the new points; this module orders the work and accounts for rounding.
//! docs/guarantees.md has the whole argument.
//!
//! All points here are fattened by a [`Frame`]. A facet's test counts rounding against it, and no
//! facet is excused, since one that leans on a thin axis also bounds the wide ones. Where a new
//! point is not clearly beyond its facet, the hull takes a corner of a small box about the point.
//! [`Refinement::atol`] reports what that box adds to a width.

use std::collections::BinaryHeap;

use super::{Frame, Hull};
use crate::numeric::dot;
use crate::{Result, control};

/// The half-side of that box, in units of the frame's noise. A test counts two such units, so the
/// corner is always beyond a facet that fails.
const PADDING: f64 = 3.0;
/// The share of the tolerance that the error of a facet's normal may use up.
const TILT_SHARE: f64 = 0.01;
/// A facet seems to pass if the guess at its loss is under this share of what is allowed.
const SEEMS_TO_PASS: f64 = 0.8;

/// What a hull is refined toward, and where its new points come from.
pub(crate) trait Criterion {
    /// Whether the points are chords: differences of two points of a body. Supports are then
    /// widths, and a body's chords are symmetric about 0.
    const OF_CHORDS: bool;

    /// What a test learned that helps to repair the facet.
    type Finding;

    /// The ratio of support to offset at which a facet passes. It is above 1, and never falls.
    fn max_ratio(&self) -> f64;

    /// The least difference between two ratios that matters.
    fn tolerance(&self) -> f64 {
        self.max_ratio() - 1.0
    }

    /// For each facet, an upper bound on the support along its normal, rounding apart.
    fn test(&self, facets: &[Facet]) -> Result<Vec<(f64, Self::Finding)>>;

    /// A point for the hull, as far beyond a failing facet as can be had.
    fn repair(&mut self, facet: &Facet, finding: Self::Finding) -> Result<Vec<f64>>;
}

/// The hyperplane ⟨`normal`, x⟩ = `offset`. The normal has length 1, and points outward.
pub(crate) struct Facet {
    pub normal: Vec<f64>,
    pub offset: f64,
    /// What rounding may hide of a support along the exact normal.
    pub rounding: f64,
}

impl Facet {
    /// How far `point` is beyond it.
    pub(crate) fn gap(&self, point: &[f64]) -> f64 {
        dot(&self.normal, point) - self.offset
    }
}

/// Why a refinement ended without a proof.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unproved {
    /// It was given up, at about so many facets needed.
    TooLarge(f64),
    /// Rounding left no point beyond a failing facet, or the first points are flat.
    Stalled,
}

/// A proof, or the reason to try another method.
pub(crate) type Attempt<T> = std::result::Result<T, Unproved>;

/// How far a refinement has come.
pub(crate) struct Progress {
    pub facets: usize,
    /// How many facets have been tested.
    pub tested: usize,
    /// The greatest 1 − offset/support.
    pub loss: f64,
}

/// A hull all of whose facets pass.
pub(crate) struct Refinement<'a, C: Criterion> {
    pub criterion: C,
    pub hull: Hull,
    frame: &'a Frame,
    /// By facet, an upper bound on support/offset.
    ratios: Vec<f64>,
    /// By facet, for those that failed.
    failures: Vec<Option<(Facet, C::Finding)>>,
    /// The bits of a ratio, which sort as it does, and its facet. Some entries are out of date.
    queue: BinaryHeap<(u64, usize)>,
    /// By facet not yet tested, the bits of a guess at its loss; and a queue of those.
    guesses: Vec<Option<u64>>,
    untested: BinaryHeap<(u64, usize)>,
    /// By row of the hull, the normal that it was found along. That of a first point is 0.
    normals: Vec<f64>,
    tested: usize,
    padded: bool,
}

impl<'a, C: Criterion> Refinement<'a, C> {
    /// How many points of a body, each with its own rounding, make one point of the hull.
    const ENDS: f64 = if C::OF_CHORDS { 2.0 } else { 1.0 };

    /// Refines the hull of `points`, worst facet first. Chords must come with their negatives.
    /// `give_up` is asked before each round, and may answer with the number of facets needed.
    pub(crate) fn run(
        criterion: C,
        frame: &'a Frame,
        points: &[f64],
        mut give_up: impl FnMut(Progress) -> Result<Option<f64>>,
    ) -> Result<Attempt<Self>> {
        let Some(hull) = Hull::of(frame.rank(), points, usize::MAX)? else {
            return Ok(Err(Unproved::Stalled));
        };
        let (mut due, mut size) = (hull.facets().collect(), points.len() / frame.rank());
        let mut this = Refinement {
            criterion,
            hull,
            frame,
            ratios: Vec::new(),
            failures: Vec::new(),
            queue: BinaryHeap::new(),
            guesses: Vec::new(),
            untested: BinaryHeap::new(),
            normals: vec![0.0; points.len()],
            tested: 0,
            padded: false,
        };
        loop {
            this.test(due)?;
            if let Some(worst) = this.worst() {
                let (facets, loss) = (this.hull.facet_count(), 1.0 - 1.0 / this.ratios[worst]);
                if let Some(needed) = give_up(Progress { facets, tested: this.tested, loss })? {
                    return Ok(Err(Unproved::TooLarge(needed)));
                }
            }
            // Several repairs in a round let the new facets be tested together. The edges of a
            // polygon inside one body are repaired independently, so their order does not matter.
            let repairs = match frame.rank() {
                ..=2 if !C::OF_CHORDS => 256,
                3 => (size / 2).clamp(1, 256),
                _ => (size / 8).clamp(1, 256),
            };
            for _ in 0..repairs {
                let Some(number) = this.worst() else { break };
                if !this.repair(number)? {
                    return Ok(Err(Unproved::Stalled));
                }
                size += 1;
            }
            due = this.next_due(repairs);
            if due.is_empty() && this.worst().is_none() {
                return Ok(Ok(this));
            }
        }
    }

    /// The greatest share of a support that a facet's offset lacks, rounding included.
    pub(crate) fn loss(&self) -> f64 {
        self.hull.facets().map(|number| self.loss_at(number)).fold(0.0, f64::max)
    }

    pub(crate) fn loss_at(&self, facet: usize) -> f64 {
        (1.0 - 1.0 / self.ratios[facet]).max(0.0)
    }

    /// What rounding adds to that loss of width, for a direction of length 1.
    pub(crate) fn atol(&self) -> f64 {
        // Fattening a point rounds it by one unit of noise.
        self.frame.atol(if self.padded { 1.0 + PADDING } else { 1.0 })
    }

    /// Whether any corner is that of a box, and not a point as it was found.
    pub(crate) fn is_padded(&self) -> bool {
        self.padded
    }

    /// The failing facet of greatest ratio.
    fn worst(&mut self) -> Option<usize> {
        while let Some(&(bits, number)) = self.queue.peek() {
            let ratio = self.ratios[number];
            if self.failures[number].is_some() && ratio.to_bits() == bits {
                return (ratio > self.criterion.max_ratio()).then_some(number);
            }
            self.queue.pop();
        }
        None
    }

    /// The facets to test next: up to `count` that seem to fail, worst first, or else all the rest.
    /// Most new facets of a polytope are replaced before their turn, which saves their queries. For
    /// the same reason no two that seem to fail are neighbors.
    fn next_due(&mut self, count: usize) -> Vec<usize> {
        let (mut due, mut put_off, mut failing) = (Vec::new(), Vec::new(), 0);
        let passing = (SEEMS_TO_PASS * (1.0 - 1.0 / self.criterion.max_ratio())).to_bits();
        while let Some(&(bits, number)) = self.untested.peek()
            && failing < if bits > passing { count } else { 1 }
        {
            self.untested.pop();
            if self.guesses[number] != Some(bits) {
                continue;
            }
            let is_due = |&other: &u32| due[..failing].contains(&(other as usize));
            if bits > passing && self.hull.neighbors(number).iter().any(is_due) {
                put_off.push((bits, number));
            } else {
                failing += usize::from(bits > passing);
                self.guesses[number] = None;
                due.push(number);
            }
        }
        self.untested.extend(put_off);
        due
    }

    /// A triangle's loss if the body were an ellipsoid with the normals known at its corners. The
    /// depth of one corner under another's tangent plane is then half a squared distance, and the
    /// loss is half the squared circumradius. In other ranks it is 0, so all facets are tested at
    /// once: a polygon wastes no tests, and in rank 4 a guessed order costs a tenth in size.
    fn guess(&self, number: usize) -> f64 {
        let &[p, q, r] = self.hull.corners(number) else { return 0.0 };
        let depth = |top: u32, other: u32| {
            let key = |row| dot(&self.normals[3 * top as usize..], self.hull.point(row as usize));
            1.0 - key(other) / key(top)
        };
        // A depth from a corner with no normal is not a number, which these pass over.
        let [a, b, c] = [(p, q), (q, r), (r, p)].map(|(p, q)| {
            let (there, back) = (depth(p, q), depth(q, p));
            (there.min(back) + there.max(back)).max(0.0) / 2.0
        });
        let area = 2.0 * (a * b + b * c + c * a) - (a * a + b * b + c * c);
        (a * b * c / area.max(0.0)).min(a.max(b).max(c)).abs()
    }

    /// Replaces a failing facet by some untested ones. Returns false if it cannot.
    fn repair(&mut self, number: usize) -> Result<bool> {
        control::checkpoint()?;
        let Some((facet, finding)) = self.failures[number].take() else { return Ok(false) };
        let mut point = self.criterion.repair(&facet, finding)?;
        if self.ratios[number] <= self.criterion.max_ratio() {
            return Ok(true);
        }
        if facet.gap(&point) <= facet.rounding {
            self.frame.pad(&mut point, &facet.normal, PADDING * Self::ENDS);
            self.padded = true;
        }
        if !self.hull.sees(number, &point) {
            return Ok(false);
        }
        let change = self.hull.insert(number, &point);
        self.normals.extend(facet.normal);
        self.make_room(&change.added);
        for removed in change.removed {
            (self.failures[removed], self.guesses[removed]) = (None, None);
        }
        for added in change.added {
            self.ratios[added] = 0.0;
            if self.needs_test(added) {
                let bits = self.guess(added).to_bits();
                self.guesses[added] = Some(bits);
                self.untested.push((bits, added));
            }
        }
        Ok(true)
    }

    fn make_room(&mut self, facets: &[usize]) {
        let slots = facets.iter().map(|number| number + 1).fold(self.ratios.len(), usize::max);
        self.ratios.resize(slots, 0.0);
        self.guesses.resize(slots, None);
        self.failures.resize_with(slots, || None);
    }

    /// With chords, the cones over these facets cover a halfspace, whose mirror image is the rest.
    fn needs_test(&self, number: usize) -> bool {
        let behind = |&row: &u32| self.hull.point(row as usize)[0] < 0.0;
        !(C::OF_CHORDS && self.hull.corners(number).iter().all(behind))
    }

    fn test(&mut self, mut fresh: Vec<usize>) -> Result<()> {
        self.make_room(&fresh);
        fresh.retain(|&number| self.needs_test(number));
        fresh.sort_unstable();
        self.tested += fresh.len();
        let accuracy = TILT_SHARE * self.criterion.tolerance().min(1.0);
        let facets: Vec<Facet> = fresh.iter().map(|&number| self.facet(number, accuracy)).collect();
        let results = self.criterion.test(&facets)?;
        for ((number, facet), (support, finding)) in fresh.into_iter().zip(facets).zip(results) {
            let ratio = (support + facet.rounding) / facet.offset;
            let ratio = if facet.offset > 0.0 && ratio >= 0.0 { ratio } else { f64::INFINITY };
            self.ratios[number] = ratio;
            if ratio > self.criterion.max_ratio() {
                self.queue.push((ratio.to_bits(), number));
                self.failures[number] = Some((facet, finding));
            }
        }
        Ok(())
    }

    /// The error of its normal adds at most `accuracy` times the offset to a support, unless the
    /// normal is already the exact one, rounded.
    fn facet(&self, number: usize, accuracy: f64) -> Facet {
        let Refinement { hull, frame, .. } = self;
        let corner = hull.point(hull.corners(number)[0] as usize);
        // No two points of the body or the hull are farther apart than this.
        let diameter = 3.0 * Self::ENDS * (frame.rank() as f64).sqrt();
        let (mut normal, mut error) = hull.normal(number, accuracy);
        if error * diameter > accuracy * dot(&normal, corner) {
            (normal, error) = hull.normal(number, 0.0);
        }
        let rounding = 2.0 * Self::ENDS * frame.noise(&normal) + error * diameter;
        Facet { offset: dot(&normal, corner), normal, rounding }
    }
}
