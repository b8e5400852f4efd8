//! A model that reads the caller's slices in place.

use std::marker::PhantomData;
use std::ops::Deref;

use super::Model;
use super::table::Values;
use crate::Result;
use crate::buffer::Buffer;

/// A [`Model`] that borrows its points instead of copying them, which saves time and memory on
/// millions of rows. It dereferences to a `Model`, and a clone of that owns its rows.
///
/// ```
/// use stochkernel::{BorrowedModel, exp_kernel};
///
/// let (points, probs) = (vec![0.0, 4.0], vec![1.0, 0.5]);
/// let model = BorrowedModel::existential(1, &points, &probs)?;
/// assert_eq!(model.points().as_ptr(), points.as_ptr());
/// assert_eq!(exp_kernel(&model, 0.01)?.points(), [0.0, 2.0]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
#[derive(Debug)]
pub struct BorrowedModel<'a>(Model, PhantomData<&'a [f64]>);

impl<'a> BorrowedModel<'a> {
    /// As [`Model::existential`].
    pub fn existential(dim: usize, points: &'a [f64], probs: &'a [f64]) -> Result<Self> {
        let model = Model::existential_from(dim, Self::lend(points), Self::lend(probs))?;
        Ok(BorrowedModel(model, PhantomData))
    }

    /// As [`Model::locational`]. The probabilities, which it may rescale, and the owners are copied.
    pub fn locational(
        dim: usize,
        points: &'a [f64],
        probs: Option<&[f64]>,
        owners: &[u32],
        normalize: bool,
    ) -> Result<Self> {
        let model = Model::locational_from(dim, Self::lend(points), probs, owners, normalize)?;
        Ok(BorrowedModel(model, PhantomData))
    }

    /// As [`Model::with_anchor`].
    pub fn with_anchor(self, anchor: &[f64]) -> Result<Self> {
        Ok(BorrowedModel(self.0.with_anchor(anchor)?, PhantomData))
    }

    /// `Model` has no lifetime, and a released type cannot gain one.
    #[allow(unsafe_code)]
    fn lend(values: &'a [f64]) -> Values<'a> {
        // SAFETY: the slice goes only into `self.0`, which is reached through `&self` alone, and so
        // within 'a. A table lends it out for no longer than its own borrow, and a clone copies it.
        Values::Borrowed(unsafe { &*std::ptr::from_ref(values) })
    }
}

impl Model {
    /// Whether its points are the caller's own.
    #[doc(hidden)]
    pub fn is_borrowed(&self) -> bool {
        matches!(self.table.points, Buffer::Borrowed(_))
    }
}

impl Deref for BorrowedModel<'_> {
    type Target = Model;

    fn deref(&self) -> &Model {
        &self.0
    }
}

impl From<BorrowedModel<'static>> for Model {
    fn from(model: BorrowedModel<'static>) -> Model {
        model.0
    }
}
