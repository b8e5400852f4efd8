//! Proves a bound on widths alone, which takes fewer points than a bound on each side.
//!
//! The widths of a set S are the supports of S − S, the set of its chords. So grow a hull of the
//! kernel's chords against the body's. The kernel gains a point only when none of its own chords
//! mends a facet. Both sets of chords are symmetric, so half of the facets suffice.

use super::candidate::Candidate;
use crate::Result;
use crate::convex::refinement::{Facet, Growth, Rule, SLACK_SHARE, Verdict};
use crate::convex::{Body, Extreme, Frame};
use crate::numeric::{difference, dot, negated};

struct Chords<'a, B> {
    body: &'a B,
    frame: &'a Frame,
    eps: f64,
    kernel: Candidate,
}

enum Remedy {
    Chord(Vec<f64>),
    /// The end that falls shortest, unless the kernel has since gained a chord longer than `needed`.
    Point {
        end: Extreme,
        normal: Vec<f64>,
        needed: f64,
    },
}

/// Adds points of `body` to `start`, whose hull holds the seeds, until no width lacks more than `eps`. Returns them all, and
/// the loss proved.
pub(super) fn prove(
    body: &impl Body,
    frame: &Frame,
    eps: f64,
    start: Vec<Extreme>,
) -> Result<(Vec<Extreme>, f64)> {
    let rank = frame.rank();
    let kernel = Candidate::new(frame, start);
    // The frame's own chords span every dimension, and have 0 inside.
    let mut places = Vec::new();
    for [low, high] in frame.seeds().as_chunks().0 {
        let chord = difference(&frame.fatten(&high.point), &frame.fatten(&low.point));
        places.extend(negated(&chord).into_iter().chain(chord));
    }
    let mut growth = Growth::new(Chords { body, frame, eps, kernel }, rank, &places, eps)?;
    while growth.worst().is_some() {
        growth.step()?;
    }
    let loss = growth.proved_loss();
    Ok((growth.rule.kernel.into_points(), loss))
}

impl<B: Body> Rule for Chords<'_, B> {
    type Remedy = Remedy;

    fn judge(&self, facet: &Facet) -> Result<Verdict<Remedy>> {
        // The other facets' cones cover a closed halfspace, whose mirror image is the rest.
        if facet.corners().all(|corner| corner[0] < 0.0) {
            return Ok(Verdict { loss: 0.0, remedy: None });
        }
        let rounding = 4.0 * self.frame.noise(&facet.normal) + 2.0 * facet.tilt;
        let own = self.kernel.chord(&facet.normal);
        // A gain this small is not worth new facets unless the test below fails.
        if facet.gap(&own) > rounding + self.eps * facet.offset / 4.0 {
            return Ok(Verdict { loss: 1.0 + facet.gap(&own), remedy: Some(Remedy::Chord(own)) });
        }
        let (mut excess, mut worst) = (facet.gap(&own) + rounding, None);
        for (sign, reached) in [-1.0, 1.0].into_iter().zip(self.kernel.range(&facet.normal)) {
            let normal: Vec<f64> = facet.normal.iter().map(|x| sign * x).collect();
            let allowance = SLACK_SHARE * self.eps * facet.offset / 2.0;
            let end = self.body.extreme(&self.frame.direction(&normal), allowance)?;
            let gap = (dot(&normal, &self.frame.fatten(&end.point)) - sign * reached).max(0.0);
            excess += gap + end.slack;
            worst = worst.filter(|(most, _)| *most >= gap).or(Some((gap, end)));
        }
        let loss = facet.loss(excess);
        let needed = facet.offset + rounding;
        let remedy = worst
            .filter(|(gap, _)| loss > self.eps && gap + facet.gap(&own) > rounding)
            .map(|(_, end)| Remedy::Point { end, normal: facet.normal.clone(), needed });
        Ok(Verdict { loss, remedy })
    }

    fn mend(&mut self, remedy: Remedy) -> Vec<f64> {
        match remedy {
            Remedy::Chord(chord) => chord,
            Remedy::Point { end, normal, needed } => {
                if dot(&normal, &self.kernel.chord(&normal)) <= needed {
                    self.kernel.add(self.frame, end);
                }
                self.kernel.chord(&normal)
            }
        }
    }

    fn is_slow(&self) -> bool {
        self.body.is_slow()
    }
}
