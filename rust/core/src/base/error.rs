//! What can go wrong.

/// Why a call gave no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is not valid. The message names the cause and the remedy.
    #[error("{0}")]
    Input(String),
    /// The probabilities of one owner's locations sum to more than 1.
    #[error("the probabilities of owner {owner} sum to {total}, more than 1; set `normalize`")]
    OwnerTotal {
        /// The owner's number.
        owner: u32,
        /// The sum of its probabilities.
        total: f64,
    },
    /// The work is past a documented limit.
    #[error("{0}")]
    Limit(String),
    /// Rounding defeated the method. The message says how to condition the input.
    #[error("{0}")]
    Breakdown(String),
    /// The observer given to [`watch`](crate::watch) stopped the call.
    #[error("the call was stopped")]
    Stopped,
}

/// The result of any call in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::Input`] with a formatted message unless the condition holds.
macro_rules! ensure {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::Error::Input(format!($($message)+)));
        }
    };
}
pub(crate) use ensure;

/// Checks that a tolerance such as `eps` lies strictly between 0 and 1.
pub(crate) fn check_tolerance(name: &str, value: f64) -> Result<()> {
    ensure!(
        value > 0.0 && value < 1.0,
        "{name} must be strictly between 0 and 1, such as 0.01 for 1%; got {value}"
    );
    Ok(())
}

/// Below this, rounding is no longer small beside eps.
const MIN_EPS: f64 = 1e-12;

/// Checks the eps of a kernel or a fit.
pub(crate) fn check_eps(eps: f64) -> Result<()> {
    check_tolerance("eps", eps)?;
    if eps < MIN_EPS {
        return Err(Error::Limit(format!(
            "eps = {eps:e} is too near the rounding of float64; use 1e-12 or more"
        )));
    }
    Ok(())
}
