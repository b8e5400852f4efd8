//! Draws which of many independent events occur, in time that follows how many do.

use crate::random::Stream;

/// An event at least as likely as 2 to this power gets a draw of its own.
const LIKELY: i32 = -3;
/// Events rarer than 2 to this power share one class.
const RAREST: i32 = -40;

/// The events are in classes, by the power of two just above their chance. Geometric jumps pick
/// members of a class at that rate, and each one picked is kept in proportion to its own chance.
pub(crate) struct Events<E> {
    likely: Vec<E>,
    classes: Vec<(Jumps, Vec<E>)>,
}

/// Finds which of a run of events occur, when none is likelier than `bound`.
#[derive(Clone, Copy)]
pub(crate) struct Jumps {
    pub bound: f64,
    /// −ln(1 − `bound`).
    rate: f64,
}

impl Jumps {
    pub(crate) fn new(bound: f64) -> Self {
        Jumps { bound, rate: -libm::log1p(-bound) }
    }

    /// Picks each number below `count` with chance `bound`. With it comes a uniform level below
    /// `bound`: an event occurs if its chance is above that. `wait` is a standard exponential
    /// number, and is left as an independent one.
    #[inline(always)]
    pub(crate) fn pick(
        self,
        count: usize,
        wait: &mut f64,
        stream: &mut Stream,
        mut picked: impl FnMut(usize, f64, &mut Stream),
    ) {
        let mut next = 0;
        while *wait < (count - next) as f64 * self.rate {
            next = (next + (*wait / self.rate) as usize).min(count - 1);
            picked(next, stream.uniform() * self.bound, stream);
            (next, *wait) = (next + 1, exponential(stream));
        }
        *wait -= (count - next) as f64 * self.rate;
    }
}

pub(crate) fn exponential(stream: &mut Stream) -> f64 {
    -libm::log(1.0 - stream.uniform())
}

impl<E> Events<E> {
    pub(crate) fn new(events: impl IntoIterator<Item = E>, chance: impl Fn(&E) -> f64) -> Self {
        let class = |power: i32| (Jumps::new(libm::ldexp(2.0, power)), Vec::new());
        let (mut likely, mut classes) = (Vec::new(), Vec::new());
        for event in events {
            let power = libm::ilogb(chance(&event)).max(RAREST);
            if power >= LIKELY {
                likely.push(event);
                continue;
            }
            if classes.is_empty() {
                classes.extend((RAREST..LIKELY).map(class));
            }
            classes[(power - RAREST) as usize].1.push(event);
        }
        classes.retain(|(_, events)| !events.is_empty());
        Events { likely, classes }
    }

    /// Calls `occurs` with each event that does. `chance` is as it was given to `new`.
    #[inline(always)]
    pub(crate) fn draw(
        &self,
        stream: &mut Stream,
        chance: impl Fn(&E) -> f64,
        mut occurs: impl FnMut(&E, &mut Stream),
    ) {
        for event in &self.likely {
            let chance = chance(event);
            if chance >= 1.0 || stream.uniform() < chance {
                occurs(event, stream);
            }
        }
        if self.classes.is_empty() {
            return;
        }
        let mut wait = exponential(stream);
        for (jumps, events) in &self.classes {
            jumps.pick(events.len(), &mut wait, stream, |number, level, stream| {
                if level < chance(&events[number]) {
                    occurs(&events[number], stream);
                }
            });
        }
    }
}

/// One of several outcomes, from the running sums of their weights.
pub(crate) fn pick(totals: &[f64], stream: &mut Stream) -> usize {
    let (share, last) = (stream.uniform(), totals.len() - 1);
    let target = share * totals[last];
    // This guess is right if they are equally likely, as they often are.
    let guess = ((share * totals.len() as f64) as usize).min(last);
    if target < totals[guess] && (guess == 0 || totals[guess - 1] <= target) {
        return guess;
    }
    totals.partition_point(|&total| total <= target).min(last)
}
