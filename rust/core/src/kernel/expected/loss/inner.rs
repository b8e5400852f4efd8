//! Bounds the ratio of two bodies' widths in all directions at once.
//!
//! The widths of a body B are the supports of B − B, the set of its chords. Let I be the hull of
//! some chords of B. If each facet of I, with normal a, has width_A(a) ≤ ρ·offset(a), then
//! A − A ⊂ ρ·I ⊂ ρ·(B − B), so no width of A is over ρ times that of B. Adding B's longest chord
//! along the worst facet's normal brings ρ down to the greatest ratio.

use std::collections::BinaryHeap;

use crate::convex::Hull;
use crate::convex::{Body, Frame};
use crate::numeric::{difference, dot, negated, norm};
use crate::simd::add_scaled;
use crate::{Error, Result, control, threads};

/// The longest chord of `body` along `normal`, both among places.
pub(crate) fn chord(frame: &Frame, body: &impl Body, normal: &[f64]) -> Result<Vec<f64>> {
    let direction = frame.direction(normal);
    let end = |direction: &[f64]| Ok(frame.fatten(&body.extreme(direction, 0.0)?.point));
    Ok(difference(&end(&direction)?, &end(&negated(&direction))?))
}

pub(crate) enum Start {
    /// Chords and their negatives, whose hull has full rank.
    Chords(Vec<f64>),
    /// A direction along which the body has no width beyond rounding.
    Flat(Vec<f64>),
}

/// Takes each chord along a direction orthogonal to those before it.
pub(crate) fn start(
    frame: &Frame,
    mut chord: impl FnMut(&[f64]) -> Result<Vec<f64>>,
) -> Result<Start> {
    let rank = frame.rank();
    let (mut basis, mut chords) = (Vec::<Vec<f64>>::new(), Vec::new());
    // The squared length of each axis's part within the basis.
    let mut covered = vec![0.0f64; rank];
    while basis.len() < rank {
        control::checkpoint()?;
        let orthonormal = |mut vector: Vec<f64>| {
            for member in basis.iter().chain(&basis) {
                let share = dot(member, &vector);
                add_scaled(&mut vector, -share, member);
            }
            let length = norm(&vector);
            vector.iter().map(|x| x / length).collect::<Vec<_>>()
        };
        let axis = (0..rank).min_by(|&a, &b| covered[a].total_cmp(&covered[b]));
        let normal = orthonormal((0..rank).map(|j| f64::from(Some(j) == axis)).collect());
        let found = chord(&normal)?;
        if dot(&normal, &found) <= frame.noise(&normal) {
            return Ok(Start::Flat(normal));
        }
        chords.extend(negated(&found).iter().chain(&found));
        let member = orthonormal(found);
        covered.iter_mut().zip(&member).for_each(|(sum, x)| *sum += x * x);
        basis.push(member);
    }
    Ok(Start::Chords(chords))
}

/// A facet of I.
pub(crate) struct Facet {
    number: usize,
    pub normal: Vec<f64>,
    /// Of A, along `normal`.
    pub width: f64,
    /// At least width/offset, rounding included.
    pub ratio: f64,
    offset: f64,
    rounding: f64,
}

/// The hull I, with the widths of A, `outer`, along its normals.
pub(crate) struct Inner<'a, A> {
    frame: &'a Frame,
    outer: &'a A,
    accuracy: f64,
    hull: Hull,
    /// By number, the facets that are still to be popped.
    open: Vec<Option<Facet>>,
    /// The bits of a ratio, which sort as it does, and its facet. Some entries are out of date.
    queue: BinaryHeap<(u64, usize)>,
    examined: usize,
}

impl<'a, A: Body> Inner<'a, A> {
    /// `accuracy` is that of the facets' normals.
    pub(crate) fn new(
        frame: &'a Frame,
        outer: &'a A,
        chords: &[f64],
        accuracy: f64,
    ) -> Result<Self> {
        let hull = Hull::of(frame.rank(), chords, usize::MAX)?.ok_or_else(|| {
            Error::Limit("the widths are lost in rounding; centre and rescale the points".into())
        })?;
        let (facets, open, queue) = (hull.facets().collect(), Vec::new(), BinaryHeap::new());
        let mut inner = Inner { frame, outer, accuracy, hull, open, queue, examined: 0 };
        inner.examine(facets)?;
        Ok(inner)
    }

    /// How many facets there have been.
    pub(crate) fn examined(&self) -> usize {
        self.examined
    }

    pub(crate) fn facet_count(&self) -> usize {
        self.hull.facet_count()
    }

    /// Takes the facet of greatest ratio, among those not taken yet.
    pub(crate) fn pop(&mut self) -> Option<Facet> {
        std::iter::from_fn(|| self.queue.pop())
            .find_map(|(bits, number)| self.open[number].take_if(|f| f.ratio.to_bits() == bits))
    }

    /// Adds a chord of B, and says whether it was beyond the facet just popped. Where rounding is
    /// too great to ignore, a corner of the chord's rounding box stands in for it.
    pub(crate) fn extend(&mut self, facet: &Facet, mut chord: Vec<f64>) -> Result<bool> {
        control::checkpoint()?;
        if dot(&facet.normal, &chord) - facet.offset <= facet.rounding {
            if 4.0 * self.frame.noise(&facet.normal) <= self.accuracy * facet.offset {
                return Ok(false);
            }
            self.frame.pad(&mut chord, &facet.normal, 6.0);
        }
        if !self.hull.sees(facet.number, &chord) {
            return Ok(false);
        }
        let change = self.hull.insert(facet.number, &chord);
        change.removed.into_iter().for_each(|number| self.open[number] = None);
        self.examine(change.added).map(|()| true)
    }

    fn examine(&mut self, numbers: Vec<usize>) -> Result<()> {
        let measure = |number: usize| {
            let (normal, normal_error) = self.hull.normal(number, self.accuracy);
            let offset = dot(&normal, self.hull.point(self.hull.corners(number)[0] as usize));
            let width = dot(&normal, &chord(self.frame, self.outer, &normal)?).max(0.0);
            // Two chords have four ends, and each chord is within a cube of side 2.
            let rounding =
                4.0 * self.frame.noise(&normal) + 2.0 * normal_error * (normal.len() as f64).sqrt();
            let ratio = (width + rounding) / offset.max(f64::MIN_POSITIVE);
            Ok(Facet { number, normal, width, ratio, offset, rounding })
        };
        let slow = self.outer.is_slow();
        for facet in if slow {
            threads::map(numbers, measure)
        } else {
            threads::map_light(numbers, measure)
        }? {
            let number = facet.number;
            self.queue.push((facet.ratio.to_bits(), number));
            self.open.resize_with(self.open.len().max(number + 1), || None);
            self.open[number] = Some(facet);
            self.examined += 1;
        }
        Ok(())
    }
}
