"""The exact expected hull, and the exact error of a kernel."""
