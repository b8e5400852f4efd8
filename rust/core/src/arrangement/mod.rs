//! The exact expected hull, from the arrangement of the separating hyperplanes.
