//! Bins for keys: narrow where the greatest key usually lies, and wider in proportion far from there.

use super::tile::{Sums, TILE, Tile};

/// The keys under a floor go into so many bins, since additions to one would wait for each other.
pub(super) const FLOOR_BINS: usize = 8;
pub(super) const MAX_BINS: usize = 1 << 14;
const ONE: i32 = 1f32.to_bits() as i32;

/// Where the greatest key usually lies.
#[derive(Clone, Copy)]
pub(super) struct Likely {
    /// Its median, and how far under that it is one time in ten.
    pub centre: f64,
    pub spread: f64,
    /// A key that it is almost never under, or −∞.
    pub floor: f64,
}

/// Each doubling of 1 + |key − `centre`|/`unit` has the same number of bins, so that a key's bin
/// can be read from the bits of that number as an `f32`. Its rounding keeps the order of the keys,
/// and moves an edge by under a thousandth of a bin.
#[derive(Clone)]
pub(super) struct Scale<const D: usize> {
    pub direction: [f64; D],
    centre: f64,
    unit: f64,
    per_unit: f64,
    /// The direction, in units.
    along: [f64; D],
    first: i32,
    shift: u32,
    count: usize,
}

impl<const D: usize> Scale<D> {
    /// For keys no larger than `farthest`. Confusing the keys within a bin then costs about a
    /// fifth of `accuracy`. `None` if that takes too many bins.
    pub(super) fn new(
        direction: [f64; D],
        Likely { centre, spread, floor }: Likely,
        accuracy: f64,
        farthest: f64,
    ) -> Option<Self> {
        // Two keys share a bin of width w with a chance of about w/spread, and differ by under w.
        let (unit, width) = (2.0 * (spread + accuracy), (accuracy * (spread + accuracy)).sqrt());
        let farthest = farthest * (1.0 + 1e-9);
        let [low, high] = [floor.max(-farthest), farthest].map(|key| (key - centre) / unit);
        let (per_unit, along) = (1.0 / unit, direction.map(|x| x * (1.0 / unit)));
        let finite = along.iter().all(|x| x.is_finite()) && high - low < 1e30;
        if !(width.is_normal() && finite && low <= high) {
            return None;
        }
        let shift = 23 - (unit / width).log2().ceil().clamp(5.0, 12.0) as u32;
        let first = (ordinal(low as f32) >> shift) - FLOOR_BINS as i32;
        let count = ((ordinal(high as f32) >> shift) - first) as usize + 1;
        let scale = Scale { direction, centre, unit, per_unit, along, first, shift, count };
        (count <= MAX_BINS).then_some(scale)
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub(super) fn bin(&self, key: f64) -> usize {
        let bin =
            (ordinal(((key - self.centre) * self.per_unit) as f32) >> self.shift) - self.first;
        (bin.max(0) as usize).min(self.count - 1)
    }

    /// The key at which a bin starts. It means nothing for the bins under the floor.
    pub(super) fn edge(&self, bin: usize) -> f64 {
        let ordinal = (self.first + bin as i32) << self.shift;
        let distance = f64::from(f32::from_bits((ONE + ordinal.abs()) as u32)) - 1.0;
        self.centre + self.unit * if ordinal < 0 { -distance } else { distance }
    }

    /// Adds the rows of `tile` to the `sums` of their bins, and returns those bins.
    #[inline(always)]
    pub(super) fn add(&self, tile: &Tile<D>, sums: &mut [Sums<D>]) -> [u32; TILE] {
        const LOWEST: [i32; TILE] = {
            let (mut bins, mut i) = ([0; TILE], 0);
            while i < TILE {
                (bins[i], i) = ((i % FLOOR_BINS) as i32, i + 1);
            }
            bins
        };
        let (start, last) = (-self.centre * self.per_unit, self.count as i32 - 1);
        let (mut units, mut bins) = ([0.0; TILE], [0; TILE]);
        for (i, unit) in units.iter_mut().enumerate() {
            let mut z = start;
            for (along, column) in self.along.iter().zip(&tile.columns) {
                z += along * column[i];
            }
            *unit = z as f32;
        }
        for i in 0..TILE {
            bins[i] =
                ((ordinal(units[i]) >> self.shift) - self.first).max(LOWEST[i]).min(last) as u32;
        }
        let rows = tile.sums.as_chunks::<8>().0.iter().take(tile.len.div_ceil(8));
        for (rows, bins) in rows.zip(bins.as_chunks::<8>().0) {
            for k in 0..8 {
                sums[bins[k] as usize].add(&rows[k]);
            }
        }
        bins
    }
}

/// An integer that rises with `z`, by 2²³ for each doubling of 1 + |z|.
#[inline(always)]
fn ordinal(z: f32) -> i32 {
    ((1.0 + z.abs()).to_bits() as i32 - ONE) ^ (z.to_bits() as i32 >> 31)
}
