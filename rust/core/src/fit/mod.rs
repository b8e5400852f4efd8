//! Balls, shells and cylinders of least expected size, with a proved gap.
