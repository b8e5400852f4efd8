//! Kernels for the distribution of the width.
