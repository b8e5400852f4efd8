//! Proves a bound on the distribution of the width over cones of directions.
