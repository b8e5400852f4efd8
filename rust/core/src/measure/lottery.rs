//! Draws which of many independent events occur, in time that follows how many do.

use crate::random::Stream;

/// An event at least as likely as 2 to this power gets a draw of its own.
const LIKELY: i32 = -3;
/// Events rarer than 2 to this power share one class.
const RAREST: i32 = -40;

/// The events are in classes, by the power of two just above their chance. Geometric jumps pick
/// members of a class at that rate, and each one picked is kept in proportion to its own chance.
pub(super) struct Lottery<E> {
    likely: Vec<E>,
    classes: Vec<Class<E>>,
}

struct Class<E> {
    events: Vec<E>,
    bound: f64,
    /// −ln(1 − `bound`).
    rate: f64,
}

impl<E> Lottery<E> {
    pub(super) fn new(events: impl IntoIterator<Item = E>, chance: impl Fn(&E) -> f64) -> Self {
        let class = |power: i32| {
            let bound = libm::ldexp(2.0, power);
            Class { events: Vec::new(), bound, rate: -libm::log1p(-bound) }
        };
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
            classes[(power - RAREST) as usize].events.push(event);
        }
        classes.retain(|class| !class.events.is_empty());
        Lottery { likely, classes }
    }

    /// Calls `occurs` with each event that does. `chance` is as it was given to `new`.
    #[inline(always)]
    pub(super) fn draw(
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
        let exponential = |stream: &mut Stream| -libm::log(1.0 - stream.uniform());
        let mut wait = exponential(stream);
        for Class { events, bound, rate } in &self.classes {
            let mut rest = &events[..];
            while wait < rest.len() as f64 * rate {
                let skipped = ((wait / rate) as usize).min(rest.len() - 1);
                if stream.uniform() * bound < chance(&rest[skipped]) {
                    occurs(&rest[skipped], stream);
                }
                (rest, wait) = (&rest[skipped + 1..], exponential(stream));
            }
            wait -= rest.len() as f64 * rate;
        }
    }
}
