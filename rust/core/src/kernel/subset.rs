//! Kernels of original rows with their original probabilities.
