//! Weighted Tukey depth and its regions.
