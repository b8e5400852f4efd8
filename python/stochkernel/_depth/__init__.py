"""Weighted Tukey depth."""
