//! The exact expected hull, as a kernel with no error.

use crate::{ExactHull, Guarantee, PointKernel, Result};

impl ExactHull {
    /// The vertices as a kernel with no error. Unlike [`vertices`](Self::vertices), it keeps the
    /// widths of a hull that is tiny beside its distance from 0.
    pub fn to_kernel(&self) -> Result<PointKernel> {
        let (origin, offsets) = self.offsets()?;
        PointKernel::new(origin, &offsets, None, Guarantee::proved(0.0).with_atol(self.atol()))
    }
}
