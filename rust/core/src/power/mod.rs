//! Expected fractional powers and their kernels.
