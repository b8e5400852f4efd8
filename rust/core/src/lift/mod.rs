//! Polynomials, moving points and distances, as points in a higher dimension.
