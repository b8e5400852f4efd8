//! Draws which of many independent events occur, in time that follows how many do.

use crate::numeric::power_of_two;
use crate::random::Stream;

/// An event at least this likely gets a draw of its own.
const LIKELY: f64 = 0.125;
/// Rarer events than this share one class.
const RAREST: f64 = 1.0 / (1u64 << 40) as f64;

/// The events are in classes, by the power of two just above their chance. Geometric jumps pick
/// members of a class at that rate, and each one picked is kept in proportion to its own chance.
pub(super) struct Lottery<E> {
    events: Vec<E>,
    likely: usize,
    classes: Vec<Class>,
}

struct Class {
    /// It begins where the one before it ends.
    end: usize,
    bound: f64,
    /// −ln(1 − `bound`).
    rate: f64,
}

impl<E> Lottery<E> {
    pub(super) fn new(mut events: Vec<E>, chance: impl Fn(&E) -> f64) -> Self {
        let bound = |event: &E| match chance(event) {
            LIKELY.. => 1.0,
            chance => 2.0 * power_of_two(chance.max(RAREST)),
        };
        events.sort_unstable_by(|a, b| bound(b).total_cmp(&bound(a)));
        let likely = events.partition_point(|event| bound(event) == 1.0);
        let (mut classes, mut end) = (Vec::new(), likely);
        for members in events[likely..].chunk_by(|a, b| bound(a) == bound(b)) {
            let bound = bound(&members[0]);
            end += members.len();
            classes.push(Class { end, bound, rate: -libm::log1p(-bound) });
        }
        Lottery { events, likely, classes }
    }

    /// Calls `occurs` with each event that does. `chance` is as it was given to `new`.
    #[inline(always)]
    pub(super) fn draw(
        &self,
        stream: &mut Stream,
        chance: impl Fn(&E) -> f64,
        mut occurs: impl FnMut(&E, &mut Stream),
    ) {
        for event in &self.events[..self.likely] {
            let chance = chance(event);
            if chance >= 1.0 || stream.uniform() < chance {
                occurs(event, stream);
            }
        }
        if self.classes.is_empty() {
            return;
        }
        let exponential = |stream: &mut Stream| -libm::log(1.0 - stream.uniform());
        let (mut next, mut wait) = (self.likely, exponential(stream));
        for &Class { end, bound, rate } in &self.classes {
            while wait < (end - next) as f64 * rate {
                next = (next + (wait / rate) as usize).min(end - 1);
                if stream.uniform() * bound < chance(&self.events[next]) {
                    occurs(&self.events[next], stream);
                }
                (next, wait) = (next + 1, exponential(stream));
            }
            (next, wait) = (end, wait - (end - next) as f64 * rate);
        }
    }
}
