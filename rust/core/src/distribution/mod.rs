//! The exact distribution of the width.
