//! Adaptive Gauss–Kronrod quadrature over a panel of the line.

use std::array::from_fn;

use super::sweep::{Level, Panel, Window};
use super::{Marginal, Tails};
use crate::numeric::dot;
use crate::{Result, control};

/// The 21 nodes of the rule, between the two ends, which have no weight.
pub(super) const NODES: usize = 23;
pub(super) type Values = [f64; NODES];

/// From the outside in, on [−1, 1]: a node, its Kronrod weight and its Gauss weight (QUADPACK).
const HALF_RULE: [(f64, f64, f64); 12] = [
    (1.0, 0.0, 0.0),
    (0.995_657_163_025_808_1, 0.011_694_638_867_371_874, 0.0),
    (0.973_906_528_517_171_7, 0.032_558_162_307_964_725, 0.066_671_344_308_688_14),
    (0.930_157_491_355_708_2, 0.054_755_896_574_351_995, 0.0),
    (0.865_063_366_688_984_5, 0.075_039_674_810_919_96, 0.149_451_349_150_580_6),
    (0.780_817_726_586_416_9, 0.093_125_454_583_697_6, 0.0),
    (0.679_409_568_299_024_4, 0.109_387_158_802_297_64, 0.219_086_362_515_982_04),
    (0.562_757_134_668_604_7, 0.123_491_976_262_065_84, 0.0),
    (0.433_395_394_129_247_2, 0.134_709_217_311_473_34, 0.269_266_719_309_996_35),
    (0.294_392_862_701_460_2, 0.142_775_938_577_060_09, 0.0),
    (0.148_874_338_981_631_22, 0.147_739_104_901_338_49, 0.295_524_224_714_752_87),
    (0.0, 0.149_445_554_002_916_9, 0.0),
];
/// Only rounding can keep a piece failing for this many splits.
const MAX_DEPTH: usize = 60;
/// With this many windows open, one piece is long enough to look for a stop.
const SLOW_WINDOWS: usize = 1 << 14;

/// A rule on [0, 1].
pub(super) struct Rule<'a> {
    pub marginal: &'a Marginal,
    nodes: Values,
    weights: Values,
    /// Two null rules. A kink can make one vanish by accident, but hardly both.
    nulls: [Values; 2],
}

/// A piece of a panel, with the rule on it.
pub(super) struct Piece<'a> {
    rule: &'a Rule<'a>,
    pub low: Level,
    pub length: f64,
    /// Whether it will not be split, however large its error.
    pub is_last: bool,
}

impl<'a> Rule<'a> {
    pub(super) fn new(marginal: &'a Marginal) -> Rule<'a> {
        let half = |i: usize| HALF_RULE[i.min(NODES - 1 - i)];
        let node = |i: usize| if i < NODES / 2 { -half(i).0 } else { half(i).0 };
        // A ball's density ends in a square root. A cubic that is flat at both ends smooths it.
        let bend = |t: f64| match marginal.is_bounded() {
            true => (t * t * (3.0 - 2.0 * t), 3.0 * t * (1.0 - t)),
            false => (t, 0.5),
        };
        let bent: [_; NODES] = from_fn(|i| bend((1.0 + node(i)) / 2.0));
        let null: Values = from_fn(|i| bent[i].1 * (half(i).1 - half(i).2));
        Rule {
            marginal,
            nodes: bent.map(|(node, _)| node),
            weights: from_fn(|i| bent[i].1 * half(i).1),
            nulls: [null, from_fn(|i| null[i] * node(i))],
        }
    }

    /// Offers `accept` the panel, and then the parts of each piece that it refuses, from the top.
    pub(super) fn refine(
        &self,
        panel: &Panel,
        mut accept: impl FnMut(&Piece) -> Result<bool>,
    ) -> Result<()> {
        let mut pieces = vec![(panel.low, panel.high, 0)];
        while let Some((low, high, depth)) = pieces.pop() {
            control::checkpoint()?;
            let (length, is_last) = (high.minus(low), depth == MAX_DEPTH);
            if length > 0.0 && !accept(&Piece { rule: self, low, length, is_last })? && !is_last {
                let middle = self.split(panel.open, low, high);
                pieces.extend([(low, middle, depth + 1), (middle, high, depth + 1)]);
            }
        }
        Ok(())
    }

    /// The end of a ball that is nearest the middle, or else the middle.
    fn split(&self, open: &[Window], low: Level, high: Level) -> Level {
        let middle = low.plus(high.minus(low) / 2.0);
        let balls = if self.marginal.is_bounded() { open } else { &[] };
        let ends = balls.iter().flat_map(|window| [window.level(-1.0), window.level(1.0)]);
        let off_centre = |end: &Level| end.minus(middle).abs();
        let inside = ends.filter(|&end| low < end && end < high);
        inside.min_by(|a, b| off_centre(a).total_cmp(&off_centre(b))).unwrap_or(middle)
    }
}

impl Piece<'_> {
    /// The Z that puts a window's row at each node, rising.
    #[inline]
    pub(super) fn standardized(&self, window: &Window) -> Values {
        let (start, span) = (self.low.minus(window.centre), self.length);
        at_nodes(&self.rule.nodes, |node| (start + node * span) / window.scale)
    }

    #[inline]
    pub(super) fn tails(&self, z: &Values) -> [Tails; NODES] {
        at_nodes(z, |z| self.rule.marginal.tails(z))
    }

    /// The density of a window's row at each node, for the piece's length as the unit.
    #[inline]
    pub(super) fn densities(&self, window: &Window, z: &Values) -> Values {
        let factor = window.prob * (self.length / window.scale);
        at_nodes(z, |z| factor * self.rule.marginal.density(z))
    }

    /// The mean of a function over the piece.
    #[inline]
    pub(super) fn mean(&self, values: &Values) -> f64 {
        dot(&self.rule.weights, values)
    }

    /// An estimate of the error of [`mean`](Self::mean), which is far too high for a smooth function.
    #[inline]
    pub(super) fn error(&self, values: &Values) -> f64 {
        self.rule.nulls.iter().map(|null| dot(null, values).abs()).sum()
    }

    /// What the mean may miss, if a chance plunges between an end and the node beside it. A crowd
    /// of rows at one location does that.
    pub(super) fn unseen(&self, at_end: f64, at_node: f64) -> f64 {
        if at_node < at_end / 2.0 { self.rule.nodes[1] * at_end } else { 0.0 }
    }
}

/// Like `map`, which is not always inlined.
#[inline(always)]
fn at_nodes<T: Copy>(values: &Values, function: impl Fn(f64) -> T) -> [T; NODES] {
    let mut results = [function(values[0]); NODES];
    for i in 1..NODES {
        results[i] = function(values[i]);
    }
    results
}

/// The windows, with a look for a stop now and then.
pub(super) fn watched(open: &[Window]) -> impl Iterator<Item = Result<&Window>> {
    open.iter().zip(1..).map(|(window, count): (_, usize)| match count % SLOW_WINDOWS {
        0 => control::checkpoint().map(|()| window),
        _ => Ok(window),
    })
}
