//! What a kernel promises.

/// The bound that a kernel achieved, which is never looser than the one asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guarantee {
    /// The relative error.
    pub eps: f64,
    /// The error in probability, for a kernel of a distribution.
    pub tau: Option<f64>,
    /// How the bound was established.
    pub basis: Basis,
    /// The most that rounding adds to the bound, for a direction of length 1. `None` if the kernel
    /// comes from a file that predates it.
    pub atol: Option<f64>,
}

/// How a [`Guarantee`] was established.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// The construction established the bound for every direction.
    Proved,
    /// The kernel met the bound, with a margin, against exact answers in some directions,
    /// including ones searched out to be bad for it.
    Checked {
        /// How many directions.
        directions: usize,
    },
}

impl Guarantee {
    pub(crate) fn proved(eps: f64) -> Self {
        Guarantee { eps, tau: None, basis: Basis::Proved, atol: None }
    }

    pub(crate) fn checked(eps: f64, directions: usize) -> Self {
        Guarantee { eps, tau: None, basis: Basis::Checked { directions }, atol: None }
    }

    pub(crate) fn with_atol(self, atol: f64) -> Self {
        Guarantee { atol: Some(atol), ..self }
    }
}
