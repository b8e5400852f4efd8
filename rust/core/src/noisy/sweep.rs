//! Sweeps a line from the top down, and cuts it into panels fit for quadrature.
//!
//! A row's *window* is the stretch over which its error spreads it. A panel is at most a few
//! standard deviations long for each row whose window meets it, so no narrow row hides between the
//! nodes. A row with no error is an *atom*, and lies between two panels.

use std::cmp::Ordering;

use super::{Marginal, Projected, Tails};

/// A panel's greatest length, in standard deviations.
const PANEL_DEVIATIONS: f64 = 4.4;
/// A panel of a smaller window could not be split.
const MIN_SCALE: f64 = 1e-300;

/// A value on the line, as the exact sum of two floats. It resolves a window that is narrower than
/// the rounding of its own position.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Level {
    high: f64,
    low: f64,
}

impl Level {
    pub(super) fn at(value: f64) -> Level {
        Level { high: value, low: 0.0 }
    }

    pub(super) fn plus(self, step: f64) -> Level {
        let exact_sum = |a: f64, b: f64| {
            let high = a + b;
            let taken = high - a;
            Level { high, low: (a - (high - taken)) + (b - taken) }
        };
        let rough = exact_sum(self.high, step);
        exact_sum(rough.high, rough.low + self.low)
    }

    #[inline(always)]
    pub(super) fn minus(self, other: Level) -> f64 {
        (self.high - other.high) + (self.low - other.low)
    }
}

/// Which sides of a level a window's row is counted on, once the window is wholly on that side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Counted {
    Below,
    Above,
    Both,
}

#[derive(Clone, Copy)]
pub(super) struct Window {
    pub centre: Level,
    pub scale: f64,
    pub prob: f64,
    /// Its index in the caller's list of rows.
    pub number: u32,
    pub counted: Counted,
}

impl Window {
    /// The window of `row`, moved up by `shift`.
    pub(super) fn new(number: usize, row: &Projected, shift: f64, counted: Counted) -> Window {
        let centre = Level::at(row.key).plus(shift);
        // Two floats cannot hold a third that is this much smaller.
        let scale =
            if row.scale > (1e-12 * centre.low.abs()).max(MIN_SCALE) { row.scale } else { 0.0 };
        Window { centre, scale, prob: row.prob, number: number as u32, counted }
    }

    /// The level at which its Z has this value.
    pub(super) fn level(&self, z: f64) -> Level {
        self.centre.plus(z * self.scale)
    }

    /// The order of a sweep: by falling top, and at one level atoms first.
    #[inline]
    fn order(&self, other: &Window, reach: f64) -> Ordering {
        let rank = |window: &Window| (window.scale > 0.0, window.counted, window.number);
        let falling = other.level(reach).partial_cmp(&self.level(reach));
        falling.unwrap_or(Ordering::Equal).then_with(|| rank(self).cmp(&rank(other)))
    }

    /// For a window that is not an atom.
    pub(super) fn tails(&self, marginal: &Marginal, level: Level) -> Tails {
        marginal.tails(level.minus(self.centre) / self.scale)
    }
}

/// The chances that some independent rows have points on neither side of a level, on one side
/// only, or on both. None is found by subtraction.
#[derive(Clone, Copy)]
pub(super) struct Sides {
    pub neither: f64,
    pub above: f64,
    pub below: f64,
    pub both: f64,
}

impl Sides {
    const EMPTY: Sides = Sides { neither: 1.0, above: 0.0, below: 0.0, both: 0.0 };

    #[inline(always)]
    pub(super) fn with(self, prob: f64, tails: Tails) -> Sides {
        let (absent, above, below) = (1.0 - prob, prob * tails.above, prob * tails.below);
        Sides {
            neither: self.neither * absent,
            above: self.above * (absent + above) + self.neither * above,
            below: self.below * (absent + below) + self.neither * below,
            both: self.both + self.above * below + self.below * above,
        }
    }

    pub(super) fn none_above(self) -> f64 {
        self.neither + self.below
    }

    pub(super) fn none_below(self) -> f64 {
        self.neither + self.above
    }
}

pub(super) struct Panel<'a> {
    pub low: Level,
    pub high: Level,
    /// The windows that meet it.
    pub open: &'a [Window],
    /// Of the other rows, which is the same all over it.
    pub others: Sides,
    /// The chance that none of the other rows is above it.
    pub clear: f64,
    /// The first window that the sweep has not reached.
    unreached: Option<&'a Window>,
}

impl Panel<'_> {
    /// Whether a window is open or passed.
    pub(super) fn has_reached(&self, window: &Window, reach: f64) -> bool {
        self.unreached.is_none_or(|unreached| window.order(unreached, reach).is_lt())
    }
}

pub(super) enum Step<'a> {
    Panel(Panel<'a>),
    /// Atoms at one level, and a panel of no length there. It counts them on neither side.
    Atoms(&'a [Window], Panel<'a>),
}

pub(super) struct Sweep<'a> {
    marginal: &'a Marginal,
    windows: Vec<Window>,
    /// For each window, the chances that no row from there on is present, and that one is.
    ahead: Vec<(f64, f64)>,
    next: usize,
    open: Vec<Window>,
    passed: Sides,
    at: Level,
}

impl<'a> Sweep<'a> {
    pub(super) fn new(marginal: &'a Marginal, mut windows: Vec<Window>) -> Sweep<'a> {
        windows.sort_unstable_by(|a, b| a.order(b, marginal.reach));
        let (mut ahead, mut sides) = (vec![(1.0, 0.0); windows.len() + 1], Sides::EMPTY);
        for (ahead, window) in ahead.iter_mut().zip(&windows).rev() {
            if window.counted != Counted::Above {
                sides = sides.with(window.prob, Tails::BELOW);
            }
            *ahead = (sides.neither, sides.below);
        }
        let (open, passed, at) = (Vec::new(), Sides::EMPTY, Level::at(0.0));
        let mut sweep = Sweep { marginal, windows, ahead, next: 0, open, passed, at };
        sweep.restart();
        sweep
    }

    pub(super) fn restart(&mut self) {
        self.open.clear();
        (self.next, self.passed) = (0, Sides::EMPTY);
        self.at = self.windows.first().map_or(self.at, |first| first.level(self.marginal.reach));
    }

    /// Everything above this level has been given.
    pub(super) fn level(&self) -> Level {
        self.at
    }

    pub(super) fn next(&mut self) -> Option<Step<'_>> {
        let (high, reach) = (self.at, self.marginal.reach);
        let pass = |passed: &mut Sides, window: &Window| {
            if window.counted != Counted::Below {
                *passed = passed.with(window.prob, Tails::ABOVE);
            }
        };
        for window in self.open.extract_if(.., |window| window.level(-reach) >= high) {
            pass(&mut self.passed, &window);
        }
        let (first, passed) = (self.next, self.passed);
        let is_here = |w: &&Window| {
            w.scale == 0.0 && w.centre >= high && w.counted == self.windows[first].counted
        };
        self.next += self.windows[first..].iter().take_while(is_here).count();
        if self.next > first {
            self.windows[first..self.next].iter().for_each(|atom| pass(&mut self.passed, atom));
            return Some(Step::Atoms(&self.windows[first..self.next], self.panel(high, passed)));
        }

        let max_length = |w: &Window| PANEL_DEVIATIONS * self.marginal.deviation * w.scale;
        let mut length = self.open.iter().map(max_length).fold(f64::INFINITY, f64::min);
        while let Some(window) = self.windows.get(self.next) {
            let top = window.level(reach);
            if high.minus(top) >= length {
                break;
            }
            if high.minus(top) >= max_length(window) {
                self.at = top;
                return Some(Step::Panel(self.panel(high, passed)));
            }
            length = length.min(max_length(window));
            self.open.push(*window);
            self.next += 1;
        }
        let bottoms = self.open.iter().map(|window| window.level(-reach));
        let bottom = bottoms.reduce(|a, b| if b < a { b } else { a })?;
        let top = self.windows.get(self.next).map(|window| window.level(reach));
        let ends = top.into_iter().chain([bottom]);
        self.at = ends.fold(high.plus(-length), |a, b| if b > a { b } else { a });
        Some(Step::Panel(self.panel(high, passed)))
    }

    fn panel(&self, high: Level, passed: Sides) -> Panel<'_> {
        let (none, some) = self.ahead[self.next];
        let others = Sides {
            neither: passed.neither * none,
            above: passed.above * none,
            below: passed.neither * some,
            both: passed.above * some,
        };
        Panel {
            low: self.at,
            high,
            open: &self.open,
            others,
            clear: passed.neither,
            unreached: self.windows.get(self.next),
        }
    }
}
