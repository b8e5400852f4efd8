//! Proves a bound on widths alone, which takes fewer points than a bound on each side.
//!
//! The widths of a set S are the supports of S − S, the set of its chords. So refine a hull of the
//! kernel's chords against the body's. The kernel gains a point only when none of its own chords
//! repairs a facet.

use super::Approximation;
use super::adaptive::{max_ratio, vertices};
use super::candidate::Points;
use crate::convex::refinement::{Criterion, Facet, Refinement};
use crate::convex::{Body, Extreme, Frame, Hull, Query, Span};
use crate::numeric::{dot, negated};
use crate::{Guarantee, Result, threads};

/// Stands for the support at a facet that fails untested, as a multiple of the kernel's own.
const UNTESTED: f64 = 1e6;

struct Chords<'a, B> {
    body: &'a B,
    frame: &'a Frame,
    eps: f64,
    kernel: Points,
}

enum Finding {
    /// One of the kernel's own, well beyond the facet.
    Chord(Vec<f64>),
    /// The end of the body's chord of which the kernel falls shortest.
    End(Extreme),
}

/// Adds points of `body` to `start` until no width lacks more than `eps`, which is at most ½.
/// `None` if `start` is flat.
pub(super) fn prove(
    body: &impl Body,
    frame: &Frame,
    eps: f64,
    start: Vec<Extreme>,
) -> Result<Option<Approximation>> {
    let kernel = Points::new(frame, start);
    let Span::Chords(chords) = frame.span(|normal| Ok(kernel.chord(normal)))? else {
        return Ok(None);
    };
    let criterion = Chords { body, frame, eps, kernel };
    let Ok(proof) = Refinement::run(criterion, frame, &chords, |_| Ok(None))? else {
        return Ok(None);
    };
    let guarantee = Guarantee::proved(proof.loss()).with_atol(proof.atol());
    let points = proof.criterion.kernel.into_points();
    if frame.rank() != 2 {
        return Ok(Some((points, guarantee)));
    }
    let fattened: Vec<f64> = points.iter().flat_map(|end| frame.fatten(&end.point)).collect();
    Ok(Hull::of(2, &fattened, usize::MAX)?.map(|hull| (vertices(&hull, &points), guarantee)))
}

impl<B: Body> Criterion for Chords<'_, B> {
    const OF_CHORDS: bool = true;
    type Finding = Finding;

    fn max_ratio(&self) -> f64 {
        max_ratio(self.eps)
    }

    fn test(&self, facets: &[Facet]) -> Result<Vec<(f64, Finding)>> {
        let own =
            threads::map_light(facets, |facet| Ok(self.kernel.chord_and_range(&facet.normal)))?;
        // A smaller gain is not worth new facets unless the body's own width fails the test.
        let gains = |k: usize| {
            facets[k].gap(&own[k].0) > facets[k].rounding + self.eps * facets[k].offset / 4.0
        };
        let mut queries = Vec::new();
        for facet in (0..facets.len()).filter(|&k| !gains(k)).map(|k| &facets[k]) {
            let allowance = self.body.slack_share() * self.eps * facet.offset / 2.0;
            let direction = self.frame.direction(&facet.normal);
            queries.extend(
                [negated(&direction), direction].map(|direction| Query { direction, allowance }),
            );
        }
        let mut ends = self.body.extremes(&queries)?.into_iter();
        let result = |k: usize| {
            let (chord, [low, high]) = &own[k];
            let found = if gains(k) { None } else { ends.next().zip(ends.next()) };
            let Some((bottom, top)) = found else {
                return (UNTESTED * (high - low), Finding::Chord(chord.clone()));
            };
            let key = |end: &Extreme| dot(&facets[k].normal, &self.frame.fatten(&end.point));
            let (below, above) = (low - key(&bottom), key(&top) - high);
            let width = high - low + below + above + bottom.slack + top.slack;
            (width, Finding::End(if below >= above { bottom } else { top }))
        };
        Ok((0..facets.len()).map(result).collect())
    }

    fn repair(&mut self, facet: &Facet, finding: Finding) -> Result<Vec<f64>> {
        let end = match finding {
            Finding::Chord(chord) => return Ok(chord),
            Finding::End(end) => end,
        };
        let own = self.kernel.chord(&facet.normal);
        if facet.gap(&own) > facet.rounding {
            return Ok(own);
        }
        self.kernel.add(self.frame, end);
        Ok(self.kernel.chord(&facet.normal))
    }
}
