//! Bins for keys: narrow where the greatest key usually lies, and wider in proportion far from there.

use crate::numeric::dot;
use crate::simd::{self, Columns};

const ONE: i64 = 1f64.to_bits() as i64;
const MAX_BINS: usize = 1 << 14;

/// A bin's total mass, and its sum of mass·point.
pub(super) type Sums<const D: usize> = (f64, [f64; D]);

/// Each doubling of 1 + |key − `centre`|/`unit` has the same number of bins, so that a key's bin
/// can be read from the bits of that float.
pub(super) struct Scale {
    centre: f64,
    unit: f64,
    per_unit: f64,
    /// The keys covered, in units from the centre. The end bins take whatever lies beyond.
    range: [f64; 2],
    first: i64,
    shift: u32,
    count: usize,
}

impl Scale {
    /// For a greatest key that varies by `spread` about `centre`. Confusing the keys within a bin
    /// then costs about a third of `accuracy`. `None` if that takes too many bins.
    pub(super) fn new(centre: f64, spread: f64, accuracy: f64, keys: [f64; 2]) -> Option<Scale> {
        // Two keys share a bin of width w with a chance of about w/spread, and then differ by w/3.
        let (unit, width) = (2.0 * (spread + accuracy), (accuracy * (spread + accuracy)).sqrt());
        let range = keys.map(|key| (key - centre) / unit);
        if !(width.is_normal() && range[0] <= range[1] && (range[1] - range[0]).is_finite()) {
            return None;
        }
        let shift = 52 - (unit / width).log2().ceil().clamp(5.0, 12.0) as u32;
        let first = ordinal(range[0]) >> shift << shift;
        let count = ((ordinal(range[1]) - first) >> shift) as usize + 1;
        let per_unit = 1.0 / unit;
        (count <= MAX_BINS).then_some(Scale { centre, unit, per_unit, range, first, shift, count })
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub(super) fn bin(&self, key: f64) -> u32 {
        let z = (key - self.centre) * self.per_unit;
        let z = if z > self.range[0] { z } else { self.range[0] };
        let z = if z < self.range[1] { z } else { self.range[1] };
        ((ordinal(z) - self.first) as u64 >> self.shift) as u32
    }

    /// The key at which a bin starts.
    pub(super) fn edge(&self, bin: usize) -> f64 {
        let ordinal = self.first + ((bin as i64) << self.shift);
        let distance = f64::from_bits((ONE + ordinal.abs()) as u64) - 1.0;
        self.centre + self.unit * if ordinal < 0 { -distance } else { distance }
    }

    /// Adds points, less `origin`, to the `sums` of their bins along `direction`.
    pub(super) fn add<const D: usize>(
        &self,
        sums: &mut [Sums<D>],
        direction: &[f64; D],
        (points, origin): (&[[f64; D]], [f64; D]),
        masses: &[f64],
    ) {
        let offset = |point: &[f64; D]| std::array::from_fn::<_, D, _>(|j| point[j] - origin[j]);
        simd::dispatch(
            #[inline(always)]
            || {
                let mut bins = [0; Columns::ROWS];
                for (points, masses) in points.chunks(bins.len()).zip(masses.chunks(bins.len())) {
                    for (bin, point) in bins.iter_mut().zip(points) {
                        *bin = self.bin(dot(direction, &offset(point)));
                    }
                    for ((&bin, point), mass) in bins.iter().zip(points).zip(masses) {
                        let ((total, moment), offset) = (&mut sums[bin as usize], offset(point));
                        *total += mass;
                        (0..D).for_each(|j| moment[j] += mass * offset[j]);
                    }
                }
            },
        );
    }
}

/// An integer that rises with `z`, by 2⁵² for each doubling of 1 + |z|.
#[inline(always)]
fn ordinal(z: f64) -> i64 {
    let distance = (1.0 + z.abs()).to_bits() as i64 - ONE;
    if z < 0.0 { !distance } else { distance }
}
