"""Uncertain functions and moving points."""
