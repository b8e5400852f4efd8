//! The worst width error of any kernel.
